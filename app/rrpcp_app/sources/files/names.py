"""What a recording's path says about the camera or the take that it belongs to."""

import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import PurePath

from rrpcp_app.sources.daytime import TIME_MARK, from_name, without_times

_ACTION_CAMERA = re.compile(
    r"(?:GOPR|YDXJ|(?:G[PHXS]|YN)(?P<chapter>\d\d))(?P<take>\d{4})(?!\d)", re.I
)
"""GoPro and Yi put the chapter before the take, so in the order of names the takes alternate."""
_CHANNEL = re.compile(
    r"(?<![a-z])(?:ch|chn|chan|channel|cam|camera|ipc)[-_ ]?\d\d?(?!\d)"  # ch01, Camera 2
    r"|(?<![a-z])(?:front|rear|back|left|right|interior|cabin)(?![a-z])"
    r"|(?<![\d.])\d{1,3}(?:\.\d{1,3}){3}(?:_\d\d(?=_))?(?!\d)",  # 192.0.2.64_01 (Hikvision)
    re.I,
)
_CHANNEL_IN_FILE_NAME = re.compile(
    rf"^[AD]\d\d?(?=_{TIME_MARK})"  # D01_20250309211500 (Hikvision)
    r"|^Rec[MS]\d\d(?=_)"  # RecM01_20250309_211500 (Reolink)
    r"|(?<![^-_ ])[A-Z](?![^-_ ])"  # 20250309_A_001
    # A dash camera's front, rear, inside or A to C lens, with a letter for mode or quality.
    rf"|(?<=[\d_{TIME_MARK}])[NEPM]?(?P<lens>[FRIABC])[HL]?$"
)
_CHECKSUM = re.compile(r"(?<![a-z\d])(?=[a-f]*\d)[a-f\d]{6,}(?![a-z\d])", re.I)
_FINAL_CODE = re.compile(r"(?<![a-z\d])(?=\w{4})[a-f\d]*[a-f]\d[a-f\d]*$", re.I)
"""A size or an id in hexadecimal, whose last letter would pass for a lens."""
_REOLINK_TAIL = re.compile(r"^(Rec[MS]\d\d_.*_)[A-F\d]{5,}$")
"""It ends with the file's size in hexadecimal, which may look just like a counter and a lens."""
_WORD, _NUMBER = re.compile(r"[^\W\d_]+"), re.compile(r"\d+")


@dataclass(frozen=True)
class Name:
    """A path, taken apart. Dates and times of day are in none of the fields but `clock`."""

    camera: str
    """The channel, lens or take that the path states, such as `ch01`. Empty if it states none."""
    words: tuple[str, ...]
    numbers: tuple[str, ...]
    """Counters, or channels that nothing marks as such."""
    clock: datetime | None
    chapter: int | None = None
    """The place within an action camera's take."""


def parse_name(path: PurePath, top: PurePath, *, is_folder: bool = False) -> Name:
    """Take apart what `path` has below `top`, the folder that all the recordings share."""
    clock = from_name(path)
    folders = [without_times(name) for name in path.parent.parts[len(top.parts) :]]
    if clock is not None:
        dated = {clock.year, clock.month, clock.day, clock.hour}
        folders = [name for name in folders if not (name.isdecimal() and int(name) in dated)]
    above, stem = "/".join(folders), without_times(path.name if is_folder else path.stem)
    cameras, chapter = _CHANNEL.findall(above), None
    above = _CHANNEL.sub(" ", above)
    if action := _ACTION_CAMERA.match(stem):
        cameras.append(f"take {action['take']}")
        stem, chapter = "", int(action["chapter"] or 0)
    stem = _FINAL_CODE.sub("0", _REOLINK_TAIL.sub(r"\g<1>0", stem))
    for pattern in (_CHANNEL, _CHANNEL_IN_FILE_NAME):
        rest = pattern.sub(" ", stem)
        # A series needs a time or a counter too. Without one, cam_01 may be the counter itself.
        if clock or TIME_MARK in rest or _NUMBER.search(rest):
            found = pattern.finditer(stem)
            cameras += [match.groupdict().get("lens") or match[0] for match in found]
            stem = rest
    rest = _CHECKSUM.sub("0", f"{above}/{stem}")
    words = tuple(word.casefold() for word in _WORD.findall(rest))
    camera = " ".join(dict.fromkeys(cameras))
    return Name(camera, words, tuple(_NUMBER.findall(rest)), clock, chapter)
