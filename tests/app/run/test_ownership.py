"""A results folder has one owner, and only what that owner wrote is ever moved or deleted."""

import os
import shutil

import pytest

from rrpcp_app.results.store import read_results

from ..cli.running import table
from .recording import VISIT, age, contents, feed, record, writer_for

THEIRS = (
    "clips/20250309.mp4",
    "clips/000009.mp4",
    "clips/000001-202503.mp4",
    "frames-202503.csv",
    "masks/000900.png",
    "model.npz",
    "notes.txt",
)
EVERYTHING = {"clips": True, "masks": True, "snapshots": True, "tracks": True}


def add_files_of_the_users(folder):
    for name in THEIRS:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("mine")


def names_of_the_users(folder):
    return {path.as_posix() for path, content in contents(folder).items() if content == b"mine"}


@pytest.mark.parametrize("limit", [{"keep_days": 1}, {"keep_gb": 1e-9}])
def test_a_limit_deletes_the_runs_files_and_none_that_only_look_like_them(tmp_path, limit):
    folder = record(tmp_path, **EVERYTHING)
    add_files_of_the_users(folder)
    age(folder.rglob("*.*"), 3)
    record(tmp_path, "..", **limit)
    assert names_of_the_users(folder) == set(THEIRS)
    assert not (folder / "masks/000001.png").exists()


@pytest.mark.parametrize("is_live", [True, False])
def test_overwrite_leaves_the_users_files_where_they_are(tmp_path, is_live):
    folder = record(tmp_path, is_live=is_live, **EVERYTHING)
    add_files_of_the_users(folder)
    assert record(tmp_path, "..", is_live=is_live, if_existing="overwrite") == folder
    assert names_of_the_users(folder) == set(THEIRS)
    assert not any(folder.glob("*/000001.???"))


@pytest.mark.skipif(os.name != "posix", reason="making a link needs special rights on Windows")
@pytest.mark.parametrize("options", [{"keep_days": 1}, {"if_existing": "overwrite"}])
def test_nothing_beyond_a_link_is_deleted_or_moved(tmp_path, options):
    folder, album = record(tmp_path / "out", snapshots=True), tmp_path / "album"
    (folder / "snapshots").rename(album)
    (folder / "snapshots").symlink_to(album)
    age([*folder.rglob("*.*"), *album.iterdir()], 3)
    before = contents(album)
    record(tmp_path / "out", "..", **options)
    assert contents(album) == before != {}


def test_a_folder_that_is_deleted_while_its_camera_runs_comes_back_whole(tmp_path, monkeypatch):
    monkeypatch.setattr("rrpcp_app.run.writer.CHORE_SECONDS", 0)
    writer = writer_for(tmp_path, VISIT * 2, **EVERYTHING)
    feed(writer, len(VISIT))
    shutil.rmtree(folder := writer.job.folder)
    feed(writer)
    assert writer.close().error is None
    (source,) = read_results(tmp_path).sources
    assert (source.events[-1].number, set(source.clips), set(source.previews)) == (2, {2}, {2})
    assert int(table(folder / "frames.csv")[-1]["frame"]) == 2 * len(VISIT)
    assert len((folder / "tracks.txt").read_text().splitlines()) == VISIT.count("x")
    assert (folder / f"masks/{2 * len(VISIT):06d}.png").exists()
