"""A wave's history by its series, in Python and compiled, against the plain sum."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from flexbuoy import Ambient, Timing, Water, Waves
from flexbuoy._sea.history import history_at


@given(
    seed=st.integers(0, 1000),
    top=st.floats(0.3, 60),
    time=st.floats(0, 11_000) | st.floats(0, 20),
    drift=st.floats(-30, 30),
    drifts=st.booleans(),
)
def test_a_history_is_the_sum_over_its_components(seed, top, time, drift, drifts):
    random, water, timing = np.random.default_rng(seed), Water(depth=20), Timing(ramp=15)
    frequencies = np.sort(random.uniform(0.1, top, 30))
    amplitudes, transfer, drifting = (
        random.normal(size=(*shape, 2)) @ [1, 1j] for shape in ((30,), (30, 3), (30, 3))
    )
    waves = Waves(frequencies=frequencies, amplitudes=amplitudes)
    ambient = Ambient(water=water, waves=waves, timing=timing)
    history = ambient.history(transfer, drifting if drifts else None)
    whole = (
        transfer + drifts * drifting * np.exp(1j * water.wavenumber(frequencies) * drift)[:, None]
    )
    for later in (time, time + 8 / top):  # an excerpt holds a little more than was asked for
        expected = (waves.phasors(np.array(later)) @ whole).real * timing.envelope(
            np.array([later])
        )
        for found in (history(later, drift), history_at(history.excerpt(time), later, drift)):
            assert np.abs(found - expected).max() < 1e-8


def test_one_transfer_function_gives_a_number_and_still_water_none():
    waves = Waves(frequencies=np.array([2.0]), amplitudes=np.array([0.5j]))
    height = Ambient(water=Water(), waves=waves, timing=Timing()).history(np.ones(1))(0.3)
    assert isinstance(height, float) and abs(height - 0.5 * np.sin(0.6)) < 1e-13
    still = Waves(frequencies=np.zeros(0), amplitudes=np.zeros(0, complex))
    assert Ambient(water=Water(), waves=still, timing=Timing()).history(np.ones(0))(5.0) == 0
