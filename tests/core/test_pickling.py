"""A copy that went through a pickle, or to another process, carries on as the original does."""

import copy
import multiprocessing
import pickle
from dataclasses import replace

import numpy as np
import pytest

from rrpcp_core import (
    RRPCP,
    BackgroundSubtractor,
    Region,
    Settings,
    createBackgroundSubtractorRRPCP,
)

from .scenes import Scene, walk

SETTINGS = Settings(training_frames=10, regions=[Region([(0, 0), (0.1, 0), (0, 0.1)], name="Sky")])
FORMS = {
    "BGR": lambda frame: frame,
    "grey": lambda frame: frame[..., 0].copy(),
    "one channel of 16 bits": lambda frame: frame[..., :1].astype(np.uint16) * 257,
    "BGRA floats": lambda frame: frame[..., [0, 1, 2, 2]] / 255,
}


def pickled(value):
    return pickle.loads(pickle.dumps(value))


def video():
    scene = Scene()
    return [scene.frame() for _ in range(12)] + [scene.frame(box) for box in walk(24)]


def vectors():
    random = np.random.default_rng(0)
    rows = random.normal(0, 5, (120, 4)) @ random.normal(size=(4, 128))
    rows[65:] += random.normal(size=(55, 1)) * random.normal(size=128) / 2  # a new direction
    for index, row in enumerate(rows[60:]):
        row[index : index + 3] += 9
    return rows


def run(model, inputs):
    method = next(name for name in ("process", "step", "apply") if hasattr(model, name))
    return [getattr(model, method)(item) for item in inputs]


def contents(result):
    if isinstance(result, np.ndarray):
        return result
    if not hasattr(result, "mask"):
        return vars(result)
    status = replace(result.status, solver_seconds=0)
    return result.mask, result.background, result.foreground, result.objects, status


def assert_same(results, expected):
    np.testing.assert_equal(list(map(contents, results)), list(map(contents, expected)))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seen", [0, 4, 24], ids=["new", "in training", "tracking"])
def test_a_subtractor_carries_on(form, seen):
    frames, subtractor = list(map(FORMS[form], video())), BackgroundSubtractor(SETTINGS)
    run(subtractor, frames[:seen])
    copies = [pickled(subtractor), copy.deepcopy(subtractor)]
    expected = run(subtractor, frames[seen:])
    assert expected[-1].objects
    for other in copies:
        assert other.settings == SETTINGS
        assert_same(run(other, frames[seen:]), expected)


def test_a_subtractor_that_has_seen_only_black_carries_on():
    frames, subtractor = video(), BackgroundSubtractor(SETTINGS)
    subtractor.apply(frames[0] * 0)
    assert_same(run(pickled(subtractor), frames), run(subtractor, frames))


@pytest.mark.parametrize("seen", [0, 20])
def test_the_mog2_adapter_carries_on(seen):
    frames, adapter = video(), createBackgroundSubtractorRRPCP(history=900, varThreshold=20)
    run(adapter, frames[:seen])
    other, expected = pickled(adapter), run(adapter, frames[seen:])
    assert other.getHistory() == 900 and expected[-1].any()
    assert_same(run(other, frames[seen:]), expected)


@pytest.mark.parametrize("variant", ["basic", "noise_cancelled", "modified_cs"])
def test_rrpcp_carries_on(variant):
    rows, model = vectors(), RRPCP(variant)
    untrained = pickled(model)
    expected = run(model.fit(rows[:60]), rows[60:])
    assert_same(run(untrained.fit(rows[:60]), rows[60:75]), expected[:15])
    assert_same(run(pickled(untrained), rows[75:]), expected[15:])


def test_models_go_to_another_process_and_results_come_back():
    frames, rows = video(), vectors()
    jobs = [
        (BackgroundSubtractor(SETTINGS), frames),
        (BackgroundSubtractor(SETTINGS).fit(frames[:12]), frames[12:]),
        (createBackgroundSubtractorRRPCP(), frames),
        (RRPCP().fit(rows[:60]), rows[60:]),
    ]
    expected = [run(copy.deepcopy(model), inputs) for model, inputs in jobs]
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        for results, wanted in zip(pool.starmap(run, jobs), expected, strict=True):
            assert_same(results, wanted)
