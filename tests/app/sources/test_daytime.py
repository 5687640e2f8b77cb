import os
from datetime import datetime
from pathlib import PurePosixPath

import av
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import ExifTags, Image

from rrpcp_app.sources import open_source, parse_clock
from rrpcp_app.sources.daytime import from_name, start_of
from tests.app.sources.clips import numbered_frame, numbered_frames, write_video

LOCAL, UTC = "2025-03-09T21:15:00", "2025-03-09T21:15:00+00:00"
NAMES = {
    "gate_ch3_20250309211500.mp4": LOCAL,
    "NVR_ch1_main_20250309211500_20250309212000.dav": LOCAL,
    "192.168.1.64_01_20250309211500123.mp4": LOCAL,
    "RecM01_20250309_211500_212000_6732830_1A468F9.mp4": LOCAL,
    "VID_20250309_211500.mp4": LOCAL,
    "VID20250309211500.mp4": LOCAL,
    "20250309_211500_NF.mp4": LOCAL,
    "NO20250309-211500-000123F.MP4": LOCAL,
    "2025_0309_211500_001F.MP4": LOCAL,
    "FILE250309-211500-000123F.MP4": LOCAL,
    "250309_211500_001_FH.MP4": LOCAL,
    "REC_2025_03_09_21_15_00_F.MP4": LOCAL,
    "2025-03-09_21-15-00-front.mp4": LOCAL,
    "2025-03-09 21-15-00.mkv": LOCAL,
    "01-20250309211500.mkv": LOCAL,
    "DJI_20250309211500_0001_D.MP4": LOCAL,
    "Screen Recording 2025-03-09 at 9.15.00\u202fPM.mov": LOCAL,
    "WhatsApp Video 2025-03-09 at 21.15.00.mp4": LOCAL,
    "2025-03-09/001/dav/21/21.15.00-21.20.00[M][0@0][0].dav": LOCAL,
    "recordings/2025-03-09/21/door/15.00.mp4": LOCAL,
    "20250309/211500.mp4": LOCAL,
    "PXL_20250309_211500123.mp4": UTC,
    "door-20250309T211500Z.mp4": UTC,
    "door-1741554900.123-abc.mp4": UTC,
    "2025-03-09T21:15:00+05:30.mp4": LOCAL + "+05:30",
    "door 19-03-2025 21.15.00.mp4": "2025-03-19T21:15:00",
    "door 09-03-2025 21.15.00.mp4": None,
    "VID-20250309-WA0001.mp4": None,
    "2025-03-09/rec1.mp4": None,
    "ch1_19700101000012.mp4": None,
    "20250231_211500.mp4": None,
    "20250309_251500.mp4": None,
    "00000001234000000.mp4": None,
    "GX010123.MP4": None,
}


def text(clock):
    return clock and clock.isoformat()


def start(path, **options):
    with open_source(str(path), warn=print, **options) as source:
        return text(source.start_clock)


@pytest.mark.parametrize(("name", "expected"), NAMES.items())
def test_names_of_recorders_phones_and_dash_cameras(name, expected):
    assert text(from_name(PurePosixPath("/card", name))) == expected


@given(st.text("0129-_ .:/TZ+", max_size=40))
def test_no_name_is_an_error(name):
    clock = from_name(PurePosixPath("/2025-03-09", f"2025{name}.mp4"))
    assert clock is None or clock.year > 1980


@pytest.mark.parametrize(
    ("stated", "name", "expected"),
    [
        ("2025-03-09T21:15:00.000000Z", "a.mp4", UTC),
        ("2025-03-09T21:15:00Z", "20240101_000700.mp4", UTC),
        ("2025-03-09T20:15:01Z", "20250309_211500.mp4", "2025-03-09T21:15:01+01:00"),
        ("2025-03-09T20:16:00Z", "VID_20250309_211500.mp4", LOCAL + "+01:00"),
        ("1970-01-01T00:00:00.000000Z", "20250309_211500.mp4", LOCAL),
        ("1904-01-01T00:00:00Z", "a.mp4", None),
        ("1970-01-01T05:00:00Z", "a.mp4", None),
        ("2025-03-09", "a.mp4", None),
        ("soon", "a.mp4", None),
    ],
)
def test_metadata_comes_first_and_a_name_can_give_its_zone(stated, name, expected):
    assert text(start_of({"creation_time": stated}, PurePosixPath(name), 60)) == expected


@pytest.mark.parametrize(
    ("stated", "name", "seconds", "expected"),
    [
        ("21:15:30Z", "PXL_20250309_211500123.mp4", 30, UTC),
        ("21:15:42Z", "PXL_20250309_211500123.TS.mp4", 30, UTC),
        ("21:15:03Z", "PXL_20250309_211500123.mp4", 3, UTC),
        ("21:15:30Z", "door-1741554900.mp4", 30, UTC),
        ("20:30:00Z", "VID_20250309_211500.mp4", 900, LOCAL + "+01:00"),
        ("15:46:08Z", "VID_20250309_211500.mp4", 60, LOCAL + "+05:30"),
        ("21:16:00-05:00", "20250309_211500.mp4", 60, LOCAL + "-05:00"),
        ("21:16:00", "20250309_211500.mp4", 60, LOCAL),
        ("21:15:00Z", "PXL_20250309_211500123.mp4", 20, UTC),
    ],
)
def test_metadata_that_gives_the_end_yields_to_the_name(stated, name, seconds, expected):
    tags = {"creation_time": f"2025-03-09T{stated}"}
    assert text(start_of(tags, PurePosixPath(name), seconds)) == expected


def test_a_renamed_android_video_is_still_known_to_state_its_end():
    tags = {"creation_time": "2025-03-09T21:16:00Z", "com.android.version": "14"}
    assert text(start_of(tags, PurePosixPath("fox.mp4"), 60)) == UTC


@pytest.mark.parametrize("suffix", [".mp4", ".mov", ".mkv"])
def test_a_video_states_its_start_and_the_user_overrides_it(tmp_path, suffix):
    def dated(stream: av.VideoStream):
        stream.container.metadata["creation_time"] = "2025-03-09T21:15:00Z"

    path = write_video(tmp_path / f"a{suffix}", numbered_frames(3), prepare=dated)
    assert start(path) == UTC
    assert start(path, start_clock=datetime(2020, 1, 2, 3, 4)) == "2020-01-02T03:04:00"
    with open_source(str(path), warn=print) as source:
        assert text(source.clock_at(4.5)) == "2025-03-09T21:15:04.500000+00:00"


def test_the_time_of_modification_is_never_used(tmp_path):
    path = write_video(tmp_path / "a.mp4", numbered_frames(3))
    os.utime(path, (1741554900, 1741554900))
    assert start(path) is None
    assert start(path.rename(tmp_path / "gate_ch3_20250309211500.mp4")) == LOCAL


def test_each_picture_has_the_time_of_its_exif(tmp_path):
    tag, warnings = ExifTags.Base, []
    for number, taken in enumerate(("21:15:00", "21:15:10", "21:15:40")):
        exif = Image.Exif()
        exif[tag.DateTime] = "2026:01:01 00:00:00"
        own = {tag.DateTimeOriginal: f"2025:03:09 {taken}", tag.OffsetTimeOriginal: "-05:00"}
        exif[ExifTags.IFD.Exif] = own
        Image.fromarray(numbered_frame(number)).save(tmp_path / f"IMG_{number}.JPG", exif=exif)
    with open_source(str(tmp_path), warn=warnings.append) as source:
        clocks = [text(source.clock_at(frame.time)) for frame in iter(source.read, None)]
    assert clocks == [f"2025-03-09T21:15:{second}-05:00" for second in ("00", "10", "40")]
    assert "--fps 0.05" in warnings[0]


def test_what_a_user_may_type():
    for typed in ("2025-03-09 21:15", " 2025-03-09t21:15:00 ", "20250309_211500"):
        assert text(parse_clock(typed)) == LOCAL
    for typed in ("21:15", "2025-03-09", "1970-01-01 00:00", ""):
        with pytest.raises(ValueError, match="such as 2025-03-09T21:15:00"):
            parse_clock(typed)


@pytest.mark.parametrize(
    ("stated", "is_doubted"),
    [
        ("2025-06-01T08:00:00Z", True),
        ("2025-03-09T20:41:00Z", True),
        ("2025-03-09T20:15:00Z", False),
        ("2025-03-09T21:16:01Z", False),
    ],
)
def test_a_name_and_metadata_that_disagree_get_a_warning(stated, is_doubted):
    warnings = []
    start_of({"creation_time": stated}, PurePosixPath("a_20250309211500.mp4"), 60, warnings.append)
    assert len(warnings) == is_doubted
    assert all("2025-03-09 21:15:00" in text and stated[:10] in text for text in warnings)
