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
    """What a force fixes to the buoy, which the shell must know of in order to float it.

    It lies at the centre of mass, unless it has an `angle` or a `point`.

    Attributes:
        angle: The ring that it lies on, from the top (0) to the keel (pi), rad. A shell may add
            modes that follow a load there.
        mass: Its mass, kg.
        pull: The steady force that it exerts downwards, besides its weight, N.
        point: Where it lies as the buoy floats, as (x, y, z), m.
        holds: Whether it is the support of a fixed body, which stays where it is drawn.
        chambers: Those whose air its force takes charge of: "hull", "moonpool", or both. The
            framework sees to these, and a shell need not.
        fairlead: In place of `point`, where the `pull` acts if its force's own stiffness allows
            for that, as (x, y, z), m. It counts only in the metacentric height.
    """

    angle: float | None = None
    mass: float = 0.0
    pull: float = 0.0
    point: tuple[float, ...] | None = None
    holds: bool = False
    chambers: tuple[str, ...] = ()
    fairlead: tuple[float, ...] | None = None


@attrs.frozen(kw_only=True)
class Gas:
    """The gas trapped in a hull, as it is when the buoy floats at rest.

    Attributes:
        gauge_pressure: Its pressure above the atmosphere's, Pa.
        exponent: The polytropic exponent: 1.4 for adiabatic air, and 1 for isothermal.
        volume: Its volume, m3, or None if it fills all that the surface encloses.
        swelling: That volume's growth per unit coordinate, m3/m, by the coordinate's name. Any that
            is left out has none. With None, it is that of the surface.
        vented: Set by the framework: a force lets the gas in and out, and follows its law beyond
            the linear one.
    """

    gauge_pressure: float
    exponent: float
    volume: float | None = None
    swelling: Mapping[str, float] | None = None
    vented: bool = False

    @property
    def absolute_pressure(self) -> float:
        """Its pressure at rest with the atmosphere's 101325 Pa, Pa."""
        return self.gauge_pressure + 101325.0

    def pressure_at(self, volume_ratio: float) -> float:
        """Give its pressure at another volume, by the polytropic law.

        Args:
            volume_ratio: That volume over the one at rest.

        Returns:
            The gauge pressure, Pa.
        """
        return self.gauge_pressure + self.absolute_pressure * (volume_ratio**-self.exponent - 1)


@attrs.frozen(kw_only=True, eq=False)
class Structure:
    """A floating buoy in n generalized coordinates, which is what `Shell.build` returns.

    For a displacement q from rest, it obeys `mass @ q'' + damping @ q' + stiffness @ q = force`,
    where the force is that of waves, radiation and take-offs. Matrices are indexed (force on,
    motion of). Units are given for coordinates in m; a rotation has rad and N m for m and N.

    **A shell must give** the attributes from `names` to `surface`. Its first coordinate is heave of
    the centre of mass, upwards. The others are elastic modes, each scaled to a largest displacement
    of 1 m. Its matrices are symmetric. Unless a fitting `holds` it, the modes carry no momentum, so
    `mass` does not couple them to heave. **It may give** those from `stress` to `stability`.

    **The framework sets** the rest. It puts the other rigid freedoms of the case directly after
    heave, and those of a moonpool last. A device of several bodies has no surface of its own, and
    its coordinates are those of its `parts`, in order.

    Attributes:
        names: A different name for each coordinate. The first is "heave".
        mass: Positive definite, `(n, n)`, kg, with no added mass. `mass[0, 0]` is the whole mass,
            with that of the fittings.
        damping: The wall's own, `(n, n)`, N s/m. It is zero in heave.
        elastic_stiffness: That of the wall's strain energy, `(n, n)`, N/m. It is zero in heave.
        static_stiffness: The other terms of the stiffness by name, each `(n, n)`, N/m. Give
            "water", from `surface.water_stiffness`; "gas", if there is `gas`; and "prestress", that
            of the static membrane forces, if there are any or if it is `stretched`.
        surface: The closed hull as it floats, with a mode for each coordinate. It is None only for
            a body with no shell, and for a device of several.
        stress: The stress in its wall. With None, results have no stress or fatigue.
        wall: Its flexible part, for distributed forces. By default it is `Wall.of_surface`.
        gas: The gas inside it, for large motions and air circuits. Its linear stiffness must be in
            `static_stiffness` too.
        stated_draft: The draft of a body with no surface, m.
        nonlinear_force: For two-way runs, the wall's force on the coordinates beyond its linear
            part. It takes q, `(n,)`, m, and returns what to add to `-stiffness @ q`, `(n,)`, N.
        loss_factor: Hysteretic loss, besides `damping`. It multiplies the elastic stiffness by
            `1 - 1j * loss_factor`.
        relaxation: More elastic stiffness, which fades with time, from `Material.relaxation`.
        damping_assumed: Whether `damping` is a default that the user did not choose. A run then
            warns if its gain depends on it.
        stretched: Whether its static state is the nonlinear one, of the wall as it was made.
        inertia: From a shell, that of its wall as it floats, without fittings; by default the mass
            lies evenly on the surface. The framework replaces it with that of the whole body.
        stability: What it knows of shapes beyond its coordinates, as an object with two methods.
            `buckling(added=None)` gives a `Buckling`, with more membrane force `(station, 2)` in
            the units of `stress.buckling`. `softening()` gives the stiffness in pitch that is lost
            because the wall bends, N m/rad.
        freedoms: The rigid freedoms in which it may move. Heave keeps its coordinate even if held.
        metacentric_height: The least one, m, or None if unknown.
        moonpool: The free surface inside it, if a force takes the air above that. It has the `area`
            of that surface, m2; the index `piston` of the coordinate that is its mean elevation;
            and `swelling`, `(n,)`, m3/m, the growth of the chamber per unit coordinate.
        surplus: For a body that does not float by itself, the static force, N, and moment about the
            centre of mass, N m, that others must carry, `(6,)`.
        parts: The bodies of a device. Each has a `name`, its own `structure`, the `position`
            `(2,)`, m, of that one's axes, the indices of its `coordinates`, and whether it is
            `dry`.
        copies: The number of devices if it is an array, and otherwise 0.
        constraints: The rows `(n,)` for which joints hold `row @ q` at zero, by their reactions'
            names.
        statics: For the summary of a device: how far it settled, and the loads in its joints.
    """

    names: tuple[str, ...]
    mass: Array
    damping: Array
    elastic_stiffness: Array
    static_stiffness: Mapping[str, Array]
    surface: Meridian | PanelMesh | None
    stress: StressField | None = None
    wall: Wall | None = None
    gas: Gas | None = None
    stated_draft: float | None = None
    nonlinear_force: Callable[[Array], Array] | None = None
    loss_factor: float = 0.0
    relaxation: Relaxation | None = None
    damping_assumed: bool = False
    stretched: bool = False
    inertia: Inertia | None = None
    stability: Stability | None = None
    freedoms: tuple[str, ...] = ("heave",)
    metacentric_height: float | None = None
    moonpool: Moonpool | None = None
    surplus: Array | None = None
    parts: tuple[Part, ...] = ()
    copies: int = 0
    constraints: Mapping[str, Array] = attrs.field(factory=dict)
    statics: Mapping[str, Any] = attrs.field(factory=dict)

    @cached_property
    def coordinates(self) -> tuple[Coordinate, ...]:
        """What each coordinate is, in the order of `names`.

        Each has a `name`, its `body`, a `label` such as "buoy.pitch", and a `unit`, "m" or "rad".
        Its `kind` is "rigid", "elastic", or "internal" for the water in a moonpool. A rigid one
        moves the centre of mass or turns about it, and its `freedom` is its index in
        `support.FREEDOMS`. On a body of revolution, `harmonic` is its m. Those two are otherwise
        None.
        """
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
        """The indices `(rigid,)` of the first coordinate and of all the rigid ones."""
        return np.flatnonzero(
            [not i or one.kind == "rigid" for i, one in enumerate(self.coordinates)]
        )

    @cached_property
    def elastic_coordinates(self) -> Array:
        """The indices `(mode,)` of the wall's modes."""
        return np.flatnonzero(
            [i and one.kind == "elastic" for i, one in enumerate(self.coordinates)]
        )

    @property
    def twin_coordinates(self) -> Array:
        """The indices `(kept,)` of those that the rigid twin keeps: all but the elastic ones."""
        return np.delete(np.arange(self.size), self.elastic_coordinates)

    @property
    def flexible(self) -> bool:
        """Whether it has any elastic coordinate."""
        return len(self.elastic_coordinates) > 0

    @property
    def size(self) -> int:
        """The number of coordinates, n."""
        return len(self.names)

    @property
    def stiffness(self) -> Array:
        """The sum of the elastic stiffness and all the static terms, `(n, n)`, N/m."""
        return sum(self.static_stiffness.values(), self.elastic_stiffness)

    @property
    def draft(self) -> float | None:
        """The depth of its lowest point below still water, m, or None if that is unknown."""
        return self.surface.draft if self.surface else self.stated_draft

    def gas_volume(self) -> tuple[float, Array, Array]:
        """Give the volume of its `gas`, m3, its gradient `(n,)`, m2, and its Hessian `(n, n)`, m.

        It must have both gas and a surface.
        """
        assert self.gas is not None and self.surface is not None
        gradient, hessian = self.surface.volume_derivatives()
        if self.gas.swelling is not None:
            gradient = np.array([self.gas.swelling.get(name, 0.0) for name in self.names])
        rigid = self.rigid_coordinates  # they change no volume
        gradient[rigid] = hessian[rigid] = hessian[:, rigid] = 0
        return self.gas.volume or self.surface.volume(), gradient, (hessian + hessian.T) / 2

    def inelastic_share(self, frequencies: Array) -> Array:
        """Give what `loss_factor` and `relaxation` add to the elastic stiffness, as a share of it.

        Args:
            frequencies: Those of the motion, `(frequency,)`, rad/s.

        Returns:
            The complex share, `(frequency,)`. A loss makes its imaginary part negative.
        """
        relaxing = self.relaxation.added(frequencies) if self.relaxation else 0 * frequencies
        return relaxing - 1j * self.loss_factor

    def dry_frequencies(self, harmonic: int | None = None) -> Array:
        """Find the elastic natural frequencies of the wall alone, with no water and no gas.

        Only a wall that is `stretched` from its made shape has its prestress in them.

        Args:
            harmonic: On a body of revolution, the m whose modes are wanted, with each pair of a
                cosine and a sine counted once. With None, all modes are.

        Returns:
            The ascending frequencies, `(mode,)`, rad/s.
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
        """Give the load over the buckling load, when motion adds to the static membrane forces.

        It needs `stress.buckling`.

        Args:
            added: The least that motion adds, in the units of `stress.buckling`, `(station, 2)`.
                The stations may be those of `stress.spun()`, and the worst meridian then stands for
                all.

        Returns:
            The ratio, which is 1 where a perfect shell buckles, and 0 if nothing is compressed.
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
        """Give the mean radial and vertical displacement of a place, per unit of each coordinate.

        `motion` gives all six components, and takes any point.

        Args:
            angle: A pole or a ring, from the top (0) to the keel (pi), rad. None is the centre of
                mass.

        Returns:
            Its displacement outwards and upwards, `(n, 2)`, m.
        """
        if angle is None or not self.flexible:
            return np.outer(np.eye(self.size)[0], [0.0, 1.0])
        return self._hull().motion_at(angle)

    def _hull(self) -> Meridian | PanelMesh:
        if self.surface is None:
            raise InputError('at: a body with no surface has no pole or ring. Use "centre".')
        return self.surface

    def motion(self, place: float | tuple[float, ...] | None = None) -> Array:
        """Give the translation and rotation of a place, per unit of each coordinate.

        A stroke along or about any direction is this times six direction cosines. The same product
        is the generalized force of a unit load there. On a device, ask the structure of one of its
        `parts`.

        Args:
            place: None for the centre of mass; a ring's angle from the top, rad; or a point (x, y,
                z), m. A point that is not `on_wall` moves with the body as a whole.

        Returns:
            Its motion along x, y and z in m, and then about them in rad, `(n, 6)`.

        Raises:
            InputError: The place needs a surface or a centre of mass, and the body has none.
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
        """Tell whether a point lies on the surface.

        Args:
            point: The point as (x, y, z), `(3,)`, m.

        Returns:
            Whether it is within a hundredth of the surface's radius of it. With no surface, it is
                not.
        """
        return bool(self.surface and self.surface.distance_to(point) <= 0.01 * self.surface.radius)

    def rigid(self) -> "Structure":
        """Give its rigid twin: the same buoy without its elastic coordinates or its stress."""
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
