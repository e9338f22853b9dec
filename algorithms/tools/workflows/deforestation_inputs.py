"""What the deforestation workflows ask for besides the images."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ...common import parameters as p
from ...common import usual, usual_objects

if TYPE_CHECKING:
    from ....core.deforestation.pair import Settings
    from ...common.run import Run
    from ...jobs.deforestation import Knowledge


def method_parameters(image: str | None) -> list[p.Parameter]:
    return [
        usual.reference(),
        usual.rule(),
        usual.min_area(),
        *p.advanced(usual.method(), usual.mask(), usual.reference_area(), usual.screen_clouds(), usual.selected_only()),
        *usual.bands(image),
        *p.advanced(*usual_objects.growing()),
    ]


def knowledge(run: Run) -> Knowledge:
    from ...jobs.deforestation import Knowledge

    prodes, mask, reference, area = map(run.layers, ("PRODES", "MASK", "REFERENCE", "REFERENCE_AREA"))
    return Knowledge(prodes, mask, reference, area, run.file("RULE"), run.band_numbers(), run.switch("SCREEN_CLOUDS"))


def settings(run: Run) -> Settings:
    from ....core.deforestation.pair import Settings
    from ....core.regions.growing import GrowingSettings
    from ....core.rules.decision import Method

    growing = GrowingSettings(run.real("SIMILARITY"), run.integer("MIN_SIZE"))
    return Settings(Method(run.choice("METHOD")), run.real("MIN_AREA"), growing)
