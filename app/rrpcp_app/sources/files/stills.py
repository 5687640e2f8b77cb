"""Reading one image file, which may hold many pages.

Pillow reads the header, so that a huge picture is refused before any of it is decoded. OpenCV
reads the pixels, because it keeps all 16 bits of a colour picture.
"""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from copy import copy
from datetime import datetime
from pathlib import Path

import cv2
import numpy as np
from PIL import ExifTags, Image

from rrpcp_app.sources.daytime import from_exif, from_name
from rrpcp_app.sources.pictures import FrameTooLargeError, check_size, silence_opencv

BATCH_PIXELS = 8_000_000
"""Pages are decoded this many pixels at a time, as each call walks the file from its start."""

_FLAGS = cv2.IMREAD_ANYCOLOR | cv2.IMREAD_ANYDEPTH
"""Keeps grey and depth, drops alpha, and applies the EXIF orientation."""
_TAG = ExifTags.Base
_EXIF_TIMES = (
    (_TAG.DateTimeOriginal, _TAG.SubsecTimeOriginal, _TAG.OffsetTimeOriginal),
    (_TAG.DateTimeDigitized, _TAG.SubsecTimeDigitized, _TAG.OffsetTimeDigitized),
)
_MAX_BUFFER = 2**31 - 1
_BAD_HEADER = (OSError, ValueError, SyntaxError, TypeError, LookupError, EOFError)


class StillFile:
    """The pages of one file. Only a TIFF has more than one."""

    def __init__(self, path: Path) -> None:
        silence_opencv()
        self.path = path
        self.page_count = 1
        self.is_cut_short = False
        self._batch_pages = 1
        self._grey = False
        self._batch: dict[int, np.ndarray] = {}
        if path.suffix.lower() in (".tif", ".tiff"):
            with suppress(FrameTooLargeError):  # Raised again when the file is read.
                self._count_pages()

    def read(self, page: int) -> np.ndarray | None:
        """Grey or BGR, in the file's own type. `None` if it is unreadable."""
        if page not in self._batch:
            with suppress(*_BAD_HEADER), _header(self.path) as header:
                self._grey = header.mode == "LA"
            with suppress(OSError, ValueError, cv2.error):
                self._batch = dict(enumerate(self._decode(page), page))
        image = self._batch.pop(page, None)
        if image is None:
            return None
        check_size(image.shape[1], image.shape[0])
        return image[..., 0] if self._grey and image.ndim == 3 else image

    def read_alone(self, page: int) -> np.ndarray | None:
        """As `read`, with no pages decoded ahead, and safely beside a thread that calls that."""
        alone = copy(self)
        alone._batch, alone._batch_pages = {}, 1
        return alone.read(page)

    @property
    def taken(self) -> datetime | None:
        """When the first page was taken, by its EXIF or else by the file's name."""
        with suppress(*_BAD_HEADER, FrameTooLargeError), _header(self.path) as header:
            tags = header.getexif().get_ifd(ExifTags.IFD.Exif)
            # The plain DateTime is left alone: it says when the file was last changed.
            for fields in _EXIF_TIMES:
                if clock := from_exif(*map(tags.get, fields)):
                    return clock
        return from_name(self.path.absolute())

    def release(self) -> None:
        """Drop the pages that were decoded ahead."""
        self._batch = {}

    def _decode(self, page: int) -> Sequence[np.ndarray]:
        if self.page_count == 1:
            image = cv2.imdecode(np.fromfile(self.path, np.uint8), _FLAGS)
            return [] if image is None else [image]
        count = min(self._batch_pages, self.page_count - page)
        if self.path.stat().st_size > _MAX_BUFFER:
            return cv2.imreadmulti(str(self.path), page, count, flags=_FLAGS)[1]
        # From memory where it can be, because on Windows OpenCV opens only ASCII names.
        data = np.memmap(self.path, np.uint8, mode="r")
        return cv2.imdecodemulti(data, _FLAGS, range=(page, page + count))[1]

    def _count_pages(self) -> None:
        try:
            with _header(self.path) as header:
                self._walk_pages(header)
        except _BAD_HEADER:  # Pillow does not know every type of number: 64-bit floats, say.
            with suppress(cv2.error):
                self.page_count = max(1, cv2.imcount(str(self.path)))

    def _walk_pages(self, header: Image.Image) -> None:
        self._batch_pages = max(1, BATCH_PIXELS // (header.width * header.height))
        try:
            while True:
                header.seek(self.page_count)
                check_size(*header.size)
                self.page_count += 1
        except EOFError:
            return
        except (*_BAD_HEADER, FrameTooLargeError):
            self.is_cut_short = True


def is_animation(path: Path) -> bool:
    """Whether an image file is a film, with times of its own: an animated PNG, say."""
    with suppress(*_BAD_HEADER), _header(path) as header:
        # The further pictures of an MPO, which is what many cameras' JPEGs are, are previews.
        return header.format not in ("TIFF", "MPO") and getattr(header, "is_animated", False)
    return False


@contextmanager
def _header(path: Path) -> Iterator[Image.Image]:
    warnings.filterwarnings("ignore", module=r"PIL\.")
    try:
        header = Image.open(path)
    except Image.DecompressionBombError:
        raise FrameTooLargeError("hundreds of megapixels") from None
    with header:
        check_size(*header.size)
        yield header
