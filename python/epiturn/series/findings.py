"""What was noticed, decided or repaired in the data."""

from __future__ import annotations

from dataclasses import dataclass

from epiturn.series.calendar import Label, show

# More dates than this are summed up, so that a finding stays one short sentence.
_MOST_DATES_SHOWN = 4


@dataclass(frozen=True, repr=False)
class Finding:
    """One thing that was noticed, decided or repaired in the data.

    `Outbreak.findings` lists them. Printing one gives a sentence with its dates.

    Parameters
    ----------
    kind : str
        What sort of thing it is. Repairs give "spans", "catch_up", "missing", "not_yet_reported", "dump",
        "revision", "break", "carried_in", "recoveries_end" and "recoveries_short". Reading gives "decision",
        "not_counts", "no_report_date", "stray_date", "near_twins", "repeated_dates", "undated_rows",
        "unnamed_rows", "population", "absent", "incomplete", "unsettled_weeks", "period_start",
        "unequal_histories" and "encoding".
    message : str
        What happened and what was done about it, in words.
    measure : {"cases", "deaths", "recovered"}, optional
        The measure that it concerns; None for the whole file.
    dates : tuple of pandas.Timestamp or int, default ()
        The days that it concerns: dates, or day numbers if the data have no dates.

    Examples
    --------
    >>> import epiturn as et
    >>> outbreak = et.read([50, 60, 70, -9, 80, 90], cumulative=False)
    >>> finding = outbreak.findings[-1]
    >>> finding.kind, finding.measure, finding.dates
    ('revision', 'cases', (4,))
    >>> print(finding)
    Cases: A downward revision took back 9. It stays in the total but not in the curve. (day 4)
    """

    kind: str
    message: str
    measure: str | None = None
    dates: tuple[Label, ...] = ()

    def __str__(self) -> str:
        text = self.message
        if self.measure:
            text = f"{self.measure.capitalize()}: {text}"
        if self.dates:
            text = f"{text} ({_listed(self.dates)})"
        return text

    def __repr__(self) -> str:
        dates = [show(date) for date in self.dates]
        return f"Finding(kind={self.kind!r}, measure={self.measure!r}, message={self.message!r}, dates={dates})"


def decided(message: str, measure: str | None = None) -> Finding:
    """A reading of the file that the user did not ask for and may want to overrule."""
    return Finding("decision", message, measure)


def _listed(dates: tuple[Label, ...]) -> str:
    shown = [show(date) for date in dates]
    if len(shown) <= _MOST_DATES_SHOWN:
        return ", ".join(shown)
    first_few = shown[: _MOST_DATES_SHOWN - 1]
    others = len(shown) - len(first_few)
    return f"{', '.join(first_few)}, and {others} more up to {shown[-1]}"
