"""Which blob goes to which track."""

import numpy as np
import pytest

from rrpcp_core.video.objects.association import associate
from rrpcp_core.video.objects.records import BLOB, TRACK

FLAME, COAT = (40, 140, 250) * 2, (90, 90, 90) * 2


def is_taken_over(colour, **fields):
    """Whether a flame's track goes on with a larger blob of this colour in its place."""
    track, blob = np.zeros(1, TRACK), np.zeros(1, BLOB)
    own = {"box": (50, 50, 60, 60), "size": 10, "area": 80, "usual_area": 80, "colour": FLAME}
    for name, value in (own | fields).items():
        track[name] = value
    blob["box"], blob["area"], blob["colour"] = (48, 40, 62, 70), 300, colour
    return associate(track, track["box"].copy(), blob, 0.04, 160).hosts[0] == 0


@pytest.mark.parametrize(("colour", "expected"), [(FLAME, True), (COAT, False)])
def test_an_old_track_does_not_take_over_a_passer_by_of_other_looks(colour, expected):
    assert is_taken_over(colour, hits=100, in_view=4, peak_shift=5) == expected


def test_a_part_that_has_just_begun_to_stir_grows_into_its_whole():
    assert is_taken_over(COAT, hits=3, in_view=0.1)
