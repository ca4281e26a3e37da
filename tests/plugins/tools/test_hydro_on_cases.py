"""`flexbuoy hydro` flags nothing in a sound case, and still flags what is wrong."""

import json

import attrs
import pytest

from flexbuoy_plugins.formats.coefficients import checks
from flexbuoy_plugins.tools.hydro.sources import read_any
from helpers import EXAMPLE, ROOT

pytestmark = pytest.mark.usefixtures("shared_work")


@pytest.mark.parametrize("name", ["crossing-seas", pytest.param("farm", marks=pytest.mark.slow)])
def test_an_example_passes_every_check(command, name):
    (report,) = json.loads(command("hydro", ROOT / "examples" / f"{name}.toml", "--json")[1])[
        "sets"
    ]
    assert report["checks"] and [one for one in report["checks"] if not one["passed"]] == []


def test_lasting_damping_passes_only_where_a_run_can_continue_it():
    data = read_any(EXAMPLE)
    dof = data.labels.index("n4-bending")

    def flags(data, lone):
        return {one.check for one in checks.check(data, dof, lone) if not one.passed}

    assert flags(data, data) == set() and flags(data, None) == {"truncation"}
    tilted = attrs.evolve(
        data, added_mass=data.added_mass * (1 + data.frequencies / 9)[:, None, None]
    )
    assert flags(tilted, tilted) == {"truncation", "Ogilvie"}
    damping = data.damping.copy()
    damping[30] *= 0.5
    assert "spikes" in flags(data, attrs.evolve(data, damping=damping))
