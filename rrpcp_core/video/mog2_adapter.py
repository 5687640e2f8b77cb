"""A subtractor with the methods and the meanings of OpenCV's `BackgroundSubtractorMOG2`."""

import math
from collections.abc import Callable
from dataclasses import replace
from numbers import Real
from typing import Any

import cv2
import numpy as np

from ..settings import OPTIONS
from .detect.evidence import SENSITIVITY_RANGE
from .frame.picture import as_picture, moved
from .subtractor import BackgroundSubtractor

DEFAULT_HISTORY, DEFAULT_THRESHOLD = 500, 16.0
# MOG2's defaults.
PARAMETERS = {
    "BackgroundRatio": 0.9, "ComplexityReductionThreshold": 0.05, "DetectShadows": True,
    "History": DEFAULT_HISTORY, "NMixtures": 5, "ShadowThreshold": 0.5, "ShadowValue": 127,
    "VarInit": 15.0, "VarMax": 75.0, "VarMin": 4.0, "VarThreshold": DEFAULT_THRESHOLD,
    "VarThresholdGen": 9.0,
}  # fmt: skip
MEANINGS = {
    "BackgroundRatio": "A stopped object is absorbed after ln(ratio) / ln(1 − rate) frames.",
    "DetectShadows": "If it is true, the mask marks shadows with the shadow value.",
    "History": "A negative learning rate stands for 1 / history.",
    "ShadowValue": "Shadows have this value in the mask, if they are detected.",
    "VarThreshold": "A higher one finds less. It scales the thresholds by a factor of 6 at most.",
}
ONLY_KEPT = "It describes MOG2's mixtures, so here it is only kept, and has no effect."
STORED_NAMES = {"NMixtures": "nmixtures"}
LONGEST_KEEP = next(int(o.limits[1]) for o in OPTIONS if o.name == "keep_stopped_frames")


def _getter(name: str) -> Callable[[Any], Any]:
    def get(self: Any) -> Any:
        return self._parameters[name]

    get.__name__, get.__doc__ = f"get{name}", f"Return {name}. {MEANINGS.get(name, ONLY_KEPT)}"
    return get


def _setter(name: str) -> Callable[[Any, Any], None]:
    def put(self: Any, value: Any) -> None:
        self._parameters[name] = type(PARAMETERS[name])(value)

    put.__name__, put.__doc__ = f"set{name}", f"Set {name}. {MEANINGS.get(name, ONLY_KEPT)}"
    return put


class MOG2Adapter:
    """What `createBackgroundSubtractorRRPCP` returns: RR-PCP behind the methods of MOG2."""

    def __init__(self) -> None:
        self._parameters: dict[str, Any] = dict(PARAMETERS)
        self._subtractor, self._tuned_for = BackgroundSubtractor(), (0.0, 0)
        self._kind: tuple[Any, ...] = ()

    getBackgroundRatio, setBackgroundRatio = _getter("BackgroundRatio"), _setter("BackgroundRatio")
    getComplexityReductionThreshold = _getter("ComplexityReductionThreshold")
    setComplexityReductionThreshold = _setter("ComplexityReductionThreshold")
    getDetectShadows, setDetectShadows = _getter("DetectShadows"), _setter("DetectShadows")
    getHistory, setHistory = _getter("History"), _setter("History")
    getNMixtures, setNMixtures = _getter("NMixtures"), _setter("NMixtures")
    getShadowThreshold, setShadowThreshold = _getter("ShadowThreshold"), _setter("ShadowThreshold")
    getShadowValue, setShadowValue = _getter("ShadowValue"), _setter("ShadowValue")
    getVarInit, setVarInit = _getter("VarInit"), _setter("VarInit")
    getVarMax, setVarMax = _getter("VarMax"), _setter("VarMax")
    getVarMin, setVarMin = _getter("VarMin"), _setter("VarMin")
    getVarThreshold, setVarThreshold = _getter("VarThreshold"), _setter("VarThreshold")
    getVarThresholdGen, setVarThresholdGen = _getter("VarThresholdGen"), _setter("VarThresholdGen")

    def apply(self, image: Any, *others: Any, **named: Any) -> Any:
        """Take the next frame and return its mask.

        The forms are MOG2's: ``apply(image[, knownForegroundMask][, fgmask[, learningRate]])``.

        Parameters
        ----------
        image : ndarray or cv2.UMat
            The frame. The first one, or one of a new size, becomes the background.
        knownForegroundMask : ndarray or cv2.UMat, optional
            Where this is set, the mask is foreground and the frame is not learned from.
        fgmask : ndarray or cv2.UMat, optional
            The mask is written into this if it has the right size and type.
        learningRate : float
            1 makes this frame the background, and 0 leaves the background as it is. With a rate
            between, objects join it as fast as in MOG2. A negative one follows the history.

        Returns
        -------
        ndarray or cv2.UMat, as `image` is
            255 for foreground, the shadow value for shadows if they are detected, and else 0.

        Raises
        ------
        ValueError
            If the frame is `None` or holds NaN, or `knownForegroundMask` has another size.
        """
        given = (*others[1:], *(named[key] for key in named.keys() & {"fgmask"}))
        if others and (len(others) == 3 or any(not isinstance(value, Real) for value in given)):
            named["knownForegroundMask"], others = others[0], others[1:]
        return self._apply(image, *others, **named)

    def _apply(
        self,
        image: Any,
        fgmask: Any = None,
        learningRate: float = -1,
        knownForegroundMask: Any = None,
    ) -> Any:
        picture = as_picture(image.get() if isinstance(image, cv2.UMat) else image)
        if learningRate >= 1 or (picture.shape, picture.dtype) != self._kind:
            self._subtractor.fit([picture])
            self._kind, mask = (picture.shape, picture.dtype), np.zeros(picture.shape[:2], np.uint8)
        else:
            mask = self._search(picture.image, learningRate, knownForegroundMask)
        if isinstance(image, cv2.UMat):
            return cv2.copyTo(
                cv2.UMat(mask), None, fgmask if isinstance(fgmask, cv2.UMat) else None
            )  # type: ignore[call-overload]
        if isinstance(fgmask, np.ndarray) and (fgmask.shape, fgmask.dtype) == (mask.shape, "u1"):
            fgmask[:] = mask
            return fgmask
        return mask

    def getBackgroundImage(self, backgroundImage: Any = None) -> Any:
        """The background, in `backgroundImage` if that fits it; `None` before the first frame."""
        image = self._subtractor.getBackgroundImage() if self._kind else None
        if image is not None and isinstance(backgroundImage, cv2.UMat):
            return cv2.copyTo(cv2.UMat(image), None, backgroundImage)  # type: ignore[call-overload]
        given = backgroundImage
        if isinstance(given, np.ndarray) and (given.shape, given.dtype) == self._kind:
            given[:] = image
            return given
        return image

    def clear(self) -> None:
        """Forget the scene, so that the next frame becomes the background."""
        self._kind = ()

    def empty(self) -> bool:
        """Always `False`, as in MOG2."""
        return False

    def getDefaultName(self) -> str:
        """The name under which `save` stores the parameters."""
        return "BackgroundSubtractor_RRPCP"

    def write(self, fs: cv2.FileStorage, name: str = "") -> None:
        """Write the parameters to `fs` under MOG2's names, inside the map `name` if given."""
        if name:
            fs.startWriteStruct(name, cv2.FileNode_MAP)
        fs.write("name", "BackgroundSubtractor.RRPCP")
        for key, value in self._parameters.items():
            fs.write(_stored_name(key), value + 0)
        if name:
            fs.endWriteStruct()

    def read(self, fn: cv2.FileNode) -> None:
        """Read the parameters that this or MOG2 wrote, from the node `fn`."""
        for key in PARAMETERS:
            if not (node := fn.getNode(_stored_name(key))).empty():
                _setter(key)(self, node.real())

    def save(self, filename: str) -> None:
        """Write the parameters, but not the scene, to an XML or YAML file, or raise `OSError`."""
        storage = cv2.FileStorage(filename, cv2.FILE_STORAGE_WRITE)
        if not storage.isOpened():
            raise OSError(f"{filename} cannot be written")
        self.write(storage, self.getDefaultName())
        storage.release()

    def _search(self, image: np.ndarray, rate: float, known: Any) -> np.ndarray:
        subtractor, parameters = self._subtractor, self._parameters
        self._tune(rate if rate >= 0 else 1 / max(parameters["History"], 1))
        engine = subtractor._engine
        assert engine
        if known is not None:
            known = known.get() if isinstance(known, cv2.UMat) else np.asarray(known)
            if known.size and known.shape[:2] != image.shape[:2]:
                raise ValueError(
                    f"knownForegroundMask has shape {known.shape}, not {image.shape[:2]}"
                )
        if known is not None and known.any():  # the model sees its own background there
            hidden = known.reshape(*known.shape[:2], *[1] * (image.ndim - 2)) != 0
            image = np.where(hidden, self.getBackgroundImage(), image)
        mask = subtractor.apply(image, None, rate)
        if parameters["DetectShadows"] and cv2.countNonZero(engine.model.shade):
            shade = engine.model.reference_background.full_size(
                engine.model.shade, cv2.INTER_NEAREST
            )
            shade = moved(shade, engine.camera.offset_from(engine.model.origin))
            mask[shade > mask] = parameters["ShadowValue"] % 256
        if known is not None and known.any():
            mask[known.reshape(mask.shape) != 0] = 255
        return mask

    def _tune(self, rate: float) -> None:
        """In MOG2, a new colour is background once the old one's weight is below the ratio."""
        ratio = min(max(self._parameters["BackgroundRatio"], 1e-3), 1.0)
        frames = math.log(ratio) / math.log1p(-min(rate, 0.999)) if rate > 1e-9 else LONGEST_KEEP
        wanted = self._parameters["VarThreshold"], min(max(math.ceil(frames), 1), LONGEST_KEEP)
        if wanted != self._tuned_for:
            keenness = math.log(DEFAULT_THRESHOLD / max(wanted[0], 1e-3), SENSITIVITY_RANGE)
            self._tuned_for, self._subtractor.settings = (
                wanted,
                replace(
                    self._subtractor.settings,
                    sensitivity=min(max((1 + keenness) / 2, 0), 1),
                    keep_stopped_frames=wanted[1],
                ),
            )


def _stored_name(key: str) -> str:
    return STORED_NAMES.get(key, key[0].lower() + key[1:])


def createBackgroundSubtractorRRPCP(
    history: int = DEFAULT_HISTORY,
    varThreshold: float = DEFAULT_THRESHOLD,
    detectShadows: bool = True,
) -> MOG2Adapter:
    """Make a subtractor that takes the place of ``cv2.createBackgroundSubtractorMOG2()``.

    It suits a program that was written for MOG2. A new program gets more from
    `BackgroundSubtractor`, which also tracks the objects.

    Parameters
    ----------
    history : int
        The learning rate is 1 / `history`, unless `apply` is given another.
    varThreshold : float
        A higher value finds less, and a lower one finds fainter objects.
    detectShadows : bool
        Mark shadows with 127 in the mask. Otherwise they are background.

    Returns
    -------
    MOG2Adapter
        It has all the methods of MOG2, such as `apply` and `getBackgroundImage`, with MOG2's
        meanings. `help` on it lists them. It can be pickled.

    References
    ----------
    C. Qiu and N. Vaswani, "Real-time Robust Principal Components' Pursuit", 2010.

    Examples
    --------
    >>> import numpy as np
    >>> from rrpcp_core import createBackgroundSubtractorRRPCP
    >>> scene = np.random.default_rng(0).integers(90, 110, (120, 160), dtype=np.uint8)
    >>> subtractor = createBackgroundSubtractorRRPCP(detectShadows=False)
    >>> first = subtractor.apply(scene)
    >>> frame = scene.copy()
    >>> frame[40:80, 60:80] = 220
    >>> int(first.max()), int(subtractor.apply(frame)[60, 70])
    (0, 255)
    """
    adapter = MOG2Adapter()
    adapter.setHistory(history if history > 0 else DEFAULT_HISTORY)
    adapter.setVarThreshold(varThreshold if varThreshold > 0 else DEFAULT_THRESHOLD)
    adapter.setDetectShadows(detectShadows)
    return adapter
