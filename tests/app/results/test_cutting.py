"""Clips: the right frames, their sound in step, and a picture that can be seen."""

from functools import partial

import av
import numpy as np
import pytest

from rrpcp_app.results.clips.cutting import Cutter
from rrpcp_app.results.clips.live import ClipWriter
from rrpcp_app.results.clips.sound import RATE
from rrpcp_app.results.pictures.images import DisplayScale
from rrpcp_app.results.store import SourceFolder
from rrpcp_app.sources import open_joined, open_source

from ..scripted import decode, scripted_pipeline
from ..sources.clips import FPS, number_of, numbered_frames, write_stack

BEEP = 3.0
"""When the only sound begins."""


def beep(times):
    is_on = (times >= BEEP) & (times < BEEP + 0.5)
    return (16_000 * np.sin(2 * np.pi * 440 * times) * is_on).astype(np.int16)[None]


def write_with_sound(path, video, sound, rate, *, first=0, seconds=6):
    """Numbered frames, from `first` seconds on, and a beep."""
    with av.open(f"file:{path}", "w") as container:
        options = {"g": "25", "preset": "veryfast"} if video == "libx264" else {}
        pictures = container.add_stream(video, rate=FPS, options=options)
        codec = pictures.codec_context
        codec.width, codec.height, codec.pix_fmt = 128, 96, "yuv420p"
        track = container.add_stream(sound, rate=rate, layout="mono")
        for number, image in enumerate(numbered_frames(seconds * FPS, start=first * FPS)):
            frame = av.VideoFrame.from_ndarray(image, "bgr24")
            frame.pts = number
            container.mux(pictures.encode(frame))
            times = first + (number + np.arange(rate // FPS) * FPS / rate) / FPS
            piece = av.AudioFrame.from_ndarray(beep(times), "s16", "mono")
            piece.sample_rate, piece.pts = rate, number * rate // FPS
            container.mux(track.encode(piece))
        container.mux(pictures.encode())
        container.mux(track.encode())
    return str(path)


def cut(opener, start, end, target):
    reopen = partial(opener, warn=lambda text: None)
    with reopen() as source, Cutter(source, reopen, pytest.fail) as cutter:
        while source.read():
            pass
        cutter.cut(start, end, target)
    return target


def first_sound(clip):
    with av.open(f"file:{clip}") as container:
        assert [stream.codec_context.name for stream in container.streams] == ["h264", "aac"]
        pieces = list(container.decode(audio=0))
    samples = np.concatenate([piece.to_ndarray()[0] for piece in pieces])
    return pieces[0].time + np.argmax(np.abs(samples) > 0.1) / RATE


def beep_and_picture(clip):
    """When the beep is heard, and when the frame that it belongs to is shown."""
    times, images = decode(clip)
    shown = times[[number_of(image) for image in images].index(round(BEEP * FPS))]
    return first_sound(clip), shown


@pytest.mark.parametrize(
    ("name", "video", "sound", "rate"),
    [
        ("phone.mp4", "libx264", "aac", 44_100),
        ("camera.mov", "libx264", "pcm_alaw", 8000),
        ("camera.mov", "libx264", "pcm_mulaw", 8000),
        ("recorder.avi", "mpeg4", "pcm_mulaw", 8000),
        ("recorder.ts", "libx264", "mp2", 48_000),
    ],
)
def test_a_clip_has_its_frames_and_their_sound(tmp_path, name, video, sound, rate):
    path = write_with_sound(tmp_path / name, video, sound, rate)
    clip = cut(partial(open_source, path), 1.7, 4.0, tmp_path / "clip.mp4")
    numbers = [number_of(image) for image in decode(clip)[1]]
    assert numbers[:24] == list(range(17, 41))
    assert len(numbers) < 29
    heard, shown = beep_and_picture(clip)
    assert heard == pytest.approx(shown, abs=0.05)


def test_plain_h264_is_copied_without_loss(tmp_path):
    path = write_with_sound(tmp_path / "a.mp4", "libx264", "aac", 48_000)
    clip = cut(partial(open_source, path), 1.7, 4.0, tmp_path / "clip.mp4")
    assert np.array_equal(decode(clip)[1][:24], decode(tmp_path / "a.mp4")[1][17:41])


def test_the_sound_stays_in_step_over_a_join(tmp_path):
    write = partial(write_with_sound, video="libx264", sound="pcm_alaw", rate=8000, seconds=2)
    parts = [write(tmp_path / f"{first}.mov", first=first) for first in (0, 2)]
    clip = cut(partial(open_joined, parts), 1.0, 3.9, tmp_path / "clip.mp4")
    assert beep_and_picture(clip) == pytest.approx((2, 2), abs=0.05)


def test_a_thermal_room_can_be_seen_and_holds_still_while_an_animal_passes(tmp_path):
    room = np.tile(np.linspace(29_000, 29_200, 128), (96, 1)).astype(np.uint16)
    frames = [room.copy() for _ in range(20)]
    for number in range(5, 15):
        frames[number][40:70, 8 * number - 30 : 8 * number] = 30_200
    stack = str(write_stack(tmp_path / "thermal.tif", frames))
    images = decode(cut(partial(open_source, stack), 0, 1, tmp_path / "clip.mp4"))[1]
    walls = np.array([image[10, (5, 122), 0] for image in images], int)
    assert (walls[:, 1] - walls[:, 0]).min() > 150
    assert np.ptp(walls, axis=0).max() <= 6
    assert images[10][55, 65].min() > 245


def test_a_cameras_sound_is_in_step_with_its_pictures(tmp_path):
    pipeline = scripted_pipeline("." * 25 + "x" * 15 + "." * 30)
    camera, folder = pipeline.source, SourceFolder(tmp_path, pytest.fail, is_live=True)
    camera.has_sound = True
    with ClipWriter(folder, camera, 1.0, DisplayScale()) as writer:
        for step in iter(pipeline.step, None):
            began = step.frame.time - 0.1
            piece = av.AudioFrame.from_ndarray(beep(began + np.arange(800) / 8000), "s16", "mono")
            piece.sample_rate = 8000
            camera.on_sound(piece, step.frame.time)
            writer.write(step)
    assert first_sound(tmp_path / "clips/000001.mp4") == pytest.approx(BEEP - 1.5, abs=0.11)
