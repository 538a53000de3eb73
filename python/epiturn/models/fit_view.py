"""A fitted model as epiturn's own modules see it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from epiturn.arrays import Floats
from epiturn.caching import cached_property
from epiturn.errors import DataError
from epiturn.estimate import say
from epiturn.models.curves import ModelCurves
from epiturn.models.late_start import is_at_the_drop, late_start_notes
from epiturn.models.misfit import against_rt, latest_misfit
from epiturn.models.peaks import highest_turn, is_within_reach
from epiturn.models.projection import Projector
from epiturn.models.scenario import Scenarios, place
from epiturn.models.setup import CONVERGED, LOSS, Setup, best_of
from epiturn.models.simulation import require_days
from epiturn.models.window import Window
from epiturn.models.withholding import RUNS_AWAY, TOTALS
from epiturn.series.calendar import show
from epiturn.series.counts import Counts
from epiturn.series.view import OutbreakView
from epiturn.targets.load import Load
from epiturn.targets.milestones import as_value, in_order

# How many days ahead a fit's own milestones are looked for.
_LONG_RUN = 1000
# These need many replicates, or a horizon, to mean anything.
_NOT_FOR_ONE_CURVE = ("growing", "peak_passed", "highest_ahead", "active_highest_ahead")


TableMaker: TypeAlias = Callable[["FitView"], pd.DataFrame]


@dataclass(frozen=True, eq=False)
class FitView:
    """The days that a model was fitted to, and the outcome. Position 0 is the first day fitted.

    Attributes
    ----------
    series
        The days that were fitted.
    setup
        The model bound to those counts.
    variants
        The best fit of each variant (such as each `t0`), in rows as the core returns them.
    remarks
        What was noticed in fitting.
    tables
        How to make each table that only this model has.
    alternatives
        The cases of each region under several draws of the nowcast, if the fit rests on one.
    knots_were_chosen
        Whether the knots were left to the data.
    """

    series: OutbreakView
    setup: Setup
    variants: Floats
    remarks: tuple[str, ...]
    tables: Mapping[str, TableMaker]
    alternatives: tuple[tuple[Counts, ...], ...] = ()
    knots_were_chosen: bool = False

    @classmethod
    def checked(
        cls,
        window: Window,
        setup: Setup,
        variants: Floats,
        remarks: list[str],
        tables: Mapping[str, TableMaker] | None,
        knots_were_chosen: bool,
    ) -> FitView:
        """Refuses a fit that failed, and remarks on one that is doubtful."""
        best = best_of(variants)
        # With an extreme rate, rounding can leave a small loss for a curve that is nowhere near the counts.
        if not np.isfinite(best[LOSS]) or not is_within_reach(setup.fitted(best), setup.observed.max()).all():
            raise DataError(
                f"The {setup.name} model cannot follow these counts. Fit one wave at a time (between, or --from)."
            )
        remarks = [*window.notes, *remarks]
        if not best[CONVERGED]:
            remarks.append(
                "The fit did not converge: the data hardly determine some parameters. Use a simpler model or more days."
            )
        remarks += setup.notes(variants)
        remarks += latest_misfit(setup, best)
        return cls(window.series, setup, variants, tuple(remarks), tables or {}, window.alternatives, knots_were_chosen)

    @property
    def best(self) -> Floats:
        """The row of `variants` with the least loss."""
        return best_of(self.variants)

    @property
    def params(self) -> pd.Series:
        """See `Fit.params`."""
        named = self.setup.named(self.best[np.newaxis])
        estimates = {name: values[0] for name, values in named.items()}
        return pd.Series(estimates, dtype=float, name="estimate")

    @cached_property
    def no_peak(self) -> str | None:
        """Why no peak can be projected, if none can."""
        if not np.isinf(self._if_the_trend_holds["peak_date"]):
            return None
        return (
            "No peak can be projected: at the end of the data, growth is not slowing enough to turn "
            f"before {RUNS_AWAY}."
        )

    @property
    def notes_under_any_trend(self) -> tuple[str, ...]:
        """These hold under a scenario too."""
        return (*self.remarks, *self.direction_notes, *self.start_notes)

    @cached_property
    def trend_notes(self) -> tuple[str, ...]:
        """What is missing or doubtful about the peak and the final size, if the trend holds."""
        if self.no_peak is not None:
            return (*self._earlier_peak(), self.no_peak)
        notes = []
        if np.isinf(self._if_the_trend_holds["total"]):
            notes.append("No final size can be projected: after its peak, the fitted curve turns up again.")
        return tuple(notes)

    @cached_property
    def start_notes(self) -> tuple[str, ...]:
        """What is doubtful because the data begin in mid-epidemic."""
        return tuple(late_start_notes(self.series, self.peaks_at_the_drop, self._first_cases_leave.item()))

    @cached_property
    def direction_notes(self) -> tuple[str, ...]:
        return tuple(against_rt(self.series, self._if_the_trend_holds["rt_now"]))

    @cached_property
    def peaks_at_the_drop(self) -> bool:
        """Whether the trend peaks only because the model's first cases all leave at once."""
        if np.isnan(self._first_cases_leave.item()):
            return False
        return bool(is_at_the_drop(self._projector(None).peak_days(), self._first_cases_leave).item())

    @property
    def _first_cases_leave(self) -> Floats:
        return self.setup.first_cases_leave(self.setup.curve_parameters(self.best[np.newaxis]))

    def _earlier_peak(self) -> list[str]:
        """A sentence on the peak of an earlier wave within the fitted days, if there is one."""
        cases = self.expected()["cases"].to_numpy()
        day = highest_turn(cases)
        if day is None:
            return []
        date = show(self.series.calendar.label(day))
        return [f"The fitted curve had an earlier peak on {date}, at {say(cases[day])} a day, and has risen again."]

    def expected(self, days: int = 0, scenario: Scenarios = None) -> pd.DataFrame:
        """See `Fit.expected`."""
        calendar = self.series.calendar
        total_days = self.series.days + require_days(days, 0)
        steps = place(scenario, calendar, self.series.days, total_days)
        parameters = self.setup.curve_parameters(self.best[np.newaxis])
        (traced,) = ModelCurves.of(self.setup, total_days, steps, parameters).run(parameters, self.setup.columns)
        # Counted back from the end, because the delay model begins with its state at time 0, before day 1.
        columns = traced[:, -total_days:]
        columns = np.where(np.isfinite(columns), columns, np.nan)
        return pd.DataFrame(columns.T, calendar.index(0, total_days), list(self.setup.columns))

    def milestones(self, scenario: Scenarios = None, fatality_ratio: float | None = None) -> pd.Series:
        """See `Fit.milestones`."""
        answers = self._long_run(scenario, fatality_ratio)
        values = {
            name: as_value(name, value, self.series.calendar)
            for name, value in answers.items()
            if name not in _NOT_FOR_ONE_CURVE
        }
        return pd.Series(values, dtype=object, name="if the trend holds")

    @cached_property
    def _if_the_trend_holds(self) -> dict[str, float]:
        return self._long_run(None)

    def _projector(self, scenario: Scenarios, fatality_ratio: float | None = None) -> Projector:
        fits = self.best[np.newaxis]
        return Projector.of(self.series, self.setup, fits, _LONG_RUN, scenario, Load(), fatality_ratio)

    def _long_run(self, scenario: Scenarios, fatality_ratio: float | None = None) -> dict[str, float]:
        projector = self._projector(scenario, fatality_ratio)
        answers = {name: float(values[0]) for name, values in in_order(projector.answers()).items()}
        if np.isinf(answers["peak_date"]):
            answers |= dict.fromkeys(answers.keys() & set(TOTALS), np.inf)
        return answers
