"""Passing gradually from one case to another, where a comparison would switch."""

from __future__ import annotations

from typing import TypeVar

import numpy as np

from .arrays import Array

Values = TypeVar("Values", float, Array)


def ramp(values: Values, none: float, full: float) -> Values:
    """A linear ramp from 0 at `none` to 1 at `full`, level beyond both. Either may be the larger."""
    return np.clip((values - none) / (full - none), 0, 1)
