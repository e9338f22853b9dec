"""The tool `difference`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...framework.parameters import basic as p
from ...framework.parameters import shared
from ...framework.tool import Group, Tool
from ...framework.wording import tr

if TYPE_CHECKING:
    from ...framework.run import Run


class Difference(Tool):
    ID = "difference"
    GROUP = Group.PIXELS
    TITLE = "Difference between dates"
    TAGS = "difference,subtract,change"
    HELP = (
        "Subtracts the earlier image from the later, band by band. Of fraction images it takes all fractions but "
        "the last, which the others fix."
    )

    def parameters(self) -> list[p.Parameter]:
        return [
            *shared.pair(),
            p.band("BANDS", tr("Bands"), tr("Blank takes all that both images have."), "BEFORE", True),
            shared.mask(),
            p.raster_output("OUTPUT", tr("Difference"), tr("Later minus earlier, in the later image's units.")),
        ]

    def execute(self, run: Run) -> None:
        from ....core.change.maps import difference
        from ....core.fractions.unmixing import ERROR_BAND
        from ....core.radiometry.indices import require_bands
        from ...geodata.reading.scenes import in_common_units
        from ...geodata.recognition.image import Content, Reading
        from ...geodata.writing.raster_specs import FRACTIONS_TAG, RasterSpec

        images = run.images("BEFORE", "AFTER", how=Reading(Content.ANY))
        descriptions = images.rasters[0].descriptions
        are_fractions = descriptions[-1] == ERROR_BAND
        numbers = run.integers("BANDS") or (list(range(1, len(descriptions) - 1)) if are_fractions else [])
        earlier, later = in_common_units(images, run.progress)
        changes = difference(earlier, later)
        if numbers:
            changes = require_bands(changes, images.scenes[0].numbered(numbers).bands)
        names = [descriptions[number - 1] for number in numbers] if are_fractions else changes.bands
        spec = RasterSpec([f"d_{name}" for name in names], metadata={FRACTIONS_TAG: "YES"} if are_fractions else {})
        run.write_raster("OUTPUT", changes.pixels, images.site.grid, spec, run.progress)
