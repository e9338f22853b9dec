"""Every tool, in working order."""

from ..algorithms.assess.assess_accuracy import AssessAccuracy
from ..algorithms.assess.draw_sample import DrawSample
from ..algorithms.assess.estimate_area import EstimateArea
from ..algorithms.assess.summarize_zones import SummarizeZones
from ..algorithms.assess.to_polygons import ToPolygons
from ..algorithms.objects.classify_objects import ClassifyObjects
from ..algorithms.objects.grow_regions import GrowRegions
from ..algorithms.objects.multiresolution import Multiresolution
from ..algorithms.objects.object_attributes import ObjectAttributes
from ..algorithms.objects.rank_attributes import RankAttributes
from ..algorithms.pixels.compare_maps import CompareMaps
from ..algorithms.pixels.difference import Difference
from ..algorithms.pixels.find_endmembers import FindEndmembers
from ..algorithms.pixels.kl_distance import KlDistance
from ..algorithms.pixels.membership import Membership
from ..algorithms.pixels.morphology import Morphology
from ..algorithms.pixels.polarimetry import Polarimetry
from ..algorithms.pixels.relax import Relax
from ..algorithms.pixels.threshold_distance import ThresholdDistance
from ..algorithms.pixels.unmix import Unmix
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
from ..algorithms.workflows.detect_change import DetectChange
from ..algorithms.workflows.fuzzy_change import FuzzyChange
from ..algorithms.workflows.land_cover_change import LandCoverChange
from ..algorithms.workflows.map_burned_area import MapBurnedArea
from ..algorithms.workflows.map_deforestation import MapDeforestation
from ..algorithms.workflows.monitor_deforestation import MonitorDeforestation
from ..algorithms.workflows.monitor_scenes import MonitorScenes
from ..algorithms.workflows.multiscale_change import MultiscaleChange

TOOLS = (
    MapDeforestation,
    MonitorDeforestation,
    MapBurnedArea,
    DetectChange,
    FuzzyChange,
    MultiscaleChange,
    LandCoverChange,
    MonitorScenes,
    SampleData,
    ImportScene,
    Coregister,
    Normalize,
    ForestMask,
    SpectralIndex,
    GrowRegions,
    Multiresolution,
    ObjectAttributes,
    RankAttributes,
    ClassifyObjects,
    ChangeVectors,
    TrainRule,
    AdaptRule,
    ApplyRule,
    FindEndmembers,
    Unmix,
    Difference,
    Membership,
    Relax,
    Morphology,
    KlDistance,
    ThresholdDistance,
    Polarimetry,
    CompareMaps,
    ToPolygons,
    AssessAccuracy,
    DrawSample,
    EstimateArea,
    SummarizeZones,
)
