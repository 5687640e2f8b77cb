"""The same scripts, run on MOG2 and on the adapter."""

import cv2
import numpy as np
import pytest

from rrpcp_core import createBackgroundSubtractorRRPCP

from .scenes import Scene, overlap, walk

BOX = (60, 40, 24, 30)
MOG2 = cv2.createBackgroundSubtractorMOG2


@pytest.fixture(params=[MOG2, createBackgroundSubtractorRRPCP], ids=["MOG2", "RR-PCP"])
def create(request):
    return request.param


def objects(mask):
    return np.where(mask == 255, mask, 0)


def settled(subtractor, scene, frames=60):
    for _ in range(frames):
        subtractor.apply(scene.frame())
    return subtractor


def test_it_has_every_member_with_the_same_defaults():
    ours, theirs = createBackgroundSubtractorRRPCP(), MOG2()
    names = [name for name in dir(theirs) if not name.startswith("_")]
    assert [name for name in names if not callable(getattr(ours, name, None))] == []
    for name in (f"g{name[1:]}" for name in names if name.startswith("set")):
        assert getattr(ours, name)() == pytest.approx(getattr(theirs, name)())


def test_parameters_are_kept(create):
    subtractor = create(history=90, varThreshold=30, detectShadows=False)
    assert (subtractor.getHistory(), subtractor.getVarThreshold()) == (90, 30)
    assert subtractor.getDetectShadows() is False
    for name in (
        name for name in dir(subtractor) if name.startswith("set") and "Detect" not in name
    ):
        getattr(subtractor, name)(3)
        assert getattr(subtractor, f"g{name[1:]}")() == 3


def test_parameters_go_through_a_file(create, tmp_path):
    create(history=77).save(str(tmp_path / "parameters.yml"))
    storage = cv2.FileStorage(str(tmp_path / "parameters.yml"), cv2.FILE_STORAGE_READ)
    subtractor = create()
    subtractor.read(storage.getFirstTopLevelNode())
    assert subtractor.getHistory() == 77


def test_one_reference_picture_and_then_rate_0(create):
    scene, subtractor = Scene(), create()
    subtractor.apply(Scene(seed=1).frame())
    subtractor.apply(scene.frame(), learningRate=1)
    for _ in range(80):
        mask = subtractor.apply(scene.frame(BOX), learningRate=0)
        assert overlap(objects(mask), scene.truth(BOX)) > 0.9
    assert np.abs(subtractor.getBackgroundImage() - scene.background).mean() < 3


def test_masks_are_useful_from_the_second_frame(create):
    scene, subtractor = Scene(), create()
    subtractor.apply(scene.frame())
    assert overlap(subtractor.apply(scene.frame(BOX)), scene.truth(BOX)) > 0.9


@pytest.mark.parametrize(("rate", "frames"), [(0.1, 1), (0.01, 11), (0.002, 53)])
def test_the_rate_is_how_fast_an_object_joins_the_background(create, rate, frames):
    scene = Scene()
    subtractor = settled(create(), scene)
    masks = [subtractor.apply(scene.frame(BOX), None, rate) for _ in range(70)]
    shown = sum(overlap(objects(mask), scene.truth(BOX)) > 0.5 for mask in masks)
    assert frames - 2 <= shown <= frames + 2


@pytest.mark.parametrize("wanted", [True, False])
def test_shadows_are_127_when_asked_for(create, wanted):
    scene = Scene()
    subtractor = settled(create(detectShadows=wanted), scene)
    for x, y, width, height in walk(12, y=50):
        shade = scene.truth((x + width, y + height - 8, 40, 8))
        light = 1 - 0.4 * shade[..., None] / 255
        mask = subtractor.apply(scene.frame((x, y, width, height), light=light))
    assert (np.mean(mask[shade > 0] == 127) > 0.5) if wanted else 127 not in mask
    assert np.mean(mask[y : y + height, x : x + width] == 255) > 0.9


def test_a_higher_threshold_finds_less(create):
    scene, found = Scene(grain=200), []
    for threshold in (9, 400):
        subtractor = settled(create(varThreshold=threshold, detectShadows=False), scene)
        colour = scene.background[55, 72] + (-9, 4, 14)
        found.append(np.count_nonzero(subtractor.apply(scene.frame(BOX, colour=colour))))
    assert found[0] > 500 > 100 > found[1]


def test_a_frame_of_a_new_size_starts_again(create):
    small = Scene((120, 90))
    subtractor = settled(settled(create(), Scene(), 5), small, 5)
    assert overlap(subtractor.apply(small.frame(BOX)), small.truth(BOX)) > 0.9


def test_a_umat_in_gives_a_umat_out(create):
    scene = Scene()
    mask = settled(create(), scene).apply(cv2.UMat(scene.frame(BOX)))
    assert isinstance(mask, cv2.UMat)
    assert overlap(mask.get(), scene.truth(BOX)) > 0.9


def test_the_mask_is_written_into_the_callers_array(create):
    scene, mask = Scene(), np.zeros((120, 160), np.uint8)
    settled(create(), scene).apply(scene.frame(BOX), mask, 0.001)
    assert overlap(mask, scene.truth(BOX)) > 0.9


def test_known_foreground_is_never_learned():
    scene = Scene()
    subtractor = settled(createBackgroundSubtractorRRPCP(), scene)
    for _ in range(10):
        mask = subtractor.apply(scene.frame(BOX), scene.truth(BOX), None, 0.5)
    assert overlap(mask, scene.truth(BOX)) > 0.95
    assert not subtractor.apply(scene.frame(), learningRate=0).any()
