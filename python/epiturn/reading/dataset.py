"""The files of one source, read once, from which any region's outbreak can be drawn."""

from __future__ import annotations

import dataclasses
from typing import Any

from epiturn.distributions import shares_reported
from epiturn.errors import DataError
from epiturn.names import fold, listing
from epiturn.reading.assembly import Part, assemble_history, assemble_view, without_incomplete_end
from epiturn.reading.formats import sources
from epiturn.reading.hierarchy import Hierarchy, Selection
from epiturn.reading.layouts.load import load
from epiturn.reading.layouts.populations import population_panel
from epiturn.reading.layouts.sniff import sniff
from epiturn.reading.options import ReadOptions
from epiturn.reading.pinning import pinned_options
from epiturn.reading.series_table import SeriesTable
from epiturn.reading.settling import settle
from epiturn.reading.table import Table
from epiturn.series.findings import Finding
from epiturn.series.given_delay import GivenDelay
from epiturn.series.measures import MEASURES
from epiturn.series.outbreak import Outbreak
from epiturn.series.provenance import Provenance
from epiturn.series.view import OutbreakView

# A wide table has a column for each day, and any column that the user would name comes before those.
_COLUMNS_SEARCHED = 200


class Dataset:
    """One source: a single table, or a file for each measure and perhaps files of populations.

    `region` is the one that will be asked for, if that is known. It helps to find a column of regions whose
    name says nothing.

    Attributes
    ----------
    main
        The file of cases, or failing that of the first of `MEASURES`. Its regions are the source's regions.
    others
        The files of the other measures.
    populations
        The files that hold populations and no counts.
    """

    def __init__(self, source: Any, options: ReadOptions, region: str | None = None) -> None:
        self.options = options
        tables = sources.tables_of(source, options)
        self._column_names = set(tables[0].names) - {""} if len(tables) == 1 else set()
        panels, population_panels = _to_panels(tables, options, region)
        _require_one_file_per_measure(panels)
        panels.sort(key=_rank_of_first_measure)
        _require_one_calendar(panels)
        for panel in panels:
            settle(panel, options, panels[0].cumulative.get("cases"))
        _require_one_scale(panels)

        self._pinned = pinned_options(panels, options)
        self.main = Hierarchy(panels[0], options.by)
        self.others = [Hierarchy(panel, options.by) for panel in panels[1:]]
        self.populations = [Hierarchy(panel, None) for panel in population_panels]

    def outbreak(self, selection: Selection) -> Outbreak:
        """The outbreak of a selection from `main`, with the same region's measures from the other files."""
        parts, findings = self._parts_of(selection)
        for part in parts:
            part.require_no_fault()
            findings += part.findings()

        history, calendar = assemble_history(parts, self.options.repair)
        if "cases" in self.main.panel.values and "cases" not in history.published:
            source = self.main.panel.sources["cases"]
            findings.append(Finding("absent", f"{source!r} is empty here; cases= chooses another column.", "cases"))
        population = self.options.population or self._population(selection.name, parts, findings)
        view = assemble_view(parts, history, calendar, population, findings, self.options.nowcast is not False)
        view = dataclasses.replace(view, provenance=self._provenance(selection))
        if selection.name in self.main.names_of_codes:
            view = dataclasses.replace(view, full_name=self.main.names_of_codes[selection.name])
        given_delay = self._given_delay(view)
        if given_delay is not None:
            view = dataclasses.replace(view, given_delay=given_delay)
        return Outbreak(without_incomplete_end(view))

    def _provenance(self, selection: Selection) -> Provenance:
        panel = self.main.panel
        measure, source = next(iter(panel.sources.items()))
        # The cells of a cross table have been given a column that the file lacks.
        is_made_up = source == "value" and self._column_names and source not in self._column_names
        column = None if panel.linelist or source == panel.origin or is_made_up else source
        options = self._pinned
        if selection.name is not None:
            options = {"region": selection.name, **self._column_of_regions(selection.name), **options}
        return Provenance(
            panel.origin, column, panel.cumulative[measure], len(selection.series), panel.series_count, options
        )

    def _column_of_regions(self, name: str) -> dict[str, str]:
        """Otherwise a finer column in a later file would give other regions. Several files may each have their own."""
        region = self.main.regions.get(name)
        return {"by": region.level.name} if region and region.level.name in self._column_names else {}

    def _given_delay(self, series: OutbreakView) -> GivenDelay | None:
        if self.options.reporting_delay is None:
            return None
        # The data stand as on the file's last date, or its last report if it says when those came.
        today = int(self.main.panel.days[-1])
        for archive in series.archives.values():
            today = series.calendar.origin + archive.known_until
        return GivenDelay(shares_reported(self.options.reporting_delay), self.options.delay_uncertainty, today)

    def _parts_of(self, selection: Selection) -> tuple[list[Part], list[Finding]]:
        """The region's part of each file that has it, and a finding for each file that does not."""
        parts = [Part(self.main.panel, selection)]
        absences = []
        for other in self.others:
            found = other.select(None) if selection.name is None else other.look_up(selection.name)
            if found is None:
                absences.append(Finding("absent", f"{other.panel.origin} has no region {selection.name!r}."))
            else:
                parts.append(Part(other.panel, found))
        return parts, absences

    def _population(self, region: str | None, parts: list[Part], findings: list[Finding]) -> float | None:
        """From the first file that gives one, the files of counts before those of populations.

        Why one could not be used is added to `findings`.
        """
        for part in parts:
            population = part.population()
            if population is not None:
                return population
        for hierarchy in self.populations if region else []:
            try:
                found = hierarchy.find(str(region))
            except DataError as error:
                findings.append(Finding("population", f"The population is unclear, so give population=. {error}"))
                continue
            if found is None:
                continue
            part = Part(hierarchy.panel, found)
            if part.population() is not None:
                return part.population()
            findings += [finding for finding in part.findings() if finding.kind == "population"]
        return None


def _to_panels(
    tables: list[Table], options: ReadOptions, region: str | None
) -> tuple[list[SeriesTable], list[SeriesTable]]:
    """The panels of counts, and those of populations."""
    panels = []
    population_panels = []
    for table in tables:
        # A file given alone must hold counts.
        populations = population_panel(table, options) if len(tables) > 1 else None
        if populations is None:
            panels.append(load(sniff(table, _options_for(table, options, tables), region)))
        else:
            population_panels.append(populations)
    return panels, population_panels


def _options_for(table: Table, options: ReadOptions, tables: list[Table]) -> ReadOptions:
    """With a file for each measure, a column that the user named need only be in one of them."""
    not_here: dict[str, Any] = {}
    for measure, names in options.named_columns().items():
        if _is_only_elsewhere(names[0], table, tables):
            not_here[measure] = None
    where = {
        name: value for name, value in (options.where or {}).items() if not _is_only_elsewhere(name, table, tables)
    }
    return dataclasses.replace(options, where=where, **not_here)


def _is_only_elsewhere(name: str, table: Table, tables: list[Table]) -> bool:
    return not _has_column(table, name) and any(_has_column(other, name) for other in tables)


def _has_column(table: Table, name: str) -> bool:
    return fold(str(name)) in map(fold, table.names[:_COLUMNS_SEARCHED])


def _rank_of_first_measure(panel: SeriesTable) -> int:
    return min(MEASURES.index(measure) for measure in panel.values)


def _require_one_file_per_measure(panels: list[SeriesTable]) -> None:
    for measure in MEASURES:
        holders = [panel.origin for panel in panels if measure in panel.values]
        if len(holders) > 1:
            raise DataError(
                f"Several files hold {measure}: {listing(holders)}. Give one file, or one for each measure, "
                "with 'cases', 'deaths' or 'recovered' in its name or its header."
            )


def _require_one_scale(panels: list[SeriesTable]) -> None:
    for panel in panels[1:]:
        if panel.scale != panels[0].scale:
            raise DataError(
                f"{panels[0].origin} holds {panels[0].scale}s, but {panel.origin} holds {panel.scale}s. "
                "Read them separately, or pass scale= (--scale) if they are alike."
            )


def _require_one_calendar(panels: list[SeriesTable]) -> None:
    if len({panel.dated for panel in panels}) != 1:
        raise DataError("The files must hold counts, and all have dates or all have day numbers.")
