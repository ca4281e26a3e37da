"""Finding mode shapes and stresses among a mesh's point data, by their names."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array

MOST_MODES = 300
_AXES = {prefix + axis: "xyz".index(axis) for prefix in ("", "u", "d", "t") for axis in "xyz"}
_TENSOR = {name: index for index, name in enumerate(("xx", "yy", "zz", "xy", "yz", "xz"))}
_TENSOR |= {name[::-1]: index for name, index in _TENSOR.items()}
_NOT_SHAPES = re.compile(r"rot\w*|r[xyz]|ur|strains?|forces?|reactions?|mises|imag\w*|normals?")


class Arrays(NamedTuple):
    numbers: list[int]  # ascending
    shapes: Array  # (mode, point, 3)
    stresses: Array | None  # (mode, point, face, component)
    static_stress: Array | None  # (point, face, component)
    forces: Array | None = None  # (mode, point, 3): the elastic stiffness times each shape


class _Key(NamedTuple):
    words: tuple[str, ...]  # the name without its number and component
    number: int | None


def find_arrays(point_data: Mapping[str, Array], points: Array) -> Arrays:
    """The arrays at every point. They must be finite at those `points` that are on the surface."""
    arrays = _gathered(point_data)
    stresses = {key: values for key, values in arrays.items() if "stress" in key.words}
    families: dict[tuple[str, ...], dict[int, Array]] = defaultdict(dict)
    for key, values in arrays.items():
        if key not in stresses and key.number is not None and values.shape[1] in (3, 6):
            families[key.words][key.number] = values[:, :3]  # the other three are rotations
    if len(families) > 1:
        families = {words: each for words, each in families.items() if "mode" in words} or families
    if not families:
        raise InputError(
            "it has no mode shapes. Add point data (not cell data) of three components, named "
            f"mode_1, mode_2 and so on. It has: {', '.join(list(point_data)[:8]) or 'none'}."
        )
    if len(families) > 1:
        names = ", ".join(f"'{' '.join(words)}'" for words in families)
        raise InputError(f"the arrays {names} could each be the mode shapes. Keep one set.")
    (shapes,) = families.values()
    check_count(len(shapes))
    numbers = sorted(shapes)
    found = Arrays(numbers, np.array([shapes[n] for n in numbers]), *_stresses(stresses, numbers))
    parts = {"a mode shape": (found.shapes, 1), "a stress": (found.stresses, 1)}
    for name, (part, axis) in (parts | {"the static stress": (found.static_stress, 0)}).items():
        if part is None:
            continue
        if not np.abs(part.take(points, axis)).max() < 1e30:
            raise InputError(f"{name} holds a value that is not finite. Export it again.")
        part[~np.isfinite(part)] = 0  # as where a beam has no such stress
    return found


def check_count(modes: int) -> None:
    if modes > MOST_MODES:
        raise InputError(f"{modes} modes are past the limit of {MOST_MODES}. Keep the lowest.")


def symmetric(values: Array) -> Array:
    """Tensors (point, 9) as xx, yy, zz, xy, yz and xz. Other arrays are returned as they are."""
    return values[:, [0, 4, 8, 1, 5, 2]] if values.shape[1] == 9 else values


def _gathered(point_data: Mapping[str, Array]) -> dict[_Key, Array]:
    """Arrays (point, component), with those given one component at a time put together."""
    parts: dict[_Key, dict[int | None, Array]] = defaultdict(dict)
    for name, raw in point_data.items():
        words = re.findall(r"[a-z]+|\d+", name.lower())
        numbers = [int(word) for word in words if word.isdigit()]
        words = [word for word in words if not word.isdigit()]
        if len(numbers) > 1 or any(map(_NOT_SHAPES.fullmatch, words)):
            continue
        if np.iscomplexobj(raw):
            raise InputError(f"{name} is complex. Export real, undamped modes.")
        values = np.asarray(raw, float).reshape(len(raw), -1)
        known = _TENSOR if "stress" in words else _AXES
        marks = [word for word in words if word in known] if values.shape[1] == 1 else []
        if marks:
            words.remove(marks[-1])
        elif values.shape[1] == 1:
            continue  # a magnitude
        key = _Key(tuple(words), numbers[0] if numbers else None)
        component = known[marks[-1]] if marks else None
        if component in parts[key]:
            raise InputError(f"{name} repeats the number of another array. Keep one of them.")
        parts[key][component] = values
    arrays = {}
    for key, given in parts.items():
        wanted = range(6 if "stress" in key.words else 3)
        if None in given:
            arrays[key] = given[None]
        elif all(index in given for index in wanted):
            arrays[key] = np.hstack([given[index] for index in wanted])
        elif key.number is not None:
            raise InputError(
                f"{' '.join(key.words)} {key.number} has {len(given)} of its {len(wanted)} "
                "components. Export them all."
            )
    return arrays


def _stresses(arrays: dict[_Key, Array], numbers: list[int]) -> tuple[Array | None, Array | None]:
    """Whatever else is in a name, such as top or bottom, tells the faces of the wall apart."""
    states: dict[int | None, dict[tuple[str, ...], Array]] = defaultdict(dict)
    for (words, number), values in arrays.items():
        if number is None and "static" not in words:
            continue
        values = symmetric(values)
        if values.shape[1] not in (2, 6):
            raise InputError(
                f"{' '.join(words)} has {values.shape[1]} components. Give the 6 of a tensor, "
                "with xx, yy and zz first."
            )
        face = tuple(word for word in words if word not in ("static", "stress", "mode", "modal"))
        states[None if "static" in words else number][face] = values
    if not states:
        return None, None
    layouts = {
        frozenset((face, values.shape[1]) for face, values in faces.items())
        for faces in states.values()
    }
    missing = [number for number in numbers if number not in states]
    if missing and set(states) != {None}:
        raise InputError(f"stress_{missing[0]} is missing. Give a stress for every mode, or none.")
    if len(layouts) > 1 or len({size for _, size in layouts.pop()}) > 1:
        raise InputError("the stress arrays differ in their faces or components. Make them alike.")
    stacked = {
        number: np.stack([faces[face] for face in sorted(faces)], axis=1)
        for number, faces in states.items()
    }
    modal = None if missing else np.array([stacked[number] for number in numbers])
    return modal, stacked.get(None)
