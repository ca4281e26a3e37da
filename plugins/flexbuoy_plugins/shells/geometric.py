"""The membrane force of a shell of revolution whose displacement gradients are not small."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from flexbuoy.support import Array, compiled
from flexbuoy_plugins.shells.energies import Deformation, Midsurface, gradients
from flexbuoy_plugins.shells.families import Families, add_work, summed


class Membrane(NamedTuple):
    modes: Families  # the gradients of their displacement, by turns meridional and hoop
    moduli: Array  # (2, 2, station), N/m
    area: Array  # (station,), m2

    @classmethod
    def none(cls) -> "Membrane":
        empty = np.zeros(0)
        return cls(Families.of(np.zeros((0, 0, 0)), empty, empty), np.zeros((2, 2, 0)), empty)


@attrs.frozen(eq=False)
class GeometricForce:
    """Displacement -> the membrane force beyond the linear one, with the Green strains.

    Of the quadratic strains of harmonics, the mean round the axis is kept. The prestress's own
    energy is quadratic, so it adds nothing here.
    """

    membrane: Membrane
    # Green strains (2, station) -> the membrane forces that they add to the static ones
    law: Callable[[Array], Array] | None

    @classmethod
    def of(
        cls,
        wall: Midsurface,
        families: Sequence[Deformation],
        tangent: Array,
        law: Callable[[Array], Array] | None,
    ) -> "GeometricForce":
        """The first of the `families` is axisymmetric. `tangent` (station, 3, 3), in N/m, is the
        slope of the `law` at rest; without a law, it is the slope throughout.
        """
        slopes = [gradients(one).mT for one in families]
        fields = np.zeros((sum(map(len, slopes)), *slopes[-1].shape[1:]))
        labels = np.repeat(np.arange(len(slopes)), list(map(len, slopes)))
        for label, own in enumerate(slopes):
            fields[labels == label, : own.shape[1]] = own
        modes = Families.of(fields, labels, np.arange(len(labels)))
        moduli = np.ascontiguousarray(tangent[:, :2, :2].transpose(1, 2, 0))
        return cls(Membrane(modes, moduli, np.array(wall.area, float)), law)

    def among(self, coordinates: Array) -> "GeometricForce":
        """For a buoy of more coordinates, in which its own have these indices."""
        modes = self.membrane.modes
        modes = modes._replace(coordinates=coordinates[modes.coordinates])
        return GeometricForce(self.membrane._replace(modes=modes), self.law)

    def __call__(self, displacement: Array) -> Array:
        displacement, membrane = np.ascontiguousarray(displacement, float), self.membrane
        if len(displacement) <= membrane.modes.coordinates[-1]:
            raise ValueError("the displacement must have an entry for each coordinate")
        sums, moved = summed(membrane.modes, displacement)
        strains, loads = membrane_loads(membrane, sums, np.zeros((0, 0)))
        if self.law:
            loads = membrane_loads(membrane, sums, np.ascontiguousarray(self.law(strains)))[1]
        force, moved[0] = np.zeros(len(displacement)), 1  # the first feels all the others
        add_work(membrane.modes, loads, moved, force)
        return force


@compiled
def membrane_loads(membrane: Membrane, slopes: Array, forces: Array) -> tuple[Array, Array]:
    """The Green strains (2, station), and the loads that work on each family's `slopes`.

    `forces` (2, station), in N/m, are those of a law; if they are empty, those of the moduli.
    """
    (_, moduli, area), (families, rows, count) = membrane, slopes.shape
    strains, tension, loads = np.zeros((2, count)), np.zeros((2, count)), np.zeros(slopes.shape)
    for family in range(families):
        for row in range(rows):
            # The mean round the axis of a harmonic's square is a half, and of itself nothing.
            linear, square = (0.0, 0.25) if family else (1.0 if row < 2 else 0.0, 0.5)
            for at in range(count):
                slope = slopes[family, row, at]
                strains[row & 1, at] += slope * (linear + square * slope)
    for way in range(2):
        for at in range(count):
            along, across = moduli[way, 0, at], moduli[way, 1, at]
            hookean = along * strains[0, at] + across * strains[1, at]
            tension[way, at] = area[at] * (forces[way, at] if len(forces) else hookean)
            linear = along * slopes[0, 0, at] + across * slopes[0, 1, at]
            loads[0, way, at] = area[at] * linear - tension[way, at]
    for family in range(families):
        for row in range(rows):
            share = 0.5 if family else 1.0
            for at in range(count):
                loads[family, row, at] -= share * slopes[family, row, at] * tension[row & 1, at]
    return strains, loads
