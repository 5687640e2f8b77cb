import av
import numpy as np
import pytest

from rrpcp_app.sources import hdr, open_source
from rrpcp_app.sources.shrinking import planes
from tests.app.sources.clips import SIZE

BT2020, BT2020_MATRIX = 9, 9
BT709_TO_BT2020 = np.array(
    [[0.6274, 0.3293, 0.0433], [0.0691, 0.9195, 0.0114], [0.0164, 0.0880, 0.8956]]
)
"""ITU-R BT.2087, in the order R, G, B."""


def signal(nits, transfer):
    """The encodings of ITU-R BT.2100, for a screen of 1000 nits."""
    if transfer == hdr.PQ:
        power = (nits / 10_000) ** (2610 / 16384)
        return ((3424 / 4096 + 2413 / 128 * power) / (1 + 2392 / 128 * power)) ** (2523 / 32)
    light = nits / 1000
    scene = light / (light @ (0.2627, 0.6780, 0.0593)) ** (0.2 / 1.2)
    bright = 0.17883277 * np.log(np.maximum(12 * scene - 0.28466892, 1e-9)) + 0.55991073
    return np.where(scene <= 1 / 12, np.sqrt(3 * scene), bright)


def shown(tmp_path, nits, transfer):
    """The frame of a 10-bit video of one colour."""
    red, green, blue = signal(np.asarray(nits, float), transfer)
    luma = 0.2627 * red + 0.6780 * green + 0.0593 * blue
    levels = 64 + 876 * luma, 512 + 896 * (blue - luma) / 1.8814, 512 + 896 * (red - luma) / 1.4746
    frame, path = av.VideoFrame(*SIZE, "yuv420p10le"), tmp_path / "a.mkv"
    for plane, level in zip(planes(frame), levels, strict=True):
        plane[:] = round(level)
    with av.open(str(path), "w") as container:
        stream = container.add_stream("ffv1", 10, width=SIZE[0], height=SIZE[1])
        codec = stream.codec_context
        codec.pix_fmt = frame.format.name
        codec.color_trc, codec.color_primaries, codec.colorspace = transfer, BT2020, BT2020_MATRIX
        container.mux([*stream.encode(frame), *stream.encode()])
    with open_source(str(path), warn=pytest.fail) as source:
        assert source.tone_mapped
        return source.read()


@pytest.mark.parametrize("transfer", [hdr.PQ, hdr.HLG])
@pytest.mark.parametrize("colour", [(30, 30, 30), (128, 128, 128), (200, 120, 60), (50, 90, 190)])
def test_ordinary_colours_look_as_in_ordinary_video(tmp_path, transfer, colour):
    nits = BT709_TO_BT2020 @ (203 * (np.array(colour) / 255) ** 2.4)
    frame = shown(tmp_path, nits, transfer)
    assert frame.dtype == np.uint8
    assert frame.image[9, 9, ::-1].tolist() == pytest.approx(colour, abs=4)
    assert frame.shrunk(4)[2, 2, ::-1].tolist() == pytest.approx(colour, abs=4)


def test_highlights_are_eased_and_keep_their_order(tmp_path):
    levels = [shown(tmp_path, [nits] * 3, hdr.PQ).image[0, 0, 1] for nits in (150, 203, 300, 4000)]
    assert levels == sorted(set(levels)) and levels[1] > 240 and levels[-1] == 255
