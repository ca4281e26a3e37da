"""A HydroSolver that answers from files."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from flexbuoy import (
    Body,
    Coefficients,
    Fitting,
    HydroProblem,
    HydroSolver,
    InputError,
    Meridian,
    PanelMesh,
    PanelPressures,
    Structure,
    Water,
    fields,
)
from flexbuoy.support import FREEDOMS, Array, Drift, warn
from flexbuoy_plugins.formats import schemas
from flexbuoy_plugins.formats.coefficients import checks, position
from flexbuoy_plugins.formats.coefficients.data import NOMINAL_DENSITY, HydroData
from flexbuoy_plugins.hydro.stored import agreement, devices
from flexbuoy_plugins.hydro.stored.body import stored_structure
from flexbuoy_plugins.hydro.stored.drift import stored_drift
from flexbuoy_plugins.hydro.stored.freeing import free_structure
from flexbuoy_plugins.hydro.stored.selection import Selection
from flexbuoy_plugins.hydro.stored.weight import Weight

_BODY_COUNTS = range(1, 101)
_POINTS = schemas.either(schemas.row(3), schemas.array(schemas.row(3), 1))


def _names(value: Any) -> tuple[str, ...]:
    names = [value] if isinstance(value, str) else value
    if (
        not isinstance(names, list | tuple)
        or not names
        or not all(isinstance(n, str) for n in names)
    ):
        raise ValueError('give a list of names, such as ["heave", "mode7"].')
    if len({name.lower() for name in names}) < len(names):
        raise ValueError("give each name once.")
    return tuple(names)


def _name_or_number(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError("give a name in quotes, or a number from 1.")
    return str(value)


def _points(value: Any) -> tuple[Any, ...]:
    shapes = [(3,), *((count, 3) for count in _BODY_COUNTS)]
    points = fields.numbers(
        value, "three numbers, as [x, y, z], or such a row for each body", *shapes
    )
    return tuple(points.tolist() if points.ndim == 1 else map(tuple, points.tolist()))


def _volumes(value: Any) -> float | tuple[float, ...]:
    shapes = [(), *((count,) for count in _BODY_COUNTS)]
    volumes = fields.numbers(value, "a number, or one for each body", *shapes)
    if (volumes <= 0).any():
        raise ValueError("give volumes above zero.")
    return tuple(volumes.tolist()) if volumes.ndim else float(volumes)


@attrs.frozen(kw_only=True)
class StoredHydro(HydroSolver):
    """What every reader of a BEM program's results shares. A subclass adds `read`."""

    capabilities = frozenset({"harmonics", "headings", "bodies"})

    path: Path = fields.path("File or folder of the results")
    body: str | None = fields.custom(
        "Body that moves, by name or number from 1, while any others are held still; by default "
        "the only one",
        _name_or_number,
        default=None,
        schema={"type": ["string", "integer"]},
    )
    dofs: tuple[str, ...] | None = fields.custom(
        "Names of the files' degrees of freedom, one for each coordinate; by default heave, and "
        "whichever match the shell's modes",
        _names,
        default=None,
        schema=schemas.either(schemas.TEXT, schemas.array(schemas.TEXT, 1)),
    )
    heading: float | None = fields.number(
        "Wave heading to take from the files; by default the sea's",
        "deg",
        least=-360,
        most=360,
        default=None,
    )
    max_frequency: float | None = fields.number(
        "Highest frequency to take from the files; by default all are taken",
        "rad/s",
        least=1e-4,
        most=1e4,
        default=None,
    )
    mass: float | None = fields.number(
        "Mass of a body with no [shell]; by default the files', or else the displaced mass",
        "kg",
        least=1e-6,
        most=1e12,
        default=None,
    )
    rotation_centre: tuple[Any, ...] | None = fields.custom(
        "Point [x, y, z] that the files' rotations are about, in their axes, or one for each body; "
        "by default the files'",
        _points,
        default=None,
        unit="m",
        schema=_POINTS,
    )
    centre_of_mass: tuple[Any, ...] | None = fields.custom(
        "Centre of mass [x, y, z] that the files' stiffness is for, in their axes, or one for each "
        "body; by default the files'",
        _points,
        default=None,
        unit="m",
        schema=_POINTS,
    )
    volume: float | tuple[float, ...] | None = fields.custom(
        "Displaced volume, or one for each body; by default the files'",
        _volumes,
        default=None,
        unit="m3",
        schema=schemas.either(schemas.NUMBER, schemas.array(schemas.NUMBER, 1)),
    )

    @abstractmethod
    def read(self) -> HydroData:
        """Read everything that the files hold, in SI units and for a time factor exp(-i w t).

        Returns:
            A record whose attributes include these.

            - `dofs`: (body, motion) for each degree of freedom. `labels` has their names.
            - `frequencies`: (frequency,), rad/s, ascending.
            - `headings`: (heading,), degrees; 0 travels along +x.
            - `added_mass`, `damping`: (frequency, dof, dof), kg and N s/m for a shift.
            - `excitation`: (frequency, heading, dof), complex, N for each m of amplitude.
            - `infinite_added_mass`, `mass`, `stiffness`: (dof, dof), kg and N/m for a shift, or
              None. The stiffness is hydrostatic, and NaN marks an entry that is not known.
            - `density` (kg/m3) and `depth` (m), or None where the files do not say.

        Raises:
            InputError: If a file is missing, or cannot be understood.
        """

    @cached_property
    def _data(self) -> HydroData:
        return self.read()

    def water(self) -> Water:
        data = self._data
        if data.density is None:
            warn(
                f"{data.source.name} names no density: {NOMINAL_DENSITY:g} kg/m3 is assumed. Set "
                "it in [water]."
            )
        if data.depth is None:
            warn(f"{data.source.name} names no depth: deep water is assumed. Set it in [water].")
        return data.water()

    def structure(self, water: Water, fittings: Sequence[Fitting] = ()) -> Structure:
        agreement.require_same_water(self._data, water)
        own = self._selection()
        data = own.placed(water, None)
        dofs = own.chosen(self.dofs or data.default_dofs)
        structure = stored_structure(data, dofs, self.mass, water, fittings)
        owner, motion = data.dofs[dofs[0]]
        if motion != "heave":
            return structure
        total = structure.mass[0, 0]
        weight = Weight(data=data, body=owner, water=water, fittings=fittings, total=total)
        inertia, moving = weight.inertia(), [data.dofs[dof] for dof in dofs]
        return attrs.evolve(
            structure,
            freedoms=tuple(name for name in FREEDOMS if (owner, name) in moving),
            metacentric_height=weight.metacentric_height(inertia and inertia.centre),
        )

    def free_structure(self, water: Water, fittings: Sequence[Fitting], body: Body) -> Structure:
        agreement.require_same_water(self._data, water)
        own = self._selection(body.number)
        if body.number and body.centre_of_mass is not None:
            centre = devices.own_point(own, body.centre_of_mass)
            body, stated = attrs.evolve(body, centre_of_mass=tuple(centre.tolist())), own
            own = devices.weighed_at(own, centre)
            if own is not stated and set(body.freedoms) & set(FREEDOMS[3:]):
                warn(
                    f"{own.data.source.name} does not say where the weight in its stiffness acts, "
                    "so that is taken to be the body's centre_of_mass. Set hydro.centre_of_mass "
                    "to the point that it was solved for."
                )
        data = own.placed(water, None)
        dofs = own.beside(own.dofs or data.default_dofs, body.freedoms)
        return free_structure(data, dofs, body.mass or self.mass, water, fittings, body)

    def body_structure(self, water: Water, fittings: Sequence[Fitting], body: Body) -> Structure:
        return self.free_structure(water, fittings, body)

    def body_position(self, number: int, surface: Meridian | PanelMesh | None) -> Array:
        return devices.place(self._selection(number), surface)

    def plan(self, problem: HydroProblem) -> tuple[HydroSolver, Array]:
        data = self._data
        agreement.require_same_water(data, problem.water)
        members, watched = self._members(problem), []
        for own, part in members:
            own.facing(part)
            watched += own.chosen(own.dofs) if own.dofs else [own.first]
            if part.surface is not None:
                if self.mass is not None:
                    raise InputError(
                        f"hydro.mass = {self.mass:g}: the [shell] sets the mass. Move it there."
                    )
                agreement.require_same_hull(data, own.first, part.surface)
        if len(members) > 1:
            devices.check_layout(members)
        frequencies = data.frequencies[
            data.frequencies <= (self.max_frequency or np.inf) * (1 + 1e-6)
        ]
        if not len(frequencies):
            raise InputError(
                f"hydro.max_frequency = {self.max_frequency:g}: {data.source} starts at "
                f"{data.frequencies[0]:.4g} rad/s. Raise it."
            )
        for dof in watched:
            if len(found := checks.spikes(frequencies, data.damping[: len(frequencies), dof, dof])):
                warn(
                    f"{data.source.name} has {checks.describe_spikes(found)} in the damping of "
                    f"{data.labels[dof]}, as irregular frequencies cause. Solve again with a lid, "
                    f"or set hydro.max_frequency below {found[0]:.3g}."
                )
        agreement.check_spacing(data, frequencies, problem.frequencies)
        return self, frequencies

    def solve(self, problem: HydroProblem) -> Coefficients:
        mixes, forces = [], []
        for own, part in self._members(problem):
            if part.number and part.surface is None and part.centre is not None:
                own = devices.weighed_at(own, part.centre)
            data = own.placed(part.water, part.surface)
            heading, turn = own.facing(part)
            mixes.append(own.mix(data, part, turn))
            delay = devices.delay(part, data.frequencies)
            forces.append(data.excitation[:, heading] @ mixes[-1].T * delay)
        mix, infinite = np.vstack(mixes), data.infinite_added_mass
        return Coefficients(
            frequencies=data.frequencies,
            added_mass=mix @ data.added_mass @ mix.T,
            damping=mix @ data.damping @ mix.T,
            excitation=np.hstack(forces),
            infinite_added_mass=None if infinite is None else mix @ infinite @ mix.T,
        ).at(problem.frequencies)

    def drift(self, problem: HydroProblem) -> Drift | None:
        """Prepare the mean drift force that the files give, for the body as it moved in their run.

        Args:
            problem: The body and its water, as `solve` takes them.

        Returns:
            A `support.Drift`, which gives (component, 2), N/m2; or None if the files have no drift,
                or several bodies.
        """
        is_round = bool(problem.surface and problem.surface.is_round)
        return stored_drift(self._data, problem.water.density, is_round=is_round)

    def known_headings(self) -> Array:
        return np.radians(self._data.headings)

    def pressures(self, problem: HydroProblem) -> PanelPressures:
        data = self._data
        if data.pressures is None:
            raise InputError(
                f"hydro: 'published' needs panel pressures for a flexible shell, and {data.source} "
                "has none. Run NEMOH with its pressure flag set to 1, or set shell.rigid = true."
            )
        own = self._selection()
        heading = own.facing(problem)[0]
        return position.centred_pressures(
            data.pressures(own.first, heading),
            data.headings[heading],
            problem.water,
            problem.surface,
        ).at(problem.frequencies)

    def _members(self, problem: HydroProblem) -> list[tuple[Selection, HydroProblem]]:
        """Each body of a problem, with its own part of that."""
        if len(problem.parts) > 1:
            devices.require_numbers(self._data, problem.parts)
        return [(self._selection(part.number), part) for part in problem.parts or [problem]]

    def _selection(self, number: int | None = None) -> Selection:
        """The body with this number from 1, or else the one that `body` and `dofs` name."""
        data, names = self._data, list(self._data.bodies)
        own = Selection(data=data, body=self.body, dofs=self.dofs, heading=self.heading)
        if number is not None:
            for key, instead in (("body", "number"), ("mass", "mass")):
                if getattr(self, key) is not None:
                    raise InputError(
                        f"hydro.{key}: each of [[bodies]] has its own {instead}. Leave it out."
                    )
            own = devices.numbered(own, number)
        given: dict[str, Any] = {}
        for key, rank in (("rotation_centre", 1), ("centre_of_mass", 1), ("volume", 0)):
            values = getattr(self, key)
            if np.ndim(values) > rank:
                given[key] = dict(zip(names, values, strict=False)).get(own.owner)
            elif number in (None, 1):
                given[key] = values
        return attrs.evolve(own, **given)
