"""The question put to a HydroSolver, and its answers. The time factor is exp(-i w t)."""

from collections.abc import Sequence

import attrs
import numpy as np
import scipy

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError
from flexbuoy._base.water import Water
from flexbuoy._geometry.meridian import Meridian
from flexbuoy._geometry.mesh import PanelMesh


@attrs.frozen(kw_only=True, eq=False)
class HydroProblem:
    """What a `HydroSolver` is asked: radiation by each mode of a hull, and diffraction by it.

    The framework sets every attribute. A solver with no `capabilities` needs only the first four,
    and its waves always travel along +x.

    Attributes:
        names: The names of the n coordinates. The first is heave.
        surface: The closed hull with its n modes, whose `wetted()` is the part in the water. A hull
            that is `submerged` has no waterline, and one that is `grounded` has no floor. It is
            None for a body with no shell, and beside `parts` for a solver that takes "bodies".
        water: The water.
        frequencies: Those to solve at, positive and ascending, `(frequency,)`, rad/s.
        transient: Whether it is one of many passing shapes, and not worth caching or checking.
        heading: The way that the waves travel, from +x towards +y, rad. A solver without "headings"
            gets 0, and a surface that is turned to suit, unless there is no surface.
        centre: The centre of mass, about which the body turns, `(3,)`, m, or None if unknown.
        parts: Of several bodies, the problem of each alone, in its own axes. The coordinates are
            theirs, in order. A solver without "bodies" also gets one mesh of all as `surface`.
        position: In one of the `parts`, the origin of its own axes, `(2,)`, m.
        number: In one of the `parts`, which body of stored results it is, from 1, if it is one.
    """

    names: tuple[str, ...]
    surface: Meridian | PanelMesh | None
    water: Water
    frequencies: Array
    transient: bool = False
    heading: float = 0.0
    centre: Array | None = None
    parts: tuple["HydroProblem", ...] = ()
    position: Array | None = None
    number: int | None = None


def interpolation_matrix(nodes: Array, targets: Array) -> Array:
    """Weights (target, node) of a cubic spline. Targets outside the nodes get zeros."""
    inside = (targets >= nodes[0] * (1 - 1e-5)) & (targets <= nodes[-1] * (1 + 1e-5))
    if len(nodes) == 1:
        return inside[:, None].astype(float)
    return scipy.interpolate.CubicSpline(nodes, np.eye(len(nodes)))(targets) * inside[:, None]


def _covering_weights(nodes: Array, targets: Array) -> Array:
    weights = interpolation_matrix(nodes, targets)
    outside = targets[~weights.any(axis=1)]
    if len(outside):
        raise InputError(
            f"hydro: {outside[0]:.4g} rad/s lies outside the coefficients, which cover "
            f"{nodes[0]:.4g} to {nodes[-1]:.4g} rad/s. Solve a wider band, or change the sea."
        )
    return weights


@attrs.frozen(kw_only=True, eq=False)
class Coefficients:
    """Added mass, radiation damping and wave force, which are what `HydroSolver.solve` returns.

    A motion q at one frequency meets the force `-added_mass @ q'' - damping @ q'`, so matrices are
    indexed (force on, motion of). A wave whose elevation at the origin is `Re(a exp(-i w t))`
    exerts `Re(a excitation exp(-i w t))`. Conjugate the results of a code that uses `exp(+i w t)`.
    Units are given for coordinates in m; a rotation has rad and N m for m and N.

    A solver must give the first four attributes, in SI units and with no hydrostatic part.

    Attributes:
        frequencies: Ascending, `(frequency,)`, rad/s.
        added_mass: `(frequency, n, n)`, kg.
        damping: `(frequency, n, n)`, N s/m.
        excitation: The force of the incident and the scattered wave, per metre of amplitude,
            complex, `(frequency, n)`, N/m. In long waves, that in heave tends to the waterplane's
            stiffness, with a negative imaginary part.
        infinite_added_mass: The limit at high frequency, `(n, n)`, kg, if known. It serves for
            natural frequencies above the sweep. Runs in time derive their own.
        asymmetry: Set by a formulation: what making the matrices symmetric took from
            `added_mass + 1j * damping`, `(frequency, n, n)`, if a steady state is to keep it.
    """

    frequencies: Array
    added_mass: Array
    damping: Array
    excitation: Array
    infinite_added_mass: Array | None = None
    asymmetry: Array | None = None

    def at(self, frequencies: Array) -> "Coefficients":
        """Interpolate to other frequencies, by cubic splines.

        Args:
            frequencies: Those wanted, `(frequency,)`, rad/s.

        Returns:
            The coefficients there.

        Raises:
            InputError: One of them lies outside its own frequencies.
        """
        if np.array_equal(frequencies, self.frequencies):
            return self
        weights = _covering_weights(self.frequencies, frequencies)
        return attrs.evolve(
            self,
            frequencies=frequencies,
            added_mass=np.tensordot(weights, self.added_mass, 1),
            damping=np.tensordot(weights, self.damping, 1),
            excitation=weights @ self.excitation,
            asymmetry=None if self.asymmetry is None else np.tensordot(weights, self.asymmetry, 1),
        )

    def select(self, coordinates: Sequence[int] | Array) -> "Coefficients":
        """Keep only some coordinates, with the rest held still.

        Args:
            coordinates: Their indices in the order wanted, `(chosen,)`.

        Returns:
            The coefficients of those coordinates.
        """
        coordinates = np.asarray(coordinates)
        if np.array_equal(coordinates, np.arange(self.excitation.shape[1])):
            return self
        rows, columns = coordinates[:, None], coordinates
        infinite = self.infinite_added_mass
        return attrs.evolve(
            self,
            added_mass=self.added_mass[:, rows, columns],
            damping=self.damping[:, rows, columns],
            excitation=self.excitation[:, coordinates],
            infinite_added_mass=None if infinite is None else infinite[rows, columns],
            asymmetry=None if self.asymmetry is None else self.asymmetry[:, rows, columns],
        )


@attrs.frozen(kw_only=True, eq=False)
class PanelPressures:
    """The pressures on a wetted hull, which are what `HydroSolver.pressures` returns.

    They are complex, for the time factor `exp(-i w t)`, and have no hydrostatic part. The force on
    a panel is minus its pressure times its area vector. One panel may stand for a whole ring.

    Attributes:
        frequencies: Ascending, `(frequency,)`, rad/s.
        centres: The panels' centres as (x, y, z), `(panel, 3)`, m.
        area_vectors: Each area times the normal into the water, `(panel, 3)`, m2.
        heave: The radiated pressure per unit of upward velocity, `(frequency, panel)`, Pa s/m.
        excitation: The incident and scattered pressure per metre of wave amplitude,
            `(frequency, panel)`, Pa/m.
    """

    frequencies: Array
    centres: Array
    area_vectors: Array
    heave: Array
    excitation: Array

    def at(self, frequencies: Array) -> "PanelPressures":
        """Interpolate to other frequencies, by cubic splines.

        Args:
            frequencies: Those wanted, `(frequency,)`, rad/s.

        Returns:
            The pressures there.

        Raises:
            InputError: One of them lies outside its own frequencies.
        """
        weights = _covering_weights(self.frequencies, frequencies)
        return attrs.evolve(
            self,
            frequencies=frequencies,
            heave=weights @ self.heave,
            excitation=weights @ self.excitation,
        )
