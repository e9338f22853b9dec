"""Land-cover change on a simulated town, and on real LEVIR-CD pairs."""

import tempfile
from pathlib import Path

import numpy as np
from support.figures import Figure
from support.files import names_on, point, read, write_features
from support.headless import TEMPORARY, run
from support.scores import f1
from support.town import Town

from .levir_samples import SAMPLES

PICTURE = (0, 1, 0, 0, 0, -1)


def town(_data):
    with tempfile.TemporaryDirectory() as folder:
        scene = Town(folder)
        truly_changed = scene.classes[0] != scene.classes[1]
        for case, settings in {"left two pixels off": {"REGISTER": False}, "registered": {}}.items():
            raw, cleaned = (
                run(
                    "landcoverchange",
                    **scene.inputs,
                    IGNORE="shadow",
                    EROSIONS=erosions,
                    CLASSES_BEFORE=TEMPORARY,
                    **settings,
                )
                for erosions in (0, 2)
            )
            subject, maps = f"town (simulated), {case}", [read(result["OUTPUT"]) == 1 for result in (raw, cleaned)]
            for date in ("before", "after"):
                yield Figure(
                    subject, f"overall accuracy {date}, test points", cleaned[f"ACCURACY_{date.upper()}"], at_least=0.9
                )
            everywhere = np.mean(names_on(cleaned["CLASSES_BEFORE"]) == scene.classes[0])
            yield Figure(subject, "overall accuracy before, every pixel", everywhere)
            false = [np.sum(change & ~truly_changed) for change in maps]
            yield Figure(
                subject, "% of the false change that erosion removes", 100 * (1 - false[1] / false[0]), at_least=90
            )
            kept = np.mean([maps[1][house].mean() > 0.25 for house in scene.demolished])
            yield Figure(
                subject, f"% of the {len(scene.demolished)} demolished buildings kept", 100 * kept, at_least=100
            )


def town_as_published(_data):
    with tempfile.TemporaryDirectory() as folder:
        scene = Town(folder)
        result = run("landcoverchange", **scene.inputs, METHOD=1, CLASSES_BEFORE=TEMPORARY)
        subject, change = "town (simulated), as published", read(result["OUTPUT"]) == 1
        for date in ("before", "after"):
            yield Figure(subject, f"overall accuracy {date}, test points", result[f"ACCURACY_{date.upper()}"])
        everywhere = np.mean(names_on(result["CLASSES_BEFORE"]) == scene.classes[0])
        yield Figure(subject, "overall accuracy before, every pixel", everywhere)
        kept = np.mean([change[house].mean() > 0.25 for house in scene.demolished])
        yield Figure(subject, f"% of the {len(scene.demolished)} demolished buildings kept", 100 * kept)


def levir_inputs(data, name, folder):
    inputs = {}
    for date, classes in SAMPLES[name].items():
        features = [
            (point(row, column, PICTURE), {"class": label})
            for label, places in classes.items()
            for column, row in places
        ]
        inputs[date] = data / "change" / name / f"{date.lower()}.tif"
        inputs[f"SAMPLES_{date}"] = write_features(Path(folder) / f"{name}-{date}.shp", features, crs=None)
    return inputs


def levir(data):
    for name in SAMPLES:
        with tempfile.TemporaryDirectory() as folder:
            result = run("landcoverchange", **levir_inputs(data, name, folder), PICK="* > building")
        truth = read(data / "change" / name / "reference.tif") == 1
        yield Figure(f"{name}, model-labelled samples", "F1 of building change", f1(read(result["OUTPUT"]) == 1, truth))


CHECKS = (town, town_as_published, levir)
