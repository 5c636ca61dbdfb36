"""Writes the vortex's velocity. usage: make_velocity.py OUT grid|transposed|series N  or  OUT nodes MESH.nc"""

import sys

import netCDF4
import numpy as np

path, layout, source = sys.argv[1:]
with netCDF4.Dataset(path, "w") as out:
    if layout == "nodes":
        with netCDF4.Dataset(source) as mesh:
            given = mesh["node_number"][:] >= 0
            x, y = mesh["node_x"][:][given], mesh["node_y"][:][given]
        dimensions = (out.createDimension("node", len(x)).name,)
    else:
        lines = np.linspace(0, 1, int(source))[:: -1 if layout == "transposed" else 1]
        for name in "xy":
            out.createDimension(name, len(lines))
            out.createVariable(name, "f8", (name,))[:] = lines
        dimensions = ("x", "y") if layout == "transposed" else ("y", "x")
        x, y = np.meshgrid(lines, lines, indexing="ij" if layout == "transposed" else "xy")
    factor = 1
    if layout == "series":
        times = np.linspace(0, 2, 41)
        out.createDimension("time", None)
        out.createVariable("time", "f8", ("time",))[:] = times
        dimensions, factor = ("time", *dimensions), np.cos(np.pi * times / 2)[:, None, None]
    out.createVariable("u", "f8", dimensions)[:] = -factor * np.sin(np.pi * x) ** 2 * np.sin(2 * np.pi * y)
    out.createVariable("v", "f8", dimensions)[:] = factor * np.sin(2 * np.pi * x) * np.sin(np.pi * y) ** 2
