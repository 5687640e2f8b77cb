"""The source behind --quick. A script, in place of the search, says when it sees a visitor."""

import json
from functools import cache, partial

import cv2
import numpy as np
import pytest

from rrpcp_app.run.pipeline import Pipeline
from rrpcp_app.sources import open_joined, open_source
from rrpcp_core.settings import Settings
from tests.app.sources.clips import FPS, SIZE, spoil, truncate, write_video
from tests.app.sources.reading import read_all

SECONDS = 90
VISITS = [(30.5, 37.0), (61.0, 63.0)]
"""The second lies between two key frames."""
GROUPS = {"g": "40", "bf": "0"}
STORED = {
    "plain.mp4": {"options": GROUPS},
    "b_frames.mkv": {"options": {"g": "40", "b_strategy": "0"}},
    "open_groups.ts": {"options": {"g": "40", "x264-params": "open-gop=1:b-adapt=0"}},
    "raw.h264": {"options": GROUPS},
    "hevc.mp4": {
        "codec": "libx265",
        "options": {"x265-params": "log-level=none:pools=1:keyint=40:scenecut=0"},
    },
}


@cache
def scene(clock=False, wind=False):
    random = np.random.default_rng(0)
    room = cv2.resize(random.uniform(90, 170, (12, 16, 3)), SIZE)
    coat = random.uniform(0, 70, (30, 14, 3))
    images = []
    for number in range(SECONDS * FPS):
        time, image = number / FPS, room + random.normal(0, 2, (*room.shape[:2], 1))
        for start, end in VISITS:
            if start <= time < end:
                left = round(100 * (time - start) / (end - start))
                image[50:80, left : left + 14] = coat
        if wind:
            image[:40] = cv2.resize(random.uniform(0, 255, (4, 12, 3)), (SIZE[0], 40))
        if clock:
            image[2:5, 20:22] = 250 * (number // 40 % 2)
            image[2:5, 10:12] = 250 * (time > 50)
        images.append(image.clip(0, 255).astype(np.uint8))
    return images


def skim(source, sees=()):
    """The frames given, if the search sees something in these spans."""
    frames = []
    with source:
        for frame in iter(source.read, None):
            frames.append(frame)
            source.in_event = any(start <= frame.time < end for start, end in sees)
    return frames


def quick(path, warn=pytest.fail):
    return open_source(str(path), warn=warn, quick=True)


def covers(frames, start, end, fps=FPS):
    return {frame.index for frame in frames} >= set(range(round(start * fps), round(end * fps)))


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return write_video(tmp_path_factory.mktemp("quick") / "a.mp4", scene(), options=GROUPS)


@pytest.mark.parametrize("name", STORED)
def test_visits_are_decoded_as_in_a_whole_pass_and_most_else_is_not(tmp_path, name):
    path = write_video(tmp_path / name, scene(), **STORED[name])
    frames, whole = skim(source := quick(path), VISITS), read_all(path)[0]
    assert all(covers(frames, start - 0.5, end + 0.5) for start, end in VISITS)
    assert (source.coverage.decoded, source.coverage.total) == (len(frames), len(whole))
    assert source.coverage.share < 0.65 and source.coverage.reason is None
    assert (source.duration, source.cut_short) == (pytest.approx(SECONDS), None)
    steps = np.diff([frame.index for frame in frames])
    assert steps.min() == 1 and steps.max() <= 44
    for frame in frames:
        assert frame.time == whole[frame.index].time
        assert np.array_equal(frame.image, whole[frame.index].image)


def test_events_have_the_times_of_a_whole_search(plain):
    def spans(source):
        with source:
            pipeline = Pipeline(source, Settings())
            events = [step.closed for step in iter(pipeline.step, None)] + [pipeline.finish()]
        return np.array([(event.start, event.end) for event in events if event])

    found = spans(quick(plain))
    assert found == pytest.approx(np.array(VISITS), abs=0.5)
    assert found == pytest.approx(spans(open_source(str(plain), warn=print)), abs=0.11)


def test_nothing_is_left_out_while_the_search_sees_something(plain):
    assert not covers(skim(quick(plain), VISITS), 72, 82)
    assert covers(skim(quick(plain), [*VISITS, (72, 82)]), 72, 82)


@pytest.mark.parametrize("joined", [False, True])
def test_a_track_is_waited_for_only_if_it_began_under_suspicion(plain, joined):
    def given(undecided_since):
        """The track is undecided from 72 s, which is a key frame, to 75 s."""
        frames, start = [], SECONDS * joined
        with open_joined([str(plain)] * 2, warn=print, quick=True) if joined else quick(plain) as s:
            for frame in iter(s.read, None):
                frames.append(frame)
                time = frame.time - start
                s.in_event = any(a <= frame.time % SECONDS < b for a, b in VISITS)
                s.undecided_since = start + undecided_since(time) if 72 <= time < 75 else None
        return covers(frames, start + 72, start + 75)

    assert given(lambda _: 72)
    assert not given(lambda time: time // 1)  # Leaves: each second brings a new one.


def test_a_trembling_camera_is_no_reason_to_give_up(tmp_path):
    random = np.random.default_rng(0)
    sunny = cv2.resize(random.uniform(30, 225, (12, 16, 3)), SIZE, interpolation=cv2.INTER_NEAREST)
    images = []
    for number in range(60 * FPS):
        motion = np.column_stack([np.eye(2), random.uniform(-0.5, 0.5, 2)])
        images.append(cv2.warpAffine(sunny.astype(np.uint8), motion, SIZE, borderMode=1))
        if 390 <= number < 430:
            images[-1][50:70, number - 380 : number - 372] = 0
    frames = skim(quick(write_video(tmp_path / "a.mp4", images, options=GROUPS)))
    assert covers(frames, 39, 43)
    assert [frame.time for frame in frames if 48 <= frame.time < 56] == [48, 52]


def test_a_recorder_s_clock_is_no_reason_to_decode(tmp_path):
    path = write_video(tmp_path / "a.mp4", scene(clock=True), options=GROUPS)
    frames = skim(source := quick(path), VISITS)
    assert source.coverage.share < 0.65 and all(covers(frames, *visit) for visit in VISITS)


@pytest.mark.parametrize(
    ("wind", "options", "reason"),
    [
        (True, GROUPS, "could hide"),
        (False, {"g": "1"}, "are key frames"),
        (False, {"g": "9999"}, "too few key frames"),
        (False, GROUPS | {"b": "50k", "maxrate": "50k", "bufsize": "50k"}, "bit rate is constant"),
        (False, GROUPS | {"intra-refresh": "1"}, "key frames"),
    ],
)
def test_where_the_signs_cannot_be_trusted_all_is_decoded(tmp_path, wind, options, reason):
    path = write_video(tmp_path / "a.mkv", scene(wind=wind)[:400], options=options)
    assert len(skim(source := quick(path))) == 400
    assert str(source.coverage).startswith("Decoded every frame:") and reason in str(
        source.coverage
    )


def test_a_constant_rate_is_noticed_where_it_is_not_declared(tmp_path):
    rate = {"b": "200k", "maxrate": "200k", "bufsize": "20k", "nal-hrd": "cbr"}
    path = write_video(tmp_path / "a.mkv", scene()[:400], options=GROUPS | rate)
    path.write_bytes(path.read_bytes().replace(b" rc=cbr ", b" rc=xxx "))
    assert len(skim(source := quick(path))) == 400 and "constant" in source.coverage.reason


@pytest.mark.parametrize("harm", [partial(truncate, share=0.6013), spoil])
def test_a_cut_and_damage_are_reported_as_in_a_whole_pass(tmp_path, harm):
    path, warnings = harm(write_video(tmp_path / "a.ts", scene(), options=GROUPS)), []
    frames, (whole, expected) = skim(quick(path, warnings.append), VISITS), read_all(path)
    assert covers(frames, *VISITS[0]) and frames[-1].time == whole[-1].time
    assert expected and warnings[0][:20] == expected[0][:20]


def test_joined_parts_are_each_skimmed(plain):
    source = open_joined([str(plain)] * 2, warn=pytest.fail, quick=True)
    frames = skim(source, [*VISITS, *(SECONDS + np.array([*VISITS, (72, 82)]))])
    assert covers(frames, SECONDS + 72, SECONDS + 82) and covers(frames, SECONDS + 61, SECONDS + 63)
    assert (source.coverage.decoded, source.coverage.total) == (len(frames), 2 * SECONDS * FPS)
    assert source.coverage.share < 0.7


def test_it_looks_ahead_seeks_and_can_be_interrupted(plain):
    with quick(plain) as source:
        assert len(list(source.look_ahead(5, 20))) == 5 and source.read().index == 0
        source.seek(50)
        assert [source.read().index for _ in range(3)] == [500, 501, 502]
        source.interrupt()
        assert source.read() is None


def test_every_labelled_visit_of_real_footage_is_decoded(footage):
    labels = json.loads((footage / "events/labels.json").read_text())
    for name, spans in labels.items():
        if spans["active"]:
            with quick(footage / "events" / name) as source:
                given = set()
                for frame in iter(source.read, None):
                    given.add(frame.index)
                    source.in_event = any(a <= frame.time < b for a, b in spans["active"])
            for start, end in spans["active"]:
                assert given >= set(range(round(start * source.fps), round(end * source.fps))), name
