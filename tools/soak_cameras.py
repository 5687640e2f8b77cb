"""Watch four cameras on 127.0.0.1 through `rrpcp run`, while things go wrong.

Two are RTSP and two MJPEG. Their servers are killed, frozen and restarted in turn, the program
gets one SIGKILL in mid-event, and the disk limit is small. The exit status is 1 unless every visit
outside an outage is listed once with a clip that plays, the limit holds and memory is flat. It
needs POSIX, and the GStreamer packages of the tests' RTSP server.
"""

import argparse
import shlex
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from statistics import median

import av
import cv2

from rrpcp_app.cli.common import print_error, print_note
from rrpcp_app.event import Event
from rrpcp_app.results.store import ResultsReader
from rrpcp_app.runtime import compile_if_needed
from rrpcp_app.text_table import format_table
from watched import RRPCP_RUN, Program, Span, Yard

SERVERS = Path(__file__).resolve().parents[1] / "tests" / "app" / "sources"
KINDS = ("rtsp", "rtsp", "mjpeg", "mjpeg")
SIZE, FPS = (320, 180), 10
PERIOD, VISIT, VISITS_IN_A_LOOP = 20, 5, 6
"""A visit begins whenever the POSIX time is a multiple of `PERIOD`, and lasts `VISIT` seconds."""
FAULT_EVERY, FAULT_SECONDS = 47.0, 12.0
"""Not a multiple of the period, so that faults fall on every part of a visit."""
RECONNECT_SECONDS, START_SECONDS = 12.0, 25.0
"""How long after a server's return, and after the program's start, a visit may still be missed."""
TOLERANCE = 1.5
"""Seconds by which an event's start or end may differ from its visit's."""
MEMORY_GROWTH = 0.03


@dataclass
class Camera:
    name: str
    kind: str
    pictures: Path
    port: int = 0
    server: subprocess.Popen[str] | None = None
    faults: list[Span] = field(default_factory=list)
    events: dict[tuple[str, int], Event] = field(default_factory=dict)
    """All that were ever listed, by folder and number: the limit deletes them again."""
    outages: set[float] = field(default_factory=set)
    most_bytes: int = 0

    @property
    def address(self) -> str:
        return f"{'rtsp' if self.kind == 'rtsp' else 'http'}://127.0.0.1:{self.port}/live"

    def start(self) -> None:
        python = "/usr/bin/python3" if self.kind == "rtsp" else sys.executable
        words = [
            python,
            "-I",
            SERVERS / f"{self.kind}_server.py",
            self.port,
            self.pictures,
            FPS,
            "",
        ]
        self.server = subprocess.Popen(list(map(str, words)), stdout=subprocess.PIPE, text=True)
        assert self.server.stdout
        with self.server.stdout as out:
            self.port = int(out.readline() or sys.exit(f"The {self.kind} server did not start."))

    def kill(self) -> None:
        if self.server:
            self.server.kill()
            self.server.wait()

    def send(self, number: int) -> None:
        assert self.server
        self.server.send_signal(number)


def draw_loop(folder: Path, seed: int) -> Path:
    """The servers choose a picture by the time of day."""
    folder.mkdir()
    yard = Yard(SIZE, [(n * PERIOD, n * PERIOD + VISIT) for n in range(VISITS_IN_A_LOOP)], seed)
    for index in range(VISITS_IN_A_LOOP * PERIOD * FPS):
        cv2.imwrite(str(folder / f"{index:05}.jpg"), yard.picture(index / FPS))
    return folder


class Soak:
    def __init__(self, work: Path, cameras: Sequence[Camera], keep_gb: float) -> None:
        self.cameras, self.kept, self.out = cameras, work / "clips", work / "out"
        self.memory: list[float] = []
        """Since the last start."""
        self.away: list[Span] = []
        """When the program was not yet, or not, watching."""
        self._log, self._reader = work / "log.txt", ResultsReader(self.out)
        self.kept.mkdir()
        tables = (f'[[cameras]]\nname = "{c.name}"\naddress = "{c.address}"\n' for c in cameras)
        (work / "cameras.toml").write_text("\n".join(tables))
        keep = (
            f'cp "$RRPCP_CLIP" {shlex.quote(str(self.kept))}/"${{RRPCP_FOLDER##*/}} $RRPCP_EVENT"'
        )
        self._command = [*RRPCP_RUN, "--cameras", work / "cameras.toml", "--out", self.out]
        self._command += ["--resume", "--retry", "--save-model", "--clips", "--snapshots"]
        self._command += ["--keep-gb", keep_gb, "--on-event-end", keep]

    def run(self, seconds: float) -> int:
        """Returns the program's exit status."""
        began = self._start(time.time())
        # Late in a visit, a fifth of the way through: most of the time is left to watch the memory.
        kill_time: float | None = (began + max(seconds / 5, 60)) // PERIOD * PERIOD + VISIT - 1
        try:
            for number in count():
                fault_time = began + (number + 1) * FAULT_EVERY
                if kill_time and kill_time < fault_time + FAULT_SECONDS:
                    self._watch_until(kill_time)
                    self._program.kill()
                    self._watch_until(self._start(time.time()) + START_SECONDS)
                    kill_time = None
                elif fault_time + FAULT_SECONDS + RECONNECT_SECONDS > began + seconds:
                    break
                else:
                    self._watch_until(fault_time)
                    self._disturb(self.cameras[number % len(self.cameras)], number // 4 % 3)
            self._watch_until(began + seconds)
            self.away.append((time.time() - TOLERANCE, float("inf")))
            status = self._program.stop()
        finally:
            self._program.kill()
        self._look()
        return status

    def _start(self, now: float) -> float:
        self._program = Program(self._command, self._log)
        self.away.append((now, now + START_SECONDS))
        self.memory.clear()
        return now

    def _disturb(self, camera: Camera, kind: int) -> None:
        """Kill and restart; freeze and thaw; or freeze, kill and restart."""
        began = time.time()
        camera.send(signal.SIGSTOP if kind else signal.SIGKILL)
        self._watch_until(began + FAULT_SECONDS)
        if kind == 1:
            camera.send(signal.SIGCONT)
        else:
            camera.kill()
            camera.start()
        camera.faults.append((began, time.time() + RECONNECT_SECONDS))

    def _watch_until(self, end: float) -> None:
        while (left := end - time.time()) > 0:
            time.sleep(min(1.0, left))
            if not self._program.is_running:
                sys.exit(f"The program ended by itself:\n{self._log.read_text()}")
            self.memory.append(self._program.memory_mb())
            self._look()

    def _look(self) -> None:
        sources = self._reader.read().sources
        for camera in self.cameras:
            size = 0
            for run in (source for source in sources if source.name == camera.name):
                if run.folder:
                    camera.events |= {(run.folder.name, e.number): e for e in run.events}
                    clocks = filter(None, (outage.start_clock for outage in run.outages))
                    camera.outages.update(clock.timestamp() for clock in clocks)
                    size += size_of(run.folder)
            camera.most_bytes = max(camera.most_bytes, size)


def size_of(folder: Path) -> int:
    size = 0
    with suppress(FileNotFoundError):
        for path in folder.rglob("*.*"):
            with suppress(FileNotFoundError):
                size += path.stat().st_size
    return size


def span_of(event: Event) -> Span:
    assert event.start_clock and event.end_clock
    return event.start_clock.timestamp(), event.end_clock.timestamp()


def overlap(first: Span, second: Span) -> bool:
    return first[0] < second[1] and second[0] < first[1]


def played_seconds(clip: Path) -> float:
    with suppress(av.FFmpegError, IndexError), av.open(f"file:{clip}") as container:
        times = [frame.time for frame in container.decode(video=0) if frame.time is not None]
        return times[-1] - times[0]
    return 0.0


def visits_between(start: float, end: float) -> list[Span]:
    starts = range(int(start // PERIOD) * PERIOD, int(end), PERIOD)
    return [(first, first + VISIT) for first in starts if first + VISIT > start]


def event_faults(
    visits: Sequence[Span], excused: Sequence[Span], events: Sequence[Span]
) -> list[str]:
    """A visit that an outage touches may be missed or split. Nothing excuses a false event."""
    faults = []
    for visit in visits:
        found = [event for event in events if overlap(event, visit)]
        if any(overlap(visit, span) for span in excused):
            continue
        if len(found) != 1:
            faults.append(f"the visit at {clock(visit[0])} is listed {len(found)} times")
        elif max(abs(a - b) for a, b in zip(found[0], visit, strict=True)) > TOLERANCE:
            faults.append(f"the visit at {clock(visit[0])} has the wrong start or end")
    false = (event for event in events if not any(overlap(event, visit) for visit in visits))
    return faults + [f"the event at {clock(event[0])} is no visit" for event in false]


def clock(stamp: float) -> str:
    return time.strftime("%H:%M:%S", time.localtime(stamp))


def judge(soak: Soak, camera: Camera, limit: float) -> tuple[list[str], list[str]]:
    """The camera's row of the table, and its faults."""
    visits = visits_between(soak.away[0][0], soak.away[-1][0] + 2 * TOLERANCE)
    excused, events = [*soak.away, *camera.faults], camera.events
    faults = event_faults(visits, excused, [span_of(event) for event in events.values()])
    playing = 0
    for (folder, number), event in events.items():
        least = max(0.1, event.duration - TOLERANCE * event.cut_short)
        if played_seconds(soak.kept / f"{folder} {number}") >= least:
            playing += 1
        else:
            faults.append(f"the clip of event {number} in {folder} is missing or short")
    for start, end in camera.faults:
        if not any(start - TOLERANCE <= lost <= end for lost in camera.outages):
            faults.append(f"the outage at {clock(start)} is not recorded")
    killed = soak.away[1][0]
    cut = [span_of(event) for event in events.values() if event.cut_short]
    was_watched = not any(overlap((killed - VISIT, killed), span) for span in camera.faults)
    if was_watched and not any(overlap((killed - VISIT, killed), span) for span in cut):
        faults.append("the event that was open at the SIGKILL is not listed as cut short")
    if camera.most_bytes > limit:
        faults.append(f"its results reached {camera.most_bytes} bytes")
    due = sum(not any(overlap(visit, span) for span in excused) for visit in visits)
    figures = (len(camera.faults), len(camera.outages), len(visits), due, len(events), len(cut))
    row = [camera.name, *map(str, (*figures, playing)), f"{camera.most_bytes / 1e6:.2f}"]
    return row, [f"{camera.name}: {fault}" for fault in faults]


def conclusions(soak: Soak, limit: float) -> Iterator[str]:
    """Prints the figures, and yields the faults."""
    rows, faults = zip(*(judge(soak, camera, limit) for camera in soak.cameras), strict=True)
    header = ["Camera", "Faults", "Outages recorded", "Visits", "Outside outages", "Events"]
    print(format_table([*header, "Cut short", "Clips that play", "Most MB"], rows))
    written = sum(path.stat().st_size for path in soak.kept.iterdir())
    print(f"Clips written: {written / 1e6:.1f} MB. Limit: {limit / 1e6:g} MB a camera.")
    quarter = len(soak.memory) // 4
    early, late = median(soak.memory[quarter : 2 * quarter]), median(soak.memory[-quarter:])
    print(
        f"Memory of all processes after the restart: {early:.0f} MB in the second quarter, ", end=""
    )
    print(f"{late:.0f} MB in the last.")
    if late > early * (1 + MEMORY_GROWTH):
        yield "memory grew"
    yield from (fault for of_a_camera in faults for fault in of_a_camera)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    add = parser.add_argument
    add("--minutes", type=float, default=30, metavar="N", help="How long to watch: 2 or more.")
    add("--keep-gb", type=float, default=0.008, metavar="N", help="The limit of each camera.")
    add(
        "--work", type=Path, metavar="DIR", help="A new folder, to keep the results and the log in."
    )
    args = parser.parse_args()
    if not args.minutes >= 2 or (args.work and args.work.exists()):
        parser.error("--minutes must be 2 or more, and --work must not exist yet")
    compile_if_needed(print_note)
    with ExitStack() as stack:
        work = (args.work or Path(stack.enter_context(tempfile.TemporaryDirectory()))).absolute()
        work.mkdir(parents=True, exist_ok=True)
        cameras = [
            Camera(f"{kind}{number}", kind, draw_loop(work / f"pictures{number}", number))
            for number, kind in enumerate(KINDS, 1)
        ]
        for camera in cameras:
            stack.callback(camera.kill)
            camera.start()
        soak = Soak(work, cameras, args.keep_gb)
        status = soak.run(args.minutes * 60)
        faults = list(conclusions(soak, args.keep_gb * 1e9))
    for fault in faults + [f"the program ended with status {status}"] * bool(status):
        print_error(fault)
    return int(bool(faults or status))


if __name__ == "__main__":
    raise SystemExit(main())
