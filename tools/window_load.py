"""Measure how smooth the window stays: with four 720p cameras, and with 10,000 events.

    python tools/window_load.py streams --minutes 10
    python tools/window_load.py scroll
    python tools/window_load.py history

It uses the display if there is one, and keeps nothing. The cameras are servers on 127.0.0.1.
"""

import argparse
import json
import multiprocessing
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime
from fractions import Fraction
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count
from multiprocessing.connection import Connection
from pathlib import Path
from typing import TYPE_CHECKING, Any

import av
import numpy as np
import psutil

from made_up_history import made_up_event, write_camera
from rrpcp_app.gui import environment
from rrpcp_app.results.pictures.images import write_image
from rrpcp_app.results.store import Numbered, SourceFolder
from rrpcp_app.sources.demo import ROUND_SECONDS, DemoScene
from rrpcp_app.sources.ffmpeg import as_fraction

if TYPE_CHECKING:
    from rrpcp_app.gui.main_window import MainWindow

SIZE, FPS = (1280, 720), 25
TICK = 0.005
"""Seconds between the turns that the window and its peer ask for."""
STALL = 0.1
SWITCH_SECONDS = 15
"""How long the grid or one camera is looked at."""


def draw_footage(path: Path) -> None:
    """One round of the demo, at 720p."""
    scene = DemoScene(size=SIZE, wind=True)
    with av.open(str(path), "w") as container:
        options = {"preset": "veryfast", "tune": "zerolatency", "g": str(2 * FPS)}
        stream: Any = container.add_stream("libx264", rate=FPS, options=options)
        stream.codec_context.width, stream.codec_context.height = SIZE
        for index in range(round(ROUND_SECONDS * 30)):
            frame = av.VideoFrame.from_ndarray(scene.render(index)[0], format="bgr24")
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))


def serve(video: str, port: int, connection: Connection | None = None) -> None:
    """Send `video`, H.264 without B-frames, round and round at its own speed to whoever asks."""

    class Camera(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.send_response(200)
            self.end_headers()
            with suppress(OSError, av.FFmpegError):
                send_for_ever(video, self.wfile)

        def log_message(self, *arguments: object) -> None:
            pass

    server = ThreadingHTTPServer(("127.0.0.1", port), Camera)
    if connection:
        connection.send(server.server_port)
    server.serve_forever()


def send_for_ever(video: str, to: Any) -> None:
    options = {"flush_packets": "1"}
    with av.open(video) as source, av.open(to, "w", "mpegts", options=options) as sink:
        picture = source.streams.video[0]
        stream, interval = (
            sink.add_stream_from_template(picture),
            1 / (as_fraction(picture.average_rate) or Fraction(FPS)),
        )
        began, numbers = time.monotonic(), count()
        while True:
            source.seek(0)
            for packet in filter(lambda packet: packet.size, source.demux(picture)):
                packet.pts = packet.dts = number = next(numbers)
                packet.time_base, packet.stream = interval, stream
                time.sleep(max(began + float(number * interval) - time.monotonic(), 0))
                sink.mux(packet)


def idle_peer(connection: Connection) -> None:
    """Does nothing but ask for turns: its stalls are the machine's own."""
    connection.recv()
    gaps, last = [], time.perf_counter()
    while not connection.poll(TICK):
        gaps.append(-last + (last := time.perf_counter()))
    connection.send(gaps)


def in_process(work: Callable[..., None], *arguments: object) -> Connection:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    context.Process(target=work, args=(*arguments, theirs), daemon=True).start()
    return ours


def wait(condition: Callable[[], object], each_turn: Callable[[], object] = lambda: None) -> None:
    from PyQt6.QtCore import QEventLoop, Qt, QTimer

    def turn() -> None:
        each_turn()
        if condition():
            loop.quit()

    loop, timer = QEventLoop(), QTimer()
    timer.setTimerType(Qt.TimerType.PreciseTimer)
    timer.timeout.connect(turn)
    timer.start(round(1000 * TICK))
    loop.exec()
    timer.stop()


def spread(name: str, seconds: Any) -> None:
    middle, high, most = 1000 * np.percentile(seconds, (50, 99.9, 100))
    stalls = np.count_nonzero(np.asarray(seconds) > STALL)
    print(
        f"{name:<28} median {middle:5.1f} ms, 99.9% {high:5.1f} ms, longest {most:5.1f} ms, "
        f"{stalls} over {1000 * STALL:.0f} ms"
    )


def measure_streams(window: "MainWindow", scratch: Path, args: argparse.Namespace) -> None:
    if not args.video:
        draw_footage(scratch / "street.mp4")
    port = in_process(serve, args.video or str(scratch / "street.mp4"), 0).recv()
    peer, workspace, process = in_process(idle_peer), window.workspace, psutil.Process()
    window.opener.factory.open(
        [f"http://127.0.0.1:{port}/{number}" for number in range(args.cameras)]
    )
    cameras = workspace.cameras
    for camera in cameras:
        camera.change(record=args.record)
    wait(lambda: not any(camera.trouble for camera in cameras))
    began = last = time.perf_counter()
    # Filled beforehand, so that the measuring takes no memory as it goes.
    gaps, turns, memory = (
        np.full(round(2 * 60 * args.minutes / TICK), np.nan),
        count(),
        list[float](),
    )
    before = [camera.summary() for camera in cameras]

    def turn() -> None:
        nonlocal last
        gaps[next(turns)] = -last + (last := time.perf_counter())
        if last - began >= len(memory):
            memory.append(process.memory_info().rss / 1e6)
            spell, rest = divmod(len(memory), SWITCH_SECONDS)
            if not rest:
                workspace.show(cameras[spell // 2 % len(cameras)] if spell % 2 else None)

    peer.send(None)
    process.cpu_percent(), psutil.cpu_percent()  # Each counts from its last call.
    wait(lambda: last - began > 60 * args.minutes, turn)
    peer.send(None)
    spread("Between the window's turns", gaps[np.isfinite(gaps)])
    spread("Between an idle peer's", peer.recv())
    own = process.cpu_percent() / (os.cpu_count() or 1)
    print(
        f"Of all cores, the window used {own:.0f}% and the rest {psutil.cpu_percent() - own:.0f}%."
    )
    minutes = (np.median(memory[at : at + 60]) for at in range(0, len(memory) - 1, 60))
    print("Memory in each minute, MB:  ", " ".join(f"{size:.0f}" for size in minutes))
    for camera, first in zip(cameras, before, strict=True):
        now = camera.summary()
        done, dropped = now.frames - first.frames, now.dropped - first.dropped
        print(
            f"{camera.name}: {done / (last - began):.1f} frames a second, {dropped} dropped, "
            f"{len(camera.events.entries)} events"
        )


def write_results(out: Path, events: int) -> None:
    """One source with so many events, each with its own picture."""
    folder = SourceFolder(out / "gone", print)
    described = {"source": "gone.mp4", "source_id": "gone-0", "width": 640, "height": 360}
    folder.write_summary(described | {"status": "done"})
    write_image(out / "picture.jpg", DemoScene().render(200)[0])
    for number in range(1, events + 1):
        folder.lists.add_event(made_up_event(number, 10.0 * number, datetime(2025, 3, 9)))
        shutil.copyfile(out / "picture.jpg", folder.numbered(Numbered.PREVIEWS, number))


def scroll_times(view: Any, steps: int) -> list[float]:
    """Wheel-sized steps, and every tenth a jump. Each is painted before the next."""
    bar, times, random = view.verticalScrollBar(), list[float](), np.random.default_rng(0)

    def turn() -> None:
        began, jump = time.perf_counter(), int(random.integers(bar.maximum()))
        bar.setValue(bar.value() + 3 * bar.singleStep() if len(times) % 10 else jump)
        view.viewport().repaint()
        times.append(time.perf_counter() - began)

    wait(lambda: len(times) == steps, turn)
    return times


def measure_scrolling(window: "MainWindow", scratch: Path, args: argparse.Namespace) -> None:
    from PyQt6.QtWidgets import QListWidget

    write_results(scratch / "results", args.events)
    view, turns = window.source_page.events.list, [time.perf_counter()]
    window.opener.factory.open([str(scratch / "results")])
    wait(
        lambda: view.isVisible() and view.rows.rowCount() == args.events,
        lambda: turns.append(time.perf_counter()),
    )
    print(f"{args.events:,} events were listed in {turns[-1] - turns[0]:.1f} s.")
    spread("Between turns meanwhile", np.diff(turns))
    spread("A step of scrolling", scroll_times(view, 2000))
    plain = QListWidget()
    plain.addItems(f"{number}\nplain\ntext" for number in range(args.events))
    plain.resize(view.size())
    plain.show()
    spread("The same in Qt's plain list", scroll_times(plain, 2000))


def measure_history(window: "MainWindow", scratch: Path, args: argparse.Namespace) -> None:
    """The worst case: all the events are today's, and no camera is open, so all are read anew."""
    write_image(scratch / "picture.jpg", DemoScene().render(200)[0])
    first, each = datetime.combine(date.today(), datetime.min.time()), args.events // args.cameras
    for camera in range(args.cameras):
        events = (
            made_up_event(number + 1, 86_000 * number / each, first.astimezone(), score=0.8)
            for number in range(each)
        )
        start, file = first.astimezone(), scratch / "picture.jpg"
        library, name = window.workspace.library, f"Camera {camera + 1}"
        write_camera(library, name, start, events, picture=file, clip=file, duration=86_400)
    grid, selection = window.history_page.grid, window.selection

    def is_shown() -> bool:
        entries = grid.rows.entries
        return len(entries) == each * args.cameras and bool(grid.thumbnails.of(entries[0]))

    def timed(name: str, act: Callable[[], object]) -> None:
        began, used = time.perf_counter(), time.process_time()
        act()
        wait(is_shown)
        window.repaint()
        seconds, cpu = time.perf_counter() - began, time.process_time() - used
        print(f"{name:<44} {seconds:5.2f} s, with {cpu:.2f} s of processor time")

    timed(f"Opening {each * args.cameras:,} events", window.opener.history.trigger)
    wait(lambda: all(entry.event.paths for entry in selection.entries[: args.cameras]))
    timed("Sorting them by score", lambda: selection.narrow(order="score"))
    timed("Starring one", lambda: selection.toggle("starred", selection.entries[0]))
    lists = (scratch / "library").rglob("events.jsonl")
    lines = [line for path in lists for line in path.read_bytes().splitlines()]
    timed("A peer: only parsing their lines of JSON", lambda: all(map(json.loads, lines)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("what", choices=("streams", "scroll", "history"))
    parser.add_argument("--minutes", type=float, default=10)
    parser.add_argument("--cameras", type=int, default=4)
    parser.add_argument("--record", action="store_true", help="Record the events too.")
    parser.add_argument("--video", help="H.264 without B-frames to stream, instead of the demo.")
    parser.add_argument("--events", type=int, default=10_000)
    args = parser.parse_args()
    if not environment.has_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    environment.import_opencv_beside_qt()

    from rrpcp_app.gui.application import start_qt
    from rrpcp_app.gui.common.storage.library import Library
    from rrpcp_app.gui.common.storage.preferences import Preferences
    from rrpcp_app.gui.main_window import MainWindow
    from rrpcp_core import Settings

    qt = start_qt()
    with tempfile.TemporaryDirectory(prefix="rrpcp-") as scratch:
        window = MainWindow(Settings(), Preferences(None), Library(Path(scratch, "library")))
        window.workspace.failed.connect(lambda text: print(text, file=sys.stderr))
        window.show()
        print(f"On Qt's platform {qt.platformName()}, with {os.cpu_count()} cores.")
        measures = {"streams": measure_streams, "scroll": measure_scrolling}
        measures.get(args.what, measure_history)(window, Path(scratch), args)
        window.quit()
        window.workers.close(30)


if __name__ == "__main__":
    main()
