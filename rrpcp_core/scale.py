"""The scale: how long a pixel is in the world."""

import re
from typing import NamedTuple

EXAMPLE = "640px=45cm"
_NUMBER = r"(\d{1,12}(?:\.\d{0,12})?|\.\d{1,12})"
_SCALE = re.compile(rf"\s*{_NUMBER}\s*(px|pixels?)?\s*=\s*{_NUMBER}\s*([^\W\d_]{{0,20}})\s*", re.I)


class Scale(NamedTuple):
    """One pixel is `per_pixel` of `unit` long."""

    per_pixel: float = 1.0
    unit: str = "px"


def parse_scale(text: object) -> Scale:
    """The scale in a text such as `640px=45cm`. Without a text, lengths stay in pixels."""
    if text == "":
        return Scale()
    found = _SCALE.fullmatch(text) if isinstance(text, str) else None
    if not found:
        raise ValueError(
            f"scale must be a length in pixels and the same length with its unit, such as "
            f"{EXAMPLE}, not {text!r}"
        )
    pixels, _, length, unit = found.groups()
    if not unit:
        raise ValueError(f"scale {text!r} has no unit: add one, as in {EXAMPLE}")
    if not (float(pixels) and float(length)):
        raise ValueError(f"scale {text!r} has a length of zero")
    return Scale(float(length) / float(pixels), unit)
