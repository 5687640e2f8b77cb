from dataclasses import fields

from rrpcp_core import Settings
from settings_table import PAGE, updated


def test_the_page_is_current():
    page = PAGE.read_text("utf-8")
    assert page == updated(page), "run: python tools/settings_table.py"
    assert all(f"`{field.name}`" in page for field in fields(Settings))


def test_a_stale_default_is_put_right():
    page = PAGE.read_text("utf-8")
    stale = page.replace(f"| `{Settings.sensitivity}` |", "| `7` |")
    assert stale != page == updated(stale)
