"""A bubble rises under surface tension: case 1 of Hysing et al. (Int. J. Numer. Meth. Fluids 60, 2009).

usage: rising_bubble.py [CELLS [END [GRAVITY]]]

The host is a projection method on a staggered grid, with arrays indexed [x, y]. It takes density and viscosity from
our fractions and surface tension from our curvature, and gives us its face fluxes. Without gravity any speed is
spurious. The last state is left in rising-bubble.nc.
"""

import sys

import numpy as np
from frpcpf import CellType, Handle, Interface, Place, Reals
from scipy import sparse
from scipy.ndimage import gaussian_filter
from scipy.sparse.linalg import splu

DENSITIES, VISCOSITIES, TENSION = (1000, 100), (10, 1), 24.5
BLUR = 0.7  # in cells
cells, end, gravity = [float(word) for word in sys.argv[1:]] + [64, 3, 0.98][len(sys.argv) - 1 :]
nx, ny, h = int(cells), 2 * int(cells), 1 / cells
capillary_step = np.sqrt(np.mean(DENSITIES) * h**3 / (2 * np.pi * TENSION))
viscous_step = h * h * DENSITIES[0] / (8 * VISCOSITIES[0])
steps = int(np.ceil(end / (0.7 * min(capillary_step, viscous_step))))
dt = end / steps


def mean(a: Reals, axis: int) -> Reals:
    return (np.delete(a, 0, axis) + np.delete(a, -1, axis)) / 2


def slope(a: Reals, axis: int) -> Reals:
    return np.diff(a, axis=axis) / h


def tension(fraction: Reals, interface: Interface, axis: int) -> Reals:
    """On the inner faces across an axis. It has the form of the pressure's gradient, so the two can balance.

    The curvature is a mean over the nearby interface: at a point it has ripples that this grid could not damp.
    """
    area, bend = (
        mean(gaussian_filter(values.reshape(nx, ny), BLUR), axis)
        for values in (interface.areas, interface.areas * interface.curvatures)
    )
    return TENSION * slope(fraction, axis) * bend / np.maximum(area, 1e-300)


nodes = h * np.stack(np.meshgrid(np.arange(nx + 1), np.arange(ny + 1), indexing="ij"), axis=-1)
k = np.arange((nx + 1) * (ny + 1)).reshape(nx + 1, ny + 1)
quads = np.stack([np.full((nx, ny), 4), k[:-1, :-1], k[1:, :-1], k[1:, 1:], k[:-1, 1:]], axis=-1)
bubble = Handle()
bubble.set_mesh(nodes.reshape(-1, 2), np.full(nx * ny, CellType.QUAD), quads)
bubble.set_shape("circle(0.5, 0.5, 0.25)")
centres = bubble.get_positions(Place.CELLS).reshape(nx, ny, 2)

along_x, along_y = (sparse.diags([-1 / h, 1 / h], [0, 1], (n - 1, n)) for n in (nx, ny))
gradient = sparse.vstack([sparse.kron(along_x, sparse.eye(ny)), sparse.kron(sparse.eye(nx), along_y)]).tocsc()[:, 1:]
u, v = np.zeros((nx + 1, ny)), np.zeros((nx, ny + 1))
circularities, rises = [], []
for _ in range(steps):
    fraction, interface = bubble.get_fractions().reshape(nx, ny), bubble.get_interface()
    density, viscosity = (np.interp(fraction, (0, 1), values) for values in (DENSITIES, VISCOSITIES))
    density_x, density_y = mean(density, 0), mean(density, 1)
    # No slip at the top and bottom, and free slip at the sides.
    u_beyond, v_beyond = np.hstack([-u[:, :1], u, -u[:, -1:]]), np.vstack([v[:1], v, v[-1:]])
    shear = mean(mean(np.pad(viscosity, 1, "edge"), 0), 1) * (slope(u_beyond, 1) + slope(v_beyond, 0))
    carried = mean(u_beyond, 1) * mean(v_beyond, 0)
    force_x = slope(2 * viscosity * slope(u, 0), 0) + slope(shear, 1)[1:-1] + tension(fraction, interface, 0)
    force_y = slope(2 * viscosity * slope(v, 1), 1) + slope(shear, 0)[:, 1:-1] + tension(fraction, interface, 1)
    u[1:-1] += dt * (force_x / density_x - slope(mean(u, 0) ** 2, 0) - slope(carried, 1)[1:-1])
    v[:, 1:-1] += dt * (force_y / density_y - slope(mean(v, 1) ** 2, 1) - slope(carried, 0)[:, 1:-1] - gravity)

    push = sparse.diags(1 / np.concatenate([density_x, density_y], axis=None)) @ gradient
    poisson = splu((gradient.T @ push).tocsc(), "MMD_AT_PLUS_A", options={"SymmetricMode": True})
    change = push @ poisson.solve((slope(u, 0) + slope(v, 1)).ravel()[1:])
    u[1:-1] += change[: density_x.size].reshape(density_x.shape)
    v[:, 1:-1] += change[density_x.size :].reshape(density_y.shape)

    bubble.set_velocity(Place.FACES, h * np.stack([-v[:, :-1], u[1:], v[:, 1:], -u[:-1]], axis=-1))
    bubble.advance(dt)
    inside = bubble.get_fractions(sharp=True).reshape(nx, ny)
    circularities.append(2 * h * np.sqrt(np.pi * inside.sum()) / bubble.get_interface().areas.sum())
    rises.append(np.average(mean(v, 1), weights=inside))
bubble.write("rising-bubble.nc")

print("measure\tours\tpublished")
if gravity:
    print(f"least_circularity\t{min(circularities):.5g}\t0.9013")
    print(f"top_rise_speed\t{max(rises):.5g}\t0.2417")
    print(f"centre_of_mass\t{np.average(centres[..., 1], weights=inside):.5g}\t1.081")
else:
    print(f"spurious_speed\t{np.hypot(mean(u, 0), mean(v, 1)).max():.2g}\t0")
