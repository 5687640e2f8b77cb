"""A camera's notices of what is wrong just now. Each is taken down when it is no longer true."""

import re

from rrpcp_app.gui.common.formatting import in_window_terms
from rrpcp_app.gui.common.sessions.session import Session

CONNECTION = "connection"

# The source and the alerts tell of their troubles in words. A group names what is out of order.
_BEGINS = re.compile(
    r"The connection is lost|The camera cannot be opened"
    r"|(Alerts to .+?) fail:|(The MQTT broker at \S+) gets no messages"
)
_ENDS = re.compile(
    r"The connection is back|The camera is there now"
    r"|(Alerts to .+?) go through again|(The MQTT broker at \S+) is connected again"
)


class Banners:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._texts: dict[str, str] = {}

    @property
    def subjects(self) -> set[str]:
        return set(self._texts)

    def put_up(self, subject: str, text: str, *, stays: bool) -> None:
        """One that `stays` does not give way to the next notice, since the user may be away."""
        session = self._session
        self.take_down(subject)
        self._texts[subject] = text = in_window_terms(f"{session.name}: {text}")
        (session.failed if stays and session.is_open else session.warned).emit(text)

    def take_down(self, *subjects: str) -> None:
        for subject in subjects:
            if text := self._texts.pop(subject, None):
                self._session.withdrawn.emit(text)

    def follow(self, message: str) -> bool:
        """Returns whether the message begins or ends a trouble. If so, it has been dealt with."""
        if subject := _subject(_BEGINS.match(message)):
            self.put_up(subject, message, stays=subject != CONNECTION)
        elif subject := _subject(_ENDS.match(message)):
            self.take_down(subject)
            self._session.said.emit(f"{self._session.name}: {message}")
        return subject is not None


def _subject(found: re.Match[str] | None) -> str | None:
    return (found[1] or found[2] or CONNECTION) if found else None
