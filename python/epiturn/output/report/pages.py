"""The report's two kinds of page, filled in from their sections."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from epiturn.briefing.request import Request
from epiturn.forecasters.choice import DEFAULT_FORECASTER, name_of
from epiturn.output.report.overview import ranked, summarise_regions
from epiturn.output.report.sections import Section
from epiturn.version import VERSION


def region_page(section: Section, request: Request, command: str | None) -> str:
    return _render("region.html", request, command, region=section)


def overview_page(sections: Sequence[Section], request: Request, command: str | None) -> str:
    in_order = ranked(sections)
    return _render("overview.html", request, command, regions=in_order, summary=summarise_regions(in_order))


def _render(template: str, request: Request, command: str | None, **content: Any) -> str:
    environment = Environment(
        loader=PackageLoader("epiturn.output.report"),
        # Names and findings come from users' files, and must stay text.
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template(template).render(
        **content,
        is_learned=name_of(request.forecaster) == "learned",
        version=VERSION,
        seed=request.seed,
        command=command or _as_python_call(request),
    )


def _as_python_call(request: Request) -> str:
    keywords = [f"{name}={value!r}" for name, value in request.forecast_settings.items() if value is not None]
    if name_of(request.forecaster) != DEFAULT_FORECASTER:
        keywords.append(f"forecaster={name_of(request.forecaster)!r}")
    return f"epiturn.report(..., {', '.join(keywords)})"
