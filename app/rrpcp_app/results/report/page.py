"""Putting the page together. Its style, its script and its data are all inside it."""

import base64
import hashlib
from collections.abc import Iterator
from datetime import datetime
from functools import cache
from importlib.resources import files

from jinja2 import Environment, FunctionLoader, StrictUndefined, Template
from markupsafe import Markup

from rrpcp_app.results.store import Results, ResultsReader, write_index

from .content import clock_text, length_text, overview, page_data
from .measures import sheets

_SCRIPTS = ("text.js", "timeline.js", "cards.js", "viewer.js", "main.js")


def publish(reader: ResultsReader) -> None:
    """Write the report and the table of all events for the reader's folder. Raises `OSError`."""
    write_index(reader, render)


def render(results: Results, table: str | None = None) -> Iterator[bytes]:
    """The page, with a link to `table` if there is one."""
    pieces = _template().generate(
        run=overview(results),
        data=page_data(results),
        sheets=sheets(results),
        title=results.folder.name,
        written=datetime.now().astimezone(),
        table=table,
    )
    return (piece.encode(errors="replace") for piece in pieces)  # A name need not be Unicode.


@cache
def _template() -> Template:
    environment = Environment(
        loader=FunctionLoader(_read),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {"clock": clock_text, "length_text": length_text, "counted": _counted}
    environment.filters["amount"] = _amount
    script = "\n".join(['"use strict";', *map(_read, _SCRIPTS)])
    parts = {
        "style": Markup(_read("style.css") + _read("measures.css")),
        "script": Markup(script),
        "script_hash": Markup(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()),
    }
    return environment.from_string(_read("page.html"), parts)


def _read(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _amount(value: float) -> str:
    """To a tenth, and with three digits if it is small."""
    return f"{value:,.1f}" if value >= 10 else f"{value:.3g}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
