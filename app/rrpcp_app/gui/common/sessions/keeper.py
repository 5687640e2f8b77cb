"""Claiming, saving and deleting the library's sources without holding up the UI thread."""

import threading
from collections.abc import Callable, Sequence
from functools import partial

from PyQt6.QtCore import QObject

from rrpcp_app.gui.common.qt import Owned, Signal, timer
from rrpcp_app.gui.common.storage import passwords
from rrpcp_app.gui.common.storage.library import Profile
from rrpcp_app.results.store import LockedError

from .session import Context, Session

_WRITE_MILLISECONDS = 400


class LibraryKeeper(Owned):
    """A source is claimed before it is opened, and released once its last file is complete."""

    changed = Signal()
    warned = Signal(str)
    failed = Signal(str)

    def __init__(self, context: Context, parent: QObject) -> None:
        super().__init__(parent)
        self._library, self._workers = context.library, context.workers
        self._threads: dict[str, threading.Thread] = {}
        self._write_timer = timer(self, self.write, once=True)

    def claim(self, profile: Profile) -> bool:
        """Return whether this window may have the source. If not, the user is told."""
        try:
            self._library.claim(profile.key)
        except LockedError:
            self.failed.emit(held_elsewhere([profile.name]))
            return False
        return True

    def take_last_thread(self, key: str) -> threading.Thread | None:
        """The thread of a closed session that may still be using this source."""
        return self._threads.pop(key, None)

    def write_soon(self) -> None:
        """Write once a run of changes, such as the drag of a slider, is over."""
        self._write_timer.start(_WRITE_MILLISECONDS)

    def write(self) -> None:
        self._write_timer.stop()
        self._workers.start(partial(self._attempt, self._library.write), writes=True)
        self.changed.emit()

    def release(self, session: Session) -> None:
        """End the claim of a session that has been closed."""
        self._threads = {key: old for key, old in self._threads.items() if old.is_alive()}
        if session.player_thread:
            self._threads[session.profile.key] = session.player_thread
        if session.has_nothing_to_keep:
            self.delete(session.profile, session.writers)
        elif session.needs_claim:
            self.release_key(session.profile.key, session.writers)

    def release_key(self, key: str, writers: list[threading.Thread]) -> None:
        """End one claim after `writers` have ended."""
        self._release(key, writers, self._library.write)

    def delete(self, profile: Profile, writers: list[threading.Thread]) -> None:
        """Delete a source's folder and password after `writers` have ended, and end one claim."""

        def delete() -> None:
            self._library.delete(key)
            for entry in secrets:
                if not passwords.forget(entry):
                    self._workers.post(self.failed.emit, passwords.still_kept(profile.name, entry))

        key = profile.key
        thread, was_known = self._threads.get(key), key in self._library.profiles
        secrets = [key] * (was_known and profile.needs_secret)
        secrets += [passwords.for_alerts(key)] * profile.has_alert_secrets
        self._library.forget(key)
        writers = [*writers, thread] if thread else writers
        self._threads[key] = self._release(key, writers, delete, writes=was_known)

    def _release(
        self,
        key: str,
        writers: list[threading.Thread],
        last_change: Callable[[], None],
        *,
        writes: bool = False,
    ) -> threading.Thread:
        def finish() -> None:
            for writer in writers:
                writer.join()
            self._attempt(last_change)
            self._library.release(key)

        return self._workers.start(finish, writes=writes)

    def _attempt(self, change: Callable[[], None]) -> None:
        try:
            change()
        except OSError as error:
            text = f"The window cannot keep its sources: {error.strerror}: {error.filename}"
            self._workers.post(self.warned.emit, text)


def held_elsewhere(names: Sequence[str]) -> str:
    *others, last = names
    listed, them = (
        (f"{', '.join(others)} and {last} are", "them") if others else (f"{last} is", "it")
    )
    return f"{listed} open in another RR-PCP window. Close {them} there to use {them} here."
