"""Whether values are counts, rates, shares or levels: from what they are called, and failing that from their size."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from epiturn.reading import vocabulary
from epiturn.reading.accumulation import Matrix, looks_cumulative, sample_of_series
from epiturn.series.measures import Scale

# These are sought in a name's folded words. Agencies run words together ("ILIconsultationrate", "pctconfflu"),
# so a stem that no other word holds may stand anywhere.
_PER_HEAD = re.compile(
    r"100 ?k|100 ?000|per ?(capita|million|thousand|1m|1 ?000|10 ?000|head|pop)|\bpor (mil|cien)|inzidenz(?!faelle)"
    r"|\binc100\b|定点当"
)
_SHARE = re.compile(
    r"percent|\bpct|pct\b|\bperc\b|po(u)?rcent|prozent|positivity|positivit(e|a)\b|positivida|anteil|quote\b"
    r"|positiv\w* ?rate|\b(share|prop|proportion|proporcion|proporcao|fraction|ratio|wili|iliplus)\b"
)
_RATE = re.compile(
    r"\b(rates?|tasas?|taux|taxas?|tass[oi]|tx|ti)\b|(tion|ili|ari|case|death|ence|ly|hosp|sion|ity|ungs)rates?\b"
)
_LEVEL = re.compile(
    r"occup|inpatient|hosppats|icupats|waste ?water|abwasser|virus ?last|viral ?(load|activity)|concentra|konzentration"
    r"|prevalen|currently|ricoverati|attualmente|belegt|ocupad|ocupaci|patients hospitali|\b(in (hospital|icu))\b"
    r"|\b(beds?|census|copies|conc|level|wval|active|activos|ativos|actifs|(icu|hosp|hospital) patients)\b"
    r"|\b(on (a )?ventilators?|en uci|em uti|en reanimation|bedden|betten|camas|leitos|lits)\b|intensivpatienten"
    r"|\bcurrent\b(?! (week|month|year|season))"
    r"|\b(gc (per )?(l|ml|g)|rna (flow|load))\b"
)
_LEVEL_OF_PLACES = re.compile(rf"\b({'|'.join(sorted(vocabulary.WORDS['region']))}|national|regional|facility) level\b")
# Of those words, the few that a file's name has for no other reason. It may well be "county-level" or "current".
_CENSUS = re.compile(r"occupan|inpatients|\b(in (hospital|icu)|(icu|hosp|hospital) patients|patients hospitali\w+)\b")
# These may be the people who came in, or all who are there.
_PATIENTS = re.compile(
    r"hospitali[sz](ed|ados|es)\b|\b(patients|patienten|pacientes|pazienti|icu|uci|hosp|ventilated)\b"
)
# Delphi's signals per 100,000 people.
_DELPHI_RATE = re.compile(r"(incidence|cumulative) prop\b")
# Visits for these syndromes are published as counts or, with fractions, as a percentage of all visits.
_SYNDROME = re.compile(r"\b(ili|cli)\b")
# Sums over a week or a fortnight. Averages are not meant, nor deaths within so many days of a test.
_WINDOW = re.compile(r"(?<!within )\b(?P<days>7|14) ?(d|t|days?|tages?|dias|jours|giorni|dagen)(\b|inzidenz)")
_AVERAGE = re.compile(r"\b(avg|av|average|mean|ma|smoothed|7dav|media|promedio|moyenne|mittel\w*|\w*schnitt)\b")
# These names do not claim that anything was counted. With fractions, agencies put rates under them.
_ANY_VALUE = re.compile(r"(metric |obs )?(values?|valor|valeur|valore|wert|observations?)")
_INCIDENCE = re.compile(r"\b(incidence|incidenza|incidencia|incidentie|zapadalnosc)\b")
# With one of these, a name counts those who enter a state and not those who are in it.
_EVENTS = re.compile(r"admi(ssion|tted)|newadm|aufnahme|ingres|\b(new|inc|incident|discharges|deaths)\b")

# A value nearer than this to a whole number is a count with a rounding error.
_ROUNDING_ERROR = 1e-6
_HIGHEST_PERCENTAGE = 100
# The second differences of counts have at least six times their mean as variance. Those of a census have far less,
# since most of today's patients are yesterday's.
_VARIANCE_OF_SECOND_DIFFERENCES = 6
_MOST_NOISE_OF_A_CENSUS = 0.4
_LEAST_TELLING_VALUES = 20
_LEAST_TELLING_COUNT = 10
# Nine rates in ten have a fraction. Counts have one only here and there, where some were shared out.
_LEAST_SHARE_OF_FRACTIONS_IN_RATES = 0.25


def scale_in_name(name: str) -> Scale | None:
    """The scale that a header or a label states; None if it states none, as those of counts do not."""
    words = _LEVEL_OF_PLACES.sub("", vocabulary.spaced(name))
    if _SHARE.search(words) and not _DELPHI_RATE.search(words):
        return "share"
    if _LEVEL.search(words) and not _EVENTS.search(words):
        return "level"
    if _PER_HEAD.search(words) or _RATE.search(words) or _DELPHI_RATE.search(words):
        return "rate"
    return None


def has_fractions(values: Matrix) -> bool:
    sample = sample_of_series(values)
    sample = sample[np.isfinite(sample)]
    return bool((np.abs(sample - np.rint(sample)) > _ROUNDING_ERROR).any())


def _often_have_fractions(values: Matrix) -> bool:
    sample = sample_of_series(values)
    sample = sample[np.isfinite(sample) & (sample != 0)]
    fractions = np.count_nonzero(np.abs(sample - np.rint(sample)) > _ROUNDING_ERROR)
    return bool(fractions > _LEAST_SHARE_OF_FRACTIONS_IN_RATES * len(sample))


def _moves_like_census(values: Matrix) -> bool:
    sample = sample_of_series(values)
    bends = np.diff(sample, n=2)
    # Small counts and values that are only carried forward show no noise either way.
    moves = np.diff(sample) != 0
    is_telling = np.isfinite(bends) & (sample[:, 1:-1] >= _LEAST_TELLING_COUNT) & moves[:, 1:] & moves[:, :-1]
    if is_telling.sum() < _LEAST_TELLING_VALUES or has_fractions(values) or looks_cumulative(values) is not False:
        return False
    noise = bends[is_telling] ** 2 / (_VARIANCE_OF_SECOND_DIFFERENCES * sample[:, 1:-1][is_telling])
    return bool(noise.mean() < _MOST_NOISE_OF_A_CENSUS)


def names_any_value(name: str) -> bool:
    """Whether the header says nothing at all of what it holds."""
    return _ANY_VALUE.fullmatch(vocabulary.spaced(name)) is not None


def may_be_rates(values: Matrix, name: str) -> bool:
    """For a column that is read as counts: whether it has fractions, and is called neither cases nor an average."""
    words = vocabulary.spaced(name)
    found = vocabulary.meaning(name)
    is_named_as_counts = found is not None and not names_any_value(name) and "incidence" not in words
    return not is_named_as_counts and not _AVERAGE.search(words) and _often_have_fractions(values)


def window_in_name(name: str) -> int | None:
    """The days that a name such as "cases in the last 7 days" says each value sums up; None if it does not say."""
    words = vocabulary.spaced(name)
    match = _WINDOW.search(words)
    return int(match["days"]) if match and not _AVERAGE.search(words) else None


def find_scale(values: Matrix, name: str, descriptions: Sequence[str], origin: str) -> tuple[Scale, str]:
    """The scale and, unless that is of counts, the reason in words that can follow "because".

    `name` is that of the column, or `origin` if the values have none of their own. `descriptions` are the labels
    that say what every row holds, such as its indicator or unit.
    """
    is_column = name != origin
    for text in [name, *descriptions] if is_column else descriptions:
        scale = scale_in_name(text)
        if scale is not None:
            return scale, "its name says so" if text == name else f"its rows are labelled {text!r}"

    says_nothing = not is_column or names_any_value(name)
    if says_nothing and _CENSUS.search(vocabulary.spaced(origin)) and not _EVENTS.search(vocabulary.spaced(origin)):
        return "level", "the file's name says so"
    if (
        is_column
        and _PATIENTS.search(vocabulary.spaced(name))
        and not _EVENTS.search(vocabulary.spaced(name))
        and _moves_like_census(values)
    ):
        return "level", "it counts patients, and changes less from row to row than new counts do"
    # Fractions under a name like "cases" are averages, or a model's expected counts.
    found = vocabulary.meaning(name) if is_column else None
    is_named_as_counts = found is not None and found.tier is not vocabulary.Tier.BARE_AMOUNT
    is_named_as_counts = is_named_as_counts and not _INCIDENCE.search(vocabulary.spaced(name))
    if is_named_as_counts or not has_fractions(values):
        return "count", ""

    scale = scale_in_name(origin)
    if scale is not None:
        return scale, "it has fractions and the file's name says so"
    words = vocabulary.spaced(" ".join([name, *descriptions] if is_column else descriptions))
    if _SYNDROME.search(words) and np.nanmax(values) <= _HIGHEST_PERCENTAGE:
        return "share", "it has fractions and is named after a syndrome"
    if np.nanmin(values) >= 0 and np.nanmax(values) <= 1 and not _INCIDENCE.search(words):
        return "share", "it lies between 0 and 1"
    is_named_like_rates = is_column and (names_any_value(name) or _INCIDENCE.search(words))
    if not is_named_like_rates or _AVERAGE.search(words):
        return "count", ""
    # What hardly falls is more likely a model's running total.
    if _often_have_fractions(values) and looks_cumulative(values) is not True:
        return "rate", "its values have fractions"
    return "count", ""
