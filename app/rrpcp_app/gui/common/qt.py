"""Small helpers for Qt's core. `Signal` and `Owned` accept what PyQt's stubs wrongly reject."""

from collections.abc import Callable
from typing import Any

from PyQt6.QtCore import QObject, QTimer, pyqtSignal

Signal: Callable[..., pyqtSignal] = pyqtSignal


class Owned(QObject):
    """An object that lives as long as its parent, which may be of any class."""

    def __init__(self, parent: Any) -> None:
        super().__init__(parent)


def timer(parent: QObject, respond: Callable[[], object], *, once: bool = False) -> QTimer:
    """A timer that calls `respond`. It does not run until it is started."""
    result = QTimer(parent)
    result.setSingleShot(once)
    result.timeout.connect(respond)
    return result
