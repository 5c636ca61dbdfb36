"""A blob that meets the rider in a coarse version of OpenFOAM's motorBike tutorial: our tools beside interIsoFoam.

Prints Markdown. The errors are against markers that follow the flow as VTK interpolates it: the distance between the
centroids, and the fraction of the blob that is in the wrong one of some boxes, each a third of its radius wide.
"""

import re
import tempfile
from pathlib import Path

import numpy as np
import vtk
from foam_case import TUTORIALS, Case, Reals
from frozen_flow import time_ours, time_peer
from vtk.util.numpy_support import numpy_to_vtk, vtk_to_numpy

CENTRE, RADIUS, END = np.array([-1, 0, 0.8]), 0.45, 0.2
BLOB = f"sphere({','.join(map(str, CENTRE))},{RADIUS})"
MARKERS, STEPS = 20000, 100


def solve_flow(folder: Path) -> Case:
    case = Case(folder, "incompressible/simpleFoam/motorBike")
    meshing, control = folder / "system/snappyHexMeshDict", folder / "system/controlDict"
    coarse = meshing.read_text().replace("level (5 6)", "level (4 4)").replace("level 6;", "level 4;")
    meshing.write_text(coarse.replace("((1E15 4))", "((1E15 2))"))
    control.write_text(re.sub(r"^functions.*?^}", "", control.read_text(), flags=re.S | re.M))
    case.run(f"zcat -f {TUTORIALS}/resources/geometry/motorBike.obj* > constant/triSurface/motorBike.obj")
    case.run("mv 0 fields && surfaceFeatureExtract && blockMesh && snappyHexMesh -overwrite && cp -rT fields 0")
    case.set_times(80, 1, 1)
    case.run("simpleFoam && touch case.foam")
    return case


def read_cells(flow: Case) -> vtk.vtkUnstructuredGrid:
    reader = vtk.vtkOpenFOAMReader()
    reader.SetFileName(str(flow.folder / "case.foam"))
    reader.DecomposePolyhedraOff()
    reader.UpdateTimeStep(float(flow.times()[-1]))
    return reader.GetOutput().GetBlock(0)


def trace_markers(flow: Case) -> Reals:
    """By the midpoint rule. This flow is not free of divergence, so about a fifth of them stall at the rider."""
    tetrahedra, probe, locator = vtk.vtkDataSetTriangleFilter(), vtk.vtkProbeFilter(), vtk.vtkStaticCellLocator()
    tetrahedra.SetInputData(read_cells(flow))
    tetrahedra.Update()
    cells, search = tetrahedra.GetOutput(), vtk.vtkCellLocatorStrategy()
    cells.GetCellData().Initialize()
    locator.SetDataSet(cells)
    locator.BuildLocator()
    search.SetCellLocator(locator)
    probe.SetSourceData(cells)
    probe.SetFindCellStrategy(search)

    def velocity(x: Reals) -> Reals:
        points = vtk.vtkPolyData()
        points.SetPoints(vtk.vtkPoints())
        points.GetPoints().SetData(numpy_to_vtk(x))
        probe.SetInputData(points)
        probe.Update()
        return np.array(vtk_to_numpy(probe.GetOutput().GetPointData().GetArray("U")), float)

    x = np.random.default_rng(1).uniform(-1, 1, (2 * MARKERS, 3))
    x = CENTRE + RADIUS * x[np.linalg.norm(x, axis=1) < 1]
    for _ in range(STEPS):
        x += END / STEPS * velocity(x + END / STEPS / 2 * velocity(x))
    return x


def errors(centres: Reals, phase: Reals, sizes: Reals, markers: Reals) -> tuple[float, float]:
    """A cell's phase is spread over a cube of its volume."""
    picked = np.random.default_rng(2).choice(len(phase), 50 * MARKERS, p=phase / phase.sum())
    spread = centres[picked] + sizes[picked, None] * np.random.default_rng(3).uniform(-0.5, 0.5, (len(picked), 3))
    edges = [np.arange(-2, 8, RADIUS / 3), np.arange(-2, 2, RADIUS / 3), np.arange(0, 3, RADIUS / 3)]
    ours, theirs = (np.histogramdd(x, edges)[0] / len(x) for x in (spread, markers))
    offset = np.average(centres, 0, phase) - markers.mean(axis=0)
    return float(np.linalg.norm(offset)), float(abs(ours - theirs).sum() / 2)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        flow, peer = solve_flow(Path(folder) / "flow"), Case(Path(folder) / "peer")
        seconds = {"interIsoFoam": time_peer(flow, peer, BLOB, END), "ours": time_ours(flow, BLOB, END)}
        peer.run(f"frpcpf-extract fractions {flow.folder}/end.nc --format foam -o 0/ours")
        fractions = [peer.field("alpha.water", peer.times()[-1]), peer.field("ours", "0")]
        (centres, volumes), markers = peer.measures(), trace_markers(flow)
    print("| the motorbike | seconds | centroid | misplaced |\n| --- | --- | --- | --- |")
    for (name, spent), fraction in zip(seconds.items(), fractions, strict=True):
        offset, misplaced = errors(centres, volumes * fraction[:, 0].clip(0), np.cbrt(volumes), markers)
        print(f"| {name} | {spent:.1f} | {offset:.3f} | {misplaced:.3f} |")


main()
