"""Playing, marking and exporting the events that a scan found."""

import json
import shutil
import time
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest

import window_load
from rrpcp_app.gui.common.events.entries import LEAD_IN_SECONDS, TAIL_SECONDS
from rrpcp_app.gui.common.formatting import format_clock
from rrpcp_app.gui.common.panels.event_cells import star_rect
from rrpcp_app.results.store import read_results
from tests.app.gui.clip import run_command
from tests.app.gui.user import CTRL, SHIFT
from tests.app.scripted import decode, write_clip


def test_playing_and_seeking_never_change_the_events(reviewer):
    events = reviewer.events
    for share in (0.3, 0.75, 0.25):
        reviewer.seek(share)
        reviewer.wait(lambda share=share: abs(reviewer.input.display.time - 6 * share) < 0.1)
        for _ in range(8):
            reviewer.press(".")
    reviewer.play_to_the_end()
    assert reviewer.events == events


def test_an_event_plays_from_its_lead_in_and_stops_after_its_end(reviewer):
    for row in (0, 1):
        times, event = [], reviewer.session.events.entries[row].event
        reviewer.session.review.displayed.connect(lambda shown, t=times: t.append(shown.time))
        reviewer.click_event(row)
        reviewer.wait(lambda times=times: len(times) > 2)
        start = max(event.start - LEAD_IN_SECONDS, 0)
        assert min(times) == pytest.approx(start, abs=0.3)
        if row == 0:
            for _ in range(4):
                reviewer.press("]")
            reviewer.wait(lambda: reviewer.status == "Paused")
            assert times[-1] == pytest.approx(event.end + TAIL_SECONDS, abs=0.05)
            reviewer.pick(reviewer.page.transport.speed, "1×")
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


def test_the_speed_stays_from_one_event_to_the_next(reviewer):
    speed = reviewer.page.transport.speed
    reviewer.pick(speed, "4×")
    for number in (1, 2):
        reviewer.press("N")
        reviewer.wait(lambda: reviewer.session.shown)
        assert (reviewer.playing, speed.currentText()) == (number, "4×")
        assert reviewer.session.review.player.speed == 4


def test_a_dismissal_by_mistake_is_undone_and_its_event_plays_again(reviewer):
    seen = []
    for key in ("N", "S", "X", "Ctrl+Z", "Ctrl+Z", "Ctrl+Shift+Z"):
        reviewer.press(key)
        seen.append((reviewer.playing, reviewer.marks[0]))
    starred = (1, "starred")
    assert seen == [(1, None), starred, (2, "dismissed"), starred, (1, None), starred]


def test_an_export_takes_what_is_listed_or_selected_and_names_it(user, clip, tmp_path, scans_here):
    user.open(shutil.copy(clip, tmp_path / "gate_20250309211500.mkv"))
    user.scan()
    first, second = (f"gate_2025-03-09_21-15-0{second}.mp4" for second in (1, 4))
    panel, view = user.page.events, user.page.events.list
    user.click(view.viewport(), star_rect(view.visualRect(view.model().index(1))).center())
    assert panel.export_button.text() == "Export 2…"
    user.pick(panel.filters.showing, "Starred")
    assert panel.export_button.text() == "Export 1 starred…"
    assert panel.hint.text() == "The filter hides 1 of 2 events."
    assert user.export(tmp_path / "starred") == [second]
    (out,) = (tmp_path / "starred").iterdir()
    (source,) = read_results(out).sources
    assert len(decode(source.clips[2])[1]) > 50 and (out / "report.html").exists()

    user.pick(panel.filters.showing, "All")
    user.click_event(0, CTRL)
    assert panel.export_button.text() == "Export 1 selected…" and not user.playing
    user.press("Ctrl+E")
    user.name_file(out.parent)
    user.wait_for_tasks()
    assert [path.name for path in out.with_name(f"{out.name}-2").glob("*.mp4")] == [first]
    user.click_event(1, SHIFT)
    assert panel.export_button.text() == "Export 2 selected…"
    user.press("Esc")
    assert panel.export_button.text() == "Export 2…"


def test_events_are_sorted_and_filtered_by_score_and_by_zone(reviewer):
    events, filters = reviewer.session.events, reviewer.page.events.filters
    entry = events.entries[0]
    facts = ((0.6, ()), (None, ("Door",)), (0.9, ("Door",)), (0.3, ("Road",)))
    events.stored = []
    events.show_unstored(
        [
            replace(entry, event=replace(entry.event, event=number, score=score, zones=zones))
            for number, (score, zones) in enumerate(facts, 1)
        ]
    )

    def listed():
        return [entry.event.number for entry in reviewer.page.events.list.rows.entries]

    reviewer.pick(filters.order, "By score")
    assert listed() == [3, 1, 4, 2]
    reviewer.type(filters.score, "0.6")
    assert listed() == [3, 1, 2]
    played = [reviewer.press("N") or reviewer.playing for _ in range(3)]
    assert played == [3, 1, 2]
    reviewer.pick(filters.zone, "Door")
    assert listed() == [3, 2]


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="the time zone cannot be set")
def test_a_time_in_utc_is_shown_in_local_time(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "EST5")
        time.tzset()
        utc, plain = datetime(2025, 3, 9, 2, 15, tzinfo=UTC), datetime(2025, 3, 9, 2, 15)
        shown = format_clock(utc), format_clock(plain)
    time.tzset()
    assert shown == ("2025-03-08 21:15:00", "2025-03-09 02:15:00")


def test_a_blind_span_is_on_the_bar_and_is_explained(user, clip, tmp_path):
    out = run_command(clip, tmp_path / "out")
    (path,) = out.glob("*/summary.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"blind": [[3, 3.6]]}))
    user.open(out)
    bar = user.page.transport.bar
    user.wait(lambda: bar.stretches("blind"))
    ((left, right),) = bar.stretches("blind")
    assert (left / bar.width(), right / bar.width()) == pytest.approx((0.5, 0.6), abs=0.02)
    QTest.mouseMove(bar, QPoint((left + right) // 2, 20))
    user.wait(lambda: "Blind" in user.page.preview.text.text())


def test_a_place_is_ignored_only_in_its_own_camera(launch, tmp_path, scans_here):
    for seed in (1, 2):
        times = [index / 25 for index in range(50)]
        write_clip(tmp_path / "recorder" / f"0001_ch{seed}.mkv", times, [range(20, 35)], seed)
    user = launch()
    user.open(tmp_path / "recorder")
    user.scan()
    model = user.window.workspace.model
    user.press("N")
    user.press("Shift+X")
    user.wait(lambda: [region.name for region in model.regions] == ["Place 1 in ch1"])
    user.press("N")
    assert not model.regions and user.session.is_stale
    user.press("Ctrl+Z")
    assert user.marks == [None, None] and not user.session.is_stale
    user.press("Ctrl+Shift+Z")
    assert not model.regions
    user.quit()

    user = launch()
    user.open(tmp_path / "recorder")
    assert len(user.window.workspace.model.regions) == 1
    user.scan()
    assert user.places == ["0001_ch2.mkv"] and not user.session.is_stale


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
    assert json.loads((out / "review.json").read_text())["version"] == 2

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
