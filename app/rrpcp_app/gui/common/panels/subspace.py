"""What the background model is doing."""

from collections.abc import Container

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QImage
from PyQt6.QtWidgets import QFrame, QLabel, QLayout, QListWidget, QProgressBar, QWidget

from rrpcp_app.gui.common.playback.history import MOST_CHANGES, History, Summary, Transition
from rrpcp_app.gui.common.widgets.controls import (
    STRETCH,
    ElidedLabel,
    Panel,
    column,
    label,
    restyle,
    row,
    tooltip,
)
from rrpcp_app.gui.common.widgets.theme import current_theme
from rrpcp_core.settings import Settings

from .charts import Directions, EnergyPlot, SpectrumPlot, StateTimeline, describe

_STATE_MEANINGS = {
    "": "Waiting for the first frame.",
    "training": "Learning the background.",
    "stable": "The model explains the scene.",
    "detection": "Looking into a new kind of change.",
    "rotation": "Refining a new direction.",
}
_TIPS = {
    "state": "Training: the first background is being learned. Stable: all change in the "
    "background is of a known kind. Detection: something new, such as a lamp, is being looked "
    "into. Rotation: it has become a direction, which is being refined.",
    "rank": "How many patterns of change, called directions, the background has learned.",
    "timeline": "The latest states: training blue, stable green, detection "
    "amber, rotation violet. A triangle that points up is a direction added, one that points "
    "down a direction removed, and a diamond a change of the whole scene or a retraining.",
    "changes": f"The latest {MOST_CHANGES:,} changes of the subspace, the newest first.",
    "energy": "‖β‖², the solid line, is the change in the background that the model cannot "
    "explain, as a multiple of its usual level. When it passes δ, the dashed line, the model looks "
    "for a new direction.",
    "restless": "The share of the picture that moves in place, such as leaves and water. Each tile "
    "of it has a small subspace of its own.",
    "spectrum": "How much the background varies along each learned direction, the largest first. "
    "A direction that falls out of use is removed.",
    "directions": "The leading patterns of change, in the order of the eigenvalues. Light and dark "
    "parts vary in opposite ways; mid-grey parts stay as they are.",
    "solver": "Whether OSQP solved the last frame's problem, and how long it took. If it did not "
    "converge, the frame got the best estimate so far.",
    "dropped": "Frames of a live source that were skipped so as not to lag. A file loses none.",
}


def _section(tip: str, *items: QWidget | QLayout) -> QWidget:
    section = QFrame()
    section.setObjectName(tip)
    section.setProperty("role", "section")
    section.setToolTip(tooltip(_TIPS[tip]))
    section.setLayout(column(*items, margin=1, spacing=3))
    return section


def _fact(tip: str, name: str, value: QLabel) -> QWidget:
    return _section(tip, row(label(name, role="muted"), STRETCH, value))


class SubspacePanel(Panel):
    def __init__(self) -> None:
        super().__init__()
        self.state, self.rank = label(role="heading"), label(tip=_TIPS["rank"])
        self.solver, self.dropped, self.restless = label(), label(), label()
        self.delta, self._meaning = label(role="warning"), ElidedLabel()
        self.changes = QListWidget()
        self.changes.setProperty("role", "log")
        self.changes.setAccessibleName("Changes of the subspace")
        self.changes.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.changes.setUniformItemSizes(True)
        self.changes.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.changes.setFixedHeight(3 * self.fontMetrics().height())
        self._listed: tuple[Transition, ...] | None = None
        self.progress = QProgressBar()
        self.progress.setTextVisible(False)
        self.timeline, self.directions = StateTimeline(), Directions()
        self.energy, self.spectrum = EnergyPlot(), SpectrumPlot()
        self._summary = History().summary()
        self._state_colour = ""

        layout = column(
            _section("state", row(self.state, self.progress, STRETCH, self.rank), self._meaning),
            _section("timeline", self.timeline, _section("changes", self.changes)),
            energy := _section(
                "energy",
                row(label("Unexplained ‖β‖²", role="heading"), STRETCH, self.delta),
                self.energy,
            ),
            spectrum := _section("spectrum", label("Eigenvalues", role="heading"), self.spectrum),
            _section("directions", label("Leading directions", role="heading"), self.directions),
            column(
                _fact("restless", "Restless", self.restless),
                _fact("solver", "Solver", self.solver),
                _fact("dropped", "Frames dropped", self.dropped),
                spacing=0,
            ),
            margin=8,
            spacing=2,
        )
        layout.setStretchFactor(energy, 3)
        layout.setStretchFactor(spectrum, 2)
        self.fill(layout)

    def show_settings(self, settings: Settings) -> None:
        self.delta.setText(f"δ = {settings.detection_threshold:g}")

    def restyle(self) -> None:
        self.energy.restyle()
        self.spectrum.restyle()
        self._refresh()

    def show_summary(self, summary: Summary) -> None:
        news = summary.frames != self._summary.frames or summary.status is not self._summary.status
        self._summary = summary
        if news and self.isVisible():
            self._refresh()

    def picture(self) -> QImage:
        """All of it, also what is scrolled out of sight."""
        return (self.widget() or self).grab().toImage()

    def point_at(self, names: Container[str]) -> None:
        for section in self.findChildren(QFrame):
            if section.property("role") == "section":
                restyle(section, "pointed", section.objectName() in names)

    def showEvent(self, event: object) -> None:
        self._refresh()

    def _refresh(self) -> None:
        summary, theme = self._summary, current_theme()
        status = summary.status
        state = status.state if status else ""
        self.state.setText(state.capitalize() or "Idle")
        colour = theme.state_colour(state) if status else theme.muted
        if colour != self._state_colour:
            self._state_colour = colour
            self.state.setStyleSheet(f"QLabel {{ color: {colour} }}")
        self._meaning.setText(_STATE_MEANINGS[state])
        self.progress.setVisible(state == "training")
        self.progress.setValue(round(100 * status.training_progress) if status else 0)
        self.rank.setText(f"Rank {status.rank}" if status else "")
        self._list_changes(summary.changes)
        self.restless.setText(f"{status.restless_share if status else 0:.0%}")
        if status and status.solver_status != "idle":
            self.solver.setText(f"{status.solver_status}, {1000 * status.solver_seconds:.1f} ms")
        else:
            self.solver.setText("idle")
        self.dropped.setText(f"{summary.dropped:,}")
        for chart in (self.timeline, self.energy, self.spectrum, self.directions):
            chart.show_summary(summary)

    def _list_changes(self, changes: tuple[Transition, ...]) -> None:
        if changes != self._listed:
            self._listed, bar = changes, self.changes.verticalScrollBar()
            place = bar.value() if bar else 0
            self.changes.clear()
            self.changes.addItems(
                [*map(describe, reversed(changes))] or ["No change of directions"]
            )
            if bar:
                bar.setValue(place)
