#!/usr/bin/env python3
"""Errors of a contour against an exact shape: the median and 99th percentile of the curvature's, in per cent, the
median of the normals', in radians, and the root mean square of the position's.

usage: geometry.py CONTOUR ellipsoid X,Y[,Z] A,B[,C]
       geometry.py CONTOUR vortex TIME LARGEST_CURVATURE
CONTOUR is a .tsv or .vtu of frpcpf-extract contour."""

import sys
from typing import NamedTuple

import meshio
import numpy as np
from scipy.spatial import cKDTree


class Surface(NamedTuple):
    points: np.ndarray
    normals: np.ndarray
    curvature: np.ndarray


def read(path: str) -> Surface:
    if path.endswith(".vtu"):
        mesh = meshio.read(path)
        return Surface(mesh.points, mesh.point_data["normal"], mesh.point_data["curvature"].ravel())
    rows = np.loadtxt(path, skiprows=1)
    return Surface(rows[:, :2], rows[:, 2:4], rows[:, 4])


def on_ellipsoid(points: np.ndarray, centre: np.ndarray, axes: np.ndarray) -> Surface:
    x = points - centre
    for _ in range(3):
        gradient = 2 * x / axes**2
        x = x - gradient * ((((x / axes) ** 2).sum(axis=1) - 1) / (gradient**2).sum(axis=1))[:, None]
    slope = np.linalg.norm(x / axes**2, axis=1)
    normals = x / axes**2 / slope[:, None]
    return Surface(x + centre, normals, ((1 - normals**2) / axes**2).sum(axis=1) / slope)


def vortex_velocity(p: np.ndarray) -> np.ndarray:
    x, y = np.pi * p.T
    return np.stack([-(np.sin(x) ** 2) * np.sin(2 * y), np.sin(2 * x) * np.sin(y) ** 2], axis=1)


def on_vortex(points: np.ndarray, time: float) -> Surface:
    """The nearest of many markers, traced through Rider and Kothe's vortex of period 8."""
    angle = np.linspace(0, 2 * np.pi, 50001)
    p = np.stack([0.5 + 0.15 * np.cos(angle), 0.75 + 0.15 * np.sin(angle)], axis=1)
    steps = 100
    dt = 8 / np.pi * np.sin(np.pi * time / 8) / steps
    for _ in range(steps):
        a = vortex_velocity(p)
        b = vortex_velocity(p + dt / 2 * a)
        c = vortex_velocity(p + dt / 2 * b)
        p = p + dt / 6 * (a + 2 * b + 2 * c + vortex_velocity(p + dt * c))
    first = np.gradient(p, axis=0)
    second = np.gradient(first, axis=0)
    speed = np.linalg.norm(first, axis=1)
    normals = np.stack([first[:, 1], -first[:, 0]], axis=1) / speed[:, None]
    nearest = cKDTree(p).query(points)[1]
    return Surface(p[nearest], normals[nearest], (-(normals * second).sum(axis=1) / speed**2)[nearest])


def main(path: str, shape: str, first: str, second: str) -> None:
    ours = read(path)
    if shape == "vortex":
        exact = on_vortex(ours.points, float(first))
    else:
        exact = on_ellipsoid(ours.points, np.array(first.split(","), float), np.array(second.split(","), float))
    counted = abs(exact.curvature) < (float(second) if shape == "vortex" else np.inf)
    curvature = 100 * abs(ours.curvature / exact.curvature - 1)[counted]
    normal = np.linalg.norm(ours.normals - exact.normals, axis=1)[counted]
    offset = ((ours.points - exact.points) * exact.normals).sum(axis=1)[counted]
    print(
        f"{np.median(curvature):.2g} {np.percentile(curvature, 99):.3g} {np.median(normal):.1e} {np.sqrt(np.mean(offset**2)):.1e}"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
