"""Every tool, in working order."""

from ..algorithms.assess.assess_accuracy import AssessAccuracy
from ..algorithms.assess.to_polygons import ToPolygons
from ..algorithms.objects.grow_regions import GrowRegions
from ..algorithms.objects.object_attributes import ObjectAttributes
from ..algorithms.prepare.coregister import Coregister
from ..algorithms.prepare.forest_mask import ForestMask
from ..algorithms.prepare.import_scene import ImportScene
from ..algorithms.prepare.normalize import Normalize
from ..algorithms.prepare.sample_data import SampleData
from ..algorithms.prepare.spectral_index import SpectralIndex
from ..algorithms.vectors.adapt_rule import AdaptRule
from ..algorithms.vectors.apply_rule import ApplyRule
from ..algorithms.vectors.change_vectors import ChangeVectors
from ..algorithms.vectors.train_rule import TrainRule
from ..algorithms.workflows.map_deforestation import MapDeforestation
from ..algorithms.workflows.monitor_deforestation import MonitorDeforestation

TOOLS = (
    MapDeforestation,
    MonitorDeforestation,
    SampleData,
    ImportScene,
    Coregister,
    Normalize,
    ForestMask,
    SpectralIndex,
    GrowRegions,
    ObjectAttributes,
    ChangeVectors,
    TrainRule,
    AdaptRule,
    ApplyRule,
    ToPolygons,
    AssessAccuracy,
)
