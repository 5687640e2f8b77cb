"""The background rests on OSQP's answers."""

import copy
import signal
import threading
import time
from itertools import islice

import numpy as np
import osqp
import pytest

from lights import disturbed
from rrpcp_app.evaluation.scoring import score
from rrpcp_app.evaluation.sequence import LabelledSequence
from rrpcp_app.sources.demo import DemoScene
from rrpcp_core.video.model.pursuit import GAIN
from swaps import swapped

from .scenes import Scene


def f_under(light, pairs, row, rate):
    with swapped(row) as subtractor:
        pairs = disturbed(pairs, light, range(len(pairs)))
        for frame, _ in islice(pairs, 50):
            subtractor.apply(frame)
        return score(pairs, {row: lambda frame: subtractor.apply(frame, None, rate)})[row].f_measure


def fall_with_zeros(light, pairs, rate=-1):
    return f_under(light, pairs, "nothing", rate) - f_under(
        light, pairs, "OSQP's answer zeroed", rate
    )


def test_zeros_for_the_solvers_answers_spoil_a_frozen_model_when_the_exposure_jumps():
    assert fall_with_zeros("exposure", list(map(DemoScene().render, range(200))), rate=0) > 0.1


@pytest.mark.parametrize("light", ["lamps", "exposure"])
def test_zeros_for_the_solvers_answers_spoil_real_footage_in_changing_light(footage, light):
    folders = footage / "labelled/caviar2", footage / "labelled/highwayI"
    falls = [fall_with_zeros(light, list(LabelledSequence(each, pytest.fail))) for each in folders]
    assert np.mean(falls) > 0.1


@pytest.mark.parametrize(
    ("code", "word"),
    [("OSQP_MAX_ITER_REACHED", "not converged"), ("OSQP_SIGINT", "interrupted")],
)
def test_a_solve_that_fails_keeps_the_last_coefficients_and_says_so(monkeypatch, code, word):
    scene = Scene()
    subtractor, solve = scene.trained(freeze_learning=True), osqp.OSQP.solve
    before = subtractor.process(scene.frame(light=0.7)).background

    def fail(self, **options):
        answer = solve(self, **options)
        answer.x, answer.info.status_val = answer.x * np.nan, getattr(osqp.SolverStatus, code)
        return answer

    with monkeypatch.context() as patch:
        patch.setattr(osqp.OSQP, "solve", fail)
        result = subtractor.process(scene.frame(light=1.3))
    assert result.status.solver_status == word
    assert result.background.mean() == pytest.approx(before.mean(), rel=0.05)
    result = subtractor.process(scene.frame(light=1.3))
    assert result.status.solver_status == "solved"
    assert not result.mask.any()


@pytest.mark.parametrize("fps", [5, 30, 120])
def test_every_frame_is_solved_and_its_background_is_made_from_the_answer(monkeypatch, fps):
    scene, solve, gains = Scene(), osqp.OSQP.solve, []
    subtractor = scene.trained()

    def dimmed(self, **options):
        answer = solve(self, **options)
        gains.append(answer.x[GAIN])
        answer.x[GAIN] -= 1000
        return answer

    for step in range(40):
        subtractor.process(scene.frame(), 1 + step / fps)
    for step in range(40, 46):
        twin, frame = copy.deepcopy(subtractor), scene.frame()
        with monkeypatch.context() as patch:
            patch.setattr(osqp.OSQP, "solve", dimmed)
            wrong = twin.process(frame, 1 + step / fps).background
        right = subtractor.process(frame, 1 + step / fps).background
        assert gains, "OSQP was not called for this frame"
        assert wrong.mean() < 0.9 * right.mean()
        gains.clear()


def test_no_light_can_do_more_than_a_camera_can():
    scene = Scene(noise=0.2)
    scene.background /= 10
    subtractor = scene.trained(freeze_learning=True)
    result = subtractor.process(scene.frame(light=14))
    assert result.background.mean() < 0.85 * 14 * scene.background.mean()


def test_ctrl_c_still_works_after_several_threads_have_solved_at_once():
    def watch(scene):
        subtractor = scene.trained()
        for _ in range(300):
            subtractor.apply(scene.frame(light=scene.rng.uniform(0.6, 1.2)))

    threads = [threading.Thread(target=watch, args=[Scene((32, 24), seed)]) for seed in range(4)]
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        with pytest.raises(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
            time.sleep(1)
    finally:
        signal.signal(signal.SIGINT, previous)
