"""HLS, where FFmpeg makes a connection of its own for each segment."""

import re
from functools import partial
from http.server import SimpleHTTPRequestHandler
from pathlib import Path

import pytest

from rrpcp_app.sources import CameraOptions, SourceError, open_source
from tests.app.sources.clips import number_of, numbered_frames, write_video
from tests.app.sources.reading import Watcher, wait_until
from tests.app.sources.servers import self_signed, web_server

COUNT = 75
FORMS = {
    "segments": {},
    "variants": {"master_pl_name": "master.m3u8"},
    "ranges of one file": {"hls_flags": "single_file"},
    "fragments": {"hls_segment_type": "fmp4"},
    "encrypted": {"hls_enc": "1", "hls_enc_key": "0123456789abcdef"},
}


class Files(SimpleHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_GET(self):
        path = Path(self.translate_path(self.path))
        if not path.is_file():
            return self.send_error(404)
        data = path.read_bytes()
        first, _, last = self.headers.get("Range", "0-").removeprefix("bytes=").partition("-")
        part = data[int(first) : int(last or len(data)) + 1]
        self.send_response(206)
        self.send_header("Content-Range", f"bytes {first}-{int(first) + len(part) - 1}/{len(data)}")
        self.send_header("Content-Length", str(len(part)))
        self.end_headers()
        self.wfile.write(part)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(tmp_path):
    """The address of `tmp_path`, with a self-signed certificate."""
    with web_server(partial(Files, directory=tmp_path), self_signed(tmp_path)) as address:
        yield address


def write_playlist(folder, **form):
    muxer = {"hls_time": "1", "hls_list_size": "0"} | form
    coder = {"g": "10", "b": "300k"}
    path = folder / "a.m3u8"
    write_video(path, numbered_frames(COUNT), options=coder, muxer_options=muxer)
    path.write_text(path.read_text().replace(f"file:{folder}/", ""))  # The address of the key.
    return path


def numbers(address, warn, **options):
    with open_source(address, warn=warn, camera=CameraOptions(**options)) as source:
        return [number_of(frame.image) for frame in iter(source.read, None)]


@pytest.mark.parametrize("form", FORMS)
def test_a_self_signed_recording_is_read_whole_with_one_warning(form, server, tmp_path):
    write_playlist(tmp_path, **FORMS[form])
    name, warnings = FORMS[form].get("master_pl_name", "a.m3u8"), []
    assert numbers(f"{server}/{name}", warnings.append) == list(range(COUNT))
    assert len(warnings) == 1 and "self-signed" in warnings[0]


def test_verifying_needs_a_certificate_that_is_trusted(server, tmp_path, monkeypatch):
    write_playlist(tmp_path)
    with pytest.raises(SourceError, match="certificate cannot be verified"):
        numbers(f"{server}/a.m3u8", print, verify_tls=True)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "certificate.pem"))
    assert numbers(f"{server}/a.m3u8", pytest.fail, verify_tls=True) == list(range(COUNT))


def test_a_self_signed_camera_is_watched(server, tmp_path):
    write_playlist(tmp_path, hls_flags="omit_endlist")
    with Watcher(f"{server}/a.m3u8") as watcher:
        wait_until(lambda: watcher.frames)
        assert watcher.source.is_live


def test_the_segments_after_a_missing_one_are_read(server, tmp_path):
    write_playlist(tmp_path)
    (tmp_path / "a1.ts").unlink()
    warnings = []
    read = numbers(f"{server}/a.m3u8", warnings.append)
    assert read[0] == 0 and read[-1] == COUNT - 1 and len(read) < COUNT
    assert "frames there may be missing" in warnings[-1]


def test_a_recording_without_its_last_segments_is_not_taken_for_whole(server, tmp_path):
    playlist = write_playlist(tmp_path)
    for name in re.findall(r"a\d+\.ts", playlist.read_text())[-4:]:
        (tmp_path / name).unlink()
    warnings = []
    assert len(numbers(f"{server}/a.m3u8", warnings.append)) < COUNT
    assert "cut short" in warnings[-1]


def test_a_playlist_cannot_name_a_file_of_this_computer(server, tmp_path):
    playlist = write_playlist(tmp_path)
    playlist.write_text(playlist.read_text().replace("\na", f"\nfile:{tmp_path}/a"))
    with pytest.raises(SourceError):
        numbers(f"{server}/a.m3u8", print)
