"""Print a Markdown table of the F of `rrpcp run`'s masks on labelled sequences, cut three ways."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cv2

from ablation import WORKERS, open_sequences
from rrpcp_app.cli.common import print_note, print_warning
from rrpcp_app.evaluation.scoring import Score, mean
from rrpcp_app.evaluation.sequence import LabelledSequence, find_sequences
from rrpcp_app.runtime import compile_if_needed
from rrpcp_app.sources.files.listing import image_files
from rrpcp_app.text_table import format_table

FPS = 25
# The frames that each cut keeps of so many.
CUTS: dict[str, Callable[[int], range]] = {
    "whole": range,
    "second half": lambda count: range(count // 2, count),
    "75 frames": lambda count: range(max(count // 2 - 37, 0), min(count // 2 + 38, count)),
    "every 15th": lambda count: range(0, count, 15),
}


def score_cut(folder: Path, sequence: LabelledSequence, cut: str) -> float | None:
    """`None` if no object is labelled in the cut."""
    paths = image_files(folder / "input", print_warning)
    kept, total = CUTS[cut](len(paths)), Score()
    with tempfile.TemporaryDirectory() as work:
        (frames := Path(work, "frames")).mkdir()
        for place in kept:
            shutil.copy(paths[place], frames / f"{place:06}{paths[place].suffix}")
        program = "import sys; from rrpcp_app.cli import main; sys.exit(main())"
        flags = ["--out", f"{work}/out", "--masks", "--fps", str(FPS / kept.step)]
        command = [sys.executable, "-c", program, "run", str(frames), *flags]
        subprocess.run(command, check=True, capture_output=True)
        masks = dict(zip(kept, sorted(Path(work).glob("out/*/masks/*.png")), strict=True))
        for place, (_, label) in enumerate(sequence):
            if label is not None and place in masks:
                mask = cv2.imread(str(masks[place]), cv2.IMREAD_GRAYSCALE)
                assert mask is not None
                total.add(mask, label)
    return total.f_measure if total.foreground_pixels else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sequences", nargs="+", type=Path, metavar="SEQUENCE")
    parser.add_argument("--cuts", nargs="+", choices=CUTS, default=list(CUTS))
    args = parser.parse_args()
    folders = find_sequences(args.sequences)
    compile_if_needed(print_note)

    def score_cuts(folder: Path) -> list[float | None]:
        return [score_cut(folder, open_sequences([folder])[0], cut) for cut in args.cuts]

    with ThreadPoolExecutor(WORKERS) as pool:
        scores = dict(zip(folders, pool.map(score_cuts, folders.values()), strict=True))
    scores["mean"] = [mean(column) for column in zip(*scores.values(), strict=True)]
    rows = [
        [name, *("-" if f is None else f"{f:.3f}" for f in row)] for name, row in scores.items()
    ]
    print(format_table(("Sequence", *args.cuts), rows))


if __name__ == "__main__":
    main()
