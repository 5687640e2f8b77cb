import numpy as np
import pytest
from PIL import Image

from rrpcp_app.evaluation.labels import read_label, read_range
from rrpcp_app.sources import SourceError

from .folders import write

CODES = np.array([[0, 50, 85, 170, 255]], np.uint8)


@pytest.mark.parametrize("suffix", ["png", "bmp"])
@pytest.mark.parametrize("mode", ["L", "P", "RGB", "RGBA"])
def test_every_mode_gives_the_same_labels(mode, suffix, tmp_path):
    image = Image.fromarray(np.arange(5, dtype=np.uint8)[None])
    image.putpalette(np.repeat(CODES, 3).tobytes())
    image.convert(mode).save(tmp_path / f"gt.{suffix}")
    assert read_label(tmp_path / f"gt.{suffix}").tolist() == CODES.tolist()


@pytest.mark.parametrize(
    ("image", "expected"),
    [
        (CODES.astype(np.uint16) * 257, [0, 50, 85, 170, 255]),
        (CODES.astype(np.uint16), [0, 50, 85, 170, 255]),
        (np.uint8([[0, 1]]), [0, 255]),
        (np.uint8([[9, 47, 244]]), [0, 50, 255]),
        (np.uint8([[(0, 0, 0), (0, 0, 128), (0, 255, 0), (48, 50, 52)]]), [0, 255, 255, 50]),
    ],
)
def test_other_conventions(image, expected, tmp_path):
    write(tmp_path / "gt.png", image)
    assert read_label(tmp_path / "gt.png").tolist() == [expected]


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("text", ["470 1700", " 470\t1700\r\n\r\n", "470\r\n1700", "470, 1700\n"])
def test_a_range_as_people_save_it(text, encoding, tmp_path):
    (tmp_path / "range.txt").write_bytes(text.encode(encoding))
    assert read_range(tmp_path / "range.txt") == (470, 1700)


@pytest.mark.parametrize("text", ["", "470", "470 1,700", "4.7", "-4 7", "a b", "9 8"])
def test_an_unclear_range_is_refused(text, tmp_path):
    (tmp_path / "range.txt").write_text(text)
    with pytest.raises(SourceError, match=r"range\.txt"):
        read_range(tmp_path / "range.txt")
