"""Everything that the networks read, gathered from a context. Training and forecasting both call this."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from epiturn.arrays import Flags, Floats, Ints
from epiturn.forecasters.learned import recent
from epiturn.forecasters.learned.context import CASE_WEEKS, DAYS_BACK, WEEKS_AHEAD, Context, last_columns
from epiturn.forecasters.learned.days import from_days
from epiturn.forecasters.learned.deaths import from_cases
from epiturn.forecasters.learned.neighbours import Pool, from_neighbours
from epiturn.forecasters.learned.network import Array
from epiturn.forecasters.learned.recent import Named
from epiturn.forecasters.learned.seasons import EarlierYears, calendar_features, has_earlier_years
from epiturn.series.curve import WEEKS_BACK

LEARNED_DISEASES = ("influenza", "covid", "rsv", "ili", "ari")
# What drove a forecast is told of this week ahead, or of its last if that is sooner.
WEEK_EXPLAINED = 4


@dataclass(frozen=True, eq=False)
class Features:
    """A name starts with the sources that it needs, as in "years+neighbours: course". Without one, the value is 0.

    Attributes
    ----------
    values
        By region and feature.
    baselines
        By region, week ahead and baseline. Each is a change in the log that one simple rule would forecast,
        such as "as in earlier years". The network decides how far to follow each.
    """

    names: tuple[str, ...]
    values: Floats
    baseline_names: tuple[str, ...]
    baselines: Floats

    @classmethod
    def of(cls, context: Context) -> Features:
        values: Named = {}
        baselines: Named = {}
        for source, (source_values, source_baselines) in _sources(context).items():
            values |= {f"{source}: {name}": column for name, column in source_values.items()}
            baselines |= {f"{source}: {name}": baseline for name, baseline in source_baselines.items()}
        value_table = np.empty((len(context), len(values)))
        for number, column in enumerate(values.values()):
            value_table[:, number] = column
        # Single precision halves the largest array that a forecast of thousands of regions holds.
        baseline_table: Array = np.empty((len(context), len(baselines), WEEKS_AHEAD), np.float32)
        for number, baseline in enumerate(baselines.values()):
            baseline_table[:, number] = baseline.reshape(len(baseline), -1)
        return cls(tuple(values), value_table, tuple(baselines), baseline_table.transpose(0, 2, 1))

    def part(self, rows: Ints, weeks: int) -> Features:
        """For some regions, and the first so many weeks ahead."""
        return Features(self.names, self.values[rows], self.baseline_names, self.baselines[rows, :weeks])

    def to_explain(self, row: int) -> Features:
        """One region's, up to the week of which its drivers are told."""
        return self.part(np.array([row]), WEEK_EXPLAINED)

    def without_unfounded_calendar(self) -> Features:
        """An unnamed disease with under a year of data may have no season, so the time of year is hidden from it.

        Training still shows it, since it hides names and years from series that do have one.
        """
        is_founded = np.asarray(self.values[:, needing(self.names, ["disease", "years"])].any(axis=1))
        hidden = ~is_founded[:, None] & needing(self.names, ["calendar"])
        return Features(self.names, np.where(hidden, 0.0, self.values), self.baseline_names, self.baselines)

    def has_any(self, sources: Collection[str]) -> bool:
        return bool(self.values[:, needing(self.names, sources)].any())

    def without(self, sources: Collection[str]) -> Features:
        """As if these sources had not been given."""
        values = self.values * ~needing(self.names, sources)
        baselines = self.baselines * ~needing(self.baseline_names, sources)
        return Features(self.names, values, self.baseline_names, baselines)


def _sources(context: Context) -> dict[str, tuple[Named, Named]]:
    """Each source's features and baselines. One that no region has is a single row of zeros, to save work."""
    has_neighbours = len(context) > 1
    has_years = has_earlier_years(context)
    is_absent = {
        "days": np.isnan(context.days[:, -1]).all(),
        "cases": np.isnan(context.case_weeks[:, -1]).all(),
        "neighbours": not has_neighbours,
        "years": not has_years,
        "years+neighbours": not (has_years and has_neighbours),
    }
    return {name: _absent_sources()[name] if is_absent.get(name) else make() for name, make in _makers(context).items()}


def _makers(context: Context) -> dict[str, Callable[[], tuple[Named, Named]]]:
    pool = Pool(context)
    levels = recent.level_features(context)
    years = cache(lambda: EarlierYears(context))
    diseases = {name: np.full(len(context), float(name == context.disease)) for name in LEARNED_DISEASES}
    return {
        "own": lambda: (recent.own_features(context) | levels, recent.own_baselines(context)),
        "days": lambda: from_days(context),
        "cases": lambda: from_cases(context),
        "neighbours": lambda: from_neighbours(pool, levels),
        "years": lambda: years().own(),
        "years+neighbours": lambda: years().pooled(pool),
        "calendar": lambda: (calendar_features(context), {}),
        "disease": lambda: (diseases, {}),
        "pace": lambda: (recent.generation_time_features(context), {}),
    }


@cache
def _absent_sources() -> dict[str, tuple[Named, Named]]:
    """The zeros that one region gives, with one week and nothing else."""
    bare = Context(
        weeks=last_columns(np.zeros((1, 1)), WEEKS_BACK),
        counted=np.ones(1, dtype=bool),
        last_day=np.zeros(1, dtype=np.int64),
        dated=False,
        span=np.full(1, 7.0),
        days=np.full((1, DAYS_BACK), np.nan),
        case_weeks=np.full((1, CASE_WEEKS), np.nan),
        case_days=np.full((1, DAYS_BACK), np.nan),
    )
    return {name: make() for name, make in _makers(bare).items()}


def needing(names: Sequence[str], sources: Collection[str]) -> Flags:
    """Which of the named features need any of the sources."""
    return _needing(tuple(names), tuple(sources)).copy()


@cache
def _needing(names: tuple[str, ...], sources: tuple[str, ...]) -> Flags:
    needs = [name.partition(":")[0].split("+") for name in names]
    return np.array([any(source in sources for source in needed) for needed in needs])
