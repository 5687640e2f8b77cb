"""The processor time of searching a recording, beside FFmpeg decoding it and DVR-Scan searching it.

Each is a whole command, start-up included. They take turns, and the median round counts. It needs
POSIX and `ffmpeg`. DVR-Scan pins its own OpenCV, so install it in an environment of its own.
"""

import argparse
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from rrpcp_app.cli.common import positive_int, print_note
from rrpcp_app.results.store import read_results
from rrpcp_app.runtime import compile_if_needed
from rrpcp_app.text_table import format_table
from watched import RRPCP_RUN, Span

DECODING, DVR_SCAN = "ffmpeg -f null", "DVR-Scan"


def measure(command: Sequence[object]) -> tuple[float, float, str]:
    """Processor seconds, seconds by the clock, and what it printed."""
    before, began = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    words = list(map(str, command))
    done = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, text=True)
    seconds, after = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode:
        sys.exit(f"{' '.join(words)} failed:\n{done.stdout}{done.stderr}")
    return sum(after[:2]) - sum(before[:2]), seconds, done.stdout


def dvr_scan_events(printed: str) -> list[Span]:
    """With --quiet it prints only the times at which its events start and end."""
    stamps = re.findall(r"(\d+):(\d\d):(\d\d\.\d+)", printed)
    times = [3600 * int(hours) + 60 * int(minutes) + float(rest) for hours, minutes, rest in stamps]
    return list(zip(times[::2], times[1::2], strict=True))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("recording", type=Path)
    add("--rounds", type=positive_int, default=1, metavar="N", help="1 by default.")
    add("--dvr-scan", default="dvr-scan", metavar="PROGRAM", help="Where that is, if anywhere.")
    args = parser.parse_args()
    if not shutil.which("ffmpeg"):
        parser.error("ffmpeg is not installed")
    compile_if_needed(print_note)
    with tempfile.TemporaryDirectory() as out:
        search = [*RRPCP_RUN, args.recording.absolute(), "--out", out, "--overwrite"]
        commands = {
            DECODING: ["ffmpeg", "-i", args.recording.absolute(), "-f", "null", "-"],
            "rrpcp run": search,
            "rrpcp run --quick": [*search, "--quick"],
            DVR_SCAN: [args.dvr_scan, "-i", args.recording.absolute(), "--scan-only", "--quiet"],
        }
        if not shutil.which(args.dvr_scan):
            print_note(f"{DVR_SCAN} is left out: there is no {args.dvr_scan}.")
            del commands[DVR_SCAN]
        rounds: dict[str, list[tuple[float, float]]] = {name: [] for name in commands}
        found: dict[str, list[Span]] = {DECODING: []}
        shares = dict.fromkeys(commands, 1.0)
        for name, command in [*commands.items()] * args.rounds:
            cpu, seconds, printed = measure(command)
            rounds[name].append((cpu, seconds))
            if name == DVR_SCAN:
                found[name] = dvr_scan_events(printed)
            elif name != DECODING:
                (source,) = read_results(out).sources
                found[name] = [(event.start, event.end) for event in source.events]
                shares[name] = source.decoded_share or 1.0
    rows, decoding = [], median(cpu for cpu, _ in rounds[DECODING])
    for name, figures in rounds.items():
        cpu, seconds = map(median, zip(*figures, strict=True))
        events = ", ".join(f"{start:.1f}–{end:.1f}" for start, end in found[name])
        costs = f"{cpu:.1f}", f"{cpu / decoding:.2f}", f"{seconds:.1f}"
        rows.append([name, events, f"{shares[name]:.0%}", *costs])
    header = ["Command", "Events, s", "Decoded", "CPU s", "× FFmpeg", "Clock s"]
    print(format_table(header, rows, text_columns=2))
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
