"""The words for one series' values: its own measure, unit and period."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from epiturn.estimate import say
from epiturn.output.phrases import about, capital
from epiturn.series.findings import Finding
from epiturn.series.measures import HELD_SCALES, Scale
from epiturn.series.period import Period
from epiturn.series.subject import Subject
from epiturn.series.view import OutbreakView
from epiturn.targets.load import Load

# Whole months are within so many days of their mean length.
_MONTHS_DIFFER_BY = 2.5


@dataclass(frozen=True)
class Terms:
    """`disease` stands before the noun in a title, and is empty if it is not known.

    `decimals` is the most that an estimate gets: one more than the smallest value reported needs to show at all.
    """

    subject: Subject
    measure: str
    scale: Scale
    period: Period
    disease: str
    decimals: int

    @classmethod
    def of(cls, series: OutbreakView, measure: str = "cases", disease: str | None = None) -> Terms:
        """Without `disease`, it is the one that the file names."""
        values = series.counts(measure).value if measure in series.measures else np.zeros(0)
        decimals = 1 - math.floor(math.log10(values[values > 0].min(initial=1)))
        disease = disease or series.subject.disease
        return cls(series.subject, measure, series.scale, series.period, disease, decimals)

    @property
    def is_count(self) -> bool:
        return self.scale == "count"

    @property
    def noun(self) -> str:
        """Such as "admissions" or "consultation rate"."""
        return self.subject.noun(self.measure, self.scale)

    @property
    def the(self) -> str:
        """As the subject of a sentence: "admissions", "the consultation rate", "the ILI share"."""
        if self.noun == self.scale:
            return self.the_title
        return self.subject.in_sentence(self.measure, self.scale)

    @property
    def new(self) -> str:
        """As `the`. Cases and deaths are called new, since they are also given as totals."""
        return f"new {self.noun}" if self.noun in ("cases", "deaths") else self.the

    @property
    def title(self) -> str:
        """With the disease: "influenza admissions", "ILI rate"."""
        return f"{self.disease} {self.noun}".strip()

    @property
    def the_title(self) -> str:
        return self.title if self.is_count else f"the {self.title}"

    @property
    def are(self) -> str:
        return "are" if self.is_count else "is"

    @property
    def period_factor(self) -> float:
        """What turns a day's value into one for the data's own period."""
        return 1 if self.scale in HELD_SCALES else self.period.days

    def per(self, period: Period) -> str:
        """What follows a value, such as " a week". A share or a level has no period."""
        return "" if self.scale in HELD_SCALES else f" a {period}"

    @property
    def denominator(self) -> str:
        """Such as " per 100,000". It is said once, after an interval."""
        return f" {self.subject.unit}" if self.scale == "rate" and self.subject.unit else ""

    @property
    def sign(self) -> str:
        """What every number carries."""
        return "%" if self.subject.unit == "%" else ""

    def about(self, value: float) -> str:
        """An estimate."""
        return about(value) if self.is_count else self.exactly(round(float(f"{value:.3g}"), self.decimals))

    def exactly(self, value: float) -> str:
        """A reported value."""
        return f"{value:,.0f}" if self.is_count else f"{say(value)}{self.sign}"

    def span(self, days: int) -> str:
        """A length of time, in the data's own periods if it is several whole ones."""
        periods = round(days / self.period.days)
        is_whole = abs(days - periods * self.period.days) <= _MONTHS_DIFFER_BY * (self.period is Period.MONTH)
        return f"{periods} {self.period}s" if periods > 1 and is_whole else f"{days} days"

    def axis(self, period: Period | None = None) -> str:
        """The label of an axis of values by that period, or else by the data's own."""
        period = period or self.period
        unit = " (%)" if self.sign else self.denominator
        if self.scale == "rate":
            return capital(f"{period.adjective} {self.noun}{unit}")
        return capital(f"{self.noun}{unit}{self.per(period)}")

    def finding(self, finding: Finding) -> str:
        """As it prints, but headed by the data's own noun."""
        measure = finding.measure and self.subject.noun(finding.measure, self.scale)
        text = str(dataclasses.replace(finding, measure=None))
        return f"{capital(measure)}: {text}" if measure else text

    def load_name(self, load: Load) -> str:
        """What the people who are ill at one time are called."""
        return "occupied beds" if load.admitted != 1 or self.noun.endswith("admissions") else "active cases"
