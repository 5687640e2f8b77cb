"""Counting and an animal, as the tutorial does them. The block crosses twice, rightwards."""

import pytest
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QLineEdit

from rrpcp_app.gui.common.widgets.measure_dialogs import GridDialog, ScaleDialog
from tests.app.cli.running import table
from tests.app.measure.arena import Animal, Arena
from tests.app.sources.clips import write_video


def draw(user, tool, start, end):
    user.show_tab(user.page.regions)
    user.click_button(user.page.regions.tools[tool])
    user.drag(user.input, user.at(*start), user.at(*end))


def wait_for_counts(user, text):
    user.wait(lambda: user.page.counts.text.text() == text)


def on_the_picture(user):
    return list(map(str, user.input.totals_on(user.input.display)))


def test_a_line_is_counted_from_the_scan_wherever_it_is_moved(reviewer, scans_here, tmp_path):
    user = reviewer
    draw(user, "line", (0.5, 0.9), (0.5, 0.1))
    wait_for_counts(user, "Line 1: 2 in, 0 out")
    user.click_button(user.page.regions.swap)
    wait_for_counts(user, "Line 1: 0 in, 2 out")
    user.drag(user.input, user.at(0.5, 0.7), user.at(0.97, 0.7))
    wait_for_counts(user, "Line 1: 0 in, 0 out")
    user.press("Ctrl+Z")
    wait_for_counts(user, "Line 1: 0 in, 2 out")
    assert not scans_here

    user.seek(0.5)
    user.wait(lambda: on_the_picture(user) == ["Line 1: 0 in, 1 out"])
    user.save(tmp_path, "Export", "Counts and Tracks")
    rows = table(tmp_path / "yard-counts/crossings.csv")
    assert [float(row["time"]) for row in rows] == pytest.approx([1.8, 4.6], abs=0.05)
    assert len(table(tmp_path / "yard-counts/objects.csv")) == 2


def test_counts_run_while_it_plays_and_a_name_cannot_be_used_twice(user, clip):
    user.open_paused(clip)
    draw(user, "zone", (0.3, 0.2), (0.7, 0.8))
    user.press("Shift+L")
    for end in ((0.5, 0.1), (0.5, 0.9)):
        user.click(user.input, user.at(*end))
    regions = user.page.regions
    regions.list.editItem(regions.list.item(1))
    user.type(regions.list.findChild(QLineEdit), "Zone 1")
    user.wait(lambda: "two lines or zones are named 'Zone 1'" in regions._hint.text())
    assert regions.list.item(1).text() == "Line 1"
    user.input.setFocus()
    user.play_to_the_end()
    zone, line = on_the_picture(user)
    assert zone.startswith("Zone 1: 2 stays, 1.") and line == "Line 1: 0 in, 2 out"
    wait_for_counts(user, f"{zone}\n{line}")


def test_a_grid_a_scale_and_one_subject_in_each_zone(user, scans_here, tmp_path):
    walks = [(0, 30, 45), (2, 210, 45)], [(0, 150, 135), (2, 60, 135)]
    images = Arena([Animal(each, length=5, has_tail=False) for each in walks]).images()
    user.open_paused(write_video(tmp_path / "tubes.mp4", images, fps=15))
    draw(user, "grid", (0.02, 0.02), (0.98, 0.98))
    grid = user.dialog(GridDialog)
    grid.columns.setValue(1)
    user.click(grid.ok)
    assert [region.name for region in user.session.model.regions] == ["A1", "B1"]

    draw(user, "scale", (0.125, 0.5), (0.875, 0.5))
    scale = user.dialog(ScaleDialog)
    user.type(scale.length, "9")
    assert "unit" in scale.hint.text() and scale.isVisible()
    QTest.keyClicks(scale.length, " cm")
    user.click(scale.ok)
    user.show_tab(user.page.tuning)
    user.type(user.page.tuning.rows["subjects"].control, "1")
    user.scan()
    user.wait(lambda: "Subject" in user.page.counts.text.text())
    first, second = (line.split() for line in user.page.counts.text.text().splitlines()[:2])
    assert (first[3], float(first[4]), first[5]) == ("A1:", pytest.approx(9, rel=0.03), "cm")
    assert (second[3], float(second[4])) == ("B1:", pytest.approx(4.5, rel=0.03))
