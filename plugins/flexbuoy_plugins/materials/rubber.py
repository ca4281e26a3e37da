"""Isotropic rubbers."""

from typing import Any

import attrs
import numpy as np

from flexbuoy import InputError, Material, Stretches, fields
from flexbuoy.support import Array
from flexbuoy_plugins.formats import schemas


def modulus(description: str, *, least: float = 1e2, **keys: Any) -> Any:
    return fields.number(description, "Pa", least=least, most=2e12, hint="2 MPa is 2e6.", **keys)


def _terms(value: Any) -> tuple[float, ...]:
    shapes = [(count,) for count in range(1, 7)]
    return tuple(fields.numbers(value, "a list of up to six numbers", *shapes).tolist())


def _require_stiffness(key: str, value: object, shear_modulus: float) -> None:
    if shear_modulus < 1e2:
        raise InputError(
            f"{key} = {value}: these constants give a shear modulus of {shear_modulus:.3g} Pa. "
            "Check their signs, and give them in Pa: 2 MPa is 2e6."
        )


def neo_hookean(stretches: Stretches, shear_modulus: Any, poisson_ratio: Any) -> Array:
    """Blatz and Ko's compressible form, whose thickness in plane stress is a power of the area."""
    power = 2 * poisson_ratio / (1 - poisson_ratio) + 1e-30
    across = 2 * np.expm1(-power * np.log(stretches.area)) / power
    return shear_modulus / 2 * (stretches.meridional**2 + stretches.hoop**2 - 2 + across)


def poisson_thinning(stretches: Stretches, poisson_ratio: Any) -> Array:
    return stretches.area ** (-poisson_ratio / (1 - poisson_ratio))


@attrs.frozen(kw_only=True)
class NeoHookean(Material):
    """The simplest rubber, which has one modulus.

    Its energy for each unstressed m3, in Pa, is `shear_modulus (I1 - 3) / 2`, where I1 is the sum
    of the squares of the three principal stretches. With a `poisson_ratio` below 0.5 it takes Blatz
    and Ko's compressible form.
    """

    type_name = "neo-hookean"

    shear_modulus: float = modulus(
        "Shear modulus at small strain, which is a third of a rubber's Young's modulus"
    )
    poisson_ratio: float = fields.number(
        "Poisson's ratio; 0.5 keeps the volume", least=-0.9, most=0.5, default=0.5
    )

    def energy(self, stretches: Stretches) -> Array:
        return neo_hookean(stretches, self.shear_modulus, self.poisson_ratio)

    def thinning(self, stretches: Stretches) -> Array:
        return poisson_thinning(stretches, self.poisson_ratio)


@attrs.frozen(kw_only=True)
class MooneyRivlin(Material):
    """An incompressible rubber with two constants, by the law of Mooney and Rivlin.

    Its energy for each unstressed m3, in Pa, is `c10 (I1 - 3) + c01 (I2 - 3)`. I1 is the sum of the
    squares of the three principal stretches, and I2 that of their inverse squares. Its shear
    modulus at small strain is `2 (c10 + c01)`.
    """

    type_name = "mooney-rivlin"

    c10: float = modulus("Factor of (I1 - 3) in the energy", least=-2e12)
    c01: float = modulus("Factor of (I2 - 3) in the energy", least=-2e12)

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        _require_stiffness("c10", f"{self.c10:g}", 2 * (self.c10 + self.c01))

    def energy(self, stretches: Stretches) -> Array:
        first, second = stretches.first_invariant, stretches.second_invariant
        return self.c10 * (first - 3) + self.c01 * (second - 3)


@attrs.frozen(kw_only=True)
class Yeoh(Material):
    """An incompressible rubber by Yeoh's law, which suits filled rubbers.

    Its energy for each unstressed m3, in Pa, is `c10 (I1 - 3) + c20 (I1 - 3)^2 + c30 (I1 - 3)^3`,
    where I1 is the sum of the squares of the three principal stretches.
    """

    type_name = "yeoh"

    c10: float = modulus("Factor of (I1 - 3) in the energy, which is half the shear modulus")
    c20: float = modulus("Factor of (I1 - 3)^2 in the energy", least=-2e12, default=0.0)
    c30: float = modulus("Factor of (I1 - 3)^3 in the energy", least=-2e12, default=0.0)

    def energy(self, stretches: Stretches) -> Array:
        excess = stretches.first_invariant - 3
        return excess * (self.c10 + excess * (self.c20 + excess * self.c30))


@attrs.frozen(kw_only=True)
class Gent(Material):
    """An incompressible rubber by Gent's law, which locks as its chains run straight.

    Its energy for each unstressed m3, in Pa, is `-shear_modulus jm ln(1 - (I1 - 3) / jm) / 2`,
    where I1 is the sum of the squares of the three principal stretches.
    """

    type_name = "gent"

    shear_modulus: float = modulus("Shear modulus at small strain")
    jm: float = fields.number("Value of (I1 - 3) at which it locks", least=1e-2, most=1e6)

    def energy(self, stretches: Stretches) -> Array:
        left = 1 - (stretches.first_invariant - 3) / self.jm
        return -self.shear_modulus * self.jm / 2 * np.log(np.where(left.real > 0, left, np.nan))


@attrs.frozen(kw_only=True)
class Ogden(Material):
    """An incompressible rubber by Ogden's law, with up to six terms.

    Its energy for each unstressed m3, in Pa, is the sum over the terms of `mu (l1^alpha + l2^alpha
    + l3^alpha - 3) / alpha`, where l1, l2 and l3 are the principal stretches.
    """

    type_name = "ogden"

    mu: tuple[float, ...] = fields.custom(
        "Modulus of each term; for Abaqus's mu, give 2 mu / alpha",
        _terms,
        unit="Pa",
        schema=schemas.array(schemas.NUMBER, 1, 6),
    )
    alpha: tuple[float, ...] = fields.custom(
        "Exponent of each term", _terms, schema=schemas.array(schemas.NUMBER, 1, 6)
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if len(self.alpha) != len(self.mu) or not all(0 < abs(one) <= 50 for one in self.alpha):
            raise InputError(
                f"alpha = {list(self.alpha)}: give one for each mu, from -50 to 50 but not zero."
            )
        _require_stiffness("mu", list(self.mu), np.dot(self.mu, self.alpha) / 2)

    def energy(self, stretches: Stretches) -> Array:
        first, second = np.log(stretches.principal)
        logarithms = np.array([first, second, -first - second])
        terms = zip(self.mu, self.alpha, strict=True)
        return np.sum([mu / alpha * np.expm1(alpha * logarithms) for mu, alpha in terms], (0, 1))
