"""Every public name says what it takes and returns, and the reference is that of the code."""

import importlib
import inspect
import re
import runpy
import shutil
import textwrap
from functools import cached_property

import attrs
import numpy as np
import pytest

from helpers import ROOT, simulation

REFERENCE = runpy.run_path(str(ROOT / "docs/tools/reference.py"))
MODULES = REFERENCE["MODULES"].values()
SHAPE = re.compile(r"\([^()]*,[^()]*\)|shape")
# Every component has these, and the page on plugins explains them.
COMMON = {"table", "type_name"}


def ours(item):
    return getattr(item, "__module__", "").startswith("flexbuoy")


def section(doc, title):
    found = re.search(rf"^(?:{title}):\n((?: +.*\n?)+)", doc, re.M)
    return found[1] if found else ""


def entries(doc, title):
    """The text under each name of a section in Google's style."""
    return dict(re.findall(r"^    \**(\w+): (.*(?:\n {8}.*)*)", section(doc, title), re.M))


def lacks(text, annotation):
    if not text:
        return "is not described"
    name = annotation if isinstance(annotation, str) else repr(annotation)
    array = re.search(r"\bArray\b|ndarray", name)
    return "has no shape" if array and not SHAPE.search(text) else None


def function_faults(function, doc):
    if not doc:
        yield "has no docstring"
        return
    signature = inspect.signature(function)
    parameters = {n: p for n, p in signature.parameters.items() if n not in ("self", "cls")}
    told = entries(doc, "Args")
    for name, parameter in parameters.items():
        if fault := lacks(told.get(name), parameter.annotation):
            yield f"argument {name} {fault}"
    yield from (f"has no argument {name}" for name in told if name not in parameters)
    if signature.return_annotation not in (None, "None", signature.empty):
        # With nothing to take, the first line can say what it gives.
        text = section(doc, "Returns|Yields") if parameters else doc
        if fault := lacks(text, signature.return_annotation):
            yield f"result {fault}"


def class_faults(kind):
    doc = inspect.cleandoc(kind.__doc__ or "")
    if not doc:
        yield "has no docstring"
    bases = [base for base in kind.__mro__ if ours(base)]
    told, annotations = {}, {}
    for base in reversed(bases):
        told |= entries(inspect.cleandoc(base.__doc__ or ""), "Attributes")
        annotations |= vars(base).get("__annotations__", {})
    keys = attrs.fields_dict(kind) if attrs.has(kind) else {}
    if not (keys or issubclass(kind, tuple)) and ours(kind.__init__):
        yield from function_faults(kind.__init__, doc)
    names = {name for base in bases for name in vars(base)} | set(keys)
    for name in sorted(name for name in names - COMMON if not name.startswith("_")):
        member = getattr(kind, name, None)
        # attrs turns a cached property into a slot, and keeps the function out of reach.
        slot = inspect.ismemberdescriptor(member) and name not in keys
        if isinstance(member, property | cached_property) or slot:
            found = function_faults(*_getter(bases, name))
        elif inspect.isroutine(member) and name not in keys and name not in annotations:
            found = function_faults(member, inspect.getdoc(member))
        elif name in keys and keys[name].metadata.get("description"):
            found = []
        else:
            found = filter(None, [lacks(told.get(name), annotations.get(name))])
        yield from (f"{name}: {fault}" for fault in found)


def _getter(bases, name):
    """The function behind a property, and the nearest docstring among those it overrides."""
    functions = []
    for base in bases:
        member, lookup = vars(base).get(name), vars(base).get("__getattr__")
        cached = lookup.__defaults__[0] if lookup and lookup.__defaults__ else {}
        functions += [getattr(member, "fget", None), getattr(member, "func", cached.get(name))]
    functions = list(filter(None, functions))
    return functions[0], next(filter(None, map(inspect.getdoc, functions)), "")


@pytest.mark.parametrize(
    ("module", "name"),
    [(module, name) for module in MODULES for name in importlib.import_module(module).__all__],
)
def test_a_public_name_says_what_it_takes_and_returns(module, name):
    item = getattr(importlib.import_module(module), name)
    if inspect.isclass(item) and ours(item):
        faults = list(class_faults(item))
    elif inspect.isfunction(item):
        faults = list(function_faults(item, inspect.getdoc(item)))
    else:
        told = REFERENCE["docstring"](importlib.import_module(module), name)
        faults = [] if told else ["has no docstring"]
    assert not faults, "\n".join(faults)


def test_the_reference_is_current():
    folder = REFERENCE["FOLDER"]
    kept = {
        path.relative_to(folder).as_posix(): text
        for path in folder.rglob("*.md")
        if (text := path.read_text("utf-8")).startswith(REFERENCE["NOTICE"])
    }
    assert kept == REFERENCE["pages"](), "run python docs/tools/reference.py"


@pytest.mark.slow
def test_the_code_in_docstrings_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "examples/sphere.toml", tmp_path)
    names = {}
    for module in map(importlib.import_module, MODULES):
        names |= {name: getattr(module, name) for name in module.__all__}
    case = simulation()
    model = case.model(names["Timing"](duration=1))
    given = {"np": np, "result": case.run(6), "model": model, "structure": model.structure}
    found = set()
    for path in ROOT.glob("[fp]*/flexbuoy*/**/*.py"):
        fenced = re.findall(r"```python\n(.*?)```", path.read_text("utf-8"), re.S)
        found |= set(map(textwrap.dedent, fenced))
    assert found
    for code in found:
        exec(code, names | given)
