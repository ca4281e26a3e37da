"""The pieces of the ring solver that take short cuts, against plain evaluation."""

import numpy as np
import pytest
from scipy.special import jv, jvp

from flexbuoy import Meridian
from flexbuoy_plugins.hydro.axisymmetric.bessel import bessels
from flexbuoy_plugins.hydro.axisymmetric.elements import Elements
from flexbuoy_plugins.hydro.axisymmetric.rankine import rankine_layers
from flexbuoy_plugins.hydro.profile import Profile

# A cone of radius 2 m and draft 1 m, which heaves, and widens in proportion to its radius
POINTS = np.array([[0, -1], [0.5, -0.75], [2, 0]])
CONE = Profile(Meridian(points=POINTS, modes=np.array([0 * POINTS + [0, 1], POINTS * [1, 0]])))
EDGES = CONE.arc[-1] * np.array([0, 0.4, 0.7, 1])


@pytest.mark.parametrize(("highest", "top"), [(0, 127.999), (0, 128), (0, 900), (8, 60)])
def test_bessel_functions_within_the_table_beyond_it_and_by_recurrence(highest, top):
    argument, orders = np.geomspace(1e-4, top, 3000), np.arange(highest + 1)[:, None]
    values, rates = bessels(highest, argument)
    assert np.abs(values - jv(orders, argument)).max() < (1e-8 if highest else 1e-10)
    assert np.abs(rates - jvp(orders, argument)).max() < (1e-7 if highest else 2e-8)


def test_swept_volumes_are_exact_where_edges_split_segments():
    radii = CONE.at(EDGES).real
    exact = np.pi * np.column_stack([-np.diff(radii**2), np.diff(radii**3) / 3])
    assert CONE.swept(EDGES)[1] == pytest.approx(exact)
    elements = Elements([CONE], [EDGES])
    speeds = elements.normals.imag, elements.normals.real * elements.positions.real
    assert elements.flux() == pytest.approx(np.transpose(speeds * elements.areas))


def test_ring_kernels_equal_a_sum_round_the_axis():
    elements, target = Elements([CONE], [EDGES]), 1.5 - 1j
    rule, angles = elements.rule(20), np.linspace(0, 2 * np.pi, 200, endpoint=False)[:, None, None]
    radius, above = rule.position.real, target.imag - rule.position.imag
    across = target.real * np.cos(angles) - radius
    distance = np.sqrt(across**2 + (target.real * np.sin(angles)) ** 2 + above**2)
    ahead = across * rule.normal.real + above * rule.normal.imag
    kernels = 2 * np.pi * radius * np.array([1 / distance, ahead / distance**3])
    for order, layers in enumerate(rankine_layers(elements, np.array([target]), 3)):
        exact = rule.moments((kernels * np.cos(order * angles)).mean(axis=1))
        assert layers[:, 0] == pytest.approx(exact, abs=1e-4)
