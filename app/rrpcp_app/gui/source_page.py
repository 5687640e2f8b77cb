"""The page of one source: its views, with the panels and bars around them."""

from dataclasses import replace

from PyQt6.QtCore import QByteArray, Qt
from PyQt6.QtGui import QAction, QKeyEvent
from PyQt6.QtWidgets import QSplitter, QTabWidget, QWidget

from rrpcp_app.gui.cameras.camera_bar import CameraBar
from rrpcp_app.gui.common.events.entries import Entry
from rrpcp_app.gui.common.events.thumbnails import Thumbnails
from rrpcp_app.gui.common.panels.counts import CountsPanel
from rrpcp_app.gui.common.panels.event_list import EventsPanel
from rrpcp_app.gui.common.panels.preview import Preview
from rrpcp_app.gui.common.panels.regions import RegionsPanel
from rrpcp_app.gui.common.panels.review_bar import ReviewBar
from rrpcp_app.gui.common.panels.subspace import SubspacePanel
from rrpcp_app.gui.common.panels.transport import Transport
from rrpcp_app.gui.common.panels.tuning import TuningPanel
from rrpcp_app.gui.common.sessions.selection import EventSelection
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.storage.preferences import Layout
from rrpcp_app.gui.common.views.region_editor import RegionEditor
from rrpcp_app.gui.common.views.view_grid import ViewGrid
from rrpcp_app.gui.common.widgets.controls import action, column, toggle
from rrpcp_app.gui.export.exporter import Exporter
from rrpcp_app.gui.recordings.scan_bar import ScanBar
from rrpcp_app.gui.tour.session import DemoSession
from rrpcp_app.gui.tour.stops import TOUR
from rrpcp_app.gui.tour.tour_card import TourCard

from .opener import Opener

_PANEL_WIDTHS = (250, 300)


class SourcePage(QSplitter):
    def __init__(
        self, workspace: Workspace, selection: EventSelection, opener: Opener, exporter: Exporter
    ) -> None:
        super().__init__()
        self._workspace, self._selection = workspace, selection
        self._pointed_at: tuple[str, ...] = ()
        self.compare = toggle(
            self,
            "Compare with &MOG2",
            self._compare,
            keys="M",
            tip="Show the mask of OpenCV's MOG2 beside ours. It starts learning when switched on",
        )
        self.subspace_toggle = self._panel_toggle("&Subspace Panel", "F9", "left-panel")
        self.side_toggle = self._panel_toggle("Side &Panel", "F10", "right-panel")
        self.save_charts = action(
            self,
            "Subspace &Panel…",
            lambda: exporter.save_image("subspace", self.subspace.picture()),
        )
        thumbnails = self.thumbnails = Thumbnails(workspace.workers, self)
        self.editor = RegionEditor(workspace.model, self)
        self.grid, self.subspace = ViewGrid(self.editor), SubspacePanel()
        self.scan_bar, self.tour = ScanBar(workspace), TourCard(workspace, opener.factory.open_demo)
        self.camera_bar = CameraBar(workspace, opener.cameras)
        self.review_bar = ReviewBar(workspace, selection)
        self.transport = Transport(workspace)
        self.tuning = TuningPanel(workspace.model, self.compare)
        self.counts = CountsPanel(exporter.counts, exporter.measures)
        self.regions = RegionsPanel(self.editor, self.counts)
        self.grid.input.totals_on = exporter.counts.totals_on
        exporter.counts.changed.connect(self.grid.input.update)
        self.events = EventsPanel(workspace, selection, thumbnails, exporter.clips)
        self.preview = Preview(workspace, self.transport.bar, thumbnails, self._lay_out())

        workspace.changed.connect(self._show_state)
        workspace.switched.connect(self._start_afresh)
        workspace.displayed.connect(self.grid.show_display)
        workspace.displayed.connect(self.subspace.directions.show_display)
        workspace.summarised.connect(self.subspace.show_summary)
        workspace.model.changed.connect(self.subspace.show_settings)
        workspace.model.changed.connect(self.regions.refresh)  # Its Undo also undoes marks.
        selection.changed.connect(self._show_event_count)
        self.grid.request_changed.connect(workspace.request)
        self.grid.filled.connect(self._show_state)
        self.grid.save_wanted.connect(exporter.save_view)
        self.editor.changed.connect(self._follow_editor)
        self.scan_bar.started.connect(lambda: self.tabs.setCurrentWidget(self.events))
        self.subspace.show_settings(workspace.model.settings)
        self.subspace.restyle()

    def recolour(self) -> None:
        self.subspace.restyle()
        self.regions.refresh()

    def back_out(self) -> bool:
        """Leave whatever was entered last. Returns whether there was something."""
        session = self._workspace.current
        editing = self.editor.drawing or self.editor.selected is not None
        if editing and self.grid.input.isVisible():
            self.editor.draw(None)
        elif self.grid.filling:
            self.grid.fill(None)
        elif self._selection.select_none():
            pass
        elif session and session.review.entry:
            session.leave_event()
        elif isinstance(session, DemoSession) and session.stop is not None:
            session.go_to_stop(None)
        else:
            return False
        return True

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        """Enter goes on with the tour, unless a field or a list has the keys."""
        assert event
        is_enter = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if is_enter and self._pointed_at and self.focusWidget() in self.grid.views.values():
            self.tour.next.click()
        else:
            super().keyPressEvent(event)

    def restore(self, layout: Layout) -> None:
        if not self.restoreState(from_hex(layout.splitter)):
            self.setSizes([_PANEL_WIDTHS[0], 1, _PANEL_WIDTHS[1]])
        if layout.side_tab in range(self.tabs.count()):
            self.tabs.setCurrentIndex(layout.side_tab)
        self.subspace_toggle.setChecked(layout.subspace_panel)
        self.side_toggle.setChecked(layout.side_panel)

    def noted_in(self, layout: Layout) -> Layout:
        return replace(
            layout,
            splitter=self.saveState().data().hex(),
            subspace_panel=self.subspace_toggle.isChecked(),
            side_panel=self.side_toggle.isChecked(),
            side_tab=self.tabs.currentIndex(),
        )

    def _lay_out(self) -> QWidget:
        """Returns the middle part."""
        self.tabs = QTabWidget()
        self.tabs.setProperty("role", "panel")
        self.tabs.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.tabs.addTab(self.tuning, "Tuning")
        self.tabs.addTab(self.regions, "Regions")
        self.tabs.addTab(self.events, "Events")
        above, below = (
            (self.scan_bar, self.camera_bar, self.tour),
            (self.review_bar, self.transport),
        )
        middle, layout = QWidget(), column(*above, self.grid, *below, spacing=0)
        layout.setStretchFactor(self.grid, 1)
        middle.setLayout(layout)
        for part in (self.subspace, middle, self.tabs):
            self.addWidget(part)
        self.setStretchFactor(1, 1)
        self.setHandleWidth(1)
        self.setChildrenCollapsible(False)
        for panel, width in zip((self.subspace, self.tabs), _PANEL_WIDTHS, strict=True):
            panel.setMinimumWidth(width)
        return middle

    def _panel_toggle(self, text: str, keys: str, icon: str) -> QAction:
        return toggle(self, text, lambda _: self._show_state(), on=True, keys=keys, icon=icon)

    def _compare(self, comparing: bool) -> None:
        self._workspace.compare(comparing)
        self._show_state()

    def _start_afresh(self) -> None:
        self.editor.draw(None)
        self.grid.viewport.reset()

    def _show_state(self) -> None:
        session, grid = self._workspace.current, self.grid
        entry, footage = (session.review.entry, session.review.footage) if session else (None, None)
        if entry and not grid.input.entry:
            self.tabs.setCurrentWidget(self.events)
        grid.show_event(entry, footage.offset if footage else 0.0, _title(entry, bool(footage)))
        stop = session.stop if isinstance(session, DemoSession) else None
        points_at = () if stop is None else TOUR[stop].points_at
        if points_at != self._pointed_at:
            self._pointed_at = points_at
            grid.point_at(points_at)
            self.subspace.point_at(points_at)
            grid.fill(None)
            if stop == len(TOUR) - 1:  # It ends by inviting the user to tune.
                self.tabs.setCurrentWidget(self.tuning)
        grid.compare(self.compare.isChecked() or "mog2" in points_at)
        grid.show_trouble(session.trouble if session and not entry else "")
        # A view that fills the window takes the panels' space too, and an event has no subspace.
        has_subspace = self.subspace_toggle.isChecked() or stop is not None
        self.subspace.setVisible(has_subspace and not (grid.filling or entry))
        has_only_events = session and entry and not session.has_settings
        for tab in map(self.tabs.indexOf, (self.tuning, self.regions)):
            # Told what it knows already, Qt forgets to make a tab fit its new text.
            if self.tabs.isTabVisible(tab) == bool(has_only_events):
                self.tabs.setTabVisible(tab, not has_only_events)
        self.tabs.setVisible(self.side_toggle.isChecked() and not grid.filling)
        self.save_charts.setEnabled(bool(session) and not self.subspace.isHidden())

    def _show_event_count(self) -> None:
        count = self._selection.kept_count
        text = f"Events ({count:,})" if count else "Events"
        self.tabs.setTabText(self.tabs.indexOf(self.events), text)

    def _follow_editor(self) -> None:
        if self.editor.drawing or self.editor.selected is not None:
            self.tabs.setCurrentWidget(self.regions)
        if self.editor.drawing and self.grid.filling not in (None, "input"):
            self.grid.fill("input")


def _title(entry: Entry | None, can_be_played: bool) -> str:
    if entry is None:
        return "Input"
    title = f"Event at {entry.when}"
    if can_be_played:
        return title
    return f"{title}  ·  {'no clip was recorded' if entry.source.live else 'its recording is gone'}"


def from_hex(text: str) -> QByteArray:
    return QByteArray.fromHex(text.encode(errors="replace"))
