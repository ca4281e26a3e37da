"""Things fixed to the shell: ballast, and struts that hold it undeformed."""

import attrs
import numpy as np

from flexbuoy import Action, Ambient, Fitting, InputError, Meridian, Structure, fields
from flexbuoy.support import Array
from flexbuoy_plugins.forces.attachment import PlacedForce
from flexbuoy_plugins.forces.resultants import Attached, Pose, resultants


@attrs.frozen(kw_only=True)
class Ballast(PlacedForce):
    """A mass fixed to the body, which adds to its inertia, its static load and its draft.

    If the shell has no mass or density, the draft stays and the shell is lighter by as much.
    """

    type_name = "ballast"

    mass: float = fields.number("Mass of the ballast", "kg", least=0, most=1e12)

    def fitting(self) -> Fitting:
        return Fitting(angle=self._angle, mass=self.mass, point=self.point)

    def action(self, structure: Structure, ambient: Ambient) -> Action:
        return Action()  # the shell has taken it in


@attrs.frozen(kw_only=True)
class Constraint(PlacedForce):
    """A rigid strut that holds a pole or a ring undeformed, so that it moves with the body.

    The result has its reaction, in N: the total round the ring, beyond that of the static state.
    """

    type_name = "constraint"

    at: str = fields.choice("The part of the wall that it holds", "top", "keel", "ring")
    point: tuple[float, ...] | None = attrs.field(
        init=False, default=None, metadata={"description": "It holds only a pole or a ring"}
    )

    def action(self, structure: Structure, ambient: Ambient) -> Action:
        radial, vertical = structure.motion_at(self._angle).T.copy()
        radial[structure.rigid_coordinates] = vertical[structure.rigid_coordinates] = 0
        if structure.flexible and not np.any(vertical) and not np.any(radial):
            raise InputError(
                f"at = '{self.at}': the hull is rigid there already. Drop the constraint."
            )
        pole = self._angle in (0, np.pi)
        rows = {"vertical": vertical} | ({} if pole else {"radial": radial})
        if isinstance(structure.surface, Meridian):
            rows |= self._wavy_rows(structure, structure.surface, pole)
        return Action(constraints=rows)

    def _wavy_rows(self, structure: Structure, surface: Meridian, pole: bool) -> dict[str, Array]:
        """For the elastic modes of each further harmonic. A pole can only shift sideways."""
        assert self._angle is not None
        amplitudes, waviness = surface.amplitudes_at(self._angle), surface.harmonics
        amplitudes[structure.rigid_coordinates] = 0
        rows = {}
        for own in waviness.families():
            order, phase = waviness.orders[own[0]], "sin" if waviness.phases[own[0]] else "cos"
            words = ("radial",)[: int(order == 1)] if pole else ("radial", "vertical", "around")
            for word, column in zip(words, amplitudes.T, strict=False):
                if order and column[own].any():
                    rows[f"{word}_m{order}{phase}"] = (
                        np.isin(np.arange(structure.size), own) * column
                    )
        return rows


@resultants.register
def _no_resultants(force: Constraint, pose: Pose) -> list[Attached]:
    """Its reactions act within the body."""
    return []
