"""The paper's Algorithm 2 on plain vectors: recover the sparse part, then update the subspace."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .components import find_components
from .initial_basis import initial_basis, noise_edge
from .motion import MotionPredictor
from .recovery import SparseSolver, least_squares
from .refinement import BasisRefiner, settle_support
from .settings import VARIANTS
from .subspace import Schedule, SubspaceTracker

# ε as a multiple of the last frame's noise, from the paper.
EPSILON_FACTOR = 2.0
# The floor of ε, in units of γ². The paper's rule gives zero on noiseless data.
LEAST_EPSILON = 1e-2
# ξ_d and ξ_r as a share of the total stable variance.
FAINT_SHARE = 5e-5
# A support above this share of the m − r measurements is not sparse: the background has changed.
DENSE_SHARE = 0.8
# Rotations after which new directions are merged, settled or not.
MAX_ROTATIONS = 5
# The share by which λ may be off. Only the support is taken from the ℓ1 solution.
SOLVER_TOLERANCE = 1e-2
# Squares of larger values, summed, would overflow.
LARGEST_VALUE = 1e100


@dataclass(frozen=True, eq=False)
class StepResult:
    """One vector M_t, separated."""

    sparse: np.ndarray
    """Ŝ_t, zero outside the support."""
    low_rank: np.ndarray
    """L̂_t = M_t − Ŝ_t."""
    support: np.ndarray
    """T̂_t, as a boolean mask."""
    status: str
    """The subspace tracker's state after this frame: "stable", "detection" or "rotation"."""
    rank: int
    """The number of directions after this frame."""
    converged: bool
    """False if the solver stopped early; the result is then its best estimate."""
    epsilon: float
    """The ε that this frame was solved with."""


class RRPCP:
    """Real-time robust PCP (Qiu and Vaswani, 2010): splits each M_t into L_t + S_t, causally.

    It assumes that L_t lies in a slowly changing subspace whose directions are spread out, and
    that S_t is sparse, with entries well above γ. A step takes O(m r²) time and O(m r) memory.

    - `variant`: "basic" solves the paper's (cs), "noise_cancelled" (csres), and "modified_cs"
      (modcs), with the support predicted from the objects' motion.
    - `frame_shape`: (height, width) of the image that a vector holds row by row. Only
      "modified_cs" needs it; without it, a vector is one row.
    - `support_threshold`: γ, in the data's units.
    - `correlation`: f, the background's AR-1 parameter.
    - `detection_threshold`: δ. By default γ², plus twice the noise energy of a training frame.
    - `detection_frames`, `rotation_frames`, `deletion_frames`: τ_d, τ_r and τ_del.
    - `max_rank`: the most directions kept, and never more than m / 2.
    - `refine`: test the support against the frame's own noise, and mend the basis where objects
      hid it. Without this the algorithm is the paper's as written, and less accurate.
    """

    def __init__(
        self,
        variant: str = "noise_cancelled",
        *,
        frame_shape: tuple[int, int] | None = None,
        support_threshold: float = 1.0,
        correlation: float = 0.9,
        detection_threshold: float | None = None,
        detection_frames: int = 20,
        rotation_frames: int = 20,
        deletion_frames: int = 20,
        max_rank: int = 128,
        refine: bool = True,
    ) -> None:
        if variant not in VARIANTS:
            raise ValueError(f"variant must be one of {', '.join(VARIANTS)}, not {variant!r}")
        if not 0 <= _number(correlation) < 1:
            raise ValueError(f"correlation must be at least 0 and below 1, not {correlation!r}")
        self._variant = variant
        self._frame_shape = None if frame_shape is None else _checked_shape(frame_shape)
        self._support_threshold = _positive("support_threshold", support_threshold)
        self._correlation = float(correlation)
        self._cancellation = 0.0 if variant == "basic" else self._correlation
        if detection_threshold is not None:
            detection_threshold = _positive("detection_threshold", detection_threshold)
        self._detection_threshold = detection_threshold
        self._periods = (
            _count("detection_frames", detection_frames),
            _count("rotation_frames", rotation_frames),
            _count("deletion_frames", deletion_frames),
        )
        self._max_rank = _count("max_rank", max_rank)
        self._refine = refine
        self._solver = SparseSolver(working_set=32, newton_steps=8, tolerance=SOLVER_TOLERANCE)
        self._fitted: SubspaceTracker | None = None

    @property
    def basis(self) -> np.ndarray:
        """A copy of P̂_t: m × r, with orthonormal columns."""
        return self._tracker.directions.T.copy()

    def fit(self, training: ArrayLike) -> Self:
        """Start afresh from `training`: frames × m, free of objects, just before the first step."""
        frames = _real_array("training", training)
        if frames.ndim != 2 or frames.shape[1] == 0:
            raise ValueError(f"training must have shape (frames, m), not {frames.shape}")
        if len(frames) < 2:
            raise ValueError(f"training needs at least 2 frames, not {len(frames)}")
        size = frames.shape[1]
        shape = self._frame_shape or (1, size)
        if math.prod(shape) != size:
            raise ValueError(
                f"frame_shape {shape} has {math.prod(shape)} entries, but a training frame has "
                f"{size}: training must have shape (frames, m), and it is {frames.shape}"
            )
        max_rank = min(self._max_rank, size // 2)
        directions, variances, noise_variance = initial_basis(frames, self._correlation, max_rank)
        self._noise_variance = noise_variance
        schedule = Schedule(*self._periods, max_rank, MAX_ROTATIONS)
        self._fitted = SubspaceTracker(directions, variances, schedule)
        self._refiner = BasisRefiner(self._fitted)
        self._shape = shape
        self._predictor = MotionPredictor(shape)
        self._earlier, self._previous = frames[-2:].astype(np.float64)
        return self

    def step(self, m_t: ArrayLike) -> StepResult:
        """Separate the next vector of m entries. After an error the model is as it was."""
        directions = self._tracker.directions
        frame = _real_array("m_t", m_t).astype(np.float64)
        if frame.shape != self._previous.shape:
            raise ValueError(f"m_t must have shape {self._previous.shape}, not {frame.shape}")
        y = frame - self._cancellation * self._previous
        epsilon = self._epsilon()
        predicted = self._predict_support()
        shrunk, converged = self._solver.solve_outside(y, directions, epsilon, predicted)
        support = self._decide_support(y, shrunk, predicted)
        sparse = self._fit_support(y, support)
        low_rank = frame - sparse
        self._learn(low_rank.copy(), support.copy())
        tracker = self._tracker
        return StepResult(
            sparse, low_rank, support, tracker.state, tracker.rank, converged, epsilon
        )

    @property
    def _tracker(self) -> SubspaceTracker:
        if self._fitted is None:
            raise RuntimeError("the model is not trained: call fit(training) first")
        return self._fitted

    def _unexplained_energy(self, vector: np.ndarray) -> float:
        """‖P̂⊥ᵀz‖², as ‖z − P̂P̂ᵀz‖²."""
        directions = self._tracker.directions
        rest = vector - (directions @ vector) @ directions
        return float(rest @ rest)

    def _epsilon(self) -> float:
        """2‖β̂_{t−1} − fβ̂_{t−2}‖², or 2‖β̂_{t−1}‖² for "basic", with a floor."""
        noise = self._unexplained_energy(self._previous - self._cancellation * self._earlier)
        floor = LEAST_EPSILON * self._support_threshold**2
        return max(EPSILON_FACTOR * noise, floor)

    def _predict_support(self) -> np.ndarray:
        """T_pred. Only "modified_cs" follows objects, so it is empty for the others."""
        image = np.empty(self._shape, np.uint8)
        self._predictor.predict(image)
        return image.ravel() != 0

    def _decide_support(
        self, y: np.ndarray, shrunk: np.ndarray, predicted: np.ndarray
    ) -> np.ndarray:
        """The paper's (supp). Modified-CS adds it to T_pred, fits, and deletes small entries."""
        support = np.abs(shrunk) >= self._support_threshold
        if self._refine:
            directions = self._tracker.directions
            support = settle_support(y, directions, support | predicted, self._support_threshold)
        elif self._variant == "modified_cs":
            support = np.abs(self._fit_support(y, support | predicted)) >= self._support_threshold
        if support.sum() > DENSE_SHARE * (len(y) - self._tracker.rank):
            support[:] = False
        return support

    def _fit_support(self, y: np.ndarray, support: np.ndarray) -> np.ndarray:
        """The paper's (ls)."""
        directions = self._tracker.directions
        return np.where(support, y - least_squares(y, directions, ~support) @ directions, 0.0)

    def _learn(self, low_rank: np.ndarray, support: np.ndarray) -> None:
        """The paper's Algorithm 1, and the objects' tracks, ready for the next frame."""
        tracker, size = self._tracker, len(low_rank)
        delta = self._detection_threshold or (
            self._support_threshold**2 + EPSILON_FACTOR * size * self._noise_variance
        )
        batch = tracker.schedule.detection_frames
        faint = FAINT_SHARE * tracker.variances[: tracker.stable_rank].sum()
        xi = max(faint, self._noise_variance * noise_edge(batch, size) / batch)
        change = low_rank - self._correlation * self._previous
        surprising = self._unexplained_energy(low_rank) > delta
        if self._refine:
            self._refiner.update(change, support, surprising=surprising, least_variance=xi)
        else:
            tracker.update(change, surprising=surprising, least_variance=xi)
        self._earlier, self._previous = self._previous, low_rank
        if self._variant == "modified_cs":
            self._predictor.update(find_components(support.view(np.uint8).reshape(self._shape)))


def _real_array(name: str, values: ArrayLike) -> np.ndarray:
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must be an array, with rows of one length") from None
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold real numbers, not {array.dtype}")
    extremes = float(array.min(initial=0)), float(array.max(initial=0))
    if not all(map(math.isfinite, extremes)):
        raise ValueError(f"{name} contains NaN or infinity")
    if max(map(abs, extremes)) > LARGEST_VALUE:
        raise ValueError(f"{name} contains values beyond ±{LARGEST_VALUE:g}")
    return array


def _number(value: object) -> float:
    """NaN, which fails every comparison, for what is no number."""
    return float(value) if isinstance(value, Real) else math.nan


def _positive(name: str, value: float) -> float:
    if not 0 < _number(value) <= LARGEST_VALUE:
        raise ValueError(f"{name} must be a finite number above zero, not {value!r}")
    return float(value)


def _count(name: str, value: object) -> int:
    if not (isinstance(value, Integral) and int(value) > 0):
        raise ValueError(f"{name} must be a whole number from 1 up, not {value!r}")
    return int(value)


def _checked_shape(frame_shape: tuple[int, int]) -> tuple[int, int]:
    try:
        height, width = frame_shape
    except (TypeError, ValueError):
        raise ValueError(f"frame_shape must be (height, width), not {frame_shape!r}") from None
    return _count("frame_shape's height", height), _count("frame_shape's width", width)
