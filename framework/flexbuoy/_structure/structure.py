"""What a Shell builds: matrices, a surface with mode shapes, and stresses."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import attrs
import numpy as np
import scipy

from flexbuoy._base.arrays import Array
from flexbuoy._base.blocks import independent_blocks, part
from flexbuoy._base.errors import InputError
from flexbuoy._geometry.inertia import FREEDOMS, Inertia, rigid_motion
from flexbuoy._geometry.meridian import Meridian
from flexbuoy._geometry.mesh import PanelMesh
from flexbuoy._structure.coordinates import LONE_BODY, Coordinate
from flexbuoy._structure.moonpool import Moonpool
from flexbuoy._structure.part import Part
from flexbuoy._structure.relaxation import Relaxation
from flexbuoy._structure.stress import Stability, StressField
from flexbuoy._structure.wall import Wall


@attrs.frozen(kw_only=True)
class Fitting:
    """What a Force fixes to the buoy, which the Shell needs in order to float it."""

    angle: float | None = None  # rad from the top pole; None is the centre of mass
    mass: float = 0.0  # kg
    pull: float = 0.0  # N, steady and downwards
    point: tuple[float, ...] | None = None  # m, as the buoy floats, in place of the centre of mass
    holds: bool = False  # it is the support of a fixed body, which stays where it is drawn
    chambers: tuple[str, ...] = ()  # whose air it takes charge of: "hull", "moonpool", or both


@attrs.frozen(kw_only=True)
class Gas:
    """The gas trapped in a hull, as it is when the buoy floats at rest."""

    gauge_pressure: float  # Pa
    exponent: float
    volume: float | None = None  # m3, if it is not all that the surface encloses
    swelling: Mapping[str, float] | None = None  # m3/m: that volume's gradient, by coordinate
    vented: bool = False  # a force lets it in and out, and follows its law beyond the linear one

    @property
    def absolute_pressure(self) -> float:
        return self.gauge_pressure + 101325.0

    def pressure_at(self, volume_ratio: float) -> float:
        """The gauge pressure once the volume has grown by this factor."""
        return self.gauge_pressure + self.absolute_pressure * (volume_ratio**-self.exponent - 1)


@attrs.frozen(kw_only=True, eq=False)
class Structure:
    """A floating buoy in generalized coordinates. The first is heave of the centre of mass.

    A shell gives heave and its elastic modes. The framework adds the other `freedoms` that the
    case asks for, which come directly after heave, and last those of a `moonpool` whose air a
    force takes charge of. Matrices are (coordinate, coordinate).

    A device of several bodies has no surface of its own. Its coordinates are those of its `parts`.
    """

    names: tuple[str, ...]
    mass: Array
    damping: Array
    elastic_stiffness: Array
    # The other terms of the energy's Hessian, by name: "water", "gas", "prestress"
    static_stiffness: Mapping[str, Array]
    surface: Meridian | PanelMesh | None  # closed, as it floats; None if only files describe it
    stress: StressField | None = None
    wall: Wall | None = None  # its flexible part; by default the framework takes all the surface
    gas: Gas | None = None
    stated_draft: float | None = None  # m, of a body with no surface
    # Displacement -> the wall's force beyond the linear terms, for large motions
    nonlinear_force: Callable[[Array], Array] | None = None
    loss_factor: float = 0.0  # besides `damping`, the elastic stiffness is times (1 - i this)
    relaxation: Relaxation | None = None  # more elastic stiffness, which fades with time
    damping_assumed: bool = False  # `damping` is a default that the user did not choose
    stretched: bool = False  # its static state is the nonlinear one, of the wall as it was made
    inertia: Inertia | None = None  # from a shell, its wall's; by default that is an even one
    stability: Stability | None = None
    # Set by the framework, or by a solver that describes a body
    freedoms: tuple[str, ...] = ("heave",)  # heave keeps its coordinate even when it is held
    metacentric_height: float | None = None  # m, the least
    moonpool: Moonpool | None = None
    # (6,): the static force (N), and moment about the centre of mass, that others must carry
    surplus: Array | None = None
    parts: tuple[Part, ...] = ()
    copies: int = 0  # of one device, if it is an array of them
    constraints: Mapping[str, Array] = attrs.field(factory=dict)  # rows, by their reactions' names
    statics: Mapping[str, Any] = attrs.field(factory=dict)  # of a device, for the summary

    @cached_property
    def coordinates(self) -> tuple[Coordinate, ...]:
        """What each of `names` is. Stored files may name one as "body.freedom"."""
        if self.parts:
            return tuple(
                attrs.evolve(one, body=body.name)
                for body in self.parts
                for one in body.structure.coordinates
            )
        waviness = self.surface and self.surface.harmonics
        found = []
        for index, label in enumerate(self.names):
            body, _, name = label.rpartition(".") if self.surface is None else ("", "", label)
            given = self.surface is None or index == 0 or name in self.freedoms
            rigid = given and name in FREEDOMS
            internal = self.moonpool is not None and index >= self.moonpool.piston
            found.append(
                Coordinate(
                    name=name,
                    body=body or LONE_BODY,
                    kind="rigid" if rigid else "internal" if internal else "elastic",
                    harmonic=int(waviness.orders[index]) if waviness else None,
                )
            )
        return tuple(found)

    @cached_property
    def rigid_coordinates(self) -> Array:
        """The indices of the first coordinate and of all the rigid ones."""
        return np.flatnonzero(
            [not i or one.kind == "rigid" for i, one in enumerate(self.coordinates)]
        )

    @cached_property
    def elastic_coordinates(self) -> Array:
        """The indices of the wall's modes."""
        return np.flatnonzero(
            [i and one.kind == "elastic" for i, one in enumerate(self.coordinates)]
        )

    @property
    def twin_coordinates(self) -> Array:
        """The indices of those that the rigid twin keeps: the rigid and the internal ones."""
        return np.delete(np.arange(self.size), self.elastic_coordinates)

    @property
    def flexible(self) -> bool:
        return len(self.elastic_coordinates) > 0

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def stiffness(self) -> Array:
        return sum(self.static_stiffness.values(), self.elastic_stiffness)

    @property
    def draft(self) -> float | None:
        return self.surface.draft if self.surface else self.stated_draft

    def gas_volume(self) -> tuple[float, Array, Array]:
        """Of a hull with `gas`: the volume (m3), its gradient (coordinate,) and its Hessian."""
        assert self.gas is not None and self.surface is not None
        gradient, hessian = self.surface.volume_derivatives()
        if self.gas.swelling is not None:
            gradient = np.array([self.gas.swelling.get(name, 0.0) for name in self.names])
        rigid = self.rigid_coordinates  # they change no volume
        gradient[rigid] = hessian[rigid] = hessian[:, rigid] = 0
        return self.gas.volume or self.surface.volume(), gradient, (hessian + hessian.T) / 2

    def inelastic_share(self, frequencies: Array) -> Array:
        """What loss and relaxation add to the elastic stiffness, over it: (frequency,), complex."""
        relaxing = self.relaxation.added(frequencies) if self.relaxation else 0 * frequencies
        return relaxing - 1j * self.loss_factor

    def dry_frequencies(self, harmonic: int | None = None) -> Array:
        """Elastic natural frequencies of the wall alone (rad/s), ascending.

        Only a wall that is `stretched` from its made shape has its prestress in them.
        Given a `harmonic`, they are those of its modes, with each pair counted once.
        """
        if self.parts:
            own = [body.structure.dry_frequencies(harmonic) for body in self.parts]
            return np.sort(np.concatenate(own))
        chosen = np.union1d(self.rigid_coordinates, self.elastic_coordinates)
        if harmonic is not None and (waviness := self.surface and self.surface.harmonics):
            chosen = chosen[((waviness.orders == harmonic) & (waviness.phases == 0))[chosen]]
        if self.flexible and "heave" not in self.freedoms:  # a support takes the modes' momentum
            chosen = chosen[chosen > 0]
        tension = self.static_stiffness["prestress"] if self.stretched else 0
        stiffness, mass = part(self.elastic_stiffness + tension, chosen), part(self.mass, chosen)
        squares = [
            scipy.linalg.eigvalsh(part(stiffness, block), part(mass, block))
            for block in independent_blocks(stiffness, mass)
        ]
        rigid = np.isin(chosen, self.rigid_coordinates).sum()
        return np.sqrt(np.maximum(np.sort(np.concatenate(squares))[rigid:], 0))

    def buckling_ratio(self, added: Array) -> float:
        """The load over the buckling load, with more membrane force than the static one.

        `added` is (station, 2), in the units of `stress.buckling`. Its stations may go round the
        wall several times over, and the worst meridian then stands for all.
        """
        assert self.stress is not None and self.stress.buckling is not None
        if self.parts:
            walls = [one.structure for one in self.parts if one.structure.stress]
            cuts = np.cumsum([len(one.stress.spun().points) for one in walls if one.stress])
            return max(map(Structure.buckling_ratio, walls, np.split(added, cuts[:-1])))
        static = self.stress.buckling[0]
        added = added.reshape(-1, *static.shape).min(axis=0)
        local = max(0.0, float(-(static + added).min()))
        if self.stability is None or local < 1e-9:
            return local
        return 1 / self.stability.buckling(added).load_factor

    def motion_at(self, angle: float | None) -> Array:
        """Mean radial and vertical displacement of a pole or ring, as (coordinate, 2)."""
        if angle is None or not self.flexible:
            return np.outer(np.eye(self.size)[0], [0.0, 1.0])
        return self._hull().motion_at(angle)

    def _hull(self) -> Meridian | PanelMesh:
        if self.surface is None:
            raise InputError('at: a body with no surface has no pole or ring. Use "centre".')
        return self.surface

    def motion(self, place: float | tuple[float, ...] | None = None) -> Array:
        """Translation (m) and rotation (rad) of a place per unit coordinate: (coordinate, 6).

        The place is the centre of mass, the ring at an angle (rad) from the top, or a point
        (x, y, z). A point off the wall moves with the body as a whole. A stroke along or about
        any direction is this times six direction cosines.
        """
        motion, own = np.zeros((self.size, 6)), self.coordinates[0].body
        for index, one in enumerate(self.coordinates):
            if one.freedom is not None and one.body == own:
                motion[index, one.freedom] = 1
        if not motion[:, 2].any():  # stored files may put another motion in the place of heave
            motion[0, 2] = 1
        if place is None or self.size == 1:
            return motion
        elastic = self.elastic_coordinates
        if not isinstance(place, tuple | list | np.ndarray):
            point = (
                np.array([0, 0, self._hull().ring_at(place)[1]]) if motion[:, 3:].any() else None
            )
            bent = self._hull().ring_motion(place)[elastic] if len(elastic) else 0
        else:
            point, bent = np.array(place), 0
            if len(elastic) and self.surface and self.on_wall(point):
                bent = np.pad(self.surface.modes_at(point[None])[elastic, 0], ((0, 0), (0, 3)))
        if point is not None and motion[:, 3:].any():
            if self.inertia is None:
                raise InputError("point: the centre of mass is unknown. Give body.centre_of_mass.")
            motion[:, :3] = motion @ rigid_motion(point - self.inertia.centre)
        motion[elastic] = bent
        return motion

    def on_wall(self, point: Array) -> bool:
        """Whether a point (3,) lies on the surface, to within a hundredth of its radius."""
        return bool(self.surface and self.surface.distance_to(point) <= 0.01 * self.surface.radius)

    def rigid(self) -> "Structure":
        """The same buoy, without its wall's modes."""
        kept, pool = self.twin_coordinates, self.moonpool
        terms = {name: part(term, kept) for name, term in self.static_stiffness.items()}
        terms.pop("neutral", None)  # it makes up for bending
        return Structure(
            names=tuple(self.names[index] for index in kept),
            mass=part(self.mass, kept),
            damping=part(self.damping, kept),
            elastic_stiffness=part(self.elastic_stiffness, kept),
            static_stiffness=terms,
            surface=self.surface and self.surface.selected(kept),
            wall=self.wall and self.wall.selected(kept),
            gas=self.gas,
            stated_draft=self.stated_draft,
            inertia=self.inertia,
            freedoms=self.freedoms,
            metacentric_height=self.metacentric_height,
            surplus=self.surplus,
            parts=tuple(
                attrs.evolve(
                    one,
                    structure=one.structure.rigid(),
                    first=int(np.searchsorted(kept, one.first)),
                )
                for one in self.parts
            ),
            copies=self.copies,
            constraints={name: row[kept] for name, row in self.constraints.items()},
            statics=self.statics,
            moonpool=pool and attrs.evolve(pool, swelling=pool.swelling[kept]),
        )


def bulk_coordinates(structure: Structure) -> Array:
    """The indices of those that move a whole mass: the rigid ones, and a moonpool's piston."""
    rigid = structure.rigid_coordinates
    return np.append(rigid, structure.moonpool.piston) if structure.moonpool else rigid


def held_heaves(structure: Structure) -> list[int]:
    """The indices of the coordinates that stay although their bodies may not heave."""
    bodies = [(one.first, one.structure) for one in structure.parts] or [(0, structure)]
    return [first for first, body in bodies if "heave" not in body.freedoms]
