"""Builders and measures that many tests share. The benchmarks use them too, without pytest."""

from pathlib import Path
from unittest import SkipTest

import attrs
import numpy as np

from flexbuoy import Body, Case, Fatigue, HydroProblem, Simulation, Water
from flexbuoy._case.device import Device
from flexbuoy.coupling import respond
from flexbuoy_plugins import (
    Damper,
    FlexibleBottomCan,
    LegendreSphere,
    Mooring,
    NeoHookean,
    RegularWave,
    RigidHull,
    ShellOfRevolution,
    Spring,
)

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "examples" / "sphere.toml"
RIGID = LegendreSphere(radius=2, rigid=True)
SHEAR_MODULUS = 2e6 / 3
# Illustrative, not material data: a slope of 4, over every range that the sphere meets
LIFE_CURVE = Fatigue(stress_points=[[1e2, 1e17], [1e6, 1e1]])
FIXED = {"body": Body(freedoms=[]), "water": Water(depth=10)}


def outside_data(name):
    """A file of other people's, which the repository does not carry."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        raise SkipTest(f"the outside data file {name} is not on this machine")
    return path


def sphere(**changes):
    values = {"radius": 2, "thickness": 0.1, "youngs_modulus": 2e6, "gauge_pressure": 2e4}
    return LegendreSphere(**values | {"geometry": "afloat"} | changes)


def sunken_sphere(**changes):
    values = {"draft": 7, "youngs_modulus": 2e7, "gauge_pressure": 8e4, "loss_factor": 0.05}
    return sphere(**values | changes)


def tethered():
    return [Damper(damping=8000), Mooring(pretension=1e5, stiffness=6e4, slackens=False)]


def diaphragm(**changes):
    """A rigid cylinder that stands in 10 m of water, whose top is a plate that gas keeps flat."""
    values = {
        "points": [[0, -10, 1], [4, -10, 1], [4, -3, 1], [0, -3, 0]],
        "columns": ["r", "z", "rigid"],
        "thickness": 0.15,
        "youngs_modulus": 4e8,
        "density": 1200,
        "gauge_pressure": 31931.55,
        "stiffness_damping": 0,
    }
    return ShellOfRevolution(**values | changes)


def can(**changes):
    """The can of the eigenfunction tables, for 20 m of water."""
    plate = {"thickness": 0.1, "youngs_modulus": 2e7, "density": 1200, "stiffness_damping": 0}
    return FlexibleBottomCan(
        **plate | {"radius": 2, "height": 3, "gauge_pressure": 13905.675} | changes
    )


def paper_sphere(**changes):
    values = {"youngs_modulus": 2e5, "max_degree": 6, "branches": "membrane", "bending": False}
    return sphere(**values | {"gauge_pressure": 0} | changes)


def simulation(**changes):
    parts = {
        "shell": sphere(),
        "sea": RegularWave(height=0.278, period=3),
        "forces": [Damper(damping=8000)],
    }
    return Simulation(**parts | changes)


def structure_of(case, water=None):
    return Device(case).structure(water or Water(), 0.0)


def problem(shell, frequencies, water=None):
    water = water or Water()
    structure = shell.build(water)
    return HydroProblem(
        names=structure.names,
        surface=structure.surface,
        water=water,
        frequencies=np.asarray(frequencies, float),
    )


def expected_power(model):
    return respond(model, model.waves.frequencies).power @ np.abs(model.waves.amplitudes) ** 2


def phasor(result, frequency, name="heave"):
    """The complex amplitude of a history over its last third, for exp(-i w t)."""
    data = result.dataset.isel(time=slice(-result.dataset.sizes["time"] // 3, None))
    phase = frequency * data["time"].values
    basis = np.column_stack([np.cos(phase), np.sin(phase), np.ones(len(phase))])
    real, imaginary, _ = np.linalg.lstsq(basis, data[name].values)[0]
    return real + 1j * imaginary


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def relative_error(value, reference):
    return np.abs(value - reference).max() / np.abs(reference).max()


def cylinder(**changes):
    """Rigid and upright, of radius 2 m and draft 3 m, on a soft spring, with three dampers."""
    parts = {
        "shell": ShellOfRevolution(points=[[0, -3], [2, -3], [2, 2], [0, 2]], rigid=True),
        "body": Body(freedoms="all", centre_of_mass=[0, 0, -2], inertia=[6e4, 6e4, 5e4]),
        "forces": [
            Spring(stiffness=2000, direction="surge"),
            Damper(damping=5000, direction="surge"),
            Damper(damping=2e4, direction="pitch"),
        ],
    }
    return simulation(**parts | changes)


def motions(model):
    """The complex response per metre of a regular wave, by coordinate."""
    response = respond(model, model.waves.frequencies).motion[0]
    return dict(zip(model.structure.names, response, strict=True))


def box_hull(folder, size, draft, **keys):
    """A rigid box of `size` (x, y, z), centred on the axis."""
    import meshio

    corners = (np.array(list(np.ndindex(2, 2, 2))) - [0.5, 0.5, 0]) * size - [0, 0, draft]
    faces = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
    meshio.write_points_cells(folder / "box.obj", corners, [("quad", faces)])
    return RigidHull(path=folder / "box.obj", **keys)


def made_sphere(**changes):
    """The usual sphere, of neo-Hookean rubber, with its sizes as the made ones."""
    rubber = {"youngs_modulus": None, "material": NeoHookean(shear_modulus=SHEAR_MODULUS)}
    return sphere(**rubber | {"geometry": "as-made"} | changes)


def air_bag(**changes):
    return attrs.evolve(Case.load(ROOT / "examples" / "air-bag.toml").simulation.shell, **changes)
