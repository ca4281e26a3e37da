"""Services for plugin authors: files, cache, progress and messages."""

from flexbuoy._arrays import Array
from flexbuoy._cache import cache_folder, cached_array
from flexbuoy._errors import collect_warnings, located, suggest, warn
from flexbuoy._files import atomic_path, read_text
from flexbuoy._progress import progress

__all__ = [
    "Array",
    "atomic_path",
    "cache_folder",
    "cached_array",
    "collect_warnings",
    "located",
    "progress",
    "read_text",
    "suggest",
    "warn",
]
