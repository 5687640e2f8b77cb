"""Tracks as the model file holds them: one array for each field, under that field's name."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .records import TRACK, Cues
from .scorer import HYSTERESIS

# Versions 3 and 4 stored one table. These are its columns in version 4.
_COLUMNS: dict[str, Any] = {
    "box": np.s_[0:4], "area": 4, "centre": np.s_[5:7], "colour": np.s_[7:13], "novelty": 13,
    "changed": 14, "mass": 15, "velocity": np.s_[16:18], "drift": np.s_[16:18],
    "size": np.s_[18:20], "usual_area": 20, "first_box": np.s_[21:25], "rest": np.s_[25:27],
    "born": 28, "seen": 29, "moved": 30, "merged": 33, "hits": 34, "path": 35, "peak_mass": 36,
    "key": 37, "id": 38,
}  # fmt: skip
_STATE_COLUMN, _TRAVELLED_BIT = 39, 4


def _fields(tracks: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """Each key of the file, and a view of its values. Cues are named too, so they can change."""
    for name in TRACK.names or ():
        if name.endswith("cues"):
            for place, cue in enumerate(Cues._fields):
                yield f"track.{name}.{cue}", tracks[name][:, place]
        else:
            yield f"track.{name}", tracks[name]


def tracks_by_name(tracks: np.ndarray) -> dict[str, np.ndarray]:
    return {key: values.copy() for key, values in _fields(tracks)}


def tracks_from_names(state: Mapping[str, Any]) -> np.ndarray:
    """A field that the file lacks starts at zero."""
    tracks = np.zeros(state["track.key"].size, TRACK)
    for key, values in _fields(tracks):
        values[:] = state.get(key, 0)
    return tracks


def tracks_from_table(table: np.ndarray, version: int) -> np.ndarray:
    """From version 3 or 4. What was confirmed there stays so until the scorer finds otherwise."""
    if version == 3:  # it had no novelty, and everything counted as new
        table = np.insert(table, _COLUMNS["novelty"], 1.0, axis=1)
    if table.shape[1:] != (_STATE_COLUMN + 1,):
        raise ValueError(f"tracks.table has the shape {table.shape}")
    tracks = np.zeros(len(table), TRACK)
    for name, columns in _COLUMNS.items():
        tracks[name] = table[:, columns]
    tracks["in_view"] = tracks["seen"] - tracks["born"]
    tracks["travelled"] = table[:, _STATE_COLUMN].astype(int) & _TRAVELLED_BIT
    tracks["confirmed"] = tracks["id"] > 0
    tracks["log_odds"] = tracks["evidence"] = HYSTERESIS * tracks["confirmed"]
    return tracks[tracks["hits"] > 0]
