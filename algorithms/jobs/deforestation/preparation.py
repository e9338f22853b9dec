"""What the deforestation jobs do with their inputs before the core takes over."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ....core.base.progress import Progress
from ....core.base.scene import Scene
from ....core.deforestation.pair import Settings
from ....core.forest.standing import Forest
from ....core.rules.learning import Reference
from ....core.rules.rule import Rule
from ...geodata.imagery.facts import Content, Reading
from ...geodata.imagery.series import Series
from ...geodata.layers import RasterLayer
from ..inputs import Ancillary
from ..job import Job
from ..prepare.registration import warn_if_misregistered


def open_clear_images(
    layers: Sequence[RasterLayer | Sequence[RasterLayer]], ancillary: Ancillary, job: Job, progress: Progress
) -> tuple[Series, tuple[Scene, ...]]:
    """Open the images. Returns their series, and their scenes without the clouds that show in them."""
    images = job.open_images(layers, Reading(Content.VEGETATION, ancillary.band_numbers))
    images.keep_decoded()
    clear = images.without_bright_clouds(progress) if ancillary.screen_clouds else images.scenes
    for earlier, later in zip(clear, clear[1:]):
        warn_if_misregistered(earlier, later, progress)
    return images, clear


def fitted_settings(settings: Settings, forest: Forest, images: Series, progress: Progress) -> Settings:
    """The settings with the last image's sensor. The log says if the forest must be told from an image."""
    if not forest.is_known:
        progress.info("Where no map says, the forest is told from the earlier image; regrowth counts as forest.")
    return replace(settings, sensor=images.facts[-1].sensor.value or settings.sensor)


def guide_for(
    rule: Rule | None, reference: Reference | None, settings: Settings, progress: Progress
) -> Reference | Rule | None:
    """What the mapping is guided by: the saved rule, or else the reference from which to learn one."""
    if rule and reference:
        progress.info("The saved rule is used; the reference only measures its accuracy.")
    if rule and settings.method != rule.METHOD:
        progress.warn("The saved rule was learnt with another method, so that method is used.")
    return rule or reference
