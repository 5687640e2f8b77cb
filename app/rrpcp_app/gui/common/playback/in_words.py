"""What the model is doing, in plain words. They come from the numbers that the charts draw."""

import numpy as np

from .model_log import Summary

_ABOVE = "The unexplained change is above δ: no mix of the pictures fits this frame."
_DOING = {
    "training": "Learning what the scene looks like when nothing is in it.",
    "unexplained": _ABOVE,
    "detection": "The unexplained change passed δ, so the model is looking for a new picture.",
    "rotation": "The model has learned a new picture, and is refining it.",
}


def what_the_model_does(summary: Summary, *, is_frozen: bool = False) -> str:
    if (status := summary.status) is None:
        return "Waiting for the first frame."
    state, above = summary.states[-1], np.flatnonzero(np.greater(*summary.energy.T))
    if state == "training":
        return _DOING[state]
    if is_frozen:
        return "Learning is frozen, so the model stays as it is."
    if status.scene_change:
        return "The whole scene has changed, and is being learned again."
    if above.size and above[-1] == len(summary.states) - 1:
        return _ABOVE
    if state != "stable":
        return _DOING.get(state, "")
    pictures = (
        f"A mix of {status.rank} learned pictures" if status.rank > 1 else "One learned picture"
    )
    text = f"{pictures} explains the background." if status.rank else "The background is still."
    if above.size and (ago := summary.times[-1] - summary.times[above[-1]]) > 0:
        text += f" The last peak over δ was {ago:.1f} s ago."
    return text
