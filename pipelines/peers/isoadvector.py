"""Times OpenFOAM's isoAdvector, inside interIsoFoam with the flow frozen, at an interface Courant number of 0.5."""

import os
import re
import tempfile
from pathlib import Path

import numpy as np
from flows import Array, Run, run_from_arguments, velocity


def write(path: str, body: str | bytes, kind: str = "dictionary") -> None:
    file = Path(path)
    file.parent.mkdir(parents=True, exist_ok=True)
    head = f"FoamFile {{version 2.0; format binary; class {kind}; object {file.name};}}\n"
    file.write_bytes(head.encode() + (body.encode() if isinstance(body, str) else body) + b"\n")


def read_lists(path: str, dtype: str, width: int = 1) -> list[Array]:
    raw, found, at = Path(path).read_bytes(), [], 0
    while match := re.compile(rb"\n(\d+)\n\(").search(raw, at):
        found.append(np.frombuffer(raw, dtype, int(match[1]) * width, match.end()))
        at = match.end() + found[-1].nbytes
    return found


def write_field(path: str, kind: str, units: str, values: Array | None = None, wall: str = "zeroGradient") -> None:
    inner = b"uniform 0"
    if values is not None:
        entry = "scalar" if values.ndim == 1 else "vector"
        inner = f"nonuniform List<{entry}>\n{len(values)}\n(".encode() + values.tobytes() + b")"
    tail = f"; boundaryField {{wall {{type {wall};}} sides {{type empty;}}}}"
    write(path, f"dimensions [{units} 0 0 0 0]; internalField ".encode() + inner + tail.encode(), kind)


def write_control(run: Run, end: float) -> None:
    write(
        "system/controlDict",
        f"""application interIsoFoam; startFrom latestTime; stopAt endTime; endTime {end!r}; deltaT {0.2 / run.n};
        writeControl adjustableRunTime; writeInterval {run.leg!r}; writeFormat binary; timePrecision 14;
        runTimeModifiable no; adjustTimeStep yes; maxCo 1e6; maxAlphaCo 0.5; maxDeltaT 1;""",
    )


def prepare(run: Run) -> None:
    flat, n = run.dimension == 2, run.n
    write_control(run, run.leg)
    write(
        "system/fvSchemes",
        """ddtSchemes {default Euler;} gradSchemes {default Gauss linear;} divSchemes {default Gauss linear;}
        laplacianSchemes {default Gauss linear corrected;} interpolationSchemes {default linear;}
        snGradSchemes {default corrected;}""",
    )
    write(
        "system/fvSolution",
        """solvers {"alpha.*" {isoFaceTol 1e-8; surfCellTol 1e-8; nAlphaBounds 3; snapTol 0; clip false;
        nAlphaSubCycles 1; cAlpha 1;}} PIMPLE {frozenFlow yes; momentumPredictor no; nCorrectors -1;
        nNonOrthogonalCorrectors -1; pRefCell 0; pRefValue 0;}""",
    )
    shape = (
        "type cylinder; direction (0 0 1); origin (0.5 0.75 0);" if flat else "type sphere; origin (0.35 0.35 0.35);"
    )
    write("system/setAlphaFieldDict", f"field alpha.a; radius 0.15; {shape}")
    write(
        "system/blockMeshDict",
        f"""vertices ((0 0 0) (1 0 0) (1 1 0) (0 1 0) (0 0 1) (1 0 1) (1 1 1) (0 1 1));
        blocks (hex (0 1 2 3 4 5 6 7) ({n} {n} {1 if flat else n}) simpleGrading (1 1 1));
        defaultPatch {{name wall; type patch;}}
        boundary ({"sides {type empty; faces ((0 3 2 1) (4 5 6 7));}" if flat else ""});""",
    )
    fluid = "{transportModel Newtonian; nu 0; rho 1;}"
    write("constant/transportProperties", f"phases (a b); a {fluid} b {fluid} sigma 0;")
    write("constant/turbulenceProperties", "simulationType laminar;")
    write("constant/g", "dimensions [0 1 -2 0 0 0 0]; value (0 0 0);", "uniformDimensionedVectorField")
    run.call("blockMesh")
    write_field("0/alpha.a", "volScalarField", "0 0 0")
    run.call("setAlphaField")


def face_fluxes(run: Run) -> Array:
    """Circulations of the flow's vector potential, so that each cell's fluxes sum to zero."""
    inner = len(read_lists("constant/polyMesh/neighbour", "i4")[0])
    points = read_lists("constant/polyMesh/points", "f8", 3)[0].reshape(-1, 3)
    faces = read_lists("constant/polyMesh/faces", "i4")[1][: 4 * inner].astype(int).reshape(-1, 4)
    flux = np.zeros(inner)
    for corner in range(4):
        start = points[faces[:, corner - 1]].T
        edge = points[faces[:, corner]].T - start
        for offset, weight in ((0.5 - 0.15**0.5, 5 / 18), (0.5, 8 / 18), (0.5 + 0.15**0.5, 5 / 18)):
            q, s = np.sin(np.pi * (start + offset * edge)) ** 2, np.sin(2 * np.pi * (start + offset * edge))
            along = -q[1] * edge[2] if run.dimension == 2 else q[1] * s[2] * edge[2] - s[1] * q[2] * edge[1]
            flux += weight * q[0] * along / np.pi
    return flux


def fractions(run: Run, time: str) -> Array:
    return read_lists(f"{time}/alpha.a", "f8")[0].reshape((run.n,) * run.dimension).T


def main() -> None:
    run = run_from_arguments()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ.setdefault("WM_PROJECT_DIR", "/usr/share/openfoam")
        # Without these, page faults on its temporary fields can double OpenFOAM's time.
        os.environ.update(PWD=folder, MALLOC_TRIM_THRESHOLD_="2000000000", MALLOC_MMAP_MAX_="0")
        prepare(run)
        first, flux, time = fractions(run, "0"), face_fluxes(run), "0"
        centres = (np.indices((run.n,) * run.dimension).reshape(run.dimension, -1)[::-1] + 0.5) / run.n
        speeds = np.zeros((first.size, 3))
        speeds[:, : run.dimension] = velocity(centres).T
        for leg, sign in enumerate((1, -1)[: run.legs], 1):
            write_control(run, leg * run.leg)
            write_field(f"{time}/U", "volVectorField", "0 1 -1", sign * speeds)
            write_field(f"{time}/phi", "surfaceScalarField", "0 3 -1", sign * flux, "calculated; value uniform 0")
            write_field(f"{time}/p_rgh", "volScalarField", "1 -1 -2")
            time = re.findall(r"^Time = (\S+)", run.call("interIsoFoam", charged=True), re.MULTILINE)[-1]
        run.report("isoAdvector", first, fractions(run, time))


main()
