"""A nowcast over its last week or month and the one before, which is how it is quoted."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Floats
from epiturn.nowcasting.draws import NowcastDraws
from epiturn.nowcasting.grid import rows_back
from epiturn.series.calendar import Label
from epiturn.series.measures import HELD_SCALES
from epiturn.series.period import Period, rhythm_of
from epiturn.series.view import OutbreakView
from epiturn.units import MONTH, WEEK


@dataclass(frozen=True, eq=False)
class LastPeriods:
    """Sums over a period, or means for shares and levels.

    Attributes
    ----------
    name
        "week" or "month"; "period" if each report covers some other long stretch; or, say, "4 days".
    period
        None unless it is a whole week or month.
    end
        The last period's last day.
    reported
        Its value so far.
    last, before
        Its final value in each draw, and that of the period before; None if that has more or fewer reports.
    """

    name: str
    period: Period | None
    end: Label
    reported: float
    last: Floats
    before: Floats | None


def last_periods(series: OutbreakView, measure: str, recent: NowcastDraws) -> LastPeriods:
    values = series.published(measure)
    days = np.flatnonzero(~np.isnan(values))
    step = rhythm_of(days)
    rows_each = max(round(WEEK / step), 1)
    lags = rows_back(days, int(days[-1]), step)
    name = _name_of_period(step, rows=int(lags[0]) + 1)
    days = days[lags < 2 * rows_each]
    reports_in_last = np.count_nonzero(lags < rows_each)

    finals = np.tile(values[days], (len(recent.paths), 1))
    columns, recent_columns = np.nonzero(days[:, None] == recent.days)
    finals[:, columns] = recent.paths[:, recent_columns]
    combine = np.mean if series.scale in HELD_SCALES else np.sum
    whole_period = Period.WEEK if step <= WEEK else Period.MONTH if step == MONTH else None
    has_period_before = len(days) == 2 * reports_in_last
    return LastPeriods(
        name=name,
        period=whole_period if lags[0] + 1 >= rows_each else None,
        end=series.calendar.label(days[-1]),
        reported=float(combine(values[days[-reports_in_last:]])),
        last=combine(finals[:, -reports_in_last:], axis=1),
        before=combine(finals[:, :reports_in_last], axis=1) if has_period_before else None,
    )


def _name_of_period(step: float, rows: int) -> str:
    if step == MONTH:
        return "month"
    if step > WEEK:
        return "period"
    if step == 1 and rows < WEEK:
        return "day" if rows == 1 else f"{rows} days"
    return "week"
