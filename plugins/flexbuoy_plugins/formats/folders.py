"""Finding files, whatever system named them."""

import re
from pathlib import Path


def listing(folder: Path | None) -> dict[str, Path]:
    """A folder's entries by their lower-case names; none if it cannot be read."""
    try:
        return {entry.name.lower(): entry for entry in sorted(folder.iterdir())} if folder else {}
    except OSError:
        return {}


def find(folder: Path, *names: str) -> Path | None:
    """The first of these relative paths that exists, in any letter case and with either slash."""
    for name in names:
        places = [folder]
        for part in filter(None, re.split(r"[\\/]", name)):
            # Linux may hold both Mesh/ and the mesh/ that NEMOH made beside it.
            matches = [place / part for place in places if part in (".", "..")]
            for place in places:
                try:
                    matches += [e for e in place.iterdir() if e.name.lower() == part.lower()]
                except OSError:
                    continue
            places = sorted(matches, key=lambda entry: (entry.name != part, entry))
        if places:
            return places[0]
    return None
