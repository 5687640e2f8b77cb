"""What must hold for every form of recording."""

import numpy as np
import pytest

from rrpcp_app.sources import open_source
from tests.app.sources.clips import COUNT, number_of
from tests.app.sources.forms import FORMS


@pytest.fixture(scope="module", params=FORMS)
def recording(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("form") / request.param
    FORMS[request.param].write(path)
    return str(path), FORMS[request.param]


def test_gives_every_frame_upright_and_on_time_without_a_warning(recording):
    spec, form = recording
    warnings = []
    with open_source(spec, warn=warnings.append) as source:
        frames = list(iter(source.read, None))
        assert source.read() is None
        assert (source.name, source.is_live, source.dropped_frames) == (spec, False, 0)
        assert source.frame_count == COUNT
    assert warnings == []
    assert [number_of(frame.image) for frame in frames] == list(range(COUNT))
    assert [frame.index for frame in frames] == list(range(COUNT))
    assert [frame.time for frame in frames] == pytest.approx(form.times, abs=0.002)
    for frame in frames:
        assert (frame.image.shape, frame.image.dtype) == (form.shape, form.dtype)
        assert frame.image.flags.c_contiguous and frame.image.flags.writeable
    if len(form.shape) == 3:
        blue, _, red = frames[0].image[60, 10]
        assert red > 3 * int(blue)


def test_seeks_to_the_exact_frame(recording):
    spec, form = recording
    warnings = []
    with open_source(spec, warn=warnings.append) as source:
        for number in (37, 11, 12, 24, 0, COUNT - 2):
            source.seek(form.times[number] - (0.01 if number % 2 else 0))
            for expected in (number, number + 1):
                frame = source.read()
                assert (frame.index, number_of(frame.image)) == (expected, expected)
                assert frame.time == pytest.approx(form.times[expected], abs=0.002)
        source.seek(1e6)
        assert source.read() is None
        source.seek(-1)
        assert source.read().index == 0
    assert warnings == []


def test_drawing_on_a_frame_changes_no_other_and_an_interrupt_ends_it(recording):
    spec, _ = recording
    with open_source(spec, warn=print) as source:
        for number in range(12):
            image = source.read().image
            assert number_of(image) == number
            np.copyto(image, 0)
        source.interrupt()
        assert source.read() is None
        source.close()
