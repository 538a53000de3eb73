"""The forms that the noise of real counts takes, and how likely each makes a fit's residuals.

Noise is that of the square roots of the counts. It has a slow part, a first-order autoregression, and a fast part
that is independent from one report to the next. Residuals show less of the slow part than there is, since the fit
has followed some of it. The restricted likelihood allows for that.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from functools import cache

import numpy as np

from epiturn.arrays import Floats, Ints

# The slow part's correlation from one report to the next, each with its weight before any data are seen.
# High ones leave little trace in residuals and matter most, so they weigh more. The weights were set by simulation,
# to hold a test's size at 5% on noise like that of JHU's countries.
_PERSISTENCES = {0.0: 1.0, 0.3: 1.0, 0.5: 1.0, 0.65: 1.0, 0.78: 1.0, 0.87: 1.0, 0.93: 2.0, 0.97: 2.0}
# The slow part's share of the variance, with its weight likewise.
_SLOW_SHARES = {0.4: 0.2, 0.7: 1.0, 0.98: 4.0}
# A variance is a constant plus a multiple of the level, which is the fitted value over its mean. A constant alone
# is counting noise, and a multiple alone is noise in proportion to the counts. These are the pairs of the two.
_VARIANCE_SHAPES = ((1.0, 0.0), (0.3, 1.0), (0.03, 1.0))
# Noise in proportion may also lie on top of counting noise, which is all fast. These are the sizes of that.
_COUNTING_PARTS = (0.003, 0.05, 0.7)
# Keeps the sums of squares of an exact fit positive.
_RIDGE = 1e-10


@dataclass(frozen=True, eq=False)
class Forms:
    """Forms of the noise, up to a common scale. Every array has a row for each.

    Attributes
    ----------
    prior
        Its weight before any data are seen.
    persistence
        The slow part's correlation from one step to the next.
    slow, fast
        The variance of each part: a constant, and a multiple of the level.
    """

    prior: Floats
    persistence: Floats
    slow: Floats
    fast: Floats

    def variances(self, level: Floats) -> tuple[Floats, Floats]:
        """Those of the slow and of the fast part, by report and form."""
        terms = np.column_stack([np.ones(len(level)), level])
        return terms @ self.slow.T, terms @ self.fast.T


@cache
def all_forms() -> Forms:
    """Every combination of a persistence, a share and a shape."""
    rows = []
    for persistence, share in itertools.product(_PERSISTENCES, _SLOW_SHARES):
        prior = _PERSISTENCES[persistence] * _SLOW_SHARES[share]
        for shape in np.array(_VARIANCE_SHAPES):
            rows.append((prior, persistence, share * shape, (1 - share) * shape))
        for counting in _COUNTING_PARTS:
            rows.append((prior, persistence, np.array([0.0, share]), np.array([counting, 1 - share])))
    columns = [np.array(column) for column in zip(*rows, strict=True)]
    return Forms(*columns)


def restricted_likelihood(
    forms: Forms, residuals: Floats, followed: Floats, level: Floats, steps: Ints
) -> tuple[Floats, Floats]:
    """Each form's log likelihood with the scale integrated out, and its generalised sum of squares.

    The columns of `followed` are orthonormal, and span what the fit could have taken out of the residuals.
    `steps` is the time of each report.
    """
    regression = Regression.of(forms, residuals, followed, level, steps)
    return regression.log_likelihood, regression.squares


@dataclass(frozen=True, eq=False)
class Regression:
    """Generalised least squares of residuals on some columns, under each form. Every array has a row for each.

    Attributes
    ----------
    factors
        The Cholesky factor of the products of the whitened columns, with the residuals as the last.
    log_determinant
        That of the form's covariance.
    """

    factors: Floats
    log_determinant: Floats
    degrees_of_freedom: int

    @classmethod
    def of(cls, forms: Forms, residuals: Floats, followed: Floats, level: Floats, steps: Ints) -> Regression:
        columns = np.column_stack([followed, residuals])
        whitened, log_determinant = _whiten(forms, columns, level, steps)
        products = whitened.transpose(1, 2, 0) @ whitened.transpose(1, 0, 2)
        diagonal = np.arange(columns.shape[1])
        products[:, diagonal, diagonal] *= 1 + _RIDGE
        products[:, diagonal, diagonal] += _RIDGE
        factors = np.asarray(np.linalg.cholesky(products), dtype=float)
        return cls(factors, log_determinant, len(residuals) - followed.shape[1])

    @property
    def squares(self) -> Floats:
        """The last pivot is what remains of the residuals after regression on the other columns."""
        return self.factors[:, -1, -1] ** 2

    @property
    def log_likelihood(self) -> Floats:
        """The restricted one, with the scale integrated out."""
        pivots = np.diagonal(self.factors, axis1=1, axis2=2)[:, :-1] ** 2
        log_information = np.log(pivots).sum(axis=1)
        return np.asarray(
            -(self.log_determinant + log_information + self.degrees_of_freedom * np.log(self.squares)) / 2
        )

    def estimate(self, weights: Floats) -> tuple[Floats, Floats]:
        """The sum of the coefficients times these weights, and its standard error."""
        whitened_weights = np.linalg.solve(self.factors[:, :-1, :-1], weights[np.newaxis, :, np.newaxis])[..., 0]
        value = (whitened_weights * self.factors[:, -1, :-1]).sum(axis=1)
        variance = (whitened_weights**2).sum(axis=1) * self.squares / self.degrees_of_freedom
        return value, np.sqrt(variance)


def _whiten(forms: Forms, columns: Floats, level: Floats, steps: Ints) -> tuple[Floats, Floats]:
    """A Kalman filter's standardised errors by report, form and column; and each covariance's log determinant."""
    slow, fast = forms.variances(level)
    loadings = np.sqrt(slow)
    carried = forms.persistence ** np.diff(steps, prepend=steps[0])[:, np.newaxis]

    state = np.zeros((len(forms.prior), columns.shape[1]))
    state_variance = np.ones(len(forms.prior))
    errors = np.empty((len(columns), *state.shape))
    error_variances = np.empty(slow.shape)
    for report, values in enumerate(columns):
        state *= carried[report, :, np.newaxis]
        state_variance = 1 + carried[report] ** 2 * (state_variance - 1)

        errors[report] = values - loadings[report, :, np.newaxis] * state
        error_variances[report] = slow[report] * state_variance + fast[report]

        gain = loadings[report] * state_variance / error_variances[report]
        state += gain[:, np.newaxis] * errors[report]
        state_variance = state_variance * fast[report] / error_variances[report]
    return errors / np.sqrt(error_variances)[..., np.newaxis], np.log(error_variances).sum(axis=0)
