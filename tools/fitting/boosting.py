"""Fitting boosted trees to the examples, and turning them into the scorer's arrays."""

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier

from rrpcp_core.video.objects.features import FEATURES
from rrpcp_core.video.objects.scorer import Trees

from .examples import INFERRED

TREES, DEPTH = 200, 5
# Real visitors are few beside pasted ones, so each counts this many times.
INFERRED_WEIGHT = 2.0
LYING_SECONDS = 1.0
# This is added to the log-odds, because a miss is worse than a false alarm.
BIAS = 1.4
# More of these never makes a track less likely to be real, and more of those never more likely.
# Such constraints keep the trees from learning the accidents of one scene.
RISING = (
    "novelty", "salience", "signal_to_noise", "outline", "presence", "heading", "travelled",
    "shift", "relative_shift", "relative_peak_shift", "directness", "steadiness", "over_clutter",
    "over_largest", "over_all", "over_nearby", "mass", "log_mass", "lifetime", "ring_likeness",
    "relative_contrast", "contrast", "flow_steadiness", "watched", "age", "fill",
)  # fmt: skip
FALLING = (
    "halo", "ring_residual", "ring_variance", "ring_labelled", "scene_residual", "scene_variance",
    "others", "others_near", "others_alike", "others_along", "rate", "edges_kept", "area_change",
    "jitter", "flow_agreement", "variance", "ring_motion",
)  # fmt: skip


# The scorer allows for the amount of clutter itself. Trees that see it distrust whole scenes.
HIDDEN = FEATURES.index("overall_rate")


def base_name(feature: str) -> str:
    return feature.removeprefix("usual_").removeprefix("local_").removeprefix("overall_")


def _weights(examples: np.ndarray) -> np.ndarray:
    """A scene that gives four times as many examples of a kind counts only twice as much.

    What has never gone anywhere and lies still, such as a bag, is no example of a visitor.
    """
    kinds, column = examples["kind"], dict(zip(FEATURES, examples["features"].T, strict=True))
    lying = (column["still_for"] > LYING_SECONDS) & (column["heading"] + column["travelled"] == 0)
    weights = np.where(kinds == INFERRED, INFERRED_WEIGHT, 1) * ~(examples["real"] & lying)
    return weights / np.sqrt(np.bincount(kinds)[kinds] + 100)


def fit_trees(scenes: list[np.ndarray], seed: int) -> Trees:
    """From each scene's examples."""
    examples, weights = np.concatenate(scenes), np.concatenate([_weights(s) for s in scenes])
    examples["features"][:, HIDDEN] = 0
    directions = [(name in RISING) - (name in FALLING) for name in map(base_name, FEATURES)]
    model = HistGradientBoostingClassifier(
        learning_rate=0.12, max_iter=TREES, max_depth=DEPTH, max_leaf_nodes=None,
        min_samples_leaf=100, l2_regularization=30, max_features=0.2, max_bins=63,
        monotonic_cst=directions, early_stopping=False, random_state=seed,
    )  # fmt: skip
    model.fit(examples["features"], examples["real"], weights / weights.mean())
    trees = as_trees(model)
    trees.leaves[0] += BIAS
    return trees


def as_trees(model: HistGradientBoostingClassifier) -> Trees:
    """A leaf above the last level becomes a subtree that has its value everywhere."""
    count, inner = len(model._predictors), 2**model.max_depth - 1
    features, thresholds = np.zeros((count, inner), np.int32), np.zeros((count, inner), np.float32)
    leaves = np.zeros((count, inner + 1), np.float32)
    for tree, (predictor,) in enumerate(model._predictors):
        nodes = [predictor.nodes[0]]
        for place in range(inner):
            node = nodes[place]
            features[tree, place], thresholds[tree, place] = (
                node["feature_idx"],
                node["num_threshold"],
            )
            children = predictor.nodes[[node["left"], node["right"]]]
            nodes += [node, node] if node["is_leaf"] else list(children)
        leaves[tree] = [node["value"] for node in nodes[inner:]]
    leaves[0] += model._baseline_prediction.item()
    return Trees(features, thresholds, leaves)
