"""A blob that meets the rider in a coarse version of OpenFOAM's motorBike tutorial: our tools beside interIsoFoam.

Prints Markdown. The errors are against markers that follow the solver's face fluxes: the distance between the
centroids, and the fraction of the blob that is in the wrong cells.
"""

import re
import tempfile
from pathlib import Path

import numpy as np
from foam_case import TUTORIALS, Case, Reals
from frozen_flow import time_ours, time_peer
from markers import trace_ball

CENTRE, RADIUS, END = np.array([-1, 0, 0.8]), 0.45, 0.2
BLOB = f"sphere({','.join(map(str, CENTRE))},{RADIUS})"
MARKERS = 400_000


def solve_flow(folder: Path) -> Case:
    case = Case(folder, "incompressible/simpleFoam/motorBike")
    meshing, control = folder / "system/snappyHexMeshDict", folder / "system/controlDict"
    coarse = meshing.read_text().replace("level (5 6)", "level (4 4)").replace("level 6;", "level 4;")
    meshing.write_text(coarse.replace("((1E15 4))", "((1E15 2))"))
    control.write_text(re.sub(r"^functions.*?^}", "", control.read_text(), flags=re.S | re.M))
    case.run(f"zcat -f {TUTORIALS}/resources/geometry/motorBike.obj* > constant/triSurface/motorBike.obj")
    case.run("mv 0 fields && surfaceFeatureExtract && blockMesh && snappyHexMesh -overwrite && cp -rT fields 0")
    case.set_times(80, 1, 1)
    case.run("simpleFoam")
    return case


def errors(centres: Reals, phase: Reals, expected: Reals) -> tuple[float, float]:
    """From the phase in each cell."""
    excess = phase / phase.sum() - expected / expected.sum()
    return float(np.linalg.norm(excess @ centres)), float(abs(excess).sum() / 2)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        flow, peer = solve_flow(Path(folder) / "flow"), Case(Path(folder) / "peer")
        seconds = {"interIsoFoam": time_peer(flow, peer, BLOB, END), "ours": time_ours(flow, BLOB, END)}
        peer.run(f"frpcpf-extract fractions {flow.folder}/end.nc --format foam -o 0/ours")
        fractions = [peer.field("alpha.water", peer.times()[-1]), peer.field("ours", "0")]
        (centres, volumes), markers = peer.measures(), trace_ball(flow, CENTRE, RADIUS, END, MARKERS)
    expected = np.bincount(markers, minlength=len(volumes)).astype(float)
    print("| the motorbike | seconds | centroid | misplaced |\n| --- | --- | --- | --- |")
    for (name, spent), fraction in zip(seconds.items(), fractions, strict=True):
        offset, misplaced = errors(centres, volumes * fraction[:, 0], expected)
        print(f"| {name} | {spent:.1f} | {offset:.3f} | {misplaced:.3f} |")


main()
