"""Telling sources apart, and giving each a folder that it finds again on later runs."""

# Unlike pathlib, os.path does not raise on a name that is too long or may not be read.
# ruff: noqa: PTH100, PTH110, PTH112, PTH113

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from rrpcp_app.results.store import digest, is_free, is_reserved, label_of, read_summary
from rrpcp_app.sources import Series, natural_key
from rrpcp_app.sources.address import display_name, is_demo_or_camera

from .job import Job
from .request import Recipe, Request

# Well within the 255 bytes of a file name, and it leaves room under Windows' limit on paths.
MAX_NAME_BYTES = 80
WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def distinct_requests(specs: Iterable[str], recipe: Recipe) -> list[Request]:
    """A request for each source, in order. One that is given twice, however spelled, gets one."""
    found: dict[str, Request] = {}
    namesakes: Counter[str] = Counter()
    for given in specs:
        is_recording, name = names_a_recording(given), display_name(given)
        spec = str(Path(given).absolute()) if is_recording else given
        target = os.path.realpath(spec) if is_recording else spec
        if target in found:
            continue
        # An id is stored, so no password goes into it. Addresses alike but for that are counted.
        key = os.path.realpath(name) if is_recording else name
        namesakes[key] += 1
        source_id = _source_id(_stem(name) if is_recording else name, f"{key} {namesakes[key]}")
        found[target] = Request(
            spec=spec, name=name, recipe=recipe, source_id=source_id, is_recording=is_recording
        )
    return list(found.values())


def joined_request(series: Series, whole: str | None, recipe: Recipe) -> Request:
    """One request for the parts of a recording, named after their folder, `whole`, or the first.

    Where a folder holds several cameras or takes, the name of the series is added.
    """
    parts = series.paths
    first = whole or min(parts, key=natural_key)
    name, label, key = display_name(first), _stem(first), f"{os.path.realpath(first)} joined"
    if whole is None and len(parts) > 1:
        name += f" and {len(parts) - 1} more"
    if whole is not None and series.name:
        name += f" ({series.name})"
        label, key = f"{label}-{series.name}", f"{key} {series.name}"
    return Request(
        spec=str(Path(first).absolute()),
        name=name,
        recipe=recipe,
        source_id=_source_id(label, key),
        parts=tuple(str(Path(part).absolute()) for part in parts),
    )


def camera_job(
    spec: str,
    out: Path,
    recipe: Recipe,
    *,
    name: str,
    key: str | None = None,
    taken: Iterable[str] = (),
) -> Job:
    """The job of a camera that is known by `key` or by its name, whatever its address."""
    is_recording = names_a_recording(spec)
    request = Request(
        spec=str(Path(spec).absolute()) if is_recording else spec,
        name=name,
        recipe=recipe,
        source_id=_source_id(key or name, f"camera {key or name}"),
        is_recording=is_recording,
    )
    return with_folders([request], out, taken)[0]


def with_folders(requests: Sequence[Request], out: Path, taken: Iterable[str] = ()) -> list[Job]:
    """`taken` are the names of the folders that other jobs of the run have."""
    labels = [label_of(request.source_id).casefold() for request in requests]
    uses = Counter([*labels, *map(str.casefold, taken)])
    return [
        Job(
            **vars(request),
            folder=folder_for(out, request.source_id, is_shared=uses[label] > 1),
            has_namesake=uses[label] > 1,
        )
        for request, label in zip(requests, labels, strict=True)
    ]


def folder_for(out: Path, source_id: str, *, is_shared: bool = False) -> Path:
    """A folder has its source's name. If that is, or could be, another's, it has the source's id.

    A source finds its folder again on a later run, whatever else is listed with it.
    """
    plain, unique = out.absolute() / label_of(source_id), out.absolute() / source_id
    if unique.exists() or is_reserved(plain.name):
        return unique
    if summary := read_summary(plain):
        return plain if summary["source_id"] == source_id else unique
    return plain if is_free(plain) and not is_shared else unique


def names_a_recording(spec: str) -> bool:
    if is_demo_or_camera(spec) or "://" in spec:
        return False
    return os.path.isfile(spec) or os.path.isdir(spec) or not os.path.exists(spec)


def _source_id(name: str, key: str) -> str:
    return f"{safe_label(name)}-{digest(key)}"


def _stem(spec: str) -> str:
    path = Path(os.path.abspath(spec))
    return path.name if os.path.isdir(path) else path.stem


def safe_label(text: str) -> str:
    """A name that every file system takes, and that needs no quoting in a shell."""
    words = re.sub(r"[^\w.-]+", "_", unicodedata.normalize("NFC", text.split("://")[-1]))
    label = words.encode()[:MAX_NAME_BYTES].decode(errors="ignore").strip("._-") or "source"
    return f"_{label}" if WINDOWS_DEVICES.match(label) else label
