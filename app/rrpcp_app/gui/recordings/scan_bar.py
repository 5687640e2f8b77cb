"""Above a recording: which one plays, and the scan of them all."""

from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QComboBox, QFrame, QInputDialog, QProgressBar, QSizePolicy, QWidget

from rrpcp_app.gui.common.formatting import counted, format_wait
from rrpcp_app.gui.common.qt import Signal
from rrpcp_app.gui.common.sessions.session import Session
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.storage.library import RATES
from rrpcp_app.gui.common.widgets.controls import (
    ElidedLabel,
    Switch,
    action,
    column,
    push_button,
    restyle,
    row,
    tooltip,
)
from rrpcp_app.gui.common.widgets.dialogs import confirm, show_list

from .listing import Recording
from .results_session import ResultsSession
from .session import NOT_HERE, RecordingsSession

_QUICK = "Decode only the parts in which something may have happened."
_RATE = "For recordings that state no rate, or a wrong one"
_JOIN = "Treat each camera's files as one recording, with one model and one clock."


class ScanBar(QFrame):
    started = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._listed: list[Recording] | None = None
        self.scan = action(self, "&Scan", self._start_or_stop, keys="Ctrl+Return; F5")
        self.rate = action(self, "Frame Rat&e…", self._ask_rate, tip=_RATE)
        self.name, self.status, self.chooser = ElidedLabel("heading"), ElidedLabel(), QComboBox()
        self.chooser.setAccessibleName("Recording")
        self.chooser.setToolTip(tooltip("The recording that plays. A scan searches them all."))
        self.chooser.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.chooser.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.chooser.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.chooser.activated.connect(self._choose)
        self.quick, self.join = Switch("Quick", _QUICK), Switch("Join", _JOIN)
        self.quick.clicked.connect(self._follow_switches)
        self.join.clicked.connect(self._follow_switches)
        self.button = push_button("", self.scan.trigger)
        self.button.setMinimumWidth(104)
        self.button.setToolTip(tooltip("Search for events at full speed, in the background (F5)"))
        self.problems = push_button("", self._list_problems, role="small")
        self.progress = QProgressBar()
        self.progress.setRange(0, 1000)
        self.progress.setTextVisible(False)
        top = row(self.name, self.chooser, self.quick, self.join, self.button, spacing=14)
        bottom = row(self.status, self.progress, self.problems, spacing=14)
        for layout, widget in ((top, self.name), (top, self.chooser), (bottom, self.status)):
            layout.setStretchFactor(widget, 1)
        bottom.setStretchFactor(self.progress, 1)
        self.status.setMinimumHeight(self.problems.sizeHint().height())
        whole = column(top, bottom, spacing=2)
        whole.setContentsMargins(10, 8, 10, 4)
        self.setLayout(whole)
        self.setProperty("role", "bar")
        workspace.changed.connect(self._refresh)
        workspace.added.connect(self._follow)
        self._refresh()

    @property
    def _session(self) -> RecordingsSession | None:
        return self._workspace.current_as(RecordingsSession)

    def _follow(self, session: Session) -> None:
        if isinstance(session, RecordingsSession):
            session.question_raised.connect(
                lambda text, scan: confirm(self, text, "Scan Again", scan)
            )

    def _refresh(self) -> None:
        session = self._session
        self.setVisible(session is not None)
        is_busy = session and (session.scan.stopping or session.cameras.is_busy)
        self.scan.setEnabled(bool(session and session.can_scan and not is_busy))
        is_ours = not isinstance(session, ResultsSession)
        self.rate.setEnabled(
            bool(session and is_ours and session.can_scan and not session.scan.running)
        )
        if session is None:
            self._listed = None
            return
        running, found, stale = session.scan.running, session.scan_status, session.is_stale
        self._show_recordings(session)
        self.quick.setChecked(session.profile.quick)
        self.join.setChecked(session.profile.join)
        self.quick.setVisible(is_ours)
        self.join.setVisible(is_ours and session.file_count > 1)
        for switch in (self.quick, self.join):
            switch.setEnabled(session.can_scan and not running)
        is_unfinished = found.is_partial and is_ours and not stale
        carries_on = is_unfinished and session.can_continue and found.done > 0
        verb = "Continue" if carries_on else "Scan again" if found.text else "Scan"
        self.button.setText("Stop" if running else verb)
        self.scan.setText("&Stop the Scan" if running else "&Scan")
        self.button.setEnabled(self.scan.isEnabled())
        is_due = not running and (stale or is_unfinished or not found.text)
        restyle(self.button, "role", "primary" if is_due else "")
        self.status.setText(_status(session))
        self.status.setToolTip(tooltip(self.status.text()))
        is_doubtful = not running and (stale or not found.is_whole)
        restyle(self.status, "role", "warning" if is_doubtful else "muted")
        self.progress.setVisible(running)
        self.progress.setValue(round(1000 * session.scan.share))
        self.problems.setVisible(bool(found.problems) and not running)
        self.problems.setText(counted(len(found.problems), "warning"))

    def _show_recordings(self, session: RecordingsSession) -> None:
        recordings = session.recordings
        if recordings is not self._listed:
            self._listed = recordings
            self.chooser.clear()
            self.chooser.addItems(recording.name for recording in recordings)
        entry = session.review.entry
        shown = session.recording_with(entry) if entry else session.chosen
        self.chooser.setCurrentIndex(recordings.index(shown) if shown in recordings else -1)
        self.chooser.setVisible(len(recordings) > 1)
        self.name.setVisible(len(recordings) <= 1)
        self.name.setText(recordings[0].name if recordings else session.name)

    def _follow_switches(self) -> None:
        quick, join = self.quick.isChecked(), self.join.isChecked()
        if (session := self._session) and join != session.profile.join:
            session.read_as(join=join)
        elif session:
            session.change(quick=quick)

    def _choose(self, index: int) -> None:
        if session := self._session:
            session.choose(session.recordings[index])

    def _start_or_stop(self) -> None:
        if (session := self._session) and session.scan.running:
            session.scan.stop()
        elif session:
            session.start_scan()
            self.started.emit()

    def _ask_rate(self) -> None:
        if session := self._session:
            _ask_for_rate(self, session.profile.fps, lambda fps: session.read_as(fps=fps))

    def _list_problems(self) -> None:
        if session := self._session:
            show_list(self, "Warnings of the Scan", session.scan_status.problems)


def _status(session: RecordingsSession) -> str:
    scan, found = session.scan, session.scan_status
    if not session.survey.is_same_footage:
        return NOT_HERE
    if session.cameras.is_busy:
        return "Sorting the recordings by camera…"
    if scan.stopping:
        return "Stopping…"
    if scan.running:
        left = f", about {format_wait(scan.seconds_left)} left" if scan.seconds_left else ""
        return f"Scanning… {scan.share:.0%}{left}"
    if session.is_stale:
        changed = "recordings have" if session.has_changed else "settings have"
        return f"The {changed} changed since this scan. Scan again to update its events."
    if session.events.marks.held:
        return f"{found.text} Stars return after a complete scan.".strip()
    if found.text:
        return found.text
    source = session.player.source if session.player else None
    if source and not source.seekable:
        return "This can be read only once, so its events are listed as it plays."
    what = f"all {session.file_count:,} recordings" if session.file_count > 1 else "it"
    return f"Not scanned yet. Scan searches {what} for events."


def _ask_for_rate(window: QWidget, rate: float, use: Callable[[float], object]) -> None:
    dialog = QInputDialog(window)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowTitle("Frame Rate")
    dialog.setLabelText("Frames a second, or 0 for the rate that the recording states:")
    dialog.setDoubleDecimals(3)
    dialog.setDoubleRange(*RATES)
    dialog.setDoubleValue(rate)
    dialog.doubleValueSelected.connect(use)
    dialog.open()
