"""A long run in a sea of many components holds its histories, and little else."""

import tracemalloc

import attrs
import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

from flexbuoy import Timing, Waves
from flexbuoy._base.plain import PlainDataset, Variable
from flexbuoy._dynamics.conclusion import conclude
from flexbuoy._results.plot import _curve
from flexbuoy.coupling import steady_state
from flexbuoy.support import write_files
from helpers import simulation


def traced(call):
    tracemalloc.start()
    try:
        return call(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("jitter", [0, 0.01], ids=["even", "uneven"])
def test_a_sea_is_summed_a_block_at_a_time(jitter):
    random = np.random.default_rng(0)
    amplitudes, transfer = np.exp(2j * np.pi * random.random((2, 5000)))
    waves = Waves(frequencies=np.linspace(0.3, 3, 5000), amplitudes=amplitudes)
    times = 0.05 * np.arange(1003 if jitter else 10003)
    times += jitter * random.random(len(times))
    history, peak = traced(lambda: waves.synthesize(transfer, times))
    assert peak < 10e6
    exact = (waves.phasors(times[::-97]) @ transfer).real
    assert history[::-97] == pytest.approx(exact, abs=1e-8)


def test_a_steady_state_keeps_no_more_than_it_returns():
    model = simulation().model(Timing(duration=5000, sample_interval=0.05))
    model.coefficients(model.waves.frequencies)
    run, peak = traced(lambda: steady_state(model))
    assert peak < 2 * (run.displacement.nbytes + run.velocity.nbytes)


@pytest.mark.slow
def test_peak_stress_is_found_without_a_copy_of_the_motion():
    model = simulation().model(Timing(duration=5000, sample_interval=0.02))
    run = steady_state(model)
    whole = conclude(model, run).wall.envelope
    # As if it had been stepped from rest, so that its start is left out
    stepped = attrs.evolve(run, steady=False)
    outcome, peak = traced(lambda: conclude(model, stepped))
    assert outcome.peaks_from > 0 and peak < run.displacement.nbytes / 3
    assert outcome.wall.envelope == pytest.approx(whole, rel=1e-4)


def test_netcdf_is_written_without_a_copy_and_read_as_xarray_would_have_it(tmp_path):
    variables = {
        "history": Variable(("time", "name"), np.ones((500_000, 2)), {"units": "m"}),
        "name": Variable(("name",), np.array(["heave", "bouée"]), {}),
    }
    dataset = PlainDataset(variables, {"format_version": 1, "case": "é"})
    write_files({tmp_path / "first.nc": dataset})  # loads the libraries
    _, peak = traced(lambda: write_files({tmp_path / "a.nc": dataset}))
    assert peak < 1e6
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "a.nc"), dataset.to_xarray())


def test_a_long_curve_is_thinned_but_keeps_its_extremes():
    values = np.random.default_rng(0).normal(size=400_007)
    _curve(axes := Figure().add_subplot(), np.arange(len(values)), values, 1.0)
    places, drawn = axes.lines[0].get_data()
    assert len(drawn) < 21_000 and (places[0], places[-1]) == (0, 400_006)
    assert (drawn.min(), drawn.max()) == (values.min(), values.max())
