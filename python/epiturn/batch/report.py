"""`report`: analyses one region, or many on several workers, and writes the page."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from epiturn.briefing.region import FULL_BACKTEST, QUICK_BACKTEST, Briefing, begin_briefings, with_what_ifs
from epiturn.briefing.request import Request
from epiturn.distributions import Delay
from epiturn.errors import DataError, EpiturnError
from epiturn.execution import local_workers, progress, run_tasks
from epiturn.forecasters.choice import chosen_forecaster
from epiturn.forecasters.protocol import Forecaster
from epiturn.forecasting.forecast import alone, the_one
from epiturn.models.knots import as_tuple
from epiturn.models.scenario import Scenario
from epiturn.output.files import write_files
from epiturn.output.report.pages import overview_page, region_page
from epiturn.output.report.sections import Section, failed_section, full_section, overview_section
from epiturn.reading.regions import each_region
from epiturn.series.calendar import When
from epiturn.series.outbreak import Outbreak
from epiturn.views import view_of


def report(
    outbreak: Outbreak | Mapping[str, Outbreak],
    path: str | os.PathLike[str] | None = None,
    *,
    days: int = 56,
    seed: int = 0,
    generation_time: Delay | None = None,
    stay: Delay | None = None,
    admitted: float = 1.0,
    capacity: float | None = None,
    disease: str | None = None,
    season: tuple[When, When] | None = None,
    threshold: float | None = None,
    nowcast: bool = True,
    forecaster: str | Forecaster | None = None,
    interventions: Sequence[When] = (),
    scenarios: Sequence[Scenario] = (),
    command: str | None = None,
    threads: int | None = None,
    executor: Any = None,
) -> str:
    """Make one self-contained HTML page that answers in plain words.

    It leads with a headline and three answers. Then come the forecast, drawn over the earlier seasons if there are
    any, how the method has scored on the series' own past, and what was repaired. Where the data remember what was
    known when, it adds the nowcast, what changed since last week, and how last week's forecast did. It loads
    nothing from elsewhere and needs no script, so it can be mailed or printed.

    Parameters
    ----------
    outbreak : Outbreak or mapping of str to Outbreak
        One region; or many, which gives an overview that ranks them by the attention that they need, with a
        short section for each. There a region that cannot be forecast is listed with the reason.
    path : str or path-like, optional
        The file to write the page to. By default nothing is written.
    days : int, default 56
        How many days to forecast.
    seed : int, default 0
        The same seed gives the same page, on any number of workers.
    generation_time : float or distribution, optional
        The time from one infection to the next: a mean in days, or a distribution such as `Gamma`. The
        default suits COVID-19.
    stay : float or distribution, optional
        How many days a case stays active, or in a bed. The default is 20.
    admitted : float, default 1.0
        The share of cases that take a bed. Below 1, the page speaks of occupied beds and not of active cases.
    capacity : float, optional
        A number of active cases or beds. The page gives the chance that it is exceeded, and when.
    disease : str, optional
        As in `forecast`. It changes the defaults of `generation_time` and `stay`.
    season : tuple of (str or date, str or date), optional
        As in `forecast`. Without it, the season is found from the earlier years.
    threshold : float, optional
        As in `forecast`.
    nowcast : bool, default True
        As in `forecast`.
    forecaster : str or Forecaster, optional
        As in `forecast`. The page scores the same one.
    interventions : sequence of dates, optional
        The days on which measures began (day numbers, if the data have no dates). The convolution model is
        fitted to the current wave, to test whether the trend changed on each and a fortnight after.
    scenarios : sequence of Scenario, optional
        What-ifs. Each is projected on its own from that model, beside the projection if the trend holds.
    command : str, optional
        How the page was made, for its footer. By default the footer shows the forecast's settings.
    threads : int, optional
        How many regions of a mapping to analyse at once. The default is one for each core.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where to analyse the regions of a mapping, in place of threads. Processes are faster than threads.

    Returns
    -------
    str
        The page.

    Raises
    ------
    DataError
        If the region, or every region of a mapping, cannot be forecast; or if `path` cannot be written.

    Examples
    --------
    >>> import epiturn as et
    >>> page = et.report(et.example(), "report.html", days=28, capacity=90_000)
    >>> "<title>Simulated example: outbreak forecast</title>" in page
    True
    >>> "the capacity of 90,000" in page
    True
    """
    request = Request(
        days=days,
        seed=seed,
        generation_time=generation_time,
        stay=stay,
        admitted=admitted,
        capacity=capacity,
        disease=disease,
        season=season,
        threshold=threshold,
        nowcast=nowcast,
        forecaster=chosen_forecaster(forecaster),
        interventions=as_tuple(interventions),
        scenarios=tuple(scenarios),
    )
    if isinstance(outbreak, Mapping):
        sections = _overview_sections(outbreak, request, threads, executor)
        page = overview_page(sections, request, command)
    else:
        briefing = the_one(begin_briefings(alone(outbreak), request, FULL_BACKTEST, threads=1, executor=None))
        section = full_section(with_what_ifs(briefing, request))
        page = region_page(section, request, command)
    if path is not None:
        write_files({Path(path): page.encode()})
    return page


def _overview_sections(
    regions: Mapping[str, Outbreak], request: Request, threads: int | None, executor: Any
) -> list[Section]:
    """A section for each region, in their order."""
    given = dict(each_region(regions))
    readable = {name: view_of(outbreak) for name, outbreak in given.items() if not isinstance(outbreak, str)}
    briefings = begin_briefings(readable, request, QUICK_BACKTEST, threads, executor) if readable else {}
    # Each is taken out as it is sent, so that its draws are let go once its section is made.
    jobs = ((name, briefings.pop(name, reason), request) for name, reason in given.items())
    finished: dict[int, Section] = {}
    with local_workers(executor, threads, len(regions)) as workers, progress("Reporting", len(regions)) as show_done:
        for number, section in run_tasks(_section_or_reason, jobs, workers):
            finished[number] = section
            show_done(len(finished))
    sections = [finished[number] for number in sorted(finished)]
    problems = [section["problem"] for section in sections]
    if all(problems):
        first_problem = problems[0] if problems else ""
        raise DataError(f"No region could be forecast. {first_problem}")
    return sections


def _section_or_reason(name: str, briefing: Briefing | DataError | str, request: Request) -> Section:
    """A worker's job. It draws the charts too, so that only text travels back and no draws are kept."""
    if not isinstance(briefing, Briefing):
        return failed_section(name, problem=str(briefing))
    try:
        return overview_section(name, with_what_ifs(briefing, request))
    except EpiturnError as error:
        return failed_section(name, problem=str(error))
