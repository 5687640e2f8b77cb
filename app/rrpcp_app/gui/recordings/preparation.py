"""What must be read from the disk before a scan may replace the last one. It is for a worker."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from rrpcp_app.results.store import SourceResults

from .identity import Footprint, Signatures, Survey
from .listing import Recording, find_files, join_files
from .moving_marks import Layouts, lay_out


@dataclass(frozen=True)
class Preparation:
    survey: Survey
    """Against the last scan. The card may have been changed since it was opened."""
    signatures: Signatures = field(default_factory=dict)
    series: list[Recording] | None = None
    layouts: Layouts | None = None
    """Of the marked sources, if their marks cannot stay where they are."""


def prepare(
    specs: Sequence[str],
    before: Survey,
    series: list[Recording] | None,
    marked: Sequence[SourceResults],
    *,
    needs_series: bool,
    has_another_clock: bool,
) -> Preparation:
    footprint = Footprint(find_files(specs, lambda warning: None))  # The scan gives them again.
    survey = footprint.compare(before.scanned)
    if not survey.is_same_footage:
        return Preparation(survey)
    if survey.files != before.files or survey.now_at != before.now_at:
        series = None
    if needs_series and series is None:
        series = join_files(survey.files)
    layouts = None
    if has_another_clock or survey.has_changed or not survey.is_in_place:
        present = {now: survey.now_at.get(path, "") for path, now in before.now_at.items()}
        layouts = lay_out([_moved(source, present) for source in marked])
    return Preparation(survey, footprint.signatures(), series, layouts)


def _moved(source: SourceResults, now_at: Mapping[str, str]) -> SourceResults:
    return replace(source, recordings=tuple(now_at.get(path, path) for path in source.recordings))
