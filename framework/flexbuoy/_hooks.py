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
