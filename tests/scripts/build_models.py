"""Write the bundled models. Run it under the oldest supported QGIS, whose files the newer ones read."""

from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
)
from qgis.PyQt.QtCore import QPointF
from support.headless import start

from clareira.algorithms.framework.parameters.attribute_choices import FOR_LAND_COVER
from clareira.provider.bundled_models import FOLDER

Source = QgsProcessingModelChildParameterSource


class Builder:
    def __init__(self, name, title, workflow, help):
        self.name, self.workflow = name, workflow
        self.model = QgsProcessingModelAlgorithm(title, "7. Models")
        self.model.setHelpContent({"ALG_DESC": help})
        self.asked, self.placed, self.unplaced, self.lowest_input = [], {}, set(), 0

    def ask(self, name, required=False, like=None):
        """An input just like the workflow's own, or like another tool's."""
        tool, own = like or (self.workflow, name)
        definition = (
            QgsApplication.processingRegistry().algorithmById(f"clareira:{tool}").parameterDefinition(own).clone()
        )
        definition.setName(name)
        if required:
            definition.setFlags(type(definition.flags())())
        self.model.addModelParameter(definition, QgsProcessingModelParameter(name))
        self.asked.append(name)
        self.unplaced.add(name)
        return Source.fromModelParameter(name)

    def step(self, row, tool, results=None, **inputs):
        """Returns a function that gives the step's outputs as sources."""
        child = QgsProcessingModelChildAlgorithm(f"clareira:{tool}")
        name = f"{tool}_{1 + sum(other.startswith(tool) for other in self.model.childAlgorithms())}"
        child.setChildId(name)
        child.setDescription(child.algorithm().displayName())
        child.setPosition(self._place(row))
        # The modeler calls a step invalid unless it states every value that is not optional.
        defaults = {
            definition.name(): definition.defaultValue()
            for definition in child.algorithm().parameterDefinitions()
            if not (definition.isDestination() or definition.flags() & definition.FlagOptional)
        }
        for parameter, value in {**defaults, **inputs}.items():
            child.addParameterSources(
                parameter, [value if isinstance(value, Source) else Source.fromStaticValue(value)]
            )
        for source in inputs.values():
            if isinstance(source, Source) and source.parameterName() in self.unplaced:
                self._place_input(source.parameterName(), row)
        outputs = {}
        for key, own in (results or {}).items():
            output = outputs[key] = QgsProcessingModelOutput(
                key, child.algorithm().parameterDefinition(own).description()
            )
            output.setChildId(name)
            output.setChildOutputName(own)
            output.setPosition(self._place(row + 0.6) + QPointF(300, 0))
        child.setModelOutputs(outputs)
        self.model.addChildAlgorithm(child)
        return lambda output="OUTPUT": Source.fromChildOutput(name, output)

    def _place(self, row):
        self.placed[row] = self.placed.get(row, -1) + 1
        return QPointF(450 + 260 * self.placed[row], 125 * row - 10)

    def _place_input(self, name, row):
        """On the left, beside the first step that uses it."""
        self.unplaced.remove(name)
        self.lowest_input = max(self.lowest_input + 55, 125 * row - 70)
        self.model.parameterComponent(name).setPosition(QPointF(130, self.lowest_input))

    def save(self):
        for name in self.model.childAlgorithms():
            if name.endswith("_2"):
                for twin, date in ((name[:-1] + "1", ", earlier date"), (name, ", later date")):
                    child = self.model.childAlgorithm(twin)
                    child.setDescription(child.description() + date)
        self.model.setParameterOrder(self.asked)
        self.model.updateDestinationParameters()
        self.model.toFile(str(FOLDER / f"{self.name}.model3"))


def deforestation():
    model = Builder(
        "modeldeforestation",
        "Model: deforestation",
        "mapdeforestation",
        "The stages of the deforestation workflow, with PRODES.",
    )
    before, after, prodes, year = (model.ask(name, required=True) for name in ("BEFORE", "AFTER", "PRODES", "YEAR"))
    reference, min_area = model.ask("REFERENCE"), model.ask("MIN_AREA")
    mask = model.step(1, "forestmask", INPUT=before, AFTER=after, PRODES=prodes, YEAR=year)()
    normalized = model.step(2, "normalize", BEFORE=before, AFTER=after, MASK=mask)()
    segments = model.step(3, "growregions", INPUT=after, EARLIER=normalized, MASK=mask)()
    earlier, later = (
        model.step(4, "objectattributes", SEGMENTS=segments, INPUT=image, ATTRIBUTES=[0, 1])()
        for image in (normalized, after)
    )
    vectors = model.step(5, "changevectors", BEFORE_TABLE=earlier, AFTER_TABLE=later)()
    rule = model.step(6, "trainrule", VECTORS=vectors, SEGMENTS=segments, REFERENCE=reference, YEAR=year)()
    change = model.step(
        7, "applyrule", {"OUTPUT": "OUTPUT"}, VECTORS=vectors, SEGMENTS=segments, RULE=rule, MIN_AREA=min_area
    )
    model.step(8, "topolygons", {"POLYGONS": "OUTPUT"}, INPUT=change(), CONFIDENCE=change("CONFIDENCE"), YEAR=year)
    return model


def fuzzy_change():
    model = Builder(
        "modelfuzzychange",
        "Model: fuzzy change",
        "fuzzychange",
        "The stages of the fuzzy change workflow, with endmembers that it finds.",
    )
    before, after = model.ask("BEFORE"), model.ask("AFTER")
    normalized = model.step(1, "normalize", BEFORE=before, AFTER=after, METHOD=4)()
    endmembers = model.step(1, "findendmembers", INPUT=after)()
    earlier, later = (model.step(2, "unmix", INPUT=image, ENDMEMBERS=endmembers)() for image in (normalized, after))
    difference = model.step(3, "difference", BEFORE=earlier, AFTER=later)()
    membership = model.step(4, "membership", INPUT=difference, ROBUST=True)()
    model.step(5, "relax", {"OUTPUT": "CHANGE", "MEMBERSHIP": "OUTPUT"}, INPUT=membership, COMPATIBILITY=2)
    return model


def burned_area():
    model = Builder(
        "modelburnedarea", "Model: burned area", "mapburnedarea", "The stages of the burned area method as published."
    )
    before, after, band = model.ask("BEFORE"), model.ask("AFTER"), model.ask("NIR", required=True)
    model.model.parameterDefinition("NIR").setHelp("")
    membership = model.step(
        2, "membership", INPUT=model.step(1, "difference", BEFORE=before, AFTER=after, BANDS=band)(), DIRECTION=1
    )
    model.step(3, "morphology", {"OUTPUT": "OUTPUT"}, INPUT=membership("CHANGE"))
    return model


def multiscale_change():
    model = Builder(
        "modelmultiscalechange",
        "Model: multiscale change",
        "multiscalechange",
        "The stages of the multiscale workflow without samples.",
    )
    before, after, radar = (
        model.ask("BEFORE"),
        model.ask("AFTER"),
        model.ask("LOGARITHM", like=("kldistance", "LOGARITHM")),
    )
    distance = model.step(
        1, "kldistance", {"DISTANCE": "OUTPUT"}, BEFORE=before, AFTER=after, MAX_WINDOW=3, LOGARITHM=radar, ROBUST=True
    )()
    model.step(2, "thresholddistance", {"OUTPUT": "OUTPUT"}, INPUT=distance)
    return model


def land_cover_change():
    model = Builder(
        "modellandcoverchange",
        "Model: land-cover change",
        "landcoverchange",
        "The stages of the land-cover workflow, for a pair that is registered.",
    )
    inputs = [[model.ask(name) for name in (date, f"SAMPLES_{date}", f"SCALE_{date}")] for date in ("BEFORE", "AFTER")]
    field, ignore, maps = model.ask("FIELD"), model.ask("IGNORE"), []
    for image, samples, scale in inputs:
        # The workflow's scale may be blank, but the stage needs a number.
        definition = model.model.parameterDefinition(scale.parameterName())
        definition.setDefaultValue(20)
        definition.setFlags(type(definition.flags())())
        definition.setHelp("Higher gives larger segments.")
        segments = model.step(1, "multiresolution", INPUT=image, SCALE=scale)()
        table = model.step(2, "objectattributes", SEGMENTS=segments, INPUT=image, ATTRIBUTES=list(FOR_LAND_COVER))()
        maps.append(
            model.step(3, "classifyobjects", SEGMENTS=segments, ATTRIBUTE_TABLE=table, SAMPLES=samples, FIELD=field)()
        )
    results = {name: name for name in ("OUTPUT", "TRANSITIONS", "TABLE")}
    model.step(4, "comparemaps", results, BEFORE=maps[0], AFTER=maps[1], IGNORE=ignore, RESTORE=True)
    return model


def watch_area():
    model = Builder(
        "modelwatcharea",
        "Fetch images and update a watch",
        "fetchscenes",
        "Fetches the scenes that are new, and updates the alerts. Give the same two folders each week.",
    )
    fetching = {name: model.ask(name, required=name == "EXTENT") for name in ("SOURCE", "EXTENT")}
    first_day = model.ask("HISTORY", like=("fetchscenes", "START"))
    model.model.parameterDefinition("HISTORY").setDescription("First day of the history (2020-08-01)")
    watching = {
        name: model.ask(name, required=name in ("START", "WATCH"), like=("monitoralerts", name))
        for name in ("START", "WATCH", "PRODES", "MASK", "MIN_AREA")
    }
    fetching.update({name: model.ask(name) for name in ("MAX_CLOUD", "URL", "COLLECTION")})
    scenes = model.step(1, "fetchscenes", {"SCENES": "OUTPUT"}, **fetching, START=first_day)()
    results = {name: name for name in ("OUTPUT", "POLYGONS", "CASES", "REPORT")}
    model.step(4, "monitoralerts", results, FOLDER=scenes, **watching)
    return model


def check_plots():
    model = Builder(
        "modelcheckplots",
        "Fetch images and check plots",
        "checkplots",
        "Fetches the scenes around the plots, and checks them against the cutoff. Keep its folder of scenes.",
    )
    checking = {name: model.ask(name) for name in ("PLOTS", "FIELD", "CUTOFF")}
    source, first_day = (
        model.ask("SOURCE", like=("fetchscenes", "SOURCE")),
        model.ask("HISTORY", like=("fetchscenes", "START")),
    )
    history = model.model.parameterDefinition("HISTORY")
    history.setDescription("First day of the history")
    history.setHelp("18 months before the cutoff is best.")
    history.setDefaultValue("2019-07-01")
    checking.update({name: model.ask(name) for name in ("PRODES", "PERMITS", "OVERLAYS", "MIN_AREA", "SHEETS_FOR")})
    fetching = {name: model.ask(name, like=("fetchscenes", name)) for name in ("END", "MAX_CLOUD", "URL", "COLLECTION")}
    scenes = model.step(
        1, "fetchscenes", {"SCENES": "OUTPUT"}, SOURCE=source, PLOTS=checking["PLOTS"], START=first_day, **fetching
    )()
    results = {name: name for name in ("OUTPUT", "POLYGONS", "SHEETS", "REPORT")}
    model.step(4, "checkplots", results, FOLDER=scenes, **checking)
    return model


start()
for build in (deforestation, fuzzy_change, burned_area, multiscale_change, land_cover_change, watch_area, check_plots):
    build().save()
