import pytest

from rrpcp_app.results.clips import live as clips
from rrpcp_app.results.clips.live import ClipWriter
from rrpcp_app.results.pictures.images import DisplayScale
from rrpcp_app.results.store import SourceFolder

from ..scripted import decode, scripted_pipeline


def clip_frames(folder, script, margin, **settings):
    """For each clip, the indices of its frames, which are also their grey levels."""
    pipeline = scripted_pipeline(script, **settings)
    with ClipWriter(SourceFolder(folder, print), pipeline.source, margin, DisplayScale()) as writer:
        steps = iter(pipeline.step, None)
        events = [event for step in steps for event in writer.write(step)] + writer.finish()
    found = []
    for event in events:
        times, images = decode(folder / f"clips/{event.number:06d}.mp4")
        first = images[0].mean()
        found.append([first + 10 * time for time in times])
    return found


def about(*ranges):
    return pytest.approx([index for indices in ranges for index in indices], abs=1.5)


def test_a_clip_has_its_lead_in_and_tail(tmp_path):
    script = "." * 40 + "x" * 10 + "." * 50
    assert clip_frames(tmp_path, script, 1.05) == [about(range(30, 60))]


def test_margins_end_where_the_video_does(tmp_path):
    assert clip_frames(tmp_path, "..xxxxxxxx..", 5) == [about(range(12))]


def test_clips_may_overlap(tmp_path):
    script = "." * 30 + ("x" * 10 + "." * 10) * 2 + "." * 40
    found = clip_frames(tmp_path, script, 2.05, event_gap_seconds=0.5)
    assert found == [about(range(10, 60)), about(range(30, 80))]


def test_an_event_that_resumes_after_its_tail_stays_in_one_clip(tmp_path):
    script = "." * 10 + "x" * 10 + "." * 40 + "x" * 10 + "." * 20
    (found,) = clip_frames(tmp_path, script, 0.55, event_gap_seconds=5)
    assert found == about(range(5, 75))


def test_the_lead_in_counts_from_the_start_of_a_slowly_confirmed_event(tmp_path):
    script = "." * 20 + "x" * 60
    assert clip_frames(tmp_path, script, 1.05, min_event_seconds=5) == [about(range(10, 80))]


def test_a_lead_in_that_does_not_fit_in_memory_is_shortened(tmp_path, monkeypatch):
    monkeypatch.setattr(clips, "MAX_WAITING_BYTES", 10_000)
    (found,) = clip_frames(tmp_path, "." * 100 + "x" * 10, 60)
    assert 10 < len(found) < 30
    assert found[-1] == pytest.approx(109, abs=1.5)
