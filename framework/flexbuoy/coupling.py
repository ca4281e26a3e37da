"""The parts from which couplers are composed.

When to update: `March(interval=...)` and `UpdateWhenMoved`. Predict the shape: `hold` or
`extrapolate`, then `wetted_shape`. Solve the fluid: `march.fluid.solve`. Advance: `march.advance`
and `march.accept`. Test convergence: `ShapeTolerance`.
"""

from flexbuoy._base.deferring import defer_imports

if not defer_imports(__name__):
    from flexbuoy._dynamics.farm import Farm
    from flexbuoy._dynamics.fluid import Fluid
    from flexbuoy._dynamics.headings import minds_heading
    from flexbuoy._dynamics.loop import Loop
    from flexbuoy._dynamics.march import March
    from flexbuoy._dynamics.model import Model
    from flexbuoy._dynamics.outcome import Response
    from flexbuoy._dynamics.parts import (
        ShapeTolerance,
        UpdateWhenMoved,
        extrapolate,
        hold,
        wetted_shape,
    )
    from flexbuoy._dynamics.response import open_loop, respond
    from flexbuoy._dynamics.steady import require_steady_state, steady_state
    from flexbuoy._fatigue.wall import WallFatigue

__all__ = [
    "Farm",
    "Fluid",
    "Loop",
    "March",
    "Model",
    "Response",
    "ShapeTolerance",
    "UpdateWhenMoved",
    "WallFatigue",
    "extrapolate",
    "hold",
    "minds_heading",
    "open_loop",
    "require_steady_state",
    "respond",
    "steady_state",
    "wetted_shape",
]
