"""The interface of a hydrodynamic solver."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import ClassVar

import attrs
import numpy as np

from flexbuoy._base import fields
from flexbuoy._base.arrays import Array
from flexbuoy._base.component import Discretised
from flexbuoy._base.errors import InputError
from flexbuoy._base.water import Water
from flexbuoy._fluid.hydrodynamics import Coefficients, HydroProblem, PanelPressures
from flexbuoy._fluid.scattering import Scatterer
from flexbuoy._geometry.meridian import Meridian
from flexbuoy._geometry.mesh import PanelMesh
from flexbuoy._structure.body import Body
from flexbuoy._structure.structure import Fitting, Structure

Drift = Callable[[Array, Array, Array, Array], Array | None]
"""The mean drift force on a body, as the function that `HydroSolver.drift` returns.

It is called as `drift(frequencies, headings, motion, absorbed)`, for some wave components:

- `frequencies`: `(component,)`, rad/s.
- `headings`: the way that each travels, in the problem's axes, `(component,)`, rad.
- `motion`: the body's complex displacement per metre of amplitude, `(component, n)`, m/m.
- `absorbed`: the mean power that the body takes from a wave of amplitude 1 m, `(component,)`, W/m2.

It returns the mean force along x and y in a wave of amplitude 1 m, `(component, 2)`, N/m2, or None
if that is not known for these components.
"""


@attrs.frozen(kw_only=True)
class HydroSolver(Discretised, ABC):
    """The interface of a hydrodynamic solver, which turns a hull and its modes into coefficients.

    A subclass is a frozen attrs class that sets `type_name`, and implements `solve`. Every other
    method is optional. It knows nothing of materials or time.
    `flexbuoy.testing.check_hydro_solver` checks one.

    Attributes:
        capabilities: A class variable with any of these words. By default it has none.

            - "new-shapes": it solves any surface at any frequency, as two-way coupling needs.
            - "harmonics": it takes a `Meridian` whose modes are not axisymmetric. Others get a
              `PanelMesh` in its place.
            - "headings": it reads `problem.heading`. Others get the surface turned.
            - "several-headings": it has `solve_headings`. Others are asked again for each heading.
            - "bodies": it takes `problem.parts`, and gives phases at the device's origin. Others
              get one mesh of them all.
    """

    table = "hydro"
    capabilities: ClassVar[frozenset[str]] = frozenset()

    interaction: bool | None = fields.flag(
        "Whether the waves that one body radiates act on the others; by default they do",
        default=None,
    )

    @abstractmethod
    def solve(self, problem: HydroProblem) -> Coefficients:
        """Solve the radiation of each coordinate, and the force of the waves on the still hull.

        Args:
            problem: The hull, the water and the frequencies. Every solver must take both a
                `PanelMesh` and an axisymmetric `Meridian`, whose `as_panels()` gives a mesh.

        Returns:
            The coefficients at exactly `problem.frequencies`, in the order of `problem.names`.

        Raises:
            InputError: It cannot solve this problem.
        """

    def solve_headings(self, problem: HydroProblem, headings: Array) -> list[Coefficients]:
        """Solve for waves of several headings at once, with the capability "several-headings".

        Args:
            problem: As `solve` takes it.
            headings: The ways that the waves travel, in the problem's axes, `(heading,)`, rad. They
                replace `problem.heading`.

        Returns:
            What `solve` would give for each heading, in order.
        """
        raise InputError(
            f"hydro: '{self.type_name}' has the capability 'several-headings', but no "
            "solve_headings. Add the method, or take out the capability."
        )

    def known_headings(self) -> Array | None:
        """Give the headings of stored results, `(heading,)`, rad, or None if it can solve any.

        The framework interpolates among them.
        """
        return None

    def pressures(self, problem: HydroProblem) -> PanelPressures:
        """Solve for the pressure on each panel, which the "published" formulation needs.

        Args:
            problem: As `solve` takes it.

        Returns:
            The pressures of radiation in heave, and of the waves, at `problem.frequencies`.

        Raises:
            InputError: By default, since the solver gives none.
        """
        raise InputError(
            f"hydro: '{self.type_name}' gives no panel pressures. Choose a solver that does, "
            "or the 'consistent' formulation."
        )

    def drift(self, problem: HydroProblem) -> Drift | None:
        """Prepare the mean drift force on a lone body, which sets the offset of its moorings.

        Args:
            problem: As `solve` takes it, at frequencies that span the sea.

        Returns:
            The force as a function, which `support.Drift` describes. By default it is None:
                unknown.
        """
        return None

    def scatterer(self, problem: HydroProblem) -> Scatterer | None:
        """Solve how a round device scatters waves, so that an array can be joined from one solve.

        Args:
            problem: That of one device, as `solve` takes it.

        Returns:
            Its answer to partial waves. By default it is None, and an array is solved as a whole.
        """
        return None

    def plan(self, problem: HydroProblem) -> tuple[HydroSolver, Array]:
        """Fix the solver's resolution for a run, and choose the frequencies of its sweep.

        It is called before any solve. By default the sweep runs from near zero to where radiation
        has died away. A solver of stored results returns their own frequencies.

        Args:
            problem: That of the floating shape. Its `frequencies` are only the ends of the band
                that the sea needs: one for a regular wave, and none in still water.

        Returns:
            The solver that the run is to use, such as a copy with its mesh fixed, and the sweep:
                positive and ascending, `(frequency,)`, rad/s.
        """
        hulls = [one.surface for one in problem.parts or [problem] if one.surface]
        if not hulls:
            raise InputError(f"hydro: '{self.type_name}' needs a hull. Add a [shell] table.")
        # Radiation has died away by kR = 10; beyond kR = 40 a sea no longer moves a buoy.
        unit = np.sqrt(problem.water.gravity / max(hull.wetted().radius for hull in hulls))
        needed = np.clip(problem.frequencies.max(initial=0) / unit, 10**0.5, 40**0.5)
        top = np.ceil(needed * 2.5) / 2.5  # in steps, so that similar seas share a cached sweep
        share = np.linspace(0, 1, round(12 * top))
        share[0] = 0.004
        sweep = unit * top * share * (0.6 + 0.4 * share)
        sweep[0] = problem.frequencies.min(initial=sweep[0])
        # Between bodies that stand apart, a wave's lag may grow by only a radian at each step.
        span = 2 * max(
            (np.linalg.norm(one.position) for one in problem.parts if one.position is not None),
            default=0,
        )
        if span:
            steps = np.maximum(np.diff(span * problem.water.wavenumber(sweep)), 1)
            marks = np.append(0, np.cumsum(steps))
            sweep = np.interp(np.linspace(0, marks[-1], int(np.ceil(marks[-1])) + 1), marks, sweep)
        return self, sweep

    @property
    def costly(self) -> bool:
        """Whether a sweep is so slow that runs should avoid it where one frequency will do.

        By default it is not.
        """
        return False

    def water(self) -> Water | None:
        """Give the `Water` of stored results, for a case that names none. By default it is None."""
        return None

    def free_structure(self, water: Water, fittings: Sequence[Fitting], body: Body) -> Structure:
        """Describe the body of stored results, for a case with no shell and another `Body`.

        Args:
            water: The water of the case.
            fittings: What forces fix to the body, as `Shell.build` takes them.
            body: Its freedoms, and its centre of mass and inertia if the user gives them.

        Returns:
            Its structure. With no `surface`, the framework adds no freedoms: it must have heave and
                then the others of `body`, named as in `support.FREEDOMS`, and set `freedoms` and
                `inertia`.

        Raises:
            InputError: By default, since the solver describes no body.
        """
        raise InputError(
            f"body: hydro '{self.type_name}' cannot free a body by itself. Add a [shell] table, or "
            "leave out [body]."
        )

    def body_structure(self, water: Water, fittings: Sequence[Fitting], body: Body) -> Structure:
        """Describe one body of stored results, in a device of several.

        Args:
            water: The water of the case.
            fittings: What forces and joints fix to the body. If one `holds` it, it need not float
                by itself, and its `surplus` then says what is left over.
            body: The body, whose `number` says which of the stored ones it is.

        Returns:
            Its structure in its own axes, as `free_structure` gives it.

        Raises:
            InputError: By default, since the solver describes no body.
        """
        raise InputError(
            f"shell: the key is missing, and hydro '{self.type_name}' does not describe a body by "
            "itself. Give it one."
        )

    def body_position(self, number: int, surface: Meridian | PanelMesh | None) -> Array:
        """Say where stored results have one of their bodies, if the case gives it no `position`.

        Args:
            number: Which body it is, from 1.
            surface: Its hull in its own axes, or None if it has no shell.

        Returns:
            The origin of its own axes as (x, y), `(2,)`, m. By default it is zero.
        """
        return np.zeros(2)

    def structure(self, water: Water, fittings: Sequence[Fitting] = ()) -> Structure:
        """Describe the body of stored results, for a case with no shell and the default `Body`.

        Args:
            water: The water of the case.
            fittings: What forces fix to the body, as `Shell.build` takes them.

        Returns:
            Its structure, with heave first. The `surface` may be None.

        Raises:
            InputError: By default, since the solver describes no body.
        """
        raise InputError(
            f"shell: the table is missing, and hydro '{self.type_name}' does not describe a "
            "body by itself. Add a [shell] table."
        )
