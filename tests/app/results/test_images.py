import cv2
import numpy as np
import pytest

from rrpcp_app.results.pictures.images import DisplayScale, write_image
from rrpcp_app.results.pictures.overlay import draw_overlay, object_colour
from rrpcp_core import TrackedObject

from .full_disk import disk_of


def flat(value):
    return np.full((64, 64), value, np.uint16)


def read(path):
    return cv2.imdecode(np.frombuffer(path.read_bytes(), np.uint8), cv2.IMREAD_UNCHANGED)


@pytest.mark.parametrize("bits", [10, 12, 16])
def test_white_follows_the_bits_in_use_and_does_not_fall_with_the_light(bits):
    scale = DisplayScale()
    assert scale(flat(2**bits - 1)).min() == 255
    assert scale(flat(2**bits // 4)).max() == 64


def test_png_keeps_16_bits_and_jpeg_is_scaled(tmp_path):
    write_image(tmp_path / "é 100%.png", flat(4000))
    write_image(tmp_path / "a.JPG", flat(2048))
    assert np.array_equal(read(tmp_path / "é 100%.png"), flat(4000))
    assert read(tmp_path / "a.JPG").mean() == pytest.approx(128, abs=2)


@pytest.mark.parametrize("name", ["a", "a.txt", "a.é"])
def test_an_unknown_format_is_refused(tmp_path, name):
    with pytest.raises(ValueError, match="must end in an image format"):
        write_image(tmp_path / name, flat(0))


def test_a_full_disk_leaves_no_torn_image(tmp_path):
    with disk_of(50), pytest.raises(OSError, match=r"a\.png"):
        write_image(tmp_path / "a.png", flat(1))
    assert not list(tmp_path.iterdir())


def test_the_overlay_has_a_box_a_label_and_a_tint_and_spares_the_frame():
    image = np.full((100, 100, 3), 100, np.uint8)
    mask = np.zeros((100, 100), np.uint8)
    mask[45:55, 45:55] = 255
    drawn = draw_overlay(image, [TrackedObject(3, (40, 40, 30, 30), 100, (0, 0))], mask)
    assert (image == 100).all()
    assert tuple(drawn[69, 69]) == object_colour(3)
    assert drawn[25:40, 40:52].min() < 50
    assert drawn[50, 50, 2] > 140 > drawn[50, 50, 0]
    assert (drawn[60, 60] == 100).all()
