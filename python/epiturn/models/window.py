"""The days and counts that a model is fitted to, with late reports allowed for."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epiturn.errors import DataError
from epiturn.nowcasting.series import IMPUTATIONS, STEADY_DRAWS, complete
from epiturn.series.calendar import show
from epiturn.series.counts import Counts
from epiturn.series.outbreak import Outbreak, checked_view
from epiturn.series.view import OutbreakView

# Fewer days with cases show no curve, however many zeros surround them.
_LEAST_DAYS_WITH_CASES = 3
# Zeros before the first case say when the outbreak began. Two weeks of them say only when reporting did.
_MOST_LEADING_ZEROS = 13


@dataclass(frozen=True, eq=False)
class Window:
    """What a model is fitted to.

    Attributes
    ----------
    outbreak
        The days as the user should see them, with the values that were reported.
    series
        The same days, with the nowcast's medians if there is one.
    counts
        The cases of each region in `series`.
    alternatives
        `counts` again under several draws of the nowcast; none without one.
    notes
        What was done to the data.
    """

    outbreak: Outbreak
    series: OutbreakView
    counts: tuple[Counts, ...]
    alternatives: tuple[tuple[Counts, ...], ...]
    notes: tuple[str, ...]


def window_of(outbreak: Outbreak, least_reports: int, purpose: str, nowcast: bool) -> Window:
    """One region, without a long run of zeros before its first case. `purpose` starts a sentence."""
    checked_view(outbreak).require_count_scale(purpose)
    completed = complete(checked_view(outbreak), nowcast, draws=STEADY_DRAWS, seed=0)
    outbreak = completed.days_of(outbreak)
    series = completed.series
    counts = series.require_counts("cases", least_reports, purpose)
    notes = list(completed.notes)

    first_report_with_cases = np.flatnonzero(counts.value)[0]
    first_day = int(counts.start[first_report_with_cases])
    if first_day > _MOST_LEADING_ZEROS:
        outbreak = outbreak.between(series.calendar.label(first_day))
        series = series.since(first_day)
        counts = series.require_counts("cases", least_reports, purpose)
        notes.append(f"The fit starts on {show(series.start)}, the day of the first case.")
    else:
        first_day = 0

    days_with_cases = int(np.count_nonzero(counts.value))
    if days_with_cases < _LEAST_DAYS_WITH_CASES:
        raise DataError(
            f"{purpose} needs cases on at least {_LEAST_DAYS_WITH_CASES} days; there are cases on {days_with_cases}."
        )
    draws = range(IMPUTATIONS if completed.recent else 0)
    alternatives = tuple((completed.imputed(draw).since(first_day).counts("cases"),) for draw in draws)
    return Window(outbreak, series, (counts,), alternatives, tuple(notes))
