"""Cross-validation by scene: each scene is scored by trees that were fitted without it."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from unittest.mock import patch

from rrpcp_core.video.objects import scorer

from .footage import DATA, labels_in

FOLDS = 5
# Clips that show the scene of another.
SAME_SCENE = {"triggered": "people", "cars": "carpark_car_cyclist_walker"}
SAME_SCENE |= {"suburb_road": "leafy_street_cars", "overhead_pavement": "paved_street_from_above"}


def fold_file(fold: int) -> Path:
    return Path(__file__).with_name("trees") / f"without-{fold}.npz"


@cache
def _folds() -> dict[str, int]:
    """The scenes are dealt out in turn, so each fold gets its share of visits and of clutter."""
    spans = labels_in(DATA / "scenes") | labels_in(DATA / "events")
    names = [name for _, name in sorted((bool(s["active"]), p.stem) for p, s in spans.items())]
    names += ["campus", *sorted(folder.name for folder in (DATA / "labelled").iterdir())]
    return {name: n % FOLDS for n, name in enumerate(n for n in names if n not in SAME_SCENE)}


def fold_of(scene: str) -> int | None:
    """`None` for footage that nothing is measured on."""
    return _folds().get(SAME_SCENE.get(scene, scene))


@contextmanager
def without(scene: str) -> Iterator[None]:
    """Subtractors that are trained in this block use trees that have never seen the scene."""
    fold = fold_of(scene)
    with patch.object(scorer, "FITTED", scorer.FITTED if fold is None else fold_file(fold)):
        yield
