"""A long run in a sea of many components holds its histories, and little else."""

import tracemalloc

import numpy as np
import pytest

from flexbuoy import Timing, Waves
from flexbuoy.coupling import steady_state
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
