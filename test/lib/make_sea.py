"""Writes sea.nc: four days of an eastward current at 60 degrees north, with land north of 60.5.

The current is 0.1 m/s at first, and gains that much a day. usage: make_sea.py WESTERN_LONGITUDE"""

import sys

import numpy as np
import xarray

lon, lat, days = float(sys.argv[1]) + np.linspace(0, 4, 41), np.linspace(59, 61, 41), np.arange(5.0)
u = 0.1 * (1 + days[:, None, None]) * np.where(lat[:, None] > 60.51, np.nan, 1) * np.ones(lon.size)
xarray.Dataset(
    {name: (("time", "lat", "lon"), values, {"units": "m s-1"}) for name, values in (("uo", u), ("vo", 0 * u))},
    {
        "time": ("time", days, {"units": "days since 2024-02-27"}),
        "lat": ("lat", lat, {"units": "degrees_north"}),
        "lon": ("lon", lon, {"units": "degrees_east"}),
    },
).to_netcdf("sea.nc")
