"""Everything that the networks read, gathered from a panel. Learning and forecasting both call this."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from epiturn.arrays import Flags, Floats, Ints
from epiturn.forecasting.learned import recent
from epiturn.forecasting.learned.days import from_days
from epiturn.forecasting.learned.deaths import from_cases
from epiturn.forecasting.learned.neighbours import Pool, from_neighbours
from epiturn.forecasting.learned.network import Array
from epiturn.forecasting.learned.panel import CASE_WEEKS, DAYS_BACK, WEEKS_AHEAD, WEEKS_BACK, Panel, last_columns
from epiturn.forecasting.learned.recent import Named
from epiturn.forecasting.learned.seasons import EarlierYears, calendar_inputs, has_earlier_years

LEARNED_DISEASES = ("influenza", "covid", "rsv", "ili", "ari")


@dataclass(frozen=True, eq=False)
class Inputs:
    """A name starts with the sources that it needs, as in "years+neighbours: course". Without one, the value is 0.

    Attributes
    ----------
    values
        By region and input.
    guides
        By region, week ahead and guide. Each is a change in the log that one simple rule would forecast,
        such as "as in earlier years". The network decides how far to follow each.
    """

    names: tuple[str, ...]
    values: Floats
    guide_names: tuple[str, ...]
    guides: Floats

    @classmethod
    def of(cls, panel: Panel) -> Inputs:
        values: Named = {}
        guides: Named = {}
        for source, (source_values, source_guides) in _sources(panel).items():
            values |= {f"{source}: {name}": column for name, column in source_values.items()}
            guides |= {f"{source}: {name}": guide for name, guide in source_guides.items()}
        value_table = np.empty((len(panel), len(values)))
        for number, column in enumerate(values.values()):
            value_table[:, number] = column
        # Single precision halves the largest array that a forecast of thousands of regions holds.
        guide_table: Array = np.empty((len(panel), len(guides), WEEKS_AHEAD), np.float32)
        for number, guide in enumerate(guides.values()):
            guide_table[:, number] = guide.reshape(len(guide), -1)
        return cls(tuple(values), value_table, tuple(guides), guide_table.transpose(0, 2, 1))

    def part(self, rows: Ints, weeks: int) -> Inputs:
        """For some regions, and the first so many weeks ahead."""
        return Inputs(self.names, self.values[rows], self.guide_names, self.guides[rows, :weeks])

    def without_unfounded_calendar(self) -> Inputs:
        """An unnamed disease with under a year of data may have no season, so the time of year is hidden from it.

        Learning still shows it, since it hides names and years from series that do have one.
        """
        is_founded = np.asarray(self.values[:, needing(self.names, ["disease", "years"])].any(axis=1))
        hidden = ~is_founded[:, None] & needing(self.names, ["calendar"])
        return Inputs(self.names, np.where(hidden, 0.0, self.values), self.guide_names, self.guides)

    def has_any(self, sources: Collection[str]) -> bool:
        return bool(self.values[:, needing(self.names, sources)].any())

    def without(self, sources: Collection[str]) -> Inputs:
        """As if these sources had not been given."""
        values = self.values * ~needing(self.names, sources)
        guides = self.guides * ~needing(self.guide_names, sources)
        return Inputs(self.names, values, self.guide_names, guides)


def _sources(panel: Panel) -> dict[str, tuple[Named, Named]]:
    """Each source's inputs and guides. One that no region has comes as a single row of zeros, which saves its work."""
    has_neighbours = len(panel) > 1 and not panel.are_apart
    has_years = has_earlier_years(panel)
    is_absent = {
        "days": np.isnan(panel.days[:, -1]).all(),
        "cases": np.isnan(panel.case_weeks[:, -1]).all(),
        "neighbours": not has_neighbours,
        "years": not has_years,
        "years+neighbours": not (has_years and has_neighbours),
    }
    return {name: _absent_sources()[name] if is_absent.get(name) else make() for name, make in _makers(panel).items()}


def _makers(panel: Panel) -> dict[str, Callable[[], tuple[Named, Named]]]:
    pool = Pool(panel)
    levels = recent.level_inputs(panel)
    years = cache(lambda: EarlierYears(panel))
    diseases = {name: np.full(len(panel), float(name == panel.disease)) for name in LEARNED_DISEASES}
    return {
        "own": lambda: (recent.own_inputs(panel) | levels, recent.own_guides(panel)),
        "days": lambda: from_days(panel),
        "cases": lambda: from_cases(panel),
        "neighbours": lambda: from_neighbours(pool, levels),
        "years": lambda: years().own(),
        "years+neighbours": lambda: years().pooled(pool),
        "calendar": lambda: (calendar_inputs(panel), {}),
        "disease": lambda: (diseases, {}),
        "pace": lambda: (recent.pace_inputs(panel), {}),
    }


@cache
def _absent_sources() -> dict[str, tuple[Named, Named]]:
    """The zeros that one region gives, with one week and nothing else."""
    bare = Panel(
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
    """Which of the named inputs need any of the sources."""
    return _needing(tuple(names), tuple(sources)).copy()


@cache
def _needing(names: tuple[str, ...], sources: tuple[str, ...]) -> Flags:
    needs = [name.partition(":")[0].split("+") for name in names]
    return np.array([any(source in sources for source in needed) for needed in needs])
