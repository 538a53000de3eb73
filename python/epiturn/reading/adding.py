"""Refusing to add up series or columns whose sum would mean nothing, or would count people twice."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from epiturn.names import fold, listing
from epiturn.reading import ages, vocabulary
from epiturn.reading.advice import ChoiceNeeded, narrowed
from epiturn.reading.options import as_list
from epiturn.reading.scales import scale_in_name
from epiturn.reading.series_table import Level, SeriesTable
from epiturn.reading.totals import is_called_total

# A column with more labels than this holds places or notes, and comparing each pair would take long.
_MOST_LABELS_COMPARED = 200
# One odd label divides nobody, and a place or two may happen to be called like a disease or a ward.
_LEAST_LABELS_IN_BREAKDOWN = 2
_LEAST_SHARE_OF_KINDS = 0.5
# Such as U or NA.
_LONGEST_CODE = 2


def require_addable(panel: SeriesTable, series: list[int], levels: list[Level]) -> None:
    """`series` are free of totals, and `levels` are those that may tell them apart."""
    problems = []
    chosen: dict[str, object] = {}
    for level in levels:
        labels = list(dict.fromkeys(level.labels[member] for member in series))
        reason = _why_not_in_level(panel, level, labels) if len(labels) > 1 else None
        if reason is None:
            continue
        problems.append(f"{level.name!r} ({listing(labels)}), because {reason}")
        kept = _labels_to_offer(labels) if panel.scale == "count" else [likeliest_label(labels)]
        chosen[level.name] = kept
        series = [member for member in series if level.labels[member] in kept]

    if problems:
        question = f"{panel.origin}: rows cannot be added up over {', nor over '.join(problems)}. Choose among them."
        raise ChoiceNeeded(question, where=narrowed(panel.where, chosen))


def _labels_to_offer(labels: list[str]) -> list[str]:
    """As many as can be added up, if they are ages or sexes; otherwise one."""
    breakdown = _one_of_several_breakdowns(labels)
    if breakdown or ages.overlapping_pair(labels) is not None:
        return ages.without_overlap(breakdown or labels)
    return [likeliest_label(labels)]


def _why_not_in_level(panel: SeriesTable, level: Level, labels: list[str]) -> str | None:
    if panel.scale != "count":
        return f"they are {panel.scale}s"
    if panel.may_be_rates:
        return "they have fractions and may be rates (if they are counts, pass scale='count')"
    if vocabulary.names_region(level.name):
        return None
    listed = [fold(name) for name, wanted in (panel.where or {}).items() if len(as_list(wanted)) > 1]
    if fold(level.name) not in listed and are_kinds(level.name, labels):
        return "they are different kinds of series"
    return _why_not_alike(labels) or _why_they_overlap(level.name, labels)


def are_kinds(name: str, labels: Sequence[str]) -> bool:
    """Whether a column holds several diseases or events, which are added only on request."""
    if vocabulary.names_kind(name):
        return True
    if vocabulary.mentions(name, "stratum"):
        return False
    kinds = sum(map(vocabulary.names_what_is_counted, labels[:_MOST_LABELS_COMPARED]))
    return kinds >= max(_LEAST_LABELS_IN_BREAKDOWN, _LEAST_SHARE_OF_KINDS * len(labels))


def why_not_addable(name: str, labels: Sequence[str]) -> str | None:
    """Why rows with these labels, in the column of this name, must not be added; in words to follow "because"."""
    totals = [label for label in labels if is_called_total(label)]
    if totals:
        return f"{totals[0]!r} is a total"
    if vocabulary.mentions(name, "indicator"):
        return "they measure different things"
    return _why_not_alike(labels) or _why_they_overlap(name, labels)


def why_columns_do_not_add(names: Sequence[str]) -> str | None:
    """As `why_not_addable`, for the columns with these names."""
    for name in names:
        scale = scale_in_name(name)
        if scale is not None:
            return f"{name!r} holds {scale}s"
    for total, part in itertools.permutations(names, 2):
        own_words = {word for word in vocabulary.words_of(total) if word not in vocabulary.TOTAL_LABELS}
        is_total = len(own_words) < len(set(vocabulary.words_of(total)))
        if is_total and own_words < set(vocabulary.words_of(part)) - vocabulary.TOTAL_LABELS:
            return f"{total!r} includes {part!r}"
    # Bands overlap only between columns that count the same thing.
    for _, alike in itertools.groupby(sorted(names, key=_letters), key=_letters):
        reason = _why_they_overlap("age", list(alike))
        if reason is not None:
            return reason
    return _why_not_alike(names)


def _letters(name: str) -> str:
    return "".join(filter(str.isalpha, fold(name)))


def _why_not_alike(labels: Sequence[str]) -> str | None:
    tests = [label for label in labels if vocabulary.names_tests(label)]
    if 0 < len(tests) < len(labels):
        return f"{tests[0]!r} counts tests and others do not"
    if len(labels) <= _MOST_LABELS_COMPARED and len({scale_in_name(label) for label in labels}) > 1:
        return "they are on different scales"
    return None


def _why_they_overlap(name: str, labels: Sequence[str]) -> str | None:
    if len(labels) > _MOST_LABELS_COMPARED:
        return None
    pair = ages.overlapping_pair(labels)
    if pair is not None:
        return f"{pair[0]!r} and {pair[1]!r} overlap"
    if _one_of_several_breakdowns(labels):
        return "they divide the same people in several ways"
    if vocabulary.mentions(name, "pathogen"):
        for whole, part in itertools.permutations(filter(None, labels), 2):
            if set(vocabulary.words_of(whole)) < set(vocabulary.words_of(part)):
                return f"{whole!r} includes {part!r}"
    return None


def _one_of_several_breakdowns(labels: Sequence[str]) -> list[str]:
    """The ages or the sexes of a column that lists people by those and then again by something else; or nothing."""
    bands = [label for label in labels if ages.band_of(label) is not None]
    sexes = [label for label in labels if _is_sex(label)]
    # A label with digits may be an age in a form that is not known.
    words = [label for label in labels if len(fold(label)) > _LONGEST_CODE and not any(map(str.isdigit, label))]
    others = [
        label for label in words if label not in (*bands, *sexes) and not vocabulary.REMAINDER.search(fold(label))
    ]
    breakdowns = [group for group in (bands, sexes, others) if len(group) >= _LEAST_LABELS_IN_BREAKDOWN]
    return breakdowns[0] if len(breakdowns) > 1 else []


def _is_sex(label: str) -> bool:
    return fold(label) in vocabulary.WORDS["sex"] | {"m", "f"}


def likeliest_label(labels: Sequence[str]) -> str:
    """The one to offer as an example: a total, or else a count of events, or else the first that is no other thing."""

    def rank(label: str) -> tuple[bool, ...]:
        is_other_thing = vocabulary.names_tests(label) or scale_in_name(label) is not None
        counts_events = vocabulary.mentions(label, "cases", "positive", "event")
        return is_other_thing, not is_called_total(label), not counts_events, not label

    return min(labels, key=rank)
