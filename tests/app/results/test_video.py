import shutil

import av
import numpy as np
import pytest

from rrpcp_app.results.clips.video import VideoWriter

from ..scripted import decode
from .full_disk import disk_of

ORANGE = np.full((48, 64, 3), (20, 120, 230), np.uint8)


def write(path, images, times, fps=25):
    with VideoWriter(path, fps) as video:
        for image, time in zip(images, times, strict=True):
            video.write(image, time)
    return decode(path)


def test_it_is_plain_h264_in_the_right_colours(tmp_path):
    _, images = write(tmp_path / "a.mp4", [ORANGE] * 3, [0, 0.04, 0.08])
    with av.open(tmp_path / "a.mp4") as container:
        codec = container.streams.video[0].codec_context
        assert (codec.name, codec.pix_fmt) == ("h264", "yuv420p")
        assert container.duration / av.time_base == pytest.approx(0.12)
    assert np.abs(images[2].astype(int) - ORANGE).max() <= 4


@pytest.mark.parametrize("fps", [None, 0.001, 25, 90_000])
def test_variable_intervals_are_kept_whatever_the_nominal_rate(tmp_path, fps):
    times = np.cumsum([7.0] + [0.04, 0.5, 0.011, 1.3] * 5)
    written, _ = write(tmp_path / "a.mp4", [ORANGE] * len(times), times, fps)
    assert written == pytest.approx(times - 7.0, abs=1e-4)


@pytest.mark.parametrize("later", [1, 5.5, 86_400])
def test_it_goes_on_when_time_jumps_back_or_far_ahead(tmp_path, later):
    written, _ = write(tmp_path / "a.mp4", [ORANGE] * 4, [5, 5.5, later, later + 0.2])
    assert written == pytest.approx([0, 0.5, 0.54, 0.74])


def test_an_odd_size_is_padded_and_12_bit_grey_is_visible(tmp_path):
    image = np.zeros((33, 47), np.uint16)
    image[:, 32:] = 4095
    _, (shown,) = write(tmp_path / "100%d: [a].mp4", [image], [0])
    assert shown.shape == (34, 48, 3)
    assert shown[:33, 46].min() > 245
    assert shown[:, :30].max() < 10


def test_what_is_on_disk_midway_lacks_at_most_a_second(tmp_path):
    with VideoWriter(tmp_path / "a.mp4", 10) as video:
        for index in range(35):
            video.write(ORANGE, index / 10)
        shutil.copy(tmp_path / "a.mp4", tmp_path / "killed.mp4")
    assert len(decode(tmp_path / "killed.mp4")[0]) == 30


def test_a_full_disk_is_an_error_and_the_video_still_plays(tmp_path):
    noise = np.random.default_rng(0).integers(0, 255, (200, 48, 64, 3), np.uint8)
    with disk_of(100_000), pytest.raises(OSError, match=r"a\.mp4"):
        write(tmp_path / "a.mp4", noise, np.arange(200) / 10, 10)
    assert len(decode(tmp_path / "a.mp4")[0]) in range(10, 200, 10)


def test_closing_twice_or_without_a_frame_is_harmless(tmp_path):
    with VideoWriter(tmp_path / "a.mp4") as video:
        video.close()
    assert (tmp_path / "a.mp4").stat().st_size == 0
