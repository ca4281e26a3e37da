"""The source 1 / R, integrated round a ring in closed form and then along the elements."""

import numpy as np
from scipy.special import ellipe, ellipkm1

from flexbuoy.support import Array
from flexbuoy_plugins.hydro.axisymmetric.elements import NODES, Elements, Samples
from flexbuoy_plugins.hydro.profile import gauss

_FAR_POINTS, _NEAR_POINTS = 5, 8  # on an element; on each side of its nearest point
_NEAR = 1.6  # a target is near if its distances to an element's ends sum to this many lengths
_CLOSEST = 2e-3  # in half lengths: the logarithm at a target on the element is resolved to this


def rankine_layers(elements: Elements, targets: Array) -> Array:
    """Integrals over the hull of 1 / R and of its normal derivative: (2, target, node)."""
    rule = elements.rule(_FAR_POINTS)
    layers = rule.moments(_ring(targets[:, None, None], rule))
    detours = np.abs(targets[:, None] - elements.starts) + np.abs(targets[:, None] - elements.ends)
    rows, near = np.nonzero(detours < _NEAR * elements.lengths)
    if len(near):
        rule = _crowded(elements, targets[rows], near)
        layers.reshape(2, len(targets), -1, NODES)[:, rows, near] = rule.moments(
            _ring(targets[rows, None], rule)
        ).reshape(2, -1, NODES)
    return layers


def _ring(target: Array, source: Samples) -> Array:
    """Both kernels times the source's radius, by the complete elliptic integrals K and E."""
    offset, radius = target - source.position, source.position.real
    nearest = np.maximum(offset.real**2 + offset.imag**2, 1e-30 * radius**2)
    farthest = nearest + 4 * target.real * radius
    first, second = ellipkm1(nearest / farthest), ellipe(1 - nearest / farthest)
    ahead = offset.real * source.normal.real + offset.imag * source.normal.imag
    double = 2 * radius * second * ahead / nearest + source.normal.real * (second - first)
    return np.stack([2 * radius * first, double]) * (2 / np.sqrt(farthest))


def _crowded(elements: Elements, targets: Array, chosen: Array) -> Samples:
    """A rule for each pair that crowds towards the target: the sinh transformation."""
    nearest = np.zeros((len(chosen), 1))
    for _ in range(3):  # Gauss-Newton steps
        position, rate = elements.curve(nearest, chosen)
        offset = (targets[:, None] - position) / rate
        miss = nearest + offset
        nearest = np.clip(miss.real, -1, 1)
    distance = np.maximum(np.abs(miss - nearest), _CLOSEST)
    nodes, weights = gauss(_NEAR_POINTS)
    spans = np.repeat(np.arcsinh(([-1, 1] - nearest) / distance), len(nodes), axis=1)
    angles = spans * np.tile(1 + nodes, 2) / 2
    weights = distance * np.cosh(angles) * np.abs(spans) * np.tile(weights, 2) / 2
    return elements.sample(nearest + distance * np.sinh(angles), weights, chosen)
