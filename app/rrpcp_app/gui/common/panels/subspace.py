"""What the background model is doing."""

from collections.abc import Container

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QImage
from PyQt6.QtWidgets import QFrame, QLabel, QLayout, QListWidget, QProgressBar, QSizePolicy, QWidget

from rrpcp_app.gui.common.playback.in_words import what_the_model_does
from rrpcp_app.gui.common.playback.model_log import MOST_CHANGES, ModelLog, Summary, Transition
from rrpcp_app.gui.common.widgets.controls import (
    STRETCH,
    Panel,
    column,
    label,
    restyle,
    row,
    tooltip,
)
from rrpcp_app.gui.common.widgets.legend import Key, Legend
from rrpcp_app.gui.common.widgets.theme import current_theme
from rrpcp_core.settings import Settings

from .charts import Directions, EnergyPlot, MixPlot, SpectrumPlot, StateTimeline, describe

_STATES = ("stable", "detection", "rotation", "training")
_SENTENCE_LINES = 3
_TIPS = {
    "state": "Training: the first background is being learned. Stable: all change in the "
    "background is of a known kind. Detection: something new, such as a lamp, is being looked "
    "into. Rotation: it has become a learned picture, which is being refined.",
    "rank": "How many pictures, called directions, the background is mixed from.",
    "timeline": "The model's state at each frame of the chart above. A triangle that points up is "
    "a direction added, one that points down a direction removed, and a diamond a change of the "
    "whole scene or another model.",
    "changes": f"The latest {MOST_CHANGES:,} changes of the subspace, the newest first.",
    "energy": "‖β‖² is the change in the background that the learned pictures cannot explain, as a "
    "multiple of its usual level. When it passes the threshold δ, the model looks for a new one.",
    "clutter": "The share of the picture that moves without going anywhere, such as leaves and "
    "water. Each tile of it has a small subspace of its own.",
    "spectrum": "How much the background varies along each learned direction. A direction that "
    "falls out of use is removed.",
    "mix": "The background is its mean plus some amount of each of these pictures, which are the "
    "leading directions of the subspace. Mid-grey adds nothing. The bar under a picture is its "
    "amount in this frame, and the line of its colour is that amount over time, in grey levels.",
    "solver": "Whether OSQP solved the last frame's problem, and how long it took. If it did not "
    "converge, the frame got the best estimate so far.",
    "dropped": "Frames of a live source that were skipped so as not to lag. A file loses none.",
}


def _section(tip: str, *items: QWidget | QLayout) -> QWidget:
    section = QFrame()
    section.setObjectName(tip)
    section.setProperty("role", "section")
    section.setToolTip(tooltip(_TIPS[tip]))
    section.setLayout(column(*items, margin=1, spacing=2))
    return section


def _fact(tip: str, name: str, value: QLabel) -> QWidget:
    return _section(tip, row(label(name, role="muted"), STRETCH, value))


def _state_keys() -> list[Key]:
    return [Key(state.capitalize(), current_theme().state_colour(state)) for state in _STATES]


def _heading(text: str, note: str = "") -> QLayout:
    title, aside = label(text, role="heading"), label(note, role="muted")
    for widget in (title, aside):  # Spare height goes to the charts.
        widget.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
    return row(title, STRETCH, aside)


class SubspacePanel(Panel):
    def __init__(self) -> None:
        super().__init__()
        self.state, self.rank = label(role="heading"), label(tip=_TIPS["rank"])
        self.solver, self.dropped, self.clutter = label(), label(), label()
        self.sentence = label(wrap=True)
        self.sentence.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.sentence.setFixedHeight(_SENTENCE_LINES * self.fontMetrics().lineSpacing())
        self.energy_legend, self._settings = Legend(self._energy_keys), Settings()
        self.changes = QListWidget()
        self.changes.setProperty("role", "log")
        self.changes.setAccessibleName("Changes of the subspace")
        self.changes.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.changes.setUniformItemSizes(True)
        self.changes.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.changes.setFixedHeight(2 * self.fontMetrics().height())
        self._listed: tuple[Transition, ...] | None = None
        self.progress = QProgressBar()
        self.progress.setTextVisible(False)
        self.timeline, self.directions = StateTimeline(), Directions()
        self.energy, self.mix, self.spectrum = EnergyPlot(), MixPlot(), SpectrumPlot()
        self._summary = ModelLog().summary()
        self._state_colour = ""

        layout = column(
            _section("state", row(self.state, self.progress, STRETCH, self.rank), self.sentence),
            mix := _section(
                "mix", _heading("Learned pictures", "and their mix"), self.directions, self.mix
            ),
            energy := _section(
                "energy",
                _heading("Unexplained change"),
                self.energy_legend,
                self.energy,
                self.timeline,
                Legend(_state_keys),
            ),
            _section("changes", self.changes),
            spectrum := _section(
                "spectrum", _heading("Eigenvalues", "largest first"), self.spectrum
            ),
            column(
                _fact("clutter", "Cluttered", self.clutter),
                _fact("solver", "Solver", self.solver),
                _fact("dropped", "Frames dropped", self.dropped),
                spacing=0,
            ),
            margin=6,
            spacing=0,
        )
        for section, stretch in ((mix, 7), (energy, 7), (spectrum, 2)):
            layout.setStretchFactor(section, stretch)
        self.timeline.setToolTip(tooltip(_TIPS["timeline"]))
        self.fill(layout)

    def show_settings(self, settings: Settings) -> None:
        self._settings = settings
        self.energy_legend.update()

    def restyle(self) -> None:
        for chart in (self.energy, self.mix, self.spectrum):
            chart.restyle()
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

    def _energy_keys(self) -> list[Key]:
        theme, delta = current_theme(), self._settings.detection_threshold
        return [
            Key("‖β‖²", theme.text, "line"),
            Key(f"Threshold δ = {delta:g}", theme.warning, "dashes"),
        ]

    def _refresh(self) -> None:
        summary, theme = self._summary, current_theme()
        status = summary.status
        state = summary.states[-1] if status else ""
        self.state.setText(state.capitalize() or "Idle")
        colour = theme.state_colour(state) if status else theme.muted
        if colour != self._state_colour:
            self._state_colour = colour
            self.state.setStyleSheet(f"QLabel {{ color: {colour} }}")
        self.sentence.setText(
            what_the_model_does(summary, is_frozen=self._settings.freeze_learning)
        )
        self.progress.setVisible(state == "training")
        self.progress.setValue(round(100 * status.training_progress) if status else 0)
        self.rank.setText(f"Rank {status.rank}" if status else "")
        self._list_changes(summary.changes)
        self.clutter.setText(f"{status.restless_share if status else 0:.0%}")
        if status and status.solver_status != "idle":
            self.solver.setText(f"{status.solver_status}, {1000 * status.solver_seconds:.1f} ms")
        else:
            self.solver.setText("idle")
        self.dropped.setText(f"{summary.dropped:,}")
        for chart in (self.timeline, self.energy, self.mix, self.spectrum, self.directions):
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
