"""A drop at rest in the unit square on Delaunay triangles: Stokes flow with a normal velocity on each edge."""

import numpy as np
from frpcpf import CellType, Handle, Place, Reals
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import Delaunay


def scattered_nodes(cells: int, seed: int) -> Reals:
    rows = round(cells * 2 / np.sqrt(3))
    lines = [np.unique(np.clip(np.arange(cells + 2) - row % 2 / 2, 0, cells)) / cells for row in range(rows + 1)]
    nodes = np.array([(x, row / rows) for row, line in enumerate(lines) for x in line])
    is_inner = (abs(nodes - 0.5) < 0.5 - 1e-9).all(1, keepdims=True)
    return nodes + is_inner * np.random.default_rng(seed).uniform(-0.1, 0.1, nodes.shape) / cells


def top_speeds(cells: int, shape: str, viscosity: float, end: float, seed: int) -> Reals:
    """After each step, for a density and a tension of 1."""
    nodes = scattered_nodes(cells, seed)
    mesh = Delaunay(nodes)
    corners, count = mesh.simplices, len(mesh.simplices)
    phase = Handle()
    phase.set_option("capillary", 1)
    phase.set_mesh(nodes, np.full(count, CellType.TRIANGLE), np.c_[np.full(count, 3), corners])
    phase.set_shape(shape)
    measures, centres = phase.get_measures(), phase.get_positions(Place.CELLS)

    # Face k of a triangle joins its corners k and k + 1. Each inner edge is taken from its lower cell.
    beyond = np.roll(mesh.neighbors, 1, axis=1).ravel()
    faces = np.flatnonzero(beyond > np.arange(3 * count) // 3)
    own, other, edges = faces // 3, beyond[faces], np.arange(len(faces))
    opposite = 3 * other + np.argmax(beyond.reshape(-1, 3)[other] == own[:, None], axis=1)
    lengths = np.linalg.norm(measures.face_areas[faces], axis=1)
    gaps = ((centres[other] - centres[own]) * measures.face_areas[faces]).sum(1) / lengths

    def difference(first: ArrayLike, second: ArrayLike, columns: int) -> sparse.spmatrix:
        signs = np.repeat([-1.0, 1.0], len(edges))
        return sparse.csr_matrix((signs, (np.r_[edges, edges], np.r_[first, second])), (len(edges), columns))

    across = difference(own, other, count)[:, 1:]
    along = difference(corners.ravel()[faces], np.roll(corners, -1, axis=1).ravel()[faces], len(nodes))
    poisson = splu((across.T @ sparse.diags(lengths / gaps) @ across).tocsc())
    # The walls slip, so they have no vorticity.
    per_area = (abs(nodes - 0.5) < 0.5 - 1e-9).all(1) / np.bincount(corners.ravel(), np.repeat(measures.volumes / 3, 3))

    steps = int(np.ceil(end / (0.7 * np.sqrt(cells**-3.0 / (2 * np.pi)))))
    dt, u, fluxes, speeds = end / steps, np.zeros(len(faces)), np.zeros(3 * count), []
    for _ in range(steps):
        vorticity = per_area * (along.T @ (gaps * u))
        u += dt * (phase.get_tension()[faces] / gaps - viscosity * (along @ vorticity) / lengths)
        u -= across @ poisson.solve(across.T @ (lengths * u)) / gaps
        fluxes[faces], fluxes[opposite] = lengths * u, -lengths * u
        phase.set_velocity(Place.FACES, fluxes)
        phase.advance(dt)
        speeds.append(abs(u).max())
    return np.array(speeds)
