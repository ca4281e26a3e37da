"""The paper's spherical shell, in Legendre polynomials."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

import attrs
import numpy as np

from flexbuoy import Fitting, InputError, Structure, Water, fields
from flexbuoy.support import Array, percent, warn
from flexbuoy_plugins.shells import energies
from flexbuoy_plugins.shells.basis import RitzBasis, cells_between
from flexbuoy_plugins.shells.drawing import Drawing
from flexbuoy_plugins.shells.energies import Deformation, Midsurface
from flexbuoy_plugins.shells.flotation import (
    as_pairs,
    check_draft,
    heaving_meridian,
    rigid_structure,
)
from flexbuoy_plugins.shells.loaded import LoadedWall
from flexbuoy_plugins.shells.reduction import reduce_basis, with_static_shapes
from flexbuoy_plugins.shells.ritz import RitzShell
from flexbuoy_plugins.shells.sections import Section
from flexbuoy_plugins.shells.splines import buckling_elements, spline_basis

_STATIC_DEGREE = 24  # the static state needs both branches, whichever modes are kept


@attrs.frozen(kw_only=True)
class LegendreSphere(RitzShell):
    """A thin spherical shell, whose modes are Legendre polynomials.

    With no draft, mass or density, its centre is on the surface.
    """

    type_name = "legendre-sphere"

    radius: float = fields.number(
        "Radius of the mid-surface", "m", least=1e-3, most=200, hint="Is it in metres?"
    )
    max_degree: int = fields.integer(
        "Highest degree of its modes; left out, a run raises it if need be",
        least=0,
        most=60,
        default=12,
    )
    branches: str = fields.choice(
        "Whether each degree keeps its bending mode beside its membrane mode",
        "both",
        "membrane",
        default="both",
    )
    bending: bool = fields.flag("Whether the wall resists bending", default=True)

    def __attrs_post_init__(self) -> None:
        if self.mass is not None and self.density is not None:
            raise InputError(f"mass = {self.mass:g}: density is given too. Keep one of them.")
        if self.harmonics and not (self.bending and self.branches == "both"):
            raise InputError(
                f"harmonics = {self.harmonics}: these need bending, and both branches. Leave out "
                "bending and branches."
            )
        if self.branches != "both" and (self.geometry == "as-made" or self.real_faces):
            raise InputError(
                f"branches = {self.branches!r}: a wall as it is made, or with its real faces, "
                "needs both. Leave it out."
            )
        self._check_keys()
        for name in ("thickness", "youngs_modulus"):
            needed = not self.rigid or (name == "thickness" and (self.density or self.real_faces))
            if needed and self._properties()[name] is None:
                remedy = "Add it." if self.rigid else "Add it, or set rigid = true."
                raise InputError(f"{name}: the key is missing. {remedy}")
        if self.thickness is not None and self.thickness > self.radius / 2:
            raise InputError(
                f"thickness = {self.thickness:g}: a thin shell needs far less than its radius of "
                f"{self.radius:g} m. Give at most half of that, in metres."
            )

    def resolution(self, factor: float = 1.0) -> dict[str, Any]:
        halved = {} if self.branches == "both" else {"branches": self.branches}
        return {"max_degree": round(factor * self.max_degree), **halved}

    def _drawing(self, water: Water, fittings: Sequence[Fitting]) -> Drawing:
        mass = self.mass
        if self.density is not None and self.thickness is not None:
            mass = 4 * np.pi * (self.radius / self.prestretch) ** 2 * self.thickness * self.density
        outline, properties = self._outline(), self._properties()
        properties["density"] = None
        rise = 0.0 if self.draft is None else self.radius - self.draft
        section = Section(r=outline.real, z=outline.imag + rise, **properties)
        check_draft(heaving_meridian(section.points), self.draft, mass, fittings)
        return Drawing([section], max(5 * self.max_degree, 60), mass, self.real_faces)

    def _outline(self) -> Array:
        angles = _unit_samples(max(self.max_degree, _STATIC_DEGREE))["outline"][0]
        outline = self.radius * 1j * np.exp(-1j * angles)
        outline[[0, -1]] = -1j * self.radius, 1j * self.radius
        return outline

    def build(self, water: Water, fittings: Sequence[Fitting] = ()) -> Structure:
        drawing = self._drawing(water, fittings)
        if self.rigid:
            hull = (
                drawing.hull() if self.real_faces else heaving_meridian(drawing.sections[0].points)
            )
            return rigid_structure(hull, drawing.mass, water, fittings)
        if self.thickness is not None and self.thickness > self.radius / 5:
            warn(
                f"The wall is {percent(self.thickness / self.radius, 0)} of the radius; thin-shell "
                "theory is trusted to 20%. Stress and the higher modes are approximate."
            )
        if self.geometry == "as-made":  # it is a sphere no longer
            choose = partial(reduce_basis, count=max(self.max_degree, 1))
            return self._on_splines(drawing, choose, water, fittings)
        degree = max(self.max_degree, _STATIC_DEGREE)
        samples, weights = _unit_samples(degree), _gauss(degree)[1] * 2 * np.pi * self.radius**2
        edges = np.arccos(np.minimum(np.append(0, np.cumsum(_gauss(degree)[1])) - 1, 1))
        legendre = RitzBasis(
            *self._sampled(*samples["quadrature"], weights),
            *self._sampled(*samples["stations"], 0.0),
            self._outline(),
            as_pairs(samples["outline"][1][0]),
            cells_between(self.radius * 1j * np.exp(-1j * edges)),
        ).placed(drawing.sections[0].z[0] + self.radius, 1.0)
        local = any(fitting.angle is not None for fitting in fittings)
        if (local or self.harmonics) and self.bending and self.branches == "both":
            # A series in Legendre polynomials would need hundreds of terms for a local load.
            choose = partial(self._among_splines, legendre, degree)
            return self._on_splines(drawing, choose, water, fittings)
        sections = [attrs.evolve(drawing.sections[0], density=1.0)]  # it is scaled to the mass
        return self._assemble(
            lambda harmonic: legendre,
            lambda wall, loads: self._modes(wall.wall_mass, wall.stiffness),
            self._loading(water, fittings),
            mass=drawing.mass,
            splines=partial(spline_basis, sections, buckling_elements(sections, 40), fittings),
        )

    @property
    def _bends(self) -> bool:
        return self.bending

    def _among_splines(
        self, legendre: RitzBasis, degree: int, loaded: LoadedWall, loads: Array
    ) -> tuple[list[str], Array]:
        """The same axisymmetric modes, or another harmonic's lowest, with their static shapes."""
        if loaded.basis.harmonic:
            return reduce_basis(loaded, loads, max(self.max_degree, 1))
        names, modes = self._modes(
            energies.mass_matrix(legendre.wall, legendre.fields),
            energies.elastic_stiffness(legendre.wall, legendre.fields, bending=True),
        )
        wall = loaded.basis.wall
        centre = (loaded.basis.outline[0] + loaded.basis.outline[-1]) / 2
        shapes = modes @ _basis(degree, np.angle(1j * (wall.position - centre).conj()))[0]
        weighted = as_pairs(shapes * wall.surface_density * wall.area)
        overlaps = np.tensordot(loaded.basis.fields.displacement, weighted, ((1, 2), (1, 2)))
        amounts = np.linalg.solve(loaded.wall_mass, overlaps).T
        amounts[:, 0] = 0  # the share of heave is set later, to leave the centre of mass still
        return with_static_shapes(names, amounts, loaded, loads)

    def _sampled(
        self, angles: Array, values: Array, area: Array | float
    ) -> tuple[Midsurface, Deformation]:
        turn, ones = np.exp(-1j * angles), np.ones(len(angles))
        properties = self._properties()
        wall = Midsurface.unstressed(
            position=self.radius * 1j * turn,
            tangent=-turn,
            curvature=ones / self.radius,
            area=ones * area,
            thickness=np.full(len(angles), self.thickness),
            youngs_modulus=ones * properties["youngs_modulus"],
            poisson_ratio=ones * properties["poisson_ratio"],
            surface_density=ones,
        )
        # Arc length runs against the polar angle.
        plane = values[0], -values[1] / self.radius, values[2] / self.radius**2
        return wall, Deformation.of(wall, plane)

    def _modes(self, mass: Array, stiffness: Array) -> tuple[list[str], Array]:
        """Degrees do not couple in vacuum, so each has a 2 x 2 eigenproblem of its own."""
        names, modes = ["n0-membrane", "n1-membrane"], [np.eye(len(mass))[1], np.eye(len(mass))[2]]
        for degree in range(2, self.max_degree + 1):
            pair = slice(2 * degree - 1, 2 * degree + 1)
            scale = np.diag(mass)[pair] ** -0.5
            vectors = (
                scale[:, None] * np.linalg.eigh(stiffness[pair, pair] * np.outer(scale, scale))[1]
            )
            for branch, vector in zip(("bending", "membrane"), vectors.T, strict=True):
                if branch == "membrane" or self.branches == "both":
                    names.append(f"n{degree}-{branch}")
                    modes.append(np.zeros(len(mass)))
                    modes[-1][pair] = vector * np.sign(vector[1])
        count = len(names) if self.max_degree else 1
        return names[:count], np.array(modes[:count])


@lru_cache
def _gauss(degree: int) -> tuple[Array, Array]:
    """Polar angles and weights. A rule on each half meets the usual waterline's kink in load."""
    nodes, weights = np.polynomial.legendre.leggauss(3 * degree // 2 + 4)
    return np.arccos(np.concatenate([nodes - 1, nodes + 1]) / 2), np.tile(weights, 2) / 2


@lru_cache
def _unit_samples(degree: int) -> dict[str, tuple[Array, Array]]:
    angles = {
        "quadrature": _gauss(degree)[0],
        "stations": np.clip(np.linspace(np.pi, 0, 3 * degree + 1), 1e-4, np.pi - 1e-4),
        "outline": np.linspace(np.pi, 0, max(360, 12 * degree) + 1),
    }
    samples = {name: (values, _basis(degree, values)) for name, values in angles.items()}
    samples["outline"][1][0, :, [0, -1]] = 1j * samples["outline"][1][0, :, [0, -1]].imag
    return samples


def _basis(degree: int, angles: Array) -> Array:
    """Displacements r + i z and two derivatives in the polar angle: (3, field, angle).

    The fields are heave, breathing, the elastic field of degree 1 (its other root is heave),
    and then for each degree the meridional dPn/dphi and the outward Pn.
    """
    # Pn(cos phi) is a cosine series, which is easy to differentiate again and again.
    central = np.cumprod([1.0, *((2 * k - 1) / (2 * k) for k in range(1, degree + 1))])
    series = np.zeros((degree + 1, 2 * degree + 1))
    for n in range(degree + 1):
        series[n, degree - n : degree + n + 1 : 2] = central[: n + 1] * central[n::-1]
    orders = np.arange(-degree, degree + 1)
    meridional, outward = series * 1j * orders, 1j * series
    paired = np.stack([meridional[2:], outward[2:]], axis=1).reshape(-1, len(orders))
    terms = np.vstack(
        [meridional[1] + outward[1], outward[0], outward[1] - meridional[1] / 2, paired]
    )
    # The meridional unit vector is exp(-i phi), which lowers each order by one.
    rates = 1j * (orders - 1)
    waves = np.exp(np.outer(rates, angles))
    values = np.stack([(terms * rates**derivative) @ waves for derivative in range(3)])
    values[:, 0] = np.array([[1j], [0], [0]])
    return values
