"""Derives the Runge-Kutta scheme of common/solver/split_step.c. Needs numpy and scipy.

The spectra of upwinded advection on uniform quads come from Fourier analysis. Each is scaled by the rate that the
solver's step rule would use, and a linear program finds the third-order polynomial that is stable for the largest
multiple of all of them (the method of Ketcheson and Ahmadia, 2012). usage: long_steps.py [STAGES UPWIND]
"""

import itertools
import math
import sys

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog

Points = NDArray[np.complex128]
ORDER = 3
JUMP_RADIUS = (6.5, 12.1, 20, 30, 42, 56)  # as in common/solver/rates.c
STAGES, UPWIND = (int(sys.argv[1]), float(sys.argv[2])) if len(sys.argv) > 2 else (5, 0.5)


def line_spectrum(p: int, speed: float, damping: float) -> Points:
    """Eigenvalues of DG on unit cells, in the Legendre basis."""
    i, j = np.indices((p + 1, p + 1))
    right = np.sqrt(2 * np.arange(p + 1) + 1)
    left = right * (-1.0) ** np.arange(p + 1)
    stiffness = 2 * np.outer(right, right) * ((i > j) & ((i - j) % 2 == 1))
    values = []
    for shift in np.exp(2j * np.pi * np.arange(24) / 24):
        lift = right - left / shift
        flux = speed * (right + left * shift) / 2 + damping * (right - left * shift)
        values.append(np.linalg.eigvals(speed * stiffness - np.outer(lift, flux)))
    return np.concatenate(values)


def outline(z: Points) -> Points:
    """The highest point in each of 60 strips, and the leftmost; with their conjugates."""
    z = z.real + 1j * abs(z.imag)
    strip = np.floor(60 * np.sqrt(np.maximum(-z.real, 0) / -z.real.min()))
    top = np.array([z[strip == k][z[strip == k].imag.argmax()] for k in np.unique(strip)] + [z[z.real.argmin()]])
    return np.concatenate([top, top.conj()])


def scaled_spectrum(p: int, flow: tuple[float, float]) -> Points:
    x, y = (outline(line_spectrum(p, u, UPWIND * u / 2)) for u in flow)
    return outline(np.add.outer(x, y).ravel()) / (JUMP_RADIUS[p - 1] * sum(flow))


def coefficients(z: Points) -> list[float] | None:
    """A polynomial that keeps within a polygon round the unit circle on z, and damps what should decay."""
    z = np.concatenate([z, z.real + 0.5j * z.imag, z.real])
    fixed, scale, powers = (
        [1 / math.factorial(k) for k in range(ORDER + 1)],
        abs(z).max(),
        np.arange(ORDER + 1, STAGES + 1),
    )
    turns = np.exp(2j * np.pi * np.arange(48) / 48)
    free = np.vstack([(turn * (z[:, None] / scale) ** powers).real for turn in turns])
    room = np.concatenate(
        [1 + 1e-9 - 0.1 * np.minimum(1, -z.real) - (turn * np.polyval(fixed[::-1], z)).real for turn in turns]
    )
    result = linprog(np.zeros(len(powers)), A_ub=free, b_ub=room, bounds=(None, None))
    return [*fixed, *(result.x / scale**powers)] if result.status == 0 else None


def main() -> None:
    cases = itertools.product(range(1, 7), ((1, 1e-6), (1, 0.4), (1, 1)))
    z = outline(np.concatenate([scaled_spectrum(*case) for case in cases]))
    reach, best = 0.0, [1.0]
    for halving in range(1, 12):
        if found := coefficients(z[z.imag >= 0] * (reach + 25 / 2**halving)):
            reach, best = reach + 25 / 2**halving, found
    print(f"reach {reach:.2f}")
    print("fractions", *(f"{best[k] / best[k - 1]:.8f}" for k in range(STAGES, 0, -1)))


main()
