"""The source 1 / R, integrated round a ring in closed form and then along the elements."""

import math
from functools import cache

import numpy as np
import scipy

from flexbuoy.support import Array
from flexbuoy_plugins.hydro.axisymmetric.elements import NODES, Elements, Samples
from flexbuoy_plugins.hydro.profile import gauss

_FAR_POINTS, _NEAR_POINTS = 5, 8  # on an element; on each side of its nearest point
_NEAR = 1.6  # a target is near if its distances to an element's ends sum to this many lengths
_VANISHED = 17.0  # the logarithm of the fall at which a harmonic is lost in round-off
_CLOSEST = 2e-3  # in half lengths: the logarithm at a target on the element is resolved to this


def rankine_layers(elements: Elements, targets: Array, highest: int) -> Array:
    """Integrals over the hull of cos(m theta) / R and of its normal derivative.

    They are (harmonic, 2, target, node), for m from 0 to `highest`.
    """
    rule = elements.rule(_FAR_POINTS)
    layers = rule.moments(_ring(targets[:, None, None], rule, highest))
    detours = np.abs(targets[:, None] - elements.starts) + np.abs(targets[:, None] - elements.ends)
    rows, near = (detours < _NEAR * elements.lengths).nonzero()
    if len(near):
        rule = _crowded(elements, targets[rows], near)
        close = rule.moments(_ring(targets[rows, None], rule, highest))
        by_element = layers.reshape(highest + 1, 2, len(targets), -1, NODES)
        by_element[:, :, rows, near] = close.reshape(highest + 1, 2, -1, NODES)
    return layers


def _ring(target: Array, source: Samples, highest: int) -> Array:
    """Both kernels times the source's radius, by the toroidal functions Q(m - 1/2) of 1 + x.

    All harmonics follow by recurrence from one pair of complete elliptic integrals.
    """
    radius, outward = source.position.real, source.normal.real
    across, above = target.real - radius, target.imag - source.position.imag
    # The squares of the least and the greatest distance from the ring
    least, product = np.maximum(across**2 + above**2, 1e-60), 4 * target.real * radius
    greatest = least + product
    scale, complement = 4 * radius / np.sqrt(greatest), least / greatest
    value = scale * scipy.special.ellipkm1(complement)
    gap = scale * scipy.special.ellipe(1 - complement)  # ((1 + x) Q - the Q before) / (2 + x)
    widening = outward / (2 * radius)
    steepness = (across * outward + above * source.normal.imag) / least + widening
    kernels = np.empty((highest + 1, 2, *least.shape))
    kernels[0, 0], kernels[0, 1] = value, gap * steepness - value * widening
    if not highest:
        return kernels
    argument = 1 + 2 * least / product
    for order in range(1, highest + 1):
        before = value
        value = argument * before + (order - 1.5) / (order - 0.5) * (1 + argument) * gap
        gap = (argument * value - before) / (1 + argument)
        kernels[order, 0] = value
        kernels[order, 1] = (1 - 2 * order) * gap * steepness - value * widening
        # Far from a ring the recurrence grows round-off as fast as the true values fall.
        kernels[order] *= argument < math.cosh(_VANISHED / order)
    return kernels


def _crowded(elements: Elements, targets: Array, chosen: Array) -> Samples:
    """A rule for each pair that crowds towards the target: the sinh transformation."""
    nearest, distance = elements.nearest(targets, chosen)
    distance = np.maximum(distance, _CLOSEST)
    sides, shares, weights = _on_both_sides()
    spans = np.arcsinh((sides - nearest) / distance)
    angles, widths = spans * shares, np.abs(spans)
    # A side of no length has no weight, but must keep off the axis, where a cone ends.
    parameter = (nearest + distance * np.sinh(angles)) * (widths > 1e-9)
    return elements.sample(parameter, distance * np.cosh(angles) * widths * weights, chosen)


@cache
def _on_both_sides() -> Array:
    """For each near point: the end of the element on its side, its share of the way, its weight."""
    nodes, weights = np.tile(gauss(_NEAR_POINTS), 2)
    return np.array([np.repeat([-1, 1], _NEAR_POINTS), (1 + nodes) / 2, weights / 2])
