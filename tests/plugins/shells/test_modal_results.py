"""A modal mesh whose frequencies, masses and prestress come from a program's results."""

import itertools

import meshio
import numpy as np
import pytest
import scipy
from hypothesis import given
from hypothesis import strategies as st

import decks
from decks import MODES, STRESSED, inflated, needs_ccx, solved, stored
from flexbuoy import Fitting, Inertia, InputError, Water
from flexbuoy.support import collect_warnings, rigid_motion
from flexbuoy.testing import check_shell
from flexbuoy_plugins import ModalMesh
from flexbuoy_plugins.formats.meshes.elements import SHAPES, digits
from flexbuoy_plugins.formats.meshes.reading import new_mesh
from flexbuoy_plugins.formats.solutions import Choice, read_solution
from flexbuoy_plugins.shells import modal_basis
from flexbuoy_plugins.shells.modal_integrals import Cells, products
from helpers import relative_error, sphere

MASS = 1025 * 2 / 3 * np.pi * 2**3
CUBE = np.array([list(map(float, one)) for one in "000 100 110 010 001 101 111 011".split()])  # noqa: SIM905
FILLINGS = {
    "hexahedron20": ["01234567"],
    "wedge15": ["012456", "023467"],
    "tetra10": ["0126", "0236", "0376", "0746", "0456", "0516"],
    "quad8": ["0123"],
    "triangle6": ["012", "023"],
}


def built(path, **keys):
    with collect_warnings() as warnings:
        shell = ModalMesh(path=path, **{"gauge_pressure": 2e4} | keys)
        return shell.build(Water()), " ".join(warnings)


def squares(structure, matrix):
    """Eigenvalues among the elastic coordinates, 1/s2."""
    return scipy.linalg.eigvalsh(matrix[1:, 1:], structure.mass[1:, 1:])


@pytest.mark.parametrize("quadratic", [False, True])
@pytest.mark.parametrize("kind", FILLINGS)
def test_a_column_has_the_mass_and_geometric_stiffness_of_beam_theory(kind, quadratic):
    """For w = x^n, these are the integrals of w^2 and of the tension times w'^2."""
    shape, power = kind.rstrip("0123456789"), 1 + quadratic
    nodes = CUBE[[list(map(int, cell)) for cell in FILLINGS[kind]]]
    if quadratic:
        edges = digits(SHAPES[shape].edges)
        nodes = np.hstack([nodes, nodes[:, edges].mean(axis=2)])
    points = nodes.reshape(-1, 3) * [3, 2, 0.5]
    turn = scipy.spatial.transform.Rotation.from_rotvec([0.3, 0.5, 0.7]).as_matrix()
    data = np.arange(len(points)).reshape(len(nodes), -1)
    cells = Cells(
        new_mesh(1e3 * points @ turn.T, [(kind if quadratic else shape, data)]), 1e-3, 0.5
    )
    bent = np.outer(points[:, 0] ** power, [0, 0.6, 0.8])[None]
    along = np.outer(turn[:, 0], turn[:, 0])[[0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]]
    stiffness = cells.geometric_stiffness(np.outer(7 * points[:, 0], along))
    mass = 3 ** (2 * power + 1) / (2 * power + 1)
    assert products(cells.masses()[0], bent, bent).item() == pytest.approx(mass)
    assert products(stiffness, bent, bent).item() == pytest.approx(7 * power / 2 * 9**power)


@given(seed=st.integers(0, 2**31), count=st.integers(1, 6))
def test_static_shapes_restore_the_static_response_of_a_free_truss(seed, count):
    random = np.random.default_rng(seed)
    points, masses = random.normal(size=(8, 3)) + 3, random.uniform(1, 3, 8)
    stretches = np.zeros((28, 8, 3))
    for row, (i, j) in zip(stretches, itertools.combinations(range(8), 2), strict=True):
        row[[i, j]] = np.outer([1, -1], points[i] - points[j])
    stiffness, mass = (
        np.einsum("bij,bkl->ijkl", stretches, stretches).reshape(24, 24),
        masses.repeat(3),
    )
    values, vectors = scipy.linalg.eigh(stiffness, np.diag(mass))
    shapes = vectors.T.reshape(24, 8, 3)
    inertia = modal_basis.inertia_of(modal_basis.rigid_parts(points, shapes[:6])[0])
    for own, expected in zip(inertia, Inertia.of_points(masses, points), strict=True):
        assert own == pytest.approx(expected, rel=1e-6, abs=1e-6)

    # Two shapes, the sum of those, and one that is a mode; each with some rigid motion
    amounts = random.normal(size=(4, 24))
    amounts[2], amounts[3, 7:] = amounts[0] + amounts[1], 0
    static, kept = amounts @ vectors.T, slice(6, 6 + count)
    forces = static @ stiffness
    modes = modal_basis.Basis(["mode"] * count, shapes[kept], None, np.ones(count), values[kept])
    rigid = rigid_motion(points)
    basis = modal_basis.with_static_shapes(
        modes, static.reshape(4, 8, 3), forces.reshape(4, 8, 3), None, np.diag(masses), rigid
    )
    flat, springs = basis.shapes.reshape(-1, 24), basis.masses * basis.squares
    assert len(flat) == count + 2
    assert flat * mass @ flat.T == pytest.approx(np.diag(basis.masses), abs=1e-8)
    assert flat @ stiffness @ flat.T == pytest.approx(np.diag(springs), abs=1e-8)
    assert flat * mass @ rigid.reshape(6, -1).T == pytest.approx(0, abs=1e-8)
    assert (forces @ flat.T) ** 2 @ (1 / springs) == pytest.approx(np.vecdot(forces, static))


def test_the_static_stress_of_shell_cells_gives_the_closed_form(tmp_path):
    """Under a tension N, a sphere that breathes by 1 m has a geometric stiffness of 8 pi N."""
    points, shells = decks.EXAMPLE["mesh"](6)
    normals, first, second = points / 2, [0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]
    stress = 2e5 * (np.eye(3)[first, second] - normals[:, first] * normals[:, second])
    data = {"mode_1": normals, "static_stress_top": 3 * stress, "static_stress_bottom": -stress}
    path, keys = tmp_path / "a.vtu", {"frequencies_hz": 3, "modal_masses": MASS, "thickness": 0.1}
    meshio.Mesh(points, [("quad8", shells)], data).write(path)
    structure, warnings = built(path, draft=1e-3, **keys | {"modal_masses": 1})
    assert structure.static_stiffness["prestress"][1, 1] == pytest.approx(8 * np.pi * 2e4, rel=1e-3)
    assert "balances" not in warnings
    assert "balances a gas pressure of 2" in built(path, gauge_pressure=1e4, **keys)[1]
    local = {"mode_1": normals, "static_stress": 0 * stress + [2e5, 2e5, 0, 0, 0, 0]}
    meshio.Mesh(points, [("quad8", shells)], local).write(path)
    with pytest.raises(InputError, match="global axes"):
        built(path, **keys)


def test_the_case_overrides_the_file_in_lists_or_in_tables(tmp_path):
    path = stored(tmp_path, "text.frd")
    own, warnings = built(path)
    assert own.names == ("heave", "mode-7", "mode-8", "static-1") and "rigid" not in warnings
    assert own.stress.stress.shape == (5, 26, 2, 6)
    binary = built(stored(tmp_path, "binary.frd"))[0]
    assert squares(binary, binary.stiffness) == pytest.approx(squares(own, own.stiffness), rel=1e-4)
    with collect_warnings():
        check_shell(ModalMesh(path=path, gauge_pressure=2e4))

    frequencies, matrix = np.arange(8.0), np.diag(np.arange(8.0) + 5)
    keys = {"static_shapes": [], "mass": 1e4}
    typed = built(path, frequencies_hz=frequencies, prestress_stiffness=matrix, **keys)[0]
    assert typed.mass[0, 0] == 1e4
    assert typed.dry_frequencies() == pytest.approx(2 * np.pi * frequencies[6:])
    assert squares(typed, typed.static_stiffness["prestress"]) == pytest.approx([11, 12])
    tables = {"mode_table": tmp_path / "modes.csv", "prestress_table": tmp_path / "matrix.csv"}
    tables["mode_table"].write_text("mode,frequency\n" + "".join(f"{n},{n}\n" for n in range(8)))
    np.savetxt(tables["prestress_table"], matrix, delimiter=",")
    assert built(path, **tables, **keys)[0].stiffness == pytest.approx(typed.stiffness)


@needs_ccx
def test_frequencies_that_contradict_the_static_shapes_are_noticed(tmp_path):
    head, supports = decks.model()
    path = solved(tmp_path, head + MODES + decks.static(supports, "1, P, 1\n5, P, 1"))
    frequencies = read_solution(path, 1, Choice()).frequencies
    assert "do not agree" not in built(path)[1]
    assert "do not agree" in built(path, frequencies_hz=1.5 * frequencies)[1]
    with pytest.raises(InputError, match="stiffer than its modes allow"):
        built(path, frequencies_hz=0.2 * frequencies)


@needs_ccx
def test_modes_on_supports_suit_a_fixed_body_alone(tmp_path):
    head, supports = decks.model("S8")  # whose mass CalculiX integrates in full, as is done here
    modes = MODES.replace("*BOUNDARY, OP=NEW\n", supports)
    path = solved(tmp_path, head + modes + decks.static(supports, "WALL, P, 1"))
    assert "take *BOUNDARY out" in built(path)[1]
    with collect_warnings() as warnings:
        own = ModalMesh(path=path, floating_step=2).build(Water(), [Fitting(holds=True)])
    assert not warnings and own.names[-2:] == ("mode-12", "static-1")
    free = built(solved(tmp_path, head + MODES))[0]  # whose rigid modes give its mass
    assert own.mass[0, 0] == pytest.approx(free.mass[0, 0], rel=1e-4)


@needs_ccx
def test_a_series_with_no_dat_file_must_be_mass_normalised(tmp_path):
    path = solved(tmp_path, decks.model("C3D20R")[0] + MODES)
    solution, series = read_solution(path, 1, Choice()), tmp_path / "modes.pvd"
    rows = [f'<DataSet timestep="{f}" file="{n}.vtu"/>' for n, f in enumerate(solution.frequencies)]
    series.write_text(f"<VTKFile>{''.join(rows[6:])}</VTKFile>")

    def write(number, factor):
        data = {"f": factor * solution.modes.shapes[number]}
        mesh = meshio.Mesh(solution.mesh.points, solution.mesh.cells, data)
        mesh.write(tmp_path / f"{number}.vtu")

    for number in range(6, 12):
        write(number, 1)
    (own, warnings), reference = built(series, mass=MASS), built(path, mass=MASS)[0]
    assert "read as frequencies in Hz" in warnings
    assert own.stiffness == pytest.approx(reference.stiffness)
    write(7, 2)
    with pytest.raises(InputError, match="not mass-normalised"):
        built(series)


@needs_ccx
def test_a_mesh_file_may_carry_static_shapes(tmp_path):
    solution = read_solution(solved(tmp_path, inflated("C3D20R", before=MODES)), 1, Choice())
    data = {f"mode_{n}": shape for n, shape in enumerate(solution.modes.shapes)}
    data["static_shape_1"] = solution.statics.shapes[0]
    mesh, keys = solution.mesh, {"frequencies_hz": solution.frequencies, "modal_masses": 1}
    meshio.Mesh(mesh.points, mesh.cells, data).write(path := tmp_path / "a.vtu")
    with pytest.raises(InputError, match="needs its nodal forces"):
        built(path, **keys)
    data["static_shape_1_force"] = solution.statics.forces[0]
    meshio.Mesh(mesh.points, mesh.cells, data).write(path)
    expected = built(tmp_path / "job.frd")[0].dry_frequencies()
    assert built(path, **keys)[0].dry_frequencies() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"static_shapes": [1]}, "static_shapes names 1, but .* are: 2"),
        ({"static_shapes": [2.5]}, "whole numbers"),
        ({"frequency_step": 2}, "those with modes are: 1"),
        ({"floating_step": 3}, "those with a static stress are: 2"),
        ({"prestress_stiffness": np.eye(8)}, "covers neither static shapes"),
        ({"stress_scale": 1e6}, "imply a density"),
    ],
)
def test_bad_choices_are_named(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        built(stored(tmp_path, "text.frd"), **keys)


@needs_ccx
@pytest.mark.parametrize("kind", ["S6", "S8R", "C3D20R"])
def test_shells_and_solids_in_millimetres_breathe_as_a_sphere_does(tmp_path, kind):
    path = solved(tmp_path, inflated(kind, 4, unit=1000, before=MODES.replace("12", "11")))
    own = built(path, scale=0.001, stress_scale=1e6)[0]
    assert own.mass[0, 0] == pytest.approx(MASS, rel=0.002)
    assert own.inertia.tensor == pytest.approx(8 / 3 * MASS * np.eye(3), rel=0.002, abs=1)
    breathing = 2 * 2e6 / (decks.EXAMPLE["DENSITY"] * 0.7 * 2**2)
    assert own.dry_frequencies()[-1] == pytest.approx(breathing**0.5, rel=0.005)
    hoop = 2e4 * 1.95**2 / (2 * 2 * 0.1)
    assert np.median(own.stress.stress[0, ..., :3].sum(axis=-1)) == pytest.approx(
        2 * hoop, rel=0.05
    )
    radii = np.cbrt(np.array([own.surface.volume(), own.gas_volume()[0]]) * 3 / 4 / np.pi)
    assert radii == pytest.approx([2.05, 1.95] if kind[0] == "C" else [2, 2], rel=0.01)


def floating_can(folder, *, weighed=True, output=""):
    """A cubic can with a soft bottom, in mm and with y up, loaded as its user would load it."""
    points, shells = decks.EXAMPLE["mesh"](4)
    heights = (2 * points / np.abs(points).max(axis=1, keepdims=True))[shells, 1].mean(axis=1)
    head, supports = decks.model("S8R", 4, unit=1000, cube=True)
    head = head[: head.index("*MATERIAL")]
    density = 1025e-12 * 32 / (96 * 0.1)  # it floats half under
    for name, modulus, own in (("SOFT", 60, heights < -1.99), ("STIFF", 2e5, heights >= -1.99)):
        head += f"*ELSET, ELSET={name}\n" + "".join(f"{n + 1}\n" for n in np.flatnonzero(own))
        head += f"*MATERIAL, NAME={name}\n*ELASTIC\n{modulus}, 0.3\n*DENSITY\n{density:.6e}\n"
        head += f"*SHELL SECTION, ELSET={name}, MATERIAL={name}\n100\n"
    pressures = 1e-6 * (2e4 + 1025 * 9.81 * np.minimum(heights, 0))
    loads = [f"{n}, P, {pressure:.6e}" for n, pressure in enumerate(pressures, 1)]
    loads += ["WALL, GRAV, 9810, 0, -1, 0"] * weighed
    text = head + MODES.replace("12", "9") + decks.static(supports, "\n".join(loads))
    return solved(folder, text.replace(" FILE", f" FILE{output}"))


@needs_ccx
def test_slips_in_a_deck_or_its_case_are_named(tmp_path):
    keys = {"scale": 0.001, "stress_scale": 1e6, "up": "y"}
    own, warnings = built(path := floating_can(tmp_path), **keys)
    assert own.draft == pytest.approx(2, rel=1e-3)
    assert not warnings
    assert 'Set shell.up = "y"' in built(path, **keys | {"up": "z"})[1]
    assert "a support carries" in built(floating_can(tmp_path, weighed=False), **keys)[1]
    assert "Remove OUTPUT=2D" in built(floating_can(tmp_path, output=", OUTPUT=2D"), **keys)[1]


@needs_ccx
def test_shells_that_meet_at_a_fold_close_the_hull(tmp_path):
    own = built(solved(tmp_path, inflated("S4", 4, cube=True, before=MODES)))[0]
    assert own.surface.volume() == pytest.approx(64, rel=1e-4)
    assert own.mass[0, 0] == pytest.approx(96 * 0.1 * decks.EXAMPLE["DENSITY"], rel=1e-4)


@needs_ccx
@pytest.mark.slow
def test_the_prestress_is_counted_once_wherever_the_frequency_step_is(tmp_path):
    def deck(**steps):
        """Stiff, so that the gas hardly changes the shape."""
        text = inflated("S8R", 4, **steps).replace("2000000.0, 0.3", "2e8, 0.3")
        return text.replace("\n12\n", "\n18\n")

    def terms(structure):
        matrices = structure.elastic_stiffness, structure.static_stiffness["prestress"]
        return np.array([squares(structure, matrix)[:5] for matrix in matrices])

    reference = terms(built(solved(tmp_path, deck(before=MODES)), static_shapes=[])[0])
    with_forces = STRESSED.replace("\nU\n", "\nU, RF\n")
    for step, stressed in ((MODES, False), (STRESSED, True), (with_forces, True)):
        path = solved(tmp_path, deck(after=step))
        own, warnings = built(path, static_shapes=[])
        assert terms(own) == pytest.approx(reference, rel=0.002)  # the prestress is 0.5 % of all
        assert ("modes are prestressed" in warnings) == stressed
        path.with_suffix(".inp").unlink()
        if step == with_forces:
            assert terms(built(path, static_shapes=[])[0]) == pytest.approx(terms(own))
        else:
            with pytest.raises(InputError, match="set prestressed"):
                built(path)


@needs_ccx
@pytest.mark.slow
def test_the_example_has_the_prestress_of_the_legendre_sphere(tmp_path):
    """Its page in the manual holds its power."""
    path = solved(tmp_path, decks.EXAMPLE["deck"]().partition("** Gas")[0])

    # Of the five modes of degree 2, the axisymmetric one has the least prestress stiffness.
    legendre, mesh = sphere().build(Water()), built(path)[0]
    index = legendre.names.index("n2-bending")
    expected = legendre.static_stiffness["prestress"][index, index] / legendre.mass[index, index]
    oval = np.ix_(*[range(1, 6)] * 2)
    values = scipy.linalg.eigvalsh(mesh.static_stiffness["prestress"][oval], mesh.mass[oval])
    assert relative_error(values[0], expected) < 0.02
