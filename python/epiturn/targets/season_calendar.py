"""Whether a series has seasons, when in the year they fall, and what its earlier seasons were."""

from __future__ import annotations

import datetime as dt
import math
import statistics
from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Floats, Ints
from epiturn.caching import cached_property
from epiturn.errors import DataError
from epiturn.series.calendar import Calendar, When, show
from epiturn.series.period import Period, Periods
from epiturn.series.totals import reported_totals
from epiturn.series.view import OutbreakView
from epiturn.targets.epidemic_threshold import periods_in, with_gaps_filled
from epiturn.units import MONTHS_A_YEAR, WEEK, WEEKS_A_YEAR, YEAR

# By `Disease.key`, and by the names that `Subject` finds in a file.
SEASONAL_DISEASES = frozenset({"influenza", "rsv", "ili", "ari", "sari", "dengue"})

_EPOCH = dt.date(1970, 1, 1)
# As in the moving epidemic method: older seasons were counted by other systems.
_MOST_SEASONS = 10

# A season runs for ten months, and starts in a month that depends on when it usually peaks. Few starts are
# used, so that the regions of one country share theirs: August to May in the north, January to October in the south.
_SEASON_MONTHS = 10
_FIRST_MONTH_BY_PEAK = {
    **dict.fromkeys((11, 12, 1, 2, 3), 8),
    4: 10,
    **dict.fromkeys((5, 6, 7, 8), 1),
    **dict.fromkeys((9, 10), 4),
}
# Many agencies report only from week 40, so the first two months may be missing.
_QUIET_WEEKS = 9
# A season that has less of it reported may well have peaked in the rest.
_LEAST_SHARE_REPORTED = 0.75
# A year with fewer reported weeks may have missed its peak.
_LEAST_WEEKS_OF_A_YEAR = 20
# A year whose peak is under this share of the median peak had no epidemic, as influenza had none in 2020-21.
_LEAST_SHARE_OF_USUAL_PEAK = 0.2

# How closely the years' high weeks gather at one time of year: from 0 (not at all) to 1 (all in one week).
# A disease that is known to be seasonal needs less evidence, and one earlier season in place of two.
_LEAST_GATHERING = 0.6
_LEAST_GATHERING_IF_KNOWN = 0.25
# A week counts as high by how far it lies above this quantile of its year.
_BASELINE_QUANTILE = 0.25
# A wave keeps this far above that for so many weeks.
_LEAST_WAVE_OVER_BASELINE = 2
_WEEKS_OF_A_WAVE = 5


@dataclass(frozen=True)
class Season:
    """Its first and last day, as positions. It has the weeks or months that end on or between them.

    `is_given` says that the user chose these days.
    """

    first: int
    last: int
    is_given: bool = True

    @classmethod
    def of(cls, series: OutbreakView, days: tuple[When, When]) -> Season:
        first = series.calendar.position(days[0], "the season's first day")
        last = series.calendar.position(days[1], "the season's last day")
        shortest = series.period.summary
        if not np.ceil(shortest.days) <= last + 1 - first <= YEAR + 1:
            raise DataError(f"A season must end after it starts, and last from a {shortest} to a year.")
        if last < series.days:
            raise DataError(
                f"The season ended on {show(series.calendar.label(last))}, within the data. "
                "Give one that is still to end, or end the data earlier (--until)."
            )
        if last - series.days > YEAR:
            raise DataError("The season must end within a year of the data, since no forecast reaches further.")
        return cls(first, last)

    def edges(self, periods: Periods, years_before: int = 0) -> Ints:
        """Those of its periods, or of the same periods some years before."""
        before = round(years_before * YEAR / periods.period.days)
        return periods.edges(periods.number(self.first) - before, periods.number(self.last + 1) - before)

    def is_well_reported(self, values: Floats, period: Period) -> bool:
        expected = values if self.is_given else values[periods_in(_QUIET_WEEKS, period) :]
        return bool(np.count_nonzero(~np.isnan(expected)) >= _LEAST_SHARE_REPORTED * len(expected))


@dataclass(frozen=True, eq=False)
class EarlierSeason:
    """The same periods as the present season's, some years before.

    Attributes
    ----------
    ends
        The position of each period's last day.
    values
        Each period's value; NaN without a report.
    """

    name: str
    years_before: int
    ends: Ints
    values: Floats

    @cached_property
    def peak(self) -> float:
        return float(np.fmax.reduce(self.values))

    @property
    def peak_end(self) -> int:
        return int(self.ends[np.nanargmax(self.values)])

    @property
    def total(self) -> float:
        return float(with_gaps_filled(self.values).sum())


def usual_season(series: OutbreakView, measure: str, is_known_seasonal: bool) -> Season | None:
    """The season that is under way, or that has just ended. None if the series shows no seasons."""
    days_known = series.earlier_days + series.days
    seasons_needed = 1 if is_known_seasonal else 2
    if not series.calendar.dated or days_known < seasons_needed * WEEKS_A_YEAR * WEEK:
        return None

    period = series.period.summary
    periods = Periods(period, series.counts(measure).end, series.calendar)
    years = min(math.ceil(days_known / (WEEK * WEEKS_A_YEAR)), _MOST_SEASONS)
    edges = periods.edges(-years * period.per_year, 0)
    # A period is placed by the end of its middle week.
    days = series.calendar.origin + (edges[:-1] + edges[1:] + WEEK) // 2 - 1
    timing = _timing(reported_totals(series, measure, edges), days, period)
    if abs(timing) < (_LEAST_GATHERING_IF_KNOWN if is_known_seasonal else _LEAST_GATHERING):
        return None

    peak_month = 1 + math.floor(MONTHS_A_YEAR * np.angle(timing) / (2 * np.pi)) % MONTHS_A_YEAR
    season = _season_on(series.calendar, series.days - 1, _FIRST_MONTH_BY_PEAK[peak_month])
    evidence = with_epidemics(earlier_seasons(series, measure, season, periods))
    if not is_known_seasonal:
        evidence = [one for one in evidence if _is_a_wave(one.values, period)]
    return season if len(evidence) >= seasons_needed else None


def earlier_seasons(series: OutbreakView, measure: str, season: Season, periods: Periods) -> list[EarlierSeason]:
    """Those that were reported well enough to compare with, the latest first."""
    seasons = []
    for years in range(1, _MOST_SEASONS + 1):
        edges = season.edges(periods, years)
        if edges[-1] <= -series.earlier_days:
            break
        values = reported_totals(series, measure, edges)
        if season.is_well_reported(values, periods.period):
            seasons.append(EarlierSeason(season_name(series.calendar, season, years), years, edges[1:] - 1, values))
    return seasons


def with_epidemics(seasons: list[EarlierSeason]) -> list[EarlierSeason]:
    if not seasons:
        return []
    usual_peak = statistics.median(season.peak for season in seasons)
    return [season for season in seasons if season.peak > _LEAST_SHARE_OF_USUAL_PEAK * usual_peak]


def season_name(calendar: Calendar, season: Season, years_before: int = 0) -> str:
    """Such as "2024-25", or "2025" for one that lies within a year."""
    if not calendar.dated:
        return f"year {-years_before}" if years_before else "present"
    first = _date(calendar, season.first).year - years_before
    last = _date(calendar, season.last).year - years_before
    return str(first) if first == last else f"{first}-{last % 100:02d}"


def _is_a_wave(values: Floats, period: Period) -> bool:
    """Whether its highest month stands out from its quiet times, as mere noise about a level does not."""
    reported = values[~np.isnan(values)]
    width = periods_in(_WEEKS_OF_A_WAVE, period)
    months = np.convolve(reported, np.full(width, 1 / width), "valid")
    return bool(months.max() > _LEAST_WAVE_OVER_BASELINE * np.quantile(reported, _BASELINE_QUANTILE))


def _timing(all_values: Floats, days: Ints, period: Period) -> complex:
    """The mean over years of where in the year the high values lie, as a point within the unit circle."""
    by_year = all_values.reshape(-1, period.per_year)
    is_reported = ~np.isnan(by_year)
    reports = is_reported.sum(axis=1)
    # NaN sorts last.
    baselines = np.sort(by_year)[np.arange(len(by_year)), (_BASELINE_QUANTILE * reports).astype(int)]
    # Squared, so that the peak sets the time and not a long tail.
    weights = np.fmax(by_year - baselines[:, None], 0) ** 2
    totals = weights.sum(axis=1)
    counts = (reports >= periods_in(_LEAST_WEEKS_OF_A_YEAR, period)) & (totals > 0)
    if not counts.any():
        return 0j
    places = np.exp(2j * np.pi / YEAR * days).reshape(by_year.shape)
    timings = (weights * places).sum(axis=1)[counts] / totals[counts]
    peaks = np.fmax.reduce(by_year[counts], axis=1)
    # A year without an epidemic has little say.
    say = np.minimum(peaks, statistics.median(peaks.tolist()))
    return complex(say @ timings / say.sum())


def _season_on(calendar: Calendar, position: int, first_month: int) -> Season:
    """The last to have had a whole week by that day."""
    day = _date(calendar, position - (WEEK - 1))
    year = day.year if day.month >= first_month else day.year - 1
    years_on, month_after = divmod(first_month - 1 + _SEASON_MONTHS, MONTHS_A_YEAR)
    first = dt.date(year, first_month, 1)
    after = dt.date(year + years_on, month_after + 1, 1)
    return Season(calendar.position(first), calendar.position(after) - 1, is_given=False)


def _date(calendar: Calendar, position: int) -> dt.date:
    return _EPOCH + dt.timedelta(calendar.origin + position)
