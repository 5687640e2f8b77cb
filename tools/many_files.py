"""Search a folder of many short recordings, stop it, resume it, and watch its memory.

Every second recording has one visit. The exit status is 1 unless each is listed exactly once, the
resumed run repeats nothing that was finished, and memory is flat. It needs POSIX.
"""

import argparse
import os
import signal
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from rrpcp_app.cli.common import positive_int, print_error, print_note
from rrpcp_app.results.store import layout, read_results
from rrpcp_app.runtime import compile_if_needed
from rrpcp_app.text_table import format_table
from watched import RRPCP_RUN, Program, Yard, write_h264

SIZE, FPS, SECONDS, VISIT = (160, 90), 10, 4, (2.0, 3.5)
FILES_IN_A_FOLDER = 100
STOP_AT = 0.1
"""The share of the files after which the first run is stopped."""
MEMORY_GROWTH = 0.05
"""The report lists every source and event, which takes a few kilobytes for each."""


def write_archive(root: Path, files: int) -> None:
    """The names repeat from folder to folder, as on a recorder."""
    originals = [root.with_name("visit.mp4"), root.with_name("empty.mp4")]
    for path, visits in zip(originals, ([VISIT], []), strict=True):
        yard = Yard(SIZE, visits)
        write_h264(path, (yard.picture(index / FPS) for index in range(SECONDS * FPS)), FPS)
    for number in range(files):
        day, place = divmod(number, FILES_IN_A_FOLDER)
        (root / f"day{day}").mkdir(parents=True, exist_ok=True)
        os.link(originals[number % 2], root / f"day{day}" / f"rec{place}.mp4")


def folders_in(out: Path) -> int:
    return sum(entry.is_dir() for entry in os.scandir(out)) if out.exists() else 0


def finished(out: Path) -> dict[Path, int]:
    """When each finished source's summary was written."""
    folders = (s.folder for s in read_results(out).sources if s.folder and s.status == "done")
    return {folder: (folder / layout.SUMMARY).stat().st_mtime_ns for folder in folders}


def run(work: Path, files: int) -> list[str]:
    """Prints the figures, and returns the faults."""
    out, log = work / "out", work / "log.txt"
    command = [*RRPCP_RUN, work / "archive", "--out", out, "--resume"]
    samples: list[tuple[int, float]] = []
    program = Program(command, log)
    try:
        while program.is_running and folders_in(out) < STOP_AT * files:
            time.sleep(0.1)
        if program.stop() != 128 + signal.SIGTERM:
            sys.exit(f"The first run did not stop midway:\n{log.read_text()[-2000:]}")
        first, began = finished(out), time.perf_counter()
        program = Program(command, log)
        while program.is_running:
            samples.append((folders_in(out), program.memory_mb()))
            time.sleep(0.25)
    finally:
        program.kill()
    seconds, left = time.perf_counter() - began, files - len(first)
    rows, levels = [], []
    for fifth in range(5):
        low, high = (len(first) + left * edge // 5 for edge in (fifth, fifth + 1))
        levels.append(median([mb for done, mb in samples if low < done < high] or [0]))
        rows.append([f"{low}–{high}", f"{levels[-1]:.0f}"])
    print(format_table(["Files done", "MB, all processes"], rows))
    print(f"Stopped after {len(first)} files. The other {left} took {seconds:.0f} s.")
    counts, second = [len(s.events) for s in read_results(out).sources], finished(out)
    print(f"{len(second)} recordings are done, with {sum(counts)} events.")
    checks = {
        "the resumed run failed": program.process.returncode == 0 and len(second) == files,
        "finished recordings were searched again": first.items() <= second.items(),
        "the events are wrong": counts == [1 - number % 2 for number in range(files)],
        "memory grew": levels[-1] <= levels[1] * (1 + MEMORY_GROWTH),
    }
    return [fault for fault, is_right in checks.items() if not is_right]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--files", type=positive_int, default=5000, metavar="N")
    files = parser.parse_args().files
    compile_if_needed(print_note)
    with tempfile.TemporaryDirectory() as work:
        write_archive(Path(work) / "archive", files)
        faults = run(Path(work), files)
    for fault in faults:
        print_error(fault)
    return int(bool(faults))


if __name__ == "__main__":
    raise SystemExit(main())
