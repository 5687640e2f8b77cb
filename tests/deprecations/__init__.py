"""A deprecation warning from one of our own calls fails the test during which it came.

The warnings are written to a file and not raised, since a thread, a worker or a Qt slot may swallow
an exception. Each Python that a test starts finds `startup/sitecustomize.py`, and writes there too.
"""

import os
import tempfile
from pathlib import Path

import pytest

from tests.deprecations.startup.own_warnings import VARIABLE, record

_LOG = pytest.StashKey[Path]()


def pytest_configure(config):
    folder = tempfile.TemporaryDirectory(prefix="rrpcp-warnings-")
    config.add_cleanup(folder.cleanup)
    log = config.stash[_LOG] = Path(folder.name, "log")
    log.touch()
    os.environ[VARIABLE] = str(log)
    paths = str(Path(__file__).with_name("startup")), os.environ.get("PYTHONPATH")
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))


def pytest_collectstart():
    record()


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup():
    record()  # pytest sets the handling of warnings anew for each test.


@pytest.hookimpl(wrapper=True)
def pytest_runtest_teardown(item):
    yield
    log = item.config.stash[_LOG]
    if lines := set(log.read_text("utf-8").splitlines()):
        log.write_text("")
        pytest.fail("Our own code made a deprecated call:\n" + "\n".join(sorted(lines)), False)
