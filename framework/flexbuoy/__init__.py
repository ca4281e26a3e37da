"""Motion, power and stress of wave energy converters whose buoy flexes.

This package holds the interfaces and the values that pass between them. The components
themselves are in `flexbuoy_plugins`.
"""

from importlib.metadata import version as _version

from flexbuoy._case import Case
from flexbuoy._errors import InputError, RunError
from flexbuoy._geometry.meridian import Meridian
from flexbuoy._geometry.mesh import PanelMesh
from flexbuoy._hooks import hookimpl
from flexbuoy._interfaces import Coupler, Force, Formulation, HydroSolver, Integrator, Sea, Shell
from flexbuoy._results.result import Result
from flexbuoy._simulation import Simulation
from flexbuoy._values.action import Action, Ambient
from flexbuoy._values.equation import Equation, LinearSystem, State
from flexbuoy._values.hydrodynamics import Coefficients, HydroProblem, PanelPressures
from flexbuoy._values.structure import Fitting, Gas, StressField, Structure
from flexbuoy._values.timing import Timing
from flexbuoy._values.trajectory import Trajectory
from flexbuoy._values.water import Water
from flexbuoy._values.waves import Waves

__version__ = _version("flexbuoy")

__all__ = [
    "Action",
    "Ambient",
    "Case",
    "Coefficients",
    "Coupler",
    "Equation",
    "Fitting",
    "Force",
    "Formulation",
    "Gas",
    "HydroProblem",
    "HydroSolver",
    "InputError",
    "Integrator",
    "LinearSystem",
    "Meridian",
    "PanelMesh",
    "PanelPressures",
    "Result",
    "RunError",
    "Sea",
    "Shell",
    "Simulation",
    "State",
    "StressField",
    "Structure",
    "Timing",
    "Trajectory",
    "Water",
    "Waves",
    "hookimpl",
]
