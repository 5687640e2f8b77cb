"""The results folder. Nothing outside this package knows the names or the formats of its files.

A run's folder holds a subfolder for each source, and an index of them all (`index`). To fill a
source's subfolder, take its `SourceLock` and open a `SourceFolder`. To read any version of either,
also while it is being written, call `read_results`.

A failed write raises `OSError` with the file's name, and leaves what was written before usable.
Importing this package loads neither OpenCV nor PyAV, so the window can list events at once.
"""

from .contents import read_contents
from .disk import Disk, Growing
from .event_list import event_record, write_events
from .files import Closing, GrowingFile, write_whole
from .folder import SourceFolder, clear, is_free, move_aside
from .index import RunNotes, report_path, write_index
from .layout import GROWING, File, Numbered, event_file, is_reserved, later_parts
from .locks import FileLock, LockedError, SourceLock, short_lock
from .measures import (
    Measures,
    MeasureTable,
    Row,
    read_positions,
    table_files,
    write_table,
)
from .outages import StoredOutage
from .reader import Results, ResultsReader, SourceResults, is_results, read_results
from .retention import FULL_OF_STARS, RAISE_THE_LIMIT, IsStarred, Limits, Retention
from .runs import close_if_killed, label_of, next_folder, runs_of
from .summary import (
    Outcome,
    Summary,
    digest,
    is_running,
    outcome_of,
    part_of,
    read_summary,
    summary_time,
    was_live,
)
from .tables import FrameTable, TrackTable, as_text, clock_text

__all__ = [
    "FULL_OF_STARS",
    "GROWING",
    "RAISE_THE_LIMIT",
    "Closing",
    "Disk",
    "File",
    "FileLock",
    "FrameTable",
    "Growing",
    "GrowingFile",
    "IsStarred",
    "Limits",
    "LockedError",
    "MeasureTable",
    "Measures",
    "Numbered",
    "Outcome",
    "Results",
    "ResultsReader",
    "Retention",
    "Row",
    "RunNotes",
    "SourceFolder",
    "SourceLock",
    "SourceResults",
    "StoredOutage",
    "Summary",
    "TrackTable",
    "as_text",
    "clear",
    "clock_text",
    "close_if_killed",
    "digest",
    "event_file",
    "event_record",
    "is_free",
    "is_reserved",
    "is_results",
    "is_running",
    "label_of",
    "later_parts",
    "move_aside",
    "next_folder",
    "outcome_of",
    "part_of",
    "read_contents",
    "read_positions",
    "read_results",
    "read_summary",
    "report_path",
    "runs_of",
    "short_lock",
    "summary_time",
    "table_files",
    "was_live",
    "write_events",
    "write_index",
    "write_table",
    "write_whole",
]
