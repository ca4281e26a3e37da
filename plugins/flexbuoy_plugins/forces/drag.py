"""Viscous drag on a shift or a turn of the hull."""

import attrs
import numpy as np

from flexbuoy import Action, Ambient, InputError, Law, Structure, fields
from flexbuoy.support import Array
from flexbuoy_plugins.forces.attachment import AttachedForce, speed_scale


def _arm(structure: Structure) -> float:
    surface = structure.surface
    return max(surface.radius, surface.immersed_height) if surface else structure.draft or 1.0


def _orbital_velocity(ambient: Ambient, points: Array) -> Array:
    """Of the incident wave per metre of amplitude: (component, point, 3), complex."""
    water, waves = ambient.water, ambient.waves
    number = water.wavenumber(waves.frequencies)[:, None]
    headings = waves.directions
    ahead = np.column_stack([np.cos(headings), np.sin(headings), 0 * headings])
    profile, slope = water.pressure_profile(number, points[:, 2])
    velocity = (number * profile)[..., None] * ahead[:, None] - 1j * slope[..., None] * [0, 0, 1]
    phases = np.exp(1j * number * (ahead @ points.T)) * water.gravity / waves.frequencies[:, None]
    return velocity * phases[..., None]


def _drag_on_a_shift(
    structure: Structure, ambient: Ambient, axis: Array
) -> tuple[float | None, Array]:
    """The area that faces the stroke, and the flow along it halfway up the wetted hull."""
    surface, water, area = structure.surface, ambient.water, None
    if surface is not None:
        hull = surface.rigid() if axis[2] == 1 else surface.rigid().as_panels()
        facing = hull.wetted().quadrature().area_vectors
        shadows = facing @ axis[3 - facing.shape[1] : 3]
        if surface.grounded:  # it has no underside
            shadows = -shadows
        area = float(np.maximum(-shadows, 0).sum())
    elif axis[2] == 1:  # files show the waterplane, if there is one
        area = structure.static_stiffness["water"][0, 0] / (water.density * water.gravity) or None
    place = np.array([[0, 0, surface.immersed_height / 2 - surface.draft if surface else 0]])
    return area, _orbital_velocity(ambient, place)[:, 0] @ axis[:3]


def _drag_on_a_turn(
    structure: Structure, ambient: Ambient, axis: Array
) -> tuple[float | None, Array]:
    """The area that faces the turn times its arm cubed, and the turn that best fits the flow."""
    if structure.surface is None or structure.inertia is None:
        return None, np.zeros(len(ambient.waves.frequencies))
    hull = structure.surface.rigid().as_panels().wetted()
    points = hull.panel_means(hull.points)
    motion = np.cross(axis[3:], points - structure.inertia.centre)
    facing, speeds = (
        np.abs(np.vecdot(motion, hull.area_vectors())) / 2,
        np.linalg.norm(motion, axis=1),
    )
    third_moment = float(facing @ speeds**2)
    weights = motion * (facing / (third_moment or 1))[:, None]
    flows = [
        np.tensordot(_orbital_velocity(ambient, points[rows]), weights[rows], 2)
        for rows in np.array_split(np.arange(len(points)), 32)
    ]
    return third_moment, np.sum(flows, axis=0)


@attrs.frozen(kw_only=True)
class QuadraticDrag(AttachedForce):
    """Viscous drag, which grows as the square of the velocity through the water.

    Its force is `-density coefficient area u |u| / 2`, in N, for a velocity u (m/s) along the
    stroke. What it absorbs is lost.
    """

    type_name = "quadratic-drag"

    coefficient: float = fields.number("Drag coefficient, Cd", least=0, most=100)
    area: float | None = fields.number(
        "Reference area; by default the wetted hull's, seen along the stroke. For a turn it is the "
        "area times its arm cubed, in m5",
        "m2",
        least=0,
        most=1e6,
        default=None,
    )
    relative: bool = fields.flag(
        "Whether the velocity is taken against the wave's flow halfway up the wetted hull, or "
        "against still water",
        default=True,
    )

    def action(self, structure: Structure, ambient: Ambient) -> Action:
        water, axis = ambient.water, self._axis
        drag = _drag_on_a_turn if axis[3:].any() else _drag_on_a_shift
        area, flow_transfer = drag(structure, ambient, axis)
        if (area := area if self.area is None else self.area) is None:
            raise InputError("area: the key is missing, and no hull gives it. Add it.")
        factor, flow = (
            water.density * self.coefficient * area / 2,
            ambient.history(self.relative * flow_transfer),
        )
        speed = speed_scale(structure, ambient) / (_arm(structure) if axis[3:].any() else 1)

        def law(time: float, stroke: float, velocity: float) -> float:
            slip = velocity - flow(time)
            return -factor * slip * abs(slip)

        def flow_at(frequencies: Array, headings: Array | None = None) -> Array:
            waves = attrs.evolve(ambient.waves, frequencies=frequencies, headings=headings)
            return self.relative * drag(structure, attrs.evolve(ambient, waves=waves), axis)[1]

        steady = Law(
            function=lambda slip: factor * slip * np.abs(slip),
            typical=0.01 * speed,
            flow=flow_at,
            gentle=True,
        )
        return self._acting(structure, law, peak_damping=factor * speed, steady=steady)
