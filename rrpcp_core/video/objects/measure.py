"""Measuring each blob of a frame, once. Nothing after this step reads a pixel to track or score."""

from typing import NamedTuple

import numpy as np

from ...components import AREA, CENTRE
from ...kernels import Image, Integers, Mask, Planes, Table, helper, kernel
from ..detect.labels import Labels
from ..levels import DARK
from ..model.clutter import CELL
from ..model.noise import SWAY
from ..model.residual import CHROMA, EDGES, GAIN, GREY, LEAP, LUMA, SEEN, SHOWS, TEXTURE
from ..model.values import Prediction
from .records import BLOB, Blobs, Cues, Record, log_ratio, store
from .sampling import SAMPLES, flow_of, novelty_of, ring_around, spread_over

# A pixel counts half in a blob's mass if it is this many of its variances off. Leaves seldom are.
HALF_MASS = 30.0


class Area(NamedTuple):
    """Means over some pixels."""

    energy: float
    leap: float
    variance: float
    labelled: float


def measure(labels: Labels, planes: np.ndarray, prediction: Prediction) -> np.ndarray:
    """One `BLOB` for each connected component of the objects' pixels."""
    blobs = np.zeros(len(labels.blobs.shapes), BLOB)
    if len(blobs):
        images, variance = prediction.residual.images, prediction.variances[SWAY]
        _add_up(*labels.blobs, planes, labels.stirred, images, variance, prediction.clutter, blobs)
        _describe(
            labels.blobs.runs, labels.image, planes, prediction.background, images, variance,
            prediction.allowance.floor, prediction.allowance.spread, blobs,
        )  # fmt: skip
    return blobs


@kernel
def _add_up(
    runs: Integers, shapes: Table, planes: Planes, changes: Mask, images: Planes, variance: Image,
    clutter: Image, blobs: Blobs,
) -> None:  # fmt: skip
    """The fields that are sums over all of a blob's pixels. The slide is by Lucas-Kanade."""
    f, u, slopes = np.float32, np.uint64, np.zeros(len(blobs))
    for k in range(len(runs)):
        y, blob = u(runs[k, 0]), blobs[runs[k, 3]]
        half = 3 * (runs[k, 0] > shapes[runs[k, 3], CENTRE + 1])
        blue = green = red = changed = mass = slide = firmness = f(0)
        for x in range(u(runs[k, 1]), u(runs[k, 2])):
            blue += planes[0, y, x]
            green += planes[1, y, x]
            red += planes[2, y, x]
            changed += f(changes[y, x])
            energy = images[LUMA, y, x] + images[CHROMA, y, x]
            mass += energy / (energy + f(HALF_MASS) * variance[y, x] + f(1e-3))
        for x in range(u(max(runs[k, 1], 1)), u(min(runs[k, 2], planes.shape[2] - 1))):
            slope = (images[SEEN, y, x + u(1)] - images[SEEN, y, x - u(1)]) * f(0.5)
            slide, firmness = slide - slope * images[LEAP, y, x], firmness + slope * slope
        blob.slide += slide
        slopes[runs[k, 3]] += firmness + f(DARK * DARK)  # so that noise alone shifts nothing
        blob.colour[half] += blue
        blob.colour[half + 1] += green
        blob.colour[half + 2] += red
        blob.changed += changed
        blob.mass += mass
        blob.area += (runs[k, 2] - runs[k, 1]) * (half > 0)  # for now, of the lower half
    for j in range(len(blobs)):
        blob, shape = blobs[j], shapes[j]
        for c in range(3):
            blob.colour[c] /= max(shape[AREA] - blob.area, 1.0)
            blob.colour[c + 3] = blob.colour[c + 3] / blob.area if blob.area else blob.colour[c]
        blob.slide /= slopes[j]
        for side in range(4):
            blob.box[side] = shape[side]
        blob.area, blob.centre[0], blob.centre[1] = shape[AREA], shape[CENTRE], shape[CENTRE + 1]
        blob.clutter = clutter[int(blob.centre[1] / CELL), int(blob.centre[0] / CELL)]


@helper
def _survey(points: np.ndarray, labels: np.ndarray, images: np.ndarray, variance: Image) -> Area:
    energy = leap = usual = labelled = 0.0
    for k in range(SAMPLES):
        x, y = points[k, 0], points[k, 1]
        energy += images[LUMA, y, x] + images[CHROMA, y, x]
        leap += images[LEAP, y, x] ** 2
        usual += variance[y, x]
        labelled += labels[y, x] > 0
    return Area(energy / SAMPLES, leap / SAMPLES, usual / SAMPLES, labelled / SAMPLES)


@helper
def _mean_at(points: np.ndarray, image: np.ndarray) -> float:
    total = 0.0
    for k in range(SAMPLES):
        total += image[points[k, 1], points[k, 0]]
    return total / SAMPLES


@helper
def _surface(points: np.ndarray, images: np.ndarray) -> tuple[float, float, float]:
    """The mean sign of the residual, the variance of the brightness, and its squared gradient."""
    seen, (_, height, width) = images[SEEN], images.shape
    mean, sign, spread, gradient = _mean_at(points, seen), 0.0, 0.0, 0.0
    for k in range(SAMPLES):
        x, y = points[k, 0], points[k, 1]
        sign += 1 if seen[y, x] > images[GREY, y, x] else -1
        spread += (seen[y, x] - mean) ** 2
        gradient += (seen[y, min(x + 1, width - 1)] - seen[y, max(x - 1, 0)]) ** 2 / 4
        gradient += (seen[min(y + 1, height - 1), x] - seen[max(y - 1, 0), x]) ** 2 / 4
    return sign / SAMPLES, spread / SAMPLES, gradient / SAMPLES


@helper
def _rim(points: np.ndarray, runs: np.ndarray, images: np.ndarray) -> tuple[float, float]:
    """At the ends of the sampled runs: the frame's share of the step, and the energy outside."""
    seen = known = outside = 0.0
    for k in range(SAMPLES):
        y, start, stop = runs[points[k, 2], 0], runs[points[k, 2], 1], runs[points[k, 2], 2]
        inner = min(start + 1, stop - 1) if k % 2 else max(stop - 2, start)
        outer = max(start - 2, 0) if k % 2 else min(stop + 1, images.shape[2] - 1)
        seen += abs(images[SEEN, y, inner] - images[SEEN, y, outer])
        known += abs(images[GREY, y, inner] - images[GREY, y, outer])
        outside += images[LUMA, y, outer] + images[CHROMA, y, outer]
    return seen / (seen + known + 1e-3), outside / SAMPLES


@helper
def _nearest_colour(blob: Record, ring: np.ndarray, planes: np.ndarray) -> float:
    nearest = 1e9
    for k in range(SAMPLES):
        distance = 0.0
        for c in range(3):
            own = (blob.colour[c] + blob.colour[c + 3]) / 2
            distance += (planes[c, ring[k, 1], ring[k, 0]] - own) ** 2 / 3
        nearest = min(nearest, distance)
    return nearest


@kernel
def _describe(
    runs: Integers, labels: Mask, planes: Planes, background: Planes, images: Planes,
    variance: Image, floor: float, spread: float, blobs: Blobs,
) -> None:  # fmt: skip
    """The fields that are judged from a few of a blob's pixels, and from a few around it."""
    (height, width), noise = labels.shape, floor * floor
    samples, run_counts = spread_over(runs, blobs)
    points = np.empty((SAMPLES, 2), np.int32)
    for k in range(SAMPLES):  # a lattice over the whole picture
        points[k, 0], points[k, 1] = (k * 0.618 + 0.3) % 1 * width, (k + 0.5) / SAMPLES * height
    scene = _survey(points, labels, images, variance)
    for j in range(len(blobs)):
        blob, own, box = blobs[j], samples[j], blobs[j].box
        across, down = box[2] - box[0], box[3] - box[1]
        ring_around(blob, height, width, points)
        inside = _survey(own, labels, images, variance)
        ring = _survey(points, labels, images, variance)
        sign, mottling, gradient = _surface(own, images)
        outline, halo = _rim(own, runs, images)
        blob.flow[0], blob.flow[1], misfit = flow_of(own, images[SEEN], images[LEAP])
        blob.novelty = novelty_of(own, planes, background)
        texture = _mean_at(own, images[TEXTURE])
        cues = Cues(
            area=np.log(blob.area),
            frame_share=np.log(blob.area / labels.size),
            fill=blob.area / (across * down),
            aspect=np.log(down / across),
            thickness=np.log(blob.area / max(across, down)),
            raggedness=run_counts[j] / down,
            at_edge=1.0 * (min(box[0], box[1], width - box[2], height - box[3]) <= 0),
            novelty=blob.novelty,
            contrast=log_ratio(inside.energy, 1.0),
            relative_contrast=log_ratio(inside.energy, spread * spread),
            salience=blob.mass / blob.area,
            signal_to_noise=log_ratio(inside.energy, inside.variance + noise),
            texture_share=texture / (texture + inside.energy + 1e-3),
            edges_kept=_mean_at(own, images[SHOWS]),
            brighter=sign,
            gain=log_ratio(_mean_at(own, images[GAIN]), 1.0),
            changed_share=blob.changed / blob.area,
            flicker=log_ratio(inside.leap, inside.energy),
            variance=log_ratio(inside.variance, noise),
            detail=log_ratio(gradient + noise, _mean_at(own, images[EDGES]) + noise),
            mottling=log_ratio(mottling, inside.energy),
            flow_misfit=log_ratio(misfit, inside.energy),
            flow_gain=log_ratio(misfit + noise, inside.leap + noise),
            outline=outline,
            halo=log_ratio(halo, inside.energy),
            ring_residual=log_ratio(ring.energy, inside.energy),
            ring_flicker=log_ratio(ring.leap, inside.leap),
            ring_motion=log_ratio(ring.leap, noise),
            ring_variance=log_ratio(ring.variance, inside.energy),
            ring_labelled=ring.labelled,
            ring_likeness=log_ratio(_nearest_colour(blob, points, planes), inside.energy),
            scene_residual=log_ratio(scene.energy, inside.energy),
            scene_motion=log_ratio(scene.leap, inside.energy),
            scene_variance=log_ratio(scene.variance, inside.energy),
            scene_labelled=scene.labelled,
        )
        store(cues, blob.cues, 0)
