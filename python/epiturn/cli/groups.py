"""Lets a command take its options in groups.

A group is a dataclass whose fields are Typer options, or further groups. Typer knows only flat signatures, so it
is shown every field as an option of the command, and the command is handed the dataclasses, filled in.
"""

from __future__ import annotations

import dataclasses
import functools
import inspect
import typing
from collections.abc import Callable, Iterable, Mapping
from inspect import Parameter
from typing import Any

from epiturn.cli.options import Reading, Source
from epiturn.errors import DataError


def flattened(command: Callable[..., None], **groups: type) -> Callable[..., None]:
    """The command as Typer must see it. `groups` gives the type of any parameter whose group is made at run time."""
    parameters = _parameters_of(command, groups)
    options = _options_in(parameters)

    @functools.wraps(command)
    def run(**values: Any) -> None:
        try:
            command(**_arguments_for(parameters, values))
        except DataError as error:
            _add_ready_command(error, values)
            raise

    run.__signature__ = inspect.Signature(options)  # type: ignore[attr-defined]
    run.__annotations__ = {option.name: option.annotation for option in options}
    return run


def _add_ready_command(error: DataError, values: Mapping[str, Any]) -> None:
    """Only here are the error and all the options known together."""
    from epiturn.cli.command_line import likeliest_command
    from epiturn.reading.advice import Undecided

    if isinstance(error, Undecided) and "files" in values:
        error.add_note(likeliest_command(error, _filled(Source, values), _filled(Reading, values)))


def _is_group(annotation: object) -> bool:
    return isinstance(annotation, type) and dataclasses.is_dataclass(annotation)


def _parameters_of(owner: Callable[..., Any], groups: Mapping[str, type] | None = None) -> list[Parameter]:
    """The parameters of a command or a group, with their annotations evaluated."""
    annotations = typing.get_type_hints(owner, include_extras=True)
    annotations.update(groups or {})
    parameters = []
    for name, parameter in inspect.signature(owner).parameters.items():
        # Keyword-only, because a required argument may come to stand after an option that has a default.
        parameters.append(parameter.replace(annotation=annotations[name], kind=Parameter.KEYWORD_ONLY))
    return parameters


def _options_in(parameters: Iterable[Parameter]) -> list[Parameter]:
    """The parameters, with each group replaced by its options."""
    options = []
    for parameter in parameters:
        if _is_group(parameter.annotation):
            options += _options_in(_parameters_of(parameter.annotation))
        else:
            options.append(parameter)
    return options


def _arguments_for(parameters: Iterable[Parameter], values: Mapping[str, Any]) -> dict[str, Any]:
    """A value for each parameter, given the value of every option."""
    arguments = {}
    for parameter in parameters:
        if _is_group(parameter.annotation):
            arguments[parameter.name] = _filled(parameter.annotation, values)
        else:
            arguments[parameter.name] = values[parameter.name]
    return arguments


def _filled(group: type, values: Mapping[str, Any]) -> Any:
    return group(**_arguments_for(_parameters_of(group), values))
