"""One measure as an unbroken curve of days and weeks, which is what a forecast starts from."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from epiturn import _core
from epiturn.arrays import Floats
from epiturn.series.view import OutbreakView

# A trend needs two reports, and more than one week.
LEAST_REPORTS = 2
LEAST_DAYS = 10
# A forecast bridges at most a year without a report.
LONGEST_SILENCE = 366
# Five years, and half a year before the earliest, over which it is compared with this one.
WEEKS_BACK = 290
# Reports this far apart, in days, say nothing about the days within a week.
_WEEKLY_SPAN = 6.5
# Deaths follow cases only if the two series end about together.
_LARGEST_LEAD = 28


@dataclass(frozen=True, eq=False)
class Curve:
    """One measure of one region, from its first usable report to its last.

    Attributes
    ----------
    end
        The position after the last day that a usable report covers.
    last_day
        That last day on the calendar: days since 1970, or a day number.
    counted, held
        Whether the values are counts, and whether they are shares or levels. Rates are neither.
    level
        Each day's count or rate, without the weekday pattern and with gaps filled.
    weeks
        Weekly totals, or weekly means of held values, up to `end`. NaN where unreported.
    factors
        The weekday pattern, by position modulo 7.
    span
        The mean length of the last fortnight's reports, in days.
    dispersion
        The days' variance beyond Poisson's, over their squared mean.
    as_counts
        The factor that puts `level` on a scale at which the rules for counts apply.
    """

    end: int
    last_day: int
    counted: bool
    held: bool
    level: Floats
    weeks: Floats
    factors: Floats
    span: float
    dispersion: float
    as_counts: float

    @classmethod
    def of(cls, series: OutbreakView, measure: str) -> Curve:
        """The measure must have a usable report."""
        counted = series.scale == "count"
        reports = series.counts(measure)
        (level, weeks, factors), (span, dispersion, as_counts) = _core.daily_curve(reports, counted, WEEKS_BACK)
        end = reports.end
        last_day = series.calendar.origin + end - 1
        return cls(end, last_day, counted, reports.held, level, weeks, factors, span, dispersion, as_counts)

    @property
    def is_daily(self) -> bool:
        return self.span < _WEEKLY_SPAN

    @property
    def has_scale(self) -> bool:
        """Nothing shows how large a rate, share or level might be if it has only ever been zero."""
        return self.counted or bool((self.weeks > 0).any())


def curves_of(series: OutbreakView, measures: Collection[str] = ("cases", "deaths")) -> dict[str, Curve]:
    """The measures with enough recent reports to forecast from."""
    curves = {}
    for measure in measures:
        if measure in series.measures:
            reports = series.counts(measure)
            is_enough = len(reports) >= LEAST_REPORTS and reports.end - reports.start[0] >= LEAST_DAYS
            if is_enough and series.days - reports.end <= LONGEST_SILENCE and reports.value.min() >= 0:
                curves[measure] = Curve.of(series, measure)
    return curves


def has_leading_cases(curves: Mapping[str, Curve]) -> bool:
    """Whether a region has deaths, and recent counts of cases to forecast them from."""
    if "cases" not in curves or "deaths" not in curves:
        return False
    cases = curves["cases"]
    lead = cases.end - curves["deaths"].end
    return cases.counted and abs(lead) <= _LARGEST_LEAD and len(cases.level) > lead and bool(cases.level.any())
