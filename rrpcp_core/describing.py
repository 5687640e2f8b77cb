"""Listing a dataclass's fields in its docstring, so that `help` shows them and cannot go stale."""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterable
from itertools import pairwise
from typing import TypeVar

Class = TypeVar("Class", bound=type)

# `help` indents by up to eight columns.
WIDTH = 88
LATER_SECTION = re.compile(r"^(?=(?:Raises|Notes|References|Examples)\n-)|\Z", re.MULTILINE)


def add_section(target: type, title: str, entries: Iterable[tuple[str, str]]) -> None:
    """Put a section of headings and their texts into a docstring, in the form that NumPy uses."""
    lines = [title, "-" * len(title)]
    for heading, text in entries:
        lines += [
            heading,
            *textwrap.wrap(text, WIDTH, initial_indent="    ", subsequent_indent="    "),
        ]
    before, *after = LATER_SECTION.split(inspect.cleandoc(target.__doc__ or ""), maxsplit=1)
    target.__doc__ = "\n\n".join([before.rstrip(), "\n".join(lines), *after]).rstrip()


def lists_fields(target: Class) -> Class:
    """Show the string under each field in the class's help. Python itself throws them away."""
    try:
        (definition,) = ast.parse(inspect.getsource(target)).body
    except OSError:  # a frozen program has no sources
        return target
    entries = []
    for statement, following in pairwise(getattr(definition, "body", ())):
        match statement, following:
            case ast.AnnAssign(ast.Name(name), kind), ast.Expr(ast.Constant(str(text))):
                entries.append((f"{name} : {ast.unparse(kind)}", " ".join(text.split())))
    add_section(target, "Attributes", entries)
    return target
