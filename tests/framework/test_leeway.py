"""A shape that is passed without examination would have passed it."""

import attrs
import numpy as np
import pytest

from flexbuoy import Case, Water
from flexbuoy._dynamics import parts
from flexbuoy._dynamics.leeway import leeway_of, within
from flexbuoy_plugins import StillWater
from helpers import EXAMPLE, RIGID, simulation, sphere, sunken_sphere, tethered

pytestmark = pytest.mark.usefixtures("shared_work")

CASES = {
    "sphere": lambda: simulation(shell=sphere(max_degree=6)),
    "shallow": lambda: simulation(shell=RIGID, water=Water(depth=2.6)),
    "sunken": lambda: simulation(shell=sunken_sphere(max_degree=4), forces=tethered()),
    "can": lambda: Case.load(EXAMPLE.with_name("can.toml"), {"shell.harmonics": 1}).simulation,
    "disc": lambda: Case.load(EXAMPLE.with_name("disc.toml"), {"shell.harmonics": 1}).simulation,
    "tube": lambda: Case.load(EXAMPLE.with_name("water-column.toml")).simulation,
}


@pytest.mark.parametrize("name", CASES)
def test_shapes_within_the_leeway_are_sound_and_need_no_adjustment(name, monkeypatch):

    model = attrs.evolve(CASES[name](), sea=StillWater()).model(refine=False)
    surface, random = model.structure.surface, np.random.default_rng(0)
    leeway, height = leeway_of(model), surface.draft + surface.freeboard
    monkeypatch.setattr(parts, "within", lambda *_: False)
    passed = 0
    for _ in range(400):
        size = len(surface.modes)
        shape = random.normal(size=size) * (random.random(size) < 3 / size) / surface.reach
        shape *= height * 10 ** random.uniform(-4, -0.5)
        shape[0] = random.uniform(-0.7, 0.7) * max(height, surface.draft)
        if within(leeway, shape, -shape[0]):
            passed += 1
            assert np.array_equal(parts.wetted_shape(model, shape, 0.0), shape * model.reshaping)
    assert 20 < passed < 390
