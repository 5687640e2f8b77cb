"""A camera's live picture in a dialog, or the reason why there is none."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from PyQt6.QtCore import QBuffer, QRect, QSize, Qt
from PyQt6.QtGui import QColor, QImage, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from rrpcp_app import sources
from rrpcp_app.gui.common.playback.display import Display
from rrpcp_app.gui.common.qt import Signal
from rrpcp_app.gui.common.views.video_view import as_qimage
from rrpcp_app.gui.common.workers import Workers
from rrpcp_app.results.pictures.images import DisplayScale, as_bgr
from rrpcp_app.sources.address import has_secret, is_webcam, redact

from .session import CameraSession

_SIZE = QSize(352, 198)


@dataclass(eq=False)
class _Attempt:
    spec: str = field(repr=False)
    thread: threading.Thread | None = None
    source: sources.Source | None = None
    is_stopped: bool = False
    has_picture_waiting: bool = False


class Preview(QWidget):
    """It connects once and does not retry, since a camera may lock out a login that fails."""

    reported = Signal(str, bool)
    """What there is to say, and whether that is a fault."""

    def __init__(self, workers: Workers) -> None:
        super().__init__()
        self.image: QImage | None = None
        self.is_recording = False
        """The address has turned out to be that of a file."""
        self._workers = workers
        self._attempt: _Attempt | None = None
        self._followed: CameraSession | None = None
        self._busy: threading.Thread | None = None
        """The last thread that held a camera."""
        self.setFixedSize(_SIZE)
        self.setAccessibleName("Preview")

    def connect_to(self, spec: str) -> None:
        self.stop()
        sources.prepare_camera(spec)
        self.reported.emit("Connecting…", False)
        attempt = self._attempt = _Attempt(spec)
        attempt.thread = self._workers.start(partial(self._run, attempt, self._busy))

    def follow(self, camera: CameraSession) -> None:
        """Show a camera that is being watched: many allow only one viewer."""
        self.stop()
        self._followed = camera
        camera.displayed.connect(self._show_display)
        camera.changed.connect(self._show_condition)
        self._show_condition()

    def stop(self) -> None:
        if camera := self._followed:
            with suppress(RuntimeError):  # It has been closed and deleted.
                camera.displayed.disconnect(self._show_display)
                camera.changed.disconnect(self._show_condition)
        if attempt := self._attempt:
            attempt.is_stopped = True
            if attempt.source:
                attempt.source.interrupt()
            if attempt.source or is_webcam(attempt.spec):
                self._busy = attempt.thread
        self._attempt = self._followed = self.image = None
        self.is_recording = False
        self.update()

    def hand_over(self, then: Callable[[], object]) -> None:
        """Stop, and call `then` once the camera is free for another viewer."""

        def wait(thread: threading.Thread, workers: Workers) -> None:
            thread.join()
            workers.post(then)

        self.stop()
        if self._busy and self._busy.is_alive():
            self._workers.start(partial(wait, self._busy, self._workers))
        else:
            then()

    def jpeg(self) -> bytes | None:
        buffer = QBuffer()
        buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        return buffer.data().data() if self.image and self.image.save(buffer, "jpg") else None

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor("black"))
            if image := self.image:
                size = image.size().scaled(self.size(), Qt.AspectRatioMode.KeepAspectRatio)
                frame = QRect(self.rect().topLeft(), size)
                frame.moveCenter(self.rect().center())
                painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
                painter.drawImage(frame, image)
            else:
                painter.setPen(QColor("gray"))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, "No picture")

    def _run(self, attempt: _Attempt, before: threading.Thread | None) -> None:
        def post(function: Callable[..., object], *arguments: object) -> None:
            self._workers.post(lambda: attempt.is_stopped or function(*arguments))

        def warn(text: str) -> None:
            post(self._report, redact(text), True)

        if before:
            before.join()
        options, scale = sources.CameraOptions(ask_login=True), DisplayScale()
        try:
            with sources.open_source(attempt.spec, warn=warn, camera=options) as source:
                attempt.source = source
                if not source.is_live:
                    post(self._note_recording)
                while source.is_live and not attempt.is_stopped and (frame := source.read()):
                    if not attempt.has_picture_waiting:
                        attempt.has_picture_waiting = True
                        post(self._show_frame, attempt, _small(frame, scale), frame.shape)
        except (sources.SourceError, OSError) as error:
            post(self._report, _reason(error, attempt.spec), True)

    def _report(self, text: str, is_fault: bool) -> None:
        self.reported.emit(text, is_fault)

    def _note_recording(self) -> None:
        self.is_recording = True
        self.reported.emit("This is the address of a recording, not of a camera.", False)

    def _show_frame(self, attempt: _Attempt, image: QImage, shape: tuple[int, ...]) -> None:
        if self.image is None:
            self.reported.emit(f"Connected: {shape[1]} × {shape[0]}.", False)
        self.image, attempt.has_picture_waiting = image, False
        self.update()

    def _show_display(self, display: Display | None) -> None:
        is_live = self._followed and not self._followed.review.entry
        if is_live and display and "input" in display.images:
            self.image = as_qimage(display.images["input"]).copy()
            self.update()

    def _show_condition(self) -> None:
        if camera := self._followed:
            self.reported.emit(camera.trouble or "Connected.", bool(camera.trouble))


def _small(frame: sources.Frame, scale: DisplayScale) -> QImage:
    height, width = frame.shape[:2]
    pixels = as_bgr(scale(frame.shrunk(max(1, min(width // _SIZE.width(), height)))))
    rows, columns = pixels.shape[:2]
    return QImage(pixels.tobytes(), columns, rows, 3 * columns, QImage.Format.Format_BGR888).copy()


def _reason(error: Exception, spec: str) -> str:
    cause = redact(str(error)).rstrip(".")
    if isinstance(error, sources.LoginError) and not has_secret(spec):
        return "The camera answers, and asks for a user and a password."
    if isinstance(error, sources.LoginError):
        return "The camera answers, but refuses the login. Check the user and the password."
    if isinstance(error, sources.NetworkError):
        return f"No picture: {cause}. Check the address, and that the camera is switched on."
    return f"No picture: {cause}."
