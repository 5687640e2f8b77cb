"""A control for every setting, made from the settings' own descriptions."""

from dataclasses import replace

from PyQt6.QtCore import QEvent, QObject, QSignalBlocker, Qt
from PyQt6.QtGui import QAction, QKeyEvent, QWheelEvent
from PyQt6.QtWidgets import (
    QComboBox,
    QDoubleSpinBox,
    QLineEdit,
    QPushButton,
    QSlider,
    QToolTip,
    QWidget,
)

from rrpcp_app.gui.common.sessions.settings_model import SettingsModel
from rrpcp_app.gui.common.widgets.controls import (
    STRETCH,
    Panel,
    Switch,
    button,
    column,
    label,
    row,
    toggle,
    tooltip,
)
from rrpcp_app.gui.common.widgets.icons import set_icon
from rrpcp_core.settings import OPTIONS, Option, Settings

_SLIDER_STEPS = 100
_FIELD_WIDTH = 132
_OWN_KEYS = {QSlider: (Qt.Key.Key_Left, Qt.Key.Key_Right), Switch: (Qt.Key.Key_Space,)}
_SHORT_UNITS = {"pixels": "px", "seconds": "s"}


class OptionRow(QWidget):
    """One setting's name and control."""

    control: Switch | QComboBox | QSlider | QDoubleSpinBox | QLineEdit

    def __init__(self, option: Option, model: SettingsModel) -> None:
        super().__init__()
        self._option, self._model = option, model
        self._reading = label(role="muted")
        if isinstance(option.default, bool):
            self.control = Switch(option.label)
            self.control.toggled.connect(self._set)
            self.setLayout(row(self.control))
        elif isinstance(option.default, float) and option.limits == (0, 1):
            self.control = self._slider()
            heading = row(label(option.label), STRETCH, self._reading)
            self.setLayout(column(heading, self.control, spacing=4))
        else:
            make = self._text if option.parse else self._menu if option.choices else self._number
            self.control = make()
            self.control.setFixedWidth(_FIELD_WIDTH)
            self.setLayout(row(label(option.label, wrap=True), self.control))
        self.setToolTip(tooltip(option.help))
        self.control.setAccessibleName(option.label)
        self._guard(self.control)
        self._show(model.settings)
        model.changed.connect(self._show)

    def _guard(self, control: QObject) -> None:
        if self.control.focusPolicy() == Qt.FocusPolicy.WheelFocus:
            self.control.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        control.installEventFilter(self)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        """Scrolling the panel changes no setting, and a focused control keeps its own keys."""
        if isinstance(event, QWheelEvent) and not self.control.hasFocus():
            event.ignore()
            return True
        own_keys = _OWN_KEYS.get(type(self.control), ())
        if isinstance(event, QKeyEvent) and event.key() in own_keys:
            event.accept()  # Otherwise the window's shortcut would take it.
        return False

    def _slider(self) -> QSlider:
        slider = QSlider(Qt.Orientation.Horizontal)
        slider.setRange(0, _SLIDER_STEPS)
        slider.setMinimumHeight(20)
        slider.valueChanged.connect(lambda step: self._set(step / _SLIDER_STEPS))
        return slider

    def _menu(self) -> QComboBox:
        menu = QComboBox()
        for choice in self._option.choices:
            menu.addItem(choice.replace("_", " ").capitalize().replace(" cs", "-CS"))
        menu.currentIndexChanged.connect(lambda index: self._set(self._option.choices[index]))
        return menu

    def _number(self) -> QDoubleSpinBox:
        option, field = self._option, QDoubleSpinBox()
        whole = isinstance(option.default, int)
        field.setDecimals(0 if whole else 2)
        field.setRange(*option.limits)
        field.setSingleStep(0.1 if not whole else 50 if option.limits[1] > 10_000 else 1)
        field.setSuffix(f" {_SHORT_UNITS.get(option.unit, option.unit)}".rstrip())
        field.setKeyboardTracking(False)
        field.valueChanged.connect(self._set)
        return field

    def _text(self) -> QLineEdit:
        field = QLineEdit()
        field.setPlaceholderText(self._option.example)
        field.editingFinished.connect(lambda: self._set(field.text()))
        return field

    def _set(self, value: bool | float | str) -> None:
        try:
            self._model.update(**{self._option.name: value})
        except ValueError as error:
            self._show(self._model.settings)
            below = self.control.mapToGlobal(self.control.rect().bottomLeft())
            QToolTip.showText(below, tooltip(f"Not changed: {error}."), self.control)

    def _show(self, settings: Settings) -> None:
        value, control = getattr(settings, self._option.name), self.control
        with QSignalBlocker(control):
            if isinstance(control, Switch):
                control.setChecked(value)
            elif isinstance(control, QComboBox):
                control.setCurrentIndex(self._option.choices.index(value))
            elif isinstance(control, QLineEdit):
                control.setText(value)
            elif isinstance(control, QSlider):
                control.setValue(round(value * _SLIDER_STEPS))
                self._reading.setText(f"{value:.2f}")
            else:
                control.setValue(value)


class TuningPanel(Panel):
    def __init__(self, model: SettingsModel, compare: QAction) -> None:
        super().__init__()
        self._model = model
        self.rows = {option.name: OptionRow(option, model) for option in OPTIONS}
        self.compare_switch = Switch("Compare with MOG2")
        self.compare_switch.setToolTip(compare.toolTip())
        self.compare_switch.toggled.connect(compare.setChecked)
        compare.toggled.connect(self.compare_switch.setChecked)

        self._advanced = QWidget()
        advanced_rows = (self.rows[option.name] for option in OPTIONS if option.advanced)
        self._advanced.setLayout(column(*advanced_rows, spacing=9))
        self._advanced.hide()
        tip = "The paper's variant and parameters"
        self._unfold = toggle(self, "Advanced", self._show_advanced, icon="right", tip=tip)
        self.advanced_button = button(self._unfold, role="button")
        self.defaults_button = QPushButton("Defaults")
        self.defaults_button.setToolTip("Put every setting back. Regions are kept.")
        self.defaults_button.clicked.connect(self._restore_defaults)
        self.fill(
            column(
                *(self.rows[option.name] for option in OPTIONS if not option.advanced),
                self.compare_switch,
                row(self.advanced_button, STRETCH, self.defaults_button),
                self._advanced,
                STRETCH,
                margin=12,
                spacing=11,
            )
        )

    def _show_advanced(self, shown: bool) -> None:
        set_icon(self._unfold, "down" if shown else "right")
        self._advanced.setVisible(shown)

    def _restore_defaults(self) -> None:
        self._model.adopt(replace(Settings(), regions=self._model.regions))
