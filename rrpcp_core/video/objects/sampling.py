"""What a few pixels tell about a blob. A large blob then costs no more than a small one."""

import numpy as np

from ...kernels import helper
from .records import Record

# A blob is judged by this many of its pixels.
SAMPLES = 24
# Wind moves the background by up to this many working pixels, and flow is sought about as far.
REACH = 4


@helper
def spread_over(runs: np.ndarray, blobs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each blob, the x, y and run of `SAMPLES` of its pixels; and the number of its runs."""
    samples = np.empty((len(blobs), SAMPLES, 3), np.int32)
    counts = np.empty((3, len(blobs)), np.int32)
    taken, passed, run_counts = counts[0], counts[1], counts[2]
    for j in range(len(blobs)):
        taken[j] = passed[j] = run_counts[j] = 0
    for k in range(len(runs)):
        j, length = runs[k, 3], runs[k, 2] - runs[k, 1]
        while taken[j] < SAMPLES:
            # The golden ratio keeps the samples of a rectangle from lining up in one column.
            place = int((taken[j] + (taken[j] * 0.618 + 0.5) % 1) * blobs[j].area / SAMPLES)
            if place >= passed[j] + length:
                break
            sample = samples[j, taken[j]]
            sample[0], sample[1], sample[2] = runs[k, 1] + place - passed[j], runs[k, 0], k
            taken[j] += 1
        passed[j] += length
        run_counts[j] += 1
    return samples, run_counts


@helper
def ring_around(blob: Record, height: int, width: int, points: np.ndarray) -> None:
    """Set `points` on a rectangle that stands off the blob's box by half the blob's size."""
    margin = REACH + np.sqrt(blob.area) / 2
    left, top = blob.box[0] - margin, blob.box[1] - margin
    right, bottom = blob.box[2] + margin, blob.box[3] + margin
    for k in range(SAMPLES):
        along, side = (k // 4 + 0.5) / (SAMPLES // 4), k % 4
        x = left + along * (right - left) if side < 2 else (left if side == 2 else right)
        y = top + along * (bottom - top) if side > 1 else (top if side == 0 else bottom)
        points[k, 0], points[k, 1] = min(max(x, 0), width - 1), min(max(y, 0), height - 1)


@helper
def novelty_of(points: np.ndarray, planes: np.ndarray, background: np.ndarray) -> float:
    """The share of the residual that no shift of the background within `REACH` explains.

    Wind and waves only move what is there already, so each colour of the frame is also in the
    background nearby, and the other way round. A real object brings colours and hides others.
    """
    (_, height, width), u = planes.shape, np.uint64
    unexplained, whole = 0.0, 1e-3
    for k in range(SAMPLES):
        x, y = points[k, 0], points[k, 1]
        if k and x == points[k - 1, 0] and y == points[k - 1, 1]:
            continue
        left = residual = np.float32(0)
        for c in range(3):
            seen = seen_low = seen_high = planes[c, y, x]
            known = known_low = known_high = background[c, y, x]
            for dy in range(-REACH, REACH + 1, 2):
                for dx in range(-REACH, REACH + 1, 2):
                    j, i = u(min(max(y + dy, 0), height - 1)), u(min(max(x + dx, 0), width - 1))
                    now, before = planes[c, j, i], background[c, j, i]
                    seen_low, seen_high = min(seen_low, now), max(seen_high, now)
                    known_low, known_high = min(known_low, before), max(known_high, before)
            brought = max(seen - known_high, known_low - seen)
            hidden = max(known - seen_high, seen_low - known)
            left, residual = max(left, max(brought, hidden)), max(residual, abs(seen - known))
        unexplained, whole = unexplained + left, whole + residual  # type: ignore[assignment]
    return unexplained / whole


@helper
def _change(x: int, y: int, dx: int, dy: int, seen: np.ndarray, leap: np.ndarray) -> float:
    """A pixel's brightness, less that of the last frame's pixel from which it would have come."""
    height, width = seen.shape
    j, i = np.uint64(min(max(y - dy, 0), height - 1)), np.uint64(min(max(x - dx, 0), width - 1))
    return seen[y, x] - (seen[j, i] - leap[j, i])


@helper
def flow_of(points: np.ndarray, seen: np.ndarray, leap: np.ndarray) -> tuple[float, float, float]:
    """The shift in x and y that best explains the last change, and the mean square that it leaves.

    A search in halving steps finds the whole pixels, and one Lucas-Kanade step the fraction.
    """
    (height, width), best, flow_x, flow_y, stride = seen.shape, 1e30, 0, 0, REACH
    while stride:
        from_x, from_y = flow_x, flow_y
        for move in range(0 if stride == REACH else 1, 9):  # the first one stays in place
            dx, dy = (
                from_x + stride * ((move + 1) % 3 - 1),
                from_y + stride * ((move // 3 + 1) % 3 - 1),
            )
            total = 0.0
            for k in range(SAMPLES):
                total += _change(points[k, 0], points[k, 1], dx, dy, seen, leap) ** 2
            if total < best / 2 or (stride == 1 and total < best):
                best, flow_x, flow_y = total, dx, dy
        stride //= 2
    xx = yy = float(SAMPLES)  # as if each gradient had a level of noise
    xy = xt = yt = 0.0
    for k in range(SAMPLES):
        x, y = points[k, 0], points[k, 1]
        gx = (seen[y, min(x + 1, width - 1)] - seen[y, max(x - 1, 0)]) / 2
        gy = (seen[min(y + 1, height - 1), x] - seen[max(y - 1, 0), x]) / 2
        change = _change(x, y, flow_x, flow_y, seen, leap)
        xx, xy, yy = xx + gx * gx, xy + gx * gy, yy + gy * gy
        xt, yt = xt + gx * change, yt + gy * change
    determinant = xx * yy - xy * xy
    u, v = (xy * yt - yy * xt) / determinant, (xy * xt - xx * yt) / determinant
    left = max(best + u * xt + v * yt, 0.0) / SAMPLES
    return flow_x + min(max(u, -1.0), 1.0), flow_y + min(max(v, -1.0), 1.0), left
