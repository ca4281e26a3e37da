"""One body of the files, and a case's coordinates in terms of its degrees of freedom."""

from collections.abc import Sequence
from itertools import takewhile

import attrs
import numpy as np

from flexbuoy import HydroProblem, InputError, Meridian, PanelMesh, Water
from flexbuoy.support import FREEDOMS, Array
from flexbuoy_plugins.formats.coefficients import position
from flexbuoy_plugins.formats.coefficients.data import SAME_HEADING, HydroData, heading_gap
from flexbuoy_plugins.hydro.stored import agreement, motions


@attrs.frozen(kw_only=True, eq=False)
class Selection:
    """The fields are those of StoredHydro, for this body alone."""

    data: HydroData
    body: str | None
    dofs: tuple[str, ...] | None
    heading: float | None
    rotation_centre: tuple[float, ...] | None = None
    centre_of_mass: tuple[float, ...] | None = None
    volume: float | None = None

    @property
    def first(self) -> int:
        """The dof that takes the place of heave."""
        return self.chosen((self.dofs or ("heave",))[:1])[0]

    @property
    def owner(self) -> str:
        return self.data.dofs[self.first][0]

    def chosen(self, names: Sequence[str]) -> list[int]:
        return [self.data.find_dof(name, self.body) for name in names]

    def placed(self, water: Water, surface: Meridian | PanelMesh | None) -> HydroData:
        """The files' results in the case's water and axes."""
        data = self.data.with_density(water.density)
        owner = self.owner
        if self.volume:
            own = data.bodies[owner]._replace(volume=self.volume)
            data = attrs.evolve(data, bodies={**data.bodies, owner: own})
        data = motions.completed(data, owner, self.rotation_centre, self.centre_of_mass)
        return position.centred(data, owner, water, surface)

    def beside(self, names: Sequence[str], freedoms: Sequence[str]) -> list[int]:
        """Heave, and those of the named dofs that [body] does not speak for."""
        data = self.data
        owner = self.owner
        dofs = [data.find_dof("heave", owner)]
        for name, dof in zip(names, self.chosen(names), strict=True):
            of, motion = data.dofs[dof]
            if of != owner or motion not in FREEDOMS:
                dofs.append(dof)
            elif motion not in ("heave", *freedoms):
                raise InputError(
                    f"hydro.dofs = {name!r}: [body] holds it. Add it to body.freedoms, or leave "
                    "it out."
                )
        return dofs

    def _freedoms(self, problem: HydroProblem) -> list[str] | None:
        """Those that follow heave; None for a body that moves just as `dofs` says."""
        data, names = self.data, problem.names
        if problem.surface is None:
            plain = [data.labels[dof] for dof in self.chosen(self.dofs or data.default_dofs)]
            if problem.centre is None and list(names) == plain:
                return None
            names = tuple(name.removeprefix(f"{self.owner}.") for name in names)
        elif problem.centre is None:
            return []
        return list(takewhile(FREEDOMS.__contains__, names[1:]))

    def facing(self, problem: HydroProblem) -> tuple[int, float]:
        """The files' heading, and the degrees by which a round hull is turned to meet it."""
        data, surface, sea = self.data, problem.surface, float(np.degrees(problem.heading))
        freedoms, waviness = self._freedoms(problem) or [], surface and surface.harmonics
        wavy = bool(waviness and waviness.orders[1 + len(freedoms) :].any())
        # Nothing else in such a case depends on the direction.
        if not (sea or freedoms or wavy or problem.number):
            return data.find_heading(self.heading), 0.0
        if self.heading is not None and heading_gap(self.heading, sea) > SAME_HEADING:
            raise InputError(
                f"hydro.heading = {self.heading:g}, but sea.heading_degrees = {sea:g}. Leave out "
                "hydro.heading, and give the direction in [sea]."
            )
        # Modes that are known only by name cannot be turned.
        turnable = surface and surface.is_round and (data.panel_modes or not wavy)
        if turnable and len(data.bodies) == 1 and not data.has_heading(sea):
            return 0, float(data.headings[0] - sea)
        return data.find_heading(sea, "sea.heading_degrees"), 0.0

    def mix(self, data: HydroData, problem: HydroProblem, turn: float) -> Array:
        """Each coordinate as a combination of the files' degrees of freedom."""
        freedoms, surface = self._freedoms(problem), problem.surface
        if freedoms is None:
            return np.eye(len(data.dofs))[self.chosen(self.dofs or data.default_dofs)]
        names = self.dofs or (data.default_dofs if surface is None else ["heave"])
        dofs = self.chosen(names) if surface and not freedoms else self.beside(names, freedoms)
        if surface is None:
            mix = np.eye(len(data.dofs))[dofs]
        else:
            kept = np.array([0, *range(1 + len(freedoms), len(problem.names))])
            own = attrs.evolve(
                problem,
                names=tuple(problem.names[index] for index in kept),
                surface=surface.selected(kept).turned(np.radians(turn)),
            )
            mix = agreement.shell_weights(data, dofs, own)
        rigid = motions.rigid_weights(data, data.dofs[dofs[0]][0], freedoms, problem.centre, turn)
        return np.vstack([mix[:1], rigid, mix[1:]])
