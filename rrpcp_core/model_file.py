"""The saved model: a ZIP file of `manifest.json` and one `.npy` file an array. No pickle.

The manifest holds the format's name and version, the plain values, and a SHA-256 digest of all
the rest. The kernels trust their arrays, so nothing is used until that digest matches.
"""

import hashlib
import io
import json
import math
import os
import zipfile
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .atomic import atomic_write
from .errors import ModelFileError

FORMAT = "rrpcp-model"
VERSION = 5
MANIFEST = "manifest.json"

# Limits that keep a small file from taking minutes and gigabytes to refuse. A real model has about
# 35 members, a manifest of 2 kB, and a picture of one frame. It is saved without compression, so it
# does not grow at all when it is unpacked, however large it is.
MOST_PIXELS = 1_000_000_000
MOST_GROWTH = 256_000_000
MOST_MEMBERS = 1000
LONGEST_MANIFEST = 8_000_000
# The bytes allowed for each member in the ZIP file's list of them. A real one takes about 70.
LISTING_BYTES = 1000
TOO_MANY_MEMBERS = f"has more members than the limit of {MOST_MEMBERS:,}"
LONG_MANIFEST = f"has more settings and regions than the limit of {LONGEST_MANIFEST // 10**6} MB"


def write_model(path: str | os.PathLike[str], state: Mapping[str, Any]) -> None:
    """Replace `path` atomically. The values of `state` are arrays or what JSON can hold."""
    values = {key: value for key, value in state.items() if not isinstance(value, np.ndarray)}
    digest = hashlib.sha256(json.dumps(values).encode())
    with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
        for key in sorted(state.keys() - values.keys()):
            data = io.BytesIO()
            np.save(data, np.ascontiguousarray(state[key]), allow_pickle=False)
            digest.update(key.encode() + data.getvalue())
            archive.writestr(f"{key}.npy", data.getvalue())
        manifest = {"format": FORMAT, "version": VERSION, "sha256": digest.hexdigest()}
        text = json.dumps(manifest | {"values": values})
        if len(text) > LONGEST_MANIFEST:  # it could never be loaded
            raise ValueError(f"the model {LONG_MANIFEST}")
        archive.writestr(MANIFEST, text)


def read_model(path: str | os.PathLike[str]) -> tuple[int, dict[str, Any]]:
    """The format version, and what `write_model` was given. An unopenable file raises `OSError`."""
    with _Reader(io.FileIO(os.fspath(path))) as file:
        try:
            with zipfile.ZipFile(file) as archive:
                file.is_listing = False
                _check_sizes(archive.infolist(), os.fstat(file.fileno()).st_size)
                return _read_archive(archive)
        except ModelFileError as error:
            raise ModelFileError(f"{os.fspath(path)} {error}") from None
        except Exception as error:  # damage surfaces as any of a dozen types in zipfile and json
            raise ModelFileError(
                f"{os.fspath(path)} is damaged or is not an RR-PCP model ({error})"
            ) from error


def check_frames(shape: Sequence[int], dtype: str, picture: np.ndarray) -> None:
    """Refuse frames that are past the limit, or unlike the model's own `picture` of the scene.

    Memory is set aside by `shape`, so the file must hold as many pixels as it claims.
    """
    height, width, *channels = shape
    if height * width > MOST_PIXELS:
        raise ModelFileError(
            f"claims frames of {width} × {height} pixels, "
            f"and the limit is {MOST_PIXELS // 10**6:,} megapixels"
        )
    if channels not in ([], [1], [3], [4]) or np.dtype(dtype).kind not in "uf":
        raise ValueError(f"no frame has the shape {tuple(shape)} and the type {dtype}")
    if picture.shape[:2] != (height, width) or picture.size != math.prod(shape):
        raise ValueError(f"it claims frames of {width} × {height} pixels, but holds no such one")


class _Reader(io.BufferedReader):
    """`zipfile` reads a list of members in one piece, and needs seconds to parse a long one."""

    is_listing = True

    def read(self, size: int | None = -1, /) -> bytes:
        if self.is_listing and (size or 0) > MOST_MEMBERS * LISTING_BYTES:
            raise ModelFileError(TOO_MANY_MEMBERS)
        return super().read(size)


def _check_sizes(members: list[zipfile.ZipInfo], file_size: int) -> None:
    if len(members) > MOST_MEMBERS:
        raise ModelFileError(TOO_MANY_MEMBERS)
    if len({member.filename for member in members}) < len(members):
        raise ValueError("two of its members have one name")
    # With other methods, `zipfile` cannot stop unpacking at the size that a member claims.
    if {member.compress_type for member in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise ModelFileError("is compressed by another method than ZIP's usual Deflate")
    if (unpacked := sum(member.file_size for member in members)) > file_size + MOST_GROWTH:
        raise ModelFileError(
            f"would unpack to {unpacked // 10**6:,} MB, "
            f"and the limit is {MOST_GROWTH // 10**6} MB more than the file's own size"
        )
    if any(item.filename == MANIFEST and item.file_size > LONGEST_MANIFEST for item in members):
        raise ModelFileError(LONG_MANIFEST)


def _read_archive(archive: zipfile.ZipFile) -> tuple[int, dict[str, Any]]:
    manifest = json.loads(_read_member(archive, MANIFEST))
    if manifest["format"] != FORMAT:
        raise ModelFileError("is not an RR-PCP model")
    if manifest["version"] > VERSION:
        raise ModelFileError(
            f"has format version {manifest['version']}, and this release reads up to {VERSION}; "
            "upgrade RR-PCP"
        )
    digest = hashlib.sha256(json.dumps(manifest["values"]).encode())
    keys = sorted(name.removesuffix(".npy") for name in archive.namelist() if name != MANIFEST)
    contents = {key: _read_member(archive, f"{key}.npy") for key in keys}
    for key, data in contents.items():
        digest.update(key.encode())
        digest.update(data)
    if digest.hexdigest() != manifest["sha256"]:
        raise ModelFileError("is damaged: its contents do not match their checksum")
    arrays = {key: _read_array(key, contents.pop(key)) for key in keys}
    return manifest["version"], {**manifest["values"], **arrays}


def _read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    """No more than the size that it claims, whatever it would unpack to."""
    with archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size)


def _read_array(key: str, data: bytes) -> np.ndarray:
    """NumPy sets memory aside by the header, so the header must first agree with the data."""
    file = io.BytesIO(data)
    np.lib.format.read_magic(file)
    shape, _, dtype = np.lib.format.read_array_header_1_0(file)
    if not dtype.itemsize or math.prod(shape) * dtype.itemsize != len(data) - file.tell():
        raise ValueError(f"{key} claims the shape {shape}, but holds {len(data)} bytes")
    if 0 in shape and math.prod(filter(None, shape)) > 4 * MOST_PIXELS:
        raise ValueError(f"{key} claims the shape {shape}, but is empty")
    return np.load(io.BytesIO(data), allow_pickle=False)
