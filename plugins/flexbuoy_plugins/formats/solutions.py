"""What a finite-element program solved for, from a .frd file, a .pvd series or a mesh file."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, located, warn
from flexbuoy_plugins.formats.calculix.frd import Frame, read_frd
from flexbuoy_plugins.formats.calculix.job import printed_frequencies, stressed_steps
from flexbuoy_plugins.formats.meshes.cells import is_solid
from flexbuoy_plugins.formats.meshes.modal_arrays import Arrays, check_count, find_arrays
from flexbuoy_plugins.formats.meshes.reading import new_mesh, read_meshio
from flexbuoy_plugins.formats.meshes.series import read_series
from flexbuoy_plugins.formats.meshes.units import check_remarked_unit
from flexbuoy_plugins.formats.meshes.walls import Walls, walls_of

if TYPE_CHECKING:
    import meshio

_STATIC = re.compile(r"(?i)static[ _]?shape[ _]?(\d+)[ _]?(force|stress)?(.*)")


class Choice(NamedTuple):
    """Which steps of a file to take. None leaves each to the file."""

    frequency_step: int | None = None
    floating_step: int | None = None
    static_shapes: Sequence[int] | None = None


class Solution(NamedTuple):
    """Values at every node, in the file's units. What it does not give is None."""

    mesh: "meshio.Mesh"  # its cell data "material" tells the materials apart
    walls: Walls
    modes: Arrays
    statics: Arrays | None  # static shapes, with their nodal forces
    stepped: bool = False  # the file holds a program's steps, and not arrays that a person named
    frequencies: Array | None = None
    masses: Array | None = None
    prestressed: bool | None = False  # whether the frequencies hold a prestress; None if unknown
    afloat: Arrays | None = None  # the floating step's displacement and nodal forces


def read_solution(path: Path, scale: float, choice: Choice) -> Solution:
    """The modes, the static stress and the static shapes in a file whose unit is `scale` m."""
    if path.suffix.lower() == ".frd":
        frd = read_frd(path)
        mesh = new_mesh(frd.points, [(block.type, block.data) for block in frd.cells])
        mesh.cell_data = {"material": [block.materials for block in frd.cells]}
        if not any(map(is_solid, mesh.cells)):
            warn(
                f"{path.name} has its shells' results on the mid-surface alone, so its stresses "
                "leave out bending, and it gives no thickness. Remove OUTPUT=2D from the deck."
            )
        return _of_steps(path, mesh, scale, frd.frames, choice, stressed_steps(path))
    if path.suffix.lower() == ".pvd":
        return _of_series(path, scale, choice)
    mesh = read_meshio(path)
    check_remarked_unit(path, scale)
    walls = walls_of(mesh, path, scale, expanded=False)
    with located(f"{path}: "):
        for key in ("frequency_step", "floating_step"):
            if getattr(choice, key) is not None:
                raise InputError(f"{key} is given, but only .frd and .pvd have steps. Remove it.")
        data = {name: each for name, each in mesh.point_data.items() if not _STATIC.match(name)}
        modes = find_arrays(data, walls.wet.nodes)
        return Solution(mesh, walls, modes, _named_shapes(mesh, walls, choice.static_shapes))


def _named_shapes(mesh: "meshio.Mesh", walls: Walls, wanted: Sequence[int] | None) -> Arrays | None:
    shapes: dict[str, Array] = {}
    forces: dict[str, Array] = {}
    named = {name: found for name in mesh.point_data if (found := _STATIC.match(name))}
    chosen = _among("static_shapes", wanted, sorted({int(one[1]) for one in named.values()}))
    for name, found in named.items():
        kind = (found[2] or "mode").lower()
        if int(found[1]) in chosen:
            renamed = f"{kind.replace('force', 'mode')}_{found[1]}_{found[3]}"
            (forces if kind == "force" else shapes)[renamed] = mesh.point_data[name]
    if not chosen:
        return None
    loads = find_arrays(forces, walls.wet.nodes) if forces and shapes else None
    statics = loads and find_arrays(shapes, walls.wet.nodes)
    if not (loads and statics and loads.numbers == statics.numbers):
        raise InputError(
            "each static_shape_N needs its nodal forces, reactions included, as "
            "static_shape_N_force. Add them, or set static_shapes = []."
        )
    return statics._replace(forces=loads.shapes)


def _of_series(path: Path, scale: float, choice: Choice) -> Solution:
    """A series does not say which entries are modes. A .dat file of CalculiX does."""
    mesh, entries = read_series(path)
    values = np.array([value for value, _ in entries])
    if not (tables := printed_frequencies(path)):
        frames = [Frame(1, "frequency", n, v, 1.0, f) for n, (v, f) in enumerate(entries, 1)]
        solution = _of_steps(path, mesh, scale, frames, choice, [])._replace(masses=None)
        counted = ((values > 0) & (values == values.round())).any()  # as no frequency would be
        return solution._replace(frequencies=None) if counted else solution
    frames, step = [], 0
    while (start := len(frames)) < len(entries):
        count, step = len(tables[0]) if tables else 0, step + 1
        ahead = values[start : start + count]
        modal = 0 < count == len(ahead) and np.allclose(ahead, tables[0], rtol=1e-4, atol=1e-9)
        tables = tables[modal:]
        for number, (value, fields) in enumerate(entries[start : start + max(modal * count, 1)], 1):
            frames.append(Frame(step, "frequency" if modal else "static", number, value, 1, fields))
    if tables:
        raise InputError(
            f"{path}: its timesteps lack the frequencies in {path.stem}.dat, so the two are from "
            "different runs. Convert the .frd file again, or give that as the path."
        )
    stressed = stressed_steps(path)  # increments and silent steps would put it out of step
    return _of_steps(path, mesh, scale, frames, choice, stressed * (len(stressed) == step))


def _of_steps(
    path: Path,
    mesh: "meshio.Mesh",
    scale: float,
    frames: list[Frame],
    choice: Choice,
    stressed: list[bool],
) -> Solution:
    known = dict(enumerate(stressed, 1))
    modal = [one for one in frames if one.analysis == "frequency" and "displacement" in one.fields]
    static = {one.step: one for one in frames if one.analysis == "static"}  # the last increments
    with located(f"{path}: "):
        if not (steps := sorted({one.step for one in modal})):
            raise InputError("it has no mode shapes. Add a *FREQUENCY step with *NODE FILE and U.")
        steps.sort(key=lambda step: known.get(step, False))
        step = _among("frequency_step", _listed(choice.frequency_step), steps)[0]
        if len(steps) > 1 and choice.frequency_step is None:
            warn(
                f"Of the frequency steps {_words(steps)} in {path.name}, step {step} is used. Set "
                "shell.frequency_step to confirm that."
            )
        modal = [one for one in modal if one.step == step]
        check_count(len(modal))
        modes = _stacked(mesh, modal, [one.number for one in modal])
        stresses = [step for step, one in static.items() if "stress" in one.fields]
        afloat = None
        if floating := _among("floating_step", _listed(choice.floating_step), stresses):
            stress = _field(mesh, [static[floating[0]]], "stress")
            modes = modes._replace(static_stress=None if stress is None else stress[0, :, None])
            if {"displacement", "force"} <= set(static[floating[0]].fields):
                afloat = _stacked(mesh, [static[floating[0]]], floating[:1])
        usable = [
            step
            for step, one in static.items()
            if {"displacement", "force"} <= set(one.fields) and not known.get(step, one.number > 1)
        ]
        chosen = _among("static_shapes", choice.static_shapes, usable)
        unused = [step for step in static if step not in usable + floating[:1]]
        if unused and choice.static_shapes is None:
            warn(
                f"The static steps {_words(unused)} of {path.name} are not used as shapes. These "
                "need U and RF under *NODE FILE, and neither NLGEOM nor PERTURBATION."
            )
        statics = _stacked(mesh, [static[step] for step in chosen], chosen) if chosen else None
    return Solution(
        mesh,
        walls_of(mesh, path, scale, expanded=True),
        modes,
        statics,
        stepped=True,
        frequencies=np.array([one.value for one in modal]),
        masses=np.array([one.modal_mass for one in modal], float),
        prestressed=step > 1 and known.get(step),
        afloat=afloat,
    )


def _listed(step: int | None) -> list[int] | None:
    """Step 0 is none at all."""
    return None if step is None else [step] * (step > 0)


def _words(steps: Sequence[int]) -> str:
    return ", ".join(map(str, sorted(steps))) or "none"


def _among(key: str, wanted: Sequence[int] | None, usable: list[int]) -> list[int]:
    if unknown := [step for step in wanted or () if step not in usable]:
        needs = {
            "frequency_step": "modes",
            "floating_step": "a static stress",
            "static_shapes": "a linear static displacement and its nodal forces (U and RF)",
        }
        raise InputError(
            f"{key} names {unknown[0]}, but those with {needs[key]} are: {_words(usable)}."
        )
    return usable if wanted is None else list(wanted)


def _stacked(mesh: "meshio.Mesh", frames: list[Frame], numbers: list[int]) -> Arrays:
    shapes, stress, forces = (_field(mesh, frames, n) for n in ("displacement", "stress", "force"))
    assert shapes is not None
    return Arrays(numbers, shapes, None if stress is None else stress[:, :, None], None, forces)


def _field(mesh: "meshio.Mesh", frames: list[Frame], name: str) -> Array | None:
    """(frame, node, component), if every frame has it."""
    if not all(name in one.fields for one in frames):
        return None
    values = np.array([one.fields[name] for one in frames])
    used = np.unique(np.concatenate([block.data.ravel() for block in mesh.cells]))
    if (bad := ~(np.abs(values[:, used]) < 1e30).all(axis=2)).any():
        raise InputError(
            f"step {frames[bad.any(axis=1).argmax()].step} has no finite {name} at "
            f"{bad.any(axis=0).sum()} nodes. Write it for the whole model, with no NSET."
        )
    return np.nan_to_num(values)
