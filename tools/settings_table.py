"""Rewrite the table of settings in docs/settings.md from `Settings`.

python tools/settings_table.py
"""

from pathlib import Path

from rrpcp_core.settings import OPTIONS, Option

PAGE = Path(__file__).resolve().parents[1] / "docs" / "settings.md"
START = "<!-- The tables are made by tools/settings_table.py. -->\n"
END = "<!-- End of the tables. -->\n"
ADVANCED = "The advanced settings steer [the method](method.md) itself, and seldom need a change."


def row(option: Option) -> str:
    default = str(option.default).lower() or '""'
    unit = f", in {option.unit}" if option.unit else ""
    cells = [f"`{option.name}`", option.label, f"`{default}`", option.allowed + unit, option.help]
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |\n"


def table(*, advanced: bool) -> str:
    head = "| Setting | In the window | Default | Range | Meaning |\n|---|---|---|---|---|\n"
    return head + "".join(row(option) for option in OPTIONS if option.advanced == advanced)


def updated(page: str) -> str:
    """`page` with today's tables between its two marks."""
    before, rest = page.split(START)
    _, after = rest.split(END)
    tables = "\n".join([START, table(advanced=False), ADVANCED + "\n", table(advanced=True), END])
    return before + tables + after


if __name__ == "__main__":
    PAGE.write_text(updated(PAGE.read_text("utf-8")), "utf-8")
