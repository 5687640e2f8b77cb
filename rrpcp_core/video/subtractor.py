"""`BackgroundSubtractor`: training, then the engine, behind the interface of OpenCV's own."""

import math
import os
from collections.abc import Callable, Iterable
from copy import deepcopy
from numbers import Real
from typing import Any, Self

import cv2
import numpy as np

from ..errors import ModelFileError
from ..kernels import load_kernels
from ..model_file import VERSION, read_model, write_model
from ..results import FrameResult, SubspaceStatus
from ..settings import Settings
from . import schema
from .detect.blindness import BLACK
from .engine import Engine
from .frame.picture import Picture, Whole, as_picture
from .levels import USUAL_STEP
from .objects.finder import Objects
from .training.first_model import train
from .training.samples import Samples

# At the default training length, training is also over after this many seconds.
TRAINING_SECONDS = 2.0
# At most this many of the frames on which it has trained itself are tracked afterwards.
CAUGHT_UP_FRAMES = 50


class BackgroundSubtractor:
    """Separates each frame of a fixed camera into background and moving objects.

    Give it the frames in order: `apply` returns the mask, as OpenCV's subtractors do, and `process`
    adds the tracked objects and the background. Unless `fit` has been called, it trains itself on
    its first frames that are not black, and its masks are empty meanwhile. Those frames need not be
    free of objects.

    Parameters
    ----------
    settings : Settings, optional
        By default, ``Settings()``.

    Raises
    ------
    TypeError
        If `settings` is not a `Settings`.

    Notes
    -----
    Frames are grey, BGR or BGRA arrays of `uint8`, `uint16` or floats of any range. All must have
    the shape and type of the first. Use one subtractor for each camera, from one thread at a time.
    A pickled or copied subtractor carries on exactly as the original would. The first frame on a
    new installation compiles the kernels, which takes about 30 s.

    References
    ----------
    C. Qiu and N. Vaswani, "Real-time Robust Principal Components' Pursuit", 2010.

    Examples
    --------
    >>> import numpy as np
    >>> from rrpcp_core import BackgroundSubtractor
    >>> scene = np.random.default_rng(0).integers(90, 110, (120, 160), dtype=np.uint8)
    >>> subtractor = BackgroundSubtractor().fit([scene])
    >>> for x in range(10, 100, 3):
    ...     frame = scene.copy()
    ...     frame[40:80, x : x + 20] = 220
    ...     result = subtractor.process(frame)
    >>> [(item.id, item.box) for item in result.objects]
    [(1, (97, 40, 20, 40))]
    """

    def __init__(self, settings: Settings | None = None) -> None:
        self._settings = _checked(Settings() if settings is None else settings)
        self.reset()

    @property
    def settings(self) -> Settings:
        """The `Settings`. They may be replaced between frames; a new `detail` restarts training."""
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
        """Whether training is over, so that the next frame is searched for objects."""
        return self._engine is not None

    @property
    def frame_size(self) -> tuple[int, int] | None:
        """The width and height of the frames, or `None` before the first."""
        return (self._shape[1], self._shape[0]) if self._shape else None

    @property
    def working_size(self) -> tuple[int, int] | None:
        """The width and height at which the scene is modelled, or `None` until it is trained."""
        return self._engine.model.grid.shape[::-1] if self._engine else None

    def reset(self) -> None:
        """Forget the scene and train again, with the same settings. Frames may change size.

        Examples
        --------
        >>> import numpy as np
        >>> from rrpcp_core import BackgroundSubtractor
        >>> scene = np.random.default_rng(0).integers(90, 110, (120, 160), dtype=np.uint8)
        >>> subtractor = BackgroundSubtractor().fit([scene])
        >>> subtractor.reset()
        >>> subtractor.trained
        False
        """
        self._shape: tuple[int, ...] = ()
        self._dtype = np.dtype(np.uint8)
        self._samples: Samples | None = None
        self._latest: Picture | None = None  # stands in for the background while training
        self._engine: Engine | None = None
        self._time, self._trained_for = -USUAL_STEP, 0.0
        self._training_times: list[float] = []
        self._blind = ""  # of the latest frame that went into training

    def fit(self, frames: Iterable[np.ndarray | Picture]) -> Self:
        """Train afresh on these frames, however few, so that the very next frame is searched.

        Parameters
        ----------
        frames : iterable of ndarray
            They may hold objects. If the scene changes among them, the first ones count.

        Returns
        -------
        BackgroundSubtractor
            This subtractor.

        Raises
        ------
        ValueError
            If there is no frame, or one is not valid. The subtractor stays as it was.

        Examples
        --------
        >>> import numpy as np
        >>> from rrpcp_core import BackgroundSubtractor
        >>> scene = np.random.default_rng(0).integers(90, 110, (120, 160), dtype=np.uint8)
        >>> subtractor = BackgroundSubtractor().fit([scene])
        >>> subtractor.trained, subtractor.frame_size
        (True, (160, 120))
        """
        if isinstance(frames, np.ndarray) and (frames.ndim < 3 or frames.shape[2:] in ((3,), (4,))):
            raise ValueError("fit takes several frames; for a single one, give [frame]")
        fresh, last, usable = type(self)(self._settings), None, None
        for frame in frames:
            last = fresh._admit(frame)
            assert fresh._samples
            if fresh._samples.add(last) and usable is None:
                usable = _kept(last)
        if last is None or fresh._samples is None:
            raise ValueError("fit needs at least one frame")
        if usable is None:
            fresh._samples.add(last, even_black=True)
        fresh._train(usable or last, order=-1)
        vars(self).update(vars(fresh))
        return self

    def apply(
        self, image: np.ndarray, fgmask: np.ndarray | None = None, learningRate: float = -1
    ) -> np.ndarray:
        """Take the next frame and return its foreground mask, as OpenCV's subtractors do.

        Parameters
        ----------
        image : ndarray
            The frame: grey, BGR or BGRA.
        fgmask : ndarray, optional
            The mask is written into this array if it has the right size and type.
        learningRate : float
            A negative rate is automatic, 0 freezes a trained model, and 1 starts over from this
            frame. A rate between is the share of each frame that goes into the mean image.

        Returns
        -------
        ndarray of uint8 and of shape (height, width)
            255 for foreground and 0 for background. It is all 0 during training.

        Raises
        ------
        ValueError
            If the frame is `None`, holds NaN, or has another shape or type than the first,
            or if the rate is above 1. The model stays as it was.

        Examples
        --------
        >>> import numpy as np
        >>> from rrpcp_core import BackgroundSubtractor
        >>> scene = np.random.default_rng(0).integers(90, 110, (120, 160), dtype=np.uint8)
        >>> subtractor = BackgroundSubtractor().fit([scene])
        >>> frame = scene.copy()
        >>> frame[40:80, 60:80] = 220
        >>> mask = subtractor.apply(frame)
        >>> int(mask[60, 70]), int(mask[0, 0])
        (255, 0)
        """
        if not learningRate <= 1:
            raise ValueError(f"learningRate must be negative or from 0 to 1, not {learningRate}")
        picture = as_picture(image)
        if learningRate == 1:
            self.reset()
        objects = self._step(self._admit(picture), None, float(learningRate))
        mask = objects.mask if objects else np.zeros(self._shape[:2], np.uint8)
        if isinstance(fgmask, np.ndarray) and (fgmask.shape, fgmask.dtype) == (mask.shape, "u1"):
            fgmask[:] = mask
            return fgmask
        return mask

    def process(self, frame: np.ndarray | Picture, time: float | None = None) -> FrameResult:
        """Take the next frame as `apply` does, and also return its objects and its background.

        Parameters
        ----------
        frame : ndarray
            The frame: grey, BGR or BGRA.
        time : float, optional
            The frame's time in seconds. Without it, frames are taken to come 25 a second.

        Returns
        -------
        FrameResult
            The mask, the tracked objects, the two layers and the state of the model.

        Raises
        ------
        ValueError
            If the frame is `None`, holds NaN, or has another shape or type than the first,
            or if `time` is not a finite number. The model stays as it was.

        Examples
        --------
        >>> import numpy as np
        >>> from rrpcp_core import BackgroundSubtractor
        >>> scene = np.random.default_rng(0).integers(90, 110, (120, 160), dtype=np.uint8)
        >>> subtractor = BackgroundSubtractor().fit([scene])
        >>> frame = scene.copy()
        >>> frame[40:80, 60:80] = 220
        >>> result = subtractor.process(frame, time=0.1)
        >>> int(result.mask[60, 70]), bool(result.background[60, 70] < 120)
        (255, True)
        """
        if time is not None and not (isinstance(time, Real) and math.isfinite(time)):
            raise ValueError(f"time must be a finite number of seconds, not {time!r}")
        picture = self._admit(frame)
        objects = self._step(picture, time, -1.0)
        if objects is None or self._engine is None:
            status = SubspaceStatus("training", self._progress(), blind=self._blind)
            mask = np.zeros(self._shape[:2], np.uint8)
            return FrameResult(mask, (), status, picture, self._background_renderer())
        listed, undecided_since = objects.report()
        return FrameResult(
            objects.mask, listed, self._engine.status(), picture,
            self._background_renderer(), undecided_since,
        )  # fmt: skip

    def getBackgroundImage(self) -> np.ndarray | None:
        """The scene without its objects.

        Returns
        -------
        ndarray or None
            A new image in the frames' shape and type. During training it is the latest frame, and
            before the first frame it is `None`.

        Examples
        --------
        >>> import numpy as np
        >>> from rrpcp_core import BackgroundSubtractor
        >>> scene = np.random.default_rng(0).integers(90, 110, (120, 160), dtype=np.uint8)
        >>> subtractor = BackgroundSubtractor().fit([scene])
        >>> subtractor.getBackgroundImage().shape
        (120, 160)
        """
        return self._background_renderer()() if self._shape else None

    def direction_images(self, count: int) -> list[np.ndarray]:
        """Pictures of the subspace's directions: the patterns in which the background changes.

        Parameters
        ----------
        count : int
            The most pictures to return.

        Returns
        -------
        list of ndarray
            BGR pictures of `working_size`, in which mid-grey is zero. A still scene has none.

        Examples
        --------
        >>> import numpy as np
        >>> from rrpcp_core import BackgroundSubtractor
        >>> scene = np.random.default_rng(0).integers(90, 110, (120, 160), dtype=np.uint8)
        >>> subtractor = BackgroundSubtractor().fit([scene])
        >>> subtractor.direction_images(4)
        []
        """
        if self._engine is None:
            return []
        model = self._engine.model
        leading = model.lights.tracker.directions[:count].reshape(-1, *model.mean.shape)
        scaled = (128 + planes * (127 / np.abs(planes).max()) for planes in leading)
        return [cv2.merge(list(planes.astype(np.uint8))) for planes in scaled]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole state to a model file, with the settings and a picture of the scene.

        Parameters
        ----------
        path : str or path-like
            An earlier file there is replaced only once the new one is whole.

        Raises
        ------
        OSError
            If the file cannot be written.

        Examples
        --------
        >>> import numpy as np
        >>> from rrpcp_core import BackgroundSubtractor
        >>> scene = np.random.default_rng(0).integers(90, 110, (120, 160), dtype=np.uint8)
        >>> subtractor = BackgroundSubtractor().fit([scene])
        >>> subtractor.save("door.npz")
        """
        write_model(path, schema.dump(self))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a model file that `save` wrote, in this release or any earlier one.

        Parameters
        ----------
        path : str or path-like
            The file. It holds no pickle, so loading it runs no code.

        Returns
        -------
        BackgroundSubtractor
            A subtractor that carries on as the saved one would.

        Raises
        ------
        OSError
            If the file cannot be opened.
        ModelFileError
            If it is not a model, is damaged, is past a size limit, or is from a newer release.

        Examples
        --------
        >>> import numpy as np
        >>> from rrpcp_core import BackgroundSubtractor
        >>> scene = np.random.default_rng(0).integers(90, 110, (120, 160), dtype=np.uint8)
        >>> subtractor = BackgroundSubtractor().fit([scene])
        >>> subtractor.save("door.npz")
        >>> BackgroundSubtractor.load("door.npz").frame_size
        (160, 120)
        """
        version, state = read_model(path)
        try:
            return schema.restore(cls(), version, state)
        except ModelFileError as error:
            raise ModelFileError(f"{os.fspath(path)} {error}") from None
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise ModelFileError(f"{os.fspath(path)} is not a whole model ({error})") from error

    def __getstate__(self) -> tuple[int, dict[str, Any], dict[str, Any]]:
        """A pickle or a copy holds what a model file does, and any attributes of a subclass."""
        own = vars(BackgroundSubtractor())
        return VERSION, schema.dump(self), {k: v for k, v in vars(self).items() if k not in own}

    def __setstate__(self, pickled: tuple[int, dict[str, Any], dict[str, Any]]) -> None:
        version, state, attributes = pickled
        # joblib hands large arrays over as read-only maps of a file.
        arrays = {k: np.array(v) for k, v in state.items() if isinstance(v, np.ndarray)}
        vars(self).update(vars(schema.restore(BackgroundSubtractor(), version, state | arrays)))
        vars(self).update(attributes)

    def _admit(self, frame: np.ndarray | Picture) -> Picture:
        picture = as_picture(frame)
        if not self._shape:
            load_kernels()
            self._shape, self._dtype = picture.shape, picture.dtype
            self._samples = Samples(picture.shape, picture.dtype, self._settings.detail)
        if picture.shape != self._shape or picture.dtype != self._dtype:
            raise ValueError(
                f"the model is for frames of {_describe(self._shape, self._dtype)}, "
                f"but this one is {_describe(picture.shape, picture.dtype)}"
            )
        return picture

    def _step(self, picture: Picture, time: float | None, rate: float) -> Objects | None:
        """The frame's objects, unless it went into training."""
        last, self._time = self._time, self._time + USUAL_STEP if time is None else float(time)
        if self._samples and self._samples.usual:
            self._trained_for += max(self._time - last, 0)
            if self._progress() >= 1 and self._latest:
                self._train(self._latest)
        if self._engine and not self._engine.model.grid.is_measured and picture.image.any():
            self.fit([picture])._time = last + USUAL_STEP if time is None else time
        if self._engine:
            rate = 0.0 if self._settings.freeze_learning else rate
            return self._engine.step(picture, self._time, rate)
        assert self._samples
        self._latest = _kept(picture)
        if is_kept := self._samples.add(picture):
            self._training_times.append(self._time)
        self._blind = self._samples.why_last_is_blank() if is_kept else BLACK
        if len(self._samples.usual) >= self._settings.training_frames:
            self._train(picture)
        return None

    def _progress(self) -> float:
        if self._samples is None:
            return 1.0
        count, needed = len(self._samples.usual), self._settings.training_frames
        timed = needed == Settings.training_frames and count > 1
        return min(max(count / needed, timed * self._trained_for / TRAINING_SECONDS), 1.0)

    def _train(self, picture: Picture, order: int = 1) -> None:
        assert self._samples
        grid, frames = self._samples.take(order)
        times, self._training_times = self._training_times[-CAUGHT_UP_FRAMES:], []
        missed = frames[len(frames) - len(times) :].copy()
        first = train(frames, self._settings.max_rank)
        scout = Engine(deepcopy(first), picture, grid, self._settings) if times else None
        self._engine = Engine(first, picture, grid, self._settings)
        if scout:
            self._engine.catch_up(scout, missed, times, picture)
        self._samples = self._latest = None

    def _background_renderer(self) -> Callable[[], np.ndarray]:
        """Makes this frame's background when called, even after later frames."""
        if self._engine is None:
            latest = self._latest
            assert latest is not None
            return lambda: latest.image.copy()
        model = self._engine.model
        sharp = model.reference_background
        offset = self._engine.camera.offset_from(model.origin)
        background, shape, dtype = model.background.copy(), self._shape, self._dtype
        return lambda: sharp.render(background, offset).reshape(shape).astype(dtype, copy=False)


def _kept(picture: Picture) -> Picture:
    """A caller may read the next frame into the same array."""
    return Whole(picture.image.copy()) if isinstance(picture, Whole) else picture


def _checked(settings: object) -> Settings:
    if not isinstance(settings, Settings):
        raise TypeError(f"settings must be a Settings, not {type(settings).__name__}")
    return settings


def _describe(shape: tuple[int, ...], dtype: np.dtype) -> str:
    kind = {3: "BGR", 4: "BGRA"}.get(shape[2], "one channel") if len(shape) > 2 else "grey"
    return f"{shape[1]} × {shape[0]} ({kind}, {dtype})"
