"""Services for plugin authors: files, cache, progress, messages, figures and commands."""

from flexbuoy._base.deferring import Deferred, defer_imports

if not defer_imports(__name__):
    from flexbuoy._base.arrays import Array
    from flexbuoy._base.blocks import independent_blocks
    from flexbuoy._base.cache import cache_folder, cached_array
    from flexbuoy._base.compiled import compiled
    from flexbuoy._base.errors import UnknownKeyError, collect_warnings, located, suggest, warn
    from flexbuoy._base.files import atomic_path, read_text
    from flexbuoy._base.limits import LIMITS
    from flexbuoy._base.progress import progress
    from flexbuoy._base.saving import write_files
    from flexbuoy._base.threads import one_thread
    from flexbuoy._base.units import location, percent, prefixed, quantity, significant
    from flexbuoy._cli.arguments import add_case_arguments, load_case, parse_value
    from flexbuoy._dynamics.contracts import checked
    from flexbuoy._dynamics.natural import natural_frequencies
    from flexbuoy._fluid.solver import Drift
    from flexbuoy._geometry.inertia import FREEDOMS, rigid_motion
    from flexbuoy._results.folder import load_results, save_results
    from flexbuoy._results.table import force_rows, moving_freedoms
    from flexbuoy._sea.timing import YEAR

__all__ = [
    "FREEDOMS",
    "LIMITS",
    "YEAR",
    "Array",
    "Deferred",
    "Drift",
    "UnknownKeyError",
    "add_case_arguments",
    "atomic_path",
    "cache_folder",
    "cached_array",
    "checked",
    "collect_warnings",
    "compiled",
    "defer_imports",
    "force_rows",
    "independent_blocks",
    "load_case",
    "load_results",
    "located",
    "location",
    "moving_freedoms",
    "natural_frequencies",
    "one_thread",
    "parse_value",
    "percent",
    "prefixed",
    "progress",
    "quantity",
    "read_text",
    "rigid_motion",
    "save_results",
    "significant",
    "suggest",
    "warn",
    "write_files",
]
