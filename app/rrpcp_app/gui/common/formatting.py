"""Times, counts, names and warnings, as the window shows them."""

from datetime import datetime
from pathlib import PurePath

from rrpcp_app.results.store import RAISE_THE_LIMIT
from rrpcp_app.sources.address import is_address
from rrpcp_app.sources.daytime import in_local_time


def format_time(seconds: float) -> str:
    """As 1:05.3, or from an hour on as 2:01:05."""
    minutes, tenths = divmod(int(seconds * 10 + 1e-6), 600)
    if minutes < 60:
        return f"{minutes}:{tenths / 10:04.1f}"
    return f"{minutes // 60}:{minutes % 60:02}:{tenths // 10:02}"


def format_clock(clock: datetime, *, date: bool = True) -> str:
    """As 2025-03-09 14:02:11, in this computer's time zone."""
    return in_local_time(clock).strftime("%Y-%m-%d %H:%M:%S" if date else "%H:%M:%S")


def format_wait(seconds: float) -> str:
    """As 40 s, 12 min or 1 h 5 min."""
    if seconds < 59.5:
        return f"{max(round(seconds), 1)} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def short_name(name: str) -> str:
    return name if is_address(name) else PurePath(name).name or name


def in_window_terms(warning: str) -> str:
    """Warnings name the command line's flags."""
    warning = warning.replace(RAISE_THE_LIMIT, "Raise the disk limit.")
    warning = warning.replace("with --fps", "under Playback > Frame Rate")
    return warning.replace("--fps", "a rate of")
