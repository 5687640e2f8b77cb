"""Reading a TOML file as people save it: in any usual encoding, and in any letter case."""

import codecs
import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from rrpcp_app.config.syntax import Text
from rrpcp_core.settings import OPTIONS, REGION_KINDS

FORMAT_VERSION = 2
# Far above any real settings file, and it keeps a video chosen by mistake out of memory.
MAX_BYTES = 4_000_000
MAX_MESSAGE = 600
"""Characters. A message may repeat a key or a value, which can be of any length."""

_WORDS = {option.name: option.choices for option in OPTIONS} | {"kind": REGION_KINDS}
# TOML itself knows these two in lower case only.
_TRUTH = re.compile(r"^([ \t]*\w+[ \t]*=[ \t]*)(true|false)\b", re.IGNORECASE | re.MULTILINE)
_NUMBER_AS_TEXT = re.compile(r"(?:number|true or false).*, not '(?:-?[\d.]+|true|false)'$")
# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class SettingsFileError(ValueError):
    """A settings or cameras file cannot be used. The message names the file and the cause."""


@contextmanager
def read_toml(path: str | os.PathLike[str]) -> Iterator[tuple[dict[str, Any], Text]]:
    """A file's values, with their keys in lower case, and its text.

    A `ValueError` raised inside the `with` block becomes a `SettingsFileError` that names the file.
    """
    try:
        with Path(path).open("rb") as file:
            text = Text(_decode(file.read(MAX_BYTES + 1)))
        values = _in_lower_case(_parse(text))
        _check_version(values.pop("version", FORMAT_VERSION))
        yield values, text
    except OSError as error:
        raise SettingsFileError(f"{os.fspath(path)}: {error.strerror}") from None
    except ValueError as error:
        cause = str(error) if len(str(error)) <= MAX_MESSAGE else f"{str(error)[:MAX_MESSAGE]}…"
        if _NUMBER_AS_TEXT.search(cause):
            cause += ". Write it without quotes"
        raise SettingsFileError(f"{os.fspath(path)}: {cause}") from None


def _parse(text: Text) -> dict[str, Any]:
    text.check_limits()
    with suppress(tomllib.TOMLDecodeError):
        return tomllib.loads(text.text)
    try:
        # With a line end behind it, a fault in the last line is placed on that line.
        return tomllib.loads(_TRUTH.sub(lambda line: line[1] + line[2].lower(), text.text) + "\n")
    except tomllib.TOMLDecodeError as error:
        raise text.explain(error) from None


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
    if len(data) > MAX_BYTES:
        raise ValueError(f"too large to be a settings file: the limit is {MAX_BYTES // 10**6} MB")
    encoding = _encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise ValueError(
            f"line {line} is not {encoding.upper()} text; save the file as UTF-8"
        ) from None
    if re.fullmatch(r"[\s\0\ufeff\u200b]*", text):
        raise ValueError("the file is empty")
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
