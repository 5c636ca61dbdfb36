"""The control for surface tension: geometric VOF in 2D, with Youngs's normals, the split advection of Weymouth and Yue
(J. Comput. Phys. 229, 2010), and curvature from height functions. Its walls are met at right angles."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
from frpcpf import Reals
from scipy.ndimage import uniform_filter
from staggered import Box, mean


def area_below(a: Reals, b: Reals, level: Reals) -> Reals:
    """Of a x + b y < level in the unit square, for a and b that are not negative."""
    low, high = np.maximum(np.minimum(a, b), 1e-300), np.maximum(np.maximum(a, b), 1e-300)
    level = np.clip(level, 0, low + high)
    near = np.minimum(level, low + high - level)
    area = np.where(near < low, near / low * near / (2 * high), (near - low / 2) / high)
    return np.where(near == level, area, 1 - area)


def level_of(a: Reals, b: Reals, area: Reals) -> Reals:
    low, high, near = np.minimum(a, b), np.maximum(a, b), np.clip(np.minimum(area, 1 - area), 0, 1)
    level = np.where(2 * near * high < low, np.sqrt(2 * low * high * near), near * high + low / 2)
    return np.where(area <= 0.5, level, low + high - level)


class Plic:
    def __init__(self, box: Box, distance: Callable[[Reals, Reals], Reals]) -> None:
        """The distance, positive inside, is taken as linear in each of 16 x 16 parts of a cell."""
        self.box, self.sweeps, parts = box, 0, 16
        x, y = (np.indices([parts * n for n in box.cells]) + 0.5) * (step := box.h / parts)
        a = np.abs(distance(x + step / 2, y) - distance(x - step / 2, y))
        b = np.abs(distance(x, y + step / 2) - distance(x, y - step / 2))
        fine = area_below(a, b, distance(x, y) + (a + b) / 2)
        self.c = fine.reshape(box.cells[0], parts, box.cells[1], parts).mean((1, 3))

    def _padded(self, width: int) -> Reals:
        c = np.pad(self.c, ((width, width), (0, 0)), "wrap" if self.box.periodic else "symmetric")
        return np.pad(c, ((0, 0), (width, width)), "symmetric")

    def _normals(self) -> tuple[Reals, Reals]:
        c = self._padded(1)
        across_x, across_y = c[:-2] - c[2:], c[:, :-2] - c[:, 2:]
        return (
            across_x[:, :-2] + 2 * across_x[:, 1:-1] + across_x[:, 2:] + 1e-30,
            across_y[:-2] + 2 * across_y[1:-1] + across_y[2:] + 1e-30,
        )

    def fractions(self) -> Reals:
        return self.c

    def tension(self) -> list[Reals]:
        c, normals, (nx, ny) = self._padded(3), self._normals(), self.box.cells
        by_axis = []
        for columns, count in ((c, nx), (c.T, ny)):
            heights = np.sum([columns[k : k + count, 2:-2] for k in range(7)], axis=0)
            slope, bend = (heights[:, 2:] - heights[:, :-2]) / 2, np.diff(heights, 2)
            by_axis.append(-bend / (1 + slope**2) ** 1.5 / self.box.h)
        curvature = np.where(abs(normals[0]) > abs(normals[1]), by_axis[0], by_axis[1].T)
        cut = 1.0 * (abs(self.c - 0.5) < 0.5 - 1e-6)
        nearby = uniform_filter(cut * curvature) / (uniform_filter(cut) + 1e-9)
        weight = cut + 1e-9
        bends = weight * np.where(cut, curvature, nearby)
        jumps = []
        for axis in (0, 1):
            bend, total = (mean(self.box.padded(values, axis), axis) for values in (bends, weight))
            jumps.append(bend / total * np.diff(self.box.padded(self.c, axis), axis=axis))
        return jumps

    def _sweep(self, courant: Reals, axis: int, is_full: Reals) -> None:
        normals = self._normals()
        a, b = np.abs(normals[axis]), np.abs(normals[1 - axis])
        level = level_of(a, b, self.c)
        strips = []
        for end, width in (
            (-1, np.maximum(-np.delete(courant, -1, axis), 0)),
            (1, np.maximum(np.delete(courant, 0, axis), 0)),
        ):
            start = np.where(end * normals[axis] > 0, 1 - width, 0)
            strips.append(width * area_below(a * width, b, level - a * start))
        upwards, downwards = self.box.padded(strips[1], axis), self.box.padded(strips[0], axis)
        flux = np.where(courant > 0, np.delete(upwards, -1, axis), -np.delete(downwards, 0, axis))
        self.c = np.clip(self.c - np.diff(flux, axis=axis) + is_full * np.diff(courant, axis=axis), 0, 1)

    def advance(self, velocity: Sequence[Reals], dt: float) -> None:
        is_full = 1.0 * (self.c > 0.5)
        self.sweeps += 1
        for axis in (self.sweeps % 2, 1 - self.sweeps % 2):
            self._sweep(velocity[axis] * dt / self.box.h, axis, is_full)
