"""Playing, marking and exporting the events that a scan found."""

import json
import shutil
from dataclasses import replace

import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest

import window_load
from rrpcp_app.gui.common.events.entries import LEAD_IN_SECONDS, TAIL_SECONDS
from rrpcp_app.gui.common.panels.event_list import star_rect
from rrpcp_app.results.store import read_results
from tests.app.gui.clip import run_command
from tests.app.scripted import decode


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
    large = replace(entry.event, event=3, start=5.5, end=5.9, box=(0, 0, 160, 90))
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
        seen.append((len(model.regions), reviewer.marks[0]))
    ignored, plain, starred = (1, "dismissed"), (0, None), (0, "starred")
    assert seen == [plain, ignored, plain, starred, ignored, starred, ignored]


def test_the_starred_events_are_exported_as_clips_with_the_report(reviewer, tmp_path):
    view = reviewer.page.events.list
    reviewer.click(view.viewport(), star_rect(view.visualRect(view.model().index(1))).center())
    assert reviewer.page.events.export_button.text() == "Export 1 starred…"
    for name in ("yard-events", "yard-events-2"):
        reviewer.click(reviewer.page.events.export_button)
        reviewer.name_file(tmp_path)
        reviewer.wait_for_tasks()
        (source,) = read_results(tmp_path / name).sources
        assert [event.number for event in source.events] == [2]
        assert len(decode(source.clips[2])[1]) > 50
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


def test_what_the_command_wrote_is_reviewed_even_without_its_recording(launch, card, tmp_path):
    out = run_command(card / "a.mkv", tmp_path / "out")
    before = {path: path.read_bytes() for path in out.rglob("*") if path.is_file()}
    user = launch()
    user.open(out)
    assert user.playing == 1 and len(user.events) == 2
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
    assert user.playing == 1000
    user.wait(lambda: view.thumbnails.of(view.rows.entries[-1]))
    assert view.thumbnails.of(view.rows.entries[500]) is None
