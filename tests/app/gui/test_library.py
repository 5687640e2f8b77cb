"""The first version of kept cameras and scans still opens.

The window of commit b9854b0 wrote the files. Its folder's name is replaced by FOLDER.
"""

import shutil
from pathlib import Path

import pytest

from rrpcp_app.gui.common.storage.library import key_of

WRITTEN = Path(__file__).with_name("library1")
WRITTEN_SIZE = "4065852"
"""Of the clip that it scanned. Another version of the encoder gives another size."""


@pytest.fixture
def user(launch, clip, tmp_path):
    library = shutil.copytree(WRITTEN, tmp_path / "library")
    for path in library.rglob("*.json*"):
        text = path.read_text().replace("FOLDER", tmp_path.as_posix())
        path.write_text(text.replace(WRITTEN_SIZE, str(clip.stat().st_size)))
    recording = shutil.copy(clip, tmp_path / "yard.mkv")
    (library / "scan").rename(library / key_of([recording.as_posix()]))
    return launch()


def marks(user):
    return [user.window.selection.mark_of(entry) for entry in user.session.events.entries]


def test_a_scan_with_its_settings_and_marks(user):
    user.choose("File", "Open Recent", "yard.mkv")
    user.wait(lambda: user.frame and user.events)
    settings = user.session.model.settings
    assert marks(user) == ["dismissed", "starred"]
    assert settings.min_object_area == 33 and user.session.scan_status.settings == (settings,)
    user.press("N")
    user.wait(lambda: user.status == "Playing an event")


def test_a_camera_with_its_name_switches_and_events(user, camera):
    user.window.opener.factory.resume_cameras()
    user.wait(lambda: user.frame and user.events)
    profile = user.session.profile
    assert (profile.name, profile.record, profile.keep_gb) == ("Gate", True, 2)
    assert marks(user)[0] == "starred"
