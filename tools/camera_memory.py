"""The memory that each further camera takes, as proportional set size. It needs Linux.

One `rrpcp run` follows one 320 × 180 camera on 127.0.0.1, and then another follows four. Other
flags, such as --clips, go to `rrpcp run`. Other programs that use the same libraries take a share
of them, so run it alone.
"""

import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import psutil

from cameras_per_core import LOOP_SECONDS, PATIENCE_SECONDS, VISIT, frames_in, serving
from rrpcp_app.cli.common import print_note
from rrpcp_app.runtime import compile_if_needed
from watched import RRPCP_RUN, Program, Yard, write_h264

SIZE, FPS, CAMERAS = (320, 180), 10, 4


def megabytes(addresses: Sequence[str], out: Path) -> float:
    """Of all of the run's processes, once each camera has seen a visit."""
    log, deadline = out.with_suffix(".txt"), time.monotonic() + PATIENCE_SECONDS
    program = Program([*RRPCP_RUN, *addresses, *sys.argv[1:], "--out", out], log)
    try:
        while sum(frames > LOOP_SECONDS * FPS for frames in frames_in(out)) < len(addresses):
            if not program.is_running or time.monotonic() > deadline:
                sys.exit(f"The cameras did not all start:\n{log.read_text()}")
            time.sleep(0.5)
        return sum(each.memory_full_info().pss for each in psutil.Process().children(True)) / 1e6
    finally:
        program.kill()


def main() -> None:
    compile_if_needed(print_note)
    with tempfile.TemporaryDirectory() as folder:
        work, yard = Path(folder), Yard(SIZE, [VISIT])
        images = (yard.picture(index / FPS) for index in range(LOOP_SECONDS * FPS))
        write_h264(work / "loop.ts", images, FPS)
        with serving(work / "loop.ts", FPS) as address:
            addresses = [f"{address}/{number}" for number in range(CAMERAS)]
            one, all_ = megabytes(addresses[:1], work / "one"), megabytes(addresses, work / "all")
    further = (all_ - one) / (CAMERAS - 1)
    print(f"One camera: {one:.0f} MB. {CAMERAS}: {all_:.0f} MB. Each further: {further:.0f} MB.")


if __name__ == "__main__":
    main()
