"""What the deforestation workflows ask for besides the images."""

from __future__ import annotations

from typing import TYPE_CHECKING

from . import basic as p
from . import for_objects, shared

if TYPE_CHECKING:
    from ....core.deforestation.pair import Settings
    from ..run import Run


def method_parameters(image: str | None) -> list[p.Parameter]:
    return [
        shared.reference_to_learn_from(),
        shared.rule(),
        shared.min_area(),
        *p.advanced(
            shared.rule_method(), shared.mask(), shared.reference_area(), shared.screen_clouds(), shared.selected_only()
        ),
        *shared.bands(image, "RED", "NIR", "SWIR1", "SWIR2"),
        *p.advanced(*for_objects.growing()),
    ]


def settings(run: Run) -> Settings:
    from ....core.deforestation.pair import Settings
    from ....core.regions.growing import GrowingSettings
    from ....core.rules.rule import Method

    growing = GrowingSettings(run.real("SIMILARITY"), run.integer("MIN_SIZE"))
    return Settings(Method(run.choice("METHOD")), run.real("MIN_AREA"), growing)
