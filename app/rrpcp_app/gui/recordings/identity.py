"""Which of the kept reviews belongs to some footage. It reads the disk, so it is for a worker.

A path says nothing: every memory card is mounted at the same one, with the same file names. So a
scan notes the signature of each file, and a review goes to whichever files have those.
"""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from rrpcp_app.gui.common.storage.library import Library, Profile, key_of
from rrpcp_app.results.options import Outputs
from rrpcp_app.results.store import SourceResults, read_results, read_summary
from rrpcp_app.run.request import Recipe, Request
from rrpcp_app.run.resume import fingerprint
from rrpcp_app.run.signature import signature, size_in, size_of
from rrpcp_app.sources import natural_key
from rrpcp_core.settings import settings_from_dict

from .listing import Recording

_FILE, _VERSION = "footage.json", 1
_UNKNOWN = "0-unknown"
"""The signature of a file that version 1 scanned and that is no longer there. No file has it."""

Signatures = Mapping[str, str]
"""By path. An address, a pipe or an empty file has an empty one."""


@dataclass(frozen=True, eq=False)
class Survey:
    """The files that are there now, beside those that were scanned."""

    files: list[Recording]
    scanned: Signatures = field(default_factory=dict)
    now_at: Mapping[str, str] = field(default_factory=dict)
    """For each scanned file that is among `files`, its present path."""
    has_grown: bool = False
    """Whether more was recorded into any of them."""

    @property
    def found(self) -> int:
        """How many of the scanned files are there. A bare name counts only if no file has more."""
        return sum(bool(self.scanned[path]) for path in self.now_at) or (
            0 if any(self.scanned.values()) else len(self.now_at)
        )

    @property
    def is_same_footage(self) -> bool:
        """A recorder overwrites its oldest files, so half of them are enough."""
        return 2 * self.found >= (sum(map(bool, self.scanned.values())) or len(self.scanned))

    @property
    def is_in_place(self) -> bool:
        """Whether every scanned file is still at its path."""
        return all(self.now_at.get(path) == path for path in self.scanned)

    @property
    def has_changed(self) -> bool:
        is_whole = len(self.now_at) == len(self.scanned) == len(self.files)
        return bool(self.scanned) and (self.has_grown or not is_whole)

    def without_other_footage(self) -> "Survey":
        ours = set(self.now_at.values())
        return replace(self, files=[file for file in self.files if file.listed_as[0] in ours])

    def locate(self, source: SourceResults) -> SourceResults:
        """The results with their recordings' present paths. One that is gone has an empty path."""
        paths = tuple(
            self.now_at.get(path, "" if path in self.scanned else path)
            for path in source.recordings
        )
        known = source.signatures or tuple(self.scanned.get(p, "") for p in source.recordings)
        name, events = self.now_at.get(source.name, source.name), source.events
        if name != source.name:
            events = tuple(replace(event, source=name) for event in events)
        return replace(source, name=name, events=events, recordings=paths, signatures=known)


class Footprint:
    """The sizes of some files. One is read only if a scanned file can have had its size."""

    def __init__(self, files: list[Recording]) -> None:
        self.files = files
        self._specs = {file.listed_as[0]: file.footage.specs[0] for file in files}
        self.sizes = {path: size_of(spec) for path, spec in self._specs.items()}
        self._read: dict[tuple[str, int], str] = {}

    def signatures(self) -> dict[str, str]:
        return {path: self.signature(path, size) for path, size in self.sizes.items()}

    def signature(self, path: str, size: int) -> str:
        if (path, size) not in self._read:
            self._read[path, size] = signature(self._specs[path], size)
        return self._read[path, size]

    def compare(self, scanned: Signatures) -> Survey:
        now_at = {
            path: path
            for path, known in scanned.items()
            if path in self.sizes and self.signature(path, size_in(known)) == known
        }
        has_grown = any(self.sizes[path] != size_in(scanned[path]) for path in now_at)
        missing = {path: known for path, known in scanned.items() if known and path not in now_at}
        sizes, others = set(map(size_in, missing.values())), defaultdict[str, list[str]](list)
        for path, size in self.sizes.items():
            if size in sizes and path not in now_at:
                others[self.signature(path, size)].append(path)
        for path, known in missing.items():
            if copies := others[known]:
                now_at[path] = next((c for c in copies if _name(c) == _name(path)), copies[0])
                copies.remove(now_at[path])
        return Survey(self.files, scanned, now_at, has_grown)


def identify(
    library: Library, kept: Sequence[Profile], specs: Sequence[str], footprint: Footprint
) -> tuple[Profile | None, Survey]:
    """The review of this footage, if there is one. `specs` are what the user opened."""
    here = [profile for profile in kept if key_of(profile.specs) == key_of(specs)]
    surveys = {profile: survey(library, profile, footprint) for profile in kept}
    fitting = [
        profile
        for profile, found in surveys.items()
        if found.found and found.is_same_footage and (profile in here or _has_moved(found))
    ]
    best: Profile | None
    if fitting:
        best = max(fitting, key=lambda p: (surveys[p].found, p in here, p.used))
        return best, surveys[best]
    # With the card out, there is no other footage to take the last one's review from it.
    is_out = not any(footprint.sizes.values())
    best = max((p for p in here if is_out or not surveys[p].scanned), key=_used, default=None)
    return best, surveys[best] if best else Survey(footprint.files)


def survey(library: Library, profile: Profile, footprint: Footprint) -> Survey:
    scanned = _signatures(library.note(profile.key, _FILE).get("files"))
    if profile.scanned_bytes and not scanned:
        scanned = _inferred(library, profile, footprint)
    return footprint.compare(scanned)


def keep_signatures(library: Library, key: str, scanned: Signatures) -> None:
    if scanned and _UNKNOWN not in scanned.values():
        library.keep_note(key, _FILE, {"version": _VERSION, "files": dict(scanned)})


def _used(profile: Profile) -> float:
    return profile.used


def _name(path: str) -> str:
    return os.path.basename(path.replace("\\", "/"))  # noqa: PTH119 (it may be another system's)


def _has_moved(found: Survey) -> bool:
    """Another choice of the same files, such as one file of a scanned folder, is no move."""
    is_elsewhere = all(path != now for path, now in found.now_at.items())
    return not found.has_changed or (is_elsewhere and 2 * found.found > len(found.scanned))


def _signatures(saved: Any) -> Signatures:
    items = saved.items() if isinstance(saved, dict) else ()
    return {path: known for path, known in items if isinstance(known, str)}


def _inferred(library: Library, profile: Profile, footprint: Footprint) -> Signatures:
    """Version 1 kept only sizes, so files of the same names and sizes count as those it scanned."""
    sizes = footprint.sizes
    is_as_large = profile.scanned_bytes == sum(sizes[p] for p in sizes if os.path.isfile(p))  # noqa: PTH113
    is_here = any(path.startswith(profile.specs) for path in sizes)
    if not (is_as_large or is_here):
        return {profile.specs[0]: _UNKNOWN}
    sources = read_results(library.results(profile.key)).sources
    paths = sorted({path for source in sources for path in source.recordings}, key=natural_key)
    if is_as_large and is_here and sizes.keys() >= set(paths):
        return footprint.signatures()
    present = sorted(sizes, key=natural_key)
    if is_as_large and [*map(_name, paths)] == [*map(_name, present)]:
        return {
            p: footprint.signature(now, sizes[now]) for p, now in zip(paths, present, strict=True)
        }
    same = {path for source in sources for path in _of_unchanged_size(source) if path in sizes}
    known = {p: footprint.signature(p, sizes[p]) if p in same else _UNKNOWN for p in paths}
    return known or {profile.specs[0]: _UNKNOWN}


def _of_unchanged_size(source: SourceResults) -> Iterator[str]:
    """A summary's fingerprint covers the options of the scan and the size of its recordings."""
    stored = read_summary(source.folder).get("fingerprint") if source.folder else None
    with suppress(ValueError, OSError):
        recipe = Recipe(
            settings=settings_from_dict(dict(source.settings)),
            outputs=Outputs(frame_table=False),
            fps=source.fps_override,
        )
        for quick in (False, True):
            scan = Request(
                spec="", name="", recipe=replace(recipe, quick=quick), parts=source.recordings
            )
            if fingerprint(scan) == stored:
                yield from source.recordings
