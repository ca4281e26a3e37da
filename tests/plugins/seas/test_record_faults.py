"""A record is the same sea as the wave that it records, and its faults are named."""

from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from flexbuoy import InputError, Water, Waves
from flexbuoy.support import collect_warnings
from flexbuoy_plugins import Bretschneider, ElevationFile, FrequencyDomain, RegularWave
from helpers import RIGID, outside_data, simulation

TIMES = np.arange(1201) / 4
RANDOM = Bretschneider(significant_height=0.5, peak_period=4).waves()
DRIFTS = {
    "none": lambda share: 0 * share,
    "offset": lambda share: 0 * share + 7,
    "line": lambda share: 0.04 * share,
    "settling": lambda share: 0.2 * np.exp(-6 * share),
    "seiche": lambda share: 0.3 * np.sin(14 * share),
}


def sines(periods, amplitudes):
    return Waves(frequencies=2 * np.pi / np.array(periods), amplitudes=np.array(amplitudes))


@pytest.fixture
def read(tmp_path):
    def from_values(values, times=TIMES):
        cells = (value if isinstance(value, str) else f"{value:.5f}" for value in values)
        rows = "".join(f"{t},{cell}\n" for t, cell in zip(times, cells, strict=True))
        (tmp_path / "a.csv").write_text(f"time (s),eta (m)\n{rows}")
        with collect_warnings() as warnings:
            return ElevationFile(path=tmp_path / "a.csv").waves(), " ".join(warnings)

    return from_values


def bound_and_flux(waves):
    flux = Water().energy_flux(waves.frequencies) * waves.variances
    return np.array([flux @ (1 / Water().wavenumber(waves.frequencies)), flux.sum()])


@pytest.mark.parametrize("drift", DRIFTS)
def test_a_run_has_the_figures_of_the_regular_wave(read, tmp_path, drift):
    regular = RegularWave(height=0.278, period=3.1)
    read(regular.waves().elevation(TIMES) + DRIFTS[drift](TIMES / 300))
    expected, found = (
        simulation(shell=RIGID, sea=sea, coupler=FrequencyDomain()).run(300).summary
        for sea in (regular, ElevationFile(path=tmp_path / "a.csv"))
    )
    for name in ("power_limit", "capture_width", "capture_width_limit"):
        assert found[name] == pytest.approx(expected[name], rel=0.005)


@pytest.mark.parametrize("drift", DRIFTS)
@pytest.mark.parametrize(
    ("waves", "error"),
    [
        (sines([3], [0.1]), 0.005),  # it fits the record
        (sines([12.7], [0.3j]), 0.005),
        (sines([7.7, 3.1, 2.3], [0.05, 0.1j, -0.1]), 0.005),
        (sines([19, 2.1], [0.02, 0.2]), 0.02),  # a low swell is most of the bound, and no drift
        (RANDOM, 0.02),
    ],
)
def test_the_bound_is_that_of_the_components(read, waves, error, drift):
    times = np.linspace(0, waves.repeat_period or 300, 1201)
    level = waves.elevation(times)
    found, warnings = read(level + DRIFTS[drift](times / times[-1]), times)
    assert bound_and_flux(found) == pytest.approx(bound_and_flux(waves), rel=error)
    assert ("drifts" in warnings and "at line" in warnings) == (drift not in ("none", "offset"))
    assert found.elevation(times) == pytest.approx(level, abs=0.01)


def test_noise_does_not_raise_the_bound(read):
    waves = sines([3.1], [0.14])
    found, warnings = read(waves.elevation(TIMES) + np.random.default_rng(0).normal(0, 0.003, 1201))
    assert bound_and_flux(found) == pytest.approx(bound_and_flux(waves), rel=0.01)
    assert not warnings


@pytest.mark.parametrize("row", [0, 1, 500, 1200])
@pytest.mark.parametrize(
    ("cell", "words"),
    [
        *((code, "missing-value code") for code in ("9.99", "99", "-9.99", "999", "-999", "1e20")),
        *((blank, "not a number") for blank in ("NaN", "", "MM")),
        *((spike, "spike") for spike in ("2.5", "-1.7")),
    ],
)
def test_a_faulty_sample_is_named(read, row, cell, words):
    values = list(RANDOM.elevation(TIMES))
    values[row] = cell
    with pytest.raises(InputError, match=f"a.csv, line {row + 2}: .*{words}"):
        read(values)


@pytest.mark.parametrize(
    ("rows", "value"),
    [([500], 0.45), ([500, 501, 502], 2.0), (range(500, 540), 3.0), (range(500, 1200, 2), 9.99)],
)
def test_small_spikes_and_runs_of_faults(read, rows, value):
    values = sines([6.1], [0.3]).elevation(TIMES)
    values[list(rows)] = value
    with pytest.raises(InputError, match=r"line 502: .*(spike|code)"):
        read(values)


@pytest.mark.parametrize("stamp", ["n/a", "about 0"])
def test_a_faulty_first_time_is_no_title(read, stamp):
    with pytest.raises(InputError, match="line 2"):
        read(RANDOM.elevation(TIMES), [stamp, *TIMES[1:]])


def test_a_shifted_gauge_is_named(read):
    assert "line 603: the elevation jumps" in read(RANDOM.elevation(TIMES) + 2 * (TIMES > 150))[1]


@pytest.mark.parametrize("step", [0.05, 0.25, 0.6])
def test_real_crests_are_no_spikes(read, step):
    times = np.arange(0, 120, step)
    focused = np.cos(np.outer(times - 60, RANDOM.frequencies)) @ RANDOM.variances * 60
    cusped = 4 * (times / 4.1 % 1 - 0.5) ** 2 - 1 / 3  # sharper than the steepest Stokes wave
    storm = np.round(9.99 * np.cos(times * np.pi / 6), 2)
    for values in (focused, focused + RANDOM.elevation(times), cusped, storm):
        waves, warnings = read(values, times)
        assert waves.elevation(times) == pytest.approx(values, abs=0.01) and not warnings


def test_a_real_record_is_clean():
    with collect_warnings() as warnings:
        ElevationFile(path=outside_data("seas/elevation_hydrochrono_eta.txt")).waves()
    assert warnings == []


def test_records_with_too_few_waves(read):
    assert "fewer than three waves" in read(np.cos(TIMES[:30]), TIMES[:30])[1]
    with pytest.raises(InputError, match="no waves"):
        read(TIMES / 100)


STAMPS = [datetime(2024, 2, 1, 23, 59, 30) + timedelta(seconds=t) for t in TIMES[:200]]
LEVELS = np.round(np.sin(TIMES[:200]), 3)


def days(time):
    return (time - datetime(1899, 12, 30)) / timedelta(days=1)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("time,eta", lambda t: f"{days(t):.6f},"),
        ("Date,Level", lambda t: f"{days(t) + 693960:.9f},"),
        ("date,time,eta", lambda t: f"{days(t) // 1:.0f},{days(t) % 1:.9f},"),
        ("timestamp,eta", lambda t: f"{(days(t) - 25569) * 864e5:.0f},"),
        ("Date;Time;Level", "%d.%m.%Y;%H:%M:%S,%f;"),
        ("time,eta", "%m/%d/%Y %I:%M:%S.%f %p,"),
        ("time,eta", "%d-%b-%Y %H:%M:%S.%f,"),
        ("time,eta", "%H:%M:%S.%f,"),
        ("time,eta", "%M:%S.%f,"),
        ("time eta", "%Y-%m-%d %H:%M:%S.%f "),
        ("date time eta", "%Y/%m/%d %H:%M:%S.%f "),
        ("", "%d %b %Y %H:%M:%S.%f "),
        ("year,month,day,hour,minute,second,eta", "%Y,%m,%d,%H,%M,%S.%f,"),
    ],
)
def test_dates_as_times(tmp_path, header, form):
    stamps = [form(t) if callable(form) else f"{t:{form}}" for t in STAMPS]
    rows = [f"{stamp}{level}" for stamp, level in zip(stamps, LEVELS, strict=True)]
    (tmp_path / "a.csv").write_text("\n".join([header, *rows]))
    waves = ElevationFile(path=tmp_path / "a.csv").waves()
    assert waves.elevation(TIMES[:200]) == pytest.approx(LEVELS, abs=1e-3)


def test_date_cells_of_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [("Time", "Elevation (cm)"), *zip(STAMPS, 100 * LEVELS, strict=True)]:
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    waves = ElevationFile(path=tmp_path / "a.xlsx").waves()
    assert waves.elevation(TIMES[:200]) == pytest.approx(LEVELS, abs=1e-6)


def test_dates_that_lost_their_decimals(read):
    with pytest.raises(InputError, match="times repeat"):
        read(LEVELS, [f"{time:%Y-%m-%d %H:%M:%S}" for time in STAMPS])


@pytest.mark.parametrize(
    "head",
    [
        "Depth,50\nGauge,3\ntime,eta (cm)",
        "# time (s) eta (cm)",
        "% time,eta\n% [s],[cm]\n%",
        "# Elevations in centimetres\ntime,eta",
        "time,eta in cm",
    ],
)
def test_units_among_metadata(tmp_path, head):
    rows = [f"{time},{100 * level:.1f}" for time, level in zip(TIMES, LEVELS, strict=False)]
    (tmp_path / "a.csv").write_text("\n".join([head, *rows]))
    assert ElevationFile(path=tmp_path / "a.csv").waves().elevation(TIMES[:200]) == pytest.approx(
        LEVELS
    )
