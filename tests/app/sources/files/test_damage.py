from rrpcp_app.sources.files.damage import DamageReport, clock_time


def test_positions_read_as_in_a_player():
    assert [clock_time(s) for s in (7.5, 59.97, 3723.4)] == ["0:07.5", "1:00.0", "1:02:03.4"]


def test_each_place_is_reported_once_in_whatever_order_it_is_read():
    warnings = []
    report = DamageReport(warnings.append)
    for seconds in (50, 51, 52.5, 10, 50, 10.2):
        report.note(seconds, f"at {seconds}")
    report.finish("cut")
    report.finish("cut")
    assert warnings == ["at 50", "at 10", "cut"]
