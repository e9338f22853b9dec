"""How the default deforestation rule's settings fare on a place that had no part in choosing them.

Each pair is normalised and segmented once. Seeded draws from `CHOICES` then compete on the mean F1 of the other
places, and the winner is scored on the place left out. `make tune` runs it.
"""

import numpy as np
from support import DATA
from validation.forests import FORESTS, pooled_f1
from validation.tuning import draws, print_left_out, require_data

from clareira.algorithms.geodata.imagery.facts import Content, Reading
from clareira.algorithms.geodata.imagery.series import open_images
from clareira.algorithms.geodata.layers import raster_layer
from clareira.core.base.progress import SILENT
from clareira.core.deforestation.pair import Settings, fit_normalization, plan_pair, segment_and_measure
from clareira.core.radiometry.normalize import sample_pair
from clareira.core.radiometry.thick_haze import without_thick_haze
from clareira.core.regions.seams import Labels
from clareira.core.rules.decision import apply_rule
from clareira.core.rules.robust import RobustRule
from clareira.core.rules.vectors import change_vectors

PLACES = [("labrea", "abuna-west"), ("prodes-points",), ("sentinel-points",), ("dry-forest-points",)]
CHOICES = {
    "rule.ndvi_fall": (0.14, 0.19, 0.25),
    "rule.swir1_rise": (0.04, 0.055, 0.07),
    "rule.swir2_rise": (0.03, 0.04, 0.055),
    "rule.ndvi_weight": (0.15, 0.3, 0.6, 1),
    "rule.threshold_share": (0.1, 0.15, 0.2, 0.25, 0.33),
    "rule.floor_share": (0.15, 0.22, 0.28, 0.35),
    "rule.deviations_if_common": (2, 2.5, 3, 4),
    "rule.deviations_if_rare": (5, 6.5, 8, 10),
    "rule.common": (0.05, 0.1, 0.2),
    "rule.rare": (0.0005, 0.001, 0.002),
    "rule.candidate_deviations": (4, 5, 6),
    "rule.strongest": (2, 3, 4),
    "rule.towards_forest": (0, 0.3, 0.6, 0.9),
    "forest.brightest": (1.3, 1.45, 1.6),
    "forest.darkest": (0.35, 0.5, 0.65),
    "forest.ndvi_margin": (0.04, 0.06, 0.09),
    "forest.ndvi_margin_beside_swir": (0.18, 0.25, 0.33),
}
DRAWS = 600


def measured(pair):
    """Both dates' attributes, the segments and the pixel areas, as the workflow makes them."""
    images = open_images([raster_layer(pair.before), raster_layer(pair.after)], Reading(Content.VEGETATION))
    plan = plan_pair(images.scenes, Settings(), None, SILENT)
    earlier, later = (scene.select(plan.bands) for scene in images.scenes)
    sample = sample_pair(earlier, later)
    fit = fit_normalization(sample, plan.method)
    earlier, later = without_thick_haze((fit.apply(earlier), later.without(sample.unusable)), sample, fit)
    segments, before, after = segment_and_measure(earlier, later, Settings(), plan, find_forest=True)
    return before, after, Labels(segments.map[...], segments.count), images.site.pixel_areas()[...]


def mapped(before, after, segments, areas, settings):
    vectors = change_vectors(before, after, True, settings.forest)
    rule, _ = RobustRule.built_in(vectors.attributes, settings.rule).adapt(vectors, settings.rule)
    gaps = np.ones(areas.shape, bool)
    decision = apply_rule(rule, vectors, segments, areas, settings.min_area, gaps=gaps, settings=settings.rule)
    return decision.change[...] == 1


def main():
    require_data()
    pairs = {name: list(find(DATA)) for name, find in FORESTS.items()}
    stages = {name: list(map(measured, own)) for name, own in pairs.items()}
    fitted, *trials = (
        {name: pooled_f1([mapped(*stage, settings) for stage in stages[name]], pairs[name]) for name in pairs}
        for settings in (Settings(), *draws(Settings(), CHOICES, DRAWS))
    )
    print_left_out("F1", PLACES, fitted, trials)


if __name__ == "__main__":
    main()
