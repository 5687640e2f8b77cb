"""`rrpcp.watch`, on a camera on loopback."""

import threading
from unittest import mock

import pytest

import rrpcp
from rrpcp_app.run.pipeline import Pipeline
from tests.app.cli.camera import Camera


def test_an_event_is_yielded_when_its_camera_is_lost_and_the_watch_goes_on(capfd):
    camera, said, step = Camera(), [], Pipeline.step

    def direct(pipeline):
        """Someone comes once the model is trained, and the plug is pulled while they are there."""
        found = step(pipeline)
        if found and pipeline.frames_read > 60:
            camera.has_visitor, camera.is_plugged_in = True, not found.ongoing
        return found

    with camera.serving(), mock.patch.object(Pipeline, "step", direct):
        events = rrpcp.watch(camera.address, on_warning=said.append)
        first = next(events)
        camera.is_plugged_in = True
        second = next(events)
        events.close()
    assert [(event.event, event.cut_short) for event in (first, second)] == [(1, True), (2, True)]
    assert first.end_clock < second.start_clock
    assert "lost" in said[0] and "back" in said[1]
    assert "rrpcp.watch" not in [thread.name for thread in threading.enumerate()]
    assert capfd.readouterr() == ("", "")


def test_a_refused_login_is_an_error_without_the_password():
    with Camera("me:right").serving() as camera, pytest.raises(rrpcp.SourceError) as raised:
        next(rrpcp.watch(camera.address.replace("//", "//me:hunter2@")))
    assert "password" in str(raised.value)
    assert "hunter2" not in f"{raised.value} {raised.value.__cause__}"


def test_several_sources_are_refused_at_the_call():
    with pytest.raises(ValueError, match="one source"):
        rrpcp.watch(["a.mp4", "b.mp4"])
