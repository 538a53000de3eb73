"""`epiturn simulate MODEL`, for any entry of `MODELS`."""

from __future__ import annotations

from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from epiturn.cli.delivering import Delivery, csv_text, deliver
from epiturn.cli.models import MODELS, group_of, keywords_given
from epiturn.cli.options import Knots, Output, Scenarios
from epiturn.cli.parsing import parse_parameters, parse_scenarios
from epiturn.errors import DataError, require_choice

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_DEFAULT_MODEL = "delay"
_MODEL_NAMES = [_DEFAULT_MODEL, *(name for name in MODELS if name != _DEFAULT_MODEL)]
ModelName = Annotated[str, Argument(metavar=f"[{'|'.join(_MODEL_NAMES)}]", help="The model.")]

# The model is an argument that may be left out, so this one command takes the options of them all.
_ALL_OPTIONS = list(chain.from_iterable(MODELS[name].simulate_options for name in _MODEL_NAMES))
MODEL_OPTIONS = group_of(_ALL_OPTIONS)

# The printed table is thinned to about this many rows, which is every tenth day of the default run.
_PRINTED_ROWS = 13
_CURVE_NAMES = {"cases": "New cases", "active": "Active cases"}


def simulate(
    output: Output,
    *,
    model: ModelName = _DEFAULT_MODEL,
    param: Annotated[
        list[str] | None, Option(metavar="NAME=VALUE", help="A parameter, such as a0=0.3. Repeat it for each.")
    ] = None,
    days: Annotated[int, Option(help="How many days.")] = 130,
    start: Annotated[
        str | None, Option("--from", metavar="DATE", help="The date of day 1; otherwise days are numbered.")
    ] = None,
    knot: Knots = None,
    scenario: Scenarios = None,
    model_options: object,
    dispersion: Annotated[
        float | None, Option(help="Also draw counts, with variance mean + dispersion * mean^2.")
    ] = None,
    seed: Annotated[int, Option(help="The same seed gives the same counts.")] = 0,
    csv: Annotated[bool, Option("--csv", help="Print every day as CSV.")] = False,
) -> None:
    """Run a model from parameters that you give."""
    entry = MODELS[require_choice("The model", model, _MODEL_NAMES)]
    keywords = _own_keywords(model, model_options)
    params = parse_parameters(param)
    simulator = entry.build(knots=knot or (), **keywords)
    scenarios = parse_scenarios(scenario)
    series = simulator.simulate(params, days, start=start, scenario=scenarios, dispersion=dispersion, seed=seed)
    delivery = Delivery(
        summary=partial(csv_text, series) if csv else partial(_summary, series, model, days),
        document=lambda: {"model": model, "params": params, "series": series},
        tables=lambda: {"simulation": series},
        charts={"simulation": partial(_chart, series, model)},
    )
    deliver(delivery, output)


def _own_keywords(model: str, model_options: object) -> dict[str, Any]:
    """The keywords that the options set. An option of another model is an error."""
    given = keywords_given(_ALL_OPTIONS, model_options)
    own = {option.keyword for option in MODELS[model].simulate_options}
    foreign = sorted(given.keys() - own)
    if foreign:
        raise DataError(f"The {model} model has no {', '.join(foreign)}. Leave that option out.")
    return given


def _summary(series: pd.DataFrame, model: str, days: int) -> str:
    from epiturn.output import phrases, text

    findings = [_peak_sentence(series[column], name) for column, name in _CURVE_NAMES.items() if column in series]
    total = phrases.about(series["cases"].sum())
    findings.append(f"Cases total {total} by {phrases.day(series.index[-1])}.")
    days_between_rows = max(days // _PRINTED_ROWS, 1)
    return text.page(
        f"Simulation of the {model} model",
        text.paragraphs(findings, "- "),
        text.table_text(series.iloc[::days_between_rows]),
    )


def _peak_sentence(curve: pd.Series, name: str) -> str:
    from epiturn.output import phrases

    height = phrases.about(curve.max())
    peak_day: Any = curve.idxmax()
    if peak_day == curve.index[-1]:
        return f"{name} are still rising on the last day, at {height}."
    return f"{name} peak on {phrases.day(peak_day)}, at {height}."


def _chart(series: pd.DataFrame, model: str, ax: Axes) -> None:
    from epiturn.output.charts.fit import simulation_chart
    from epiturn.output.charts.plot import plot

    plot(simulation_chart(series, model), ax)
