"""Plainer substitutes for parts of the engine, put in from outside for the ablation."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import patch

import numpy as np

from rrpcp_core import BackgroundSubtractor, Settings
from rrpcp_core.qp import SOLVED
from rrpcp_core.video.detect.labels import FAMILIAR
from rrpcp_core.video.model.noise import SWAY


def _nothing(*arguments: Any) -> None:
    pass


def _zeros(self: Any, hessian: Any, linear: np.ndarray, guess: Any, **bounds: Any) -> Any:
    return np.zeros(len(linear)), SOLVED


def _no_tiles(self: Any, variances: np.ndarray, floor: float) -> np.ndarray:
    return self.relative_variance(variances[SWAY], floor).reshape(self.grid)


ZEROED = {"qp.BoxProblem.solve": _zeros}
NO_TILES = {"video.model.tiles.Tiles.choose": _no_tiles}
NO_FIELD = {"video.model.field.LightField.correct": _nothing}

# For each row: its settings, and what takes the place of each name in `rrpcp_core`.
SWAPS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "nothing": ({}, {}),
    "OSQP's answer zeroed": ({}, ZEROED),
    "no ℓ1 step": ({}, {"video.model.pursuit.Pursuit.recover": lambda self, *_: self.coefficients}),
    "no part of the paper": ({"max_rank": 0, "variant": "basic"}, ZEROED | NO_TILES | NO_FIELD),
    "learned directions": ({"max_rank": 0}, {}),
    "tiles": ({}, NO_TILES),
    "support prediction": ({"variant": "noise_cancelled"}, {}),
    "light field": ({}, NO_FIELD),
    "clutter map": ({}, {"video.model.clutter.ClutterMap.learn": _nothing,
                    "video.model.clutter.ClutterMap.start_from": _nothing}),
    "extending light": ({}, {"video.detect.light.extend_light": lambda *_: False}),
    "alignment": ({}, {"video.frame.camera.register": lambda *_: 0.0}),
    "rain filter": ({}, {"video.frame.rain.RainFilter.wipe": _nothing}),
    "scene change": ({}, {"video.detect.scene.SceneChangeDetector.judge": lambda *_: FAMILIAR}),
    "shadow removal": ({}, {"video.detect.shadows.label_shadows": _nothing}),
    "undersides": ({}, {"video.detect.shadows.label_undersides": lambda *_: False}),
    "telling light from objects": ({}, {"video.detect.light.label_light": _nothing}),
    "full-size outline": ({}, {"video.objects.outline.Outliner.trim": _nothing}),
    "ghost removal": ({}, {"video.detect.ghosts.Stillness.judge": lambda *_: False}),
}  # fmt: skip


@contextmanager
def swapped(row: str) -> Iterator[BackgroundSubtractor]:
    """A new subtractor. The swaps hold for the whole process, until the block ends."""
    settings, names = SWAPS[row]
    with ExitStack() as stack:
        for name, substitute in names.items():
            stack.enter_context(patch(f"rrpcp_core.{name}", substitute))
        yield BackgroundSubtractor(Settings(**settings))
