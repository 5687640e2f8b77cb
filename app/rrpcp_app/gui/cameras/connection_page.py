"""The camera dialog's first page: where the camera is, its login, its name and its picture."""

from collections.abc import Callable

from PyQt6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QWidget

from rrpcp_app import sources
from rrpcp_app.gui.common.qt import Signal
from rrpcp_app.gui.common.widgets.controls import STRETCH, column, label, push_button, restyle, row
from rrpcp_app.gui.common.workers import Workers
from rrpcp_app.sources.address import display_name, is_address, is_webcam, split_login

from .details import HIDDEN, Details, with_login, with_tokens
from .makers import HOST, MAKERS
from .preview import Preview

_NETWORK, _ANY_MAKER = "A network camera", "Any: I have its address"
_ADDRESS_HINT = (
    "The address starts with rtsp:// or http://. Choose the maker to see its usual form."
)


class ConnectionPage(QWidget):
    """`show_camera` is given each new address, and starts the preview."""

    changed = Signal()

    def __init__(
        self, details: Details, workers: Workers, show_camera: Callable[[str], object]
    ) -> None:
        super().__init__()
        self._first, self._workers, self._show_camera = details.spec, workers, show_camera
        self._tried, self._is_named, self._is_over = details.spec, bool(details.name), False
        address, user, password = split_login("" if is_webcam(details.spec) else details.spec)
        self.address, self.name = QLineEdit(display_name(address)), QLineEdit(details.name)
        self.user, self.password = QLineEdit(user), QLineEdit(password)
        self.address.setPlaceholderText("rtsp://camera.local:554/stream")
        self.address.setCursorPosition(0)
        self.user.setPlaceholderText("If the camera asks for one")
        self.password.setEchoMode(QLineEdit.EchoMode.Password)
        self.name.setPlaceholderText("Such as Front door")
        self._first_fields = self._fields()
        self.kind, self.maker = QComboBox(), QComboBox()
        self.kind.addItem(_NETWORK, "")
        if is_webcam(details.spec):
            self.kind.addItem(f"Camera {details.spec}", details.spec)
            self.kind.setCurrentIndex(1)
        self.maker.addItems([_ANY_MAKER, *(maker.name for maker in MAKERS)])
        self.hint = label(_ADDRESS_HINT, role="muted", wrap=True)
        self.preview, self.status = Preview(workers), label(role="muted", wrap=True)
        self.connect_button = push_button("C&onnect", lambda: self.try_out(again=True))
        self.connect_button.setAutoDefault(False)
        self._lay_out()
        self._wire()
        workers.start(lambda: workers.post(self._list_webcams, sources.list_cameras()))

    @property
    def spec(self) -> str:
        if webcam := self.kind.currentData():
            return str(webcam)
        if self._fields() == self._first_fields and not is_webcam(self._first):
            return self._first
        shown, user, password = self._fields()
        address, *login = split_login(with_tokens(shown, self._first))
        return with_login(address, *(login if any(login) else (user, password)))

    @property
    def problem(self) -> str:
        """What is missing from the address, if anything."""
        spec = self.spec
        if is_webcam(spec) or (spec and spec == self._first):
            return ""
        if not is_address(spec) or spec.endswith("://"):
            return "Give the camera's address, which starts with rtsp:// or http://."
        if HOST in spec:
            return f"Put the camera's IP address in the place of {HOST}."
        return f"Put the token in the place of {HIDDEN}." if f"={HIDDEN}" in spec else ""

    def try_out(self, *, again: bool = False) -> None:
        if self._is_over or not (again or self.spec != self._tried):
            return
        self._tried = self.spec
        if problem := self.problem:
            self.preview.stop()
            self.report(problem if again or self.address.text() else "", True)
        else:
            self._show_camera(self._tried)

    def report(self, text: str, is_fault: bool) -> None:
        self.status.setText(text)
        restyle(self.status, "role", "warning" if is_fault else "muted")
        self.changed.emit()

    def finish(self) -> None:
        self._is_over = True
        self.preview.stop()

    def _lay_out(self) -> None:
        form = self._form = QFormLayout()
        form.addRow("&Camera", self.kind)
        form.addRow("&Maker", self.maker)
        form.addRow("A&ddress", self.address)
        form.addRow("", self.hint)
        form.addRow("&User", self.user)
        form.addRow("&Password", self.password)
        form.addRow("&Name", self.name)
        self.status.setFixedWidth(self.preview.width())
        picture = column(self.preview, self.status, STRETCH, row(STRETCH, self.connect_button))
        layout = row(form, picture, margin=12, spacing=16)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self._show_rows()

    def _wire(self) -> None:
        self.kind.activated.connect(self._choose_kind)
        self.maker.activated.connect(self._choose_maker)
        self.address.editingFinished.connect(self._take_login)
        self.name.textEdited.connect(lambda text: setattr(self, "_is_named", bool(text)))
        # Not after the user's name alone: the password is still to come.
        for field in (self.address, self.password):
            field.editingFinished.connect(self.try_out)
        for field in (self.address, self.user, self.password, self.name):
            field.textChanged.connect(self.changed)
        self.preview.reported.connect(self.report)

    def _fields(self) -> tuple[str, str, str]:
        return self.address.text().strip(), self.user.text(), self.password.text()

    def _list_webcams(self, webcams: list[tuple[str, str]]) -> None:
        names = [name for _, name in webcams]
        for spec, name in () if self._is_over else webcams:
            name = name if names.count(name) == 1 else f"{name} ({spec})"
            if (index := self.kind.findData(spec)) < 0:
                self.kind.addItem(name, spec)
            else:
                self.kind.setItemText(index, name)

    def _choose_kind(self) -> None:
        self._show_rows()
        if not self._is_named:
            self.name.setText(self.kind.currentText() if self.kind.currentData() else "")
        self.try_out()
        self.changed.emit()

    def _show_rows(self) -> None:
        for field in (self.maker, self.address, self.hint, self.user, self.password):
            self._form.setRowVisible(field, not self.kind.currentData())

    def _choose_maker(self, index: int) -> None:
        if not index:
            self.hint.setText(_ADDRESS_HINT)
            return
        maker = MAKERS[index - 1]
        self.hint.setText(f"The usual form is {maker.form}\n{maker.hint}".strip())
        self.address.setText(address := maker.address(self.address.text()))
        self.address.setFocus()
        if HOST in address:
            self.address.setSelection(address.index(HOST), len(HOST))

    def _take_login(self) -> None:
        """Move it out of the address, into the field that hides it."""
        address, user, password = split_login(self.address.text().strip())
        if user or password:
            self.address.setText(address)
            self.user.setText(user)
            self.password.setText(password)
