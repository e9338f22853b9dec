"""The desk's widgets and how they are laid out. They know nothing of layers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from html import escape
from typing import Any, NamedTuple

from qgis.PyQt.QtCore import QEvent, Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.framework.wording import tr
from .pictures import Picture, SignalPlot, Strip

_NAMED_KEYS = {
    Qt.Key.Key_Left: "\N{LEFTWARDS ARROW}",
    Qt.Key.Key_Right: "\N{RIGHTWARDS ARROW}",
    Qt.Key.Key_Up: "\N{UPWARDS ARROW}",
    Qt.Key.Key_Down: "\N{DOWNWARDS ARROW}",
    Qt.Key.Key_Backspace: "Z",
    Qt.Key.Key_Equal: "+",
}
_COLUMNS, _LONGEST_LABEL = 4, 14


class Command(NamedTuple):
    """Something that the user can do with a key or a button."""

    key: str
    """The key's character; empty for a command that has only its button."""
    label: str
    action: Callable[[], None]
    repeats: bool = False
    """Whether the command repeats while its key is held. A verdict never does, or items would be judged unseen."""


class Form(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.layers, self.order, self.note = QComboBox(), QComboBox(), QLineEdit()
        self.cause, self.reviewer, self.only_new = QComboBox(), QLineEdit(), QCheckBox(tr("Only what is new"))
        self.title, self.count, self.message, self.hint, self.reviewer_label = (_label() for _ in range(5))
        self.before, self.after, self.strip, self.plot = Picture(), Picture(), Strip(), SignalPlot()
        self.remedy = _button("")
        self.buttons: dict[str, QPushButton] = {}
        self._commands: dict[str, Command] = {}
        self._verdicts, self._tools = QGridLayout(), QGridLayout()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.note.setPlaceholderText(tr("N  Note (Enter saves it)"))
        self.cause.setToolTip(tr("The keys 1 to 6 give a cause, and the same key takes it away."))
        self.reviewer_label.setText(tr("Reviewer"))
        self.reviewer.setToolTip(tr("This name is saved with each verdict."))
        for line in (self.note, self.reviewer):
            line.returnPressed.connect(self.setFocus)
        self.title.setStyleSheet("font-weight: bold")
        self.count.setWordWrap(False)
        self.hint.setStyleSheet("color: #b35900")
        self.layers.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        for box in (self.layers, self.order, self.cause, self.only_new):
            box.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._lay_out()

    def _lay_out(self) -> None:
        column = QVBoxLayout(self)
        column.setSpacing(4)
        for first, second in ((self.layers, self.order), (self.message, self.remedy), (self.title, self.count)):
            row = QHBoxLayout()
            row.addWidget(first, 1)
            row.addWidget(second)
            column.addLayout(row)
        pair = QHBoxLayout()
        pair.addWidget(self.before)
        pair.addWidget(self.after)
        column.addLayout(pair, 1)
        column.addWidget(self.strip)
        column.addWidget(self.plot)
        column.addLayout(self._verdicts)
        for widget in (self.only_new, self.note, self.cause, self.reviewer_label, self.reviewer):
            column.addWidget(widget)
        column.addLayout(self._tools)
        column.addWidget(self.hint)

    def set_commands(
        self, verdicts: Sequence[Command], tools: Sequence[Command], hidden: Sequence[Command] = ()
    ) -> None:
        """Bind each command to its key, and give all but the `hidden` ones a button that names the key."""
        for button in self.buttons.values():
            button.hide()
            button.deleteLater()
        self.buttons = {}
        self._commands = {command.key: command for command in (*verdicts, *tools, *hidden) if command.key}
        for grid, commands in ((self._verdicts, verdicts), (self._tools, tools)):
            has_long_labels = commands is verdicts and any(len(command.label) > _LONGEST_LABEL for command in commands)
            columns = min(len(commands), _COLUMNS - (has_long_labels or len(commands) in (5, 6, 9)))
            # What does not fit is then cut at the end, and not at the key.
            style = (
                "font-weight: bold; padding: 6px" + "; text-align: left" * has_long_labels
                if commands is verdicts
                else ""
            )
            for position, command in enumerate(commands):
                button = self.buttons[command.key or command.label] = _button(f"{command.key}  {command.label}".strip())
                button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
                button.setStyleSheet(style)
                button.setToolTip(f"<qt>{escape(command.label)}</qt>" if has_long_labels else "")
                button.clicked.connect(lambda _=False, action=command.action: (self.setFocus(), action()))
                grid.addWidget(button, *divmod(position, columns))

    def show_status(self, text: str, is_fault: bool = False, remedy: str = "") -> None:
        self.message.setText(text)
        self.message.setStyleSheet(f"color: #222; padding: 4px; background: {'#ffe0b8' if is_fault else '#e3f1e6'}")
        self.message.setVisible(bool(text))
        self.remedy.setText(remedy)
        self.remedy.setVisible(bool(remedy))

    def event(self, event: Any) -> bool:
        # QGIS has single letters as shortcuts of its own, and they would get the key first.
        if event.type() == QEvent.Type.ShortcutOverride and self.hasFocus() and self._command_for(event):
            event.accept()
            return True
        if event.type() in (QEvent.Type.FocusIn, QEvent.Type.FocusOut):
            lacks_focus = bool(self._commands) and not (self.hasFocus() or self._is_typing())
            self.hint.setText(tr("Click on a picture to use the keys.") if lacks_focus else "")
        return bool(super().event(event))

    def keyPressEvent(self, event: Any) -> None:
        command = None if self._is_typing() else self._command_for(event)
        if command is None:
            super().keyPressEvent(event)
        elif command.repeats or not event.isAutoRepeat():
            command.action()

    def _is_typing(self) -> bool:
        return bool(self.note.hasFocus() or self.reviewer.hasFocus())

    def _command_for(self, event: Any) -> Command | None:
        control = Qt.KeyboardModifier.ControlModifier
        if event.modifiers() & (control | Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.MetaModifier):
            is_undo = event.key() == Qt.Key.Key_Z and event.modifiers() == control
            return self._commands.get("Z") if is_undo else None
        return self._commands.get(_NAMED_KEYS.get(event.key(), event.text().upper()))


def _label() -> QLabel:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    return label


def _button(text: str) -> QPushButton:
    button = QPushButton(text.replace("&", "&&"))
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return button
