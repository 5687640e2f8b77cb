"""Looking over a recording before its animals are followed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rrpcp_app.sources import Source

from .blobs import Blob, presence
from .reference import Reference, Viewer

# So many frames are looked at, as far as they fit into this many bytes.
MOST_SAMPLES, LEAST_SAMPLES, SAMPLE_BYTES = 60, 15, 150_000_000
# A blob with more than this share of its outline in the frame is a thing that is there.
ANIMAL_PRESENCE = 0.55
_ROWS_AT_ONCE = 32


@dataclass(frozen=True)
class Survey:
    reference: np.ndarray
    samples: Sequence[Sequence[Blob]] = ()
    """What each of the frames that were looked at shows, the greatest mass first."""


def survey(source: Source, view: Viewer, first: np.ndarray, seconds: float) -> Survey:
    """From frames spread over the next `seconds`. A camera has only its `first` to go by.

    The median still holds an animal that rests for most of the time. Any frame in which it is
    elsewhere shows the floor there.
    """
    count = min(max(SAMPLE_BYTES // first.nbytes, LEAST_SAMPLES), MOST_SAMPLES)
    images = [first, *map(view, source.look_ahead(count, seconds) if seconds else ())]
    if len(images) == 1:
        return Survey(first)
    reference = Reference(_median(images))
    for place, image in enumerate(images):
        images[place] = reference.levelled(image)
        reference.remove_ghosts(images[place])
    samples = []
    for image in images:
        blobs = sorted(reference.blobs(image), key=lambda blob: -blob.mass)
        samples.append([b for b in blobs if presence(b, image, reference.image) > ANIMAL_PRESENCE])
    return Survey(reference.image, samples)


def _median(images: Sequence[np.ndarray]) -> np.ndarray:
    median, middle = np.empty_like(images[0]), len(images) // 2
    for band in range(math.ceil(len(median) / _ROWS_AT_ONCE)):
        rows = slice(band * _ROWS_AT_ONCE, (band + 1) * _ROWS_AT_ONCE)
        stack = np.stack([image[rows] for image in images], axis=-1)
        median[rows] = np.sort(stack, kind="stable")[..., middle]
    return median
