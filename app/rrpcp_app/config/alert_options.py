"""Where alerts go, and which events raise one. No message here repeats an address."""

import re
from dataclasses import dataclass, field
from urllib.parse import unquote

from rrpcp_app.config.hours import parse_hours

ALERT_RANGES = {"alert_score": (0, 1), "alert_pause": (0, 7 * 24 * 3600)}

_PORTS = {"mqtt": 1883, "mqtts": 8883}
# A password may hold any character, so the login runs to the last "@".
_BROKER = re.compile(
    r"(?P<scheme>mqtts?)://(?:(?P<login>.*)@)?"
    r"(?:(?P<name>(?:[\w-]{1,63}\.)*[\w-]{1,63}\.?)|\[(?P<ipv6>[0-9a-f:.]+)\])"
    r"(?::(?P<port>[0-9]{1,5}))?/?",
    re.IGNORECASE,
)


@dataclass(frozen=True, kw_only=True)
class AlertOptions:
    """Each field is named as its key in the cameras file, and as its flag."""

    notify: tuple[str, ...] = field(default=(), repr=False)
    """Apprise addresses. Any part of one may be a token."""
    mqtt: str = field(default="", repr=False)
    alert_hours: str = ""
    alert_score: float = 0.0
    alert_zones: tuple[str, ...] = ()
    """With none, an event counts wherever it is."""
    alert_pause: float = 0.0
    """Seconds after a notification in which no other event raises one."""

    def __post_init__(self) -> None:
        for key, parse in (("mqtt", parse_broker), ("alert_hours", parse_hours)):
            try:
                if text := getattr(self, key):
                    parse(text)
            except ValueError as error:
                raise ValueError(f"{key} {error}") from None


@dataclass(frozen=True, kw_only=True)
class BrokerAddress:
    host: str
    port: int
    uses_tls: bool
    user: str = field(repr=False)
    password: str = field(repr=False)

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def parse_broker(address: str) -> BrokerAddress:
    parts = _BROKER.fullmatch(address.strip())
    if not (parts and 0 < int(parts["port"] or 1) < 2**16 and address.strip().isprintable()):
        raise ValueError(
            "must be an address such as mqtt://HOST:1883, with nothing after the port. A login, "
            "as USER:PASSWORD@, goes before the host, and mqtts stands for TLS"
        )
    scheme, (user, _, password) = parts["scheme"].lower(), (parts["login"] or "").partition(":")
    return BrokerAddress(
        host=parts["name"] or parts["ipv6"],
        port=int(parts["port"] or _PORTS[scheme]),
        uses_tls=scheme == "mqtts",
        user=unquote(user),
        password=unquote(password),
    )
