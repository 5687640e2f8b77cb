"""Following the subjects of one source, frame by frame."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import cv2
import numpy as np

from rrpcp_app.measure.records import Sighting
from rrpcp_app.sources import Frame, Source
from rrpcp_core.results import TrackedObject
from rrpcp_core.settings import MASKING_KINDS, Settings, regions_of

from .arenas import arenas_of, floor_of, least_thickness
from .blobs import Blob, presence
from .group import Animal, Group, Place
from .reference import Reference, Viewer
from .survey import ANIMAL_PRESENCE, survey

# Seconds between two searches for ghosts while an animal is missing, and between two lessons of the
# reference, which also look for them.
GHOST_SECONDS, LEARN_SECONDS = 0.2, 1.0
# An animal that is found late is given its resting place in up to this many earlier frames.
MAX_EARLIER_FRAMES = 100_000
# An animal has moved once it is this share of its size from where it last had.
MOVE_SHARE = 0.25
# If an animal is out of sight in more than this share of the frames, the user is told.
HIDDEN_SHARE = 0.1


@dataclass
class _Subject:
    id: int
    rest: Place
    moved: float = -math.inf
    frames: int = 0
    hidden: int = 0


@dataclass
class _Pen:
    """One arena's group, and the ids that its animals have been given."""

    group: Group
    first_id: int
    subjects: dict[Animal, _Subject] = field(default_factory=dict)
    calm_until: float = -math.inf
    """The last time at which nothing showed but the animals that are known."""


class Follower:
    """Make it at the first frame. It looks `seconds` ahead in the source, if that can be done."""

    def __init__(self, source: Source, first: Frame, seconds: float) -> None:
        self.homes: dict[int, str] = {}
        """By id, the zone that each subject is followed in."""
        self._view, self._frame_size = Viewer(first), (first.shape[1], first.shape[0])
        self._survey = survey(source, self._view, self._view(first), seconds)
        self._reference = Reference(self._survey.reference)
        self._size = self._reference.image.shape[1], self._reference.image.shape[0]
        self._pens: list[_Pen] = []
        self._frames: deque[tuple[int, float]] = deque(maxlen=MAX_EARLIER_FRAMES)
        self._arranged_for: object = None
        self._haunted = self._learned = self._time = first.time

    @property
    def background(self) -> np.ndarray:
        """The arena without the animals that have moved, in 8 bits."""
        return cv2.resize(self._reference.image, self._frame_size)

    def configure(self, settings: Settings, note: Callable[[str], None]) -> None:
        self._areas = settings.min_object_area, settings.max_object_area or math.inf
        wanted = settings.subjects, regions_of(settings, "zone", *MASKING_KINDS), self._areas
        if wanted == self._arranged_for:
            return
        self._arranged_for, count = wanted, settings.subjects
        self._floor = floor_of((), settings, self._size)
        samples = [[b for b in sample if self._counts(b)] for sample in self._survey.samples]
        arenas = arenas_of(settings, self._size, samples)
        if regions_of(settings, "zone") and not arenas[0].zone:
            note("The subjects walk in and out of the zones, so they are followed everywhere.")
        self._floor = floor_of(arenas, settings, self._size)
        self._pens = [_Pen(Group(each, count), 1 + k * count) for k, each in enumerate(arenas)]
        self._frames.clear()

    def update(
        self, frame: Frame, number: int, *, is_blind: bool = False
    ) -> tuple[tuple[TrackedObject, ...], list[Sighting]]:
        """The subjects, and their sightings. One that is found late brings its earlier ones."""
        if frame.time < self._time:
            self._frames.clear()
        step, self._time = frame.time - self._time, frame.time
        if is_blind:
            for animal in (animal for pen in self._pens for animal in pen.group.animals):
                animal.is_seen = False
        else:
            self._look(self._reference.levelled(self._view(frame)), frame.time)
        objects = []
        sightings: list[Sighting] = []
        for pen in self._pens:
            for animal in pen.group.proven:
                if animal not in pen.subjects:
                    sightings += self._admit(pen, animal)
                subject = pen.subjects[animal]
                sightings.append(self._sighting(number, frame.time, subject.id, animal.blob))
                objects.append(self._object(subject, animal, sightings[-1], step))
        self._frames.append((number, frame.time))
        return tuple(sorted(objects, key=lambda item: item.id)), sightings

    def doubts(self) -> Iterator[str]:
        """What the user must know about the animals that were not followed, or not throughout."""
        empty = [pen.group.arena.zone for pen in self._pens if not pen.subjects]
        if empty:
            where = f" in {', '.join(empty)}" if empty[0] else ""
            yield (
                f"Nothing moved by its own length{where}, so no subject is reported there. An "
                "animal that never leaves its place cannot be told from the background."
            )
        for pen in self._pens:
            zone, count = pen.group.arena.zone, pen.group.count
            where = f" in {zone}" if zone else ""
            if 0 < len(pen.subjects) < count:
                yield f"Only {len(pen.subjects)} of the {count} subjects{where} were seen to move."
            for subject in pen.subjects.values():
                if (share := subject.hidden / subject.frames) > HIDDEN_SHARE:
                    yield (
                        f"Subject {subject.id}{where} was out of sight in {share:.0%} of the "
                        "frames. Those give the place where it was last seen."
                    )

    def _look(self, image: np.ndarray, time: float) -> None:
        reference = self._reference
        blobs = self._by_pen(reference.blobs(image, self._floor))
        searching = [
            blob
            for pen, own in zip(self._pens, blobs, strict=True)
            for blob in (own if len(pen.subjects) < pen.group.count else ())
        ]
        is_lesson = abs(time - self._learned) >= LEARN_SECONDS
        if is_lesson or (searching and abs(time - self._haunted) >= GHOST_SECONDS):
            self._haunted = time
            if ghosts := reference.remove_ghosts(image):
                blobs = self._by_pen(reference.blobs(image, self._floor))
                for pen, own in zip(self._pens, self._by_pen(ghosts), strict=True):
                    pen.group.ghosts += own

        least = least_thickness([a.blob.thickness for pen in self._pens for a in pen.subjects])

        def is_there(blob: Blob) -> bool:
            return presence(blob, image, reference.image) > ANIMAL_PRESENCE

        for pen, own in zip(self._pens, blobs, strict=True):
            if not (pen.subjects or pen.group.arena.known):
                own[:] = (blob for blob in own if blob.thickness >= least)
            pen.group.update(time, own, image, is_there)
            if len(own) <= len(pen.subjects) and len(pen.group.animals) == len(pen.subjects):
                pen.calm_until = time
        if is_lesson:
            known = [animal.blob for pen in self._pens for animal in pen.group.animals]
            reference.learn(image, abs(time - self._learned), [b.box for b in known + searching])
            self._learned = time

    def _counts(self, blob: Blob) -> bool:
        (x, y), (least, most) = blob.centre, self._areas
        return least <= blob.area * self._view.factor**2 <= most and self._floor[int(y), int(x)] > 0

    def _by_pen(self, blobs: list[Blob]) -> list[list[Blob]]:
        shared: list[list[Blob]] = [[] for _ in self._pens]
        for blob in filter(self._counts, blobs):
            for pen, own in zip(self._pens, shared, strict=True):
                if pen.group.arena.polygon.holds(*blob.centre):
                    own.append(blob)
                    break
        return shared

    def _admit(self, pen: _Pen, animal: Animal) -> Iterator[Sighting]:
        """Give an animal its id. It has been where its ghost is, until something stirred there."""
        subject = _Subject(pen.first_id + len(pen.subjects), animal.blob.centre)
        pen.subjects[animal], self.homes[subject.id] = subject, pen.group.arena.zone
        since, origin = animal.first
        left = since
        if animal.rested_at:
            since, origin, left = -math.inf, animal.rested_at, min(pen.calm_until, since)
        for number, time in self._frames:
            if time >= since:
                left = max(left, self._frames[0][1])
                share = max(time - left, 0) / max(self._time - left, 1e-9)
                ends = zip(origin.centre, animal.blob.centre, strict=True)
                x, y = (start + share * (end - start) for start, end in ends)
                yield self._sighting(number, time, subject.id, _moved(origin, x, y))
        if origin is not animal.blob:
            subject.rest = origin.centre

    def _sighting(self, number: int, time: float, id: int, blob: Blob) -> Sighting:
        factor, (x, y) = self._view.factor, blob.centre
        left, top, width, height = (factor * side for side in blob.box)
        box = left, top, width, height
        return Sighting(number, time, id, (factor * x, factor * y), box, blob.area * factor**2)

    def _object(
        self, subject: _Subject, animal: Animal, sighting: Sighting, step: float
    ) -> TrackedObject:
        subject.frames, subject.hidden = subject.frames + 1, subject.hidden + (not animal.is_seen)
        if math.dist(subject.rest, animal.blob.centre) > MOVE_SHARE * math.sqrt(animal.area):
            subject.rest, subject.moved = animal.blob.centre, sighting.time
        dx, dy = (self._view.factor * max(step, 0) * speed for speed in animal.velocity)
        still_for = abs(sighting.time - subject.moved)
        box, area, centre = sighting.box, sighting.area, sighting.centre
        return TrackedObject(subject.id, box, area, (dx, dy), still_for, centre=centre)


def _moved(blob: Blob, x: float, y: float) -> Blob:
    left, top, width, height = blob.box
    left, top = left + round(x - blob.centre[0]), top + round(y - blob.centre[1])
    return replace(blob, box=(max(left, 0), max(top, 0), width, height), centre=(x, y))
