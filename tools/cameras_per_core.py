"""How many 1080p cameras one core can follow.

H.264 is served on 127.0.0.1 at a camera's pace, to one `rrpcp run` that is tied to one core.
Cameras are added until more than 5% of the frames are dropped. FFmpeg decoding one is measured
beside that. Other flags, such as --clips, go to `rrpcp run`. It needs Linux, and a second core.
"""

import argparse
import os
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from fractions import Fraction
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import count
from pathlib import Path

import av

from rrpcp_app.cli.common import positive_int, print_note
from rrpcp_app.results.store import File
from rrpcp_app.runtime import compile_if_needed
from rrpcp_app.text_table import format_table
from watched import RRPCP_RUN, Program, Yard, write_h264

SIZE, BITS_PER_SECOND = (1920, 1080), "4000000"
LOOP_SECONDS, VISIT = 20, (12.0, 16.0)
SETTLE_SECONDS, PATIENCE_SECONDS = 6.0, 180.0
MOST_DROPPED = 0.05


@contextmanager
def serving(clip: Path, fps: int) -> Iterator[str]:
    """The address of the clip, looped, as MPEG-TS. Each camera starts it at another key frame."""

    class Camera(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.send_response(200)
            self.end_headers()
            with suppress(OSError, av.FFmpegError), av.open(f"file:{clip}") as recording:
                packets = [(bytes(p), p.is_keyframe) for p in recording.demux(video=0) if p.size]
                keys = [place for place, (_, is_key) in enumerate(packets) if is_key]
                first = keys[3 * int(self.path.strip("/")) % len(keys)]
                self._send(packets[first:] + packets[:first], recording.streams.video[0])

        def _send(self, packets: Sequence[tuple[bytes, bool]], template: av.VideoStream) -> None:
            with av.open(self.wfile, "w", format="mpegts", options={"flush_packets": "1"}) as out:
                stream, began = out.add_stream_from_template(template), time.monotonic()
                for number in count():
                    time.sleep(max(0.0, began + number / fps - time.monotonic()))
                    data, is_key = packets[number % len(packets)]
                    packet = av.Packet(data)
                    packet.stream, packet.is_keyframe = stream, is_key
                    packet.time_base = Fraction(1, fps)
                    packet.pts = packet.dts = number
                    out.mux(packet)

        def log_message(self, *arguments: object) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Camera) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def frames_in(out: Path) -> list[int]:
    return [path.read_bytes().count(b"\n") for path in sorted(out.glob(f"*/{File.FRAME_TABLE}"))]


def load_of(program: Program, seconds: float) -> tuple[float, float]:
    """The share of a core that it takes, and the seconds over which that was measured."""
    cpu, began = program.cpu_seconds(), time.monotonic()
    time.sleep(seconds)
    took = time.monotonic() - began
    return (program.cpu_seconds() - cpu) / took, took


def watch(command: Sequence[object], out: Path, cameras: int, fps: int) -> tuple[float, ...]:
    """The share of the core, the share of frames that were dropped, and the megabytes."""
    log = out.with_suffix(".txt")
    program, deadline = Program([*command, "--out", out], log), time.monotonic() + PATIENCE_SECONDS
    try:
        while len(frames_in(out)) < cameras:
            if not program.is_running or time.monotonic() > deadline:
                sys.exit(f"The cameras did not all start:\n{log.read_text()}")
            time.sleep(0.5)
        time.sleep(SETTLE_SECONDS)
        before = sum(frames_in(out))
        load, seconds = load_of(program, 2 * LOOP_SECONDS)
        followed = (sum(frames_in(out)) - before) / (cameras * fps * seconds)
        return load, max(0.0, 1 - followed), program.memory_mb()
    finally:
        program.kill()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("--rate", type=positive_int, default=15, metavar="N", help="Frames a second: 15.")
    add("--first", type=positive_int, default=1, metavar="N", help="Begin with so many cameras.")
    args, flags = parser.parse_known_args()
    *others, core = sorted(os.sched_getaffinity(0))
    if not (others and shutil.which("ffmpeg")):
        parser.error("it needs two cores, and ffmpeg")
    compile_if_needed(print_note)
    tied = ["taskset", "--cpu-list", core]
    with tempfile.TemporaryDirectory() as folder:
        work, yard = Path(folder), Yard(SIZE, [VISIT])
        images = (yard.picture(index / args.rate) for index in range(LOOP_SECONDS * args.rate))
        write_h264(work / "loop.ts", images, args.rate, b=BITS_PER_SECOND)
        os.sched_setaffinity(0, others)
        with serving(work / "loop.ts", args.rate) as address:
            decode = ["ffmpeg", "-nostdin", "-i", f"{address}/0", "-f", "null", "-"]
            ffmpeg = Program([*tied, *decode], work / "ffmpeg.txt")
            try:
                time.sleep(SETTLE_SECONDS + 1)  # It reads five seconds before it decodes.
                decoding, _ = load_of(ffmpeg, LOOP_SECONDS)
            finally:
                ffmpeg.kill()
            rows = []
            for cameras in count(args.first):
                command = [*tied, *RRPCP_RUN, *(f"{address}/{n}" for n in range(cameras)), *flags]
                load, dropped, memory = watch(command, work / str(cameras), cameras, args.rate)
                ratio = load / cameras / decoding
                rows.append([str(cameras), f"{load:.0%}", f"{ratio:.2f}", f"{dropped:.1%}"])
                rows[-1].append(f"{memory:.0f}")
                if dropped > MOST_DROPPED:
                    break
    header = ["Cameras", "Of the core", "Each, × FFmpeg", "Dropped", "MB"]
    print(format_table(header, rows, text_columns=0))
    most = cameras - 1 if cameras > args.first else f"fewer than {cameras}"
    print(f"FFmpeg decodes one with {decoding:.0%} of the core. Cameras that it follows: {most}.")
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
