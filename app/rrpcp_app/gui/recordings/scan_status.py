"""How far a scan's results can be trusted, in words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rrpcp_app.gui.common.formatting import counted, in_window_terms, short_name
from rrpcp_app.results.store import Results, SourceResults
from rrpcp_core.settings import Settings, settings_from_dict

_MOST_PROBLEMS = 200


@dataclass(frozen=True)
class ScanStatus:
    text: str = ""
    """Empty if nothing was scanned."""
    problems: tuple[str, ...] = ()
    is_partial: bool = False
    """Some recordings have not been searched to their end."""
    settings: tuple[Settings | None, ...] = ()
    """Those that the results were made with, each once. `None` for some that cannot be read."""
    was_quick: bool = False
    was_joined: bool = False
    fps: float = 0.0
    """The rate that was given in place of the recordings' own, or 0."""
    is_whole: bool = True
    """Every recording was searched to its end."""
    done: int = 0
    """How many were."""


def scan_status_of(results: Results | None, present: int) -> ScanStatus:
    """`present` is how many recordings there are now, if that is known, and else 0."""
    if not (results and (sources := results.sources)):
        return ScanStatus()
    files = [source for source in sources if not source.live]
    done, failed = (_count(files, status) for status in ("done", "failed"))
    total = max(sum(len(source.recordings) or 1 for source in files), present)
    parts = [counted(sum(len(source.events) for source in sources), "event")]
    if done == total:
        parts[0] += f" in {counted(total, 'recording')}" if total > 1 else ""
    elif not done:
        parts.append(f"{'No recording was' if total > 1 else 'It was not'} searched to the end")
    else:
        parts.append(f"Only {done:,} of {counted(total, 'recording')} searched to the end")
    shares = [source.decoded_share for source in files if source.decoded_share is not None]
    if shares:
        parts.append(f"The quick scan decoded {sum(shares) / len(shares):.0%}")
    problems = [
        f"{short_name(source.name)}: {in_window_terms(text)}"
        for source in sorted(sources, key=lambda source: not source.error)
        for text in filter(None, (source.error, *source.warnings))
    ]
    distinct: list[Mapping[str, Any]] = []
    for source in sources:
        if source.settings and source.settings not in distinct[-2:]:
            distinct.append(source.settings)
    return ScanStatus(
        ". ".join(parts) + ".",
        (*results.warnings, *problems)[:_MOST_PROBLEMS],
        done + failed < total,
        tuple(map(settings_of, distinct[-2:])),
        bool(shares),
        any(len(source.recordings) > 1 for source in files),
        next((source.fps_override for source in files if source.fps_override), 0.0),
        done == total,
        done,
    )


def _count(sources: Sequence[SourceResults], status: str) -> int:
    return sum(len(source.recordings) or 1 for source in sources if source.status == status)


def settings_of(stored: Mapping[str, Any]) -> Settings | None:
    try:
        return settings_from_dict(dict(stored))
    except ValueError:
        return None
