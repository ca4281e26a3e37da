"""The entry point of the built-ins, which are registered like anyone else's."""

from typing import Any

import flexbuoy_plugins
from flexbuoy import hookimpl
from flexbuoy_plugins.exports import command as export
from flexbuoy_plugins.hydro.nemoh import command as nemoh
from flexbuoy_plugins.hydro.stored import command as hydro


@hookimpl
def flexbuoy_components() -> list[type]:
    public = [getattr(flexbuoy_plugins, name) for name in flexbuoy_plugins.__all__]
    return [item for item in public if hasattr(item, "type_name")]


@hookimpl
def flexbuoy_commands(commands: Any) -> None:
    for module in (hydro, nemoh, export):
        module.add_to(commands)
