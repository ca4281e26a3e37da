"""What long waves show of a file's time convention, and of where its bodies float.

A long wave lifts a hull in step with its crest, but for a lag of w B / |F|, and pushes it sideways
a quarter period earlier. Distance d from the origin adds k d to both phases.
"""

from typing import Literal, NamedTuple

import attrs
import numpy as np

from flexbuoy.support import Array, location, warn
from flexbuoy_plugins.formats.coefficients.data import HydroData, Position
from flexbuoy_plugins.formats.coefficients.position import travelled

_PLAINLY_WRONG = 1.5  # a misfit; up to 1 is a fit


class _Heave(NamedTuple):
    """One body's heave force in the waves that are long for it."""

    wavenumbers: Array
    force: Array
    lag: Array  # rad
    allowed: Array  # rad, by which the phase may miss
    size: float  # m, the square root of the waterplane's area

    def conjugate(self) -> "_Heave":
        return self._replace(force=self.force.conj())

    def misses(self, distance: float) -> Array:
        """Of the phase, in radians, if the body lies this far down-wave of the origin."""
        force = self.force * np.exp(-1j * self.wavenumbers * distance)
        # A waterplane's force weakens as waves shorten. Without one, a crest draws a hull down.
        lifted = force[0].real > 0 or abs(force[-1]) < abs(force[0])
        lag = self.lag if lifted else np.pi - self.lag  # within the call, mypy takes a minute on it
        return np.abs(np.angle(force * np.exp(1j * lag)))

    def misfit(self, distance: float) -> float:
        return float((self.misses(distance) / self.allowed).max())

    def distance(self) -> float:
        """The one that fits best."""
        phasors = self.force * np.exp(1j * self.lag)
        first = np.angle(phasors[0]) / self.wavenumbers[0]
        rest = np.unwrap(np.angle(phasors * np.exp(-1j * self.wavenumbers * first)))
        weights = self.wavenumbers / self.allowed**2
        return float(first + weights @ rest / (weights @ self.wavenumbers))


def settled(data: HydroData) -> HydroData:
    """For exp(-i w t) and with each body's position, whatever program last wrote the files."""
    votes = {_is_conjugated(data, body) for body in data.bodies}
    if "yes" in votes and "no" not in votes:
        warn(
            f"{data.source.name} has its wave forces in the opposite time convention to its "
            "format's, as its long waves show (WecOptTool saves them so). They are conjugated."
        )
        data = attrs.evolve(data, excitation=data.excitation.conj())
    elif "perhaps" in votes and "no" not in votes:
        warn(
            f"{data.source.name} may have its wave forces in the opposite time convention to its "
            "format's, which would reverse every phase. They are used as they are: check them, or "
            "solve longer waves too."
        )
        return data
    shown = {body: place for body in data.bodies if (place := _shown_position(data, body))}
    if shown:
        places = ", ".join(f"{body} at {location(place)}" for body, place in shown.items())
        places += " (one heading shows only the distance along it)" * (len(data.headings) == 1)
        stated = "another position" if shown.keys() & data.positions.keys() else "no position"
        warn(
            f"The phases of long waves in {data.source.name} put {places}, so the wave's phase is "
            f"taken there. The files state {stated}; add the run's own mesh or hydrostatics."
        )
    if astray := [body for body in data.bodies if body not in shown and _is_astray(data, body)]:
        warn(
            f"The phases of long waves in {data.source.name} do not fit where {', '.join(astray)} "
            "is taken to float, so forces may be out of step with the wave. Add the run's own mesh "
            "or hydrostatics, or solve it at the origin."
        )
    return attrs.evolve(data, positions={**data.positions, **shown})


def _heave(data: HydroData, body: str, heading: int) -> _Heave | None:
    if (body, "heave") not in data.dofs:
        return None
    dof, water = data.dofs.index((body, "heave")), data.water()
    others = [i for i, (owner, motion) in enumerate(data.dofs) if motion == "heave" and i != dof]
    force, frequencies = data.excitation[:, heading, dof], data.frequencies
    size = np.maximum(np.abs(force), 1e-100)
    lag = frequencies * data.damping[:, dof, dof] / size
    # Near a frequency where the force cancels, its phase means nothing.
    long = np.cumsum((np.abs(lag) > 0.3) | (size < 0.4 * np.maximum.accumulate(size))) == 0
    if not long.any():
        return None
    wavenumbers = water.wavenumber(frequencies)
    haskind = frequencies * size * water.haskind_factor(frequencies)
    if not 0.5 < np.median((lag / haskind)[long]) < 2:
        return None  # force and damping disagree, so neither can vouch for the other
    neighbours = frequencies * np.abs(data.damping[:, dof, others]).sum(axis=1) / size
    allowed = 0.01 + np.abs(lag) / 2 + neighbours
    width = np.sqrt(size[0] / (water.density * water.gravity))
    return _Heave(wavenumbers[long], force[long], lag[long], allowed[long], float(width))


def _is_conjugated(data: HydroData, body: str) -> Literal["yes", "no", "perhaps"] | None:
    """None where the body shows nothing."""
    distances = travelled(data.positions.get(body, (0, 0)), data.headings)
    heave, pushed_late = _heave(data, body, 0), _is_pushed_late(data, body, distances)
    if heave is None:
        return "perhaps" if pushed_late else None
    own, other = heave.misfit(distances[0]), heave.conjugate().misfit(distances[0])
    if pushed_late and other < own:
        return "yes"
    if own <= 1:
        return "no" if other > _PLAINLY_WRONG else None
    moved, both = (part.misfit(part.distance()) for part in (heave, heave.conjugate()))
    if other <= 1 and own > _PLAINLY_WRONG:
        # Over a few frequencies, a body that lies down-wave looks the same.
        return "yes" if body in data.positions or other < moved else "perhaps"
    return "yes" if both <= 0.5 and moved > _PLAINLY_WRONG and len(heave.force) > 2 else None


def _is_pushed_late(data: HydroData, body: str, distances: Array) -> bool:
    """Whether the longest waves push a quarter period after their crest, and not before."""
    wavenumbers = data.water().wavenumber(data.frequencies[:3])
    for motion, axis in (("surge", (1, 0)), ("sway", (0, 1))):
        shares = travelled(axis, data.headings)
        heading = int(np.abs(shares).argmax())
        if (body, motion) in data.dofs and abs(shares[heading]) > 0.7 and len(wavenumbers) == 3:
            dof = data.dofs.index((body, motion))
            force = data.excitation[:3, heading, dof] * shares[heading]
            lead = np.angle(force * np.exp(-1j * wavenumbers * distances[heading]) / 1j)
            return bool((np.abs(lead) < 0.3).all() and (np.diff(np.abs(force)) > 0).all())
    return False


def _shown_position(data: HydroData, body: str) -> Position | None:
    """Where the phases put a body, if that is plainly not where it is taken to be."""
    is_stated = body in data.positions
    if is_stated and data.depth is None:
        return None  # the wavenumbers are less sure than the position
    position = data.positions.get(body, (0.0, 0.0))
    headings = range(0, len(data.headings), 1 + len(data.headings) // 25)
    distances, plain = {}, False
    for heading in headings:
        heave, taken = _heave(data, body, heading), travelled(position, data.headings)[heading]
        if heave and len(heave.force) > 1 and heave.misfit(distance := heave.distance()) <= 1:
            distances[heading] = distance
            # A lopsided hull's waterplane lies a little way from its centre of buoyancy.
            far = abs(distance - taken) > heave.size * (0.5 if is_stated else 0.05)
            plain |= far and heave.misfit(taken) > _PLAINLY_WRONG
    if not plain or len(distances) <= len(headings) / 2:
        return None
    angles = np.radians(data.headings[list(distances)])
    directions = np.column_stack([np.cos(angles), np.sin(angles)])
    x, y = np.linalg.lstsq(directions, list(distances.values()), rcond=0.02)[0]
    return float(x), float(y)


def _is_astray(data: HydroData, body: str) -> bool:
    heave = _heave(data, body, 0)
    taken = travelled(data.positions.get(body, (0, 0)), data.headings)[0]
    if heave is None or len(heave.force) < 3:
        return False
    return bool((heave.misses(taken) > 0.5 + 3 * heave.allowed)[:5].any())
