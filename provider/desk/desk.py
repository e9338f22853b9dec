"""The review desk's behaviour: opening a layer, and what each key does."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QFileDialog

from ...algorithms.framework.wording import render, tr
from ...algorithms.geodata.imagery.origin import Origin, Timing
from ...algorithms.geodata.labels.verdicts import ACCEPTED, CAUSE_FIELD, CAUSES, NOTE_FIELD, REJECTED, UNSURE
from ...algorithms.geodata.results.plot_reasons import REVIEW_NAMES
from ...core.base.conventions import FIRST_YEAR, LAST_YEAR
from ...core.base.errors import UserError
from ...core.plots.verdicts import CLEARED, NO_CLEARING
from .copies import is_temporary, make_permanent, shown_path, working_copy
from .display import Display
from .form import Command, Form
from .map_canvas import MapView
from .next_tools import open_next_tool
from .reviewer import reviewer_name, set_reviewer_name
from .saving import is_writable, read_only
from .sources import choose_images, classes_of, origin_of
from .titles import cause_labels
from .verdict_fields import can_review, verdict_field
from .watch_link import WatchLink
from .worklist import Worklist, has_plots, orders_for

_CLASS_KEYS = "0123456789QWERTYUIOPASDFGHJKL"
_ORDER, _ONLY_NEW = "clareira/order", "clareira/only_new"


def _keys_for(codes: list[str]) -> list[str]:
    """A key for each class code. A code of one digit is its own key; others take the free keys while any are left."""
    own = {code for code in codes if len(code) == 1 and code.isdecimal()}
    free = (key for key in _CLASS_KEYS if key not in own)
    return [code if code in own else next(free, "") for code in codes]


class Desk(Form):
    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self.work: Worklist | None = None
        self.display: Display | None = None
        self._map_view, self._origin = MapView(canvas), Origin(Timing.PAIR, [], "")
        self._notice, self._fault = "", ""
        self._remedy: Callable[[], None] | None = None
        self.layers.activated.connect(lambda: self.open(QgsProject.instance().mapLayer(self.layers.currentData())))
        self.order.activated.connect(self._rearrange)
        self.only_new.clicked.connect(self._rearrange)
        self.note.editingFinished.connect(self._save_note)
        self.cause.addItem(tr("No cause"), "")
        for key, (cause, label) in enumerate(cause_labels().items(), 1):
            self.cause.addItem(f"{key}  {label}", cause)
        self.cause.activated.connect(lambda row: self._do(partial(self._set_cause, self.cause.itemData(row))))
        self.reviewer.textEdited.connect(set_reviewer_name)
        self.reviewer.editingFinished.connect(lambda: self.reviewer.setText(reviewer_name()))
        self.remedy.clicked.connect(self._apply_remedy)
        self.strip.picked.connect(lambda chip, is_before: self.display and self.display.pick(chip, is_before))
        self.open(None)

    def open(self, layer: QgsVectorLayer | None, may_copy: bool = True) -> None:
        """Start reviewing a layer at its first item without a verdict. None empties the desk.

        A layer that cannot hold verdicts is reviewed in a copy.
        """
        self.release_layer()
        try:
            if layer is not None and may_copy and can_review(layer):
                layer = self._lasting(layer)
            if layer is not None and (field := verdict_field(layer)):
                self._begin(layer, field)
        except UserError as error:
            self._fault = render(error.message)
        for widget in (self.order, self.after, self.note, self.title, self.count):
            widget.setVisible(self.work is not None)
        for widget in (self.cause, self.reviewer_label, self.reviewer):
            widget.setVisible(self.work is not None and not self.work.is_sample)
        self.reviewer.setText(reviewer_name())
        self.list_layers()
        self._update_status()
        self.setFocus()

    def release_layer(self) -> None:
        """Let go of the layer and its images, and show the layers that were hidden."""
        self._save_note()
        if self.display:
            self.display.loader.stop()
        for signal, slot in self._connections():
            with suppress(TypeError, RuntimeError):
                signal.disconnect(slot)
        self._map_view.restore()
        self.work = self.display = None
        self._notice = self._fault = ""
        self.set_commands([], [])
        for widget in (self.before, self.strip, self.plot, self.only_new):
            widget.hide()

    def list_layers(self) -> None:
        self.layers.clear()
        self.layers.addItem(tr("Choose a layer"), "")
        for layer in filter(can_review, QgsProject.instance().mapLayers().values()):
            self.layers.addItem(layer.name(), layer.id())
        self.layers.setCurrentIndex(max(0, self.layers.findData(self.work.layer.id())) if self.work else 0)

    def _lasting(self, layer: QgsVectorLayer) -> QgsVectorLayer:
        """The layer or its copy, on a file that takes verdicts and outlives QGIS."""
        if not (verdict_field(layer) and is_writable(layer)):
            copy = working_copy(layer)
            self._notice = tr('The original stays as it is. Verdicts go to the copy "{path}".', path=shown_path(copy))
            return copy
        if is_temporary(layer):
            self._notice = tr('The layer was temporary. It is now kept in "{path}".', path=make_permanent(layer))
        return layer

    def _begin(self, layer: QgsVectorLayer, field: str) -> None:
        origin, orders = origin_of(layer), orders_for(layer, field)
        order = next((own for own in orders if own.name == layer.customProperty(_ORDER)), orders[0])
        is_of_plots = has_plots(layer)
        has_switch = is_of_plots or layer.fields().lookupField("news") >= 0
        self.only_new.setText(tr("Only the uncertain") if is_of_plots else tr("Only what is new"))
        self.only_new.setChecked(has_switch and layer.customProperty(_ONLY_NEW, "yes" * is_of_plots) == "yes")
        self.only_new.setVisible(has_switch)
        self._origin, self.work = origin, Worklist(layer, field, order, self.only_new.isChecked())
        self.work.watch = WatchLink(layer, origin) if origin.watches and not self.work.is_sample else None
        if self.work.is_sample:
            labels = classes_of(layer, origin)
            keys = _keys_for(list(labels))
            if hidden := self._map_view.hide_results({image.source for image in origin.images}):
                self._notice += " " + tr(
                    "{count:# result layer|# result layers} {count:is|are} hidden while you label.", count=hidden
                )
        elif is_of_plots:
            labels, keys = {own: render(REVIEW_NAMES[own]) for own in (CLEARED, NO_CLEARING)}, ["A", "R"]
        else:
            labels, keys = {ACCEPTED: tr("Accept"), REJECTED: tr("Reject")}, ["A", "R"]
        self.order.clear()
        for own in orders:
            self.order.addItem(render(own.value), own.name)
        self.order.setCurrentIndex(max(0, self.order.findData(order.name)))
        self.display = Display(self, self._map_view, self.work, origin, {**labels, UNSURE: tr("Can't tell")})
        self.display.loader.advanced.connect(self._on_pictures)
        self._offer_commands(self.work, self.display, labels, keys)
        for signal, slot in self._connections():
            signal.connect(slot)
        self.display.show()

    def _offer_commands(self, work: Worklist, display: Display, labels: dict[str, str], keys: list[str]) -> None:
        def command(key: str, label: str, action: Callable[[], None], repeats: bool = False) -> Command:
            return Command(key, label, partial(self._do, action), repeats)

        verdicts = [
            command(key, label, partial(work.judge, value)) for key, (value, label) in zip(keys, labels.items())
        ]
        tools = [
            command("\N{LEFTWARDS ARROW}", tr("Back"), partial(work.move, -1), True),
            command("\N{RIGHTWARDS ARROW}", tr("Skip"), partial(work.move, 1), True),
            command("Z", tr("Undo"), work.undo),
            command("C", tr("True colour"), display.switch_colours),
            command("-", tr("Zoom out"), partial(display.zoom, 0.5)),
            command("+", tr("Zoom in"), partial(display.zoom, 2)),
        ]
        is_dated = self._origin.years or any(item.year for item in work.items)
        if is_dated and not (work.is_sample or work.has_plots) and work.layer.fields().lookupField("year") >= 0:
            tools.append(command("\N{DOWNWARDS ARROW}", tr("A year earlier"), partial(self._shift_year, -1)))
            tools.append(command("\N{UPWARDS ARROW}", tr("A year later"), partial(self._shift_year, 1)))
        unsure = command("X", tr("Can't tell"), partial(work.judge, UNSURE))
        hidden = [Command("N", "", self.note.setFocus)]
        if not work.is_sample:
            hidden += [command(str(key), "", partial(self._switch_cause, own)) for key, own in enumerate(CAUSES, 1)]
        self.set_commands([*verdicts, unsure], tools, hidden)

    def _connections(self) -> list[tuple[Any, Callable[..., None]]]:
        if self.work is None:
            return []
        layer = self.work.layer
        changes = (layer.afterCommitChanges, layer.dataSourceChanged, layer.subsetStringChanged, layer.readOnlyChanged)
        return [
            *((signal, self._on_change) for signal in changes),
            (QgsProject.instance().layerWillBeRemoved[str], self._on_removal),
        ]

    def _do(self, action: Callable[[], None]) -> None:
        """Run a command and show the result. After a fault the item stays, so that nothing seems saved that is not."""
        self._save_note()
        try:
            action()
            self._fault = ""
        except UserError as error:
            self._fault = render(error.message)
        if self.display:
            self.display.show()
        self._update_status()

    def _shift_year(self, step: int) -> None:
        if self.work and (item := self.work.current):
            year = item.year
            new = year + step if year else max(self._origin.years, default=None)
            if new and FIRST_YEAR <= new <= LAST_YEAR:
                self.work.enter({"year": new})

    def _switch_cause(self, cause: str) -> None:
        self._set_cause("" if cause == self.cause.currentData() else cause)

    def _set_cause(self, cause: str) -> None:
        if self.work and (item := self.work.current) and item.text(CAUSE_FIELD) != cause:
            self.work.enter({CAUSE_FIELD: cause or None})

    def _save_note(self) -> None:
        if self.work and self.note.isModified():
            self.note.setModified(False)
            self._do(partial(self.work.enter, {NOTE_FIELD: self.note.text().strip() or None}))

    def _rearrange(self) -> None:
        if old := self.work:
            old.layer.setCustomProperty(_ORDER, self.order.currentData())
            old.layer.setCustomProperty(_ONLY_NEW, "yes" if self.only_new.isChecked() else "no")
            self.open(old.layer, may_copy=False)
            if self.work:
                self.work.copy_undo_steps(old)

    def _reopen(self) -> None:
        """Read the layer again after a change, keeping the current item, the undo steps and the keyboard's focus."""
        if old := self.work:
            focused = self.window().focusWidget()
            self.open(old.layer, may_copy=False)
            if self.work:
                self._do(partial(self.work.resume_from, old))
            if focused is not None:
                focused.setFocus()

    def _on_change(self) -> None:
        # A shapefile is renumbered only after QGIS has said that its edits are saved.
        QTimer.singleShot(0, self._reopen)

    def _on_removal(self, identifier: str) -> None:
        if self.work and self.work.layer.id() == identifier:
            self.open(None)

    def _on_pictures(self) -> None:
        if self.display:
            self.display.update_pictures()
            self._update_status()

    def _update_status(self) -> None:
        text, is_fault, label, self._remedy = self._status()
        self.show_status(text.strip(), is_fault, label)

    def _status(self) -> tuple[str, bool, str, Callable[[], None] | None]:
        """The most urgent message, whether it is a fault, and the label and action of its remedy."""
        if not (self.work and self.display):
            guidance = tr('Choose any polygons, such as alerts or cases, or points from "Draw a sample".')
            return self._fault or guidance, bool(self._fault), "", None
        layer, faults = self.work.layer, self.display.loader.faults
        if not is_writable(layer):
            text = self._fault or render(read_only(layer).message)
            return text, True, tr("Work on a copy"), partial(self.open, layer)
        if self._fault:
            return self._fault, True, "", None
        if self.work.watch and self.work.watch.fault:
            text = tr("The verdicts are in the layer, but not with its watch. Give the layer as REVIEWED next time.")
            return f"{text} {render(self.work.watch.fault.message)}", True, "", None
        if self.work.has_plots and not self.work.left:
            text = tr(
                'No plot here awaits a review. To print the reviews, give this layer to "Check plots" as REVIEWED.'
            )
            return text, False, "", None
        if self.only_new.isChecked() and not self.work.left:
            return tr("Nothing new awaits a verdict."), False, "", None
        if not self.work.items:
            return tr('"{layer}" has nothing to review.', layer=layer.name()), False, "", None
        if not self._origin.images:
            text = tr('"{layer}" does not name its images. Choose those that it was mapped from.', layer=layer.name())
            return f"{text} {self._notice}", True, tr("Find the images…"), self._find_images
        if faults:
            more = tr("{count:,} more cannot be shown either.", count=len(faults) - 1) if len(faults) > 1 else ""
            return f"{render(faults[0])} {more}", True, tr("Find the images…"), self._find_images
        if self.work.watch and not self.work.left:
            return tr("Every item has its verdict. The watch takes them in at its next update."), False, "", None
        if not self.work.left:
            label = tr("Estimate area") if self.work.is_sample else tr("Apply a review")
            action = partial(open_next_tool, self.work)
            return tr("Every item has its verdict, and all are saved."), False, label + "…", action
        return self._notice, False, "", None

    def _apply_remedy(self) -> None:
        if self._remedy:
            self._do(self._remedy)

    def _find_images(self) -> None:
        paths, _ = QFileDialog.getOpenFileNames(self, tr("Find the images…"), QgsProject.instance().homePath())
        if paths and self.work:
            choose_images(self.work.layer, paths)
            self._reopen()
