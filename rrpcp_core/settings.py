"""Everything a user can set. Flags, the settings file and the window's controls come from here."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from difflib import get_close_matches
from itertools import count
from numbers import Integral, Real
from typing import Any

from .describing import add_section
from .scale import EXAMPLE, parse_scale

VARIANTS = ("modified_cs", "noise_cancelled", "basic")
DETAILS = ("fast", "normal", "fine", "full")
MASKING_KINDS, MEASURING_KINDS = ("ignore", "watch"), ("line", "zone")
REGION_KINDS = (*MASKING_KINDS, *MEASURING_KINDS)


def _is_number(value: object) -> bool:
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    return isinstance(value, Integral) or math.isfinite(value)


@dataclass(frozen=True)
class Region:
    """A part of the picture to ignore, to watch or to measure at, for `Settings.regions`.

    Parameters
    ----------
    points : sequence of (x, y)
        Three or more corners, as fractions from 0 to 1 of the frame's width and height, counted
        from the top left. A region therefore fits any frame size. A line has its two ends.
    kind : {"ignore", "watch", "line", "zone"}
        Once there is a region to watch, everything outside such regions is ignored. A line counts
        the objects that cross it, and a zone times their stays. Those two hide nothing. For a line
        from left to right, "in" is down the picture and "out" is up.
    name : str
        A label for people to read. No two lines or zones may share one, and `Settings` numbers
        those that have none.

    Raises
    ------
    ValueError
        If the points or the kind are not as above.

    Examples
    --------
    >>> from rrpcp_core import Region, Settings
    >>> clock = Region([(0.7, 0), (1, 0), (1, 0.1), (0.7, 0.1)], "ignore", name="Clock")
    >>> Settings(regions=[clock]).regions[0].points[0]
    (0.7, 0.0)
    """

    points: tuple[tuple[float, float], ...]
    kind: str = "ignore"
    name: str = ""

    def __post_init__(self) -> None:
        if self.kind not in REGION_KINDS:
            raise ValueError(
                f"a region's kind must be 'ignore', 'watch', 'line' or 'zone', not {self.kind!r}"
            )
        if not isinstance(self.name, str):
            raise ValueError(f"a region's name must be text, not {self.name!r}")
        whose = f"a {self.kind}'s" if self.kind in MEASURING_KINDS else "a region's"
        try:
            pairs = [(x, y) for x, y in self.points]
        except (TypeError, ValueError):
            raise ValueError(f"{whose} points must be a list of [x, y] pairs") from None
        if self.kind == "line" and len(pairs) != 2:
            raise ValueError(f"a line must have 2 points, its ends, not {len(pairs)}")
        if self.kind != "line" and len(pairs) < 3:
            raise ValueError(f"{whose} points must be at least 3 pairs, not {len(pairs)}")
        for pair in pairs:
            if not all(_is_number(value) and 0 <= value <= 1 for value in pair):
                raise ValueError(
                    f"{whose} points must be fractions of the frame from 0 to 1, not {pair!r}"
                )
        object.__setattr__(self, "points", tuple((float(x), float(y)) for x, y in pairs))
        if self.kind == "line" and self.points[0] == self.points[1]:
            raise ValueError("a line's two points must differ")
        if self.kind == "zone" and _is_flat(self.points):
            raise ValueError("a zone's points lie on one line, so nothing can be inside it")


def _is_flat(points: tuple[tuple[float, float], ...]) -> bool:
    x0, y0 = points[0]
    x1, y1 = max(points, key=lambda point: math.dist(point, points[0]))
    return all(abs((x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)) < 1e-12 for x, y in points)


def _named(regions: tuple[Region, ...]) -> tuple[Region, ...]:
    """The tables know a line or a zone only by its name, so each needs one of its own."""
    taken: set[str] = set()
    for region in regions:
        if region.kind in MEASURING_KINDS and region.name.strip():
            if region.name in taken:
                raise ValueError(f"two lines or zones are named {region.name!r}: rename one")
            taken.add(region.name)

    def with_name(region: Region) -> Region:
        if region.kind not in MEASURING_KINDS or region.name.strip():
            return region
        names = (f"{region.kind.capitalize()} {number}" for number in count(1))
        taken.add(name := next(name for name in names if name not in taken))
        return replace(region, name=name)

    return tuple(map(with_name, regions))


@dataclass(frozen=True)
class Option:
    """How one setting is checked, and how it is shown to people."""

    name: str
    default: bool | int | float | str
    label: str
    help: str
    limits: tuple[float, float] = (0, 0)
    choices: tuple[str, ...] = ()
    unit: str = ""
    advanced: bool = False
    parse: Callable[[Any], object] | None = None
    """For a setting that is free text: raises `ValueError` if the text is not valid."""
    example: str = ""

    @property
    def allowed(self) -> str:
        """The valid values, in words."""
        if self.parse:
            return f"text such as {self.example}"
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if isinstance(self.default, bool):
            return "true or false"
        kind = "a whole number" if isinstance(self.default, int) else "a number"
        return f"{kind} from {self.limits[0]} to {self.limits[1]}"

    @property
    def heading(self) -> str:
        """The name, the valid values, the unit and the default, as `help(Settings)` shows them."""
        allowed = self.allowed.replace("true or false", "True or False")
        unit = f", in {self.unit}" if self.unit else ""
        return f"{self.name} : {allowed}{unit}; default {self.default!r}"

    def checked(self, value: Any) -> bool | int | float | str:
        """`value` as the setting's own type, or a `ValueError` that names the key and range."""
        kind = type(self.default)
        if self.parse:
            self.parse(value)
            return str(value).strip()
        if self.choices:
            valid = isinstance(value, str) and value in self.choices
        elif kind is bool:
            valid = isinstance(value, bool)
        else:
            low, high = self.limits
            valid = _is_number(value) and low <= value <= high and kind(value) == value
        if not valid:
            raise ValueError(f"{self.name} must be {self.allowed}, not {value!r}")
        return kind(value)


def _option(default: Any, label: str, help: str, **details: Any) -> Any:
    return field(default=default, metadata={"label": label, "help": help, **details})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The settings of background subtraction and of event finding.

    The defaults are meant for any footage. Give each setting by its name. A `Settings` cannot be
    changed, but `dataclasses.replace` makes a changed copy.

    Raises
    ------
    ValueError
        If a value is of the wrong kind or out of its range. The message names both.

    Examples
    --------
    >>> from dataclasses import replace
    >>> from rrpcp_core import Settings
    >>> settings = Settings(min_object_area=200)
    >>> replace(settings, sensitivity=0.7).min_object_area
    200
    >>> Settings(sensitivity=3)
    Traceback (most recent call last):
    ValueError: sensitivity must be a number from 0 to 1, not 3
    """

    sensitivity: float = _option(
        0.5,
        "Sensitivity",
        "A higher value finds fainter objects, and a lower one gives fewer false alarms.",
        limits=(0, 1),
    )
    min_object_area: int = _option(
        0,
        "Least object size",
        "Objects that cover fewer pixels of the frame than this are ignored.",
        limits=(0, 10_000_000),
        unit="pixels",
    )
    max_object_area: int = _option(
        0,
        "Largest object size",
        "Objects that cover more pixels of the frame than this are ignored. At 0 there is no "
        "limit.",
        limits=(0, 100_000_000),
        unit="pixels",
    )
    detail: str = _option(
        "normal",
        "Detail",
        "The resolution of the background model. A finer one finds smaller objects and takes "
        "longer. Normal becomes finer by itself if only small things move. Changing this restarts "
        "the training.",
        choices=DETAILS,
    )
    keep_stopped_frames: int = _option(
        3000,
        "Keep stopped objects",
        "How long a stationary object stays foreground before the background absorbs it.",
        limits=(1, 1_000_000),
        unit="frames",
    )
    freeze_learning: bool = _option(
        False, "Freeze learning", "Stop updating the background model once it is trained."
    )
    min_event_seconds: float = _option(
        0.5,
        "Shortest event",
        "Motion that lasts less than this is not an event.",
        limits=(0, 3600),
        unit="seconds",
    )
    event_gap_seconds: float = _option(
        2.0,
        "Merge events within",
        "Motion that resumes within this time belongs to the same event.",
        limits=(0, 3600),
        unit="seconds",
    )
    still_seconds: float = _option(
        30.0,
        "End events when still for",
        "When nothing has moved for this long, the event ends at the time that the motion stopped.",
        limits=(1, 86_400),
        unit="seconds",
    )
    subjects: int = _option(
        0,
        "Subjects",
        "There are exactly this many animals: in each zone if there are zones, and otherwise in "
        "the picture. Each keeps one id from the first frame to the last, whether or not it moves. "
        "At 0, objects come and go.",
        limits=(0, 100),
    )
    scale: str = _option(
        "",
        "Scale",
        "A length in pixels of the frame, and the same length in the world. Distances and speeds "
        "are then in that unit, and not in pixels.",
        parse=parse_scale,
        example=EXAMPLE,
    )
    variant: str = _option(
        "modified_cs",
        "Variant",
        "Which of the paper's methods is used. Basic fits the background to each frame alone. "
        "Noise cancellation also uses the frame before. Modified-CS adds to that by leaving the "
        "objects' predicted positions out of the fit.",
        choices=VARIANTS,
        advanced=True,
    )
    training_frames: int = _option(
        50,
        "Training length",
        "How many frames the first background is learned from; black ones do not count. At the "
        "default, training also ends after two seconds, so that a slow camera is not kept waiting.",
        limits=(5, 500),
        unit="frames",
        advanced=True,
    )
    max_rank: int = _option(
        8,
        "Most directions",
        "The highest rank of the background's subspace: how many directions, or patterns of "
        "change such as a lamp's, it holds at one time.",
        limits=(0, 32),
        advanced=True,
    )
    detection_threshold: float = _option(
        2.0,
        "Detection threshold δ",
        "A new direction of the subspace is looked for when the background change that it does not "
        "explain, ‖β‖², is this many times its usual level.",
        limits=(1, 100),
        advanced=True,
    )
    detection_frames: int = _option(
        10,
        "Detection length τd",
        "How many frames give the first estimate of a new direction of the subspace.",
        limits=(2, 100),
        unit="frames",
        advanced=True,
    )
    rotation_frames: int = _option(
        20,
        "Rotation length τr",
        "How many frames go into each correction of a new direction of the subspace.",
        limits=(2, 100),
        unit="frames",
        advanced=True,
    )
    deletion_frames: int = _option(
        200,
        "Deletion length τdel",
        "A direction of the subspace that stays unused for this many frames is removed.",
        limits=(2, 100_000),
        unit="frames",
        advanced=True,
    )
    regions: tuple[Region, ...] = ()

    def __post_init__(self) -> None:
        for option in OPTIONS:
            object.__setattr__(self, option.name, option.checked(getattr(self, option.name)))
        if not isinstance(self.regions, list | tuple) or not all(
            isinstance(region, Region) for region in self.regions
        ):
            raise ValueError(f"regions must be a list of Region, not {self.regions!r}")
        object.__setattr__(self, "regions", _named(tuple(self.regions)))
        if 0 < self.max_object_area < self.min_object_area:
            raise ValueError(
                f"max_object_area, {self.max_object_area}, is below min_object_area, "
                f"{self.min_object_area}, so no object could count"
            )


OPTIONS: tuple[Option, ...] = tuple(
    Option(item.name, item.default, **item.metadata)  # type: ignore[arg-type]
    for item in fields(Settings)
    if item.metadata
)
add_section(
    Settings,
    "Parameters",
    [
        *((option.heading, option.help) for option in OPTIONS),
        (
            "regions : a list of Region; default ()",
            "The parts of the picture to ignore or watch, and the lines and zones to measure at.",
        ),
    ],
)


def regions_of(settings: Settings, *kinds: str) -> tuple[Region, ...]:
    return tuple(region for region in settings.regions if region.kind in kinds)


def settings_from_dict(values: Mapping[str, Any]) -> Settings:
    """The inverse of `dataclasses.asdict`. A missing key takes its default."""
    _refuse_unknown(values, Settings, "setting")
    tables = values.get("regions", ())
    if not isinstance(tables, list | tuple) or not all(isinstance(t, Mapping) for t in tables):
        raise ValueError("regions must be a list of tables, each with points and a kind")
    regions = []
    for number, table in enumerate(tables, 1):
        try:
            _refuse_unknown(table, Region, "key")
            regions.append(Region(**{"points": (), **table}))
        except ValueError as error:
            raise ValueError(f"regions, number {number}: {error}") from None
    return Settings(**{**values, "regions": tuple(regions)})


def _refuse_unknown(values: Mapping[str, Any], target: type, noun: str) -> None:
    known = [item.name for item in fields(target)]
    for key in values:
        if key not in known:
            near = get_close_matches(key, known, n=1)
            hint = f"did you mean {near[0]}?" if near else "known ones are " + ", ".join(known)
            raise ValueError(f"unknown {noun} {key!r}; {hint}")
