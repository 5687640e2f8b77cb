import codecs
import csv
import errno
import json
import shutil
import threading
from dataclasses import replace

import cv2
import numpy as np
import pytest

from rrpcp_app.config import load_settings
from rrpcp_app.results.clips.video import VideoWriter
from tests.app.gui.clip import FRAMES, SETTINGS
from tests.app.scripted import decode
from tests.app.sources.clips import grey, numbered_frames, write_folder

MASK_VIDEO = ("Export", "Mask Video")


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


@pytest.fixture
def held_export(user, clip, out, monkeypatch):
    """An export over an earlier file, held at its first frame until the event is set."""
    reached, go_on, write = threading.Event(), threading.Event(), VideoWriter.write

    def held(self, image, time):
        reached.set()
        go_on.wait(60)
        write(self, image, time)

    monkeypatch.setattr(VideoWriter, "write", held)
    (out / "mask.mp4").write_bytes(b"earlier")
    user.open(clip)
    user.choose("File", *MASK_VIDEO)
    user.name_file(out / "mask.mp4")
    user.wait(reached.is_set)
    yield go_on
    go_on.set()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def fill_disk_after(frames, monkeypatch):
    write, written = VideoWriter.write, []

    def failing(self, image, time):
        if len(written) == frames:
            raise OSError(errno.ENOSPC, "No space left on device")
        written.append(write(self, image, time))

    monkeypatch.setattr(VideoWriter, "write", failing)


def test_snapshot_background_and_event_list(user, clip, out, scans_here):
    user.open(clip)
    assert not user.window.exporter.events.isEnabled()
    user.scan()
    user.play_to_the_end()
    user.save(out / "now", "Export", "Snapshot")
    user.save(out / "clean.png", "Export", "Background")
    user.save(out / "events.csv", "Export", "Event List")
    user.save(out / "events.jsonl", "Export", "Event List")
    last = decode(clip)[1][-1]
    assert np.array_equal(cv2.imread(str(out / "now.png")), last)
    assert cv2.absdiff(cv2.imread(str(out / "clean.png")), last).mean() < 4
    starts = [row["start"] for row in csv.DictReader((out / "events.csv").read_text().splitlines())]
    assert list(map(float, starts)) == pytest.approx([1.2, 4.0], abs=0.2)
    assert json.loads((out / "events.jsonl").read_text().splitlines()[1])["event"] == 2
    assert user.window.status.message.text() == f"Saved {out / 'events.jsonl'}"


def test_any_view_is_saved_as_a_picture(user, clip, out):
    user.open_paused(clip)
    for _ in range(44):
        user.press(".")
    user.wait_for_frame(45)
    for name in user.visible_views:
        user.click(user.page.grid.views[name].save_button)
        user.name_file(out / f"{name}.png")
        user.wait_for_tasks()
        saved = cv2.imread(str(out / f"{name}.png"))
        assert np.array_equal(saved[50:60, 75:85], user.picture(name)[50:60, 75:85, :3]), name
    user.save(out / "charts.png", "Export", "Subspace Panel")
    assert cv2.imread(str(out / "charts.png")).shape[1] == user.page.subspace.widget().width()


def test_an_unlearned_background_is_not_exported(user, out, tmp_path):
    user.open(write_folder(tmp_path / "short", numbered_frames(3)))
    user.wait_for_the_end()
    user.click_button(user.window.menus.retrain)
    user.save(out / "clean.png", "Export", "Background")
    assert "still being learned" in user.notice and not contents(out)


def test_videos_cover_the_whole_file_wherever_it_is_playing(user, clip, out):
    user.open_paused(clip)
    user.save(out / "mask.mp4", *MASK_VIDEO)
    user.save(out / "overlay.mp4", "Export", "Overlay Video")
    (times, masks), (_, overlays) = decode(out / "mask.mp4"), decode(out / "overlay.mp4")
    assert times == pytest.approx(decode(clip)[0]) and len(overlays) == FRAMES
    assert masks[44][55, 80, 0] > 200 and masks[90].max() < 50
    assert overlays[90].mean() > 60
    assert user.frame == 1 and set(contents(out)) == {"mask.mp4", "overlay.mp4"}


def test_a_cancelled_export_leaves_the_earlier_file(user, out, held_export):
    user.click(user.window.status.stop_button)
    held_export.set()
    user.wait_for_tasks()
    assert contents(out) == {"mask.mp4": b"earlier"} and not user.notice


def test_quitting_during_an_export_asks_first(user, out, held_export):
    for answer in ("Cancel", "Quit"):
        assert user.window.isVisible()
        user.choose("File", "Quit")
        user.answer(answer)
    held_export.set()
    assert not user.window.isVisible() and user.window.workers.close(30)
    assert contents(out) == {"mask.mp4": b"earlier"}


def test_a_full_disk_is_reported_and_leaves_the_earlier_file(user, clip, out, monkeypatch):
    fill_disk_after(5, monkeypatch)
    (out / "mask.mp4").write_bytes(b"earlier")
    user.open(clip)
    user.save(out / "mask.mp4", *MASK_VIDEO)
    assert user.notice == "Could not save mask.mp4: No space left on device."
    assert contents(out) == {"mask.mp4": b"earlier"}


def test_the_video_that_is_playing_is_never_overwritten(user, clip, out):
    playing = shutil.copy(clip, out / "yard.mp4")
    user.open(playing)
    user.save(playing, *MASK_VIDEO)
    assert "choose another name" in user.notice
    assert contents(out) == {"yard.mp4": clip.read_bytes()}


@pytest.mark.parametrize("ending", ["stop", "quit", "full disk"])
def test_a_camera_s_recording_is_kept_however_it_ends(user, camera, out, monkeypatch, ending):
    if ending == "full disk":
        fill_disk_after(5, monkeypatch)
    user.open_camera()
    user.wait(lambda: user.frame)
    user.choose("File", "Export", "Record Overlay Video")
    user.name_file(out / "door.mp4")
    user.wait(lambda: user.notice or any(contents(out).values()))
    if ending == "quit":
        user.choose("File", "Quit")
        user.answer("Quit")
        assert user.window.workers.close(30)
    elif ending == "stop":
        user.click(user.window.status.stop_button)
        user.wait_for_tasks()
    else:
        user.wait_for_notice()
    (kept,) = out.iterdir()
    assert str(kept) in user.notice if ending == "full disk" else kept.name == "door.mp4"
    assert len(decode(kept)[1]) >= 1


def test_settings_and_regions_go_through_one_file(launch, clip, out):
    first = launch()
    first.open_paused(clip)
    first.press("W")
    first.drag(first.input, first.at(0.1, 0.1), first.at(0.5, 0.5))
    first.type(first.page.tuning.rows["min_object_area"].control, "77")
    first.save(out / "yard", "Save Settings")
    saved = first.window.workspace.model.settings
    assert load_settings(out / "yard.toml") == saved and saved.regions

    text = (out / "yard.toml").read_text().replace("Region 1", "Allée").replace("\n", "\r\n")
    (out / "notepad.toml").write_bytes(codecs.BOM_UTF16_LE + text.encode("utf-16-le"))
    second = launch()
    second.save(out / "notepad.toml", "Load Settings")
    assert second.page.tuning.rows["min_object_area"].control.value() == 77
    assert second.page.regions.list.item(0).text() == "Allée"
    assert second.window.workspace.model.regions[0].points == saved.regions[0].points


def test_settings_that_are_dropped_with_a_video_are_its_own(user, clip, out):
    (out / "yard.toml").write_text("sensitivity = 0.7")
    user.open(clip, out / "yard.toml")
    user.wait(lambda: user.session.model.settings.sensitivity == 0.7)
    assert user.window.workspace.defaults.settings == SETTINGS


def test_a_bad_setting_names_its_key_and_range(user, out):
    (out / "bad.toml").write_text("sensitivity = 7")
    user.drop(out / "bad.toml")
    assert "sensitivity must be a number from 0 to 1" in user.wait_for_notice()
    assert user.window.workspace.model.settings == SETTINGS


def test_a_loaded_model_gives_the_masks_of_the_saved_one(launch, clip, out):
    def masks_from_here_on(user):
        masks = []
        user.ask(
            lambda feed: feed.listeners.append(lambda step: masks.append(step.result.mask.copy()))
        )
        user.play_to_the_end()
        return np.array(masks)

    first = launch()
    first.open(clip)
    first.play_to_the_end()
    first.press("Home")
    first.wait_for_frame(1)
    first.save(out / "yard.npz", "Save Model")
    expected = masks_from_here_on(first)
    first.quit()

    second = launch(replace(SETTINGS, training_frames=400, sensitivity=0.1))
    second.open_paused(clip)
    second.save(out / "yard.npz", "Load Model")
    assert second.window.workspace.model.settings == SETTINGS
    assert expected.any() and np.array_equal(masks_from_here_on(second), expected)


def test_a_model_for_other_frames_or_a_damaged_one_is_refused(user, clip, out, tmp_path):
    user.open(write_folder(tmp_path / "small", numbered_frames(15, (96, 64))))
    user.wait_for_the_end()
    user.save(out / "small.npz", "Save Model")
    (out / "cut.npz").write_bytes((out / "small.npz").read_bytes()[:500])
    user.open(write_folder(tmp_path / "grey", grey(numbered_frames(2, (96, 64)))))
    user.wait_for_the_end()
    user.save(out / "small.npz", "Load Model")
    assert "8-bit colour" in user.notice and "8-bit grey" in user.notice
    user.open_paused(clip)
    user.save(out / "small.npz", "Load Model")
    assert "96 × 64" in user.notice and "160 × 120" in user.notice
    user.save(out / "cut.npz", "Load Model")
    assert "Could not load the model" in user.notice and "cut.npz" in user.notice
    user.play_to_the_end()
    assert user.frame == FRAMES
