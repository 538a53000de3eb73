"""Gathering the examples: from each source at many origins, as it was and as it might have been."""

from __future__ import annotations

import dataclasses
import itertools
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from epiturn.arrays import Floats, Ints
from epiturn.forecasters.learned.context import CASE_WEEKS, DAYS_BACK, WEEKS_AHEAD, WEEKS_BACK, Context, last_columns
from epiturn.forecasters.learned.features import LEARNED_DISEASES, Features
from epiturn.series.calendar import Calendar
from epiturn.series.curve import Curve, curves_of
from epiturn.series.history import History
from epiturn.series.view import OutbreakView

from training import simulated
from training.disturbances import disturbed_rhythm, first_reported, remeasured, thinned, with_local_outbreaks
from training.examples import Examples
from training.sources import GENERATION_TIMES, Daily, Weekly, daily_sources, weekly_sources

_AHEAD = np.arange(1, WEEKS_AHEAD + 1)
_HALF_A_YEAR = 182
# A region that has not reported for longer than this is left out of an example.
_MOST_WEEKS_BEHIND = 4
_DAYS_BETWEEN_ORIGINS = 5
_SHARE_THINNED = 0.2
_SIMULATIONS = 200


def _examples(
    context: Context, later: Floats, known_on: Ints, source: Weekly | Daily, regions: Sequence[str], altered: bool
) -> Examples:
    features = Features.of(context)
    rows = len(context)
    examples = Examples(
        values=features.values.astype(np.float16),
        baselines=features.baselines.astype(np.float16),
        now=context.logs[:, -1].copy(),
        offset=context.offset,
        counted=context.counted,
        later=later.astype(np.float32),
        known_on=known_on.astype(np.int32),
        last_day=known_on[:, 0] - 7,
        context=np.zeros(rows, dtype=np.int64),
        source=np.full(rows, source.name, dtype="S32"),
        disease=np.full(rows, source.disease, dtype="S12"),
        region=np.array([name.encode() for name in regions], dtype="S40"),
        altered=np.full(rows, altered),
        names=np.array(features.names),
        baseline_names=np.array(features.baseline_names),
    )
    # A rate that has been zero for two years has no scale.
    has_scale = context.counted | (np.nanmax(context.weeks[:, -104:], axis=1) > 0)
    return examples.where(np.isfinite(later[:, :4]).any(axis=1) & has_scale)


def _coarsened(weeks: Floats, length: int) -> Floats:
    """As if reported every `length` weeks."""
    whole = weeks.shape[1] // length * length
    means = weeks[:, -whole:].reshape(len(weeks), -1, length).mean(axis=2)
    coarse = last_columns(np.repeat(means, length, axis=1), weeks.shape[1])
    return np.where(np.isnan(coarse), weeks, coarse)


def _weekly_at(source: Weekly, origin: int, altered: bool, generator: np.random.Generator) -> Iterator[Examples]:
    """Altered examples also come with a shorter past, fewer regions, late regions or dates half a year on.

    There is one batch of them, or none if no region has reported.
    """
    past = source.values[:, : origin + 1].copy()
    span = 7.0
    shift = 0
    if altered:
        if generator.random() < 0.65:
            weeks_kept = int(np.exp(generator.uniform(np.log(2), np.log(200))))
            past[:, :-weeks_kept] = np.nan
        if generator.random() < 0.25:
            past[generator.random(len(past)) > generator.uniform(0.1, 0.5)] = np.nan
        if generator.random() < 0.25:
            shift = _HALF_A_YEAR
        if generator.random() < 0.08:
            span = 7.0 * generator.choice([2, 4])
    if generator.random() < 0.3:
        past[generator.random(len(past)) < 0.25, -1:] = np.nan
        past[generator.random(len(past)) < 0.05, -2:] = np.nan
    known = np.isfinite(past)
    behind = known[:, ::-1].argmax(axis=1)
    rows = np.flatnonzero((behind <= _MOST_WEEKS_BEHIND) & (known.sum(axis=1) >= 2))
    if not len(rows):
        return
    ends = origin - behind[rows]
    weeks = np.array([last_columns(past[row, : end + 1], WEEKS_BACK) for row, end in zip(rows, ends, strict=True)])
    if source.has_first_reports:
        weeks[:, -1] = first_reported(weeks[:, -1], source.counted, generator)
    last_day = source.first_day + 7 * ends
    context = Context(
        weeks=_coarsened(weeks, int(span) // 7),
        counted=np.full(len(rows), source.counted),
        last_day=last_day + shift,
        dated=True,
        span=np.full(len(rows), span),
        days=np.full((len(rows), DAYS_BACK), np.nan),
        case_weeks=np.full((len(rows), CASE_WEEKS), np.nan),
        case_days=np.full((len(rows), DAYS_BACK), np.nan),
        disease=source.disease,
        generation_time=GENERATION_TIMES.get(source.disease),
    )
    padded = np.pad(source.values, ((0, 0), (0, WEEKS_AHEAD)), constant_values=np.nan)
    later = padded[rows[:, None], ends[:, None] + _AHEAD]
    yield _examples(context, later, last_day[:, None] + 7 * _AHEAD, source, [str(row) for row in rows], altered)


def _origins(source: Weekly, share: float, generator: np.random.Generator) -> list[int]:
    """A random `share` of the source's weeks. Above 1, some come up more than once."""
    weeks = np.arange(max(source.first_origin, 1), source.values.shape[1] - 1)
    times = np.floor(share + generator.random(len(weeks))).astype(int)
    return list(np.repeat(weeks, times))


def weekly_examples(source: Weekly, share: float, altered: bool, generator: np.random.Generator) -> Iterator[Examples]:
    for origin in _origins(source, share, generator):
        yield from _weekly_at(source, origin, altered, generator)


def _remeasured_examples(source: Weekly, share: float, generator: np.random.Generator) -> Iterator[Examples]:
    for origin in _origins(source, share, generator):
        yield from _weekly_at(remeasured(source, origin, generator), origin, True, generator)


def _local_outbreak_examples(source: Weekly, share: float, generator: np.random.Generator) -> Iterator[Examples]:
    """Beside wrong reports, these teach that a rise in one region alone may be real, above all if it goes on."""
    for origin in _origins(source, share, generator):
        changed, struck = with_local_outbreaks(source, origin, generator)
        for examples in _weekly_at(changed, origin, True, generator):
            yield examples.where(np.isin(examples.region.astype(int), struck))


class _Outcomes:
    """What one region went on to report. Catch-ups are spread over their days, but backlogs stay in."""

    def __init__(self, published: Floats) -> None:
        repaired = History({"cases": published}).repaired("cases", "count")
        reports = repaired.reports.where(repaired.usable | (repaired.set_aside == "dump"))
        self.stops = np.append(reports.stop, np.iinfo(np.int32).max // 2)
        self.daily = np.full(len(published) + 7 * WEEKS_AHEAD, np.nan)
        for start, stop, value in zip(reports.start, reports.stop, reports.value, strict=True):
            self.daily[start:stop] = value / (stop - start)

    def after(self, end: int) -> tuple[Floats, Ints]:
        """Each week's count, and the position of the report that completed it."""
        weeks = self.daily[end : end + 7 * WEEKS_AHEAD].reshape(-1, 7).sum(axis=1)
        return weeks, self.stops[np.searchsorted(self.stops, end + 7 * _AHEAD)] - 1


def _curves_at(
    published: dict[str, Floats], stop: int, calendar: Calendar, generator: np.random.Generator
) -> dict[str, Curve]:
    """The measures that can be forecast from the days before `stop`."""
    known = {measure: values[:stop] for measure, values in published.items()}
    cases = np.flatnonzero(known["cases"] > 0)
    if len(cases) < 3 or np.isnan(known["cases"][-14:]).all():
        return {}
    if generator.random() < _SHARE_THINNED:
        rhythm = disturbed_rhythm(stop, generator)
        known = {measure: thinned(values, rhythm) for measure, values in known.items()}
    # Files begin with their first case, long before it, or in the middle of things.
    midway = stop - int(np.exp(generator.uniform(np.log(10), np.log(250))))
    first = max(generator.choice([0, cases[0], midway], p=[0.55, 0.25, 0.2]), 0)
    series = OutbreakView(History(known), calendar).since(first)
    curves = {}
    for measure, curve in curves_of(series).items():
        if curve.end >= series.days - 14:
            curves[measure] = dataclasses.replace(curve, end=curve.end + first)
    return curves


def daily_examples(source: Daily, every: int, generator: np.random.Generator) -> Iterator[Examples]:
    """Each origin is repaired afresh, from the days before it alone."""
    calendar = Calendar(source.first_day, dated=True)
    outcomes = {
        (name, measure): _Outcomes(values)
        for name, published in source.regions.items()
        for measure, values in published.items()
    }
    days = len(next(iter(source.regions.values()))["cases"])
    for stop in range(12, days - 6, every):
        curves = {name: _curves_at(published, stop, calendar, generator) for name, published in source.regions.items()}
        for measure in ("cases", "deaths"):
            names = [name for name in curves if measure in curves[name]]
            if not names:
                continue
            regions = [curves[name] for name in names]
            after = [outcomes[name, measure].after(curves[name][measure].end) for name in names]
            later = np.array([weeks for weeks, _ in after])
            known_on = calendar.origin + np.array([position for _, position in after])
            context = Context.of(regions, measure, calendar.dated, source.disease, source.generation_time)
            named = dataclasses.replace(source, name=source.name + ("-deaths" if measure == "deaths" else ""))
            examples = _examples(context, later, known_on, named, names, altered=False)
            yield dataclasses.replace(examples, last_day=np.full(len(examples), calendar.origin + stop - 1))


def _generator(seed: int, name: str) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


def _share_visited(weekly: Weekly) -> float:
    """Short sources are visited more often."""
    return float(min(400 / (weekly.values.shape[1] - weekly.first_origin), 3))


def _real(data: Path, seed: int) -> Iterator[Examples]:
    for weekly in weekly_sources(data):
        generator = _generator(seed, weekly.name)
        share = _share_visited(weekly)
        yield from weekly_examples(weekly, 1.0 if weekly.disease in LEARNED_DISEASES else 0.4, False, generator)
        yield from weekly_examples(weekly, 0.5 * share, True, generator)
        yield from _remeasured_examples(weekly, 0.6 * share, generator)
        yield from _local_outbreak_examples(weekly, 0.15 * share, generator)
    for daily in daily_sources(data):
        yield from daily_examples(daily, _DAYS_BETWEEN_ORIGINS, _generator(seed, daily.name))


def _simulated(seed: int) -> Iterator[Examples]:
    generator = _generator(seed, "simulated")
    for _ in range(_SIMULATIONS):
        yield from daily_examples(simulated.outbreak(generator), 13, generator)
        yield from weekly_examples(simulated.linked_waves(generator), 0.03, True, generator)
        yield from weekly_examples(simulated.punctual_seasons(generator), 0.015, True, generator)
        yield from weekly_examples(simulated.endemic_covid(generator), 0.05, True, generator)


def _with_first_reports(data: Path, seed: int) -> Iterator[Examples]:
    """The histories hold revised values alone, from which a forecast would learn to believe any last report."""
    for weekly in weekly_sources(data):
        generator = _generator(seed, f"{weekly.name}, first reports")
        unrevised = dataclasses.replace(weekly, has_first_reports=True)
        yield from weekly_examples(unrevised, 0.3 * _share_visited(weekly), True, generator)


def gather(data: Path, seed: int) -> Examples:
    return Examples.joined(itertools.chain(_real(data, seed), _simulated(seed), _with_first_reports(data, seed)))
