"""Every tool, in working order."""

from ..algorithms.tools.assess.apply_review import ApplyReview
from ..algorithms.tools.assess.assess_accuracy import AssessAccuracy
from ..algorithms.tools.assess.draw_sample import DrawSample
from ..algorithms.tools.assess.estimate_area import EstimateArea
from ..algorithms.tools.assess.summarize_zones import SummarizeZones
from ..algorithms.tools.assess.to_polygons import ToPolygons
from ..algorithms.tools.objects.classify_objects import ClassifyObjects
from ..algorithms.tools.objects.grow_regions import GrowRegions
from ..algorithms.tools.objects.multiresolution import Multiresolution
from ..algorithms.tools.objects.object_attributes import ObjectAttributes
from ..algorithms.tools.objects.rank_attributes import RankAttributes
from ..algorithms.tools.pixels.compare_maps import CompareMaps
from ..algorithms.tools.pixels.difference import Difference
from ..algorithms.tools.pixels.find_endmembers import FindEndmembers
from ..algorithms.tools.pixels.kl_distance import KlDistance
from ..algorithms.tools.pixels.membership import Membership
from ..algorithms.tools.pixels.morphology import Morphology
from ..algorithms.tools.pixels.polarimetry import Polarimetry
from ..algorithms.tools.pixels.relax import Relax
from ..algorithms.tools.pixels.threshold_distance import ThresholdDistance
from ..algorithms.tools.pixels.unmix import Unmix
from ..algorithms.tools.prepare.composite import Composite
from ..algorithms.tools.prepare.coregister import Coregister
from ..algorithms.tools.prepare.fetch_baseline import FetchBaseline
from ..algorithms.tools.prepare.fetch_scenes import FetchScenes
from ..algorithms.tools.prepare.forest_mask import ForestMask
from ..algorithms.tools.prepare.import_scene import ImportScene
from ..algorithms.tools.prepare.normalize import Normalize
from ..algorithms.tools.prepare.sample_data import SampleData
from ..algorithms.tools.prepare.spectral_index import SpectralIndex
from ..algorithms.tools.rules.adapt_rule import AdaptRule
from ..algorithms.tools.rules.apply_rule import ApplyRule
from ..algorithms.tools.rules.change_vectors import ChangeVectors
from ..algorithms.tools.rules.train_rule import TrainRule
from ..algorithms.tools.start.check_installation import CheckInstallation
from ..algorithms.tools.start.start_clearing import StartClearing
from ..algorithms.tools.start.start_plots import StartPlots
from ..algorithms.tools.start.start_watch import StartWatch
from ..algorithms.tools.workflows.check_plots import CheckPlots
from ..algorithms.tools.workflows.detect_change import DetectChange
from ..algorithms.tools.workflows.forest_history import ForestHistory
from ..algorithms.tools.workflows.fuzzy_change import FuzzyChange
from ..algorithms.tools.workflows.land_cover_change import LandCoverChange
from ..algorithms.tools.workflows.map_burned_area import MapBurnedArea
from ..algorithms.tools.workflows.map_deforestation import MapDeforestation
from ..algorithms.tools.workflows.monitor_alerts import MonitorAlerts
from ..algorithms.tools.workflows.monitor_deforestation import MonitorDeforestation
from ..algorithms.tools.workflows.monitor_scenes import MonitorScenes
from ..algorithms.tools.workflows.monitor_watches import MonitorWatches
from ..algorithms.tools.workflows.multiscale_change import MultiscaleChange

TOOLS = (
    StartClearing,
    StartWatch,
    StartPlots,
    CheckInstallation,
    MapDeforestation,
    MonitorDeforestation,
    MonitorAlerts,
    CheckPlots,
    ForestHistory,
    MapBurnedArea,
    DetectChange,
    FuzzyChange,
    MultiscaleChange,
    LandCoverChange,
    MonitorScenes,
    MonitorWatches,
    SampleData,
    FetchScenes,
    FetchBaseline,
    ImportScene,
    Composite,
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
    ApplyReview,
    AssessAccuracy,
    DrawSample,
    EstimateArea,
    SummarizeZones,
)
