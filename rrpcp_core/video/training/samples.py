"""The frames that training has seen so far, and the working size that they call for."""

import cv2
import numpy as np

from ...components import AREA, CENTRE, find_components
from ..detect.blindness import survey, why_blank
from ..frame.grid import Grid, factor_for
from ..frame.picture import Picture

# Where only small things move, a working pixel is this share of the usual, if the grid then has at
# most this many of them.
FINER_SHARE, MOST_PIXELS = 1 / 3, 330_000
# The choice looks at this many frames.
VIEWS = 10
# Something has moved where a pixel is off by this many levels. The picture is clean if no more
# than this many times as many are off by a third of that, which noise, leaves and rain all are.
PLAIN_LEVELS, CLEAN_RATIO = 24.0, 4.0
# A thing is small if it covers at most this many of the usual working pixels.
SMALL_AREA = 12
# They must have been in this many places, each this many of those pixels wide. A clock is not.
LEAST_PLACES, PLACE_SIDE = 5, 12
# A picture is not modelled unshrunk if this share of it is typically off by this many levels.
CLUTTERED_SHARE, CLUTTERED_LEVELS = 0.2, 8.0


def _is_cluttered(views: np.ndarray, grid: Grid) -> bool:
    """Single pixels of leaves or of heavy noise say nothing, and cost four times as much."""
    greens = views[:, 1] * np.float32(grid.scale)
    greens -= np.median(greens, axis=0)
    greens -= np.median(greens, axis=(1, 2), keepdims=True)
    typical = np.median(np.abs(greens), axis=0)
    return len(views) >= VIEWS / 2 and bool(np.mean(typical > CLUTTERED_LEVELS) > CLUTTERED_SHARE)


class Samples:
    """Each frame is kept at the usual working size, and at a finer one if that may be chosen."""

    def __init__(self, shape: tuple[int, ...], dtype: np.dtype, detail: str) -> None:
        self.grid = Grid(shape, dtype, factor_for(shape, detail))
        self.usual: list[np.ndarray] = []
        self.fine: list[np.ndarray] = []
        least = int(np.ceil(np.sqrt(shape[0] * shape[1] / MOST_PIXELS)))
        finer = max(round(FINER_SHARE * self.grid.factor), least)
        self._may_coarsen = detail == "normal" and self.grid.factor == 1 and min(shape[:2]) >= 100
        may_refine = detail == "normal" and finer < self.grid.factor
        self._finer, self._dtype = Grid(shape, dtype, finer) if may_refine else None, dtype

    def add(self, picture: Picture, *, even_black: bool = False) -> bool:
        """Keep a frame unless it is black, and say whether it was kept."""
        values = self.grid.values(picture)
        if self.grid.is_black(values) and not even_black:
            return False
        self.usual.append(values)
        if self._finer:
            self.fine.append(np.array(picture.shrunk(self._finer.factor)))
        return True

    def why_last_is_blank(self) -> str:
        """Deep footage has no levels yet, so nothing can be said of it."""
        return why_blank(survey(self.usual[-1], self.grid.white)) if self.grid.is_8_bit else ""

    def take(self, order: int) -> tuple[Grid, np.ndarray]:
        """The chosen grid, and the frames on it in levels: backwards if `order` is −1."""
        grid, kept = self.grid, self.usual
        grid.calibrate(np.array(kept[:: len(kept) // VIEWS + 1]))
        if self._finer and len(self.fine) == len(kept) and self._only_small_things_move():
            self._finer.black, self._finer.scale = grid.black, grid.scale
            grid, kept = self._finer, self.fine
        elif self._may_coarsen and _is_cluttered(np.array(kept[:: len(kept) // VIEWS + 1]), grid):
            coarse = Grid(grid.size, self._dtype, 2)
            coarse.black, coarse.scale, (height, width) = grid.black, grid.scale, coarse.shape
            squares = (planes[:, : 2 * height, : 2 * width] for planes in kept)
            kept = [part.reshape(3, height, 2, width, 2).mean(axis=(2, 4)) for part in squares]
            grid = coarse
        frames = np.empty((len(kept), 3, *grid.shape), np.float32)
        for place in frames[::-order]:  # one at a time, so that they are not held twice
            place[:] = grid.split(kept.pop(), 1) if grid is self._finer else kept.pop()
        self.usual, self.fine = [], []
        return grid, grid.in_levels(frames)

    def _only_small_things_move(self) -> bool:
        assert self._finer
        views = self.fine[:: max(len(self.fine) // VIEWS, 1)]
        greens = [
            view if view.ndim == 2 else view[..., min(1, view.shape[2] - 1)] for view in views
        ]
        greys = np.array(greens, np.float32) * np.float32(self.grid.scale)
        greys -= np.sort(greys, axis=0)[len(greys) // 2]
        ratio, places, plain, faint = self.grid.factor / self._finer.factor, set(), 0, 0
        large = 0
        for grey in greys:
            sizes = np.abs(grey - np.median(grey[::8, ::8]))
            moved = (sizes > PLAIN_LEVELS).view(np.uint8)
            shapes = find_components(moved).shapes
            if (shapes[:, AREA] > 4 * SMALL_AREA * ratio**2).any():
                large += 1
                continue
            small = shapes[(shapes[:, AREA] > 1) & (shapes[:, AREA] <= SMALL_AREA * ratio**2)]
            places |= set(map(tuple, small[:, CENTRE:] // (PLACE_SIDE * ratio)))
            plain += int(small[:, AREA].sum())
            faint += cv2.countNonZero((sizes > PLAIN_LEVELS / 3).view(np.uint8))
        return large <= 1 and len(places) >= LEAST_PLACES and faint < CLEAN_RATIO * plain
