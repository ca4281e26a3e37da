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
    """Predict that the shape stays as it is, which is of first order in the interval.

    Args:
        march: The run so far.

    Returns:
        (n,), m. A copy of its present displacement.
    """
    return march.displacement.copy()


def extrapolate(march: March) -> Array:
    """Predict the shape in the middle of the coming interval, which is of second order.

    Args:
        march: The run so far.

    Returns:
        (n,), m. Its displacement, carried on at its present velocity.
    """
    return march.displacement + march.velocity * (march.interval / 2)


class ShapeTolerance:
    """A test of whether two shapes agree, for a scheme that iterates.

    Args:
        model: The buoy, with n coordinates. It must have a hull.
        tolerance: The `distance` within which they agree.

    Attributes:
        metric: (n, n), 1/m2. The quadratic form that gives the square of a distance.
        tolerance: As it was given.
    """

    def __init__(self, model: Model, tolerance: float) -> None:
        surface = _surface(model)
        size = (surface.draft + surface.freeboard) / 2
        self.metric = surface._mode_products() / size**2
        self.tolerance = tolerance

    def distance(self, first: Array, second: Array) -> float:
        """Measure how far apart two shapes are.

        Args:
            first: (n,), m. One displacement.
            second: (n,), m. The other.

        Returns:
            The root mean square distance between the hull's points, over half its height.
        """
        change = first - second
        return float(np.sqrt(abs(change @ self.metric @ change)))

    def converged(self, first: Array, second: Array) -> bool:
        """Test whether two shapes agree.

        Args:
            first: (n,), m. One displacement.
            second: (n,), m. The other.

        Returns:
            Whether their `distance` is below the tolerance.
        """
        return self.distance(first, second) < self.tolerance


class UpdateWhenMoved:
    """A schedule that skips solves of the fluid until the shape has moved far enough.

    Args:
        model: The buoy, with n coordinates. It must have a hull.
        tolerance: How far, as `ShapeTolerance.distance` measures it. With zero, none is skipped.
    """

    def __init__(self, model: Model, tolerance: float) -> None:
        self._test = ShapeTolerance(model, tolerance)
        self._solved: Array | None = None

    def due(self, shape: Array) -> bool:
        """Decide whether to solve a shape. If so, later ones are compared with it.

        Args:
            shape: (n,), m. It is kept, so do not change it afterwards.

        Returns:
            True for the first shape, and for one that is beyond the tolerance of the last one due.
        """
        solved, test = self._solved, self._test
        if test.tolerance and solved is not None and test.converged(shape, solved):
            return False
        self._solved = shape
        return True


def wetted_shape(model: Model, shape: Array, time: float, *, follow_heave: bool = True) -> Array:
    """Place a displaced buoy in the water, and check it, before its fluid is solved.

    Only the coordinates in `Model.reshaping` are kept. If the formulation follows the wave, heave
    is measured from the wave's surface. A buoy that stands on the bed is left in still water.

    Args:
        model: The buoy in its sea. It must have a hull.
        shape: (n,), m. The displacement, as `extrapolate` or `hold` predicts it.
        time: The time (s) at which it has that displacement.
        follow_heave: Whether the hull rises and sinks in the water, or only flexes.

    Returns:
        (n,), m. The shape for `march.fluid.solve` or `Model.solve`.

    Raises:
        RunError: If the buoy has passed through the surface either way, hit the bottom, capsized,
            folded, or taken water over part of its top.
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
