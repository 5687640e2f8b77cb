"""The quick rows of the scoreboard, held to the committed scores."""

import pytest

import scoreboard
from accuracy import scores
from accuracy.measures import all_rows, walker_figures
from accuracy.running import Findings


@pytest.fixture(scope="module")
def rows(footage):
    return {row.name: row for row in all_rows()}


@pytest.mark.parametrize("name", scoreboard.QUICK)
def test_no_score_has_fallen(rows, name):
    committed = scores.read(scores.COMMITTED)[name]
    assert committed
    assert not scores.losses(name, committed, scoreboard.measure(rows[name]))


def test_every_committed_score_is_of_a_row(rows):
    assert scores.read(scores.COMMITTED).keys() <= rows.keys()


@pytest.mark.parametrize(
    ("figure", "now", "lost"),
    [
        ("f", 0.4, True),
        ("f", 0.49, False),
        ("f", 0.9, False),
        ("false_time", 0.7, True),
        ("false_time", 0.55, False),
        ("false_time", 0.0, False),
    ],
)
def test_a_loss_is_a_change_for_the_worse_beyond_rounding(figure, now, lost):
    assert bool(scores.losses("part: clip", {figure: 0.5}, {figure: now})) == lost


def test_visits_are_summed_and_false_time_is_averaged_over_the_clips_that_have_it():
    rows = {
        "a: x": {"found": 2, "false_time": 0.5},
        "a: y": {"found": 1},
        "a: z": {"false_time": 0.0},
    }
    assert scores.totals(rows) == {"a": {"found": 3, "false_time": 0.25}}


@pytest.mark.parametrize(
    ("box", "tracked", "delay"), [((1, 0, 9, 20), 1, 0.5), ((0, 0, 90, 90), 0, 0.9)]
)
def test_a_walker_needs_a_box_of_about_their_size(box, tracked, delay):
    found = Findings(10, tracks=[(frame, 1, box) for frame in range(1, 11)])
    found.reported[6] = [box]
    truth = {str(frame): (0, 0, 10, 20) for frame in range(1, 11)}
    assert walker_figures(found, truth) == {"tracked": tracked, "delay": delay}
