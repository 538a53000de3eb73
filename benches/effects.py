"""How often an intervention that did nothing is called significant, and how often one that worked is found.

PYTHONPATH=tests python benches/effects.py [SERIES] [given] [persistent] [power] [automatic]
"""

from __future__ import annotations

import sys

import epiturn as et
import numpy as np
import pandas as pd
from epiturn.models.fitted_series import STEP, fitted_series, nudged
from epiturn.views import view_of
from null_series import MODELS, START, Setting, expected_cases, model_for, share_significant
from scipy.linalg import toeplitz
from scipy.stats import norm

NULL_SETTINGS = {
    "usual": Setting(),
    "counting noise alone": Setting(weekday=0, slow=0, fast=0),
    "all slow, persistence .8": Setting(slow=0.2, fast=0, persistence=0.8),
    "persistence .9": Setting(persistence=0.9),
    "35 days": Setting(days=35),
    "120 days": Setting(days=120),
    "20 a day": Setting(height=20),
    "100,000 a day, weekdays .4": Setting(height=1e5, weekday=0.4),
    "20 weekly counts": Setting(days=140, persistence=0.9, weekly=True),
}
EFFECTS = (1, 2, 3)
# The methods that each model's paper uses, or their nearest.
PAPERS_METHODS = {"convolution": "permutation", "growth": "negative_binomial", "delay": "permutation"}


def print_row(label: str, shares: list[float]) -> None:
    print(f"{label:<45}" + "".join(f"{share:>13.1%}" for share in shares), flush=True)


def given(series: int) -> None:
    for label, setting in NULL_SETTINGS.items():
        print_row(f"Given knot: {label}", [share_significant(name, setting, series) for name in MODELS])
    shares = [share_significant(name, Setting(), series, method=PAPERS_METHODS[name]) for name in MODELS]
    print_row("Usual, by the papers' methods", shares)


def persistent(series: int) -> None:
    """The hardest row of `given` by itself, so that it can have more series."""
    setting = NULL_SETTINGS["persistence .9"]
    print_row("Given knot: persistence .9", [share_significant(name, setting, series) for name in MODELS])


def power(series: int) -> None:
    for effect in EFFECTS:
        setting = Setting(effect=effect)
        print_row(f"The fall {1 + effect} times as fast", [share_significant(name, setting, series) for name in MODELS])
        print_row("  by a test that knows the noise", [best_power(name, setting) for name in MODELS])


def automatic(series: int) -> None:
    real_effects = {f"the fall {1 + effect} times as fast": Setting(effect=effect) for effect in EFFECTS}
    for label, setting in (NULL_SETTINGS | real_effects).items():
        shares = [share_significant(name, setting, series, automatic=True) for name in MODELS]
        print_row(f"Automatic: {label}", shares)


def best_power(name: str, setting: Setting) -> float:
    """That of generalised least squares with the true covariance of the noise, taking the model as linear."""
    cases = pd.Series(expected_cases(name, setting), pd.date_range(START, periods=setting.days))
    fit = view_of(model_for(name, [setting.knot]).fit(et.read(cases.round(), cumulative=False, repair=False)))
    (series,) = fitted_series(fit.setup, fit.best)
    (effect,) = fit.setup.effects()
    nearby = np.array([nudged(fit.best, direction) for direction in fit.setup.directions(fit.best)])
    size = effect.size(fit.setup.named(fit.best[np.newaxis]))[0]
    weights = (effect.size(fit.setup.named(nearby)) - size) / STEP @ series.parameter_changes

    identity = np.eye(setting.days)
    of_logs = setting.slow**2 * toeplitz(setting.persistence ** np.arange(setting.days)) + setting.fast**2 * identity
    of_roots = (np.sqrt(np.outer(series.fitted, series.fitted)) * of_logs + identity) / 4
    information = series.followed.T @ np.linalg.solve(of_roots, series.followed)
    error = np.sqrt(weights @ np.linalg.solve(information, weights))
    return float(norm.cdf(abs(size) / error - norm.ppf(0.975)))


def main(series: int, parts: list[str]) -> None:
    print(f"Share of {series} series with p < .05".ljust(45) + "".join(f"{name:>13}" for name in MODELS))
    for part in (given, persistent, power, automatic):
        if not parts or part.__name__ in parts:
            part(series)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100, sys.argv[2:])
