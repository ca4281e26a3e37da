"""Finding components through the `flexbuoy` entry-point group."""

from collections.abc import Iterable
from functools import cache, cached_property
from importlib.metadata import EntryPoint, entry_points
from typing import Any

import pluggy

from flexbuoy import _hooks
from flexbuoy._base.component import Component
from flexbuoy._base.deferring import Deferred
from flexbuoy._base.errors import InputError, UnknownTypeError, suggest

KINDS = ("shell", "sea", "forces", "joints", "hydro", "formulation", "coupler", "integrator")
ALL_KINDS = (*KINDS, "material")  # with those that are a key of another's table


class Registry:
    """Every installed component, by table and type name."""

    def __init__(self, entries: Iterable[EntryPoint]) -> None:
        self._manager = pluggy.PluginManager("flexbuoy")
        self._manager.add_hookspecs(_hooks)
        self.hook = self._manager.hook
        # Each class or Deferred, with the label of its plugin
        self._listed: dict[str, dict[str, tuple[Any, str]]] = {table: {} for table in ALL_KINDS}
        self.failures: list[str] = []
        # pluggy's own loader stops at one broken import, and skips duplicate names silently.
        for entry in entries:
            label = f"'{entry.name}' ({entry.value})"
            try:
                components = self._load(entry, label)
            except (Exception, SystemExit) as error:
                if self._manager.has_plugin(label):
                    self._manager.unregister(name=label)
                self.failures.append(_failure(label, error))
                continue
            for component in components:
                self._add(component, label)

    def _load(self, entry: EntryPoint, label: str) -> list[Any]:
        plugin = entry.load()
        self._manager.register(plugin, name=label)
        self._manager.check_pending()
        hooks = self.hook.flexbuoy_components.get_hookimpls()
        components: list[Any] = []
        for hook in hooks:
            if hook.plugin is plugin:
                components.extend(hook.function())  # type: ignore[arg-type]
        for component in components:
            _require_component(component)
        return components

    def _add(self, component: Any, label: str) -> None:
        known = self._listed[component.table]
        if component.type_name in known:
            raise InputError(
                f"The {component.table} type '{component.type_name}' comes from two plugins, "
                f"{known[component.type_name][1]} and {label}. Rename or uninstall one."
            )
        known[component.type_name] = component, label

    def names(self, table: str) -> list[str]:
        """The types of a table. It imports none of them."""
        return list(self._listed[table])

    def find(self, table: str, name: object) -> Any:
        """The class of a type, which is imported now if it was deferred."""
        known = self._listed[table]
        if not isinstance(name, str) or name.strip().lower() not in map(str.lower, known):
            remedy = " ".join([suggest(name, known), *self.failures])
            raise UnknownTypeError(f"type = {name!r}: no such type is installed. {remedy}")
        key = name if name in known else {key.lower(): key for key in known}[name.strip().lower()]
        component, label = known[key]
        if isinstance(component, Deferred):
            try:
                component = _imported(component)
            except (Exception, SystemExit) as error:
                raise UnknownTypeError(f"type = {name!r}: {_failure(label, error)}") from error
            known[key] = component, label
        return component

    @cached_property
    def components(self) -> dict[str, dict[str, type]]:
        """Every class, imported. Those that cannot be are added to `failures`."""
        found: dict[str, dict[str, type]] = {table: {} for table in ALL_KINDS}
        for table, classes in found.items():
            for name in self.names(table):
                try:
                    classes[name] = self.find(table, name)
                except UnknownTypeError as error:
                    self.failures.append(str(error))
        return found


def _require_component(component: Any) -> None:
    deferred = isinstance(component, Deferred)
    name = component.target if deferred else getattr(component, "__name__", component)
    table = getattr(component, "table", None)
    if not (deferred or issubclass(component, Component)) or table not in ALL_KINDS:
        raise TypeError(f"{name} is not a kind of component")
    if not isinstance(getattr(component, "type_name", None), str):
        raise TypeError(f"{name} has no type_name")


def _imported(deferred: Deferred) -> Any:
    component = EntryPoint(deferred.type_name, deferred.target, "flexbuoy").load()
    _require_component(component)
    if (component.table, component.type_name) != (deferred.table, deferred.type_name):
        raise TypeError(f"{deferred.target} is the {component.table} type '{component.type_name}'")
    return component


def _failure(label: str, error: BaseException) -> str:
    return (
        f"The plugin {label} did not load: {type(error).__name__}: {error}. Repair or uninstall it."
    )


@cache
def registry() -> Registry:
    return Registry(sorted(entry_points(group="flexbuoy"), key=lambda entry: entry.value))
