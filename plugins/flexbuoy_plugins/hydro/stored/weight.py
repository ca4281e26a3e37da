"""How the mass of a body from files lies, and what that does to its stability."""

from collections.abc import Sequence

import attrs
import numpy as np

from flexbuoy import Fitting, Inertia, InputError, Water
from flexbuoy.support import Array, warn
from flexbuoy_plugins.formats.coefficients.data import HydroData
from flexbuoy_plugins.formats.coefficients.frame import Frame, mass_arm, point_mass, transformed
from flexbuoy_plugins.hydro.stored.motions import describe, rigid_block, rigid_mass

_NEUTRAL = 1e-3  # of the hull's size: a smaller metacentric height is the mesh's own error
_APART = 0.01  # of the hull's size: points that are closer than this agree


@attrs.frozen(kw_only=True, eq=False)
class Weight:
    """One body of `data`, with a `total` mass (kg) that includes its fittings."""

    data: HydroData
    body: str
    water: Water
    fittings: Sequence[Fitting]
    total: float

    @property
    def frame(self) -> Frame:
        return self.data.frames.get(self.body, Frame())

    @property
    def displaced(self) -> float:
        """In kg. Files with no volume are taken to float as they are loaded."""
        volume = self.data.bodies[self.body].volume
        pulled = sum(fitting.pull for fitting in self.fittings) / self.water.gravity
        return self.water.density * volume if volume else self.total + pulled

    @property
    def size(self) -> float:
        return float((self.displaced / self.water.density) ** (1 / 3))

    def inertia(self) -> Inertia | None:
        """The files' distribution with its ballast; NaN in the tensor is not known."""
        frame, matrix = self.frame, rigid_mass(self.data, self.body)
        if frame.centre_of_mass is None or any(
            fitting.mass and fitting.angle is not None for fitting in self.fittings
        ):
            return None
        bare = self.total - sum(fitting.mass for fitting in self.fittings)
        tensor = np.full((3, 3), np.nan)
        if matrix is not None and frame.pivot is not None:
            arm = mass_arm(matrix)
            arm = np.where(np.isnan(arm), frame.centre_of_mass - frame.pivot, arm)
            tensor = (matrix - point_mass(matrix[2, 2], arm))[3:, 3:] * bare / matrix[2, 2]
        elif frame.tensor is not None:
            tensor = frame.tensor * bare / self.displaced
        # WAMIT's radii of gyration are often left at zero.
        given = np.diag(tensor) > 1e-6 * bare * self.size**2
        whole = Inertia(
            bare, frame.centre_of_mass, np.where(np.outer(given, given), tensor, np.nan)
        )
        for fitting in sorted(self.fittings, key=lambda one: one.point is None):
            if fitting.mass:
                place = whole.centre if fitting.point is None else np.array(fitting.point)
                whole = whole.joined(Inertia(fitting.mass, place, np.zeros((3, 3))))
        return whole

    def tilt_change(self, centre: Array) -> Array | None:
        """What roll and pitch about `centre` gain on the files' stiffness; None if unknown.

        The files' weight is taken away. Buoyancy and the pulls then act about the new centre,
        where the weight has no arm.
        """
        frame = self.frame
        if frame.pivots is None or frame.centre_of_mass is None:
            return None
        if any(fitting.pull and fitting.angle is not None for fitting in self.fittings):
            return None
        matrix, heights = rigid_mass(self.data, self.body), frame.pivots[:2, 2]
        stored = self.displaced if matrix is None else matrix[2, 2]
        moment = stored * (frame.centre_of_mass[2] - heights)
        moment += self.displaced * (heights - centre[2])
        pulls = sum(one.pull * (one.point[2] - centre[2]) for one in self.fittings if one.point)
        return np.diag(self.water.gravity * moment - pulls)

    def metacentric_height(self, centre: Array | None) -> float | None:
        """The least of those that the files hold (m)."""
        restoring = rigid_block(self.data, self.body, self.data.stiffness)
        loaded = any(fitting.mass or fitting.pull for fitting in self.fittings)
        stored = np.empty(0) if self.frame.centre_of_mass is None else self.frame.centre_of_mass
        if centre is not None and (change := self.tilt_change(centre)) is not None:
            weights = self.frame.weights_for(Frame.about(centre))[3:5]
            weights[:, :2] = 0  # nothing restores surge or sway, solved or not
            lines = [
                one.pull * (centre[2] - one.fairlead[2]) for one in self.fittings if one.fairlead
            ]
            restoring = transformed(weights, restoring) + change + sum(lines) * np.eye(2)
        elif loaded or (centre is not None and not np.array_equal(centre, stored)):
            return None
        else:  # a body that floats freely has the same stiffness about any height
            restoring = restoring[3:5, 3:5]
        if not (known := np.isfinite(np.diag(restoring))).any():
            return None
        restoring = np.nan_to_num(restoring + restoring.T)[np.ix_(known, known)] / 2
        height = float(np.linalg.eigvalsh(restoring)[0] / (self.displaced * self.water.gravity))
        return 0.0 if abs(height) < _NEUTRAL * self.size else height

    def check_centres(self) -> None:
        """Warn if the mass matrix has another centre than the files state."""
        frame, matrix = self.frame, rigid_mass(self.data, self.body)
        if matrix is None or frame.pivot is None or frame.centre_of_mass is None:
            return
        miss = np.nan_to_num(frame.pivot + mass_arm(matrix) - frame.centre_of_mass)
        if np.linalg.norm(miss) > _APART * self.size:
            warn(
                f"{self.data.source.name} has its centre of mass at "
                f"{describe(frame.centre_of_mass)}, which is used, but its mass matrix is that of "
                f"one at {describe(frame.centre_of_mass + miss)}. Set body.centre_of_mass and "
                "body.inertia."
            )

    def surplus(self, centre: Array | None) -> Array:
        """The force and moment (6,) of buoyancy, weight and pulls about the centre of mass."""
        buoyancy, moment = self.displaced * self.water.gravity, np.zeros(2)
        lift = buoyancy - self.total * self.water.gravity - sum(one.pull for one in self.fittings)
        if centre is not None:
            moment = buoyancy * (self._buoyancy_centre(centre) - centre[:2])
            moment -= sum(one.pull * (one.point - centre)[:2] for one in self.fittings if one.point)
        return np.array([0, 0, lift, moment[1], -moment[0], 0])

    def _buoyancy_centre(self, centre: Array) -> Array:
        """Its x and y. Files that do not say have it in line with their weight."""
        stored = centre if self.frame.centre_of_mass is None else self.frame.centre_of_mass
        return np.array(self.data.positions.get(self.body, stored[:2]))

    def require_level(self, centre: Array) -> None:
        """Refuse weight and pulls that lie beside the buoyancy."""
        below = self._buoyancy_centre(centre)
        arm = self.surplus(centre)[3:5] / (self.displaced * self.water.gravity)
        if np.hypot(*arm) > _APART * self.size:
            raise InputError(
                f"body: its weight acts {np.hypot(*arm):.3g} m beside its buoyancy, which is at "
                f"x = {below[0]:z.3g}, y = {below[1]:z.3g} m, so it would not float as "
                f"{self.data.source.name} was solved. Move body.centre_of_mass or the ballast over "
                "that."
            )
