"""The views side by side, as large as the frame's shape allows."""

from collections.abc import Container

from PyQt6.QtCore import QEvent, QSize, Qt
from PyQt6.QtWidgets import QSizePolicy, QWidget

from rrpcp_app.gui.common.events.entries import Entry
from rrpcp_app.gui.common.playback.display import Display, ViewRequest
from rrpcp_app.gui.common.qt import Signal

from .input_view import InputView
from .region_editor import RegionEditor
from .video_view import CAPTION_HEIGHT, VideoView
from .viewport import Viewport

_GAP = 10
_PLAIN_VIEWS = {
    "background": ("Background", "The scene as the model sees it without its objects."),
    "foreground": ("Foreground", "The objects, cut out of the video."),
    "mog2": ("MOG2 mask", "OpenCV's usual method on the same frames, at its default settings."),
    "mask": ("Mask", "White where there is an object."),
}


class ViewGrid(QWidget):
    request_changed = Signal(ViewRequest)
    filled = Signal()
    save_wanted = Signal(str)

    def __init__(self, editor: RegionEditor) -> None:
        super().__init__()
        self.request = ViewRequest()
        self.viewport = Viewport(self)
        self.input = InputView(self.viewport, editor, self)
        self.views: dict[str, VideoView] = {"input": self.input}
        for name, (title, tip) in _PLAIN_VIEWS.items():
            self.views[name] = VideoView(name, title, tip, self.viewport, self)
        for view in self.views.values():
            view.fill_toggled.connect(self.toggle_fill)
            view.save_wanted.connect(self.save_wanted)
        self.filling: str | None = None
        """The view that has all the space."""
        self._comparing = False
        self._frame_size = QSize(16, 9)
        self.setMinimumSize(320, 220)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.viewport.changed.connect(self._arrange)

    def show_display(self, display: Display | None) -> None:
        if display and QSize(*display.frame_size) != self._frame_size:
            self._frame_size = QSize(*display.frame_size)
            self._arrange()
        for view in self.views.values():
            view.show_display(display)

    def compare(self, comparing: bool) -> None:
        """Show MOG2's mask beside ours, in the foreground's place."""
        if comparing != self._comparing:
            self._comparing = comparing
            self.views["mog2"].show_display(None)
            self.fill(None)

    def show_event(self, entry: Entry | None, offset: float, title: str) -> None:
        """An event is played with no model at work, so it has the input alone."""
        before, self.input.entry, self.input.offset = self.input.entry, entry, offset
        self.input.title.setText(title)
        if entry is not before:
            self._arrange()
            self.input.update()

    def show_trouble(self, text: str) -> None:
        """The first view that shows says it, and the others are dimmed."""
        for name, view in self.views.items():
            trouble = (text if name == self._names()[0] else "") if text else None
            if trouble != view.trouble:
                view.trouble = trouble
                view.update()

    def point_at(self, names: Container[str]) -> None:
        for name, view in self.views.items():
            if view.is_pointed_at != (name in names):
                view.is_pointed_at = name in names
                view.update()

    def fill(self, name: str | None) -> None:
        self.filling = name
        for view in self.views.values():
            view.show_filling(view.name == name)
        self._arrange()
        self.views[name or "input"].setFocus()
        self.filled.emit()

    def toggle_fill(self, name: str) -> None:
        self.fill(None if name == self.filling else name)

    def event(self, event: QEvent | None) -> bool:
        assert event
        kind = QEvent.Type
        if event.type() == kind.Hide:  # As when the window is minimised.
            self._ask_for(ViewRequest())
        elif event.type() in (kind.Show, kind.Resize, kind.DevicePixelRatioChange):
            self._arrange()
        return super().event(event)

    def _names(self) -> tuple[str, ...]:
        if alone := "input" if self.input.entry else self.filling:
            return (alone,)
        return ("input", "background", "mog2" if self._comparing else "foreground", "mask")

    def _arrange(self) -> None:
        names = self._names()
        count = len(names)
        columns = max(
            (n for n in (2, 1, 4) if count % n == 0),
            key=lambda n: self._picture_size(n, count // n).width(),
        )
        picture = self._picture_size(columns, count // columns)
        pitch = picture + QSize(_GAP, CAPTION_HEIGHT + _GAP)
        left = (self.width() - columns * pitch.width() + _GAP) // 2
        top = (self.height() - count // columns * pitch.height()) // 2
        for place, name in enumerate(names):
            down, across = divmod(place, columns)
            self.views[name].move(left + across * pitch.width(), top + down * pitch.height())
            self.views[name].resize(picture + QSize(0, CAPTION_HEIGHT))
        for name, view in self.views.items():
            view.setVisible(name in names)
        needed = picture * (self.viewport.zoom * self.devicePixelRatioF())
        self._ask_for(ViewRequest(names, (needed.width(), needed.height())))

    def _picture_size(self, columns: int, rows: int) -> QSize:
        available = QSize(
            (self.width() - _GAP) // columns - _GAP, self.height() // rows - CAPTION_HEIGHT - _GAP
        )
        fitted = self._frame_size.scaled(available, Qt.AspectRatioMode.KeepAspectRatio)
        return fitted.expandedTo(QSize(1, 1))

    def _ask_for(self, request: ViewRequest) -> None:
        if request != self.request:
            self.request = request
            self.request_changed.emit(request)
