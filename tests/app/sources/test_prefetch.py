import itertools
import threading

import numpy as np
import pytest

from rrpcp_app.sources import Frame, SourceError, prefetch
from tests.app.sources.reading import wait_until


class Scripted(prefetch.PrefetchingSource):
    name = "scripted"

    def __init__(self, images):
        super().__init__()
        self.images, self.made = images, 0

    def _frames(self, start):
        for index, image in enumerate(self.images):
            self.made += 1
            yield Frame(image, index, index)


def test_an_error_is_raised_in_the_reader_after_the_frames_before_it():
    def images():
        yield np.zeros(1)
        raise SourceError("broken")

    with Scripted(images()) as source:
        assert source.read().index == 0
        with pytest.raises(SourceError, match="broken"):
            source.read()


@pytest.mark.parametrize(("size", "ahead"), [(1, prefetch.QUEUE_FRAMES), (prefetch.QUEUE_BYTES, 1)])
def test_it_reads_only_a_little_ahead(size, ahead):
    with Scripted(itertools.repeat(np.empty(size, np.uint8))) as source:
        source.read()
        wait_until(lambda: source.made > ahead)
    assert source.made == 1 + ahead


def test_an_interrupt_ends_a_waiting_read():
    release = threading.Event()

    def images():
        source.interrupt()
        release.wait()
        yield np.zeros(1)

    with Scripted(images()) as source:
        assert source.read() is None
        release.set()


def test_a_source_that_cannot_seek_says_so():
    with Scripted([]) as source, pytest.raises(SourceError, match="cannot seek"):
        source.seek(1)
