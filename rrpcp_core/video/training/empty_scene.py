"""The scene without its objects, from frames of which none need be empty."""

import cv2
import numpy as np

from ...components import AREA, BOTTOM, LEFT, RIGHT, TOP, fill_holes, find_components, stamp
from ...kernels import Floats, Image, kernel
from ..detect.ghosts import find_ghosts
from ..levels import AROUND

# This many of the frames are looked at for a view of what is behind something that stays.
VIEWS = 12
# A pixel differs by this many levels, plus this many times what the frame's pixels typically do.
DIFFERENT_LEVELS, DIFFERENT_TYPICALS = 10.0, 4.0
# A view needs this many working pixels, and this share of the frames must agree with it.
LEAST_AREA, AGREEING_SHARE = 20, 0.1


def settled_values(frames: np.ndarray) -> np.ndarray:
    """What each entry shows most steadily."""
    rows = frames.reshape(len(frames), -1)
    centre = np.empty(rows.shape[1], np.float32)
    for start in range(0, len(centre), 4096):
        block = slice(start, start + 4096)
        _densest(np.sort(rows[:, block].T.copy()), centre[block])
    return centre.reshape(frames.shape[1:])


def clear_stayers(frames: np.ndarray, mean: np.ndarray) -> None:
    """Take out of `mean`, and of the frames, whatever stood in one place for most of them.

    Where a frame shows what is behind it, the outline is sharp in the mean and not in the frame.
    """
    numbers = np.unique(np.linspace(0, len(frames) - 1, VIEWS).round().astype(int))
    _unmix(frames[numbers], mean)
    for number in numbers:
        view = frames[number]
        sizes = np.abs(view - mean).max(axis=0)
        limit = DIFFERENT_LEVELS + DIFFERENT_TYPICALS * np.median(sizes[::4, ::4])
        parts = cv2.morphologyEx((sizes > limit).view(np.uint8), cv2.MORPH_CLOSE, AROUND)
        fill_holes(parts, parts.size // 50)
        runs, shapes = find_components(parts)
        ghosts = find_ghosts(runs, len(shapes), parts, parts, view, mean)
        for part in np.flatnonzero(ghosts & (shapes[:, AREA] >= LEAST_AREA)):
            place = np.zeros_like(parts)
            stamp(runs, np.arange(len(shapes)) == part, 2, 1, place)
            left, top, right, bottom = shapes[part, [LEFT, TOP, RIGHT, BOTTOM]].astype(int)
            box = np.s_[..., max(top - 2, 0) : bottom + 2, max(left - 2, 0) : right + 2]
            _take_view(frames[box], number, mean[box], place[box] != 0)


def _unmix(views: np.ndarray, mean: np.ndarray) -> None:
    """What stands for half of the time is in some entries of `mean`, and not in their neighbours.

    Such specks have no outline to judge, so they are made to follow the views that fit around them.
    """
    sizes = np.abs(views - mean).max(axis=1)
    around = np.array([cv2.blur(size, (9, 9)) for size in sizes])
    best = np.argsort(around, axis=0)[: len(views) // 4 + 1]
    chosen = np.take_along_axis(views, best[:, None], axis=0)
    limit = DIFFERENT_LEVELS + DIFFERENT_TYPICALS * np.ptp(chosen, axis=0)
    np.copyto(mean, chosen.mean(axis=0), where=np.abs(chosen[0] - mean) > limit)


def _take_view(frames: np.ndarray, number: int, mean: np.ndarray, place: np.ndarray) -> None:
    """Something that passes can look like a view too, but no other frame agrees with it."""
    seen = frames[:, :, place]
    apart = np.abs(seen - seen[number]).mean(axis=(1, 2))
    agreeing = apart < np.abs(mean[:, place] - seen[number]).mean() / 3
    if agreeing.sum() >= max(2, AGREEING_SHARE * len(frames)):
        mean[:, place] = settled_values(seen[agreeing])
        seen[~agreeing] = seen[np.resize(np.flatnonzero(agreeing), np.sum(~agreeing))]
        frames[:, :, place] = seen


@kernel
def _densest(ordered: Image, out: Floats) -> None:
    """For each sorted row, the mean of its tightest 40% and of the values close to those.

    Unlike the median, that is the background even where objects cover it most of the time.
    """
    count = ordered.shape[1]
    span = min(max(count * 2 // 5, 1), count - 1)
    for i in range(len(ordered)):
        values, first = ordered[i], 0
        for k in range(count - span):
            if values[k + span] - values[k] < values[first + span] - values[first]:
                first = k
        margin = 2 * (values[first + span] - values[first])
        total = members = 0.0
        for k in range(count):
            if values[first] - margin <= values[k] <= values[first + span] + margin:
                total += values[k]
                members += 1
        out[i] = total / members
