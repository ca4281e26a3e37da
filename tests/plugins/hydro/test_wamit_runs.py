"""Output of WAMIT itself."""

import shutil

import numpy as np
import pytest

from flexbuoy import Simulation
from flexbuoy.coupling import respond
from flexbuoy.support import collect_warnings
from flexbuoy_plugins import RegularWave
from flexbuoy_plugins.formats.wamit.files import read_wamit
from flexbuoy_plugins.hydro.wamit import Wamit
from helpers import outside_data, relative_error

BARGE, SPHERE = "wamit/barge_generalized_modes", "wamit/sphere_r5_depth50"
MODES = {"heave": 3, "surge": 1, "pitch": 5, "mode7": 7, "mode8": 8, "mode9": 9, "mode10": 10}


def barge(period=8, **options):
    hydro = Wamit(path=outside_data(BARGE), dofs=list(MODES), **options)
    return Simulation(hydro=hydro, sea=RegularWave(height=2, period=period))


def wamit_motions():
    """Periods, and each mode's response for exp(-i w t)."""
    rows = np.loadtxt(outside_data(BARGE) / "barge.4", skiprows=1).reshape(-1, 10, 7)
    return rows[:, 0, 0], (rows[..., 5] - 1j * rows[..., 6])[:, np.array([*MODES.values()]) - 1]


def test_the_barge_responds_as_wamit_says():
    periods, expected = wamit_motions()
    with collect_warnings():
        motion = respond(barge().model(), 2 * np.pi / periods).motion
    # The run set IOPTN(4) = 1, so WAMIT moved the barge with Haskind's forces, which it did not
    # save. That is the likely reason why we part from it as waves shorten; it is unconfirmed.
    for shortest, size, degrees in ((4, 1e-3, 0.3), (0, 1e-2, 1.5)):
        chosen = periods >= shortest
        for own, theirs in zip(motion[chosen].T, expected[chosen].T, strict=True):
            assert relative_error(own, theirs) < size
            large = np.abs(theirs) > 0.01 * np.abs(theirs).max()
            assert np.abs(np.angle(own[large] / theirs[large], deg=True)).max() < degrees


def test_the_barge_settles_to_wamits_motion_in_time():
    periods, expected = wamit_motions()
    late = barge(7.5).run(300, ramp=40).dataset.sel(time=slice(200, None))
    phase = 2 * np.pi / 7.5 * late["time"].values
    basis = np.column_stack([np.cos(phase), np.sin(phase), phase**0, phase])  # surge may drift
    real, imaginary, *_ = np.linalg.lstsq(basis, late["displacement"].values)[0]
    assert real + 1j * imaginary == pytest.approx(expected[periods == 7.5][0], rel=0.01)


def copied(name, folder, *suffixes):
    folder.mkdir()
    for path in outside_data(name).iterdir():
        if path.suffix in suffixes:
            shutil.copy(path, folder)
    return read_wamit(folder)


@pytest.mark.parametrize(
    ("name", "volume", "depth"), [(BARGE, 4000, np.inf), (SPHERE, 261.364, 50)]
)
def test_the_report_and_the_numeric_files_each_suffice(tmp_path, name, volume, depth):
    whole = read_wamit(outside_data(name))
    report = copied(name, tmp_path / "a", ".out")
    numeric = copied(name, tmp_path / "b", ".1", ".3", ".hst", ".pot", ".gdf", ".cfg", ".frc")
    assert whole.bodies["body1"] == pytest.approx((volume, 5))
    assert numeric.bodies["body1"].draft == pytest.approx(5)
    for data in (report, numeric):
        assert (data.dofs, data.depth, data.density) == (whole.dofs, depth, whole.density)
        assert relative_error(data.added_mass, whole.added_mass) < 1e-6
        assert relative_error(data.infinite_added_mass, whole.infinite_added_mass) < 1e-6
        assert relative_error(data.excitation, whole.excitation) < np.radians(0.501)
        assert relative_error(data.stiffness[:6, :6], whole.stiffness[:6, :6]) < 1e-4
    other = numeric if name == BARGE else report  # from the .frc, or the radii of gyration
    assert relative_error(other.mass, whole.mass) < 1e-5
