import json
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QMessageBox

from rrpcp_app.gui.common.storage.preferences import MOST_RECENT, Layout, Preferences, Recent

JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["source", "name", "theme", "side_tab"]), inner)
    ),
    max_leaves=8,
)


def brightness(window):
    return window.grab().toImage().pixelColor(window.width() // 2, 8).lightness()


def test_the_layout_and_the_theme_are_remembered(launch, clip):
    first = launch()
    first.open_paused(clip)
    first.choose("View", "Theme", "Dark")
    assert brightness(first.window) < 60
    pale_icon = first.window.opener.file.icon().pixmap(18).toImage()
    first.choose("View", "Theme", "Light")
    first.wait(lambda: first.window.opener.file.icon().pixmap(18).toImage() != pale_icon)
    assert first.page.events.isVisible()
    first.show_tab(first.page.tuning)
    first.press("F9")
    first.window.resize(760, 600)
    first.press("Ctrl+Q")
    first.window.workers.close(30)

    second = launch()
    second.open(clip)
    assert brightness(second.window) > 200
    assert second.page.tuning.isVisible() and not second.page.subspace.isVisible()
    assert second.window.height() == 600


def test_it_fits_a_small_laptop_whatever_the_names(user, clip, tmp_path):
    user.open(shutil.copy(clip, tmp_path / ("long" * 40 + ".mkv")))
    user.window.notices.fail("unbroken" * 200)
    user.show_tab(user.page.tuning)
    user.click(user.page.tuning.advanced_button)
    user.press("Ctrl+T")
    least = user.window.minimumSizeHint()
    assert least.width() <= 1280 and least.height() <= 680


def test_no_shortcut_is_used_twice(user):
    keys = [
        key.toString() for item in user.window.findChildren(QAction) for key in item.shortcuts()
    ]
    assert len(keys) == len(set(keys)) > 20


@pytest.mark.parametrize(("item", "word"), [("Quick Guide", "zooms"), ("About RR-PCP", "Vaswani")])
def test_help(user, item, word):
    user.choose("Help", item)
    assert word in user.dialog(QMessageBox).text()


def test_a_window_opens_whatever_its_store_holds(launch, preferences_path, clip):
    layout = {"geometry": "zz\ud800", "splitter": "00ff", "side_tab": 10**30, "theme": "pink"}
    preferences_path.parent.mkdir()
    preferences_path.write_text(
        json.dumps({"version": 1, "layout": layout, "recent": [3, {"source": "x"}]})
    )
    user = launch()
    user.open(clip)
    assert user.page.tuning.isVisible() and user.page.subspace.isVisible()


@pytest.mark.parametrize(
    "damage", [b"", b'{"version": 1, "lay', b"\xff\xfe\0", b"[]", b"[" * 9999], ids=len
)
def test_a_damaged_store_starts_afresh(tmp_path, damage):
    path = tmp_path / "window.json"
    path.write_bytes(damage)
    preferences = Preferences(path)
    assert (preferences.layout, preferences.recent) == (Layout(), ())
    preferences.remember("0", "Porch")
    preferences.save()
    assert Preferences(path).recent == (Recent("0", "Porch"),)


@given(layout=JSON, recent=JSON)
def test_values_of_the_wrong_type_take_their_defaults(tmp_path_factory, layout, recent):
    path = tmp_path_factory.mktemp("store") / "window.json"
    path.write_text(json.dumps({"version": 1, "layout": layout, "recent": recent}))
    preferences = Preferences(path)
    assert (type(preferences.layout.theme), type(preferences.layout.side_tab)) == (str, int)
    assert all(type(entry.source) is type(entry.name) is str for entry in preferences.recent)


def test_a_newer_version_s_store_is_left_alone(tmp_path):
    path = tmp_path / "window.json"
    path.write_text('{"version": 2, "layout": {"theme": "light"}}')
    preferences = Preferences(path)
    preferences.save()
    assert preferences.layout == Layout() and json.loads(path.read_text())["version"] == 2


def test_the_recent_list_is_short_and_has_no_repeats():
    preferences = Preferences(None)
    for name in "abcdefghijkcj":
        preferences.remember(name, name)
    assert [entry.source for entry in preferences.recent] == list("jckihgfe")[:MOST_RECENT]
