"""Run the engine for a long time on the demo scene, with recurring disturbances.

The exit status is 1 if memory grows, F decays or collapses, or the basis drifts from orthonormal.
"""

import argparse
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np
import psutil

from lights import LIGHTS, disturbed
from rrpcp_app.cli.common import positive_int, print_error, print_note
from rrpcp_app.evaluation.scoring import Pair, score
from rrpcp_app.runtime import prepare_engine
from rrpcp_app.sources.demo import DemoScene
from rrpcp_core import BackgroundSubtractor

LEAST_BLOCKS = 3
"""One to settle in, and two to compare."""
MEMORY_GROWTH_MB = 10.0
"""More than the allocator's own ups and downs."""
F_DECAY = 0.05
"""Blocks differ a little, as each has other objects in it."""
F_COLLAPSE = 0.5
"""A block with this share of the best block's F was caught in a trap, even if it got out."""
BASIS_DRIFT = 1e-3
"""Of any entry of PᵀP from the identity. Rounding in `float32` gives about 1e-7."""
CHECK_EVERY = 50
"""Frames between two looks at the basis, which a change of scene empties."""


@dataclass(frozen=True)
class Block:
    f_measure: float
    memory_mb: float
    rank: int
    """The highest in the block, as `drift` is."""
    drift: float


def block_pairs(scene: DemoScene, frames: range) -> Iterator[Pair]:
    """Each light in turn, so that all blocks are alike."""
    for number, light in enumerate(LIGHTS):
        start, stop = (len(frames) * edge // len(LIGHTS) for edge in (number, number + 1))
        pairs = map(scene.render, frames[start:stop])
        yield from disturbed(pairs, light, range(stop - start), seed=number)


def drift(directions: np.ndarray) -> float:
    """The largest departure of these rows from orthonormality."""
    rows = directions.astype(np.float64)
    return float(np.abs(rows @ rows.T - np.eye(len(rows))).max(initial=0))


def run_block(subtractor: BackgroundSubtractor, pairs: Iterator[Pair]) -> Block:
    ranks, drifts = [0], [0.0]

    def watched() -> Iterator[Pair]:
        for position, pair in enumerate(pairs):
            yield pair
            if position % CHECK_EVERY == 0 and subtractor._engine:
                directions = subtractor._engine.model.lights.tracker.directions
                ranks.append(len(directions))
                drifts.append(drift(directions))

    f_measure = score(watched(), {"soak": subtractor.apply})["soak"].f_measure
    memory = psutil.Process().memory_info().rss / 1e6
    return Block(f_measure or 0.0, memory, max(ranks), float(np.max(drifts)))


def faults(blocks: Sequence[Block]) -> Iterator[str]:
    """Compares the last third of the blocks with the first third, less the very first block."""
    third = len(blocks) // 3
    early, late = blocks[1 : 1 + third], blocks[-third:]
    before, after = (median(block.memory_mb for block in part) for part in (early, late))
    if after > before + MEMORY_GROWTH_MB:
        yield f"memory grew from {before:.0f} to {after:.0f} MB"
    before, after = (median(block.f_measure for block in part) for part in (early, late))
    if after < before - F_DECAY:
        yield f"F went from {before:.3f} to {after:.3f}"
    scores = [block.f_measure for block in blocks]
    if min(scores) <= F_COLLAPSE * max(scores):
        yield f"F collapsed to {min(scores):.3f} in block {np.argmin(scores) + 1}"
    worst = np.max([block.drift for block in blocks])
    if not worst <= BASIS_DRIFT:  # NaN is a fault too.
        yield f"the basis drifted {worst:.1e} from orthonormal"


def frame_size(text: str) -> tuple[int, int]:
    if not (sides := re.fullmatch(r"([1-9]\d+)x([1-9]\d+)", text)):
        raise argparse.ArgumentTypeError(f"must be like 320x180, not {text!r}")
    return int(sides[1]), int(sides[2])


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    add = parser.add_argument
    add("--frames", type=positive_int, default=200_000, metavar="N", help="In all.")
    add("--size", type=frame_size, default="320x180", metavar="WxH", help="Of a frame.")
    add("--block", type=positive_int, default=5000, metavar="N", help="Frames to a row.")
    args = parser.parse_args()
    if args.frames % args.block or args.frames < LEAST_BLOCKS * args.block:
        parser.error(f"--frames must be {LEAST_BLOCKS} or more whole blocks of {args.block}")

    prepare_engine(print_note)
    scene, subtractor = DemoScene(size=args.size), BackgroundSubtractor()
    blocks = []
    print("   Frames      F  Memory MB  Rank    Drift")
    for end in range(args.block, args.frames + 1, args.block):
        block = run_block(subtractor, block_pairs(scene, range(end - args.block, end)))
        blocks.append(block)
        figures = f"{block.f_measure:7.3f}{block.memory_mb:11.1f}{block.rank:6}{block.drift:9.1e}"
        print(f"{end:9}{figures}", flush=True)
    found = list(faults(blocks))
    for fault in found:
        print_error(fault)
    return int(bool(found))


if __name__ == "__main__":
    raise SystemExit(main())
