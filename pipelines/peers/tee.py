"""A blob in the steady flow through a pipe tee that snappyHexMesh has meshed: our tools beside interIsoFoam.

Prints Markdown. The error is the largest difference, at eight times, from the fraction of 6000 markers that has left
by then.
"""

import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from foam_case import CORNERS, Case, Reals, words
from frozen_flow import time_ours, time_peer

BLOB = "sphere(.015,.002,0,.006)"
TIMES = np.array([0.65, 0.7, 0.75, 0.8, 0.9, 1, 1.2, 1.5])
MARKERS_GONE = np.array([0.062, 0.284, 0.498, 0.597, 0.746, 0.822, 0.892, 0.932])

PIPES = """SetFactory("OpenCASCADE"); Mesh.MeshSizeMax = 0.0015;
Cylinder(1) = {-0.01, 0, 0, 0.14, 0, 0, 0.01}; Cylinder(2) = {0.05, 0, 0, 0, 0.06, 0, 0.007};
BooleanUnion{ Volume{1}; Delete; }{ Volume{2}; Delete; }
"""


def make_mesh(case: Case) -> None:
    corners = CORNERS * (0.12, 0.06, 0.024) - (0, 0.012, 0.012)
    ends = {"inlet": "0 4 7 3", "outMain": "1 2 6 5", "outSide": "3 7 6 2"}
    patches = " ".join(f"{name} {{ type patch; faces (({face})); }}" for name, face in ends.items())
    case.write(
        "system/blockMeshDict",
        f"vertices ({' '.join(map(words, corners))}); boundary ({patches});"
        "blocks (hex (0 1 2 3 4 5 6 7) (50 25 10) simpleGrading (1 1 1));",
    )
    case.write(
        "system/snappyHexMeshDict",
        """castellatedMesh on; snap on; addLayers off; mergeTolerance 1e-6; addLayersControls {}
        geometry { pipe.stl { type triSurfaceMesh; name pipe; } }
        castellatedMeshControls { maxLocalCells 200000; maxGlobalCells 200000; minRefinementCells 0;
            nCellsBetweenLevels 1; features (); resolveFeatureAngle 30; refinementRegions {}
            refinementSurfaces { pipe { level (1 1); patchInfo { type wall; } } }
            locationInMesh (0.0301 0.0001 0.0001); allowFreeStandingZoneFaces true; }
        snapControls { nSmoothPatch 3; tolerance 2; nSolveIter 30; nRelaxIter 5; }
        meshQualityControls { #includeEtc "caseDicts/meshQualityDict"
            minVol 1e-16; nSmoothScale 4; errorReduction 0.75; }""",
    )
    (case.folder / "pipes.geo").write_text(PIPES)
    case.run("mkdir constant/triSurface && gmsh -2 pipes.geo -format stl -o constant/triSurface/pipe.stl")
    case.run("rm 0/* && blockMesh && snappyHexMesh -overwrite")


def solve_flow(case: Case) -> None:
    """Laminar, at a Reynolds number of 100."""
    open_ends = 'inlet { type fixedValue; value uniform (0.1 0 0); } "out.*" { type zeroGradient; }'
    case.write_field("U", "Vector", "0 1 -1", "(0 0 0)", f'".*" {{ type noSlip; }} {open_ends}')
    case.write_field(
        "p", "Scalar", "0 2 -2", "0", '".*" { type zeroGradient; } "out.*" { type fixedValue; value uniform 0; }'
    )
    case.add("constant/transportProperties", "transportModel Newtonian; nu 2e-5;")
    case.add(
        "system/fvSchemes",
        "ddtSchemes { default steadyState; } divSchemes { default Gauss linear; div(phi,U) bounded Gauss linearUpwind grad(U); }",
    )
    case.add(
        "system/fvSolution",
        """solvers { p { solver GAMG; smoother GaussSeidel; tolerance 1e-9; relTol 0.1; } U { tolerance 1e-9; relTol 0.1; } }
        SIMPLE { consistent yes; residualControl { p 1e-4; U 1e-5; } } relaxationFactors { equations { U 0.9; } }""",
    )
    case.add("system/controlDict", "application simpleFoam; adjustTimeStep no; writeControl timeStep;")
    case.set_times(200, 1, 1)
    case.run("simpleFoam")


def error_of(times: Reals, gone: Reals) -> float:
    return float(np.abs(np.interp(TIMES, times, gone) - MARKERS_GONE).max())


def run_ours(flow: Case, options: str) -> tuple[float, float]:
    seconds = time_ours(flow, BLOB, TIMES[-1], options)
    table = subprocess.check_output(["frpcpf-extract", "history", flow.folder / "end.nc"], text=True)
    names, *rows = map(str.split, table.splitlines())
    history = dict(zip(names, np.array(rows, float).T, strict=True))
    return seconds, error_of(history["time"], history["left"] / history["volume"][0])


def run_peer(flow: Case, case: Case) -> tuple[float, float]:
    seconds = time_peer(flow, case, BLOB, TIMES[-1])
    steps = re.findall(
        r"^Time = (\S+).*?volume fraction = (\S+)", (case.folder / "solver.log").read_text(), re.S | re.M
    )
    times, phase = np.array(steps, float).T
    return seconds, error_of(times, 1 - phase / phase[0])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        flow = Case(Path(folder) / "flow")
        make_mesh(flow)
        solve_flow(flow)
        rows = {"interIsoFoam": run_peer(flow, Case(Path(folder) / "peer")), "ours": run_ours(flow, "")}
        rows["ours, `--grid .0019`"] = run_ours(flow, "--grid .0019")
    print("| the tee | seconds | error |\n| --- | --- | --- |")
    for name, (seconds, error) in rows.items():
        print(f"| {name} | {seconds:.1f} | {error:.3f} |")


main()
