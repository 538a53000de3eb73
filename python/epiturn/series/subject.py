"""What a series is of, as far as the names in its file tell: admissions or visits, of which disease, in what unit."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache

from epiturn.names import fold
from epiturn.series.measures import Scale


def _compiled(patterns: Mapping[str, str]) -> dict[str, re.Pattern[str]]:
    return {meaning: re.compile(pattern) for meaning, pattern in patterns.items()}


# These are sought in folded names, in this order. Agencies run words together ("ILIconsultationrate",
# "totalconfflunewadm"), so a stem that no other word holds may stand anywhere.
_EVENTS = _compiled(
    {
        "deaths": r"death|mortalit|todesf|\b(deces|obitos|decessi|defunciones|fallecid\w*)\b",
        "ICU admissions": r"\b(icu|intensive care)\b.*admi|admi.*\b(icu|intensive care)\b|icuadm",
        "admissions": r"admi(ssion|tted)|newadm|hospitali[sz]|hospitaliza|aufnahme|\b(hosp|ingresos|internacoes)\b",
        "emergency visits": r"\b(ed|er|emergency( department| room)?) (visits?|attendances?)|\bedvisit",
        "visits": r"visits?\b|\battendances?\b|\bilitotal\b",
        "consultations": r"consulta|konsultation",
        "detections": r"detections?\b",
        "positive tests": r"\bpositive (tests?|specimens?|samples?)\b|\b(tests?|specimens?) positive\b|\bpositives\b",
        "notifications": r"notifications?\b",
        "calls": r"\bcalls\b",
        "cases": r"\b(cases?|casos|cas|casi|confirmed|falle)\b",
    }
)
_STATES = _compiled(
    {
        "wastewater level": r"waste ?water|abwasser|viral ?(load|activity)|virus ?last|\b(wval|copies)\b",
        "ICU occupancy": r"\b(icu|intensive care)\b|icupats",
        "hospital occupancy": r"occup|inpatient|hosp|ricoverati|belegt|ocupa|\b(beds?|census)\b",
        "prevalence": r"prevalen",
    }
)
_DISEASES = _compiled(
    {
        "ILI": r"\bw?ili\b|\bili(consult|total|rate|net)|influenza like",
        "SARI": r"\bsari\b|\bsrag\b|severe acute resp",
        "ARI": r"\bari\b|\bari(consult|rate)|acute resp",
        "influenza": r"\binfluenza\b(?! like)|\b(flu|grippe|gripe|flusight|flusurv)\b|confflu",
        "RSV": r"\brsv|confrsv|syncytial",
        "COVID-19": r"covid|sars ?cov|confc19",
        "dengue": r"dengue",
    }
)
_POSITIVITY = re.compile(r"positiv")
_PER_HEAD = _compiled(
    {
        "per million": r"per ?(million|1m|1 ?000 ?000)",
        "per 100,000": r"100 ?k|100 ?000",
        "per 10,000": r"per ?10 ?000",
        "per 1,000": r"per ?(thousand|1 ?000)",
    }
)
_PERCENT = re.compile(r"percent|\bpct|pct\b|prozent|po(u)?rcent")
_PROPORTION = re.compile(r"proportion|fraction|\bprop\b")
_CAMEL_CASE_JOINT = re.compile(r"(?<=[a-z])(?=[A-Z])")
# Longer than any real header, and short enough to search at once.
_LONGEST_NAME = 300


@dataclass(frozen=True)
class Subject:
    """Every field comes from a fixed vocabulary, and is empty where the names do not tell.

    Attributes
    ----------
    kind
        What is counted, such as "admissions"; or the state that a level or a share is of, such as "test positivity".
    disease
        Its name as it stands before a noun, such as "influenza" or "ILI".
    unit
        "%", or a rate's denominator such as "per 100,000".
    is_proportion
        Whether a share is named as one of 1, and not of 100.
    """

    kind: str = ""
    disease: str = ""
    unit: str = ""
    is_proportion: bool = False

    def noun(self, measure: str, scale: Scale) -> str:
        """What to call a measure's values: "admissions", "consultation rate", "share of emergency visits"."""
        kind = self.kind if measure == "cases" else measure
        if scale == "count" or measure == "recovered":
            return kind or "cases"
        if scale == "rate":
            return f"{kind.removesuffix('s')} rate" if kind else "rate"
        if kind in _EVENTS:
            return f"share of {kind}" if scale == "share" else "level"
        return kind or scale

    def in_sentence(self, measure: str, scale: Scale) -> str:
        """The noun, with the article that any but a count needs."""
        noun = self.noun(measure, scale)
        return noun if scale == "count" else f"the {noun}"


@lru_cache(maxsize=32)
def subject_of(column: str, labels: tuple[str, ...], file_name: str, scale: Scale) -> Subject:
    """The column's name is trusted first, then the labels that say what its rows hold, and last the file's name."""
    own = [_folded(name) for name in (column, *labels)]
    with_file = [*own, _folded(file_name)]
    kinds = _STATES if scale == "level" else _EVENTS
    # Labels that disagree belong to different series, and a file may be named after all that it holds.
    kinds_in_labels = {_first(kinds, [label]) for label in own[1:]} - {""}
    kind = _first(kinds, own if len(kinds_in_labels) < 2 else own[:1]) or _only(kinds, with_file)
    unit = ""
    if scale == "rate":
        unit = _first(_PER_HEAD, with_file)
    if scale == "share":
        unit = "%" if any(map(_PERCENT.search, with_file)) else ""
        if any(map(_POSITIVITY.search, own)):
            kind = "test positivity"
    is_proportion = scale == "share" and not unit and any(map(_PROPORTION.search, own))
    return Subject(kind, _only(_DISEASES, own) or _only(_DISEASES, with_file), unit, is_proportion)


def _folded(name: str) -> str:
    return fold(_CAMEL_CASE_JOINT.sub(" ", name[:_LONGEST_NAME].replace("%", " percent ")))


def _first(patterns: Mapping[str, re.Pattern[str]], texts: Iterable[str]) -> str:
    found = (meaning for text in texts for meaning, pattern in patterns.items() if pattern.search(text))
    return next(found, "")


def _only(patterns: Mapping[str, re.Pattern[str]], texts: Iterable[str]) -> str:
    """The one meaning that the texts have between them, if there is just one."""
    found = {meaning for text in texts for meaning, pattern in patterns.items() if pattern.search(text)}
    if "SARI" in found:
        found.discard("ARI")
    return found.pop() if len(found) == 1 else ""
