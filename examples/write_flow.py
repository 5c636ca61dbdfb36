"""Writes flow.nc: Shadden, Lekien and Marsden's double gyre on a grid, as a flow solver might have saved it."""

import numpy as np
import xarray as xr

axes = {"time": np.linspace(0, 10, 51), "y": np.linspace(0, 1, 41), "x": np.linspace(0, 2, 81)}
t, y, x = np.meshgrid(*axes.values(), indexing="ij")
sway = 0.25 * np.sin(np.pi * t / 5)
f, slope = sway * x**2 + (1 - 2 * sway) * x, 2 * sway * x + 1 - 2 * sway
u = -0.1 * np.pi * np.sin(np.pi * f) * np.cos(np.pi * y)
v = 0.1 * np.pi * np.cos(np.pi * f) * np.sin(np.pi * y) * slope
xr.Dataset({"u": (list(axes), u), "v": (list(axes), v)}, coords=axes).to_netcdf("flow.nc")
