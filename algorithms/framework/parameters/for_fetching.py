"""Parameters that the tools which download share."""

from __future__ import annotations

from ..wording import tr
from . import basic as p


def timeout() -> p.Parameter:
    help = tr("How long a server may stay silent. Blank takes the timeout in QGIS's network options.")
    return p.integer("TIMEOUT", tr("Timeout (seconds)"), help, low=1, high=3600)
