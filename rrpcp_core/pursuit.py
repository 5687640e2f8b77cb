"""The paper's Algorithm 2 on plain vectors: recover the sparse part, then update the subspace."""

import math
import pickle
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from .components import find_components
from .describing import lists_fields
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


@lists_fields
@dataclass(frozen=True, eq=False)
class StepResult:
    """One vector M_t, separated, as `RRPCP.step` returns it. Each array has m entries.

    Examples
    --------
    >>> import numpy as np
    >>> from rrpcp_core import RRPCP
    >>> random = np.random.default_rng(0)
    >>> background = random.normal(0, 5, (101, 4)) @ random.normal(size=(4, 256))
    >>> frame = background[100].copy()
    >>> frame[40:43] += 5
    >>> result = RRPCP().fit(background[:100]).step(frame)
    >>> np.flatnonzero(result.support).tolist(), result.sparse[40:43].round(3).tolist()
    ([40, 41, 42], [5.0, 5.0, 5.0])
    """

    sparse: np.ndarray
    """The sparse part Ŝ_t: the objects or outliers. It is zero outside the support."""
    low_rank: np.ndarray
    """The low-rank part L̂_t = M_t − Ŝ_t: the background, with any dense noise."""
    support: np.ndarray
    """The support T̂_t: a boolean mask of the entries that belong to the sparse part."""
    status: str
    """The subspace tracker's state after this frame: "stable", "detection" or "rotation"."""
    rank: int
    """The number of directions after this frame."""
    converged: bool
    """False if the solver stopped early; the result is then its best estimate."""
    epsilon: float
    """The bound ε on the energy of the noise, with which this frame was solved."""


class RRPCP:
    """Real-time robust PCP: splits each vector M_t into a low-rank L_t and a sparse S_t.

    Train it with `fit`, then give it one vector at a time with `step`. It assumes that L_t lies in
    a slowly changing subspace whose directions are spread over many entries, and that S_t is
    sparse, with entries well above γ. For a whole matrix, `decompose` needs neither training frames
    nor a threshold. For video, use `BackgroundSubtractor`.

    Parameters
    ----------
    variant : {"noise_cancelled", "basic", "modified_cs"}
        "basic" solves the paper's (cs). "noise_cancelled" solves (csres), which first subtracts the
        background that the last frame predicts. "modified_cs" solves (modcs), which also predicts
        the support from the objects' motion, and so copes with larger objects.
    frame_shape : (height, width), optional
        The shape of the image that a vector holds row by row. Only "modified_cs" needs it. Without
        it, a vector is taken as one row.
    support_threshold : float
        γ, in the data's units. Smaller entries do not belong to the sparse part.
    correlation : float
        f, from 0 to below 1: the share of one frame's background that carries over to the next.
    detection_threshold : float, optional
        δ: a new direction is looked for when the unexplained energy is above this. By default it
        is γ², plus twice the noise energy of a training frame.
    detection_frames, rotation_frames, deletion_frames : int
        τ_d, τ_r and τ_del: the number of frames that give a new direction's first estimate, that
        give each correction of it, and for which a direction must be unused before it is removed.
    max_rank : int
        The most directions that are kept. It is never more than m / 2.
    refine : bool
        Test the support against the frame's own noise, and mend the basis where objects hid it.
        Without this the algorithm is the paper's as written, and less accurate.

    Raises
    ------
    ValueError
        If a parameter is out of its range.

    Notes
    -----
    With r directions, a step takes O(m r²) time and O(m r) memory. A pickled or deep-copied model
    carries on exactly as the original would.

    References
    ----------
    C. Qiu and N. Vaswani, "Real-time Robust Principal Components' Pursuit", 2010.

    Examples
    --------
    >>> import numpy as np
    >>> from rrpcp_core import RRPCP
    >>> random = np.random.default_rng(0)
    >>> background = random.normal(0, 5, (101, 4)) @ random.normal(size=(4, 256))
    >>> frame = background[100].copy()
    >>> frame[40:43] += 5
    >>> result = RRPCP().fit(background[:100]).step(frame)
    >>> np.flatnonzero(result.support).tolist(), result.sparse[40:43].round(3).tolist()
    ([40, 41, 42], [5.0, 5.0, 5.0])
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
        """A copy of the subspace's basis P̂_t: an m × r array with orthonormal columns.

        Before `fit`, reading it raises `RuntimeError`.
        """
        return self._tracker.directions.T.copy()

    def fit(self, training: ArrayLike) -> Self:
        """Learn the subspace from frames without objects, and forget all that came before.

        Parameters
        ----------
        training : array_like of shape (frames, m)
            At least two frames, in order, and ending just before the first `step`.

        Returns
        -------
        RRPCP
            This model.

        Raises
        ------
        ValueError
            If `training` has another shape, does not fit `frame_shape`, or holds NaN or infinity.

        Examples
        --------
        >>> import numpy as np
        >>> from rrpcp_core import RRPCP
        >>> random = np.random.default_rng(0)
        >>> background = random.normal(0, 5, (101, 4)) @ random.normal(size=(4, 256))
        >>> RRPCP().fit(background).basis.shape
        (256, 4)
        """
        frames = real_array("training", training)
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
        """Separate the next vector, and update the subspace: the paper's Algorithm 2.

        Parameters
        ----------
        m_t : array_like of shape (m,)
            The frame M_t.

        Returns
        -------
        StepResult
            Its sparse and low-rank parts, and the state of the subspace.

        Raises
        ------
        RuntimeError
            If `fit` has not been called.
        ValueError
            If `m_t` has another shape, or holds NaN or infinity. The model stays as it was.

        Examples
        --------
        >>> import numpy as np
        >>> from rrpcp_core import RRPCP
        >>> random = np.random.default_rng(0)
        >>> background = random.normal(0, 5, (101, 4)) @ random.normal(size=(4, 256))
        >>> frame = background[100].copy()
        >>> frame[40:43] += 5
        >>> result = RRPCP().fit(background[:100]).step(frame)
        >>> np.flatnonzero(result.support).tolist(), result.sparse[40:43].round(3).tolist()
        ([40, 41, 42], [5.0, 5.0, 5.0])
        """
        directions = self._tracker.directions
        frame = real_array("m_t", m_t).astype(np.float64)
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

    def __getstate__(self) -> bytes:
        """As one piece, or joblib would hand over read-only maps of arrays that `step` writes."""
        return pickle.dumps(vars(self))

    def __setstate__(self, pickled: bytes) -> None:
        vars(self).update(pickle.loads(pickled))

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


def real_array(name: str, values: ArrayLike) -> np.ndarray:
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
