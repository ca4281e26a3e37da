"""The entry point of the built-ins, which are registered like anyone else's."""

import flexbuoy_plugins
from flexbuoy import hookimpl


@hookimpl
def flexbuoy_components() -> list[type]:
    public = [getattr(flexbuoy_plugins, name) for name in flexbuoy_plugins.__all__]
    return [item for item in public if hasattr(item, "type_name")]
