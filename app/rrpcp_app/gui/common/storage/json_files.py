"""The window's small JSON files. Whatever in one is damaged takes its default."""

import json
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from rrpcp_core.atomic import atomic_write

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Record = TypeVar("Record", bound="DataclassInstance")


def read_object(path: Path) -> dict[str, Any]:
    try:
        saved = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return {}
    return saved if isinstance(saved, dict) else {}


def write_object(path: Path, content: dict[str, Any]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(path) as file:
        file.write(json.dumps(content, indent=1).encode())


def is_newer(saved: dict[str, Any], version: int) -> bool:
    return isinstance(saved.get("version"), int) and saved["version"] > version


def record(kind: type[Record], saved: object) -> Record:
    """A dataclass with those of the saved values that have its fields' own types."""
    values = saved if isinstance(saved, dict) else {}
    usable = (item.name for item in fields(kind) if type(values.get(item.name)) is item.type)
    return kind(**{name: values[name] for name in usable})
