"""A small model file that claims much is refused before memory is set aside for it."""

import io
import struct
import tracemalloc
import zipfile

import numpy as np
import pytest

from rrpcp_core import BackgroundSubtractor, ModelFileError, model_file

from .scenes import Scene


@pytest.fixture(params=["trained", "in training"])
def path(request, tmp_path):
    subtractor = BackgroundSubtractor()
    subtractor.apply(frame := Scene().frame())
    if request.param == "trained":
        subtractor.fit([frame])
    subtractor.save(tmp_path / "model.npz")
    return tmp_path / "model.npz"


def assert_refused(path, words):
    tracemalloc.start()
    try:
        with pytest.raises(ModelFileError, match=words) as refusal:
            BackgroundSubtractor.load(path)
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()
    assert str(path) in str(refusal.value)


@pytest.mark.parametrize(
    ("side", "words"),
    [(60_000, "60000 × 60000 pixels, and the limit is 1,000 megapixels"), (20_000, "no such one")],
)
def test_frames_that_are_only_claimed(path, side, words):
    _, state = model_file.read_model(path)
    model_file.write_model(path, state | {"shape": [side, side, 3]})
    assert_refused(path, words)


@pytest.mark.parametrize(
    ("claimed", "words"),
    [(1_500_000_000, r"unpack to 1,5\d\d MB, and the limit is 256 MB"), (1000, "damaged")],
)
def test_a_member_that_inflates_whatever_size_it_claims(path, claimed, words):
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("large.npy", bytes(40_000_000))
    data = bytearray(path.read_bytes())
    struct.pack_into("<I", data, data.rindex(b"PK\x01\x02") + 24, claimed)
    path.write_bytes(data)
    assert_refused(path, words)


def test_an_array_whose_header_claims_more_than_it_holds(path, monkeypatch):
    header = io.BytesIO()
    claim = {"descr": "<f8", "fortran_order": False, "shape": (60_000, 60_000)}
    np.lib.format.write_array_header_1_0(header, claim)
    _, state = model_file.read_model(path)
    monkeypatch.setattr(np, "save", lambda file, *_, **__: file.write(header.getvalue()))
    model_file.write_model(path, state)
    assert_refused(path, "claims the shape")


def test_too_many_members(path):
    with zipfile.ZipFile(path, "a") as archive:
        for number in range(model_file.MOST_MEMBERS):
            archive.writestr(f"{number}.npy", b"")
    assert_refused(path, "limit of 1,000")
