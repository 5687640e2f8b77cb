"""The interface of `BackgroundSubtractor`."""

from dataclasses import replace

import cv2
import numpy as np
import osqp
import pytest

from rrpcp_core import BackgroundSubtractor, Region, Settings

from .scenes import Scene, overlap, walk

BOX = (60, 40, 24, 30)


def grey(frame):
    return cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY)


FORMS = {
    "bgr": lambda frame: frame,
    "grey": grey,
    "one channel": lambda frame: grey(frame)[..., None],
    "bgra": lambda frame: cv2.cvtColor(frame, cv2.COLOR_BGR2BGRA),
    "16 bits": lambda frame: frame.astype(np.uint16) * 257,
    "12 bits in 16": lambda frame: grey(frame).astype(np.uint16) * 16,
    "thermal": lambda frame: grey(frame).astype(np.uint16) + 30_000,
    "big-endian": lambda frame: (frame.astype(np.uint16) * 257).astype(">u2"),
    "float to 1": lambda frame: frame.astype(np.float32) / 255,
    "float to 255": lambda frame: frame.astype(np.float64),
    "signed float": lambda frame: frame.astype(np.float32) / 128 - 1,
    "strided": lambda frame: np.repeat(frame, 2, axis=1)[:, ::2],
    "read-only": lambda frame: np.frombuffer(frame.tobytes(), np.uint8).reshape(frame.shape),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_frame_gives_the_object_and_the_background(form):
    scene, convert = Scene(), FORMS[form]
    subtractor = scene.trained(convert=convert)
    for box in walk(10):
        frame = convert(scene.frame(box, colour=(10, 10, 40)))
        result = subtractor.process(frame)
    assert result.mask.dtype == np.uint8
    assert overlap(result.mask, scene.truth(box)) > 0.95
    empty = convert(scene.frame())
    for background in (result.background, subtractor.getBackgroundImage()):
        assert (background.shape, background.dtype) == (frame.shape, frame.dtype)
        assert np.abs(background.astype(float) - empty).mean() < 0.2 * empty.std()
    assert np.array_equal(result.foreground[result.mask > 0], frame[result.mask > 0])
    assert not result.foreground[result.mask == 0].any()


def test_training_gives_empty_masks_and_reports_its_progress():
    scene, subtractor = Scene(), BackgroundSubtractor()
    assert subtractor.getBackgroundImage() is None
    results = [subtractor.process(scene.frame(box)) for box in walk(51)]
    assert [result.status.state for result in results[:50]] == ["training"] * 50
    assert [result.status.training_progress for result in results[24:50:25]] == [0.5, 1.0]
    assert not any(result.mask.any() for result in results[:50])
    assert results[0].background.shape == (120, 160, 3)
    assert results[50].status.solver_status == "solved"
    assert len(results[50].objects) == 1


@pytest.mark.parametrize("size", [(1, 1), (2, 3), (7, 50), (9, 9), (33, 17), (400, 2)])
def test_tiny_frames_get_masks_of_their_size(size):
    rng, subtractor = np.random.default_rng(0), BackgroundSubtractor(Settings(training_frames=5))
    for number in range(40):
        frame = rng.integers(100, 104, (*size, 3), np.uint8)
        frame[: size[0] // 2 + 1, : size[1] // 3 + 1] += 100 * np.uint8(number % 20 > 12)
        result = subtractor.process(frame)
        assert result.mask.shape == size
        assert result.background.shape == frame.shape
    assert subtractor.trained


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_an_all_black_clip_keeps_waiting(dtype):
    subtractor = BackgroundSubtractor()
    results = [subtractor.process(np.zeros((40, 40), dtype)) for _ in range(70)]
    assert (results[-1].status.state, results[-1].status.training_progress) == ("training", 0)
    assert not results[-1].mask.any()


@pytest.mark.parametrize("level", [60, 128, 255])
def test_a_perfectly_still_flat_clip_is_empty_until_something_comes(level):
    subtractor, frame = BackgroundSubtractor(), np.full((120, 160), level, np.uint8)
    assert not any(subtractor.apply(frame).any() for _ in range(80))
    assert np.array_equal(subtractor.getBackgroundImage(), frame)
    frame[40:70, 60:84] = 180
    assert overlap(subtractor.apply(frame), Scene().truth(BOX)) > 0.95


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (None, "None"),
        (np.zeros(5, np.uint8), r"not \(5,\)"),
        (np.zeros((5, 5, 2), np.uint8), r"not \(5, 5, 2\)"),
        (np.zeros((0, 5), np.uint8), r"not \(0, 5\)"),
        (np.zeros((120, 160, 3), np.int64), "not int64"),
        (np.full((120, 160, 3), np.nan), "NaN"),
        (np.zeros((60, 80, 3), np.uint8), "160 × 120.*80 × 60"),
        (np.zeros((120, 160, 3), np.uint16), "uint8.*uint16"),
    ],
)
def test_a_bad_frame_is_named_and_does_no_harm(frame, message):
    scene = Scene()
    subtractor = scene.trained()
    with pytest.raises(ValueError, match=message):
        subtractor.apply(frame)
    assert overlap(subtractor.apply(scene.frame(BOX)), scene.truth(BOX)) > 0.95


def test_the_mask_is_written_into_the_callers_array():
    scene, mine = Scene(), np.ones((120, 160), np.uint8)
    assert scene.trained().apply(scene.frame(BOX), mine) is mine
    assert overlap(mine, scene.truth(BOX)) > 0.95


@pytest.mark.parametrize(("settings", "rate"), [({}, 0), ({"freeze_learning": True}, -1)])
def test_a_frozen_model_takes_nothing_in(settings, rate):
    scene = Scene()
    subtractor = scene.trained(keep_stopped_frames=5, **settings)
    masks = [subtractor.apply(scene.frame(BOX), learningRate=rate) for _ in range(40)]
    assert overlap(masks[-1], scene.truth(BOX)) > 0.95


def test_a_rate_of_one_starts_over_and_a_higher_one_is_refused():
    subtractor, other = Scene().trained(), Scene((64, 48))
    assert subtractor.apply(other.frame(), learningRate=1).shape == (48, 64)
    assert not subtractor.trained
    with pytest.raises(ValueError, match="learningRate"):
        subtractor.apply(other.frame(), learningRate=2)


def test_objects_keep_their_ids_and_know_box_area_and_velocity():
    scene = Scene((320, 240))
    subtractor, ids = scene.trained(), set()
    for one, other in zip(walk(30, speed=4), walk(30, 280, 150, (30, 20), -2), strict=True):
        objects = subtractor.process(scene.frame(one, other)).objects
        first, second = sorted(objects, key=lambda item: item.box[1])
        ids.add((first.id, second.id))
    assert len(ids) == 1
    assert (first.box, second.box) == (one, other)
    assert first.area == pytest.approx(16 * 30, rel=0.03)
    assert (*first.velocity, *second.velocity) == pytest.approx((4, 0, -2, 0), abs=0.3)


def test_small_objects_are_left_out_on_request():
    scene, small = Scene(), (10, 10, 10, 10)
    result = scene.trained(min_object_area=200).process(scene.frame(BOX, small))
    assert [item.box for item in result.objects] == [BOX]
    assert not (result.mask & scene.truth(small)).any()


@pytest.mark.parametrize(
    ("kind", "box"), [("watch", (60, 40, 20, 30)), ("ignore", (81, 40, 3, 30))]
)
def test_regions_cut_the_mask_and_the_objects(kind, box):
    scene = Scene()
    subtractor = scene.trained()
    left_half = Region(((0, 0), (0.5, 0), (0.5, 1), (0, 1)), kind)
    subtractor.settings = replace(subtractor.settings, regions=(left_half,))
    result = subtractor.process(scene.frame(BOX))
    assert result.objects[0].box == pytest.approx(box, abs=1)
    assert result.objects[0].area == np.count_nonzero(result.mask)


@pytest.mark.parametrize("detail", ["fast", "fine", "full"])
def test_a_change_of_detail_retrains_and_finds_the_object(detail):
    scene = Scene((321, 243))
    subtractor = scene.trained()
    subtractor.settings = replace(subtractor.settings, detail=detail)
    assert not subtractor.trained
    masks = [subtractor.apply(scene.frame(box)) for box in walk(30, 30, speed=9)]
    assert overlap(masks[-1], scene.truth((291, 70, 16, 30))) > 0.9


def test_osqp_runs_on_every_frame_and_its_failure_is_reported(monkeypatch):
    scene, calls, solve = Scene(), [], osqp.OSQP.solve
    subtractor = scene.trained()

    def give_up(self, **options):
        calls.append(solve(self, **options))
        calls[-1].info.status_val = osqp.SolverStatus.OSQP_MAX_ITER_REACHED
        return calls[-1]

    subtractor.apply(scene.frame())
    monkeypatch.setattr(osqp.OSQP, "solve", give_up)
    for box in walk(5):
        calls.clear()
        result = subtractor.process(scene.frame(box))
        assert calls
        assert result.status.solver_status == "not converged"
        assert overlap(result.mask, scene.truth(box)) > 0.95


def test_the_centre_is_true_to_a_fraction_of_a_pixel_despite_a_shadow():
    scene = np.random.default_rng(0).integers(160, 170, (120, 240), dtype=np.uint8)
    subtractor, errors = BackgroundSubtractor().fit([scene]), {}
    for step in range(60):
        left, columns = 20 + 2.3 * step, np.arange(240)
        cover = np.clip(np.minimum(columns + 1 - left, left + 24 - columns), 0, 1)
        frame = scene.astype(float)
        frame[70:82, int(left) + 8 : int(left) + 40] *= 0.8
        frame[40:70] += cover * (30 - frame[40:70])
        for item in subtractor.process(frame.astype(np.uint8), step / 25).objects:
            times = (*(time for time, _ in item.earlier), step / 25)
            for time, (x, y) in zip(times, (*item.earlier_centres, item.centre), strict=True):
                errors[time] = np.hypot(x - (32 + 2.3 * 25 * time), y - 55)
    assert len(errors) > 55
    assert max(errors.values()) < 0.6


def test_what_is_too_large_is_not_reported_even_as_it_enters_and_leaves():
    scene = np.random.default_rng(0).integers(90, 110, (160, 200), dtype=np.uint8)
    subtractor, rows = BackgroundSubtractor(Settings(max_object_area=1500)).fit([scene]), []
    for right in range(0, 290, 3):
        frame = scene.copy()
        frame[10:70, max(right - 80, 0) : right] = 220
        frame[110:140, max(right - 20, 0) : right] = 220
        rows += [item.box[1] for item in subtractor.process(frame).objects]
    assert len(rows) > 50
    assert min(rows) > 100
