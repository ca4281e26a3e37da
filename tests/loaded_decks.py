"""Decks of a spherical wall for CalculiX, and its answer to them."""

import itertools
import subprocess

import numpy as np

_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
_PRISM_EDGES = {
    3: "01 12 20",
    4: "01 12 23 30",
    6: "01 12 20 34 45 53 03 14 25",
    8: "01 12 23 30 45 56 67 74 04 15 26 37",
}
_QUADRATIC = ("S6", "S8R", "C3D10", "C3D15", "C3D20R")
DENSITY = 1025 * 2 / 6 / 0.1  # of a wall of 0.1 m that floats a radius of 2 m by half


def _cells(kind, count):
    """Corners as (x, y, z, layer), on a cube of side 2 `count`."""
    for axis, side in itertools.product(range(3), (-1, 1)):
        for cell in itertools.product(range(count), repeat=2):
            flat = (2 * (_SQUARE + cell) - count)[::side]
            square = [tuple(np.roll([*one, side * count], axis).tolist()) for one in flat]
            whole = kind in ("S4", "S8R", "C3D8I", "C3D20R")
            for base in [square] if whole else [square[:3], [square[0], *square[2:]]]:
                if kind[0] == "S":
                    yield [(*one, 0) for one in base]
                elif kind not in ("C3D4", "C3D10"):
                    yield [(*one, layer) for layer in (-1, 1) for one in base]
                else:  # sorted corners make neighbours agree on their diagonals
                    chain = [(*one, layer) for layer in (-1, 1) for one in sorted(base)]
                    for first in range(3):
                        yield chain[first : first + 4]


def sphere_deck(kind="S8R", count=4, *, flip=lambda number: False, unit=1.0, thickness=0.1):
    """The example sphere about (5, 0, 1) m, with `unit` 0.001 in mm, MPa and tonnes.

    Nodes 1, 2 and 3 lie on the axes through its centre: on -x, +x and +y.
    """

    def place(key):
        direction = np.tan(np.pi / 4 * np.array(key[:3]) / count)
        return direction / np.linalg.norm(direction) * (2 + key[3] * thickness / 2)

    layer = int(kind[0] != "S")
    numbers = {(-count, 0, 0, layer): 1, (count, 0, 0, layer): 2, (0, count, 0, layer): 3}
    rows = []
    for number, cell in enumerate(_cells(kind, count)):
        edges = _PRISM_EDGES[len(cell)]
        if kind in ("C3D4", "C3D10"):
            edges, corners = "01 12 20 03 13 23", np.array(list(map(place, cell)))
            if np.linalg.det(corners[1:] - corners[0]) < 0:
                cell[:2] = cell[1::-1]
        if flip(number):
            cell.reverse()
        if kind in _QUADRATIC:
            cell += [tuple(np.add(cell[int(a)], cell[int(b)]) / 2) for a, b in edges.split()]
        words = [7 + 3 * number, *(numbers.setdefault(one, len(numbers) + 1) for one in cell)]
        rows.append(",\n".join(", ".join(map(str, one)) for one in (words[:16], words[16:]) if one))
    nodes = [
        "{}, {:.9g}, {:.9g}, {:.9g}".format(number, *(place(key) + np.array([5, 0, 1])) / unit)
        for key, number in numbers.items()
    ]
    stress = 1.0 if unit == 1 else 1e6
    section = "*SOLID SECTION" if layer else "*SHELL SECTION"
    lines = [
        *("*NODE, NSET=NALL", *nodes, f"*ELEMENT, TYPE={kind}, ELSET=WALL", *rows),
        *("*MATERIAL, NAME=RUBBER", "*ELASTIC", f"{2e6 / stress:g}, 0.3"),
        *("*DENSITY", f"{DENSITY * 0.1 / thickness * unit**2 / stress:.9g}"),
        f"{section}, ELSET=WALL, MATERIAL=RUBBER" + f"\n{thickness / unit:g}" * (not layer),
    ]
    return "\n".join(lines) + "\n"


# Six soft springs, since the forces that CalculiX prints at a held node include the loads on it
_HELD = ((1, 1), (1, 2), (1, 3), (2, 2), (2, 3), (3, 3))
_SPRING = "*ELEMENT, TYPE=SPRING1, ELSET=K{0}\n90000{0}, {1}\n*SPRING, ELSET=K{0}\n{2}\n10.\n"
_STEP = """*NSET, NSET=HELD
1, 2, 3
*STEP
*STATIC
*INCLUDE, INPUT=loads.inp
*NODE PRINT, NSET=HELD
U
*NODE FILE, OUTPUT=3D
S
*END STEP
"""


def solve(folder):
    """For deck.inp and loads.inp: the six reactions, and the nodes' places and von Mises stress."""
    springs = "".join(_SPRING.format(number, *one) for number, one in enumerate(_HELD))
    (folder / "job.inp").write_text("*INCLUDE, INPUT=deck.inp\n" + springs + _STEP)
    subprocess.run(["ccx", "job"], cwd=folder, check=True, capture_output=True, timeout=300)
    rows = (folder / "job.dat").read_text().splitlines()[-3:]
    forces = [-10 * float(rows[node - 1].split()[axis]) for node, axis in _HELD]
    tables, text = [], (folder / "job.frd").read_text()
    for title in ("    2C", " -4  STRESS"):
        rows = text.partition(title)[2].partition("\n -3")[0].splitlines()
        rows = [row for row in rows if row.startswith(" -1")]
        tables.append(
            np.array([[r[i : i + 12] for i in range(13, len(r), 12)] for r in rows], float)
        )
    points, stress = tables[0][-len(tables[1]) :], tables[1]
    squares = ((stress[:, :3] - stress[:, [1, 2, 0]]) ** 2).sum(1) / 2 + 3 * (
        stress[:, 3:] ** 2
    ).sum(1)
    return np.array(forces), points, np.sqrt(squares)
