"""The saved model: a ZIP file of `manifest.json` and one `.npy` file an array. No pickle.

The manifest holds the format's name and version, the plain values, and a SHA-256 digest of all
the rest. The kernels trust their arrays, so nothing is used until that digest matches.
"""

import hashlib
import io
import json
import os
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .atomic import atomic_write

FORMAT = "rrpcp-model"
VERSION = 4
MANIFEST = "manifest.json"


class ModelFileError(ValueError):
    """A file is not a model, is damaged, or comes from a newer release."""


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
        archive.writestr(MANIFEST, json.dumps(manifest | {"values": values}))


def read_model(path: str | os.PathLike[str]) -> tuple[int, dict[str, Any]]:
    """The format version, and what `write_model` was given. An unopenable file raises `OSError`."""
    with Path(path).open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                return _read_archive(archive)
        except ModelFileError as error:
            raise ModelFileError(f"{os.fspath(path)} {error}") from None
        except Exception as error:  # damage surfaces as any of a dozen types in zipfile and json
            raise ModelFileError(
                f"{os.fspath(path)} is damaged or is not an RR-PCP model ({error})"
            ) from error


def _read_archive(archive: zipfile.ZipFile) -> tuple[int, dict[str, Any]]:
    manifest = json.loads(archive.read(MANIFEST))
    if manifest["format"] != FORMAT:
        raise ModelFileError("is not an RR-PCP model")
    if manifest["version"] > VERSION:
        raise ModelFileError(
            f"has format version {manifest['version']}, and this release reads up to {VERSION}; "
            "upgrade RR-PCP"
        )
    digest = hashlib.sha256(json.dumps(manifest["values"]).encode())
    keys = sorted(name.removesuffix(".npy") for name in archive.namelist() if name != MANIFEST)
    contents = {key: archive.read(f"{key}.npy") for key in keys}
    for key, data in contents.items():
        digest.update(key.encode() + data)
    if digest.hexdigest() != manifest["sha256"]:
        raise ModelFileError("is damaged: its contents do not match their checksum")
    arrays = {key: np.load(io.BytesIO(contents.pop(key)), allow_pickle=False) for key in keys}
    return manifest["version"], {**manifest["values"], **arrays}
