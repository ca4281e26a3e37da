"""Motion, power and stress of wave energy converters whose buoy flexes.

This package holds the interfaces and the values that pass between them. The components
themselves are in `flexbuoy_plugins`.
"""

from flexbuoy._base.deferring import defer_imports

if not defer_imports(__name__):
    from flexbuoy import coupling, fields, support  # noqa: F401
    from flexbuoy._base.errors import InputError, RunError
    from flexbuoy._base.release import __version__ as __version__
    from flexbuoy._base.water import Water
    from flexbuoy._case.case import Case
    from flexbuoy._case.simulation import Simulation
    from flexbuoy._device.action import Action, Ambient, Statics
    from flexbuoy._device.force import Force
    from flexbuoy._device.joint import Joint
    from flexbuoy._device.law import Law, Setting
    from flexbuoy._device.layout import Layout
    from flexbuoy._device.states import Account, States
    from flexbuoy._dynamics.equation import Equation, LinearSystem, State
    from flexbuoy._dynamics.methods import Coupler, Formulation, Integrator
    from flexbuoy._dynamics.trajectory import Trajectory
    from flexbuoy._fatigue.table import Fatigue
    from flexbuoy._fluid.hydrodynamics import Coefficients, HydroProblem, PanelPressures
    from flexbuoy._fluid.scattering import Scatterer
    from flexbuoy._fluid.solver import HydroSolver
    from flexbuoy._geometry.harmonics import Harmonics
    from flexbuoy._geometry.inertia import Inertia
    from flexbuoy._geometry.meridian import Meridian
    from flexbuoy._geometry.mesh import PanelMesh
    from flexbuoy._hooks import hookimpl
    from flexbuoy._results.result import Result
    from flexbuoy._sea.sea import Sea
    from flexbuoy._sea.timing import Timing
    from flexbuoy._sea.waves import Waves
    from flexbuoy._structure.body import Body
    from flexbuoy._structure.material import Material, Stretches
    from flexbuoy._structure.shell import Shell
    from flexbuoy._structure.stress import Buckling, StressField
    from flexbuoy._structure.structure import Fitting, Gas, Structure
    from flexbuoy._structure.wall import Wall

__all__ = [
    "Account",
    "Action",
    "Ambient",
    "Body",
    "Buckling",
    "Case",
    "Coefficients",
    "Coupler",
    "Equation",
    "Fatigue",
    "Fitting",
    "Force",
    "Formulation",
    "Gas",
    "Harmonics",
    "HydroProblem",
    "HydroSolver",
    "Inertia",
    "InputError",
    "Integrator",
    "Joint",
    "Law",
    "Layout",
    "LinearSystem",
    "Material",
    "Meridian",
    "PanelMesh",
    "PanelPressures",
    "Result",
    "RunError",
    "Scatterer",
    "Sea",
    "Setting",
    "Shell",
    "Simulation",
    "State",
    "States",
    "Statics",
    "StressField",
    "Stretches",
    "Structure",
    "Timing",
    "Trajectory",
    "Wall",
    "Water",
    "Waves",
    "hookimpl",
]
