"""Accuracy on public data. Each module's `CHECKS` take the data folder and yield figures."""

from . import deforestation, registration

SUITES = {"Deforestation": deforestation.CHECKS, "Co-registration": registration.CHECKS}
