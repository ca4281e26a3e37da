"""Mistakes in a Force of one's own are named, as are forces that a study cannot take."""

import attrs
import numpy as np
import pytest

from flexbuoy import Action, Force, InputError, fields, testing
from flexbuoy.coupling import Fluid
from flexbuoy_plugins import CustomForce, Damper
from flexbuoy_plugins.tools.optimize.objective import Objective
from helpers import ROOT, simulation, sphere

pytestmark = pytest.mark.usefixtures("shared_work")

SHELL = sphere(max_degree=2)


@attrs.frozen(kw_only=True)
class Mine(Force):
    """Whatever `make` gives for the number of coordinates."""

    type_name = "mine"
    make: object = fields.custom("size -> Action", lambda value: value)

    def action(self, structure, ambient):
        return self.make(structure.size)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda n: Action(damping=8000.0), r"damping is 8000.0.*shape \(\d+, \d+\)"),
        (lambda n: Action(stiffness=np.ones((1, 1))), r"stiffness has shape \(1, 1\)"),
        (lambda n: Action(peak_damping=np.ones(n)), r"peak_damping has shape \(\d+,\)"),
        (lambda n: Action(damping=np.eye(n) * 1j), "real numbers"),
        (lambda n: Action(damping=np.eye(n) * np.nan), "nan"),
        (lambda n: Action(damping=[[1], [1, 2]]), r"damping is \[\[1\], \[1, 2\]\]"),
        (lambda n: Action(damping=np.eye(max(n, 2))), r"shape \(1, 1\)\. That is structure.size"),
        (lambda n: Action(constraints={"keel": np.ones(n + 1)}), r"\['keel'\].*shape \(\d+,\)"),
        (lambda n: Action(constraints=[np.ones(n)]), "Give a dictionary"),
        (lambda n: Action(nonlinear=np.ones(n)), "Give a function"),
        (lambda n: Action(nonlinear=lambda t, q, v: -v[0]), r"nonlinear is .*shape \(\d+,\)"),
        (lambda n: Action(nonlinear=lambda t, q, v: -v if t < 1 else None), "nonlinear is None"),
        (lambda n: Action(switch=lambda t, q, v: Action(damping=1.0)), "damping is 1.0"),
        (lambda n: Action(switch=lambda t, q, v: True), "switch is True"),
        (lambda n: None, r"action\(\) is None"),
    ],
)
def test_a_wrong_action_names_the_force_and_the_shape(make, words):
    force, pattern = Mine(make=make), rf"forces\.1 \(mine\): .*{words}"
    with pytest.raises(InputError, match=pattern):
        simulation(shell=SHELL, forces=[Damper(damping=1e3), force]).run(3)
    with pytest.raises(AssertionError, match=pattern):
        testing.check_force(force)


def test_lists_serve_as_arrays():
    def make(size):
        return Action(damping=np.diag([8000] + [0] * (size - 1)).tolist(), harvests=True)

    own = simulation(shell=SHELL, forces=[Mine(make=make)]).run(6)
    assert own.energy == pytest.approx(simulation(shell=SHELL).run(6).energy)


@pytest.mark.parametrize("value", [None, [1.0, 2.0]])
def test_a_custom_function_must_give_one_number(value):
    with pytest.raises(InputError, match=r"\(custom\): function returned .* one number"):
        simulation(shell=SHELL, forces=[CustomForce(function=lambda *_: value)]).run(3)


def test_blend_says_how_it_is_called():
    one, other = (Fluid(*np.full((6, 2), value)) for value in (1.0, 3.0))
    assert Fluid.blend([one, other], [0.75, 0.25]).damping.tolist() == [1.5, 1.5]
    for arguments in ((other, 0.5), ([one, other], [1.0]), ([], [])):
        with pytest.raises(InputError, match=r"Fluid.blend\(\[one, other\]"):
            one.blend(*arguments)


STOPS = ["forces.1.type=end-stops", "forces.1.stroke=1", "forces.1.stiffness=1e3"]
LOSSY = ["forces.0.type=reactive", "forces.0.stiffness=0", "forces.0.efficiency=0.8"]


@pytest.mark.parametrize(
    ("settings", "at_site", "remedy"),
    [
        (STOPS, True, "take out forces.1"),
        (STOPS, False, "take out forces.1"),
        (LOSSY, True, "set forces.0.efficiency = 1"),
    ],
)
def test_optimize_names_what_fails_every_design(command, monkeypatch, settings, at_site, remedy):
    settings = [*settings, "coupler.type=frequency-domain"]
    designs, flexible = [], Objective.flexible
    monkeypatch.setattr(Objective, "flexible", lambda *a: designs.append(a) or flexible(*a))
    status, _, error = command(
        "optimize",
        ROOT / "examples" / "irregular.toml",
        "--vary=forces.0.damping=1e3:1e5",
        *["--site", ROOT / "examples" / "site.csv"] * at_site,
        *(f"--set={setting}" for setting in settings),
    )
    assert status == 2 and remedy in error and "Widen" not in error and len(designs) == 1
