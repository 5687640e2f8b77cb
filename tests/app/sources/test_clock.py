import pytest

from rrpcp_app.sources.clock import Clock


@pytest.mark.parametrize(
    ("stamps", "times"),
    [
        ([7.0, 7.1, 7.5, 30.0], [0, 0.1, 0.5, 23.0]),
        ([None, None, None], [0, 0.1, 0.2]),
        ([None, 5.0, None, 5.4], [0, 0.1, 0.2, 0.5]),
        ([0.0, 0.0, 0.0, 0.0], [0, 0.1, 0.2, 0.3]),
        ([0.0, 0.02, 0.02, 0.06], [0, 0.02, 0.04, 0.06]),
        ([9.0, 9.1, 0.0, 0.3], [0, 0.1, 0.2, 0.5]),
        ([0.0, 0.1, 900.0, 0.3, 0.4], [0, 0.1, 0.2, 0.3, 0.4]),
        ([0.0, 0.1, 9.0, 0.2, 9.2, 0.3, 0.4, 9.6], [0, 0.1, 9.0, 9.1, 9.2, 9.3, 9.4, 9.6]),
    ],
    ids=["pause", "none", "some", "all equal", "repeated", "restart", "wild", "stragglers"],
)
def test_times_follow_the_stamps_and_always_increase(stamps, times):
    clock = Clock(period=0.1, max_gap=60)
    for index, (stamp, time) in enumerate(zip(stamps, times, strict=True)):
        clock.tick(stamp)
        assert (clock.index, clock.time) == (index, pytest.approx(time))
    assert bool(clock.disorders) == (900 in stamps or 9.6 in stamps)
