"""An alert, and the words of each kind."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from rrpcp_app.event import Event


@dataclass(frozen=True)
class Alert:
    """What a person is told. It may arrive late, so its text says when it happened."""

    camera: str
    text: str
    kind: Literal["info", "warning", "success"] = "info"
    """As Apprise names them: an event, a trouble, and the end of a trouble."""
    picture: bytes | None = field(default=None, repr=False)
    """A JPEG."""


def event_alert(camera: str, event: Event, picture: bytes | None) -> Alert:
    place = f", in {', '.join(event.zones)}" if event.zones else ""
    text = f"Something moved {_when(event.start, event.start_clock)}{place} (event {event.number})."
    return Alert(camera, text, picture=picture)


def trouble_alert(
    camera: str, what: str, time: float, clock: datetime | None, *, began: bool, cause: str = ""
) -> Alert:
    text = f"{what} {_when(time, clock)}{': ' if cause else ''}{cause.rstrip('.')}."
    return Alert(camera, text, "warning" if began else "success")


def local(clock: datetime) -> datetime:
    """On this computer's clock. A time with no offset from UTC is taken as it reads."""
    return clock.astimezone() if clock.tzinfo else clock


def _when(time: float, clock: datetime | None) -> str:
    if clock:
        return f"at {local(clock):%H:%M:%S on %Y-%m-%d}"
    minutes, seconds = divmod(int(time), 60)
    return f"at {minutes // 60}:{minutes % 60:02}:{seconds:02} of the recording"
