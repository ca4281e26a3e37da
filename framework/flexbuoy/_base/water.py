"""The water, and linear waves in it."""

import math

import attrs
import numpy as np
from numpy.typing import ArrayLike

from flexbuoy._base import fields
from flexbuoy._base.arrays import Array


@attrs.frozen(kw_only=True)
class Water:
    """The water that the buoy floats in, and the linear waves that it carries."""

    density: float = fields.number(
        "Density of the water", "kg/m3", least=100, most=20000, default=1025.0
    )
    gravity: float = fields.number(
        "Acceleration of gravity", "m/s2", least=0.1, most=100, default=9.81
    )
    depth: float = fields.number(
        "Depth of the water; inf is deep water", "m", least=1e-3, most=math.inf, default=math.inf
    )

    def wavenumber(self, frequency: ArrayLike) -> Array:
        """Solve the dispersion relation `w^2 = g k tanh(k h)` for the wavenumber k.

        Args:
            frequency: The positive frequency w, of any shape, rad/s.

        Returns:
            The wavenumber, in the same shape, rad/m.
        """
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
        """Give the power that a regular wave of amplitude 1 m carries in each metre of its crest.

        Args:
            frequency: The wave's frequency, of any shape, rad/s.

        Returns:
            The power, in the same shape, W/m. It grows as the square of the amplitude.
        """
        wavenumber = self.wavenumber(frequency)
        twice = np.minimum(2 * wavenumber * self.depth, 100)
        group_speed = np.asarray(frequency) / wavenumber * (1 + twice / np.sinh(twice)) / 2
        return self.density * self.gravity * group_speed / 2

    def haskind_factor(self, frequency: ArrayLike) -> Array:
        """Give the ratio of radiation damping to squared excitation, for an axisymmetric motion.

        This is Haskind's relation. For a motion that varies round the axis as `cos(m theta)`, as
        surge and pitch do, the ratio is half of it.

        Args:
            frequency: The frequency, of any shape, rad/s.

        Returns:
            The damping (N s/m) over the squared excitation (N/m), in the same shape, s3/kg.
        """
        return self.wavenumber(frequency) / (8 * self.energy_flux(frequency))

    def ursell_number(self, height: ArrayLike, frequency: ArrayLike) -> Array:
        """Give the Ursell number `H L^2 / h^3`, a wave's nonlinearity in shallow water.

        Args:
            height: The wave's height H from crest to trough, of any shape, m.
            frequency: Its frequency, of a shape that broadcasts with that, rad/s.

        Returns:
            The number, in the broadcast shape. It is zero in deep water.
        """
        return np.asarray(height) * (2 * np.pi / self.wavenumber(frequency)) ** 2 / self.depth**3

    def pressure_profile(self, wavenumber: ArrayLike, height: ArrayLike) -> tuple[Array, Array]:
        """Give the share of a wave's pressure that reaches a depth: `cosh k(z + h) / cosh kh`.

        Args:
            wavenumber: The wavenumber k, of any shape, rad/m.
            height: The height z, negative under water, of a shape that broadcasts with that, m.

        Returns:
            The share, and its derivative in z in 1/m, each in the broadcast shape.
        """
        wavenumber, height = np.asarray(wavenumber), np.asarray(height)
        direct = np.exp(wavenumber * height)
        if self.depth == np.inf:
            return direct, wavenumber * direct
        reflected = np.exp(-wavenumber * (height + 2 * self.depth))
        scale = 1 + np.exp(-2 * wavenumber * self.depth)
        return (direct + reflected) / scale, wavenumber * (direct - reflected) / scale
