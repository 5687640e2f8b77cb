import os
import re
from functools import partial
from http.server import SimpleHTTPRequestHandler

import av
import numpy as np
import psutil
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rrpcp_app.sources import SourceError, ffmpeg, open_source, pictures
from rrpcp_app.sources.files import decoder
from rrpcp_app.sources.files.damage import MAX_WARNINGS
from tests.app.sources.clips import (
    COUNT,
    FPS,
    grey,
    number_of,
    numbered_frames,
    spoil,
    truncate,
    write_video,
)
from tests.app.sources.forms import FORMS, video
from tests.app.sources.reading import read_all
from tests.app.sources.servers import web_server

DAMAGEABLE = {
    "faststart.mp4": video(muxer_options={"movflags": "+faststart"}),
    **{name: FORMS[name].write for name in ("h264.mkv", "h264.ts", "mjpeg.avi", "mpeg4.avi")},
}


def made(folder, name):
    DAMAGEABLE[name](folder / name)
    return folder / name


def seconds_in(warning):
    minutes, seconds = re.search(r"(\d+):(\d\d\.\d)", warning).groups()
    return 60 * int(minutes) + float(seconds)


@pytest.mark.parametrize("name", DAMAGEABLE)
def test_a_cut_file_gives_its_start_and_says_where_it_ends(tmp_path, name):
    frames, warnings = read_all(truncate(made(tmp_path, name), 0.61))
    assert COUNT / 4 < len(frames) < COUNT
    assert [number_of(frame.image) for frame in frames[:-3]] == list(range(len(frames) - 3))
    assert "cut short" in warnings[-1]
    assert seconds_in(warnings[-1]) == pytest.approx(frames[-1].time)


@pytest.mark.parametrize("name", DAMAGEABLE)
def test_reading_goes_on_behind_damage_with_the_right_times(tmp_path, name):
    frames, warnings = read_all(spoil(made(tmp_path, name), at=0.45, share=0.08))
    assert number_of(frames[-1].image) == COUNT - 1
    assert frames[-1].time == pytest.approx((COUNT - 1) / FPS)
    assert len(warnings) == 1 and "damaged" in warnings[0]
    assert seconds_in(warnings[0]) < 3.7


@pytest.mark.parametrize("name", DAMAGEABLE)
def test_going_back_behind_damage_finds_the_same_frame_and_does_not_warn_again(tmp_path, name):
    warnings = []
    path = spoil(made(tmp_path, name), at=0.3, share=0.1)
    with open_source(str(path), warn=warnings.append) as source:
        frames = list(iter(source.read, None))
        warned = list(warnings)
        source.seek(frames[-3].time)
        assert source.read().index == frames[-3].index
        source.seek(0)
        assert len(list(iter(source.read, None))) == len(frames)
    assert warnings == warned != []


def test_frames_that_h265_drops_are_reported(tmp_path):
    path = write_video(tmp_path / "a.mkv", codec="libx265")
    with av.open(path) as whole, av.open(tmp_path / "b.mkv", "w") as holed:
        stream = holed.add_stream_from_template(whole.streams.video[0])
        for number, packet in enumerate(whole.demux()):
            if packet.size and number != 1:
                packet.stream = stream
                holed.mux(packet)
    frames, warnings = read_all(tmp_path / "b.mkv")
    assert all(number_of(frame.image) == round(frame.time * FPS) for frame in frames)
    assert len(warnings) == 1


def test_damage_all_over_gives_few_warnings(tmp_path):
    path = write_video(
        tmp_path / "a.avi", numbered_frames(200), codec="mjpeg", pixels="yuvj420p", fps=1
    )
    for place in range(1, 19):
        spoil(path, at=place / 20, share=0.01)
    frames, warnings = read_all(path)
    assert len(frames) > 140
    assert len(warnings) == MAX_WARNINGS + 1
    assert re.search(r"in (1[789]|20) places in all", warnings[-1])


@pytest.fixture(scope="module")
def intact(tmp_path_factory):
    folder = tmp_path_factory.mktemp("intact")
    return [made(folder, name) for name in DAMAGEABLE]


@given(st.integers(0, len(DAMAGEABLE) - 1), st.floats(0, 1), st.binary(min_size=50, max_size=400))
def test_any_damage_gives_orderly_frames_or_a_source_error(intact, which, at, rubbish):
    data = bytearray(intact[which].read_bytes())
    start = int(at**2 * len(data))
    data[start : start + len(rubbish)] = rubbish
    path = intact[which].with_stem("damaged")
    path.write_bytes(data)
    try:
        frames, _ = read_all(path)
    except SourceError:
        return
    assert frames and len({frame.image.shape for frame in frames}) == 1
    assert (np.diff([frame.time for frame in frames]) > 0).all()


@pytest.mark.parametrize("name", ["a.mkv", "a.mp4", "a.avi"])
def test_tags_that_are_not_utf_8_do_no_harm(name, tmp_path):
    def tag(stream):
        stream.container.metadata["title"] = stream.metadata["title"] = "CafXX door"

    path = write_video(tmp_path / name, prepare=tag)
    assert b"CafXX" in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(b"CafXX", b"Caf\xe9\xff"))
    frames, warnings = read_all(path)
    assert (len(frames), warnings) == (COUNT, [])


def write_sound(path, cover=False):
    with av.open(path, "w") as container:
        sound = container.add_stream("flac", rate=8000, layout="mono")
        if cover:
            art = container.add_stream("png", width=16, height=16, pix_fmt="rgb24")
            art.disposition = av.stream.Disposition.attached_pic
            container.mux(art.encode(av.VideoFrame(16, 16, "rgb24")) + art.encode())
        silence = av.AudioFrame.from_ndarray(np.zeros((1, 8000), np.int16), layout="mono")
        silence.sample_rate = 8000
        container.mux(sound.encode(silence) + sound.encode())


@pytest.mark.parametrize(
    ("name", "write", "cause"),
    [
        ("absent.mp4", lambda path: None, "no such file"),
        ("empty.mp4", lambda path: path.touch(), "empty"),
        (
            "no_index.mp4",
            lambda path: truncate(write_video(path)),
            "missing: the recording was cut",
        ),
        ("notes.mp4", lambda path: path.write_text("Some notes.\n" * 500), "^it is not a video$"),
        ("word.mov", lambda path: path.write_text("no"), "^it is not a video$"),
        ("rubbish.mkv", lambda path: path.write_bytes(b"\xaa" * 5000), "not a video"),
        ("notes.txt", lambda path: path.write_text("Some notes.\n" * 500), "not a video"),
        ("sound.flac", write_sound, "sound but no video"),
        ("cover.flac", partial(write_sound, cover=True), "sound but no video"),
    ],
)
def test_an_unreadable_file_says_why(tmp_path, name, write, cause):
    write(tmp_path / name)
    with pytest.raises(SourceError, match=cause):
        read_all(tmp_path / name)


@pytest.mark.parametrize("name", ["h264.mp4", "h264.ts", "mjpeg.avi"])
def test_frames_past_the_limit_are_refused_before_decoding(tmp_path, monkeypatch, name):
    FORMS[name].write(tmp_path / name)
    for module in (pictures, ffmpeg):
        monkeypatch.setattr(module, "MAX_PIXELS", 10_000)
    monkeypatch.delattr(decoder.Decoder, "frames")
    with pytest.raises(SourceError, match="too large: 128 × 96"):
        open_source(str(tmp_path / name), warn=print)


def test_8k_is_within_the_limit():
    pictures.check_size(8192, 4320)
    with pytest.raises(SourceError, match="50 megapixels"):
        pictures.check_size(10_000, 6_000)


def test_twelve_bits_in_sixteen_keep_their_levels(tmp_path):
    images = grey(numbered_frames(3), 16)
    frames, _ = read_all(write_video(tmp_path / "a.mkv", images, codec="ffv1", pixels="gray16le"))
    assert np.array_equal([frame.image for frame in frames], images)


def test_interlaced_motion_leaves_no_comb(tmp_path):
    combed = np.zeros((96, 128), np.uint8)
    combed[::2, :40] = combed[1::2, 80:] = 200
    path = write_video(tmp_path / "a.ts", [combed] * 3, options={"flags": "+ilme+ildct"})
    image = read_all(path)[0][0].image
    assert image[:, :36].min() > 180 and image[:, 44:].max() < 20


def test_an_animated_png_has_its_own_times(tmp_path):
    path = write_video(tmp_path / "a.apng", codec="apng", pixels="rgb24").rename(tmp_path / "a.png")
    frames, _ = read_all(path)
    assert (len(frames), frames[-1].time) == (COUNT, pytest.approx((COUNT - 1) / FPS))


@pytest.mark.skipif(os.name == "nt", reason="Windows allows no colon in a name")
def test_a_relative_name_with_a_colon_is_a_file(tmp_path, monkeypatch):
    write_video(tmp_path / "cam-12:30:00.mp4")
    monkeypatch.chdir(tmp_path)
    assert len(read_all("cam-12:30:00.mp4")[0]) == COUNT


def test_a_file_address_is_a_file(tmp_path):
    assert len(read_all(write_video(tmp_path / "a b.mp4").as_uri())[0]) == COUNT


@pytest.mark.parametrize("name", ["h264.mp4", "h264.ts", "hevc.ts", "mpeg4.avi", "variable.mkv"])
def test_a_seek_decodes_from_the_nearest_key_frame(tmp_path, monkeypatch, name):
    FORMS[name].write(tmp_path / name)
    decode, decoded = decoder.Decoder._decode, []
    with open_source(str(tmp_path / name), warn=print) as source:
        monkeypatch.setattr(decoder.Decoder, "_decode", lambda *a: decoded.append(1) or decode(*a))
        source.seek(FORMS[name].times[-1])
        assert source.read().index == COUNT - 1
    assert len(decoded) < COUNT / 2


def test_closing_releases_the_file(tmp_path):
    path = write_video(tmp_path / "a.mp4", numbered_frames(100))
    with open_source(str(path), warn=print) as source:
        source.seek(2)
        source.read()
    assert str(path) not in [file.path for file in psutil.Process().open_files()]


@pytest.mark.parametrize("name", ["index_last.mp4", "a.ts", "a.mkv"])
def test_a_file_on_a_web_server_ends_and_seeks(tmp_path, name):
    write_video(tmp_path / name, options={"qp": "0", "g": "2"})
    with (
        web_server(partial(SimpleHTTPRequestHandler, directory=tmp_path)) as address,
        open_source(f"{address}/{name}?token=hush", warn=pytest.fail) as source,
    ):
        assert not source.is_live and "hush" not in source.name
        assert len(list(iter(source.read, None))) == COUNT
        source.seek(3)
        assert number_of(source.read().image) == 3 * FPS


@pytest.mark.parametrize(("name", "count"), [("raw48.avi", 51), ("brightness.avi", 59)])
def test_real_clips_give_all_their_frames(footage, name, count):
    frames, warnings = read_all(footage / "clips" / name)
    assert (len(frames), warnings) == (count, [])
