"""How well `decompose` recovers a known sparse part: the table in docs/method.md.

python tools/decompose_errors.py
"""

import time
from collections.abc import Iterable
from itertools import product

import numpy as np

from rrpcp_app.paper.simulation import Model, simulate, wandering_blocks
from rrpcp_core import decompose

Problem = tuple[np.ndarray, np.ndarray]

SCALES = (1e-6, 1.0, 1e6)
SIGNS = ((1,), (-1,), (-1, 1))
SHAPES = ((200, 100), (100, 500), (1000, 30), (50, 50), (20, 500), (20, 20))
FIRST_SEED = 1000  # Smaller seeds were used while the method was developed.


def random_problem(shape: tuple[int, int], signs: tuple[int, ...], seed: int) -> Problem:
    """A matrix of rank 5, and outliers of 5 to 15 standard deviations at 5% of its entries."""
    random = np.random.default_rng(seed)
    low_rank = random.normal(size=(shape[0], 5)) @ random.normal(size=(5, shape[1]))
    outliers = low_rank.std() * random.uniform(5, 15, shape) * random.choice(signs, shape)
    return low_rank, outliers * (random.random(shape) < 0.05)


def paper_problem(training_frames: int, seed: int) -> Problem:
    """The paper's 200 frames with an object, after this many without one."""
    random, model = np.random.default_rng(seed), Model(training_frames=training_frames)
    drawn = simulate(model, wandering_blocks(model, 1, random), random)
    return np.vstack([drawn.training, drawn.low_rank]), np.vstack(
        [0 * drawn.training, drawn.sparse]
    )


def error(problem: Problem, scale: float = 1.0) -> float:
    low_rank, sparse = problem
    found = decompose(scale * (low_rank + sparse))[1] / scale
    return float(np.linalg.norm(found - sparse) / np.linalg.norm(sparse))


def report(name: str, cases: Iterable[tuple[Problem, float]]) -> None:
    start = time.process_time()
    errors = [error(*case) for case in cases]
    seconds = (time.process_time() - start) / len(errors)
    figures = f"{len(errors)} | {np.median(errors):.0e} | {max(errors):.0e} | {seconds:.1f} s"
    print(f"| {name} | {figures} |", flush=True)


def main() -> None:
    error(random_problem((20, 20), (1,), 0))  # loads the kernels
    for shape in SHAPES:
        kinds = enumerate(product(SIGNS, SCALES), FIRST_SEED)
        cases = ((random_problem(shape, signs, seed), scale) for seed, (signs, scale) in kinds)
        report(f"Rank 5, {shape[0]} × {shape[1]}", cases)
    for training, repeats in (0, 3), (200, 2), (5000, 1):
        scales = enumerate(SCALES * repeats, FIRST_SEED)
        cases = ((paper_problem(training, seed), scale) for seed, scale in scales)
        report(f"The paper's, after {training:,} clean frames", cases)


if __name__ == "__main__":
    main()
