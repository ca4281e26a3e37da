"""Sites in NetCDF, laid out as ERA5 and Copernicus Marine deliver them."""

import argparse
import zipfile

import h5py
import numpy as np
import pytest
import xarray as xr

from flexbuoy import InputError
from flexbuoy.support import collect_warnings
from flexbuoy_plugins import read_site
from flexbuoy_plugins.tools.site_arguments import add_site_arguments, site_from

HEIGHTS, PERIODS = np.linspace(1, 3, 8), np.linspace(7, 9, 8)
PACKED = {"dtype": "int16", "scale_factor": 0.0005, "add_offset": 5.0, "_FillValue": -32767}
MOMENT = "sea_surface_wave_mean_period_from_variance_spectral_density_{}_frequency_moment"


def grid(time="valid_time", height="swh", period="mwp"):
    """The sea of HEIGHTS is at 33.5 S, 9.5 W. South of it is land."""
    scale = np.array([[1.2, 1.1], [1.3, 1], [1.4, np.nan]])
    axes = (time, "latitude", "longitude")
    return xr.Dataset(
        {
            height: (axes, HEIGHTS[:, None, None] * scale, {"units": "m"}),
            period: (axes, PERIODS[:, None, None] + 0 * scale, {"units": "s"}),
        },
        {
            time: np.arange("2020-01-01T00", "2020-01-02T00", 3, "M8[h]").astype("M8[ns]"),
            "latitude": [-33, -33.5, -34],
            "longitude": [350, 350.5],
        },
    )


@pytest.fixture
def site(tmp_path):
    def from_data(data, engine="h5netcdf", **options):
        data.to_netcdf(tmp_path / "a.nc", engine=engine)
        with collect_warnings():
            return read_site(tmp_path / "a.nc", **options)

    return from_data


def assert_sea(found, kind):
    assert found.heights == pytest.approx(HEIGHTS, abs=3e-4)
    assert found.periods == pytest.approx(PERIODS, abs=3e-4)
    assert found.weights == pytest.approx(np.full(8, 1 / 8))
    assert found.period_kind == kind


def test_era5_of_today_and_in_a_zip(site, tmp_path):
    data = grid().assign_coords(number=0, expver=("valid_time", ["0001"] * 8))
    data["swh"].attrs |= {
        "long_name": "Significant height of combined wind waves and swell",
        "standard_name": "unknown",
    }
    data["mwp"].attrs["long_name"] = "Mean wave period"
    data["shts"] = (data["swh"] / 2).assign_attrs(long_name="Significant height of total swell")
    assert_sea(site(data, place=(-33.5, -9.5)), "energy")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("data_stream-oper_stepType-instant.nc", "wind")
        archive.write(tmp_path / "a.nc", "data_stream-wave_stepType-instant.nc")
    add_site_arguments(parser := argparse.ArgumentParser())
    arguments = parser.parse_args(["--site", str(tmp_path / "a.zip"), "--place", "-33.4", "-9.5"])
    with collect_warnings() as warnings:
        assert_sea(site_from(arguments), "energy")
    assert "-33.5 350.5, 11 km away" in warnings[0]


def test_packed_era5_in_two_versions(site):
    data = grid("time", period="pp1d")
    early = xr.DataArray(np.arange(8) > 5, dims="time")
    data = xr.concat([data.where(~early), data.where(early)], xr.Variable("expver", [1, 5]))
    data["time"].encoding["units"] = "hours since 1900-01-01 00:00:00.0"
    for name in data:
        data[name].encoding = PACKED
    assert_sea(site(data.transpose("time", ...), "scipy", place=(-33.5, 350.5)), "peak")


@pytest.mark.parametrize(
    ("name", "standard", "kind"),
    [
        ("VTPK", "sea_surface_wave_period_at_variance_spectral_density_maximum", "peak"),
        ("VTM10", MOMENT.format("inverse"), "energy"),
        ("mwp", MOMENT.format("first"), "mean"),
        ("VTM02", MOMENT.format("second"), "zero-crossing"),
        ("b", MOMENT.format("inverse"), "energy"),
    ],
)
def test_one_point_with_standard_names(site, name, standard, kind):
    data = grid("time", "VHM0", name).isel(latitude=[1], longitude=[1])
    data["VHM0"] = (100 * data["VHM0"]).assign_attrs(
        units="cm", standard_name="sea_surface_wave_significant_height"
    )
    data[name].attrs["standard_name"] = standard
    data["VHM0_WW"] = data["VHM0"].assign_attrs(
        standard_name="sea_surface_wind_wave_significant_height"
    )
    data["VTPK_SW1"] = data[name] + 3
    assert_sea(site(data), kind)


def test_a_buoy_with_depths_and_quality_flags(site):
    def layered(values, **attributes):
        return ("TIME", "DEPTH"), np.column_stack([np.full(8, np.nan), values]), attributes

    data = xr.Dataset(
        {
            "VHM0": layered(HEIGHTS, ancillary_variables="VHM0_QC"),
            "VHM0_QC": layered([4] + [1] * 7, flag_values=[1, 4], flag_meanings="good bad_data"),
            "VTPK": layered(PERIODS),
        },
        {
            "TIME": ("TIME", 25000 + np.arange(8) / 24, {"units": "days since 1950-01-01T00:00Z"}),
            "LATITUDE": np.full(8, 44.0),
            "LONGITUDE": np.full(8, -3.0),
        },
    )
    for place in (None, (44, -3)):
        found = site(data, place=place)
        assert found.heights == pytest.approx(HEIGHTS[1:]) and found.dropped == {"missing": 1}


def test_stations(site):
    data = grid().stack(station=("latitude", "longitude")).reset_index("station")
    assert_sea(site(data, place=(-33.5, -9.5)), "energy")


@pytest.mark.parametrize(
    ("change", "place", "words"),
    [
        (lambda data: data, None, "which of its 6 points.*--place -33.5 350"),
        (lambda data: data, (-34, -9.55), "is land.*--place -34 350"),
        (lambda data: data, (-9.5, -33.5), "covers only latitudes -34 to -33"),
        (lambda data: data, (120, 0), "give a latitude"),
        (lambda data: data * np.nan, None, "only land"),
        (lambda data: data.rename(swh="hmax"), None, "none of its variables .hmax, mwp"),
        (lambda data: data.rename(mwp="mpts"), (-33, 350), "--period-column"),
        (lambda data: data.expand_dims(number=3), (-33, 350), "several values.*number"),
        (lambda data: data.isel(valid_time=0), (-33, 350), "has no times"),
    ],
)
def test_questions(site, change, place, words):
    with pytest.raises(InputError, match=words):
        site(change(grid()), place=place)


def test_files_that_are_cut_short_or_too_long(tmp_path):
    with h5py.File(path := tmp_path / "a.nc", "w") as file:
        file.create_dataset("time", (10**10,), float, chunks=(1000,))
    with pytest.raises(InputError, match="past the limit"):
        read_site(path)
    for engine in ("scipy", "h5netcdf"):
        grid().to_netcdf(path, engine=engine)
        path.write_bytes(path.read_bytes()[:300])
        with pytest.raises(InputError, match="Download it again"):
            read_site(path)
