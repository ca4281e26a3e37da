"""The source 1 / R, integrated round a ring in closed form and then along the elements."""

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
    rows, near = np.nonzero(detours < _NEAR * elements.lengths)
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
    offset, radius = target - source.position, source.position.real
    product = target.real * radius
    excess = np.maximum((offset.real**2 + offset.imag**2) / (2 * product), 1e-30)
    modulus = np.sqrt(2 / (2 + excess))
    value = modulus * scipy.special.ellipkm1(excess / (2 + excess))
    before = (1 + excess) * value - (2 + excess) * modulus * scipy.special.ellipe(
        modulus**2
    )  # Q(-3/2) = Q(1/2)
    ahead = offset.real * source.normal.real + offset.imag * source.normal.imag
    widening = source.normal.real / radius
    steepness = (ahead / product + excess * widening) / (excess * (2 + excess))
    scale = 2 * radius / np.sqrt(product)
    kernels = np.empty((highest + 1, 2, *excess.shape))
    for order in range(highest + 1):
        slope = (0.5 - order) * ((1 + excess) * value - before) * steepness
        kernels[order] = scale * value, scale * (slope - value * widening / 2)
        if order < highest:
            before, value = (
                value,
                (2 * order * (1 + excess) * value - (order - 0.5) * before) / (order + 0.5),
            )
    if highest:
        # Far from a ring the recurrence grows round-off as fast as the true values fall.
        falls = np.multiply.outer(np.arange(highest + 1), np.arccosh(1 + excess))
        kernels *= (falls < _VANISHED)[:, None]
    return kernels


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
    # A side of no length has no weight, but must keep off the axis, where a cone ends.
    parameter = np.where(np.abs(spans) > 1e-9, nearest + distance * np.sinh(angles), 0)
    return elements.sample(parameter, weights, chosen)
