"""Seeded hulls, loads and seas, each with its estimated and its true discretisation error."""

import attrs
import numpy as np

import flexbuoy_plugins as parts
from flexbuoy import Simulation, Water
from flexbuoy.coupling import respond
from flexbuoy.support import collect_warnings, one_thread


def _hull(kind, random):
    radius, aspect = random.uniform(0.5, 5), random.uniform(0.5, 2)
    height = radius * aspect
    # From a soft, thick wall to a stiff, thin one, with gas enough to hold it
    slenderness = 10 ** random.uniform(1.3, 2.3)
    wall = {
        "thickness": radius / slenderness,
        "youngs_modulus": 1e5 * radius * slenderness * 10 ** random.uniform(0, 1.5),
        "gauge_pressure": 1.2e4 * radius * max(aspect, 1),
        "loss_factor": 0.05,
    }
    if kind == 0:
        return parts.LegendreSphere(radius=radius, **wall), radius
    if kind == 1:
        return parts.Spheroid(radius=radius, height=(1.5 + aspect / 2) * radius, **wall), radius
    if kind == 2:
        wall["gauge_pressure"] *= 2
        return parts.Capsule(radius=radius, height=2 * radius + height, **wall), radius
    if kind == 3:
        plate = {"thickness": radius / 20, "youngs_modulus": 2e7 * radius, "loss_factor": 0.02}
        plate["gauge_pressure"] = 4500 * height
        return parts.FlexibleBottomCan(radius=radius, height=height, **plate), radius
    inner, turn = random.uniform(0.3, 0.85), np.linspace(0, 2 * np.pi, 61)
    outlines = {
        4: [[inner, -1], [1, -1], [1, 1], [inner, 1], [inner, -1]],  # a moonpool
        5: [[0, -1], [1, -1], [1, -0.9], [inner, -0.9], [inner, 1], [0, 1]],  # a heave plate
        6: [[0, -1], [1, 0.2], [1, 1], [0, 1]],  # a cone
        7: [[0, -0.04], [1, -0.04], [1, 1], [0, 1]],  # a raft
        8: np.column_stack([0.7 + 0.3 * np.cos(turn), 0.3 * np.sin(turn) / aspect]),  # a torus
        9: [[0, -1], [1, -1], [1, -0.3], [inner, 0.1], [inner, 1], [0, 1]],  # a shoulder
    }
    points = np.array(outlines[kind]) * [radius, height]
    return parts.ShellOfRevolution(points=points, rigid=True), radius


def varied_case(seed):
    """Every third case has a coarse resolution that the user has fixed."""
    random = np.random.default_rng(seed)
    shell, radius = _hull(seed % 10, random)
    structure = shell.build(Water())
    mass, stiffness = structure.mass[0, 0], structure.stiffness[0, 0]
    period = 2 * np.pi * np.sqrt((mass + 500 * radius**3) / stiffness) * random.uniform(0.8, 1.6)
    sea = parts.RegularWave(height=0.01 * radius, period=period)
    if random.random() < 0.4:
        sea = parts.Jonswap(significant_height=0.01 * radius, peak_period=period, components=48)
    depth = structure.draft + radius * 10 ** random.uniform(-1, 1)
    place = [{}, {"at": "keel"}, {"at": "ring", "ring_degrees": random.uniform(100, 170)}]
    place = place[random.integers(3) * (not shell.rigid)]
    damping = np.sqrt(mass * stiffness) * 10 ** random.uniform(-1.5, 0)
    hydro = parts.Capytaine()
    if seed % 3 == 2:
        hydro = parts.Capytaine(rings=random.integers(6, 16))
        if not shell.rigid:
            key = "max_degree" if isinstance(shell, parts.LegendreSphere) else "modes"
            shell = attrs.evolve(shell, **{key: random.integers(1, 5)})
    return Simulation(
        shell=shell,
        sea=sea,
        forces=[parts.Damper(damping=damping, **place)],
        water=Water(depth=depth if random.random() < 0.5 else np.inf),
        hydro=hydro,
        coupler=parts.FrequencyDomain(),
    )


def _figures(model, response):
    squares = np.abs(model.waves.amplitudes) ** 2
    return np.array(
        [response.power @ squares, np.sqrt(np.abs(response.motion[:, 0]) ** 2 @ squares)]
    )


def errors(case):
    """Estimated and true errors in (power, motion), and the warnings.

    The truth has a far finer mesh and basis, and is solved at every frequency of the sea.
    """
    with one_thread(), collect_warnings() as warnings:
        model = case.converged()[1]
    frequencies = model.waves.frequencies
    finest = (
        {"max_degree": 56} if hasattr(case.shell, "max_degree") else {"elements": 300, "modes": 70}
    )
    shell = case.shell if case.shell.rigid else attrs.evolve(case.shell, **finest)
    with one_thread(), collect_warnings():
        exact = attrs.evolve(case, shell=shell, hydro=parts.Capytaine(rings=270)).model(
            refine=False
        )
        covered = frequencies[frequencies <= model.planned[-1] * (1 + 1e-5)]
        exact = attrs.evolve(exact, planned=covered) if len(covered) > 1 else exact
        ours, truth = (_figures(one, respond(one, frequencies)) for one in (model, exact))
    estimated = [model.discretisation.error(name).item() for name in ("mean_power", "motion")]
    return np.array(estimated), np.abs(ours / truth - 1), warnings
