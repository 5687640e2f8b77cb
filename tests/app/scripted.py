"""A source and an engine that do exactly as told, and clips whose activity is known."""

from fractions import Fraction

import av
import cv2
import numpy as np

from rrpcp_app.run.pipeline import Pipeline
from rrpcp_app.sources.base import Frame, Source
from rrpcp_core import FrameResult, Settings, SubspaceStatus, TrackedObject

WALKER = TrackedObject(id=7, box=(4, 6, 10, 12), area=96, velocity=(0.0, 0.0))


class ScriptedSource(Source):
    """One frame for each character of the script, ten a second. Its grey level is its index."""

    name = "scripted"
    seekable = True
    fps = 10.0

    def __init__(self, script):
        self.script = script
        self.position = 0

    def read(self):
        if self.position >= len(self.script):
            return None
        index, self.position = self.position, self.position + 1
        return Frame(np.full((32, 48, 3), index, np.uint8), index, index / self.fps)

    def seek(self, seconds):
        self.position = round(seconds * self.fps)

    def interrupt(self):
        self.position = len(self.script)

    def close(self):
        pass


class ScriptedEngine:
    """'.' is quiet and 'x' an object. 't' trains, 'b' is blank, 's' is a change of scene,
    and in 'c' the lens is covered.
    """

    def __init__(self, script):
        self.script = script
        self.trained = False
        self.settings = Settings()

    def process(self, frame, time):
        image = frame.image
        index = int(image[0, 0, 0])
        kind = self.script[index]
        self.trained = kind not in "tb"
        learned = self.script[: index + 1].count("t") / self.settings.training_frames
        status = SubspaceStatus(
            "stable" if self.trained else "training",
            training_progress=1.0 if self.trained else learned,
            scene_change=kind == "s",
            blind="covered" if kind == "c" else "",
        )
        objects = () if kind in ".bc" else (WALKER,)
        return FrameResult(np.zeros(image.shape[:2], np.uint8), objects, status, image, image.copy)


def scripted_pipeline(script, observer=None, *, is_live=False, **settings):
    source, engine = ScriptedSource(script), ScriptedEngine(script)
    source.is_live = is_live
    return Pipeline(source, Settings(**settings), engine, observer, look_ahead=False)


def write_clip(path, times, visits=(), seed=0, size=(160, 120)):
    """A lossless clip of a noisy still scene, which a block crosses during each range of frames."""
    random = np.random.default_rng(seed)
    width, height = size
    scene = cv2.resize(random.uniform(60, 160, (15, 20, 3)), size, interpolation=cv2.INTER_CUBIC)
    block = random.uniform((0, 0, 200), (40, 40, 255), (30, 24, 3))
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file, av.open(file, "w", format="matroska") as container:
        stream = container.add_stream("ffv1", rate=25)
        codec = stream.codec_context
        codec.width, codec.height, codec.pix_fmt = width, height, "bgr0"
        stream.time_base = stream.codec_context.time_base = Fraction(1, 1000)
        for index, time in enumerate(times):
            image = scene + random.normal(0, 1.5, scene.shape)
            for visit in visits:
                if index in visit:
                    left = 10 + (width - 44) * (index - visit.start) // len(visit)
                    image[40:70, left : left + 24] = block
            frame = av.VideoFrame.from_ndarray(image.clip(0, 255).astype(np.uint8), format="bgr24")
            frame.pts, frame.time_base = round(time * 1000), Fraction(1, 1000)
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return path


def decode(path):
    """The times and BGR images of a video."""
    with path.open("rb") as file, av.open(file) as container:
        frames = list(container.decode(video=0))
    return [frame.time for frame in frames], [frame.to_ndarray(format="bgr24") for frame in frames]
