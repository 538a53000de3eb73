"""From the text of an option to the value that the library takes."""

from __future__ import annotations

import importlib
import sys
from pathlib import Path
from typing import Any

import epiturn as et
from epiturn.errors import DataError


def parse_delay(text: str | None, flag: str) -> float | et.Gamma | None:
    """A mean such as "5.5", or a gamma distribution such as "5.5,2.5". `flag` names the option in an error."""
    if text is None:
        return None
    mean_text, comma, sd_text = text.partition(",")
    try:
        mean = float(mean_text)
        sd = float(sd_text) if comma else None
    except ValueError:
        raise DataError(
            f"{flag} takes a mean in days, or a mean and a standard deviation such as 5.5,2.5; not {text!r}."
        ) from None
    return mean if sd is None else et.Gamma(mean, sd)


def parse_generation_time(text: str | None) -> float | et.Gamma | None:
    return parse_delay(text, "--generation-time")


def parse_forecaster(text: str | None) -> str | et.Forecaster | None:
    """A forecaster's name, or MODULE:OBJECT for one in the current folder or an installed package."""
    if text is None or ":" not in text:
        return text
    module_name, _, object_name = text.partition(":")
    advice = f"--forecaster {text!r} was not found. For the class Mine in mine.py in this folder, write mine:Mine."
    if not all(name.isidentifier() for name in [*module_name.split("."), object_name]):
        raise DataError(advice)
    # Last, so that a file in this folder cannot stand in for a library.
    sys.path.append(str(Path.cwd()))
    try:
        found = getattr(importlib.import_module(module_name), object_name)
    except (ImportError, AttributeError) as error:
        raise DataError(f"{advice} Python said: {error}") from None
    forecaster: et.Forecaster = found() if isinstance(found, type) else found
    return forecaster


def parse_scenarios(texts: list[str] | None) -> list[et.Scenario]:
    """A scenario for each text of the form [DATE:]NAME=VALUE."""
    return [_parse_scenario(text) for text in texts or []]


def _parse_scenario(text: str) -> et.Scenario:
    start, _, change = text.rpartition(":")
    name, _, value = change.partition("=")
    # Flags have hyphens, so people also write slope-factor.
    keyword = name.replace("-", "_")
    number_type = int if keyword == "infectious_days" else float
    advice = f"--scenario {text!r} is unclear. Write it like 2020-04-10:slope_factor=0.5, or rt=1.3."
    try:
        setting: dict[str, Any] = {keyword: number_type(value)}
        return et.Scenario(start=start or None, **setting)
    except DataError as error:
        raise DataError(f"{advice} {error}") from None
    except (TypeError, ValueError):
        raise DataError(advice) from None


def parse_t0(text: str) -> range | str | None:
    """The convolution model's `t0`, from "7", "1-21", "1..21", "auto" or "none"."""
    if text == "auto":
        return text
    if text == "none":
        return None
    first, _, last = text.replace("..", "-").partition("-")
    try:
        return range(int(first), int(last or first) + 1)
    except ValueError:
        raise DataError(f"--t0 takes a number, a range such as 1-21, auto or none; not {text!r}.") from None


def parse_parameters(texts: list[str] | None) -> dict[str, float]:
    """A model's parameters, from texts of the form NAME=NUMBER."""
    if not texts:
        raise DataError("Give the parameters, for example: epiturn simulate delay --param a0=0.3 --param a1=-0.003")
    parameters = {}
    for text in texts:
        name, _, value = text.partition("=")
        try:
            parameters[name.strip()] = float(value)
        except ValueError:
            raise DataError(f"--param takes NAME=NUMBER, such as a0=0.3; not {' '.join(texts)!r}.") from None
    return parameters
