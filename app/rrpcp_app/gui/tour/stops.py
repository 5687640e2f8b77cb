"""The stops of the guided tour: where the demo pauses, and what is said there."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Stop:
    """The tour plays up to `frame`, counted from 1, and waits there."""

    frame: int
    title: str
    text: str
    points_at: tuple[str, ...]
    """Views and charts, by their names."""


TOUR = (
    Stop(
        120,
        "A frame is a background plus a sparse part",
        "The background changes in only a few ways, so it lies in a small subspace. Whatever is "
        "left over in a few places is the sparse part: here, the walker. Each frame is split in "
        "two as it arrives.",
        ("background", "foreground"),
    ),
    Stop(
        139,
        "A lamp comes on",
        "Its light falls through a grille, in a pattern that the model has never seen. It is a "
        "large change, but it is no object.",
        ("input",),
    ),
    Stop(
        150,
        "The unexplained energy crosses δ",
        "‖β‖², the solid line, is the change of the background that the subspace cannot explain. "
        "With the lamp it has risen past δ, the dashed line, and that makes the model look for a "
        "new direction.",
        ("energy",),
    ),
    Stop(
        162,
        "MOG2 takes the lamp for an object",
        "OpenCV's MOG2 has seen the same frames. It models each pixel by itself, so all that the "
        "lamp lights is foreground to it. Our mask, beside it, holds only what moves.",
        ("mog2", "mask"),
    ),
    Stop(
        198,
        "The lamp becomes a direction",
        "The pattern of its light has joined the subspace: see its picture among the directions. "
        "One number now says how bright the lamp is, so ‖β‖² is back under δ and the background "
        "follows the wavering light.",
        ("directions", "background"),
    ),
    Stop(
        259,
        "MOG2 loses whatever stands still",
        "It learns from every pixel, so the car that has stopped fades into its background. RR-PCP "
        "learns only from the pixels outside the sparse part, and keeps the car.",
        ("mog2", "mask"),
    ),
    Stop(
        330,
        "Wind in the trees",
        "Leaves move in many small patches, each in its own way. Such restless tiles get small "
        "subspaces of their own, and stay out of the mask. Now move Sensitivity, or step with "
        "the , and . keys.",
        ("restless", "input", "mask"),
    ),
)
