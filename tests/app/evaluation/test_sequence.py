import shutil

import numpy as np
import pytest

from rrpcp_app.evaluation.sequence import LabelledSequence, find_sequences
from rrpcp_app.sources import SourceError

from .folders import SHAPE, label_with, make_sequence, write


def read(folder):
    """The object pixels of each scored frame, by the frame's level; and the warnings."""
    warnings = []
    pairs = list(LabelledSequence(folder, warnings.append))
    scored = {frame.max(): (label == 255).sum() for frame, label in pairs if label is not None}
    return scored, " ".join(warnings)


@pytest.mark.parametrize("suffix", ["png", "bmp", "jpg"])
@pytest.mark.parametrize(
    ("first", "scored", "expected"),
    [(1, "6 7", [6, 7]), (0, "6 7", [5, 6]), (0, "0 1", [0, 1]), (4, "6 7", [6, 7])],
)
def test_the_range_counts_from_one(first, scored, expected, suffix, tmp_path):
    make_sequence(tmp_path, range(first, 9), scored, suffix)
    assert read(tmp_path) == ({number: number for number in expected}, "")


def test_reading_starts_at_the_first_frame_and_ends_at_the_last_scored(tmp_path):
    sequence = LabelledSequence(make_sequence(tmp_path, scored="3 4"), pytest.fail)
    assert [frame.max() for frame, _ in sequence] == [1, 2, 3, 4]
    assert (len(sequence), sequence.first_scored) == (4, 2)


@pytest.mark.parametrize(
    ("scored", "expected", "warning"),
    [("7 99", [7, 8], "the last frame is 8"), (None, list(range(1, 9)), "No temporalROI.txt")],
)
def test_a_range_too_long_or_absent(scored, expected, warning, tmp_path):
    found, warnings = read(make_sequence(tmp_path, scored=scored))
    assert list(found) == expected
    assert warning in warnings


@pytest.mark.parametrize("name", ["input/in000007.png", "groundtruth/gt000007.png"])
@pytest.mark.parametrize("damage", ["unlink", "garble"])
def test_a_lost_file_does_not_shift_the_labels(name, damage, tmp_path):
    path = make_sequence(tmp_path) / name
    if damage == "unlink":
        path.unlink()
    else:
        path.write_text("not a picture")
    found, warnings = read(tmp_path)
    assert found == {6: 6, 8: 8}
    assert warnings


def test_the_region_is_honoured(tmp_path):
    write(make_sequence(tmp_path) / "ROI.bmp", 255 - label_with(4))
    assert read(tmp_path) == ({6: 2, 7: 3, 8: 4}, "")


def test_a_region_of_another_size_is_ignored(tmp_path):
    write(make_sequence(tmp_path) / "ROI.bmp", np.zeros((10, 20), np.uint8))
    found, warnings = read(tmp_path)
    assert found == {6: 6, 7: 7, 8: 8}
    assert "ROI.bmp is 20 × 10, but the frames are 32 × 24" in warnings


def test_labels_are_scaled_only_if_they_have_the_proportions_of_the_frames(tmp_path):
    path = make_sequence(tmp_path) / "groundtruth" / "gt000008.png"
    write(path, label_with(3).repeat(2, axis=0).repeat(2, axis=1))
    found, warnings = read(tmp_path)
    assert found[8] == 3
    assert "scaled" in warnings
    write(path, np.zeros(SHAPE[::-1], np.uint8))
    with pytest.raises(SourceError, match="is 24 × 32"):
        read(tmp_path)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda folder: shutil.rmtree(folder / "groundtruth"), "no groundtruth/"),
        (lambda folder: (folder / "temporalROI.txt").write_text("20 30"), "frames are 1 to 8"),
        (lambda folder: (folder / "groundtruth/gt000008.png").unlink(), "numbered 1 to 7"),
        (lambda folder: write(folder / "input/in8.bmp", label_with(0)), "have one number"),
    ],
)
def test_what_cannot_be_scored_says_why(spoil, cause, tmp_path):
    spoil(make_sequence(tmp_path, scored="8 8"))
    with pytest.raises(SourceError, match=cause):
        read(tmp_path)


def test_a_data_set_is_searched_and_namesakes_are_kept_apart(tmp_path):
    day, night = (make_sequence(tmp_path / kind / "road", [1]) for kind in ("day", "night"))
    (tmp_path / "README.txt").touch()
    found = find_sequences([tmp_path, night, tmp_path / "absent"])
    assert found == {"road": day, "road-2": night, "absent": tmp_path / "absent"}
