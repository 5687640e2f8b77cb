"""The lock that keeps a source to one window."""

import subprocess
import sys

import pytest

from rrpcp_app.gui.common.storage.library import Library
from rrpcp_app.results.store import FileLock, LockedError

HOLDER = """
import pathlib, sys
from rrpcp_app.results.store import FileLock
lock = FileLock(pathlib.Path(sys.argv[1]))
print(flush=True)
input()
"""


def test_a_holder_that_is_killed_leaves_no_lock(tmp_path):
    path = tmp_path / "camera.lock"
    command = [sys.executable, "-c", HOLDER, path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline()
        with pytest.raises(LockedError):
            FileLock(path)
        holder.kill()
    FileLock(path).close()
    assert not path.exists()


def test_a_source_that_is_opened_again_while_it_closes_stays_held(tmp_path):
    ours, theirs = Library(tmp_path), Library(tmp_path)
    ours.claim("porch")
    ours.claim("porch")
    ours.release("porch")
    with pytest.raises(LockedError):
        theirs.claim("porch")
    ours.release("porch")
    theirs.claim("porch")
    theirs.release("porch")
