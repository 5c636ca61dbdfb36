"""Writes VTK files with VTK's own writers. usage: make_vtk.py WHAT [ARGUMENT]...; each WHAT is a function below.

The velocity is linear, so every kind of cell must give it back exactly."""

import itertools
import json
import sys

import numpy as np
import vtk
from vtk.util.numpy_support import numpy_to_vtk, vtk_to_numpy


def velocity(x):
    return np.stack([0.5 - x[:, 1] + 0.2 * x[:, 0], x[:, 0] - 0.5 - 0.2 * x[:, 1], 0 * x[:, 0] + 0.1], axis=1)


def add_array(data, name, values):
    array = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
    array.SetName(name)
    data.AddArray(array)


def through(algorithm, data):
    algorithm.SetInputData(data)
    algorithm.Update()
    return algorithm.GetOutput()


def with_velocity(data, at_cells=False, factor=1):
    source = through(vtk.vtkCellCenters(), data) if at_cells else data
    x = np.array([source.GetPoint(i) for i in range(source.GetNumberOfPoints())])
    add_array(data.GetCellData() if at_cells else data.GetPointData(), "velocity", factor * velocity(x))
    add_array(data.GetPointData(), "a label", np.arange(data.GetNumberOfPoints(), dtype=np.int16))
    return data


def image(n, dimension):
    data = vtk.vtkImageData()
    data.SetDimensions(n + 1, n + 1, n + 1 if dimension == 3 else 1)
    data.SetSpacing(1 / n, 1 / n, 1 / n)
    return data


def grid_of(cells):
    """Each cell is a type and its own points, as many codes write them."""
    grid, points = vtk.vtkUnstructuredGrid(), vtk.vtkPoints()
    points.SetDataTypeToDouble()
    for kind, corners in cells:
        grid.InsertNextCell(kind, len(corners), [points.InsertNextPoint([*x, 0][:3]) for x in corners])
    grid.SetPoints(points)
    return grid


def write(data, path, **settings):
    writer = (
        vtk.vtkDataSetWriter()
        if path.endswith(".vtk")
        else vtk.vtkXMLDataObjectWriter.NewWriter(data.GetDataObjectType())
    )
    for name, value in settings.items():
        getattr(writer, "Set" + name)(value)
    writer.SetFileName(path)
    writer.SetInputData(data)
    assert writer.Write()


def encodings():
    data = with_velocity(through(vtk.vtkAppendFilter(), image(4, 3)))
    for k, (mode, packing, header, order) in enumerate(itertools.product(range(4), range(4), (32, 64), range(2))):
        if mode or k < 1:
            settings = dict(DataMode=min(mode, 2), EncodeAppendedData=mode == 2, CompressorType=packing, BlockSize=512)
            write(data, f"{k}.vtu", HeaderType=header, ByteOrder=order, **settings)


def structures():
    lines = numpy_to_vtk(np.array([0, 0.2, 0.5, 0.7, 1]), deep=True)
    rectilinear = vtk.vtkRectilinearGrid()
    rectilinear.SetDimensions(5, 5, 5)
    rectilinear.SetXCoordinates(lines), rectilinear.SetYCoordinates(lines), rectilinear.SetZCoordinates(lines)
    flat = through(vtk.vtkAppendFilter(), image(4, 2))
    sets = {
        "vti": image(4, 3),
        "vtr": rectilinear,
        "vts": through(vtk.vtkImageDataToPointSet(), image(4, 3)),
        "vtu": flat,
        "vtp": through(vtk.vtkGeometryFilter(), flat),
    }
    for (ending, data), at_cells in itertools.product(sets.items(), (False, True)):
        own = data.NewInstance()
        own.DeepCopy(data)
        write(with_velocity(own, at_cells), f"{at_cells}.{ending}")
        for form in (1, 2):
            write(own, f"{at_cells}-{ending}-{form}.vtk", FileType=form)
    for form in (1, 2):
        writer = vtk.vtkUnstructuredGridWriter()
        writer.SetFileVersion(42), writer.SetFileType(form), writer.SetFileName(f"old-{form}.vtk")
        writer.SetInputData(with_velocity(flat))
        writer.Write()


def types():
    for kind in (5, 9, 10, 12, 13, 14, 15, 16, 22, 23, 24, 25, 26, 27, 28, 29, 32, 69, 70, 71, 72, 73):
        for order in (2, 3, 4) if kind >= 69 else (1,):
            source = vtk.vtkCellTypeSource()
            (
                source.SetCellType(kind),
                source.SetCellOrder(order),
                source.SetBlocksDimensions(2, 2, 2),
                source.SetOutputPrecision(1),
            )
            if source.GetCellType() != kind or kind in (15, 16):
                continue
            source.Update()
            data = source.GetOutput()
            vtk_to_numpy(data.GetPoints().GetData())[:] /= 2
            write(with_velocity(data), f"type{kind}-{order}.vtu")


def hanging(dimension):
    """The cell at the origin is halved, and so is that of its halves which is at the middle of the box."""
    dimension = int(dimension)
    steps = np.array([[k & 1, k >> 1 & 1, k >> 2] for k in range(2**dimension)])[:, :dimension]
    boxes = (
        [(low / 2, 0.5) for low in steps[1:]]
        + [(low / 4, 0.25) for low in steps[:-1]]
        + [(0.25 + low / 8, 0.125) for low in steps]
    )
    write(
        with_velocity(grid_of((8 if dimension == 2 else 11, low + size * steps) for low, size in boxes)), "hanging.vtu"
    )


def polygons():
    """An L, which its own middle does not see whole, and the square in its bend, with a corner given twice."""
    cells = [
        (7, [(0, 0), (1, 0), (1, 0.1), (0.1, 0.1), (0.1, 1), (0, 1)]),
        (7, [(0.1, 0.1), (1, 0.1), (1, 1), (1, 1), (0.1, 1)]),
    ]
    write(with_velocity(grid_of(cells)), "polygons.vtu")


def as_polyhedra(grid):
    general = vtk.vtkUnstructuredGrid()
    general.SetPoints(grid.GetPoints())
    for k in range(grid.GetNumberOfCells()):
        stream, cell = vtk.vtkIdList(), grid.GetCell(k)
        stream.InsertNextId(cell.GetNumberOfFaces())
        for face in range(cell.GetNumberOfFaces()):
            ids = cell.GetFace(face).GetPointIds()
            for value in [ids.GetNumberOfIds(), *map(ids.GetId, range(ids.GetNumberOfIds()))]:
                stream.InsertNextId(value)
        general.InsertNextCell(42, stream)
    return general


def polyhedra():
    outlines = [[(0, 0), (0.6, 0), (0.7, 0.5), (0.5, 1), (0, 1)], [(0.6, 0), (1, 0), (1, 1), (0.5, 1), (0.7, 0.5)]]
    grid = grid_of((15, [(*x, z) for z in (0, 1) for x in outline]) for outline in outlines)
    general = as_polyhedra(grid)
    write(with_velocity(grid), "prisms.vtu")
    write(with_velocity(general), "polyhedra.vtu")
    write(general, "polyhedra.vtk")


def block(kind, n):
    """Bent, but not at the sides, which can therefore be periodic."""
    source = vtk.vtkCellTypeSource()
    source.SetCellType(int(kind))
    source.SetBlocksDimensions(*[int(n)] * 3)
    source.SetOutputPrecision(1)
    source.Update()
    x = vtk_to_numpy(source.GetOutput().GetPoints().GetData())
    x /= int(n)
    x[:, 0] += 0.3 * (x * (1 - x))[:, :2].prod(axis=1)
    write(source.GetOutput(), f"block{kind}.vtu")


def refined(dimension, n):
    """The cells within a ball are halved."""
    dimension, n, boxes = int(dimension), int(n), []
    steps = np.array([[k & 1, k >> 1 & 1, k >> 2] for k in range(2**dimension)])[:, :dimension]
    for low in np.array(list(np.ndindex(*[n] * dimension))):
        is_halved = np.linalg.norm(low / n - 0.4) < 0.27
        boxes += [low + (half + steps) / 2 for half in steps] if is_halved else [low + steps]
    write(grid_of((8 if dimension == 2 else 11, box / n) for box in boxes), f"refined{dimension}.vtu")


def honeycomb(dimension, n):
    """Hexagons, or layers of prisms over them as general polyhedra."""
    n, flat = int(n), dimension == "2"
    corners = np.array([(0, 0), (1, -0.2), (2, 0), (2, 0.8), (1, 1), (0, 0.8)])
    outlines = [(corners + (2 * i + j % 2, j)) / (2 * n, n) for i, j in np.ndindex(n, n)]
    layers = [[(*x, z / n) for z in (k, k + 1) for x in outline] for k in range(n) for outline in outlines]
    grid = grid_of((7, outline) for outline in outlines) if flat else grid_of((16, prism) for prism in layers)
    write(grid if flat else as_polyhedra(grid), f"honeycomb{dimension}.vtu")


def pyramids(path, n, bend=0.03):
    """A periodic box of them, bent so that their bases are not flat."""
    source = vtk.vtkCellTypeSource()
    source.SetCellType(14), source.SetBlocksDimensions(*[int(n)] * 3), source.SetOutputPrecision(1)
    source.Update()
    x = vtk_to_numpy(source.GetOutput().GetPoints().GetData())
    x /= int(n)
    x += float(bend) * np.prod(np.sin(2 * np.pi * x), axis=1)[:, None]
    write(source.GetOutput(), path)


def series():
    """Three levels of two pieces that each have the other's cells as ghosts, and the same as whole files."""
    entries = []
    for k, time in enumerate((1, 1.5, 3)):
        data = with_velocity(through(vtk.vtkAppendFilter(), image(4, 2)), factor=time)
        add_array(data.GetFieldData(), "TimeValue", np.array([time], float))
        write(data, f"whole{k}.vtu")
        for part in range(2):
            add_array(data.GetCellData(), "vtkGhostType", (np.arange(16) // 8 != part).astype(np.uint8))
            write(data, f"part{k}-{part}.vtu")
        pieces = "".join(f'<Piece Source="part{k}-{part}.vtu"/>' for part in range(2))
        with open(f"level{k}.pvtu", "w") as out:
            out.write(f'<VTKFile type="PUnstructuredGrid"><PUnstructuredGrid>{pieces}</PUnstructuredGrid></VTKFile>')
        entries.append({"name": f"level{k}.pvtu", "time": time})
    with open("flow.pvtu.series", "w") as out:
        json.dump({"file-series-version": "1.0", "files": entries}, out)
    with open("flow.pvd", "w") as out:
        sets = "".join(f'<DataSet timestep="{e["time"]}" file="{e["name"]}"/>' for e in entries[::-1])
        out.write(f'<VTKFile type="Collection"><Collection>{sets}</Collection></VTKFile>')
    vtk_to_numpy(data.GetPoints().GetData())[7] += 0.01
    data.GetCellData().RemoveArray("vtkGhostType")
    write(data, "moved.vtu")


def noisy_vortex(path):
    data = image(128, 2)
    x, y = np.meshgrid(*[np.pi * (np.arange(128) + 0.5) / 128] * 2)
    u = np.stack([-(np.sin(x) ** 2) * np.sin(2 * y), np.sin(2 * x) * np.sin(y) ** 2], axis=2).reshape(-1, 2)
    add_array(data.GetCellData(), "U", u + 0.02 * np.random.default_rng(1).uniform(-1, 1, u.shape))
    write(data, path)


def foreign():
    import meshio

    data = with_velocity(through(vtk.vtkDataSetTriangleFilter(), image(2, 3)))
    data.GetPointData().RemoveArray("a label")
    write(data, "plain.vtu")
    meshio.read("plain.vtu").write("flow.xdmf")
    for writer, path in ((vtk.vtkExodusIIWriter(), "flow.exo"), (vtk.vtkEnSightWriter(), "./flow.case")):
        writer.SetFileName(path)
        writer.SetInputData(data)
        writer.Write()
    writer.WriteCaseFile(0)


def cell_volumes(path):
    """Prints the number of cells, and the sum of their fractions times their sizes as VTK finds them."""
    reader = vtk.vtkXMLUnstructuredGridReader()
    reader.SetFileName(path)
    reader.Update()
    data = through(vtk.vtkCellSizeFilter(), reader.GetOutput()).GetCellData()
    area, volume, fraction = (vtk_to_numpy(data.GetArray(name)) for name in ("Area", "Volume", "fraction"))
    print(len(area), ((area + volume) * fraction).sum())


globals()[sys.argv[1]](*sys.argv[2:])
