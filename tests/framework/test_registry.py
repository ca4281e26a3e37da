from importlib.metadata import EntryPoint, entry_points

import pytest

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
