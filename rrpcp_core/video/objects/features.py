"""What the scorer is told about each track: how it looks, how it moves, and what is around it.

Most features are relative to the track's size or to its scene, because those carry over to a
camera that the fit has never seen. Times are capped, so an old scene is like a minute-old one.
"""

import math
from typing import NamedTuple

import numpy as np

from ...kernels import Image, Planes, Table, Vector, helper, kernel
from .association import MERGED_SECONDS
from .history import History, cell_of, traits_of
from .records import Cues, Record, Tracks, gap_between, log_ratio, store


class Motion(NamedTuple):
    step: float
    watched: float
    """For how long the scene had been watched when the track began."""
    age: float
    presence: float
    """The share of its life in which it was seen."""
    still_for: float
    merged: float
    heading: float
    travelled: float
    shift: float
    relative_shift: float
    relative_peak_shift: float
    directness: float
    """Its shift over its path."""
    speed: float
    relative_speed: float
    steadiness: float
    """Its drift over its speed: 1 on a straight line, and 0 to and fro."""
    swerve: float
    falling: float
    """The downward share of its drift."""
    jitter: float
    relative_flow: float
    flow_steadiness: float
    flow_agreement: float
    """Whether its pixels move as its box does, which they do not when a track hops about."""
    area_change: float
    colour_change: float
    swelling: float
    growth: float
    fading: float
    activity: float
    parts: float
    mass: float
    over_clutter: float


class Company(NamedTuple):
    """The other tracks of this frame."""

    others: float
    others_near: float
    others_alike: float
    """Those of about its mass, novelty and colour."""
    others_along: float
    """Those that drift as it does."""
    over_largest: float
    over_all: float
    over_nearby: float
    since_visit: float
    """The seconds since a track that had travelled ended here."""


class Comparison(NamedTuple):
    """The track against those that came to nothing."""

    rate: float
    mass: float
    log_mass: float
    contrast: float
    gain: float
    novelty: float
    lifetime: float
    shift: float


FEATURES = (
    *Cues._fields,
    *(f"usual_{name}" for name in Cues._fields),
    *Motion._fields,
    *Company._fields,
    *(f"local_{name}" for name in Comparison._fields),
    *(f"overall_{name}" for name in Comparison._fields),
)


def describe(tracks: np.ndarray, history: History, time: float, step: float) -> np.ndarray:
    """A row of `FEATURES` for each track. Those of tracks that were not seen mean nothing."""
    rows = np.empty((len(tracks), len(FEATURES)), np.float32)
    _describe(
        tracks, history.local, history.overall, history.visited, history.seconds, time, step, rows
    )
    return rows


@helper
def _motion(track: Record, watched: float, time: float, step: float) -> Motion:
    size, age = np.sqrt(track.usual_area), time - track.born
    drift, flow = (
        math.hypot(track.drift[0], track.drift[1]),
        math.hypot(track.flow[0], track.flow[1]),
    )
    apart = math.hypot(track.flow[0] - track.drift[0], track.flow[1] - track.drift[1])
    first = track.first_box
    return Motion(
        step=step,
        watched=min(max(watched - age, 0.0), MERGED_SECONDS),
        age=min(age, MERGED_SECONDS),
        presence=(track.in_view + step) / (age + step),
        still_for=min(time - track.moved, MERGED_SECONDS),
        merged=1.0 * (track.merged > 0),
        heading=1.0 * track.heading,
        travelled=1.0 * track.travelled,
        shift=track.peak_shift,
        relative_shift=track.shift / size,
        relative_peak_shift=track.peak_shift / size,
        directness=track.shift / (track.path + 1),
        speed=drift,
        relative_speed=drift / size,
        steadiness=drift / (track.speed + 1e-2),
        swerve=log_ratio(track.swerve, size),
        falling=track.drift[1] / (track.speed + 1),
        jitter=log_ratio(track.jitter, size),
        relative_flow=flow / size,
        flow_steadiness=flow / (track.flow_speed + 1e-2),
        flow_agreement=apart / (flow + drift + 1),
        area_change=track.area_change,
        colour_change=track.colour_change,
        swelling=log_ratio(track.area, track.usual_area),
        growth=log_ratio(
            track.size[0] * track.size[1], (first[2] - first[0]) * (first[3] - first[1])
        ),
        fading=log_ratio(track.mass, track.peak_mass),
        activity=track.activity,
        parts=track.parts,
        mass=log_ratio(track.mass, 1.0),
        over_clutter=log_ratio(track.mass, track.clutter + 1),
    )


@helper
def _company(track: Record, tracks: np.ndarray, since_visit: float) -> Company:
    count = near = alike = along = largest = total = nearby = 0.0
    size, drift = np.sqrt(track.area), math.hypot(track.drift[0], track.drift[1])
    for k in range(len(tracks)):
        other = tracks[k]
        if other.key == track.key or other.seen != track.seen:
            continue
        gap = max(gap_between(track.box, other.box, 0), gap_between(track.box, other.box, 1))
        closeness = 1 / (1 + (max(gap, 0.0) / (size + np.sqrt(other.area))) ** 2)
        colours = 0.0
        for c in range(6):
            own, theirs = track.colour[c], other.colour[c]
            colours += abs(own - theirs) / (own + theirs + 1)
        masses = min(track.mass, other.mass) / (max(track.mass, other.mass) + 1e-3)
        apart = math.hypot(track.drift[0] - other.drift[0], track.drift[1] - other.drift[1])
        count, near = count + 1, near + closeness
        alike += masses * max(1 - colours - abs(track.novelty - other.novelty), 0.0)
        along += max(1 - apart / (drift + 1e-3), 0.0)
        largest, total = max(largest, other.mass), total + other.mass
        nearby += closeness * other.mass
    return Company(
        others=count,
        others_near=near,
        others_alike=alike,
        others_along=along,
        over_largest=log_ratio(track.mass, largest + 1),
        over_all=log_ratio(track.mass, total + 1),
        over_nearby=log_ratio(track.mass, nearby + 1),
        since_visit=min(since_visit, MERGED_SECONDS),
    )


@helper
def _compare(track: Record, sums: np.ndarray, seconds: float) -> Comparison:
    """Each mean has one more track in it, of no size, so a calm scene needs no special case."""
    own, count = traits_of(track), sums[0] + 1.0
    return Comparison(
        rate=sums[0] / (seconds + 1),
        mass=log_ratio(own.mass, sums[1] / count + 1),
        log_mass=own.log_mass - sums[2] / count,
        contrast=(own.contrast * sums[0] - sums[3]) / count + 1 / count,
        gain=abs(own.gain - sums[4] / count),
        novelty=own.novelty - sums[5] / count,
        lifetime=log_ratio(min(own.lifetime, MERGED_SECONDS), sums[6] / count),
        shift=log_ratio(own.shift + 1, sums[7] / count + 1),
    )


@kernel
def _describe(
    tracks: Tracks, local: Planes, overall: Vector, visited: Table, seconds: float, time: float,
    step: float, rows: Image,
) -> None:  # fmt: skip
    for i in range(len(tracks)):
        track, row = tracks[i], rows[i]
        if track.seen != time:
            continue
        y, x = cell_of(track, visited)
        at = store(track.cues, row, 0)
        at = store(track.usual_cues, row, at)
        at = store(_motion(track, seconds, time, step), row, at)
        at = store(_company(track, tracks, time - visited[y, x]), row, at)
        at = store(_compare(track, local[y, x], seconds), row, at)
        store(_compare(track, overall, seconds), row, at)
