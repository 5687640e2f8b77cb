"""A review belongs to its footage, whatever the path."""

import os
import shutil

import pytest
from PyQt6.QtWidgets import QMessageBox

from tests.app.gui.clip import run_command
from tests.app.scripted import write_clip

FILE_SIZE = 2_000_000
"""Recorders give all their files one size, so only the content tells them apart."""


@pytest.fixture(scope="module")
def takes(tmp_path_factory):
    """Four files of one scene, each with a visit at another time."""
    folder, times = tmp_path_factory.mktemp("takes"), [index / 25 for index in range(50)]
    paths = [folder / f"{number}.mkv" for number in range(4)]
    for number, path in enumerate(paths):
        write_clip(path, times, [range(14 + 5 * number, 29 + 5 * number)])
        with path.open("ab") as file:
            file.write(bytes([number]) * (FILE_SIZE - file.tell()))
    return paths


@pytest.fixture
def insert(takes, tmp_path):
    """Puts in a card with these takes. All cards have the same names, sizes and times."""

    def insert(*numbers, at="card"):
        shutil.rmtree(tmp_path / at, ignore_errors=True)
        (tmp_path / at).mkdir()
        for name, number in zip("abc", numbers, strict=False):
            if number is not None:
                os.utime(shutil.copy(takes[number], tmp_path / at / f"{name}.mkv"), (1, 1))
        return tmp_path / at

    return insert


@pytest.fixture
def reviewed(user, insert, scans_here):
    """A user who has dismissed the first card's first event, and starred its second."""
    user.open(insert(0, 1))
    user.scan()
    for key in "NXS":
        user.press(key)
    assert user.marks == ["dismissed", "starred"]
    return user


def test_another_card_at_the_same_path_gets_a_review_of_its_own(reviewed, launch, insert):
    events = reviewed.events
    reviewed.quit()
    user = launch()
    user.open(insert(2, 3))
    assert "card now holds other footage" in user.notice
    assert user.page.scan_bar.status.text().startswith("Not scanned yet") and not user.events
    user.scan()
    assert user.marks == [None, None] and user.events != events

    first = user.window.opener.kept()[1]
    user.window.opener.kept_action(first, user.window).trigger()
    user.wait(lambda: user.events == events and "its recording is gone" in user.input.title.text())
    assert "are not here" in user.page.scan_bar.status.text()
    assert user.marks == ["dismissed", "starred"] and not user.page.scan_bar.button.isEnabled()

    user.drop(insert(0, 1))
    user.wait(lambda: getattr(user.session, "can_scan", False))
    user.wait_for_scan()
    assert user.marks == ["dismissed", "starred"] and not user.session.is_stale
    assert len(user.window.opener.kept()) == 2


def test_a_card_swapped_under_the_open_window_is_not_played_cut_or_scanned_over(
    reviewed, insert, tmp_path
):
    user = reviewed
    user.press("Esc")
    insert(2, 3)
    user.press("N")
    assert "other footage has taken the place of b.mkv" in user.wait_for_notice()
    assert [name[-4:] for name in user.export(tmp_path / "out")] == [".jpg"]
    first = user.session
    user.page.scan_bar.chooser.activated.emit(0)
    user.wait(lambda: "other footage has taken the place of a.mkv" in (user.input.trouble or ""))
    assert not user.frame
    user.press("F5")
    user.wait(lambda: "card now holds other footage" in user.notice and user.frame)
    assert first.is_closed and not user.events
    user.drop(insert(0, 1))
    user.wait_for_marks("dismissed", "starred")


def test_the_same_card_at_another_path_has_its_review(reviewed, launch, insert, tmp_path):
    reviewed.quit()
    insert(2, 3)
    moved = insert(0, 1, at="elsewhere")
    (moved / "b.mkv").rename(moved / "renamed.mkv")
    user = launch()
    user.open(moved)
    user.wait_for_marks("dismissed", "starred")
    assert user.places == ["a.mkv", "renamed.mkv"] and not user.session.is_stale
    assert [profile.name for profile in user.window.opener.kept()] == ["elsewhere"]
    assert user.export(tmp_path / "out") == ["renamed_0h00m00s.mp4"] and not user.notice
    user.press("F5")
    user.answer("Scan Again")
    user.wait_for_scan()
    user.wait_for_marks("dismissed", "starred")


def test_marks_outlast_files_that_are_added_or_have_grown(reviewed, insert):
    user, card = reviewed, insert(2, 0, 1)
    (card / "b.mkv").rename(card / "z.mkv")
    user.open(card)
    user.wait(lambda: "recordings have changed" in user.page.scan_bar.status.text())
    user.scan()
    user.wait_for_marks(None, "starred", "dismissed")
    with (card / "c.mkv").open("ab") as file:
        file.write(bytes(9))
    user.open(card)
    user.wait(lambda: "recordings have changed" in user.page.scan_bar.status.text())
    user.scan()
    user.wait_for_marks(None, "starred", "dismissed")


def test_a_scan_asks_before_it_drops_the_star_of_a_file_that_was_replaced(reviewed, insert):
    user = reviewed
    user.open(insert(0, 2))
    for answer, marks in (
        ("Cancel", ["dismissed", "starred"]),
        ("Scan Again", ["dismissed", None]),
    ):
        user.scan()
        assert "deletes their events, with 1 star." in user.dialog(QMessageBox).text()
        user.answer(answer)
        user.wait_for_marks(*marks)


def test_a_star_in_joined_files_keeps_its_place_when_the_first_is_overwritten(
    user, insert, scans_here
):
    user.open(insert(0, 1, 2))
    user.click(user.page.scan_bar.join)
    user.scan()
    user.click_event(2)
    user.press("S")
    user.open(insert(None, 1, 2))
    user.scan()
    user.wait_for_marks(None, "starred")


def test_a_star_stays_listed_when_a_new_scan_finds_nothing_there(reviewed, tmp_path):
    user = reviewed
    user.window.workspace.model.update(min_object_area=5000)
    user.scan()
    assert user.marks == ["starred"] and "Not in this scan" in user.events[0]
    assert user.export(tmp_path / "out") == ["b_0h00m00s.mp4"]


def test_marks_in_the_command_s_results_stay_off_other_footage(launch, insert, tmp_path):
    out = run_command(insert(0) / "a.mkv", tmp_path / "out")
    user = launch()
    user.open(out)
    user.press("X")
    user.press("Ctrl+W")
    user.wait(lambda: (out / "review.json").exists())
    shutil.rmtree(out / "a")
    run_command(insert(1) / "a.mkv", out)
    user.open(out)
    assert user.marks == [None]
