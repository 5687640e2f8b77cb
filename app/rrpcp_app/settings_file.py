"""Settings and regions as one TOML file, shared by the window and `rrpcp run --config`."""

import codecs
import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import tomli_w

from rrpcp_core.atomic import atomic_write
from rrpcp_core.settings import OPTIONS, REGION_KINDS, Settings, settings_from_dict

FORMAT_VERSION = 1
# Far above any real settings file, and it keeps a video chosen by mistake out of memory.
MAX_BYTES = 4_000_000

_WORDS = {option.name: option.choices for option in OPTIONS} | {"kind": REGION_KINDS}
# TOML itself knows these two in lower case only.
_TRUTH = re.compile(r"^([ \t]*\w+[ \t]*=[ \t]*)(true|false)\b", re.IGNORECASE | re.MULTILINE)
# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class SettingsFileError(ValueError):
    """A settings file cannot be used. The message names the file and the cause."""


def load_settings(path: str | os.PathLike[str]) -> Settings:
    """Read a settings file. A key that is left out takes its default."""
    with reading(path) as values:
        if "cameras" in values:
            raise ValueError("it lists cameras: give it to 'rrpcp run --cameras'")
        return settings_from_dict(values)


@contextmanager
def reading(path: str | os.PathLike[str]) -> Iterator[dict[str, Any]]:
    """The content, its words in lower case. A `ValueError` in the block gets the file's name."""
    try:
        with Path(path).open("rb") as file:
            values = _in_lower_case(_parse(file.read(MAX_BYTES + 1)))
        _check_version(values.pop("version", FORMAT_VERSION))
        yield values
    except OSError as error:
        raise SettingsFileError(f"{os.fspath(path)}: {error.strerror}") from None
    except RecursionError:
        cause = "not a settings file: its brackets are nested too deeply"
        raise SettingsFileError(f"{os.fspath(path)}: {cause}") from None
    except ValueError as error:
        raise SettingsFileError(f"{os.fspath(path)}: {error}") from None


def save_settings(settings: Settings, path: str | os.PathLike[str]) -> None:
    """Write a settings file. If that fails with an `OSError`, the old file is still whole."""
    values = asdict(settings)
    regions = values.pop("regions")
    tables = [tomli_w.dumps({"version": FORMAT_VERSION, **values})]
    for region in regions:
        # One point a line, where the library would give each number a line of its own.
        points = "".join(f"    [{x!r}, {y!r}],\n" for x, y in region.pop("points"))
        tables.append(f"[[regions]]\n{tomli_w.dumps(region)}points = [\n{points}]\n")
    with atomic_write(path) as file:
        file.write("\n".join(tables).encode(errors="replace"))


def _parse(data: bytes) -> dict[str, Any]:
    if len(data) > MAX_BYTES:
        raise ValueError("too large to be a settings file")
    if not data:
        raise ValueError("the file is empty")
    text = _decode(data)
    with suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(text)
    try:
        return tomllib.loads(_TRUTH.sub(lambda line: line[1] + line[2].lower(), text))
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"not valid TOML: {error}") from None


def _in_lower_case(table: dict[str, Any]) -> dict[str, Any]:
    """Keys, and the words that a key chooses from. Names and addresses stay as they are."""
    lowered: dict[str, Any] = {}
    for given, value in table.items():
        if (key := given.lower()) in lowered:
            raise ValueError(f"{key} is given twice, in different letter cases")
        if isinstance(value, list):
            value = [_in_lower_case(item) if isinstance(item, dict) else item for item in value]
        elif isinstance(value, str) and value.lower() in _WORDS.get(key, ()):
            value = value.lower()
        lowered[key] = value
    return lowered


def _decode(data: bytes) -> str:
    encoding = _encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise ValueError(
            f"line {line} is not {encoding.upper()} text; save the file as UTF-8"
        ) from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKED_ENCODINGS:
        if data.startswith(mark):
            return encoding
    # TOML begins with an ASCII character, so a zero byte beside it shows unmarked UTF-16.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(data[:2].find(0), "utf-8")


def _check_version(version: object) -> None:
    if type(version) is not int or version < 1:
        raise ValueError(f"version must be a whole number from 1 up, not {version!r}")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"version {version} was written by a newer RR-PCP; this one reads version "
            f"{FORMAT_VERSION}. Upgrade RR-PCP to use the file"
        )
