"""Undamped natural frequencies afloat, each with the added mass at that frequency."""

import numpy as np
import scipy.linalg

from flexbuoy._base.arrays import Array
from flexbuoy._base.blocks import part
from flexbuoy._dynamics.model import Model
from flexbuoy._fluid.hydrodynamics import Coefficients


class _Block:
    """Some coordinates that move by themselves."""

    def __init__(self, model: Model, sweep: Coefficients, own: Array, free: Array | None) -> None:
        self.sweep, self.free = sweep.select(own), np.eye(len(own)) if free is None else free
        self._mass = part(model.structure.mass, own)
        self._stiffness = self.free.T @ part(model.stiffness, own) @ self.free

    def modes(self, added_mass: Array) -> tuple[Array, Array]:
        """Ascending frequencies, and each coordinate's share (coordinate, mode) of the energy."""
        mass = self._mass + added_mass
        squares, shapes = scipy.linalg.eig(self._stiffness, self.free.T @ mass @ self.free)
        order = np.argsort(squares.real)
        shapes = (self.free @ shapes)[:, order]
        energies = np.abs(shapes * (mass @ shapes))
        return np.sqrt(np.maximum(squares.real[order], 0)), energies / energies.sum(axis=0)

    def crossing(self, grid: Array, curve: Array) -> float | None:
        """The lowest frequency that is its own mode's."""
        excess = grid - curve
        if excess.max() < 0:
            return None
        last = int(np.argmax(excess >= 0)) + 1
        near = slice(max(last - 2, 0), last)
        return float(np.interp(0, excess[near], curve[near]))


def wet_frequencies(model: Model) -> Array:
    """In rad/s, ascending."""
    sweep, found = model.solve(model.frequencies), []
    grid = np.linspace(sweep.frequencies[0], sweep.frequencies[-1], 120)
    for own, free in model.blocks(sweep):
        block = _Block(model, sweep, own, free)
        if not block.free.size:
            continue
        curves = np.array([block.modes(mass)[0] for mass in block.sweep.at(grid).added_mass])
        infinite = block.sweep.infinite_added_mass
        beyond = curves[-1] if infinite is None else np.maximum(block.modes(infinite)[0], grid[-1])
        crossings = [block.crossing(grid, curve) for curve in curves.T]
        found += [high if low is None else low for low, high in zip(crossings, beyond, strict=True)]
    return np.sort(found)


def natural_periods(model: Model) -> dict[int, float | None]:
    """For each rigid coordinate, the period (s) of the mode in which it has most share.

    It is None for a freedom that nothing restores, or one whose period lies outside the sweep.
    """
    sweep = model.solve(model.frequencies)
    periods: dict[int, float | None] = {}
    for own, free in model.blocks(sweep):
        block = _Block(model, sweep, own, free)
        for index in np.intersect1d(own, model.structure.rigid_coordinates):
            periods[int(index)] = None
            if block.free[own == index].any() and not model.drifting[index]:
                frequency = _followed(block, int(np.searchsorted(own, index)))
                periods[int(index)] = frequency and 2 * np.pi / frequency
    return periods


def _followed(block: _Block, index: int) -> float | None:
    """By halving between the sweep's frequencies, since each trial is an eigenproblem."""
    grid = block.sweep.frequencies

    def natural(place: int) -> float:
        frequencies, shares = block.modes(block.sweep.added_mass[place])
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
