"""From a Ritz basis on a meridian to a floating Structure."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from flexbuoy import Fitting, Meridian, StressField, Structure, Water, fields
from flexbuoy.support import Array, warn
from flexbuoy_plugins.shells import energies
from flexbuoy_plugins.shells.energies import Deformation, Wall
from flexbuoy_plugins.shells.flotation import as_pairs, float_hull, heaving_meridian
from flexbuoy_plugins.shells.gas import GasFilledShell
from flexbuoy_plugins.shells.reduction import wave_pressures

_POLES = {0.0: ("top", -1), np.pi: ("keel", 0)}  # by angle: the name, and the end of the meridian


class RitzBasis(NamedTuple):
    """Displacement fields, of which the first is heave, sampled in three ways."""

    wall: Wall  # at quadrature points
    fields: Deformation
    station_wall: Wall  # where stress is reported
    station_fields: Deformation
    outline: Array  # r + i z along a fine polyline
    outline_displacement: Array  # (field, point)


# From the basis's mass, stiffness and typical loads: names, and each mode's amounts of the basis
ChooseModes = Callable[[Array, Array, Array], tuple[list[str], Array]]


@attrs.frozen(kw_only=True)
class RitzShell(GasFilledShell):
    """What the sphere and the general shell of revolution share."""

    thickness: float | None = fields.number(
        "Wall thickness", "m", least=1e-6, most=50, default=None, hint="Is it in metres?"
    )
    youngs_modulus: float | None = fields.number(
        "Young's modulus", "Pa", least=1e3, most=2e12, default=None, hint="2 MPa is 2e6."
    )
    poisson_ratio: float = fields.number("Poisson's ratio", least=-0.9, most=0.5, default=0.3)
    mass: float | None = fields.number(
        "Mass of the shell, which sets the draft", "kg", least=1e-6, most=1e12, default=None
    )
    density: float | None = fields.number(
        "Density of the wall, in place of mass", "kg/m3", least=10, most=1e7, default=None
    )
    rigid: bool = fields.flag("Heave only; the material may then be left out", default=False)

    def _assemble(
        self,
        basis: RitzBasis,
        choose: ChooseModes,
        water: Water,
        fittings: Sequence[Fitting],
        *,
        mass: float | None,
        bending: bool = True,
    ) -> Structure:
        """The wall's surface density is scaled to `mass`, or if None to float as it is given."""
        mass, rise = float_hull(heaving_meridian(basis.outline), mass, water, fittings)
        wall = basis.wall
        wall = wall._replace(
            position=wall.position + 1j * rise,
            surface_density=wall.surface_density * mass / (wall.surface_density @ wall.area),
        )
        outline = Meridian(
            points=as_pairs(basis.outline + 1j * rise), modes=as_pairs(basis.outline_displacement)
        )
        specific_weight = water.density * water.gravity
        pressure = self.gauge_pressure + specific_weight * np.minimum(wall.position.imag, 0)
        inertia = energies.mass_matrix(wall, basis.fields)
        stiffness = energies.elastic_stiffness(wall, basis.fields, bending=bending)
        stiffness[0, :] = stiffness[:, 0] = 0
        load = energies.static_load(wall, basis.fields, pressure, water.gravity)
        patterns = wave_pressures(wall.position)
        loads = [energies.static_load(wall, basis.fields, pattern, 0) for pattern in patterns]
        shell_inertia, poles = inertia, {}
        local: list[Array] = []
        for fitting in fittings:
            if fitting.angle is not None:
                motion = outline.motion_at(fitting.angle)
                inertia = inertia + fitting.mass * motion @ motion.T
                load = load - (fitting.mass * water.gravity + fitting.pull) * motion[:, 1]
                local.extend(motion.T)
                if fitting.angle in _POLES and _flexes_at(basis, _POLES[fitting.angle][1]):
                    poles[_POLES[fitting.angle][0]] = True

        # Take the motion of the centre of mass out of every field but heave.
        centred = np.eye(len(inertia))
        centred[1:, 0] = -inertia[0, 1:] / inertia[0, 0]
        static = np.linalg.solve(stiffness[1:, 1:], centred[1:] @ load) @ centred[1:]
        force = wall.membrane_force(np.tensordot(static, basis.fields.strain, 1))
        if local:
            # Tension, not bending, carries a local load on a taut wall, and shapes its dimple.
            taut = stiffness + energies.prestress_stiffness(
                wall, basis.fields, np.maximum(force, 0)
            )
            dimples = np.linalg.solve(taut[1:, 1:], centred[1:] @ np.transpose(local))
            loads += list((stiffness[:, 1:] @ dimples).T)
        names, modes = choose(shell_inertia, stiffness, np.array(loads))
        modes = np.vstack([centred[0], modes @ centred])
        modes /= np.abs(modes @ basis.outline_displacement).max(axis=1, keepdims=True)

        surface = attrs.evolve(outline, modes=np.tensordot(modes, outline.modes, 1))
        kept = basis.fields.combined(modes)
        modal_mass, modal_stiffness = modes @ inertia @ modes.T, modes @ stiffness @ modes.T
        modal_mass[0, 0] += sum(fitting.mass for fitting in fittings if fitting.angle is None)
        stations = basis.station_fields.combined(np.vstack([static, modes]))
        if (turn := np.abs(stations.rotation[0]).max()) > 0.3:
            warn(
                f"The static load would turn the wall by {turn:.2g} rad, above the 0.3 for which "
                "its stresses hold. Balance it with shell.gauge_pressure, or stiffen the wall."
            )
        stress = _stress_field(basis.station_wall, stations, rise, bending)
        return Structure(
            names=("heave", *names),
            mass=modal_mass,
            **self._damping(modal_mass, modal_stiffness),
            elastic_stiffness=modal_stiffness,
            static_stiffness={
                "water": surface.water_stiffness(specific_weight),
                "gas": self._gas_stiffness(surface),
                "prestress": energies.prestress_stiffness(wall, kept, force),
            },
            surface=surface,
            stress=attrs.evolve(stress, point_loads=tuple(poles)),
            gas=self._gas,
            nonlinear_force=energies.geometric_force(wall, kept),
        )


def _flexes_at(basis: RitzBasis, end: int) -> bool:
    """Whether stress is reported at an end of the meridian, as it is not on a rigid part."""
    distance = np.abs(basis.station_wall.position - basis.outline[end]).min()
    return bool(distance < 1e-3 * basis.outline.real.max())


def _stress_field(wall: Wall, fields: Deformation, rise: float, bending: bool) -> StressField:
    fibre = fields.bending * wall.thickness[:, None] / 2
    faces = [fields.strain + fibre, fields.strain - fibre] if bending else [fields.strain]
    stress = [wall.membrane_force(strain) / wall.thickness[:, None] for strain in faces]
    # Compression one way is resisted by the curvature across it; where there is none, as round a
    # long cylinder, by bending alone.
    radius = wall.position.real
    across = np.abs(np.column_stack([wall.tangent.imag / radius, wall.curvature]))
    classical = wall.youngs_modulus * wall.thickness**2 / np.sqrt(3 * (1 - wall.poisson_ratio**2))
    flat = np.abs(across).max(axis=1) * radius.max() < 0.01
    ring = np.where(flat, 14.7, 3) * wall.bending_stiffness / radius.max() ** 2
    critical = np.maximum(classical[:, None] * across, ring[:, None])
    return StressField(
        points=np.column_stack([radius, 0 * radius, wall.position.imag + rise]),
        stress=np.stack(stress, axis=2),
        strain=np.stack(faces, axis=2),
        buckling=wall.membrane_force(fields.strain) / critical,
    )
