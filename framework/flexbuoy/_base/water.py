"""The water, and linear waves in it."""

import math

import attrs
import numpy as np
from numpy.typing import ArrayLike

from flexbuoy._base import fields
from flexbuoy._base.arrays import Array


@attrs.frozen(kw_only=True)
class Water:
    """The water that the buoy floats in."""

    density: float = fields.number("Density", "kg/m3", least=100, most=20000, default=1025.0)
    gravity: float = fields.number("Gravity", "m/s2", least=0.1, most=100, default=9.81)
    depth: float = fields.number(
        "Depth; inf is deep water", "m", least=1e-3, most=math.inf, default=math.inf
    )

    def wavenumber(self, frequency: ArrayLike) -> Array:
        """The root k of w^2 = g k tanh(k h), for w in rad/s."""
        deep = np.asarray(frequency, dtype=float) ** 2 / self.gravity
        if math.isinf(self.depth):
            return deep
        target = deep * self.depth
        root = target / np.sqrt(np.tanh(target))  # within 5 %, so Newton's method is quick
        for _ in range(5):
            tangent = np.tanh(root)
            root = root - (root * tangent - target) / (tangent + root * (1 - tangent**2))
        return root / self.depth

    def energy_flux(self, frequency: ArrayLike) -> Array:
        """Power per metre of crest in a wave of amplitude 1 m (W/m)."""
        wavenumber = self.wavenumber(frequency)
        twice = np.minimum(2 * wavenumber * self.depth, 100)
        group_speed = np.asarray(frequency) / wavenumber * (1 + twice / np.sinh(twice)) / 2
        return self.density * self.gravity * group_speed / 2

    def haskind_factor(self, frequency: ArrayLike) -> Array:
        """Radiation damping over the squared wave force, for an axisymmetric motion (s/kg)."""
        return self.wavenumber(frequency) / (8 * self.energy_flux(frequency))

    def ursell_number(self, height: ArrayLike, frequency: ArrayLike) -> Array:
        """H L^2 / h^3 of waves with some height (m) and frequency (rad/s); zero in deep water."""
        return np.asarray(height) * (2 * np.pi / self.wavenumber(frequency)) ** 2 / self.depth**3

    def pressure_profile(self, wavenumber: ArrayLike, height: ArrayLike) -> tuple[Array, Array]:
        """cosh k(z + h) / cosh kh at z = `height`, and its derivative in z."""
        wavenumber, height = np.asarray(wavenumber), np.asarray(height)
        direct = np.exp(wavenumber * height)
        if self.depth == np.inf:
            return direct, wavenumber * direct
        reflected = np.exp(-wavenumber * (height + 2 * self.depth))
        scale = 1 + np.exp(-2 * wavenumber * self.depth)
        return (direct + reflected) / scale, wavenumber * (direct - reflected) / scale
