"""What the peers' drivers share: the two flows, the exact spiral, and timing."""

import resource
import subprocess
import sys
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


@dataclass
class Run:
    """cos(pi t / T) only changes the clock, so the peers run the steady flow for T / pi, and then backwards."""

    case: str
    n: int
    seconds: float = 0

    @property
    def dimension(self) -> int:
        return 3 if self.case == "leveque" else 2

    @property
    def leg(self) -> float:
        return (3 if self.case == "leveque" else 8) / np.pi

    @property
    def legs(self) -> int:
        return 1 if self.case == "half" else 2

    def call(self, *command: str, charged: bool = False) -> str:
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            sys.exit(f"{command[0]} failed:\n{(done.stdout + done.stderr)[-2000:]}")
        self.seconds += charged * (sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
        return done.stdout

    def report(self, peer: str, first: Array, last: Array) -> None:
        """The fields are cell fractions, indexed [x, y(, z)]."""
        exact = spiral_fractions(self.n, self.leg) if self.case == "half" else first
        print(self.case, peer, self.n, f"{abs(last - exact).mean():.3e}", f"{self.seconds:.2f}", sep="\t")


def run_from_arguments() -> Run:
    if len(sys.argv) != 3 or sys.argv[1] not in ("vortex", "half", "leveque"):
        sys.exit(f"usage: {sys.argv[0]} vortex|half|leveque N")
    return Run(sys.argv[1], int(sys.argv[2]))


def velocity(points: Array) -> Array:
    """The steady flow at an array of points with 2 or 3 rows."""
    q, s = np.sin(np.pi * points) ** 2, np.sin(2 * np.pi * points)
    if len(points) == 2:
        return np.stack([-q[0] * s[1], s[0] * q[1]])
    return np.stack([2 * q[0] * s[1] * s[2], -s[0] * q[1] * s[2], -s[0] * s[1] * q[2]])


def spiral_fractions(n: int, time: float, lines: int = 32) -> Array:
    """Cell fractions of the disc's traced outline: exact along x, on `lines` lines through each row of cells."""
    angles = np.linspace(0, 2 * np.pi, 40001)
    p, dt = np.stack([0.5 + 0.15 * np.cos(angles), 0.75 + 0.15 * np.sin(angles)]), time / 300
    for _ in range(300):
        k1 = velocity(p)
        k2 = velocity(p + dt / 2 * k1)
        k3 = velocity(p + dt / 2 * k2)
        p = p + dt / 6 * (k1 + 2 * k2 + 2 * k3 + velocity(p + dt * k3))
    xs, ys = (p[0] * n).tolist(), (p[1] * n * lines - 0.5).tolist()
    change = np.zeros((n + 1, n))
    for x0, y0, x1, y1 in zip(xs, ys, xs[1:], ys[1:]):
        for line in range(int(np.ceil(min(y0, y1))), int(np.ceil(max(y0, y1)))):
            cell, fraction = divmod(x0 + (line - y0) / (y1 - y0) * (x1 - x0), 1)
            change[int(cell) : int(cell) + 2, line // lines] += np.sign(y0 - y1) * np.array([1 - fraction, fraction])
    return np.asarray(np.cumsum(change, axis=0)[:n] / lines)
