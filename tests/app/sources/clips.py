"""Small clips in many forms, whose frames can be told apart after lossy compression."""

from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np

SIZE = (128, 96)
FPS = 10
COUNT = 45
_BITS = 8
_FAST = {
    "libx264": {"preset": "veryfast", "g": "12", "sc_threshold": "0"},
    "libx265": {"preset": "ultrafast", "x265-params": "log-level=none:pools=1:keyint=12"},
    "libvpx-vp9": {"deadline": "realtime", "cpu-used": "8", "g": "12"},
    "libvpx": {"deadline": "realtime", "cpu-used": "8", "g": "12"},
}


def numbered_frame(number, size=SIZE):
    """A textured BGR picture with a moving red square, and `number` in bits along its top."""
    width, height = size
    texture = np.random.default_rng(0).integers(70, 170, (12, 16, 3), np.uint8)
    image = cv2.resize(texture, size, interpolation=cv2.INTER_LINEAR)
    for bit in range(_BITS):
        columns = slice(bit * width // _BITS, (bit + 1) * width // _BITS)
        image[: height // 6, columns] = 230 if number >> bit & 1 else 20
    left = (number * 2 % 100) * width // 128
    image[height // 2 : height * 3 // 4, left : left + width // 6] = (30, 30, 220)
    return image


def numbered_frames(count=COUNT, size=SIZE, start=0):
    return [numbered_frame(number, size) for number in range(start, start + count)]


def number_of(image):
    """The number that `numbered_frame` drew, modulo 256, whatever the size and depth."""
    height, width = image.shape[:2]
    middle = image[height // 4 : height // 2].mean()
    cells = [image[height // 12, (2 * bit + 1) * width // (2 * _BITS)] for bit in range(_BITS)]
    return sum(int(cell.mean() > middle) << bit for bit, cell in enumerate(cells))


def write_video(
    path,
    images=None,
    *,
    codec="libx264",
    pixels="yuv420p",
    fps=FPS,
    times=None,
    options=None,
    muxer_options=None,
    prepare=None,
):
    """Encode grey or BGR images, by default the numbered ones, and return the path.

    `times` are in seconds. `prepare(stream)` may set what else the stream should declare.
    """
    images = numbered_frames() if images is None else images
    tick = Fraction(1, fps if times is None else 1000)
    with av.open(f"file:{path}", "w", options=muxer_options) as container:
        stream = container.add_stream(
            codec, rate=fps, options=_FAST.get(codec, {}) | (options or {})
        )
        stream.codec_context.height, stream.codec_context.width = images[0].shape[:2]
        stream.codec_context.pix_fmt = pixels
        stream.codec_context.time_base = tick
        stream.codec_context.thread_count = 1
        if prepare:
            prepare(stream)
        for number, image in enumerate(images):
            grey = "gray16le" if image.dtype == np.uint16 else "gray"
            frame = av.VideoFrame.from_ndarray(image, "bgr24" if image.ndim == 3 else grey)
            frame.pts = number if times is None else round(times[number] / tick)
            frame.time_base = tick
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return Path(path)


def write_image(path, image):
    path.write_bytes(cv2.imencode(path.suffix, image)[1].tobytes())
    return path


def write_folder(folder, images=None, pattern="img{}.png"):
    """One file for each image, numbered from 1 without padding. Returns the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    for number, image in enumerate(numbered_frames() if images is None else images, 1):
        write_image(folder / pattern.format(number), image)
    return folder


def write_stack(path, images):
    """A multi-page TIFF."""
    plain = path.with_name("stack.tif")  # On Windows OpenCV writes only ASCII names.
    cv2.imwritemulti(str(plain), images)
    plain.replace(path)
    return path


def grey(images, gain=None):
    """The images in 8-bit grey, or in 16 bits with their levels multiplied by `gain`."""
    levels = [cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) for image in images]
    return levels if gain is None else [image.astype(np.uint16) * gain for image in levels]


def truncate(path, share=0.6):
    """Keep only the start of a file."""
    data = path.read_bytes()
    path.write_bytes(data[: int(len(data) * share)])
    return path


def spoil(path, at=0.5, share=0.05):
    """Overwrite a stretch of a file."""
    data = bytearray(path.read_bytes())
    start, length = int(len(data) * at), int(len(data) * share)
    data[start : start + length] = b"\xaa" * length
    path.write_bytes(data)
    return path
