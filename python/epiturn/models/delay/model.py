"""The delay model as users set it up (Huang, Qiao, Wang, Qian and Tung 2021)."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from epiturn.arrays import Floats
from epiturn.errors import DataError, require_number
from epiturn.models.base import Model
from epiturn.models.delay.setup import COEFFICIENTS, LOG_INITIAL, RECOVERY_TIME, DelaySetup
from epiturn.models.delay.solving import RateCurve, active_by_age, checked_times, solve_at
from epiturn.models.fit import Fit
from epiturn.models.knot_search import choose_knots
from epiturn.models.knots import Knots, as_tuple, day_numbers
from epiturn.models.parameters import Parameters, logarithm, parameter_rows
from epiturn.models.rate import Rate
from epiturn.models.setup import LONGEST_PERIOD, NO_COUNTS
from epiturn.models.simulation import MAX_HORIZON
from epiturn.series.calendar import Calendar, When
from epiturn.series.outbreak import Outbreak
from epiturn.series.removals import removals
from epiturn.series.view import OutbreakView
from epiturn.targets.load import DEFAULT_STAY

# No step of the integrator is longer than the recovery time, so a shorter one would be very slow.
_SHORTEST_RECOVERY = 0.1
# An estimate of the recovery time is kept to what is plausible for an acute infection, in days.
_RECOVERY_BOUNDS = (2.0, 60.0)
# Fewer reports of removals than a week's cannot determine it.
_LEAST_REMOVAL_REPORTS = 7
# Outside these steps, in days, the integrator is too slow or too coarse.
_SHORTEST_STEP = 1e-4
_LONGEST_STEP = 2


@dataclass(frozen=True, kw_only=True)
class DelayModel(Model):
    """Everyone is removed exactly `T` days after infection.

    With new cases ``N``, removals ``R``, active cases ``I`` and susceptibles ``S``::

        N(t)  = a(t) I(t) [S(t) / population]
        R(t)  = N(t - T)
        I'(t) = N(t) - R(t)

    The rate is ``a(t) = max(0, a0 + a1 t)``, with new slopes at `knots` and steps at `jumps`. Time 0 is the
    start of day 1, when `I0` cases are active; they leave at `T`.

    Parameters
    ----------
    recovery_days : float or "auto", default "auto"
        `T`. "auto" estimates it where recoveries are usable, and takes 20 otherwise.
    knots : sequence of dates or "auto", default ()
        The days on which the slope of the rate changes. "auto" chooses up to four.
    jumps : sequence of dates, default ()
        The days from which the rate steps up or down.
    population : float, optional
        Give it to deplete the susceptibles.
    step : float, optional
        The integrator's step in days. The default gives a relative error under 1e-6.

    Notes
    -----
    The parameters are `a0`; the slopes `a1`, `a2`, ..., one for each stretch between knots; the steps `jump1`,
    `jump2`, ...; `I0`; and `T`. Where you give them, `a1` defaults to 0, `I0` to 1 and `T` to the model's.

    The series are `cases`, `active`, `removed`, `rate`, `rt`, `susceptible`, which is a share, and `rt_instant`.
    `rt` is the number of people whom a case of that time goes on to infect. `rt_instant` is ``a T S / population``,
    which passes 1 later, when active cases peak. A simulation gives the series at times 0 to `days`; `cases` and
    `removed` are the totals of the day that ends at each time.

    References
    ----------
    Huang, Qiao, Wang, Qian and Tung (2021).

    Examples
    --------
    >>> import epiturn as et
    >>> run = et.DelayModel(recovery_days=15).simulate({"a0": 0.3, "a1": -0.003}, days=130)
    >>> round(run["active"].max())
    447909
    """

    recovery_days: float | Literal["auto"] = "auto"
    knots: Knots = ()
    jumps: Sequence[When] = ()
    population: float | None = None
    step: float | None = None

    _name = DelaySetup.name

    def __post_init__(self) -> None:
        super().__post_init__()
        self._freeze("jumps", as_tuple(self.jumps))
        if self.recovery_days != "auto":
            require_number("recovery_days", self.recovery_days, _SHORTEST_RECOVERY, LONGEST_PERIOD)
        if self.population is not None:
            require_number("population", self.population, 1)
        if self.step is not None:
            require_number("step", self.step, _SHORTEST_STEP, _LONGEST_STEP)

    def fit(self, outbreak: Outbreak, *, nowcast: bool = True) -> Fit:
        """Fit by least squares on the square roots of new cases and, when `T` is estimated, of removals too.

        Parameters
        ----------
        outbreak : Outbreak
            One wave of cases, with its recoveries and deaths if `T` is to be estimated.
        nowcast : bool, default True
            Whether to allow for late reports. The fit is then to the nowcast's medians, and `Fit.resample`
            carries its uncertainty. Without earlier versions or a delay, rows flagged as incomplete are set aside.

        Returns
        -------
        Fit
            Its notes say so if `T` had to be assumed.

        Examples
        --------
        >>> import epiturn as et
        >>> fit = et.DelayModel(knots=["2030-01-28"]).fit(et.example())
        >>> round(fit.params["T"])
        14
        """
        least_reports = self._least_reports(len(self.jumps))
        window = self._fitting_window(outbreak, least_reports, nowcast)
        series = window.series
        (counts,) = window.counts
        total = counts.value.sum()
        if self.population is not None and total > self.population:
            raise DataError(
                f"The population, {self.population:,.0f}, is smaller than the {total:,.0f} cases. Correct it."
            )

        jumps = day_numbers(self.jumps, series.calendar, counts.end, "jump")
        setup = dataclasses.replace(self._unbound_setup(series.calendar), counts=counts)
        notes: list[str] = []
        if self.recovery_days == "auto":
            setup, notes = self._with_removals(setup, series)

        def with_knots(knots: tuple[float, ...]) -> DelaySetup:
            return dataclasses.replace(setup, rate=Rate(knots, jumps))

        if self.knots == "auto":
            knots = choose_knots(counts, with_knots, spare_reports=len(counts) - least_reports)
        else:
            knots = self._knot_days(series.calendar, counts.end)
        setup = with_knots(knots)
        return self._finish_fit(window, setup, setup.solve(), notes, knot_days=knots)

    def solve(
        self,
        params: Parameters,
        times: ArrayLike,
        *,
        rate: RateCurve | None = None,
        start: When | None = None,
    ) -> pd.DataFrame:
        """Give the state at any times, which need not be whole days.

        Parameters
        ----------
        params : mapping or pandas.Series
            One set of parameters, by name.
        times : array_like
            Days since time 0, at most 10,000.
        rate : callable, sequence of float or pandas.Series, optional
            Replaces `a0`, `a1` and so on: any function of time, a rate for each day from 0, or rates indexed by
            time. A table is joined by straight lines. List a function's kinks as the model's `knots`.
        start : date or int, optional
            The date of day 1, if the knots or jumps are dates.

        Returns
        -------
        pandas.DataFrame
            A row for each time, with the `active` and `cumulative` cases, the flows `new` (``N``) and
            `leaving` (``R``) per day, and the `susceptible` share.

        Examples
        --------
        >>> import epiturn as et
        >>> model = et.DelayModel(recovery_days=15)
        >>> model.solve({"a0": 0.3, "a1": -0.003}, [0, 10])["active"].round(2).tolist()
        [1.0, 17.29]
        >>> model.solve({"I0": 5}, [10], rate=lambda time: 0.1)["active"].round(2).tolist()
        [13.59]
        """
        times = checked_times(times)
        setup = self._unbound_setup(Calendar.starting(start))
        rows = self._rows(params, setup.rate.names if rate is None else [])
        if len(rows) != 1:
            raise DataError("solve takes one set of parameters; simulate takes many.")
        return solve_at(setup, rows[0], times, rate)

    def by_days_since_infection(
        self, params: Parameters, time: float, *, rate: RateCurve | None = None, start: When | None = None
    ) -> pd.Series:
        """Divide the cases that are active at one time by how long ago they were infected.

        This is ``X(t, s) = N(t - s)``, summed over each whole day of ``s``.

        Parameters
        ----------
        params : mapping or pandas.Series
            One set of parameters, by name.
        time : float
            Days since time 0.
        rate : callable, sequence of float or pandas.Series, optional
            Replaces `a0`, `a1` and so on, as in `solve`.
        start : date or int, optional
            The date of day 1, if the knots or jumps are dates.

        Returns
        -------
        pandas.Series
            The active cases, by whole days since infection.

        Examples
        --------
        >>> import epiturn as et
        >>> model = et.DelayModel(recovery_days=15)
        >>> active = model.by_days_since_infection({"a0": 0.3, "a1": -0.003}, time=30)
        >>> len(active), round(active.sum())
        (15, 1875)
        """
        time = require_number("time", time, 0, MAX_HORIZON)
        coefficient_names = self._unbound_setup(Calendar.starting(start)).rate.names if rate is None else []
        rows = self._rows(params, coefficient_names)
        return active_by_age(rows[0], time, solve=lambda times: self.solve(params, times, rate=rate, start=start))

    def approximations(self, params: Parameters) -> pd.DataFrame:
        """Set the paper's closed forms beside the numerical solution.

        They hold for a model without knots, jumps or a population. A constant rate gives the growth rate, and
        a steadily falling one the time, height and width of the peak.

        Parameters
        ----------
        params : mapping or pandas.Series
            One set of parameters, by name.

        Returns
        -------
        pandas.DataFrame
            A row for each quantity, with its `approximate` and `numerical` values and their difference, `error`.

        Examples
        --------
        >>> import epiturn as et
        >>> table = et.DelayModel(recovery_days=15).approximations({"a0": 0.3, "a1": -0.003})
        >>> table.loc["turning_point", ["approximate", "numerical"]].round(1).tolist()
        [80.3, 80.2]
        """
        if self.knots or self.jumps or self.population is not None:
            raise DataError("The approximations are for a rate a0 + a1 t without knots, jumps or a population.")
        # It needs SciPy, which is slow to import.
        from epiturn.models.delay.approximations import compare

        parameters = self._rows(params, ["a0", "a1"])[0]
        a0, a1 = parameters[COEFFICIENTS]
        return compare(a0, a1, parameters[RECOVERY_TIME], solve=lambda times: self.solve(params, times))

    def _prepare_simulation(self, params: Parameters, calendar: Calendar) -> tuple[DelaySetup, Floats]:
        setup = self._unbound_setup(calendar)
        return setup, self._rows(params, setup.rate.names)

    @property
    def _assumed_recovery(self) -> float:
        """`T`, where it is neither estimated nor among the parameters given."""
        return DEFAULT_STAY if self.recovery_days == "auto" else float(self.recovery_days)

    def _unbound_setup(self, calendar: Calendar) -> DelaySetup:
        """The setup without counts, and with a fixed `T`."""
        return DelaySetup(
            NO_COUNTS,
            Rate(self._knot_days(calendar), day_numbers(self.jumps, calendar, None, "jump")),
            recovery_bounds=(self._assumed_recovery, self._assumed_recovery),
            population=self.population or np.inf,
            step=self.step,
        )

    def _with_removals(self, setup: DelaySetup, series: OutbreakView) -> tuple[DelaySetup, list[str]]:
        """A setup that estimates `T` from the removals; or, if they cannot, the same one and a note of why."""
        found = removals(series)
        if found.usable:
            lag = float(np.clip(found.lag(setup.counts), *_RECOVERY_BOUNDS))
            # Until the first cases have left, the model has no removals to compare.
            comparable = found.counts.where(found.counts.start > lag + 1)
            if len(comparable) >= _LEAST_REMOVAL_REPORTS:
                freed = dataclasses.replace(
                    setup, removed=comparable, recovery_bounds=_RECOVERY_BOUNDS, recovery_guess=lag
                )
                return freed, []
        reason = found.problem or "Too few recoveries follow the first cases."
        note = f"{reason} The recovery time was set to {self._assumed_recovery:g} days; recovery_days changes it."
        return setup, [note]

    def _rows(self, params: Parameters, coefficient_names: Sequence[str]) -> Floats:
        """The user's parameters, checked, in rows as the core takes them."""
        defaults = {"I0": 1.0, "T": self._assumed_recovery}
        if coefficient_names:
            defaults["a1"] = 0.0
        rows = parameter_rows(params, [*coefficient_names, "I0", "T"], defaults)

        recovery_times = rows[:, RECOVERY_TIME]
        # This column holds `I0` itself until it is replaced below.
        initial = rows[:, LOG_INITIAL]
        recovery_is_valid = (recovery_times >= _SHORTEST_RECOVERY) & (recovery_times <= LONGEST_PERIOD)
        initial_is_valid = initial <= (self.population or np.inf)
        if not (recovery_is_valid & initial_is_valid).all():
            raise DataError(
                f"The parameter T must lie between {_SHORTEST_RECOVERY} and {LONGEST_PERIOD} days, "
                "and I0 within the population."
            )
        rows[:, LOG_INITIAL] = logarithm(initial, "I0")
        return rows
