"""From drawn footage to events: no visit is missed, nothing else is one, and each has one id."""

import cv2
import numpy as np
import pytest

from rrpcp_app.run.pipeline import Pipeline
from rrpcp_app.sources.base import Frame, Source
from rrpcp_core import Settings
from rrpcp_core.video.objects import scorer
from rrpcp_core.video.objects.features import FEATURES

from ..core.scenes import Scene

both_ways = pytest.mark.parametrize("live", [False, True], ids=["recording", "camera"])


class Drawn(Source):
    """`draw` gives the picture at a time."""

    name = "drawn"

    def __init__(self, draw, times, live):
        self.draw, self.times, self.is_live, self.index = draw, times, live, 0

    def read(self):
        self.index += 1
        return self._frame(self.index - 1) if self.index <= len(self.times) else None

    def look_ahead(self, count, seconds):
        last = np.searchsorted(self.times, seconds) - 1
        places = np.unique(np.linspace(0, last, count).astype(int))
        return map(self._frame, [] if self.is_live else places.tolist())

    def _frame(self, index):
        return Frame(self.draw(self.times[index]), index, float(self.times[index]))

    def interrupt(self):
        pass

    def close(self):
        pass


def search(draw, seconds, fps=10, live=False, times=None, **settings):
    """The events, and the steps."""
    times = np.arange(seconds * fps) / fps if times is None else times
    pipeline = Pipeline(Drawn(draw, times, live), Settings(**settings))
    steps = list(iter(pipeline.step, None))
    return [event for event in [*(s.closed for s in steps), pipeline.finish()] if event], steps


def spans(events):
    return [time for event in events for time in (event.start, event.end)]


def crossing(time, start, end, y=50, size=(16, 30)):
    """Someone who crosses the frame between two times."""
    return [(round(4 + 136 * (time - start) / (end - start)), y, *size)] * bool(start <= time < end)


def leaves(scene, time, strength=1.0):
    """The scene with its left half swaying in patches."""
    y, x = np.indices((120, 160), np.float32)
    sway = strength * 2.5 * np.sin((4 + (x // 16 * 3 + y // 16 * 7) % 23 / 5) * time) * (x < 80)
    picture = scene.frame()
    return cv2.remap(
        picture, (x + sway).astype(np.float32), y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT
    )


def with_boxes(picture, boxes):
    for x, y, width, height in boxes:
        picture[y : y + height, x : x + width] = (30, 40, 200)
    return picture


@both_ways
def test_a_clip_that_begins_with_the_visitor_in_view(live):
    scene = Scene()
    events, _ = search(lambda t: scene.frame(*crossing(t, -1, 2)), 6, live=live)
    assert spans(events) == pytest.approx([0, 1.9], abs=0.25)


def test_a_clip_of_a_dozen_frames():
    scene = Scene()
    events, steps = search(lambda t: scene.frame(*crossing(t, 0, 1.2)), 1.2)
    assert spans(events) == pytest.approx([0, 1.1])
    assert [len(step.result.objects) for step in steps] == [1] * 12


@both_ways
@pytest.mark.parametrize("fps", [1, 6, 25, 120])
def test_a_visit_two_seconds_in_has_its_times_at_any_rate(fps, live):
    scene = Scene()
    events, _ = search(lambda t: scene.frame(*crossing(t, 2, 5)), 8, fps, live)
    assert spans(events) == pytest.approx([2, 5 - 1 / fps], abs=0.1)
    assert len(events[0].ids) == 1


def test_a_visitor_in_one_frame_of_a_time_lapse():
    scene = Scene()
    events, _ = search(lambda t: scene.frame(*crossing(t, 29, 32)), 60, fps=0.3)
    assert spans(events) == pytest.approx([30, 30])


def test_uneven_times_keep_one_id():
    scene = Scene()
    times = np.cumsum(scene.rng.choice([0.03, 0.1, 0.4], 50))
    (event,), _ = search(lambda t: scene.frame(*crossing(t, 2, 6)), 0, times=times)
    assert len(event.ids) == 1


@both_ways
def test_a_lamp_that_lights_a_black_picture_with_the_visitor_in_it(live):
    scene = Scene(noise=1)
    events, _ = search(
        lambda t: scene.frame(*crossing(t, 3, 8), light=0.01 + (t >= 4)), 12, live=live
    )
    assert spans(events) == pytest.approx([4, 7.9], abs=0.6)


def test_after_a_cut_the_next_visitor_is_found_at_once():
    scene, other = Scene(), Scene(seed=1)
    events, _ = search(
        lambda t: (other if t > 3 else scene).frame(*crossing(t, 4, 6)), 9, live=True
    )
    assert spans(events) == pytest.approx([4, 5.9], abs=0.1)


def test_the_ghost_of_someone_who_was_there_at_the_start_is_no_event():
    scene = Scene()
    events, steps = search(lambda t: scene.frame(*[(60, 40, 20, 36)] * bool(t < 3)), 8, 25, True)
    assert not events
    assert not steps[-1].result.mask.any()


@both_ways
def test_an_animal_that_moves_a_pixel_in_five_seconds(live):
    scene, (y, x) = Scene(grain=200), np.indices((120, 160))
    scene.background += 60

    def draw(time):
        cover = np.clip(5.5 - 5 * np.hypot((x - 20 - time / 5) / 7, (y - 60) / 5), 0, 1)
        return scene.frame(light=1 - 0.75 * cover[..., None])

    events, _ = search(draw, 150, fps=5, live=live)
    assert sum(event.duration for event in events) > (50 if live else 75)


@pytest.mark.parametrize(("noise", "found"), [(1, 6), (14, 0)])
def test_specks_on_a_clean_picture_get_a_finer_model_and_noise_does_not(noise, found):
    scene = Scene((640, 480), noise=noise, grain=60)

    def draw(time):
        specks = [(round(40 + 60 * n + 25 * time), 60 + 70 * n, 4, 3) for n in range(6)]
        return scene.frame(*specks[:found], colour=10)

    _, steps = search(draw, 3)
    assert len(steps[-1].result.objects) == found


@both_ways
def test_a_parked_car_ends_its_event_and_stays_in_the_mask(live):
    scene = Scene()

    def draw(time):
        car = [(min(round(40 * (time - 12)), 80), 10, 40, 24)] * bool(time >= 12)
        return scene.frame(*car, *crossing(time, 22, 24, y=70))

    events, steps = search(draw, 27, fps=5, live=live, still_seconds=5)
    assert spans(events) == pytest.approx([12, 14, 22, 23.8], abs=0.3)
    assert steps[-1].result.mask[12:32, 82:118].all()


def test_someone_who_stands_for_ten_seconds_is_one_event():
    scene = Scene()
    events, _ = search(
        lambda t: scene.frame(*crossing(t - np.clip(t - 4, 0, 10), 2, 6)), 20, 5, True
    )
    assert spans(events) == pytest.approx([2, 15.8], abs=0.3)


@both_ways
def test_a_bag_that_is_left_does_not_join_two_visits(live):
    scene = Scene()

    def draw(time):
        bag = [(60, 72, 12, 10)] * bool(time >= 13)
        return scene.frame(*bag, *crossing(time, 12, 14), *crossing(time, 20, 22, y=10))

    events, _ = search(draw, 26, live=live)
    assert spans(events) == pytest.approx([12, 14, 20, 22], abs=0.3)


@both_ways
def test_someone_who_waits_and_sways_by_a_part_of_a_pixel_is_one_event(live):
    scene, coat = Scene(), Scene(seed=2).background / 3

    def draw(time):
        x = np.interp(time, [2, 4, 16, 18], [-20, 70, 70, 165]) + 0.25 * np.sin(1.3 * time)
        move = np.float32([[1, 0, x], [0, 1, 50]])
        layer = cv2.warpAffine(np.dstack([coat, np.ones((120, 160))])[:36, :16], move, (160, 120))
        return np.uint8(scene.frame() * (1 - layer[..., 3:]) + layer[..., :3])

    events, _ = search(draw, 21, fps=5, live=live, still_seconds=5)
    assert spans(events) == pytest.approx([2.3, 17.7], abs=0.4)


@both_ways
def test_someone_who_walks_straight_at_the_camera_is_found_while_small(live):
    scene = Scene()

    def draw(time):
        height = round(1 / np.interp(time, [4, 14], [1 / 8, 1 / 70]))
        box = (80 - height // 5, 50 - height // 3, 2 * (height // 5) + 1, height)
        return scene.frame(*[box] * bool(4 <= time < 14), colour=(40, 30, 30))

    events, _ = search(draw, 26, fps=5, live=live)
    assert spans(events) == pytest.approx([4, 13.8], abs=1)


@both_ways
def test_headlights_that_sweep_the_ground_are_no_event_and_hide_no_one(live):
    scene, (y, x) = Scene(noise=1), np.indices((120, 160))

    def draw(time):
        centre = (time - 3) % 4 * 100 - 50 if 3 <= time < 10 else 999
        beam = np.clip(8 - 8 * np.hypot((x - centre) / 32, (y - 65) / 16), 0, 1)
        return scene.frame(*crossing(time, 12, 15), light=0.3 + beam[..., None])

    events, _ = search(draw, 18, live=live)
    assert spans(events) == pytest.approx([12, 14.9], abs=0.3)


def test_a_hand_that_waves_in_a_calm_place_is_an_event_at_once():
    scene = Scene()

    def draw(time):
        return scene.frame(*[(round(70 + 4 * np.sin(9 * time)), 40, 9, 12)] * bool(3 <= time < 6))

    events, _ = search(draw, 9, live=True)
    assert spans(events) == pytest.approx([3, 5.9], abs=0.2)


@both_ways
def test_a_door_that_opens_is_an_event(live):
    scene = Scene()

    def draw(time):
        return scene.frame((50, 20, round(12 * np.clip(time - 8, 0, 2.5)), 70), colour=35)

    events, _ = search(draw, 12, live=live)
    assert events[0].start == pytest.approx(8.2, abs=0.4)
    assert events[0].end > 10.2


def test_a_small_light_that_crosses_the_night_sky_is_an_event():
    scene = Scene(noise=1, grain=200)

    def draw(time):
        lights = [(round(20 + 15 * (time - 3)), 30, 3, 3)] * bool(3 <= time < 8)
        return scene.frame(*lights, light=0.25, colour=900)

    events, _ = search(draw, 10, live=True)
    assert spans(events) == pytest.approx([3, 7.9], abs=0.3)


def test_a_fire_that_starts_in_a_calm_scene_is_an_event():
    scene = Scene()

    def draw(time):
        heights = scene.rng.integers(1, 2 + 12 * np.clip(time - 4, 0, 2), 5) * bool(time > 4)
        tongues = [(70 + 4 * n, 90 - height, 4, height) for n, height in enumerate(heights)]
        return scene.frame(*tongues, colour=(40, 160, 255))

    events, _ = search(draw, 10, live=True)
    assert events[0].start == pytest.approx(4.3, abs=0.5)
    assert events[0].duration > 3


def test_a_camera_grows_quiet_in_snow_and_still_finds_someone_in_it():
    scene = Scene()
    places, speeds = scene.rng.uniform(0, 160, (2, 25, 2))

    def draw(time):
        picture = with_boxes(scene.frame(), crossing(time, 30, 34))
        flakes = (places + time * (speeds / 8 + (-10, 25))) % (160, 120)
        for place in flakes.astype(int).tolist() * bool(time > 3):
            cv2.circle(picture, place, 2, (240, 240, 240), -1)
        return picture

    events, _ = search(draw, 37, live=True)
    assert spans([event for event in events if event.end > 15]) == pytest.approx(
        [30, 33.9], abs=0.4
    )


def test_streaks_that_make_no_track_are_no_event():
    scene = Scene()

    def draw(time):
        picture, start = scene.frame(light=0.4), scene.rng.integers(15, (145, 105))
        end = start + scene.rng.integers(-18, 18, 2)
        streak = time > 3 and scene.rng.random() < 0.6
        return cv2.line(picture, start.tolist(), end.tolist(), (220,) * 3, 2) if streak else picture

    events, steps = search(draw, 15, fps=15, live=True)
    assert any(step.result.mask.any() for step in steps)
    assert not events


@both_ways
def test_a_ticking_clock_holds_no_event_open(live):
    scene = Scene()

    def draw(time):
        return cv2.putText(scene.frame(), f"12:00:{int(time):02}", (4, 10), 0, 0.3, (255,) * 3)

    events, _ = search(draw, 90, fps=5, live=live)
    assert sum(event.duration for event in events) <= (25 if live else 0)


def test_leaves_are_no_event_and_someone_in_front_of_them_is():
    scene = Scene()
    events, steps = search(lambda t: with_boxes(leaves(scene, t), crossing(t, 10, 14)), 20)
    assert spans(events) == pytest.approx([10, 13.9], abs=0.3)
    status = steps[-1].result.status
    assert 0.3 < status.restless_share <= 0.6
    assert status.tile_directions > 0


def test_wind_that_rises_later_is_learned_within_seconds():
    scene = Scene()
    events, steps = search(lambda t: leaves(scene, t, strength=t > 3), 30, live=True)
    assert any(step.result.mask.any() for step in steps[:60])
    assert all(event.end < 8 for event in events)
    assert max(step.result.mask.mean() for step in steps[200:]) < 1
    assert steps[-1].result.status.restless_share > 0.2


def test_someone_who_comes_just_after_the_wind_is_found():
    scene = Scene()

    def draw(time):
        return with_boxes(leaves(scene, time, strength=time > 3), crossing(time, 14, 18))

    events, _ = search(draw, 22, live=True)
    assert spans(events)[-2:] == pytest.approx([14, 17.9], abs=0.3)


def test_a_barred_gate_that_slides_open_is_no_wind():
    """Its bars only take each other's places, as leaves do."""
    scene = Scene()

    def draw(time):
        shift = round(12 * np.clip(time - 20, 0, 4))
        return scene.frame(*[(20 + 8 * bar + shift, 40, 3, 50) for bar in range(8)], colour=20)

    events, _ = search(draw, 26, live=True)
    assert events[0].start == pytest.approx(20, abs=0.5)
    assert events[0].end > 23.5


def test_a_small_visitor_is_confirmed_late_and_starts_when_it_first_showed(monkeypatch):
    by_age = np.int32([[FEATURES.index("age")]]), np.float32([[0.5]]), np.float32([[-9, 90]])
    monkeypatch.setattr(scorer, "load_trees", lambda _: scorer.Trees(*by_age))
    scene = Scene()
    draw = lambda t: scene.frame(*[(round(20 + 2 * (t - 3)), 60, 5, 5)] * bool(3 <= t < 9))  # noqa: E731
    (event,), steps = search(draw, 12, live=True)
    assert (event.start, event.start_frame) == (pytest.approx(3), 31)
    assert not steps[33].result.objects
    assert steps[33].active_since == pytest.approx(3)
    assert sorted(number for step in steps for number, *_ in step.sightings) == list(range(31, 91))


@pytest.mark.parametrize("repeats", [2, 3, 5])
def test_a_small_visitor_is_found_when_the_camera_sends_each_frame_several_times(repeats):
    scene = Scene()

    def draw(time):
        time = round(25 * time) // repeats * repeats / 25
        return scene.frame(*[(round(20 + 15 * (time - 3)), 60, 5, 5)] * bool(3 <= time < 9))

    events, _ = search(draw, 11, fps=25, live=True)
    assert spans(events) == pytest.approx([3, 9], abs=0.3)


def test_a_body_in_parts_is_one_object():
    scene = Scene()

    def draw(time):
        parts = [(30, (10, 10)), (44, (18, 24)), (73, (16, 22))]
        return scene.frame(*(box for y, size in parts for box in crossing(time, 2, 6, y, size)))

    (event,), _ = search(draw, 9)
    assert len(event.ids) == 1


def test_an_id_lasts_through_short_hiding():
    scene = Scene()

    def draw(time):
        picture = scene.frame(*crossing(time, 2, 8))
        picture[:, 60:95] = scene.frame()[:, 60:95]
        return picture

    (event,), _ = search(draw, 11)
    assert len(event.ids) == 1


def test_two_who_cross_keep_their_ids():
    scene = Scene()

    def draw(time):
        picture = scene.frame(*crossing(time, 2, 8))
        for x, y, width, height in crossing(time, 2, 8, y=56):
            picture[y : y + height, 144 - x : 144 - x + width] = (220, 200, 30)
        return picture

    (event,), _ = search(draw, 11)
    ways = sorted((path[0][1] < 80, path[-1][1] < 80) for path in event.paths)
    assert ways == [(False, True), (True, False)]
