import numpy as np

from rrpcp_app.sources.quick.packet_sizes import PacketSizeDetector


def test_a_rise_that_was_twice_found_empty_is_usual_but_only_at_its_place_and_size():
    random, detector = np.random.default_rng(0), PacketSizeDetector(fps=10)

    def group(rise=0, at=0):
        sizes = np.append(10_000, random.normal(1000, 5, 39))
        sizes[at + 1 : at + 11] += rise
        return sizes.astype(int).tolist()

    for _ in range(10):
        detector.learn(group())
    for _ in range(2):
        assert detector.sees(group(500))
        detector.learn(group(500))
    assert not detector.sees(group(500))
    assert detector.sees(group(800)) and 25 in detector.sees(group(500, at=20))
