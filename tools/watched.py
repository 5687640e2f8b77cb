"""For the tools that measure `rrpcp run` from outside: the command, and known footage."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np
import psutil

RRPCP_RUN = (sys.executable, "-m", "rrpcp_app", "run")
NOISE, NOISE_PATTERNS = 2.0, 7
"""Grey levels, and how many different frames of it there are."""

Span = tuple[float, float]


class Program:
    """A command in a process group of its own, with its output in `log`. It needs POSIX."""

    def __init__(self, command: Sequence[object], log: Path) -> None:
        with log.open("ab") as file:
            self.process = subprocess.Popen(
                list(map(str, command)), stdout=file, stderr=file, start_new_session=True
            )

    @property
    def is_running(self) -> bool:
        return self.process.poll() is None

    def family(self) -> list[psutil.Process]:
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(self.process.pid)
            return [parent, *parent.children(recursive=True)]
        return []

    def memory_mb(self) -> float:
        """Resident, with the workers'."""
        total = 0
        for process in self.family():
            with suppress(psutil.NoSuchProcess):
                total += process.memory_info().rss
        return total / 1e6

    def cpu_seconds(self) -> float:
        return sum(sum(process.cpu_times()[:2]) for process in self.family())

    def stop(self) -> int:
        self.process.terminate()
        return self.process.wait()

    def kill(self) -> None:
        """The workers too, as a power cut would."""
        if self.is_running:
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


class Yard:
    """A still scene with sensor noise. In each visit a figure crosses it, each in its own way."""

    def __init__(self, size: tuple[int, int], visits: Sequence[Span], seed: int = 0) -> None:
        self._size, self._visits = size, visits
        self._random = random = np.random.default_rng(seed)
        scene = cv2.resize(
            random.uniform(70, 170, (18, 32, 3)), size, interpolation=cv2.INTER_CUBIC
        )
        self._empty = [
            (scene + random.normal(0, NOISE, scene.shape[:2])[..., None]).astype(np.uint8)
            for _ in range(NOISE_PATTERNS)
        ]
        self._figures = [
            (random.uniform(0.25, 0.75), random.random() < 0.5, random.permutation([20, 30, 230]))
            for _ in visits
        ]

    def picture(self, time: float) -> np.ndarray:
        image = self._empty[self._random.integers(NOISE_PATTERNS)].copy()
        width, height = self._size
        for (start, end), (row, goes_left, colour) in zip(self._visits, self._figures, strict=True):
            if start <= time < end:
                along = 0.1 + 0.8 * (time - start) / (end - start)
                centre = round(width * (1 - along if goes_left else along)), round(height * row)
                cv2.ellipse(
                    image, centre, (width // 24, height // 7), 0, 0, 360, colour.tolist(), -1
                )
        return image


def write_h264(path: Path, images: Iterable[np.ndarray], fps: int, **options: str) -> None:
    """As a camera encodes: no B-frames, and a key frame every two seconds."""
    options = {"preset": "veryfast", "bf": "0", "g": str(2 * fps), **options}
    with av.open(f"file:{path}", "w") as container:
        stream = container.add_stream("libx264", rate=fps, options=options)
        assert isinstance(stream, av.VideoStream)
        for number, image in enumerate(images):
            if not number:
                stream.codec_context.height, stream.codec_context.width = image.shape[:2]
            frame = av.VideoFrame.from_ndarray(image, "bgr24")
            frame.pts, frame.time_base = number, Fraction(1, fps)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
