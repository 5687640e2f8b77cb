"""`rrpcp run` on what recorders write: folders, parts, rates and times of day."""

import gc
import shutil
from contextlib import chdir
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler

import av
import cv2
import numpy as np
import pytest

from rrpcp_app.results.options import Outputs
from rrpcp_app.results.store import Outcome, read_results
from rrpcp_app.run import tally as running
from rrpcp_app.run.job import Progress
from rrpcp_app.run.pipeline import Pipeline
from rrpcp_app.run.planning import plan_batch
from rrpcp_app.run.request import Recipe
from rrpcp_core import Settings
from watched import Yard

from ..scripted import decode
from ..sources.clips import write_image, write_video
from ..sources.servers import web_server
from .running import table

FPS, SECONDS, VISIT = 12, 10, (5.5, 7.5)


def pictures(start=0, end=SECONDS):
    yard = Yard((160, 120), [VISIT])
    return [yard.picture(index / FPS) for index in range(round(start * FPS), round(end * FPS))]


def spans(folder):
    return [(float(row["start"]), float(row["end"])) for row in table(folder / "events.csv")]


def about(*visits):
    return [pytest.approx(visit, abs=0.3) for visit in visits]


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return write_video(tmp_path_factory.mktemp("clips") / "door.mp4", pictures(), fps=FPS)


@pytest.fixture
def card(clip, tmp_path_factory):
    root = tmp_path_factory.mktemp("recorder")
    for name in ("día 1/rec10.mp4", "día 1/rec2.MP4", "día 2/deep/rec2.MP4", "día 2/.rec3.mp4"):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(clip, root / name)
        write_image((root / name).with_suffix(".jpg"), pictures(0, 0.1)[0])
    with chdir(root):
        yield root


def test_a_recorders_folder_gives_one_table_and_one_page(card, rrpcp_run, tmp_path):
    status, lines, err = rrpcp_run(".", "--jobs", 2)
    assert (status, [line["events"] for line in lines]) == (0, [1, 1, 1])
    assert err.startswith("Found 3 recordings")
    assert "3 events in 3 sources" in err
    rows = table(tmp_path / "all-events.csv")
    names = ["día 1/rec2.MP4", "día 1/rec10.mp4", "día 2/deep/rec2.MP4"]
    assert [row["source"] for row in rows] == names
    assert len({row["folder"] for row in rows}) == 3
    assert all((tmp_path / row["preview"]).stat().st_size for row in rows)
    assert "rec10.mp4" in (tmp_path / "report.html").read_text("utf-8")

    shutil.copy("día 1/rec2.MP4", "día 1/rec11.mp4")
    status, lines, _ = rrpcp_run("*/rec1?.mp4", "--resume")
    assert (status, [line["status"] for line in lines]) == (0, ["skipped", "done"])
    assert len(table(tmp_path / "all-events.csv")) == 4


@pytest.mark.parametrize("spec", ["empty", "*/*.avi"])
def test_finding_no_recording_is_a_failure(card, rrpcp_run, spec):
    (card / "empty").mkdir()
    status, (line,), _ = rrpcp_run(spec)
    assert (status, line["status"]) == (1, "failed")


def test_a_file_of_the_users_own_is_not_replaced_by_the_table(clip, rrpcp_run, tmp_path):
    (tmp_path / "all-events.csv").write_text("mine")
    status, _, err = rrpcp_run(clip, "--frames", 2)
    assert (status, (tmp_path / "all-events.csv").read_text()) == (0, "mine")
    assert "all-events.csv is not RR-PCP's own" in err


def test_an_event_and_its_clip_span_two_joined_parts(rrpcp_run, tmp_path, tmp_path_factory):
    parts = tmp_path_factory.mktemp("parts")
    for name, stretch in {"part9.mp4": (0, 6.5), "part10.mp4": (6.5, SECONDS)}.items():
        write_video(parts / name, pictures(*stretch), fps=FPS)
    words = ["--join", "--clips", "--clip-margin", 1, "--start-time", "2025-03-09 23:59:54+01:00"]
    status, (line,), _ = rrpcp_run(parts, *words)
    (source,) = read_results(tmp_path).sources
    (event,) = source.events
    assert (status, line["frames"]) == (0, SECONDS * FPS)
    assert [(event.start, event.end)] == about(VISIT)
    assert event.end_clock.isoformat().startswith("2025-03-10T00:00:01")
    assert decode(source.clips[1])[0][-1] == pytest.approx(event.duration + 2, abs=0.1)


def test_a_start_time_for_several_recordings_is_refused(card, rrpcp_run):
    status, _, err = rrpcp_run(".", "--start-time", "2025-03-09 21:15:00")
    assert (status, "--join" in err) == (2, True)


@pytest.mark.parametrize(
    ("name", "clock"), [("gate_ch3_20250309211500.mp4", "2025-03-09T21:15:05"), ("gate.mp4", "")]
)
def test_the_time_of_day_from_a_name(clip, rrpcp_run, tmp_path, name, clock):
    (line,) = rrpcp_run(shutil.copy(clip, tmp_path / name))[1]
    (row,) = table(tmp_path / line["folder"] / "events.csv")
    assert row["start_clock"][:19] == clock


def test_the_time_of_day_in_the_file_comes_before_that_in_its_name(rrpcp_run, tmp_path):
    def stamp(stream):
        stream.container.metadata["creation_time"] = "2025-03-09T21:15:00Z"

    rrpcp_run(write_video(tmp_path / "20240101_000000.mp4", pictures(), fps=FPS, prepare=stamp))
    (row,) = table(tmp_path / "all-events.csv")
    began = datetime.fromisoformat(row["start_clock"]) - datetime(2025, 3, 9, 21, 15, tzinfo=UTC)
    assert began.total_seconds() == pytest.approx(float(row["start"]), abs=0.002)


def test_the_clip_of_a_damaged_stretch_plays_to_its_end(clip, rrpcp_run, tmp_path):
    data = bytearray(clip.read_bytes())
    with av.open(str(clip)) as container:
        packet = next(p for p in container.demux() if p.pts * p.time_base > 6.2)
    data[packet.pos : packet.pos + 8] = b"\xaa" * 8
    (tmp_path / "bad.mp4").write_bytes(data)
    assert "damaged" in rrpcp_run(tmp_path / "bad.mp4", "--clips")[1][0]["warnings"][0]
    assert decode(tmp_path / "bad/clips/000001.mp4")[0][-1] > 5.5


def test_the_clip_and_the_snapshot_of_hdr_look_like_the_scene(rrpcp_run, tmp_path):
    def as_pq(image):
        """Grey, with paper white at 203 nits, by ITU-R BT.2100."""
        light = ((image[..., 1] / 255) ** 2.4 * 203 / 10_000) ** 0.1593017578125
        signal = ((0.8359375 + 18.8515625 * light) / (1 + 18.6875 * light)) ** 78.84375
        return (signal * 65535).astype(np.uint16)

    def declare(stream):
        codec = stream.codec_context
        codec.color_trc, codec.color_primaries, codec.colorspace = 16, 9, 9

    images = pictures()
    options = {"fps": FPS, "pixels": "yuv420p10le", "prepare": declare}
    hdr = write_video(tmp_path / "hdr.mp4", list(map(as_pq, images)), **options)
    rrpcp_run(hdr, "--clips", "--snapshots")
    snapshot = cv2.imread(str(tmp_path / "hdr/snapshots/000001.jpg"))
    for shown in (snapshot, decode(tmp_path / "hdr/clips/000001.mp4")[1][0]):
        assert np.median(cv2.absdiff(shown[..., 1], images[0][..., 1])) <= 4


def test_raw_h264_has_the_rate_it_states_unless_told_another(rrpcp_run, tmp_path):
    raw = write_video(tmp_path / "raw.h264", pictures(), fps=FPS)
    rrpcp_run(raw)
    assert spans(tmp_path / "raw") == about(VISIT)
    rrpcp_run(raw, "--fps", "24/4", "--overwrite")
    assert [(start / 2, end / 2) for start, end in spans(tmp_path / "raw")] == about(VISIT)


def test_a_start_between_key_frames_keeps_the_players_times(rrpcp_run, tmp_path):
    whole = write_video(tmp_path / "late.ts", pictures(), fps=FPS, options={"bf": "0"})
    whole.write_bytes(whole.read_bytes()[188 * 8 :])
    _, (line,), _ = rrpcp_run(whole, "--clips")
    assert "start cannot be decoded" in line["warnings"][0]
    assert spans(tmp_path / "late") == about(VISIT)
    assert decode(tmp_path / "late/clips/000001.mp4")[0][-1] == pytest.approx(6, abs=0.3)


def test_tracks_are_in_the_mot_format(clip, rrpcp_run, tmp_path):
    rrpcp_run(clip, "--tracks")
    text = (tmp_path / "door/tracks.txt").read_text()
    rows = [list(map(int, line.split(","))) for line in text.splitlines()]
    frames = [row[0] for row in rows]
    assert frames == list(range(frames[0], frames[-1] + 1))
    assert (frames[0], frames[-1]) == pytest.approx((VISIT[0] * FPS + 1, VISIT[1] * FPS), abs=2)
    assert {(row[1], *row[6:]) for row in rows} == {(rows[0][1], 1, -1, -1, -1)}
    assert rows[len(rows) // 2][2:6:2] == pytest.approx([73, 14], abs=8)


@pytest.mark.parametrize("flag", ["--masks", "--mask-video", "--overlay-video", "--causal"])
def test_quick_is_refused_with_what_needs_every_frame(clip, rrpcp_run, flag):
    status, _, err = rrpcp_run(clip, "--quick", flag)
    assert (status, flag in err) == (2, True)


def test_quick_finds_the_same_event_and_says_how_much_it_decoded(rrpcp_run, tmp_path):
    quiet = pictures(0, 5)
    long = write_video(tmp_path / "long.mp4", quiet * 4 + pictures() + quiet * 4, fps=FPS)
    assert rrpcp_run(long)[1][0]["decoded_share"] is None
    whole = spans(tmp_path / "long")
    _, (line,), err = rrpcp_run(long, "--quick", "--clips", "--overwrite")
    assert spans(tmp_path / "long") == [pytest.approx(whole[0], abs=1.1 / FPS)]
    assert line["decoded_share"] < 0.6
    assert "of the recording was decoded" in err
    assert len(decode(tmp_path / "long/clips/000001.mp4")[0]) == pytest.approx(6 * FPS, abs=3)


def test_a_download_that_breaks_is_not_done_and_resume_tries_it_again(
    rrpcp_run, tmp_path, monkeypatch
):
    monkeypatch.setattr("rrpcp_app.sources.files.video.RECONNECT_WAITS", (0.0,))
    data, share = write_video(tmp_path / "v.mkv", pictures(), fps=FPS).read_bytes(), 0.6

    class Recorder(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Length", str(len(data)))
            self.end_headers()
            self.wfile.write(data[: int(len(data) * share)])

        def log_message(self, *arguments):
            pass

    with web_server(Recorder) as address:
        status, (broken,), _ = rrpcp_run(f"{address}/v.mkv")
        assert (status, broken["status"]) == (1, "failed")
        share = 1
        status, (line,), _ = rrpcp_run(f"{address}/v.mkv", "--resume")
    assert (status, line["frames"], line["folder"]) == (0, SECONDS * FPS, broken["folder"])


def test_a_finished_recording_is_freed_at_once(clip, rrpcp_run):
    def alive():
        return sum(type(item) is Pipeline for item in gc.get_objects())

    gc.disable()
    try:
        before = alive()
        rrpcp_run(clip, "--clips")
        assert alive() == before
    finally:
        gc.enable()


def test_progress_weighs_recordings_by_size_and_leaves_skipped_ones_out_of_the_pace(
    tmp_path, monkeypatch
):
    for name, megabytes in {"a": 1, "b": 3, "c": 4}.items():
        (tmp_path / name).write_bytes(bytes(megabytes * 10**6 - running.BYTES_PER_FILE))
    recipe = Recipe(settings=Settings(), outputs=Outputs())
    specs = [str(tmp_path / name) for name in "abc"]
    a, b, c = jobs = plan_batch(specs, tmp_path / "out", recipe).jobs
    tally, now = running.Tally(jobs), 0.0
    monkeypatch.setattr(running.time, "monotonic", lambda: now)
    tally.note(c, Outcome(source="c", folder="", status="skipped", frames=9, events=2))
    tally.note(a, Progress(0, 10))
    tally.note(a, Outcome(source="a", folder="", status="done", frames=10, events=1))
    tally.note(b, Progress(10, 30))
    now = 10.0
    assert (tally.share, tally.seconds_left, tally.ended, tally.events) == (0.75, 10, 2, 3)
