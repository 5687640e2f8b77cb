import cv2
import numpy as np
import pytest

from rrpcp_app.sources import open_source
from rrpcp_app.sources.demo import LAMP_ON, NOISE, DemoScene
from rrpcp_app.sources.demo.actors import ROUND


@pytest.fixture(scope="module")
def scene():
    return DemoScene(size=(320, 180))


def test_a_frame_depends_only_on_seed_and_index(scene):
    scene.render(900)
    assert np.array_equal(scene.render(200)[0], DemoScene(size=(320, 180)).render(200)[0])
    assert not np.array_equal(scene.render(200)[0], DemoScene(1, (320, 180)).render(200)[0])


def test_it_starts_empty_with_only_noise(scene):
    assert not any(scene.render(index)[1].any() for index in range(60))
    change = scene.render(0)[0].astype(float) - scene.render(59)[0]
    assert change.std() == pytest.approx(NOISE * 2**0.5, rel=0.1)


def test_the_mask_is_where_the_picture_changed(scene):
    image, mask = scene.render(110)
    changed = cv2.absdiff(image, scene.render(0)[0]).max(axis=2) > 20
    assert set(np.unique(mask)) == {0, 255}
    assert changed[mask > 0].mean() > 0.9
    assert not changed[cv2.dilate(mask, np.ones((5, 5), np.uint8)) == 0].any()


def test_someone_walks_and_then_stands(scene):
    def left_half(index):
        return scene.render(index)[1][:, :160]

    assert not np.array_equal(left_half(100), left_half(105))
    assert left_half(185).any() and np.array_equal(left_half(185), left_half(200))


def test_everyone_has_left_before_coming_again(scene):
    for entry in (60, 155, 160, 460):
        before, after = (scene.render(100 * ROUND + entry + step)[1] for step in (-1, 0))
        assert abs(np.count_nonzero(before) - np.count_nonzero(after)) < 150


def test_the_lamp_throws_a_pattern_that_wavers(scene):
    def pool(index):
        return scene.render(index)[0][98:128, 120:180, 2] / scene.render(0)[0][98:128, 120:180, 2]

    assert pool(LAMP_ON).mean() == pytest.approx(1, abs=0.01)
    lit = pool(LAMP_ON + 14)
    assert (lit - cv2.GaussianBlur(lit, (0, 0), 8)).std() > 0.1
    assert lit.mean() > pool(LAMP_ON + 40).mean() + 0.1 > 1.2


def test_the_source_plays_the_windy_scene():
    with open_source("demo", warn=pytest.fail) as source:
        frame = [source.read() for _ in range(4)][-1]
        assert (source.is_live, source.fps, source.frame_count) == (False, 30, None)
    assert (frame.index, frame.time) == (3, 0.1)
    assert np.array_equal(frame.image, DemoScene(wind=True).render(3)[0])


def test_the_source_seeks_to_any_frame():
    with open_source("demo", warn=pytest.fail) as source:
        for index in (1000, 7, 0):
            source.seek(index / 30)
            assert source.read().index == index


def test_the_wind_moves_the_trees_and_nothing_else(scene):
    windy, still = DemoScene(size=(320, 180), wind=True).render(8), scene.render(8)
    moved = cv2.absdiff(windy[0], still[0]).max(axis=2) > 8
    assert moved[25:55, 225:255].mean() > 0.2 and not windy[1].any()
    assert not moved[:, :210].any() and not moved[72:].any()


def test_the_trees_stay_trees_in_the_wind(scene):
    windy, crown = DemoScene(size=(320, 180), wind=True), np.s_[28:58, 226:256]
    usual = scene.render(0)[0][crown].mean(axis=(0, 1))
    for index in (0, 7, 20):
        assert windy.render(index)[0][crown].mean(axis=(0, 1)) == pytest.approx(usual, abs=3)
