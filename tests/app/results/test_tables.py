import csv
import json
import re

import pytest

from rrpcp_app.results.store.tables import EventWriter, FrameTable, write_events
from rrpcp_app.run.events import Event

from ..scripted import scripted_pipeline
from .full_disk import disk_of

BOX = (1, 2, 30, 40)
EVENT = Event(1, 1.23456, 3.5, 31, 88, 2.0, BOX, ids=(4, 9), boxes=(BOX, (5, 6, 7, 8)))


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_an_event_is_on_disk_as_soon_as_it_is_written(tmp_path):
    with EventWriter(tmp_path / "e.csv", "é.mp4") as table:
        table.write(EVENT)
        assert (tmp_path / "e.csv").read_text(encoding="utf-8").splitlines() == [
            "source,event,start,end,duration,start_frame,end_frame,peak_time,box,ids,boxes,"
            "cut_short,start_clock,end_clock",
            'é.mp4,1,1.235,3.5,2.265,31,88,2.0,"[1, 2, 30, 40]","[4, 9]",'
            '"[[1, 2, 30, 40], [5, 6, 7, 8]]",0,,',
        ]


def test_json_lines_hold_the_name_unchanged(tmp_path):
    write_events(tmp_path / "e.jsonl", [EVENT, EVENT], "=a\udcff.mp4")
    records = [json.loads(line) for line in (tmp_path / "e.jsonl").read_text().splitlines()]
    assert [record["source"] for record in records] == ["=a\udcff.mp4"] * 2
    assert (records[0]["start"], records[0]["boxes"][1]) == (1.235, [5, 6, 7, 8])


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "a;=1", "a\r=1"])
def test_no_cell_can_become_a_formula(tmp_path, name):
    write_events(tmp_path / "e.csv", [EVENT], name)
    (row,) = rows(tmp_path / "e.csv")
    assert row["source"].replace("'", "") == name
    assert not any(
        part.strip().startswith(tuple("=+-@")) for part in re.split("[;\t\r]", row["source"])
    )


@pytest.mark.parametrize("name", ['a,"b"\nc.mp4', "front-door+1.mp4"])
def test_other_names_stay_as_they_are(tmp_path, name):
    write_events(tmp_path / "e.csv", [EVENT], name)
    assert rows(tmp_path / "e.csv")[0]["source"] == name


def test_a_full_disk_tears_no_line(tmp_path):
    with EventWriter(tmp_path / "e.csv", "a") as table, disk_of(340), pytest.raises(OSError):
        for _ in range(10):
            table.write(EVENT)
    assert [row["boxes"] for row in rows(tmp_path / "e.csv")] == [json.dumps(EVENT.boxes)] * 2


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
