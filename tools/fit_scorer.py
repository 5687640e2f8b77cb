"""Fit the track scorer on the real footage, from a fixed seed.

This writes the trees that ship, and those of each fold, with which `scoreboard.py` cross-validates.
The examples are cached under a digest of the source that makes them.
"""

import argparse
import zlib
from pathlib import Path

import numpy as np

from accuracy.folds import FOLDS, fold_file, fold_of
from accuracy.footage import CACHE, DATA, digest
from accuracy.running import in_parallel
from fitting.boosting import fit_trees
from fitting.examples import examples_of
from fitting.scenes import all_scenes
from fitting.variants import clips_of, drawn_clip, flock_clip
from rrpcp_app.cli.common import progress_bar
from rrpcp_core.atomic import atomic_write
from rrpcp_core.video.objects import scorer

SEED = 0
# Besides the real scenes there are so many groups of so many drawn clips.
DRAWN_GROUPS, FLOCK_GROUPS, DRAWN_CLIPS = 20, 6, 12
SOURCES = ("rrpcp_core/**/*.py", "tools/fitting/[!b]*.py", "tools/lights.py")


def make_examples(path: Path) -> None:
    """Of the scene, or the group of drawn clips, that the file is named after."""
    random = np.random.default_rng([SEED, zlib.crc32(path.stem.encode())])
    scene = next((scene for scene in all_scenes() if scene.name == path.stem), None)
    draw = flock_clip if path.stem.startswith("flock") else drawn_clip
    clips = clips_of(scene, random) if scene else (draw(random) for _ in range(DRAWN_CLIPS))
    examples = np.concatenate([examples_of(clip, random) for clip in clips])
    with atomic_write(path) as file:
        np.save(file, examples)


def fit(job: tuple[list[Path], Path]) -> None:
    paths, target = job
    target.parent.mkdir(exist_ok=True)
    fit_trees([np.load(path) for path in paths], SEED).save(target)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=2, help="The number of processes.")
    parser.add_argument("--examples-only", action="store_true", help="Fill the cache, and stop.")
    args = parser.parse_args()
    if not DATA.is_dir():
        parser.error(f"the footage is not at {DATA}")
    folder = CACHE / f"examples-{digest(*SOURCES)}"
    folder.mkdir(parents=True, exist_ok=True)
    names = [scene.name for scene in all_scenes()] + [f"drawn-{n}" for n in range(DRAWN_GROUPS)]
    names += [f"flock-{n}" for n in range(FLOCK_GROUPS)]
    paths = [folder / f"{name}.npy" for name in names]
    missing = [path for path in paths if not path.exists()]
    fits = [([p for p in paths if fold_of(p.stem) != k], fold_file(k)) for k in range(FOLDS)]
    fits = [] if args.examples_only else [(paths, scorer.FITTED), *fits]
    with progress_bar() as bar:
        made = in_parallel(make_examples, missing, args.workers)
        list(bar.track(made, len(missing), description="Scenes"))
        list(bar.track(in_parallel(fit, fits, args.workers), len(fits), description="Fits"))


if __name__ == "__main__":
    main()
