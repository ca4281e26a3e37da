"""Conformance of a HydroSolver and of a Formulation."""

import attrs
import numpy as np

from flexbuoy._base.errors import collect_warnings
from flexbuoy._conformance.common import (
    asserting,
    built_in,
    check_component,
    reference,
    require,
    require_close,
)
from flexbuoy._dynamics.contracts import checked
from flexbuoy._dynamics.methods import Formulation
from flexbuoy._fluid.hydrodynamics import Coefficients, HydroProblem
from flexbuoy._fluid.solver import HydroSolver
from flexbuoy._structure.shell import Shell


def _require_as_asked(solved: Coefficients, problem: HydroProblem) -> None:
    require_close(
        solved.frequencies, problem.frequencies, 1e-9, "it must answer the frequencies asked"
    )


@asserting()
def check_hydro_solver(
    solver: HydroSolver, shell: Shell | None = None, tolerance: float = 0.05
) -> None:
    """Test a solver's units, signs and time factor, through reciprocity and Haskind's relation.

    Args:
        solver: An instance of the class to test.
        shell: The hull to solve; by default a flexible sphere of 2 m radius. A solver that answers
            from files needs the one that they describe.
        tolerance: The error allowed in those relations, as a share of the largest coefficient.
    """
    check_component(solver, HydroSolver)
    with collect_warnings():
        model = reference(hydro=solver, **({"shell": shell} if shell else {})).model()
    sweep, surface, water = model.frequencies, model.structure.surface, model.water
    assert surface is not None
    require(
        sweep[0] > 0 and np.all(np.diff(sweep) > 0),
        "planned frequencies must be positive and ascend",
    )
    # Below the first irregular frequency
    frequencies = np.sqrt(np.array([0.3, 0.8]) * water.gravity / surface.wetted().radius)
    problem = model.problem(frequencies)
    solved = checked(model.solver, "solve", problem)
    _require_as_asked(solved, problem)
    for name in ("added_mass", "damping"):
        matrices = getattr(solved, name)
        require(np.all(matrices[:, 0, 0] > 0), f"{name} in heave must be positive")
        require_close(matrices, matrices.transpose(0, 2, 1), tolerance, f"{name} must be symmetric")
    force = solved.excitation
    require(
        np.all(force[:, 0].imag < 0),
        "excitation must be for exp(-i w t), in which it leads the wave",
    )
    if surface.is_round:
        even, factor = solved.select(np.flatnonzero(surface.reshaping)), water.haskind_factor
        products = (even.excitation[:, :, None] * even.excitation[:, None].conj()).real
        haskind = factor(frequencies)[:, None, None] * products
        require_close(even.damping, haskind, tolerance, "damping and excitation must obey Haskind")
    if {"harmonics", "new-shapes"} <= solver.capabilities and surface.is_round:
        moving = surface.rigid_motions(np.zeros(3)).selected(np.array([2, 0]))
        both = model.solver.solve(attrs.evolve(problem, names=("heave", "surge"), surface=moving))
        require_close(
            both.damping[:, 1, 1],
            water.haskind_factor(frequencies) * np.abs(both.excitation[:, 1]) ** 2 / 2,
            tolerance,
            "damping and excitation in surge must obey Haskind",
        )
    if "new-shapes" in solver.capabilities:
        raised = surface.displaced(0.3 * surface.draft * np.eye(len(problem.names))[0])
        passing = attrs.evolve(problem, surface=raised, transient=True)
        moved = checked(model.solver, "solve", passing)
        for name in ("added_mass", "damping", "excitation"):  # which a run spares a passing shape
            require(np.isfinite(getattr(moved, name)).all(), f"{name} must be finite")
        _require_as_asked(moved, problem)
        require(
            not np.allclose(moved.excitation, force, rtol=1e-3),
            "it must solve the shape it is given",
        )


@asserting()
def check_formulation(formulation: Formulation) -> None:
    """Test that a formulation keeps the solver's heave coefficients and the waterplane's stiffness.

    A conservative one must also be symmetric and passive.

    Args:
        formulation: An instance of the class to test.
    """
    check_component(formulation, Formulation)
    model = reference(formulation=formulation).model()
    structure, solver = model.structure, built_in("hydro", "capytaine")
    problem = HydroProblem(
        names=structure.names,
        surface=structure.surface,
        water=model.water,
        frequencies=np.array([1.0, 2.0]),
    )
    solved, plain = checked(formulation, "coefficients", solver, problem), solver.solve(problem)
    _require_as_asked(solved, problem)
    for name in ("added_mass", "damping", "excitation"):
        ours, theirs = getattr(solved.select([0]), name), getattr(plain.select([0]), name)
        require_close(ours, theirs, 0.005, f"{name} in heave must be the solver's")
    stiffness = model.fluid_stiffness
    require_close(
        stiffness[0, 0],
        structure.stiffness[0, 0],
        0.005,
        "heave stiffness must be the waterplane's",
    )
    if formulation.conservative:
        for matrix in (stiffness, *solved.added_mass, *solved.damping):
            require_close(matrix, matrix.T, 1e-9, "a conservative formulation must be symmetric")
        values = np.linalg.eigvalsh(solved.damping)
        require(values.min() > -1e-9 * values.max(), "a conservative formulation must be passive")
