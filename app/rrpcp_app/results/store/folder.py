"""Writing one source's folder, and making room in it for new results."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

from rrpcp_app.sources import Warn

from .contents import Contents, read_contents
from .disk import Disk
from .layout import (
    CONTENTS,
    LISTS,
    SUMMARY,
    File,
    Numbered,
    later_parts,
    numbered,
)
from .lists import Lists
from .summary import Summary, write_summary

# So many masks are recorded at once, or the record would be written again for every frame.
MASKS_AHEAD = 999


class SourceFolder:
    """A source's folder while a run fills it. Every file that is written gets its path here.

    With `is_live`, a full disk pauses the writing instead of ending the run.
    """

    def __init__(self, path: Path, warn: Warn, *, is_live: bool = False) -> None:
        self.path = path
        self.disk = Disk(path, warn, patient=is_live)
        self.contents = Contents(path)
        self.lists = Lists(path, self.disk, is_durable=is_live)
        self._is_saved = False
        self._last_mask: Path | None = None
        for name in LISTS:
            self.contents.add(path / name)

    @property
    def is_whole(self) -> bool:
        """False once the folder, or one of the files that describe it, has been deleted."""
        return all((self.path / name).exists() for name in (SUMMARY, CONTENTS, File.EVENT_LINES))

    def begin(self) -> None:
        """Start the record and the lists. This also mends a folder that is no longer whole."""
        self.disk.try_soon()
        self.disk.attempt(self._save_contents, vital=True)
        self.lists.begin()

    def write_summary(self, summary: Summary) -> bool:
        """Returns whether it was written. Its `source_id` makes the folder that source's."""

        def write() -> None:
            self.path.mkdir(parents=True, exist_ok=True)
            write_summary(self.path, summary)
            if self._last_mask and summary["status"] != "running":
                self.contents.end_with(self._last_mask)
                self._save_contents()

        return self.disk.attempt(write, vital=True)

    def path_of(self, kind: Numbered, number: int, part: int = 1) -> Path:
        """Where the file of a frame or an event lies, whether or not it has been written."""
        return numbered(self.path, kind, number, part)

    def file(self, name: File) -> Path:
        """Record a file that is about to be written, and return its path. Raises `OSError`."""
        return self._recorded(self.path / name)

    def numbered(self, kind: Numbered, number: int, part: int = 1) -> Path:
        """The same for the file of a frame or an event."""
        path = numbered(self.path, kind, number, part)
        path.parent.mkdir(exist_ok=True)
        if kind == Numbered.MASKS:
            self._last_mask = path
        return self._recorded(path, MASKS_AHEAD if kind == Numbered.MASKS else 0)

    def write(self, name: File, write: Callable[[Path], object]) -> bool:
        """Returns whether it was written."""
        return self.disk.attempt(lambda: write(self.file(name)))

    def write_numbered(self, kind: Numbered, number: int, write: Callable[[Path], object]) -> None:
        self.disk.attempt(lambda: write(self.numbered(kind, number)))

    def make_subfolders(self, kinds: Iterable[Numbered]) -> None:
        for kind in kinds:
            self.disk.attempt(partial((self.path / kind).mkdir, exist_ok=True))

    def set_aside(self, name: File) -> None:
        """Rename frames.csv to frames-000001.csv, or to the next number. Not if it is empty."""
        path = self.path / name
        if not (path.exists() and path.stat().st_size):
            return
        ours = {entry.name for entry in self.contents.files()}
        earlier = (int(part.stem[-6:]) for part in later_parts(path) if part.name in ours)
        number = max(earlier, default=0) + 1
        while (target := path.with_stem(f"{path.stem}-{number:06d}")).exists():
            number += 1
        path.rename(self._recorded(target))

    def _recorded(self, path: Path, ahead: int = 0) -> Path:
        if self.contents.add(path, ahead) or not self._is_saved:
            self._save_contents()
        return path

    def _save_contents(self) -> None:
        self._is_saved = False
        self.contents.save()
        self._is_saved = True


def is_free(folder: Path) -> bool:
    return not folder.exists() or (folder.is_dir() and not any(folder.iterdir()))


def clear(earlier: Contents, *, keep: Path | None = None) -> None:
    """Delete the results of an earlier run, except the model `keep`. The user's files stay."""
    for path in _files_but(earlier, keep):
        path.unlink(missing_ok=True)
    remove_empty_subfolders(earlier.folder)


def move_aside(folder: Path, target: Path, *, keep: Path | None = None) -> None:
    """Move the results to a new folder, except the model `keep`. The user's files stay."""
    contents = read_contents(folder)
    target.mkdir(exist_ok=True)
    # Copies, so that both folders say whose they are if this is interrupted.
    (target / SUMMARY).write_bytes((folder / SUMMARY).read_bytes())
    if (folder / CONTENTS).exists():
        contents.save(target)
    for path in _files_but(contents, keep):
        moved = target / path.relative_to(folder)
        moved.parent.mkdir(exist_ok=True)
        path.rename(moved)
    remove_empty_subfolders(folder)


def remove_empty_subfolders(folder: Path) -> None:
    for kind in Numbered:
        with suppress(OSError):  # It is absent, holds something, or is a link.
            (folder / kind).rmdir()


def _files_but(contents: Contents, model: Path | None) -> list[Path]:
    paths = map(Path, contents.all_files())
    return [p for p in paths if not (model and p.name == File.MODEL and p.samefile(model))]
