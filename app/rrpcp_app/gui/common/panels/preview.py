"""What shows above the bar while the pointer is on it."""

import queue
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np
from PyQt6.QtCore import QObject, QPoint, Qt
from PyQt6.QtGui import QImage, QPixmap
from PyQt6.QtWidgets import QFrame, QLayout

from rrpcp_app.gui.common.events.entries import Entry, Footage
from rrpcp_app.gui.common.events.review import open_footage
from rrpcp_app.gui.common.events.thumbnails import Thumbnails
from rrpcp_app.gui.common.formatting import format_clock, format_time
from rrpcp_app.gui.common.playback.renderer import Renderer
from rrpcp_app.gui.common.qt import Owned, Signal
from rrpcp_app.gui.common.sessions.workspace import Workspace
from rrpcp_app.gui.common.views.video_view import as_qimage
from rrpcp_app.gui.common.widgets.controls import column, label
from rrpcp_app.gui.common.workers import Workers
from rrpcp_app.sources.base import SourceError

from .seek_bar import SeekBar

PREVIEW_BOUNDS = (208, 156)


class SeekPreviews(Owned):
    """Reads the footage a second time, so that looking ahead disturbs no playing."""

    arrived = Signal(object)
    """A BGRA picture."""

    def __init__(self, workers: Workers, parent: QObject) -> None:
        super().__init__(parent)
        self._workers = workers
        self._footage: Footage | None = None
        self._times: queue.SimpleQueue[float | None] = queue.SimpleQueue()

    def ask(self, footage: Footage, seconds: float) -> None:
        """Of several that are waiting, only the last is answered."""
        if footage != self._footage:
            self.close()
            self._footage, times = footage, self._times
            self._workers.start(lambda: self._serve(footage, times))
        self._times.put(seconds)

    def close(self) -> None:
        self._times.put(None)
        self._footage, self._times = None, queue.SimpleQueue()

    def _serve(self, footage: Footage, times: "queue.SimpleQueue[float | None]") -> None:
        renderer = Renderer()
        # Whatever is wrong with the footage, its player says so.
        with suppress(SourceError), open_footage(footage, lambda text: None) as source:
            while (seconds := times.get()) is not None:
                if times.empty():
                    source.seek(seconds)
                    if frame := source.read():
                        picture = renderer.preview(frame, PREVIEW_BOUNDS)
                        self._workers.post(self._take, times, picture)

    def _take(self, times: object, picture: object) -> None:
        if times is self._times:
            self.arrived.emit(picture)


class Preview(QFrame):
    """A part of the window and no window of its own, so it can take neither mouse nor keys."""

    def __init__(
        self, workspace: Workspace, bar: SeekBar, thumbnails: Thumbnails, area: Any
    ) -> None:
        """`area` is a widget that holds the bar and what is above it."""
        super().__init__(area)
        self._area = area
        self._workspace, self._bar, self._thumbnails = workspace, bar, thumbnails
        self._previews = SeekPreviews(workspace.workers, self)
        self._entry: Entry | None = None
        self._x = 0
        self.picture, self.text = label(), label()
        for part in (self.picture, self.text):
            part.setAlignment(Qt.AlignmentFlag.AlignCenter)
        layout = column(self.picture, self.text, margin=5, spacing=3)
        layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        self.setLayout(layout)
        self.setProperty("role", "preview")
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        bar.hovered.connect(self._show)
        for ending in (bar.left, workspace.switched, workspace.ending):
            ending.connect(self._put_away)
        self._previews.arrived.connect(self._show_preview)
        thumbnails.arrived.connect(self._show_thumbnail)
        self._put_away()

    def _show(self, seconds: float, x: int) -> None:
        session, timeline, reach = self._workspace.current, self._bar.timeline, self._bar.reach
        if session is None:
            return
        if timeline.is_live:
            text = format_clock(datetime.fromtimestamp(seconds))
            self._entry = timeline.event_near(seconds, reach)
            self.picture.hide()
            self._show_thumbnail()
        else:
            clock, footage = session.clock_at(seconds), session.shown_footage
            text = format_time(seconds) + (f"\n{format_clock(clock)}" if clock else "")
            if footage:
                self._previews.ask(footage, seconds)
        self.text.setText(f"{text}\n{timeline.trouble_near(seconds, reach)}".strip())
        self._x = x
        self.show()
        self.raise_()
        self._place()

    def _show_preview(self, picture: np.ndarray) -> None:
        self._show_image(as_qimage(picture).copy())

    def _show_thumbnail(self) -> None:
        if self._entry and (image := self._thumbnails.of(self._entry)) and not image.isNull():
            self._show_image(image)

    def _show_image(self, image: QImage) -> None:
        self.picture.setPixmap(QPixmap.fromImage(image))
        self.picture.show()
        self._place()

    def _place(self) -> None:
        self.adjustSize()
        corner = self._bar.mapTo(
            self._area, QPoint(self._x - self.width() // 2, -self.height() - 4)
        )
        self.move(min(max(corner.x(), 0), self._area.width() - self.width()), corner.y())

    def _put_away(self) -> None:
        self._entry = None
        self._previews.close()
        self.picture.hide()
        self.hide()
