"""Published values, and the runs that are compared with them."""

import attrs
import numpy as np

from flexbuoy import Body, Simulation, Water
from flexbuoy.coupling import respond
from flexbuoy.support import collect_warnings
from flexbuoy_plugins import (
    AirTurbine,
    Capytaine,
    CapytaineFile,
    Damper,
    FlexibleBottomCan,
    FrequencyDomain,
    LegendreSphere,
    Nemoh,
    RegularWave,
    ShellOfRevolution,
    StillWater,
    Wamit,
)
from helpers import outside_data, relative_error

# Hulme, J. Fluid Mech. 121 (1982), table 1: Ka, A / (rho V), B / (rho V w)
HULME = np.array(
    [
        [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.2, 1.4, 1.6, 1.8, 2.0, 2.5,
         3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0],
        [0.8764, 0.8627, 0.7938, 0.7157, 0.6452, 0.5861, 0.5381, 0.4999, 0.4698, 0.4464, 0.4284,
         0.4047, 0.3924, 0.3871, 0.3864, 0.3884, 0.3988, 0.4111, 0.4322, 0.4471, 0.4574, 0.4647,
         0.4700, 0.4740, 0.4771],
        [0.1036, 0.1816, 0.2793, 0.3254, 0.3410, 0.3391, 0.3271, 0.3098, 0.2899, 0.2691, 0.2484,
         0.2096, 0.1756, 0.1469, 0.1229, 0.1031, 0.0674, 0.0452, 0.0219, 0.0116, 0.0066, 0.0040,
         0.0026, 0.0017, 0.0012],
    ]
).T  # fmt: skip

# The example sphere from CalculiX's matrices and stock Capytaine: period, height and power
CALCULIX_POWERS = ((2.5, 0.194, 82.3), (3, 0.278, 454.0), (4, 0.464, 607.6))

# Shabara and Abdelkhalik, arXiv 2210.17297, tables 2 and 3: period, height, duration, and the
# rigid buoy's peak-to-peak heave and energy
TABLE_3_RIGID = {
    "RS06": (2.5, 0.194, 300, 0.12548, 29920),
    "RS07": (3.0, 0.278, 300, 0.3054, 122300),
    "RS08": (3.5, 0.37, 300, 0.3986, 153000),
    "RS09": (4.0, 0.464, 300, 0.4814, 172400),
    "RS10": (4.5, 0.556, 300, 0.5672, 189200),
    "RS11": (5.0, 0.646, 300, 0.6532, 204600),
    "RS12": (6.0, 0.8222, 300, 0.8246, 229500),
    "RS13": (7.0, 0.992, 360, 0.9938, 295500),
    "RS14": (8.0, 1.158, 360, 1.1588, 312100),
}


def oes_simulation(**parts):
    """The sphere of IEA OES Task 10."""
    shell = LegendreSphere(radius=5, rigid=True)
    return Simulation(shell=shell, water=Water(density=1000), **parts)


def oes_decay_errors(drop, **parts):
    """The rms difference (m) from each participant's decay over 40 s."""
    path = outside_data(f"reference/oes_task10/decay_{drop}m.csv")
    names = path.read_text().split("\n")[0].strip().split(",")[1:]
    table = np.genfromtxt(path, delimiter=",", skip_header=1)[:-1]
    run = oes_simulation(sea=StillWater(), **parts).run(40, initial_heave=drop).dataset
    heave = np.interp(table[:, 0], run["time"], run["heave"])
    errors = np.sqrt(np.nanmean((table[:, 1:] - heave[:, None]) ** 2, axis=0))
    return dict(zip(names, errors.round(4).tolist(), strict=True))


def five_metre_responses():
    """Heave of the 5 m sphere in 50 m of water, with a damper: only [hydro] differs."""
    back_ends = {
        "live Capytaine": Capytaine(),
        "NEMOH 2": Nemoh(path=outside_data("nemoh/wecsim_sphere_r5_v2")),
        "NEMOH 3": Nemoh(path=outside_data("nemoh/wecsim_sphere_r5_v3")),
        "WAMIT": Wamit(path=outside_data("wamit/sphere_r5_depth50/sphere.out")),
        "Capytaine file": CapytaineFile(
            path=outside_data("capytaine/sphere_r5/sphere_hydrodynamics.nc")
        ),
    }
    frequencies = np.linspace(0.3, 2.0, 35)
    parts = {
        "shell": LegendreSphere(radius=5, rigid=True),
        "water": Water(density=1000, depth=50),
        "sea": StillWater(),
        "forces": [Damper(damping=1e5)],
    }
    with collect_warnings():
        return {
            name: respond(Simulation(hydro=hydro, **parts).model(), frequencies).motion[:, 0]
            for name, hydro in back_ends.items()
        }


def kramer_simulation(**parts):
    return Simulation(
        shell=LegendreSphere(radius=0.15, mass=7.056, rigid=True),
        water=Water(density=998.2, gravity=9.82, depth=0.9),
        sea=StillWater(),
        **parts,
    )


def kramer_error(**parts):
    """The rms difference from the decay that Kramer et al. (2021) measured, over the drop."""
    table = np.loadtxt(
        outside_data("reference/kramer2021_drop_0.1D.csv"), delimiter=",", skiprows=1
    )
    run = kramer_simulation(**parts).run(2.7, initial_heave=0.02916).dataset
    heave = np.interp(table[:, 0] * 0.7561, run["time"], run["heave"]) / 0.02916
    return float(np.sqrt(np.mean((heave - table[:, 1]) ** 2)))


def reference_table(name):
    return np.genfromtxt(outside_data(f"reference/{name}"), delimiter=",", names=True)


def can_power_errors():
    """Against eigenfunction matching, flexible and rigid, at each period and gas exponent."""
    errors = []
    for row in reference_table("flexible-bottom-can/damper.csv"):
        plate = {"thickness": 0.1, "youngs_modulus": 2e7, "density": 1200, "stiffness_damping": 0}
        gas = {"gauge_pressure": 13905.675, "gas_exponent": row["gas_exponent"]}
        case = Simulation(
            shell=FlexibleBottomCan(radius=2, height=3, **plate, **gas),
            sea=RegularWave(height=0.02, period=row["period_s"]),
            forces=[Damper(damping=8000, at="top")],
            water=Water(depth=20),
        )
        model = case.model()
        powers = [
            respond(one, model.waves.frequencies).power[0]
            for one in (model, case.rigid_twin(model))
        ]
        errors.append(np.divide(powers, [row["power_W"], row["rigid_power_W"]]) - 1)
    return np.array(errors)


def open_tube(period):
    return Simulation(
        shell=ShellOfRevolution(points=[[2, -3], [3, -3], [3, 2], [2, 2], [2, -3]], rigid=True),
        sea=RegularWave(height=0.02, period=period),
        water=Water(depth=20),
        coupler=FrequencyDomain(),
    )


def _heave(case):
    model = case.model()
    return respond(model, model.waves.frequencies).motion[0, 0]


def open_tube_errors():
    """Of complex heave against eigenfunction matching, at each period."""
    table = reference_table("open-tube/thick_response.csv")
    ours = np.array([_heave(open_tube(period)) for period in table["period_s"]])
    return ours / (table["vented_heave_re"] + 1j * table["vented_heave_im"]) - 1


def water_column(period, *, fixed=True, resistance=300, **changes):
    """The open tube with a chamber 2 m high, and a turbine."""
    parts = {
        "forces": [AirTurbine(resistance=resistance, moonpool_volume=25.1327)],
        "body": Body(freedoms=[]) if fixed else None,
    }
    return attrs.evolve(open_tube(period), **parts | changes)


def water_column_errors(*, fixed):
    """Of turbine power against eigenfunction matching, over its peak, at each period."""
    table = reference_table("open-tube/thick_response.csv")
    model, frequencies = water_column(4, fixed=fixed).model(), 2 * np.pi / table["period_s"]
    ours = np.array([respond(model, one).power[0] for one in frequencies[:, None]])
    theirs = table["fixed_power_W" if fixed else "floating_power_W"]
    return (ours - theirs) / theirs.max()


def column_coefficients(model, frequency):
    """Of a heaving hull and the pressure on its free inner surface, by the table's names."""
    structure, fluid = model.structure, model.solve(np.array([frequency]))
    rate, area = -1j * frequency, structure.moonpool.area
    water = rate * fluid.added_mass[0] + fluid.damping[0]
    pool = (water + rate * structure.mass + structure.stiffness / rate)[1:, 1:]
    # The surface's velocities under the wave, a unit of heave velocity and a unit of pressure
    loads = [fluid.excitation[0, 1:], -water[1:, 0], -area * np.eye(len(pool))[0]]
    velocities = np.linalg.solve(pool, np.transpose(loads))
    flows, forces = area * velocities[0], -water[0, 1:] @ velocities
    impedance = water[0, 0] - forces[1]
    return {
        "added_mass_kg": -impedance.imag / frequency,
        "damping_Ns_m": impedance.real,
        "excitation_force": fluid.excitation[0, 0] + forces[0],
        "admittance": -flows[2],
        "excitation_flow": flows[0],
        "force_per_pressure": forces[2],
        "flow_per_velocity": flows[1],
    }


def column_coefficient_errors():
    """The greatest error of each against eigenfunction matching, over its peak."""
    table = reference_table("open-tube/thick_coefficients.csv")
    model = water_column(4, fixed=False).model()
    rows = [column_coefficients(model, 2 * np.pi / period) for period in table["period_s"]]
    errors = {}
    for name in rows[0]:
        real = name in table.dtype.names
        theirs = table[name] if real else table[f"{name}_re"] + 1j * table[f"{name}_im"]
        errors[name] = relative_error(np.array([row[name] for row in rows]), theirs)
    return errors


def disc_heave():
    """Our heave per wave amplitude, and Bennetts and Williams's (2015) measurements."""
    table = reference_table("measured-disc/responses.csv")
    outline = [[0, -0.018], [0.495, -0.018], [0.495, 0.015], [0, 0.015]]
    cases = [
        Simulation(
            shell=ShellOfRevolution(points=outline, rigid=True),
            sea=RegularWave(height=0.002, period=period),
            water=Water(density=1000, depth=3.1),
        )
        for period in table["period_s"]
    ]
    return np.abs(list(map(_heave, cases))), table


# Hulme, J. Fluid Mech. 121 (1982), in surge: Ka, A / (rho V), B / (rho V w)
HULME_SURGE = np.array(
    [
        [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 0.9, 1.0, 1.2, 1.4, 1.6, 1.8, 2.0, 2.5, 3.0, 3.5, 4.0,
         4.5, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0],
        [0.5223, 0.5515, 0.5848, 0.6175, 0.6439, 0.6586, 0.6421, 0.6127, 0.574, 0.486, 0.4038,
         0.3371, 0.2866, 0.2493, 0.1961, 0.172, 0.1634, 0.162, 0.1641, 0.1679, 0.1772, 0.1865,
         0.1949, 0.2022, 0.2085],
        [0.001, 0.0082, 0.0255, 0.0557, 0.0987, 0.1516, 0.2653, 0.3145, 0.3535, 0.3978, 0.406,
         0.3929, 0.3695, 0.3424, 0.2769, 0.2237, 0.1826, 0.151, 0.1266, 0.1073, 0.0794, 0.0608,
         0.0479, 0.0386, 0.0317],
    ]
).T  # fmt: skip
