"""The public surface of whichever version is imported, as sets of names. Run it to print them."""

import dataclasses
import inspect
import json
import re
import sys
import tempfile
from contextlib import redirect_stdout, suppress
from io import StringIO
from pathlib import Path

import rrpcp_core
from rrpcp_app.cli import main


def _parameters(function):
    """With the place of each that may be given by position, and its default."""
    for place, item in enumerate(inspect.signature(function).parameters.values()):
        position = "" if item.kind is item.KEYWORD_ONLY else f"{place}:"
        default = "" if item.default is item.empty else f"={item.default!r}"
        yield f"{position}{item.name}{default}"


def library():
    found = {}
    for name in rrpcp_core.__all__:
        item = getattr(rrpcp_core, name)
        members = [member for member in vars(item) if not member.startswith("_")]
        if dataclasses.is_dataclass(item):
            members += [field.name for field in dataclasses.fields(item) if field.name[0] != "_"]
        found[name] = sorted(set(members))
        if not (inspect.isclass(item) and issubclass(item, Exception)):
            found[f"{name}()"] = list(_parameters(item))
        for member in members:
            if inspect.isroutine(method := getattr(item, member, None)) and callable(method):
                found[f"{name}.{member}()"] = list(_parameters(method))
    return found


def _output(*words):
    with redirect_stdout(text := StringIO()), suppress(SystemExit):
        main(list(words))
    return text.getvalue()


def flags():
    commands = ("run", "gui", "evaluate", "bench", "paper")
    helps = {f"rrpcp {command}": _output(command, "--help") for command in commands}
    return {
        name: sorted(set(re.findall(r"(?:^  |, )(--?[a-z][a-z-]*[a-z])\b", text, re.MULTILINE)))
        for name, text in helps.items()
    }


def columns():
    with tempfile.TemporaryDirectory() as out:
        _output("run", "demo", "--frames", "110", "--out", out)
        (folder,) = (path.parent for path in Path(out).glob("*/events.csv"))
        found = {"summary.json": list(json.loads((folder / "summary.json").read_text("utf-8")))}
        found["events.jsonl"] = list(json.loads((folder / "events.jsonl").read_text("utf-8")))
        found["run.json"] = list(json.loads(Path(out, "run.json").read_text("utf-8")))
        for table in sorted(Path(out).rglob("*.csv")):
            names = table.read_text("utf-8-sig").splitlines()[0].split(",")
            found[table.name] = [f"{place}:{name}" for place, name in enumerate(names)]
    return found


def surface():
    return library() | flags() | columns()


if __name__ == "__main__":
    lines = (f"{json.dumps(key)}: {json.dumps(names)}" for key, names in surface().items())
    sys.stdout.write("{\n" + ",\n".join(lines) + "\n}\n")
