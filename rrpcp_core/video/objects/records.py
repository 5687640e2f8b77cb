"""The records of a blob and of a track. Units are working pixels, levels and seconds."""

from typing import Annotated, Any, NamedTuple

import numba
import numpy as np

from ...kernels import helper

Record = Any
"""One element of a structured array. In a kernel, its fields are attributes."""


class Cues(NamedTuple):
    """How a blob looks, for the scorer. Sizes and ratios are logarithms, and shares are not."""

    area: float
    frame_share: float
    fill: float
    """The share of its box that it covers."""
    aspect: float
    thickness: float
    raggedness: float
    """Its runs of pixels a row."""
    at_edge: float
    novelty: float
    contrast: float
    relative_contrast: float
    """Against the contrast of the whole picture."""
    salience: float
    """Its mass over its area."""
    signal_to_noise: float
    texture_share: float
    """Of its residual. The share of colour is left out: the fit took it for a mark of the scene."""
    edges_kept: float
    """Light leaves the background's edges in place, and an object hides them."""
    brighter: float
    """From −1 if all of it is darker than the background, to 1 if all is brighter."""
    gain: float
    changed_share: float
    flicker: float
    """Its change since the last frame, against its residual."""
    variance: float
    """How much its place usually varies."""
    detail: float
    """Its own gradients, against those of the background that it hides."""
    mottling: float
    """The spread of its brightness, against its contrast."""
    flow_misfit: float
    flow_gain: float
    """What its flow leaves of the change since the last frame: against its residual, and that."""
    outline: float
    """The share of its outline's sharpness that is in the frame, and not in the background."""
    halo: float
    """The residual just outside it, against that within. Cloud and glare have no sharp end."""
    ring_residual: float
    ring_flicker: float
    """The same for a ring further out: its residual, and its change since the last frame."""
    ring_motion: float
    ring_variance: float
    ring_labelled: float
    """The share of the ring that is object, shadow or light."""
    ring_likeness: float
    """How near the ring comes to the blob's colour."""
    scene_residual: float
    scene_motion: float
    scene_variance: float
    scene_labelled: float


CUE_COUNT = len(Cues._fields)

_SEEN: list[tuple[Any, ...]] = [
    ("box", "f8", 4),  # left, top, right + 1, bottom + 1
    ("centre", "f8", 2),
    ("area", "f8"),
    # The contrast-weighted area: each pixel counts as far as it stands out from its usual noise.
    ("mass", "f8"),
    ("changed", "f8"),  # the number of its pixels that have just changed
    ("novelty", "f8"),  # the share of its residual that no shift of the background explains
    ("clutter", "f8"),  # the clutter map at its centre
    ("colour", "f8", 6),  # the mean of its upper half, and of its lower half
    ("flow", "f8", 2),  # the shift of its pixels since the last frame
    ("slide", "f8"),  # a sideways shift too small for the flow, from all of its pixels
    ("cues", "f8", CUE_COUNT),
]
BLOB = np.dtype(_SEEN)

# A track has the fields of its latest blob. Its novelty, colour and flow are running means,
# and its slide is a sum since it last moved.
TRACK = np.dtype(
    [
        *_SEEN,
        ("key", "i8"),  # every track has a number of its own
        ("id", "i8"),  # the number that users see; 0 until it is confirmed
        ("hits", "i8"),  # the number of frames in which it was seen
        ("born", "f8"),
        ("seen", "f8"),  # when it was last seen
        ("moved", "f8"),  # when it last moved
        ("in_view", "f8"),  # for how long it has been seen in all
        ("merged", "f8"),  # for how long it has shared its blob with another track
        ("velocity", "f8", 2),
        ("size", "f8", 2),  # its usual width and height
        ("usual_area", "f8"),
        ("peak_mass", "f8"),
        ("first_box", "f8", 4),
        ("rest", "f8", 2),  # its centre when it last moved
        ("path", "f8"),  # the distance that it has covered, with all its turns
        ("shift", "f8"),  # how far two opposite edges have both come from the first box
        ("peak_shift", "f8"),
        # Running means that only the scorer reads.
        ("usual_cues", "f8", CUE_COUNT),
        ("drift", "f8", 2),  # the velocity over a longer time
        ("speed", "f8"),
        ("flow_speed", "f8"),
        ("swerve", "f8"),  # how far the velocity is from the drift
        ("jitter", "f8"),  # how far it is found from its predicted place
        ("area_change", "f8"),
        ("colour_change", "f8"),
        ("activity", "f8"),  # the share of frames in which any of it changes
        ("parts", "f8"),
        ("log_odds", "f8"),  # that it is a real object, as the trees have it
        ("unsure", "f8"),  # for how long it has been hard to judge
        ("evidence", "f8"),  # its log-odds, less an allowance for its scene
        ("heading", "?"),  # it is under way in one direction
        ("travelled", "?"),  # it has at some time gone further than its own size
        ("foreground", "?"),  # in this frame, the model must not learn it
        ("confirmed", "?"),  # in this frame, its evidence is enough to report it
        ("ended", "?"),
    ],
    align=True,
)

Blobs = Annotated[np.ndarray, numba.from_dtype(BLOB)[::1]]
Tracks = Annotated[np.ndarray, numba.from_dtype(TRACK)[::1]]


@helper
def store(values: Any, row: np.ndarray, start: int) -> int:
    """Copy a tuple or an array into `row`. Returns where the next one starts."""
    for k in range(len(values)):
        row[start + k] = values[k]
    return start + len(values)


@helper
def gap_between(first: np.ndarray, second: np.ndarray, axis: int) -> float:
    """The space between two boxes along an axis. It is negative where they overlap."""
    return max(first[axis], second[axis]) - min(first[axis + 2], second[axis + 2])


@helper
def log_ratio(above: float, below: float) -> float:
    """It is finite even if either is 0."""
    return np.log((above + 1e-2) / (below + 1e-2))
