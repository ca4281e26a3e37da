"""A HydroSolver that answers from files."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from flexbuoy import (
    Coefficients,
    Fitting,
    HydroProblem,
    HydroSolver,
    InputError,
    PanelPressures,
    Structure,
    Water,
    fields,
)
from flexbuoy.support import Array, warn
from flexbuoy_plugins.formats.coefficients import checks, position
from flexbuoy_plugins.formats.coefficients.data import NOMINAL_DENSITY, HydroData
from flexbuoy_plugins.hydro.stored import agreement
from flexbuoy_plugins.hydro.stored.body import stored_structure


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


@attrs.frozen(kw_only=True)
class StoredHydro(HydroSolver):
    """What every reader of a BEM program's results shares. A subclass adds `read`."""

    path: Path = fields.path("The results")
    body: str | None = fields.custom(
        "Which body, by name or number from 1; the others are held still",
        _name_or_number,
        default=None,
    )
    dofs: tuple[str, ...] | None = fields.custom(
        "The files' degrees of freedom, one for each coordinate; by default heave, and whichever "
        "match the shell's modes",
        _names,
        default=None,
    )
    heading: float | None = fields.number(
        "Which wave heading; by default the only one, or 0",
        "deg",
        least=-360,
        most=360,
        default=None,
    )
    max_frequency: float | None = fields.number(
        "Leave out the frequencies above this", "rad/s", least=1e-4, most=1e4, default=None
    )
    mass: float | None = fields.number(
        "Of a body with no [shell]; by default the files', or the displaced mass",
        "kg",
        least=1e-6,
        most=1e12,
        default=None,
    )

    @abstractmethod
    def read(self) -> HydroData:
        """Everything that the files hold."""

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
        data = self._data.with_density(water.density)
        dofs = self._chosen(self.dofs or data.default_dofs)
        return stored_structure(data, dofs, self.mass, water, fittings)

    def plan(self, problem: HydroProblem) -> tuple[HydroSolver, Array]:
        data = self._data
        agreement.require_same_water(data, problem.water)
        first = self._first
        if problem.surface is not None:
            if self.mass is not None:
                raise InputError(
                    f"hydro.mass = {self.mass:g}: the [shell] sets the mass. Move it there."
                )
            agreement.require_same_hull(data, first, problem.surface)
        frequencies = data.frequencies[
            data.frequencies <= (self.max_frequency or np.inf) * (1 + 1e-6)
        ]
        if not len(frequencies):
            raise InputError(
                f"hydro.max_frequency = {self.max_frequency:g}: {data.source} starts at "
                f"{data.frequencies[0]:.4g} rad/s. Raise it."
            )
        for dof in self._chosen(self.dofs) if self.dofs else [first]:
            if len(found := checks.spikes(frequencies, data.damping[: len(frequencies), dof, dof])):
                warn(
                    f"{data.source.name} has {checks.describe_spikes(found)} in the damping of "
                    f"{data.labels[dof]}, as irregular frequencies cause. Solve again with a lid, "
                    f"or set hydro.max_frequency below {found[0]:.3g}."
                )
        agreement.check_spacing(data, frequencies, problem.frequencies)
        return self, frequencies

    def solve(self, problem: HydroProblem) -> Coefficients:
        data = self._data.with_density(problem.water.density)
        data = position.centred(data, data.dofs[self._first][0], problem.water, problem.surface)
        mix = self._mix(data, problem)
        infinite = data.infinite_added_mass
        return Coefficients(
            frequencies=data.frequencies,
            added_mass=mix @ data.added_mass @ mix.T,
            damping=mix @ data.damping @ mix.T,
            excitation=data.excitation[:, data.find_heading(self.heading)] @ mix.T,
            infinite_added_mass=None if infinite is None else mix @ infinite @ mix.T,
        ).at(problem.frequencies)

    def pressures(self, problem: HydroProblem) -> PanelPressures:
        data = self._data
        if data.pressures is None:
            raise InputError(
                f"hydro: 'published' needs panel pressures for a flexible shell, and {data.source} "
                "has none. Run NEMOH with its pressure flag set to 1, or set shell.rigid = true."
            )
        heading = data.find_heading(self.heading)
        return position.centred_pressures(
            data.pressures(self._first, heading),
            data.headings[heading],
            problem.water,
            problem.surface,
        ).at(problem.frequencies)

    @property
    def _first(self) -> int:
        """The dof that takes the place of heave."""
        return self._chosen((self.dofs or ("heave",))[:1])[0]

    def _chosen(self, names: Sequence[str]) -> list[int]:
        return [self._data.find_dof(name, self.body) for name in names]

    def _mix(self, data: HydroData, problem: HydroProblem) -> Array:
        """Each coordinate as a combination of the files' degrees of freedom."""
        size = len(problem.names)
        names = self.dofs or ("heave",)
        if size > 1 and len(names) == 1:
            return agreement.match_modes(data, self._first, problem)
        if size > 1 and len(names) != size:
            raise InputError(
                f"hydro.dofs: {len(names)} names are given for the {size} coordinates "
                f"{', '.join(problem.names)}. Give one for each, in that order."
            )
        return np.eye(len(data.dofs))[self._chosen(names[:size])]
