"""The connection to an MQTT broker. It keeps a set of topics true, however often it breaks."""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from rrpcp_app.config import BrokerAddress
from rrpcp_app.sources import Warn

from . import libraries

ONLINE, OFFLINE = "online", "offline"
# The broker declares the camera offline after one and a half times this many seconds of silence.
KEEPALIVE_SECONDS = 30
RECONNECT_SECONDS = (1, 15)
# Changes that the broker missed are sent in order if they are this fresh. An older `ON` would
# switch on a lamp for a visitor who has long gone.
FRESH_SECONDS = 30.0
MAX_MISSED = 500
PATIENCE_SECONDS = 5.0
# The user is told once this many attempts in a row have failed.
ATTEMPTS = 2

Payload = str | bytes

_UNREACHABLE = "it cannot be reached"
_LOGIN_REFUSED = ("Bad user name or password", "Not authorized")


class Connection:
    """Publishes retained messages on a thread of its own. Only `close` and `check` ever wait.

    The broker sets the topic `availability` to `offline` if this program dies.
    """

    def __init__(
        self, address: BrokerAddress, availability: str, warn: Warn, note: Callable[[str], None]
    ) -> None:
        self._name, self._availability = f"The MQTT broker at {address}", availability
        self._warn, self._note = warn, note
        self._state: dict[str, Payload] = {}
        self._missed: deque[tuple[float, str, Payload]] = deque(maxlen=MAX_MISSED)
        self._lock, self._connected = threading.RLock(), threading.Event()
        self._failures, self._cause, self._is_closed = 0, "", False
        self._client = client = _client_for(address)
        client.will_set(availability, OFFLINE, qos=1, retain=True)
        client.on_connect, client.on_message = self._on_connect, self._on_availability
        client.on_connect_fail = lambda *_: self._fail(_unreachable(address))
        client.on_disconnect = lambda *_: self._on_disconnect()
        client.loop_start()

    def publish(self, topic: str, payload: Payload) -> None:
        """Set a topic, unless it has that value already. An empty payload deletes it."""
        with self._lock:
            if self._state.get(topic) == payload:
                return
            self._state[topic] = payload
            if self._connected.is_set():
                self._client.publish(topic, payload, retain=True)
            elif isinstance(payload, str):  # Of the pictures, only the latest is worth its memory.
                self._missed.append((time.monotonic(), topic, payload))

    def close(self, last_word: str = OFFLINE) -> None:
        """Wait a few seconds at most for the broker to have everything, and tell if it has not."""
        deadline, is_delivered = time.monotonic() + PATIENCE_SECONDS, False
        while self._failures < ATTEMPTS and time.monotonic() < deadline:
            if self._connected.wait(0.05):
                break
        with self._lock:
            self._is_closed = True
        if self._connected.is_set():
            # Messages arrive in order, so the receipt for this one stands for them all.
            receipt = self._client.publish(self._availability, last_word, qos=1, retain=True)
            with suppress(RuntimeError, ValueError):
                receipt.wait_for_publish(max(deadline - time.monotonic(), 1.0))
                is_delivered = receipt.is_published()
        self._client.disconnect()
        if not is_delivered and self._failures < ATTEMPTS:
            self._warn(f"{self._name} has missed messages: {self._cause or 'it does not answer'}.")

    def _on_connect(self, client: Any, data: None, flags: Any, reason: Any, _: Any) -> None:
        if reason.is_failure:
            self._cause = _refusal(reason)
            return
        with self._lock:
            if self._is_closed:
                client.disconnect()
                return
            client.subscribe(self._availability)
            oldest = time.monotonic() - FRESH_SECONDS
            fresh = [(topic, payload) for when, topic, payload in self._missed if when >= oldest]
            changed = {topic for topic, _ in fresh}
            # A broker that has been restarted may have forgotten everything.
            settled = [item for item in self._state.items() if item[0] not in changed]
            for topic, payload in (*settled, *fresh):
                client.publish(topic, payload, retain=True)
            self._missed.clear()
            self._connected.set()
        if self._failures >= ATTEMPTS:
            self._note(f"{self._name} is connected again.")
        self._failures, self._cause = 0, ""

    def _on_availability(self, client: Any, data: None, message: Any) -> None:
        """The broker may learn of a killed run's death only after the next has begun."""
        with self._lock:
            is_online = self._state.get(self._availability) == ONLINE and not self._is_closed
            if is_online and not message.retain and message.payload == OFFLINE.encode():
                client.publish(self._availability, ONLINE, retain=True)

    def _on_disconnect(self) -> None:
        self._connected.clear()
        self._fail(self._cause or "it has closed the connection")

    def _fail(self, cause: str) -> None:
        if self._is_closed:
            return
        if self._failures + 1 == ATTEMPTS:
            self._warn(f"{self._name} gets no messages: {cause}. It is tried again.")
        self._failures, self._cause = self._failures + 1, cause


def check(address: BrokerAddress) -> str | None:
    """Connect, log in and leave. Returns the cause if that fails."""
    client, answered, causes = _client_for(address), threading.Event(), list[str | None]()

    def answer(cause: str | None) -> None:
        causes.append(cause)
        answered.set()

    client.on_connect = lambda *given: answer(_refusal(given[3]) if given[3].is_failure else None)
    client.on_connect_fail = lambda *_: answer(_unreachable(address))
    client.on_disconnect = lambda *_: answer("it has closed the connection")
    client.loop_start()
    answered.wait(2 * PATIENCE_SECONDS)
    cause = causes[0] if causes else "it does not answer"
    client.disconnect()
    return cause


def _client_for(address: BrokerAddress) -> Any:
    paho = libraries.paho()
    client = paho.Client(paho.CallbackAPIVersion.VERSION2)
    if address.user or address.password:
        client.username_pw_set(address.user, address.password or None)
    if address.uses_tls:
        client.tls_set()
    client.reconnect_delay_set(*RECONNECT_SECONDS)
    client.connect_async(address.host, address.port, KEEPALIVE_SECONDS)
    return client


def _unreachable(address: BrokerAddress) -> str:
    return _UNREACHABLE + ", or its certificate is not trusted" * address.uses_tls


def _refusal(reason: object) -> str:
    is_login = str(reason) in _LOGIN_REFUSED
    return "it refuses the login" if is_login else f"it refuses the connection ({reason})"
