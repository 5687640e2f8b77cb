"""`released_surface.json` is what `surface.py` printed at 1e13b70."""

import json
from pathlib import Path

from .surface import surface


def test_every_released_name_flag_and_column_is_still_there():
    released = json.loads(Path(__file__).with_name("released_surface.json").read_text("utf-8"))
    present = surface()
    missing = {key: set(names) - set(present[key]) for key, names in released.items()}
    assert {key: names for key, names in missing.items() if names} == {}
