"""The short cuts of the radiation memory give what the plain sums do."""

import numpy as np
import pytest

from flexbuoy._dynamics.convolution import Convolution, _cosine_sums
from helpers import relative_error


@pytest.mark.parametrize(("terms", "count"), [(513, 6), (40, 900), (2049, 700)])
def test_the_kernel_is_the_plain_sum_of_cosines(terms, count):
    values = np.random.default_rng(0).normal(size=(terms, 2))
    plain = np.cos(3e-4 * np.outer(np.arange(count), np.arange(terms))) @ values
    assert relative_error(_cosine_sums(values, 3e-4, count), plain) < 1e-12


def test_the_past_force_is_the_same_however_long_a_shape_has_lasted():
    random, frequencies = np.random.default_rng(0), np.linspace(0.1, 6, 30)
    curve = (frequencies**2 * np.exp(-frequencies))[:, None, None]
    shapes = curve * (2 * np.eye(3) + random.random((2, 1, 3, 3)))
    lasting, changing = (Convolution(frequencies, shapes[0], 0.1, 1.2) for _ in range(2))
    past = np.vstack([np.zeros((lasting.length, 3)), random.normal(size=(20, 3))])
    for damping in shapes:
        for end in lasting.length + np.arange(1, 20):  # less past than memory, and then more
            plain = changing.past_force(damping.copy(), past, end)
            assert relative_error(lasting.past_force(damping, past, end), plain) < 1e-12
