"""The entry point of the built-ins, which are registered like anyone else's."""

from typing import Any

from flexbuoy import hookimpl
from flexbuoy.support import Deferred
from flexbuoy_plugins.tools import field_command as field
from flexbuoy_plugins.tools import nemoh_command as nemoh
from flexbuoy_plugins.tools import report_command as report
from flexbuoy_plugins.tools.exports import command as export
from flexbuoy_plugins.tools.fit import command as fit
from flexbuoy_plugins.tools.hydro import command as hydro
from flexbuoy_plugins.tools.inflate import command as inflate
from flexbuoy_plugins.tools.matrix import command as matrix_command
from flexbuoy_plugins.tools.optimize import command as optimize_command
from flexbuoy_plugins.tools.sweep import command as sweep_command

# Each class, by its table and type name
_COMPONENTS = {
    "shell": {
        "capsule": "Capsule",
        "flexible-bottom-can": "FlexibleBottomCan",
        "floating-disc": "FloatingDisc",
        "legendre-sphere": "LegendreSphere",
        "modal-mesh": "ModalMesh",
        "rigid-hull": "RigidHull",
        "shell-of-revolution": "ShellOfRevolution",
        "spheroid": "Spheroid",
    },
    "sea": {
        "bretschneider": "Bretschneider",
        "components-file": "ComponentsFile",
        "elevation-file": "ElevationFile",
        "jonswap": "Jonswap",
        "regular": "RegularWave",
        "spectrum-file": "SpectrumFile",
        "still": "StillWater",
        "systems": "WaveSystems",
    },
    "forces": {
        "air-circuit": "AirCircuit",
        "air-turbine": "AirTurbine",
        "ballast": "Ballast",
        "constraint": "Constraint",
        "coulomb": "CoulombDamper",
        "custom": "CustomForce",
        "damper": "Damper",
        "dielectric-generator": "DielectricGenerator",
        "distributed-damper": "DistributedDamper",
        "end-stops": "EndStops",
        "generator": "Generator",
        "hydraulic": "Hydraulic",
        "latching": "Latching",
        "moordyn": "MoorDyn",
        "mooring": "Mooring",
        "mooring-lines": "MooringLines",
        "mooring-matrix": "MooringMatrix",
        "quadratic-drag": "QuadraticDrag",
        "reactive": "Reactive",
        "shape-control": "ShapeControl",
        "spring": "Spring",
        "strain-damper": "StrainDamper",
    },
    "joints": {"ball": "Ball", "fixed": "Fixed", "hinge": "Hinge", "slider": "Slider"},
    "hydro": {
        "bemio": "Bemio",
        "capytaine": "Capytaine",
        "capytaine-file": "CapytaineFile",
        "nemoh": "Nemoh",
        "nemoh-run": "NemohRun",
        "wamit": "Wamit",
    },
    "formulation": {"consistent": "Consistent", "published": "Published"},
    "coupler": {"frequency-domain": "FrequencyDomain", "one-way": "OneWay", "two-way": "TwoWay"},
    "integrator": {
        "auto": "AutomaticIntegrator",
        "exponential": "Exponential",
        "generalized-alpha": "GeneralizedAlpha",
        "rk4": "RungeKutta4",
        "rk45": "RungeKutta45",
    },
    "material": {
        "fabric": "Fabric",
        "gent": "Gent",
        "linear": "LinearElastic",
        "mooney-rivlin": "MooneyRivlin",
        "neo-hookean": "NeoHookean",
        "ogden": "Ogden",
        "reinforced": "Reinforced",
        "yeoh": "Yeoh",
    },
}


@hookimpl
def flexbuoy_components() -> list[Deferred]:
    return [
        Deferred(table, type_name, f"flexbuoy_plugins:{name}")
        for table, known in _COMPONENTS.items()
        for type_name, name in known.items()
    ]


@hookimpl
def flexbuoy_commands(commands: Any) -> None:
    studies = matrix_command, sweep_command, optimize_command
    for module in (*studies, report, hydro, nemoh, export, fit, inflate, field):
        module.add_to(commands)
