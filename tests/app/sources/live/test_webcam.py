import threading

import cv2
import pytest

from rrpcp_app.sources import CameraOptions, SourceError, list_cameras, open_source
from rrpcp_app.sources.live import devices, webcam
from rrpcp_app.sources.live import source as live
from tests.app.sources.clips import number_of, numbered_frame
from tests.app.sources.live.fake_camera import FakeCamera
from tests.app.sources.reading import Watcher, wait_until


@pytest.fixture
def camera(monkeypatch):
    monkeypatch.setattr(webcam, "PATIENCE", 0.1)
    camera = FakeCamera(monkeypatch, number=70)
    yield camera
    camera.running.set()
    wait_until(lambda: camera.open_handles == 0)


def test_cameras_are_listed_by_name(camera):
    assert list_cameras() == [("70", "Stand-in camera")]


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


def test_a_twin_is_not_taken_for_the_camera_when_their_numbers_swap(camera, monkeypatch):
    twin = FakeCamera(monkeypatch, number=71, beside=camera)
    with Watcher("70") as watcher:
        camera.plugged_in, twin.number = False, 70
        watcher.sees_loss()
        camera.number, camera.plugged_in = 71, True
        watcher.sees_recovery()
    assert not twin.opened_on


def test_on_linux_a_camera_is_told_by_its_serial_number_or_else_its_port(tmp_path, monkeypatch):
    def plug(*cameras):
        root = tmp_path / str(len(list(tmp_path.iterdir())))
        for number, (port, serial) in enumerate(cameras):
            interface = tmp_path / "usb" / port / f"{port}:1.0"
            interface.mkdir(parents=True, exist_ok=True)
            (interface.parent / "serial").write_text(serial)
            (root / f"video{number}").mkdir(parents=True)
            (root / f"video{number}/device").symlink_to(interface)
        monkeypatch.setattr(devices, "SYSFS", root)
        listed = [devices._described(n, "Cam", f"/dev/video{n}") for n in range(len(cameras))]
        monkeypatch.setattr(devices, "connected", lambda: listed)

    plug(("1-1", "A"), ("1-2", "B"))
    identity = devices.Identity("/dev/video0")
    assert identity.locate() == "0"
    plug(("1-1", "B"), ("1-2", "A"))
    assert identity.locate() == "1"

    plug(("1-1", "0001"), ("1-2", "0001"))
    identity = devices.Identity("0")
    assert identity.locate() == "0"
    plug(("1-2", "0001"))
    with pytest.raises(SourceError, match="another of its model"):
        identity.locate()
    plug(("1-2", "0001"), ("1-1", "0001"))
    assert identity.locate() == "1"


def test_a_size_and_a_rate_are_asked_for_and_a_difference_is_told(camera):
    with Watcher("70", size=(128, 96), fps=60) as watcher:
        assert watcher.source.fps == 60 and not watcher.warnings
    with Watcher("70", size=(1280, 720), fps=15) as watcher:
        asked = (cv2.CAP_PROP_FRAME_WIDTH, cv2.CAP_PROP_FRAME_HEIGHT, cv2.CAP_PROP_FPS)
        assert [camera.properties[name] for name in asked] == [1280, 720, 15]
    assert watcher.warnings == [
        "The camera gives 128 × 96, not 1280 × 720.",
        "The camera gives 60 frames a second, not 15.",
    ]


@pytest.mark.parametrize(
    ("backend", "order"),
    [
        (cv2.CAP_DSHOW, ["FPS", "FRAME_WIDTH", "FRAME_HEIGHT", "FOURCC"]),
        (cv2.CAP_V4L2, ["FOURCC", "FRAME_WIDTH", "FRAME_HEIGHT", "FPS"]),
    ],
    ids=["Windows", "Linux"],
)
def test_the_mode_is_asked_for_in_the_order_that_keeps_mjpg(backend, order, camera, monkeypatch):
    monkeypatch.setattr(webcam, "BACKEND", backend)
    with Watcher("70", size=(128, 96), fps=60):
        assert list(camera.properties) == [getattr(cv2, f"CAP_PROP_{name}") for name in order]
    assert camera.properties[cv2.CAP_PROP_FOURCC] == cv2.VideoWriter.fourcc(*"MJPG")


def test_on_macos_the_main_thread_opens_first_and_the_answer_is_awaited(camera, monkeypatch):
    monkeypatch.setattr(webcam, "ASKS_PERMISSION", True)
    camera.busy = True
    threading.Timer(0.4, setattr, (camera, "busy", False)).start()
    with open_source("70", warn=pytest.fail) as source:
        assert source.read().index == 0
    assert camera.opened_on[0] is threading.main_thread() and len(camera.opened_on) > 2


def test_a_webcam_that_is_plugged_in_late_is_waited_for(camera):
    camera.plugged_in = False
    with Watcher("70", retry=True) as watcher:
        camera.plugged_in = True
        watcher.sees_frames()
    assert [outage.lost for outage in watcher.outages] == [True, False]


def test_outages_keep_their_order_for_a_reader_that_was_busy(camera):
    warnings, outages = [], []
    with open_source("70", warn=warnings.append, camera=CameraOptions()) as source:
        source.on_outage = outages.append
        camera.plugged_in = False
        wait_until(lambda: warnings)
        camera.plugged_in, given = True, camera.frames_given
        wait_until(lambda: camera.frames_given > given + 5)
        assert source.read().after_gap and [outage.lost for outage in outages] == [True, False]
        assert not source.read().after_gap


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
