"""Parsing the command line, and turning errors into messages and exit statuses."""

import argparse
import atexit
import gc
import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import redirect_stderr, redirect_stdout
from functools import cache

from flexbuoy._base.errors import InputError, RunError
from flexbuoy._base.release import __version__
from flexbuoy._cli import init, modes, plugins, run, schema
from flexbuoy._cli.terminal import Forgiving, discard, printable, stop_on_signals
from flexbuoy._registry import registry

_OBJECTS_BETWEEN_COLLECTIONS = 5000  # Python 3.11 has 700; far more would keep dead arrays long


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="flexbuoy", description="Simulate wave energy converters whose buoy flexes."
    )
    parser.add_argument("--version", action="version", version=f"flexbuoy {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (run, init, modes, plugins, schema):
        module.add_to(commands)
    registry().hook.flexbuoy_commands(commands=commands)
    for failure in registry().failures:
        print(f"Warning: {failure}", file=sys.stderr)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. A handler returns the text for standard output, or yields it in parts."""
    if arguments is None:  # the process is ours
        _spare_the_collector()
    stop_on_signals()
    output: list[str] = []
    with redirect_stderr(Forgiving(sys.stderr)):
        status, problem = _attempt(arguments, output)
        try:
            if output:  # a summary is worth having even if it could not be saved
                print(printable("\n".join(output), sys.stdout), flush=True)
        except OSError as error:
            discard(sys.stdout)
            if not status and not isinstance(error, BrokenPipeError):  # as under `| head`
                status, problem = 1, f"standard output: cannot write it ({error.strerror})."
        if status:
            print(f"Error: {problem}", file=sys.stderr)
    return status


def _spare_the_collector() -> None:
    """Walking the libraries' objects, as they load and again at exit, takes a tenth of a run."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)


def _attempt(arguments: Sequence[str] | None, output: list[str]) -> tuple[int, str]:
    """The exit status, and what went wrong. `output` gains the text for standard output."""
    try:
        parsed = _parser().parse_args(arguments)
        # Whatever a library prints must not spoil the JSON on standard output.
        with redirect_stdout(sys.stderr), warnings.catch_warnings():
            show = cache(lambda message: print(f"Warning: {message}"))  # each only once
            warnings.showwarning = lambda message, *_, **__: show(str(message))
            text = parsed.handler(parsed)
            for part in text if isinstance(text, Iterator) else [text]:
                output.append(str(part))
    except InputError as error:
        return 2, str(error)
    except RunError as error:
        return 1, str(error)
    except KeyboardInterrupt:
        return 1, "interrupted."
    except Exception as error:
        if os.environ.get("FLEXBUOY_DEBUG"):
            raise
        return 1, f"{type(error).__name__}: {error}. Set FLEXBUOY_DEBUG=1 for a traceback."
    return 0, ""
