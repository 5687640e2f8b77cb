"""Which events and troubles a person is told of."""

from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from rrpcp_app.config import AlertOptions, is_within, parse_hours
from rrpcp_app.results.alerts.alerter import Alerter
from rrpcp_app.sources import Outage

from ..cli.running import wait_for
from ..run.recording import VISIT
from ..scripted import scripted_pipeline
from .receivers import decoded

MONDAY = datetime(2025, 3, 10)


def alerter_with(**options):
    told = []
    return Alerter("door", AlertOptions(**options), print, print, also_tell=told.append), told


def alerts_of(script, change=lambda event: event, **options):
    """The frame at which each alert is raised, and the alerts. Events pass through `change`."""
    (alerter, told), frames = alerter_with(**options), []
    pipeline = scripted_pipeline(script, event_gap_seconds=0.5)
    while step := pipeline.step():
        events = {name: getattr(step, name) for name in ("opened", "ongoing", "closed")}
        alerter.step(replace(step, **{k: event and change(event) for k, event in events.items()}))
        frames += [step.frame.index] * (len(told) - len(frames))
    return frames, told


def test_each_event_is_told_once_as_it_opens():
    frames, told = alerts_of(VISIT * 2)
    assert frames == [20, 60]
    assert told[1].text == "Something moved at 0:00:05 of the recording (event 2)."
    assert decoded(told[1].picture)[-1, -1, 0] == pytest.approx(55, abs=3)  # Its own picture.


def test_an_event_that_enters_the_zone_late_is_told_then_and_shown_there():
    def walk(event):
        return replace(event, zones=("Street", "Porch") if event.end >= 2.3 else ("Street",))

    frames, (alert,) = alerts_of(VISIT, walk, alert_zones=("Porch",))
    assert frames == [23]
    assert "in Street, Porch" in alert.text
    assert decoded(alert.picture)[-1, -1, 0] == pytest.approx(23, abs=2)
    assert alerts_of(VISIT, walk, alert_zones=("Shed",)) == ([], [])


def test_an_event_that_reaches_the_score_late_is_told_then():
    def grow(event):
        return replace(event, score=0.9 if event.end >= 2.2 else 0.6)

    assert alerts_of(VISIT, grow, alert_score=0.9)[0] == [22]
    assert alerts_of(VISIT, grow, alert_score=0.95)[0] == []


def test_the_pause_skips_a_visit_but_not_one_that_outlasts_it():
    assert alerts_of(VISIT * 3, alert_pause=6)[0] == [20, 100]
    assert alerts_of(VISIT + "x" * 60, alert_pause=6)[0] == [20, 80]


def test_a_visit_that_lasts_into_the_hours_is_told_when_they_begin():
    def dated(event):
        return replace(event, end_clock=MONDAY + timedelta(hours=22, seconds=event.end - 8))

    script = VISIT + "x" * 60
    assert alerts_of(script, dated, alert_hours="22:00-06:00")[0] == [80]
    assert alerts_of(script, alert_hours="22:00-06:00")[0] == [20, 45]  # No clock: nothing is lost.


@pytest.mark.parametrize(
    ("hours", "inside", "outside"),
    [
        ("", [0, 100], []),
        ("22:00-06:00", [0, 5.99, 22, 167], [6, 21.99]),
        ("Fri 18:00 – 7:30", [4 * 24 + 18, 5 * 24 + 7.4], [4 * 24 + 6, 5 * 24 + 7.5]),
        ("sunday 23-1", [0.5, 167.5], [1, 23.5]),
        ("Mon,We 9-12, 13-17; Sat-Su;", [9, 48 + 16, 120, 167.9], [12.5, 24 + 9, 119]),
        ("Sat-Mon 0:00-24:00", [0, 23.9, 120], [24, 119]),
    ],
)
def test_hours_of_the_week(hours, inside, outside):
    found = [h for h in inside + outside if is_within(hours, MONDAY + timedelta(hours=h))]
    assert found == inside


@pytest.mark.parametrize(
    ("hours", "cause"),
    [
        ("weekends", "neither a day"),
        ("9am-5pm", "24-hour clock"),
        ("22:00-25:00", "24-hour clock"),
        ("22:00", "not a range"),
        ("Mon 9-17, Tue 9-12", "semicolon"),
    ],
)
def test_hours_that_cannot_be_read(hours, cause):
    with pytest.raises(ValueError, match=cause):
        parse_hours(hours)


def test_outages_and_blindness_are_told_at_any_hour():
    alerter, told = alerter_with(alert_hours="Sun")
    alerter.outage(Outage(True, 5, MONDAY, "it does not answer"))
    alerter.outage(Outage(False, 65, MONDAY + timedelta(minutes=1), ""))
    alerter.blind(True, 70, None, "the picture is black")
    alerter.blind(False, 3700, None, "the picture is black")
    assert [(alert.kind, alert.text) for alert in told] == [
        ("warning", "The camera was lost at 00:00:00 on 2025-03-10: it does not answer."),
        ("success", "The camera was back at 00:01:00 on 2025-03-10."),
        ("warning", "The camera stopped seeing at 0:01:10 of the recording: the picture is black."),
        ("success", "The camera could see again at 1:01:40 of the recording."),
    ]


def test_a_camera_that_keeps_dropping_out_is_told_of_once_a_pause():
    alerter, told = alerter_with(alert_pause=3600)
    for lost in [True, False] * 5 + [True]:
        alerter.outage(Outage(lost, 0, MONDAY, ""))
    assert [alert.kind for alert in told] == ["warning", "success"]
    alerter.close()
    assert [alert.kind for alert in told] == ["warning", "success", "warning"]


def test_an_outage_that_outlasts_the_pause_is_told():
    alerter, told = alerter_with(alert_pause=0.1)
    for lost in (True, False, True):
        alerter.outage(Outage(lost, 0, MONDAY, ""))
    wait_for(lambda: len(told) == 3)
    assert told[-1].kind == "warning"
