"""One camera's MQTT topics, and the discovery messages that make it a device in Home Assistant."""

import json
import re
import unicodedata
from collections.abc import Callable, Sequence

from rrpcp_app.config import BrokerAddress
from rrpcp_app.event import Event
from rrpcp_app.measure.records import Total
from rrpcp_app.results.store import digest, event_record
from rrpcp_app.sources import Warn
from rrpcp_core import __version__

from .broker import OFFLINE, ONLINE, Connection, Payload

ROOT, DISCOVERY = "rrpcp", "homeassistant"
_SWITCH = {True: "ON", False: "OFF"}
_COUNTER = {"state_class": "total_increasing", "icon": "mdi:counter"}
_GAUGE = {"state_class": "measurement", "icon": "mdi:walk"}


def topic_level(name: str) -> str:
    """A name as one level of a topic: `Front door` becomes `Front_door`, as its folder does."""
    return re.sub(r"[^\w.-]+", "_", unicodedata.normalize("NFC", name)).strip("._-") or digest(name)


class Device:
    """A camera as the broker sees it. `level` is what stands for it in its topics."""

    def __init__(
        self, address: BrokerAddress, name: str, level: str, warn: Warn, note: Callable[[str], None]
    ) -> None:
        self.level, self._base, self._id = level, f"{ROOT}/{level}", f"{ROOT}_{_as_id(level)}"
        self._topics: set[str] = set()
        self._totals: Sequence[Total] = ()
        self._tallies: set[str] = set()
        self._connection = Connection(address, f"{self._base}/available", warn, note)
        self.rename(name)

    def rename(self, name: str) -> None:
        """The name that Home Assistant shows. The topics stay."""
        self._name = name
        details = {"json_attributes_topic": f"{self._base}/event"}
        self._declare("binary_sensor", "motion", "Motion", device_class="motion", **details)
        self._declare("binary_sensor", "blind", "Blind", device_class="problem")
        self._declare("image", "picture", "Last event", content_type="image/jpeg")
        self._declare("sensor", "events", "Events", **_COUNTER)
        self._declare("sensor", "objects", "Objects", **_GAUGE)

    def set_available(self, is_available: bool) -> None:
        self._set("available", ONLINE if is_available else OFFLINE)

    def set_motion(self, is_moving: bool) -> None:
        self._set("motion", _SWITCH[is_moving])

    def set_blind(self, is_blind: bool) -> None:
        self._set("blind", _SWITCH[is_blind])

    def set_event(self, event: Event, picture: bytes | None) -> None:
        record = event_record(event) | {"source": self._name}
        self._set("event", json.dumps({k: v for k, v in record.items() if k != "paths"}))
        if picture:
            self._set("picture", picture)

    def set_counts(self, *, events: int, objects: int) -> None:
        self._set("events", str(events))
        self._set("objects", str(objects))

    def set_totals(self, totals: Sequence[Total]) -> None:
        """Each line and zone gets two sensors, which go when it does."""
        if totals == self._totals:
            return
        self._totals, earlier, self._tallies = totals, self._tallies, set()
        levels = [topic_level(total.name) for total in totals]
        for total, level in zip(totals, levels, strict=True):
            level += f"-{digest(total.name)}" * (levels.count(level) > 1)
            sensors = {"in": (total.entries, _COUNTER), "out": (total.exits, _COUNTER)}
            if total.kind == "zone":
                inside = total.entries - total.exits
                sensors = {"stays": (total.entries, _COUNTER), "inside": (inside, _GAUGE)}
            for word, (count, details) in sensors.items():
                self._tallies.add(key := f"{total.kind}s/{level}/{word}")
                self._declare("sensor", key, f"{total.name} {word}", **details)
                self._set(key, str(count))
        for key in earlier - self._tallies:
            self._publish(self._discovery_topic("sensor", key), "")
            self._set(key, "")

    def close(self, *, withdraw: bool = False) -> None:
        """With `withdraw` the device disappears. Otherwise it stays, and is unavailable."""
        for topic in sorted(self._topics) if withdraw else ():
            self._connection.publish(topic, "")
        self._connection.close("" if withdraw else OFFLINE)

    def _declare(self, component: str, key: str, name: str, **details: str) -> None:
        config = {
            "name": name,
            "unique_id": self._unique_id(key),
            "image_topic" if component == "image" else "state_topic": f"{self._base}/{key}",
            "availability_topic": f"{self._base}/available",
            "device": {
                "identifiers": [self._id],
                "name": self._name,
                "manufacturer": "RR-PCP",
                "sw_version": __version__,
            },
            "origin": {"name": "RR-PCP", "sw_version": __version__},
            **details,
        }
        self._publish(self._discovery_topic(component, key), json.dumps(config))

    def _unique_id(self, key: str) -> str:
        return f"{self._id}_{_as_id(key)}"

    def _discovery_topic(self, component: str, key: str) -> str:
        return f"{DISCOVERY}/{component}/{self._unique_id(key)}/config"

    def _set(self, key: str, payload: Payload) -> None:
        self._publish(f"{self._base}/{key}", payload)

    def _publish(self, topic: str, payload: Payload) -> None:
        self._topics.add(topic)
        self._connection.publish(topic, payload)


def _as_id(text: str) -> str:
    """Home Assistant takes only these characters. A digest keeps apart what differs in others."""
    plain = re.sub(r"[^a-zA-Z0-9_-]", "_", text)
    return plain if plain == text else f"{plain}_{digest(text)}"
