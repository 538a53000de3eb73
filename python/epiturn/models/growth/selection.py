"""Choosing the infectious period and the form of eta, by how well each candidate predicts the last days."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epiturn import _core
from epiturn.arrays import Floats
from epiturn.errors import DataError
from epiturn.execution import progress, thread_count
from epiturn.models.growth.eta import Eta
from epiturn.models.growth.setup import GrowthSetup
from epiturn.models.knots import day_labels
from epiturn.models.setup import parameters_of
from epiturn.series.calendar import Calendar

# The range that the paper found across countries.
INFECTIOUS_DAYS = range(4, 14)

# With fewer reports to fit, only a constant eta is tried.
_LEAST_REPORTS_FOR_KNOTS = 10
# A slope can be told only from enough days, and a large enough share of the cases, before its knot.
_EARLIEST_KNOT = 7
_LEAST_SHARE_BEFORE_KNOT = 0.01
# The constant part of eta needs some days after the last knot, and a stretch between two knots some of its own.
_LEAST_DAYS_AFTER_KNOT = 4
_LEAST_DAYS_APART = 5
# How many days are tried for a knot. Every pair of them is tried too, for every period.
_GRID_SIZE = 8
# Each candidate starts from the constant form's optimum, and from this many of the usual guesses.
_GUESSES_TRIED = 3
# Among hundreds of candidates some win by luck, so each extra slope must cut the error by this factor.
_WORTH_A_SLOPE = 1.5
# With fewer cases held out, counting noise hides a candidate that is wrong by half.
_LEAST_HELD_OUT_CASES = 10


@dataclass(frozen=True)
class _Candidate:
    infectious_days: int
    eta: Eta
    held_out_deviance: float

    def score(self, held_out_reports: int) -> float:
        """Lower is better."""
        # Counting noise alone gives a deviance of about 1 a report. Adding it keeps a lucky, tiny one from winning.
        error = self.held_out_deviance + held_out_reports
        return error * _WORTH_A_SLOPE ** len(self.eta.names)


def require_training_reports(setup: GrowthSetup, holdout: int, least_reports: int) -> int:
    """How many reports precede the days held out, in the region with the most; or an error if too few do."""
    last_training_day = setup.days - holdout
    reports = max(int((counts.stop <= last_training_day).sum()) for counts in setup.counts)
    if reports < least_reports:
        raise DataError(
            f"Too short to choose the model: {least_reports} reports are needed before the {holdout} days held out, "
            f"and there are {reports}. Give infectious_days and knots (--infectious-days, --no-knots)."
        )
    return reports


def blind_choice_notes(setup: GrowthSetup, holdout: int) -> list[str]:
    """Once a wave has died out, all the candidates predict its last days alike."""
    held_out = sum(counts.value[counts.stop > setup.days - holdout].sum() for counts in setup.counts)
    if held_out >= _LEAST_HELD_OUT_CASES:
        return []
    return [
        f"The last {holdout} days, by which the model was chosen, have too few cases to choose by. "
        "Give infectious_days and knots (--infectious-days, --knot), or end the data earlier."
    ]


def candidate_forms(daily: Floats, reports: int, ramp: bool) -> list[Eta]:
    """The forms of eta to try on these daily cases. With `ramp`, only ramps, if there is room for one."""
    if reports < _LEAST_REPORTS_FOR_KNOTS:
        return [Eta()]
    grid = _knot_grid(daily)
    pairs = [(first, last) for first, last in itertools.combinations(grid, 2) if last - first >= _LEAST_DAYS_APART]
    ramps = [Eta(pair, ramp=True) for pair in pairs]
    if ramp and ramps:
        return ramps
    with_one_knot = [Eta((day,)) for day in grid]
    with_two_knots = [Eta(pair) for pair in pairs]
    return [Eta(), *with_one_knot, *with_two_knots, *ramps]


def _knot_grid(daily: Floats) -> list[float]:
    position_with_enough_cases = int(np.searchsorted(np.cumsum(daily), _LEAST_SHARE_BEFORE_KNOT * daily.sum()))
    first = max(_EARLIEST_KNOT, position_with_enough_cases + 1)
    last = len(daily) - _LEAST_DAYS_AFTER_KNOT
    if first > last:
        return []
    days: list[float] = np.unique(np.linspace(first, last, _GRID_SIZE).round()).tolist()
    return days


def select(
    setup: GrowthSetup, periods: Sequence[int], forms: Sequence[Eta], holdout: int, calendar: Calendar
) -> GrowthSetup:
    """Fits each period with each form to all but the last `holdout` days, and keeps what predicts them best."""
    last_training_day = setup.days - holdout
    training_counts = tuple(counts.where(counts.stop <= last_training_day) for counts in setup.counts)
    held_out_counts = tuple(counts.where(counts.stop > last_training_day) for counts in setup.counts)

    candidates: list[_Candidate] = []
    with progress("Choosing the model", len(periods) * len(forms)) as report:
        for period in periods:
            training = dataclasses.replace(setup, counts=training_counts, infectious_days=period, eta=Eta())
            held_out = dataclasses.replace(training, counts=held_out_counts)
            candidates += _try_forms(training, held_out, forms)
            report(len(candidates))

    held_out_reports = sum(len(counts) for counts in held_out_counts)
    candidates.sort(key=lambda candidate: candidate.score(held_out_reports))
    best = candidates[0]
    return dataclasses.replace(
        setup, infectious_days=best.infectious_days, eta=best.eta, selection=_as_table(candidates, calendar)
    )


def _try_forms(training: GrowthSetup, held_out: GrowthSetup, forms: Sequence[Eta]) -> list[_Candidate]:
    """Scores each form at one infectious period. Both setups come with a constant eta."""
    constant_starts = np.vstack([parameters_of(training.solve()), training.starts()[:_GUESSES_TRIED]])
    problems = []
    for eta in forms:
        # Every slope starts at zero.
        slope_columns = [training.first_slope_column] * eta.slope_count
        starts = np.insert(constant_starts, slope_columns, 0.0, axis=1)
        to_fit = dataclasses.replace(training, eta=eta).problem().build()
        to_predict = dataclasses.replace(held_out, eta=eta).problem().build()
        problems.append((to_fit, starts, to_predict))

    deviances = _core.score_candidates(problems, training.observed, held_out.observed, thread_count(None))
    return [_Candidate(training.infectious_days, eta, deviance) for eta, deviance in zip(forms, deviances, strict=True)]


def _as_table(candidates: Sequence[_Candidate], calendar: Calendar) -> pd.DataFrame:
    rows = []
    for candidate in candidates:
        knots = day_labels(candidate.eta.knots, calendar)
        rows.append((candidate.infectious_days, candidate.eta.ramp, knots, candidate.held_out_deviance))
    return pd.DataFrame(rows, columns=["infectious_days", "ramp", "knots", "held_out_deviance"])
