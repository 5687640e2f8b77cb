"""What `--quick` misses: brief and small visits to a drawn scene, stored in several ways.

    python tools/quick_misses.py [--keep FOLDER] [--repeats N]
    python tools/quick_misses.py VIDEO...

Each visit that the whole search finds is looked for among the events of the quick search.
In videos of your own, each event of the whole search counts as a visit.
"""

import argparse
import itertools
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import av
import cv2
import numpy as np

from rrpcp_app.cli.common import positive_int, print_note
from rrpcp_app.event import Event
from rrpcp_app.run.pipeline import Pipeline
from rrpcp_app.runtime import prepare_engine
from rrpcp_app.sources import Coverage, open_source
from rrpcp_core.settings import Settings

WIDTH, HEIGHT, FPS = 640, 360, 10
HEIGHTS = (0.04, 0.1, 0.25)
"""Of a visitor, as shares of the picture's. It is half as wide."""
SECONDS = (1.0, 2.0, 5.0)
SPACING = 24.0
"""Seconds from one visit to the next, give or take a group of pictures."""
NOISE = 2.5
"""Levels."""

_H264 = {"preset": "veryfast", "g": "40", "sc_threshold": "0", "bf": "0"}
_CONSTANT = {"b": "400k", "maxrate": "400k", "bufsize": "400k"}
STORAGE = {
    "H.264, a key frame every 4 s": ("libx264", _H264),
    "H.264, every second": ("libx264", _H264 | {"g": "10"}),
    "H.264 with B-frames, every 10 s": ("libx264", _H264 | {"g": "100", "bf": "3"}),
    "H.265, every 4 s": (
        "libx265",
        {"preset": "ultrafast", "x265-params": "log-level=none:keyint=40:scenecut=0"},
    ),
    "H.264 at a constant rate, every 4 s": ("libx264", _H264 | _CONSTANT),
}


@dataclass(frozen=True)
class Visit:
    start: float
    seconds: float
    height: float = 0.0
    x: int = 0
    y: int = 0

    def __str__(self) -> str:
        which = f"{self.height:.0%} high" if self.height else f"at {self.start:.1f} s"
        return f"{which} for {self.seconds:.3g} s"

    def among(self, events: Sequence[Event]) -> Event | None:
        end = self.start + self.seconds
        return next((each for each in events if each.start <= end and each.end >= self.start), None)


def plan(repeats: int) -> list[Visit]:
    random = np.random.default_rng(0)
    kinds = random.permutation(list(itertools.product(SECONDS, HEIGHTS)) * repeats)
    return [
        Visit(SPACING * n + random.uniform(0, 4), *kind, *random.integers((60, 90), (400, 300)))
        for n, kind in enumerate(kinds, 1)
    ]


def film(visits: Sequence[Visit], seconds: float) -> Iterator[np.ndarray]:
    """A textured scene with sensor noise and a recorder's clock. Visitors move 3 heights in 2 s."""
    random = np.random.default_rng(1)
    scene = np.full((HEIGHT, WIDTH, 3), 125, np.float32)
    for cell, depth in ((80, 25), (16, 12), (3, 6)):
        coarse = random.normal(0, depth, (HEIGHT // cell, WIDTH // cell, 3)).astype(np.float32)
        scene += cv2.resize(coarse, (WIDTH, HEIGHT), interpolation=cv2.INTER_CUBIC)
    still = scene.clip(20, 235).astype(np.uint8)
    grain = np.rint(random.normal(0, NOISE, (2 * HEIGHT, 2 * WIDTH))).astype(np.int16)
    grain = np.dstack([grain] * 3)
    for number in range(round(seconds * FPS)):
        time, image = number / FPS, still.copy()
        for visit in visits:
            if 0 <= time - visit.start < visit.seconds:
                tall = round(visit.height * HEIGHT)
                x = visit.x + round((time - visit.start) * min(1.5 * tall, 200 / visit.seconds))
                cv2.ellipse(
                    image, (x, visit.y), (tall // 4, tall // 2), 0, 0, 360, (60, 55, 65), -1
                )
        clock = f"2025-03-09 21:{int(time) // 60 % 60:02}:{int(time) % 60:02}"
        cv2.putText(image, clock, (10, 20), cv2.FONT_HERSHEY_PLAIN, 1, (235, 235, 235))
        top, left = random.integers((HEIGHT, WIDTH))
        yield cv2.add(image, grain[top : top + HEIGHT, left : left + WIDTH], dtype=cv2.CV_8U)


def store(path: Path, images: Iterator[np.ndarray], codec: str, options: dict[str, str]) -> None:
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, rate=FPS, options=options)
        assert isinstance(stream, av.VideoStream)
        encoder = stream.codec_context
        encoder.width, encoder.height, encoder.bit_rate = WIDTH, HEIGHT, 0
        for image in images:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(image, "bgr24")))
        container.mux(stream.encode())


def search(path: Path, *, quick: bool) -> tuple[list[Event], Coverage | None]:
    with open_source(str(path), warn=print_note, quick=quick) as source:
        pipeline = Pipeline(source, Settings())
        events = [step.closed for step in iter(pipeline.step, None)] + [pipeline.finish()]
        return [event for event in events if event], source.coverage


def compare(name: str, path: Path, visits: Sequence[Visit] | None = None) -> list[object]:
    """A row of the table."""
    (whole, _), (quick, coverage) = search(path, quick=False), search(path, quick=True)
    visits = visits or [Visit(event.start, event.duration) for event in whole]
    found, missed, shift = 0, Counter[str](), 0.0
    for visit in visits:
        if wanted := visit.among(whole):
            found += 1
            if event := visit.among(quick):
                shift = max(shift, abs(event.start - wanted.start), abs(event.end - wanted.end))
            else:
                missed[str(visit)] += 1
    kinds = ", ".join(f"{count} × {kind}" for kind, count in sorted(missed.items())) or "none"
    return [name, found, found - missed.total(), len(quick), kinds, f"{shift:.1f} s", coverage]


def drawn(folder: Path, repeats: int) -> Iterator[list[object]]:
    visits = plan(repeats)
    print_note(f"{len(visits)} visits")
    folder.mkdir(parents=True, exist_ok=True)
    for number, (name, encoding) in enumerate(STORAGE.items()):
        path = folder / f"{len(visits)}-visits-{number}.mp4"
        if not path.exists():
            store(path, film(visits, SPACING * (len(visits) + 1)), *encoding)
        yield compare(name, path, visits)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("videos", nargs="*", type=Path)
    parser.add_argument("--keep", type=Path, help="Where drawn videos are kept for another time.")
    parser.add_argument("--repeats", type=positive_int, default=3, help="Visits of each kind.")
    args = parser.parse_args()
    prepare_engine(print_note)
    print("Video | Visits found | by --quick | its events | Missed | Largest shift | Coverage")
    with tempfile.TemporaryDirectory() as scratch:
        own = (compare(path.name, path) for path in args.videos)
        for row in own if args.videos else drawn(args.keep or Path(scratch), args.repeats):
            print(*row, sep=" | ", flush=True)


if __name__ == "__main__":
    main()
