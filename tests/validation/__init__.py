"""Accuracy on public data. Each module's `CHECKS` take the data folder and yield figures."""

from . import alerts, burned_area, deforestation, land_cover, pixel_methods, plots, registration, verdicts, watches

SUITES = {
    "Deforestation": deforestation.CHECKS,
    "Learning from simulated verdicts": verdicts.CHECKS,
    "Alerts": alerts.CHECKS,
    "Watches": watches.CHECKS,
    "Plots": plots.CHECKS,
    "Co-registration": registration.CHECKS,
    "Pixel methods": pixel_methods.CHECKS,
    "Burned area": burned_area.CHECKS,
    "Land cover": land_cover.CHECKS,
}
