"""One form for the results of any BEM program."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np

from flexbuoy import InputError, PanelPressures, Water
from flexbuoy.support import FREEDOMS, Array, suggest
from flexbuoy_plugins.formats.coefficients.frame import Frame

NOMINAL_DENSITY = 1025.0  # what values are scaled to when their files name no density
SAME_HEADING = 0.05  # degrees

Position = tuple[float, float]  # x and y, m


def heading_gap(one: Array | float, other: float) -> Array:
    """The angle between headings, in degrees."""
    return np.abs((one - other + 180) % 360 - 180)


class Body(NamedTuple):
    """What the files say of one body's hull; None where they are silent."""

    volume: float | None = None  # displaced, m3
    draft: float | None = None  # m


class PanelModes(NamedTuple):
    """What each degree of freedom does to the hull's panels, without any lid."""

    centres: Array  # (panel, 3)
    area_vectors: Array  # (panel, 3), into the water
    normal_displacement: Array  # (degree of freedom, panel)


class MeanDrift(NamedTuple):
    """The mean force along x and y of the body's axes, over density and amplitude squared."""

    headings: Array  # degrees
    forces: Array  # (frequency, heading, 2), m2/s2


@attrs.frozen(kw_only=True, eq=False)
class HydroData:
    """In SI units, for exp(-i w t), with the wave's phase taken at x = y = 0.

    Matrices are indexed (force on, motion of). NaN in `stiffness` or `mass` means not known.
    """

    source: Path
    bodies: Mapping[str, Body]  # by name, in the files' order
    dofs: tuple[tuple[str, str], ...]  # (body, motion); a rigid motion is one of FREEDOMS
    frequencies: Array  # rad/s, ascending, finite and above zero
    headings: Array  # degrees; 0 travels along +x
    added_mass: Array  # (frequency, dof, dof)
    damping: Array
    excitation: Array  # (frequency, heading, dof), complex: incident plus scattered
    infinite_added_mass: Array | None = None
    stiffness: Array | None = None  # hydrostatic
    mass: Array | None = None
    structural_stiffness: Array | None = None  # elastic, or of moorings
    structural_damping: Array | None = None
    density: float | None = None  # None: the values are for NOMINAL_DENSITY
    any_density: bool = False  # the files have no dimensions, and `density` is only their default
    gravity: float = 9.81
    depth: float | None = None  # inf is deep water; None is not known
    # Of each body's centre of buoyancy, where it is known
    positions: Mapping[str, Position] = attrs.field(factory=dict)
    frames: Mapping[str, Frame] = attrs.field(factory=dict)  # by body
    is_round: bool | None = None  # whether the hull is one of revolution, if that is known
    is_export: bool = False  # written by flexbuoy, with its modes' names
    panel_modes: PanelModes | None = None
    # (index of the heave dof, index of the heading) -> pressures at every frequency, on that
    # dof's body. It is called only when needed, since the files are many.
    pressures: Callable[[int, int], PanelPressures] | None = None
    drift: Callable[[], MeanDrift] | None = None  # it too is read only when needed

    def __attrs_post_init__(self) -> None:
        count, size = len(self.frequencies), len(self.dofs)
        if not count or self.frequencies[0] <= 0 or not np.all(np.diff(self.frequencies) > 0):
            raise InputError(
                f"{self.source}: its frequencies are missing, repeated or not above zero. "
                "Run the solver again."
            )
        for name, shape in (
            ("added_mass", (count, size, size)),
            ("damping", (count, size, size)),
            ("excitation", (count, len(self.headings), size)),
        ):
            values = getattr(self, name)
            if values.shape != shape:
                raise InputError(
                    f"{self.source}: {name} has the shape {values.shape}, not {shape}. The files "
                    "come from different runs; run the solver again."
                )
            sound = np.isfinite(values).reshape(count, -1).all(axis=1)
            if not sound.all():
                raise InputError(
                    f"{self.source}: {name} is not a number at {self.frequencies[~sound][0]:.4g} "
                    "rad/s. The solver failed there; run it again without that frequency."
                )

    @property
    def labels(self) -> list[str]:
        """Each dof's name: its motion, after its body's name and a dot if there are several."""
        return [
            f"{body}.{motion}" if len(self.bodies) > 1 else motion for body, motion in self.dofs
        ]

    @property
    def default_dofs(self) -> list[str]:
        """What moves with no [shell]: heave, and the modes too of a shell that we exported."""
        modes = [motion for _, motion in self.dofs if motion not in FREEDOMS]
        # Another program's modes have only numbers, and come with its other rigid motions.
        named = not any(re.fullmatch(r"mode\d+", mode) for mode in modes)
        is_shell = (
            self.is_export
            and len(self.bodies) == 1
            and "heave" in self.labels
            and (named or len(modes) == len(self.dofs) - 1)
            and self.structural_stiffness is not None
        )
        return ["heave", *modes] if is_shell else ["heave"]

    def water(self) -> Water:
        depth = np.inf if self.depth is None else self.depth
        return Water(density=self.density or NOMINAL_DENSITY, gravity=self.gravity, depth=depth)

    def find_body(self, name: str | None) -> str:
        """The body with this name, or number from 1. A lone body needs neither."""
        names = list(self.bodies)
        if name is None and len(names) == 1:
            return names[0]
        if name is None:
            raise InputError(f"hydro.body: {self.source} has several bodies. {suggest('', names)}")
        for number, known in enumerate(names, 1):
            if name.lower() in (known.lower(), str(number)):
                return known
        raise InputError(f"hydro.body = {name!r}: not in {self.source}. {suggest(name, names)}")

    def find_dof(self, name: str, body: str | None = None) -> int:
        """The index of a dof by its label, or by its motion if the body is clear."""
        labels = [label.lower() for label in self.labels]
        if name.lower() in labels:
            return labels.index(name.lower())
        owner = self.find_body(body)
        motions = {
            motion.lower(): index for index, (of, motion) in enumerate(self.dofs) if of == owner
        }
        if not any(re.fullmatch(r"mode\d+", motion) for motion in motions):
            # Modes with names of their own answer to WAMIT's numbers too.
            modes = [index for motion, index in motions.items() if motion not in FREEDOMS]
            numbered = {f"mode{number}": index for number, index in enumerate(modes, 7)}
            if name.lower() in numbered:
                return numbered[name.lower()]
        if name.lower() not in motions:
            raise InputError(
                f"hydro.dofs = {name!r}: not in {self.source}. {suggest(name, motions)}"
            )
        return motions[name.lower()]

    def has_heading(self, degrees: float) -> bool:
        return bool(heading_gap(self.headings, degrees).min() <= SAME_HEADING)

    def find_heading(self, degrees: float | None, key: str = "hydro.heading") -> int:
        """The index of a heading. The only one, or else 0 degrees, needs no choice."""
        if degrees is None and len(self.headings) == 1:
            return 0
        if not self.has_heading(degrees or 0):
            known = ", ".join(f"{heading:g}" for heading in self.headings)
            raise InputError(
                f"{key} = {degrees or 0:g}: not in {self.source}. Choose from: {known}."
            )
        return int(heading_gap(self.headings, degrees or 0).argmin())

    def with_density(self, density: float) -> "HydroData":
        """The values of files that are bound to no density, in water of this one."""
        if self.density == density or (self.density is not None and not self.any_density):
            return self
        names = ["added_mass", "damping", "excitation", "infinite_added_mass", "stiffness"]
        names += ["mass"] * (self.density is None)
        share = density / (self.density or NOMINAL_DENSITY)
        present = {name: getattr(self, name) for name in names if getattr(self, name) is not None}
        scaled = {name: values * share for name, values in present.items()}
        return attrs.evolve(self, density=density, **scaled)
