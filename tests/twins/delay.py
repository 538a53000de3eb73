"""The delay model by classical Runge-Kutta steps on the cumulative count `C`."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence

import numpy as np
from epiturn.arrays import Floats


def solve(
    rate: Callable[[float], float],
    delay: float,
    initial: float,
    population: float,
    kinks: Sequence[float],
    step: float,
    times: Floats,
) -> tuple[Floats, Floats]:
    """Cumulative and active cases, where `C' = a I S / population` and `I(t) = C(t) - C(t - T) + [t < T] I0`."""
    breaks = np.unique([0.0, *(kink % delay for kink in kinks), delay])
    period = np.concatenate(
        [np.linspace(a, b, int(np.ceil((b - a) / step - 1e-9)), endpoint=False) for a, b in itertools.pairwise(breaks)]
    )
    mesh = np.concatenate([period + echo * delay for echo in range(int(times.max() // delay) + 2)])
    totals: list[float] = [0.0]
    slopes: list[tuple[float, float]] = []

    def total(time: float) -> float:
        """By cubic Hermite interpolation."""
        if time <= 0:
            return 0.0
        i = min(int(np.searchsorted(mesh, time)), len(slopes)) - 1
        h = mesh[i + 1] - mesh[i]
        s = (time - mesh[i]) / h
        values = (1 + 2 * s) * (1 - s) ** 2 * totals[i] + s**2 * (3 - 2 * s) * totals[i + 1]
        return float(values + h * s * (1 - s) * ((1 - s) * slopes[i][0] - s * slopes[i][1]))

    def new(time: float, cumulative: float, first_period: bool) -> float:
        active = cumulative + initial if first_period else cumulative - total(time - delay)
        return max(rate(time), 0) * active * (1 - (initial + cumulative) / population)

    for i, (t, h) in enumerate(zip(mesh[:-1], np.diff(mesh), strict=True)):
        c, first = totals[-1], i < len(period)
        k1 = new(t, c, first)
        k2 = new(t + h / 2, c + h / 2 * k1, first)
        k3 = new(t + h / 2, c + h / 2 * k2, first)
        k4 = new(t + h, c + h * k3, first)
        totals.append(c + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4))
        slopes.append((k1, new(t + h, totals[-1], first)))
    cumulative = np.array([total(time) for time in times])
    return cumulative, cumulative - np.array([total(time - delay) for time in times]) + initial * (times < delay)
