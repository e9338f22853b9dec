"""Writing cases: as a layer, or for a field team's phone."""

from __future__ import annotations

from ....core.base.progress import Progress
from ...geodata.output.tables import write_table
from ...geodata.results.alert_layers import CaseLayer, texts
from ...reports.week import case_description, case_title
from ..job import Job

_FOR_PHONES = ".kml", ".gpx"


def write_cases(cases: CaseLayer, job: Job, progress: Progress) -> None:
    """Write CASES. A phone gets the cases that count, the most urgent first, each with a name and a few words."""
    if not job.wants("CASES"):
        return
    target, columns, order = job.targets["CASES"], cases.columns, list(range(len(cases.shapes)))
    if target.final.suffix.lower() in _FOR_PHONES:
        words = {"name": case_title, "description": case_description}
        columns = {**{field: texts(word(cases, row) for row in order) for field, word in words.items()}, **columns}
        order = list(map(int, cases.by_priority()))
    shapes = ((row, cases.shapes[row]) for row in order)
    write_table(target, columns, shapes, cases.crs, progress=progress, origin=job.origin)
