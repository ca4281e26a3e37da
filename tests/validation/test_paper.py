"""The paper's formulation, against a separate frequency-domain prototype of it."""

import runpy

import pytest

from flexbuoy.coupling import March
from flexbuoy_plugins import (
    Bretschneider,
    Capytaine,
    FrequencyDomain,
    OneWay,
    Published,
    RegularWave,
    TwoWay,
)
from helpers import RIGID, ROOT, paper_sphere, simulation, warned
from references import TABLE_3_RIGID

pytestmark = pytest.mark.usefixtures("shared_work")

THICKNESSES = [0.1, 0.1, 0.1, 0.15, 0.2, 0.2, 0.2, 0.25, 0.25]
GAINS = [-50.5, 14.1, 48.4, 19.8, 9.8, 7.3, 4.5, 2.4, 1.8]


def published(name, **changes):
    period, height = TABLE_3_RIGID[name][:2]
    return simulation(
        sea=RegularWave(height=height, period=period), formulation=Published(), **changes
    )


@pytest.mark.parametrize(
    ("name", "thickness", "gain"), list(zip(TABLE_3_RIGID, THICKNESSES, GAINS, strict=True))
)
def test_published_gains(name, thickness, gain):
    result = published(name, shell=paper_sphere(thickness=thickness)).run(300)
    assert 100 * result.gain == pytest.approx(gain, abs=1.5)


def test_beating_the_capture_limit_and_failing_statics_are_reported():
    shell = paper_sphere(branches="both", gas_exponent=0)
    result = published("RS07", shell=shell, coupler=FrequencyDomain()).run(30)
    ratio = result.summary["capture_width"] / result.summary["capture_width_limit"]
    assert ratio == pytest.approx(1.19, abs=0.02)
    assert warned(result, "capture limit") and warned(result, "ignores the static load")


@pytest.mark.parametrize(("name", "difference"), [("RS06", -0.4), ("RS09", 1.2), ("RS14", 2.0)])
@pytest.mark.slow
def test_rigid_two_way_energy(name, difference):
    """On a coarse mesh, whose error the two runs share."""
    duration = TABLE_3_RIGID[name][2]
    parts = {"shell": RIGID, "hydro": Capytaine(rings=12, sectors=16)}
    one, two = (
        published(name, coupler=c, **parts).run(duration).energy
        for c in (OneWay(), TwoWay(interval=0.05))
    )
    assert 100 * (two / one - 1) == pytest.approx(difference, abs=0.7)


@pytest.mark.parametrize("radiation", ["convolution", "peak-frequency"])
@pytest.mark.filterwarnings("ignore:.*significant height")
def test_irregular_seas_take_added_mass_at_the_top_frequency(radiation):
    sea = Bretschneider(significant_height=0.4, peak_period=4, max_frequency=3.5)
    model = simulation(shell=paper_sphere(), sea=sea, formulation=Published()).model()
    fluid = March(model, radiation=radiation).fluid.floating
    assert fluid.added_mass == pytest.approx(
        model.coefficients(model.waves.frequencies).added_mass[-1]
    )
    if radiation == "peak-frequency":
        peak = abs(model.waves.amplitudes).argmax()
        assert fluid.damping == pytest.approx(
            model.coefficients(model.waves.frequencies).damping[peak]
        )


def test_the_published_kernel_is_kept_whole_though_it_is_not_passive():
    sea = Bretschneider(significant_height=0.4, peak_period=4, max_frequency=6)
    result = simulation(shell=paper_sphere(thickness=0.15), sea=sea, formulation=Published()).run(
        20
    )
    assert not warned(result, "radiation memory")


def test_aitken_loses_less_accuracy_at_a_long_interval():
    errors = runpy.run_path(str(ROOT / "examples" / "aitken.py"))["errors"]()
    assert errors["aitken"] < errors["extrapolate"] < errors["hold"] / 2
