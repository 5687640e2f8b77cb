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
