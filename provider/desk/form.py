"""The desk's widgets and how they are laid out. They know nothing of layers."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from html import escape
from typing import Any, NamedTuple

from qgis.PyQt.QtCore import QEvent, Qt
from qgis.PyQt.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from ...algorithms.framework.wording import tr
from .button_grid import cells_for, row_count
from .pictures import Picture, SignalPlot, Strip

_NAMED_KEYS = {
    Qt.Key.Key_Left: "\N{LEFTWARDS ARROW}",
    Qt.Key.Key_Right: "\N{RIGHTWARDS ARROW}",
    Qt.Key.Key_Up: "\N{UPWARDS ARROW}",
    Qt.Key.Key_Down: "\N{DOWNWARDS ARROW}",
    Qt.Key.Key_Backspace: "Z",
    Qt.Key.Key_Equal: "+",
}
_SIDE_LETTERS, _DESK_LETTERS = 21, 81
_MOST_ROWS_AT_SIDE, _MOST_ROWS_BELOW = 9, 7
_FEW, _SPACING = 6, 2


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
        self._verdicts, self._classes, self._tools = QGridLayout(), QGridLayout(), QGridLayout()
        self._side, self._under_pictures, self._under_tools = QWidget(), QVBoxLayout(), QVBoxLayout()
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
        for box in (self.layers, self.cause):
            box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        for box in (self.layers, self.order, self.cause, self.only_new):
            box.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._lay_out()

    def _lay_out(self) -> None:
        """A laptop's screen is wide and low, so the controls stand beside the pictures."""
        pictures = _stacked(self._under_pictures, self.title)
        pictures.addLayout(_stacked(QHBoxLayout(), self.before, self.after), 9)
        pictures.addWidget(self.strip, 3)
        self._put_plot_and_note(pictures)
        side = _stacked(
            QVBoxLayout(self._side), self._verdicts, self.cause, self._tools, _stacked(self._under_tools), self.hint
        )
        side.addStretch()
        side.addLayout(_stacked(QHBoxLayout(), self.reviewer_label, self.reviewer))
        side.setContentsMargins(0, 0, 0, 0)
        self._side.setFixedWidth(_SIDE_LETTERS * self.fontMetrics().horizontalAdvance("n"))
        top = _stacked(QHBoxLayout(), self.layers, self.only_new, self.order, self.count)
        status = _stacked(QHBoxLayout(), self.message, self.remedy)
        for row in (top, status):
            row.setStretch(0, 1)
        whole = _stacked(QVBoxLayout(self), top, status)
        whole.addLayout(_stacked(QHBoxLayout(), pictures, self._side), 1)
        whole.addLayout(self._classes)
        whole.setContentsMargins(4, 2, 4, 2)
        for grid in (self._verdicts, self._classes, self._tools):
            grid.setSpacing(_SPACING)

    def _put_plot_and_note(self, column: QBoxLayout) -> None:
        if column.indexOf(self.plot) < 0:
            column.addWidget(self.plot, 2)
            column.addWidget(self.note)

    def set_commands(
        self, verdicts: Sequence[Command], tools: Sequence[Command], hidden: Sequence[Command] = ()
    ) -> None:
        """Bind each command to its key, and give all but the `hidden` ones a button that names the key."""
        for button in self.buttons.values():
            button.hide()
            button.deleteLater()
        self.buttons = {}
        self._commands = {command.key: command for command in (*verdicts, *tools, *hidden) if command.key}
        if verdicts:
            self._place_verdicts(verdicts)
        for row, command in enumerate(tools):
            self._tools.addWidget(self._button_for(command, "padding: 2px 5px"), row, 0)

    def _place_verdicts(self, verdicts: Sequence[Command]) -> None:
        """Put the verdicts at the side if they fit there, or else in rows below, and the plot and note at the side."""
        style = "font-weight: bold; padding: 5px" if len(verdicts) <= _FEW else "padding: 2px 4px"
        buttons = [self._button_for(command, style) for command in verdicts]
        widths, side = [button.sizeHint().width() + _SPACING for button in buttons], self._side.maximumWidth()
        grid, cells = self._verdicts, cells_for([side] * len(widths) if len(widths) <= _FEW else widths, side)
        if max(widths) > side or row_count(cells) > _MOST_ROWS_AT_SIDE:
            room = side * _DESK_LETTERS // _SIDE_LETTERS
            grid, cells = self._classes, cells_for(widths, room)
            if row_count(cells) > _MOST_ROWS_BELOW:  # The longest labels are then cut, and their tooltips have them.
                columns = math.ceil(len(widths) / _MOST_ROWS_BELOW)
                cells = [(*divmod(position, columns), 1) for position in range(len(widths))]
        for command, button, (row, column, span) in zip(verdicts, buttons, cells):
            button.setToolTip(f"<qt>{escape(command.label)}</qt>" if grid is self._classes else "")
            grid.addWidget(button, row, column, 1, span)
        self._put_plot_and_note(self._under_tools if grid is self._classes else self._under_pictures)
        columns = max(column + span for _, column, span in cells)
        for column in range(grid.columnCount()):
            grid.setColumnStretch(column, int(column < columns))

    def _button_for(self, command: Command, style: str) -> QPushButton:
        button = self.buttons[command.key or command.label] = _button(f"{command.key}  {command.label}".strip())
        button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        # What does not fit is cut at the end, and not at the key.
        button.setStyleSheet(f"{style}; text-align: left")
        button.clicked.connect(lambda: (self.setFocus(), command.action()))
        return button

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


def _stacked(layout: QBoxLayout, *parts: QWidget | QLayout) -> QBoxLayout:
    layout.setSpacing(3)
    for part in parts:
        (layout.addWidget if isinstance(part, QWidget) else layout.addLayout)(part)
    return layout


def _label() -> QLabel:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    return label


def _button(text: str) -> QPushButton:
    button = QPushButton(text.replace("&", "&&"))
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return button
