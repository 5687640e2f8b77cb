"""Two everyday things that PyQt's type stubs reject, typed as they really work."""

from collections.abc import Callable
from typing import Any

from PyQt6.QtCore import QObject, pyqtSignal

Signal: Callable[..., pyqtSignal] = pyqtSignal


class Owned(QObject):
    """An object that lives as long as its parent, which may be of any class."""

    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
