import json
import os
from pathlib import Path

import pytest

from rrpcp_app.sources import SourceError, find_sources, natural_key
from tests.app.sources.clips import (
    number_of,
    numbered_frames,
    write_folder,
    write_stack,
    write_video,
)
from tests.app.sources.reading import read_all


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def touch(*names):
    for name in names:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(b"x")


def numbered(pattern, count=12):
    return [pattern.format(number) for number in range(1, count + 1)]


def found(*specs, **options):
    specs = find_sources(specs, warn=pytest.fail, **options).specs
    return [Path(spec).as_posix() if "://" not in spec else spec for spec in specs]


def test_videos_are_found_at_any_depth_in_natural_order_and_any_case():
    videos = ["card/día 2/rec2.MP4", "card/día 2/rec10.Mkv", "card/día 10/a/b/rec2.dav"]
    touch(*videos, "card/día 2/rec2.xml", "card/index.dat")
    result = find_sources(["card"], warn=pytest.fail)
    assert found("card") == videos and result.expanded
    assert str(result) == "Found 3 recordings; passed over 2 other files."


@pytest.mark.parametrize(
    "litter",
    [
        "card/rec{}.jpg",
        "card/rec{}.mp4.JPG",
        "card/rec{}_thumb.png",
        "card/rec{}.gif",
        "card/rec{}.LRV",
        "card/small/rec{}T01.JPG",
        "card/Thumbnails/{}.jpg",
        "card/._rec{}.mp4",
        "card/.Trashes/{}.mp4",
        "card/@eaDir/{}/film.mp4",
    ],
)
def test_thumbnails_sidecars_and_hidden_files_are_passed_over(litter):
    touch(*numbered("card/rec{}.mp4"), *numbered(litter))
    assert found("card") == numbered("card/rec{}.mp4")
    with pytest.raises(SourceError, match="but videos"):
        read_all("card")


def test_snapshots_with_names_of_their_own_are_passed_over_with_a_way_to_search_them():
    touch(*numbered("card/rec{}.mp4"), *numbered("card/snap_21150{}.jpg"))
    warnings = []
    assert len(find_sources(["card"], warn=warnings.append).specs) == 12
    assert len(warnings) == 1 and "*.jpg" in warnings[0]
    assert found("card/*.jpg") == ["card/*.jpg"]


def test_true_sequences_of_pictures_are_sources():
    touch("all/a.mp4", *numbered("all/lapse/{}.jpg"), "all/logo/icon1.png")
    touch("all/both/film.mp4", *numbered("all/both/film_{:04}.png"))
    touch(*numbered("all/cdnet/input/{}.jpg"), *numbered("all/cdnet/groundtruth/{}.png"))
    write_stack(Path("all/stack.tif"), numbered_frames(3))
    assert found("all") == [
        "all/a.mp4",
        "all/both",
        "all/both/film.mp4",
        "all/cdnet",
        "all/lapse",
        "all/stack.tif",
    ]
    for folder in ("all/lapse", "all/cdnet", "all/logo"):
        result = find_sources([folder], warn=pytest.fail)
        assert (result.specs, result.expanded) == ([folder], False)


def test_a_video_with_an_ending_of_its_own_is_known_by_its_content():
    touch("card/log.bin")
    write_video(Path("card/a.ts")).rename("card/0001.media")
    write_video(Path("card/a.mp4")).rename("card/0002")
    assert found("card") == ["card/0001.media", "card/0002"]


def test_results_are_not_searched_again():
    touch("card/a.mp4", "card/out/x.mp4", "card/old/a/clips/000001.mp4")
    Path("card/old/a/summary.json").write_text(json.dumps({"source_id": "a-1"}))
    assert found("card", skip=[Path("card/out")]) == ["card/a.mp4"]
    assert found("card/**/*.mp4") == ["card/a.mp4", "card/out/x.mp4"]
    assert found("card/old/a/clips/*.mp4") == ["card/old/a/clips/000001.mp4"]


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege on Windows")
def test_links_are_followed_once_and_a_broken_one_is_kept_to_fail():
    touch("card/a.mp4", "disk/b.mp4")
    for name, target in [("loop", "."), ("more", "../disk"), ("z.mp4", "gone"), ("me", "me")]:
        Path("card", name).symlink_to(target)
    assert found("card") == ["card/a.mp4", "card/more/b.mp4", "card/z.mp4"]


def test_a_folder_that_cannot_be_listed_is_reported(monkeypatch):
    touch("card/a.mp4", "card/locked/b.mp4")
    scandir, warnings = os.scandir, []

    def refuse(folder):
        if str(folder).endswith("locked"):
            raise PermissionError(13, "Permission denied")
        return scandir(folder)

    monkeypatch.setattr(os, "scandir", refuse)
    assert len(find_sources(["card"], warn=warnings.append).specs) == 1
    assert warnings == [f"{Path('card/locked')} was not searched: Permission denied."]


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("card/*/rec1.mp4", ["card/d2/rec1.mp4", "card/d10/rec1.MP4"]),
        ("card/d2/*", ["card/d2/rec1.mp4", "card/d2/rec2.avi"]),
        ("card/d?", ["card/d2/rec1.mp4", "card/d2/rec2.avi"]),
        ("card/**/*.AVI", ["card/d2/rec2.avi"]),
        ("card/d2/rec[2-9].*", ["card/d2/rec2.avi"]),
        ("card/cam [1]/*.own", ["card/cam [1]/a.own"]),
    ],
)
def test_patterns_are_expanded(pattern, expected):
    touch("card/d2/rec1.mp4", "card/d2/rec1.jpg", "card/d2/rec2.avi", "card/d10/rec1.MP4")
    touch("card/cam [1]/a.own")
    assert found(pattern) == expected


def test_a_pattern_of_pictures_is_one_sequence():
    write_folder(Path("frames"), numbered_frames(11), "left{}.png")
    write_folder(Path("frames"), numbered_frames(3), "right{}.png")
    assert found("frames/left*.png") == ["frames/left*.png"]
    frames, _ = read_all("frames/left*.png")
    assert [number_of(frame.image) for frame in frames] == list(range(11))


def test_all_else_is_kept_for_opening_to_explain():
    touch("0/a.mp4", "empty/notes.txt", "what?.mp4" if os.name != "nt" else "a")
    specs = ["0", "demo", "rtsp://cam/a?b=*", "absent.mp4", "empty", "none/*.mp4", "what?.mp4", ""]
    assert find_sources(specs, warn=pytest.fail).specs == specs
    with pytest.raises(SourceError, match="no recording matches"):
        read_all("none/*.mp4")
    with pytest.raises(SourceError, match="no recording was found"):
        read_all("empty")


def test_natural_order():
    names = ["2025.3.9/z.mp4", "2025.3.10", "a.mp4", "a_1.mp4", "B2.264", "b10.264"]
    assert sorted(names[3:] + names[:3], key=natural_key) == names
