"""Scanning recordings, and reviewing what was found."""

import json
import shutil
import threading
from dataclasses import replace
from functools import partial
from types import SimpleNamespace

import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QDoubleSpinBox, QInputDialog, QPlainTextEdit

import window_load
from rrpcp_app.cli import main
from rrpcp_app.config import save_settings
from rrpcp_app.gui.common.events.entries import LEAD_IN_SECONDS, TAIL_SECONDS
from rrpcp_app.gui.common.panels.event_list import star_rect
from rrpcp_app.results.store import read_results
from rrpcp_app.run.job import Progress
from rrpcp_app.run.pipeline import Pipeline
from rrpcp_core import BackgroundSubtractor
from tests.app.cli.running import wait_for
from tests.app.gui.clip import FRAMES, SETTINGS
from tests.app.scripted import decode, write_clip
from tests.app.sources.clips import truncate, write_folder


@pytest.fixture
def reviewer(user, clip, scans_here):
    """A user who has scanned the clip."""
    user.open(clip)
    user.scan()
    assert [text[:4] for text in user.events] == ["0:01", "0:04"]
    return user


@pytest.fixture
def card(clip, tmp_path):
    (tmp_path / "card").mkdir()
    for name in ("a.mkv", "b.mkv"):
        shutil.copy(clip, tmp_path / "card" / name)
    return tmp_path / "card"


def run_command(source, out):
    save_settings(SETTINGS, config := out.with_suffix(".toml"))
    assert main(["run", str(source), "--out", str(out), "--config", str(config)]) == 0
    return out


def playing(user):
    entry = user.session.review.entry
    return entry and entry.event.number


def places(user):
    return [text.splitlines()[-1] for text in user.events]


def marks(user):
    return [user.window.selection.mark_of(entry) for entry in user.session.events.entries]


def test_a_scan_in_its_own_process_writes_what_the_command_writes(user, clip, tmp_path):
    user.open(clip)
    user.scan()
    (ours,) = user.session.events.sources
    (theirs,) = read_results(run_command(clip, tmp_path / "out")).sources
    assert (ours.folder / "events.jsonl").read_text() == (
        theirs.folder / "events.jsonl"
    ).read_text()
    assert len(ours.events) == 2 and (ours.folder.parent / "report.html").exists()
    assert user.page.scan_bar.status.text() == "2 events."
    assert user.page.tabs.tabText(2) == "Events (2)" and user.page.events.isVisible()


def test_the_picture_says_so_while_a_recording_is_trained_on(user, clip, monkeypatch):
    go_on, fit = threading.Semaphore(0), BackgroundSubtractor.fit

    def held(subtractor, frames):
        assert go_on.acquire(timeout=60)
        fit(subtractor, frames)

    monkeypatch.setattr(BackgroundSubtractor, "fit", held)
    for begin in (partial(user.drop, clip), partial(user.press, "Ctrl+R")):
        begin()
        user.wait(lambda: user.input.isVisible() and user.input.trouble)
        assert user.input.trouble.startswith("Learning the background")
        go_on.release()
        user.wait(lambda: user.frame and user.input.trouble is None)


def test_playing_and_seeking_never_change_the_events(reviewer):
    events = reviewer.events
    for share in (0.3, 0.75, 0.25):
        reviewer.seek(share)
        reviewer.wait(lambda share=share: abs(reviewer.input.display.time - 6 * share) < 0.1)
        for _ in range(8):
            reviewer.press(".")
    reviewer.play_to_the_end()
    assert reviewer.events == events


def test_an_event_plays_at_normal_speed_from_its_lead_in_and_stops_after_its_end(reviewer):
    reviewer.play_to_the_end()
    for row in (0, 1):
        times, event = [], reviewer.session.events.entries[row].event
        reviewer.session.review.displayed.connect(lambda shown, t=times: t.append(shown.time))
        reviewer.click_event(row)
        reviewer.wait(lambda times=times: len(times) > 2)
        assert reviewer.page.transport.speed.currentText() == "1×"
        start = max(event.start - LEAD_IN_SECONDS, 0)
        assert min(times) == pytest.approx(start, abs=0.3)
        if row == 0:
            for _ in range(4):
                reviewer.press("]")
            reviewer.wait(lambda: reviewer.status == "Paused")
            assert times[-1] == pytest.approx(event.end + TAIL_SECONDS, abs=0.05)
    assert reviewer.visible_views == ["input"]
    reviewer.press("Esc")
    reviewer.wait(lambda: len(reviewer.visible_views) == 4 and 45 < reviewer.frame < 150)


def test_the_paths_are_drawn_on_the_event(reviewer):
    reviewer.press("N")
    reviewer.wait(lambda: reviewer.status == "Playing an event")
    reviewer.press("Space")
    reviewer.wait(lambda: reviewer.status == "Paused")
    drawn = reviewer.input.grab().toImage()
    reviewer.press("T")
    plain, x = reviewer.input.grab().toImage(), reviewer.at(0.55, 0).x()
    rows = range(reviewer.at(0, 0.42).y(), reviewer.at(0, 0.5).y())
    assert any(drawn.pixel(x, y) != plain.pixel(x, y) for y in rows)


def test_ignoring_a_place_makes_its_region_and_offers_a_scan_that_drops_its_events(reviewer):
    bar = reviewer.page.scan_bar
    reviewer.press("N")
    reviewer.click_button(reviewer.page.review_bar.ignore)
    (region,) = reviewer.window.workspace.model.regions
    xs, ys = zip(*region.points, strict=True)
    assert region.kind == "ignore" and min(xs) < 0.2 and 0.2 < min(ys) < 0.34 < 0.58 < max(ys) < 0.7
    assert "settings have changed" in bar.status.text() and bar.button.text() == "Scan again"
    assert not reviewer.notice
    reviewer.scan()
    assert reviewer.events == [] and bar.status.text() == "0 events."


def test_ignoring_much_of_the_picture_warns_and_can_be_undone(reviewer):
    entry = reviewer.session.events.entries[0]
    large = replace(entry.event, number=3, start=5.5, end=5.9, box=(0, 0, 160, 90))
    reviewer.session.events.show_unstored([replace(entry, event=large)])
    reviewer.click_event(2)
    reviewer.press("Shift+X")
    assert "Region 1 now hides 77% of the picture" in reviewer.notice
    reviewer.press("Ctrl+Z")
    assert not reviewer.window.workspace.model.regions


def test_undoing_an_ignored_place_gives_the_event_its_mark_back(reviewer):
    model, seen = reviewer.window.workspace.model, []
    for key in ("N", "Shift+X", "Ctrl+Z", "S", "Shift+X", "Ctrl+Z", "Ctrl+Shift+Z"):
        reviewer.press(key)
        seen.append((len(model.regions), marks(reviewer)[0]))
    ignored, plain, starred = (1, "dismissed"), (0, None), (0, "starred")
    assert seen == [plain, ignored, plain, starred, ignored, starred, ignored]


def test_a_scan_and_its_stars_are_there_at_the_next_start(reviewer, launch):
    for key in "NXS":  # Dismissing the first goes on to the second.
        reviewer.press(key)
    assert playing(reviewer) == 2
    reviewer.press("P")
    assert playing(reviewer) == 2 and "no earlier" in reviewer.window.status.message.text()
    events = reviewer.events
    reviewer.quit()

    user = launch()
    user.choose("File", "Open Recent", "yard.mkv")
    user.wait(lambda: user.events == events and user.frame)
    assert marks(user) == ["dismissed", "starred"] and not user.session.is_stale
    QTest.keyClick(user.page.events.showing, Qt.Key.Key_End)
    assert user.events == events[1:]

    user.choose("File", "Forget This Source")
    user.answer("Forget")
    assert user.window.start_page.isVisible() and user.window.opener.kept() == []


def test_a_second_window_gets_a_recording_and_its_scan_only_after_the_first(
    launch, clip, scans_here
):
    first, second = launch(), launch()
    first.open(clip)
    first.scan()
    second.drop(clip)
    assert "yard.mkv is open in another RR-PCP window" in second.notice and not second.session
    first.quit()
    second.open(clip)
    second.wait(lambda: len(second.events) == 2)
    assert second.session.profile.scanned_bytes == clip.stat().st_size


def test_the_starred_events_are_exported_as_clips_with_the_report(reviewer, tmp_path):
    view = reviewer.page.events.list
    reviewer.click(view.viewport(), star_rect(view.visualRect(view.model().index(1))).center())
    assert reviewer.page.events.export_button.text() == "Export 1 starred…"
    for name in ("yard-events", "yard-events-2"):
        reviewer.click(reviewer.page.events.export_button)
        reviewer.name_file(tmp_path)
        reviewer.wait_for_tasks()
        ((event,),) = (source.events for source in read_results(tmp_path / name).sources)
        assert event.number == 2 and len(decode(event.clip)[1]) > 50
        assert (tmp_path / name / "report.html").exists()


def test_the_bar_shows_the_events_and_a_preview_with_the_time_of_day(
    user, clip, tmp_path, scans_here
):
    user.open(shutil.copy(clip, tmp_path / "gate_20250309211500.mkv"))
    user.scan()
    assert user.events[1].startswith("2025-03-09 21:15:04")
    bar, preview = user.page.transport.bar, user.page.preview
    user.wait(lambda: len(bar.stretches("event")) == 2)
    left, right = bar.stretches("event")[0]
    QTest.mouseMove(bar, QPoint((left + right) // 2, 20))
    user.wait(preview.picture.isVisible)
    assert preview.text.text().endswith("2025-03-09 21:15:01")
    assert preview.picture.pixmap().toImage().pixelColor(80, 55).red() > 190
    QTest.mouseMove(user.input, QPoint(9, 40))
    user.wait(preview.isHidden)


def test_a_folder_is_scanned_whole_or_joined_and_a_failure_is_not_hidden(user, card, scans_here):
    bar = user.page.scan_bar
    user.open(card)
    user.click(bar.join)
    user.click(bar.quick)
    user.scan()
    assert [text[:4] for text in user.events] == ["0:01", "0:04", "0:07", "0:10"]
    user.wait(lambda: places(user) == ["a.mkv", "a.mkv", "b.mkv", "b.mkv"])
    assert scans_here[0].recipe.quick and "quick scan decoded" in bar.status.text()
    user.press("Ctrl+W")
    (card / "c.mp4").write_text("not a video")
    user.open(card)
    user.click(bar.join)
    user.scan()
    assert bar.status.text().startswith("4 events. Only 2 of 3 recordings searched to the end")
    user.click(bar.problems)
    assert user.dialog(QPlainTextEdit).toPlainText().startswith("c.mp4: ")


def test_a_joined_event_names_its_part_even_if_a_part_states_a_wrong_length(user, card, scans_here):
    for part in card.iterdir():
        write_clip(part, [index / 25 for index in range(50)], [range(10, 25)])
    truncate(write_clip(card / "a.mkv", [index / 25 for index in range(100)], []), 0.5)
    (card / "a2.mp4").write_text("not a video")
    user.open(card)
    user.click(user.page.scan_bar.join)
    user.scan()
    assert user.session.events.entries[0].event.start < 4
    user.wait(lambda: places(user) == ["b.mkv"])


def test_marks_stay_on_their_events_when_joined_and_parted(
    user, launch, card, scans_here, monkeypatch
):
    def never_start(jobs, workers, listener, should_stop, isolate):
        wait_for(should_stop)

    for part in card.iterdir():
        write_clip(part, [index / 25 for index in range(50)], [range(20, 35)])
    with (card / "b.mkv").open("ab") as padded:  # By its size it seems twice as long.
        padded.write(bytes(padded.tell()))
    user.open(card)
    user.scan()
    for key in "NXS":
        user.press(key)
    user.click(user.page.scan_bar.join)
    with monkeypatch.context() as patch:
        patch.setattr("rrpcp_app.run.local.run_locally", never_start)
        user.press("F5")
        user.wait(lambda: not user.events)
        user.quit()
    user = launch()
    user.open(card)
    user.wait(lambda: "Stars return" in user.page.scan_bar.status.text())
    user.scan()
    assert marks(user) == ["dismissed", "starred"]
    user.click_event(0)
    user.wait(lambda: user.status == "Playing an event")
    assert user.page.transport.length.text() == "0:04.0"
    user.press("X")
    user.click(user.page.scan_bar.join)
    user.scan()
    assert marks(user) == [None, "starred"]


def test_a_stopped_scan_says_so_and_is_continued(user, card, scans_here, monkeypatch):
    bar, reached, go_on, step = (
        user.page.scan_bar,
        threading.Event(),
        threading.Event(),
        Pipeline.step,
    )

    def held(pipeline):
        if len(scans_here) == 2 and pipeline.source.name.endswith("b.mkv"):
            reached.set()
            go_on.wait(0.05)
        return step(pipeline)

    monkeypatch.setattr(Pipeline, "step", held)
    user.open(card)
    user.press("F5")
    user.wait(lambda: reached.is_set() and len(user.events) == 2 and bar.progress.value() >= 500)
    user.press("Ctrl+Q")
    user.answer("Cancel")
    user.click(bar.button)
    user.wait_for_scan()
    go_on.set()
    assert "Only 1 of 2" in bar.status.text() and bar.button.text() == "Continue"
    user.scan()
    assert bar.status.text() == "4 events in 2 recordings."
    assert [job.folder.name for job in scans_here] == ["a", "b", "b"]


def test_a_scan_tells_its_time_left_and_a_single_recording_starts_over(user, clip, monkeypatch):
    def run_for_a_minute(jobs, workers, listener, should_stop, isolate):
        (job,) = jobs
        listener(job, Progress(0, FRAMES))
        clock.monotonic = lambda: 60.0
        listener(job, Progress(FRAMES // 3, FRAMES))
        wait_for(should_stop)
        listener(job, job.not_started())

    bar, clock = user.page.scan_bar, SimpleNamespace(monotonic=lambda: 0.0)
    monkeypatch.setattr("rrpcp_app.run.batch.time", clock)
    monkeypatch.setattr("rrpcp_app.run.local.run_locally", run_for_a_minute)
    user.open(clip)
    user.press("F5")
    user.wait(lambda: bar.status.text() == "Scanning… 33%, about 2 min left")
    user.click(bar.button)
    user.wait_for_scan()
    assert bar.status.text() == "0 events. It was not searched to the end."
    assert bar.button.text() == "Scan again"


def test_a_complete_scan_is_not_thrown_away_by_one_click(reviewer, scans_here):
    reviewer.click(reviewer.page.scan_bar.button)
    reviewer.answer("Cancel")
    assert len(reviewer.events) == 2 and not reviewer.session.scan.running
    reviewer.press("F5")
    reviewer.answer("Scan Again")
    reviewer.wait_for_scan()
    assert len(scans_here) == len(reviewer.events) == 2


def test_pictures_without_a_rate_are_given_one(user, clip, tmp_path, scans_here):
    user.open(write_folder(tmp_path / "lapse", decode(clip)[1][:80]))
    assert "Playback > Frame Rate" in user.wait_for_notice() and "--" not in user.notice
    user.choose("Playback", "Frame Rate")
    user.type(user.dialog(QInputDialog).findChild(QDoubleSpinBox), "10")
    user.wait(lambda: user.page.transport.length.text() == "0:08.0")
    user.scan()
    assert [text[:4] for text in user.events] == ["0:03"] and not user.session.is_stale


def test_the_command_s_results_are_scanned_again_elsewhere(user, clip, tmp_path, scans_here):
    out = run_command(clip, tmp_path / "out")
    user.open(out)
    user.press("Shift+X")
    user.click(user.page.scan_bar.button)
    user.wait(lambda: user.page.scan_bar.status.text() == "0 events.")
    assert len(read_results(out).sources[0].events) == 2


def test_a_recording_that_has_changed_since_its_scan_is_said_to(user, card, scans_here):
    user.open(card / "a.mkv")
    user.scan()
    user.press("Ctrl+W")
    with (card / "a.mkv").open("ab") as file:
        file.write(bytes(9))
    user.open(card / "a.mkv")
    user.wait(lambda: "recordings have changed" in user.page.scan_bar.status.text())


def test_what_the_command_wrote_is_reviewed_even_without_its_recording(launch, card, tmp_path):
    out = run_command(card / "a.mkv", tmp_path / "out")
    before = {path: path.read_bytes() for path in out.rglob("*") if path.is_file()}
    user = launch()
    user.open(out)
    assert playing(user) == 1 and len(user.events) == 2
    user.press("S")
    user.quit()
    assert all(path.read_bytes() == content for path, content in before.items())
    assert json.loads((out / "review.json").read_text())["version"] == 1

    (card / "a.mkv").unlink()
    user = launch()
    user.drop(out)
    user.wait(lambda: user.input.display)
    assert "its recording is gone" in user.input.title.text()
    assert user.page.review_bar.star.isChecked() and not user.page.scan_bar.button.isEnabled()


def test_of_a_long_list_only_the_pictures_on_the_screen_are_read(user, tmp_path):
    window_load.write_results(tmp_path / "many", 1000)
    user.drop(tmp_path / "many")
    view = user.page.events.list
    user.wait(lambda: view.isVisible() and view.model().rowCount() == 1000)
    QTest.keyClick(view, Qt.Key.Key_End)
    assert playing(user) == 1000
    user.wait(lambda: view.thumbnails.of(view.rows.entries[-1]))
    assert view.thumbnails.of(view.rows.entries[500]) is None
