import os
import shutil

import numpy as np
import pytest

from rrpcp_app.run.signature import holds, signature, start_in

SIZE = 100_000


@pytest.fixture
def video(tmp_path):
    (tmp_path / "a.mp4").write_bytes(np.random.default_rng(0).bytes(SIZE))
    return tmp_path / "a.mp4"


def test_a_copy_under_another_name_and_time_has_the_same_signature(video, tmp_path):
    copy = shutil.copy(video, tmp_path / "b.mov")
    os.utime(copy, (1, 1))
    assert signature(str(copy)) == signature(str(video)) != ""


@pytest.mark.parametrize("place", [0, SIZE // 2, SIZE - 1])
def test_other_content_of_the_same_size_and_time_has_another(video, place):
    known, times, content = signature(str(video)), video.stat(), bytearray(video.read_bytes())
    content[place] ^= 1
    video.write_bytes(content)
    os.utime(video, ns=(times.st_atime_ns, times.st_mtime_ns))
    assert not holds(str(video), known)


def test_a_recording_that_has_grown_still_holds_what_it_did_and_one_cut_short_does_not(video):
    known, content = signature(str(video)), video.read_bytes()
    video.write_bytes(content + b"more")
    grown = signature(str(video))
    assert holds(str(video), known) and grown != known and start_in(grown) == start_in(known)
    video.write_bytes(content[:-1])
    assert not holds(str(video), known)


def test_a_sequence_of_pictures_goes_by_its_pictures(tmp_path):
    for number in range(3):
        (tmp_path / f"{number}.png").write_bytes(bytes([number]) * 50)
    known = signature(str(tmp_path))
    (tmp_path / "3.png").write_bytes(b"later")
    assert known and holds(str(tmp_path), known)
    (tmp_path / "1.png").write_bytes(bytes(50))
    assert not holds(str(tmp_path), known)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes")
def test_a_pipe_is_not_read(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert signature(str(tmp_path / "pipe")) == signature(str(tmp_path / "absent")) == ""
