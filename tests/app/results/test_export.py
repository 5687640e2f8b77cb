import numpy as np

from rrpcp_app.cli import main
from rrpcp_app.results.export import export_events
from rrpcp_app.results.store.reader import read_results

from ..scripted import decode, write_clip


def test_chosen_events_become_results_with_clips_and_replace_nothing(tmp_path):
    clip = write_clip(tmp_path / "door.mkv", np.arange(140) / 10, [range(55, 70), range(110, 125)])
    assert main(["run", str(clip), "--out", str(tmp_path / "all")]) == 0
    (source,) = read_results(tmp_path / "all").sources
    choice, out = [(source, source.events[1:])], tmp_path / "chosen"
    assert export_events(choice, out, margin=0.5) == []
    clip.unlink()
    (warning,) = export_events(choice, out)
    assert "event 2 has no clip" in warning
    (event,), (without_clip,) = (each.events for each in read_results(out).sources)
    assert event.as_event() == without_clip.as_event() == source.events[1].as_event()
    assert abs(decode(event.clip)[0][-1] - event.duration - 1) < 0.11
    assert event.picture.read_bytes() == source.events[1].picture.read_bytes()
    assert (out / "report.html").exists()
