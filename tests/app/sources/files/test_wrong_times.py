"""Rates that mislead, starts that cannot be decoded, and downloads that drop."""

import re
from fractions import Fraction
from http.server import BaseHTTPRequestHandler

import av
import pytest

from rrpcp_app.sources import NetworkError, open_source
from rrpcp_app.sources.files import video
from tests.app.sources.clips import COUNT, FPS, number_of, numbered_frames, write_video
from tests.app.sources.reading import read_all
from tests.app.sources.servers import web_server


@pytest.mark.parametrize("fps", [12, Fraction(25, 2), 13, 6, 25])
@pytest.mark.parametrize(("name", "codec"), [("a.264", "libx264"), ("a.265", "libx265")])
def test_a_raw_stream_has_the_rate_that_it_states(tmp_path, fps, name, codec):
    path = write_video(tmp_path / name, numbered_frames(14), codec=codec, fps=fps)
    frames, warnings = read_all(path)
    assert (frames[-1].time, warnings) == (pytest.approx(float(13 / fps), abs=1e-3), [])


def test_a_given_rate_overrides_the_timestamps(tmp_path):
    frames, warnings = read_all(write_video(tmp_path / "a.mp4"), fps=0.35)
    assert (frames[7].time, warnings) == (20, [])


def begun_late(path, lost, **encoding):
    """The packets of a recording from the one numbered `lost` on."""
    whole = write_video(path.with_stem("whole"), **encoding)
    with av.open(str(whole)) as source, av.open(str(path), "w") as target:
        stream = target.add_stream_from_template(source.streams.video[0])
        stream.time_base = source.streams.video[0].time_base
        packets = [packet for packet in source.demux() if packet.size][lost:]
        shift = packets[0].pts
        for packet in packets:
            packet.stream, packet.pts, packet.dts = stream, packet.pts - shift, packet.dts - shift
            target.mux(packet)
    return path


@pytest.mark.parametrize("quick", [False, True])
@pytest.mark.parametrize(
    ("name", "codec"),
    [("a.ts", "libx264"), ("a.mkv", "libx264"), ("a.avi", "mpeg4"), ("a.avi", "libx264")],
)
def test_a_start_between_key_frames_keeps_a_player_s_times(tmp_path, name, codec, quick):
    path = begun_late(tmp_path / name, 5, codec=codec, options={"bf": "0", "g": "12", "qmax": "9"})
    frames, [warning] = read_all(path, quick=quick)
    assert [number_of(frame.image) for frame in frames] == list(range(12, COUNT))
    assert [frame.index for frame in frames] == list(range(7, COUNT - 5))
    assert [frame.time for frame in frames] == pytest.approx([f.index / FPS for f in frames])
    assert "start cannot be decoded, up to 0:00.7" in warning
    with open_source(str(path), warn=print) as source:
        source.seek(2.5)
        assert number_of(source.read().image) == 30


def dropping(data, *, ranges, times):
    """A server whose connections break at the middle of the file, so many times."""
    left = [times]

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked = ranges and re.match(r"bytes=(\d+)-", self.headers.get("Range", ""))
            start, middle = int(asked[1]) if asked else 0, len(data) // 2
            self.send_response(206 if asked else 200)
            if asked:
                self.send_header("Content-Range", f"bytes {start}-{len(data) - 1}/{len(data)}")
            self.send_header("Content-Length", str(len(data) - start))
            self.end_headers()
            breaks = left[0] > 0 and start <= middle
            left[0] -= breaks
            try:
                self.wfile.write(data[start : middle if breaks else None])
            except ConnectionError:
                return

        def log_message(self, *arguments):
            pass

    return web_server(Handler)


@pytest.fixture(params=["a.mp4", "a.mkv", "a.ts", "a.avi"])
def download(request, tmp_path, monkeypatch):
    monkeypatch.setattr(video, "RECONNECT_WAITS", (0,) * 8)
    muxing = {"movflags": "+faststart"} if request.param == "a.mp4" else None
    options = {"qp": "0", "bf": "0"}
    path = write_video(
        tmp_path / request.param, numbered_frames(200), options=options, muxer_options=muxing
    )
    return path.read_bytes()


@pytest.mark.parametrize("quick", [False, True])
@pytest.mark.parametrize("ranges", [True, False])
def test_a_dropped_download_is_taken_up_again(download, ranges, quick):
    with dropping(download, ranges=ranges, times=6) as address:
        source = open_source(address, warn=pytest.fail, quick=quick)
        with source:
            source.in_event = True
            frames = list(iter(source.read, None))
    assert [(f.index, number_of(f.image)) for f in frames] == [(n, n) for n in range(200)]
    assert source.cut_short is None


@pytest.mark.parametrize("quick", [False, True])
@pytest.mark.parametrize("ranges", [True, False])
def test_a_download_that_keeps_dropping_is_not_taken_for_whole(download, ranges, quick):
    warnings = []
    with (
        dropping(download, ranges=ranges, times=10**6) as address,
        open_source(address, warn=warnings.append, quick=quick) as source,
    ):
        source.in_event = True
        numbers = [number_of(frame.image) for frame in iter(source.read, None)]
    assert 60 < len(numbers) < 120 and numbers == list(range(len(numbers)))
    assert source.cut_short == "network" and "the rest was not read" in warnings[-1]


def test_a_file_that_must_be_fetched_whole_and_drops_is_a_fault_of_the_network(tmp_path):
    data = write_video(tmp_path / "a.mp4", numbered_frames(200), options={"qp": "0"}).read_bytes()
    with dropping(data, ranges=False, times=10**6) as address, pytest.raises(NetworkError):
        open_source(address, warn=print)
