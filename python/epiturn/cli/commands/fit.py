"""`epiturn fit MODEL`: a subcommand for each entry of `MODELS`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from typer import Option, Typer

import epiturn as et
from epiturn.cli.delivering import Chart, Delivery, charts_of, deliver
from epiturn.cli.groups import flattened
from epiturn.cli.loading import input_files, load_many, load_one, wants_many
from epiturn.cli.many_regions import Batch, run_many
from epiturn.cli.models import FIT_SUMMARY, MODELS, FitExtras, ModelEntry, group_of, keywords_given
from epiturn.cli.options import DEFAULT_DRAWS, Beds, Days, Draws, Job, Knots, Scenarios
from epiturn.cli.parsing import parse_scenarios
from epiturn.cli.workers import HEAVY_TASK_COST, workers
from epiturn.errors import DataError
from epiturn.views import view_of

_BATCH = Batch(
    printed_columns=("last_day", "rt_now", "peak_date", "peak_height", "total", "end_date", "failed"),
    cost=HEAVY_TASK_COST,
    assumes_trend=True,
)


@dataclass(frozen=True)
class Fitting:
    """The options that every model's fit takes."""

    knot: Knots = None
    auto_knots: Annotated[bool | None, Option("--auto-knots/--no-knots", help="Choose the knots, or have none.")] = None
    draws: Draws = DEFAULT_DRAWS
    precision: Annotated[
        float | None, Option(help="Go on until interval ends are this precise, as a share of the width.")
    ] = None
    method: Annotated[
        str | None,
        Option(
            help="autocorrelated, permutation, block_permutation, block_bootstrap, poisson, negative_binomial or "
            "regions. By default permutation for the convolution model, and otherwise autocorrelated."
        ),
    ] = None
    block: Annotated[int | None, Option(help="Reports to a block.")] = None
    days: Days = 100
    scenario: Scenarios = None
    fatality_ratio: Annotated[float | None, Option(help="Also give deaths, at this share of cases.")] = None

    def model_keywords(self) -> dict[str, Any]:
        """The model's `knots`, unless they are left to its own default."""
        if self.knot and self.auto_knots is not None:
            raise DataError("Give --knot, or one of --auto-knots and --no-knots; not both.")
        if self.knot:
            return {"knots": self.knot}
        if self.auto_knots is None:
            return {}
        return {"knots": "auto" if self.auto_knots else ()}

    def resample_keywords(self) -> dict[str, Any]:
        return {"draws": self.draws, "method": self.method, "block": self.block, "precision": self.precision}

    def project_keywords(self) -> dict[str, Any]:
        scenarios = parse_scenarios(self.scenario)
        return {"days": self.days, "scenario": scenarios or None, "fatality_ratio": self.fatality_ratio}


def _command_for(entry: ModelEntry) -> Callable[..., None]:
    def fit(job: Job, fitting: Fitting, beds: Beds, model_options: object, extras: FitExtras) -> None:
        extras.check(job)
        model = entry.build(
            **keywords_given(entry.fit_options, model_options),
            **fitting.model_keywords(),
            **extras.model_keywords(job),
        )
        projecting = fitting.project_keywords() | beds.keywords()
        _fit_and_deliver(model, job, extras, fitting.resample_keywords(), projecting)

    return flattened(fit, model_options=group_of(entry.fit_options), extras=entry.fit_extras)


def _fit_and_deliver(
    model: Any, job: Job, extras: FitExtras, resampling: dict[str, Any], projecting: dict[str, Any]
) -> None:
    joint_keywords = extras.joint_keywords()
    if joint_keywords is not None:
        fit = model.fit(load_many(job.source, job.reading), **joint_keywords)
    elif wants_many(job.source):
        run_many(job, _BATCH, model, resampling | projecting)
        return
    else:
        fit = model.fit(load_one(job.source, job.reading))
    with workers(job.run) as executor:
        draws = fit.resample(seed=job.run.seed, threads=job.run.threads, executor=executor, **resampling)
    projection = draws.project(**projecting)
    delivery = Delivery(
        summary=partial(_summary, fit, draws, projection),
        document=partial(_document, fit, draws, projection),
        tables=partial(_tables, fit, draws, projection, projecting),
        charts=_charts(fit, projection),
    )
    deliver(delivery, job.output, input_files(job.source) + extras.input_files())


def _summary(fit: et.Fit, draws: et.Resample, projection: et.Forecast) -> str:
    from epiturn.output import descriptions, text
    from epiturn.tracking.waves import mixed_waves_note

    blocks = [repr(projection), *descriptions.resample_blocks(draws)]
    for name in view_of(fit).setup.printed_tables:
        if name in fit.tables:
            blocks.append(text.table_text(fit.tables[name]))
    return text.page(*blocks, notes=mixed_waves_note(view_of(fit).series))


def _document(fit: et.Fit, draws: et.Resample, projection: et.Forecast) -> dict[str, Any]:
    from epiturn.output.documents import fit_document

    return fit_document(draws, projection) | {"tables": dict(fit.tables)}


def _tables(fit: et.Fit, draws: et.Resample, projection: et.Forecast, projecting: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "milestones": projection.milestones,
        "quantiles": projection.bands(),
        "parameters": draws.intervals(),
        "effects": draws.effects(),
        "expected": fit.expected(projecting["days"], projecting["scenario"]),
        **fit.tables,
    }


def _charts(fit: et.Fit, projection: et.Forecast) -> dict[str, Chart]:
    return {
        "projection": partial(projection.plot, "expected"),
        "fit": fit.plot,
        "rt": partial(projection.plot, "rt"),
        **charts_of(fit, view_of(fit).setup.own_charts),
    }


app = Typer(help=FIT_SUMMARY, no_args_is_help=True, rich_markup_mode=None)
for _name, _entry in MODELS.items():
    app.command(_name, help=_entry.summary)(_command_for(_entry))
