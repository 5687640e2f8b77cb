"""The controls that say which events are listed, and in which order."""

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QComboBox, QDoubleSpinBox

from rrpcp_app.gui.common.qt import Owned
from rrpcp_app.gui.common.sessions.selection import EventSelection, Order, Showing
from rrpcp_app.gui.common.widgets.controls import drop_down, offer, tooltip

_SHOWING: dict[Showing, str] = {"all": "All events", "kept": "Not dismissed", "starred": "Starred"}
_ORDERS: dict[Order, str] = {"time": "By time", "score": "By score"}
_SCORE_TIP = (
    "An event's score, from 0 to 1, says how likely it is to be a real visit. Events from before "
    "there were scores are always listed."
)


class FilterControls(Owned):
    """The owner lays them out. Each shows only while some event has what it filters by."""

    def __init__(self, selection: EventSelection, parent: object) -> None:
        super().__init__(parent)
        self._selection = selection
        self.showing = drop_down("Events to list", lambda value: selection.narrow(showing=value))
        self.order = drop_down("Order", lambda value: selection.narrow(order=value))
        self.zone = drop_down("Zone", lambda value: selection.narrow(zone=value))
        self.score = QDoubleSpinBox()
        self.score.setRange(0, 1)
        self.score.setSingleStep(0.05)
        self.score.setPrefix("Score ≥ ")
        self.score.setKeyboardTracking(False)
        self.score.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.score.setAccessibleName("Least score")
        self.score.setToolTip(tooltip(_SCORE_TIP))
        self.score.valueChanged.connect(lambda value: selection.narrow(least_score=round(value, 2)))
        # With the focus it would take the keys that play and mark events.
        self.score.editingFinished.connect(self.score.clearFocus)
        selection.changed.connect(self.refresh)

    @property
    def widgets(self) -> tuple[QComboBox | QDoubleSpinBox, ...]:
        return self.showing, self.zone, self.score, self.order

    def refresh(self) -> None:
        selection, wanted = self._selection, self._selection.filter
        zones = sorted({*selection.zones, wanted.zone} - {""})
        offer(self.showing, _SHOWING, wanted.showing)
        offer(self.order, _ORDERS, wanted.order)
        offer(self.zone, {"": "All zones"} | {zone: zone for zone in zones}, wanted.zone)
        if self.score.value() != wanted.least_score:
            with QSignalBlocker(self.score):
                self.score.setValue(wanted.least_score)
        self.zone.setVisible(bool(zones))
        self.score.setVisible(selection.has_scores or wanted.least_score > 0)
        self.order.setVisible(selection.has_scores or wanted.order != "time")
