"""All that the window of commit 1e13b70 kept opens whole.

That window wrote the files, on drawn footage, and its folder's name was then replaced by FOLDER.
Its reports are left out, since they are never read, and so are its models, which the core's tests
hold. The library has a scan, a joined scan that was broken off, a webcam and a network camera.
"""

import json
import shutil
from dataclasses import asdict, replace
from pathlib import Path

import pytest

from rrpcp_app import sources
from rrpcp_app.gui.cameras.login import AddressDialog
from rrpcp_app.gui.common.storage.library import Library, key_of
from rrpcp_app.gui.history.days import day_name
from rrpcp_core import Region
from tests.app.gui.clip import SETTINGS
from tests.app.gui.test_cameras import MemoryKeyring
from tests.app.scripted import write_clip

WRITTEN = Path(__file__).with_name("released") / "1e13b70"


@pytest.fixture
def library(tmp_path, preferences_path):
    library = shutil.copytree(WRITTEN / "library", tmp_path / "library")
    for folder in (tmp_path / "card", preferences_path.parent):
        folder.mkdir()
    shutil.copy(WRITTEN / "window.json", preferences_path)
    for name in ("yard.mp4", "card/a.mp4", "card/b.mp4"):
        shutil.copy(WRITTEN / "yard.mp4", tmp_path / name)
    for path in (*tmp_path.rglob("*.json*"), *tmp_path.rglob("*.csv")):
        path.write_bytes(path.read_bytes().replace(b"FOLDER", tmp_path.as_posix().encode()))
    for folder, source in (("scan", "yard.mp4"), ("joined", "card")):
        (library / folder).rename(library / key_of([(tmp_path / source).as_posix()]))
    return library


@pytest.fixture
def user(library, launch):
    return launch()


def test_every_value_of_every_source(library):
    profiles = Library(library).profiles
    assert len(profiles) == 4
    for key, profile in profiles.items():
        stored = json.loads((library / key / "source.json").read_text())
        read = {"version": 1, **asdict(profile), "specs": list(profile.specs)}
        assert {name: read[name] for name in stored} == stored


def test_its_layout_and_recent_sources(user, preferences_path):
    stored, preferences = json.loads(preferences_path.read_text()), user.window.preferences
    assert asdict(preferences.layout).items() >= stored["layout"].items()
    assert [asdict(entry) for entry in preferences.recent] == stored["recent"]
    names = [profile.name for profile in user.window.opener.kept()]
    assert names == ["Gate", "Drive", "card", "yard.mp4"]
    user.choose("File", "Open Recent", "yard.mp4")
    user.wait(lambda: user.frame)
    assert (user.window.theme, user.window.height()) == ("light", 640)
    assert user.page.regions.isVisible() and not user.page.subspace.isVisible()


def test_a_scan_with_its_settings_pictures_star_and_dismissal(user):
    user.choose("File", "Open Recent", "yard.mp4")
    user.wait(lambda: user.frame and user.events)
    region = Region(((0.0, 0.0), (0.2, 0.0), (0.2, 0.1)), "ignore", "Region 1")
    assert user.session.model.settings == replace(SETTINGS, min_object_area=33, regions=(region,))
    assert [text[:4] for text in user.events] == ["0:01", "0:04"]
    assert user.marks == ["dismissed", "starred"]
    assert user.page.scan_bar.status.text() == "2 events."
    thumbnails, entries = user.page.events.list.thumbnails, user.session.events.entries
    user.wait(lambda: all((image := thumbnails.of(e)) and image.width() for e in entries))
    user.press("N")
    user.wait(lambda: user.status == "Playing an event")
    assert user.playing == 2 and not user.notice


def test_a_scan_is_found_at_another_path_and_stays_off_other_footage(user, tmp_path):
    (tmp_path / "moved").mkdir()
    moved = shutil.move(tmp_path / "yard.mp4", tmp_path / "moved")
    write_clip(tmp_path / "yard.mp4", [0, 0.04, 0.08])
    user.open(tmp_path / "yard.mp4")
    user.wait_for_scan()
    assert not user.events
    user.open(moved)
    user.wait_for_marks("dismissed", "starred")
    assert user.page.scan_bar.status.text() == "2 events."


def test_a_scanned_file_is_known_by_its_size_among_later_ones(user, library, tmp_path):
    described = library / key_of([(tmp_path / "yard.mp4").as_posix()]) / "source.json"
    described.write_text(json.dumps(json.loads(described.read_text()) | {"scanned_bytes": 99}))
    user.open(tmp_path / "yard.mp4")
    user.wait_for_marks("dismissed", "starred")


def test_the_history_has_its_cameras_events_and_marks(user):
    user.press("H")
    page, events = user.window.history_page, user.session.events
    user.wait(lambda: not events.is_reading)
    user.pick(page.day, day_name(next(day for day, count in events.counts().items() if count)))
    assert [lane.name.text() for lane in page.lanes] == ["Drive", "Gate"]
    assert user.marks == [None, "starred", "dismissed", None]


def test_marks_that_waited_for_a_joined_scan_return_with_it(user, scans_here):
    user.choose("File", "Open Recent", "card")
    user.wait(lambda: user.frame and "Stars return" in user.page.scan_bar.status.text())
    assert user.page.scan_bar.join.isChecked()
    user.scan()
    user.wait(lambda: user.marks == ["dismissed", None, None, "starred"])


def test_a_camera_with_its_switches_settings_marks_and_clips(user, camera):
    user.window.opener.factory.resume_cameras()
    user.wait(lambda: user.frame and user.events)
    bar = user.page.camera_bar
    assert len(user.window.workspace.sessions) == 1
    assert (bar.name.text(), bar.limit.value()) == ("Gate", 2)
    assert bar.record.isChecked() and bar.notify.isChecked()
    assert user.session.model.settings == replace(SETTINGS, sensitivity=0.6)
    assert user.places[:3] == ["Clip"] * 3 and user.marks[:3] == ["starred", "dismissed", None]
    user.click_event(0)
    user.wait(lambda: user.status == "Playing an event; still recording")
    assert user.session.review.footage.is_clip and not user.notice


def test_a_camera_s_password_is_found_where_it_was_put(user, keyring_here, monkeypatch):
    def refuse(spec, **options):
        opened.append(spec)
        raise sources.LoginError("wrong password")

    opened, ring = [], MemoryKeyring()
    kept = {("rrpcp", "da3f3edef254bbf1"): "http://admin:secret@127.0.0.1:40709/live"}
    ring.get_password = lambda *names: kept.get(names)
    keyring_here(ring)
    monkeypatch.setattr(sources, "open_source", refuse)
    user.choose("File", "Open Recent", "Drive")
    assert user.dialog(AddressDialog).windowTitle() == "Log In to Drive"
    assert opened == list(kept.values())
    user.wait(lambda: user.places == ["Picture only"])
