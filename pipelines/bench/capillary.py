"""Surface tension in the example's staggered host, with our phase and with a geometric VOF control.

usage: capillary.py CASE[:END]... [--cells N,N...] [--seed N] [--ours]
Prints a row for each case, size and phase. Errors against a reference are relative. The tension is 1 but for Hysing's.
"""

import argparse
import re
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import triangles
from frpcpf import Reals
from plic import Plic
from staggered import Box, Carried, Flow, Fluids, Phase

Maker = Callable[[Box, str], Carried]
Row = dict[str, float]
LAPLACE = 12000


def control(box: Box, shape: str) -> Carried:
    names = {"cos": np.cos, "atan2": np.arctan2, "hypot": np.hypot}
    return Plic(box, lambda x, y: eval(shape.replace("^", "**"), {**names, "x": x, "y": y}))


def disc(centre: Reals | tuple[float, float], radius: float) -> str:
    return f"{radius} - hypot(x - {centre[0]}, y - {centre[1]})"


def somewhere(n: int) -> Reals:
    return 0.5 + np.random.default_rng(arguments.seed).uniform(-0.5, 0.5, 2) / n


def quiet_fluids(radius: float) -> Fluids:
    viscosity = np.sqrt(2 * radius / LAPLACE)
    return Fluids((1, 1), (viscosity, viscosity))


def speeds_row(speeds: Reals) -> Row:
    quarters = [part.max() for part in np.array_split(speeds, 4)]
    return {"top_speed": max(quarters), "third_quarter": quarters[2], "last_quarter": quarters[3], "last": speeds[-1]}


def top_speeds(flow: Flow, end: float) -> Reals:
    return np.array([np.linalg.norm(flow.at_centres(), axis=0).max() for _ in flow.run(end)])


def at_rest(box: Box, phase: Carried, radius: float, end: float) -> Row:
    return speeds_row(top_speeds(Flow(box, quiet_fluids(radius), phase), end))


def corner(make: Maker, n: int, end: float = 8, axisymmetric: bool = False) -> Row:
    box = Box((n, n), 1 / n, axisymmetric=axisymmetric)
    return at_rest(box, make(box, disc((0, 0), 0.4)), 0.4, end)


def anywhere(make: Maker, n: int, end: float = 8) -> Row:
    box = Box((n, n), 1 / n)
    return at_rest(box, make(box, disc(somewhere(n), 0.2)), 0.2, end)


def sphere(make: Maker, n: int, end: float = 4) -> Row:
    box = Box((n * 5 // 8,) * 3, 1 / n)
    return at_rest(box, make(box, "sphere(0, 0, 0, 0.4)"), 0.4, end)


def on_triangles(_: Maker, n: int, end: float = 8) -> Row:
    return speeds_row(triangles.top_speeds(n, disc((0, 0), 0.4), quiet_fluids(0.4).viscosities[0], end, arguments.seed))


def drifting(make: Maker, n: int, end: float = 1.2) -> Row:
    box = Box((n, n), 1 / n, periodic=True)
    flow = Flow(box, quiet_fluids(0.2), make(box, disc(somewhere(n), 0.2)))
    flow.velocity[0] += 1
    speeds = [np.sqrt(((flow.at_centres().T - (1, 0)) ** 2).sum(-1).mean()) for _ in flow.run(end)]
    return {"top_rms_speed": max(speeds), "mean_rms_speed": float(np.mean(speeds))}


def kinetic_energy(flow: Flow) -> float:
    density = flow.mixed(flow.fluids.densities)
    return sum(
        (flow.on_faces(density, k) * u * u * flow.box.radii(u.shape[1])).sum() for k, u in enumerate(flow.velocity)
    )


def oscillating(make: Maker, n: int, end: float = 4, axisymmetric: bool = False) -> Row:
    """The end is in periods of Lamb's frequency. The kinetic energy peaks twice in each."""
    box = Box((n, n), 1 / n, axisymmetric=axisymmetric)
    mode = "(1.5 * cos(atan2(y, x))^2 - 0.5)" if axisymmetric else "cos(2 * atan2(y, x))"
    flow = Flow(box, Fluids((0.01, 1), (1e-5, 1e-3)), make(box, f"0.4 * (1 + 0.05 * {mode}) - hypot(x, y)"))
    half_period = np.pi / np.sqrt((24 / 3.02 if axisymmetric else 6 / 1.01) / 0.4**3)
    times, energies = np.array([(time, kinetic_energy(flow)) for time in flow.run(2 * end * half_period)]).T
    peaks = [np.argmax(energies * (times // half_period == k)) for k in range(int(2 * end))]
    stills = []
    for first, second in zip(peaks, peaks[1:]):
        near = first + np.argmin(energies[first:second]) + np.arange(-5, 6)
        stills.append(np.polynomial.Polynomial.fit(times[near], energies[near], 2).deriv().roots()[0])
    return {
        "frequency": half_period / np.polyfit(range(len(stills)), stills, 1)[0] - 1,
        "energy_left": energies[peaks[-1]] / energies[peaks[0]],
        "largest_gain": (energies[peaks[1:]] / energies[peaks[:-1]]).max() - 1,
    }


def rising(make: Maker, n: int, end: float = 3, *, fluids: Fluids, speed: float, height: float) -> Row:
    box, first_peak_ends = Box((n, 2 * n), 1 / n, no_slip=(1,)), 1.3
    phase = make(box, disc((0.5, 0.5), 0.25))
    flow, heights = Flow(box, fluids, phase), (np.indices(box.cells)[1] + 0.5) / n

    def inside() -> Reals:
        if isinstance(phase, Phase):
            return phase.handle.get_fractions(sharp=True).reshape(box.cells)
        return phase.fractions()

    rises: list[float] = []
    for time in flow.run(end):
        if 0.02 * len(rises) <= time < first_peak_ends:
            rises.append(np.average(flow.at_centres()[1], weights=inside()))
    return {"top_speed": max(rises) / speed - 1, "height": np.average(heights, weights=inside()) / height - 1}


def wetting(_: Maker, n: int, end: float = 8, *, angle: float) -> Row:
    """Half of a half disc comes to rest as a cap, whose radius is that of the circle fitted to it."""
    box = Box((n, n), 1 / n)
    phase = Phase(box, disc((0, 0), 0.3), angle)
    flow = Flow(box, Fluids((1, 1), (0.04, 0.04)), phase)
    speeds, interface, a = top_speeds(flow, end), phase.handle.get_interface(), np.radians(angle)
    points = interface.centroids[interface.areas > 0]
    slope, constant = np.polyfit(points[:, 1], (points**2).sum(1), 1)
    expected = 0.3 * np.sqrt(np.pi / 2 / (a - np.sin(a) * np.cos(a)))
    return {"radius": np.sqrt(constant + slope**2 / 4) / expected - 1, "top_speed": speeds.max(), "last": speeds[-1]}


CONTROLLED: dict[str, Callable[..., Row]] = {
    "corner": corner,
    "anywhere": anywhere,
    "drifting": drifting,
    "oscillating": oscillating,
    "hysing-1": partial(rising, fluids=Fluids((1000, 100), (10, 1), 24.5, 0.98), speed=0.2417, height=1.081),
}
CASES: dict[str, Callable[..., Row]] = {
    **CONTROLLED,
    "hysing-2": partial(rising, fluids=Fluids((1000, 1), (10, 0.1), 1.96, 0.98), speed=0.2502, height=1.1376),
    **{f"wetting-{angle}": partial(wetting, angle=angle) for angle in (30, 60, 120, 150)},
    "round-corner": partial(corner, axisymmetric=True),
    "round-oscillating": partial(oscillating, axisymmetric=True),
    "sphere": sphere,
    "triangles": on_triangles,
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("cases", nargs="*", default=list(CASES), help=", ".join(CASES))
parser.add_argument("--cells", default="32")
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--ours", action="store_true", help="leave out the control")
arguments = parser.parse_args()
warnings.filterwarnings("ignore", ".*too thin")

print("case\tcells\tphase\tmeasure\tvalue")
for case in arguments.cases:
    name, *ends = case.split(":")
    makers: dict[str, Maker] = {"ours": Phase}
    if name in CONTROLLED and not arguments.ours:
        makers["control"] = control
    for n in map(int, re.findall(r"\d+", arguments.cells)):
        for label, make in makers.items():
            for measure, value in CASES[name](make, n, *map(float, ends)).items():
                print(f"{name}\t{n}\t{label}\t{measure}\t{value:.3g}", flush=True)
