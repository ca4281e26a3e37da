"""Wave directions in site files, and the studies that use them."""

import attrs
import numpy as np
import pytest
import xarray as xr

from flexbuoy import Body, Case, InputError
from flexbuoy.support import collect_warnings
from flexbuoy_plugins import (
    Bretschneider,
    Capytaine,
    Damper,
    FrequencyDomain,
    QuadraticDrag,
    Spring,
    power_matrix,
    read_site,
)
from flexbuoy_plugins.tools.optimize.objective import Objective
from helpers import cylinder

SEA = Bretschneider(significant_height=0.3, peak_period=5)
SURGE = [Damper(damping=2e4, direction="surge"), Spring(stiffness=2e4, direction="surge")]
CELL = {"heights": [0.3], "periods": [5]}


def site(folder, label, *directions, **options):
    rows = "".join(
        f"0.3,{5 + n / 1e6},{1 / len(directions)},{one}\n" for n, one in enumerate(directions)
    )
    (folder / "site.csv").write_text(f"Hs,Tp,probability,{label}\n{rows}")
    return read_site(folder / "site.csv", **options)


def surging(**changes):
    body = Body(freedoms=["surge"], centre_of_mass=[0, 0, -2], inertia=[6e4, 6e4, 5e4])
    parts = {"body": body, "forces": SURGE, "hydro": Capytaine(rings=12), "sea": SEA}
    return Case(simulation=cylinder(**parts | {"coupler": FrequencyDomain()} | changes))


@pytest.mark.parametrize(
    ("label", "values", "options"),
    [
        ("MWD", (270, 180, 999), {}),
        ("MWD", ("W", "s", "MM"), {}),
        ("Wave direction (going to)", (90, 0, -99), {}),
        ("direction from (rad)", (4.712389, 3.141593, ""), {}),
        ("Dir", (0, 90, ""), {"direction_kind": "cartesian"}),
        ("angle", (-90, 180, ""), {"direction_kind": "from", "direction_column": "4"}),
    ],
)
def test_waves_from_the_west_and_south_travel_east_and_north(tmp_path, label, values, options):
    for bearing, wanted in ((90, [0, 90]), (0, [-90, 0]), (120, [30, 120])):
        with collect_warnings() as warnings:
            found = site(tmp_path, label, *values, bearing=bearing, **options).headings
        assert np.degrees(found) == pytest.approx([*wanted, np.nan], abs=1e-4, nan_ok=True)
        assert len(warnings) == 1 and "33% of the waves" in warnings[0]


def test_a_direction_may_come_minutes_after_its_period(tmp_path):
    rows = "".join(
        f"2019 04 02 {hour} 10 1.5 8 MM\n2019 04 02 {hour} 20 1.5 MM {10 * hour}\n"
        for hour in (11, 12)
    )
    (tmp_path / "buoy.txt").write_text(f"#YY MM DD hh mm WVHT DPD MWD\n{rows}")
    with collect_warnings():
        found = read_site(tmp_path / "buoy.txt", bearing=0)
    assert np.degrees(found.headings) == pytest.approx([70, 60])


def test_the_whole_seas_mean_direction_is_chosen(tmp_path):
    label = "WDIR,wind direction,swell direction,peak direction,directional spread,mean wave dir"
    with collect_warnings() as warnings:
        found = site(tmp_path, label, "1,2,3,4,5,250", bearing=90)
    assert np.degrees(found.headings) == pytest.approx([20])
    assert "taken as where the waves come from" in warnings[0]


@pytest.mark.parametrize(
    ("name", "described", "degrees"),
    [
        ("mwd", {"long_name": "Mean wave direction", "units": "Degree true"}, 250),
        ("VMDR", {"standard_name": "sea_surface_wave_from_direction"}, 250),
        ("thq", {"standard_name": "sea_surface_wave_to_direction"}, 70),
    ],
)
def test_netcdf_directions(tmp_path, name, described, degrees):
    ones = np.ones(400)
    xr.Dataset(
        {
            "swh": ("time", ones),
            "pp1d": ("time", 8 * ones),
            "mdww": ("time", ones, {"long_name": "Mean direction of wind waves"}),
            name: ("time", degrees * ones, described),
        },
        {"time": ("time", np.arange(400.0), {"units": "days since 2020-01-01"})},
    ).to_netcdf(tmp_path / "site.nc", engine="scipy")
    assert np.degrees(read_site(tmp_path / "site.nc", bearing=90).headings) == pytest.approx(20)


@pytest.mark.parametrize(
    ("label", "value", "options", "words"),
    [
        ("note", 1, {"bearing": 0}, "--direction-column"),
        ("MWD", 999, {"bearing": 0}, "holds no directions"),
        ("MWD", "12x", {"bearing": 0}, "line 2: MWD = '12x'"),
        ("MWD", 1, {"bearing": float("nan")}, "--bearing = nan"),
        ("MWD", 1, {"direction_kind": "from"}, "--bearing is missing"),
    ],
)
def test_faulty_directions_are_refused(tmp_path, label, value, options, words):
    with pytest.raises(InputError, match=words):
        site(tmp_path, label, value, **options)


def test_annual_power_of_surge_goes_as_cosine_squared(tmp_path):
    def powers(case, **options):
        study = power_matrix(case, site=site(tmp_path, "MWD", 270, 210, 235, **options), **CELL)
        return study.dataset["mean_power"].item(), study.summary

    ahead, ignored = powers(surging())
    assert ignored["site"]["mean_power"] == pytest.approx(ahead, rel=1e-4)
    assert any("--bearing" in warning for warning in ignored["warnings"])
    twice = np.cos(2 * np.radians([0, 60, 35])).mean()
    share = powers(surging(), bearing=90)[1]["site"]["mean_power"] / ahead
    assert share == pytest.approx((1 + twice) / 2, abs=0.002)
    spread = surging(sea=attrs.evolve(SEA, spreading="cos-n", spreading_exponent=2))
    cell, summary = powers(spread, bearing=90)
    assert cell / ahead == pytest.approx(0.75, rel=1e-4)
    assert summary["site"]["mean_power"] / ahead == pytest.approx((1 + twice / 2) / 2, abs=0.002)
    with pytest.raises(InputError, match="--bearing: a matrix of runs in time"):
        power_matrix(spread, site=site(tmp_path, "MWD", 270, bearing=0), in_time=True, **CELL)


@pytest.mark.parametrize("drag", [[], [QuadraticDrag(coefficient=20, direction="surge")]])
def test_optimize_meets_the_sites_directions(tmp_path, drag):
    case, oblique = surging(forces=SURGE + drag), site(tmp_path, "MWD", 210, bearing=90)
    found = Objective(case, oblique, None, {}).flexible({}).figures
    turned = case.changed({"sea.heading_degrees": 60})
    wanted = turned.simulation.run(duration=5).summary["mean_power"]
    assert found["mean_power"] == pytest.approx(wanted, rel=5e-3)
