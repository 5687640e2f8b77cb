"""Above the demo: the offer of the tour, or its present stop."""

from collections.abc import Callable

from PyQt6.QtWidgets import QFrame

from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.widgets.controls import (
    STRETCH,
    ElidedLabel,
    action,
    column,
    label,
    push_button,
    restyle,
    row,
)

from .session import DemoSession
from .stops import TOUR

_OFFER = "A drawn street, with a lamp that comes on and wind in the trees."
_TEXT_LINES = 3


class TourCard(QFrame):
    def __init__(self, workspace: Workspace, open_demo: Callable[[], DemoSession]) -> None:
        super().__init__()
        self._workspace = workspace
        self.begin = action(
            self,
            "Take the &Tour",
            lambda: open_demo().go_to_stop(0),
            keys="Ctrl+T",
            icon="tour",
            tip="See how the method works, step by step on the demo",
        )
        self.begin.setIconText("Tour")
        self.title, self._count = ElidedLabel("heading"), label(role="muted")
        self.text = label(wrap=True)
        self.text.setMinimumHeight(_TEXT_LINES * self.fontMetrics().lineSpacing())
        self.back = push_button("Back", lambda: self._go(-1))
        self.end = push_button("End the tour", lambda: self._go(len(TOUR)))
        self.next = push_button("", lambda: self._go(1), role="primary")
        top = row(self._count, self.title, self.end, self.back, self.next, spacing=8)
        top.setStretchFactor(self.title, 1)
        layout = column(top, self.text, STRETCH, spacing=2)
        layout.setContentsMargins(12, 6, 10, 6)
        layout.setStretch(2, 0)
        self.setLayout(layout)
        workspace.changed.connect(self._refresh)
        self._refresh()

    def _go(self, steps: int) -> None:
        if isinstance(demo := self._workspace.current, DemoSession):
            stop = 0 if demo.stop is None else demo.stop + steps
            demo.go_to_stop(stop if stop < len(TOUR) else None)

    def _refresh(self) -> None:
        demo = self._workspace.current
        self.setVisible(isinstance(demo, DemoSession))
        stop = demo.stop if isinstance(demo, DemoSession) else None
        restyle(self, "role", "bar" if stop is None else "tour")
        restyle(self.title, "role", "muted" if stop is None else "heading")
        for widget in (self._count, self.text, self.back):
            widget.setVisible(stop is not None)
        self.end.setVisible(stop is not None and stop < len(TOUR) - 1)
        if stop is None:
            self.title.setText(_OFFER)
            self.next.setText("Take the tour")
            return
        self._count.setText(f"{stop + 1} / {len(TOUR)}")
        self.title.setText(TOUR[stop].title)
        self.text.setText(TOUR[stop].text)
        self.back.setEnabled(stop > 0)
        self.next.setText("Next" if stop < len(TOUR) - 1 else "Finish")
