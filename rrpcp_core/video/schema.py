"""What a saved model holds: each key of the file, and where its value lives in the engine.

The keys are the format. An attribute may be renamed here without a new version.
"""

from dataclasses import asdict
from operator import attrgetter
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ..model_file import check_frames
from ..settings import settings_from_dict
from ..subspace import project
from .detect.shadows import EVEN_GAIN, LEAD
from .engine import Engine
from .frame.grid import LEAST_SIDE, Grid, factor_for
from .frame.picture import Whole
from .model.former import FormerScene
from .model.model import Model
from .model.noise import LUMA
from .model.pursuit import KNOWN
from .model.values import FirstModel
from .objects.stored import tracks_by_name, tracks_from_names, tracks_from_table

if TYPE_CHECKING:
    from .subtractor import BackgroundSubtractor

Subtractor = TypeVar("Subtractor", bound="BackgroundSubtractor")
State = dict[str, Any]

# Values, and arrays whose shape follows from the frame's.
FIXED = {
    "camera.position": "camera.position",
    "camera.resting_place": "camera.resting_place",
    "camera.time": "camera.time",
    "camera.step": "camera.step",
    "rain.share": "camera.rain.share",
    "rain.last": "camera.rain.last",
    "model.mean": "model.mean",
    "model.background": "model.background",
    "model.origin": "model.origin",
    "model.age": "model.age",
    "model.frames_unlearned": "model._frames_unlearned",
    "model.light": "model._light",
    "model.shade": "model.shade",
    "model.covered": "model.covered",
    "model.shadow_votes": "model.shadow_votes",
    "plate.image": "model.reference_background.image",
    "field.cells": "model.field.cells",
    "field.wide": "model.field.wide",
    "model.seen": "model.last_seen",
    "noise.variances": "model.noise.variances",
    "noise.best_contrast": "model.noise.best_contrast",
    "noise.spread": "model.noise.spread",
    "clutter.masses": "model.clutter.masses",
    "lights.proof": "model.lights.confidence",
    "lights.usual_energy": "model.lights.usual_energy",
    "lights.least_energy": "model.lights.least_energy",
    "lights.energy": "model.lights.energy",
    "lights.threshold": "model.lights.threshold",
    "pursuit.peak": "model.lights.pursuit.peak",
    "tracker.state": "model.lights.tracker.state",
    "tracker.stable_rank": "model.lights.tracker.stable_rank",
    "tracker.batch_frames": "model.lights.tracker._batch_frames",
    "tracker.estimate_frames": "model.lights.tracker._estimate_frames",
    "tracker.rotations": "model.lights.tracker._rotations",
    "scene.suspect_seconds": "detector.scene.suspect_seconds",
    "scene.steady_seconds": "detector.scene.steady_seconds",
    "blindness.patches": "blindness.patches",
    "blindness.detail": "blindness.detail",
    "blindness.waited": "blindness.waited",
    "stillness.ages": "detector.stillness.ages",
    "stillness.unsettled": "detector.stillness.unsettled",
    "adapter.lit_marks": "adapter.lit_marks",
    "adapter.lit_time": "adapter.lit_time",
    "stillness.waited": "detector.stillness.waited",
    "stillness.anchors": "detector.stillness.anchors",
    "tracks.clock": "finder.tracker.clock",
    "tracks.origin": "finder.origin",
    "tracks.next_id": "finder.tracker.next_id",
    "tracks.next_key": "finder.tracker.next_key",
    "tracks.support": "finder.expected",
    "history.local": "finder.tracker.history.local",
    "history.overall": "finder.tracker.history.overall",
    "history.visited": "finder.tracker.history.visited",
    "history.seconds": "finder.tracker.history.seconds",
    "history.unsure": "finder.tracker.history.unsure",
    "history.time": "finder.tracker.history.time",
}
# Arrays that grow and shrink.
VARYING = {
    "model.landmarks": "model.landmarks",
    "tiles.active": "model.tiles.active",
    "tiles.directions": "model.tiles.directions",
    "tiles.eigenvalues": "model.tiles.eigenvalues",
    "lights.last_amounts": "model.lights.last_amounts",
    "pursuit.coefficients": "model.lights.pursuit.coefficients",
    "pursuit.samples": "model.lights.pursuit.samples",
    "tracker.directions": "model.lights.tracker.directions",
    "tracker.variances": "model.lights.tracker.variances",
    "tracker.batch": "model.lights.tracker._batch",
    "tracker.gram": "model.lights.tracker._gram",
    "tracker.scatter": "model.lights.tracker._scatter",
    "tracker.usage": "model.lights.tracker._usage",
    "tracker.usage_frames": "model.lights.tracker._usage_frames",
    "scene.last": "detector.scene.last",
}
PLACES = FIXED | VARYING
# The model of a former scene, if there is one, has the same keys behind this word.
FORMER = "former."
FORMER_PLACES = {
    FORMER + key: FORMER + place
    for key, place in (PLACES | {"position": "position", "seconds": "seconds"}).items()
    if place.startswith("model.") or key not in PLACES
}
# What versions 1 and 2 held under another key. What they lack starts afresh.
OLD_KEYS = {
    "camera.position": "aligner.shift",
    "camera.resting_place": "aligner.shift",
    "model.background": "engine.background",
    "model.age": "engine.age",
    "model.shade": "shadows.shade",
    "lights.proof": "mender.proof",
    "lights.usual_energy": "learner.usual_energy",
    "lights.least_energy": "mender.least_energy",
    "stillness.ages": "repair.ages",
    "tracks.next_id": "motion.next_id",
    "tracks.support": "engine.support",
}


def dump(subtractor: "BackgroundSubtractor") -> State:
    engine, samples, latest = subtractor._engine, subtractor._samples, subtractor._latest
    state = {
        "settings": asdict(subtractor.settings),
        "shape": subtractor._shape,
        "dtype": subtractor._dtype.str,
        "trained": subtractor.trained,
        "time": subtractor._time,
    }
    if samples and latest:
        state |= {"latest": latest.image, "training": np.array(samples.usual, np.float32)}
        state |= {
            "training.fine": np.array(samples.fine),
            "training.seconds": subtractor._trained_for,
            "training.times": np.array(subtractor._training_times),
        }
    if engine:
        grid = engine.model.grid
        state |= {"grid.factor": grid.factor, "grid.black": grid.black, "grid.scale": grid.scale}
        for key, place in (PLACES | (FORMER_PLACES if engine.former else {})).items():
            value = attrgetter(place)(engine)
            state[key] = value.item() if isinstance(value, np.generic) else value
        state |= tracks_by_name(engine.finder.tracker.tracks)
    return state


def restore(subtractor: Subtractor, version: int, state: State) -> Subtractor:
    """Fill a new subtractor. A broken `state` raises `KeyError`, `TypeError` or `ValueError`."""
    settings = subtractor.settings = settings_from_dict(state["settings"])
    if not state["shape"]:
        return subtractor
    _check_sizes(state)
    blank = subtractor._admit(np.zeros(state["shape"], state["dtype"]))
    subtractor._time = state.get("time", subtractor._time)
    if not state["trained"]:
        assert subtractor._samples
        subtractor._latest = Whole(state["latest"].copy())
        subtractor._samples.usual = list(state["training"].copy())
        subtractor._samples.fine = list(state.get("training.fine", ()))
        subtractor._trained_for = state.get("training.seconds", 0.0)
        times = np.array(state.get("training.times", ()), float).reshape(-1)
        subtractor._training_times = times[: len(state["training"])].tolist()
        return subtractor
    state = state if version >= 3 else _migrated(state, factor_for(blank.shape, settings.detail))
    if version in (3, 4):  # their clutter map had a second plane, for the rules before the scorer
        state = state | {"clutter.masses": state["unrest.areas"][0]}
    grid = Grid(blank.shape, blank.dtype, state["grid.factor"])
    grid.black, grid.scale = state["grid.black"], state["grid.scale"]
    engine = Engine(_first_model(state, "", grid), blank, grid, settings)
    if FORMER + "position" in state:
        model = Model(_first_model(state, FORMER, grid), blank, grid, settings)
        engine.former = FormerScene(model, engine.camera.position)
        for key in FORMER_PLACES:
            _put(engine, key, state[key])
    for key in PLACES.keys() if version >= 5 else PLACES.keys() & state.keys():
        _put(engine, key, state[key])
    if version >= 5:
        engine.finder.tracker.tracks = tracks_from_names(state)
    elif version >= 3:
        engine.finder.tracker.tracks = tracks_from_table(state["tracks.table"], version)
        engine.finder.tracker.history.time = engine.finder.tracker.clock
    subtractor._engine, subtractor._samples = engine, None
    return subtractor


def _first_model(state: State, prefix: str, grid: Grid) -> FirstModel:
    mean, directions = state[prefix + "model.mean"].copy(), state[prefix + "tracker.directions"]
    if mean.shape != (3, *grid.shape) or directions.shape[1] != mean.size:
        raise ValueError("its arrays do not fit its frames")
    return FirstModel(mean, directions, state[prefix + "tracker.variances"], mean[None][:0])


def _check_sizes(state: State) -> None:
    """Refuse sizes that the file only claims, before any memory is set aside for them."""
    shape = state["shape"]
    check_frames(shape, state["dtype"], state["plate.image" if state["trained"] else "latest"])
    if not 1 <= state.get("grid.factor", 1) <= max(min(shape[:2]) // LEAST_SIDE, 2):
        raise ValueError("its working size does not fit its frames")
    if any(len(state[key]) > state[key].size for key in {"training", "training.fine"} & set(state)):
        raise ValueError("its training frames are empty")


def _put(engine: Engine, key: str, value: Any) -> None:
    path, _, name = (PLACES | FORMER_PLACES)[key].rpartition(".")
    owner = attrgetter(path)(engine)
    fresh = getattr(owner, name)
    if isinstance(fresh, np.ndarray):
        value = np.array(value, fresh.dtype, order="C")
        varies = key.removeprefix(FORMER) in VARYING
        if value.ndim != fresh.ndim or not (varies or value.shape == fresh.shape):
            raise ValueError(f"{key} has the shape {value.shape}")
    setattr(owner, name, tuple(value) if isinstance(fresh, tuple) else value)


def _migrated(old: State, factor: int) -> State:
    """From version 1 or 2. The tiles are learned from here on, and objects get new ids."""
    kept = ("tracker.", "plate.", "model.mean", "noise.best_contrast", "rain.")
    state = {key: value for key, value in old.items() if key.startswith(kept)}
    state |= {key: old[former] for key, former in OLD_KEYS.items() if former in old}
    state |= {"grid.black": old["vectoriser.black"], "grid.scale": old["vectoriser.scale"]}
    variances, directions = old["noise.variances"], old["tracker.directions"]
    amounts = project(directions, (old["engine.background"] - old["model.mean"]).reshape(-1))
    # A depth was shadow when 70% of its votes were for it, and each vote weighed a sixth as much.
    shown, asked = old["shadows.votes"] / 6
    gains = (np.arange(len(asked)) + 0.5) / len(asked)
    return state | {
        "grid.factor": factor,
        "noise.variances": np.concatenate([variances, variances[LUMA][None]]),
        "pursuit.coefficients": np.concatenate([np.zeros(KNOWN), amounts]),
        "lights.last_amounts": amounts,
        "model.shadow_votes": [shown + (LEAD * (gains - EVEN_GAIN) - 0.7) * asked, asked],
    }
