"""Someone at the window: clicks, keys and dialogs, and waiting for what should follow."""

import threading

from PyQt6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PyQt6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence, QWheelEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QFileDialog, QLineEdit, QMenu, QMessageBox, QToolButton

from tests.app.gui.clip import CAMERA_NAME

PATIENCE = 60_000
CTRL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier
LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
NO_KEYS = Qt.KeyboardModifier.NoModifier


def plain(text):
    return text.replace("&&", "\0").replace("&", "").replace("\0", "&").rstrip("…")


class User:
    def __init__(self, qtbot, window):
        self.qtbot, self.window = qtbot, window
        self.page, self.input = window.source_page, window.source_page.grid.input

    # What can be seen

    @property
    def frame(self):
        """The number of the frame on the screen."""
        return self.input.display.number if self.input.display else 0

    @property
    def notice(self):
        return "\n".join(row.text.text() for row in self.window.notices.rows if row.isVisible())

    @property
    def session(self):
        return self.window.workspace.current

    @property
    def events(self):
        """The text of each row of the list."""
        rows = self.page.events.list.model()
        return [rows.index(row).data() for row in range(rows.rowCount())]

    @property
    def places(self):
        """The last line of each row, which names the event's recording."""
        return [text.splitlines()[-1] for text in self.events]

    @property
    def marks(self):
        return [self.window.selection.mark_of(entry) for entry in self.session.events.entries]

    @property
    def playing(self):
        """The number of the event that is being played."""
        entry = self.session.review.entry
        return entry and entry.event.number

    @property
    def status(self):
        return self.window.status.rate.text()

    @property
    def visible_views(self):
        return [name for name, view in self.page.grid.views.items() if view.isVisible()]

    def picture(self, view):
        return self.page.grid.views[view].display.images[view]

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE)

    def wait_for_notice(self):
        self.wait(lambda: self.notice)
        return self.notice

    def wait_for_tasks(self):
        self.wait(lambda: not self.window.workers.tasks)

    def wait_for_the_end(self):
        self.wait(lambda: self.status == "Ended")

    def dialog(self, kind):
        def shown():
            return [dialog for dialog in self.window.findChildren(kind) if dialog.isVisible()]

        self.wait(shown)
        return shown()[0]

    # Hands

    def click(self, widget, at=None, button=LEFT, keys=NO_KEYS):
        assert widget.isVisible() and widget.isEnabled()
        QTest.mouseClick(widget, button, keys, pos=at or widget.rect().center())

    def click_button(self, command):
        buttons = self.window.findChildren(QToolButton)
        self.click(next(b for b in buttons if b.defaultAction() is command and b.isVisible()))

    def drag(self, widget, start, end):
        QTest.mousePress(widget, LEFT, pos=start)
        QTest.mouseMove(widget, (start + end) / 2)
        QTest.mouseMove(widget, end)
        QTest.mouseRelease(widget, LEFT, pos=end)

    def scroll(self, widget, at, notches):
        turn, phase = QPoint(0, 120 * notches), Qt.ScrollPhase.NoScrollPhase
        none = Qt.MouseButton.NoButton
        event = QWheelEvent(QPointF(at), QPointF(at), QPoint(), turn, none, NO_KEYS, phase, False)
        QApplication.sendEvent(widget, event)

    def press(self, keys):
        self.window.activateWindow()
        self.wait(self.window.isActiveWindow)
        QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(keys))

    def type(self, field, text):
        field.setFocus()
        field.selectAll()
        QTest.keyClicks(field, text)
        QTest.keyClick(field, Qt.Key.Key_Return)

    def open_menu(self, *titles):
        holder = self.window.menuBar()
        for title in titles:
            holder = next(item for item in holder.actions() if plain(item.text()) == title).menu()
        holder.popup(self.window.pos())
        return holder

    def choose(self, *path):
        """Click a menu's item, once it is there."""
        menu = self.open_menu(*path[:-1])
        self.wait(lambda: path[-1] in self.items(menu))
        item = menu.actions()[self.items(menu).index(path[-1])]
        assert item.isEnabled()
        menu.setActiveAction(item)
        QTest.keyClick(menu, Qt.Key.Key_Return)

    def items(self, menu: QMenu):
        return [plain(item.text()) for item in menu.actions()]

    def name_file(self, path):
        """Answer the file dialog, and its question whether to overwrite."""
        dialog = self.dialog(QFileDialog)
        dialog.setOption(QFileDialog.Option.DontConfirmOverwrite)
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()

    def drop(self, *paths, text=""):
        """Returns whether the window took it."""
        data = QMimeData()
        if paths:
            data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        else:
            data.setText(text)
        details = (Qt.DropAction.CopyAction, data, LEFT, NO_KEYS)
        entering = QDragEnterEvent(QPoint(9, 9), *details)
        QApplication.sendEvent(self.window, entering)
        if entering.isAccepted():
            QApplication.sendEvent(self.window, QDropEvent(QPointF(9, 9), *details))
        return entering.isAccepted()

    def show_tab(self, panel):
        bar = self.page.tabs.tabBar()
        self.click(bar, bar.tabRect(self.page.tabs.indexOf(panel)).center())

    def at(self, x, y):
        """The place in the input view of these fractions of the frame."""
        frame = self.input.frame_rect()
        return QPointF(frame.left() + x * frame.width(), frame.top() + y * frame.height()).toPoint()

    # Errands

    def answer(self, text):
        box = self.dialog(QMessageBox)
        self.click(next(button for button in box.buttons() if button.text() == text))

    def click_event(self, row, keys=NO_KEYS, view=None):
        if view is None:
            self.show_tab(self.page.events)
            view = self.page.events.list
        self.click(view.viewport(), view.visualRect(view.model().index(row)).center(), keys=keys)

    def pick(self, drop_down, text):
        """The first item that begins so."""
        assert drop_down.isVisible()
        place = drop_down.findText(text, Qt.MatchFlag.MatchStartsWith)
        assert place >= 0
        drop_down.setCurrentIndex(place)

    def export(self, folder):
        """Returns the names of the clips and pictures."""
        folder.mkdir()
        self.press("Ctrl+E")
        self.name_file(folder)
        self.wait_for_tasks()
        return sorted(path.name for path in folder.glob("*/*") if path.suffix in (".mp4", ".jpg"))

    def show_source(self, index):
        bar = self.window.tabs.bar
        self.click(bar, bar.tabRect(index).center())

    def scan(self):
        self.wait(self.page.scan_bar.button.isEnabled)
        self.click(self.page.scan_bar.button)
        self.wait_for_scan()

    def wait_for_scan(self):
        self.wait(lambda: not (self.session.scan.running or self.session.events.is_reading))

    def wait_for_marks(self, *marks):
        self.wait(lambda: self.marks == list(marks))

    def quit(self):
        self.window.quit()
        assert self.window.workers.close(30)

    def open(self, *paths):
        assert self.drop(*paths)
        self.wait(lambda: self.frame)

    def open_camera(self):
        """The stand-in webcam, as `rrpcp 0` opens it."""
        self.window.opener.factory.open(["0"], name=CAMERA_NAME)

    def open_paused(self, path):
        self.open(path)
        if self.session.player.playing:
            self.press("Space")
        self.press("Home")
        self.wait_for_frame(1)

    def wait_for_frame(self, number):
        """Until this frame is on the screen and the player is at rest."""
        player = self.session.player
        self.wait(lambda: self.frame == number == self.ask(lambda feed: feed.latest().number))
        assert not player.playing

    def play_to_the_end(self):
        speed = self.page.transport.speed
        speed.setCurrentIndex(speed.findText("Fastest"))
        if not self.session.player.playing:
            self.press("Space")
        self.wait(lambda: self.session.player.ended)
        self.wait_for_the_end()

    def seek(self, share):
        bar = self.page.transport.bar
        self.click(bar, QPoint(round(6 + share * (bar.width() - 12)), 20))

    def save(self, path, *menu):
        self.choose("File", *menu)
        self.name_file(path)
        self.wait_for_tasks()

    def ask(self, question):
        """Look behind the window, at the player's feed."""
        return self.session.player.ask(question, threading.Event())
