"""Write sphere.inp: the sphere of examples/sphere.toml as a CalculiX deck, in SI units."""

import itertools
from pathlib import Path

import numpy as np

RADIUS, THICKNESS, MODULUS, POISSON = 2.0, 0.1, 2e6, 0.3
GAS, WATER, GRAVITY = 2e4, 1025.0, 9.81
DENSITY = WATER * RADIUS / (6 * THICKNESS)  # so that it floats half under
CORNERS_THEN_SIDES = [(0, 0), (2, 0), (2, 2), (0, 2), (1, 0), (2, 1), (1, 2), (0, 1)]

# Outward pressures in Pa, one for each static step. The first is the floating state.
PRESSURES = {
    "Afloat": lambda x, y, z: GAS + WATER * GRAVITY * z * (z < 0),
    "Gas": lambda x, y, z: 1 + 0 * z,
    "A long wave": lambda x, y, z: 1.0 * (z < 0),
    "A short wave": lambda x, y, z: np.exp(z) * (z < 0),
    "Its slope": lambda x, y, z: x * (z < 0),
    "Its slope, fading with depth": lambda x, y, z: x * np.exp(z) * (z < 0),
    "Its curvature": lambda x, y, z: (x**2 - y**2) * (z < 0),
}


def mesh(divisions):
    """Points and eight-node shells, facing outwards: a cube blown up into a sphere."""
    numbers, shells = {}, []
    starts = range(-divisions, divisions, 2)
    for axis, side, i, j in itertools.product(range(3), (-1, 1), starts, starts):
        places = [(side * divisions, side * (i + a), j + b) for a, b in CORNERS_THEN_SIDES]
        keys = [place[axis:] + place[:axis] for place in places]
        shells.append([numbers.setdefault(key, len(numbers)) for key in keys])
    points = np.tan(np.array(list(numbers)) / divisions * np.pi / 4)
    return RADIUS * points / np.linalg.norm(points, axis=1, keepdims=True), np.array(shells)


def nodal_forces(points, shells, pressure):
    """Of a pressure on the mid-surface, and of the weight that balances it."""
    line, weights = np.polynomial.legendre.leggauss(4)
    nodes = np.array(CORNERS_THEN_SIDES) - 1.0
    gauss = np.array(list(itertools.product(line, line)))
    powers = [(i, j) for i in range(3) for j in range(3) if i + j < 4]

    def terms(places):
        return (places[:, None] ** powers).prod(axis=-1)

    def shapes(places):
        return terms(places) @ np.linalg.inv(terms(nodes))

    along, across = (shapes(gauss + 1e-20j * axis).imag * 1e20 for axis in np.eye(2))
    areas = np.cross(along @ points[shells], across @ points[shells])
    areas *= np.outer(weights, weights).reshape(-1, 1)
    forces = areas * pressure(*(shapes(gauss) @ points[shells]).transpose(2, 0, 1))[..., None]
    sizes = np.linalg.norm(areas, axis=-1, keepdims=True)
    forces -= forces.sum(axis=(0, 1)) * sizes / sizes.sum()
    nodal = np.zeros_like(points)
    np.add.at(nodal, shells, shapes(gauss).T @ forces)
    return nodal


def deck(divisions=8, modes=18):
    """The text. An even number of `divisions` puts edges on the waterline."""
    points, shells = mesh(divisions)
    lines = ["*NODE"]
    lines += [f"{n}, {x:.12f}, {y:.12f}, {z:.12f}" for n, (x, y, z) in enumerate(points, 1)]
    lines += ["*ELEMENT, TYPE=S8R, ELSET=WALL"]
    lines += [", ".join(map(str, [n, *shell + 1])) for n, shell in enumerate(shells, 1)]
    lines += ["*MATERIAL, NAME=RUBBER", "*ELASTIC", f"{MODULUS}, {POISSON}"]
    lines += ["*DENSITY", f"{DENSITY:.6f}"]
    lines += ["*SHELL SECTION, ELSET=WALL, MATERIAL=RUBBER", f"{THICKNESS}"]
    lines += ["** The free body in vacuum. Six of its modes are rigid."]
    lines += ["*STEP", "*FREQUENCY", f"{modes}", "*NODE FILE", "U", "*EL FILE", "S", "*END STEP"]
    # These stop the rigid motions. They carry nothing, since every load is in balance.
    keel, top, side = (
        1 + points[:, 2].argmin(),
        1 + points[:, 2].argmax(),
        1 + points[:, 0].argmax(),
    )
    supports = ["*BOUNDARY", f"{keel}, 1, 3", f"{top}, 1, 2", f"{side}, 2, 2"]
    for name, pressure in PRESSURES.items():
        forces = nodal_forces(points, shells, pressure)
        lines += [f"** {name}", "*STEP", "*STATIC", *supports, "*CLOAD, OP=NEW"]
        lines += [
            f"{n + 1}, {axis + 1}, {force:.9e}" for (n, axis), force in np.ndenumerate(forces)
        ]
        lines += ["*NODE FILE", "U, RF", "*EL FILE", "S", "*END STEP"]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    Path(__file__).with_name("sphere.inp").write_text(deck())
