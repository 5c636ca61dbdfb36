"""Derives the long Runge-Kutta scheme of common/solver/stages.c. Needs numpy and scipy; takes about a minute.

The spectra of `tuned` on uniform quads come from Fourier analysis. Each is scaled by the rate that the solver's
step rule would use, and a linear program finds the six-stage, third-order polynomial that is stable for the
largest multiple of all of them (the method of Ketcheson and Ahmadia, 2012).
"""

import itertools
import math

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linprog

Points = NDArray[np.complex128]
STAGES, ORDER, UPWIND, PENALTY, JUMP_OVER_DECAY = 6, 3, 0.8, 0.1, 0.6


def line_spectrum(p: int, speed: float, damping: float, diffusivity: float) -> Points:
    """Eigenvalues of DG with LDG fluxes on unit cells, in the Legendre basis."""
    i, j = np.indices((p + 1, p + 1))
    right = np.sqrt(2 * np.arange(p + 1) + 1)
    left = right * (-1.0) ** np.arange(p + 1)
    stiffness = 2 * np.outer(right, right) * ((i > j) & ((i - j) % 2 == 1))
    values = []
    for shift in np.exp(2j * np.pi * np.arange(24) / 24):
        lift = right - left / shift
        gradient = np.outer(lift, left * shift) - stiffness
        flux = speed * (right + left * shift) / 2 + damping * (right - left * shift) - diffusivity * right @ gradient
        values.append(
            np.linalg.eigvals(stiffness @ (speed * np.eye(p + 1) - diffusivity * gradient) - np.outer(lift, flux))
        )
    return np.concatenate(values)


def outline(z: Points) -> Points:
    """The highest point in each of 60 strips, and the leftmost; with their conjugates."""
    z = z.real + 1j * abs(z.imag)
    strip = np.floor(60 * np.sqrt(np.maximum(-z.real, 0) / -z.real.min()))
    top = np.array([z[strip == k][z[strip == k].imag.argmax()] for k in np.unique(strip)] + [z[z.real.argmin()]])
    return np.concatenate([top, top.conj()])


def scaled_spectrum(p: int, flow: tuple[float, float], gamma: float) -> Points:
    diffusivity = gamma * 2 / (3 * p)
    x, y = (outline(line_spectrum(p, u, UPWIND * abs(u) / 2 + PENALTY, diffusivity)) for u in flow)
    jump = (p + 1) * (p + 2) * (UPWIND * (abs(flow[0]) + abs(flow[1])) + 4 * PENALTY)
    decay = jump + 2 * diffusivity * abs(line_spectrum(p, 0, 0, 1)).max()
    return outline(np.add.outer(x, y).ravel()) * float(min(1 / decay, JUMP_OVER_DECAY / jump))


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
    flows = ((1.0, 0.0), (-1.0, 0.0), (0.707, 0.707), (-0.707, -0.707))
    cases = itertools.product((3, 4, 5), flows, (0, 0.04, 0.09, 0.15, 0.5))
    z = outline(np.concatenate([scaled_spectrum(*case) for case in cases]))
    reach, best = 0.0, [1.0]
    for halving in range(1, 12):
        if found := coefficients(z[z.imag >= 0] * (reach + 25 / 2**halving)):
            reach, best = reach + 25 / 2**halving, found
    print(f"decay reach {reach:.2f}, jump reach {reach * JUMP_OVER_DECAY:.2f}")
    print("fractions", *(f"{best[k] / best[k - 1]:.8f}" for k in range(STAGES, 0, -1)))


main()
