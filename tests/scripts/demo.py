"""Install the plugin in a throw-away profile and monitor the sample series through `qgis_process`."""

import csv
import shutil
import tempfile
from pathlib import Path

from support import ROOT
from support.packaging import build_zip
from support.profile import Profile

folder = ROOT / ".build" / "demo"
shutil.rmtree(folder, ignore_errors=True)
with tempfile.TemporaryDirectory() as scratch:
    profile = Profile(scratch).install(build_zip(Path(scratch) / "clareira.zip"))
    print("Writing the simulated sample series...", flush=True)
    profile.run("sampledata", OUTPUT=folder)
    print("Monitoring it (a new installation first compiles its kernels)...", flush=True)
    results = profile.run(
        "monitordeforestation",
        IMAGES=sorted(folder.glob("image_*.tif")),
        PRODES=folder / "prodes.gpkg",
        REFERENCE=folder / "prodes.gpkg",
        OUTPUT=folder / "loss_year.tif",
        POLYGONS=folder / "clearings.gpkg",
        TABLE=folder / "years.csv",
        REPORT=folder / "report.html",
    )
    print("Raising alerts from its optical and radar dates...", flush=True)
    alerts = profile.run(
        "monitoralerts",
        FOLDER=folder / "dates",
        START="2020-08-01",
        PRODES=folder / "prodes.gpkg",
        OUTPUT=folder / "first_seen.tif",
        POLYGONS=folder / "alerts.gpkg",
        REPORT=folder / "alerts.html",
    )

print("\nYear  Cleared (ha)  Polygons")
with open(results["TABLE"], newline="") as table:
    for row in csv.DictReader(table):
        print(f"{row['year']}  {float(row['area_ha']):12.2f}  {row['polygons']:>8}")
print(f"Total {float(results['AREA_HA']):12.2f}\n\nReport: {results['REPORT']}")
print(f"\nAlerts confirmed since 1 August 2020: {float(alerts['AREA_HA']):.2f} ha\nReport: {alerts['REPORT']}")
