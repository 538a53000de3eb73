"""Whether a series is growing now. This is measured on the past, and so is the same for every forecaster."""

from __future__ import annotations

import numpy as np

from epiturn.arrays import Floats
from epiturn.notes import Reason
from epiturn.reproduction.curve import RtCurve
from epiturn.series.period import Period
from epiturn.special import normal_cdf
from epiturn.targets.milestones import Answers
from epiturn.targets.sample_paths import SamplePaths

# Two reports with fewer cases between them show no trend.
_LEAST_CASES = 10
# After so many months without a report, the last one says nothing of now.
_MONTHS_OUT_OF_DATE = 2
# The noise is judged on the reports of three years, as if there were also one with noise of this size in the log.
_REPORTS_FOR_NOISE = 36
_USUAL_NOISE = 0.2
# This share of the mean is added before logs are taken, so that a report of zero has one.
_OFFSET_SHARE = 0.03


def growth(paths: SamplePaths, rt: RtCurve) -> tuple[Answers, dict[str, str]]:
    """Rt and the chance that it is above 1, and the reason for each that is withheld. Months have no Rt."""
    if rt.known[-1]:
        rt_now = rt.draws_now(paths.draws)
        return {"rt_now": rt_now, "growing": (rt_now > 1).astype(float)}, {}

    answers = {"rt_now": np.ones(paths.draws), "growing": np.zeros(paths.draws)}
    reason = _reason_for_no_monthly_trend(paths) if paths.series.period is Period.MONTH else rt.reason
    if reason is None:
        return answers | {"growing": _chance_of_a_rise(paths)}, {"rt_now": rt.reason}
    return answers, {"rt_now": rt.reason, "growing": reason}


def _reason_for_no_monthly_trend(paths: SamplePaths) -> Reason | None:
    if paths.summary_periods(paths.end).number(paths.today + 1) >= _MONTHS_OUT_OF_DATE:
        return Reason.LONG_SILENCE
    last_two = paths.reports.value[-2:].sum()
    return Reason.TOO_FEW if last_two == 0 or (paths.counted and last_two < _LEAST_CASES) else None


def _chance_of_a_rise(paths: SamplePaths) -> Floats:
    """By draw of the nowcast: that the last report's daily level is above the one before, beyond their noise."""
    reports = paths.reports
    levels = reports.per_day[-_REPORTS_FOR_NOISE:]
    offset = _OFFSET_SHARE * levels.mean()
    # A steady trend has no second differences, and noise gives them six times its variance.
    bends = np.diff(np.log(levels + offset), 2)
    variance = ((bends**2).sum() / 6 + _USUAL_NOISE**2) / (len(bends) + 1)

    logs = []
    for start, stop in zip(reports.start[-2:], reports.stop[-2:], strict=True):
        (value,) = paths.totals(np.array([start, stop]))
        logs.append(np.log(value / (1 if reports.held else stop - start) + offset))
    return normal_cdf((logs[1] - logs[0]) / np.sqrt(2 * variance))
