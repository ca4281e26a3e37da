"""Services for plugin authors: files, cache, progress, messages and commands."""

from flexbuoy._arrays import Array
from flexbuoy._cache import cache_folder, cached_array
from flexbuoy._cli.arguments import add_case_arguments, load_case, parse_value
from flexbuoy._errors import collect_warnings, located, suggest, warn
from flexbuoy._files import atomic_path, read_text
from flexbuoy._progress import progress
from flexbuoy._results.folder import save_results
from flexbuoy._results.validity import LIMITS
from flexbuoy._saving import write_files
from flexbuoy._simulation import one_thread

__all__ = [
    "LIMITS",
    "Array",
    "add_case_arguments",
    "atomic_path",
    "cache_folder",
    "cached_array",
    "collect_warnings",
    "load_case",
    "located",
    "one_thread",
    "parse_value",
    "progress",
    "read_text",
    "save_results",
    "suggest",
    "warn",
    "write_files",
]
