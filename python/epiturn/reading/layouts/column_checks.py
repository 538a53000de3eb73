"""Second thoughts on columns of counts that were chosen by their names, and a finding for those passed over."""

from __future__ import annotations

import numpy as np

from epiturn.errors import DataError
from epiturn.names import listing
from epiturn.reading import vocabulary
from epiturn.reading.advice import ChoiceNeeded
from epiturn.reading.layouts.columns import could_be_cases, names_part_of_cases
from epiturn.reading.layouts.labels import are_topics
from epiturn.reading.layouts.placing import Placer
from epiturn.reading.scales import names_any_value, scale_in_name
from epiturn.reading.table import Table, text_of
from epiturn.series.findings import decided

# A column with under this share of the filled cells of another is all but empty. Weekly counts in a daily table
# have more.
_LEAST_SHARE_FILLED = 0.1


def check_choice(placer: Placer, chosen: dict[str, list[int]], numeric: list[int]) -> None:
    """Raises where the cases may well be in another of the `numeric` columns, unless the user has spoken."""
    table = placer.grid.table
    named_by_user = placer.options.named_columns()
    if "cases" in named_by_user:
        return
    taken = {column for columns in chosen.values() for column in columns}
    others = [column for column in numeric if column not in taken]
    unknown = [column for column in others if _says_nothing(table.names[column])]
    likely = [column for column in others if _may_count_cases(table.names[column])]

    if "cases" not in chosen:
        if not named_by_user:
            _require_none_outnumber(placer, chosen, [*likely, *unknown])
        _note_passed_over(table, [*likely, *unknown], "No column was read as cases")
        return

    (column,) = chosen["cases"]
    name = table.names[column]
    # Sites, samples and tests are as often called n as cases are.
    unexplained = [other for other in others if vocabulary.meaning(table.names[other]) is None]
    if vocabulary.words_of(name) == ("n",) and unexplained:
        raise _choose_among(table, [column, *unexplained], f"{name!r} could count anything")
    # Beside a concentration, a bare count is that of the samples or the sites.
    levels = [other for other in unexplained if scale_in_name(table.names[other]) == "level"]
    found = vocabulary.meaning(name)
    is_bare = found is not None and found.tier is vocabulary.Tier.BARE_AMOUNT
    if is_bare and levels and not names_any_value(name):
        raise _choose_among(table, [*levels, column], f"{name!r} could count anything")
    # The chooser takes "COVID-19" for a word that changes nothing, as it was in 2020.
    other_diseases = [other for other in likely if vocabulary.mentions(table.names[other], "other_disease")]
    if vocabulary.mentions(name, "covid") and other_diseases:
        raise _choose_among(table, [column, *other_diseases], "the columns count several diseases")
    rivals = [*likely, *unknown]
    fuller = [rival for rival in rivals if _LEAST_SHARE_FILLED * _filled(table, rival) > _filled(table, column)]
    if fuller:
        raise _choose_among(table, [*fuller, column], f"{name!r} is all but empty")
    parts = [other for other in unexplained if names_part_of_cases(table.names[other])]
    events = [other for other in unexplained if is_bare and _counts_events(table.names[other])]
    _note_passed_over(table, sorted({*likely, *parts, *events}), f"{name!r} was read")


def _counts_events(name: str) -> bool:
    return vocabulary.names_what_is_counted(name) and scale_in_name(name) is None


def _says_nothing(name: str) -> bool:
    return vocabulary.meaning(name) is None and could_be_cases(name) and not are_topics([name])


def _may_count_cases(name: str) -> bool:
    found = vocabulary.meaning(name)
    if found is None or vocabulary.mentions(name, "rate"):
        return False
    return found.measure == "cases"


def _filled(table: Table, column: int) -> int:
    if table.is_stored_as_numbers(column):
        return int(table.columns[column].notna().sum())
    codes, cells = table.distinct(column)
    has_digit = [any(map(str.isdigit, text_of(cell))) for cell in cells]
    return int(np.count_nonzero(np.array(has_digit)[codes]))


def _require_none_outnumber(placer: Placer, chosen: dict[str, list[int]], candidates: list[int]) -> None:
    """A table of deaths needs no cases. But a column of whole numbers that outnumber the deaths may well be them."""
    table = placer.grid.table
    measure, (own_column,) = next(iter(chosen.items()))
    own_size = _size_of_counts(placer, own_column)
    larger = [column for column in candidates if _size_of_counts(placer, column) > own_size]
    if larger:
        name = table.names[own_column]
        raise _choose_among(table, larger, f"no column is called cases (to read none, pass {measure}={name!r})")


def _size_of_counts(placer: Placer, column: int) -> float:
    """The sum of a column of whole numbers that vary; 0 for any other."""
    try:
        values = placer.parse([column])[column]
    except DataError:
        return 0.0
    values = values[np.isfinite(values)]
    is_counts = len(np.unique(values)) > placer.grid.series_count and (values == np.rint(values)).all()
    return float(values.sum()) if is_counts else 0.0


def _choose_among(table: Table, columns: list[int], problem: str) -> ChoiceNeeded:
    """The likeliest column comes first."""
    names = [table.names[column] for column in columns]
    question = f"{table.origin}: {problem}. Choose among {listing(names)} with cases= (--cases)."
    return ChoiceNeeded(question, cases=names[0])


def _note_passed_over(table: Table, columns: list[int], choice: str) -> None:
    """One that an earlier finding names is not named again."""
    said = " ".join(finding.message for finding in table.findings)
    names = [table.names[column] for column in columns if repr(table.names[column]) not in said]
    if names:
        table.findings.append(decided(f"{choice}, and {listing(names)} passed over; cases= changes that.", "cases"))
