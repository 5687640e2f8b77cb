"""Lines, zones and parts of a recording, from the command line and from Python."""

import json
from dataclasses import asdict

import cv2
import numpy as np
import pytest

import rrpcp
from rrpcp_app.cli import main
from rrpcp_app.config import load_settings, parse_time, save_settings
from rrpcp_app.results.store import read_results

from ..scripted import write_clip
from .running import table

NAME = '=Tür, "A";=1'
LINE, ZONE = f"{NAME}=0.5,1,0.5,0", "Left=0,0,0.4,0,0.4,1,0,1"
REGIONS = [
    rrpcp.Region([(0.5, 1), (0.5, 0)], "line", NAME),
    rrpcp.Region([(0, 0), (0.4, 0), (0.4, 1), (0, 1)], "zone", "Left"),
]


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    """A block goes over the middle at 1.6 s and at 5.6 s."""
    path = tmp_path_factory.mktemp("clips") / "door.mkv"
    return write_clip(path, np.arange(170) / 25, (range(25, 55), range(125, 155)))


def test_the_tables_hold_what_scan_gives(clip, rrpcp_run, tmp_path):
    flags = "--line", LINE, "--zone", ZONE, "--tracks", "--heatmap", "--scale", "116px=2m"
    status, (line,), err = rrpcp_run(clip, *flags)
    assert status == 0
    assert f"{NAME}: 2 in, 0 out" in err
    assert [total["entries"] for total in line["totals"]] == [2, 2]
    found, folder = rrpcp.scan(clip, rrpcp.Settings(regions=REGIONS, scale="116px=2m")), tmp_path
    for name in ("crossings", "stays", "tracks", "objects", "totals"):
        rows, listed = table(folder / f"door/{name}.csv"), map(asdict, getattr(found, name))
        assert rows
        for row, record in zip(rows, listed, strict=True):
            cells = {key: "" if record[key] is None else str(record[key]) for key in row}
            assert {key: cell.replace("'=", "=") for key, cell in row.items()} == cells
    assert table(folder / "door/crossings.csv")[0]["line"] == "'=Tür, \"A\";'=1"
    assert [each.time for each in found.crossings] == pytest.approx([1.6, 5.6], abs=0.04)
    assert [each.distance for each in found.objects] == pytest.approx([1.93, 1.93], rel=0.03)
    (stored,) = read_results(tmp_path).sources
    assert [(e.zones, e.lines) for e in stored.events] == [(("Left",), (NAME,))] * 2
    assert stored.totals == tuple(found.totals)
    saturation = np.ptp(cv2.imread(str(folder / "door/heatmap.png")).astype(int), axis=2)
    assert saturation[52:58, 90:120].mean() > 2 * saturation[85:95, 90:120].mean()


def test_a_line_that_nothing_crosses_has_an_empty_table_which_overwriting_removes(
    clip, rrpcp_run, tmp_path
):
    rrpcp_run(clip, "--line", "Top=0,0.1,1,0.1", "--to", "2.5")
    assert (tmp_path / "door/crossings.csv").read_text() == "time,clock,line,id,direction\n"
    assert not {"stays.csv", "tracks.csv"} & {path.name for path in tmp_path.glob("door/*")}
    rrpcp_run(clip, "--overwrite", "--to", "1")
    left = {path.name for path in tmp_path.glob("door/*")}
    assert not {"crossings.csv", "totals.csv", "paths.jpg"} & left


def test_a_part_keeps_the_times_of_the_whole_and_does_not_finish_it(clip, rrpcp_run, tmp_path):
    _, (line,), _ = rrpcp_run(clip, "--from", "0:04", "--to", "6.5", "--line", LINE)
    frames = table(tmp_path / "door/frames.csv")
    assert [(row["frame"], row["time"]) for row in (frames[0], frames[-1])] == [
        ("101", "4.000"),
        ("163", "6.480"),
    ]
    assert float(table(tmp_path / "door/crossings.csv")[0]["time"]) == pytest.approx(5.6, abs=0.04)
    assert json.loads((tmp_path / "door/summary.json").read_text())["from"] == 4
    assert (line["events"], rrpcp_run(clip, "--resume")[1][0]["events"]) == (1, 2)
    assert [round(event.start) for event in rrpcp.scan(clip, since=4).events] == [5]


def test_a_part_beyond_the_end_is_an_error(clip, rrpcp_run):
    status, _, err = rrpcp_run(clip, "--from", "1m")
    assert status == 1
    assert "it has no frame from 60 s on: it is 6.8 s long" in err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--line", "a=0.1,0.5"], "a line must have 2 points"),
        (["--line", "a=0.1,0.5,0.9"], "an X without its Y"),
        (["--line", "a=left,right"], "must be NAME=X1,Y1,X2,Y2"),
        (["--line", "a=0,nan,1,1"], "from 0 to 1"),
        (["--zone", "a=10,10,300,10,300,200"], "fractions of the frame from 0 to 1"),
        (["--line", "a=0,0,1,1", "--zone", "a=0,0,1,0,1,1"], "two lines or zones are named 'a'"),
        (["--scale", "640px=45"], "has no unit"),
        (["--subjects", "1", "--quick"], "cannot be used with subjects"),
        (["--from", "9", "--to", "3"], "--to must be later than --from"),
        (["--from", "noon"], "such as 90, 1:30"),
    ],
)
def test_a_mistake_is_named_before_any_work(flags, cause, tmp_path, capfd):
    try:
        status = main(["run", "demo", "--out", str(tmp_path / "out"), *flags])
    except SystemExit as ended:
        status = ended.code
    assert status == 2
    assert cause in " ".join(capfd.readouterr().err.split())
    assert not (tmp_path / "out").exists()


def test_the_ways_to_write_a_time():
    texts = "90", "1:30", "0:01:30.0", "1m30s", "1.5min", " 90S ", 90
    assert set(map(parse_time, texts)) == {90}
    assert parse_time("2:00:00") == parse_time("120:00") == parse_time("2h") == 7200


def test_only_settings_that_need_it_are_saved_in_the_new_format(tmp_path):
    for version, settings in [(1, {}), (2, {"regions": REGIONS}), (2, {"scale": "3px=1µm"})]:
        save_settings(rrpcp.Settings(**settings), path := tmp_path / "settings.toml")
        assert path.read_text("utf-8").startswith(f"version = {version}\n")
        assert ("subjects" in path.read_text("utf-8")) == (version == 2)
        assert load_settings(path) == rrpcp.Settings(**settings)
