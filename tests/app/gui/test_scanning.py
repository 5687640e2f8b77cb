"""Scanning recordings, and keeping the scan."""

import threading
from functools import partial
from types import SimpleNamespace

from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QDoubleSpinBox, QInputDialog

from rrpcp_app.results.store import read_results
from rrpcp_app.run.job import Progress
from rrpcp_app.run.pipeline import Pipeline
from rrpcp_core import BackgroundSubtractor
from tests.app.cli.running import wait_for
from tests.app.gui.clip import FRAMES, run_command
from tests.app.scripted import decode
from tests.app.sources.clips import write_folder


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


def test_a_scan_and_its_stars_are_there_at_the_next_start(reviewer, launch):
    for key in "NXS":  # Dismissing the first goes on to the second.
        reviewer.press(key)
    assert reviewer.playing == 2
    reviewer.press("P")
    assert reviewer.playing == 2 and "no earlier" in reviewer.window.status.message.text()
    events = reviewer.events
    reviewer.quit()

    user = launch()
    user.choose("File", "Open Recent", "yard.mkv")
    user.wait(lambda: user.events == events and user.frame)
    assert user.marks == ["dismissed", "starred"] and not user.session.is_stale
    QTest.keyClick(user.page.events.filters.showing, Qt.Key.Key_End)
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
    assert "yard.mkv is open in another RR-PCP window" in second.wait_for_notice()
    assert not second.session
    first.quit()
    second.open(clip)
    second.wait(lambda: len(second.events) == 2)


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
    monkeypatch.setattr("rrpcp_app.run.tally.time", clock)
    monkeypatch.setattr("rrpcp_app.run.batch.run_locally", run_for_a_minute)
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
    assert (len(scans_here), len(reviewer.events)) == (1, 2)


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
