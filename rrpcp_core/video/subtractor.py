"""`BackgroundSubtractor`: training, then the engine, behind the interface of OpenCV's own."""

import os
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, Self

import cv2
import numpy as np

from ..model_file import ModelFileError, read_model, write_model
from ..results import FrameResult, SubspaceStatus
from ..settings import Settings, settings_from_dict
from .engine import Engine
from .report import list_objects
from .training import is_black
from .vectorise import Vectoriser, as_rows, check_frame

# The format version that first saved each of these. With an older file they start afresh.
ADDED_IN = {
    "mender.proof": 2, "mender.fitted_frames": 2, "mender.least_energy": 2,
    "noise.least_chroma": 2, "noise.excess": 2, "noise.edges": 2,
}  # fmt: skip


class BackgroundSubtractor:
    """Separates each frame of a fixed camera into background and foreground.

    It trains itself on the first `settings.training_frames` frames that are not black; they need
    not be free of objects. Frames are grey, BGR or BGRA, and `uint8`, `uint16` or float of any
    range. All must have the shape and type of the first. One thread may use it at a time.
    """

    _without: frozenset[str] = frozenset()  # steps that the ablation turns off

    def __init__(self, settings: Settings | None = None) -> None:
        self._settings = _checked(Settings() if settings is None else settings)
        self.reset()

    @property
    def settings(self) -> Settings:
        """May be replaced between frames. A change of `detail` starts the training over."""
        return self._settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        retrain = _checked(settings).detail != self._settings.detail
        self._settings = settings
        if retrain:
            self.reset()
        elif self._engine:
            self._engine.configure(settings)

    @property
    def trained(self) -> bool:
        return self._engine is not None

    @property
    def frame_size(self) -> tuple[int, int] | None:
        """The width and height of the frames, once one has been seen."""
        return (self._shape[1], self._shape[0]) if self._shape else None

    def reset(self) -> None:
        """Forget the scene and train again. The next frame may have another size."""
        self._shape: tuple[int, ...] = ()
        self._dtype = np.dtype(np.uint8)
        self._vectoriser: Vectoriser | None = None
        self._training: list[np.ndarray] = []
        self._latest: np.ndarray | None = None  # stands in for the background while training
        self._engine: Engine | None = None

    def apply(
        self, image: np.ndarray, fgmask: np.ndarray | None = None, learningRate: float = -1
    ) -> np.ndarray:
        """The frame's `uint8` mask: 255 for foreground. It is empty during training.

        The mask is written into `fgmask` if that has the right size and type. A negative
        `learningRate` is automatic, 0 freezes a trained model, 1 starts over from this frame, and
        a value between is the share of each frame that goes into the mean image.
        """
        if not learningRate <= 1:
            raise ValueError(f"learningRate must be negative or from 0 to 1, not {learningRate}")
        image = check_frame(image)
        if learningRate == 1:
            self.reset()
        mask, _ = self._step(image, float(learningRate))
        if isinstance(fgmask, np.ndarray) and (fgmask.shape, fgmask.dtype) == (mask.shape, "u1"):
            fgmask[:] = mask
            return fgmask
        return mask

    def process(self, frame: np.ndarray) -> FrameResult:
        """The same step as `apply`, with the objects, the status and the two layers."""
        frame = check_frame(frame)
        mask, extents = self._step(frame, -1.0)
        engine = self._engine
        if engine is None or extents is None:
            progress = 1.0 if engine else len(self._training) / self._settings.training_frames
            status = SubspaceStatus("training", progress)
            return FrameResult(mask, (), status, frame, self._background_renderer())
        objects = list_objects(extents, engine.motion.tracks, engine.vectoriser.factor)
        return FrameResult(mask, objects, engine.status(), frame, self._background_renderer())

    def getBackgroundImage(self) -> np.ndarray | None:
        """The background in the frames' shape and type: during training, the latest frame."""
        return self._background_renderer()() if self._shape else None

    def direction_images(self, count: int) -> list[np.ndarray]:
        """Up to `count` learned directions as small BGR pictures, in which mid-grey is zero."""
        if self._engine is None:
            return []
        shape = self._engine.background.shape
        return [
            cv2.merge(list((128 + row * (127 / np.abs(row).max())).astype("u1").reshape(shape)))
            for row in self._engine.model.tracker.directions[:count]
        ]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole state, settings included. An earlier file is replaced atomically."""
        state: dict[str, Any] = {
            "settings": asdict(self._settings),
            "shape": self._shape,
            "dtype": self._dtype.str,
            "trained": self.trained,
        }
        if self._latest is not None:
            state |= {"latest": self._latest, "training": np.array(self._training, np.float32)}
        for name, (stage, attribute) in self._saved_attributes().items():
            state[name] = getattr(stage, attribute)
        write_model(path, state)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """A subtractor that carries on as the saved one would. Raises `ModelFileError`."""
        version, state = read_model(path)
        try:
            self = cls(settings_from_dict(state["settings"]))
            if state["shape"]:
                blank = np.zeros(state["shape"], state["dtype"])
                vectoriser = self._begin(blank)
                if state["trained"]:
                    self._engine = Engine(as_rows(blank), vectoriser, self._settings)
                else:
                    self._latest, self._training = state["latest"], list(state["training"])
            for name, (stage, attribute) in self._saved_attributes().items():
                if ADDED_IN.get(name, version) <= version:
                    setattr(stage, attribute, state[name])
        except (KeyError, TypeError, ValueError) as error:
            raise ModelFileError(f"{os.fspath(path)} is not a whole model ({error})") from error
        return self

    def _saved_attributes(self) -> dict[str, tuple[Any, str]]:
        stages: dict[str, Any] = {"vectoriser": self._vectoriser} if self._vectoriser else {}
        if self._engine:
            stages |= self._engine.stages()
        return {
            f"{name}.{attribute.lstrip('_')}": (stage, attribute)
            for name, stage in stages.items()
            for attribute in stage.SAVED
        }

    def _begin(self, image: np.ndarray) -> Vectoriser:
        self._shape, self._dtype = image.shape, image.dtype
        self._vectoriser = Vectoriser(
            image.shape[0], image.shape[1], image.dtype, self._settings.detail
        )
        return self._vectoriser

    def _step(self, image: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray | None]:
        """The mask, and the objects' extents unless the frame went into training."""
        vectoriser = self._vectoriser or self._begin(image)
        if image.shape != self._shape or image.dtype != self._dtype:
            raise ValueError(
                f"the model is for frames of {_describe(self._shape, self._dtype)}, "
                f"but this one is {_describe(image.shape, image.dtype)}"
            )
        frame = as_rows(image)
        if self._engine:
            return self._engine.step(frame, 0.0 if self._settings.freeze_learning else rate)
        self._latest = image.copy()
        planes = vectoriser.shrink(frame)
        if not is_black(planes, vectoriser.is_8_bit):
            self._training.append(planes)
        if len(self._training) >= self._settings.training_frames:
            frames = np.empty((len(self._training), *planes.shape), np.float32)
            for place in frames[::-1]:  # one at a time, so that they are not held twice
                place[:] = self._training.pop()
            vectoriser.calibrate(frames)
            engine = Engine(frame, vectoriser, self._settings, self._without)
            engine.train(frames, frame)
            self._engine, self._latest = engine, None
        return np.zeros(image.shape[:2], np.uint8), None

    def _background_renderer(self) -> Callable[[], np.ndarray]:
        """Makes this frame's background when called, even after later frames."""
        if self._engine is None:
            assert self._latest is not None
            return self._latest.copy
        plate, offset = self._engine.plate, self._engine.offset
        background, shape, dtype = self._engine.background.copy(), self._shape, self._dtype
        return lambda: plate.render(background, offset).reshape(shape).astype(dtype, copy=False)


def _checked(settings: object) -> Settings:
    if not isinstance(settings, Settings):
        raise TypeError(f"settings must be a Settings, not {type(settings).__name__}")
    return settings


def _describe(shape: tuple[int, ...], dtype: np.dtype) -> str:
    kind = {3: "BGR", 4: "BGRA"}.get(shape[2], "one channel") if len(shape) > 2 else "grey"
    return f"{shape[1]} × {shape[0]} ({kind}, {dtype})"
