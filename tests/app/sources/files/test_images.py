from functools import partial

import numpy as np
import pytest
from PIL import Image

from rrpcp_app.sources import SourceError
from rrpcp_app.sources.files import stills
from tests.app.sources.clips import (
    grey,
    number_of,
    numbered_frame,
    numbered_frames,
    truncate,
    write_folder,
    write_image,
    write_stack,
)
from tests.app.sources.reading import read_all as read_at

read_all = partial(read_at, fps=25)


def numbers(frames):
    return [number_of(frame.image) for frame in frames]


def test_a_single_still_is_one_frame(tmp_path):
    frames, warnings = read_all(write_image(tmp_path / "100%d.png", numbered_frame(5)))
    assert np.array_equal([frame.image for frame in frames], [numbered_frame(5)])
    assert warnings == []


@pytest.mark.parametrize("suffix", [".jpg", ".png", ".tif"])
def test_exif_orientation_is_applied(tmp_path, suffix):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(np.rot90(numbered_frame(5))).save(tmp_path / f"1{suffix}", exif=exif)
    frames, _ = read_all(tmp_path)
    assert (frames[0].image.shape, numbers(frames)) == ((96, 128, 3), [5])


@pytest.mark.parametrize(
    ("mode", "channels"), [("RGBA", (3,)), ("P", (3,)), ("L", ()), ("LA", ()), ("1", ())]
)
def test_alpha_is_dropped_and_grey_stays_grey(tmp_path, mode, channels):
    Image.fromarray(numbered_frame(5)).convert(mode).save(tmp_path / "1.png")
    image = read_all(tmp_path)[0][0].image
    assert (image.shape, image.dtype) == ((96, 128, *channels), np.uint8)


def test_deep_colour_pages_keep_their_levels(tmp_path, monkeypatch):
    monkeypatch.setattr(stills, "BATCH_PIXELS", 3 * 128 * 96)
    images = [image.astype(np.uint16) * 16 for image in numbered_frames(8)]
    frames, _ = read_all(write_stack(tmp_path / "a.tif", images))
    assert np.array_equal([frame.image for frame in frames], images)


@pytest.mark.parametrize(
    ("dtype", "scale", "offset"),
    [(np.float32, 1, 0), (np.float32, 0.1, -10), (np.float64, 1e-6, 0), (np.int16, 10, -500)],
)
def test_other_number_types_share_one_scale(tmp_path, dtype, scale, offset):
    base = grey([numbered_frame(0)])[0].astype(np.float64)
    values = np.array([base * 0, base / 2, base])
    images = list((values * scale + offset).astype(dtype))
    levels = np.array(
        [frame.image for frame in read_all(write_stack(tmp_path / "a.tif", images))[0]]
    )
    assert levels.dtype == np.uint16 and np.ptp(levels) > 20_000
    assert np.corrcoef(levels.ravel(), values.ravel())[0, 1] > 0.9999


def test_values_that_are_not_numbers_do_not_spoil_the_scale(tmp_path):
    image = np.full((8, 8), 0.5, np.float32)
    image[0, :3] = np.nan, np.inf, -np.inf
    frames, _ = read_all(write_image(tmp_path / "a.tif", image))
    assert frames[0].image[0, :4].tolist() == [0, 65535, 0, 32768]


def test_mixed_images_are_made_like_the_first_with_one_warning(tmp_path):
    images = [
        numbered_frame(0),
        numbered_frame(1, (256, 192)),
        numbered_frame(2, (64, 64)),
        *grey([numbered_frame(3)], 257),
    ]
    frames, warnings = read_all(write_folder(tmp_path, images))
    assert numbers(frames) == [0, 1, 2, 3]
    assert {(frame.image.shape, frame.image.dtype.name) for frame in frames} == {
        ((96, 128, 3), "uint8")
    }
    assert len(warnings) == 1 and "img2.png is 256 × 192" in warnings[0]


@pytest.mark.parametrize("share", [0, 0.5])
@pytest.mark.parametrize("bad", [0, 3])
def test_an_unreadable_image_is_skipped_and_named(tmp_path, bad, share):
    truncate(write_folder(tmp_path, numbered_frames(6), "{}.jpg") / f"{bad + 1}.jpg", share)
    frames, warnings = read_all(tmp_path)
    assert numbers(frames) == [frame.index for frame in frames] == [n for n in range(6) if n != bad]
    assert warnings == [f"{bad + 1}.jpg (frame {bad + 1}) cannot be read and is skipped."]


def test_an_unnumbered_image_among_frames_is_left_out(tmp_path):
    write_image(write_folder(tmp_path, numbered_frames(4)) / "background.png", numbered_frame(99))
    frames, warnings = read_all(tmp_path)
    assert numbers(frames) == [0, 1, 2, 3]
    assert len(warnings) == 1 and "background.png" in warnings[0]


def test_a_cut_stack_gives_its_first_pages(tmp_path):
    frames, warnings = read_all(
        truncate(write_stack(tmp_path / "a.tif", numbered_frames(10)), 0.55)
    )
    assert numbers(frames) == [0, 1, 2, 3, 4]
    assert warnings == ["a.tif is cut short after page 5."]


@pytest.mark.parametrize("size", [(10_000, 6_000), (20_000, 20_000)])
def test_a_huge_image_is_refused_by_its_header(tmp_path, size):
    (tmp_path / "1.pgm").write_bytes(b"P5 %d %d 255\n\0" % size)
    for path in (tmp_path, tmp_path / "1.pgm"):
        with pytest.raises(SourceError, match="too large"):
            read_all(path)


def test_a_folder_without_readable_images_says_so(tmp_path):
    (tmp_path / "clip.mp4").touch()
    with pytest.raises(SourceError, match="holds no images"):
        read_all(tmp_path)
    (tmp_path / "clip.mp4").unlink()
    for name in ("1.png", "2.png"):
        (tmp_path / name).write_bytes(b"rubbish")
    with pytest.raises(SourceError, match="none of its images"):
        read_all(tmp_path)
