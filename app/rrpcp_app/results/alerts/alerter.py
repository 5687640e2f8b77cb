"""Deciding what a source's user is told, and when. Nothing here waits for a network but `close`."""

import threading
import time
from collections.abc import Callable, Sequence
from datetime import datetime

from rrpcp_app.config import AlertOptions, is_within, parse_broker
from rrpcp_app.event import Event
from rrpcp_app.measure.records import Total
from rrpcp_app.results.pictures.images import DisplayScale
from rrpcp_app.results.pictures.previews import BestMoment
from rrpcp_app.results.store import Closing
from rrpcp_app.sources import Outage, Warn
from rrpcp_app.step import Step

from . import libraries
from .alert import Alert, event_alert, local, trouble_alert
from .home_assistant import Device, topic_level
from .notifications import Outbox, Receiver

# Seconds of footage between two updates of the counts, which can change with every frame.
COUNT_SECONDS = 1.0

Tell = Callable[[Alert], None]


class Alerter(Closing):
    """The alerts of one source. The frame loop's thread calls every method.

    An event counts once it has the least score and has been in one of the zones. That turns MQTT's
    motion on. People are told of it once, as soon as the hours and the pause allow.

    `level` stands for the source in MQTT's topics, and is otherwise made from its name. `also_tell`
    gets each alert that the notify addresses get, on any thread.
    """

    def __init__(
        self,
        name: str,
        options: AlertOptions,
        warn: Warn,
        note: Callable[[str], None],
        *,
        level: str = "",
        also_tell: Tell | None = None,
    ) -> None:
        self._warn, self._note, self._also_tell = warn, note, also_tell
        self._name, self._options = "", AlertOptions()
        self._outboxes: dict[str, Outbox] = {}
        self._device: Device | None = None
        self._retiring: list[threading.Thread] = []
        self._best = BestMoment(DisplayScale())
        self._outage, self._blindness = _Trouble(self._tell), _Trouble(self._tell)
        self._has_begun = self._is_lost = self._is_blind = False
        self._counts = self._is_told = False
        self._events = 0
        self._time = self._next_count = 0.0
        self._last_told = float("-inf")
        self.configure(name, options, level)

    def configure(self, name: str, options: AlertOptions, level: str = "") -> None:
        """Take another name or other options. What is on its way to an old address still goes."""
        name = name.encode(errors="replace").decode()
        is_renamed, has_moved = name != self._name, options.mqtt != self._options.mqtt
        self._name, self._options, self._level = name, options, level or topic_level(name)
        for address in self._outboxes.keys() - set(options.notify):
            self._retire(self._outboxes.pop(address).close, time.monotonic())
        for number, address in enumerate(options.notify, 1):
            try:
                if address not in self._outboxes:
                    self._outboxes[address] = Outbox(Receiver(address), self._warn, self._note)
            except ValueError as error:
                self._warn(f"Notify address {number} {error}.")
        if options.mqtt:
            libraries.paho()  # Now, and not between two frames.
        if device := self._device:
            if has_moved or device.level != self._level:
                self._device = None
                self._retire(lambda: device.close(withdraw=not has_moved))
            elif is_renamed:
                device.rename(name)
        if self._has_begun:
            self._connect()

    def step(self, step: Step) -> None:
        if not (self._outboxes or self._options.mqtt or self._also_tell):
            return
        self._time = step.frame.time
        if not self._has_begun:
            self._connect()
        if step.closed:
            self._end(step.closed)
        self._best.see(step)
        if step.ongoing:
            self._follow(step.ongoing, step)
        if self._device and (step.closed or self._time >= self._next_count):
            self._publish_counts(len(step.result.objects))
            self.count(step.totals)

    def count(self, totals: Sequence[Total]) -> None:
        """The counts at the lines and zones have changed."""
        if self._device:
            self._device.set_totals(totals)

    def pause(self, last: Event | None) -> None:
        """The frames have stopped, which closes `last`."""
        if last and self._has_begun:
            self._end(last)
        self._best.forget()
        self._publish_counts(0)

    def outage(self, outage: Outage) -> None:
        self._is_lost = outage.lost
        self._connect()
        what = "The camera was lost" if outage.lost else "The camera was back"
        alert = trouble_alert(
            self._name, what, outage.time, outage.clock, began=outage.lost, cause=outage.cause
        )
        self._outage.report(alert, self._options.alert_pause)

    def blind(self, began: bool, time: float, clock: datetime | None, cause: str = "") -> None:
        """Frames come, but nothing can be seen in them; or that is over. `cause` is a phrase."""
        self._is_blind = began
        self._connect()
        what = "The camera stopped seeing" if began else "The camera could see again"
        alert = trouble_alert(self._name, what, time, clock, began=began, cause=cause * began)
        self._blindness.report(alert, self._options.alert_pause)

    def failed(self, error: str) -> None:
        """A camera that was being watched is given up."""
        now = datetime.now().astimezone()
        self._tell(trouble_alert(self._name, "Watching ended", 0, now, began=True, cause=error))

    def close(self) -> None:
        """Wait a bounded time for what has not been sent."""
        since, outboxes = time.monotonic(), self._outboxes.values()
        for trouble in (self._outage, self._blindness):
            trouble.flush()
        for outbox in outboxes:
            outbox.finish()
        if self._device:
            self._device.set_motion(False)
            self._device.close()
        for outbox in outboxes:
            outbox.close(since)
        for thread in self._retiring:
            thread.join()
        self._best.forget()

    def _connect(self) -> None:
        """Not before the source has given a sign of life: a typing mistake is no device."""
        self._has_begun = True
        if self._options.mqtt and not self._device:
            address = parse_broker(self._options.mqtt)
            self._device = Device(address, self._name, self._level, self._warn, self._note)
            self._device.set_motion(self._counts)
            self._publish_counts(0)
        if self._device:
            self._device.set_blind(self._is_blind)
            self._device.set_available(not self._is_lost)

    def _follow(self, event: Event, step: Step | None) -> None:
        begins = not self._counts and self._qualifies(event)
        tells = (begins or self._counts) and not self._is_told and self._may_tell(event)
        if not (begins or tells):
            return
        if begins and step and step.result.objects and not step.opened:
            self._best.forget()  # The picture shows what made it count, such as the zone's visitor.
            self._best.see(step)
        picture = self._best.draw()
        if tells:
            self._is_told, self._last_told = True, self._time
            self._tell(event_alert(self._name, event, picture))
        if begins:
            self._counts, self._events, self._next_count = True, self._events + 1, 0.0
            if self._device:  # The picture comes first, for whatever the motion sets off.
                self._device.set_event(event, picture)
                self._device.set_motion(True)

    def _end(self, event: Event) -> None:
        self._follow(event, None)
        if self._counts and self._device:
            self._device.set_event(event, self._best.draw() if self._best.is_new else None)
            self._device.set_motion(False)
        self._counts = self._is_told = False

    def _qualifies(self, event: Event) -> bool:
        zones, score = self._options.alert_zones, event.score
        is_inside = not zones or not set(zones).isdisjoint(event.zones)
        return is_inside and (score is None or score >= self._options.alert_score)

    def _may_tell(self, event: Event) -> bool:
        """A recording that gives no time of day is taken to lie within the hours."""
        options, clock = self._options, event.end_clock
        is_rested = self._time - self._last_told >= options.alert_pause
        return is_rested and (clock is None or is_within(options.alert_hours, local(clock)))

    def _publish_counts(self, objects: int) -> None:
        self._next_count = self._time + COUNT_SECONDS
        if self._device:
            self._device.set_counts(events=self._events, objects=objects)

    def _tell(self, alert: Alert) -> None:
        for outbox in list(self._outboxes.values()):
            outbox.put(alert)
        if self._also_tell:
            self._also_tell(alert)

    def _retire(self, close: Callable[..., None], *arguments: float) -> None:
        thread = threading.Thread(target=close, args=arguments, name="last alerts", daemon=True)
        thread.start()
        self._retiring = [thread, *(old for old in self._retiring if old.is_alive())]


class _Trouble:
    """A fault that comes and goes. Its end is told only if its beginning was.

    One that begins within the pause after the last is told when the pause is over, if it still
    lasts. So a camera that drops out every minute does not ring a phone every minute.
    """

    def __init__(self, tell: Tell) -> None:
        self._tell, self._lock = tell, threading.Lock()
        self._held: Alert | None = None
        self._timer: threading.Timer | None = None
        self._is_told, self._last_told = False, float("-inf")

    def report(self, alert: Alert, pause: float) -> None:
        with self._lock:
            self._stop_timer()
            began = alert.kind == "warning"
            self._held = alert if began != self._is_told else None
            if self._held and began and (left := self._last_told + pause - time.monotonic()) > 0:
                self._timer = threading.Timer(left, self.flush)
                self._timer.daemon = True
                self._timer.start()
                return
        self.flush()

    def flush(self) -> None:
        """Tell what has been held back."""
        with self._lock:
            self._stop_timer()
            if alert := self._held:
                self._held, self._is_told = None, alert.kind == "warning"
                self._last_told = time.monotonic() if self._is_told else self._last_told
                self._tell(alert)

    def _stop_timer(self) -> None:
        if self._timer:
            self._timer.cancel()
