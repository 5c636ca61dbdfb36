"""Checks our files with other programs' readers, and our measures with other methods. usage: readers.py CHECK ARG..."""

import collections
import json
import subprocess
import sys
import xml.etree.ElementTree as xml

import numpy as np


def polynomial(x, y, z, order):
    return (0.2 + 0.3 * x + 0.25 * y + 0.15 * z) ** order + 0.1 * x * y * (order > 1)


def put_polynomial(state, order):
    """Rewrites phi in a band=0 state, as a user would."""
    import netCDF4

    table = subprocess.run(["frpcpf-extract", "field", state], check=True, capture_output=True, text=True).stdout
    x, y, z = np.loadtxt(table.splitlines(), skiprows=1, usecols=(0, 1, 2)).T
    with netCDF4.Dataset(state, "a") as data:
        data["phi"][:] = polynomial(x, y, z, int(order)).reshape(data["phi"].shape)


def read_vtu(path):
    from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(path)
    reader.Update()
    return reader.GetOutput()


def vtk_polynomial(*pairs):
    """Evaluates VTK's own shape functions inside every cell. Arguments are ORDER FILE ORDER FILE..."""
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkCommonCore import reference

    for order, path in zip(pairs[::2], pairs[1::2]):
        grid = read_vtu(path)
        phi = vtk_to_numpy(grid.GetPointData().GetArray("phi"))
        assert grid.GetNumberOfCells() > 0
        for index in range(grid.GetNumberOfCells()):
            cell = grid.GetCell(index)
            ids = [cell.GetPointId(k) for k in range(cell.GetNumberOfPoints())]
            for inside in ([0.21, 0.33, 0.17], [0.58, 0.11, 0.26]):
                x, weights = [0.0] * 3, [0.0] * len(ids)
                cell.EvaluateLocation(reference(0), inside, x, weights)
                assert abs(weights @ phi[ids] - polynomial(*x, int(order))) < 1e-9, (path, index)


def linear_measure(path):
    """Prints the cells' total size by VTK, which is negative for a cell that is inside out; meshio must agree."""
    import meshio
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter

    sizes = vtkCellSizeFilter()
    sizes.SetInputData(read_vtu(path))
    sizes.Update()
    each = sum(vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray(name)) for name in ("Length", "Area", "Volume"))
    assert each.min() > 0 and sum(len(block.data) for block in meshio.read(path).cells) == len(each)
    print(each.sum())


def surface(path):
    """Prints a closed, oriented surface's area, volume and median curvature error against a sphere of radius 0.15."""
    import meshio

    mesh = meshio.read(path)
    triangles = mesh.cells_dict["triangle"]
    edges = collections.Counter(map(tuple, np.vstack([triangles[:, [k, (k + 1) % 3]] for k in range(3)]).tolist()))
    assert all(count == 1 and edges[b, a] == 1 for (a, b), count in edges.items()), "not closed and oriented"
    a, b, c = (mesh.points[triangles[:, k]].astype(float) for k in range(3))
    areas = np.cross(b - a, c - a) / 2
    curvature = np.median(abs(mesh.point_data.get("curvature", 0) * 0.15 / 2 - 1))
    print(np.linalg.norm(areas, axis=1).sum(), (a * areas).sum() / 3, curvature)


def curve(path):
    """Prints a contour's length, enclosed area, and median errors of curvature and normal against the vortex's disc."""
    x, y, nx, ny, curvature = np.loadtxt(path, skiprows=1, usecols=range(5)).T
    assert (x[0], y[0]) == (x[-1], y[-1])
    normal = np.median(np.hypot(nx - (x - 0.5) / 0.15, ny - (y - 0.75) / 0.15))
    area = (x[:-1] * y[1:] - x[1:] * y[:-1]).sum() / 2
    print(np.hypot(np.diff(x), np.diff(y)).sum(), area, np.median(abs(curvature * 0.15 - 1)), normal)


def crossings(loop, rows):
    """Where a closed polygon crosses each of `rows` evenly spaced horizontal lines."""
    for (x0, y0), (x1, y1) in zip(loop[:-1].tolist(), loop[1:].tolist()):
        for row in range(int(np.ceil(min(y0, y1) * rows)), int(np.ceil(max(y0, y1) * rows))):
            yield row, x0 + (row / rows - y0) / (y1 - y0) * (x1 - x0)


def marker_shape(path):
    """Prints the area between a contour and markers carried forwards by the vortex to T/2."""

    def velocity(p):
        s, d = np.sin(np.pi * p) ** 2, np.sin(2 * np.pi * p)
        return np.stack([-s[0] * d[1], d[0] * s[1]])

    angles = np.linspace(0, 2 * np.pi, 8000, endpoint=False)
    p, dt = np.stack([0.5 + 0.15 * np.cos(angles), 0.75 + 0.15 * np.sin(angles)]), 8 / np.pi / 200
    for _ in range(200):
        k1 = velocity(p)
        k2 = velocity(p + dt / 2 * k1)
        k3 = velocity(p + dt / 2 * k2)
        p = p + dt / 6 * (k1 + 2 * k2 + 2 * k3 + velocity(p + dt * k3))
    table, rows = np.loadtxt(path, skiprows=1), 2003
    found = collections.defaultdict(list)
    for loop in [np.vstack([p.T, p.T[:1]])] + [table[table[:, 6] == line, :2] for line in np.unique(table[:, 6])]:
        for row, x in crossings(loop, rows):
            found[row].append(x)
    print(sum(sum(sorted(xs)[1::2]) - sum(sorted(xs)[::2]) for xs in found.values()) / rows)


def xarray_volume(path, rewritten):
    import xarray

    with xarray.open_dataset(path) as data:
        print(float((data.phi_mean * data.cell_measure).sum()))
        data.to_netcdf(rewritten)


def xml_attributes(path, name):
    print(*(node.get(name) for node in xml.parse(path).iter() if node.get(name)), sep="\n")


def json_field(name):
    print(*(json.loads(line)[name] for line in sys.stdin), sep="\n")


def png_colour(path, across, down):
    """Prints a picture's width, and its colour at fractions of the width and height."""
    from vtkmodules.vtkIOImage import vtkPNGReader

    reader = vtkPNGReader()
    reader.SetFileName(path)
    reader.Update()
    width, height, _ = reader.GetOutput().GetDimensions()
    x, y = int(float(across) * width), int((1 - float(down)) * height)
    print(width, *(int(reader.GetOutput().GetScalarComponentAsDouble(x, y, 0, k)) for k in range(3)))


globals()[sys.argv[1]](*sys.argv[2:])
