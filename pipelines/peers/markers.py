"""Markers that follow the face fluxes of a steady OpenFOAM case, by Pollock's method on tetrahedra.

A flow that is interpolated between the cells is not free of divergence, so its markers gather at walls. Here each cell
is cut into tetrahedra, from its centre and those of its faces. The solver's fluxes pass the outer triangles. Those
through the inner ones are the nearest to the cell's velocity that balance, and a path is straight in each tetrahedron.
"""

import re
from dataclasses import dataclass

import numpy as np
from foam_case import Case, Reals
from numpy.typing import NDArray
from scipy.sparse import coo_matrix, diags
from scipy.sparse.linalg import cg

Numbers = NDArray[np.int64]
# The triangle that is opposite each corner. Corner 0 is the cell's centre.
TRIANGLES = np.array([(1, 2, 3), (0, 3, 2), (0, 1, 3), (0, 2, 1)])
MOST_CROSSINGS = 20000


@dataclass
class Tetrahedra:
    points: Reals
    corners: Numbers
    cells: Numbers
    faces: Numbers
    signs: Numbers  # 1 in the face's owner, and -1 in its neighbour

    def areas(self) -> Reals:
        """The outward vector of each triangle."""
        x = self.points[self.corners[:, TRIANGLES]]
        return np.cross(x[:, :, 1] - x[:, :, 0], x[:, :, 2] - x[:, :, 0]) / 2

    def volumes(self) -> Reals:
        x = self.points[self.corners]
        return np.abs(np.linalg.det(x[:, 1:] - x[:, :1])) / 6

    def pair_triangles(self) -> Numbers:
        """For each, the same triangle in the next tetrahedron, as an index into the flat list; or -1."""
        keys = np.sort(self.corners[:, TRIANGLES], axis=2).reshape(-1, 3)
        order = np.lexsort(keys.T)
        first = np.flatnonzero((keys[order[1:]] == keys[order[:-1]]).all(axis=1))
        others = np.full(len(keys), -1)
        others[order[first]], others[order[first + 1]] = order[first + 1], order[first]
        return others


def list_text(case: Case, name: str) -> str:
    text = (case.folder / "constant/polyMesh" / name).read_text()
    return text[text.index("(", text.index("}")) + 1 : text.rindex(")")]


def means_by(groups: Numbers, values: Reals) -> Reals:
    return np.stack([np.bincount(groups, column) for column in values.T], axis=1) / np.bincount(groups)[:, None]


def cut_cells(case: Case) -> Tetrahedra:
    """The mesh must be in ASCII."""
    points = np.array(re.sub("[()]", " ", list_text(case, "points")).split(), float).reshape(-1, 3)
    owners, neighbours = (np.array(list_text(case, name).split(), int) for name in ("owner", "neighbour"))
    loops = [np.array(loop.split(), int) for loop in re.findall(r"\((.*?)\)", list_text(case, "faces"), re.S)]
    starts, ends = np.concatenate(loops), np.concatenate([np.roll(loop, -1) for loop in loops])
    faces = np.repeat(np.arange(len(loops)), [len(loop) for loop in loops])
    middles, inner = means_by(faces, points[starts]), faces < len(neighbours)
    cells = np.r_[owners[faces], neighbours[faces[inner]]]
    signs = np.r_[np.ones(len(faces), int), -np.ones(inner.sum(), int)]
    faces = np.r_[faces, faces[inner]]
    corners = [len(points) + len(middles) + cells, len(points) + faces]
    corners += [np.r_[starts, ends[inner]], np.r_[ends, starts[inner]]]
    centres = means_by(cells, middles[faces])
    return Tetrahedra(np.r_[points, middles, centres], np.stack(corners, axis=1), cells, faces, signs)


def balanced_fluxes(tets: Tetrahedra, others: Numbers, velocities: Reals, face_fluxes: Reals) -> Reals:
    """Out of each triangle. The boundary is closed, so cells at an inlet or an outlet are not right."""
    areas, volumes = tets.areas(), tets.volumes()
    sizes = np.linalg.norm(areas, axis=2)
    fluxes = np.einsum("tka,ta->tk", areas, velocities[tets.cells])
    shares = sizes[:, 0] / np.bincount(tets.faces, sizes[:, 0] * (tets.signs > 0))[tets.faces]
    fluxes[:, 0] = tets.signs * shares * np.pad(face_fluxes, (0, tets.faces.max() + 1 - len(face_fluxes)))[tets.faces]
    inner = np.flatnonzero(np.arange(len(others)) % 4 > 0)
    own, beyond = inner // 4, others[inner] // 4
    weights = sizes.flat[inner] ** 2 / (volumes[own] + volumes[beyond])
    diagonal = np.bincount(own, weights)
    laplacian = diags(diagonal) - coo_matrix((weights, (own, beyond)))
    net = fluxes.sum(axis=1)
    net -= volumes * (np.bincount(tets.cells, net) / np.bincount(tets.cells, volumes))[tets.cells]
    potential, _ = cg(laplacian, net, atol=1e-9 * np.abs(net).max(), maxiter=300, M=diags(1 / diagonal))
    fluxes.flat[inner] -= weights * (potential[own] - potential[beyond])
    return fluxes


def scatter_in_ball(tets: Tetrahedra, centre: Reals, radius: float, count: int) -> tuple[Numbers, Reals]:
    """Each marker's tetrahedron, and its weights on the corners."""
    random, x = np.random.default_rng(1), tets.points[tets.corners]
    near = np.flatnonzero(((x.min(axis=1) < centre + radius) & (x.max(axis=1) > centre - radius)).all(axis=1))
    volumes = tets.volumes()[near]
    tries = int(count * volumes.sum() / (4 / 3 * np.pi * radius**3))
    places, weights = random.choice(near, tries, p=volumes / volumes.sum()), random.dirichlet(np.ones(4), tries)
    inside = np.linalg.norm(np.einsum("mk,mka->ma", weights, x[places]) - centre, axis=1) < radius
    return places[inside], weights[inside]


def trace_ball(case: Case, centre: Reals, radius: float, duration: float, count: int) -> Numbers:
    """The cells of about `count` markers that filled a ball, after a time in the case's last flow."""
    case.add("system/controlDict", "writeFormat ascii; writeCompression off;")
    case.run("foamFormatConvert -constant -latestTime")
    tets, when = cut_cells(case), case.times()[-1]
    others = tets.pair_triangles()
    fluxes = balanced_fluxes(tets, others, case.field("U", when), case.field("phi", when)[:, 0])
    fading = (fluxes - fluxes.mean(axis=1, keepdims=True)) / (3 * tets.volumes()[:, None])  # of each corner's weight
    can_leave = (fading > 0) & (fluxes > 0)
    places, weights = scatter_in_ball(tets, centre, radius, count)
    left, moving = np.full(len(places), duration), np.arange(len(places))
    for _ in range(MOST_CROSSINGS):
        at = places[moving]
        times = np.divide(weights[moving], fading[at], out=np.full((len(at), 4), np.inf), where=can_leave[at])
        exits, dt = times.argmin(axis=1), np.minimum(times.min(axis=1), left[moving])
        weights[moving] = (weights[moving] - dt[:, None] * fading[at]).clip(0)
        left[moving] -= dt
        goes_on = left[moving] > 0
        moving, at = moving[goes_on], at[goes_on]
        if not len(moving):
            break
        places[moving] = others[4 * at + exits[goes_on]] // 4
        shared = tets.corners[places[moving], :, None] == tets.corners[at, None, :]
        weights[moving] = np.einsum("mjk,mk->mj", shared, weights[moving])
    if len(moving) > count / 1000:
        raise SystemExit(f"{case.folder}: {len(moving)} markers circle round an edge")
    return tets.cells[places]
