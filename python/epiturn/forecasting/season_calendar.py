"""Whether a series has seasons, when in the year they fall, and what its earlier seasons were."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass

import numpy as np

from epiturn.arrays import Floats, Ints
from epiturn.forecasting.epidemic_threshold import with_gaps_filled
from epiturn.forecasting.season import Season, reported_weeks
from epiturn.series.calendar import Calendar
from epiturn.series.view import OutbreakView
from epiturn.units import WEEK, WEEKS_A_YEAR

_DAYS_A_YEAR = 365.25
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


@dataclass(frozen=True, eq=False)
class EarlierSeason:
    """The same weeks as the present season's, some years before.

    Attributes
    ----------
    ends
        The position of each week's last day.
    weeks
        Each week's value; NaN without a report.
    """

    name: str
    years_before: int
    ends: Ints
    weeks: Floats

    @property
    def peak(self) -> float:
        return float(np.nanmax(self.weeks))

    @property
    def peak_end(self) -> int:
        return int(self.ends[np.nanargmax(self.weeks)])

    @property
    def total(self) -> float:
        return float(with_gaps_filled(self.weeks).sum())


def usual_season(series: OutbreakView, measure: str, is_known_seasonal: bool) -> Season | None:
    """The season that is under way, or that has just ended. None if the series shows no seasons."""
    whole = series.whole()
    seasons_needed = 1 if is_known_seasonal else 2
    if not series.calendar.dated or whole.days < seasons_needed * WEEKS_A_YEAR * WEEK:
        return None
    last_reported = series.counts(measure).end - 1
    years = min(-(-whole.days // (WEEK * WEEKS_A_YEAR)), _MOST_SEASONS)
    ends = last_reported - WEEK * np.arange(years * WEEKS_A_YEAR)[::-1]
    timing = _timing(reported_weeks(series, measure, ends), ends + series.calendar.origin)
    if abs(timing) < (_LEAST_GATHERING_IF_KNOWN if is_known_seasonal else _LEAST_GATHERING):
        return None

    peak_month = 1 + int(12 * np.angle(timing) / (2 * np.pi) % 12) % 12
    season = _season_on(series.calendar, series.days - 1, _FIRST_MONTH_BY_PEAK[peak_month])
    earlier = earlier_seasons(series, measure, season, season.week_ends(last_reported))
    evidence = with_epidemics(earlier)
    if not is_known_seasonal:
        evidence = [one for one in evidence if _is_a_wave(one.weeks)]
    return season if len(evidence) >= seasons_needed else None


def earlier_seasons(series: OutbreakView, measure: str, season: Season, ends: Ints) -> list[EarlierSeason]:
    """Those that were reported well enough to compare with, the latest first. `ends` are the present one's weeks."""
    seasons = []
    for years in range(1, _MOST_SEASONS + 1):
        days_before = WEEK * round(years * _DAYS_A_YEAR / WEEK)
        if ends[-1] - days_before < -series.earlier_days:
            break
        weeks = reported_weeks(series, measure, ends - days_before)
        if is_well_reported(weeks, season):
            name = season_name(series.calendar, season, years)
            seasons.append(EarlierSeason(name, years, ends - days_before, weeks))
    return seasons


def is_well_reported(weeks: Floats, season: Season) -> bool:
    expected = weeks if season.is_given else weeks[_QUIET_WEEKS:]
    return bool(np.isfinite(expected).mean() >= _LEAST_SHARE_REPORTED)


def with_epidemics(seasons: list[EarlierSeason]) -> list[EarlierSeason]:
    if not seasons:
        return []
    usual_peak = np.median([season.peak for season in seasons])
    return [season for season in seasons if season.peak > _LEAST_SHARE_OF_USUAL_PEAK * usual_peak]


def season_name(calendar: Calendar, season: Season, years_before: int = 0) -> str:
    """Such as "2024-25", or "2025" for one that lies within a year."""
    if not calendar.dated:
        return f"year {-years_before}" if years_before else "present"
    first = _date(calendar, season.first).year - years_before
    last = _date(calendar, season.last).year - years_before
    return str(first) if first == last else f"{first}-{last % 100:02d}"


def _is_a_wave(weeks: Floats) -> bool:
    """Whether its highest month stands out from its quiet weeks, as mere noise about a level does not."""
    reported = weeks[~np.isnan(weeks)]
    months = np.convolve(reported, np.full(_WEEKS_OF_A_WAVE, 1 / _WEEKS_OF_A_WAVE), "valid")
    return bool(months.max() > _LEAST_WAVE_OVER_BASELINE * np.quantile(reported, _BASELINE_QUANTILE))


def _timing(weeks: Floats, days: Ints) -> complex:
    """The mean over years of where in the year the high weeks lie, as a point within the unit circle."""
    by_year = weeks.reshape(-1, WEEKS_A_YEAR)
    places = np.exp(2j * np.pi * days / _DAYS_A_YEAR).reshape(by_year.shape)
    timings = []
    peaks = []
    for values, place in zip(by_year, places, strict=True):
        is_reported = ~np.isnan(values)
        if is_reported.sum() < _LEAST_WEEKS_OF_A_YEAR:
            continue
        reported = values[is_reported]
        baseline = np.sort(reported)[int(_BASELINE_QUANTILE * len(reported))]
        # Squared, so that the peak sets the time and not a long tail.
        weights = np.maximum(reported - baseline, 0) ** 2
        if weights.any():
            timings.append((weights * place[is_reported]).sum() / weights.sum())
            peaks.append(reported.max())
    if not timings:
        return 0j
    # A year without an epidemic has little say.
    return complex(np.average(timings, weights=np.minimum(peaks, np.median(peaks))))


def _season_on(calendar: Calendar, position: int, first_month: int) -> Season:
    """The last to have had a whole week by that day."""
    day = _date(calendar, position - (WEEK - 1))
    year = day.year if day.month >= first_month else day.year - 1
    years_on, month_after = divmod(first_month - 1 + _SEASON_MONTHS, 12)
    first = dt.date(year, first_month, 1)
    after = dt.date(year + years_on, month_after + 1, 1)
    return Season(calendar.position(first), calendar.position(after) - 1, is_given=False)


def _date(calendar: Calendar, position: int) -> dt.date:
    return _EPOCH + dt.timedelta(calendar.origin + position)
