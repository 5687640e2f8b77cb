"""Cameras that are absent, silent, locked, self-signed or without TCP."""

import time
from http.server import BaseHTTPRequestHandler

import numpy as np
import pytest

from rrpcp_app.sources import CameraOptions, LoginError, SourceError, open_source
from rrpcp_app.sources.daytime import WallClock
from rrpcp_app.sources.live import source as live
from rrpcp_app.sources.live import stream
from tests.app.sources.clips import write_video
from tests.app.sources.reading import Watcher, wait_until
from tests.app.sources.servers import CameraServer, self_signed, web_server

KINDS = ["rtsp", "mjpeg"]


def answering(answers, requests):
    """A server that gives `answers[0]`, which is a status or a file's content."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.headers["Authorization"])
            status, body = (answers[0], b"") if isinstance(answers[0], int) else (200, answers[0])
            self.send_response(status)
            self.send_header("WWW-Authenticate", 'Basic realm="camera"')
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *arguments):
            pass

    return web_server(Handler)


@pytest.mark.parametrize("kind", KINDS)
def test_a_camera_that_is_absent_at_the_start_is_waited_for(kind, tmp_path):
    with CameraServer(kind, tmp_path) as server:
        server.kill()
        with Watcher(server.address(), retry=True) as watcher:
            wait_until(lambda: watcher.outages)
            assert "refused" in watcher.outages[0].cause and watcher.source.clock_at(0) is None
            server.start()
            watcher.sees_frames()
    assert [(outage.lost, outage.time) for outage in watcher.outages] == [(True, 0), (False, 0)]
    assert len(watcher.warnings) == 2 and not any(frame.after_gap for frame in watcher.frames)
    assert watcher.source.start_clock == watcher.outages[1].clock


def test_silence_is_an_outage_before_the_connection_is_given_up(tmp_path, monkeypatch):
    monkeypatch.setattr(stream, "SILENCE", 600)
    monkeypatch.setattr(live, "STALL", 600)
    monkeypatch.setattr(live, "SHORTEST_STALL", 1)
    with CameraServer("mjpeg", tmp_path) as server, Watcher(server.address()) as watcher:
        wait_until(lambda: len(watcher.frames) > 12)
        server.freeze()
        wait_until(lambda: watcher.outages, seconds=6)
        assert watcher.outages[0].time == watcher.frames[-1].time
        server.thaw()
        watcher.sees_recovery()


def test_waiting_does_not_help_what_can_never_be_a_camera(tmp_path):
    with pytest.raises(SourceError, match="not supported"):
        open_source("nonsense://127.0.0.1/a", warn=print, camera=CameraOptions(retry=True))
    answers = [503]
    with answering(answers, []) as address, Watcher(address, retry=True) as watcher:
        answers[0] = write_video(tmp_path / "a.mkv").read_bytes()
        wait_until(lambda: watcher.error)
    assert "is a recording" in str(watcher.error) and not watcher.frames


def test_a_wrong_password_is_reported_and_not_tried_again_soon(monkeypatch):
    monkeypatch.setattr(live, "FIRST_RETRY", 0.01)
    answers, requests = [503], []
    with answering(answers, requests) as address:
        address = address.replace("//", "//admin:hush@")
        with Watcher(address, retry=True) as watcher:
            answers[0] = 401
            wait_until(lambda: "password is wrong" in watcher.warnings[-1])
            time.sleep(0.5)
        assert len(list(filter(None, requests))) == 1
        assert "in 1 min" in watcher.warnings[-1] and "hush" not in str(watcher.warnings)
        for options in (CameraOptions(), CameraOptions(retry=True, ask_login=True)):
            with pytest.raises(LoginError):
                open_source(address, warn=print, camera=options)


def test_a_refused_login_is_tried_again_in_the_end(monkeypatch):
    monkeypatch.setattr(live, "LOGIN_RETRIES", (0.01, 0.02))
    with answering([401], []) as address, Watcher(address, retry=True) as watcher:
        wait_until(lambda: len(watcher.warnings) > 3)
    assert len(watcher.outages) == 1


def test_a_server_that_refuses_tcp_gets_udp_and_its_sound_is_heard(tmp_path):
    heard = []
    with CameraServer("rtsp", tmp_path, "", "udp", "sound") as s, Watcher(s.address()) as watcher:
        watcher.source.on_sound = lambda sound, time: heard.append((sound.to_ndarray(), time))
        watcher.sees_frames()
        wait_until(lambda: len(heard) > 3)
    assert watcher.source.has_sound and not watcher.warnings
    assert np.abs(heard[-1][0]).max() > 1000
    assert heard[-1][1] == pytest.approx(watcher.frames[-1].time, abs=2)


@pytest.mark.parametrize("kind", KINDS)
def test_a_self_signed_certificate_is_one_warning_or_an_error(kind, tmp_path, monkeypatch):
    certificate = self_signed(tmp_path)
    with CameraServer(kind, tmp_path / "pictures", "admin:hush", certificate) as server:
        with Watcher(server.address()) as watcher:
            server.kill()
            watcher.sees_loss()
            server.start()
            watcher.sees_recovery()
        [warning] = [text for text in watcher.warnings if "certificate" in text]
        assert "self-signed" in warning and "--verify-tls" in warning
        with pytest.raises(SourceError, match="certificate cannot be verified: self-signed"):
            Watcher(server.address(), verify_tls=True, retry=True)
        with monkeypatch.context() as patch:  # The connection that carries the password is checked.
            patch.setattr(stream, "certificate_problem", lambda url, timeout: None)
            with pytest.raises(SourceError, match="certificate cannot be verified"):
                Watcher(server.address(), verify_tls=True)
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        with Watcher(server.address(), verify_tls=True) as watcher:
            watcher.sees_frames()
        assert not watcher.warnings


def test_a_trusted_certificate_of_another_host_is_refused(tmp_path, monkeypatch):
    certificate = self_signed(tmp_path, "DNS:other.example")
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    server = CameraServer("mjpeg", tmp_path / "pictures", "", certificate)
    with server, pytest.raises(SourceError, match="mismatch"):
        Watcher(server.address(), verify_tls=True)


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the time zone cannot be set")
def test_times_of_day_follow_daylight_saving_and_a_step_of_the_clock(monkeypatch):
    clock, midnight = WallClock(), 1761436800  # 2025-10-26 00:00 UTC
    try:
        with monkeypatch.context() as patch:
            patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
            time.tzset()
            for seconds, step in ((0, 0), (1800, 0.1), (5400, 0), (6000, -500), (7000, -500)):
                patch.setattr(time, "time", lambda now=midnight + seconds + step: now)
                patch.setattr(time, "monotonic", lambda now=77 + seconds: now)
                clock.note(seconds, 77 + seconds)
            shown = [clock.at(seconds).isoformat()[11:] for seconds in (1800, 5400, 6500)]
    finally:
        time.tzset()
    assert shown == ["02:30:00+02:00", "02:30:00+01:00", "02:40:00+01:00"]
