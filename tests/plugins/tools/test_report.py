"""What a report holds, and how its sources are read."""

import html
import json
import re
from math import tau

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from flexbuoy import Case, Meridian, Result, Water
from flexbuoy_plugins import Bretschneider, FrequencyDomain
from flexbuoy_plugins.tools.exports.surfaces import near_stations
from flexbuoy_plugins.tools.report.animation import animation_section, wave_profile
from flexbuoy_plugins.tools.report.charts import thinned
from flexbuoy_plugins.tools.report.geometry import cut, stored_mesh
from flexbuoy_plugins.tools.report_page import write_report
from flexbuoy_plugins.tools.sweep.run import sweep
from helpers import EXAMPLE, simulation, sphere

SMALL = sphere(max_degree=4)
SEA = Bretschneider(significant_height=0.3, peak_period=5, seed=1)


@pytest.fixture(scope="module")
def result():
    return simulation(shell=SMALL).run(30)


def words(path):
    text = re.sub(r"<(script|style).*?</\1>", "", path.read_text("utf-8"), flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", text)).split())


@pytest.mark.slow
def test_folders_files_and_cases_share_a_page(command, result, tmp_path):
    result.save("run")
    status, output, _ = command("report", "run", "run/result.nc", EXAMPLE)
    text = words(tmp_path / "report.html")
    assert status == 0 and "report.html" in output
    assert text.count(f"Mean power {result.mean_power:.4g} W") == 2
    assert text.count("Energy balance") == 3 and "thickness 0.1 m" in text
    wet = simulation(shell=SMALL).natural_frequencies()["wet"][0]
    assert f"{wet:.4g} {tau / wet:.4g}" in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent"], "absent: no such file"),
        (["."], "holds no result.nc or study.nc"),
        (["bad.nc"], "bad.nc: it is damaged"),
        (["summary.json"], "Give its folder"),
        ([EXAMPLE, "--out", "bad.nc"], "a report is one HTML file"),
    ],
)
def test_bad_arguments_are_named(command, tmp_path, arguments, message):
    for name in ("bad.nc", "summary.json"):
        (tmp_path / name).write_text("{}")
    status, _, error = command("report", *arguments)
    assert status == 2 and message in error
    assert (tmp_path / "bad.nc").read_text() == "{}" and not list(tmp_path.glob("*.html"))


@pytest.mark.parametrize("samples", [2, 40])
def test_a_stopped_run_whose_plugin_is_gone_is_still_reported(result, tmp_path, samples):
    dataset = result.dataset.isel(time=slice(samples))
    summary = result.summary | {"complete": False, "rigid": None, "gain": None}
    case = dataset.attrs["case"].replace("legendre-sphere", "uninstalled")
    stopped = Result(dataset.assign_attrs(summary=json.dumps(summary), case=case))
    write_report(stopped, tmp_path / "a.html")
    text = words(tmp_path / "a.html")
    assert "stopped early" in text and "Natural frequencies are left out" in text
    assert "type uninstalled" in text and "n2-bending" in text


def test_three_hours_make_a_small_file(tmp_path):
    run = simulation(shell=SMALL, sea=SEA, coupler=FrequencyDomain()).run(3 * 3600)
    write_report(run, tmp_path / "a.html")
    assert (tmp_path / "a.html").stat().st_size < 1.5e6


@pytest.mark.parametrize("depth", [3, 500])
def test_the_wave_profile_is_the_sum_of_its_travelling_components(depth):
    times, places = np.arange(4000) * 0.05, np.arange(-30, 31) * 0.3

    def exact(frequencies):
        numbers = [
            brentq(lambda k, w=w: 9.81 * k * np.tanh(k * depth) - w**2, 1e-6, 9)
            for w in frequencies
        ]
        waves = zip(numbers, frequencies, strict=True)
        return sum(np.cos(k * places - w * times[:, None] + w) for k, w in waves)

    # A regular wave holds to both ends of the run; a mixed one away from them.
    for frequencies, frames in (
        ([tau / 4], np.arange(4000)),
        ([1.1, 1.6, 2.3], np.arange(1500, 2500)),
    ):
        field = exact(frequencies)
        profile = wave_profile(times, field[:, 30], places, Water(depth=depth), 4, frames)
        assert np.abs(profile - field[frames]).max() < 0.01


def test_the_animation_carries_the_deformation_of_the_run(result):
    def unpacked(packed):
        return packed["step"] * np.array(packed["counts"])

    data, dataset = animation_section(result).blocks[0].data, result.dataset
    keel = unpacked(data["points"]).reshape(-1, 3)[:, 2].argmin()
    pairs = zip(data["weights"], data["shapes"], strict=True)
    drawn = sum(unpacked(weights) * unpacked(shape)[3 * keel + 2] for weights, shape in pairs)
    true = dataset["displacement"].values[:, 1:] @ dataset["mode_shape"].values[1:, 0, 1]
    assert np.abs(drawn - true).max() < 0.01 * np.abs(true).max()


def test_a_fine_mesh_is_lightened_and_keeps_its_shape(result):
    points, modes = result.dataset["surface"].values, result.dataset["mode_shape"].values
    fine = Meridian(points=points, modes=modes).revolved(90)
    variables = {
        "surface": (("point", "axis"), fine.points),
        "mode_shape": (("coordinate", "point", "axis"), fine.modes),
        "faces": (("face", "corner"), fine.faces),
    }
    light = stored_mesh(xr.Dataset(variables))
    assert len(light.faces) <= 3000 < len(fine.faces)
    assert light.volume() == pytest.approx(4 / 3 * np.pi * 8, rel=0.02)
    ends = cut(light).points.reshape(-1, 2, 3)
    assert np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).sum() == pytest.approx(tau * 2, rel=0.02)


def test_stress_is_coloured_only_where_it_was_computed():
    bottom = np.column_stack([np.linspace(0, 2, 30), np.zeros(30), np.full(30, -1)])
    points = np.array([[0, 1.5, -1], [-2, 0, -1], [2, 0, 0], [0, 0, 1]])
    assert list(near_stations(bottom, points)) == [True, True, False, False]


@given(st.integers(2, 50_000), st.integers(0, 99))
def test_thinning_keeps_the_ends_and_the_peaks(count, seed):
    values = np.random.default_rng(seed).normal(size=count)
    x, y = thinned(np.arange(count), values)
    assert len(x) <= 1600 and (x[0], x[-1]) == (0, count - 1) and (y == values[x]).all()
    assert (y.min(), y.max()) == (values.min(), values.max())


@pytest.mark.parametrize(
    ("axes", "expected"),
    [
        ({"forces.0.damping": [8e3]}, "Best point"),
        ({"shell.thickness": [-1, -2]}, "2 of 2 failed points"),
        ({"sea.seed": [1, 2]}, "Along sea.seed"),
        (
            {"shell.branches": ["both", "odd"], "shell.bending": [True, False], "sea.seed": [1, 2]},
            "Averaged over the seeds",
        ),
    ],
)
def test_sweeps_of_any_shape(tmp_path, axes, expected):
    case = Case(simulation=simulation(shell=SMALL, sea=SEA, coupler=FrequencyDomain()))
    sweep(case, axes, workers=1).save(tmp_path)
    write_report(tmp_path, tmp_path / "a.html")
    assert expected in words(tmp_path / "a.html")


def test_a_run_and_its_figure_display_without_pyplot(result):
    assert result.plot()._repr_png_().startswith(b"\x89PNG")
    shown = result._repr_html_()
    assert f"{result.mean_power:.4g}" in shown and "data:image/png" in shown
