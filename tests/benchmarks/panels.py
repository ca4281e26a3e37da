"""Benchmarks of the 3-D path, on hulls of about 1000 wetted panels."""

import json
import tempfile
from contextlib import redirect_stderr
from functools import partial
from io import StringIO
from pathlib import Path

from measure import EXAMPLES, OPTIONS, alternating, benchmark, command, seconds, settings


def ellipsoid(planes, rings, sectors):
    """With so many panels under water, and bent until so many planes of symmetry are left."""
    import numpy as np

    from flexbuoy import Meridian

    angles = np.linspace(0, np.pi, 2 * rings + 1)
    outline = np.column_stack([np.sin(angles), -np.cos(angles)]).round(12)
    mesh = Meridian(points=outline, modes=outline[None]).revolved(sectors)
    x, y, z = mesh.points.T
    points = 2.5 * x + 0.4 * y**2 * (planes < 2), 1.6 * y + 0.3 * x**2 * (planes < 1), 1.5 * z
    return type(mesh)(points=np.transpose(points), faces=mesh.faces, modes=mesh.modes)


def stock_hull(mesh, hull_count, planes):
    """Our hull and lid in Capytaine's classes, with its symmetries, free to heave."""
    import numpy as np

    from flexbuoy_plugins.hydro.green import import_capytaine

    stock, parts = import_capytaine(), []
    for faces in np.split(mesh.faces, [hull_count]):
        part = stock.Mesh(mesh.points, faces, auto_check=False)
        for normal in np.eye(3)[2 - planes : 2]:
            part = part.clipped(origin=np.zeros(3), normal=normal)
        for plane in ("xOz", "yOz")[:planes]:
            part = stock.ReflectionSymmetricMesh(part, plane=plane)
        parts.append(part)
    body = stock.FloatingBody(parts[0], lid_mesh=parts[1] if parts[1].nb_faces else None)
    body.add_translation_dof(name="Heave")
    return body


@benchmark
def symmetry():
    """Panels against ReflectionSymmetricMesh: the same hull, lid and planes, on every core."""
    import numpy as np
    from threadpoolctl import threadpool_limits

    from flexbuoy import HydroProblem, Water
    from flexbuoy_plugins import Capytaine
    from flexbuoy_plugins.hydro.cores import core_count
    from flexbuoy_plugins.hydro.green import import_capytaine
    from flexbuoy_plugins.hydro.panelling import panels
    from flexbuoy_plugins.hydro.stations import stations
    from peers import stock_coefficients

    solver, stock = Capytaine(cache=False), import_capytaine().BEMSolver(method="direct")

    def compare(planes, depth, frequencies):
        surface = ellipsoid(planes, *((5, 12) if OPTIONS.short else (25, 40)))
        surface = surface.rigid_motions(np.zeros(3)).selected(np.array([2]))
        water = Water(depth=depth)
        problem = HydroProblem(
            names=("heave",), surface=surface, water=water, frequencies=frequencies
        )
        mesh, flux = panels(stations(problem), solver, water.wavenumber(frequencies[-1]))
        found = {}

        def theirs():  # a new body each time, since its solver keeps the last matrices
            body = stock_hull(mesh, len(flux), planes)
            return seconds(lambda: found.update(stock=stock_coefficients(body, problem, stock)), 1)

        def ours():
            return seconds(lambda: found.update(ours=solver.solve(problem)), 1)

        with threadpool_limits(core_count()), redirect_stderr(StringIO()):
            slow, quick = alternating(theirs, ours)
        forces = found["stock"].excitation
        miss = np.abs(found["ours"].excitation - forces).max() / np.abs(forces).max()
        return f"{quick:.2f} s, {slow / quick:.1f}x stock (forces within {miss:.0e})"

    sweep = np.linspace(0.5, 6, 2 if OPTIONS.short else 12)
    for depth in (np.inf, 10.0):
        for planes in range(3):
            whole, one = (compare(planes, depth, each) for each in (sweep, np.array([4.0])))
            print(f"depth {depth}, {planes} planes: {len(sweep)} frequencies {whole}; one {one}")


def in_the_sea(folder, shell):
    """The case of irregular.toml, with another [shell] table."""
    text = (EXAMPLES / "irregular.toml").read_text()
    case = Path(folder, "case.toml")
    case.write_text(f"{shell}\n{text[text.index('[sea]') :]}")
    return case


def from_stl(folder, planes):
    """That case, with the ellipsoid as triangles whose diagonals have no symmetry."""
    import meshio

    rings, sectors = (4, 10) if OPTIONS.short else (16, 32)
    mesh = ellipsoid(planes, rings, sectors)
    path = Path(folder, "hull.stl")
    corners = mesh.points[mesh.triangles]
    real = (corners != corners[:, [1, 2, 0]]).any(axis=2).all(axis=1)  # a pole repeats its corner
    cells = [("triangle", mesh.triangles[real])]
    meshio.write_points_cells(path, mesh.points, cells, binary=True)
    return in_the_sea(folder, f"[shell]\ntype = 'rigid-hull'\npath = '{path}'\npanel_size = 1.0")


def from_modes(folder):
    """That case, with its own sphere as a modal mesh."""
    from flexbuoy import Case
    from flexbuoy_plugins.tools.exports.modes import write_modes

    rings, sectors = (12, 10) if OPTIONS.short else (50, 40)
    simulation = Case.load(EXAMPLES / "irregular.toml").simulation
    table = write_modes(simulation, Path(folder, "buoy.vtu"), rings=rings, sectors=sectors)
    return in_the_sea(folder, table.read_text())


@benchmark
def two_way_mesh():
    """The whole two-way command for 300 s of irregular.toml's sea, on 1000 wetted panels."""
    keys = settings(coupler__type="two-way", time__duration=30 if OPTIONS.short else 300)
    for name, write in (
        ("rigid STL, two planes", partial(from_stl, planes=2)),
        ("rigid STL, no symmetry", partial(from_stl, planes=0)),
        ("modal mesh", from_modes),
    ):
        with tempfile.TemporaryDirectory() as folder:
            run = command("run", write(folder), *keys, "--json")
        summary = json.loads(run.output)
        print(f"{name}: {run.elapsed:.0f} s, {run.memory:.0f} MB, {summary['fluid_solves']} solves")


@benchmark
def first_mesh():
    """The first 3-D run on a machine, with Capytaine's cache empty, against a later one."""
    with tempfile.TemporaryDirectory() as folder:
        case, fresh = from_stl(folder, 2), {"CAPYTAINE_CACHE_DIR": Path(folder, "capytaine")}
        first, later = (command("run", case, environment=fresh).elapsed for _ in range(2))
    print(f"first {first:.1f} s, later {later:.1f} s")
