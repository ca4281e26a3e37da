"""The examples that ship with flexbuoy, and the files that each of them needs."""

import json
import re
from itertools import takewhile
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_KINDS = (".toml", ".ipynb", ".py")


def examples() -> dict[str, Path]:
    """Each case, notebook, script or folder, by name."""
    shipped = _PACKAGE / "_examples"  # an editable install has them in its clone instead
    folder = shipped if shipped.is_dir() else _PACKAGE.parents[1] / "examples"
    return {path.stem: path for path in sorted(folder.glob("*")) if start_of(path)}


def start_of(example: Path) -> Path | None:
    """The file to run: of a folder, its case or else its script. None if it is no example."""
    if not example.is_dir():
        return example if example.suffix in _KINDS else None
    files = sorted(example.glob("*")) if _is_source(example.name) else []
    cases = [path for path in files if is_case(path)]
    scripts = [path for path in files if path.suffix == ".py" and "__main__" in _text(path)]
    return next(iter(cases + scripts), None)


def is_case(path: Path) -> bool:
    return path.suffix == ".toml" and path.name != "pyproject.toml"


def introduction(example: Path) -> list[str]:
    """The lines with which it begins: its first comment, docstring or heading."""
    start = start_of(example)
    assert start is not None
    text = _text(start)
    if start.suffix == ".py":
        return text.split('"""')[1].splitlines()[:1]
    if start.suffix == ".ipynb":
        text = "".join(json.loads(text)["cells"][0]["source"])
    return [line[2:] for line in takewhile(lambda line: line[:1] == "#", text.splitlines())]


def summary(example: Path) -> str:
    """Its first sentence."""
    return re.split(r"(?<=\.) ", " ".join(introduction(example)))[0]


def files_of(example: Path, target: Path) -> dict[Path, Path]:
    """Where each file goes if the example is written as `target`, and where it comes from.

    A folder goes whole. A file takes along the meshes, sites and other data that it names.
    """
    if example.is_dir():
        inner = (path.relative_to(example) for path in sorted(example.rglob("*")) if path.is_file())
        return {target / path: example / path for path in inner if all(map(_is_source, path.parts))}
    words = {word.rstrip(".") for word in re.findall(r"[\w.-]+", _text(example))}
    data = [path for path in sorted(example.parent.iterdir()) if path.name in words]
    data = [path for path in data if path.is_file() and path.suffix not in _KINDS]
    return {target: example} | {target.parent / path.name: path for path in data}


def _is_source(name: str) -> bool:
    """Not what Python, an editor or a run has left there."""
    return not (name.startswith((".", "__")) or name.endswith("-results"))


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")
