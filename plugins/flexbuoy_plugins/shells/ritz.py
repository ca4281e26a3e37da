"""From a Ritz basis on a meridian to a floating Structure."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import attrs
import numpy as np
import scipy.linalg

from flexbuoy import Fitting, Inertia, Meridian, StressField, Structure, Water, fields
from flexbuoy.support import Array, warn
from flexbuoy_plugins.shells import energies
from flexbuoy_plugins.shells.basis import RitzBasis
from flexbuoy_plugins.shells.energies import Deformation, Wall
from flexbuoy_plugins.shells.flotation import float_hull, heaving_meridian
from flexbuoy_plugins.shells.gas import GasFilledShell
from flexbuoy_plugins.shells.loaded import LoadedWall
from flexbuoy_plugins.shells.stability import ShellStability

_POLES = {0.0: ("top", -1), np.pi: ("keel", 0)}  # by angle: the name, and the end of the meridian

# From a wall and its typical loads: names, and each mode's amounts of the basis
ChooseModes = Callable[[LoadedWall, Array], tuple[list[str], Array]]


class _Family(NamedTuple):
    """The kept modes of one harmonic and phase."""

    names: list[str]
    surface: Meridian
    fields: Deformation
    station_fields: Deformation
    matrices: dict[str, Array]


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
    rigid: bool = fields.flag("No elastic modes; the material may then be left out", default=False)
    harmonics: int = fields.integer(
        "Highest harmonic round the axis in the elastic modes; 0 keeps the buoy round",
        least=0,
        most=16,
        default=0,
    )

    def _assemble(
        self,
        bases: Callable[[int], RitzBasis],
        choose: ChooseModes,
        water: Water,
        fittings: Sequence[Fitting],
        *,
        mass: float | None,
        splines: Callable[[int], RitzBasis],
        bending: bool = True,
    ) -> Structure:
        """From a basis for each harmonic, and the finer `splines` on which stability is judged.

        The wall's surface density is scaled to `mass`, or if None to float as it is given.
        """
        first = bases(0)
        mass, rise = float_hull(heaving_meridian(first.outline), mass, water, fittings)

        def loaded(basis: RitzBasis, bending: bool = True) -> LoadedWall:
            whole = basis.wall.surface_density @ basis.wall.area * (2 if basis.harmonic else 1)
            placed = basis.placed(rise, mass / whole)
            return LoadedWall(placed, water, self.gauge_pressure, fittings, bending)

        upright = loaded(first, bending)
        basis, wall = upright.basis, upright.basis.wall
        static, force = upright.static_state()
        families = self._families(upright, choose, force, water)
        for harmonic in range(1, self.harmonics + 1):
            families += self._families(loaded(bases(harmonic)), choose, force, water)
        matrices = {
            name: scipy.linalg.block_diag(*(family.matrices[name] for family in families))
            for name in families[0].matrices
        }
        inertia, stiffness = matrices.pop("mass"), matrices.pop("elastic")
        inertia[0, 0] += sum(fitting.mass for fitting in fittings if fitting.angle is None)
        surface = reduce(Meridian.joined, (family.surface for family in families))

        at_rest = basis.station_fields.combined(static[None])
        if (turn := np.abs(at_rest.rotation).max()) > 0.3:
            warn(
                f"The static load would turn the wall by {turn:.2g} rad, above the 0.3 for which "
                "its stresses hold. Balance it with shell.gauge_pressure, or stiffen the wall."
            )
        stations, critical = basis.station_wall, _classical_force(basis.station_wall)
        poles = dict.fromkeys(_POLES[one.angle] for one in fittings if one.angle in _POLES)
        stress = attrs.evolve(
            _stress_field(
                stations, [at_rest, *(one.station_fields for one in families)], critical, bending
            ),
            point_loads=tuple(name for name, end in poles if _flexes_at(basis, end)),
            waviness=surface.waviness,
        )
        return Structure(
            names=tuple(name for family in families for name in family.names),
            mass=inertia,
            **self._damping(inertia, stiffness),
            elastic_stiffness=stiffness,
            static_stiffness=matrices,
            surface=surface,
            stress=stress,
            gas=self._gas,
            nonlinear_force=energies.geometric_force(wall, [one.fields for one in families]),
            inertia=Inertia.of_rings(
                wall.surface_density * wall.area, wall.position.real, wall.position.imag
            ),
            stability=ShellStability(
                lambda harmonic: loaded(splines(harmonic)), self._gas, stations.position, critical
            ),
        )

    def _families(
        self, loaded: LoadedWall, choose: ChooseModes, force: Array, water: Water
    ) -> list[_Family]:
        """Heave and the axisymmetric modes, or another harmonic's modes as cosines and as sines."""
        basis, harmonic = loaded.basis, loaded.basis.harmonic
        names, modes = choose(loaded, loaded.typical_loads(force))
        modes = modes @ loaded.centred
        if not harmonic:
            names, modes = ["heave", *names], np.vstack([loaded.centred[0], modes])
        moved = np.tensordot(modes, basis.outline_displacement, 1)
        modes /= np.linalg.norm(moved, axis=-1).max(axis=1, keepdims=True)
        surface, kept = basis.surface(modes), basis.fields.combined(modes)
        matrices = {
            "mass": modes @ loaded.mass @ modes.T,
            "elastic": modes @ loaded.stiffness @ modes.T,
            "water": surface.water_stiffness(water.density * water.gravity),
            "gas": self._gas_stiffness(surface),
            "prestress": energies.prestress_stiffness(basis.wall, kept, force),
        }
        family = _Family(names, surface, kept, basis.station_fields.combined(modes), matrices)
        if not harmonic:
            return [family]
        return [
            family._replace(
                names=[f"m{harmonic}{word}-{name}" for name in names],
                surface=basis.surface(modes, phase),
            )
            for word, phase in (("cos", 0.0), ("sin", np.pi / 2))
        ]


def _flexes_at(basis: RitzBasis, end: int) -> bool:
    """Whether stress is reported at an end of the meridian, as it is not on a rigid part."""
    distance = np.abs(basis.station_wall.position - basis.outline[end]).min()
    return bool(distance < 1e-3 * basis.outline.real.max())


def _stress_field(
    wall: Wall, parts: list[Deformation], critical: Array, bending: bool
) -> StressField:
    width = parts[-1].strain.shape[-1]
    strain, curving = (
        np.concatenate(
            [np.pad(one, ((0, 0), (0, 0), (0, width - one.shape[-1]))) for one in arrays]
        )
        for arrays in zip(*((part.strain, part.bending) for part in parts), strict=True)
    )
    fibre = curving * wall.thickness[:, None] / 2
    faces = [strain + fibre, strain - fibre] if bending else [strain]
    stress = [wall.membrane_force(face) / wall.thickness[:, None] for face in faces]
    return StressField(
        points=np.column_stack([wall.position.real, 0 * wall.position.real, wall.position.imag]),
        stress=np.stack(stress, axis=2),
        strain=np.stack(faces, axis=2) * [1, 1, 0.5][:width],  # the tensor's shear
        buckling=wall.membrane_force(strain)[..., :2] / critical,
    )


def _classical_force(wall: Wall) -> Array:
    """A local, cautious buckling force (station, 2), by which to tell where compression matters.

    Compression one way is resisted by the curvature across it; where there is none, as round a
    long cylinder, by bending alone.
    """
    radius = wall.position.real
    across = np.abs(np.column_stack([wall.tangent.imag / radius, wall.curvature]))
    classical = wall.youngs_modulus * wall.thickness**2 / np.sqrt(3 * (1 - wall.poisson_ratio**2))
    flat = np.abs(across).max(axis=1) * radius.max() < 0.01
    ring = np.where(flat, 14.7, 3) * wall.bending_stiffness / radius.max() ** 2
    return np.maximum(classical[:, None] * across, ring[:, None])
