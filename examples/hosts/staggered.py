"""Two-phase Navier-Stokes in a box: a projection method on a staggered grid, in 2D, 3D or round the x axis.

Arrays are indexed [x, y] or [x, y, z]. The flow takes fractions and surface tension from a phase, and gives that its
face fluxes. Phase is the one of libfrpcpf.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Protocol

import numpy as np
from frpcpf import CellType, Handle, Place, Reals
from scipy import sparse
from scipy.sparse.linalg import splu


@dataclass(frozen=True)
class Box:
    cells: tuple[int, ...]
    h: float
    periodic: bool = False  # along x
    axisymmetric: bool = False
    no_slip: tuple[int, ...] = ()  # the axes across which the walls hold the fluid

    def padded(self, a: Reals, axis: int, sign: float = 1) -> Reals:
        """With one more layer of cells at each end."""
        first, last = a.take([0], axis), a.take([-1], axis)
        ends = (last, first) if self.periodic and axis == 0 else (sign * first, sign * last)
        return np.concatenate([ends[0], a, ends[1]], axis)

    def radii(self, count: int) -> Reals:
        """The weight of each of so many rows, which are of cells or of faces."""
        rows = np.arange(count) + (0.5 if count == self.cells[1] else 0)
        return 2 * np.pi * self.h * np.maximum(rows, 1e-12) if self.axisymmetric else np.ones(1)


def mean(a: Reals, axis: int) -> Reals:
    return (np.delete(a, 0, axis) + np.delete(a, -1, axis)) / 2


class Carried(Protocol):
    def fractions(self) -> Reals: ...
    def tension(self) -> list[Reals]: ...
    def advance(self, velocity: Sequence[Reals], dt: float) -> None: ...


class Phase:
    def __init__(self, box: Box, shape: str, angle: float = 90, **options: float) -> None:
        """The angle is that on the wall y = 0."""
        self.box, self.handle, dimension = box, Handle(), len(box.cells)
        for name, value in {"capillary": 1, "axisymmetric": int(box.axisymmetric), **options}.items():
            self.handle.set_option(name, value)
        if box.periodic:
            self.handle.set_option("periodic", "x")
        nodes = np.indices([n + 1 for n in box.cells])
        numbers = np.arange(nodes[0].size).reshape(nodes[0].shape)
        corners: list[tuple[int, ...]] = [(0, 0), (1, 0), (1, 1), (0, 1)]
        offsets = corners if dimension == 2 else [(*corner, z) for z in (0, 1) for corner in corners]
        lists = [numbers[tuple(slice(k, k + n) for k, n in zip(offset, box.cells))] for offset in offsets]
        self.handle.set_mesh(
            box.h * nodes.reshape(dimension, -1).T,
            np.full(lists[0].size, CellType.QUAD if dimension == 2 else CellType.HEX),
            np.stack([np.full(box.cells, len(lists)), *lists], axis=-1),
        )
        # Each axis's lower and upper face, among a cell's.
        self.faces = [(3, 1), (0, 2)] if dimension == 2 else [(0, 1), (2, 3), (4, 5)]
        angles = np.full((*box.cells, 2 * dimension), 90.0)
        angles[..., self.faces[1][0]] = angle
        self.handle.set_contact_angles(angles)
        self.handle.set_shape(shape)

    def fractions(self) -> Reals:
        return self.handle.get_fractions().reshape(self.box.cells)

    def tension(self) -> list[Reals]:
        """The jump in pressure along each axis, on all faces across it."""
        jumps = self.handle.get_tension().reshape(*self.box.cells, -1)
        return [
            np.concatenate([-jumps[..., lower].take([0], axis), jumps[..., upper]], axis)
            for axis, (lower, upper) in enumerate(self.faces)
        ]

    def advance(self, velocity: Sequence[Reals], dt: float) -> None:
        box = self.box
        fluxes = np.empty((*box.cells, 2 * len(box.cells)))
        for axis, (lower, upper) in enumerate(self.faces):
            flux = velocity[axis] * box.radii(velocity[axis].shape[1]) * box.h ** (len(box.cells) - 1)
            fluxes[..., lower], fluxes[..., upper] = -np.delete(flux, -1, axis), np.delete(flux, 0, axis)
        self.handle.set_velocity(Place.FACES, fluxes)
        self.handle.advance(dt)


@dataclass(frozen=True)
class Fluids:
    """Each pair is outside the phase, and then in it. Gravity pulls along -y."""

    densities: tuple[float, float]
    viscosities: tuple[float, float]
    tension: float = 1
    gravity: float = 0

    def longest_step(self, box: Box) -> float:
        capillary = np.sqrt(np.mean(self.densities) * box.h**3 / (2 * np.pi * self.tension))
        viscous = box.h**2 * min(np.divide(self.densities, self.viscosities)) / (2 * len(box.cells))
        return float(0.7 * min(capillary, viscous))


class Flow:
    def __init__(self, box: Box, fluids: Fluids, phase: Carried) -> None:
        self.box, self.fluids, self.phase = box, fluids, phase
        self.axes = range(len(box.cells))
        self.velocity = [np.zeros(np.add(box.cells, np.eye(len(box.cells), dtype=int)[axis])) for axis in self.axes]
        self.gradient = sparse.vstack([self._gradient(axis) for axis in self.axes]).tocsc()[:, 1:]
        self.areas = np.concatenate([np.ones_like(u) * box.radii(u.shape[1]) for u in self.velocity], axis=None)
        # The seam's faces occur twice.
        self.areas[: self.velocity[0][0].size] *= not box.periodic
        self.poisson = None

    def _gradient(self, axis: int) -> sparse.spmatrix:
        n = self.box.cells[axis]
        along = np.diff(self.box.padded(np.eye(n), 0) if axis == 0 else np.eye(n)[[0, *range(n), n - 1]], axis=0)
        factors = [sparse.csr_matrix(along) if k == axis else sparse.eye(m) for k, m in enumerate(self.box.cells)]
        return reduce(sparse.kron, factors) / self.box.h

    def _slope(self, a: Reals, axis: int) -> Reals:
        return np.diff(a, axis=axis) / self.box.h

    def _divergence(self, flux: Reals, axis: int) -> Reals:
        rows = flux.shape[1]
        if axis != 1:
            return self._slope(flux, axis)
        return self._slope(flux * self.box.radii(rows), 1) / self.box.radii(rows - 1)

    def on_faces(self, values: Reals, axis: int) -> Reals:
        return mean(self.box.padded(values, axis), axis)

    def _acceleration(self, axis: int, density: Reals, viscosity: Reals, jump: Reals) -> Reals:
        box, u = self.box, self.velocity[axis]
        weights = box.radii(box.cells[1]) if axis == 1 else np.ones(1)
        across = box.radii(box.cells[1] + 1) if axis == 1 else np.ones(1)
        force = self._slope(box.padded(2 * viscosity * self._slope(u, axis) * weights, axis), axis) / across
        carried = self._slope(box.padded(mean(u, axis) * mean(u * across, axis), axis), axis) / across
        for other in set(self.axes) - {axis}:
            own = box.padded(u, other, -1 if other in box.no_slip else 1)
            theirs = box.padded(self.velocity[other], axis, -1 if axis in box.no_slip else 1)
            # Layers in shear add their fluidities.
            at_edges = 1 / self.on_faces(self.on_faces(1 / viscosity, axis), other)
            force += self._divergence(at_edges * (self._slope(own, other) + self._slope(theirs, axis)), other)
            carried += self._divergence(mean(own, other) * mean(theirs, axis), other)
        if axis == 1 and box.axisymmetric:
            force -= 2 * self.on_faces(viscosity, 1) * u * (2 * np.pi / across) ** 2
        force += self.fluids.tension * jump / box.h
        acceleration = force / self.on_faces(density, axis) - carried - self.fluids.gravity * (axis == 1)
        if axis or not box.periodic:
            acceleration.swapaxes(0, axis)[[0, -1]] = 0
        return acceleration

    def _project(self, density: Reals) -> None:
        inverse = 1 / np.concatenate([self.on_faces(density, axis) for axis in self.axes], axis=None)
        if self.poisson is None or self.fluids.densities[0] != self.fluids.densities[1]:
            matrix = self.gradient.T @ sparse.diags(inverse * self.areas) @ self.gradient
            self.poisson = splu(matrix.tocsc(), "MMD_AT_PLUS_A", options={"SymmetricMode": True})
        assert self.poisson is not None
        u = np.concatenate(self.velocity, axis=None)
        u -= inverse * (self.gradient @ self.poisson.solve(self.gradient.T @ (self.areas * u)))
        parts = np.split(u, np.cumsum([part.size for part in self.velocity])[:-1])
        self.velocity = [part.reshape(old.shape) for part, old in zip(parts, self.velocity)]

    def mixed(self, pair: tuple[float, float]) -> Reals:
        return np.interp(self.phase.fractions(), (0, 1), pair)

    def step(self, dt: float) -> None:
        density, viscosity = self.mixed(self.fluids.densities), self.mixed(self.fluids.viscosities)
        jumps = self.phase.tension()
        self.velocity = [
            u + dt * self._acceleration(axis, density, viscosity, jumps[axis]) for axis, u in enumerate(self.velocity)
        ]
        self._project(density)
        self.phase.advance(self.velocity, dt)

    def run(self, end: float) -> Iterator[float]:
        """Gives the time after each step."""
        steps = int(np.ceil(end / self.fluids.longest_step(self.box)))
        for step in range(steps):
            self.step(end / steps)
            yield end * (step + 1) / steps

    def at_centres(self) -> Reals:
        return np.stack([mean(u, axis) for axis, u in enumerate(self.velocity)])
