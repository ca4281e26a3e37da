"""From a Ritz basis on a meridian to a floating Structure."""

from collections.abc import Callable, Sequence
from functools import cache, partial, reduce
from typing import NamedTuple

import attrs
import numpy as np
import scipy

from flexbuoy import Fitting, Inertia, InputError, Material, Meridian, StressField, Structure, Water
from flexbuoy.support import LIMITS, Array
from flexbuoy_plugins.shells.basis import RitzBasis
from flexbuoy_plugins.shells.doubts import check_afloat
from flexbuoy_plugins.shells.drawing import Drawing
from flexbuoy_plugins.shells.energies import Deformation, Midsurface
from flexbuoy_plugins.shells.faces import face_stiffness
from flexbuoy_plugins.shells.flexible_wall import flexible_wall
from flexbuoy_plugins.shells.flotation import float_hull, heaving_meridian
from flexbuoy_plugins.shells.geometric import GeometricForce
from flexbuoy_plugins.shells.keys import WalledShell
from flexbuoy_plugins.shells.law import Law
from flexbuoy_plugins.shells.loaded import LoadedWall, Loading
from flexbuoy_plugins.shells.made.filling import check_margin
from flexbuoy_plugins.shells.made.hull import Recipe
from flexbuoy_plugins.shells.made.launching import launched
from flexbuoy_plugins.shells.splines import buckling_elements, spline_basis
from flexbuoy_plugins.shells.stability import ShellStability, classical_force
from flexbuoy_plugins.shells.tangent import Tangent

_POLES = {0.0: ("top", -1), np.pi: ("keel", 0)}  # by angle: the name, and the end of the meridian

# From a wall and its typical loads: names, and each mode's amounts of the basis
ChooseModes = Callable[[LoadedWall, Array], tuple[list[str], Array]]
Bases = Callable[[int], RitzBasis]  # by harmonic


class _Family(NamedTuple):
    """The kept modes of one harmonic and phase."""

    names: list[str]
    surface: Meridian
    middle: Meridian  # the mid-surface, if the other is the outer face
    fields: Deformation
    station_fields: Deformation
    matrices: dict[str, Array]


@attrs.frozen(kw_only=True)
class RitzShell(WalledShell):
    """What the sphere and the general shell of revolution share."""

    def _drawing(self, water: Water, fittings: Sequence[Fitting]) -> Drawing:
        raise InputError("type: this shell holds no gas. Choose a closed one.")

    def _loading(self, water: Water, fittings: Sequence[Fitting]) -> Loading:
        def of_material(wall: Midsurface) -> Tangent:
            return Tangent.of(wall, Law(wall, self.material, None))

        tangent = Tangent.hookean if self.material is None else of_material
        return Loading(water, self.gauge_pressure, fittings, tangent, self._bends, self.real_faces)

    def _on_splines(
        self, drawing: Drawing, choose: ChooseModes, water: Water, fittings: Sequence[Fitting]
    ) -> Structure:
        shell, loading = self, self._loading(water, fittings)
        if self.geometry == "as-made":
            hull, state, drawing = launched(recipe_of(self), drawing, water, fittings)
            check_margin(hull, state)
            loading = hull.loading(state)
            shell = attrs.evolve(self, gauge_pressure=loading.gauge_pressure, gas_mass=None)
        else:
            drawing = drawing.weighed(water, fittings)
        sections, elements = drawing.sections, drawing.elements
        basis = partial(spline_basis, sections, hinged=loading.wrinkles)
        bases: Bases = cache(partial(basis, elements, fittings))
        splines = bases
        if not loading.wrinkles:
            splines = partial(basis, buckling_elements(sections, min(elements, 40)), fittings)
        return shell._assemble(bases, choose, loading, mass=drawing.mass, splines=splines)

    def _assemble(
        self,
        bases: Bases,
        choose: ChooseModes,
        loading: Loading,
        *,
        mass: float | None,
        splines: Bases,
    ) -> Structure:
        """Stability is judged on the finer `splines`.

        The wall's surface density is scaled to `mass`, or if None to float as it is given.
        """
        first, fittings = bases(0), loading.fittings
        outline = loading.dressed(first)[0].outline if loading.real_faces else first.outline
        mass, rise = float_hull(heaving_meridian(outline), mass, loading.water, fittings)

        def loaded(basis: RitzBasis, bending: bool = loading.bending) -> LoadedWall:
            whole = basis.wall.surface_density @ basis.wall.area * (2 if basis.harmonic else 1)
            return LoadedWall(basis.placed(rise, mass / whole), loading._replace(bending=bending))

        upright = loaded(first)
        basis, wall = upright.basis, upright.basis.wall
        static, force = upright.static_state()
        if not loading.stretched:
            check_afloat(upright, static, assumed=self.geometry is None)
        families = self._families(upright, choose, force)
        for harmonic in range(1, self.harmonics + 1):
            families += self._families(loaded(bases(harmonic)), choose, force)
        matrices = {
            name: scipy.linalg.block_diag(*(family.matrices[name] for family in families))
            for name in families[0].matrices
        }
        inertia, stiffness = matrices.pop("mass"), matrices.pop("elastic")
        inertia[0, 0] += sum(fitting.mass for fitting in fittings if fitting.angle is None)
        surface = reduce(Meridian.joined, (family.surface for family in families))

        stations = loading.tangent(basis.station_wall)
        critical = None if loading.wrinkles else classical_force(stations.wall)
        parts = [basis.station_fields.combined(static[None]), *(f.station_fields for f in families)]
        poles = dict.fromkeys(_POLES[one.angle] for one in fittings if one.angle in _POLES)
        radii = stations.wall.position.real
        stress = attrs.evolve(
            _stress_field(stations, parts, critical, loading.bending and not loading.wrinkles),
            # Stress is not reported on a rigid part, so the stations may stop short of a pole.
            point_loads=tuple(name for name, end in poles if radii[end] < 1e-3 * radii.max()),
            waviness=surface.waviness,
            wrinkles=loading.wrinkles,
            trusted_strain=trusted_strain(self.material) if loading.stretched else LIMITS.strain,
        )
        gas = self._gas
        if loading.real_faces:
            upright_family = families[0]
            lining = upright.lining(upright_family.fields)
            gradient = upright_family.middle.volume_derivatives()[0] - lining[1]
            swelling = dict(zip(upright_family.names, gradient, strict=True))
            gas = attrs.evolve(gas, volume=first.surface().volume() - lining[0], swelling=swelling)
        units = None if critical is None else (stations.wall.position, critical)
        stability = ShellStability(lambda harmonic: loaded(splines(harmonic), True), gas, units)
        tension, tangent = loading.stretched * matrices["prestress"], upright.tangent
        return Structure(
            names=tuple(name for family in families for name in family.names),
            mass=inertia,
            **self._damping(inertia, stiffness, self.material, tension),
            elastic_stiffness=stiffness,
            static_stiffness=matrices,
            surface=surface,
            stress=stress,
            wall=flexible_wall(basis, [one.fields for one in families], force, surface.harmonics),
            gas=gas,
            nonlinear_force=GeometricForce.of(
                wall, [one.fields for one in families], tangent.green, tangent.law
            ),
            stretched=loading.stretched,
            inertia=Inertia.of_rings(
                wall.surface_density * wall.area, wall.position.real, wall.position.imag
            ),
            stability=stability,
        )

    def _families(self, loaded: LoadedWall, choose: ChooseModes, force: Array) -> list[_Family]:
        """Heave and the axisymmetric modes, or another harmonic's modes as cosines and as sines."""
        basis, harmonic, water = loaded.basis, loaded.basis.harmonic, loaded.loading.water
        names, modes = choose(loaded, loaded.typical_loads(force))
        modes = modes @ loaded.centred
        if not harmonic:
            names, modes = ["heave", *names], np.vstack([loaded.centred[0], modes])
        moved = np.tensordot(modes, basis.outline_displacement, 1)
        modes /= np.linalg.norm(moved, axis=-1).max(axis=1, keepdims=True)
        surface, kept = basis.surface(modes), basis.fields.combined(modes)
        middle = loaded.middle.surface(modes)
        matrices = {
            "mass": modes @ loaded.mass @ modes.T,
            "elastic": modes @ loaded.elastic @ modes.T,
            "water": surface.water_stiffness(water.density * water.gravity),
            "gas": self._gas_stiffness(middle, loaded.lining(kept)),
            "prestress": loaded.prestress(kept, force),
        }
        if loaded.loading.real_faces:
            pressures = self.gauge_pressure, self.gauge_pressure - loaded.pressure
            matrices["faces"] = face_stiffness(
                basis.wall, kept, loaded.tangent.swelling, *pressures
            )
        family = _Family(
            names, surface, middle, kept, basis.station_fields.combined(modes), matrices
        )
        if not harmonic:
            return [family]
        return [
            family._replace(
                names=[f"m{harmonic}{word}-{name}" for name in names],
                surface=basis.surface(modes, phase),
            )
            for word, phase in (("cos", 0.0), ("sin", np.pi / 2))
        ]


def _stress_field(
    tangent: Tangent, parts: list[Deformation], critical: Array | None, bending: bool
) -> StressField:
    wall, width = tangent.wall, parts[-1].strain.shape[-1]
    strain, curving = (
        np.concatenate(
            [np.pad(one, ((0, 0), (0, 0), (0, width - one.shape[-1]))) for one in arrays]
        )
        for arrays in zip(*((part.strain, part.bending) for part in parts), strict=True)
    )
    stresses, strains = tangent.on_faces(strain, curving if bending else None)
    force = stresses[..., :2].mean(axis=2) * wall.thickness[:, None]
    return StressField(
        points=np.column_stack([wall.position.real, 0 * wall.position.real, wall.position.imag]),
        stress=stresses,
        strain=strains,
        buckling=None if critical is None else force / critical,
    )


def drawing_of(shell: RitzShell, water: Water, fittings: Sequence[Fitting]) -> Drawing:
    """Its meridian and its mass, as they are given."""
    return shell._drawing(water, fittings)


def recipe_of(shell: RitzShell) -> Recipe:
    """The keys that decide the static state of its wall as that is made."""
    keys = {key: getattr(shell, key) for key in Recipe._fields if key != "bending"}
    return Recipe(**keys, bending=shell._bends)


def trusted_strain(material: Material | None) -> float:
    """How far the law of a wall as it is made is known to hold."""
    return LIMITS.strain if material is None else (material.tested_stretch or np.inf) - 1
