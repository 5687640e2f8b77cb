"""Everything a user can set. Flags, the settings file and the window's controls come from here."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

from .describing import add_section

VARIANTS = ("modified_cs", "noise_cancelled", "basic")
DETAILS = ("fast", "normal", "fine", "full")
REGION_KINDS = ("ignore", "watch")


def _is_number(value: object) -> bool:
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    return isinstance(value, Integral) or math.isfinite(value)


@dataclass(frozen=True)
class Region:
    """A polygon of the picture to ignore or to watch, for `Settings.regions`.

    Parameters
    ----------
    points : sequence of (x, y)
        Three or more corners, as fractions from 0 to 1 of the frame's width and height, counted
        from the top left. A region therefore fits any frame size.
    kind : {"ignore", "watch"}
        Once there is a region to watch, everything outside such regions is ignored.
    name : str
        A label for people to read.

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
            raise ValueError(f"a region's kind must be 'ignore' or 'watch', not {self.kind!r}")
        if not isinstance(self.name, str):
            raise ValueError(f"a region's name must be text, not {self.name!r}")
        try:
            pairs = [(x, y) for x, y in self.points]
        except (TypeError, ValueError):
            raise ValueError("a region's points must be a list of [x, y] pairs") from None
        if len(pairs) < 3:
            raise ValueError(f"a region's points must be at least 3 pairs, not {len(pairs)}")
        for pair in pairs:
            if not all(_is_number(value) and 0 <= value <= 1 for value in pair):
                raise ValueError(
                    f"a region's points must be fractions of the frame from 0 to 1, not {pair!r}"
                )
        object.__setattr__(self, "points", tuple((float(x), float(y)) for x, y in pairs))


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

    @property
    def allowed(self) -> str:
        """The valid values, in words."""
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
        object.__setattr__(self, "regions", tuple(self.regions))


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
        ("regions : a list of Region; default ()", "The parts of the picture to ignore or watch."),
    ],
)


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
