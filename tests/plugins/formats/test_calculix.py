import re

import meshio
import numpy as np
import pytest

from decks import EXAMPLE, cells_of, stored
from flexbuoy import InputError
from flexbuoy_plugins.formats.calculix.frd import read_frd
from flexbuoy_plugins.formats.calculix.job import printed_frequencies, stressed_steps
from flexbuoy_plugins.formats.modal_tables import read_mode_table
from flexbuoy_plugins.formats.solutions import Choice, read_solution


@pytest.fixture
def text(tmp_path):
    return stored(tmp_path, "text.frd")


def assert_same(own, reference, tolerance=0.0):
    assert own.nodes.tolist() == reference.nodes.tolist()
    assert own.points == pytest.approx(reference.points, abs=tolerance)
    assert own.cells[0].data.tolist() == reference.cells[0].data.tolist()
    assert [one[:3] for one in own.frames] == [one[:3] for one in reference.frames]
    for name, values in reference.frames[-1].fields.items():
        assert (
            np.abs(own.frames[-1].fields[name] - values).max() <= tolerance * np.abs(values).max()
        )


def test_text_and_binary_hold_the_same(text, tmp_path):
    frd = read_frd(text)
    assert_same(read_frd(stored(tmp_path, "binary.frd")), frd, 1e-5)
    assert frd.cells[0].numbers.tolist() == list(range(1, 25))
    bottom, top = frd.points.reshape(-1, 2, 3).swapaxes(0, 1)
    assert np.linalg.norm(top + bottom, axis=1) == pytest.approx(4, rel=1e-5)
    assert np.linalg.norm(top - bottom, axis=1) == pytest.approx(0.1, rel=1e-3)
    (printed,) = printed_frequencies(stored(tmp_path, "text.dat"))
    assert [one.value for one in frd.frames[:-1]] == pytest.approx(printed, rel=1e-5)
    assert frd.frames[-1][:2] == (2, "static") and not read_frd(text, results=False).frames


def three_digit_exponents(text):
    rows = re.compile(r"^ -1.*E.*$", re.M)
    return rows.sub(lambda row: row[0][:13] + re.sub(r" ?(.{7}E.)", r"\g<1>0", row[0][13:]), text)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\n", " \n\n").encode("utf-8-sig"),
        lambda text: three_digit_exponents(text).encode(),
    ],
)
def test_a_file_saved_again_reads_the_same(text, saved):
    reference = read_frd(text)
    text.write_bytes(saved(text.read_text()))
    assert_same(read_frd(text), reference)


@pytest.mark.parametrize("name", ["text.frd", "binary.frd"])
def test_a_file_cut_short_anywhere_is_refused(tmp_path, name):
    path = stored(tmp_path, name)
    data = path.read_bytes()
    for size in [0, *np.random.default_rng(0).integers(1, len(data) - 6, 12)]:
        path.write_bytes(data[:size])
        with pytest.raises(InputError, match="cannot read it as CalculiX results"):
            read_frd(path)


def test_the_deck_tells_which_steps_are_stressed(tmp_path):
    steps = ["\n*static", ", nlgeom\n*static", "\n*static", "\n*frequency", ",perturbation"]
    steps.append(", NLGEOM=NO\n*static")
    (tmp_path / "a.inp").write_text("".join(f"*Step{step}\n*End step\n" for step in steps))
    assert stressed_steps(tmp_path / "a.frd") == [False, True, True, False, True, False]


def series(path, entries):
    rows = "".join(f'<DataSet timestep="{value}" file="{name}"/>' for value, name in entries)
    path.write_text(f'<VTKFile type="Collection"><Collection>{rows}</Collection></VTKFile>')
    return path


def test_a_converted_series_is_its_frd_file(text, tmp_path):
    frd, names = read_frd(text), {"displacement": "U", "stress": "S", "force": "RF"}
    for index, frame in enumerate(frd.frames):
        data = {names[name]: values for name, values in frame.fields.items()}
        meshio.Mesh(frd.points, [frd.cells[0][:2]], data).write(tmp_path / f"{index}.vtu")
    entries = [(frame.value, f"{index}.vtu") for index, frame in enumerate(frd.frames)]
    path = series(tmp_path / "text.pvd", entries)
    assert read_solution(path, 1, Choice()).frequencies is None  # a static step's time is not one
    stored(tmp_path, "text.dat")
    own, reference = (read_solution(one, 1, Choice()) for one in (path, text))
    assert own.frequencies.tolist() == reference.frequencies.tolist()
    assert np.array_equal(own.modes.static_stress, reference.modes.static_stress)
    assert np.array_equal(own.statics.forces, reference.statics.forces)
    assert np.array_equal(own.walls.wet.mesh.points, reference.walls.wet.mesh.points)
    with pytest.raises(InputError, match="different runs"):
        read_solution(series(path, entries[:7]), 1, Choice())
    with pytest.raises(InputError, match=r"'gone\.vtu' is not found"):
        read_solution(series(path, [(1, "gone.vtu")]), 1, Choice())


def test_a_series_in_parallel_pieces_is_joined(tmp_path):
    """As FEniCSx writes it: version 2.2, a name of the user's, and ghost cells in both pieces."""
    points, cells = cells_of("C3D20R", *EXAMPLE["mesh"](2))
    for power in (1, 2):
        for rank, part in enumerate((cells[:15], cells[10:])):
            used, data = np.unique(part, return_inverse=True)
            arrays = {"f": points[used] ** power, "vtkOriginalPointIds": used}
            piece = meshio.Mesh(points[used], [("hexahedron20", data.reshape(-1, 20))], arrays)
            piece.write(file := tmp_path / f"u_p{rank}_{power}.vtu")
            file.write_text(file.read_text().replace('version="0.1"', 'version="2.2"'))
        pieces = "".join(f'<Piece Source="u_p{rank}_{power}.vtu"/>' for rank in range(2))
        (tmp_path / f"u{power}.pvtu").write_text(f"<VTKFile>{pieces}</VTKFile>")
    path = series(tmp_path / "u.pvd", [(1.5, "u1.pvtu"), (2.5, "u2.pvtu")])
    solution = read_solution(path, 1, Choice())
    assert solution.frequencies.tolist() == [1.5, 2.5] and len(solution.mesh.cells[0]) == 24
    assert np.array_equal(solution.modes.shapes[1], solution.mesh.points**2)
    assert np.linalg.norm(solution.walls.gas.mesh.points, axis=1) == pytest.approx(1.95)


def test_a_mode_table_has_units_and_an_order(tmp_path):
    path = tmp_path / "modes.csv"
    path.write_text("Mode;Frequency (rad/s);Modal mass [t]\n2;12,566371;0,5\n1;6,283185;2\n")
    assert np.array(read_mode_table(path)) == pytest.approx(np.array([[1, 2], [2000, 500]]))
    path.write_text("mode,frequency (rpm)\n1,2\n2,3\n")
    with pytest.raises(InputError, match="what unit"):
        read_mode_table(path)
