"""What a run says of the times at which it could not see. A script has ten frames a second."""

import json
from datetime import datetime
from unittest import mock

import pytest

from rrpcp_app.results.store import read_results
from rrpcp_app.sources import Outage

from .recording import feed, record, writer_for


@pytest.mark.parametrize(
    ("script", "spans"),
    [
        ("." * 30, []),
        ("." * 10 + "c" * 5 + "." * 20, []),
        ("." * 10 + "c" * 31, [[1.0, 4.0]]),
        ("c" * 20 + "." * 20 + "c" * 15 + "..", [[0.0, 2.0], [4.0, 5.5]]),
        ("." * 10 + "c" * 15 + "..." + "c" * 12 + "." * 20, [[1.0, 4.0]]),
    ],
)
def test_each_blind_span_is_in_the_summary_with_one_warning(tmp_path, script, spans):
    summary = json.loads((record(tmp_path, script, is_live=False) / "summary.json").read_text())
    assert summary["blind"] == spans
    assert ["the picture is covered" in text for text in summary["warnings"]] == [True] * len(spans)
    assert read_results(tmp_path).sources[0].blind == tuple(map(tuple, spans))


def test_a_camera_says_so_while_it_lasts_and_is_not_taken_for_lost(tmp_path, monkeypatch):
    monkeypatch.setattr("rrpcp_app.run.writer.CHORE_SECONDS", 0)
    writer = writer_for(tmp_path, "." * 10 + "c" * 50, on_camera_lost='mkdir "$RRPCP_FOLDER/lost"')
    feed(writer, 30)
    (source,) = read_results(tmp_path).sources
    assert ([start for start, _ in source.blind], len(source.warnings)) == ([1.0], 1)
    writer.close()
    assert (source.outages, (source.folder / "lost").exists()) == ((), False)


@pytest.mark.parametrize(("after", "said"), [("", [True]), ("." * 20, [True, False])])
def test_an_alert_says_that_it_sees_again_if_it_does_even_after_an_outage(tmp_path, after, said):
    writer = writer_for(tmp_path, "." * 10 + "c" * 20 + after)
    with mock.patch.object(writer.alerts, "blind", wraps=writer.alerts.blind) as blind:
        feed(writer, 30)
        for is_lost in (True, False):
            writer.pipeline.source.on_outage(Outage(is_lost, 3.0, datetime.now(), ""))
        feed(writer)
        writer.close()
    assert [call.args[0] for call in blind.call_args_list] == said
