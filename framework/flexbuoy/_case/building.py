"""From a simulation's components to its structure and its actions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import attrs
import numpy as np

from flexbuoy._base.component import type_name
from flexbuoy._base.errors import InputError, located, warn
from flexbuoy._base.water import Water
from flexbuoy._device.freeing import freed
from flexbuoy._device.grounding import grounded
from flexbuoy._device.pooling import pooled
from flexbuoy._dynamics.contracts import checked
from flexbuoy._dynamics.model import Model
from flexbuoy._geometry.inertia import FREEDOMS, Inertia
from flexbuoy._structure.body import Body
from flexbuoy._structure.shell import Shell
from flexbuoy._structure.structure import Fitting, Structure

if TYPE_CHECKING:
    from flexbuoy._case.simulation import Simulation

_ASTRAY = 0.05  # well past the error of a mesh, and the 2 % that a submerged hull may miss by


def is_device(case: Simulation) -> bool:
    """Whether it has bodies, joints or copies, and is not just one buoy."""
    return bool(case.bodies or case.joints or case.array)


def built_body(
    case: Simulation, shell: Shell | None, body: Body, fittings: Sequence[Fitting], water: Water
) -> Structure:
    """One body by itself, with its freedoms and its chambers."""
    if has_pool := any("moonpool" in fitting.chambers for fitting in fittings):
        _require_methods_for_a_pool(case)
    if shell is not None:
        with located("shell: "):
            structure = checked(shell, "build", water, fittings)
        _check_afloat(shell, structure, fittings, water)
    elif body.dry:
        structure = _dry(body, fittings, water)
    elif is_device(case):
        structure = checked(case.hydro, "body_structure", water, fittings, body)
    elif attrs.evolve(body, initial=None) == Body():
        structure = checked(case.hydro, "structure", water, fittings)
    else:
        structure = checked(case.hydro, "free_structure", water, fittings, body)
    if structure.surface is not None:
        structure = grounded(freed(structure, body, fittings, water), water)
    if has_pool:
        structure = pooled(structure, water)
    opened = [name for fitting in fittings for name in fitting.chambers]
    if len(opened) > len(set(opened)):
        raise InputError(
            f"forces: two of them take the air of the {max(opened, key=opened.count)}. "
            'Make them links of one "air-circuit".'
        )
    if "hull" in opened and structure.gas:
        structure = attrs.evolve(structure, gas=attrs.evolve(structure.gas, vented=True))
    wavy = any(coordinate.harmonic for coordinate in structure.coordinates)
    if not case.formulation.conservative and (
        wavy or body.freedoms != ("heave",) or is_device(case)
    ):
        raise InputError(
            f"formulation: '{type_name(case.formulation)}' is for one body, with heave and round "
            "modes. Use 'consistent', or leave out body.freedoms and shell.harmonics."
        )
    return structure


def with_viscous_stress(model: Model) -> Model:
    """A wall that relaxes is stiffer in waves than at rest, so its motion stresses it more."""
    structure, field = model.structure, model.structure.stress
    if field is None or structure.relaxation is None:
        return model
    stress = field.stress.copy()
    stress[1:] *= abs(1 + structure.inelastic_share(np.array([model.loss_frequency]))[0])
    field = attrs.evolve(field, stress=stress)
    return attrs.evolve(model, structure=attrs.evolve(structure, stress=field))


def _check_afloat(
    shell: Shell, structure: Structure, fittings: Sequence[Fitting], water: Water
) -> None:
    """A plugin's slip in mass, fittings or buoyancy would otherwise give a likely-looking run."""
    if structure.surface is None or any(fitting.holds for fitting in fittings):
        return
    hull, weight = structure.surface.selected(slice(1)), water.density * water.gravity
    buoyancy = weight * hull.immersed_volume()
    load = structure.mass[0, 0] * water.gravity + sum(fitting.pull for fitting in fittings)
    own, waterplane = structure.stiffness[0, 0], hull.water_stiffness(weight)[0, 0]
    if not np.allclose(hull.modes[0], np.eye(hull.points.shape[1])[-1], atol=1e-6):
        problem = "its first mode does not lift every point by 1 m"
    elif abs(load - buoyancy) > _ASTRAY * buoyancy:
        problem = f"it has a weight and pulls of {load:.4g} N, and a buoyancy of {buoyancy:.4g} N"
    elif abs(own - waterplane) > _ASTRAY * max(waterplane, buoyancy / hull.radius):
        problem = f"its heave stiffness is {own:.4g} N/m, and its waterplane's {waterplane:.4g} N/m"
    else:
        return
    warn(
        f"{type(shell).__name__} does not float as it is built: {problem}. Mend its build method; "
        "flexbuoy.testing.check_shell tests one."
    )


def _require_methods_for_a_pool(case: Simulation) -> None:
    if is_device(case):
        raise InputError(
            "forces: a chamber over a moonpool needs a lone body, with no joints or array. Use "
            "[shell] and [body]."
        )
    if "new-shapes" not in case.hydro.capabilities:
        raise InputError(
            f"hydro: '{type_name(case.hydro)}' cannot solve the water under a chamber over a "
            "moonpool. Use a [shell] and hydro.type = 'capytaine'."
        )
    if not case.formulation.conservative:
        raise InputError(
            f"formulation: '{type_name(case.formulation)}' has no chamber over a moonpool. "
            "Use 'consistent'."
        )


def _dry(body: Body, fittings: Sequence[Fitting], water: Water) -> Structure:
    assert body.mass is not None
    if any(fitting.mass for fitting in fittings):
        raise InputError("forces: a dry body takes no ballast. Add that to its mass.")
    if set(body.freedoms) & set(FREEDOMS[3:]) and body.inertia is None:
        raise InputError("inertia: the key is missing, and the body turns. Give three moments.")
    names = ("heave", *(name for name in body.freedoms if name != "heave"))
    tensor = np.array(body.inertia or np.zeros((3, 3)))
    inertia = Inertia(body.mass, np.array(body.centre_of_mass or np.zeros(3)), tensor)
    whole = np.diag([body.mass] * 3 + [0.0] * 3)
    whole[3:, 3:] = tensor
    places = list(map(FREEDOMS.index, names))
    mass = whole[np.ix_(places, places)]
    weight = body.mass * water.gravity + sum(fitting.pull for fitting in fittings)
    return Structure(
        names=names,
        mass=mass,
        damping=0 * mass,
        elastic_stiffness=0 * mass,
        static_stiffness={},
        surface=None,
        inertia=inertia,
        freedoms=body.freedoms,
        surplus=-weight * np.eye(6)[2],
    )
