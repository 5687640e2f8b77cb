"""The paper's signal model: an AR-1 background in a changing subspace, and moving blocks."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

# A block's side, in pixels, and the chance p that it stays where it is.
BLOCK = 3
STAY_PROBABILITY = 0.8
MOVES = np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])
# Every entry of S_t on its support.
MAGNITUDE = 5.0


@dataclass(frozen=True, kw_only=True)
class Model:
    """The parameters of the background. The defaults are the paper's experiment."""

    frame_shape: tuple[int, int] = (16, 8)
    training_frames: int = 5000
    """t₀. Later times are counted from it: frame 1 is the first with objects."""
    frames: int = 200
    variances: tuple[float, ...] = tuple(np.geomspace(1e4, 9, 32))
    correlation: float = 0.9
    """f."""
    added_at: int = 5
    added_variance: float = 50.0
    initial_share: float = 0.4
    """θ: the share of its variance that the added direction starts with."""
    decays_at: int = 100
    decay: float = 0.1
    """f_d."""


@dataclass(frozen=True, eq=False)
class Simulation:
    """One draw. Frames are rows."""

    model: Model
    training: np.ndarray
    low_rank: np.ndarray
    sparse: np.ndarray
    added_direction: np.ndarray
    decayed_direction: np.ndarray

    @property
    def observed(self) -> np.ndarray:
        return self.low_rank + self.sparse


def simulate(model: Model, masks: np.ndarray, rng: np.random.Generator) -> Simulation:
    """A background drawn from `model`, with objects where `masks` (frames × height × width) is set.

    The directions are random, and so is the choice of the one that decays.
    """
    rank, start = len(model.variances), model.training_frames
    directions = np.linalg.qr(rng.normal(size=(masks[0].size, rank + 1)))[0].T
    decaying = int(rng.integers(rank))
    x = np.zeros((start + model.frames, rank + 1))
    x[:, :rank] = autoregress(model, np.array(model.variances), len(x), rng)
    added = x[start + model.added_at - 1 :, rank:]
    added[:] = autoregress(model, np.array([model.added_variance]), len(added), rng)
    fading = x[start + model.decays_at - 2 :, decaying]
    fading[:] = fading[:1] * model.decay ** np.arange(len(fading))
    low_rank = x @ directions
    sparse = MAGNITUDE * masks.reshape(model.frames, -1)
    return Simulation(
        model, low_rank[:start], low_rank[start:], sparse, directions[rank], directions[decaying]
    )


def autoregress(
    model: Model, variances: np.ndarray, frames: int, rng: np.random.Generator
) -> np.ndarray:
    """The paper's (signal_model) for directions added in the first frame: one column of x each."""
    shares = np.full((frames, 1), 1 - model.correlation**2)
    shares[:1] = model.initial_share
    innovations = rng.normal(size=(frames, len(variances))) * np.sqrt(shares * variances)
    return lfilter([1], [1, -model.correlation], innovations, axis=0)


def wandering_blocks(model: Model, objects: int, rng: np.random.Generator) -> np.ndarray:
    """Masks of the paper's k blocks, each on a lazy random walk that stops at the frame's edges."""
    masks = np.zeros((model.frames, *model.frame_shape), bool)
    last = np.array(model.frame_shape) - BLOCK
    chances = [STAY_PROBABILITY, *[(1 - STAY_PROBABILITY) / 4] * 4]
    for _ in range(objects):
        corner = rng.integers(last + 1)
        for mask, move in zip(masks, rng.choice(MOVES, model.frames, p=chances), strict=True):
            mask[corner[0] : corner[0] + BLOCK, corner[1] : corner[1] + BLOCK] = True
            corner = np.clip(corner + move, 0, last)
    return masks


def entering_block(model: Model, size: tuple[int, int], rng: np.random.Generator) -> np.ndarray:
    """Masks of a block of `size` (height, width) that enters at the top, one row a frame."""
    height, width = size
    left = rng.integers(model.frame_shape[1] - width + 1)
    masks = np.zeros((model.frames, *model.frame_shape), bool)
    for bottom, mask in enumerate(masks, start=1):
        mask[max(bottom - height, 0) : bottom, left : left + width] = True
    return masks
