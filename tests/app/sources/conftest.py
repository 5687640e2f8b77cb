import threading

import pytest

from tests.app.sources.reading import wait_until


@pytest.fixture(autouse=True)
def no_thread_is_left():
    before = set(threading.enumerate())
    yield
    wait_until(lambda: set(threading.enumerate()) <= before, seconds=20)
