"""The built-in components of flexbuoy."""

from flexbuoy.support import defer_imports

if not defer_imports(__name__):
    from flexbuoy_plugins.couplers.frequency_domain import FrequencyDomain
    from flexbuoy_plugins.couplers.one_way import OneWay
    from flexbuoy_plugins.couplers.two_way import TwoWay
    from flexbuoy_plugins.forces.air.circuit import AirCircuit, AirTurbine
    from flexbuoy_plugins.forces.control import Latching, Reactive, ShapeControl
    from flexbuoy_plugins.forces.dielectric.generator import DielectricGenerator
    from flexbuoy_plugins.forces.distributed import DistributedDamper, StrainDamper
    from flexbuoy_plugins.forces.drag import QuadraticDrag
    from flexbuoy_plugins.forces.fittings import Ballast, Constraint
    from flexbuoy_plugins.forces.generator import Generator
    from flexbuoy_plugins.forces.hydraulic import Hydraulic
    from flexbuoy_plugins.forces.linear import Damper, Spring
    from flexbuoy_plugins.forces.moorings.dynamics import MoorDyn
    from flexbuoy_plugins.forces.moorings.lines import MooringLines
    from flexbuoy_plugins.forces.moorings.matrix import MooringMatrix
    from flexbuoy_plugins.forces.nonlinear import (
        CoulombDamper,
        CustomForce,
        EndStops,
        Mooring,
    )
    from flexbuoy_plugins.formats.sites.reading import read_site
    from flexbuoy_plugins.formats.sites.site import Site
    from flexbuoy_plugins.formulations.consistent import Consistent
    from flexbuoy_plugins.formulations.published import Published
    from flexbuoy_plugins.hydro.bemio import Bemio
    from flexbuoy_plugins.hydro.capytaine import Capytaine
    from flexbuoy_plugins.hydro.capytaine_file import CapytaineFile
    from flexbuoy_plugins.hydro.nemoh.live import NemohRun
    from flexbuoy_plugins.hydro.nemoh.stored import Nemoh
    from flexbuoy_plugins.hydro.wamit import Wamit
    from flexbuoy_plugins.integrators.exponential import AutomaticIntegrator, Exponential
    from flexbuoy_plugins.integrators.generalized_alpha import GeneralizedAlpha
    from flexbuoy_plugins.integrators.runge_kutta import RungeKutta4, RungeKutta45
    from flexbuoy_plugins.joints.simple import Ball, Fixed, Hinge, Slider
    from flexbuoy_plugins.materials.linear import Fabric, LinearElastic
    from flexbuoy_plugins.materials.reinforced import Reinforced
    from flexbuoy_plugins.materials.rubber import Gent, MooneyRivlin, NeoHookean, Ogden, Yeoh
    from flexbuoy_plugins.seas.components import ComponentsFile
    from flexbuoy_plugins.seas.measured import SpectrumFile
    from flexbuoy_plugins.seas.record import ElevationFile
    from flexbuoy_plugins.seas.simple import RegularWave, StillWater
    from flexbuoy_plugins.seas.spectra import Bretschneider, Jonswap
    from flexbuoy_plugins.seas.systems import WaveSystems
    from flexbuoy_plugins.shells.disc import FloatingDisc
    from flexbuoy_plugins.shells.modal_mesh import ModalMesh
    from flexbuoy_plugins.shells.revolution import RevolutionShell
    from flexbuoy_plugins.shells.rigid_hull import RigidHull
    from flexbuoy_plugins.shells.sections import Section
    from flexbuoy_plugins.shells.shapes import Capsule, FlexibleBottomCan, Spheroid
    from flexbuoy_plugins.shells.sphere import LegendreSphere
    from flexbuoy_plugins.shells.tabulated import ShellOfRevolution
    from flexbuoy_plugins.tools.fit.fitting import fit_material
    from flexbuoy_plugins.tools.inflate.table import inflate
    from flexbuoy_plugins.tools.matrix.study import power_matrix
    from flexbuoy_plugins.tools.optimize.study import optimize
    from flexbuoy_plugins.tools.report_page import write_report
    from flexbuoy_plugins.tools.study import Study
    from flexbuoy_plugins.tools.sweep.run import sweep

__all__ = [
    "AirCircuit",
    "AirTurbine",
    "AutomaticIntegrator",
    "Ball",
    "Ballast",
    "Bemio",
    "Bretschneider",
    "Capsule",
    "Capytaine",
    "CapytaineFile",
    "ComponentsFile",
    "Consistent",
    "Constraint",
    "CoulombDamper",
    "CustomForce",
    "Damper",
    "DielectricGenerator",
    "DistributedDamper",
    "ElevationFile",
    "EndStops",
    "Exponential",
    "Fabric",
    "Fixed",
    "FlexibleBottomCan",
    "FloatingDisc",
    "FrequencyDomain",
    "GeneralizedAlpha",
    "Generator",
    "Gent",
    "Hinge",
    "Hydraulic",
    "Jonswap",
    "Latching",
    "LegendreSphere",
    "LinearElastic",
    "ModalMesh",
    "MooneyRivlin",
    "MoorDyn",
    "Mooring",
    "MooringLines",
    "MooringMatrix",
    "Nemoh",
    "NemohRun",
    "NeoHookean",
    "Ogden",
    "OneWay",
    "Published",
    "QuadraticDrag",
    "Reactive",
    "RegularWave",
    "Reinforced",
    "RevolutionShell",
    "RigidHull",
    "RungeKutta4",
    "RungeKutta45",
    "Section",
    "ShapeControl",
    "ShellOfRevolution",
    "Site",
    "Slider",
    "SpectrumFile",
    "Spheroid",
    "Spring",
    "StillWater",
    "StrainDamper",
    "Study",
    "TwoWay",
    "Wamit",
    "WaveSystems",
    "Yeoh",
    "fit_material",
    "inflate",
    "optimize",
    "power_matrix",
    "read_site",
    "sweep",
    "write_report",
]
