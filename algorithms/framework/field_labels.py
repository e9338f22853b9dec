"""What the fields of tables are called in QGIS, in the user's language. The files keep their fixed names."""

from __future__ import annotations

from qgis.core import QgsEditorWidgetSetup, QgsVectorLayer

from ...core.alerts.forest_states import STATES
from ...core.base.messages import Message
from ..geodata.output.raster_specs import STATE_CLASSES
from ..geodata.results.alerts import KIND_NAMES, STATUS_NAMES
from ..geodata.results.news import NEWS_NAMES
from .styles import drop_down
from .wording import render

_LABELS = {
    "year": Message("Year"),
    "area_ha": Message("Area (ha)"),
    "pixels": Message("Pixels"),
    "confidence": Message("Confidence"),
    "review": Message("Verdict"),
    "note": Message("Note"),
    "hidden_yrs": Message("Years hidden"),
    "alert_id": Message("Alert"),
    "status": Message("Status"),
    "first_seen": Message("First seen"),
    "confirmed": Message("Confirmed"),
    "last_forest": Message("Last seen as forest"),
    "sensors": Message("Sensors"),
    "kind": Message("Kind"),
    "cleared_on": Message("Open ground since"),
    "case_id": Message("Case"),
    "news": Message("News"),
    "priority": Message("Priority"),
    "new_ha": Message("New ground (ha)"),
    "last_growth": Message("Last growth"),
    "joined_ids": Message("Has joined"),
    "interest": Message("Area of interest"),
    "cause": Message("Cause"),
    "reviewer": Message("Reviewer"),
    "reviewed_at": Message("Reviewed at (UTC)"),
    "disputed": Message("Reviewers disagree"),
    "as_written": Message("Review as the watch wrote it"),
    "plot": Message("Plot"),
    "verdict": Message("Verdict"),
    "plot_ha": Message("The plot (ha)"),
    "permitted_ha": Message("Of that, permitted (ha)"),
    "doubtful_ha": Message("In doubt (ha)"),
    "seen_until": Message("Seen until"),
    "cutoff": Message("Cutoff"),
    "permits": Message("Permits"),
    "overlaps": Message("Overlaps"),
    "only_prodes_ha": Message("Only in PRODES (ha)"),
    "only_images_ha": Message("Only in the images (ha)"),
    "finding": Message("Patch"),
    "whole_by": Message("Nearly whole by"),
    "polygons": Message("Polygons"),
    "seen_ha": Message("Forest seen (ha)"),
    "hidden_ha": Message("Hidden (ha)"),
    "other_ha": Message("Other ground seen (ha)"),
    "masked_ha": Message("Masked (ha)"),
    "nodata_ha": Message("In no image (ha)"),
    "scene_ha": Message("Scene (ha)"),
    "month": Message("Month"),
    "alerts": Message("Alerts"),
    "confirmed_ha": Message("Confirmed (ha)"),
    "provisional_ha": Message("Provisional area (ha)"),
    "dates": Message("Dates"),
    "scenes": Message("Scenes"),
    "area_name": Message("Watched area"),
    "overlap_ha": Message("Counted in another area (ha)"),
    "zone": Message("Zone"),
    "known_ha": Message("Analysed (ha)"),
    "on_map_ha": Message("On the map (ha)"),
    "point": Message("Point"),
    "stratum_ha": Message("Area of that class (ha)"),
    "seen_share": Message("Share that was seen (0 to 1)"),
    "reason": Message("Reason"),
    "map_class": Message("Class on the map"),
    "reference": Message("True class"),
    "ref_0": Message("No change in the reference"),
    "ref_1": Message("Change in the reference"),
    "class": Message("Class"),
    "auto_class": Message("Automatic class"),
    "code": Message("Code"),
    "samples": Message("Sample points"),
    "mapped_ha": Message("As mapped (ha)"),
    "margin_ha": Message("Margin of the area (ha)"),
    "user_acc": Message("User's accuracy"),
    "user_ci": Message("Margin of the user's accuracy"),
    "prod_acc": Message("Producer's accuracy"),
    "prod_ci": Message("Margin of the producer's accuracy"),
    "unsure": Message("Can't tell"),
    "low_ha": Message("If no unsure point is of it (ha)"),
    "high_ha": Message("If every unsure point is of it (ha)"),
    "reject_ha": Message("Rejected (ha)"),
    "deleted_ha": Message("Deleted (ha)"),
    "trimmed_ha": Message("Trimmed (ha)"),
    "to_year_ha": Message("Moved to another year (ha)"),
    "of_year_ha": Message("Moved from another year (ha)"),
    "grown_ha": Message("Extended (ha)"),
    "added_ha": Message("Newly drawn (ha)"),
    "pending_ha": Message("Area without a verdict (ha)"),
    "unsure_ha": Message("Can't tell (ha)"),
    "from_class": Message("From class"),
    "to_class": Message("To class"),
    "raw_pixels": Message("Pixels before cleaning"),
    "state": Message("State"),
    "too_early_ha": Message("Too early to tell (ha)"),
    **{
        f"from_{name}_ha": Message("Before: {state} (ha)", state=STATE_CLASSES[code][0])
        for code, name in STATES.items()
    },
}
_OF_PLOTS = {
    "reason": Message("Reason"),
    "review": Message("Reviewer's verdict"),
    "forest_ha": Message("Forest at the cutoff (ha)"),
    "cleared_ha": Message("Cleared (ha)"),
    "seen_share": Message("Share that was seen (0 to 1)"),
}
_WORDS = {
    "status": STATUS_NAMES,
    "news": NEWS_NAMES,
    "kind": KIND_NAMES,
    "state": {name: STATE_CLASSES[code][0] for code, name in STATES.items()},
    "sensors": {
        "optical": Message("Optical"),
        "radar": Message("Radar"),
        "optical+radar": Message("Optical and radar"),
    },
}
_DECIMALS = {"confidence": 3, "user_acc": 3, "user_ci": 3, "prod_acc": 3, "prod_ci": 3}
_SPIN_BOX = {"AllowNull": True, "Min": 0.0, "Max": 1e12, "Step": 0.01, "Style": "SpinBox"}


def label_fields(layer: QgsVectorLayer) -> None:
    """Give a table's known fields their labels and editors. Hectares show two decimals, but are not rounded."""
    names = layer.fields().names()
    labels = {**_LABELS, **_OF_PLOTS} if "verdict" in names else _LABELS
    for position, field in enumerate(layer.fields()):
        name = field.name()
        if name in labels:
            layer.setFieldAlias(position, render(labels[name]))
        if field.isNumeric() and (decimals := 2 if name.endswith("_ha") else _DECIMALS.get(name)):
            layer.setEditorWidgetSetup(position, QgsEditorWidgetSetup("Range", {**_SPIN_BOX, "Precision": decimals}))
        elif name == "year":
            # QGIS would write the number 2019 as 2,019.
            layer.setEditorWidgetSetup(position, QgsEditorWidgetSetup("TextEdit", {}))
        elif name in _WORDS and ({"code"} if name == "state" else {"alert_id", "case_id"}) & set(names):
            drop_down(layer, name, {render(label): value for value, label in _WORDS[name].items()})
