"""What must hold for every form of recording."""

import cv2
import numpy as np
import pytest

from rrpcp_app.sources import open_source
from tests.app.sources.clips import COUNT, number_of
from tests.app.sources.forms import FORMS, states_no_rate


@pytest.fixture(scope="module", params=FORMS)
def recording(request, tmp_path_factory):
    path = tmp_path_factory.mktemp("form") / request.param
    FORMS[request.param].write(path)
    return str(path), FORMS[request.param]


@pytest.mark.parametrize("quick", [False, True])
def test_gives_every_frame_upright_and_on_time_without_a_warning(recording, quick):
    spec, form = recording
    warnings = []
    with open_source(spec, warn=warnings.append, quick=quick) as source:
        frames = list(iter(source.read, None))
        assert source.read() is None
        assert (source.name, source.is_live, source.dropped_frames) == (spec, False, 0)
        assert source.frame_count == COUNT
    assert ["--fps" in warning for warning in warnings] == [True] * states_no_rate(spec)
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
    assert ["--fps" in warning for warning in warnings] == [True] * states_no_rate(spec)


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


def test_a_shrunk_frame_is_the_mean_of_the_squares_of_its_image(recording):
    spec, form = recording
    level = np.iinfo(form.dtype).max / 255
    with open_source(spec, warn=print) as source:
        frame = source.read()
    assert (frame.shape, frame.dtype) == (form.shape, form.dtype)
    for factor in (1, 2, 3, 5, 6, 8, 12, 17):
        small = frame.shrunk(factor)
        rows, columns = (side // factor for side in form.shape[:2])
        whole = frame.image[: rows * factor, : columns * factor].astype(np.float32)
        expected = cv2.resize(whole, (columns, rows), interpolation=cv2.INTER_AREA)
        assert (small.shape, small.dtype) == (expected.shape, form.dtype)
        error = (small - expected) / level
        assert abs(error.mean()) < 0.3 and np.percentile(abs(error), 99) < 1.6


def test_looking_ahead_gives_true_frames_and_leaves_the_position(recording):
    spec, form = recording
    with open_source(spec, warn=print) as source:
        every = list(source.look_ahead(100, 1e9))
        assert [frame.index for frame in every] == list(range(COUNT))
        assert [source.read().index for _ in range(15)] == list(range(15))
        some = list(source.look_ahead(5, form.times[39] - form.times[14] + 0.01))
        assert [frame.index for frame in some] == pytest.approx([15, 21, 27, 33, 39], abs=1)
        assert source.read().index == 15
    for frame in every + some:
        assert (number_of(frame.image), frame.shape) == (frame.index, form.shape)
        assert frame.time == pytest.approx(form.times[frame.index], abs=0.002)
