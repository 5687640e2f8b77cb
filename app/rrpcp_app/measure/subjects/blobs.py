"""The bodies in the difference between a frame and the reference."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from rrpcp_app.event import Box

Window = tuple[slice, slice]

# A change must be this many times the picture's median change, and at least this many grey levels.
NOISE_FACTOR, LEAST_LEVELS = 4.0, 8.0
# A body's contrast is at least this many times that threshold, and it covers this many pixels.
BODY_FACTOR, LEAST_AREA = 1.6, 6
# A pixel is part of a body above the first share of its contrast, and counts in full for the centre
# above the second. Shadows and reflections stay below.
BODY_SHARE, FULL_SHARE = 0.5, 0.75
# What is thinner than this share of a body's thickness is a tail or a leg.
LIMB_SHARE = 0.4
# In a frame full of changes, only so many of the largest are looked at.
MOST_PATCHES = 300


@dataclass(frozen=True, eq=False)
class Blob:
    """A body, or several that touch. Places are in pixels of the picture that it was found in."""

    box: Box
    weights: np.ndarray
    """Over the box: how much each pixel counts for the centre. Outside the body it is 0."""
    centre: tuple[float, float]
    area: int
    contrast: float

    @property
    def size(self) -> float:
        return math.sqrt(self.area)

    @property
    def length(self) -> int:
        return max(self.box[2:])

    @property
    def thickness(self) -> float:
        return self.area / self.length

    @property
    def mass(self) -> float:
        """How much of a change it is. A faint reflection has little, even if it is large."""
        return self.area * self.contrast**2

    @property
    def window(self) -> Window:
        return around(self.box, 0)


def blob_of(weights: np.ndarray, left: int, top: int, contrast: float) -> Blob | None:
    """The body that has these weights, whose first lies at `left` and `top`."""
    x, y, width, height = cv2.boundingRect((weights > 0).view(np.uint8))
    weights = weights[y : y + height, x : x + width]
    if not (area := int(np.count_nonzero(weights))):
        return None
    sums, left, top = cv2.moments(weights), left + x, top + y
    centre = left + 0.5 + sums["m10"] / sums["m00"], top + 0.5 + sums["m01"] / sums["m00"]
    return Blob((left, top, width, height), weights, centre, area, contrast)


def around(box: Box, margin: int) -> Window:
    x, y, width, height = box
    rows = slice(max(y - margin, 0), y + height + margin)
    return rows, slice(max(x - margin, 0), x + width + margin)


def grey(image: np.ndarray) -> np.ndarray:
    return image if image.ndim == 2 else cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)


def strength_of(difference: np.ndarray) -> np.ndarray:
    """One smoothed level a pixel, from the unsigned difference in each colour."""
    return cv2.blur(grey(difference), (3, 3))


def threshold_for(strength: np.ndarray) -> float:
    step = max(max(strength.shape) // 64, 1)
    return max(NOISE_FACTOR * float(np.median(strength[::step, ::step])), LEAST_LEVELS)


def patches(strength: np.ndarray, threshold: float) -> Iterator[tuple[Window, np.ndarray]]:
    """Each connected change that may hold a body: where it is, and its strength there."""
    changed = cv2.compare(strength, threshold, cv2.CMP_GT)  # type: ignore[call-overload]
    outlines = cv2.findContours(changed, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    boxed = [(cv2.boundingRect(outline), outline) for outline in outlines]
    boxed.sort(key=lambda pair: -pair[0][2] * pair[0][3])
    for (x, y, width, height), outline in boxed[:MOST_PATCHES]:
        window = around((x, y, width, height), 2)
        if width * height >= LEAST_AREA and strength[window].max() >= BODY_FACTOR * threshold:
            inside = np.zeros_like(strength[window])
            corner = -window[1].start, -window[0].start
            cv2.drawContours(inside, [outline], 0, (255,), cv2.FILLED, offset=corner)
            yield window, strength[window] & inside


def bodies_in(window: Window, patch: np.ndarray) -> Iterator[Blob]:
    """What is left of a patch without its shadows, tails and legs."""
    contrast = float(np.median(patch[patch > BODY_SHARE * patch.max()]))
    body = (patch > BODY_SHARE * contrast).view(np.uint8)
    padded = cv2.copyMakeBorder(body, 1, 1, 1, 1, cv2.BORDER_CONSTANT)
    depth = cv2.distanceTransform(padded, cv2.DIST_L2, 3)[1:-1, 1:-1]
    if (radius := LIMB_SHARE * float(depth.max())) >= 1.5:
        beyond = cv2.distanceTransform((depth <= radius).view(np.uint8), cv2.DIST_L2, 3)
        body = body & (beyond <= radius + 1)
    share = (patch / np.float32(contrast) - BODY_SHARE) / (FULL_SHARE - BODY_SHARE)
    weights = np.minimum(share, 1, dtype=np.float32)
    count, labels = cv2.connectedComponents(body)
    areas = np.bincount(labels.ravel().astype(np.intp), minlength=count)[1:]
    for label in np.argsort(-areas)[:MOST_PATCHES].tolist():
        if areas[label] < LEAST_AREA:
            break
        own = weights * (labels == label + 1)
        if blob := blob_of(own, window[1].start, window[0].start, contrast):
            yield blob


def find_blobs(strength: np.ndarray, threshold: float) -> list[Blob]:
    return [blob for found in patches(strength, threshold) for blob in bodies_in(*found)]


def presence(blob: Blob, image: np.ndarray, reference: np.ndarray) -> float:
    """The share of a blob's outline that is an edge in the image, and not in the reference.

    It is near 1 for an animal. It is near 0 for a ghost: the place that an animal has left, where
    the reference still shows it.
    """
    window = around(blob.box, 3)
    inside = np.zeros(image[window].shape[:2], np.uint8)
    x, y, width, height = blob.box
    x, y = x - window[1].start, y - window[0].start
    inside[y : y + height, x : x + width] = blob.weights > 0
    rim = cv2.morphologyEx(inside, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)) > 0
    if not rim.any():
        return 0.5
    seen, known = (_steepness(picture[window])[rim].sum() for picture in (image, reference))
    return float((seen + 1) / (seen + known + 2))


def _steepness(image: np.ndarray) -> np.ndarray:
    smooth = cv2.blur(image.astype(np.float32), (3, 3))
    return np.hypot(cv2.Sobel(smooth, -1, 1, 0), cv2.Sobel(smooth, -1, 0, 1))


def split(blob: Blob, seeds: list[tuple[float, float]]) -> list[Blob]:
    """Share out a blob of animals that touch, by k-means from where each is expected."""
    rows, columns = np.nonzero(blob.weights)
    places = np.column_stack([columns + blob.box[0] + 0.5, rows + blob.box[1] + 0.5])
    centres = np.array(seeds, float)
    for _ in range(4):
        distances = np.linalg.norm(places[:, None] - centres, axis=2)
        owners = distances.argmin(axis=1)
        for k in range(len(seeds)):
            is_own = owners == k
            far = places[distances.min(axis=1).argmax()]
            centres[k] = places[is_own].mean(axis=0) if is_own.any() else far
    parts = []
    for k in range(len(seeds)):
        weights = blob.weights.copy()
        weights[rows[owners != k], columns[owners != k]] = 0
        parts.append(blob_of(weights, *blob.box[:2], blob.contrast) or blob)
    return parts
