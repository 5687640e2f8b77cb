"""Which files of a folder are its frames, and in what order."""

import re
from pathlib import Path

from rrpcp_app.sources.base import SourceError, Warn

IMAGE_SUFFIXES = frozenset(
    {".avif", ".bmp", ".jfif", ".jp2", ".jpe", ".jpeg", ".jpg", ".png", ".tif", ".tiff", ".webp"}
    | {".pbm", ".pfm", ".pgm", ".pnm", ".ppm"}
)
_NUMBER = re.compile(r"(\d+)")


def is_image(path: Path) -> bool:
    """Whether the name is that of a still picture or a stack of them."""
    return path.suffix.lower() in IMAGE_SUFFIXES


def image_files(folder: Path, warn: Warn) -> list[Path]:
    """The frames in `folder` in natural order, or those in its `input` folder (CDnet, SBI)."""
    inner = folder / "input"
    files = (inner.is_dir() and _images_in(inner)) or _images_in(folder)
    if not files:
        raise SourceError("the folder holds no images (video files are opened by their own names)")
    strays = [file for file in files if not _NUMBER.search(file.stem)]
    if not 0 < len(strays) < len(files) / 2:
        return files
    others = f" and {len(strays) - 1} more" if len(strays) > 1 else ""
    warn(f"Left out {strays[0].name}{others}: not numbered like the other images.")
    return [file for file in files if _NUMBER.search(file.stem)]


def _images_in(folder: Path) -> list[Path]:
    visible = (path for path in folder.iterdir() if not path.name.startswith("."))
    return sorted((path for path in visible if is_image(path) and path.is_file()), key=_natural)


def _natural(path: Path) -> tuple[list[str | int], str]:
    """A sort key by which img2 comes before img10."""
    parts = _NUMBER.split(path.stem.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)], path.name
