"""What the user says of a camera, and the parts of its address. This knows no widget."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain, count
from urllib.parse import quote

from rrpcp_app.config import AlertOptions
from rrpcp_app.results.alerts.home_assistant import topic_level
from rrpcp_app.sources.address import display_name, split_login

HIDDEN = "***"
NAME_TAKEN = "Another camera is named {name}, or nearly so. Choose another name."


@dataclass(frozen=True, kw_only=True)
class Details:
    name: str = ""
    spec: str = field(default="", repr=False)
    """With its login and tokens, as far as they are known."""
    record: bool = False
    notify: bool = False
    alerts: AlertOptions = field(default=AlertOptions())


def is_taken(name: str, others: Iterable[str]) -> bool:
    """Names that differ only in case or punctuation would share a folder, and MQTT's topics."""
    return topic_level(name).casefold() in {topic_level(other).casefold() for other in others}


def free_name(name: str, others: Iterable[str]) -> str:
    """`name`, with a number if another camera has it."""
    others = list(others)
    names = chain([name], (f"{name} {number}" for number in count(2)))
    return next(name for name in names if not is_taken(name, others))


def with_login(address: str, user: str, password: str) -> str:
    if not (user or password):
        return address
    login = ":".join(quote(part, safe="") for part in (user, password))
    return address.replace("://", f"://{login}@", 1)


def with_tokens(shown: str, earlier: str) -> str:
    """An edited address, with the tokens that were hidden in `earlier` back in their places."""
    earlier = split_login(earlier)[0]
    if shown == (hidden := display_name(earlier)):
        return earlier
    tokens = re.fullmatch("(.*?)".join(map(re.escape, hidden.split(HIDDEN))), earlier)
    if not tokens or shown.count(HIDDEN) != len(tokens.groups()):
        return shown
    return "".join(chain(*zip(shown.split(HIDDEN), (*tokens.groups(), ""), strict=True)))
