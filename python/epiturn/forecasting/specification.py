"""All that the Rust core is told in order to draw one measure of one region, and to read off its answers."""

from __future__ import annotations

from typing import NamedTuple

from epiturn import _core
from epiturn.arrays import Floats
from epiturn.series.counts import Counts


class Specification(NamedTuple):
    """Days count from the first one drawn, which follows the last usable report.

    Attributes
    ----------
    seed, measure, region
        Together they choose the random numbers.
    leaning, novelty, loading, weeks_behind
        The copula, for each week drawn, as `learned.dependence` gives it.
    now, offset, quantiles, levels
        The `Outlook`, and the normal score of each of its quantiles.
    counted, held, limit
        The scale, and the most that counts can add up to or that any other value can be.
    known_weeks
        The last two, with a column for each draw or one for all.
    smoothing
        For each day of the weeks drawn, the weights of the weekly logs that give the smooth curve.
    factors, dispersion
        The weekday pattern and the noise from day to day. Without a pattern, the days of a week are level.
    first_weekday
        The entry of `factors` and `chance` that belongs to the first day drawn.
    period, chance, lapse_chance, unreported_from
        As in `Reporting`.
    forecast
        The first day forecast, and the day after the last.
    """

    seed: int
    measure: int
    region: int
    draws: int
    leaning: Floats
    novelty: Floats
    loading: Floats
    weeks_behind: int
    now: float
    offset: float
    quantiles: Floats
    levels: Floats
    counted: bool
    held: bool
    limit: float
    known_weeks: Floats
    smoothing: Floats
    factors: Floats | None
    dispersion: float
    first_weekday: int
    period: float | None
    chance: Floats
    lapse_chance: float
    unreported_from: int
    forecast: tuple[int, int]


class WavePast(NamedTuple):
    """The current wave up to the last usable report.

    Attributes
    ----------
    level
        Each of its days, without the weekday pattern.
    revisions
        What the nowcast adds to the last days, with a column for each draw or one for all.
    reports, first
        The usable reports, and the position among their days of the wave's first.
    most_passed
        At most this share of the paths is past its peak, unless more are shrinking by their Rt.
    end_level
        The wave is over once fewer cases than this are expected each day.
    """

    level: Floats
    revisions: Floats
    reports: Counts
    first: int
    most_passed: float
    end_level: float


class Growth(NamedTuple):
    """Rt on the last day, whose draws are handed out so that the fastest growing path of `measure` gets the highest.

    Attributes
    ----------
    log_median, log_sd, generation_uncertainty
        As in `RtCurve`.
    generation_factors
        Factors by which the mean generation time may be off, and the probability of each.
    normal_scores
        The draws are the quantiles at these, and so have no seed and no Monte Carlo error.
    weights
        A path's growth is the sum of its smooth logs, each times its weight.
    """

    measure: str
    log_median: float
    log_sd: float
    generation_uncertainty: float
    generation_factors: tuple[Floats, Floats]
    normal_scores: Floats
    weights: Floats


class Total(NamedTuple):
    """What a measure's total at the horizon needs beside its paths.

    Attributes
    ----------
    so_far, revisions
        All that was reported, and what the nowcast adds to that in each draw or in all.
    rows_end
        The day after the last row, from which any that no report will make up for are added.
    """

    measure: str
    so_far: float
    revisions: Floats
    rows_end: int


class Wanted(NamedTuple):
    """One region's answers: about the wave of `measure`, about Rt unless that is withheld, and the totals.

    `load` holds the share of a day's cases that is active 0, 1, ... days later, and all reports of cases so far.
    """

    samplers: dict[str, _core.Sampler]
    measure: str
    past: WavePast
    load: tuple[Floats, Counts] | None
    capacity: float | None
    growth: Growth | None
    totals: list[Total]
