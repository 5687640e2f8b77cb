import logging
import socket
import statistics
import time
import traceback
from http.server import BaseHTTPRequestHandler
from itertools import pairwise

import pytest

from rrpcp_app.sources import SourceError, open_source
from rrpcp_app.sources.convert import Converter
from rrpcp_app.sources.live import stream
from tests.app.sources.forms import FORMS
from tests.app.sources.reading import Watcher
from tests.app.sources.servers import CameraServer, age_of, web_server

LOGIN = "admin:hush@/#?: 100%"


@pytest.fixture(scope="module", params=["rtsp", "mjpeg"])
def server(request, tmp_path_factory):
    with CameraServer(request.param, tmp_path_factory.mktemp("pictures"), LOGIN) as server:
        yield server


def test_it_carries_on_when_the_server_is_killed_frozen_and_restarted(server, monkeypatch):
    with Watcher(server.address()) as watcher:
        watcher.sees_frames()
        server.kill()
        watcher.sees_loss()
        server.start()
        watcher.sees_recovery()
        with monkeypatch.context() as patch:
            patch.setattr(stream, "SILENCE", 0.5)
            watcher.sees_frames()
            server.freeze()
            watcher.sees_loss()
        server.thaw()
        watcher.sees_recovery()
    times = [frame.time for frame in watcher.frames]
    assert times == sorted(times)
    assert [outage.lost for outage in watcher.outages] == [True, False, True, False]
    gaps = [(a.time, b.time) for a, b in pairwise(watcher.frames) if b.after_gap]
    outages = [outage.time for outage in watcher.outages]
    assert outages == pytest.approx([time for gap in gaps for time in gap], abs=1)
    assert abs(watcher.source.clock_at(times[-1]).timestamp() - time.time()) < 10
    assert watcher.source.is_live
    assert watcher.source.name == server.address(login="")
    assert "hush" not in str(watcher.warnings)


def test_a_slow_reader_stays_under_a_second_behind(server):
    with open_source(server.address(), warn=print) as source:
        ages = []
        for _ in range(8):
            time.sleep(0.25)
            ages.append(age_of(source.read().image))
        assert source.dropped_frames > 10
    assert statistics.median(ages[-3:]) < 1


def test_a_decoder_slower_than_the_stream_builds_up_no_lag(server, monkeypatch):
    convert = Converter.__call__
    monkeypatch.setattr(Converter, "__call__", lambda *a: time.sleep(0.2) or convert(*a))
    with open_source(server.address(), warn=print) as source:
        ages = [age_of(source.read().image) for _ in range(12)]
        assert source.dropped_frames > 10
    assert min(ages[-4:]) < 1


@pytest.mark.parametrize(
    ("login", "path", "cause"),
    [
        ("admin:hush", "/live", "password is wrong"),
        ("", "/live?pwd=hush", "password is wrong"),
        (LOGIN, "/other?token=hush", "nothing at this path"),
    ],
)
def test_a_refusal_names_its_cause_and_no_secret(server, capfd, caplog, login, path, cause):
    caplog.set_level(logging.DEBUG)
    address = server.address(login, path)
    with pytest.raises(SourceError, match=cause) as raised:
        open_source(address, warn=print)
    assert raised.value.__context__ is None
    assert (
        "hush" not in f"{traceback.format_exception(raised.value)}{capfd.readouterr()}{caplog.text}"
    )


@pytest.mark.parametrize("scheme", ["rtsp", "http"])
def test_an_address_that_never_connects_is_an_error(scheme, monkeypatch):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"{scheme}://127.0.0.1:{silent.getsockname()[1]}/live"
        with pytest.raises(SourceError, match="refused"):
            open_source(address, warn=print)
        silent.listen()
        monkeypatch.setattr(stream, "TIMEOUT", 0.3)
        with pytest.raises(SourceError, match="did not answer"):
            open_source(address, warn=print)


@pytest.mark.parametrize(
    ("name", "is_live"), [("fragmented.mp4", True), ("h264.ts", True), ("h264.mkv", False)]
)
def test_without_a_length_only_a_declared_duration_makes_a_recording(tmp_path, name, is_live):
    FORMS[name].write(tmp_path / name)

    class Lengthless(BaseHTTPRequestHandler):
        def do_GET(self):
            self.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n" + (tmp_path / name).read_bytes())

    with web_server(Lengthless) as address, open_source(address, warn=print) as source:
        assert source.is_live == is_live
