"""How the default deforestation rule's settings fare on a place that had no part in choosing them.

Each pair is normalised and segmented once. Seeded draws from `CHOICES` then compete on the mean F1 of the other
places, and the winner is scored on the place left out. `make tune` runs it.
"""

from unittest import mock

import numpy as np
from support import DATA

from clareira.algorithms.geodata.imagery.facts import Content, Reading
from clareira.algorithms.geodata.imagery.series import open_images
from clareira.algorithms.geodata.layers import raster_layer
from clareira.core.base.conventions import PRODES_MIN_AREA
from clareira.core.deforestation import pair as chain
from clareira.core.forest import from_images as forest
from clareira.core.forest.standing import Forest
from clareira.core.regions.seams import Labels
from clareira.core.rules import robust
from clareira.core.rules.decision import apply_rule
from clareira.core.rules.vectors import change_vectors

from .forests import FORESTS, pooled_f1

PLACES = [("labrea", "abuna-west"), ("prodes-points",), ("sentinel-points",), ("dry-forest-points",)]
CHOICES = {
    (robust, "_THRESHOLD_SHARE"): (0.1, 0.15, 0.2, 0.25, 0.33),
    (robust, "_FLOOR_SHARE"): (0.15, 0.22, 0.28, 0.35),
    (robust, "_SPREADS_IF_COMMON"): (2, 2.5, 3, 4),
    (robust, "_SPREADS_IF_RARE"): (5, 6.5, 8, 10),
    (robust, "_CANDIDATE_SPREADS"): (4, 5, 6),
    (robust, "_TOWARDS_FOREST"): (0, 0.3, 0.6, 0.9),
    (robust, "_NDVI_WEIGHT_BESIDE_SWIR"): (0.15, 0.3, 0.6, 1),
    (forest, "_BRIGHTEST_FOREST"): (1.3, 1.45, 1.6),
    (forest, "_NDVI_MARGIN"): (0.04, 0.06, 0.09),
}
DRAWS = 200


def described(pair):
    """Both dates' attributes, the segments and the pixel areas, as the workflow makes them."""
    images = open_images([raster_layer(pair.before), raster_layer(pair.after)], Reading(Content.VEGETATION))
    areas = images.site.pixel_areas()[...]
    subtracted, applied = mock.Mock(wraps=change_vectors), mock.Mock(wraps=apply_rule)
    with mock.patch.multiple(chain, change_vectors=subtracted, apply_rule=applied):
        chain.map_pair(*images.scenes, areas, forest=Forest(is_known=False))
    segments = applied.call_args.args[2]
    return *subtracted.call_args.args[:2], Labels(segments.map[...], segments.count), areas


def mapped(before, after, segments, areas):
    vectors = change_vectors(before, after, find_forest=True)
    rule, _ = robust.RobustRule.built_in(vectors.attributes).adapt(vectors)
    return apply_rule(rule, vectors, segments, areas, PRODES_MIN_AREA, gaps=np.ones(areas.shape, bool)).change[...] == 1


def main():
    pairs = {name: list(find(DATA)) for name, find in FORESTS.items()}
    stages = {name: list(map(described, own)) for name, own in pairs.items()}

    def scores():
        return {name: pooled_f1([mapped(*stage) for stage in stages[name]], pairs[name]) for name in pairs}

    fitted, trials, random = scores(), [], np.random.default_rng(0)
    for _ in range(DRAWS):
        for (module, name), values in CHOICES.items():
            setattr(module, name, random.choice(values))
        trials.append(scores())
    print("| Set | F1 with the defaults | F1 with its place left out |\n|---|---|---|")
    for place in PLACES:
        best = max(trials, key=lambda trial: np.mean([f1 for name, f1 in trial.items() if name not in place]))
        for name in place:
            print(f"| {name} | {fitted[name]:.3f} | {best[name]:.3f} |")


if __name__ == "__main__":
    main()
