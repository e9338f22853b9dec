"""Passing gradually from one case to another, where a comparison would switch."""

from __future__ import annotations

from typing import TypeVar

import numpy as np

from .arrays import Array

Values = TypeVar("Values", float, Array)


def ramp(values: Values, none: float, full: float) -> Values:
    """0 at `none` and beyond, 1 at `full` and beyond, and a straight line between. Either may be the larger."""
    return np.clip((values - none) / (full - none), 0, 1)
