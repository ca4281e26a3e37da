"""Seas of several headings on hulls that are not round, on stored files and on several bodies."""

import attrs
import numpy as np
import pytest

from flexbuoy import Body, Coefficients, HydroSolver, InputError, Simulation, Waves
from flexbuoy.coupling import open_loop, respond
from flexbuoy.support import collect_warnings
from flexbuoy_plugins import Bretschneider, Capytaine, Damper, QuadraticDrag, RegularWave
from helpers import box_hull, cylinder, relative_error

SPREAD = Bretschneider(
    significant_height=0.3, peak_period=5, spreading="cos-n", spreading_exponent=2
)
PANELS = Capytaine(lid=False)  # a turned hull would get another lid


def towards(*degrees):
    ones = np.ones(len(degrees))
    return Waves(
        frequencies=1.5 * ones, amplitudes=ones, headings=np.radians(degrees), independent=True
    )


def built(device):
    with collect_warnings():
        return device.model(refine=False)


def at_heading(model, degrees):
    """The same model in a long-crested sea."""
    waves = attrs.evolve(model.waves, heading=np.radians(degrees), headings=None, ensemble=None)
    return attrs.evolve(model, waves=waves, solved={})


@attrs.frozen(kw_only=True)
class Released(HydroSolver):
    """A solver that knows nothing of headings."""

    def solve(self, problem):
        return PANELS.solve(problem)

    @property
    def costly(self):
        return True


@pytest.mark.slow
@pytest.mark.parametrize("hydro", [PANELS, Released()])
def test_a_box_is_solved_at_each_heading(tmp_path, hydro):
    sea = RegularWave(height=0.1, period=4, heading_degrees=20)
    model = built(cylinder(shell=box_hull(tmp_path, (6, 3, 5), 3), hydro=hydro, sea=sea))
    found = respond(model, towards(20, 65, -100))
    for row, degrees in enumerate((20, 65, -100)):
        wanted = respond(at_heading(model, degrees), np.array([1.5]))
        assert relative_error(found.motion[row], wanted.motion[0]) < 1e-6
        assert found.limit[row] == pytest.approx(wanted.limit[0], rel=1e-5)
    assert np.all(found.power <= found.limit)


@attrs.frozen(kw_only=True)
class Tabled(HydroSolver):
    """Stored results with a force of exp(i ripple cos(heading)), as a body off the origin has."""

    capabilities = frozenset({"headings"})
    degrees: tuple[float, ...] | None
    ripple: float = 1.0

    def known_headings(self):
        return self.degrees and np.radians(self.degrees)

    def solve(self, problem):
        if self.degrees:
            assert np.isclose(
                np.exp(1j * self.known_headings()), np.exp(1j * problem.heading)
            ).any()
        ones = np.ones((len(problem.frequencies), 1, 1))
        force = ones[:, 0] * np.exp(1j * self.ripple * np.cos(problem.heading))
        return Coefficients(
            frequencies=problem.frequencies, added_mass=ones, damping=ones, excitation=force
        )


def tabled(folder, degrees, ripple=1.0):
    hydro = Tabled(degrees=degrees and tuple(degrees), ripple=ripple)
    return built(Simulation(shell=box_hull(folder, (6, 3, 5), 3), hydro=hydro, sea=SPREAD))


@pytest.mark.parametrize("degrees", [range(0, 360, 15), range(-90, 91, 10), None])
def test_other_headings_are_interpolated(tmp_path, degrees):
    wanted = np.linspace(-88, 88, 50)
    with collect_warnings() as warnings:
        found = open_loop(tabled(tmp_path, degrees), towards(*wanted)).excitation[:, 0]
    assert relative_error(found, np.exp(1j * np.cos(np.radians(wanted)))) < 2e-4
    assert not warnings


def test_headings_that_are_too_sparse_are_refused_or_doubted(tmp_path):
    for degrees in (range(0, 91, 10), range(0, 360, 45)):
        with pytest.raises(InputError, match="waves towards -15 degrees"):
            open_loop(tabled(tmp_path, degrees), towards(0, -15))
    assert open_loop(tabled(tmp_path, [0, 90]), towards(0, 90)).excitation[1, 0] == pytest.approx(1)
    with collect_warnings() as warnings:
        open_loop(tabled(tmp_path, range(0, 360, 30), ripple=4), towards(0, 15))
    assert "changes too sharply between the solved headings" in warnings[0]


@pytest.mark.parametrize("position", [(0, 0), (7, -4)])
def test_a_body_of_a_device_meets_each_heading_where_it_stands(position):
    alone = cylinder(hydro=Capytaine(rings=12), sea=SPREAD)
    drag = QuadraticDrag(coefficient=20, direction="surge")
    alone = attrs.evolve(alone, forces=[Damper(damping=5000, direction="surge"), drag])
    body = attrs.evolve(alone.body, name="can", shell=alone.shell, position=position)
    extra = Body(name="weight", dry=True, mass=10, freedoms=[], position=position)
    forces = [attrs.evolve(force, body="can") for force in alone.forces]
    device = attrs.evolve(alone, shell=None, body=None, bodies=[body, extra], forces=forces)
    one, placed = built(alone), built(device)
    waves = one.waves
    along = position[0] * np.cos(waves.headings) + position[1] * np.sin(waves.headings)
    lags = np.exp(1j * one.water.wavenumber(waves.frequencies) * along)[:, None]
    found, wanted = respond(placed, waves).motion[:, :6], respond(one, waves).motion * lags
    assert relative_error(*(waves.amplitudes[:, None] * one for one in (found, wanted))) < 2e-3


def test_damping_that_is_lost_in_noise_does_not_raise_the_power_limit(tmp_path):
    class Noisy(Capytaine):
        def solve(self, problem):
            solved = super().solve(problem)
            kept = np.where(solved.frequencies > 2.5, 1e-15, 1)
            return attrs.evolve(solved, damping=solved.damping * kept[:, None, None])

    frequencies, limits = np.array([1.0, 3.0]), []
    for solver in (Capytaine(), Noisy()):
        case = Simulation(
            shell=box_hull(tmp_path, (2, 2, 2), 1),
            sea=Bretschneider(significant_height=0.1, peak_period=4),
            hydro=solver,
        )
        with collect_warnings():
            model = case.model(refine=False)
            limits.append(open_loop(model, frequencies).limit)
    # A small hull in heave takes the power in a wavelength over 2 pi.
    crest = model.water.energy_flux(frequencies) / model.water.wavenumber(frequencies)
    assert limits[1] == pytest.approx(crest, rel=0.05) and limits[1][0] == pytest.approx(
        limits[0][0], rel=0.01
    )
