import shutil
from pathlib import Path

import cv2
import numpy as np
import pytest

from rrpcp_app.results.options import Outputs
from rrpcp_app.results.store.summary import digest
from rrpcp_app.run.planning import plan_batch
from rrpcp_app.run.request import Recipe
from rrpcp_app.sources import group_recordings
from rrpcp_core import Settings
from tests.app.sources.clips import SIZE, write_video

TIMES = ("211500", "211510", "211520")


def scene(seed, size=SIZE):
    texture = np.random.default_rng(seed).integers(40, 220, (12, 16, 3), np.uint8)
    return cv2.resize(texture, size, interpolation=cv2.INTER_LINEAR)


@pytest.fixture(scope="module")
def footage(tmp_path_factory):
    """Ten seconds each of some views."""
    night = scene(3) // 8
    views = {
        "yard": [scene(1)] * 10,
        "dusk": [scene(1) // 3] * 10,
        "door": [scene(2)] * 10,
        "night": [night] * 10,
        "large": [scene(1, (256, 192))] * 10,
        "yard to door": [scene(1)] * 5 + [scene(2)] * 5,
    }
    folder = tmp_path_factory.mktemp("views")
    files = {name: write_video(folder / f"{name}.mp4", views[name], fps=1) for name in views}
    (folder / "empty").touch()
    return files | {"empty": folder / "empty"}


@pytest.fixture
def card(footage, tmp_path):
    def write(views):
        for name, view in views.items():
            (tmp_path / "card" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(footage[view], tmp_path / "card" / name)
        return [str(tmp_path / "card" / name) for name in views]

    return write


def paths_of(grouping):
    return sorted(list(series.paths) for series in grouping.series)


@pytest.mark.parametrize(
    ("pattern", "cameras"),
    [
        ("20250309_{time}_{camera}.mp4", ("A", "B")),
        ("{camera}_20250309{time}.mp4", ("ch01", "ch02")),
        ("{camera}_20250309{time}.mp4", ("D01", "D02")),
        ("{camera}_20250309{time}123.mp4", ("192.0.2.64_01", "192.0.2.64_02")),
        ("NVR_{camera}_main_20250309{time}_20250309{time}.mp4", ("ch1", "ch10")),
        ("{camera}_20250309_{time}_{time}_6732830_1A4{count}8F9.mp4", ("RecM01", "RecM02")),
        ("Home_{camera}_20250309{time}.mp4", ("00", "01")),
        ("20250309_{time}_{camera}.mp4", ("1", "2")),
        ("20250309_{time}_N{camera}.mp4", ("F", "R")),
        ("2025_0309_{time}_00{count}{camera}.MP4", ("F", "R")),
        ("20250309{time}_00000{count}{camera}.MP4", ("A", "B")),
        ("250309_{time}_00{count}_{camera}H.MP4", ("F", "R")),
        ("20250309_{time}-{camera}.mp4", ("back", "front")),
        ("{camera}-20250309-{time}.mp4", ("garden", "porch")),
        ("{camera}/20250309/{time}.mp4", ("garden", "porch")),
        ("2025-03-09/{camera}/dav/21/{time}[M][0@0][0].mp4", ("001", "002")),
        ("{camera}_{count}.mp4", ("cam1", "cam2")),
        ("clip_{camera}_{count}.mp4", ("A", "B")),
    ],
)
def test_names_and_times_tell_cameras_apart_that_look_alike(card, pattern, cameras):
    expected = [
        card({pattern.format(time=t, camera=camera, count=n): "yard" for n, t in enumerate(TIMES)})
        for camera in cameras
    ]
    grouping = group_recordings(path for paths in expected for path in paths)
    assert {s.name: list(s.paths) for s in grouping.series} == dict(
        zip(cameras, expected, strict=True)
    )
    assert "6 files are from 2 cameras or takes, going by their names" in grouping.notes[0]


@pytest.mark.parametrize(
    "takes",
    [
        ("GH010123 GH020123 GH030123", "GH010124 GH020124"),
        ("GX010123 GX020123", "GX010124"),
        ("YDXJ0123 YN010123", "YDXJ0124 YN010124"),
        ("GOPR0123 GP010123 GP020123", "GOPR0124 GP010124"),
    ],
)
def test_the_chapters_of_an_action_camera_go_with_their_takes(card, takes):
    expected = [card({f"{name}.MP4": "yard" for name in take.split()}) for take in takes]
    grouping = group_recordings(path for paths in expected for path in paths)
    assert paths_of(grouping) == expected
    assert [series.name for series in grouping.series] == ["take 0123", "take 0124"]


@pytest.mark.parametrize(
    ("pattern", "cameras"),
    [
        ("{camera}/GH0{count}0001.MP4", ("100GOPRO", "101GOPRO")),
        ("{camera}/GH0{count}0001.MP4", ("chest", "helmet")),
        ("G{camera}0{count}0123.MP4", ("H", "X")),
        ("{camera}_0_rotating_17415549{count}0000.mp4", ("74acb9d03e11", "b4fbe49f1a2c")),
    ],
)
def test_no_recording_has_one_chapter_or_one_moment_twice(card, pattern, cameras):
    expected = [
        card({pattern.format(camera=camera, count=n): "yard" for n in (1, 2, 3)})
        for camera in cameras
    ]
    assert paths_of(group_recordings(expected[0] + expected[1])) == expected


@pytest.mark.parametrize(
    ("reason", "one", "other"),
    [
        ("frame sizes", {"1": "yard", "3": "yard"}, {"2": "large"}),
        ("pictures", {"1": "yard", "3": "dusk"}, {"2": "door", "4": "door"}),
        ("pictures", {"DJI_0001": "yard", "DJI_0002": "yard"}, {"DJI_0003": "door"}),
        ("pictures", {"20250309_211500": "yard"}, {"20250309_221500": "door"}),
        ("pictures", {"east": "yard"}, {"west": "door"}),
        ("names", {"east1": "yard", "east2": "yard"}, {"west1": "night", "west2": "night"}),
        ("overlapping times", {"20250309_211500_a": "yard"}, {"20250309_211500_b": "yard"}),
        (
            "overlapping times",
            {"20250309_211500": "yard", "20250309_211510": "yard"},
            {"20250309_211503": "door", "20250309_211513": "door"},
        ),
        (
            "names",
            {"x_1_20250309_211500": "yard", "x_1_20250309_231500": "yard"},
            {"x_2_20250309_221500": "door", "x_2_20250310_011500": "night"},
        ),
    ],
)
def test_views_that_no_channel_name_tells_apart(card, reason, one, other):
    expected = [card({f"{name}.mp4": own[name] for name in own}) for own in (one, other)]
    grouping = group_recordings(expected[0] + expected[1])
    assert paths_of(grouping) == expected
    assert f"going by their {reason}." in grouping.notes[0]
    assert len({series.name for series in grouping.series}) == 2


@pytest.mark.parametrize(
    "views",
    [
        {"part9": "yard", "part10": "dusk", "part11": "night"},
        {"cam_01": "yard", "cam_02": "yard"},
        {"a": "yard", "b": "empty", "c": "yard"},
        {"1": "yard", "2": "yard to door", "3": "door"},
        {"day1/1": "yard", "day1/2": "yard", "day2/1": "dusk"},
        {"monday/1": "yard", "monday/2": "yard", "tuesday/1": "dusk", "tuesday/2": "yard"},
        {"100GOPRO/GH010999": "yard", "101GOPRO/GH020999": "door"},
        {"20250309_211500_C31F": "yard", "20250309_211510_A07B": "yard"},
        {
            "RecM01_20250309_211500_211510_6732830_1A468F": "yard",
            "RecM01_20250309_211510_211520_6732830_19468B": "yard",
            "RecM01_20250309_211520_211530_6732830_1A4689": "yard",
        },
        {"100MEDIA/DJI_0999": "yard", "101MEDIA/DJI_0001": "yard"},
        {"20250309_211500_1": "yard", "20250309_211500_2": "yard", "20250309_211520_1": "yard"},
        {"20250309_211500": "yard", "20250309_211506": "yard", "20250310_031500": "night"},
        {"ch1_20250309211500": "yard", "ch1_20250309211510": "empty", "ch1_20250310090000": "door"},
        {"01-20250309211500": "yard", "02-20250309221500": "dusk", "01-20250310211500": "yard"},
        {"31-03-2025 21.15.00": "yard", "13-04-2025 21.15.00": "yard"},
        {"20250309_211500_NF": "yard", "20250309_211510_EF": "door", "20250309_221500_NF": "yard"},
        {
            "2025-03-09/21/59.50": "yard",
            "2025-03-09/22/00.00": "yard",
            "2025-03-10/21/00.00": "night",
            "2025-03-10/22/00.00": "dusk",
        },
        {
            "Normal/NO20250309-211500-001F": "yard",
            "Event/EV20250309-211510-002F": "yard to door",
            "Normal/NO20250309-211520-003F": "door",
        },
    ],
    ids=lambda views: next(iter(views)),
)
def test_the_files_of_one_camera_stay_one_recording(card, views):
    paths = card({f"{name}.mp4": view for name, view in views.items()})
    grouping = group_recordings(reversed(paths))
    assert [(series.name, list(series.paths)) for series in grouping.series] == [("", paths)]
    assert grouping.notes[0].startswith(f"Joined {len(paths)} files, from ")


def test_metadata_that_gives_the_time_of_an_export_splits_nothing(tmp_path):
    def exported_at(second):
        stamp = {"creation_time": f"2025-03-09T21:15:0{second}Z"}
        return lambda stream: stream.container.metadata.update(stamp)

    paths = [
        str(write_video(tmp_path / f"{n}.mp4", [scene(seed)] * 10, fps=1, prepare=exported_at(n)))
        for n, seed in enumerate((1, 1, 2))
    ]
    assert paths_of(group_recordings(paths)) == [paths[:2], paths[2:]]


def test_each_series_keeps_its_folder_as_files_are_added(card, tmp_path):
    def planned():
        recipe = Recipe(settings=Settings(), outputs=Outputs())
        batch = plan_batch([str(tmp_path / "card")], tmp_path / "out", recipe, join=True)
        return [(job.folder.name, job.source_id) for job in batch.jobs]

    first, _ = card({f"ch1_20250309{time}.mp4": "yard" for time in TIMES[:2]})
    as_released = digest(f"{(tmp_path / 'card').resolve()} joined")
    assert planned() == [("card", f"card-{as_released}")]
    card({f"ch2_20250309{TIMES[0]}.mp4": "door"})
    two = planned()
    assert [folder for folder, _ in two] == ["card-ch1", "card-ch2"]
    Path(first).unlink()
    card({f"ch{number}_20250309{TIMES[2]}.mp4": "door" for number in (1, 2, 3)})
    assert planned()[:2] == two
