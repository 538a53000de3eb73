"""What the data say of an effect once each report is weighted by its noise.

A model's own loss takes the reports as independent, and as no noisier than counts. That wastes much of what real
counts show. Here the fit is corrected by one step of generalised least squares under each form of the noise, and the
forms are averaged by how likely they make the residuals.
"""

from __future__ import annotations

import numpy as np

from epiturn.arrays import Floats
from epiturn.models.fit_view import FitView
from epiturn.models.fitted_series import STEP, fitted_series, nudged
from epiturn.models.noise_forms import Regression, all_forms
from epiturn.models.setup import CONVERGED, Setup, best_of

# The standard deviation of the square root of a Poisson count. No report is known better than this.
_COUNTING_SD = 0.5
# The correction is trusted up to this many standard errors. Any more of it counts as uncertainty, since the two
# ways of weighting disagree by that much only if the model misses something.
_LARGEST_CORRECTION = 1.5
# An effect is determined if the fit can be moved to change it by 1, to within this.
_DETERMINED_WITHIN = 1e-3
# The distribution function is tabulated at so many points, up to so many standard errors to each side.
_GRID_POINTS = 121
_GRID_ERRORS = 8.0
# Forms with less than this share of the likeliest one's chance are left out.
_NEGLIGIBLE_CHANCE = 1e-4


def weighted_effects(fit: FitView, draws: int) -> list[Floats | None]:
    """For each effect, that many values evenly spaced in probability; or None where only refitting can tell.

    That is so for several series, whose noise is shared; for a nowcast, whose errors are not in the residuals; and
    for a fit that is not determined.
    """
    setup = fit.setup
    effects = setup.effects()
    all_series = fitted_series(setup, fit.best) if effects else []
    if len(all_series) != 1 or fit.alternatives or not fit.best[CONVERGED]:
        return [None] * len(effects)

    (series,) = all_series
    forms = all_forms()
    misses = series.unbiased_misses(setup.matched_power)
    regression = Regression.of(forms, misses, series.followed, series.level, series.steps)
    log_chances = np.log(forms.prior) + regression.log_likelihood
    chances = np.exp(log_chances - log_chances.max())

    at_best = setup.named(fit.best[np.newaxis])
    nearby = setup.named(np.array([nudged(fit.best, direction) for direction in setup.directions(fit.best)]))
    # The part of each change of the parameters that shows in the fit, and so can be told from it.
    visible = series.parameter_changes @ series.followed.T @ series.sensitivities

    results: list[Floats | None] = []
    for effect in effects:
        estimate = float(effect.size(at_best)[0])
        gradient = (effect.size(nearby) - estimate) / STEP
        involved = gradient != 0
        if not np.allclose((gradient @ visible)[involved], gradient[involved], rtol=_DETERMINED_WITHIN):
            results.append(None)
            continue
        weights = gradient @ series.parameter_changes
        corrections, errors = regression.estimate(weights)
        size_per_distance = float(np.linalg.norm(weights))
        errors = np.maximum(errors, _COUNTING_SD * size_per_distance)
        errors *= _curvature_factor(setup.without(effect), series.fitted, abs(estimate) / size_per_distance)
        trusted = np.clip(corrections, -_LARGEST_CORRECTION * errors, _LARGEST_CORRECTION * errors)
        errors = np.hypot(errors, corrections - trusted)
        results.append(estimate + _mixture(chances, trusted, errors, regression.degrees_of_freedom, draws))
    return results


def _curvature_factor(without_effect: Setup, fitted: Floats, linear_distance: float) -> float:
    """How much too small an error may be, because the model is not linear.

    A linear model overstates the distance from the fit to the best one without the effect by some ratio. The ratio is
    a mean along the way there, so at the far end the overstatement is about its square.
    """
    null_fit = without_effect.fitted(best_of(without_effect.solve()))
    distance = np.linalg.norm(np.sqrt(fitted) - np.sqrt(null_fit))
    # Distances within the counting noise say nothing.
    ratio = (linear_distance + _COUNTING_SD) / (distance + _COUNTING_SD)
    return float(np.fmax(ratio, 1) ** 2)


def _mixture(chances: Floats, centres: Floats, scales: Floats, degrees_of_freedom: int, draws: int) -> Floats:
    """Evenly spaced quantiles of a mixture of Student's distributions."""
    from scipy.special import stdtr

    kept = chances > _NEGLIGIBLE_CHANCE
    chances = chances[kept] / chances[kept].sum()
    centres = centres[kept]
    scales = scales[kept]
    # The points are closest in the middle, where the narrowest distributions lie.
    reach = np.arcsinh(_GRID_ERRORS * scales.max() / scales.min())
    grid = chances @ centres + scales.min() * np.sinh(np.linspace(-reach, reach, _GRID_POINTS))
    below = stdtr(degrees_of_freedom, (grid[:, np.newaxis] - centres) / scales) @ chances
    return np.asarray(np.interp((np.arange(draws) + 0.5) / draws, below, grid))
