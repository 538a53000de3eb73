"""What every analysis does first: put the nowcast in place of the incomplete values, or else deal with them openly."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from epiturn.arrays import Floats, Ints
from epiturn.errors import DataError
from epiturn.estimate import quantiles, say
from epiturn.notes import Note, Topic
from epiturn.nowcasting.cautions import cautions
from epiturn.nowcasting.draws import Drawing, NowcastDraws
from epiturn.nowcasting.estimating import can_nowcast, recent_values
from epiturn.nowcasting.weeks import last_periods
from epiturn.series.calendar import show
from epiturn.series.outbreak import Outbreak
from epiturn.series.view import OutbreakView

# A nowcast that moves no value by this share, even at the ends of its 95% interval, is not worth using.
_NEGLIGIBLE_CHANGE = 0.005
# Methods that cannot take all the draws at once are run on this many. It leaves one beyond each end of 95%.
IMPUTATIONS = 40
# For a method that has no draws of its own: with this many, the nowcast's medians hardly depend on the seed.
STEADY_DRAWS = 1000
_TURNING_OFF = "nowcast=False (--no-nowcast) takes the values as they stand."


@dataclass(frozen=True, eq=False)
class NowcastSeries:
    """A series made fit for analysis.

    Attributes
    ----------
    series
        With the nowcast's medians in place of the recent values. Without a nowcast it is the series as given,
        less the reports that the publisher flagged as incomplete, and so may end earlier.
    recent
        The nowcast of each measure that has one.
    notes
        What was done, or what to beware of, for printing beside the answer.
    """

    series: OutbreakView
    recent: Mapping[str, NowcastDraws] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def days_of(self, outbreak: Outbreak) -> Outbreak:
        """The user's outbreak, less any reports that were set aside at its end."""
        return outbreak.between(end=self.series.end) if self.series.days < len(outbreak) else outbreak

    def imputed(self, draw: int) -> OutbreakView:
        """The series with one draw's values."""
        return _filled(self.series, self.recent, {name: one.paths[draw] for name, one in self.recent.items()})


def complete(series: OutbreakView, nowcast: bool = True, *, draws: int, seed: int) -> NowcastSeries:
    """One region's nowcast series, which its neighbours inform."""
    name = series.region or ""
    return complete_all({name: series}, nowcast, draws=draws, seed=seed)[name]


def complete_all(
    regions: Mapping[str, OutbreakView], nowcast: bool = True, *, draws: int, seed: int, threads: int = 1
) -> dict[str, NowcastSeries]:
    """Every region's nowcast series. Their draws line up. With `nowcast` off, the values are left as they stand."""
    if not isinstance(nowcast, bool | np.bool_):
        raise DataError(f"nowcast must be True or False, not {nowcast!r}.")
    corrected = {name: series for name, series in regions.items() if nowcast and series.corrects_late_reports}
    recent: dict[str, dict[str, NowcastDraws]] = {name: {} for name in corrected}
    for measure in dict.fromkeys(measure for series in corrected.values() for measure in series.measures):
        for name, found in recent_values(corrected, measure, None, Drawing(draws, seed, threads=threads)).items():
            if _matters(found):
                recent[name][measure] = found

    completed_regions = {}
    for name, series in regions.items():
        if name not in corrected:
            completed_regions[name] = NowcastSeries(series)
        elif recent[name]:
            completed_regions[name] = _from_nowcast(series, recent[name])
        else:
            completed_regions[name] = _without_nowcast(series)
    return completed_regions


def _matters(recent: NowcastDraws) -> bool:
    return bool((np.abs(recent.ends - recent.known) > _NEGLIGIBLE_CHANGE * np.abs(recent.known)).any())


def _filled(series: OutbreakView, recent: Mapping[str, NowcastDraws], values: Mapping[str, Floats]) -> OutbreakView:
    return series.settled({measure: (recent[measure].days, values[measure]) for measure in recent})


def _from_nowcast(series: OutbreakView, recent: Mapping[str, NowcastDraws]) -> NowcastSeries:
    figures = " ".join(_last_period(series, measure, one) for measure, one in recent.items())
    used = "Late reports are allowed for by a nowcast, whose uncertainty is in the intervals."
    note = Note(f"{used} {figures} {_TURNING_OFF}", Topic.NOWCAST)
    medians = {name: one.median for name, one in recent.items()}
    return NowcastSeries(_filled(series, recent, medians), recent, (note,))


def _last_period(series: OutbreakView, measure: str, recent: NowcastDraws) -> str:
    periods = last_periods(series, measure, recent)
    median, low, high = quantiles(periods.last)
    subject = series.subject.in_sentence(measure, series.scale)
    return (
        f"For the {periods.name} to {show(periods.end)} it puts {subject} at {say(median)} "
        f"(95% interval {say(low)} to {say(high)}), against {say(periods.reported)} reported so far."
    )


def _report_days(series: OutbreakView, measure: str) -> Ints:
    return np.flatnonzero(~np.isnan(series.published(measure)))


def _without_nowcast(series: OutbreakView) -> NowcastSeries:
    measure = series.measures[0]
    flagged = series.incomplete
    if len(flagged):
        flagged = np.intersect1d(_report_days(series, measure), flagged)
    if len(flagged) == 0:
        # An archive that shows no late reports is better evidence than the look of the tail.
        notes = [] if can_nowcast(series, measure) else cautions(series, measure)
        return NowcastSeries(series, notes=tuple(notes))
    complete_reports = np.setdiff1d(_report_days(series, measure), flagged)
    if len(complete_reports) == 0:
        return NowcastSeries(
            series, notes=("The publisher flags every report as incomplete, so the answers may be low.",)
        )

    unobserved = (flagged, np.full(len(flagged), np.nan))
    kept = series.settled(dict.fromkeys(series.measures, unobserved)).until(int(complete_reports[-1]) + 1)
    reports_were = "1 report that" if len(flagged) == 1 else f"{len(flagged):,} reports that"
    note = (
        f"Set aside: {reports_were} the publisher flags as incomplete, up to "
        f"{show(series.calendar.label(flagged[-1]))}. The data in use end on {show(kept.end)}. {_TURNING_OFF}"
    )
    return NowcastSeries(kept, notes=(note,))
