"""The parts of the picture that each hold their own animals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median, median_high

import cv2
import numpy as np

from rrpcp_app.measure.shapes import Polygon
from rrpcp_core.settings import MASKING_KINDS, Region, Settings, regions_of
from rrpcp_core.video.objects.regions import watched_area

from .blobs import LIMB_SHARE, Blob

Samples = Sequence[Sequence[Blob]]

WHOLE_PICTURE = Region(((0, 0), (1, 0), (1, 1), (0, 1)), "zone")
# A zone with this share of its area inside a larger one is a part of that one's arena.
NESTED_SHARE = 0.9
# A blob with this share of an animal's mass may be another.
ALIKE_SHARE = 0.3
# An animal shows by itself in at least this share of the samples. It may hide or huddle in others.
SHOWN_SHARE = 0.3
# Animals are shut in if at most this share of their sightings is outside.
STRAY_SHARE = 0.03
# An animal proves itself by going this share of its length. A tail that swings does not.
OWN_LENGTH = 0.9


@dataclass(frozen=True)
class Arena:
    zone: str
    """Its name. The whole picture has none."""
    polygon: Polygon
    known: int = 0
    """How many animals the survey has seen in it."""
    mass: float = 0.0
    area: float = 0.0
    thickness: float = 0.0
    """What is usual for one of them."""


def arenas_of(settings: Settings, size: tuple[int, int], samples: Samples) -> list[Arena]:
    """One for each zone that lies in no other, unless the animals are seen to walk in and out."""
    zones = _outermost(regions_of(settings, "zone"), size)
    if not zones or _are_open(zones, size, samples, settings.subjects):
        zones = [WHOLE_PICTURE]
    arenas = [_arena(zone, size, samples, settings.subjects) for zone in zones]
    least = least_thickness([arena.thickness for arena in arenas if arena.known])
    return [each if each.thickness >= least else Arena(each.zone, each.polygon) for each in arenas]


def least_thickness(animals: Sequence[float]) -> float:
    """Beside animals that are this thick, anything thinner is a limb of one at rest."""
    return LIMB_SHARE * median_high(animals) if animals else 0.0


def floor_of(arenas: Sequence[Arena], settings: Settings, size: tuple[int, int]) -> np.ndarray:
    """255 where animals can be. Between two arenas there is a gap, so that no blob is in both.

    Without any arena, they can be wherever the settings watch.
    """
    floor = np.full(size[::-1], 0 if arenas else 255, np.uint8)
    outlines = [np.array(arena.polygon.corners).round().astype(np.int32) for arena in arenas]
    for outline in outlines:
        cv2.fillPoly(floor, [outline], (255,))
    if len(outlines) > 1:
        cv2.polylines(floor, outlines, True, (0,), lineType=cv2.LINE_4)
    watched = watched_area(regions_of(settings, *MASKING_KINDS), *floor.shape)
    return floor if watched is None else floor & watched


def _outermost(zones: Sequence[Region], size: tuple[int, int]) -> list[Region]:
    polygons = [Polygon(zone, size) for zone in zones]

    def lies_in(inner: Polygon, outer: Polygon) -> bool:
        corners = np.array(inner.corners)
        middle = corners.mean(axis=0)
        drawn_in = middle + (corners - middle) * math.sqrt(NESTED_SHARE)
        return inner.area < outer.area and all(outer.holds(x, y) for x, y in drawn_in.tolist())

    pairs = zip(zones, polygons, strict=True)
    return [zone for zone, own in pairs if not any(lies_in(own, other) for other in polygons)]


def _are_open(zones: Sequence[Region], size: tuple[int, int], samples: Samples, count: int) -> bool:
    """Whether the picture has only `count` animals in all, and the zones are parts of their floor.

    A zone for the centre of an open field holds no animal of its own.
    """
    animals = [_alike(sample) for sample in samples if sample]
    if not animals or median(map(len, animals)) > count:
        return False
    for polygon in (Polygon(zone, size) for zone in zones):
        inside = [sum(polygon.holds(*blob.centre) for blob in each[:count]) for each in animals]
        # Fewer are inside than at other times, and it is not that one is hidden.
        most = max(inside)
        left = sum(now < most <= len(each) for now, each in zip(inside, animals, strict=True))
        if left > max(STRAY_SHARE * len(animals), 1):
            return True
    return False


def _alike(sample: Sequence[Blob]) -> list[Blob]:
    return [blob for blob in sample if blob.mass >= ALIKE_SHARE * sample[0].mass]


def _arena(zone: Region, size: tuple[int, int], samples: Samples, count: int) -> Arena:
    """What shows in many samples, and not always in one place, is an animal."""
    polygon = Polygon(zone, size)
    inside = [[blob for blob in sample if polygon.holds(*blob.centre)] for sample in samples]
    shown = [_alike(sample)[:count] for sample in inside if sample]
    needed = max(SHOWN_SHARE * len(samples), 2)
    known = sum(sum(len(each) > k for each in shown) >= needed for k in range(count))
    if not known:
        return Arena(zone.name, polygon)
    blobs = [blob for each in shown if len(each) >= known for blob in each]
    mass, area = median(blob.mass for blob in blobs), median(blob.area for blob in blobs)
    places = np.array([blob.centre for blob in blobs if blob.mass >= ALIKE_SHARE * mass])
    if np.ptp(places, axis=0).max() < OWN_LENGTH * median(blob.length for blob in blobs):
        return Arena(zone.name, polygon)
    return Arena(zone.name, polygon, known, mass, area, median(blob.thickness for blob in blobs))
