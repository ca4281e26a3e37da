"""Rigid spheres against Hulme, the paper, OES Task 10 and a measured decay."""

import numpy as np
import pytest

from flexbuoy.coupling import respond
from flexbuoy_plugins import Capytaine, Damper, RegularWave
from helpers import RIGID, outside_data, problem, simulation
from references import HULME, TABLE_3_RIGID, kramer_error, oes_decay_errors, oes_simulation


def test_hulme_table():
    frequencies = np.sqrt(HULME[:, 0] * 9.81 / 2)
    solved = Capytaine().solve(problem(RIGID, frequencies))
    mass = 1025 * 2 / 3 * np.pi * 8
    assert solved.added_mass[:, 0, 0] / mass == pytest.approx(HULME[:, 1], abs=0.002)
    assert solved.damping[:, 0, 0] / mass / frequencies == pytest.approx(HULME[:, 2], abs=0.002)
    assert solved.infinite_added_mass[0, 0] / mass == pytest.approx(0.5, abs=0.002)


@pytest.mark.parametrize("name", TABLE_3_RIGID)
def test_rigid_columns_of_table_3(name):
    period, height, duration, heave, energy = TABLE_3_RIGID[name]
    result = simulation(shell=RIGID, sea=RegularWave(height=height, period=period)).run(duration)
    heave_tolerance, energy_tolerance = (0.03, 0.04) if name == "RS06" else (0.01, 0.015)
    assert result.heave_peak_to_peak == pytest.approx(heave, rel=heave_tolerance)
    assert result.energy == pytest.approx(energy, rel=energy_tolerance)


@pytest.mark.parametrize("name", ["rao_noPTO_S0.01", "rao_PTO_S0.01", "rao_PTO_S0.002"])
def test_oes_task_10_responses(name):
    folder = outside_data("reference/oes_task10")
    table = np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1)
    conditions = np.loadtxt(folder / "regular_wave_conditions.csv", delimiter=",", skiprows=1)
    for (period, *participants), damping in zip(table, conditions[:, 3], strict=True):
        forces = [] if "noPTO" in name else [Damper(damping=damping)]
        model = oes_simulation(sea=RegularWave(height=0.01, period=period), forces=forces).model()
        response = abs(respond(model, model.waves.frequencies).motion[0, 0])
        assert 0.99 * min(participants) <= response <= 1.01 * max(participants), period


def test_oes_task_10_small_decay():
    errors = oes_decay_errors(1)
    assert max(error for name, error in errors.items() if "(Lin)" in name) < 0.03


def test_kramer_measured_decay():
    error = kramer_error()
    print(error)
    assert error < 0.03
