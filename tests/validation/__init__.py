"""Accuracy on public data. Each module's `CHECKS` take the data folder and yield figures."""

from . import deforestation

SUITES = {"Deforestation": deforestation.CHECKS}
