"""Parsing the command line, and turning errors into messages and exit statuses."""

import argparse
import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout

from flexbuoy import __version__
from flexbuoy._cli import init, modes, plugins, run
from flexbuoy._errors import InputError, RunError
from flexbuoy._registry import registry


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="flexbuoy", description="Simulate wave energy converters whose buoy flexes."
    )
    parser.add_argument("--version", action="version", version=f"flexbuoy {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (run, init, modes, plugins):
        module.add_to(commands)
    registry().hook.flexbuoy_commands(commands=commands)
    for failure in registry().failures:
        print(f"Warning: {failure}", file=sys.stderr)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. A handler returns the text for standard output."""
    if threading.current_thread() is threading.main_thread():
        # A scheduler's polite kill saves the work, as Ctrl-C does.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        parsed = _parser().parse_args(arguments)
        # Whatever a library prints must not spoil the JSON on standard output.
        with redirect_stdout(sys.stderr), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"Warning: {message}")
            output = parsed.handler(parsed)
        print(output, flush=True)
    except InputError as error:
        return _fail(error, 2)
    except RunError as error:
        return _fail(error, 1)
    except KeyboardInterrupt:
        return _fail("interrupted.", 1)
    except BrokenPipeError:  # as under `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        if os.environ.get("FLEXBUOY_DEBUG"):
            raise
        return _fail(f"{type(error).__name__}: {error}. Set FLEXBUOY_DEBUG=1 for a traceback.", 1)
    return 0


def _fail(message: object, status: int) -> int:
    print(f"Error: {message}", file=sys.stderr)
    return status
