"""CalculiX decks for the tests: the example's sphere in other elements, units and steps.

`python tests/decks.py` writes the small results in plugins/formats/calculix again.
"""

import gzip
import runpy
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest

HERE = Path(__file__).parent
STORED = HERE / "plugins" / "formats" / "calculix"
EXAMPLE = runpy.run_path(str(HERE.parent / "examples" / "calculix" / "write_deck.py"))
needs_ccx = pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")

MODES = "*STEP\n*FREQUENCY\n12\n*BOUNDARY, OP=NEW\n*NODE FILE\nU\n*EL FILE\nS\n*END STEP\n"
STRESSED = MODES.replace("*STEP", "*STEP, PERTURBATION")


def solved(folder, text, name="job"):
    (folder / f"{name}.inp").write_text(text)
    subprocess.run(["ccx", name], cwd=folder, check=True, capture_output=True)
    return folder / f"{name}.frd"


def cells_of(kind, points, shells):
    """Points and cells of an element type, from eight-node shells round the origin."""
    corners, count = shells[:, :4], len(points)
    if kind in ("S8", "S8R"):
        return points, shells
    if kind == "S4":
        return points, corners
    if kind in ("S3", "S6"):
        middles = points[shells].mean(axis=1)
        middles *= 2 / np.linalg.norm(middles, axis=1, keepdims=True)
        nine = np.column_stack([shells, count + np.arange(len(shells))])
        halves = np.vstack([nine[:, [0, 1, 2, 4, 5, 8]], nine[:, [0, 2, 3, 8, 6, 7]]])
        return np.vstack([points, middles]), halves[:, : int(kind[1])]
    inner, middle, outer = (shells + layer * count for layer in range(3))
    bricks = [inner[:, :4], outer[:, :4], inner[:, 4:], outer[:, 4:], middle[:, :4]]
    return np.vstack([points * 0.975, points, points * 1.025]), np.hstack(bricks)


def model(kind="S8R", divisions=2, unit=1.0, cube=False):
    """The lines before the steps, and the supports. `unit` is 1 for m, or 1000 for mm and t."""
    points, shells = EXAMPLE["mesh"](divisions)
    if cube:
        points = 2 * points / np.abs(points).max(axis=1, keepdims=True)
    points, cells = cells_of(kind, points, shells)
    used = np.unique(cells)
    lines = ["*NODE, NSET=EVERY"]
    lines += ["{}, {:.9f}, {:.9f}, {:.9f}".format(n + 1, *unit * points[n]) for n in used]
    lines += [f"*ELEMENT, TYPE={kind}, ELSET=WALL"]
    for number, cell in enumerate(cells + 1, 1):
        words = list(map(str, [number, *cell]))
        lines.append(",\n".join(filter(None, [", ".join(words[:16]), ", ".join(words[16:])])))
    lines += ["*MATERIAL, NAME=RUBBER", "*ELASTIC", f"{2e6 / unit**2}, 0.3"]
    lines += ["*DENSITY", f"{EXAMPLE['DENSITY'] / unit**4:.9e}"]
    section = "SHELL" if kind[0] == "S" else "SOLID"
    lines += [f"*{section} SECTION, ELSET=WALL, MATERIAL=RUBBER"] + [f"{0.1 * unit}"] * (
        kind[0] == "S"
    )
    keel, top, side = (
        1 + used[np.linalg.norm(points[used] - place, axis=1).argmin()]
        for place in ([0, 0, -2], [0, 0, 2], [2, 0, 0])
    )
    return "\n".join(lines) + "\n", f"*BOUNDARY\n{keel}, 1, 3\n{top}, 1, 2\n{side}, 2, 2\n"


def static(supports, loads, options=""):
    output = "*NODE FILE\nU, RF\n*EL FILE\nS\n*END STEP\n"
    return f"*STEP{options}\n*STATIC\n{supports}*DLOAD, OP=NEW\n{loads}\n{output}"


def inflated(kind="S8R", divisions=2, unit=1.0, cube=False, before="", after=""):
    """A deck with a static step under 20 kPa of gas alone, between other steps."""
    head, supports = model(kind, divisions, unit, cube)
    load = f"WALL, {'P' if kind[0] == 'S' else 'P1'}, {2e4 / unit**2}"
    return head + before + static(supports, load) + after


def stored(folder, name):
    """A copy of a stored result."""
    (folder / name).write_bytes(gzip.decompress((STORED / f"{name}.gz").read_bytes()))
    return folder / name


if __name__ == "__main__":
    STORED.mkdir(exist_ok=True)
    text = inflated("S4", before=MODES.replace("12", "8"))
    with tempfile.TemporaryDirectory() as scratch:
        files = [solved(Path(scratch), text, "text"), Path(scratch) / "text.dat"]
        files.append(
            solved(
                Path(scratch),
                text.replace("NODE FILE", "NODE OUTPUT").replace("EL FILE", "ELEMENT OUTPUT"),
                "binary",
            )
        )
        for file in files:
            (STORED / f"{file.name}.gz").write_bytes(gzip.compress(file.read_bytes(), mtime=0))
