import csv
import json
import re
from dataclasses import replace

import pytest

from rrpcp_app.event import Event
from rrpcp_app.results.store import FrameTable, SourceFolder, TrackTable, write_events
from rrpcp_app.results.store.event_list import read_events

from ..scripted import WALKER, scripted_pipeline
from .full_disk import disk_of

BOX = (1, 2, 30, 40)
EVENT = Event(
    source="é.mp4", event=1, start=1.23456, end=3.5, duration=2.26544, start_frame=31, end_frame=88,
    peak_time=2.0, box=BOX, ids=(4, 9), boxes=(BOX, (5, 6, 7, 8)), score=0.87654,
)  # fmt: skip


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_an_event_is_on_disk_as_soon_as_it_is_written(tmp_path):
    SourceFolder(tmp_path, pytest.fail).lists.add_event(EVENT)
    assert (tmp_path / "events.csv").read_text(encoding="utf-8").splitlines() == [
        "source,event,start,end,duration,start_frame,end_frame,peak_time,box,ids,boxes,"
        "cut_short,start_clock,end_clock,zones,lines,score",
        'é.mp4,1,1.235,3.5,2.265,31,88,2.0,"[1, 2, 30, 40]","[4, 9]",'
        '"[[1, 2, 30, 40], [5, 6, 7, 8]]",0,,,[],[],0.877',
    ]


@pytest.mark.parametrize(("score", "cell"), [(None, ""), (0.0, "0.0"), (0.5, "0.5")])
def test_a_score_is_read_back_and_a_missing_one_stays_empty(tmp_path, score, cell):
    SourceFolder(tmp_path, pytest.fail).lists.add_event(replace(EVENT, score=score))
    assert rows(tmp_path / "events.csv")[0]["score"] == cell
    assert [event.score for event, _ in read_events(tmp_path)] == [score]


def test_json_lines_hold_the_name_unchanged(tmp_path):
    write_events(tmp_path / "e.jsonl", [replace(EVENT, source="=a\udcff.mp4")] * 2)
    records = [json.loads(line) for line in (tmp_path / "e.jsonl").read_text().splitlines()]
    assert [record["source"] for record in records] == ["=a\udcff.mp4"] * 2
    assert (records[0]["start"], records[0]["boxes"][1]) == (1.235, [5, 6, 7, 8])


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "a;=1", "a\r=1"])
def test_no_cell_can_become_a_formula(tmp_path, name):
    write_events(tmp_path / "e.csv", [replace(EVENT, source=name)])
    (row,) = rows(tmp_path / "e.csv")
    assert row["source"].replace("'", "") == name
    assert not any(
        part.strip().startswith(tuple("=+-@")) for part in re.split("[;\t\r]", row["source"])
    )


@pytest.mark.parametrize("name", ['a,"b"\nc.mp4', "front-door+1.mp4"])
def test_other_names_stay_as_they_are(tmp_path, name):
    write_events(tmp_path / "e.csv", [replace(EVENT, source=name)])
    assert rows(tmp_path / "e.csv")[0]["source"] == name


def test_a_full_disk_tears_no_line(tmp_path):
    lists = SourceFolder(tmp_path, lambda text: None, is_live=True).lists
    with disk_of(360):
        for _ in range(10):
            lists.add_event(EVENT)
    assert [row["boxes"] for row in rows(tmp_path / "events.csv")] == [json.dumps(EVENT.boxes)] * 2


def test_tracks_count_pixels_from_1_as_the_motchallenge_does(tmp_path):
    with TrackTable(tmp_path / "tracks.txt") as table:
        table.write(scripted_pipeline("x").step())
    assert WALKER.box == (4, 6, 10, 12)
    assert (tmp_path / "tracks.txt").read_text() == "1,7,5,7,10,12,1,-1,-1,-1\n"


def test_a_row_for_each_frame(tmp_path):
    with FrameTable(tmp_path / "frames.csv") as table:
        for step in iter(scripted_pipeline("b.xs").step, None):
            table.write(step)
    assert (tmp_path / "frames.csv").read_text().splitlines() == [
        "frame,time,foreground_share,objects,state,rank,scene_change",
        "1,0.000,0.000000,0,training,0,0",
        "2,0.100,0.000000,0,stable,0,0",
        "3,0.200,0.062500,1,stable,0,0",
        "4,0.300,0.062500,1,stable,0,1",
    ]
