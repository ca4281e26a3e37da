"""WecOptTool's side of `optimal_damping`: a task in JSON, and its answer as the last line.

It runs in WecOptTool's own environment, which has another Capytaine, so imports nothing of ours.
"""

import json
import sys
import time

import capytaine
import numpy as np
import wecopttool

DENSITY, GRAVITY = 1025.0, 9.81


def hydrodynamics(radius, rings, frequencies):
    """With the true sphere's mass and stiffness, so that only the coefficients feel the mesh."""
    mesh = capytaine.mesh_sphere(radius=radius, resolution=(2 * rings, 12 * rings // 5))
    mesh = mesh.immersed_part()
    lid = mesh.generate_lid(z=-0.01 * radius)
    body = capytaine.FloatingBody(mesh, lid_mesh=lid, center_of_mass=(0, 0, 0))
    body.add_translation_dof(name="Heave")
    body.inertia_matrix = body.add_dofs_labels_to_matrix([[DENSITY * 2 / 3 * np.pi * radius**3]])
    stiffness = DENSITY * GRAVITY * np.pi * radius**2
    body.hydrostatic_stiffness = body.add_dofs_labels_to_matrix([[stiffness]])
    return wecopttool.run_bem(body, frequencies, rho=DENSITY, g=GRAVITY), mesh.nb_faces


def search(coefficients, waves, start):
    """A proportional controller is a damper, whose gain is minus the damping."""
    take_off = wecopttool.pto.PTO(1, np.eye(1), wecopttool.controllers.pid_controller(1))
    device = wecopttool.WEC.from_bem(coefficients, f_add={"PTO": take_off.force_on_wec})
    (best,) = device.solve(
        waves,
        take_off.mechanical_average_power,
        1,
        x_wec_0=np.zeros(device.nstate_wec),
        x_opt_0=np.array([-start]),
        scale_x_wec=10.0,
        scale_x_opt=1 / start,
        scale_obj=1e-2,
        optim_options={"maxiter": 500, "ftol": 1e-8, "disp": False},
    )
    if not best.success:
        raise SystemExit(best.message)
    return {"damping": -float(best.x[-1]), "power": -float(best.fun)}


def main(radius, start, step, amplitudes, rings, repeats):
    count, rounds = len(amplitudes), []
    amplitudes = np.reshape(amplitudes, (count, 1, 1))
    waves = wecopttool.waves.elevation_fd(step, count, 0, 1, amplitudes, 0 * amplitudes)
    frequencies = wecopttool.frequency(step, count, False)
    search(hydrodynamics(radius, 5, frequencies)[0], waves, start)  # loads tables, and starts JAX
    for _ in range(repeats):
        first = time.perf_counter()
        coefficients, panels = hydrodynamics(radius, rings, frequencies)
        second = time.perf_counter()
        best = search(coefficients, waves, start)
        rounds.append(time.perf_counter() - np.array([first, second]))
    whole, searching = np.min(rounds, axis=0)
    tool = f"WecOptTool {wecopttool.__version__}, {panels} panels"
    print(json.dumps({"tool": tool, **best, "whole": whole, "search": searching}))


if __name__ == "__main__":
    main(**json.loads(sys.argv[1]))
