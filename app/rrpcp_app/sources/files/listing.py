"""Telling videos, frames and thumbnails apart, and putting them in order."""

import glob
import os
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from rrpcp_app.sources.base import SourceError, Warn


def _suffixes(words: str) -> frozenset[str]:
    return frozenset(f".{word}" for word in words.split())


IMAGE_SUFFIXES = _suffixes("avif bmp jfif jp2 jpe jpeg jpg png tif tiff webp pbm pfm pgm pnm ppm")
VIDEO_SUFFIXES = _suffixes(
    "264 265 3g2 3gp apng asf avc avi dav divx dv f4v flv gif h264 h265 hevc ivf m1v m2t m2ts m2v "
    "m4v mjpeg mjpg mkv mod mov mp4 mpe mpeg mpg mts mxf nut ogv qt tod ts vob webm wmv y4m"
)
SIDECAR_SUFFIXES = _suffixes("lrv lrf thm m4a m4b m4s mka weba heic heif cr3 3gf")
"""Small copies of a video, its sound and photos, which begin just as a video does."""
MIN_FRAMES_BESIDE_VIDEOS = 10
"""Fewer pictures among videos are a recorder's snapshots, and so are up to two for each video."""
WILDCARD = re.compile(r"[*?[]")

_NUMBER = re.compile(r"(\d+)")
_VIDEO_START = re.compile(
    rb"....ftyp|RIFF....AVI |\x1a\x45\xdf\xa3|\x00\x00\x01\xba|DHAV|IMKH|FLV\x01"
    rb"|\x00\x00\x00\x01[\x09\x27\x40\x46\x67]|(?:\x47.{187}){3}",
    re.S,
)
_THUMBNAIL_ENDING = re.compile(r"(?:\.\w{2,4}|[-_. ]+[a-z]+|t\d\d)$")


def is_image(path: Path) -> bool:
    """Whether the name is that of a still picture or a stack of them."""
    return path.suffix.lower() in IMAGE_SUFFIXES


def is_video(path: Path) -> bool:
    """By the name's ending or, since recorders make up their own, by the first bytes."""
    suffix = path.suffix.lower()
    if suffix in VIDEO_SUFFIXES or suffix in IMAGE_SUFFIXES or suffix in SIDECAR_SUFFIXES:
        return suffix in VIDEO_SUFFIXES
    with suppress(OSError), path.open("rb") as file:
        return _VIDEO_START.match(file.read(1024)) is not None
    return False


def is_thumbnail(picture: Path, video_stems: Collection[str]) -> bool:
    """Whether it is named after a video: rec1.jpg, rec1.mp4.jpg, rec1_thumb.jpg or C01T01.JPG."""
    stem = picture.stem.casefold()
    return stem in video_stems or _THUMBNAIL_ENDING.sub("", stem) in video_stems


def stems_of(videos: Iterable[Path]) -> set[str]:
    """For `is_thumbnail`."""
    return {video.stem.casefold() for video in videos}


def frames_among(pictures: list[Path], videos: list[Path]) -> list[Path]:
    """Those of one folder's pictures that are a sequence in their own right."""
    if not videos:
        return pictures
    stems = stems_of(videos)
    own = [picture for picture in pictures if not is_thumbnail(picture, stems)]
    numbered = sum(_NUMBER.search(picture.stem) is not None for picture in own)
    return own if numbered >= max(MIN_FRAMES_BESIDE_VIDEOS, 2 * len(videos) + 1) else []


def image_files(folder: Path, warn: Warn) -> list[Path]:
    """The frames in `folder` in natural order, or those in its `input` folder (CDnet, SBI)."""
    inner = folder / "input"
    files = (inner.is_dir() and _frames_in(inner)) or _frames_in(folder)
    if not files:
        if any(map(is_video, _files_in(folder))):
            raise SourceError("the folder holds no images to play, but videos: open one of those")
        raise SourceError("the folder holds no images, and no recording was found in it")
    strays = [file for file in files if not _NUMBER.search(file.stem)]
    if not 0 < len(strays) < len(files) / 2:
        return files
    others = f" and {len(strays) - 1} more" if len(strays) > 1 else ""
    warn(f"Left out {strays[0].name}{others}: not numbered like the other images.")
    return [file for file in files if _NUMBER.search(file.stem)]


def matches(pattern: str) -> list[Path]:
    """What a pattern matches, whatever the letter case of the ending. Nothing, if it is none."""
    if os.path.lexists(pattern) or not WILDCARD.search(pattern):
        return []
    # Brackets are common in recorders' names, so first they stand for themselves.
    for text in dict.fromkeys([pattern.replace("[", "[[]"), pattern]):
        stem, ending = os.path.splitext(os.path.expanduser(text))  # noqa: PTH111, PTH122
        if ending[1:].isalnum():
            ending = "".join(f"[{letter.lower()}{letter.upper()}]" for letter in ending)
        if paths := glob.glob(stem + ending, recursive=True):  # noqa: PTH207 (it may be absolute)
            return sorted(map(Path, paths), key=natural_key)
    return []


def natural_key(path: str | os.PathLike[str]) -> list[tuple[list[str | int], str]]:
    """A sort key by which img2 comes before img10, and day2/z before day10/a."""
    whole = Path(path)
    folders = [(_words_and_numbers(name), name) for name in whole.parent.parts]
    # A folder's name, such as 2025.03.10, has no ending.
    is_file = whole.suffix[1:2].isalpha() or whole.suffix.lower() in VIDEO_SUFFIXES
    return [*folders, (_words_and_numbers(whole.stem if is_file else whole.name), whole.name)]


def _words_and_numbers(name: str) -> list[str | int]:
    parts = _NUMBER.split(name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


def _frames_in(folder: Path) -> list[Path]:
    files = _files_in(folder)
    frames = frames_among(list(filter(is_image, files)), list(filter(is_film, files)))
    return sorted(frames, key=lambda frame: natural_key(frame.name))


def is_film(path: Path) -> bool:
    """A video that pictures may be the thumbnails of. A GIF is more often made of them."""
    return path.suffix.lower() != ".gif" and is_video(path)


def _files_in(folder: Path) -> list[Path]:
    return [path for path in folder.iterdir() if not path.name.startswith(".") and path.is_file()]
