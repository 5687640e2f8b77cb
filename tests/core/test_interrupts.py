"""Ctrl-C during a solve reaches the program, and leaves nothing on standard output."""

import subprocess
import sys

import pytest

# Another process keeps sending the signal, so one lands inside a solve that would take minutes.
INTERRUPTED_SOLVE = """
import os, signal, subprocess, sys
import numpy as np, osqp
from scipy import sparse
from rrpcp_core.interrupts import solve_quietly

problem, random = osqp.OSQP(algebra="builtin"), np.random.default_rng(0)
root = random.normal(size=(30, 30))
problem.setup(
    sparse.csc_matrix(np.triu(root @ root.T)), random.normal(size=30), sparse.eye(30, format="csc"),
    -np.ones(30), np.ones(30), verbose=False, max_iter=10**8, check_termination=0,
)
signal.signal(signal.SIGINT, lambda *_: None)
repeat = f"while kill -INT {os.getpid()}; do sleep 0.02; done"
with subprocess.Popen(["sh", "-c", repeat], stdout=subprocess.DEVNULL) as sender:
    print("before")
    print(SOLVE.info.status)
    sender.kill()
"""


def output_of(solve):
    program = INTERRUPTED_SOLVE.replace("SOLVE", solve)
    return subprocess.check_output([sys.executable, "-c", program], text=True, timeout=120)


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
def test_the_line_of_an_interrupted_solve_is_not_printed():
    assert "Solver interrupted" in output_of("problem.solve(raise_error=False)")
    assert output_of("solve_quietly(problem)") == "before\ninterrupted\n"
