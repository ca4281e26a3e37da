"""Small parts of a coupling scheme. A shape is a vector of the buoy's coordinates."""

import numpy as np

from flexbuoy._base.arrays import Array
from flexbuoy._base.errors import InputError, RunError
from flexbuoy._dynamics.leeway import GRAZING, leeway_of, tilts, within
from flexbuoy._dynamics.march import March
from flexbuoy._dynamics.model import Model
from flexbuoy._geometry.meridian import Meridian
from flexbuoy._geometry.mesh import PanelMesh


def hold(march: March) -> Array:
    """Predict that the shape stays as it is, as the paper does: first order in the interval."""
    return march.displacement.copy()


def extrapolate(march: March) -> Array:
    """Predict the shape half an interval on: second order."""
    return march.displacement + march.velocity * (march.interval / 2)


class ShapeTolerance:
    """Tests convergence: whether two shapes agree within a share of the hull's size."""

    def __init__(self, model: Model, tolerance: float) -> None:
        surface = _surface(model)
        size = (surface.draft + surface.freeboard) / 2
        # The mean square distance between two shapes, over the hull's size squared
        self.metric = surface._mode_products() / size**2
        self.tolerance = tolerance

    def distance(self, first: Array, second: Array) -> float:
        change = first - second
        return float(np.sqrt(abs(change @ self.metric @ change)))

    def converged(self, first: Array, second: Array) -> bool:
        return self.distance(first, second) < self.tolerance


class UpdateWhenMoved:
    """Decides when to update: once the shape has moved by `tolerance`. Zero means every time."""

    def __init__(self, model: Model, tolerance: float) -> None:
        self._test = ShapeTolerance(model, tolerance)
        self._solved: Array | None = None

    def due(self, shape: Array) -> bool:
        solved, test = self._solved, self._test
        if test.tolerance and solved is not None and test.converged(shape, solved):
            return False
        self._solved = shape
        return True


def wetted_shape(model: Model, shape: Array, time: float, *, follow_heave: bool = True) -> Array:
    """The shape for the fluid solver, with heave measured from the surface that cuts the hull.

    It raises RunError for a buoy that has passed through the surface either way, hit the bottom,
    capsized or folded. One that stands on the bed is solved there, under still water.
    """
    structure, rest = model.structure, _surface(model)
    cut = shape * model.reshaping
    if model.formulation.follows_wave:
        cut[0] -= model.waterline_level(time, shape)
    if within(leeway_of(model), np.ascontiguousarray(shape, float), -cut[0]):
        cut[0] *= follow_heave
        return cut
    surface, level = rest.displaced(cut), cut[0]
    draft, freeboard = surface.draft, surface.freeboard
    margin = GRAZING * (draft + freeboard)
    cause = None
    if np.hypot(*shape @ tilts(model)) > np.pi / 2 and structure.metacentric_height:
        cause = "capsized"
    elif surface.folded():
        cause = "folded through itself"
    elif draft < -margin:
        cause = "left the water"
    elif rest.submerged and freeboard > -min(margin, rest.clearance / 2):
        cause = "broke the surface"
    elif not rest.submerged and freeboard < -margin:
        cause = "submerged"
    elif rest.grounded:
        cut[0] = 0
    elif draft + cut[0] - shape[0] >= model.water.depth:
        cause = "hit the bottom"
    else:
        if not rest.submerged:
            cut[0] += min(draft - margin, 0) - min(freeboard - margin, 0)
        cut[0] += max(draft + margin - model.water.depth, 0)  # under a crest, the water is deeper
        cut[0] *= follow_heave
        if not rest.submerged and surface._splits_its_waterline(cut[0] - level):
            cause = "took water over part of its top"
    if cause:
        raise RunError(
            f"The buoy {cause} at t = {time:.4g} s. Lower the waves or the drop, damp it more, or "
            "stiffen the shell."
        )
    return cut


def _surface(model: Model) -> Meridian | PanelMesh:
    if model.structure.surface is None:
        raise InputError("coupler: a changing shape needs a hull. Add a [shell] table.")
    return model.structure.surface
