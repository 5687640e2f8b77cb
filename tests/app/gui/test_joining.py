"""Joining the files of each camera, and parting them again."""

from pathlib import Path

import numpy as np
from PyQt6.QtWidgets import QPlainTextEdit

from rrpcp_app.results.store import read_results
from tests.app.cli.running import wait_for
from tests.app.scripted import decode, write_clip
from tests.app.sources.clips import truncate


def test_a_folder_is_scanned_whole_or_joined_and_a_failure_is_not_hidden(user, card, scans_here):
    bar = user.page.scan_bar
    user.open(card)
    user.click(bar.join)
    user.click(bar.quick)
    user.scan()
    assert [text[:4] for text in user.events] == ["0:01", "0:04", "0:07", "0:10"]
    user.wait(lambda: user.places == ["a.mkv", "a.mkv", "b.mkv", "b.mkv"])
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
    user.wait(lambda: user.places == ["b.mkv"])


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
        patch.setattr("rrpcp_app.run.batch.run_locally", never_start)
        user.wait(user.page.scan_bar.button.isEnabled)
        user.press("F5")
        user.wait(lambda: not user.events)
        user.quit()
    user = launch()
    user.open(card)
    user.wait(lambda: "Stars return" in user.page.scan_bar.status.text())
    user.scan()
    user.wait_for_marks("dismissed", "starred")
    user.click_event(0)
    user.wait(lambda: user.status == "Playing an event")
    assert user.page.transport.length.text() == "0:04.0"
    user.press("X")
    user.click(user.page.scan_bar.join)
    user.scan()
    user.wait_for_marks(None, "starred")


def test_two_cameras_in_one_folder_are_joined_played_and_exported_apart(user, tmp_path, scans_here):
    """By their names the files alternate between the cameras."""
    for camera, seed, frames in (("ch1", 1, 50), ("ch2", 2, 75)):
        for part in (1, 2):
            path = tmp_path / "recorder" / f"{part:04}_{camera}.mkv"
            write_clip(path, [index / 25 for index in range(frames)], [range(20, 35)], seed)
    files, bar = (
        ["0001_ch1.mkv", "0002_ch1.mkv", "0001_ch2.mkv", "0002_ch2.mkv"],
        user.page.scan_bar,
    )
    user.open(tmp_path / "recorder")
    user.scan()
    for file, key in ((files[1], "S"), (files[2], "X"), (files[3], "S")):
        user.click_event(user.places.index(file))
        user.press(key)
    expected = dict(zip(files, [None, "starred", "dismissed", "starred"], strict=True))

    user.click(bar.join)
    user.scan()
    user.wait(lambda: user.places == files and user.marks == list(expected.values()))
    names = [bar.chooser.itemText(place) for place in range(bar.chooser.count())]
    assert names == ["ch1: 2 recordings, joined", "ch2: 2 recordings, joined"]
    assert bar.status.text() == "4 events in 4 recordings."
    user.click_event(3)
    user.wait(lambda: user.status == "Playing an event")
    assert bar.chooser.currentIndex() == 1 and user.page.transport.length.text() == "0:06.0"
    user.press("Esc")
    user.wait(lambda: len(user.page.transport.bar.timeline.events) == 2 and user.session.feed)
    assert [Path(spec).name for spec in user.session.footage.specs] == files[2:]

    user.pick(user.page.events.filters.showing, "Starred")
    assert user.export(tmp_path / "out") == ["ch1_0h00m02s.mp4", "ch2_0h00m03s.mp4"]
    user.pick(user.page.events.filters.showing, "All")
    exported = read_results(tmp_path / "out" / "recorder-events").sources
    assert [len(source.events) for source in exported] == [1, 1]
    for source, file in zip(exported, files[1::2], strict=True):
        cut, original = decode(*source.clips.values())[1], decode(tmp_path / "recorder" / file)[1]
        assert np.abs(cut[0][:30].astype(int) - original[0][:30]).mean() < 5

    user.click(bar.join)
    user.scan()
    user.wait(lambda: dict(zip(user.places, user.marks, strict=True)) == expected)


def test_joining_files_that_are_all_of_different_cameras_changes_nothing(
    user, tmp_path, scans_here
):
    for seed in (1, 2):
        times = [index / 25 for index in range(50)]
        write_clip(tmp_path / "recorder" / f"ch{seed}.mkv", times, [range(20, 35)], seed)
    user.open(tmp_path / "recorder")
    user.scan()
    user.press("N")
    user.press("S")
    user.click(user.page.scan_bar.join)
    user.wait(lambda: user.page.scan_bar.status.text() == "2 events in 2 recordings.")
    user.press("F5")
    user.answer("Scan Again")
    user.wait_for_scan()
    assert len(scans_here) == 4 and user.marks == ["starred", None]
