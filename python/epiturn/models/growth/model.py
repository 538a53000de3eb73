"""The time-varying growth model as users set it up (Lin, Liu, Gao, Nie and Fan 2020)."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from epiturn.arrays import Floats
from epiturn.errors import DataError, EpiturnWarning, require_number, require_whole
from epiturn.models.base import Model
from epiturn.models.fit import Fit
from epiturn.models.growth import selection
from epiturn.models.growth.covariates import match_covariates, no_covariates
from epiturn.models.growth.eta import Eta
from epiturn.models.growth.pooling import pool
from epiturn.models.growth.setup import DEFAULT_VENTILATED, LOG_ALPHA, LOG_GAMMA, GrowthSetup
from epiturn.models.growth.tables import tables_of
from epiturn.models.knots import Knots
from epiturn.models.parameters import Parameters, logarithm, parameter_rows
from epiturn.models.scenario import LEAST_INFECTIOUS_DAYS, MOST_INFECTIOUS_DAYS
from epiturn.models.setup import LONGEST_PERIOD
from epiturn.series.calendar import Calendar
from epiturn.series.outbreak import Outbreak
from epiturn.series.view import OutbreakView

# The paper's forms of eta have no more knots than this, and a ramp needs one at each end.
_MOST_KNOTS = 2
_KNOTS_OF_A_RAMP = 2
# From `_check_simulation_settings`, past `simulate`, to the user's line.
_USERS_FRAME = 3


@dataclass(frozen=True, kw_only=True)
class GrowthModel(Model):
    """A growth rate that changes by a factor `eta` each day, acting on the cases of the last `m` days.

    With the growth rate ``gamma``::

        gamma(t) = eta(t) gamma(t-1)
        P(t)     = prod_{i<=t} (1 + gamma(i))
        cases(t) ~ Poisson(gamma(t) alpha (P(t-1) - [t > m] P(t-m)))

    Parameters
    ----------
    infectious_days : int or "auto", default "auto"
        The infectious period `m`. "auto" chooses it from 4 to 13; a simulation needs a number.
    knots : sequence of dates or "auto", default "auto"
        Empty for a constant eta, or one or two days before which it has a slope. "auto" chooses them.
    ramp : bool, default False
        Whether eta changes only between two knots. With "auto" knots, True tries only ramps, and False tries
        them among the other forms.
    holdout : int, default 5
        How many of the last days decide the automatic choices, by how well each candidate predicts them.
    ventilated : tuple of float, default (0.05, 0.10)
        The lowest and highest share of the cases by the peak that need a ventilator.

    Notes
    -----
    The parameters are `gamma1`, the growth rate on day 1; eta's level `a0` and its slopes `a1` and `a2`; and the
    scale `alpha`. A joint fit has ``gamma1[region]``, and either ``alpha[region]`` or ``beta[covariate]``.

    The series are `cases`, `gamma`, `eta`, `rt` and `rt_paper`. `rt` is the number of people whom a case of that
    day goes on to infect, over the next ``m - 1`` days. `rt_paper` is the paper's ``m gamma``, which has no
    threshold: cases grow at any constant gamma.

    References
    ----------
    Lin, Liu, Gao, Nie and Fan (2020), "Comparative analysis of early dynamic trends in novel coronavirus
    outbreak: a modeling framework".

    Examples
    --------
    >>> import epiturn as et
    >>> model = et.GrowthModel(infectious_days=7, knots=["2030-01-28"])
    >>> list(model.fit(et.example()).params.index)
    ['gamma1', 'a0', 'a1', 'alpha']
    """

    infectious_days: int | Literal["auto"] = "auto"
    knots: Knots = "auto"
    ramp: bool = False
    holdout: int = 5
    ventilated: tuple[float, float] = DEFAULT_VENTILATED

    _name = GrowthSetup.name

    def __post_init__(self) -> None:
        super().__post_init__()
        self._freeze("ventilated", tuple(require_number("ventilated", share, 0, 1) for share in self.ventilated))
        require_whole("holdout", self.holdout, 1, LONGEST_PERIOD)
        if self.infectious_days != "auto":
            require_whole("infectious_days", self.infectious_days, LEAST_INFECTIOUS_DAYS, MOST_INFECTIOUS_DAYS)
        if self.knots != "auto":
            count = len(self.knots)
            is_allowed = count == _KNOTS_OF_A_RAMP if self.ramp else count <= _MOST_KNOTS
            if not is_allowed:
                raise DataError(
                    f"The growth model takes at most two knots, and a ramp exactly two; {count} were given."
                )

    def fit(
        self,
        outbreak: Outbreak | Mapping[str, Outbreak],
        covariates: Any = None,
        *,
        use: Sequence[str] | None = None,
        nowcast: bool = True,
    ) -> Fit:
        """Fit by maximum likelihood, to one region or jointly to several that share eta.

        Parameters
        ----------
        outbreak : Outbreak or mapping of str to Outbreak
            One wave of cases, or that of each region by name.
        covariates : pandas.DataFrame, pandas.Series or path, optional
            A table with a row for each region; then ``alpha = X . beta``. Without it each region's alpha is free.
        use : sequence of str, optional
            The columns of `covariates` to take. By default, all the numeric ones.
        nowcast : bool, default True
            Whether to allow for late reports. The fit is then to the nowcast's medians, and `Fit.resample`
            carries its uncertainty. Without earlier versions or a delay, rows flagged as incomplete are set aside.

        Returns
        -------
        Fit
            Its tables are "weekly_rt", "pointwise_eta", "shorter_infectious_period" and "ventilators"; also
            "regions" for a joint fit, and "selection", with every candidate, if anything was chosen automatically.

        Examples
        --------
        >>> import epiturn as et
        >>> model = et.GrowthModel(infectious_days=7, knots=[])
        >>> regions = {}
        >>> for name, alpha in {"North": 20, "South": 60}.items():
        ...     run = model.simulate({"gamma1": 0.6, "a0": 0.93, "alpha": alpha}, days=40, dispersion=0)
        ...     regions[name] = et.read(run["counts"], cumulative=False)
        >>> fit = model.fit(regions)
        >>> list(fit.params.index)
        ['gamma1[North]', 'gamma1[South]', 'a0', 'alpha[North]', 'alpha[South]']
        >>> print(f"{fit.params['a0']:.2f}")
        0.93
        """
        if covariates is None and use is not None:
            message = "use is ignored, since it names columns of covariates and none were given."
            warnings.warn(message, EpiturnWarning, stacklevel=2)

        region_names: tuple[str, ...] = ()
        notes: list[str] = []
        if isinstance(outbreak, Mapping):
            region_names = tuple(str(name) for name in outbreak)
            window = pool(outbreak, self._least_reports(), nowcast)
        elif covariates is not None:
            raise DataError("Covariates need several regions. Pass a mapping of outbreaks, as read_regions gives.")
        else:
            window = self._fitting_window(outbreak, self._least_reports(), nowcast)
        series = window.series
        counts = window.counts

        covariate_values = no_covariates(len(counts))
        covariate_names: tuple[str, ...] = ()
        if covariates is not None:
            covariate_values, covariate_names = match_covariates(covariates, region_names, use)

        last_day = max(own.end for own in counts)
        eta = self._given_eta(series.calendar, last_day)
        setup = GrowthSetup(
            counts, self._periods[0], eta, covariate_values, region_names, covariate_names, self.ventilated
        )
        if self.knots == "auto" or self.infectious_days == "auto":
            setup = self._with_choices_made(setup, series)
            notes += selection.blind_choice_notes(setup, self.holdout)
        if self.ramp and not setup.eta.ramp:
            notes.append("No ramp was fitted, since too few days have cases to place one. Give its two knots.")

        chosen = {"infectious_days": setup.infectious_days, "ramp": setup.eta.ramp}
        return self._finish_fit(
            window, setup, setup.solve(), notes, knot_days=setup.eta.knots, chosen=chosen, tables=tables_of(setup)
        )

    @property
    def _periods(self) -> Sequence[int]:
        """The infectious periods to try."""
        return selection.INFECTIOUS_DAYS if self.infectious_days == "auto" else [self.infectious_days]

    def _given_eta(self, calendar: Calendar, last_day: int | None = None) -> Eta:
        """The form that the user gave, or a constant if it is yet to be chosen."""
        if self.knots == "auto":
            return Eta()
        return Eta(self._knot_days(calendar, last_day), self.ramp)

    def _with_choices_made(self, setup: GrowthSetup, series: OutbreakView) -> GrowthSetup:
        """The setup with the period and the form of eta that predict best, where the user left them open."""
        reports = selection.require_training_reports(setup, self.holdout, self._least_reports())
        forms = [setup.eta]
        if self.knots == "auto":
            daily = series.counts("cases").daily[: setup.days - self.holdout]
            forms = selection.candidate_forms(daily, reports, self.ramp)
        return selection.select(setup, self._periods, forms, self.holdout, series.calendar)

    def _check_simulation_settings(self) -> None:
        if self.infectious_days == "auto":
            raise DataError("To simulate, give the model its infectious_days (--infectious-days).")
        if self.ramp and self.knots == "auto":
            message = "ramp is ignored, and eta is constant: a simulation cannot choose knots. Give the ramp's two."
            warnings.warn(message, EpiturnWarning, stacklevel=_USERS_FRAME)

    def _prepare_simulation(self, params: Parameters, calendar: Calendar) -> tuple[GrowthSetup, Floats]:
        (infectious_days,) = self._periods
        eta = self._given_eta(calendar)
        rows = parameter_rows(params, ["gamma1", "alpha", *eta.names], defaults={})
        rows[:, LOG_GAMMA] = logarithm(rows[:, LOG_GAMMA], "gamma1")
        rows[:, LOG_ALPHA] = logarithm(rows[:, LOG_ALPHA], "alpha")
        return GrowthSetup((), infectious_days, eta, no_covariates()), rows
