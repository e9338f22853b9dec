"""The tutorial from end to end, with its screenshots."""

from at_the_desk import actions_in_the_menu_of, iface, open_desk, pause, picture, run, wait_until, x
from qgis.core import QgsFeatureRequest, QgsProject
from qgis.PyQt.QtWidgets import QDockWidget

TEMPORARY = "TEMPORARY_OUTPUT"


def scenario(folder):
    project, facts = QgsProject.instance(), {}
    run("sampledata", OUTPUT=str(folder / "sample"))
    project.write(str(folder / "tutorial.qgz"))
    images = [project.mapLayersByName(f"image_{year}")[0] for year in range(2017, 2022)]
    (prodes,) = project.mapLayersByName("prodes")
    outputs = dict.fromkeys(("OUTPUT", "POLYGONS", "TABLE"), TEMPORARY)
    mapped = run("monitordeforestation", IMAGES=images, PRODES=[prodes], MIN_AREA=25, **outputs)
    facts.update(mapped=mapped["AREA_HA"], names=[mapped[name].name() for name in outputs])
    show_toolbox(mapped["OUTPUT"])
    picture(folder / "qgis.png")

    facts.update(review(folder, mapped))
    facts.update(label(folder, mapped, prodes))

    alerts = run(
        "monitoralerts",
        FOLDER=str(folder / "sample" / "dates"),
        START="2020-08-01",
        PRODES=[prodes],
        CASES=TEMPORARY,
        **outputs,
    )
    desk = open_desk(alerts["CASES"])
    picture(folder / "desk_alert.png", desk, desk)
    history = run(
        "foresthistory", FOLDER=str(folder / "sample" / "dates"), START="2020-08-01", PRODES=[prodes], OUTPUT=TEMPORARY
    )
    iface.mainWindow().findChild(QDockWidget, "clareiraReviewDeskPanel").hide()
    show_toolbox(history["OUTPUT"])
    picture(folder / "history.png")
    facts.update(check_plots(folder, prodes))
    return {**facts, "alerts": alerts["AREA_HA"], "cleared": history["AREA_HA"], "degraded": history["DEGRADED_HA"]}


def check_plots(folder, prodes):
    """From the file of plots to the sheets, and one plot judged at the desk."""
    given = {"PLOTS": str(folder / "sample" / "plots.geojson"), "FOLDER": str(folder / "sample" / "dates")}
    checked = run("checkplots", **given, PRODES=[prodes], SHEETS=str(folder / "sheets"), OUTPUT=TEMPORARY)
    desk = open_desk(checked["OUTPUT"])
    desk.only_new.click()
    picture(folder / "desk_plot.png", desk, desk)
    x("key", "a")
    wait_until(lambda: desk.work.left < len(desk.work.items))
    counts = {name: checked[name] for name in ("CLEARED", "UNCERTAIN", "NO_CLEARING")}
    sheets = sorted(path.name for path in (folder / "sheets").iterdir())
    most = max(checked["OUTPUT"].getFeatures(), key=lambda plot: plot["cleared_ha"] or 0)["plot"]
    return {
        "plots": counts,
        "cleared_sheet": f"{most.replace(' ', '_')}.pdf",
        "plots_file": checked["OUTPUT"].source(),
        "sheets": sheets,
    }


def show_toolbox(layer):
    window = iface.mainWindow()
    window.findChild(QDockWidget, "Browser").hide()
    toolbox = window.findChild(QDockWidget, "ProcessingToolbox")
    toolbox.show()
    toolbox.searchBox.setText("clareira")
    pause(0.3)
    iface.mapCanvas().setExtent(layer.extent())
    iface.mapCanvas().refresh()


def review(folder, mapped):
    """Open the desk from the layer's menu, reject one polygon, write a note on the next, and accept the rest."""
    polygons = mapped["POLYGONS"]
    x("windowfocus", int(iface.mainWindow().winId()))
    actions = actions_in_the_menu_of(polygons)
    (action,) = (action for text, action in actions.items() if "review desk" in text or "mesa de revis" in text)
    action.trigger()
    desk = iface.mainWindow().findChild(QDockWidget, "clareiraReviewDeskPanel").desk
    QgsProject.instance().layerTreeRoot().findLayer(mapped["OUTPUT"]).setItemVisibilityChecked(False)
    picture(folder / "desk.png", desk)
    facts = {"first": desk.title.text(), "polygons": len(desk.work.items), "polygons_file": polygons.source()}
    x("key", "r")
    x("key", "n", "o", "k", "Return")
    x("key", *"a" * desk.work.left)
    wait_until(lambda: not desk.work.left)
    facts["reviewed"] = run("applyreview", INPUT=mapped["OUTPUT"], REVIEWED=polygons, OUTPUT=TEMPORARY)["AREA_HA"]
    return facts


def label(folder, mapped, prodes):
    """Draw a sample, and label each point with its true year, which the simulation's PRODES layer holds."""
    points = run("drawsample", INPUT=mapped["OUTPUT"], SIZE=300, MIN_PER_CLASS=30, OUTPUT=TEMPORARY)["OUTPUT"]
    desk, keys = open_desk(points), []
    for item in desk.work.items:
        place = desk.work.shape_of(item)
        near = prodes.getFeatures(QgsFeatureRequest(place.boundingBox()).setFilterExpression('"year" > 2017'))
        keys.append(next((str(polygon["year"] - 2017) for polygon in near if polygon.geometry().contains(place)), "0"))
    first = next(position for position, key in enumerate(keys) if position and key != "0")
    x("key", *keys[:first])
    picture(folder / "desk_point.png", desk, desk)
    shown = [layer.name() for layer in iface.mapCanvas().layers()]
    x("key", *keys[first:])
    wait_until(lambda: not desk.work.left)
    estimate = run("estimatearea", INPUT=mapped["OUTPUT"], SAMPLES=points, OUTPUT=TEMPORARY)
    return {
        "keys": keys,
        "shown_while_labelling": shown,
        "points_file": points.source(),
        "estimate": [estimate["AREA_HA"], estimate["MARGIN_HA"]],
    }
