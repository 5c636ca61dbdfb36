"""frpcpfFoam beside interFoam and interIsoFoam, on the same cases. All three must be on the PATH, with our tools."""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from foam_case import CORNERS, Case

SLAB = {"back": "empty", "front": "empty"}
MIRRORS = {"left": "symmetryPlane", "bottom": "symmetryPlane"}


def dam_break(case: Case) -> None:
    case.run("blockMesh && setFields")


def predict_momentum(case: Case) -> None:
    """Without this, three correctors leave an error in the viscous stress that grows on finer cells."""
    solver = "solver smoothSolver; smoother symGaussSeidel; tolerance 1e-9; relTol 0;"
    case.add("system/fvSolution", f'PIMPLE {{ momentumPredictor yes; }} solvers {{ "U.*" {{ {solver} }} }}')


def hysing_2(case: Case, n: int = 40) -> None:
    case.set_block(CORNERS * (1, 2, 0.1), (n, 2 * n, 1), left="symmetryPlane", right="symmetryPlane", **SLAB)
    case.set_fluids((1000, 1), (10, 0.1), 1.96, 0.98)
    case.set_shape("circle(.5, .5, .25)", "0,0")
    case.set_times(3, 0.2 / n, 30)
    predict_momentum(case)


def adelsberger_1(case: Case, n: int = 24) -> None:
    """A quarter of the bubble. Its flow is viscous enough for central differences."""
    case.set_block(CORNERS * (0.5, 2, 0.5), (n // 2, 2 * n, n // 2), left="symmetryPlane", back="symmetryPlane")
    case.set_fluids((1000, 100), (10, 1), 24.5, 0.98)
    case.set_shape("sphere(0, .5, 0, .25)", "0,0,0")
    case.set_times(3, 0.2 / n, 30)
    case.add("system/fvSchemes", "divSchemes { div(rhoPhi,U) Gauss linear; }")
    predict_momentum(case)


def set_capillary(case: Case, n: int, end: float, viscosity: float = 0.008) -> None:
    """Equal fluids, with a step that is stable on cells of 1 / n."""
    case.set_fluids((1, 1), (viscosity, viscosity), 1)
    case.set_times(end, 0.7 / np.sqrt(2 * np.pi * n**3), 2)


def drop(case: Case, n: int = 32) -> None:
    case.set_block(CORNERS * (1, 1, 0.1), (n, n, 1), **SLAB)
    case.set_shape("circle(.51, .48, .2)", "0,0")
    set_capillary(case, n, 1)


def snappy_drop(case: Case, n: int = 8) -> None:
    """An eighth of a drop, which lies across the edge of a refined region."""
    case.set_block(CORNERS * 0.6, (n, n, n), back="symmetryPlane", **MIRRORS)
    case.write(
        "system/snappyHexMeshDict",
        """castellatedMesh on; snap off; addLayers off; mergeTolerance 1e-6; addLayersControls {}
        snapControls { nSmoothPatch 0; tolerance 1; nSolveIter 0; nRelaxIter 0; }
        geometry { fine { type searchableBox; min (-1 -1 -1); max (0.2 1 1); } }
        castellatedMeshControls { maxLocalCells 1000000; maxGlobalCells 1000000; minRefinementCells 0;
            nCellsBetweenLevels 1; features (); refinementSurfaces {} resolveFeatureAngle 30;
            refinementRegions { fine { mode inside; levels ((1 1)); } }
            locationInMesh (0.101 0.102 0.103); allowFreeStandingZoneFaces true; }
        meshQualityControls { #includeEtc "caseDicts/meshQualityDict"
            nSmoothScale 4; errorReduction 0.75; }""",
    )
    case.run("snappyHexMesh -overwrite && rm -f 0/*Level")
    case.set_shape("sphere(0, 0, 0, .4)", "0,0,0")
    set_capillary(case, int(2 * n / 0.6), 1)


def round_drop(case: Case, n: int = 16) -> None:
    wedge = CORNERS.copy()
    wedge[:, 2] = (CORNERS[:, 2] - 0.5) * CORNERS[:, 1] * 0.05
    case.set_block(wedge, (n, n, 1), back="wedge", front="wedge", bottom="empty", left="symmetryPlane")
    case.set_shape("circle(0, 0, .4)", "0,0", "--axisymmetric")
    set_capillary(case, n, 1)


def wetting(case: Case, n: int = 20) -> None:
    """A half disc spreads to a cap of 60 degrees."""
    case.set_block(CORNERS * (1, 1, 0.1), (n, n, 1), left="symmetryPlane", **SLAB)
    case.set_shape("circle(0, 0, .3)", "0,0")
    angle = "type constantAlphaContactAngle; theta0 60; limit gradient; value uniform 0;"
    case.add("0/alpha.water", f"boundaryField {{ bottom {{ {angle} }} }}")
    set_capillary(case, n, 3, 0.04)


def filling(case: Case, n: int = 20) -> None:
    """The phase enters a channel at speed 1, and pushes a drop ahead of it."""
    case.set_block(
        CORNERS * (2, 1, 0.1),
        (2 * n, n, 1),
        left="patch",
        right="patch",
        top="symmetryPlane",
        bottom="symmetryPlane",
        **SLAB,
    )
    case.set_shape("circle(.7, .5, .25)", "0,0")
    for name, inlet, outlet in (
        ("U", "fixedValue; value uniform (1 0 0)", "zeroGradient"),
        ("p_rgh", "fixedFluxPressure; value uniform 0", "fixedValue; value uniform 0"),
        ("alpha.water", "fixedValue; value uniform 1", "inletOutlet; inletValue uniform 0; value uniform 0"),
    ):
        case.add(f"0/{name}", f"boundaryField {{ left {{ type {inlet}; }} right {{ type {outlet}; }} }}")
    case.add("0/U", "internalField uniform (1 0 0);")
    case.set_fluids((1, 1000), (1e-3, 1), 0)
    case.set_times(0.5, 0.4 / n, 2)


def drifting(case: Case, n: int = 24) -> None:
    """A drop goes once round a periodic channel."""
    ends = {"left": "cyclic; neighbourPatch right", "right": "cyclic; neighbourPatch left"}
    case.set_block(CORNERS * (1, 1, 0.1), (n, n, 1), top="symmetryPlane", bottom="symmetryPlane", **ends, **SLAB)
    case.set_shape("circle(.5, .5, .25)", "0,0")
    case.add("0/U", "internalField uniform (1 0 0);")
    set_capillary(case, n, 1)


CASES: dict[str, Callable[..., None]] = {
    make.__name__.replace("_", "-"): make
    for make in (dam_break, hysing_2, adelsberger_1, drop, snappy_drop, round_drop, wetting, filling, drifting)
}


def solve(case: Case, solver: str, arguments: argparse.Namespace) -> float:
    """Returns the solver's seconds."""
    if solver == "interIsoFoam":
        case.add("system/controlDict", "maxAlphaCo 0.5;")
        case.add(
            "system/fvSolution",
            'solvers { "alpha.water.*" { reconstructionScheme isoAlpha; surfCellTol 1e-6; snapTol 1e-12; } }',
        )
    case.add("system/fvSolution", f"PIMPLE {{ nOuterCorrectors {arguments.outer}; }}")
    if arguments.ranks > 1:
        case.write(
            "system/decomposeParDict",
            f"numberOfSubdomains {arguments.ranks}; method simple; coeffs {{ n (1 {arguments.ranks} 1); }}",
        )
        case.run("decomposePar")
        solver = f"mpirun -n {arguments.ranks} {solver} -parallel"
    seconds = 0.0
    if arguments.restart:
        case.add("system/controlDict", "stopAt nextWrite;")
        seconds += case.run(solver)
        case.add("system/controlDict", "stopAt endTime;")
    seconds += case.run(solver)
    if arguments.ranks > 1:
        case.run("reconstructPar")
    return seconds


def results(case: Case) -> dict[str, float]:
    centres, volumes = case.measures()
    times = case.times()
    phases = [volumes * case.field("alpha.water", when)[:, 0] for when in times]
    velocities = [case.field("U", when) for when in times]
    last = phases[-1] / volumes
    x, y, _ = np.average(centres, 0, phases[-1])
    return {
        "mixed_cells": float((abs(last - 0.5) < 0.49).sum()),
        "overshoot": max(abs(phase / volumes - 0.5).max() for phase in phases) - 0.5,
        "gain": (phases[-1].sum() - volumes @ case.field("alpha.water", "0")[:, 0]) / volumes.sum(),
        "top_speed": max(np.linalg.norm(u, axis=1).max() for u in velocities),
        "last_speed": np.linalg.norm(velocities[-1], axis=1).max(),
        "top_rise": max(np.average(u[:, 1], weights=phase) for u, phase in zip(velocities, phases)),
        "centre_x": x,
        "centre_y": y,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+", metavar="CASE[:CELLS]", help=", ".join(CASES))
    parser.add_argument("--solvers", default="frpcpfFoam,interFoam,interIsoFoam")
    parser.add_argument("--ranks", type=int, default=1)
    parser.add_argument("--outer", type=int, default=1, help="outer correctors")
    parser.add_argument("--restart", action="store_true", help="stop at the first write, and start again")
    parser.add_argument("--keep", type=Path, help="a new folder for the cases")
    arguments = parser.parse_args()
    print("case\tsolver\tmeasure\tvalue")
    with tempfile.TemporaryDirectory() as scratch:
        for named in arguments.cases:
            name, *cells = named.split(":")
            for solver in arguments.solvers.split(","):
                case = Case((arguments.keep or Path(scratch)) / f"{name}-{solver}")
                CASES[name](case, *map(int, cells))
                seconds = solve(case, solver, arguments)
                for measure, value in {"seconds": seconds, **results(case)}.items():
                    print(f"{name}\t{solver}\t{measure}\t{value:.6g}", flush=True)


main()
