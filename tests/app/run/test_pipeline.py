from dataclasses import replace

import pytest

from rrpcp_app.run.pipeline import Pipeline
from rrpcp_core import Settings

from ..scripted import ScriptedSource, scripted_pipeline

ONE_VISIT = "." * 10 + "x" * 20 + "." * 30


def play(pipeline, frames=1000):
    return [step for step in (pipeline.step() for _ in range(frames)) if step]


def closed_spans(steps):
    return [(step.closed.start, step.closed.end) for step in steps if step.closed]


def test_an_event_opens_when_it_is_long_enough_and_closes_after_the_gap():
    steps = play(scripted_pipeline(ONE_VISIT))
    assert [step.number for step in steps] == list(range(1, 61))
    assert [(step.frame.time, step.opened.start) for step in steps if step.opened] == [(1.5, 1.0)]
    assert [(step.frame.time, step.closed.end) for step in steps if step.closed] == [(5.0, 2.9)]
    assert steps[10].foreground_share == pytest.approx(96 / (32 * 48))


def test_finish_closes_the_open_event_once():
    pipeline = scripted_pipeline("x" * 10)
    play(pipeline)
    assert pipeline.finish().end_frame == 10
    assert pipeline.finish() is None


@pytest.mark.parametrize("kind", "ts")
def test_training_and_changes_of_scene_are_no_events(kind):
    pipeline = scripted_pipeline(kind * 30 + ".")
    play(pipeline)
    assert pipeline.event_count == 0


def test_seeking_closes_the_open_event_and_numbers_frames_by_position():
    pipeline = scripted_pipeline(ONE_VISIT)
    play(pipeline, 20)
    assert pipeline.seek(4.0).end == 1.9
    step = pipeline.step()
    assert (step.number, step.ongoing) == (41, None)


def test_a_replayed_event_is_not_reported_again():
    pipeline = scripted_pipeline(ONE_VISIT)
    assert closed_spans(play(pipeline)) == [(1.0, 2.9)]
    pipeline.seek(0)
    play(pipeline)
    assert pipeline.event_count == 1


def test_a_replay_finds_what_was_skipped_or_cut_off():
    pipeline = scripted_pipeline(ONE_VISIT * 2)
    pipeline.seek(6.0)
    play(pipeline, 20)
    assert pipeline.seek(0).end == 7.9
    assert closed_spans(play(pipeline)) == [(1.0, 2.9), (8.0, 8.9)]


def test_settings_change_while_running():
    pipeline = scripted_pipeline("xxx" + "." * 30 + "xxx")
    play(pipeline, 30)
    pipeline.settings = replace(pipeline.settings, min_event_seconds=0.1)
    play(pipeline)
    assert pipeline.subtractor.settings.min_event_seconds == 0.1
    assert (pipeline.event_count, pipeline.finish().start) == (1, 3.3)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("", "No frame was read"),
        ("ttt", "takes 10 frames, and there were only 3"),
        ("b" * 20 + "tt", "only 2 of 22 frames were usable"),
    ],
)
def test_it_says_why_it_is_untrained(script, cause):
    pipeline = scripted_pipeline(script, training_frames=10)
    play(pipeline)
    assert cause in pipeline.why_untrained()


def test_ending_during_a_later_retraining_is_no_shortfall():
    pipeline = scripted_pipeline("ttt...tt")
    play(pipeline)
    assert pipeline.why_untrained() is None


def test_it_makes_its_own_engine():
    pipeline = Pipeline(ScriptedSource("..."), Settings(training_frames=20))
    assert [step.result.status.state for step in play(pipeline)] == ["training"] * 3
    assert pipeline.subtractor.settings.training_frames == 20
