"""The cameras and recordings that the window keeps: a folder for each."""

import hashlib
import os
import shutil
import threading
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import chain, count
from pathlib import Path
from typing import Any

from platformdirs import user_data_path

from rrpcp_app.config import load_settings, save_settings
from rrpcp_app.results.store import FileLock
from rrpcp_core.settings import Settings

from .json_files import is_newer, read_object, record, write_object

VERSION = 2
"""Version 1 had no `id`."""
LIMITS_GB = (0.1, 100_000.0)
RATES = (0.0, 10_000.0)
_DESCRIPTION, _SETTINGS, _RESULTS = "source.json", "settings.toml", "results"


@dataclass(frozen=True)
class Profile:
    """What is remembered of a source, beside its settings and its results."""

    specs: tuple[str, ...] = ()
    """Free of passwords."""
    name: str = ""
    is_camera: bool = False
    needs_secret: bool = False
    used: float = 0.0
    """When it was last opened, in seconds since 1970."""
    watching: bool = False
    """It was open when the window closed."""
    record: bool = False
    keep_gb: float = 5.0
    notify: bool = False
    mqtt: str = ""
    """The broker, if its address has no login. The rules are those of `AlertOptions`."""
    alert_hours: str = ""
    alert_score: float = 0.0
    alert_zones: tuple[str, ...] = ()
    alert_pause: float = 0.0
    has_alert_secrets: bool = False
    """Its notify addresses, or a broker with a login, were given to the keyring."""
    quick: bool = False
    join: bool = False
    fps: float = 0.0
    """In place of the rate that the recordings state, unless it is 0."""
    scanned_bytes: int = 0
    """The size of its recordings when version 1 last scanned them. It knew no more of them."""
    id: str = ""
    """Its key, where that cannot follow from `specs`: they have changed, or are another's too."""

    @property
    def key(self) -> str:
        return self.id or key_of(self.specs)


def key_of(specs: Sequence[str]) -> str:
    text = "\n".join(sorted(specs))
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:16]


def default_folder() -> Path:
    return user_data_path("rrpcp", appauthor=False) / "sources"


class Library:
    """`keep` takes effect at once, and `write`, which any thread may call, stores it.

    A description that a newer version wrote is left alone. Other windows use the same folder, so a
    source is changed only between `claim` and `release`.
    """

    def __init__(self, root: Path) -> None:
        self.profiles: dict[str, Profile] = {}
        self._root = root
        self._settings: dict[str, Settings] = {}
        self._notes: dict[str, dict[str, dict[str, Any]]] = {}
        self._unwritten: set[str] = set()
        self._unwritten_notes: set[tuple[str, str]] = set()
        self._writing = threading.Lock()
        self._claims: Counter[str] = Counter()
        self._locks: dict[str, FileLock] = {}
        self._claiming = threading.Lock()
        with suppress(OSError):
            for folder in root.iterdir():
                self._read(folder.name)

    def claim(self, key: str) -> None:
        """Raises `LockedError` if another window has it. What one left of it is read anew."""
        with self._claiming:
            if not self._claims[key]:
                self._locks[key] = FileLock(self._root / f"{key}.lock")
                self._read(key)
            self._claims[key] += 1

    def release(self, key: str) -> None:
        """Once for each `claim`, from any thread."""
        with self._claiming:
            self._claims[key] -= 1
            if not self._claims[key] and (lock := self._locks.pop(key, None)):
                lock.close()

    def unused_key(self, specs: Sequence[str]) -> str:
        """The key for a new source, even if an earlier one had the same `specs`."""
        keys = chain([key_of(specs)], (key_of([*specs, f"#{number}"]) for number in count(2)))
        taken = {*self.profiles, *(profile.key for profile in self.as_stored())}
        return next(key for key in keys if key not in taken)

    def as_stored(self) -> list[Profile]:
        """What the folder holds now, with the work of other windows. Any thread may ask."""
        with suppress(OSError):
            found = ((f.name, _read_profile(f / _DESCRIPTION)) for f in self._root.iterdir())
            return [profile for key, profile in found if profile and profile.key == key]
        return []

    def folder(self, key: str) -> Path:
        return self._root / key

    def results(self, key: str) -> Path:
        return self._root / key / _RESULTS

    def latest_first(self) -> list[Profile]:
        return sorted(self.profiles.values(), key=lambda profile: -profile.used)

    def settings(self, key: str) -> Settings | None:
        """Raises `SettingsFileError` if the source's file cannot be used."""
        path = self.folder(key) / _SETTINGS
        if key not in self._settings and os.path.exists(path):  # noqa: PTH110 (it never raises)
            return load_settings(path)
        return self._settings.get(key)

    def keep(self, profile: Profile, settings: Settings | None) -> None:
        """Without `settings`, the file of them stays as it is."""
        self.profiles[profile.key] = profile
        if settings:
            self._settings[profile.key] = settings
        self._unwritten.add(profile.key)

    def note(self, key: str, name: str) -> dict[str, Any]:
        """Another JSON file of a source's. Any thread may ask."""
        return self._notes.get(key, {}).get(name) or read_object(self.folder(key) / name)

    def keep_note(self, key: str, name: str, content: dict[str, Any]) -> None:
        self._notes.setdefault(key, {})[name] = content
        self._unwritten_notes.add((key, name))

    def write(self) -> None:
        with self._writing:
            while self._unwritten_notes:
                key, name = self._unwritten_notes.pop()
                path, content = self.folder(key) / name, self._notes.get(key, {}).get(name)
                if content and not is_newer(read_object(path), content["version"]):
                    write_object(path, content)
            while self._unwritten:
                key = self._unwritten.pop()
                path, profile = self.folder(key) / _DESCRIPTION, self.profiles.get(key)
                if profile and not is_newer(read_object(path), VERSION):
                    write_object(path, {"version": VERSION, **asdict(profile)})
                    if settings := self._settings.get(key):
                        save_settings(settings, path.with_name(_SETTINGS))

    def forget(self, key: str) -> None:
        """`delete` must follow."""
        self.profiles.pop(key, None)
        self._settings.pop(key, None)
        self._notes.pop(key, None)

    def delete(self, key: str) -> None:
        with self._writing, suppress(FileNotFoundError):
            shutil.rmtree(self.folder(key))

    def _read(self, key: str) -> None:
        self.forget(key)
        if (profile := _read_profile(self.folder(key) / _DESCRIPTION)) and profile.key == key:
            self.profiles[key] = profile


def _read_profile(path: Path) -> Profile | None:
    saved = read_object(path)
    specs = saved.get("specs")
    if saved.get("version") not in (1, VERSION) or not isinstance(specs, list) or not specs:
        return None
    if not all(isinstance(spec, str) for spec in specs):
        return None
    profile = replace(record(Profile, saved), specs=tuple(specs))
    if isinstance(zones := saved.get("alert_zones"), list):
        profile = replace(profile, alert_zones=tuple(map(str, zones)))
    if not RATES[0] <= profile.fps <= RATES[1]:
        profile = replace(profile, fps=Profile.fps)
    low, high = LIMITS_GB
    return profile if low <= profile.keep_gb <= high else replace(profile, keep_gb=Profile.keep_gb)
