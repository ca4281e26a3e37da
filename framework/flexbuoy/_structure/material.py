"""The interface of a material, which is its strain-energy function."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import attrs
import numpy as np

from flexbuoy._base import fields
from flexbuoy._base.arrays import Array
from flexbuoy._base.component import Component
from flexbuoy._base.errors import InputError
from flexbuoy._structure.relaxation import Relaxation

_IMAGINARY = 1e-30  # a complex step subtracts nothing, so it may be as small as this
_STEP = 1e-5  # relative, of a central difference
_SHEAR = 1e-4
_MOST_TERMS = 20


@attrs.frozen(eq=False)
class Stretches:
    """How far a wall is stretched in its own plane, as `Material.energy` is given it.

    Two fibres, along the meridian and along the hoop, were square to each other and of unit length
    when the material was free of stress. All arrays have one shape, may be complex, and have no
    unit.

    Attributes:
        meridional: The length of the first fibre, of any shape.
        hoop: The length of the second, in the same shape.
        shear: The dot product of the two fibres, in the same shape, or None if they stay square.
    """

    meridional: Array
    hoop: Array
    shear: Array | None = None

    @cached_property
    def area(self) -> Array:
        """The area over the unstressed area, in the shape of the stretches."""
        product = self.meridional * self.hoop
        return product if self.shear is None else np.sqrt(product**2 - self.shear**2)

    @property
    def principal(self) -> tuple[Array, Array]:
        """The principal stretches in the plane, in no order, each in the stretches' shape."""
        if self.shear is None:
            return self.meridional, self.hoop
        first, second = self.meridional**2 / 2, self.hoop**2 / 2
        spread = np.sqrt((first - second) ** 2 + self.shear**2)
        return np.sqrt(first + second + spread), np.sqrt(first + second - spread)

    @property
    def first_invariant(self) -> Array:
        """I1 of a wall that keeps its volume, in the stretches' shape. Unstretched, it is 3."""
        return self.meridional**2 + self.hoop**2 + 1 / self.area**2

    @property
    def second_invariant(self) -> Array:
        """I2 of a wall that keeps its volume, in the stretches' shape. Unstretched, it is 3."""
        return self.area**2 + (self.meridional**2 + self.hoop**2) / self.area**2

    def along(self, angle: float) -> Array:
        """Give the stretch of a fibre that was laid at an angle.

        Args:
            angle: From the meridian towards the hoop, in the unstressed material, rad.

        Returns:
            Its length over its unstressed length, in the shape of the stretches.
        """
        cosine, sine = np.cos(angle), np.sin(angle)
        square = (cosine * self.meridional) ** 2 + (sine * self.hoop) ** 2
        return np.sqrt(square if self.shear is None else square + 2 * cosine * sine * self.shear)


def _prony(value: Any) -> tuple[tuple[float, ...], ...]:
    shapes = [(count, 2) for count in range(1, _MOST_TERMS + 1)]
    wanted = f"up to {_MOST_TERMS} rows of [share, relaxation time in s]"
    terms = fields.numbers(value, wanted, *shapes)
    if terms.min() <= 0 or terms[:, 0].sum() >= 1:
        raise ValueError("give positive times, and positive shares that add up to less than 1.")
    return tuple(map(tuple, terms.tolist()))


@attrs.frozen(kw_only=True)
class Material(Component, ABC):
    """The interface of a material, which is the strain energy of a wall in plane stress.

    A subclass is a frozen attrs class that sets `type_name`, and implements `energy`, from which
    stress and stiffness are derived. It overrides `thinning` if it does not keep its volume.
    `flexbuoy.testing.check_material` checks one.

    The energy is the material's long-term law. With `loss_factor` or `prony` it also relaxes.
    """

    table = "material"

    loss_factor: float | None = fields.number(
        "Tan delta from 0.2 to 20 rad/s, which also stiffens the material, as in real rubber",
        least=0,
        most=0.5,
        default=None,
        hint="Give a fraction, not a percentage.",
    )
    prony: tuple[tuple[float, ...], ...] | None = fields.custom(
        "A Prony series, as [[share of the instantaneous modulus, relaxation time in s], ...]",
        _prony,
        default=None,
        schema=fields.list_schema(fields.list_schema(fields.POSITIVE, 2), 1, _MOST_TERMS),
    )
    tested_stretch: float | None = fields.number(
        "Greatest stretch at which the law is known to hold; a run warns past it",
        least=1,
        most=50,
        default=None,
    )

    def __attrs_post_init__(self) -> None:
        if self.loss_factor is not None and self.prony is not None:
            raise InputError(f"loss_factor = {self.loss_factor:g}: prony is given too. Keep one.")

    @abstractmethod
    def energy(self, stretches: Stretches) -> Array:
        """Give the strain energy in plane stress, for each unit of unstressed volume.

        It must be free of stress when unstretched, resist every small stretch and shear there, and
        be even in the shear. It is differentiated by complex steps, so write it with NumPy's
        analytic functions, and without `abs`, `maximum` or `float`.

        Args:
            stretches: The states at which it is wanted.

        Returns:
            The energy, in the shape of the stretches, J/m3.
        """

    def thinning(self, stretches: Stretches) -> Array:
        """Give the thickness over the unstressed thickness. By default the volume is kept.

        Args:
            stretches: The states at which it is wanted.

        Returns:
            The ratio, in the shape of the stretches. Unstretched, it is 1.
        """
        return 1 / stretches.area

    def stress(self, stretch: Array) -> Array:
        """Give the nominal stress with no shear, which is the energy's gradient in the stretches.

        Args:
            stretch: The meridional and the hoop stretch, `(..., 2)`.

        Returns:
            The force per unstressed area along each, `(..., 2)`, Pa. Tension is positive.
        """
        steps = 1j * _IMAGINARY * np.eye(2).reshape(2, *[1] * (stretch.ndim - 1), 2)
        nudged = stretch + steps
        energy = self.energy(Stretches(nudged[..., 0], nudged[..., 1]))
        return np.stack([energy[0].imag, energy[1].imag], axis=-1) / _IMAGINARY

    def moduli(self, stretch: Array) -> Array:
        """Give the tangent stiffness with no shear, which is the energy's Hessian.

        Args:
            stretch: The meridional and the hoop stretch, `(..., 2)`.

        Returns:
            The Hessian in those two and in `Stretches.shear`, `(..., 3, 3)`, Pa.
        """
        steps = _STEP * stretch * np.eye(2).reshape(2, *[1] * (stretch.ndim - 1), 2)
        above, below = self.stress(stretch + np.stack([steps, -steps]))
        slopes = np.moveaxis(above - below, 0, -1) / (2 * _STEP * stretch[..., None, :])
        first, second = stretch[..., 0], stretch[..., 1]
        shear = _SHEAR * first * second
        sheared, square = (self.energy(Stretches(first, second, s)) for s in (shear, 0 * shear))
        moduli = np.zeros((*first.shape, 3, 3))
        moduli[..., :2, :2] = (slopes + slopes.mT) / 2
        moduli[..., 2, 2] = 2 * (sheared - square) / shear**2
        return moduli

    @property
    def relaxation(self) -> Relaxation | None:
        """Its viscoelasticity, for `Structure.relaxation`, or None if it has none.

        It is a Prony series. Each term adds one of its `shares`, `(term,)`, of the long-term
        stiffness, which fades in one of its `times`, `(term,)`, s.
        """
        if self.prony:
            shares, times = np.transpose(self.prony)
            return Relaxation(shares / (1 - shares.sum()), times)
        return Relaxation.of_loss_factor(self.loss_factor) if self.loss_factor else None
