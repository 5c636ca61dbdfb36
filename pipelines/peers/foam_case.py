"""An OpenFOAM case, made from one of the installation's tutorials. In a dictionary the later entry wins."""

from __future__ import annotations

import gzip
import os
import re
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]
TUTORIALS = Path(os.environ.get("FOAM_TUTORIALS", "/usr/share/doc/openfoam-examples/examples"))
os.environ.setdefault("WM_PROJECT_DIR", "/usr/share/openfoam")

SIDES = {
    "left": "0 4 7 3",
    "right": "1 2 6 5",
    "bottom": "0 1 5 4",
    "top": "3 7 6 2",
    "back": "0 3 2 1",
    "front": "4 5 6 7",
}
CORNERS = np.array([(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))], float)
ON_WALLS = {"U": "noSlip", "p_rgh": "fixedFluxPressure; value uniform 0", "alpha.water": "zeroGradient"}


def words(values: Reals | tuple[float, ...]) -> str:
    return "(" + " ".join(map(str, values)) + ")"


class Case:
    def __init__(self, folder: Path, tutorial: str = "multiphase/interFoam/laminar/damBreak/damBreak") -> None:
        self.folder = folder
        shutil.copytree(TUTORIALS / tutorial, folder)
        for packed in folder.rglob("*.gz"):
            packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
            packed.unlink()
        if (folder / "0.orig").exists():
            (folder / "0.orig").rename(folder / "0")
        (folder / "0/alpha.water.orig").unlink(missing_ok=True)
        self.add("system/controlDict", "startFrom latestTime; writePrecision 14; functions {}")

    def add(self, name: str, entries: str) -> None:
        with (self.folder / name).open("a") as file:
            print(entries, file=file)

    def write(self, name: str, entries: str, kind: str = "dictionary") -> None:
        header = f"FoamFile {{ version 2.0; format ascii; class {kind}; object {Path(name).name}; }}"
        (self.folder / name).write_text(f"{header}\n{entries}\n")

    def write_field(self, name: str, kind: str, units: str, value: str, boundaries: str) -> None:
        text = f"dimensions [{units} 0 0 0 0]; internalField uniform {value}; boundaryField {{ {boundaries} }}"
        self.write(f"0/{name}", text, f"vol{kind}Field")

    def run(self, command: str) -> float:
        """Returns the seconds that it took."""
        start = time.perf_counter()
        done = subprocess.run(command, shell=True, cwd=self.folder, text=True, capture_output=True)
        self.add("log", done.stdout + done.stderr)
        if done.returncode:
            raise SystemExit(f"{self.folder}: {command} failed:\n{(done.stdout + done.stderr)[-2000:]}")
        return time.perf_counter() - start

    def set_block(self, corners: Reals, cells: tuple[int, ...], **types: str) -> None:
        """One block, whose sides are walls unless they are named."""
        patches = " ".join(
            f"{side} {{ type {types.get(side, 'wall')}; faces (({ends})); }}" for side, ends in SIDES.items()
        )
        self.write(
            "system/blockMeshDict",
            f"mergeType points; vertices ({' '.join(map(words, corners))}); boundary ({patches});"
            f"blocks (hex (0 1 2 3 4 5 6 7) {words(cells)} simpleGrading (1 1 1));",
        )
        self.run("blockMesh")
        fields = {
            "U": ("Vector", "0 1 -1", "(0 0 0)"),
            "p_rgh": ("Scalar", "1 -1 -2", "0"),
            "alpha.water": ("Scalar", "0 0 0", "0"),
        }
        for name, (kind, units, value) in fields.items():
            walls = f'wall {{ type {ON_WALLS[name]}; }} #includeEtc "caseDicts/setConstraintTypes"\n'
            self.write_field(name, kind, units, value, walls)
        self.add("system/fvSolution", "PIMPLE { pRefCell 0; pRefValue 0; } solvers { p_rghFinal { tolerance 1e-10; } }")

    def set_fluids(
        self, densities: tuple[float, float], viscosities: tuple[float, float], tension: float, gravity: float = 0
    ) -> None:
        """Each pair is outside the phase, and then in it. The phase is the tutorial's water."""
        for name, density, viscosity in zip(("air", "water"), densities, viscosities):
            self.add("constant/transportProperties", f"{name} {{ rho {density}; nu {viscosity / density}; }}")
        self.add("constant/transportProperties", f"sigma {tension};")
        self.add("constant/g", f"value (0 {-gravity} 0);")

    def set_shape(self, shape: str, still: str, options: str = "") -> None:
        self.run(
            f"frmesh-import . {options} | frpcpf-init --shape '{shape}' --velocity {still} --end-time 1 |"
            "frpcpf-extract fractions --sharp --format foam -o 0/alpha.water"
        )

    def set_times(self, end: float, step: float, writes: int) -> None:
        self.add("system/controlDict", f"endTime {end}; deltaT {step}; maxDeltaT {step}; writeInterval {end / writes};")

    def times(self) -> list[str]:
        return sorted((entry.name for entry in self.folder.glob("[0-9]*") if entry.name != "0"), key=float)

    def field(self, name: str, when: str) -> Reals:
        """A row for each cell."""
        found = re.search(r"internalField[^(]*?(\d+)\s*\((.*?)\)\s*;", (self.folder / when / name).read_text(), re.S)
        assert found, f"{self.folder / when / name} is uniform"
        return np.array(re.sub("[()]", " ", found[2]).split(), float).reshape(int(found[1]), -1)

    def measures(self) -> tuple[Reals, Reals]:
        """The cells' centres and volumes."""
        self.run("postProcess -time 0 -funcs '(writeCellCentres writeCellVolumes)'")
        centres = self.field("C", "0")
        is_even = "nonuniform" not in (self.folder / "0/V").read_text().split("boundaryField")[0]
        return centres, np.ones(len(centres)) if is_even else self.field("V", "0")[:, 0]
