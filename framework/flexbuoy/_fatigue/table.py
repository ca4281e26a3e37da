"""The [fatigue] table: a life curve as the user has it."""

import math
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from flexbuoy._base import fields
from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError
from flexbuoy._fatigue.curve import Curve

Points = tuple[tuple[float, float], ...]

_MOST_POINTS = 50
_SLOPES = (1.0, 50.0)  # below 1 it is the slope of range against cycles; 50 is all but level
# No wall is as weak as the first, and no strength in MPa is as large. None is beyond the second.
_STRESSES = (1e4, 1e10)
_MOST_STRAIN_RANGE = 5.0  # rubber tears near here, so more is taken for a percentage
_IN_PASCALS = "Stress is in Pa: 100 MPa is 1e8."
_AS_FRACTION = "Strain is a fraction: 20 % is 0.2."
_POINTS_SCHEMA = fields.list_schema(fields.list_schema(fields.POSITIVE, 2), 2, _MOST_POINTS)


def _points(least: float, most: float, hint: str, value: Any) -> Points:
    shapes = [(count, 2) for count in range(2, _MOST_POINTS + 1)]
    points = fields.numbers(value, f"2 to {_MOST_POINTS} pairs, as [[range, cycles], ...]", *shapes)
    if points.min() <= 0:
        raise ValueError("give ranges and cycles above zero.")
    points = points[np.argsort(points[:, 0])]
    if not least <= points[-1, 0] <= most:
        raise ValueError(
            f"the largest range must be from {least:g} to {most:g}, and comes before its cycles. "
            f"{hint}"
        )
    rise, fall = np.diff(np.log(points), axis=0).T * [[1], [-1]]
    if rise.min() <= 0 or fall.min() <= 0:
        raise ValueError(
            "cycles must fall as the range grows. Give points on a curve fitted to the tests."
        )
    if fall.sum() < _SLOPES[0] * rise.sum():
        raise ValueError("life falls more slowly than 1 / range. Put each range before its cycles.")
    if (fall / rise).max() > _SLOPES[1]:
        raise ValueError(
            f"two points make a slope of {(fall / rise).max():.3g}, above {_SLOPES[1]:g}. Space "
            "their ranges further apart."
        )
    return tuple((size, cycles) for size, cycles in points.tolist())


def _slope(description: str) -> Any:
    hint = "It is m in N = a / range^m."
    return fields.number(description, least=_SLOPES[0], most=_SLOPES[1], default=None, hint=hint)


@attrs.frozen(kw_only=True)
class Fatigue:
    """The wall's cycles to failure against the range (twice the amplitude) of stress or strain.

    Give one curve: `slope` with `log_a_mpa`, or `stress_points`, or `strain_points`. Points are
    joined by straight lines on logarithmic axes, and the end ones are extended. An ultimate stress
    or strain adds Goodman's correction for a tensile mean.
    """

    slope: float | None = _slope(
        "Slope m of the S-N curve log10 N = log_a_mpa - m log10(stress range in MPa)"
    )
    log_a_mpa: float | None = fields.number(
        "Intercept log10 a of the S-N curve, for stress ranges in MPa as standards give it",
        least=-150,
        most=200,
        default=None,
        hint="Give the logarithm, not a itself.",
    )
    knee_cycles: float | None = fields.number(
        "Cycles to failure past which the S-N curve has second_slope",
        least=100,
        most=1e15,
        default=None,
        hint="Give the cycles, not their logarithm.",
    )
    second_slope: float | None = _slope("Slope m of the S-N curve past knee_cycles")
    stress_points: Points | None = fields.custom(
        "A life curve, as [[stress range in Pa, cycles to failure], ...]",
        partial(_points, *_STRESSES, _IN_PASCALS),
        default=None,
        schema=_POINTS_SCHEMA,
    )
    strain_points: Points | None = fields.custom(
        "A life curve, as [[strain range as a fraction, cycles to failure], ...]",
        partial(_points, 0, _MOST_STRAIN_RANGE, _AS_FRACTION),
        default=None,
        schema=_POINTS_SCHEMA,
    )
    stress_concentration: float = fields.number(
        "Factor on the wall's stress or strain, range and mean alike",
        least=1,
        most=100,
        default=1.0,
    )
    ultimate_stress: float | None = fields.number(
        "Tensile strength, for Goodman's correction of a stress curve",
        "Pa",
        least=_STRESSES[0],
        most=_STRESSES[1],
        default=None,
        hint=_IN_PASCALS,
    )
    ultimate_strain: float | None = fields.number(
        "Strain at break as a fraction, for Goodman's correction of a strain curve",
        least=1e-4,
        most=2 * _MOST_STRAIN_RANGE,
        default=None,
        hint=_AS_FRACTION,
    )

    def __attrs_post_init__(self) -> None:
        for key, partner in (
            ("slope", "log_a_mpa"),
            ("log_a_mpa", "slope"),
            ("knee_cycles", "second_slope"),
            ("second_slope", "knee_cycles"),
            ("second_slope", "slope"),
        ):
            if (value := getattr(self, key)) is not None and getattr(self, partner) is None:
                raise InputError(f"{key} = {value:g}: this needs {partner}. Add it.")
        forms = ("slope", "stress_points", "strain_points")
        given = [key for key in forms if getattr(self, key) is not None]
        if len(given) != 1:
            problem = "each is a curve" if given else "there is no default curve"
            raise InputError(
                f"{' and '.join(given) or 'slope'}: {problem}. Give one: slope with log_a_mpa, or "
                "stress_points, or strain_points."
            )
        other = "ultimate_stress" if self.quantity == "strain" else "ultimate_strain"
        if (value := getattr(self, other)) is not None:
            raise InputError(
                f"{other} = {value:g}: the curve is of {self.quantity}. Give "
                f"ultimate_{self.quantity} instead."
            )
        if self.slope is not None and not _STRESSES[0] <= self._range_at(1e6) <= _STRESSES[1]:
            raise InputError(
                f"log_a_mpa = {self.log_a_mpa:g}: with slope = {self.slope:g}, the wall would bear "
                f"a million cycles of {self._range_at(1e6) / 1e6:.3g} MPa. Give log10 a for ranges "
                "in MPa: it is less by 6 times the slope than for Pa."
            )

    @property
    def quantity(self) -> str:
        """What the curve is a function of: "stress" or "strain"."""
        return "stress" if self.strain_points is None else "strain"

    def cycles(self, ranges: ArrayLike) -> Array:
        """Read the cycles to failure off the curve, with no concentration or mean correction.

        Args:
            ranges: Twice the amplitudes, of any shape: Pa on a curve of stress, or else strains.

        Returns:
            The cycles, in the same shape. A range of zero gives inf.
        """
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / self._curve.damage(np.abs(np.asarray(ranges, float)))[..., 0]

    @cached_property
    def _curve(self) -> Curve:
        if self.slope is None:
            ranges, cycles = np.array(self.stress_points or self.strain_points).T
            return Curve.through(ranges, cycles, None)
        knee = self.knee_cycles or 1e6  # any point serves a single slope
        ends = self.second_slope or self.slope, self.slope
        return Curve.through(np.array([self._range_at(knee)]), np.array([knee]), ends)

    def _range_at(self, cycles: float) -> float:
        """On the first slope, in Pa."""
        assert self.slope is not None and self.log_a_mpa is not None
        return 1e6 * 10 ** ((self.log_a_mpa - math.log10(cycles)) / self.slope)
