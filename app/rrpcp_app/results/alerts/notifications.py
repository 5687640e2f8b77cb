"""Sending alerts to phones, mail and webhooks through Apprise, beside the frame loop.

Any part of an address may be a token, even what stands in the place of a host. So a message names
only the service, and nothing that Apprise says is passed on.
"""

import re
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from http import HTTPStatus
from pathlib import Path
from tempfile import TemporaryDirectory

from rrpcp_app.sources import Warn

from . import libraries
from .alert import Alert

MAX_WAITING = 200
# Seconds between attempts. The last is repeated, and a new alert is always tried at once.
RETRY_SECONDS = (0.5, 1.0, 2.0, 5.0, 15.0, 30.0)
# The user is told once this many attempts in a row have failed. The end of a run makes no more.
ATTEMPTS = 4
GIVE_UP_SECONDS = 900.0
# A receiver that is slow to answer has the alert already, and would get it again with each retry.
ANSWER_SECONDS = 30.0
# The end of a run waits until nothing has gone out for the first, and at most for the second.
PATIENCE_SECONDS, LONGEST_WAIT_SECONDS = 10.0, 60.0

_NOT_AN_ADDRESS = (
    "is not one that Apprise can send to. Addresses look like ntfy://TOPIC, tgram://TOKEN/CHAT or "
    "json://HOST:PORT/PATH"
)
_FOR_A_WEBHOOK = ". For a webhook, write json in the place of http, or jsons for https"
_PICTURE = "event.jpg"
_STATUS = re.compile(r"\berror=([1-5][0-9][0-9])\b")


class Receiver:
    """One Apprise address. Making one sends nothing, and raises `ValueError` if it is not valid."""

    def __init__(self, address: str) -> None:
        apprise, address, service = libraries.apprise(), address.strip(), None
        # Without these two Apprise sends on threads of its own, which would hold up the exit.
        asset = apprise.AppriseAsset(async_mode=False, service_timeout=0, app_id="RR-PCP")
        with suppress(Exception):  # Each service reads its addresses in its own way.
            service = apprise.Apprise.instantiate(address, asset=asset)
        if service is None:
            is_web = address.lower().startswith(("http:", "https:"))
            raise ValueError(_NOT_AN_ADDRESS + _FOR_A_WEBHOOK * is_web)
        if "rto=" not in address:
            service.socket_read_timeout = max(service.socket_read_timeout, ANSWER_SECONDS)
        self.name = str(service.service_name)
        self._apprise = apprise.Apprise(service, asset=asset)

    def send(self, alert: Alert) -> str | None:
        """Wait until it is sent. Returns the cause if that fails."""
        try:
            with ExitStack() as stack:
                picture = _attachment(alert.picture, stack) if alert.picture else None
                result = self._apprise.notify(
                    alert.text, alert.camera, alert.kind, body_format="text", attach=picture
                )
        except Exception:  # Its text may hold the address.
            return _cause("")
        return None if result else _cause(" ".join(entry.message for entry in result.logs()))


def check_addresses(addresses: Iterable[str]) -> None:
    """Raises `ValueError` for the first that is not valid, and names it by its place."""
    for number, address in enumerate(addresses, 1):
        try:
            Receiver(address)
        except ValueError as error:
            raise ValueError(f"address {number} {error}") from None


def is_notify_address(address: str) -> bool:
    try:
        Receiver(address)
    except ValueError:
        return False
    return True


def _attachment(jpeg: bytes, stack: ExitStack) -> object:
    """Some services, such as Matrix, take only a file. On a full disk the others still get it."""
    kinds = libraries.apprise().attachment
    try:
        folder = TemporaryDirectory(prefix="rrpcp-", ignore_cleanup_errors=True)
        (path := Path(stack.enter_context(folder), _PICTURE)).write_bytes(jpeg)
    except OSError:
        return kinds.memory.AttachMemory(jpeg, _PICTURE, "image/jpeg")
    return kinds.file.AttachFile(str(path), name=_PICTURE, mimetype="image/jpeg")


def _cause(log: str) -> str:
    if status := _STATUS.search(log):
        phrase = next((f" ({s.phrase})" for s in HTTPStatus if s == int(status[1])), "")
        return f"it answered with status {status[1]}{phrase}"
    if "connection" in log.lower():
        return "it cannot be reached, or does not answer"
    return "it did not accept the message"


@dataclass(eq=False)
class _Waiting:
    alert: Alert
    since: float = field(default_factory=lambda: time.monotonic())
    is_new: bool = True


class Outbox:
    """The alerts that are on their way to one receiver, and the thread that sends them."""

    def __init__(self, receiver: Receiver, warn: Warn, note: Callable[[str], None]) -> None:
        self._receiver, self._warn, self._note = receiver, warn, note
        self._waiting: list[_Waiting] = []
        self._changed = threading.Condition()
        self._failures = self._lost = 0
        self._cause, self._last_sent = "", 0.0
        self._is_closing = self._is_closed = False
        self._thread = threading.Thread(target=self._serve, name="notifications", daemon=True)
        self._thread.start()

    def put(self, alert: Alert) -> None:
        """It never waits. Where too many have piled up, the oldest gives way."""
        with self._changed:
            self._waiting.append(_Waiting(alert))
            if len(self._waiting) > MAX_WAITING:
                del self._waiting[0]
                self._lost += 1
            self._changed.notify()

    def finish(self) -> None:
        """No more will come. It does not wait, so that several outboxes can finish side by side."""
        with self._changed:
            self._is_closing = True
            self._changed.notify()

    def close(self, since: float) -> None:
        """Wait while it makes headway, counting from `since`, and tell of what was not sent."""
        self.finish()
        while self._thread.is_alive():
            deadline = max(since, self._last_sent) + PATIENCE_SECONDS
            if (left := min(deadline, since + LONGEST_WAIT_SECONDS) - time.monotonic()) <= 0:
                break
            self._thread.join(left)
        with self._changed:
            self._is_closed, self._lost = True, self._lost + len(self._waiting)
            self._waiting.clear()
            self._changed.notify()
        self._tell_losses()

    def _serve(self) -> None:
        while due := self._next_due():
            has_failed = False
            for item in due:
                # While the receiver fails, the oldest alert stands for all that have been tried.
                if not self._is_closed and (item.is_new or not has_failed):
                    has_failed |= not self._attempt(item)
            if self._is_closing and has_failed and self._failures >= ATTEMPTS:
                return

    def _next_due(self) -> list[_Waiting]:
        """Wait for something to try. There is nothing once the outbox is closing and empty."""
        with self._changed:
            if self._failures and not any(item.is_new for item in self._waiting):
                self._changed.wait(RETRY_SECONDS[min(self._failures, len(RETRY_SECONDS)) - 1])
            self._changed.wait_for(lambda: self._waiting or self._is_closing)
            return list(self._waiting)

    def _attempt(self, item: _Waiting) -> bool:
        item.is_new, cause = False, self._receiver.send(item.alert)
        with self._changed:
            if self._is_closed:
                return not cause
            oldest = time.monotonic() - GIVE_UP_SECONDS
            if cause:
                kept = [other for other in self._waiting if other.since > oldest]
                self._lost += len(self._waiting) - len(kept)
            else:
                kept = [other for other in self._waiting if other is not item]
            self._waiting = kept
        if cause:
            self._note_failure(cause)
        elif not any(not other.is_new for other in kept):
            self._note_recovery()
        if not kept:
            self._tell_losses()
        self._last_sent = self._last_sent if cause else time.monotonic()
        return not cause

    def _note_failure(self, cause: str) -> None:
        self._failures, self._cause = self._failures + 1, cause
        if self._failures == ATTEMPTS and not self._is_closing:
            self._warn(
                f"Alerts to {self._receiver.name} fail: {cause}. Each is tried "
                f"again for {GIVE_UP_SECONDS / 60:.0f} minutes."
            )

    def _note_recovery(self) -> None:
        if self._failures >= ATTEMPTS:
            self._note(f"Alerts to {self._receiver.name} go through again.")
        self._failures, self._cause = 0, ""

    def _tell_losses(self) -> None:
        with self._changed:
            lost, self._lost = self._lost, 0
        if lost:
            count = "1 alert was" if lost == 1 else f"{lost} alerts were"
            cause = self._cause or "it did not answer in time"
            self._warn(f"{count} not delivered to {self._receiver.name}: {cause}.")
