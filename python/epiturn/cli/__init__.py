"""The command line: the list of commands, and how errors and warnings reach the terminal.

To add a command, give it a file in `commands/` and a place in `_COMMANDS`. To add a model, see `models.py`.

So that `--help` is quick, no module in this folder imports NumPy, pandas, SciPy or matplotlib at its top, even
indirectly. They call the lazy public names (`et.forecast`), and import the rest inside the function that needs it.
"""

from __future__ import annotations

import atexit
import contextlib
import errno
import gc
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, TextIO

import typer

from epiturn.cli.groups import flattened
from epiturn.errors import EpiturnError
from epiturn.version import VERSION

_EXIT_BAD_INPUT = 2
# What shells report for a process that Ctrl-C ended: 128 plus the number of SIGINT.
_EXIT_INTERRUPTED = 130
# A full disk, a full quota, and a limit on the size of files.
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# At Python's default of 700, it searches the libraries for garbage hundreds of times while they load.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000

# In the order of the help.
_COMMANDS = ("demo", "inspect", "nowcast", "forecast", "track", "simulate", "backtest", "report", "hub", "fit")


def build_app(commands: Sequence[str] = _COMMANDS) -> typer.Typer:
    app = typer.Typer(
        help="Is the outbreak growing, when will it peak and how high, and how sure is that?",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_options_before_the_command)
    for name in commands:
        module = importlib.import_module(f"epiturn.cli.commands.{name}")
        if name == "fit":
            app.add_typer(module.app, name=name)
        elif name == "simulate":
            app.command()(flattened(module.simulate, model_options=module.MODEL_OPTIONS))
        else:
            app.command()(flattened(getattr(module, name)))
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"epiturn {VERSION}")
        raise typer.Exit


def _options_before_the_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Declares `--version`, whose callback does the work."""


def main() -> None:
    """Run the command in `sys.argv`. Bad input ends in a message and a status, never in a traceback."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    # Nor need it search them on the way out.
    atexit.register(gc.freeze)
    warnings.showwarning = _show_warning
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # A region's name may have letters that the terminal's encoding lacks.
            stream.reconfigure(errors="replace")
    try:
        _run()
    except EpiturnError as error:
        _complain("Error", error, *getattr(error, "__notes__", ()))
        sys.exit(_EXIT_BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(_EXIT_INTERRUPTED)
    except BrokenPipeError:
        # The reader has gone, as after `| head`.
        _discard(sys.stdout)
    except OSError as error:
        _complain("Error", _explain(error))
        sys.exit(_EXIT_BAD_INPUT)


def _run() -> None:
    # Building every command would add a tenth of a second to the one that is run.
    app = build_app([name for name in sys.argv[1:2] if name in _COMMANDS] or _COMMANDS)
    try:
        app(prog_name="epiturn")
    finally:
        # A short answer is still in the buffer, and a failure to write it must show in the status.
        _flush_output()


def _flush_output() -> None:
    if sys.stdout is None:
        return
    try:
        sys.stdout.flush()
    except OSError:
        _discard(sys.stdout)
        raise


def _discard(stream: TextIO) -> None:
    """Python would otherwise fail again when it flushes the stream on exit."""
    with contextlib.suppress(OSError):
        descriptor = stream.fileno()
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)


def _explain(error: OSError) -> str:
    """What the system refused. Files are written by `output.files`, which words its own errors."""
    if error.filename is not None:
        return f"Cannot use {error.filename}: {error.strerror}. Check the name."
    if error.errno in _NO_ROOM:
        return f"Cannot write to standard output: {error.strerror}. Free some space, or send it elsewhere."
    return f"The system refused an operation: {error.strerror or error}."


def _show_warning(message: Warning | str, *_details: object, **_named_details: object) -> None:
    _complain("Warning", message)


def _complain(kind: str, message: object, *commands: str) -> None:
    """Lines on standard error. They may quote a file, whose control characters must not act."""
    try:
        for line in (f"{kind}: {message}", *commands):
            print("".join(char if char.isprintable() else "\ufffd" for char in line), file=sys.stderr)
    except OSError:
        _discard(sys.stderr)
