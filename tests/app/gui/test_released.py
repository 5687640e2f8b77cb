"""What version 0.1.0 stored still opens. The files were written by it."""

import shutil
from pathlib import Path

import pytest

from rrpcp_app.gui.cameras.login import AddressDialog
from rrpcp_app.gui.common.storage.library import Library, Profile
from rrpcp_core import BackgroundSubtractor
from tests.app.sources.clips import write_folder

TESTS = Path(__file__).parents[2]
RELEASED = Path(__file__).with_name("released")


def test_its_layout_and_recent_sources(launch, preferences_path, camera):
    preferences_path.parent.mkdir()
    shutil.copy(RELEASED / "window.json", preferences_path)
    user = launch()
    user.choose("File", "Open Recent", "rtsp://camera.invalid/live")
    dialog = user.dialog(AddressDialog)
    assert (dialog.address.text(), dialog.password.text()) == ("rtsp://camera.invalid/live", "")
    dialog.reject()
    user.choose("File", "Open Recent", "Porch")
    user.wait(lambda: user.frame)
    assert (user.window.theme, user.window.height(), user.session.name) == ("light", 640, "Porch")
    assert user.page.regions.isVisible() and not user.page.subspace.isVisible()
    assert [entry.name for entry in user.window.opener.other_recent()][1:] == ["yard.mkv"]


def test_its_settings_file(user, clip):
    user.open(clip)
    user.save(RELEASED / "yard.toml", "Load Settings")
    settings = user.ask(lambda feed: feed.pipeline.settings)
    assert (settings.sensitivity, settings.min_object_area) == (0.7, 77)
    assert settings.regions[0].points == ((0.1, 0.1), (0.5, 0.1), (0.5, 0.5))


def test_its_model(user, tmp_path):
    path = TESTS / "core" / "models" / "version-2.npz"
    model = BackgroundSubtractor.load(path)
    user.open(write_folder(tmp_path / "scene", [model.getBackgroundImage()] * 2))
    user.wait_for_the_end()
    user.save(path, "Load Model")
    assert user.window.status.message.text() == "Loaded version-2.npz"
    assert user.ask(lambda feed: feed.model_path) == path
    assert user.window.workspace.model.settings == model.settings


def test_its_results(user, tmp_path):
    user.open(shutil.copytree(TESTS / "app" / "run" / "version1", tmp_path / "results"))
    assert [text.split()[-1] for text in user.events] == ["demo", "http://127.0.0.1:48554/live"]
    user.press("N")
    user.wait(lambda: user.input.display.frame_size != (640, 360))
    assert user.session.review.footage.is_clip


@pytest.mark.parametrize("text", ['{"version": 3, "specs": ["0"]}', "{"])
def test_a_source_of_a_newer_version_or_a_damaged_one_is_left_out(tmp_path, text):
    profile = Profile(("0",), "Porch", is_camera=True)
    path = tmp_path / profile.key / "source.json"
    path.parent.mkdir()
    path.write_text(text)
    library = Library(tmp_path)
    assert library.profiles == {}
    library.keep(profile, None)
    library.write()
    assert (path.read_text() == text) == ("version" in text)
