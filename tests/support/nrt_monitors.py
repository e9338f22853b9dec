"""Runs the monitors of `nrt` on a saved series, in a Python that has it: `nrt_monitors.py in.npz out.npz`."""

import sys
import warnings

import numpy as np
import xarray
from nrt.monitor.cusum import CuSum
from nrt.monitor.ewma import EWMA
from nrt.monitor.iqr import IQR
from nrt.monitor.mosum import MoSum

warnings.simplefilter("ignore")
series = np.load(sys.argv[1])
values, days, is_history = series["values"], series["days"].astype("datetime64[D]"), series["days"] < series["start"]
coordinates = {
    "y": np.arange(values.shape[1]),
    "x": np.arange(values.shape[2]),
    "time": days[is_history].astype("M8[ns]"),
}
history = xarray.DataArray(values[is_history], coordinates, ("time", "y", "x"))
found = {}
for kind in (IQR, EWMA, CuSum, MoSum):
    for harmonics in (1, 2):
        monitor = kind(trend=False, harmonic_order=harmonics, mask=series["forest"].astype(np.uint8))
        monitor.fit(history, method="OLS")
        for image, day in zip(values[~is_history], days[~is_history]):
            monitor.monitor(image, day.astype("M8[s]").item())
        found[f"{kind.__name__}, {harmonics} harmonic(s)"] = np.where(monitor.mask == 3, monitor.detection_date, 0)
np.savez(sys.argv[2], **found)
