"""The light and dark themes."""

from dataclasses import asdict, dataclass
from pathlib import Path
from string import Template

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import QApplication, QWidget


@dataclass(frozen=True)
class Theme:
    window: str
    panel: str
    field: str
    line: str
    text: str
    muted: str
    disabled: str
    accent: str
    on_accent: str
    tint: str
    good: str
    warning: str
    error: str
    violet: str

    def state_colour(self, state: str) -> str:
        """The colour that stands for a state of the subspace."""
        colours = {"stable": self.good, "rotation": self.violet, "training": self.accent}
        return colours.get(state, self.warning)

    def direction_colour(self, slot: int) -> str:
        """The colour of a learned direction, in its picture and in every chart."""
        return (self.accent, self.good, self.violet, self.error, self.warning, self.muted)[slot]

    def condition_colour(self, condition: str) -> str:
        """The colour that stands for a camera's condition."""
        return {"Live": self.good, "Recording": self.error}.get(condition, self.warning)


DARK = Theme(
    window="#111419",
    panel="#1a1e25",
    field="#272d37",
    line="#333a46",
    text="#e6e9ee",
    muted="#99a3b2",
    disabled="#5a6372",
    accent="#54a8ff",
    on_accent="#08182b",
    tint="#213752",
    good="#45c489",
    warning="#f2b13d",
    error="#ff7070",
    violet="#b393ff",
)
LIGHT = Theme(
    window="#eceff3",
    panel="#ffffff",
    field="#f2f4f7",
    line="#d3d9e1",
    text="#1b222c",
    muted="#5a6575",
    disabled="#a6aebb",
    accent="#1569d6",
    on_accent="#ffffff",
    tint="#dceafc",
    good="#17854f",
    warning="#b26a00",
    error="#cc2f36",
    violet="#7448d6",
)
THEME_NAMES = ("system", "light", "dark")

_STYLE = Template("""
QMenuBar, QToolBar, QStatusBar, [role="panel"] { background: $panel; border: none; }
QMenuBar::item { padding: 4px 9px; background: transparent; }
QMenuBar::item:selected { background: $tint; border-radius: 4px; }
QToolBar { border-bottom: 1px solid $line; padding: 2px 6px 4px; spacing: 2px; }
QToolBar::separator { background: $line; width: 1px; margin: 6px; }
QStatusBar { border-top: 1px solid $line; color: $muted; }
QStatusBar > QLabel { padding: 0 8px 0 6px; }
QStatusBar::item { border: none; }
QSplitter::handle { background: $line; }
QScrollArea, QScrollArea QListView { border: none; background: $panel; }
QScrollArea QListView::item { padding: 4px; border-radius: 6px; }
QScrollArea QListView::item:hover { background: $field; }
QScrollArea QListView::item:selected { background: $tint; color: $text; }
QToolButton { border: 1px solid transparent; border-radius: 6px; padding: 4px; }
QToolButton:hover { background: $field; }
QToolButton:pressed, QToolButton:checked { background: $tint; }
QToolButton:focus, QPushButton:focus { border-color: $accent; }
QToolButton::menu-indicator, QPushButton::menu-indicator { image: none; }
QPushButton, QToolButton[role="button"], QToolButton[role="card"] {
    background: $field; border: 1px solid $line; border-radius: 6px; padding: 5px 10px;
}
QToolButton[role="button"] { padding: 3px 6px; }
QToolButton[role="card"] { background: $panel; border-radius: 10px; padding: 18px 6px 12px; }
QPushButton:hover, QToolButton[role="button"]:hover, QToolButton[role="card"]:hover,
QToolButton[role="button"]:checked, QToolButton[role="card"]:focus {
    background: $tint; border-color: $accent;
}
QPushButton:default:enabled, QPushButton[role="primary"]:enabled {
    background: $accent; border-color: $accent; color: $on_accent;
}
QPushButton[role="small"] { padding: 1px 10px; }
QLineEdit, QDoubleSpinBox, QComboBox {
    background: $field; border: 1px solid $line; border-radius: 6px; padding: 4px 6px;
}
QLineEdit:focus, QDoubleSpinBox:focus, QComboBox:focus { border-color: $accent; }
QComboBox { combobox-popup: 0; }
QComboBox QAbstractItemView {
    background: $panel; border: 1px solid $line; outline: none;
    selection-background-color: $accent; selection-color: $on_accent;
}
QDialogButtonBox { dialogbuttonbox-buttons-have-icons: 0; }
QAbstractItemView QLineEdit { padding: 0; }
QComboBox::drop-down, QDoubleSpinBox::up-button, QDoubleSpinBox::down-button {
    border: none; width: 20px;
}
QComboBox::down-arrow, QDoubleSpinBox::down-arrow {
    image: url("$folder/arrow-down.svg"); width: 10px; height: 10px;
}
QDoubleSpinBox::up-arrow { image: url("$folder/arrow-up.svg"); width: 10px; height: 10px; }
QTabWidget::pane { border: none; border-top: 1px solid $line; }
QTabBar::tab { padding: 9px 12px; color: $muted; border-bottom: 2px solid transparent; }
QTabBar::tab:hover { color: $text; }
QTabBar::tab:selected { color: $text; border-color: $accent; }
QTabBar[role="sources"]::tab { padding: 6px 4px 6px 10px; border-right: 1px solid $line;
    border-bottom: 2px solid transparent; border-top: none; }
QTabBar[role="sources"]::tab:selected { background: $field; border-bottom-color: $accent; }
QFrame[role="bar"] { background: $panel; border-bottom: 1px solid $line; }
QFrame[role="tour"] { background: $tint; }
QFrame[role="section"] { border: 2px solid transparent; border-radius: 6px; }
QFrame[role="section"][pointed="true"] { border-color: $accent; }
QFrame[role="preview"] { background: $panel; border: 1px solid $line; border-radius: 6px; }
QLineEdit[role="name"] { background: transparent; border-color: transparent; font-weight: bold; }
QLineEdit[role="name"]:hover { border-color: $line; }
QLineEdit[role="name"]:focus { background: $field; border-color: $accent; }
QScrollArea QListView[role="log"]::item { padding: 0; background: none; color: $muted; }
QSlider::groove:horizontal { height: 4px; background: $line; border-radius: 2px; }
QSlider::sub-page:horizontal { background: $accent; border-radius: 2px; }
QSlider::handle:horizontal {
    width: 14px; margin: -5px 0; background: $accent; border-radius: 7px;
}
QSlider::handle:horizontal:focus { background: $text; }
QProgressBar { background: $line; border: none; border-radius: 3px; max-height: 6px; }
QProgressBar::chunk { background: $accent; border-radius: 3px; }
QScrollBar:vertical { width: 9px; background: $panel; }
QScrollBar::handle:vertical { background: $line; border-radius: 3px; margin: 1px; min-height: 24; }
QScrollBar::add-line:vertical, QScrollBar::sub-line:vertical { height: 0; }
QScrollBar::add-page:vertical, QScrollBar::sub-page:vertical { background: none; }
QToolTip { background: $panel; color: $text; border: 1px solid $line; padding: 5px; }
QLabel[role="muted"] { color: $muted; }
QLabel[role="warning"] { color: $warning; }
QLabel[role="heading"] { font-weight: bold; }
QLabel[role="title"] { font-size: 24pt; font-weight: bold; }
QFrame[role="notice"] { background: $field; border-left: 4px solid $warning; }
QFrame[level="error"] { border-color: $error; }
""")


def current_theme() -> Theme:
    return DARK if QApplication.palette().window().color().lightness() < 128 else LIGHT


def apply_theme(name: str, window: QWidget) -> None:
    """Colour the application, and style `window` with everything in it."""
    if name == "system":
        hints = QApplication.styleHints()
        name = "light" if hints and hints.colorScheme() == Qt.ColorScheme.Light else "dark"
    theme = LIGHT if name == "light" else DARK
    QApplication.setPalette(_palette(theme))
    window.setStyleSheet(_STYLE.substitute(asdict(theme), folder=Path(__file__).parent.as_posix()))


def translucent(colour: str, alpha: int) -> QColor:
    result = QColor(colour)
    result.setAlpha(alpha)
    return result


def _palette(theme: Theme) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.field), QColor(theme.window))
    for key, colour in {
        role.Base: theme.field,
        role.AlternateBase: theme.panel,
        role.PlaceholderText: theme.muted,
        role.Highlight: theme.accent,
        role.Accent: theme.accent,
        role.Link: theme.accent,
        role.HighlightedText: theme.on_accent,
    }.items():
        palette.setColor(key, QColor(colour))
    for key in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(key, QColor(theme.text))
        palette.setColor(QPalette.ColorGroup.Disabled, key, QColor(theme.disabled))
    return palette
