from dataclasses import asdict

import numpy as np
import pytest

from rrpcp_core import Region, Settings
from rrpcp_core.settings import settings_from_dict


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"sensitivity": 2}, "sensitivity must be a number from 0 to 1, not 2"),
        ({"sensitivity": float("nan")}, "sensitivity"),
        ({"sensitivity": True}, "sensitivity"),
        ({"training_frames": 7.5}, "whole number from 5 to 500"),
        ({"detail": "huge"}, "one of fast, normal, fine, full"),
        ({"freeze_learning": 1}, "true or false"),
        ({"sensitivty": 1}, "did you mean sensitivity"),
        ({"regions": [{"points": [[0, 0], [1, 1]]}]}, "number 1.*at least 3"),
        ({"regions": [{"points": [[0, 0], [1, 1], [320, 0]]}]}, "from 0 to 1"),
        ({"regions": [{"kind": "line", "points": [[0, 0]]}]}, "a line must have 2 points"),
        ({"regions": [{"kind": "line", "points": [[0, 1], [0, 1]]}]}, "must differ"),
        ({"regions": [{"kind": "zone", "points": [[0, 0], [0.5, 0.5], [1, 1]]}]}, "one line"),
        ({"regions": [{"kind": "zone", "points": [[0, 0], [2, 0], [1, 1]]}]}, "zone's.*0 to 1"),
        ({"regions": [{"kind": "line", "name": "A", "points": [[0, 0], [1, 1]]}] * 2}, "'A'"),
        ({"scale": "640px=45"}, "has no unit"),
        ({"scale": "0px=45cm"}, "zero"),
        ({"scale": 3}, "such as 640px=45cm"),
        ({"min_object_area": 50, "max_object_area": 20}, "no object could count"),
    ],
)
def test_a_bad_value_names_its_key_and_range(values, message):
    with pytest.raises(ValueError, match=message):
        settings_from_dict(values)


def test_numpy_values_become_plain_and_survive_a_round_trip():
    region = Region(np.array([[0, 0], [1, 0], [0.5, 1]]), "watch", "door")
    settings = Settings(sensitivity=np.float32(0.25), max_rank=np.int64(3), regions=[region])
    assert (type(settings.sensitivity), type(settings.max_rank)) == (float, int)
    assert settings_from_dict(asdict(settings)) == settings


def test_lines_and_zones_without_a_name_are_numbered():
    ends = [(0, 0), (1, 1)]
    regions = [Region(ends, "line"), Region(ends, "line", "Line 1"), Region([*ends, (0, 1)])]
    assert [each.name for each in Settings(regions=regions).regions] == ["Line 2", "Line 1", ""]
