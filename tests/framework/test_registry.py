import sys
from importlib.metadata import EntryPoint, entry_points

import pytest

import flexbuoy_plugins
from flexbuoy import InputError, hookimpl
from flexbuoy._registry import Registry, registry
from flexbuoy.support import atomic_path
from helpers import RIGID, simulation

PLUGIN = """
import flexbuoy, flexbuoy_plugins
class Calm(flexbuoy_plugins.StillWater):
    type_name = {name!r}
@flexbuoy.hookimpl
def flexbuoy_components():
    return [Calm]
"""


@pytest.fixture
def with_plugins(tmp_path, monkeypatch):
    def build(**sources):
        for name, source in sources.items():
            (tmp_path / f"{name}.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path)
        extra = [EntryPoint(name, name, "flexbuoy") for name in sources]
        return Registry([*extra, *entry_points(group="flexbuoy")])

    return build


def test_a_broken_plugin_is_named_and_the_rest_load(with_plugins):
    found = with_plugins(
        broken="import no_such_module", quitter="raise SystemExit", calm=PLUGIN.format(name="calm")
    )
    assert {"calm", "regular"} <= set(found.components["sea"])
    assert "'broken'" in found.failures[0] and "'quitter'" in found.failures[1]


def test_a_duplicate_name_is_an_error(with_plugins):
    with pytest.raises(InputError, match=r"'regular' comes from two plugins.*clash.*builtin"):
        with_plugins(clash=PLUGIN.format(name="regular"))


DEFERRING = """
import flexbuoy
from flexbuoy.support import Deferred
@flexbuoy.hookimpl
def flexbuoy_components():
    return [Deferred("sea", {name!r}, {target!r})]
"""


def test_a_deferred_component_is_imported_when_it_is_found(with_plugins, tmp_path):
    (tmp_path / "late_sea.py").write_text(PLUGIN.format(name="late"))
    found = with_plugins(lists_late=DEFERRING.format(name="late", target="late_sea:Calm"))
    assert "late" in found.names("sea") and "late_sea" not in sys.modules
    assert found.find("sea", "Late") is sys.modules["late_sea"].Calm


def test_deferred_components_that_are_broken_or_clash_are_named(with_plugins):
    found = with_plugins(
        lists_absent=DEFERRING.format(name="absent", target="no_such_module:Calm"),
        lists_other=DEFERRING.format(name="other", target="flexbuoy_plugins:RegularWave"),
    )
    with pytest.raises(InputError, match=r"'lists_absent'.*did not load.*no_such_module"):
        found.find("sea", "absent")
    with pytest.raises(InputError, match=r"'lists_other'.*is the sea type 'regular'"):
        found.find("sea", "other")
    assert {"absent", "other", "regular"} & set(found.components["sea"]) == {"regular"}
    assert len(found.failures) == 2
    with pytest.raises(InputError, match=r"'regular' comes from two plugins.*lists_twice"):
        with_plugins(lists_twice=DEFERRING.format(name="regular", target="no_such_module:Calm"))


def test_every_built_in_is_listed_under_its_own_name():
    public = [getattr(flexbuoy_plugins, name) for name in flexbuoy_plugins.__all__]
    for kind in (item for item in public if hasattr(item, "type_name")):
        assert registry().find(kind.table, kind.type_name) is kind
    assert registry().components and not registry().failures


def test_plugins_observe_a_run():
    seen = []

    class Observer:
        @hookimpl
        def flexbuoy_run_finished(self, result):
            seen.append(result)

    registry()._manager.register(observer := Observer())
    try:
        assert [simulation(shell=RIGID).run(10)] == seen
    finally:
        registry()._manager.unregister(observer)


def test_a_failed_write_keeps_the_old_file(tmp_path):
    (target := tmp_path / "result.txt").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_path(target) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [target] and target.read_text() == "old"
