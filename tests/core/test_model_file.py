import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rrpcp_core import BackgroundSubtractor, ModelFileError, Region, Settings
from rrpcp_core.model_file import read_model, write_model

from .scenes import Scene, overlap, walk

STORED = Path(__file__).parent / "models"
SETTINGS = Settings(training_frames=10, regions=(Region(((0, 0), (0.1, 0), (0, 0.1)), name="é"),))


def eventful_clip():
    """An object, a patterned lamp, a knock and a cut."""
    scene, other = Scene((168, 128)), Scene((168, 128), seed=1)
    for step, box in enumerate(walk(130, speed=1)):
        light = 1 + scene.stripes() * scene.rng.uniform(0.2, 0.6) * (step > 20)
        frame = (scene if step < 120 else other).frame(box, light=light)
        yield frame[4:124, 4:164] if step < 40 else frame[2:122, 6:166]


@pytest.mark.parametrize("moment", [0, 4, 10, 25, 35, 60, 121])
def test_a_loaded_model_carries_on_as_the_original(tmp_path, moment):
    frames, original = list(eventful_clip()), BackgroundSubtractor(SETTINGS)
    for frame in frames[:moment]:
        original.apply(frame)
    original.save(tmp_path / "model")
    loaded = BackgroundSubtractor.load(tmp_path / "model")
    assert loaded.settings == SETTINGS
    for frame in frames[moment:]:
        ours, theirs = original.process(frame), loaded.process(frame)
        assert np.array_equal(ours.mask, theirs.mask)
        assert np.array_equal(ours.background, theirs.background)
        assert ours.objects == theirs.objects
        assert ours.status.eigenvalues == theirs.status.eigenvalues


@pytest.mark.parametrize("path", sorted(STORED.glob("*.npz")), ids=lambda path: path.stem)
def test_a_model_of_every_released_format_opens_and_works(path):
    scene, box = Scene((32, 24)), (10, 6, 10, 10)
    loaded = BackgroundSubtractor.load(path)
    assert loaded.settings.sensitivity == 0.6
    assert overlap(loaded.apply(scene.frame(box)), scene.truth(box)) > 0.9


@pytest.mark.parametrize("version", [3, 4])
def test_a_visitor_in_a_stored_model_keeps_its_id_and_speed(version):
    loaded = BackgroundSubtractor.load(STORED / f"version-{version}.npz")
    (visitor,) = loaded.process(Scene((32, 24)).frame((10, 6, 10, 10))).objects
    assert (visitor.id, visitor.velocity) == (1, pytest.approx((1, 0), abs=0.2))


def test_tracks_are_stored_by_name_and_a_field_that_is_missing_starts_afresh(tmp_path):
    scene, path = Scene(), tmp_path / "model"
    subtractor = scene.trained()
    *boxes, last = walk(12)
    for box in boxes:
        subtractor.apply(scene.frame(box))
    subtractor.save(path)
    version, state = read_model(path)
    assert version == 5
    assert state["track.id"].tolist() == [1]
    assert state["track.centre"][0] == pytest.approx((32, 85), abs=1)
    del state["track.swerve"], state["track.cues.halo"]
    write_model(path, state)
    (visitor,) = BackgroundSubtractor.load(path).process(scene.frame(last)).objects
    assert visitor.id == 1


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "model"
    Scene((32, 24)).trained().save(path)
    return path.read_bytes(), path


@given(place=st.floats(0, 1, exclude_max=True), junk=st.binary(max_size=64), cut=st.booleans())
def test_damage_is_refused_unless_it_changes_nothing(saved, place, junk, cut):
    data, path = saved
    at, scene = int(place * len(data)), Scene((32, 24))
    path.write_bytes(data[:at] + junk + (b"" if cut else data[at + len(junk) :]))
    try:
        loaded = BackgroundSubtractor.load(path)
    except ModelFileError as error:
        assert str(path) in str(error)
    else:
        assert np.array_equal(loaded.getBackgroundImage(), scene.trained().getBackgroundImage())


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda manifest: manifest.update(version=99), "version 99.*upgrade"),
        (lambda manifest: manifest.update(format="other"), "not an RR-PCP model"),
        (lambda manifest: manifest["values"].update(shape=[9, 9, 3]), "checksum"),
    ],
)
def test_a_newer_foreign_or_edited_file_is_named(saved, edit, message):
    data, path = saved
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            content = source.read(name)
            if name == "manifest.json":
                edit(manifest := json.loads(content))
                content = json.dumps(manifest)
            target.writestr(name, content)
    with pytest.raises(ModelFileError, match=message):
        BackgroundSubtractor.load(path)


def test_a_failed_save_leaves_the_earlier_model(tmp_path, monkeypatch):
    subtractor, path = Scene((32, 24)).trained(), tmp_path / "model"
    subtractor.save(path)
    before = path.read_bytes()

    def disk_full(*arguments, **options):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(np, "save", disk_full)
    with pytest.raises(OSError, match="No space"):
        subtractor.save(path)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]
