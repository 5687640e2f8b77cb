from dataclasses import replace
from datetime import datetime

import numpy as np

from rrpcp_app.cli import main
from rrpcp_app.results.store import read_results
from rrpcp_app.run.export import Choice, clip_stem, export_events

from ..scripted import decode, write_clip


def test_chosen_events_become_results_with_clips_and_replace_nothing(tmp_path):
    clip = write_clip(tmp_path / "door.mkv", np.arange(140) / 10, [range(55, 70), range(110, 125)])
    assert main(["run", str(clip), "--out", str(tmp_path / "all")]) == 0
    (source,) = read_results(tmp_path / "all").sources
    choice, out = [Choice(source, source.events[1:], "Door")], tmp_path / "chosen"
    assert export_events(choice, out, margin=0.5) == []
    clip.unlink()
    (warning,) = export_events(choice, out)
    assert "event 2 has no clip" in warning
    with_clip, without_clip = read_results(out).sources
    assert with_clip.events == without_clip.events == source.events[1:]
    assert abs(decode(with_clip.clips[2])[0][-1] - source.events[1].duration - 1) < 0.11
    assert with_clip.previews[2].read_bytes() == source.previews[2].read_bytes()
    named = sorted(path.name for path in out.glob("Door_*"))
    assert named == ["Door_0h00m11s.mp4", "Door_0h00m11s_2.jpg"]
    assert "../Door_0h00m11s.mp4" in (out / "report.html").read_text(encoding="utf-8")

    write_clip(clip, np.arange(140) / 10, seed=1)
    (warning,) = export_events(choice, tmp_path / "swapped")
    assert "other footage has taken the place of door.mkv" in warning
    assert not list((tmp_path / "swapped").rglob("*.mp4"))

    dated = replace(source.events[0], start_clock=datetime(2025, 3, 9, 21, 15, 4))
    assert clip_stem("gate_20250309211500", dated) == "gate_2025-03-09_21-15-04"
    assert clip_stem("../A & <b>", dated) == "A_b_2025-03-09_21-15-04"
