"""Looking ahead in a video: a few frames spread over a stretch, for little decoding."""

import math
from bisect import bisect_right
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import chain, islice, pairwise
from typing import TypeVar

import av

from rrpcp_app.sources.clock import TIME_TOLERANCE, Clock
from rrpcp_app.sources.ffmpeg import pixels_of
from rrpcp_app.sources.files.decoder import Decoder, Timed
from rrpcp_app.sources.files.gop import Group, GroupCounter

BUDGET = 150_000_000
"""Pixels that may be decoded for the sake of an even spread: 72 frames of 1080p."""
MIN_KEY_FRAMES = 5
"""Frames from behind fewer key frames than this would show too few moments."""

Item = TypeVar("Item")


def spread(items: Sequence[Item], count: int) -> Sequence[Item]:
    """Up to `count` of the items at even steps, from the first to the last."""
    if len(items) <= count:
        return items
    return [items[round(place * (len(items) - 1) / max(count - 1, 1))] for place in range(count)]


def sample(
    url: str, counter: Callable[[], GroupCounter], start: float, seconds: float, count: int
) -> Generator[tuple[av.VideoFrame, Clock], None, None]:
    """Up to `count` frames of the `seconds` from `start` on, decoded in a pass of their own."""
    with closing(Decoder(url)) as decoder:
        budget = BUDGET // max(pixels_of(decoder.stream), 1)
        groups = counter().groups(decoder, decoder.packets_from_start())
        numbers, keys = _survey(groups, start - TIME_TOLERANCE, seconds)
    if not numbers or count < 1:
        return
    inner = [key for key in keys if key in numbers]
    plans: list[tuple[Sequence[int], Callable[[Decoder, GroupCounter], Timed]]] = []
    if len(numbers) > max(budget, count) and len(inner) >= MIN_KEY_FRAMES:
        depth = 1 if 2 * len(inner) >= count else max(budget // 2, count) // len(inner)
        spans = [range(key, end)[:depth] for key, end in pairwise([*inner, numbers.stop])]
        near = spread([number for span in spans for number in span], count)
        plans.append((near, partial(_behind_keys, _depths(inner, near))))
    # Not every frame that is marked as a key frame can be started from.
    entries = [key for key in keys if key <= numbers.start][-1:]
    plans += [(spread(numbers, count), partial(_from_key, entry)) for entry in (*entries, None)]
    for chosen, decode in plans:
        wanted, found = set(chosen), False
        with closing(Decoder(url, threads=False)) as decoder:
            for frame, clock in decode(decoder, counter()):
                if clock.index in wanted:
                    found = True
                    yield frame, clock
                if clock.index >= chosen[-1]:
                    break
        if found:
            return


def _survey(groups: Iterator[Group], start: float, seconds: float) -> tuple[range, list[int]]:
    """The indices of the frames in a stretch, and of the key frames up to its end."""
    first, stop, end, keys = 0, 0, math.inf, []
    for group in groups:
        if group.key is not None:
            keys.append(group.key.clock.index)
        for number, time in zip(group.numbers, group.times, strict=True):
            if time >= start and not stop:
                first, end = number, time + seconds - TIME_TOLERANCE
            if time >= end:
                return range(first, stop), keys
            if time >= start:
                stop = number + 1
    return range(first, stop), keys


def _depths(keys: list[int], chosen: Sequence[int]) -> dict[int, int]:
    """How many frames must be decoded from each key frame on, to reach those chosen."""
    starts = (keys[bisect_right(keys, number) - 1] for number in chosen)
    return {key: number - key + 1 for key, number in zip(starts, chosen, strict=True)}


def _behind_keys(depths: dict[int, int], decoder: Decoder, counter: GroupCounter) -> Timed:
    for group in counter.groups(decoder, decoder.packets_from_start()):
        if group.key is not None and (depth := depths.get(group.key.clock.index)):
            decoder.restart()
            packets = group.packets[:1] if depth == 1 else group.packets
            yield from islice(group.key.start(decoder, decoder.frames(packets)), depth)
        if group.end.index >= max(depths):
            return


def _from_key(entry: int | None, decoder: Decoder, counter: GroupCounter) -> Timed:
    """Every frame from the key frame with the index `entry` on, or else from the start."""
    if entry is None:
        return decoder.timed(decoder.frames(decoder.packets_from_start()), counter.clock)
    groups = counter.groups(decoder, decoder.packets_from_start())
    for group in groups:
        if group.key is not None and group.key.clock.index == entry:
            packets = (packet for each in chain([group], groups) for packet in each.packets)
            return group.key.start(decoder, decoder.frames(packets))
    return iter(())
