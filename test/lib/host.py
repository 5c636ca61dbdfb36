"""Checks of the library through its Python module. usage: host.py CHECK [ARGUMENT]..."""

import sys
import threading
import warnings

import numpy as np
import vtk
from frpcpf import CellType, Error, Handle, Place, Status
from vtk.util.numpy_support import vtk_to_numpy

warnings.filterwarnings("error", category=RuntimeWarning)
warnings.filterwarnings("ignore", ".*(too thin|thinner than)")


def square(n, **options):
    nodes = np.stack(np.meshgrid(*[np.linspace(0, 1, n + 1)] * 2, indexing="ij"), axis=-1).reshape(-1, 2)
    k = np.arange((n + 1) ** 2).reshape(n + 1, n + 1)
    quads = np.stack([np.full((n, n), 4), k[:-1, :-1], k[1:, :-1], k[1:, 1:], k[:-1, 1:]], axis=-1)
    handle = Handle()
    for name, value in options.items():
        handle.set_option(name, value)
    handle.set_mesh(nodes, np.full(n * n, CellType.QUAD), quads)
    return handle


def turning(x):
    u = np.zeros_like(x)
    u[:, 0], u[:, 1] = 0.5 - x[:, 1], x[:, 0] - 0.5
    return u


def give(handle, place, flow):
    u = flow(handle.get_positions(place))
    handle.set_velocity(place, (u * handle.get_measures().face_areas).sum(axis=1) if place == Place.FACES else u)


def open_all(handle):
    handle.set_open_faces(np.ones(handle.get_count(Place.FACES)))


def per_cell(handle, values):
    counts = handle.get_measures().face_counts
    return np.add.reduceat(values, np.cumsum(counts) - counts)


def check_books(handle, place, interval, flow=turning):
    before = handle.get_fractions()
    give(handle, place, flow)
    handle.advance(interval)
    change = handle.get_fractions() - before
    booked = -interval * per_cell(handle, handle.get_fluxes().phase) / handle.get_measures().volumes
    assert abs(change).max() > 1e-3
    assert abs(change - booked).max() < 1e-12, (place, abs(change - booked).max())


def books():
    """For a drop, a bubble and a front that enters; projected or not, in both schemes; and across a periodic seam."""
    cases = [{}, {"divergence": "keep"}, {"scheme": "paper"}, {"inflow": "0.6-x"}, {"periodic": "x"}, {"order": 1}]
    for options in cases:
        for shape in ("circle(.5,.75,.3)", "-circle(.5,.7,.22)"):
            handle = square(24, **options)
            open_all(handle)
            handle.set_shape(shape)
            for place in Place:
                check_books(handle, place, 0.02 if "scheme" in options else 0.3 / (1 + place) ** 2)


def from_vtk(path):
    reader = vtk.vtkXMLUnstructuredGridReader()
    reader.SetFileName(path)
    reader.Update()
    grid, entries, ids = reader.GetOutput(), [], vtk.vtkIdList()
    cells = range(grid.GetNumberOfCells())
    for cell in cells:
        grid.GetFaceStream(cell, ids)
        entries += [ids.GetNumberOfIds()] + [ids.GetId(k) for k in range(ids.GetNumberOfIds())]
    dimension = grid.GetCell(0).GetCellDimension()
    handle = Handle()
    handle.set_option("order", 2)
    handle.set_mesh(
        vtk_to_numpy(grid.GetPoints().GetData())[:, :dimension], [grid.GetCellType(k) for k in cells], entries
    )
    return handle, grid


def vtk_face_centres(grid, dimension):
    for number in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(number)
        for k in range(cell.GetNumberOfFaces() if dimension == 3 else cell.GetNumberOfEdges()):
            face = cell.GetFace(k) if dimension == 3 else cell.GetEdge(k)
            yield vtk_to_numpy(face.GetPoints().GetData()).mean(axis=0)[:dimension]


def cells(*paths):
    """The faces are in VTK's own order and close their cells, the books balance, and given fluxes are kept."""
    for path in paths:
        handle, grid = from_vtk(path)
        dimension, (volumes, counts, areas) = handle.get_dimension(), handle.get_measures()
        gaps = np.linalg.norm(handle.get_positions(Place.FACES) - list(vtk_face_centres(grid, dimension)), axis=1)
        assert (gaps < 0.2 * np.repeat(volumes, counts) ** (1 / dimension)).all(), path
        assert abs(per_cell(handle, areas)).max() < 1e-13, path
        open_all(handle)
        handle.set_shape("sphere(.5,.6,.5,.4)" if dimension == 3 else "circle(.5,.6,.3)")
        uniform = np.array([0.3, -0.2, 0.1])[:dimension]
        for place in Place:
            check_books(handle, place, 0.1, lambda x, u=uniform: u + 0 * x)
            assert abs(handle.get_fluxes().volume - areas @ uniform).max() < 1e-3 * abs(areas).max(), (path, place)
        check_books(handle, Place.NODES, 0.1)


def quarter_turn():
    """From every place, against the exact disc."""
    for place in Place:
        handle = square(32)
        open_all(handle)
        handle.set_shape("circle(.5,.75,.15)")
        give(handle, place, turning)
        handle.advance(np.pi / 2)
        volumes, sharp = handle.get_measures().volumes, handle.get_fractions(sharp=True)
        areas, centroids, normals, curvatures = handle.get_interface()
        cut = areas > 1e-3
        assert abs(volumes @ sharp / (np.pi * 0.15**2) - 1) < 5e-3
        assert abs(areas.sum() / (2 * np.pi * 0.15) - 1) < 3e-3
        assert abs(normals[cut] - (centroids[cut] - [0.25, 0.5]) / 0.15).max() < 0.02
        assert np.median(abs(curvatures[cut] * 0.15 - 1)) < 0.01
        phi, normals, curvatures = handle.probe([[0.25, 0.5], [0.4, 0.5], [0.9, 0.5]])
        assert abs(phi - [1, 0.5, 0]).max() < 0.03 and normals[2, 0] > 0.999 and abs(curvatures[2] * 0.15 - 1) < 0.05
        handle.write("turned.nc")


def fractions():
    source, target = square(40), square(40)
    source.set_shape("circle(.5,.5,.3)")
    sharp = source.get_fractions(sharp=True)
    target.set_fractions(sharp)
    assert abs(target.get_fractions().sum() / sharp.sum() - 1) < 1e-12
    assert abs(target.get_fractions(sharp=True) - sharp).sum() < 0.01 * sharp.sum()


def round_trips():
    """A host that restarts from the fractions that it was given gets the same interface."""
    for n, order, shape in (
        (32, 3, "circle(.513,.492,.21)"),
        (41, 2, "-circle(.4,.55,.3)"),
        (27, 5, "circle(0,.1,.4)"),
    ):
        handle = square(n, order=order)
        handle.set_shape(shape)
        first, exact = handle.get_fractions(), np.median((bend := handle.get_interface().curvatures)[bend != 0])
        for _ in range(3):
            handle.set_fractions(handle.get_fractions())
        areas, _, _, curvatures = handle.get_interface()
        errors = abs(handle.get_fractions() - first).max(), abs(curvatures[areas > 0] / exact - 1).max()
        assert errors[0] < 5e-3 and errors[1] < 0.06, (n, errors)


def swirl(handle, factor=1):
    """Fluxes of the single vortex, which balance."""
    ends = (
        handle.get_positions(Place.FACES)[:, None]
        + np.outer([-0.5, 0.5], [-1, 1]) * handle.get_measures().face_areas[:, None, ::-1]
    )
    stream = (np.sin(np.pi * ends).prod(axis=2)) ** 2 / np.pi
    return factor * (stream[:, 1] - stream[:, 0])


def band_only():
    """Fluxes are kept as they are and the fractions stay in bounds, even in a haze. Writing changes nothing, and
    leaves a state in which the tools go on alike."""
    results = []
    for writes in (False, True):
        handle = square(24)
        handle.set_shape("circle(.5,.75,.15)")
        for step in range(60):
            handle.set_velocity(Place.FACES, fluxes := swirl(handle, 1 + step % 2))
            if writes and step == 3:
                handle.write("before.nc")
            before = handle.get_fractions()
            handle.advance(0.04)
            if writes and step == 3:
                handle.write("after.nc")
            after, (phase, volume) = handle.get_fractions(), handle.get_fluxes()
            assert abs(volume - fluxes).max() < 1e-15 and abs(after - 0.5).max() < 0.5 + 1e-9
            assert abs(after - before + 0.04 * 24**2 * per_cell(handle, phase)).max() < 1e-12
        results.append(after)
    assert (results[0] == results[1]).all()


def undo():
    """Steps that are tried and taken back leave no trace."""
    results = []
    for tries in (0, 2):
        handle = square(20, capillary=1)
        open_all(handle)
        handle.set_shape("circle(.5,.8,.25)")
        for _ in range(8):
            for attempt in range(tries):
                give(handle, Place.FACES, lambda x, k=attempt: turning(x) * (k + 2))
                handle.advance(0.2)
                handle.undo()
            give(handle, Place.FACES, turning)
            handle.advance(0.1)
        results.append((handle.get_fractions(), handle.get_fluxes().phase, [handle.get_time()]))
        handle.write(f"tries-{tries}.nc")
    assert all(np.array_equal(*pair) for pair in zip(*results))
    handle.undo()
    try:
        handle.undo()
        sys.exit("two steps were taken back")
    except Error as error:
        assert error.status == Status.REFUSED and abs(handle.get_time() - 0.7) < 1e-12


def inflow():
    """A jet is turned on, moved and turned off, in a run that has already begun."""
    handle = square(24)
    open_all(handle)
    handle.set_shape("circle(.3,.8,.1)")
    y, start = handle.get_positions(Place.FACES)[:, 1], handle.get_fractions().mean()
    give(handle, Place.FACES, lambda x: [1, 0] + 0 * x)
    handle.advance(0.05)
    for fractions in (abs(y - 0.375) < 0.125, y < 0.25, 0 * y):
        handle.set_inflow(fractions)
        check_books(handle, Place.FACES, 0.15, lambda x: [1, 0] + 0 * x)
    assert abs(handle.get_fractions().mean() - start - 2 * 0.25 * 0.15) < 1e-6
    assert abs(handle.probe([[0.375, 0.375], [0.225, 0.1], [0.05, 0.1]], False).phi - [1, 1, 0]).max() < 0.02
    handle.write("end.nc")


def walls():
    handle = square(8)
    handle.set_shape("0.5-x")
    try:
        give(handle, Place.NODES, lambda x: [1, 0] + 0 * x)
        sys.exit("no warning")
    except RuntimeWarning as warning:
        assert "frpcpf_set_open_faces" in str(warning)
    mass = handle.get_fractions().sum()
    handle.advance(0.2)
    assert abs(handle.get_fractions().sum() - mass) < 1e-12
    open_all(handle)
    give(handle, Place.NODES, lambda x: [-1, 0] + 0 * x)
    handle.advance(0.25)
    assert abs(handle.get_fractions().mean() - 0.25) < 0.01
    give(handle, Place.NODES, lambda x: 0 * x)
    handle.advance(1)
    assert handle.get_time() == 1.45 and not handle.get_fluxes().phase.any()


def side_by_side():
    """Two handles in two threads give what each gives alone, and a restart what the unbroken run does."""

    def run(n, results, restarts=False):
        handle = square(n)
        open_all(handle)
        handle.set_shape("circle(.5,.7,.2)")
        for step in range(12):
            if restarts and step == 5:
                handle.write("halfway.nc")
                handle = square(n)
                open_all(handle)
                handle.read("halfway.nc")
            give(handle, Place.POINTS, turning)
            handle.advance(0.1)
        results[n] = handle.get_fractions()

    alone, together, restarted = {}, {}, {}
    threads = [threading.Thread(target=run, args=(n, together)) for n in (16, 20)]
    for n in (16, 20):
        run(n, alone)
        run(n, restarted, True)
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert all((alone[n] == together[n]).all() and (alone[n] == restarted[n]).all() for n in (16, 20))


def normal_speed():
    """Each cell has its own speed, so a flat front keeps the right pace on each side of a change; it can be ended."""
    with square(40) as handle:
        x, y = handle.get_positions(Place.CELLS).T
        handle.set_shape("0.3-x")
        give(handle, Place.NODES, np.zeros_like)
        handle.set_normal_speed(np.where(x < 0.5, 0.4, 0.1))
        handle.advance(0.25)
        assert abs(handle.get_fractions().mean() - 0.4) < 1e-3
        handle.advance(1.25)
        assert abs(handle.get_fractions().mean() - 0.6) < 2e-3
        for bad in (y[:5], np.full_like(y, np.nan)):
            try:
                handle.set_normal_speed(bad)
                sys.exit("bad speeds were taken")
            except Error as error:
                assert error.status == Status.REFUSED
        handle.set_normal_speed(None)
        before = handle.get_fractions()
        handle.advance(1)
        assert (handle.get_fractions() == before).all()
        handle.write("end.nc")


def tension(path, shape, curvature, angle=90):
    """On any mesh the jumps of a surface of constant curvature are that times the rise in the fraction."""
    with Handle() as handle:
        handle.set_option("capillary", 1)
        handle.read(path)
        faces, measures = handle.get_positions(Place.FACES), handle.get_measures()
        handle.set_contact_angles(np.where(faces[:, 1] < 1e-9, float(angle), 90))
        handle.set_shape(shape)
        fractions, jumps = np.repeat(handle.get_fractions(), measures.face_counts), handle.get_tension()
        _, pairs = np.unique(faces.round(9) + 0.0, axis=0, return_inverse=True)
        rises = np.bincount(pairs, fractions)[pairs] - np.bincount(pairs)[pairs] * fractions
        assert abs(np.bincount(pairs, jumps)).max() < 1e-12 and (abs(rises) > 0.1).sum() > 10
        error = abs(jumps / float(curvature) - rises).max() / abs(rises).max()
        assert error < 0.02, error
        try:
            handle.set_contact_angles(np.full(len(faces), 181))
            sys.exit("a bad angle was taken")
        except Error as error:
            assert error.status == Status.REFUSED


def go_on(path):
    """From a state alone; prints the fractions at its start."""
    with Handle() as handle:
        handle.read(path)
        np.savetxt(sys.stdout, handle.get_fractions())
        open_all(handle)
        check_books(handle, Place.POINTS, 0.3)
        handle.write("later.nc")
    try:
        handle.get_time()
        sys.exit("a destroyed handle answered")
    except Error as error:
        assert error.status == Status.REFUSED


def off_grid(path, volume):
    """A disc that has its centre at (0.4, 0.45) goes on by (0.2, 0.1)."""
    with Handle() as handle:
        handle.read(path)
        volumes, x = handle.get_measures().volumes, handle.get_positions(Place.CELLS)
        open_all(handle)
        handle.set_velocity(Place.CELLS, np.tile([1, 0.5], (len(x), 1)))
        for interval, centre in (0, (0.4, 0.45)), (0.2, (0.6, 0.55)):
            if interval:
                handle.advance(interval)
            phase = handle.get_fractions() * volumes
            assert abs(phase.sum() / float(volume) - 1) < 1e-6, phase.sum()
            assert np.abs(phase @ x / phase.sum() - centre).max() < 1e-3, phase @ x / phase.sum()
        handle.write("later.nc")


def terms():
    for mistake, term in (
        (lambda: square(4, gamma=-1), ": gamma: '-1'"),
        (lambda: square(4).set_shape("circle("), ": the shape: "),
        (lambda: square(4, inflow="1+").set_shape("1"), ": inflow: "),
        (lambda: square(4, periodic="z"), ": periodic z"),
    ):
        try:
            mistake()
            sys.exit(f"no refusal with {term}")
        except Error as error:
            assert term in str(error) and "--" not in str(error), error


globals()[sys.argv[1]](*sys.argv[2:])
