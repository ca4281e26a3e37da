"""Undamped natural frequencies afloat, each with the added mass at that frequency."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy

from flexbuoy._base.arrays import Array
from flexbuoy._base.blocks import independent_blocks, part
from flexbuoy._base.threads import one_thread
from flexbuoy._dynamics.forces import mechanisms_of
from flexbuoy._dynamics.freedom import moving_blocks, unrestored
from flexbuoy._dynamics.model import Model
from flexbuoy._dynamics.response import settled
from flexbuoy._fluid.hydrodynamics import Coefficients
from flexbuoy._structure.structure import Structure, bulk_coordinates


class _Block:
    """Some coordinates that move by themselves."""

    def __init__(self, model: Model, sweep: Coefficients, own: Array, free: Array | None) -> None:
        self.sweep, self.free = sweep.select(own), np.eye(len(own)) if free is None else free
        self._mass = part(model.structure.mass, own)
        self._model, self.own, self._stiffness = model, own, part(model.stiffness, own)

    def modes(
        self, added_mass: Array, frequency: float, basis: Array | None = None
    ) -> tuple[Array, Array]:
        """Ascending frequencies, and each coordinate's share (coordinate, mode) of the energy.

        With a `basis` (coordinate, shape), the shares are those of its shapes.
        Air that can escape, or a rotor, counts with the stiffness that it has at `frequency`.
        """
        mass, stiffness, free = self._mass + added_mass, self._stiffness, self.free
        if (mechanisms := mechanisms_of(self._model)).parts:
            inner = mechanisms.steady(np.array([frequency]), settled(self._model).gains[0])
            stiffness = stiffness + inner.stiffness(slice(None), self.own)[0].real
        squares, shapes = scipy.linalg.eig(free.T @ stiffness @ free, free.T @ mass @ free)
        order = np.argsort(squares.real)
        shapes = (self.free @ shapes)[:, order]
        momenta = mass @ shapes
        if basis is not None:
            shapes, momenta = np.linalg.solve(basis, shapes), basis.T @ momenta
        energies = np.abs(shapes * momenta)
        return np.sqrt(np.maximum(squares.real[order], 0)), energies / energies.sum(axis=0)

    def crossing(self, grid: Array, curve: Array) -> float | None:
        """The lowest frequency that is its own mode's."""
        excess = grid - curve
        if excess.max() < 0:
            return None
        last = int(np.argmax(excess >= 0)) + 1
        near = slice(max(last - 2, 0), last)
        return float(np.interp(0, excess[near], curve[near]))


def _wet(model: Model) -> Iterator[tuple[_Block, Array, Array]]:
    """Each block, its frequencies, and the grid on which they were sought."""
    sweep = model.solve(model.frequencies)
    grid = np.linspace(sweep.frequencies[0], sweep.frequencies[-1], 120)
    for own, free in moving_blocks(model, sweep):
        block = _Block(model, sweep, own, free)
        if not block.free.size:
            continue
        masses = block.sweep.at(grid).added_mass
        curves = np.array([block.modes(*pair)[0] for pair in zip(masses, grid, strict=True)])
        beyond = curves[-1]
        if (infinite := block.sweep.infinite_added_mass) is not None:
            beyond = np.maximum(block.modes(infinite, grid[-1])[0], grid[-1])
        crossings = [block.crossing(grid, curve) for curve in curves.T]
        found = [high if low is None else low for low, high in zip(crossings, beyond, strict=True)]
        yield block, np.array(found), grid


def wet_frequencies(model: Model) -> Array:
    """In rad/s, ascending."""
    return np.sort([value for _, found, _ in _wet(model) for value in found])


def natural_frequencies(model: Model) -> dict[str, Any]:
    """Find the undamped natural frequencies dry and afloat, and pair them by their shapes.

    This is what `flexbuoy modes --json` prints. Frequencies are in rad/s.

    Args:
        model: The buoy, as `Simulation.model` gives it.

    Returns:
        A dictionary. "dry" and "wet" are each (mode,), ascending, and a body of revolution has
            "dry_by_harmonic", a list of such arrays. "modes" lists a dictionary for each wet mode:
            its "name", its "wet" frequency, its "dry" one (None if it is rigid), the "share" of
            its energy that lies in that dry shape, and whether anything "restored" it.
    """
    structure = model.structure
    with one_thread():
        modes = sorted(_paired(model), key=lambda mode: mode["wet"])
        found: dict[str, Any] = {
            "dry": structure.dry_frequencies(),
            "wet": np.array([one["wet"] for one in modes]),
        }
        if structure.surface and structure.surface.is_round:
            orders = {one.harmonic for one in structure.coordinates if one.kind == "elastic"}
            found["dry_by_harmonic"] = list(map(structure.dry_frequencies, range(len(orders))))
    return found | {"modes": modes}


def _paired(model: Model) -> Iterator[dict[str, Any]]:
    """Water reorders modes, so they are matched one to one by their shapes."""
    dry, shapes = _dry_modes(model.structure)
    for block, found, grid in _wet(model):
        basis, shares = part(shapes, block.own), np.zeros((len(block.own), len(found)))
        places, infinite = np.searchsorted(grid, found), block.sweep.infinite_added_mass
        for place in np.unique(places):
            at = grid[min(place, len(grid) - 1)]
            mass = block.sweep.at(np.array([at])).added_mass[0]
            mass = infinite if place == len(grid) and infinite is not None else mass
            shares[:, places == place] = block.modes(mass, at, basis)[1][:, places == place]
        for shape, mode in zip(*scipy.optimize.linear_sum_assignment(-shares), strict=True):
            index = block.own[shape]
            alike = np.isclose(dry[block.own], dry[index], rtol=1e-6)  # any blend of them is a mode
            alike[shape] = True
            yield {
                "name": model.structure.names[index],
                "dry": None if np.isnan(dry[index]) else float(dry[index]),
                "wet": float(found[mode]),
                "share": float(shares[alike, mode].sum()),
                "restored": bool(found[mode] and not unrestored(model)[index]),
            }


def _dry_modes(structure: Structure) -> tuple[Array, Array]:
    """The modes of `dry_frequencies`, each in place of the elastic coordinate that it has most of.

    Other coordinates keep their own shapes (coordinate, coordinate), with NaN for a frequency.
    """
    frequencies, shapes = np.full(structure.size, np.nan), np.eye(structure.size)
    for body in structure.parts:
        own = body.coordinates
        frequencies[own], shapes[np.ix_(own, own)] = _dry_modes(body.structure)
    if structure.parts or not structure.flexible:
        return frequencies, shapes
    chosen = np.union1d(structure.rigid_coordinates, structure.elastic_coordinates)
    chosen = chosen if "heave" in structure.freedoms else chosen[chosen > 0]
    tension = structure.static_stiffness["prestress"] if structure.stretched else 0
    stiffness, mass = structure.elastic_stiffness + tension, structure.mass
    for block in independent_blocks(part(stiffness, chosen), part(mass, chosen)):
        own = chosen[block]
        elastic = np.isin(own, structure.elastic_coordinates)
        squares, vectors = scipy.linalg.eigh(part(stiffness, own), part(mass, own))
        squares, vectors = squares[(~elastic).sum() :], vectors[:, (~elastic).sum() :]
        energies = np.abs(vectors * (part(mass, own) @ vectors))[elastic]
        order = scipy.optimize.linear_sum_assignment(-energies)[1]
        frequencies[own[elastic]] = np.sqrt(np.maximum(squares[order], 0))
        shapes[np.ix_(own, own[elastic])] = vectors[:, order]
    return frequencies, shapes


def natural_periods(model: Model) -> dict[int, float | None]:
    """For each rigid coordinate, and a moonpool, the period (s) of the mode with most of it.

    It is None for a freedom that nothing restores, or one whose period lies outside the sweep.
    """
    sweep = model.solve(model.frequencies)
    periods: dict[int, float | None] = {}
    for own, free in moving_blocks(model, sweep):
        block = _Block(model, sweep, own, free)
        for index in np.intersect1d(own, bulk_coordinates(model.structure)):
            periods[int(index)] = None
            if block.free[own == index].any() and not unrestored(model)[index]:
                frequency = _followed(block, int(np.searchsorted(own, index)))
                periods[int(index)] = frequency and 2 * np.pi / frequency
    return periods


def _followed(block: _Block, index: int) -> float | None:
    """By halving between the sweep's frequencies, since each trial is an eigenproblem."""
    grid = block.sweep.frequencies

    def natural(place: int) -> float:
        frequencies, shares = block.modes(block.sweep.added_mass[place], grid[place])
        return float(frequencies[shares[index].argmax()])

    ends = [0, len(grid) - 1]
    values = list(map(natural, ends))
    if values[0] < grid[0] or values[1] > grid[-1]:
        return None
    while ends[1] - ends[0] > 1:
        value = natural(middle := sum(ends) // 2)
        side = int(value < grid[middle])
        ends[side], values[side] = middle, value
    return block.crossing(grid[ends], np.array(values))
