"""`epiturn hub`."""

from __future__ import annotations

import dataclasses
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from epiturn.cli.delivering import print_json, say_written
from epiturn.cli.loading import as_asked, input_files, load_named, open_dataset
from epiturn.cli.options import DEFAULT_DRAWS, Disease, Draws, Forecaster, Job, Reading, Source, decoded
from epiturn.cli.parsing import parse_forecaster
from epiturn.cli.workers import workers
from epiturn.errors import DataError, EpiturnWarning
from epiturn.names import fold
from epiturn.views import view_of

if TYPE_CHECKING:
    import pandas as pd

    from epiturn.hubs.plan import Choices
    from epiturn.hubs.submission import Submission
    from epiturn.hubs.tasks import Round, Target
    from epiturn.reading.dataset import Dataset
    from epiturn.series.view import OutbreakView

# A note names this many of the locations that it concerns. What is left out is listed for more than any hub has.
_CODES_IN_NOTE = 6
_CODES_LEFT_OUT = 100
# A forecast's notes may differ for every location, and --json has them all.
_FORECAST_NOTES_SHOWN = 3


@dataclass(frozen=True)
class HubOptions:
    """The hub, and what its tasks leave to the user."""

    tasks: Annotated[Path, Option(metavar="FILE", help="The hub's tasks.json.")]
    model: Annotated[str, Option(metavar="TEAM-MODEL", help="Your model's id at the hub.")]
    target: Annotated[
        list[str] | None, Option(metavar="NAME", help="The hub's target that the file holds. Its peak comes with it.")
    ] = None
    only: Annotated[bool, Option("--only", help="Leave out the peak and rate changes, unless they are named.")] = False
    round: Annotated[
        str | None, Option(metavar="DATE|open", help="The round; by default the first after the data.")
    ] = None
    locations: Annotated[
        Path | None, Option(metavar="FILE", help="The hub's table of codes, names and populations.")
    ] = None
    location: Annotated[str | None, Option(metavar="CODE", help="The hub's code for a single series.")] = None
    task: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="The value of a further task id, such as age_group=65+.")
    ] = None
    season: Annotated[
        tuple[str, str] | None,
        Option(metavar="FIRST LAST", help="The season for the peak's size, if the hub has none."),
    ] = None
    week_offset: Annotated[
        int | None,
        Option(metavar="DAYS", min=-28, max=28, help="From the round's date to the end of the week of horizon 0."),
    ] = None
    format: Annotated[str | None, Option(metavar="csv|parquet", help="CSV, if the hub takes it.")] = None
    add: Annotated[bool, Option("--add", help="Keep the other targets of this round's file.")] = False

    def choices(self) -> Choices:
        from epiturn.hubs.plan import Choices

        task_ids = {}
        for setting in self.task or []:
            name, equals_sign, value = decoded(setting).partition("=")
            if not equals_sign:
                raise DataError(f"Write --task as NAME=VALUE, such as age_group=65+; not {setting!r}.")
            task_ids[name] = value
        return Choices(task_ids, self.only, self.season, self.week_offset)


def hub(
    job: Job,
    options: HubOptions,
    *,
    draws: Draws = DEFAULT_DRAWS,
    disease: Disease = None,
    forecaster: Forecaster = None,
) -> None:
    """Write a checked submission to a hubverse forecast hub."""
    from epiturn.forecasters.choice import chosen_forecaster
    from epiturn.hubs import files, targets
    from epiturn.hubs.locations import Gazetteer
    from epiturn.hubs.plan import Plan, choose_round
    from epiturn.hubs.series import Offer
    from epiturn.hubs.submission import Submission
    from epiturn.hubs.tasks import read_hub
    from epiturn.hubs.units import Units
    from epiturn.hubs.values import day_of
    from epiturn.output.files import write_files
    from epiturn.results.question import Question

    files.require_model_id(options.model)
    chosen = chosen_forecaster(parse_forecaster(forecaster))
    config = read_hub(options.tasks)
    gazetteer = Gazetteer.read(options.locations) if options.locations else Gazetteer()
    all_targets = [target for one in config.rounds for task in one.tasks for target in task.targets]
    named = targets.named_targets(all_targets, [decoded(name) for name in options.target or []])

    dataset = open_dataset(job.source, _for_target(job.reading, job.source, named[0]))
    offer = Offer(dataset, _regions(dataset, job.source), named[0])
    as_of = None if job.source.as_of is None else day_of(job.source.as_of, "--as-of")
    round_ = choose_round(config, options.round, offer.last_day, as_of)
    name = files.file_name(round_, options.model, options.format)
    plan = Plan(round_, named, options.choices(), offer.last_day, offer.week_end)

    units = Units(plan.measured_target, offer.readable.values(), offer.measure, offer.column)
    submission = Submission(round_, plan, units)
    locations = offer.locations(plan.requests, gazetteer, options.location, submission)
    disease = disease or targets.disease_of(named[0])
    question = Question.of(offer.measure, draws=draws, seed=job.run.seed, disease=disease)
    with workers(job.run, len(locations)) as executor:
        submission.forecast(locations, question, chosen, job.run.threads, executor)

    path = None if job.output.out is None else job.output.out / name
    earlier = files.read_submission(path) if options.add and path and path.is_file() else None
    table = submission.table(earlier)
    content = files.file_content(table, name, config.column_types)
    if path is not None:
        hub_files = [file for file in (options.tasks, options.locations) if file is not None]
        write_files({path: content}, [*input_files(job.source), *hub_files])

    _warn_if_late(round_, options, job.source)
    document = _document(round_, name, table, submission) | {"column": offer.column, "disease": disease}
    if job.output.json:
        print_json(document | {"written": path is not None})
    else:
        print(_summary(document, submission, is_written=path is not None))
    if path is not None:
        say_written([name], path.parent)


def _for_target(reading: Reading, source: Source, target: Target) -> Reading:
    """A hub's own data hold several targets, under the same column and names as its tasks."""
    from epiturn.reading.formats import sources
    from epiturn.reading.options import ReadOptions

    # A download or a stream cannot be looked at first and then read.
    if not all(Path(name).is_file() for name in source.files):
        return reading
    keywords = reading.keywords()
    columns = {fold(name) for table in sources.tables_of(source.files, ReadOptions(**keywords)) for name in table.names}
    unchosen = columns - {fold(column) for column in keywords["where"] or {}}
    conditions = [f"{column}={value}" for column, value in target.keys.items() if fold(column) in unchosen]
    return dataclasses.replace(reading, where=[*(reading.where or []), *conditions])


def _regions(dataset: Dataset, source: Source) -> dict[str, OutbreakView | str]:
    """Those that are named, or else all; each as its series, or as the reason that it cannot be read."""
    from epiturn.reading.regions import Regions, each_region

    if source.region or not dataset.main.regions:
        outbreaks = load_named(dataset, source, with_neighbours=True)
        return {_listed_name(dataset, outbreak.region): view_of(outbreak) for outbreak in outbreaks.values()}
    return {
        name: outbreak if isinstance(outbreak, str) else view_of(outbreak)
        for name, outbreak in each_region(as_asked(Regions(dataset), source))
    }


def _listed_name(dataset: Dataset, name: str | None) -> str:
    """A region may be asked for by its code, and listed by its name."""
    if name is None:
        return ""
    series = dataset.main.select(name).series
    return next((listed for listed, region in dataset.main.regions.items() if region.series == series), name)


def _warn_if_late(round_: Round, options: HubOptions, source: Source) -> None:
    """A scheduled job whose file was not brought up to date would otherwise answer last week's round again."""
    from epiturn.hubs.plan import today
    from epiturn.hubs.values import iso

    is_chosen = options.round or source.as_of or source.until
    if not is_chosen and round_.deadline is not None and round_.deadline < today():
        message = (
            f"Round {round_.id}, the first after the data, closed on {iso(round_.deadline)}. "
            "Bring the file up to date, or answer the round that is due with --round open."
        )
        warnings.warn(message, EpiturnWarning, stacklevel=2)


def _document(round_: Round, name: str, table: pd.DataFrame, submission: Submission) -> dict[str, Any]:
    notes = {**submission.notes.locations, **submission.forecast_notes.locations}
    return {
        "round": round_.id,
        "file": name,
        "rows": len(table),
        "targets": submission.contents(table),
        "left_out": [{"reason": text, "locations": codes} for text, codes in submission.left_out.locations.items()],
        "notes": [{"note": text, "locations": codes} for text, codes in notes.items()],
    }


def _summary(document: dict[str, Any], submission: Submission, is_written: bool) -> str:
    from epiturn.output import text

    as_disease = f" as {document['disease']}" if document["disease"] else ""
    heading = (
        f"Round {document['round']}: {document['rows']:,} rows, which meet the hub's rules. "
        f"{document['column']!r} was forecast{as_disease}."
    )
    if not is_written:
        heading += f" --out FOLDER writes them as {document['file']}."
    contents = []
    for entry in document["targets"]:
        count = len(entry["locations"])
        places = f" for {count:,} location{'s' * (count > 1)}" if count else ""
        contents.append(f"{entry['target']}: {', '.join(entry['output_types'])}{places}")

    forecast_notes = submission.forecast_notes.lines(_CODES_IN_NOTE)
    notes = submission.notes.lines(_CODES_IN_NOTE) + forecast_notes[:_FORECAST_NOTES_SHOWN]
    if len(forecast_notes) > _FORECAST_NOTES_SHOWN:
        notes.append(f"--json gives {len(forecast_notes) - _FORECAST_NOTES_SHOWN:,} more notes.")
    return text.page(
        text.paragraphs([heading]),
        text.paragraphs(contents, "- "),
        text.paragraphs(submission.left_out.lines(_CODES_LEFT_OUT), "Left out: "),
        notes=notes,
    )
