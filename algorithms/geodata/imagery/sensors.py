"""Which sensor took an image."""

from __future__ import annotations

from ....core.base.messages import Message
from ....core.radiometry.tasseled_cap import Sensor
from ..raster.raster import Raster
from .findings import Finding

SENSOR_TAG = "SENSOR"


def find_sensor(raster: Raster, given: Sensor | None = None) -> Finding[Sensor | None]:
    """The sensor that the user chose, or else the one that "Import scene" wrote in the file."""
    if given:
        return Finding(given, Message("{sensor}, as chosen", sensor=given.value))
    for sensor in Sensor:
        if sensor.value == raster.metadata.get(SENSOR_TAG):
            place = Message("the metadata item {key}", key=SENSOR_TAG)
            return Finding(sensor, Message("{value}, from {place}", value=sensor.value, place=place))
    return Finding(None, Message("unknown"))
