"""The animals of one arena: which blob is which."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np
from scipy.optimize import linear_sum_assignment

from .arenas import ALIKE_SHARE, OWN_LENGTH, Arena
from .blobs import Blob, split

Place = tuple[float, float]

# An animal may show with as little as this share of its usual mass, as when it is partly hidden.
FAINTEST_SHARE = 0.04
# A match costs one for each two sizes of distance, but at most this. So an animal that was lost is
# found again anywhere, if the blob there is clearly the better one.
FAR_COST = 1.8
# Above this cost, a blob is not the animal.
MOST_COST = 3.3
# A difference in colour of this many levels costs as much as two sizes of distance.
UNLIKE_LEVELS = 40.0
# While it touches another, an animal is expected to go on as it came for this many seconds.
COASTING_SECONDS = 1.5
# How fast an animal's usual looks and its velocity follow what is seen, in seconds.
LOOKS_SECONDS, VELOCITY_SECONDS = 3.0, 0.15
# The places that animals have left are remembered, up to this many.
MAX_GHOSTS = 50


@dataclass(eq=False)
class Animal:
    blob: Blob
    """Where it is, or where it was last seen."""
    mass: float
    area: float
    colour: np.ndarray
    """What is usual for it."""
    alone: tuple[float, Place]
    """When and where it was last seen apart from the others."""
    velocity: Place = (0.0, 0.0)
    is_seen: bool = True
    is_proven: bool = False
    first: tuple[float, Blob] = field(init=False)
    """When and where it was first seen."""
    rested_at: Blob | None = None
    """The ghost that it left, if it was in the reference."""

    length: int = 0
    """The longest that it has been, while it was not proven."""

    def __post_init__(self) -> None:
        self.first = self.alone[0], self.blob

    def expected(self, time: float) -> Place:
        (since, (x, y)), (dx, dy) = self.alone, self.velocity
        if not self.is_seen or time - since > COASTING_SECONDS:
            return self.blob.centre
        return x + dx * (time - since), y + dy * (time - since)

    def cost(self, time: float, blob: Blob, colour: np.ndarray) -> float:
        if blob.mass < FAINTEST_SHARE * self.mass:
            return 2 * MOST_COST
        distance = math.dist(self.expected(time), blob.centre) / (2 * math.sqrt(self.area))
        unlike = float(np.abs(colour - self.colour).mean()) / UNLIKE_LEVELS
        fainter = max(math.log(self.mass / blob.mass), 0)
        return min(distance, FAR_COST) + distance / 100 + min(unlike, 0.5) + 0.8 * fainter

    def see_alone(self, time: float, blob: Blob, colour: np.ndarray) -> None:
        since, (x, y) = self.alone
        if (seconds := time - since) > 0:
            share, (dx, dy) = 1 - math.exp(-seconds / VELOCITY_SECONDS), self.velocity
            dx += share * ((blob.centre[0] - x) / seconds - dx)
            dy += share * ((blob.centre[1] - y) / seconds - dy)
            self.velocity = dx, dy
            # A faint sighting must not lower the standard by which a better one is known.
            if blob.mass > ALIKE_SHARE * self.mass:
                share = min(seconds / LOOKS_SECONDS, 0.2)
                self.mass += share * (blob.mass - self.mass)
                self.area += share * (blob.area - self.area)
                self.colour += share * (colour - self.colour)
        self.blob, self.alone, self.is_seen = blob, (time, blob.centre), True


class Group:
    """Has up to `count` animals. One that is not seen stays where it was seen last."""

    def __init__(self, arena: Arena, count: int) -> None:
        self.arena, self.count = arena, count
        self.animals: list[Animal] = []
        self.ghosts: deque[Blob] = deque(maxlen=MAX_GHOSTS)

    @property
    def proven(self) -> list[Animal]:
        return [animal for animal in self.animals if animal.is_proven]

    def update(
        self,
        time: float,
        blobs: Sequence[Blob],
        image: np.ndarray,
        is_there: Callable[[Blob], bool],
    ) -> None:
        """`is_there` tells a thing in the frame from a ghost or a change of light."""
        blobs = sorted(blobs, key=lambda blob: -blob.mass)[: 3 * self.count + 5]
        colours = {blob: _colour(blob, image) for blob in blobs}
        owners = self._match(time, colours)
        for animal in self.proven:
            if not any(animal in each for each in owners.values()):
                self._join_or_hold(animal, owners)
        # What has yet to prove itself must be in view all the while.
        self.animals = [
            animal
            for animal in self.animals
            if animal.is_proven or any(animal in each and is_there(b) for b, each in owners.items())
        ]
        if not self.arena.known:
            self._trade_up(owners, [blob for blob in blobs if blob not in owners], is_there)
        self._take_up(time, colours, owners, is_there)
        for blob, animals in owners.items():
            if len(animals) == 1:
                animals[0].see_alone(time, blob, colours[blob])
                continue
            parts = split(blob, [animal.expected(time) for animal in animals])
            for animal, part in zip(animals, parts, strict=True):
                animal.blob, animal.is_seen = part, True
        # A reflection moves as well as its animal does, so only the greatest unknown is tried.
        unknown = [b for b in blobs if not any(each.is_proven for each in owners.get(b, ()))]
        for animal in [animal for animal in self.animals if not animal.is_proven]:
            if all(animal.blob.mass >= ALIKE_SHARE * blob.mass for blob in unknown):
                self._try(animal)

    def _match(self, time: float, colours: dict[Blob, np.ndarray]) -> dict[Blob, list[Animal]]:
        blobs, animals = list(colours), self.animals
        if not (blobs and animals):
            return {}
        costs = np.array([[a.cost(time, b, colours[b]) for b in blobs] for a in animals])
        unproven = np.array([[not animal.is_proven] for animal in animals])
        costs[unproven & (costs >= FAR_COST)] = 2 * MOST_COST
        # A large blob close by may hold two, which is likelier than a leap to a faint one.
        for row, animal in enumerate(animals if len(animals) > 1 else ()):
            if any(_holds(blob, animal) and blob.area > 1.3 * animal.area for blob in blobs):
                costs[row, [blob.mass < ALIKE_SHARE * animal.mass for blob in blobs]] = MOST_COST
        pairs = zip(*linear_sum_assignment(np.minimum(costs, MOST_COST) + unproven), strict=True)
        return {blobs[j]: [animals[i]] for i, j in pairs if costs[i, j] < MOST_COST}

    def _join_or_hold(self, animal: Animal, owners: dict[Blob, list[Animal]]) -> None:
        near = [blob for blob in owners if _holds(blob, animal)]
        if near:
            nearest = min(near, key=lambda blob: math.dist(blob.centre, animal.blob.centre))
            owners[nearest].append(animal)
        else:
            animal.is_seen, animal.velocity = False, (0.0, 0.0)

    def _trade_up(
        self, owners: dict[Blob, list[Animal]], free: list[Blob], is_there: Callable[[Blob], bool]
    ) -> None:
        """Without a survey, something far slighter may have been taken for an animal at first."""
        if free and len(self.proven) == self.count:
            least = min(self.proven, key=lambda animal: animal.mass)
            if least.mass < ALIKE_SHARE**2 * free[0].mass and is_there(free[0]):
                for blob in [blob for blob, animals in owners.items() if least in animals]:
                    owners[blob].remove(least)
                    if not owners[blob]:
                        del owners[blob]
                owners[free[0]], least.mass, least.area = [least], free[0].mass, free[0].area

    def _take_up(
        self,
        time: float,
        colours: dict[Blob, np.ndarray],
        owners: dict[Blob, list[Animal]],
        is_there: Callable[[Blob], bool],
    ) -> None:
        """Find the animals that are missing, among the free blobs and then in the large ones."""
        arena = self.arena
        usual = max((animal.mass for animal in self.proven), default=arena.mass)
        for blob in [blob for blob in colours if blob not in owners]:
            is_known = len(self.proven) < arena.known
            least = (FAINTEST_SHARE * 3 if is_known else ALIKE_SHARE) * usual
            # One more is tried than there is room for, or a speck could keep an animal out.
            has_room = len(self.proven) < self.count and len(self.animals) <= self.count
            if has_room and blob.mass >= least and is_there(blob):
                mass, area = (arena.mass, arena.area) if is_known else (blob.mass, blob.area)
                animal = Animal(blob, mass, area, colours[blob], (time, blob.centre))
                animal.is_proven, owners[blob] = is_known, [animal]
                self.animals.append(animal)
        for blob, animals in owners.items():
            while len(self.proven) < arena.known and blob.area > (len(animals) + 0.4) * arena.area:
                alone = time, blob.centre
                animals.append(Animal(blob, arena.mass, arena.area, colours[blob].copy(), alone))
                animals[-1].is_proven = True
                self.animals.append(animals[-1])

    def _try(self, animal: Animal) -> None:
        blob, animal.length = animal.blob, max(animal.length, animal.blob.length)
        alike = [ghost for ghost in self.ghosts if 0.3 < ghost.area / blob.area < 3]
        came_from = animal.first[1].centre
        ghost = min(alike, key=lambda ghost: math.dist(ghost.centre, came_from), default=None)
        if ghost and math.dist(ghost.centre, came_from) > 4 * blob.size:
            ghost = None
        travel = math.dist(ghost.centre if ghost else came_from, blob.centre)
        if len(self.proven) == self.count:
            self.animals.remove(animal)
        elif travel >= OWN_LENGTH * max(animal.length, ghost.length if ghost else 0):
            animal.is_proven, animal.rested_at = True, ghost
            animal.mass, animal.area = max(animal.mass, blob.mass), max(animal.area, blob.area)
            if ghost:
                self.ghosts.remove(ghost)


def _holds(blob: Blob, animal: Animal) -> bool:
    """Whether the animal was last in the blob's box, or next to it."""
    (x, y), (left, top, width, height) = animal.blob.centre, blob.box
    margin = math.sqrt(animal.area) / 2
    return -margin <= x - left <= width + margin and -margin <= y - top <= height + margin


def _colour(blob: Blob, image: np.ndarray) -> np.ndarray:
    mean = cv2.mean(image[blob.window], (blob.weights > 0).view(np.uint8))
    return np.array(mean[: 3 if image.ndim == 3 else 1])
