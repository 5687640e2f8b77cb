"""The camera dialog's second page: where alerts go, and which events raise one."""

from collections.abc import Sequence

from PyQt6.QtWidgets import (
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QGridLayout,
    QLineEdit,
    QWidget,
)

from rrpcp_app.config import ALERT_RANGES, AlertOptions, hours, parse_broker, parse_hours
from rrpcp_app.gui.common.qt import Signal
from rrpcp_app.gui.common.widgets.controls import (
    STRETCH,
    Panel,
    Switch,
    column,
    label,
    row,
    tooltip,
)

from .kept_alerts import has_secrets

_USUAL_HOURS = ("", "22:00-06:00", "Mon-Fri 08:00-18:00", hours.EXAMPLE)
_ZONES_ACROSS = 3
_SEND_TO = (
    "Apprise addresses, such as ntfy://TOPIC for a phone, tgram://TOKEN/CHAT for Telegram,\n"
    "or json://HOST/PATH for a webhook. They are kept in the system's keyring."
)
_BROKER = "With a broker, the camera appears in Home Assistant by itself."
_SCORE = "How sure it must be that something is really there, from 0 to 1."
_PAUSE = "After a notification, no other event of this camera raises one for this long."
_NO_ZONES = "Anywhere. To narrow that down, draw a zone on the camera's picture."


class AlertsPage(Panel):
    changed = Signal()

    def __init__(self, options: AlertOptions, zones: Sequence[str]) -> None:
        super().__init__()
        self.addresses: list[QLineEdit] = []
        self._address_rows = column(spacing=4)
        self.broker, self.reveal = QLineEdit(options.mqtt), Switch("Show the addresses")
        self.broker.setPlaceholderText("mqtt://USER:PASSWORD@homeassistant.local:1883")
        self.reveal.setChecked(not has_secrets(options))
        for address in (*options.notify, ""):
            self._add_address(address)
        self.hours = QComboBox()
        self.hours.setEditable(True)
        self.hours.setCompleter(None)
        self.hours.addItems(_USUAL_HOURS)
        self.hours.setEditText(options.alert_hours)
        if field := self.hours.lineEdit():
            field.setPlaceholderText(f"Always. Or such as {hours.EXAMPLE}")
        self.score = _number(options.alert_score, 1, step=0.05, zero="Any", tip=_SCORE)
        longest = ALERT_RANGES["alert_pause"][1] / 60
        self.pause = _number(options.alert_pause / 60, longest, step=1, zero="None", tip=_PAUSE)
        self.pause.setDecimals(1)
        self.pause.setSuffix(" min")
        self.zones = {name: Switch(name) for name in zones}
        is_whole = self.zones.keys() >= set(options.alert_zones)
        for name, box in self.zones.items():
            box.setChecked(is_whole and name in options.alert_zones)
        self._lay_out()
        self.reveal.toggled.connect(self._set_echo)
        for signal in (self.broker.textChanged, self.hours.editTextChanged):
            signal.connect(self.changed)

    @property
    def problem(self) -> str:
        """Apprise is slow to load, so its addresses are checked only when they are to be used."""
        for name, parse, text in (
            ("The MQTT broker", parse_broker, self.broker.text().strip()),
            ("The hours", parse_hours, self.hours.currentText()),
        ):
            try:
                if text:
                    parse(text)
            except ValueError as error:
                return f"{name} {error}."
        return ""

    @property
    def sends(self) -> bool:
        return any(field.text().strip() for field in (*self.addresses, self.broker))

    @property
    def options(self) -> AlertOptions:
        """Raises `ValueError` while there is a `problem`."""
        return AlertOptions(
            notify=tuple(filter(None, (field.text().strip() for field in self.addresses))),
            mqtt=self.broker.text().strip(),
            alert_hours=self.hours.currentText().strip(),
            alert_score=self.score.value(),
            alert_zones=tuple(name for name, box in self.zones.items() if box.isChecked()),
            alert_pause=60 * self.pause.value(),
        )

    def _lay_out(self) -> None:
        zones = QGridLayout()
        zones.setHorizontalSpacing(24)
        zones.setColumnStretch(_ZONES_ACROSS, 1)
        for place, box in enumerate(self.zones.values()):
            zones.addWidget(box, *divmod(place, _ZONES_ACROSS))
        note = "With none on, an event counts anywhere." if self.zones else _NO_ZONES
        form = QFormLayout()
        form.addRow("Send to", self._address_rows)
        form.addRow("", label(_SEND_TO, role="muted"))
        form.addRow("MQTT &broker", self.broker)
        form.addRow("", row(label(_BROKER, role="muted"), STRETCH, self.reveal))
        form.addRow("&Hours", self.hours)
        form.addRow("Least score", row(self.score, label("   Pause"), self.pause, STRETCH))
        form.addRow("Zones", column(zones, label(note, role="muted"), spacing=2))
        self.score.setAccessibleName("Least score")
        self.pause.setAccessibleName("Pause")
        self.fill(column(form, STRETCH, margin=12))

    def _add_address(self, address: str) -> None:
        field = QLineEdit(address)
        field.setAccessibleName("Send to")
        field.setPlaceholderText("Another address" if self.addresses else "ntfy://TOPIC")
        field.textChanged.connect(self._keep_one_empty)
        self._address_rows.addWidget(field)
        if self.addresses and self.widget():
            QWidget.setTabOrder(self.addresses[-1], field)
        self.addresses.append(field)
        self._set_echo()

    def _keep_one_empty(self) -> None:
        if self.addresses[-1].text():
            self._add_address("")
        self.changed.emit()

    def _set_echo(self) -> None:
        modes = QLineEdit.EchoMode
        for field in (*self.addresses, self.broker):
            field.setEchoMode(modes.Normal if self.reveal.isChecked() else modes.Password)


def _number(value: float, most: float, *, step: float, zero: str, tip: str) -> QDoubleSpinBox:
    box = QDoubleSpinBox()
    box.setRange(0, most)
    box.setSingleStep(step)
    box.setValue(value)
    box.setSpecialValueText(zero)
    box.setToolTip(tooltip(tip))
    box.setFixedWidth(120)
    return box
