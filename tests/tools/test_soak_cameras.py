import pytest

from search_speed import dvr_scan_events
from soak_cameras import event_faults, visits_between

VISITS = [(20, 25), (40, 45)]


def test_the_visits_of_a_stretch_include_one_under_way():
    assert visits_between(23, 59) == visits_between(6, 41) == VISITS


@pytest.mark.parametrize(
    ("events", "fault"),
    [
        ([(20, 25)], "is listed 0 times"),
        ([(20, 25), (40, 42), (43, 45)], "is listed 2 times"),
        ([(20, 25), (40, 50)], "wrong start or end"),
        ([(20, 25), (30, 31), (40, 45)], "is no visit"),
    ],
)
def test_each_fault_is_found_and_only_a_visit_is_excused_by_an_outage(events, fault):
    (found,) = event_faults(VISITS, [], events)
    assert fault in found
    assert event_faults(VISITS, [(29, 41)], events) == ([found] if "no visit" in fault else [])


def test_dvr_scans_times_are_read():
    assert dvr_scan_events("00:00:02.500,01:01:11.000\n") == [(2.5, 3671)]
