import math
from dataclasses import replace

import numpy as np
import pytest

from rrpcp_app.sources.demo import DemoScene
from rrpcp_core import BackgroundSubtractor
from soak import BASIS_DRIFT, Block, block_pairs, drift, faults, run_block

STEADY = Block(f_measure=0.9, memory_mb=200, rank=3, drift=1e-6)


def test_settling_in_is_no_fault():
    assert list(faults([replace(STEADY, memory_mb=100, f_measure=1), STEADY, STEADY])) == []


@pytest.mark.parametrize(
    ("change", "word"),
    [
        ({"memory_mb": 230}, "memory"),
        ({"f_measure": 0.8}, "F went"),
        ({"drift": 0.01}, "basis"),
        ({"drift": math.nan}, "basis"),
    ],
)
def test_each_fault_is_found(change, word):
    (fault,) = faults([STEADY, STEADY, replace(STEADY, **change)])
    assert word in fault


def test_a_collapse_is_a_fault_even_if_it_passes():
    (fault,) = faults([STEADY, replace(STEADY, f_measure=0.1), STEADY])
    assert fault == "F collapsed to 0.100 in block 2"


def test_drift_sees_angles_and_lengths():
    assert drift(np.zeros((0, 5))) == drift(np.eye(2, 5)) == 0
    assert drift(np.array([[1, 0], [0.6, 0.8]])) == pytest.approx(0.6)
    assert drift(np.array([[2, 0]])) == 3


def test_a_block_on_the_engine():
    block = run_block(BackgroundSubtractor(), block_pairs(DemoScene(size=(160, 90)), range(600)))
    assert block.f_measure > 0
    assert block.rank > 0
    assert block.drift < BASIS_DRIFT
