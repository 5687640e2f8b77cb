"""The methods that the paper compares itself with. Each returns its estimate of the sparse part."""

import numpy as np

from rrpcp_core.recovery import SparseSolver

# Enough for PJ's ℓ1 norm to come within 0.1% of the optimum.
PJ_ITERATIONS = 600
# PCP stops when ‖M − L − S‖ is this share of ‖M‖. Its penalty grows by PCP_GROWTH an iteration.
PCP_TOLERANCE = 1e-6
PCP_GROWTH = 1.5
PCP_ITERATIONS = 100


def pursuit_of_justice(frame: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """The paper's (PJ): min ‖x‖₁ + ‖s‖₁ subject to M = [P̂ P̂⊥] x + s, by Douglas-Rachford splitting.

    The problem is defined by an m × m matrix, and depends on the choice of P̂⊥: here that of the
    QR decomposition, as in the paper.
    """
    complete = np.linalg.qr(basis, mode="complete")[0]
    step = np.median(np.abs(frame)) / 10
    point = np.zeros((2, len(frame)))
    for _ in range(PJ_ITERATIONS):
        # The nearest feasible point is explicit, because A Aᵀ = 2I.
        gap = (frame - complete @ point[0] - point[1]) / 2
        move = np.array([gap @ complete, gap])
        feasible = point + move
        point = _shrink(feasible + move, step) - move
    return feasible[1]


def jin_rao(
    frame: np.ndarray, regressors: np.ndarray, epsilon: float, solver: SparseSolver
) -> np.ndarray:
    """The paper's (Jin-Rao): min ‖s‖₁ over α and s, subject to ‖M − Pα − s‖² ≤ ε.

    The best α leaves ‖P⊥ᵀ(M − s)‖², so this is the paper's (cs), and the same solver serves.
    """
    start = np.linalg.lstsq(regressors, frame)[0]
    return solver.solve(frame, np.ascontiguousarray(regressors.T), epsilon, start).sparse


def principal_component_pursuit(frames: np.ndarray) -> np.ndarray:
    """The paper's (PCP): min ‖L‖* + λ‖S‖₁ subject to L + S = M, with λ = 1 / √(longer side).

    It is solved by the inexact augmented Lagrangian method.
    """
    if frames.shape[0] < frames.shape[1]:
        return principal_component_pursuit(frames.T).T
    sparse, multiplier = np.zeros(frames.shape), np.zeros(frames.shape)
    if not frames.any():
        return sparse
    weight = 1 / np.sqrt(len(frames))
    penalty = 1 / np.linalg.norm(frames, 2)
    enough = PCP_TOLERANCE * np.linalg.norm(frames)
    for _ in range(PCP_ITERATIONS):
        target = frames + multiplier / penalty
        low_rank = _shrink_singular_values(target - sparse, 1 / penalty)
        sparse = _shrink(target - low_rank, weight / penalty)
        gap = frames - low_rank - sparse
        if np.linalg.norm(gap) <= enough:
            break
        multiplier += penalty * gap
        penalty *= PCP_GROWTH
    return sparse


def _shrink(values: np.ndarray, amount: float | np.floating) -> np.ndarray:
    return values - values.clip(-amount, amount)


def _shrink_singular_values(tall: np.ndarray, amount: float | np.floating) -> np.ndarray:
    squares, vectors = np.linalg.eigh(tall.T @ tall)
    kept = squares > amount**2
    vectors = vectors[:, kept]
    return tall @ vectors * (1 - amount / np.sqrt(squares[kept])) @ vectors.T
