import numpy as np
import pytest

from rrpcp_app.evaluation.methods import fresh_methods
from rrpcp_app.evaluation.scoring import Score, mean, score
from rrpcp_app.evaluation.sequence import LabelledSequence
from rrpcp_core import Settings

LABEL = np.array([[255, 255, 255, 0, 0, 50, 50, 85, 170]], np.uint8)
MASK = np.array([[255, 255, 0, 255, 0, 255, 0, 255, 255]], np.uint8)


@pytest.mark.parametrize("mask", [MASK, MASK > 0])
def test_shadows_are_background_and_unknown_pixels_are_not_scored(mask):
    counts = score([(mask, LABEL)], {"same": lambda frame: frame})["same"]
    assert (counts.true_positives, counts.false_positives, counts.false_negatives) == (2, 2, 1)
    assert (counts.scored_pixels, counts.foreground_pixels) == (7, 3)
    assert (counts.precision, counts.recall, counts.f_measure) == (2 / 4, 2 / 3, 4 / 7)


def test_counts_are_summed_over_labelled_frames_and_every_frame_is_processed():
    pairs = iter([(MASK, None), (MASK, LABEL), (0 * MASK, LABEL)])
    counts = score(pairs, {"same": lambda frame: frame})["same"]
    assert (counts.frames, counts.scored_frames, counts.f_measure) == (3, 2, 4 / 10)


def test_undefined_ratios_are_left_out_of_the_mean_but_a_miss_is_not():
    empty, missed = Score(true_negatives=5), Score(false_negatives=5)
    assert (empty.f_measure, missed.precision, missed.f_measure) == (None, None, 0)
    assert mean([empty.f_measure, missed.f_measure, 1.0]) == 0.5


def test_a_mask_of_another_shape_is_refused():
    with pytest.raises(ValueError, match=r"\(1, 1\)"):
        Score().add(MASK[:, :1], LABEL)


@pytest.mark.parametrize("method", ["MOG2", "KNN"])
@pytest.mark.parametrize(("dtype", "unit"), [(np.uint8, 1), (np.uint16, 16)])
def test_opencv_masks_lose_shadows_and_specks(method, dtype, unit):
    apply = fresh_methods(Settings(), compare=True)[method]
    frame = np.full((40, 60, 3), 160 * unit, dtype)
    for _ in range(30):
        apply(frame)
    frame[10:30, 5:25] = frame[2, 40] = (0, 0, 250 * unit)
    frame[10:30, 35:55] = 110 * unit
    mask = apply(frame)
    assert mask[12:28, 7:23].all()
    assert not mask[:, 30:].any()


def test_the_pixels_of_highway(footage):
    sequence = LabelledSequence(footage / "labelled" / "highway", pytest.fail)
    counts = score(sequence, {"any": lambda frame: frame[..., 0]})["any"]
    assert (counts.scored_pixels, counts.foreground_pixels) == (92_112_458, 5_457_989)
