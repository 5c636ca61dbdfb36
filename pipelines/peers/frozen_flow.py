"""Carries a blob in a case's steady flow: with our tools, charged the whole pipeline, or interIsoFoam, its solver."""

import os
import resource

from foam_case import Case

TRIES = 3
os.environ["OMP_NUM_THREADS"] = "1"


def cpu_seconds(case: Case, command: str) -> float:
    """The least of some tries."""
    spent = []
    for _ in range(TRIES):
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        case.run(command)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        spent.append(after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)
    return min(spent)


def time_ours(flow: Case, blob: str, end: float, options: str = "") -> float:
    """Leaves end.nc."""
    return cpu_seconds(
        flow,
        f"frmesh-import . | frpcpf-init --velocity-file . --shape '{blob}' --end-time {end} {options} |"
        "frpcpf-advect --backend cpu -o end.nc",
    )


def time_peer(flow: Case, case: Case, blob: str, end: float) -> float:
    """At an interface Courant number of 0.5. Leaves solver.log."""
    solved = flow.folder / flow.times()[-1]
    case.run(f"rm 0/* && cp -r {flow.folder}/constant/polyMesh constant && cp {solved}/U {solved}/phi 0")
    case.write_field("p_rgh", "Scalar", "1 -1 -2", "0", '".*" { type zeroGradient; }')
    case.set_shape(blob, "0,0,0")
    case.add(
        "system/fvSolution",
        """solvers { "alpha.water.*" { isoFaceTol 1e-10; surfCellTol 1e-6; nAlphaBounds 3; snapTol 1e-12; clip true; } }
        PIMPLE { frozenFlow yes; correctPhi no; nCorrectors -1; nNonOrthogonalCorrectors -1; pRefCell 0; pRefValue 0; }""",
    )
    case.set_times(end, 0.01, 1)
    case.add("system/controlDict", "startFrom startTime; deltaT 1e-4; maxCo 1e6; maxAlphaCo 0.5;")
    return cpu_seconds(case, "interIsoFoam > solver.log")
