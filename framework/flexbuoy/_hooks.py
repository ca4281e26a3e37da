"""The hooks that a plugin may implement."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import pluggy

if TYPE_CHECKING:
    from flexbuoy._base.deferring import Deferred
    from flexbuoy._case.simulation import Simulation
    from flexbuoy._results.result import Result

hookimpl = pluggy.HookimplMarker("flexbuoy")
"""The decorator for the hooks of a plugin: a module named by an entry point in group "flexbuoy".

A hook is a function with one of these names:

- `flexbuoy_components()` returns the plugin's component classes, or a `support.Deferred` for each.
- `flexbuoy_commands(commands)` adds parsers to argparse's subparsers. Each sets the default
  `handler`: a function of the parsed arguments that returns the text to print, or yields its parts.
- `flexbuoy_run_started(simulation)` is handed each `Simulation` before it runs.
- `flexbuoy_run_finished(result)` is handed each `Result` of a run that has finished.
"""
hookspec = pluggy.HookspecMarker("flexbuoy")


@hookspec
def flexbuoy_components() -> Iterable[type | Deferred]:
    """Return the plugin's component classes, or a `support.Deferred` for each."""
    return ()


@hookspec
def flexbuoy_commands(commands: Any) -> None:
    """Add subcommands to argparse's `commands`; each sets the default `handler(arguments)`."""


@hookspec
def flexbuoy_run_started(simulation: Simulation) -> None:
    """Observe a run that is about to start."""


@hookspec
def flexbuoy_run_finished(result: Result) -> None:
    """Observe a run that has finished."""
