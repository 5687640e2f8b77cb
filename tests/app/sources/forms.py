"""Every form of recording that the tests make. Each holds the frames numbered 0 to COUNT - 1."""

from fractions import Fraction
from functools import partial
from pathlib import Path

import cv2
import numpy as np

from tests.app.sources.clips import (
    COUNT,
    FPS,
    SIZE,
    grey,
    numbered_frames,
    write_folder,
    write_stack,
    write_video,
)

WIDTH, HEIGHT = SIZE
HALF = COUNT // 2
EVEN_TIMES = [number / FPS for number in range(COUNT)]
UNEVEN_TIMES = [(n if n < HALF else HALF + 3 * (n - HALF)) / FPS for n in range(COUNT)]
TIMES_AT_25 = [number / 25 for number in range(COUNT)]


class Form:
    """`write(path)` makes it. The rest is what reading it should give."""

    def __init__(self, write, *, shape=(HEIGHT, WIDTH, 3), dtype=np.uint8, times=EVEN_TIMES):
        self.write, self.shape, self.dtype, self.times = write, shape, dtype, times


def states_no_rate(path):
    return Path(path).suffix in ("", ".tif")


def video(images=numbered_frames, **options):
    return lambda path: write_video(path, images(), **options)


def starting_at(seconds):
    return video(times=[seconds + time for time in EVEN_TIMES])


def joined(second_start, second_size=SIZE):
    """Two recordings, one file appended to the other."""

    def write(path):
        first = write_video(path, numbered_frames(HALF), times=[50 + t for t in EVEN_TIMES])
        data = first.read_bytes()
        images = numbered_frames(COUNT - HALF, second_size, start=HALF)
        second = write_video(path, images, times=[second_start + t for t in EVEN_TIMES])
        path.write_bytes(data + second.read_bytes())

    return write


def turned(store, degrees, **mirror):
    """Stored as `store` leaves the frames, with a display matrix that undoes it."""
    return video(
        lambda: [np.ascontiguousarray(store(image)) for image in numbered_frames()],
        prepare=lambda stream: stream.set_display_rotation(degrees, **mirror),
    )


def wide_pixels(stream):
    stream.codec_context.sample_aspect_ratio = Fraction(4, 3)


def cdnet(path):
    write_folder(path / "input", pattern="in{:06}.jpg")
    cv2.imwrite(str(path / "ROI.bmp"), np.zeros((HEIGHT, WIDTH), np.uint8))


def littered(path):
    write_folder(path, pattern="Bild é {}.JPG")
    for name in ("Thumbs.db", "._Bild é 1.JPG", "notes.txt"):
        (path / name).write_bytes(b"not an image")
    (path / "more7.png").mkdir()


def stacks_in_a_folder(path):
    path.mkdir()
    images = numbered_frames()
    write_stack(path / "series.tif", images[:HALF])
    write_stack(path / "series_1.tif", images[HALF:])


def deep_grey(gain=257):
    return lambda: grey(numbered_frames(), gain)


def floats():
    return [image.astype(np.float32) / 255 for image in grey(numbered_frames())]


odd = partial(numbered_frames, size=(129, 97))
mjpeg = partial(video, codec="mjpeg", pixels="yuvj420p")
GREY = {"shape": (HEIGHT, WIDTH)}
DEEP_GREY = {**GREY, "dtype": np.uint16}

FORMS = {
    "h264.mp4": Form(video()),
    "h264.mkv": Form(video()),
    "h264.ts": Form(video()),
    "h264.avi": Form(video()),
    "h264.flv": Form(video()),
    "raw.h264": Form(video()),
    "raw_no_b_frames.h264": Form(video(options={"bf": "0"})),
    "fragmented.mp4": Form(video(muxer_options={"movflags": "frag_keyframe+empty_moov"})),
    "intra_refresh.ts": Form(video(options={"intra-refresh": "1"})),
    "hevc.mp4": Form(video(codec="libx265")),
    "hevc.ts": Form(video(codec="libx265")),
    "hevc_10bit.mp4": Form(video(codec="libx265", pixels="yuv420p10le"), dtype=np.uint16),
    "vp9.webm": Form(video(codec="libvpx-vp9")),
    "mjpeg.avi": Form(mjpeg()),
    "mpeg4.avi": Form(video(codec="mpeg4", options={"bf": "2", "qmax": "2"})),
    "mpeg2.mpg": Form(video(codec="mpeg2video", fps=25, options={"bf": "2"}), times=TIMES_AT_25),
    "uncompressed.avi": Form(video(codec="rawvideo", pixels="bgr24")),
    "alpha.mkv": Form(video(codec="ffv1", pixels="bgra")),
    "animation.gif": Form(video(codec="gif", pixels="rgb8")),
    "grey8.mkv": Form(video(codec="ffv1", pixels="gray"), **GREY),
    "grey10.mkv": Form(video(codec="ffv1", pixels="gray10le"), **DEEP_GREY),
    "grey16.mkv": Form(video(deep_grey(), codec="ffv1", pixels="gray16le"), **DEEP_GREY),
    "grey12in16.mkv": Form(video(deep_grey(16), codec="ffv1", pixels="gray16le"), **DEEP_GREY),
    "odd444.mp4": Form(video(odd, pixels="yuv444p"), shape=(97, 129, 3)),
    "odd420.webm": Form(video(odd, codec="libvpx-vp9"), shape=(97, 129, 3)),
    "turned90.mp4": Form(turned(partial(np.rot90, k=-1), 90)),
    "turned180.mp4": Form(turned(partial(np.rot90, k=2), 180)),
    "turned270.mp4": Form(turned(np.rot90, 270)),
    "mirrored.mp4": Form(turned(np.fliplr, 0, hflip=True)),
    "mirrored90.mp4": Form(turned(lambda image: np.rot90(image[:, ::-1], -1), 90, hflip=True)),
    "wide_pixels.mp4": Form(video(partial(numbered_frames, size=(96, 96)), prepare=wide_pixels)),
    "interlaced.ts": Form(video(options={"flags": "+ilme+ildct"})),
    "variable.mp4": Form(video(times=UNEVEN_TIMES), times=UNEVEN_TIMES),
    "variable.mkv": Form(video(times=UNEVEN_TIMES), times=UNEVEN_TIMES),
    "variable.ts": Form(video(times=UNEVEN_TIMES), times=UNEVEN_TIMES),
    "variable.avi": Form(mjpeg(times=UNEVEN_TIMES), times=UNEVEN_TIMES),
    "late_start.mkv": Form(starting_at(1000)),
    "clock_wraps.ts": Form(starting_at(2**33 / 90_000 - 2)),
    "clock_restarts.ts": Form(joined(10)),
    "clock_jumps.ts": Form(joined(5000)),
    "size_changes.ts": Form(joined(10, (256, 192))),
    "vidéo 日本 100% cam%d.mp4": Form(video()),
    "UPPER.MP4": Form(video()),
    "unpadded": Form(write_folder, times=TIMES_AT_25),
    "littered": Form(littered, times=TIMES_AT_25),
    "cdnet": Form(cdnet, times=TIMES_AT_25),
    "png16": Form(lambda path: write_folder(path, deep_grey()()), **DEEP_GREY, times=TIMES_AT_25),
    "stacks": Form(stacks_in_a_folder, times=TIMES_AT_25),
    "日本16.tif": Form(
        lambda path: write_stack(path, deep_grey()()), **DEEP_GREY, times=TIMES_AT_25
    ),
    "float.tif": Form(lambda path: write_stack(path, floats()), **DEEP_GREY, times=TIMES_AT_25),
}
