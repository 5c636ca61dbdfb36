"""The most that refining along the interface could gain on the vortex at T/2, from two uniform runs.

usage: refinement_bound.py COARSE_CONTOUR.tsv FINE_CONTOUR.tsv

The fine mesh has half the coarse one's size. An ideal adaptive run is fine wherever the phase is thinner than some
limit. It has the fine run's error there and the coarse run's elsewhere, and pays nothing for adapting. A length of
interface costs half as much on the coarse mesh, or a quarter with local time steps.
"""

import sys

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

Reals = NDArray[np.float64]
MARKERS, STEPS, LOOKS, PIXELS = 20000, 400, 20, 4096


def velocity(x: Reals, t: float) -> Reals:
    a, b = np.pi * x.T
    return np.cos(np.pi * t / 8) * np.stack([-(np.sin(a) ** 2) * np.sin(2 * b), np.sin(2 * a) * np.sin(b) ** 2], axis=1)


def carried(x: Reals, t: float, dt: float) -> Reals:
    first = velocity(x, t)
    second = velocity(x + dt / 2 * first, t + dt / 2)
    third = velocity(x + dt / 2 * second, t + dt / 2)
    return x + dt / 6 * (first + 2 * second + 2 * third + velocity(x + dt * third, t + dt))


def thickness(x: Reals) -> Reals:
    """The diameter of the largest disc in the phase that touches each marker."""
    tangent = np.roll(x, -1, axis=0) - np.roll(x, 1, axis=0)
    inwards = tangent[:, ::-1] * [-1, 1] / np.linalg.norm(tangent, axis=1, keepdims=True)
    tree, low, high = KDTree(x[::4]), np.zeros(len(x)), np.full(len(x), 0.2)
    for _ in range(11):
        radius = (low + high) / 2
        fits = tree.query(x + radius[:, None] * inwards, eps=0.01)[0] > 0.95 * radius
        low, high = np.where(fits, radius, low), np.where(fits, high, radius)
    return low + high


def filled(loops: list[Reals]) -> NDArray[np.bool_]:
    crossings = np.zeros((PIXELS, PIXELS), dtype=np.int8)
    for loop in loops:
        for a, b in zip(PIXELS * loop, PIXELS * np.roll(loop, -1, axis=0)):
            for row in range(int(np.ceil(min(a[1], b[1]))), int(np.ceil(max(a[1], b[1])))):
                crossings[row, int(np.ceil(a[0] + (row - a[1]) * (b[0] - a[0]) / (b[1] - a[1])))] ^= 1
    return np.bitwise_xor.accumulate(crossings, axis=1) > 0


def wrong_pixels(path: str, outline: Reals, thicknesses: Reals) -> Reals:
    """The exact phase's thickness beside each."""
    table = np.loadtxt(path, skiprows=1)
    points, lines = table[:, :2], table[:, -1]
    loops = [points[lines == line] for line in np.unique(lines)]
    wrong = np.argwhere(filled(loops) != filled([outline]))[:, ::-1] / PIXELS
    return thicknesses[KDTree(outline).query(wrong)[1]]


angles = np.linspace(0, 2 * np.pi, MARKERS, endpoint=False)
markers = np.array([0.5, 0.75]) + 0.15 * np.stack([np.cos(angles), np.sin(angles)], axis=1)
works, widths = [], []
for step in range(STEPS):
    markers = carried(markers, 4 * step / STEPS, 4 / STEPS)
    if (step + 1) % (STEPS // LOOKS) == 0:
        speed = max(0.25, np.cos(np.pi * (step + 1) / STEPS / 2))
        works.append(speed * np.linalg.norm(np.roll(markers, -1, axis=0) - markers, axis=1))
        widths.append(thickness(markers))
coarse, fine = (wrong_pixels(path, markers, widths[-1]) for path in sys.argv[1:3])
# On uniform meshes, four times the work divides the error by this.
gain = len(coarse) / len(fine)

print(f"errors: {len(coarse) / PIXELS**2:.2e} and {len(fine) / PIXELS**2:.2e}")
print("thinner than\tshare of the work\terror\ttimes faster\twith local steps")
for limit in (0.005, 0.01, 0.015, 0.02, 0.03, 0.04):
    fraction = np.average(np.array(widths) < limit, weights=np.array(works))
    error = (fine < limit).sum() + (coarse >= limit).sum()
    uniform_work = 4 ** (np.log(len(fine) / error) / np.log(gain))
    speeds = [uniform_work / (fraction + (1 - fraction) * cost) for cost in (1 / 2, 1 / 4)]
    print(f"{limit}\t{fraction:.2f}\t{error / PIXELS**2:.2e}\t{speeds[0]:.2f}\t{speeds[1]:.2f}")
