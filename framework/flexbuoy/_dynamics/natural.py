"""Undamped natural frequencies afloat, each with the added mass at that frequency."""

import numpy as np
import scipy

from flexbuoy._base.arrays import Array
from flexbuoy._base.blocks import part
from flexbuoy._dynamics.model import Model
from flexbuoy._dynamics.response import settled
from flexbuoy._fluid.hydrodynamics import Coefficients


class _Block:
    """Some coordinates that move by themselves."""

    def __init__(self, model: Model, sweep: Coefficients, own: Array, free: Array | None) -> None:
        self.sweep, self.free = sweep.select(own), np.eye(len(own)) if free is None else free
        self._mass = part(model.structure.mass, own)
        self._model, self._own, self._stiffness = model, own, part(model.stiffness, own)

    def modes(self, added_mass: Array, frequency: float) -> tuple[Array, Array]:
        """Ascending frequencies, and each coordinate's share (coordinate, mode) of the energy.

        Air that can escape, or a rotor, counts with the stiffness that it has at `frequency`.
        """
        mass, stiffness, free = self._mass + added_mass, self._stiffness, self.free
        if (mechanisms := self._model.mechanisms).parts:
            inner = mechanisms.steady(np.array([frequency]), settled(self._model).gains[0])
            stiffness = stiffness + inner.stiffness(slice(None), self._own)[0].real
        squares, shapes = scipy.linalg.eig(free.T @ stiffness @ free, free.T @ mass @ free)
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
        masses = block.sweep.at(grid).added_mass
        curves = np.array([block.modes(*pair)[0] for pair in zip(masses, grid, strict=True)])
        beyond = curves[-1]
        if (infinite := block.sweep.infinite_added_mass) is not None:
            beyond = np.maximum(block.modes(infinite, grid[-1])[0], grid[-1])
        crossings = [block.crossing(grid, curve) for curve in curves.T]
        found += [high if low is None else low for low, high in zip(crossings, beyond, strict=True)]
    return np.sort(found)


def natural_periods(model: Model) -> dict[int, float | None]:
    """For each rigid coordinate, and a moonpool, the period (s) of the mode with most of it.

    It is None for a freedom that nothing restores, or one whose period lies outside the sweep.
    """
    sweep = model.solve(model.frequencies)
    periods: dict[int, float | None] = {}
    for own, free in model.blocks(sweep):
        block = _Block(model, sweep, own, free)
        for index in np.intersect1d(own, model.structure.bulk_coordinates):
            periods[int(index)] = None
            if block.free[own == index].any() and not model.drifting[index]:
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
