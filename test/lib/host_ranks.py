"""Ranks that each give some of a mesh's cells get, byte for byte, what one rank with them all does.

usage: mpirun host_ranks.py SEED MESH.vtu[,OPTION=VALUE]...
"""

import re
import sys
import traceback
import warnings

import netCDF4
import numpy as np
import vtk
from frpcpf import Error, Handle, Place, Status
from mpi4py import MPI
from vtk.util.numpy_support import vtk_to_numpy

WORLD = MPI.COMM_WORLD
warnings.simplefilter("ignore")


def read_cells(path):
    """The points, and each cell's type, entries and the places of the nodes among those."""
    reader = vtk.vtkXMLUnstructuredGridReader()
    reader.SetFileName(path)
    reader.Update()
    grid, ids, cells = reader.GetOutput(), vtk.vtkIdList(), []
    for cell in range(grid.GetNumberOfCells()):
        grid.GetFaceStream(cell, ids)
        entries = np.array([ids.GetNumberOfIds()] + [ids.GetId(k) for k in range(ids.GetNumberOfIds())])
        is_node, at = np.arange(len(entries)) > 0, 2
        if grid.GetCellType(cell) == vtk.VTK_POLYHEDRON:
            is_node[1] = False
            while at < len(entries):
                is_node[at] = False
                at += 1 + entries[at]
        cells.append((grid.GetCellType(cell), entries, is_node))
    return vtk_to_numpy(grid.GetPoints().GetData())[:, : grid.GetCell(0).GetCellDimension()].astype(float), cells


def deal(points, cells, random):
    """Ragged slabs at a random slant, with stray cells. Of three or more ranks, the second gets none."""
    centres = np.array([points[entries[is_node]].mean(axis=0) for _, entries, is_node in cells])
    heights = centres @ random.normal(size=points.shape[1]) + 0.05 * random.normal(size=len(cells))
    ranks = np.array([rank for rank in range(WORLD.size) if rank != 1 or WORLD.size < 3])
    owners = ranks[heights.argsort().argsort() * len(ranks) // len(cells)]
    owners[random.integers(len(cells), size=3)] = ranks[0]
    return [[cells[k] for k in random.permutation(np.flatnonzero(owners == rank))] for rank in range(WORLD.size)]


def give_mesh(handle, points, parts):
    """Each part has its own copy of the nodes that it uses."""
    nodes, types, listed = points[:0], [], [np.zeros(0, int)]
    for part in filter(None, parts):
        used = np.unique(np.concatenate([entries[is_node] for _, entries, is_node in part]))
        listed += [np.where(is_node, len(nodes) + used.searchsorted(entries), entries) for _, entries, is_node in part]
        types += [kind for kind, _, _ in part]
        nodes = np.concatenate([nodes, points[used]])
    handle.set_mesh(nodes, types, np.concatenate(listed))


def flow(x, step):
    u = np.zeros_like(x) + 0.1 * step
    u[:, 0] += np.sin(2 * np.pi * x[:, 1])
    u[:, 1] += 0.5 * np.sin(2 * np.pi * x[:, 0])
    return u


def carry(handle):
    """Yields all that a host can learn on its way."""
    centres, (volumes, counts, areas) = handle.get_positions(Place.FACES), handle.get_measures()
    yield from (centres, volumes, counts, areas, handle.get_positions(Place.CELLS))
    handle.set_open_faces(centres[:, 1] > 0.3)
    handle.set_contact_angles(70 + 20 * centres[:, 0])
    for step, place in enumerate([*Place, Place.FACES, Place.FACES]):
        u = flow(handle.get_positions(place), step)
        handle.set_velocity(place, (u * areas).sum(axis=1) if place == Place.FACES else u)
        if step == 2:
            handle.advance(0.07)
            handle.undo()
            handle.set_inflow(centres[:, 1] > 0.6)
        if step == 4:
            handle.set_normal_speed(0.2 * handle.get_positions(Place.CELLS)[:, 0])
        handle.advance(0.04)
        yield from (handle.get_fractions(), *handle.get_fluxes(), handle.get_tension())
    yield from (handle.get_fractions(sharp=True), *handle.get_interface(), *handle.probe(centres))


def life(handle, name):
    handle.set_shape("sphere(.4,.3,.5,.38)" if handle.get_dimension() == 3 else "circle(.2,.25,.33)")
    yield handle.get_positions(Place.NODES)
    yield from carry(handle)
    handle.write(f"{name}.nc")
    handle.set_fractions(np.clip(handle.get_fractions(), 0, 1))
    yield handle.get_fractions()
    handle.read(f"{name}.nc")
    yield handle.get_tension()
    handle.write(f"{name}-again.nc")


def life_from_file(handle, name):
    handle.read("many.nc")
    yield from carry(handle)
    handle.write(f"{name}-on.nc")


def compare(what, script, one, many):
    expected = list(script(one, "one")) if WORLD.rank == 0 else []
    for number, own in enumerate(script(many, "many")):
        parts = WORLD.gather(own)
        if WORLD.rank == 0:
            found = np.concatenate(parts)
            assert found.tobytes() == expected[number].tobytes(), (what, number, abs(found - expected[number]).max())


def contents(path):
    """The nodes that we add to a mesh are numbered otherwise on one rank, so all is taken by cell."""
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        found = {name: file[name][:] for name in file.variables if file[name].dimensions}
        nodes = found.pop("cell_nodes", found["cell_corners"])
        del found["cell_corners"]
        for name in [name for name in found if file[name].dimensions == ("node",)]:
            found[name] = found[name][nodes] * (nodes >= 0) + 0.0
    samples = found.pop("cell_samples")
    found["velocity_values"] = found["velocity_values"][0][samples[samples >= 0]]
    return {name: values.tobytes() for name, values in found.items()}


def compare_files(what, ending):
    one, many = contents(f"one{ending}"), contents(f"many{ending}")
    assert one == many, (what, ending, [name for name in one if one[name] != many[name]])


def handles(options):
    one, many = Handle(), Handle()
    many.set_communicator(WORLD.py2f())
    for handle in one, many:
        for option in ["order=2", *options]:
            handle.set_option(*option.split("="))
    return one, many


def is_refused(text, call, *arguments):
    try:
        call(*arguments)
    except Error as error:
        assert error.status == Status.REFUSED and re.search(text, str(error)), error
        return True
    return False


def check_mistakes(handle, points, parts):
    """One rank's are refused on all, and lose nothing."""
    is_last, before = WORLD.rank == WORLD.size - 1, handle.get_fractions()
    with_ghost = parts[WORLD.rank] + parts[0][: int(is_last)]
    assert is_refused("repeats another|share one face", give_mesh, handle, points, [with_ghost])
    assert is_refused("no 2D or 3D cells", give_mesh, handle, points, [])
    fluxes = handle.get_measures().face_areas[:, 0]
    assert is_refused("own outward flux", handle.set_velocity, Place.FACES, fluxes * (1 + is_last))
    assert is_refused("is nan", handle.set_velocity, Place.FACES, fluxes * (np.nan if is_last else 1))
    assert is_refused("outside the mesh", handle.probe, [points.mean(axis=0) + 9 * is_last])
    assert is_refused("nowhere.nc", handle.read, "nowhere.nc")
    assert handle.get_fractions().tobytes() == before.tobytes()


def check(what, random):
    path, *options = what.split(",")
    points, cells = read_cells(path)
    if "graded" in options:
        options.remove("graded")
        points[:, 0] = np.expm1(3 * points[:, 0]) / np.expm1(3)
    parts = deal(points, cells, random)
    one, many = handles(options)
    give_mesh(one, points, parts)
    give_mesh(many, points, [parts[WORLD.rank]])
    compare(what, life, one, many)
    if not options:
        check_mistakes(many, points, parts)
    compare(what, life_from_file, *handles(options))
    for ending in (".nc", "-again.nc", "-on.nc") if WORLD.rank == 0 else ():
        compare_files(what, ending)
    WORLD.barrier()


try:
    for argument in sys.argv[2:]:
        check(argument, np.random.default_rng(int(sys.argv[1])))
except Exception:
    traceback.print_exc()
    WORLD.Abort(1)
