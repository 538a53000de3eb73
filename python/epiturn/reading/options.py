"""What the user told the reader."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from epiturn.distributions import Delay, shares_reported
from epiturn.errors import DataError, require_choice, require_number
from epiturn.series.measures import MEASURES, SCALES

_CHOICES = {
    "repeats": ("sum", "first", "last"),
    "weeks": ("iso", "mmwr"),
    "decimal": (".", ","),
    "dated": ("start", "end"),
    "blanks": ("zero", "missing"),
    "scale": SCALES,
}
DATE_PARTS = (("year", "week"), ("year", "month"), ("year", "month", "day"))
_SWITCHES = ("cumulative", "dayfirst", "linelist", "repair", "nowcast")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keywords of `read`, which documents them. None leaves the matter to the reader."""

    date: str | Mapping[str, str] | None = None
    cases: str | Sequence[str] | None = None
    deaths: str | Sequence[str] | None = None
    recovered: str | Sequence[str] | None = None
    by: str | None = None
    cumulative: bool | None = None
    linelist: bool = False
    dayfirst: bool | None = None
    repair: bool = True
    population: float | None = None
    repeats: str | None = None
    weeks: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    where: Mapping[str, object] | None = None
    missing: str | float | Sequence[str | float] | None = None
    blanks: str | None = None
    dated: str | None = None
    scale: str | None = None
    versions: str | None = None
    report_date: str | None = None
    reporting_delay: Delay | None = None
    delay_uncertainty: float = 0.0
    nowcast: bool = True

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            value = getattr(self, name)
            if value is not None:
                require_choice(name, value, choices)
        for name in _SWITCHES:
            value = getattr(self, name)
            if value not in (True, False, None):
                raise DataError(f"{name} must be True or False, not {value!r}.")
        if self.population is not None:
            require_number("population", self.population, least=1)
        require_number("delay_uncertainty", self.delay_uncertainty, 0, 1)
        if self.reporting_delay is not None:
            shares_reported(self.reporting_delay)
        elif self.delay_uncertainty:
            raise DataError("delay_uncertainty (--delay-uncertainty) needs a reporting_delay (--reporting-delay).")
        if isinstance(self.date, Mapping) and set(self.date) not in map(set, DATE_PARTS):
            raise DataError(
                "date must name one column, or those of the year with the week, the month, or the month and day: "
                "date={'year': 'Jahr', 'week': 'KW'} (--date year=Jahr --date week=KW)."
            )
        if self.where is not None and not isinstance(self.where, Mapping):
            raise DataError(f"where must map columns to values, like {{'pathogen': 'RSV'}}; not {self.where!r}.")
        if self.versions is not None and self.report_date is not None:
            raise DataError(
                "Give versions= (--versions) if each version repeats the series, or report_date= (--report-date) "
                "if each row adds to it, but not both."
            )
        for measure in MEASURES:
            if not as_list(getattr(self, measure)) and getattr(self, measure) is not None:
                raise DataError(f"{measure} must name at least one column.")

    def names_given(self) -> set[str]:
        """The name of every column that the user gave a role."""
        roles = ("date", "by", "versions", "report_date", *MEASURES)
        return {str(name) for role in roles for name in as_list(getattr(self, role))}

    def named_columns(self) -> dict[str, list[str]]:
        """The names of the columns of each measure for which the user gave any."""
        names = {measure: [str(name) for name in as_list(getattr(self, measure))] for measure in MEASURES}
        return {measure: own_names for measure, own_names in names.items() if own_names}


def as_list(value: object) -> list[object]:
    """The items of a keyword that takes one value or several."""
    if value is None:
        return []
    if isinstance(value, Mapping):
        return list(value.values())
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return list(value)
    return [value]
