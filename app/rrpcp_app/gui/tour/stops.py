"""The stops of the guided tour: where the demo pauses, and what is said there."""

from collections.abc import Callable
from dataclasses import dataclass

from rrpcp_app.gui.common.playback.display import ProcessedFrame
from rrpcp_core.results import SubspaceStatus

LONGEST_WAIT = 10
"""The frames for which a stop waits for the model to do what its text says."""


@dataclass(frozen=True)
class Stop:
    """The tour plays up to `frame`, counted from 1, and on from there until `shows` is true."""

    frame: int
    title: str
    text: str
    points_at: tuple[str, ...]
    """Views and charts, by their names."""
    shows: Callable[[SubspaceStatus], bool] = lambda status: True

    def is_reached(self, processed: ProcessedFrame) -> bool:
        is_late = processed.number >= self.frame + LONGEST_WAIT
        return is_late or bool(processed.result and self.shows(processed.result.status))


def _is_surprised(status: SubspaceStatus) -> bool:
    return status.unexplained_energy > status.detection_threshold


def _is_explained(status: SubspaceStatus) -> bool:
    return not _is_surprised(status)


TOUR = (
    Stop(
        120,
        "A few learned pictures, mixed, plus a sparse rest",
        "A background changes in only a few ways. The model learns a picture of each, and mixes "
        "them into the mean picture to match every frame. So far the mean is enough. What no mix "
        "explains is the sparse rest: here, the walker.",
        ("mix", "background", "foreground"),
    ),
    Stop(
        134,
        "A lamp starts to come on",
        "Its light falls on the pavement in a pattern that the model has no picture of. So "
        "the unexplained change has jumped above the dotted threshold δ, and the model looks for "
        "a new picture.",
        ("input", "energy"),
        _is_surprised,
    ),
    Stop(
        150,
        "The lamp becomes a learned picture",
        "The pattern of its light is now in the pictures, which the paper calls directions. The "
        "background has the lamp in it, the unexplained change is back under δ, and the mask is "
        "clean.",
        ("mix", "background"),
        _is_explained,
    ),
    Stop(
        162,
        "MOG2 takes the lamp for an object",
        "OpenCV's MOG2 has seen the same frames. It models each pixel by itself, so all that the "
        "lamp lights is foreground to it. Our mask, beside it, holds only what moves.",
        ("mog2", "mask"),
    ),
    Stop(
        240,
        "The lamp wavers, and only the mix changes",
        "Watch the bar under each picture, and the line of the same colour. Each is one number: "
        "how much of that picture the frame holds. So the background follows the light without "
        "learning anything new.",
        ("mix", "background"),
        _is_explained,
    ),
    Stop(
        259,
        "MOG2 loses whatever stands still",
        "It learns from every pixel, so the car that has stopped fades into its background. RR-PCP "
        "learns only from the pixels outside the sparse rest, and keeps the car.",
        ("mog2", "mask"),
    ),
    Stop(
        330,
        "Wind in the trees",
        "Leaves move in many small patches, each in its own way. Such cluttered tiles get learned "
        "pictures of their own, and stay out of the mask. Now move Sensitivity, or step with "
        "the , and . keys.",
        ("clutter", "input", "mask"),
    ),
)
