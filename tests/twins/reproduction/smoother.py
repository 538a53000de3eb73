"""Log Rt on each day of a stretch, from a Gaussian process for log incidence.

The log of a report is that of the incidence over its span, plus a weekday effect and noise. Counts enter by
penalised quasi-likelihood: each pass takes the model as linear around the last one's fit. Each pass also moves the
variances of the model's parts towards their posterior mode. Between passes, steps in Rt are looked for.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from epiturn.arrays import Flags, Floats
from epiturn.units import WEEK

from twins.reproduction.prior import Prior
from twins.reproduction.reports import Reports

# The parts whose size is learned, each with the standard deviation that is usual for it, on the log scale.
_USUAL_SD = {
    # Of Rt's daily change.
    "drift": 0.011,
    "wander": 0.027,
    # Of a report, beyond Poisson noise: at any level, and more at low levels as when cases come in clusters.
    "scatter": 0.1,
    "clusters": 0.05,
    # Of slow or hurried reporting that lasts some days.
    "spells": 0.05,
    "weekdays": 0.15,
}
_USUAL_LOG_VARIANCES = 2 * np.log(list(_USUAL_SD.values()))
# The prior standard deviations of each log variance. Those of Rt's changes may hardly fall, because a calm past
# does not rule out a change in the last days, which the data cannot yet show.
_SD_BELOW_USUAL = np.array([0.8, 0.8, 2.5, 2.5, 2.5, 2.5])
_SD_ABOVE_USUAL = np.array([2.0, 2.0, 2.0, 2.0, 2.0, 2.5])
# A Newton step on the log variances is cut to this, since the likelihood is far from quadratic in them.
_LONGEST_MOVE = 1.5
# The passes before the first search for steps, between the searches, and after the last.
_PASSES = (3, 2, 1)

# A spell of slow reporting is forgotten in about this many days, and a weekday pattern in about this many.
_SPELL_DAYS = 3.0
_PATTERN_DAYS = 365.0
# A report that is more standard deviations than this from the fit is trusted the less, the further off it is.
_OUTLIER_SDS = 3.0
# No report is exact to better than about 0.3%. This also keeps the covariance well conditioned.
_LEAST_VARIANCE = 1e-5
# Fitted values are kept within this many logs of the reports' range, so that a long run of zeros cannot underflow.
_MOST_LOGS_BEYOND_DATA = 5.0
# A wild early pass must not overflow a float, whose log goes up to about 700.
_LARGEST_LOG = 300.0

# Rt steps about once in this many days.
_DAYS_PER_STEP = 130.0
# By about this much in its log, for daily and for weekly reports. In weekly ones a quick turn looks like a step too.
_STEP_SDS = (0.4, 0.6)
_MOST_STEPS = 3


def smooth(reports: Reports, prior: Prior) -> tuple[Floats, Floats]:
    """The posterior mean and variance of log Rt on each day."""
    smoother = _Smoother(reports, prior)
    for round_number, passes in enumerate(_PASSES):
        if round_number > 0:
            smoother.find_steps()
        for _ in range(passes):
            smoother.improve()
    return smoother.log_rt()


@dataclass(frozen=True, eq=False)
class _Linearised:
    """The model around a fit: `response` is `shares @ log_incidence`, plus weekdays and noise.

    Attributes
    ----------
    shares
        For each report, the share of it that falls on each day.
    parts
        The covariance of the response for a variance of 1 in each of `_USUAL_SD`.
    fixed
        The rest of its covariance, but for steps.
    """

    shares: Floats
    response: Floats
    parts: Floats
    fixed: Floats


class _Smoother:
    """A fit in progress. Log incidence is measured from the reports' mean level."""

    def __init__(self, reports: Reports, prior: Prior) -> None:
        self._reports = reports
        self._prior = prior
        days = np.arange(-prior.lead, reports.days)
        self._covers = (reports.start[:, None] <= days) & (days < reports.stop[:, None])
        # A jump on the last day alone is far more often a holiday or a backlog than a step in Rt.
        self._may_step = (days > reports.start[0]) & (days < reports.stop[-1] - 1)
        self._step_sd = float(np.interp(np.median(reports.stop - reports.start), (1, WEEK), _STEP_SDS))
        self._spells, self._weekdays = _correlations_of_reporting(reports)

        # The first fit is the data themselves, with half a case added so that zeros have a log.
        self._log_fitted = np.log(reports.cases + 0.5)
        self._lowest = self._log_fitted.min() - _MOST_LOGS_BEYOND_DATA
        self._highest = self._log_fitted.max() + _MOST_LOGS_BEYOND_DATA
        self._level = float(np.mean(self._log_fitted - np.log(reports.stop - reports.start)))
        self._log_incidence = np.zeros(len(days))
        self._log_excess = np.zeros(len(_USUAL_SD))
        self._step_variances = np.zeros(len(days))
        self._model = self._linearised()

    @property
    def _log_variances(self) -> Floats:
        return np.asarray(_USUAL_LOG_VARIANCES + self._log_excess)

    def improve(self) -> None:
        """One pass: a new fit, new variances, and the model around them."""
        model = self._model
        precision = self._precision(self._step_variances)
        pulls = precision @ model.response
        drift, wander, *_, weekdays = np.exp(self._log_variances)

        daily_pulls = pulls @ model.shares
        effects = self._prior.step_effects
        from_steps = effects @ (self._step_variances * (daily_pulls @ effects))
        from_changes = drift * (self._prior.drift @ daily_pulls) + wander * (self._prior.wander @ daily_pulls)
        self._log_incidence = self._prior.steady @ daily_pulls + from_changes + from_steps

        log_sums, _ = _log_weighted_sums(self._covers, self._log_incidence)
        log_fitted = self._level + log_sums + weekdays * (self._weekdays @ pulls)
        self._log_fitted = np.clip(log_fitted, self._lowest, self._highest)
        self._log_excess += self._newton_move(precision, pulls)
        self._model = self._linearised()

    def find_steps(self) -> None:
        """Let Rt change freely on the days on which it probably stepped, taking the clearest step first."""
        effects = self._model.shares @ self._prior.step_effects
        self._step_variances = np.zeros(len(self._step_variances))
        for _ in range(_MOST_STEPS):
            weighted_effects = self._precision(self._step_variances) @ effects
            information = (effects * weighted_effects).sum(axis=0)
            variance = 1 / (information + 1 / self._step_sd**2)
            size = variance * (self._model.response @ weighted_effects)

            log_bayes_factors = (size**2 / variance + np.log(variance / self._step_sd**2)) / 2
            log_odds = np.where(self._may_step, log_bayes_factors - np.log(_DAYS_PER_STEP), -np.inf)
            # The alternatives are one more step, on any one day, and none, whose log odds are 0.
            chances = np.exp(log_odds - np.logaddexp.reduce(log_odds, initial=0.0))
            self._step_variances += chances * (size**2 + variance)
            if chances.sum() < 1 / 2:
                break

    def log_rt(self) -> tuple[Floats, Floats]:
        """Each day's incidence over the infectiousness of earlier days; its variance is by the delta method."""
        prior = self._prior
        drift, wander, *_ = np.exp(self._log_variances)
        from_steps = (prior.step_effects * self._step_variances) @ prior.step_effects.T
        covariance = prior.steady + drift * prior.drift + wander * prior.wander + from_steps
        with_reports = covariance @ self._model.shares.T
        precision = self._precision(self._step_variances)
        log_incidence = with_reports @ (precision @ self._model.response)

        log_infectiousness, infectors = _log_weighted_sums(prior.transmission, log_incidence)
        gradient = np.eye(len(log_incidence))[prior.lead :] - infectors
        prior_variance = ((gradient @ covariance) * gradient).sum(axis=1)
        rt_with_reports = gradient @ with_reports
        explained = ((rt_with_reports @ precision) * rt_with_reports).sum(axis=1)
        return log_incidence[prior.lead :] - log_infectiousness, np.maximum(prior_variance - explained, _LEAST_VARIANCE)

    def _linearised(self) -> _Linearised:
        reports = self._reports
        fitted = np.exp(self._log_fitted)
        residuals = reports.cases / fitted - 1
        log_sums, shares = _log_weighted_sums(self._covers, self._log_incidence)
        response = self._log_fitted + residuals - self._level - log_sums + shares @ self._log_incidence

        counting = 1 / (fitted * reports.completeness) + _LEAST_VARIANCE
        sparseness = max(np.exp(self._log_fitted.mean()), 1) / fitted
        _, _, scatter, clusters, spells, _ = np.exp(self._log_variances)
        noise = counting + scatter + clusters * sparseness + spells + reports.late_covariance.diagonal()
        from_outliers = np.maximum((residuals / _OUTLIER_SDS) ** 2 - noise, 0) * _OUTLIER_SDS**2

        parts = [
            self._between_reports(self._prior.drift, shares),
            self._between_reports(self._prior.wander, shares),
            np.eye(len(reports)),
            np.diag(sparseness),
            self._spells,
            self._weekdays,
        ]
        steady = self._between_reports(self._prior.steady, shares)
        fixed = steady + reports.late_covariance + np.diag(counting + from_outliers)
        return _Linearised(shares, response, np.array(parts), fixed)

    def _between_reports(self, between_days: Floats, shares: Floats) -> Floats:
        """A covariance of days, as one of reports. For a report on every day it is a plain slice, which is quicker."""
        if len(self._reports) == self._reports.days:
            return between_days[self._prior.lead :, self._prior.lead :]
        return np.asarray(shares @ between_days @ shares.T)

    def _precision(self, step_variances: Floats) -> Floats:
        """The inverse of the response's covariance."""
        model = self._model
        covariance = model.fixed + np.einsum("p,pij->ij", np.exp(self._log_variances), model.parts)
        if step_variances.any():
            effects = model.shares @ self._prior.step_effects
            covariance += (effects * step_variances) @ effects.T
        return _inverse(covariance)

    def _newton_move(self, precision: Floats, pulls: Floats) -> Floats:
        """Towards the mode of the log variances, by average information (Gilmour, Thompson and Cullis 1995)."""
        variances = np.exp(self._log_variances)
        parts = self._model.parts
        fitted_parts = variances[:, None] * (parts @ pulls)
        degrees_of_freedom = variances * (parts.reshape(len(parts), -1) @ precision.ravel())
        slope = (fitted_parts @ pulls - degrees_of_freedom) / 2
        information = fitted_parts @ precision @ fitted_parts.T / 2

        is_below_usual = self._log_excess < 0
        prior_precision = 1 / np.where(is_below_usual, _SD_BELOW_USUAL, _SD_ABOVE_USUAL) ** 2
        prior_slope = -prior_precision * self._log_excess
        move = np.linalg.solve(information + np.diag(prior_precision), slope + prior_slope)
        return np.asarray(np.clip(move, -_LONGEST_MOVE, _LONGEST_MOVE))


def _correlations_of_reporting(reports: Reports) -> tuple[Floats, Floats]:
    """Between reports: that of spells of slow reporting, and that of weekday effects, which add up to nothing."""
    days_apart = np.abs(reports.stop[:, None] - reports.stop)
    spells = np.exp(-days_apart / _SPELL_DAYS)
    same_weekday = days_apart % WEEK == 0
    is_part_of_week = reports.stop - reports.start < WEEK
    weekdays = (same_weekday - 1 / WEEK) * np.exp(-days_apart / _PATTERN_DAYS)
    return spells, weekdays * np.outer(is_part_of_week, is_part_of_week)


def _log_weighted_sums(weights: Floats | Flags, logs: Floats) -> tuple[Floats, Floats]:
    """The log of `weights @ exp(logs)`, and each term's share of its sum."""
    terms = weights * np.exp(np.clip(logs, -_LARGEST_LOG, _LARGEST_LOG))
    sums = terms.sum(axis=1)
    return np.log(sums), terms / sums[:, None]


def _inverse(covariance: Floats) -> Floats:
    """By its Cholesky factor, which is several times quicker than a general inverse."""
    from scipy.linalg.lapack import dtrtri

    inverse_factor, _ = dtrtri(np.linalg.cholesky(covariance), lower=True)
    return np.asarray(inverse_factor.T @ inverse_factor)
