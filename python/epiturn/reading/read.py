"""The reader's public functions, `read` and `read_regions`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from epiturn.distributions import Delay
from epiturn.errors import DataError
from epiturn.reading.dataset import Dataset
from epiturn.reading.options import ReadOptions
from epiturn.reading.regions import Regions
from epiturn.series.outbreak import Outbreak


def read(
    source: Any,
    region: str | None = None,
    *,
    date: str | Mapping[str, str] | None = None,
    cases: str | Sequence[str] | None = None,
    deaths: str | Sequence[str] | None = None,
    recovered: str | Sequence[str] | None = None,
    by: str | None = None,
    cumulative: bool | None = None,
    linelist: bool = False,
    dayfirst: bool | None = None,
    repair: bool = True,
    population: float | None = None,
    repeats: str | None = None,
    weeks: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    where: Mapping[str, object] | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    blanks: str | None = None,
    dated: str | None = None,
    scale: str | None = None,
    versions: str | None = None,
    report_date: str | None = None,
    reporting_delay: Delay | None = None,
    delay_uncertainty: float = 0.0,
    nowcast: bool = True,
) -> Outbreak:
    """Read one region's counts.

    The format, the layout and the meaning of each column are found from the source itself, and what was decided
    is listed in the result's `findings`. The keywords overrule a decision, or settle what the source leaves open.

    Parameters
    ----------
    source : str, path, list of paths, file, DataFrame, Series or array
        A file, a folder or list of files (one for each measure), a URL, "-" for standard input, an open file,
        a pandas or polars frame or Series, or an array of daily counts. Files may be delimited text, spreadsheets,
        JSON or Parquet, and may be compressed. A service that replies in pages is followed to its last.
    region : str, optional
        A name or code from any column of regions, or the header of a region's own column. Case and accents do
        not matter. Write "North, Utopia" for a name that occurs under several parents. It is needed when the
        source holds several regions.
    date : str or dict, optional
        The column of dates or day numbers; or those of their parts, as in ``{"year": "Jahr", "week": "KW"}``. The
        parts are the year with the week, with the month, or with the month and the day.
    cases : str or list of str, optional
        The column of cases, or of whatever else is to be analysed. Several columns of counts are added up.
    deaths : str or list of str, optional
        The column of deaths, or several.
    recovered : str or list of str, optional
        The column of recoveries, or several.
    by : str, optional
        The column of regions.
    cumulative : bool, optional
        Whether the counts are running totals. By default each column's name and values decide.
    linelist : bool, default False
        Whether each row is one case. A table that plainly has a row for each person is read so without it.
    dayfirst : bool, optional
        Whether 01/02/2020 is 1 February. By default the whole column of dates decides.
    repair : bool, default True
        Whether faults of reporting are repaired. If False, models see the counts as they are, with negative
        days as 0.
    population : float, optional
        The number of people, which caps forecasts. By default it is taken from the source, if that has one.
    repeats : {"sum", "first", "last"}, optional
        What to do with a date that occurs more than once. By default exact copies count once, and rows that
        differ are an error.
    weeks : {"iso", "mmwr"}, optional
        The system of numbered weeks. ISO weeks end on Sunday and MMWR weeks on Saturday. The default is ISO,
        unless the column's name points to MMWR.
    decimal : {".", ","}, optional
        The decimal mark. By default the numbers decide.
    encoding : str, optional
        The encoding of a text file. By default it is detected.
    sheet : str, optional
        The sheet of a workbook. It is needed when several sheets hold tables.
    where : dict, optional
        The rows to read, as a value for each of some columns: ``{"pathogen": "RSV", "age": "total"}``. Case and
        accents do not matter. A list of values takes the rows of each, and their counts are added up.
    missing : str, number or list, optional
        Marks that stand for no data, such as "X", "<5" or -99, besides the usual ones. A date, such as a mistyped
        "1925-03-02", leaves its rows out.
    blanks : {"zero", "missing"}, optional
        What an empty cell means, or a date on which only other series have a row. By default it is missing, unless
        the table is a pivot of small counts without any zero.
    dated : {"start", "end"}, optional
        Whether a row's date is the first or the last day of its week or month. By default the header decides.
    scale : {"count", "rate", "share", "level"}, optional
        What the values are: events, events per head, parts of a whole (such as positive tests), or a state (such
        as occupied beds or virus in wastewater). By default the header and the values decide.
    versions : str, optional
        In an archive of whole versions of the series, the column that dates each version. One that is called
        `as_of`, `issue` or `version` is found without it.
    report_date : str, optional
        Where each row adds to the count of its date, as in a line list, the column of the day it was reported.
    reporting_delay : Gamma, float or sequence of float, optional
        How late reports come, for a nowcast of data that have only one version. The data are taken to stand as
        on their last date. A number is a mean in days, with a standard deviation of half of it; a sequence is the
        share that comes on the day itself, a day later, and so on.
    delay_uncertainty : float, default 0
        How well that delay is known, as a relative standard deviation: 0.2 if it could be a fifth longer or shorter.
    nowcast : bool, default True
        False makes every analysis take the latest values as they stand, however incomplete.

    Returns
    -------
    Outbreak
        The region's counts by day, with what was noticed and decided in reading them.

    Raises
    ------
    DataError
        If the source cannot be read, or can be read in more than one way. The message names the place, and the
        keyword that settles it.

    See Also
    --------
    read_regions : Read every region of a source at once.

    Examples
    --------
    >>> import epiturn as et
    >>> import io
    >>> text = '''date,region,total cases
    ... 2030-01-01,North,5
    ... 2030-01-02,North,12
    ... 2030-01-03,North,21
    ... 2030-01-01,South,1
    ... 2030-01-02,South,3
    ... 2030-01-03,South,4
    ... '''
    >>> outbreak = et.read(io.StringIO(text), "north")
    >>> outbreak.region
    'North'
    >>> outbreak.reported["cases"].tolist()
    [5.0, 7.0, 9.0]
    >>> print(outbreak.findings[0])
    Cases: 'total cases' was read as running totals, because it is called so and hardly falls.
    """
    options = ReadOptions(
        date=date,
        cases=cases,
        deaths=deaths,
        recovered=recovered,
        by=by,
        cumulative=cumulative,
        linelist=linelist,
        dayfirst=dayfirst,
        repair=repair,
        population=population,
        repeats=repeats,
        weeks=weeks,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        where=where,
        missing=missing,
        blanks=blanks,
        dated=dated,
        scale=scale,
        versions=versions,
        report_date=report_date,
        reporting_delay=reporting_delay,
        delay_uncertainty=delay_uncertainty,
        nowcast=nowcast,
    )
    dataset = Dataset(source, options, None if region is None else str(region))
    return dataset.outbreak(dataset.main.select(region))


def read_regions(source: Any, **options: Any) -> Regions:
    """Read every region of a source.

    The source is read once. Each region's outbreak is put together when it is asked for, so a repeated date in
    one region does not block the others.

    Parameters
    ----------
    source : str, path, list of paths, file or DataFrame
        Anything that `read` takes and that holds regions.
    **options
        The keywords of `read`. Use `by` to choose among several columns of regions.

    Returns
    -------
    Regions
        A mapping from name to `Outbreak`. It lists the regions of `by`, or else of the finest column that names
        every row, but looks a name up in any column and in any spelling. Its method `between` cuts every region
        to the same days.

    Raises
    ------
    DataError
        If the source cannot be read, or has no regions.

    See Also
    --------
    read : Read one region.

    Examples
    --------
    >>> import epiturn as et
    >>> import pandas as pd
    >>> days = pd.date_range("2030-01-01", periods=4)
    >>> frame = pd.DataFrame({"date": days, "North": [5, 7, 9, 6], "South": [1, 2, 1, 0]})
    >>> regions = et.read_regions(frame, cumulative=False)
    >>> list(regions)
    ['North', 'South']
    >>> regions["South"].reported["cases"].tolist()
    [1.0, 2.0, 1.0, 0.0]
    """
    dataset = Dataset(source, ReadOptions(**options))
    if not dataset.main.regions:
        raise DataError(f"{dataset.main.panel.origin} has no column of regions. Name it with by= (--by).")
    return Regions(dataset)
