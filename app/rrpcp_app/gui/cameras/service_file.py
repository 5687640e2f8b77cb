"""The window's cameras as a cameras file for `rrpcp run`. Each secret becomes a `${NAME}`."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

from rrpcp_app.config import Camera
from rrpcp_app.sources.address import display_name, has_secret, split_login

from .details import free_name
from .session import CameraSession


def for_the_service(sessions: Sequence[CameraSession]) -> tuple[list[Camera], dict[str, str]]:
    """The cameras, and the environment variables that they need, each with what it is to hold."""
    cameras: list[Camera] = []
    variables = _Variables()
    for session in sessions:
        name = free_name(session.name.replace("://", " "), (camera.name for camera in cameras))
        profile, settings = session.profile, session.model.settings
        alerts, address = session.alerts.in_force, profile.specs[0]
        if profile.needs_secret:
            address = variables.for_address(session.spec or address, name, name)
        # Addresses that the keyring has not given up are still wanted.
        notify = alerts.notify or ((name,) if session.alerts.lacks_secrets else ())
        alerts = replace(
            alerts,
            notify=tuple(
                variables.add(item, "NOTIFY", f"{name}'s notify address {number}")
                for number, item in enumerate(notify, 1)
            ),
        )
        if has_secret(alerts.mqtt):
            alerts = replace(alerts, mqtt=variables.for_login(alerts.mqtt, "MQTT", "the broker"))
        cameras.append(
            Camera(
                name=name,
                address=address,
                settings=settings,
                keep_gb=profile.keep_gb,
                clips=profile.record,
                alerts=alerts,
            )
        )
    return cameras, variables.meanings


class _Variables:
    """A secret that several cameras share gets one variable."""

    def __init__(self) -> None:
        self.meanings: dict[str, str] = {}
        self._names: dict[tuple[str, str], str] = {}

    def add(self, secret: str, label: str, meaning: str) -> str:
        if (label, secret) not in self._names:
            plain = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode()
            stem = re.sub(r"\W+", "_", plain).strip("_").upper()
            stem = stem if stem[:1].isalpha() else f"CAMERA_{stem}"
            name = self._names[label, secret] = free_name(stem, self.meanings).replace(" ", "_")
            self.meanings[name] = meaning
        return f"${{{self._names[label, secret]}}}"

    def for_login(self, spec: str, label: str, whose: str) -> str:
        address, *parts = split_login(spec)
        login = ":".join(
            self.add(f"{part} {spec}", f"{label} {kind}", f"the {kind} of {whose}") if part else ""
            for part, kind in zip(parts, ("user", "password"), strict=True)
        )
        return address.replace("://", f"://{login}@", 1)

    def for_address(self, spec: str, label: str, whose: str) -> str:
        """Where the login is all that is secret, the rest of the address stays in the file."""
        address, user, password = split_login(spec)
        if (user or password) and not has_secret(address):
            return self.for_login(spec, label, whose)
        whole = f"the whole address of {whose}, {display_name(spec)}, with its secrets"
        return self.add(spec, f"{label} address", whole)
