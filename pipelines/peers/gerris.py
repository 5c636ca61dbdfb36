"""Times Gerris's adaptive geometric VOF at Courant number 0.5. N, the finest cells a side, is a power of two."""

import os
import tempfile

import numpy as np
from flows import Array, Run, run_from_arguments


def simulation(run: Run) -> str:
    """Gerris's box is centred on the origin."""
    level, sign = run.n.bit_length() - 1, f"(t < {run.leg - 1e-8!r} ? 1. : -1.)"
    q, s = [f"pow(cos(M_PI*{c}),2)" for c in "xyz"], [f"sin(2.*M_PI*{c})" for c in "xyz"]
    if run.dimension == 2:
        shape = "0.0225 - x*x - (y - 0.25)*(y - 0.25)"
        flow = f"VariableStreamFunction {{ step = {run.leg!r} }} Psi (-{sign}*{q[0]}*{q[1]}/M_PI)"
    else:
        shape = "0.0225" + "".join(f" - ({c} + 0.15)*({c} + 0.15)" for c in "xyz")
        terms = (f"2.*{q[0]}*{s[1]}*{s[2]}", f"-{s[0]}*{q[1]}*{s[2]}", f"-{s[0]}*{s[1]}*{q[2]}")
        field = "{\n" + "".join(f"{name} = ({sign}*({term}))\n" for name, term in zip("UVW", terms)) + "}"
        flow = f"Init {{ step = {run.leg!r} }} {field}\nInit {{ istep = 1 }} {field}"
    text = "{ format = text variables = T precision = %.15g }"
    return f"""1 0 GfsAdvection GfsBox GfsGEdge {{}} {{
        Time {{ end = {run.legs * run.leg!r} }}
        Refine {level}
        VariableTracerVOF T {{ cfl = 0.5 }}
        InitFraction T ({shape})
        {flow}
        AdaptGradient {{ istart = 1 istep = 1 }} {{ cmax = 0 minlevel = 3 maxlevel = {level} }} T
        OutputSimulation {{ istart = 0 }} first {text}
        OutputSimulation {{ start = end }} last {text}
    }}\nGfsBox {{}}\n"""


def fractions(run: Run, path: str) -> Array:
    """In half cells of the finest level, a leaf's centre is an odd multiple of its size."""
    grid, leaves = np.zeros((run.n,) * run.dimension), np.loadtxt(path, usecols=range(4))
    for leaf in leaves[leaves[:, 3] != 0].tolist():
        centre = [round((c + 0.5) * 2 * run.n) for c in leaf[: run.dimension]]
        size = centre[0] & -centre[0]
        grid[tuple(slice((c - size) // 2, (c + size) // 2) for c in centre)] = leaf[3]
    return grid


def main() -> None:
    run = run_from_arguments()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        with open("run.gfs", "w") as file:
            file.write(simulation(run))
        run.call(f"gerris{run.dimension}D", "run.gfs", charged=True)
        run.report("Gerris", fractions(run, "first"), fractions(run, "last"))


main()
