import shutil
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flexbuoy import InputError
from flexbuoy.support import collect_warnings
from flexbuoy_plugins.formats.nemoh.files import read_nemoh
from flexbuoy_plugins.tools.hydro.sources import read_any
from helpers import outside_data, relative_error

HEAVE, SURGE, PITCH = "1 0 0 1 0 0 0", "1 1 0 0 0 0 0", "2 0 1 0 0 0 0"
# Half of a box 2 m square and 1 m deep: bottom, front, side, back and a lid
CORNERS = np.array([(x, y, z) for z in (-1, 0) for x, y in ((-1, 0), (-1, 1), (1, 1), (1, 0))])
FACES = np.array([(0, 1, 2, 3), (3, 2, 6, 7), (2, 1, 5, 6), (1, 0, 4, 5), (7, 6, 5, 4)])


def row(values):
    parts = np.split(np.array(values, float), range(80, len(values), 80))
    return "\n".join("".join(f"{value:15.7E}" for value in part) for part in parts)


def write_box(folder, grid="3 1 3", motions=(HEAVE,), forces=None, origin=0.0, bodies=1, unit=1):
    """Results that encode their place: A = 100 force + 10 motion + w, and B = A w."""
    forces = forces or motions
    body = ["--- Body", "MESH\\Box.dat  ! mesh", "8 5", len(motions), *motions, len(forces)]
    lines = ["--- Environment", "1000.0 ! rho", 9.81, 0, f"{origin} 0", "--- Bodies", bodies]
    lines += [*[*body, *forces, 0] * bodies, "--- Load cases", grid, "2 0 90", "--- Post"]
    (folder / "Results").mkdir(parents=True)
    (folder / "Nemoh.cal").write_text("\n".join(map(str, lines)) + "\n")
    *kind, count, low, high = map(float, grid.split())
    values = np.linspace(low, high, int(count))
    angular = {1: values, 2: 2 * np.pi * values, 3: 2 * np.pi / values}[kind[0] if kind else 1]
    shown = {1: angular, 2: angular / 2 / np.pi, 3: 2 * np.pi / angular}[unit]
    header = f'VARIABLES="{["w (rad/s)", "f (Hz)", "T (s)"][unit - 1]}"'
    numbers = np.arange(1, bodies * len(forces) + 1)
    radiation, excitation = [header], [header]
    for motion in range(1, bodies * len(motions) + 1):
        radiation.append('Zone t="Motion"')
        for first, w in zip(shown, angular, strict=True):
            radiation.append(row([first, *np.outer(100 * numbers + 10 * motion + w, [1, w]).flat]))
    for heading in (0, 90):
        excitation.append(f'Zone t="Diffraction force - beta = {heading:7.3f} deg"')
        for first, w in zip(shown, angular, strict=True):
            excitation.append(row([first, *(v for n in numbers for v in (n + heading, 0.1 * w))]))
    (folder / "Results/RadiationCoefficients.tec").write_text("\n".join(radiation) + "\n")
    (folder / "Results/ExcitationForce.tec").write_text("\n".join(excitation) + "\n")
    return folder


def add_mesh(folder, along=0):
    points = [f"{n} {x + along:.1f} {y:.1f} {z:.1f}" for n, (x, y, z) in enumerate(CORNERS, 1)]
    faces = [" ".join(map(str, face)) for face in FACES + 1]
    (folder / "mesh").mkdir()
    text = "\n".join(["2 1", *points, "0 0. 0. 0.", *faces, "0 0 0 0\n"])
    (folder / "mesh/box.DAT").write_text(text)
    return folder


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


@given(st.sampled_from(["", "1", "2", "3"]), st.integers(1, 3), st.booleans(), st.floats(-9, 9))
def test_any_frequency_unit_order_and_wave_origin(kind, unit, descending, origin):
    with tempfile.TemporaryDirectory() as folder:
        grid = f"{kind} 4 {'2 0.5' if descending else '0.5 2'}"
        data = read_nemoh(write_box(Path(folder), grid, origin=origin, unit=unit))
    w = data.frequencies
    given_values = {"2": w / 2 / np.pi, "3": 2 * np.pi / w[::-1]}.get(kind, w)
    assert given_values == pytest.approx([0.5, 1, 1.5, 2])
    assert data.damping[:, 0, 0] == pytest.approx((110 + w) * w)
    # A crest at x = 0 reaches the stored origin later, which is a positive phase.
    assert data.excitation[:, 0, 0] == pytest.approx(
        np.exp(1j * (0.1 * w + w**2 / 9.81 * origin)), rel=1e-5
    )
    assert data.excitation[:, 1, 0] == pytest.approx(91 * np.exp(0.1j * w), rel=1e-5)


def test_forces_are_matched_to_motions_and_not_transposed(tmp_path):
    motions, forces = ("1 0 0 -2 0 0 0", SURGE, "1 0 1 0 0 0 0"), (PITCH, SURGE, HEAVE)
    with collect_warnings() as warnings:
        data = read_nemoh(write_box(tmp_path, motions=motions, forces=forces))
    assert data.labels == ["heave", "surge"] and "no force for Box.sway" in warnings[0]
    assert data.added_mass[0] == pytest.approx(np.array([[311 / -2, 321], [211 / -2, 221]]))


def test_a_moment_is_moved_to_the_centre_of_rotation(tmp_path):
    data = read_nemoh(write_box(tmp_path, motions=("2 0 1 0 0 0 -3",), forces=(SURGE, PITCH)))
    assert data.added_mass[0, 0, 0] == pytest.approx(211 + 3 * 111)


def test_many_bodies_wrap_their_rows_and_get_their_own_names(tmp_path):
    data = read_nemoh(write_box(tmp_path, motions=(SURGE, HEAVE, PITCH), bodies=14))
    assert len(set(data.labels)) == 42 and data.labels[4] == "Box_2.heave"
    assert data.added_mass[2, 41, 4] == pytest.approx(4253)


def test_hydrostatics_come_from_the_mesh_without_its_lid(tmp_path):
    assert np.isnan(read_nemoh(write_box(tmp_path)).stiffness[0, 0])
    data = read_nemoh(add_mesh(tmp_path))
    assert data.bodies["Box"] == pytest.approx((4, 1))
    assert data.stiffness[0, 0] == pytest.approx(4 * 9810)
    (tmp_path / "mesh/Kh.dat").write_text("\n".join(map(row, np.eye(6) * 9e4)) + "\n")
    with collect_warnings() as warnings:
        assert read_nemoh(tmp_path).stiffness[0, 0] == pytest.approx(4 * 9810)
    assert "Kh.dat" in warnings[0]


def test_pressures_drop_the_lid_turn_the_mirror_and_add_the_wave(tmp_path):
    write_box(tmp_path, "1 1 1", origin=2.0)
    corners = np.vstack([CORNERS[FACES], CORNERS[FACES] * [1, -1, 1]]).reshape(-1, 3)
    heave = (111 - 111j) / -4  # B - i w A, over the bottom's upward area
    for problem, value in ((1, 50), (2, 60), (3, heave)):
        rows = [row([*corner, abs(value), np.angle(value)]) for corner in corners]
        text = "\n".join(["VARIABLES=", "ZONE N= 16,E = 10", *rows, *["1 2 3 4"] * 10, ""])
        (tmp_path / f"Results/pressure.{problem:5d}.dat").write_text(text)
    found = read_nemoh(tmp_path).pressures(0, 0)
    assert found.area_vectors.sum(axis=0) == pytest.approx([0, 0, -4]) and len(found.centres) == 8
    assert found.excitation[0, 0] == pytest.approx(
        50 * np.exp(2j / 9.81) + 9810 / np.e ** (1 / 9.81)
    )
    edit(tmp_path / "Results/RadiationCoefficients.tec", "1.1100000E+02", "1.5000000E+02")
    with pytest.raises(InputError, match=r"3\.dat, line 3 on.*stale"):
        read_nemoh(tmp_path).pressures(0, 0)
    (tmp_path / "Results/pressure.    1.dat").unlink()
    with pytest.raises(InputError, match="problem 1, at 1 rad/s, is missing"):
        read_nemoh(tmp_path).pressures(0, 0)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("Results/ExcitationForce.tec", " 2.0000000E+00", " 2.5E+00", r"line 4: .* 2\.5 rad/s"),
        ("Results/RadiationCoefficients.tec", " 2.0000000E+00", " 2.5E+00", r"line 4: .* 2\.5"),
        ("Nemoh.cal", "2 0 90", "3 0 180", r"Force.tec, line 9: it has 2 zones"),
        ("Nemoh.cal", "9.81", "9,81", r"Nemoh.cal, line 3: .* decimal points"),
        ("Nemoh.cal", "8 5", "7 5", r"box.DAT, line 9: .* 7 points"),
        ("Nemoh.cal", "8 5", "8 6", r"box.DAT, line 16: .* 6 panels"),
        ("Nemoh.cal", "2 0 90\n--- Post", "", r"Nemoh.cal, line 17: the file ends"),
        ("Results/ExcitationForce.tec", "2.0000000E-01", "NaN", "line 4: NEMOH gave no number"),
        ("Results/ExcitationForce.tec", "2.0000000E-01", "******", "line 4: .* not a number"),
    ],
)
def test_stale_and_damaged_files_are_named_with_their_line(tmp_path, name, old, new, message):
    edit(add_mesh(write_box(tmp_path)) / name, old, new)
    with pytest.raises(InputError, match=message):
        read_nemoh(tmp_path)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("3 1 3", "3 1 4"),
        ("3 1 3", "4 1 4"),
        ("3 1 3", "2 1 2"),
        ("3 1 3", "3 3 2.0944 6.2832"),
        ("2 0 90", "2 0 45"),
        ("2 0 90", "1 0 0"),
    ],
)
def test_results_outrank_an_edited_calculation(tmp_path, old, new):
    clean = read_nemoh(write_box(tmp_path, origin=3.0))
    edit(tmp_path / "Nemoh.cal", old, new)
    with collect_warnings() as warnings:
        data = read_nemoh(tmp_path)
    assert len(warnings) == 1 and "which are used" in warnings[0]
    for name in ("frequencies", "headings", "added_mass", "damping", "excitation"):
        assert getattr(data, name) == pytest.approx(getattr(clean, name))


def test_tables_that_fall_short_of_their_own_count_outrank_nothing(tmp_path):
    edit(write_box(tmp_path) / "Nemoh.cal", "3 1 3", "4 1 4")
    edit(tmp_path / "Results/RadiationCoefficients.tec", '"Motion"', '"Motion",I=4')
    with pytest.raises(InputError, match=r"Coefficients.tec, line 5: .* 3 of 4 frequencies"):
        read_nemoh(tmp_path)


def test_any_part_of_a_case_names_it(tmp_path, monkeypatch):
    add_mesh(write_box(tmp_path))
    shutil.copytree(tmp_path / "Results", tmp_path / "older")
    edit(tmp_path / "older/RadiationCoefficients.tec", "1.1100000E+02", "5.0000000E+01")
    monkeypatch.chdir(tmp_path / "Results")
    for name in (".", "ExcitationForce.tec", tmp_path / "Results", "../mesh/box.DAT"):
        assert read_any(Path(name)).added_mass[0, 0, 0] == 111
    assert read_any(tmp_path / "older").added_mass[0, 0, 0] == 50
    (tmp_path / "Nemoh.cal").unlink()
    for path in (tmp_path, tmp_path / "Results", tmp_path / "Results/ExcitationForce.tec"):
        with pytest.raises(InputError, match=r"no Nemoh\.cal in"):
            read_any(path)


def test_the_mesh_or_else_the_hydrostatics_place_the_body(tmp_path):
    write_box(tmp_path)
    (tmp_path / "Hydrostatics.dat").write_text(
        " XF =   7.000 - XG = 1.0\n YF =  -2.500 - YG = 0.0\n ZF = -0.5 - ZG = 0.0\n"
        " Displacement = 4.0\n Waterplane area = 4.0\n"
    )
    assert read_nemoh(tmp_path).positions == {"Box": (7, -2.5)}
    assert read_nemoh(add_mesh(tmp_path, 12)).positions["Box"] == pytest.approx((12, 0))


def test_a_table_cut_anywhere_is_refused(tmp_path):
    path = write_box(tmp_path) / "Results/ExcitationForce.tec"
    text = path.read_text().rstrip()
    for length in range(len(text)):
        path.write_text(text[:length])
        with pytest.raises(InputError, match=r"ExcitationForce.tec, line \d"):
            read_nemoh(tmp_path)


@pytest.mark.parametrize(
    ("encoding", "change"),
    [
        ("utf-16", lambda text: text.replace("\n", "\r\n")),
        ("utf-8-sig", lambda text: text.replace("\n", " \n\n").upper()),
        ("cp1252", lambda text: "Bouée\n" + text.replace("E+", "D+").rstrip()),
    ],
)
def test_resaved_files_read_the_same(tmp_path, encoding, change):
    clean = read_nemoh(add_mesh(write_box(tmp_path, "3 3 1 3", unit=3)))
    for path in [path for path in tmp_path.rglob("*") if path.is_file()]:
        text = path.read_text()
        path.unlink()
        path.with_name(path.name.upper()).write_bytes(change(text).encode(encoding))
    data = read_nemoh(tmp_path)
    for name in ("frequencies", "added_mass", "damping", "excitation", "stiffness"):
        assert np.array_equal(getattr(data, name), getattr(clean, name))


@pytest.mark.parametrize(
    ("name", "dofs", "frequencies", "heave_stiffness"),
    [
        ("bemio_2body_irf_v2", 12, 40, 77.96688 * 9810),
        ("capytaine_cylinder_v2", 6, 2, 12 * 25 * np.sin(np.pi / 12) * 9810),
        ("capytaine_cylinder_v2/Nemoh_v3.cal", 6, 2, 12 * 25 * np.sin(np.pi / 12) * 9810),
        ("sphere_r2_pressures_v2", 1, 12, 125839),
        ("sphere_r2_pressures_v3", 1, 12, 125839),
        ("sphere_r2_v3_legendre_modes", 4, 12, 125839),
        ("wecsim_rm3_2body_v3", 12, 260, 91 * 36 * np.sin(np.pi / 36) * 9810),
        ("wecsim_sphere_r5_v2", 6, 420, 769964.6),
        ("wecsim_sphere_r5_v3", 6, 420, 769964.6),
    ],
)
def test_other_peoples_cases_read(name, dofs, frequencies, heave_stiffness):
    with collect_warnings() as warnings:
        data = read_nemoh(outside_data(f"nemoh/{name}"))
    heave = data.find_dof("heave", "1")
    assert data.added_mass.shape == (frequencies, dofs, dofs)
    assert data.stiffness[heave, heave] == pytest.approx(heave_stiffness, rel=1e-4)
    assert bool(warnings) == ("2body" in name)


@pytest.mark.parametrize("version", [2, 3])
def test_integrated_pressures_give_nemohs_own_forces(version):
    data = read_nemoh(outside_data(f"nemoh/sphere_r2_pressures_v{version}"))
    found = data.pressures(0, 0)
    impedance = found.heave @ found.area_vectors[:, 2]
    assert impedance.real == pytest.approx(data.damping[:, 0, 0], rel=1e-4)
    assert -impedance.imag / data.frequencies == pytest.approx(data.added_mass[:, 0, 0], rel=1e-4)
    force = -found.excitation @ found.area_vectors[:, 2]
    assert force == pytest.approx(data.excitation[:, 0, 0], rel=1e-4)


def test_a_missing_total_is_rebuilt_and_a_changed_density_is_caught(tmp_path):
    folder = shutil.copytree(
        outside_data("nemoh/wecsim_sphere_r5_v3"), tmp_path / "case", copy_function=shutil.copyfile
    )
    (folder / "Results").chmod(0o755)
    total = read_nemoh(folder).excitation
    edit(folder / "Nemoh.cal", "1000.", "1025.")
    with collect_warnings(), pytest.raises(InputError, match=r"Force.tec, line 9: .*density"):
        read_nemoh(folder)
    edit(folder / "Nemoh.cal", "1025.", "1000.")
    (folder / "Results/ExcitationForce.tec").unlink()
    assert relative_error(read_nemoh(folder).excitation, total) < 1e-4
