"""The lines of a TOML text, and plain words for the mistakes that people make in them."""

import re
import tomllib
from collections.abc import Iterator
from difflib import get_close_matches

from rrpcp_core.settings import OPTIONS

# The parser's time and memory grow with the square of a key's parts. A real file has two parts at
# most, and brackets five deep.
MAX_KEY_PARTS, MAX_NESTING, MAX_WORD_LENGTH = 16, 16, 1000
MAX_SHOWN = 80
"""Characters of a line's value that a message repeats."""

BACKSLASHES = (
    "between double quotes a backslash begins a code, such as \\n for a new line. Put the text "
    "in single quotes, as in 'D:\\new\\front.mp4', or write each backslash twice"
)

_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+(?:"{3,5})?|"(?:[^"\\\n]|\\[^\n])*+"?'
    r"|'''(?:[^']|'(?!''))*+(?:'{3,5})?|'[^'\n]*+'?|#[^\n]*",
    re.S,
)
_PAST_LIMITS = {
    rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MAX_KEY_PARTS}}}": (
        f"a key has too many dots: the limit is {MAX_KEY_PARTS} parts"
    ),
    rf"(?<![\w-])[\w-]{{{MAX_WORD_LENGTH + 1}}}": (
        f"a key or a number is too long: the limit is {MAX_WORD_LENGTH:,} characters"
    ),
}
_KEY_AND_VALUE = re.compile(r"""(["']?([\w.-]+)["']?\s*[=:]\s*)(.*)""")
_SHOWN_KEYS = [
    *(option.name for option in OPTIONS),
    *"version name address size fps keep_days keep_gb verify_tls regions kind points".split(),  # noqa: SIM905
]
_MISTAKES = {
    r"[“”„‘’‚«»]": 'it has curly quotes, as a word processor writes them. Use straight ones: "',
    r"^[^\"']*[^\S \t]": "it has a special space, as a web page or a word processor writes it. "
    "Type the spaces again",
    r"^\s*[\w.-]+\s*:": "write = between a key and its value, not a colon",
    r"^\s*(?:```|~~~)": "this line marks code in a web page or a chat. Remove it, and the one "
    "like it at the end",
    r"^\s*(?:;|//)": "a comment begins with #",
    r"=\s*(?:yes|no|on|off|y|n)\s*(?:#|$)": "write true or false",
    r"=\s*[-+]?\d+(?:,\d+)+\s*(?:#|$)": "write a number without commas, and with a point before "
    "its decimals, as in 0.6",
    r"^[^\"']*[=\[,]\s*-?\.\d": "write a digit before the point, as in 0.6",
    r"=\s*(?:#|$)": "the key has no value",
    r"^[^=]*=\s*\d+\s*[x×]\s*\d": 'put the size in quotes, as in "1280x720"',
    r"^\s*scale\s*=\s*[^\s\"']": 'put the scale in quotes, as in "640px=45cm"',
    r"^\s*(?:address|name)\s*=\s*[^\s\"']": "text needs quotes around it",
    r"^[^=]*=\s*(?!true|false)[^\W\d]": "text needs quotes around it",
    r"^[^=]*=\s*[\d.]+\s*[a-z%]": "write the number alone, without a unit",
}
"""What a line that the parser has refused may hold, and the cause to give for that."""


class Text:
    """A TOML text, in which places can be found and named before or without parsing it."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._code = _STRING_OR_COMMENT.sub(_blanked, text)
        """Of the same length, with a `_` for each string and with no comments."""

    def check_limits(self) -> None:
        """Raise `ValueError` for a text that would keep the parser busy for long."""
        for pattern, cause in _PAST_LIMITS.items():
            if found := re.search(pattern, self._code):
                raise ValueError(f"line {self._line_at(found.start())}: {cause}")
        self._unclosed_bracket()

    def headers(self) -> Iterator[tuple[int, str]]:
        """The position of each line such as `[[cameras]]`, and its name in lower case."""
        for found in re.finditer(r"^[ \t]*+\[\[?([\w. \t-]++)\]", self._code, re.M):
            name = self.text[found.start(1) : found.end(1)]
            yield found.start(), re.sub(r"""[\s"']""", "", name).lower()

    def quoted_values(self) -> Iterator[tuple[int, str, str]]:
        """The position and the key of each value in double quotes, and the value as written."""
        for found in re.finditer(r"(?<![\w-])([\w-]++)[ \t]*+=[ \t]*+(?=_)", self._code):
            value = _STRING_OR_COMMENT.match(self.text, found.end())
            if value and value[0].startswith('"'):
                key = self.text[found.start() : found.end()].strip("\"'= \t").lower()
                yield found.end(), key, value[0].strip('"')

    def fault(self, position: int, cause: str) -> ValueError:
        """An error that gives the line at `position`, without any password."""
        return self._fault(self._line_at(position), cause)

    def explain(self, error: tomllib.TOMLDecodeError) -> ValueError:
        """The parser's error, with the line and the likely cause."""
        words, _, place = str(error).rpartition(" (at ")
        if not (found := re.match(r"line (\d+)", place)):
            return self._explain_end()
        number = int(found[1])
        line = self.text.split("\n")[number - 1][:MAX_WORD_LENGTH]
        if re.search(r"overwrite|twice|Duplicate|immutable|redefine", words):
            cause = "this key is given twice; remove one of the two"
            if line.lstrip().startswith("["):
                cause = (
                    "this name is in use already. Begin each camera with [[cameras]] and each "
                    "region with [[regions]], or with [[cameras.regions]] below its camera"
                )
        elif re.search(r"Unescaped|hex value|Escaped", words) or re.search(r'\\"\s*$', line):
            cause = BACKSLASHES
        else:
            causes = (cause for sign, cause in _MISTAKES.items() if re.search(sign, line, re.I))
            is_open = re.search(r"""Illegal character '\\n'|Found invalid character '\\n'""", words)
            other = "a quote is not closed" if is_open else f"not valid TOML: {words}"
            cause = next(causes, other)
        return self._fault(number, cause)

    def _explain_end(self) -> ValueError:
        """The parser has reached the end in search of a closing quote or bracket."""
        for found in _STRING_OR_COMMENT.finditer(self.text):
            quotes = found[0][:3] if found[0][:3] in ('"""', "'''") else found[0][0]
            if quotes != "#" and not found[0][len(quotes) :].endswith(quotes):
                return self.fault(found.start(), "a quote is not closed")
        if (position := self._unclosed_bracket()) is not None:
            return self.fault(position, "a bracket is not closed")
        return self.fault(len(self.text.rstrip()), "not valid TOML: the file ends too soon")

    def _unclosed_bracket(self) -> int | None:
        opened: list[int] = []
        for bracket in re.finditer(r"[][{}]", self._code):
            opened = [*opened, bracket.start()] if bracket[0] in "[{" else opened[:-1]
            if len(opened) > MAX_NESTING:
                raise ValueError(
                    f"line {self._line_at(bracket.start())}: brackets are nested too deeply: "
                    f"the limit is {MAX_NESTING} levels"
                )
        return opened[0] if opened else None

    def _line_at(self, position: int) -> int:
        return self.text.count("\n", 0, position) + 1

    def _fault(self, number: int, cause: str) -> ValueError:
        shown = _without_secrets(self.text.split("\n")[number - 1].strip())
        return ValueError(
            f"line {number} ({shown}): {cause}" if shown else f"line {number}: {cause}"
        )


def _blanked(found: re.Match[str]) -> str:
    blank = re.sub(r"[^\n]", " ", found[0])
    return blank if found[0].startswith("#") else f"_{blank[1:]}"


def _without_secrets(line: str) -> str:
    """As much of a line as surely holds no password.

    In a line that cannot be parsed there is no telling where a password ends. So a value is shown
    only if its key is a known one, and if it has nothing of a network address.
    """
    found = _KEY_AND_VALUE.fullmatch(line)
    if found is None:
        return line[:MAX_SHOWN] if re.fullmatch(r"\[[][\w\s.,\"'-]*", line) else ""
    start, key, value = found.groups()
    if not get_close_matches(key.lower()[:MAX_SHOWN], _SHOWN_KEYS, cutoff=0.8):
        return f"{key[:MAX_SHOWN]} = …" if start.rstrip().endswith("=") and len(key) < 20 else ""
    if re.search(r"[:@=?]", re.sub(r"^\W?[A-Za-z]:[\\/]", "", value)):
        scheme = re.match(r"\W?[a-z]{2,8}://", value, re.I)
        return f"{start}{scheme[0] if scheme else ''}…"
    value = value.partition("#")[0].rstrip()
    shown = start + (value if len(value) <= MAX_SHOWN else f"{value[:MAX_SHOWN]}…")
    return "".join(letter if letter.isprintable() else " " for letter in shown).rstrip()
