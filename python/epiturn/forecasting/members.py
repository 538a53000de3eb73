"""What each model and the tracking line project from the last few weeks, if the trend holds."""

from __future__ import annotations

import numpy as np

from epiturn.arrays import Floats
from epiturn.distributions import survival
from epiturn.estimate import CENTRAL_95
from epiturn.forecasters.learned.days import tracking_line
from epiturn.models.convolution.model import PAPER_ONSET
from epiturn.models.convolution.setup import ConvolutionSetup
from epiturn.models.delay.setup import DelaySetup
from epiturn.models.growth.eta import Eta
from epiturn.models.growth.setup import GrowthSetup
from epiturn.models.peaks import unsupported_days
from epiturn.models.rate import Rate
from epiturn.models.setup import LOSS, Setup, best_of
from epiturn.results.prediction import Prediction
from epiturn.series.counts import Counts
from epiturn.targets.limits import WORLD_POPULATION
from epiturn.units import WEEK

MEMBERS = ("convolution", "growth", "delay", "lines")
_WINDOW = 28
# The growth and delay models start from nothing, so they are given unobserved days to settle in.
_LEAD_IN = 10
_INFECTIOUS_DAYS = 8
_LEAST_CASES = 20
# A projection that starts this many times below the last week has not followed the data.
_FAILED_FIT_FACTOR = 20
# A projection may leave the forecast's 95% interval, which is what it is shown for, but not by more than this factor.
_FORECAST_FACTOR = 2
_SURVIVAL = survival(PAPER_ONSET, "onset")


def projections_beside(prediction: Prediction) -> dict[str, Floats]:
    """Each model's curve of the target over the days forecast. The models need counts."""
    curve = prediction.main.curve
    if not curve.counted:
        return {}
    projected = project_members(curve.level, prediction.stop - curve.end)
    projected = supported(projected, curve.level, prediction.expected(), prediction.series.population)
    if prediction.question.target == "active":
        known = prediction.series.whole().counts("cases").daily
        projected = prediction.question.load.active(known, projected.T).T
    return dict(zip(MEMBERS, projected[:, -prediction.question.days :], strict=True))


def _run(setup: Setup, fitted_days: int, days: int) -> Floats:
    fits = setup.problem().build().fit(setup.observed, setup.starts()[:2])
    if not np.isfinite(best_of(fits)[LOSS]):
        return np.full(days, np.nan)
    return np.asarray(setup.trace(setup.curve_parameters(fits), fitted_days + days)[0, 0, -days:])


def _line(daily: Floats, days: int) -> Floats:
    """The line through the derivative of the log, run on. It may bend down but not up."""
    (level,), (growth,), (bend,) = tracking_line(daily[None])
    ahead = np.arange(1, days + 1) + 3
    return np.asarray(np.exp(np.minimum(level + growth * ahead + min(bend, 0) * ahead**2 / 2, 300)))


def project_members(daily: Floats, days: int) -> Floats:
    """A row for each of `MEMBERS`, from a curve without its weekday pattern; NaN where too little is known."""
    recent = daily[-_WINDOW:]
    if len(recent) < 10 or recent.sum() < _LEAST_CASES:
        return np.full((len(MEMBERS), days), np.nan)
    counts = Counts.each_day(recent)
    settled = Counts(counts.start + _LEAD_IN, counts.stop + _LEAD_IN, counts.value)
    return np.array(
        [
            _run(ConvolutionSetup(counts, _SURVIVAL, Rate(), ()), counts.end, days),
            _run(GrowthSetup((settled,), _INFECTIOUS_DAYS, Eta(), np.zeros((1, 0))), settled.end, days),
            _run(DelaySetup(settled, Rate(), (_INFECTIOUS_DAYS, _INFECTIOUS_DAYS), step=1.0), settled.end, days),
            _line(recent, days),
        ]
    )


def supported(projected: Floats, daily: Floats, forecast: Floats, population: float | None) -> Floats:
    """NaN for a failed fit, and once a projection has gone far beyond the weeks fitted, the forecast or the population.

    `forecast` is by day and draw.
    """
    highest_fitted = daily[-_WINDOW:].max()
    highest_credible = max(np.quantile(forecast, CENTRAL_95[-1], axis=1).max(), highest_fitted)
    is_unsupported = unsupported_days(projected, highest_fitted, daily.sum())
    is_unsupported |= np.logical_or.accumulate(projected > _FORECAST_FACTOR * highest_credible, axis=1)
    has_failed = _FAILED_FIT_FACTOR * projected[:, :1] < daily[-WEEK:].mean()
    kept = np.where(is_unsupported | has_failed, np.nan, projected)
    return np.where(np.cumsum(kept, axis=1) <= (population or WORLD_POPULATION), kept, np.nan)
