import pytest

from rrpcp_app.sources import SourceError, live, open_source
from rrpcp_app.sources import camera as camera_module
from tests.app.sources.clips import number_of, numbered_frame
from tests.app.sources.reading import Watcher, wait_until
from tests.app.sources.stand_in_camera import StandInCamera


@pytest.fixture
def camera(monkeypatch):
    monkeypatch.setattr(camera_module, "PATIENCE", 0.1)
    camera = StandInCamera(monkeypatch, number=70)
    yield camera
    camera.running.set()
    wait_until(lambda: camera.open_handles == 0)


def test_cameras_are_listed_by_name(camera):
    assert camera_module.list_cameras() == [("70", "Stand-in camera")]


def test_an_absent_or_busy_camera_gets_a_plain_message(camera):
    with pytest.raises(SourceError, match=r"no such camera; the cameras are 70 \(Stand-in"):
        open_source("71", warn=print)
    camera.busy = True
    with pytest.raises(SourceError, match="busy"):
        open_source("70", warn=print)
    camera.plugged_in = False
    with pytest.raises(SourceError, match="no camera is connected"):
        open_source("70", warn=print)


def test_a_slow_reader_gets_the_newest_frame_and_the_rest_are_counted(camera):
    with open_source("70", warn=print) as source:
        assert source.is_live and not source.seekable
        wait_until(lambda: camera.frames_given > 10)
        frame = source.read()
        assert frame.index >= 9 and frame.time > 0
        assert number_of(frame.image) == frame.index % 256
        assert source.dropped_frames == frame.index


def test_an_unplugged_camera_is_found_again_under_another_number_and_size(camera):
    with Watcher("70") as watcher:
        watcher.sees_frames()
        camera.plugged_in = False
        watcher.sees_loss()
        camera.number, camera.picture = 72, lambda number: numbered_frame(number, (64, 48))
        camera.plugged_in = True
        watcher.sees_recovery()
    assert len(watcher.warnings) == 2 and "unplugged" in watcher.warnings[0]
    assert {frame.image.shape for frame in watcher.frames} == {(96, 128, 3)}


def test_a_stuck_driver_is_reported_and_does_not_hold_up_closing(camera, monkeypatch):
    monkeypatch.setattr(live, "STALL", 0.3)
    monkeypatch.setattr(live, "CLOSE_PATIENCE", 0.1)
    with Watcher("70") as watcher:
        camera.running.clear()
        watcher.sees_loss()
    assert watcher.source.read() is None


def test_a_camera_that_never_gives_a_picture_is_an_error(camera, monkeypatch):
    monkeypatch.setattr(live, "FIRST_PICTURE", 0)
    monkeypatch.setattr(live, "CLOSE_PATIENCE", 0.1)
    camera.running.clear()
    with pytest.raises(SourceError, match="no picture"):
        open_source("70", warn=print)
