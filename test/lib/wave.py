"""A smooth periodic field. usage: wave.py put STATE  or  wave.py error TIME U,V[,W] [DIFFUSIVITY] < FIELD"""

import subprocess
import sys

import numpy as np


def wave(points):
    return 0.5 + 0.3 * np.sin(2 * np.pi * points[:, 0] + 1) * np.cos(2 * np.pi * (points[:, 1] + points[:, 2]))


if sys.argv[1] == "put":
    import netCDF4

    table = subprocess.run(["frpcpf-extract", "field", sys.argv[2]], check=True, capture_output=True, text=True).stdout
    with netCDF4.Dataset(sys.argv[2], "a") as data:
        phi = data["phi"][:]
        phi[phi != 0] = wave(np.loadtxt(table.splitlines(), skiprows=1))  # a smaller kind's rows end in zeros
        data["phi"][:] = phi
else:
    field = np.loadtxt(sys.stdin, skiprows=1)
    velocity = np.array([*map(float, sys.argv[3].split(",")), 0][:3])
    time, diffusivity = float(sys.argv[2]), float([*sys.argv, 0][4])
    decay = np.exp(-8 * np.pi**2 * diffusivity * time)  # in 2D
    print(abs(field[:, 3] - 0.5 - decay * (wave(field[:, :3] - time * velocity) - 0.5)).mean())
