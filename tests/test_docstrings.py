"""Every public name has a numpydoc docstring, whose examples run."""

import doctest
import inspect
from functools import cached_property

import epiturn as et
import matplotlib.pyplot as plt
import pytest
from numpydoc import validate

# We start the summary on the line of the quotes, and ask for no extended summary or "See Also".
NOT_OUR_STYLE = {"GL01", "ES01", "SA01"}


def members_of(kinds):
    classes = [name for name in et.__all__ if inspect.isclass(getattr(et, name))]
    return [
        f"{name}.{member}"
        for name in classes
        for member, value in inspect.getmembers_static(getattr(et, name))
        if not member.startswith("_") and isinstance(value, kinds)
    ]


def resolve(name):
    owner, _, member = name.partition(".")
    return getattr(getattr(et, owner), member) if member else getattr(et, owner)


CALLABLES = [*et.__all__, *members_of(type(resolve))]


@pytest.mark.parametrize("name", CALLABLES)
def test_the_docstring_has_its_sections(name):
    errors = validate.validate(f"epiturn.{name}")["errors"]
    # A protocol is never called, but inherits a signature that takes anything.
    excused = NOT_OUR_STYLE | {"PR01"} if name == "Forecaster" else NOT_OUR_STYLE
    assert [error for error in errors if error[0] not in excused] == []


@pytest.mark.parametrize("name", members_of((property, cached_property)))
def test_each_property_is_described(name):
    assert resolve(name).__doc__


@pytest.mark.parametrize("name", CALLABLES)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(inspect.getdoc(resolve(name)), {}, name, None, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).run(examples)
    plt.close("all")
    assert outcome.attempted > 0
    assert outcome.failed == 0
