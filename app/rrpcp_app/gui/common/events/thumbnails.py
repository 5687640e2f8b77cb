"""Small pictures that are made in the background: events' thumbnails, and glimpses of footage."""

from collections import OrderedDict, deque
from collections.abc import Hashable

from PyQt6.QtCore import QBuffer, QObject, QSize, Qt
from PyQt6.QtGui import QImage, QImageReader

from rrpcp_app.gui.common.qt import Owned, Signal
from rrpcp_app.gui.common.workers import Workers

from .entries import Entry

THUMBNAIL_BOUNDS = QSize(208, 124)
_MOST_KEPT = 400
"""More than the history's grid shows on a 4K screen."""
_MOST_WAITING = 32
"""About two screens of a list. What has been scrolled past is not read."""


class Thumbnails(Owned):
    arrived = Signal()

    def __init__(self, workers: Workers, parent: QObject) -> None:
        super().__init__(parent)
        self._workers = workers
        self._images: OrderedDict[Hashable, QImage] = OrderedDict()
        self._waiting: deque[tuple[Hashable, Entry]] = deque(maxlen=_MOST_WAITING)
        self._reading = False

    def of(self, entry: Entry) -> QImage | None:
        """`None` while it is being read, and a null image if there is none."""
        key = entry.jpeg or (entry.preview, entry.event.start, entry.event.end, entry.event.box)
        if key in self._images:
            self._images.move_to_end(key)
            return self._images[key]
        if all(key != other for other, _ in self._waiting):
            self._waiting.append((key, entry))
            self._read_waiting()
        return None

    def _read_waiting(self) -> None:
        def read() -> None:
            self._workers.post(self._take, {key: _thumbnail(entry) for key, entry in wanted})

        wanted = [item for item in self._waiting if item[0] not in self._images]
        if not self._reading:
            self._waiting.clear()
            if wanted:
                self._reading = True
                self._workers.start(read, is_awaited=True)

    def _take(self, images: dict[Hashable, QImage]) -> None:
        self._images.update(images)
        while len(self._images) > _MOST_KEPT:
            self._images.popitem(last=False)
        self._reading = False
        self._read_waiting()
        self.arrived.emit()


def _thumbnail(entry: Entry) -> QImage:
    try:
        data = entry.jpeg or (entry.preview.read_bytes() if entry.preview else b"")
    except OSError:
        return QImage()
    file = QBuffer()
    file.setData(data)
    reader = QImageReader(file, b"jpeg")
    if not (data and reader.canRead()):
        return QImage()
    reader.setScaledSize(reader.size().scaled(THUMBNAIL_BOUNDS, Qt.AspectRatioMode.KeepAspectRatio))
    return reader.read()
