"""A light layer rises through a heavy one in Stokes flow: case 1a of van Keken et al. (J. Geophys. Res. 102, 1997).

usage: rayleigh_taylor.py [CELLS [STEP [END]]]

scikit-fem finds the flow from our phi, and we carry phi with its flow. The last state is left in rayleigh-taylor.nc.
"""

import sys

import numpy as np
import skfem
from frpcpf import CellType, Handle, Place
from scipy.sparse import bmat
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree
from skfem.helpers import ddot, div, dot, sym_grad

WIDTH = 0.9142
cells, step, end = [float(word) for word in sys.argv[1:]] + [48, 1, 250][len(sys.argv) - 1 :]

# Taylor-Hood elements. The viscosities are equal, so one factorisation serves all steps.
mesh = skfem.MeshQuad.init_tensor(np.linspace(0, WIDTH, int(cells) + 1), np.linspace(0, 1, int(cells) + 1))
flow = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementQuad2()), intorder=7)
pressure = flow.with_element(skfem.ElementQuad1())
stress = skfem.BilinearForm(lambda u, v, _: 2 * ddot(sym_grad(u), sym_grad(v))).assemble(flow)
divergence = skfem.BilinearForm(lambda u, q, _: -div(u) * q).assemble(flow, pressure)
energy = skfem.BilinearForm(lambda u, v, _: dot(u, v)).assemble(flow)
buoyancy = skfem.LinearForm(lambda v, w: w.light * v[1])
no_slip = flow.get_dofs(lambda x: np.isclose(abs(x[1] - 0.5), 0.5)).all()
free_slip = flow.get_dofs(lambda x: np.isclose(abs(x[0] / WIDTH - 0.5), 0.5)).all("u^1")
free = np.setdiff1d(np.arange(flow.N + pressure.N - 1), np.concatenate([no_slip, free_slip]))
stokes = splu(bmat([[stress, divergence.T], [divergence, None]], "csr")[free][:, free].tocsc())
quadrature = flow.global_coordinates().value.transpose(1, 2, 0)

layer = Handle()
layer.set_mesh(mesh.p.T, np.full(mesh.nelements, CellType.QUAD), np.insert(mesh.t.T, 0, 4, axis=1))
layer.set_shape(f"0.2 + 0.02 * cos(pi * x / {WIDTH}) - y")
volumes = layer.get_measures().volumes
mass = volumes @ layer.get_fractions()
# Our points are the nodes of quadratic elements.
_, node_of_point = KDTree(flow.doflocs[:, ::2].T).query(layer.get_positions(Place.POINTS))

speeds, before = [], np.zeros(flow.N)
for _ in range(round(end / step)):
    light = layer.probe(quadrature, geometry=False).phi.reshape(quadrature.shape[:2])
    solution = np.concatenate([buoyancy.assemble(flow, light=light), np.zeros(pressure.N)])
    solution[free] = stokes.solve(solution[free])
    solution[no_slip] = solution[free_slip] = 0
    now = solution[: flow.N]
    speeds.append(np.sqrt(now @ energy @ now / WIDTH))
    midway = 1.5 * now - 0.5 * before if len(speeds) > 1 else now
    layer.set_velocity(Place.POINTS, midway.reshape(-1, 2)[node_of_point])
    layer.advance(step)
    before = now
layer.write("rayleigh-taylor.nc")

top = min(int(np.argmax(speeds)), len(speeds) - 2)
parabola = np.polynomial.Polynomial.fit(step * np.arange(top - 1, top + 2), speeds[top - 1 : top + 2], 2)
peak_time = parabola.deriv().roots()[0]
print("measure\tours\tpublished")
print(f"peak_speed\t{parabola(peak_time):.5g}\t3.09e-3")
print(f"peak_time\t{peak_time:.5g}\t208.5")
print(f"mass_error\t{volumes @ layer.get_fractions() / mass - 1:.2g}\t0")
