"""The fitted scorer, and how a track's evidence confirms it."""

import numpy as np
import pytest

from rrpcp_core import BackgroundSubtractor
from rrpcp_core.video.objects import scorer
from rrpcp_core.video.objects.features import FEATURES
from rrpcp_core.video.objects.records import TRACK

from .scenes import Scene, walk


def constant(log_odds):
    """One tree that says the same of everything."""
    inner = np.zeros((1, 1), np.int32), np.zeros((1, 1), np.float32)
    return scorer.Trees(*inner, np.full((1, 2), log_odds, np.float32))


def confirmed(log_odds, sensitivity=0.5, unsure=0.0, travelled=False):
    """For a track that gets these log-odds, five seconds apart: whether it is confirmed."""
    tracks, rows, next_id = np.zeros(1, TRACK), np.zeros((1, len(FEATURES)), np.float32), 1
    tracks["travelled"] = travelled
    for value in log_odds:
        tracks["hits"] += 1
        cut = scorer.cut_for(sensitivity)
        trees = constant(value)
        next_id, unsure = scorer.confirm(tracks, rows, *trees, cut, 0.0, 5.0, next_id, unsure, 60.0)
        yield bool(tracks["confirmed"][0])
    assert next_id <= 2, "a track keeps its id"


def test_a_confirmed_track_is_kept_on_less_than_it_took_to_confirm_it():
    assert list(confirmed([-1, 1, -1, -9, -1, 1])) == [False, True, True, False, False, True]


@pytest.mark.parametrize(("sensitivity", "expected"), [(0, 0), (0.5, 1), (1, 2)])
def test_sensitivity_moves_the_cut(sensitivity, expected):
    assert sum(next(confirmed([value], sensitivity)) for value in (-1, 1)) == expected


def test_where_others_have_been_hard_to_judge_a_weak_track_waits_and_a_strong_one_does_not():
    assert list(confirmed([1, 1, 5], unsure=60.0)) == [False, False, True]


def test_plain_visitors_show_that_the_doubtful_ones_were_traffic():
    def last(log_odds, travelled):
        return list(confirmed([log_odds] * 3 + [-9, 2], unsure=60.0, travelled=travelled))[-1]

    assert last(9, travelled=True)
    assert not last(-9, travelled=True)
    assert not last(9, travelled=False), "what goes nowhere is no traffic"


def test_a_track_s_own_doubtful_past_does_not_count_against_it():
    assert list(confirmed([-0.1] * 10 + [0.5]))[-1]


def test_a_plain_walker_has_a_high_score():
    scene = Scene()
    subtractor = scene.trained()
    (walker,) = [subtractor.process(scene.frame(box)) for box in walk(25)][-1].objects
    assert 0.8 < walker.score <= 1


def test_the_background_learns_the_same_whatever_the_scorer_says(monkeypatch):
    """The fit relies on this: its examples hold for any trees."""
    backgrounds, counts = [], []
    for log_odds in (-9, 9):
        monkeypatch.setattr(scorer, "load_trees", lambda _, odds=log_odds: constant(odds))
        scene = Scene()
        subtractor = scene.trained()
        results = [subtractor.process(scene.frame(box, (90, 9, 4, 4))) for box in walk(30)]
        backgrounds.append(results[-1].background)
        counts.append(len(results[-1].objects))
    assert counts == [0, 2]
    assert np.array_equal(*backgrounds)


def test_someone_who_came_during_training_is_reported_from_when_they_came():
    scene, subtractor = Scene(), BackgroundSubtractor()
    boxes = [[]] * 35 + [[box] for box in walk(25)]
    results = [subtractor.process(scene.frame(*each), n / 25) for n, each in enumerate(boxes)]
    first = next(result.objects[0] for result in results if result.objects)
    assert first.earlier[0][0] == pytest.approx(35 / 25, abs=0.1)


def test_the_trees_are_small():
    assert scorer.FITTED.stat().st_size < 200_000


def test_trees_for_other_features_are_refused(tmp_path):
    np.savez(tmp_path / "old.npz", names=np.array(FEATURES[1:]), **constant(0)._asdict())
    with pytest.raises(RuntimeError, match="fit_scorer"):
        scorer.load_trees(tmp_path / "old.npz")


def test_one_plain_sighting_outweighs_a_past_as_clutter():
    tracks, rows = np.zeros(1, TRACK), np.zeros((1, len(FEATURES)), np.float32)
    tracks["hits"], tracks["in_view"], tracks["log_odds"] = 200, 8.0, -3.0
    for log_odds, expected in ((3, False), (6, True)):
        scorer.confirm(tracks, rows, *constant(log_odds), 0.0, 0.0, 0.04, 1, 0.0, 60.0)
        assert tracks["confirmed"][0] == expected
