"""Writing the case of `flexbuoy nemoh`, and putting its modes in."""

import argparse
import json
import shlex
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from flexbuoy import InputError, Water
from flexbuoy.support import load_case, located
from flexbuoy_plugins.formats.nemoh.modes import insert_modes
from flexbuoy_plugins.formats.nemoh.writing import write_case
from flexbuoy_plugins.hydro.nemoh.hull import discretise
from flexbuoy_plugins.hydro.nemoh.live import NemohRun


def write_folder(arguments: argparse.Namespace) -> str:
    folder, version = arguments.out, arguments.nemoh_version
    _require_unused(folder)
    simulation = load_case(arguments).simulation
    if simulation.shell is None:
        raise InputError(f"{arguments.case}: NEMOH needs a hull. Add a [shell] table.")
    water = simulation.water
    with suppress(InputError):  # [hydro] may name the very results that are yet to be made
        water = water or simulation.hydro.water()
    solver = simulation.hydro if isinstance(simulation.hydro, NemohRun) else NemohRun()
    given = {name: getattr(arguments, name) for name in ("rings", "sectors")}
    with located("--"):
        solver = attrs.evolve(solver, **{k: v for k, v in given.items() if v is not None})
    with located(f"{arguments.case}: "):
        model = attrs.evolve(simulation, hydro=solver, water=water or Water()).model(refine=False)
        surface, planned = model.structure.surface, model.solver
        assert surface is not None and isinstance(planned, NemohRun)
        rigid = model.structure.rigid_coordinates[1:]
        own = np.delete(np.arange(model.structure.size), rigid)
        hull = discretise(surface.selected(own), planned, lid=solver.lid and version == 3)
    frequencies = _grid(*arguments.frequencies) if arguments.frequencies else model.planned
    names, inertia = model.structure.names, model.structure.inertia
    assert inertia is not None
    freedoms = [names[index] for index in rigid]
    write_case(
        folder,
        hull,
        model.water,
        frequencies,
        version=version,
        pressures=True,
        freedoms=freedoms,
        centre=inertia.centre.tolist(),
        heading=float(np.degrees(model.waves.heading)),
    )
    rewrite = ["flexbuoy nemoh modes ."] if len(hull.modes) else []
    steps = [f"cd {shlex.quote(str(folder))}", "preProc", *rewrite, "solver", "postProc"]
    if arguments.json:
        counts = {"panels": len(hull.faces), "frequencies": len(frequencies)}
        summary = {
            "folder": str(folder),
            "freedoms": ["heave", *freedoms],
            "modes": names[1 + len(rigid) :],
            "steps": steps,
        }
        return json.dumps(summary | counts, indent=2)
    return "\n".join(
        [
            f"Wrote a NEMOH {version} case: {len(hull.faces)} panels, "
            f"{', '.join(['heave', *freedoms])} and {len(hull.modes)} modes, "
            f"{len(frequencies)} frequencies from {frequencies[0]:.3g} to "
            f"{frequencies[-1]:.3g} rad/s. Run:",
            *(f"  {step}" for step in steps),
            "Then put this in the case file:",
            "  [hydro]",
            '  type = "nemoh"',
            f"  path = {json.dumps(str(folder.absolute()), ensure_ascii=False)}",
        ]
    )


def _require_unused(folder: Path) -> None:
    try:
        used = folder.exists() and (not folder.is_dir() or any(folder.iterdir()))
    except OSError as error:
        raise InputError(f"--out {folder}: {error.strerror}. Choose another place.") from None
    if used:
        raise InputError(f"--out {folder}: it exists already. Give a new or an empty folder.")


def _grid(count: float, low: float, high: float) -> Any:
    ordered = 0 < low < high <= 1e4 or (count == 1 and 0 < low == high <= 1e4)
    if not (1 <= count <= 5000 and count.is_integer() and ordered):
        raise InputError(
            f"--frequencies {count:g} {low:g} {high:g}: give a whole number from 1 to 5000, then "
            "two ascending frequencies above zero, as in 40 0.1 6."
        )
    return np.linspace(low, high, int(count))


def put_modes(arguments: argparse.Namespace) -> str:
    count = insert_modes(arguments.folder)
    return f"Put {count} modes into {arguments.folder}. Now run solver and postProc there."
