"""Following each learned direction as the basis changes, so that it keeps its colour."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count

import numpy as np

SHOWN_DIRECTIONS = 6
_SAME_PATTERN = 0.7
"""The cosine between two pictures from which on they are one direction, refined."""
_serials = count()


@dataclass(frozen=True, eq=False)
class Direction:
    serial: int
    """It stays the same for as long as the direction is shown."""
    place: int
    """In the basis."""
    sign: int
    """The basis may hold a direction negated. Its coefficient times this goes with `picture`."""
    picture: np.ndarray
    """BGRA, in which mid-grey is zero."""

    def amount(self, coefficients: tuple[float, ...]) -> float:
        return self.sign * coefficients[self.place] if self.place < len(coefficients) else np.nan


Slots = tuple[Direction | None, ...]
EMPTY: Slots = (None,) * SHOWN_DIRECTIONS


def follow(before: Slots, pictures: Mapping[int, np.ndarray]) -> Slots:
    """`pictures` are by their places in the basis. New ones take the free slots in their order."""
    slots: list[Direction | None] = list(EMPTY)
    new = dict(pictures)
    for slot, old in enumerate(before):
        cosines = {place: _cosine(old.picture, new[place]) for place in new} if old else {}
        best = max(cosines, key=lambda place: abs(cosines[place]), default=None)
        if old and best is not None and abs(cosines[best]) >= _SAME_PATTERN:
            slots[slot] = _turned(old.serial, best, new.pop(best), cosines[best])
    for place, picture in new.items():
        # A lamp is then bright in its picture, and its coefficient grows with its light.
        skew = float(np.sum(_signed(picture) ** 3))
        slots[slots.index(None)] = _turned(next(_serials), place, picture, skew)
    return tuple(slots)


def _turned(serial: int, place: int, picture: np.ndarray, towards: float) -> Direction:
    if towards >= 0:
        return Direction(serial, place, 1, picture)
    negative = picture.copy()
    negative[..., :3] = 255 - picture[..., :3]
    return Direction(serial, place, -1, negative)


def _signed(picture: np.ndarray) -> np.ndarray:
    return picture[..., :3].astype(np.float32).ravel() - 127.5


def _cosine(one: np.ndarray, other: np.ndarray) -> float:
    if one.shape != other.shape:
        return 0.0
    a, b = _signed(one), _signed(other)
    return float(a @ b / (np.linalg.norm(a) * np.linalg.norm(b)))
