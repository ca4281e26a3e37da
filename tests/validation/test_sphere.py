"""The spherical shell against closed forms and published values."""

import numpy as np
import pytest

from flexbuoy import InputError, Water
from flexbuoy_plugins import Bretschneider, FrequencyDomain, RegularWave
from helpers import RIGID, expected_power, simulation, sphere
from references import CALCULIX_POWERS

pytestmark = pytest.mark.usefixtures("shared_work")


def closed_form(degree, poisson, slenderness):
    """Both roots of the frequency equation (Soedel), as w^2 rho R^2 / E."""
    m, bend = degree * (degree + 1) - 2, slenderness**2 / 12
    a = 3 * (1 + poisson) + m + bend * (m + 3) * (m + 1 + poisson)
    b = 1 - poisson**2 + bend * ((m + 1) ** 2 - poisson**2)
    return (a + np.array([-1, 1]) * np.sqrt(a**2 - 4 * m * b)) / (2 * (1 - poisson**2))


def modal_frequencies(shell):
    structure = shell.build(Water())
    squares = np.diag(structure.elastic_stiffness) / np.diag(structure.mass)
    return dict(zip(structure.names, np.sqrt(squares), strict=True))


@pytest.mark.parametrize("bending", [True, False])
def test_frequencies_match_the_closed_form(bending):
    found = modal_frequencies(sphere(density=1500, bending=bending))
    for degree in range(13):
        roots = np.sqrt(np.abs(closed_form(degree, 0.3, 0.05 * bending)) * 2e6 / 1500) / 2
        assert found[f"n{degree}-membrane"] == pytest.approx(roots[1], rel=1e-8)
        if degree > 1:
            assert found[f"n{degree}-bending"] == pytest.approx(roots[0], rel=1e-8)


def test_frequencies_match_code_aster_sdls07():
    shell = sphere(radius=2.5, youngs_modulus=200e9, density=7800, max_degree=10)
    published = [237.25, 282.85, 305.24, 324.17, 346.76, 376.68, 416.0, 465.75, 526.20]
    found = modal_frequencies(shell)
    hertz = [found[f"n{degree}-bending"] / (2 * np.pi) for degree in range(2, 11)]
    assert hertz == pytest.approx(published, rel=1e-3)
    assert shell.build(Water()).dry_frequencies()[0] / (2 * np.pi) == pytest.approx(
        237.25, rel=1e-3
    )


def test_water_stiffness_of_heave_and_breathing():
    water = sphere(max_degree=0).build(Water()).static_stiffness["water"]
    assert water == pytest.approx(1025 * 9.81 * np.pi * 4 * np.array([[1, -2], [-2, 3]]), rel=1e-4)


def test_static_membrane_force_at_the_keel():
    stress = sphere().build(Water()).stress
    force = 0.1 * stress.stress[0].mean(axis=1)
    assert force[0] == pytest.approx([3240, 3240], rel=0.01)
    assert force.min() == pytest.approx(3240, rel=0.01)


def test_breathing_under_pressure_has_the_stiffness_of_gas_alone():
    """Gas adds 3 gamma P/R per area, less 2p/R from the growing area; prestress adds p/R."""
    structure = sphere(max_degree=0, gauge_pressure=5e6).build(Water())
    terms, area = structure.static_stiffness, 16 * np.pi
    assert terms["gas"][1, 1] == pytest.approx(area * (4.2 * 5101325 - 1e7) / 2, rel=1e-4)
    assert terms["prestress"][1, 1] == pytest.approx(area * 5e6 / 2, rel=2e-3)


@pytest.mark.parametrize("modulus", [2e5, 2e6])
def test_the_water_crushes_a_soft_unpressurised_shell(modulus):
    with pytest.raises(InputError, match=r"statically unstable.*gauge_pressure"):
        simulation(shell=sphere(youngs_modulus=modulus, gauge_pressure=0, gas_exponent=0)).model()


def test_a_stiffer_one_stands_with_a_warning_of_buckling():
    shell = sphere(youngs_modulus=1e7, gauge_pressure=0, gas_exponent=0)
    result = simulation(shell=shell, coupler=FrequencyDomain()).run(30)
    assert any("buckling" in warning for warning in result.warnings)


@pytest.mark.parametrize("share", [0.1, 0.3, 0.8])
def test_draft_follows_from_mass(share):
    mass = share * 1025 * 4 / 3 * np.pi * 8
    structure = sphere(mass=mass).build(Water())
    draft = structure.surface.draft
    assert 1025 * np.pi * draft**2 * (6 - draft) / 3 == pytest.approx(mass, rel=1e-4)
    area = np.pi * draft * (4 - draft)
    assert structure.stiffness[0, 0] == pytest.approx(1025 * 9.81 * area, rel=1e-4)


@pytest.mark.parametrize(
    ("sea", "rigid", "flexible"),
    [
        (RegularWave(period=2.5, height=0.194), 103.9, 82.5),
        (RegularWave(period=3, height=0.278), 413.9, 453.8),
        (RegularWave(period=4, height=0.464), 573.0, 607.3),
        (RegularWave(period=8, height=1.158), 828.6, 835.4),
        (Bretschneider(peak_period=4, significant_height=0.464), 314.6, 327.7),
    ],
)
def test_powers_match_a_separate_prototype(sea, rigid, flexible):
    summary = simulation(sea=sea, coupler=FrequencyDomain()).run(60).summary
    assert summary["mean_power"] == pytest.approx(flexible, rel=0.01)
    assert summary["rigid"]["mean_power"] == pytest.approx(rigid, rel=0.01)


@pytest.mark.parametrize(("period", "height", "power"), CALCULIX_POWERS)
def test_powers_match_calculix_with_stock_capytaine(period, height, power):
    model = simulation(sea=RegularWave(period=period, height=height)).model()
    assert expected_power(model) == pytest.approx(power, rel=0.01)


def test_a_stiff_shell_is_the_rigid_buoy():
    result = simulation(shell=sphere(youngs_modulus=1e10)).run(100)
    assert abs(result.gain) < 1e-3
    assert result.energy == pytest.approx(simulation(shell=RIGID).run(100).energy, rel=1e-3)


def test_power_converges_with_degree():
    low, middle, high = (
        expected_power(simulation(shell=sphere(max_degree=degree)).model())
        for degree in (4, 12, 24)
    )
    assert abs(middle - high) < min(1e-3 * high, abs(low - high))
