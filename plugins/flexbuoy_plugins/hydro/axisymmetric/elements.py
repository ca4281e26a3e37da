"""Curved elements along a meridian, on each of which the potential is a polynomial.

The polynomials pass through Gauss points and are not joined, so no node lies on a corner. Each
node stands for a ring round the hull.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from flexbuoy.support import Array
from flexbuoy_plugins.hydro.profile import Profile, gauss

NODES = 3  # on each element
_OUTLINE = np.array([-1, -((3 / 7) ** 0.5), 0, (3 / 7) ** 0.5, 1])  # Lobatto's, for a quartic
_OUTLINE_SHARES = (1 + _OUTLINE) / 2


@cache
def _node_polynomials() -> Array:
    """Lagrange's, through the nodes: (power, node)."""
    return np.linalg.inv(np.vander(gauss(NODES)[0], increasing=True))


@cache
def _outline_polynomials() -> Array:
    """Lagrange's through the outline, and their derivatives: (power, 2, point of the outline)."""
    values = np.linalg.inv(np.vander(_OUTLINE, increasing=True))
    rates = np.roll(values * np.arange(len(values))[:, None], -1, axis=0)
    return np.stack([values, rates], axis=1).astype(complex)


def _horner(coefficients: Array, parameter: Array) -> Array:
    """Polynomials whose powers rise along the first axis."""
    value = coefficients[-1] * parameter
    for coefficient in coefficients[-2:0:-1]:
        value += coefficient
        value *= parameter
    return value + coefficients[0]


def shape_functions(parameter: Array) -> Array:
    """Each node's polynomial at some parameters in [-1, 1], along a new last axis."""
    values = _horner(_node_polynomials()[..., None], parameter.ravel())
    return values.T.reshape(*parameter.shape, NODES)


@cache
def _at_gauss_points(count: int) -> tuple[Array, Array]:
    """The outline's polynomials (2, point of the outline, point), and the shape functions."""
    parameter = gauss(count)[0]
    return _horner(_outline_polynomials()[..., None], parameter), shape_functions(parameter)


class Samples(NamedTuple):
    """Points of a quadrature rule; each entry is (element, point)."""

    position: Array
    normal: Array  # into the water
    length: Array  # the point's weight in an integral along the meridian
    shapes: Array  # (..., point, node)

    def moments(self, values: Array) -> Array:
        """Integrals along the meridian of values (..., element, point) times each polynomial."""
        # Where the elements share their shapes, one product serves them all.
        rows = (-1,) if self.shapes.ndim == 2 else (*values.shape[:-1], 1)
        weighted = (values * self.length).reshape(*rows, values.shape[-1])
        return (weighted @ self.shapes).reshape(*values.shape[:-2], -1)


def _samples(curve: Array, weights: Array, shapes: Array) -> Samples:
    position, rate = curve
    speed = np.abs(rate)
    return Samples(position, rate * (-1j / speed), speed * weights, shapes)


class Elements:
    """The elements between the `edges` on each profile's arc."""

    def __init__(self, profiles: Sequence[Profile], edges: Sequence[Array]) -> None:
        self._divided = list(zip(profiles, edges, strict=True))
        self.lengths = np.concatenate([own[1:] - own[:-1] for own in edges])
        self._outline = outline = np.concatenate(
            [
                profile.at(own[:-1, None] + (own[1:] - own[:-1])[:, None] * _OUTLINE_SHARES)
                for profile, own in self._divided
            ]
        )
        self.starts, self.ends = outline[:, 0], outline[:, -1]
        self.tops = outline.imag.max(axis=1)
        self._curve = (_outline_polynomials() @ outline.T)[..., None]
        nodes = self.rule(NODES)
        self.positions, self.normals = nodes.position.ravel(), nodes.normal.ravel()
        self.areas = 2 * np.pi * (nodes.position.real * nodes.length).ravel()

    def nearest(self, targets: Array, chosen: Array) -> tuple[Array, Array]:
        """The parameter nearest to each target on its `chosen` element, and how far that is.

        Both are (target, 1), in half lengths of the element.
        """
        curve, targets = self._curve.take(chosen, axis=2), targets[:, None]
        parameter = np.zeros(targets.shape)
        for step in range(3):  # of Gauss and Newton, from the middle
            position, rate = _horner(curve, parameter + 0j) if step else curve[0]
            miss = parameter + (targets - position) / rate
            parameter = np.minimum(np.maximum(miss.real, -1), 1)
        return parameter, np.abs(miss - parameter)

    def sample(self, parameter: Array, weights: Array, chosen: Array) -> Samples:
        """The rule with parameters and weights (element, point) on the `chosen` elements."""
        curve = _horner(self._curve.take(chosen, axis=2), parameter + 0j)
        return _samples(curve, weights, shape_functions(parameter))

    def rule(self, count: int) -> Samples:
        """Gauss's rule of `count` points on every element."""
        polynomials, shapes = _at_gauss_points(count)
        return _samples(self._outline @ polynomials, gauss(count)[1], shapes)

    def flux(self) -> Array:
        """The volume that each mode sweeps, weighted by each polynomial: (node, coordinate)."""
        return np.concatenate(
            [profile.swept(edges, shape_functions)[1] for profile, edges in self._divided]
        )
