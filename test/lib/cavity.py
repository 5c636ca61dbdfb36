"""Prints the fraction of a disc's area that a contour has wrong, against markers carried through a cubic spline of the
cells' values in OpenFOAM's cavity. usage: cavity.py U_FILE TIME CONTOUR.tsv"""

import re
import sys

import numpy as np
from scipy.interpolate import RectBivariateSpline

with open(sys.argv[1]) as stream:
    text = stream.read().split("internalField")[1].split("boundaryField")[0]
values = np.array([line.split() for line in re.findall(r"\(([^()]+)\)", text)], float).reshape(64, 64, 3)
centres = (np.arange(64) + 0.5) / 640
splines = [RectBivariateSpline(centres, centres, values[:, :, k].T) for k in range(2)]


def speed(x):
    return np.stack([spline.ev(*x) for spline in splines])


def crossings(line, y):
    (x0, y0), (x1, y1) = line, np.roll(line, 1, axis=1)
    cut = (y0 > y) != (y1 > y)
    return x0[cut] + (y - y0[cut]) / (y1[cut] - y0[cut]) * (x1[cut] - x0[cut])


angles = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
markers, step = np.stack([0.05 + 0.012 * np.cos(angles), 0.055 + 0.012 * np.sin(angles)]), float(sys.argv[2]) / 100
for _ in range(100):
    k1 = speed(markers)
    k2 = speed(markers + step / 2 * k1)
    k3 = speed(markers + step / 2 * k2)
    markers = markers + step / 6 * (k1 + 2 * k2 + 2 * k3 + speed(markers + step * k3))
contour = np.loadtxt(sys.argv[3], skiprows=1)
lines = [markers] + [contour[contour[:, 6] == k, :2].T for k in np.unique(contour[:, 6])]
wrong = 0
for y in (np.arange(4000) + 0.5) / 40000:
    ends = np.sort(np.concatenate([crossings(line, y) for line in lines]))
    wrong += (ends[1::2] - ends[::2]).sum() / 40000
print(wrong / (np.pi * 0.012**2))
