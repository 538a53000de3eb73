"""A fit taken as linear in its parameters, on the scale of the square roots of the counts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Floats, Ints
from epiturn.caching import cached_property
from epiturn.models.setup import Setup
from epiturn.series.counts import Counts
from epiturn.units import WEEK

# Derivatives are by differences over this step, which is small beside every parameter's uncertainty.
STEP = 1e-7
# A direction this much weaker than the strongest is the error of those differences.
_LEAST_SINGULAR_SHARE = 1e-4
# A weekday pattern is told from the noise only if each weekday has about this many reports.
_LEAST_REPORTS_PER_WEEKDAY = 2.5
# Ratios of counts to their fit are better known where counts are higher, up to about this many.
_CASES_FOR_FULL_WEIGHT = 50
# Keeps a fitted value of zero out of a quotient.
_LEAST_MEAN = 0.01


@dataclass(frozen=True, eq=False)
class FittedSeries:
    """One fitted series.

    Attributes
    ----------
    sensitivities
        How the square root of each fitted value moves with each parameter.
    steps
        The time of each report, in units of the usual time between them.
    """

    counts: Counts
    fitted: Floats
    sensitivities: Floats
    steps: Ints

    @property
    def level(self) -> Floats:
        return np.asarray(self.fitted / max(self.fitted.mean(), _LEAST_MEAN))

    @property
    def weekdays(self) -> Ints:
        """Numbered from an arbitrary one, which is the same in every series."""
        return self.counts.stop % WEEK

    @property
    def shows_weekdays(self) -> bool:
        """Whether there are enough reports to tell a weekday pattern from the noise."""
        spare_reports = len(self.counts) - int(self.sensitivities.shape[1])
        return spare_reports >= _LEAST_REPORTS_PER_WEEKDAY * len(np.unique(self.weekdays))

    @cached_property
    def _freedom(self) -> tuple[Floats, Floats]:
        """`followed`, and the change of each parameter (in rows) that moves the fit along each of its columns."""
        roots = np.sqrt(self.fitted)[:, np.newaxis]
        columns = [self.sensitivities, roots]
        if self.shows_weekdays:
            columns.append(roots * (self.weekdays[:, np.newaxis] == np.arange(WEEK)))
        directions = np.column_stack(columns)
        lengths = np.linalg.norm(directions, axis=0)
        lengths[lengths == 0] = 1

        basis, singular_values, axes = np.linalg.svd(directions / lengths, full_matrices=False)
        rank = int((singular_values > _LEAST_SINGULAR_SHARE * singular_values[0]).sum())
        # One report must be left to show the noise.
        rank = min(rank, len(self.counts) - 1)
        changes = axes[:rank].T / singular_values[:rank] / lengths[:, np.newaxis]
        return basis[:, :rank], changes[: self.sensitivities.shape[1]]

    @property
    def followed(self) -> Floats:
        """An orthonormal basis of all that is not noise: the model's freedom, and the weekday pattern."""
        basis, _ = self._freedom
        return basis

    @property
    def parameter_changes(self) -> Floats:
        """By parameter and column of `followed`: the change that moves the fit along that column."""
        _, changes = self._freedom
        return changes

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.counts) - int(self.followed.shape[1])

    @property
    def misses(self) -> Floats:
        """The square roots of the counts, less those of the fit."""
        return np.asarray(np.sqrt(self.counts.value) - np.sqrt(self.fitted))

    def unbiased_misses(self, matched_power: float) -> Floats:
        """As `misses`, but with a mean of zero even for a fit to the counts themselves.

        The root of a small count lies below that of its mean, so such a fit gets Pearson's residuals, halved.
        """
        if matched_power < 1:
            return self.misses
        return np.asarray((self.counts.value - self.fitted) / (2 * np.sqrt(np.maximum(self.fitted, _LEAST_MEAN))))

    @property
    def residuals(self) -> Floats:
        """`misses`, without what is not noise."""
        return np.asarray(self.misses - self.followed @ (self.followed.T @ self.misses))

    def weekday_factors(self, power: float) -> Floats:
        """Counts over their fit, by weekday. Raised to `power`, they average 1."""
        if not self.shows_weekdays:
            return np.ones(WEEK)
        mean = np.maximum(self.fitted, _LEAST_MEAN)
        ratios = (self.counts.value / mean) ** power
        weights = np.minimum(mean, _CASES_FOR_FULL_WEIGHT)
        overall = np.average(ratios, weights=weights)
        if overall == 0:
            return np.ones(WEEK)

        factors = np.full(WEEK, overall)
        for weekday in np.unique(self.weekdays):
            is_weekday = self.weekdays == weekday
            factors[weekday] = np.average(ratios[is_weekday], weights=weights[is_weekday])
        return np.asarray((factors / factors.mean()) ** (1 / power))


def fitted_series(setup: Setup, best: Floats) -> list[FittedSeries]:
    """The series that have reports, each with its part of the fit."""
    fitted = setup.fitted(best)
    differences = []
    for direction in setup.directions(best):
        differences.append(np.sqrt(setup.fitted(nudged(best, direction))) - np.sqrt(fitted))
    sensitivities = np.nan_to_num(np.column_stack(differences) / STEP, posinf=0.0, neginf=0.0)

    days_per_step = np.median(np.concatenate([counts.length for counts in setup.series]))
    all_series = []
    first = 0
    for counts in setup.series:
        own = slice(first, first + len(counts))
        first = own.stop
        if len(counts):
            steps = (counts.stop // days_per_step).astype(np.int64)
            all_series.append(FittedSeries(counts, fitted[own], sensitivities[own], steps))
    return all_series


def nudged(best: Floats, direction: Floats) -> Floats:
    """The fit `best`, with its parameters moved one `STEP` in that direction."""
    moved = best.copy()
    moved[: len(direction)] += STEP * direction
    return moved
