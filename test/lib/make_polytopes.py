"""Writes meshes of polygons and polyhedra in VTK's XML form, and prints the exact measure of each cell.

usage: make_polytopes.py SHAPE N SEED FILE

square, cube   Voronoi cells that fill the unit box
ring           those of the square, bent into a quarter ring of radii 1 and 2
channel        those of the square, as a channel of width 0.4 at 25 degrees to x
duct           those of the cube, as a duct of side 0.5 that is oblique to all axes
slit           two squares' worth, one above the other, with a slit of a thousandth between them
"""

import sys

import numpy as np
import vtk
from scipy.spatial import ConvexHull, Voronoi
from scipy.spatial.transform import Rotation


def voronoi(n, dimension, rng):
    """Mirror images close the outer cells on the box's sides."""
    sites = (
        np.indices((n,) * dimension).reshape(dimension, -1).T + 0.5 + rng.uniform(-0.3, 0.3, (n**dimension, dimension))
    ) / n
    images = [
        np.where(np.arange(dimension) == axis, 2 * side - sites, sites) for axis in range(dimension) for side in (0, 1)
    ]
    diagram = Voronoi(np.vstack([sites, *images]))
    points = np.clip(diagram.vertices.round(12), 0, 1)
    if dimension == 2:
        return points, [diagram.regions[region] for region in diagram.point_region[: len(sites)]]
    cells = [[] for _ in sites]
    for pair, corners in zip(diagram.ridge_points, diagram.ridge_vertices):
        for site in pair[pair < len(sites)]:
            cells[site].append(in_turn(points, corners, np.subtract(*diagram.points[pair])))
    return points, cells


def in_turn(points, corners, normal):
    offsets = points[corners] - points[corners].mean(0)
    across = np.cross(normal / np.linalg.norm(normal), offsets[0])
    return [corners[k] for k in np.argsort(np.arctan2(offsets @ across, offsets @ offsets[0]))]


def shaped(shape, n, rng):
    points, cells = voronoi(n, 3 if shape in ("cube", "duct") else 2, rng)
    x, y = points.T[:2]
    if shape == "ring":
        points = (1 + x)[:, None] * np.c_[np.cos(np.pi / 2 * y), np.sin(np.pi / 2 * y)]
    if shape == "channel":
        points = Rotation.from_euler("z", 25, degrees=True).apply(np.c_[x, 0.4 * y, 0 * x])[:, :2]
    if shape == "duct":
        points = Rotation.from_rotvec([0, -0.3, 0.4]).apply(points * [1, 0.5, 0.5])
    if shape == "slit":
        cells = cells + [[corner + len(points) for corner in cell] for cell in cells]
        points = np.vstack([points * [1, 0.87], points + [0, 0.871]])
    return points, cells


def measure(points, cell):
    if points.shape[1] == 3:
        return ConvexHull(points[np.unique(np.concatenate(cell))]).volume
    x, y = points[cell].T
    return abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2


def write(points, cells, path):
    grid, nodes = vtk.vtkUnstructuredGrid(), vtk.vtkPoints()
    nodes.SetDataTypeToDouble()
    for point in points:
        nodes.InsertNextPoint(*point, *[0] * (3 - len(point)))
    grid.SetPoints(nodes)
    for cell in cells:
        flat = points.shape[1] == 2
        stream = vtk.vtkIdList()
        for index in cell if flat else [len(cell), *(k for face in cell for k in (len(face), *face))]:
            stream.InsertNextId(int(index))
        grid.InsertNextCell(vtk.VTK_POLYGON if flat else vtk.VTK_POLYHEDRON, stream)
    writer = vtk.vtkXMLUnstructuredGridWriter()
    writer.SetInputData(grid)
    writer.SetFileName(path)
    writer.Write()


def main(shape, n, seed, path):
    points, cells = shaped(shape, int(n), np.random.default_rng(int(seed)))
    write(points, cells, path)
    print(*(measure(points, cell) for cell in cells), sep="\n")


main(*sys.argv[1:])
