import numpy as np
import pytest
from sklearn.ensemble import HistGradientBoostingClassifier

from accuracy import folds
from accuracy.footage import labels_in
from fitting import boosting, examples
from fitting.clip import Clip
from fitting.scenes import UNKNOWN
from rrpcp_core.video.objects import scorer
from rrpcp_core.video.objects.features import FEATURES
from rrpcp_core.video.objects.records import TRACK

from ..core.scenes import Scene, walk


def test_the_scorer_gives_the_log_odds_of_the_fitted_model():
    rows = np.random.default_rng(0).normal(size=(200, len(FEATURES))).astype(np.float32)
    model = HistGradientBoostingClassifier(max_iter=5, max_depth=4, max_bins=16)
    model.fit(rows, rows[:, 3] * rows[:, 7] + rows[:, 9] > 0.5)
    tracks = np.zeros(len(rows), TRACK)
    tracks["hits"] = 1
    scorer.confirm(tracks, rows, *boosting.as_trees(model), 1e9, 0.0, 99.0, 1, 0.0, 0.0)
    assert tracks["log_odds"] == pytest.approx(model.decision_function(rows), abs=1e-4)


def test_each_constraint_names_a_feature():
    assert set(boosting.RISING + boosting.FALLING) <= set(map(boosting.base_name, FEATURES))


@pytest.mark.parametrize(
    ("truth", "active", "kind"),
    [
        (lambda mask: mask, False, examples.MARKED),
        (np.zeros_like, False, examples.CLUTTER),
        (lambda mask: np.full_like(mask, UNKNOWN), True, examples.INFERRED),
        (lambda mask: np.full_like(mask, UNKNOWN), False, None),
    ],
)
def test_a_track_is_labelled_by_what_is_known_of_its_frames(truth, active, kind):
    scene, boxes = Scene(), walk(30, speed=4)
    images, truths = [scene.frame(box) for box in boxes], [truth(scene.truth(b)) for b in boxes]
    clip = Clip(np.arange(30) / 10, images, truths, [active] * 30)
    found = examples.examples_of(clip, np.random.default_rng(3))
    assert set(found["kind"]) == {kind} - {None}


def test_each_scene_is_scored_by_trees_of_a_fold_that_left_it_out(footage):
    assert folds.fold_of("triggered") == folds.fold_of("people")
    for path in labels_in(footage / "scenes") | labels_in(footage / "events"):
        with folds.without(path.stem):
            assert folds.fold_file(folds.fold_of(path.stem)) == scorer.FITTED
            assert scorer.FITTED.exists()
