"""Each format's centres of rotation and of mass."""

import numpy as np
import pytest

from flexbuoy import Water
from flexbuoy_plugins.formats.nemoh.calculation import BodyEntry, Calculation
from flexbuoy_plugins.formats.nemoh.hydrostatics import body_hydrostatics
from flexbuoy_plugins.formats.wamit import hams
from flexbuoy_plugins.formats.wamit.inputs import Potential, read_centres
from flexbuoy_plugins.formats.wamit.placement import read_frames
from flexbuoy_plugins.formats.wamit.xbody import Origin


@pytest.mark.parametrize(
    ("lines", "centre"),
    [
        ("-0.5 VCG\n1 0 0\n0 1 0\n0 0 1\n0\n0\n", [10.2, 5, -2.5]),
        ("1025.\n1. 0. -0.5 XCG\n0\n0\n0\n0\n0\n", [10, 6, -2.5]),
    ],
)
def test_wamits_centre_of_gravity_is_in_the_bodys_axes(tmp_path, lines, centre):
    (tmp_path / "run.frc").write_text(f"title\n1 1 1 1 0 0 0 0 0\n{lines}")
    potential = Potential(origins=(Origin(10, 5, -2, 90),))
    entered = read_centres(tmp_path / "run.frc", 1)
    frame = read_frames(None, None, potential, entered, {"body1": (10.2, 5)}, 1)["body1"]
    assert (frame.pivot.tolist(), frame.turn) == ([10, 5, -2], 90)
    assert frame.centre_of_mass == pytest.approx(centre)


def test_hams_states_both_centres(tmp_path):
    (tmp_path / "ControlFile.in").write_text("  Reference_body_center   0.0  1.0  -2.0\n")
    (tmp_path / "Hydrostatic.in").write_text(" Center of Gravity:\n  0.0E+00 1.0E+00 -3.0E+00\n")
    frame = hams.read_frame(hams.Control(tmp_path / "ControlFile.in", np.inf, "period"))
    assert (frame.pivot.tolist(), frame.centre_of_mass.tolist()) == ([0, 1, -2], [0, 1, -3])


@pytest.mark.parametrize("points", [[[3, 0, 1]] * 3, [[0, 0, -1], [3, 0, 1], [0, 2, 0]]])
def test_nemohs_stiffness_moves_from_its_centre_of_mass_to_the_axes_solved(tmp_path, points):
    heave = 1000 * 9.81 * 20
    (tmp_path / "Hydrostatics.dat").write_text(
        " XF = 1.000 - XG = 1.000\n YF = 0.000 - YG = 0.000\n ZF = -1.000 - ZG = -2.000\n"
        " Displacement = 0.4E+02\n Waterplane area = 0.2E+02\n"
    )
    np.savetxt(tmp_path / "KH.dat", np.diag([0, 0, heave, 5e5, 6e5, 0]))
    np.savetxt(tmp_path / "Inertia.dat", np.diag([8e4, 8e4, 8e4, 2e5, 4e5, 6e5]))
    motions = np.eye(6)
    motions[3:, :3] = np.cross(points, np.eye(3))
    bodies = [BodyEntry("hull.dat", 1, 1, motions, motions)]
    water, one = Water(density=1000, gravity=9.81), np.ones(1)
    case = Calculation(tmp_path / "Nemoh.cal", water, np.zeros(2), bodies, one, one)
    found = body_hydrostatics(case, 0, None)
    assert found.frame.twists() == pytest.approx(motions)
    assert found.frame.centre_of_mass == pytest.approx([1, 0, -2])
    assert np.diag(found.frame.tensor) == pytest.approx([1e5, 2e5, 3e5])  # of the displaced mass
    # Pitching about x = 3 lifts the waterplane, at x = 1, by 2 m for each radian.
    assert found.stiffness[[2, 4], 4] == pytest.approx([2 * heave, 6e5 + 4 * heave])
