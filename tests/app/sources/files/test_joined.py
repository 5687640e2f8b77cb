from datetime import datetime

import psutil
import pytest

from rrpcp_app.sources import SourceError, open_joined
from tests.app.sources.clips import FPS, SIZE, number_of, numbered_frames, write_folder, write_video

EACH = 40


def parts(folder, *names, sizes=()):
    sizes = [*sizes, *[SIZE] * len(names)]
    return [
        str(write_video(folder / name, numbered_frames(EACH, sizes[place], start=place * EACH)))
        for place, name in enumerate(names)
    ]


def read_joined(specs, **options):
    warnings = []
    with open_joined(specs, warn=warnings.append, **options) as source:
        return source, list(iter(source.read, None)), warnings


def at(text):
    return datetime.fromisoformat(f"2025-03-09T{text}")


def test_parts_share_a_clock_a_numbering_and_a_size(tmp_path):
    specs = parts(tmp_path, "a.mp4", "b.ts", "c.h264", sizes=[SIZE, (256, 144)])
    source, frames, warnings = read_joined(specs)
    assert [number_of(frame.image) for frame in frames] == list(range(3 * EACH))
    assert [frame.index for frame in frames] == list(range(3 * EACH))
    assert [frame.time for frame in frames] == pytest.approx([n / FPS for n in range(3 * EACH)])
    assert {frame.shrunk(4).shape for frame in frames} == {(24, 32, 3)}
    assert not any(frame.after_gap for frame in frames) and not warnings
    assert (source.duration, source.frame_count, source.cut_short) == (12, 3 * EACH, None)
    assert [(part.start, part.end) for part in source.parts] == [(0, 4), (4, 8), (8, 12)]
    assert [source.part_at(time).name for time in (3.9, 4, 99)] == specs
    assert source.clock_at(5) is None
    assert not [file for file in psutil.Process().open_files() if file.path in specs]


def test_a_gap_in_the_times_of_day_is_marked(tmp_path):
    names = [f"ch1_20250309{time}.mp4" for time in ("211500", "211505", "213000")]
    source, frames, _ = read_joined(parts(tmp_path, *names))
    assert [frame.index for frame in frames if frame.after_gap] == [2 * EACH]
    assert [source.clock_at(time) for time in (1, 5, 8)] == [
        at("21:15:01"),
        at("21:15:06"),
        at("21:30:00"),
    ]
    source, _, _ = read_joined(parts(tmp_path, *names), start_clock=at("10:00:00"))
    assert [source.clock_at(time) for time in (1, 9)] == [at("10:00:01"), at("10:15:01")]


def test_parts_that_all_state_the_start_of_the_whole_follow_on(tmp_path):
    names = [f"20250309_211500_{number}.mp4" for number in range(3)]
    source, frames, _ = read_joined(parts(tmp_path, *names))
    assert not any(frame.after_gap for frame in frames)
    assert source.clock_at(9) == at("21:15:09")


def test_an_unreadable_part_is_a_gap_with_a_warning(tmp_path):
    specs = parts(tmp_path, "a.mp4", "b.mp4", "c.mp4")
    (tmp_path / "b.mp4").write_bytes(b"")
    source, frames, warnings = read_joined(specs)
    assert [number_of(frame.image) for frame in frames if frame.after_gap] == [2 * EACH]
    assert warnings == [f"{specs[1]}: This part is left out: the file is empty."]
    assert (len(frames), source.cut_short) == (2 * EACH, "damage")
    with pytest.raises(SourceError, match="none of its parts"):
        read_joined(specs[1:2])
    with pytest.raises(SourceError, match="only recordings"):
        read_joined(["demo"])


def test_seeking_and_looking_ahead_cross_the_parts(tmp_path):
    with open_joined(parts(tmp_path, "a.mp4", "b.h264", "c.mkv"), warn=pytest.fail) as source:
        ahead = list(source.look_ahead(12, 60))
        assert [frame.index // EACH for frame in ahead] == [0] * 4 + [1] * 4 + [2] * 4
        assert source.read().index == 0
        for number in (95, 39, 40, 7):
            source.seek(number / FPS)
            ahead += source.look_ahead(3, 1)
            assert [source.read().index for _ in range(2)] == [number, number + 1]
        source.seek(100)
        assert source.read() is None
        source.seek(0)
        source.interrupt()
        assert source.read() is None
    assert len(ahead) == 24
    assert all(number_of(frame.image) == frame.index == round(frame.time * FPS) for frame in ahead)


def test_folders_of_pictures_join_with_one_warning_of_the_rate(tmp_path):
    specs = [str(write_folder(tmp_path / name, numbered_frames(3))) for name in "ab"]
    assert len(read_joined(specs)[2]) == 1
    _, frames, warnings = read_joined(specs, fps=0.5)
    assert ([frame.time for frame in frames], warnings) == ([0, 2, 4, 6, 8, 10], [])
