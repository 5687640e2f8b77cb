"""The totals of the lines, zones and subjects, below the list of regions."""

from PyQt6.QtGui import QAction
from PyQt6.QtWidgets import QWidget

from rrpcp_app.gui.common.formatting import counted
from rrpcp_app.gui.common.sessions.counts import Counts
from rrpcp_app.gui.common.widgets.controls import STRETCH, button, column, label, row

_MOST_LINES = 40


class CountsPanel(QWidget):
    def __init__(self, counts: Counts, export: QAction) -> None:
        super().__init__()
        self._counts, self._export = counts, export
        self.heading, self.text = label(role="heading"), label(wrap=True)
        self._button = button(export, role="link")
        self.setLayout(column(row(self.heading, STRETCH, self._button), self.text))
        counts.changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        counts, recounts = self._counts, self._counts.recounts
        lines = [
            f"Subject {each.id}{f' in {each.zone}' if each.zone else ''}: "
            f"{each.distance:,.{1 if each.distance >= 10 else 3}f} {each.unit}"
            for recount in recounts[:1]
            for each in recount.rows.objects
            if recount.source.settings.get("subjects") and len(recounts) == 1
        ]
        lines += map(str, counts.totals)
        more = [f"… and {len(lines) - _MOST_LINES:,} more"] * (len(lines) > _MOST_LINES)
        self.text.setText("\n".join([*lines[:_MOST_LINES], *more]))
        scanned = f"In {counted(len(recounts), 'recording')}" if recounts[1:] else "In the scan"
        heading = "Counting…" if counts.is_counting else scanned if recounts else "So far"
        self.heading.setText(heading)
        self._export.setEnabled(bool(recounts) and not counts.is_counting)
        self._button.setVisible(bool(recounts))
        self.setVisible(bool(lines or recounts))
