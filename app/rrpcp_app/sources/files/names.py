"""What a recording's path says about the camera or the take that it belongs to."""

import re
from dataclasses import dataclass
from datetime import datetime
from pathlib import PurePath

from rrpcp_app.sources.daytime import TIME_MARK, from_name, without_times

_GOPRO = re.compile(r"G(?:OPR|[PHXS](?P<chapter>\d\d))(?P<take>\d{4})(?!\d)", re.I)
"""The chapter comes before the take, so in the order of their names the takes alternate."""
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
    # A dash camera's front, rear or inside lens, with a letter for the mode or the quality.
    rf"|(?<=[\d_{TIME_MARK}])[NEPM]?(?P<lens>[FRIB])[HL]?$"
)
_CHECKSUM = re.compile(r"(?<![a-z\d])(?=[a-f]*\d)[a-f\d]{6,}(?![a-z\d])", re.I)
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
    chapter: int = 0
    """The place within a GoPro's take."""


def parse_name(path: PurePath, top: PurePath, *, is_folder: bool = False) -> Name:
    """Take apart what `path` has below `top`, the folder that all the recordings share."""
    clock = from_name(path)
    folders = [without_times(name) for name in path.parent.parts[len(top.parts) :]]
    if clock is not None:
        dated = {clock.year, clock.month, clock.day, clock.hour}
        folders = [name for name in folders if not (name.isdecimal() and int(name) in dated)]
    above, stem = "/".join(folders), without_times(path.name if is_folder else path.stem)
    cameras, chapter = _CHANNEL.findall(above), 0
    above = _CHANNEL.sub(" ", above)
    if gopro := _GOPRO.match(stem):
        cameras.append(f"take {gopro['take']}")
        stem, chapter = "", int(gopro["chapter"] or 0)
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
