"""The built-in components of flexbuoy."""

from flexbuoy_plugins.couplers.frequency_domain import FrequencyDomain
from flexbuoy_plugins.couplers.one_way import OneWay
from flexbuoy_plugins.couplers.two_way import TwoWay
from flexbuoy_plugins.forces.fittings import Ballast, Constraint
from flexbuoy_plugins.forces.linear import Damper, Spring
from flexbuoy_plugins.formulations.consistent import Consistent
from flexbuoy_plugins.formulations.published import Published
from flexbuoy_plugins.hydro.capytaine import Capytaine
from flexbuoy_plugins.hydro.capytaine_file import CapytaineFile
from flexbuoy_plugins.hydro.nemoh.files import Nemoh
from flexbuoy_plugins.hydro.nemoh.live import NemohRun
from flexbuoy_plugins.hydro.wamit.files import Wamit
from flexbuoy_plugins.integrators.exponential import AutomaticIntegrator, Exponential
from flexbuoy_plugins.integrators.generalized_alpha import GeneralizedAlpha
from flexbuoy_plugins.integrators.runge_kutta import RungeKutta4, RungeKutta45
from flexbuoy_plugins.seas.record import ElevationFile
from flexbuoy_plugins.seas.simple import RegularWave, StillWater
from flexbuoy_plugins.seas.spectra import Bretschneider, Jonswap
from flexbuoy_plugins.shells.sphere import LegendreSphere

__all__ = [
    "AutomaticIntegrator",
    "Ballast",
    "Bretschneider",
    "Capytaine",
    "CapytaineFile",
    "Consistent",
    "Constraint",
    "Damper",
    "ElevationFile",
    "Exponential",
    "FrequencyDomain",
    "GeneralizedAlpha",
    "Jonswap",
    "LegendreSphere",
    "Nemoh",
    "NemohRun",
    "OneWay",
    "Published",
    "RegularWave",
    "RungeKutta4",
    "RungeKutta45",
    "Spring",
    "StillWater",
    "TwoWay",
    "Wamit",
]
