"""WAMIT files of our own making, with SI values worked out from the manual's definitions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flexbuoy import InputError
from flexbuoy.support import FREEDOMS, collect_warnings
from flexbuoy_plugins.formats.capytaine.files import read_capytaine, write_capytaine
from flexbuoy_plugins.formats.coefficients.data import Body, HydroData
from flexbuoy_plugins.formats.wamit.export import write_wamit
from flexbuoy_plugins.formats.wamit.files import read_wamit
from flexbuoy_plugins.hydro.wamit import Wamit
from flexbuoy_plugins.tools.hydro.sources import read_any

PERIODS = (8.0, 4.0, 2.0)
PAIRS = {(3, 3): 5.0, (3, 5): 0.5, (5, 3): 0.25, (5, 5): 7.0}
HEADER = """ WAMIT Version 7.2
   Period       Time           RAD      DIFF  (max iterations)
    0.0000    10:08:54          -1
    8.0000    10:08:55          -1      -1
    4.0000    10:08:56          -1      -1
    2.0000    10:08:57          -1      -1
 Gravity:     9.80000                Length scale:        2.00000
 Water depth:        30.00000       Water density:     1000.00000
 XBODY =    0.0000 YBODY =    0.0000 ZBODY =   -1.0000 PHIBODY =   0.0
 Volumes (VOLX,VOLY,VOLZ):           12.0000      12.0000      12.0000
 C(3,3),C(3,4),C(3,5):   3.0000       0.0000      0.50000
 C(4,4),C(4,5),C(4,6):                1.0000       0.0000       0.0000
        C(5,5),C(5,6):                             2.0000       0.0000
"""
GDF = "hull\n2.0 9.8 ULEN GRAV\n0 0\n1\n0 0 1\n1 0 1\n1 0 -2\n0 0 -2\n"
POT = "run\n30. HBOT\n1 1\n3\n8 4 2\n1\n0\n1\nC:\\runs\\Hull.GDF\n0 0 -1 0 XBODY\n0 0 1 0 1 0\n"


def write_run(folder, suffixes=".out .1 .3 .hst", column=lambda period: period):
    """Heave and pitch, two headings, ULEN = 2."""
    one = [f" {0:13.6E} {i:5} {j:5} {value:13.6E}" for (i, j), value in PAIRS.items()]
    out = [HEADER, " Wave period = zero    Wavenumber = infinite", "  ADDED-MASS COEFFICIENTS"]
    out += [f" {i:5} {j:5} {value:13.6E}" for (i, j), value in PAIRS.items()]
    three = []
    for period in PERIODS:
        out += [" " + "*" * 72, f" Wave period (sec) = {period:13.6E}   Wavenumber (kL) = 1.0"]
        out += ["  ADDED-MASS AND DAMPING COEFFICIENTS", "  I  J  A(I,J)  B(I,J)", ""]
        for (i, j), value in PAIRS.items():
            out.append(f" {i:5} {j:5} {value * period:13.6E} {value / 10:13.6E}")
            one.append(f" {column(period):13.6E}{out[-1]}")
        out.append("  DIFFRACTION EXCITING FORCES AND MOMENTS")
        for heading in (0, 90):
            out += [f"  Wave Heading (deg) : {heading:6}", "  I  Mod[Xh(I)]  Pha[Xh(I)]"]
            for i in (3, 5):
                size = i + heading / 90
                out.append(f" {i:5} {size:13.6E} {30:6}")
                parts = " ".join(f"{x:13.6E}" for x in (size, 30, size * 0.75**0.5, size / 2))
                three.append(f" {column(period):13.6E} {heading:13.6E} {i:5} {parts}")
    stiffness = {(3, 3): 3, (3, 5): 0.5, (5, 3): 0.5, (5, 5): 2, (4, 4): 1}
    hst = [
        f" {i:5} {j:5} {stiffness.get((i, j), 0):13.6E}" for i in range(1, 7) for j in range(1, 7)
    ]
    files = {".out": out, ".1": one, ".3": three, ".2": three, ".hst": hst}
    for suffix in suffixes.split():
        (folder / f"run{suffix}").write_text("\n".join(files[suffix]) + "\n")
    return folder / "run"


def read(path, **options):
    with collect_warnings() as warnings:
        return read_wamit(path, **options), " ".join(warnings)


def assert_is_the_run(data):
    data = data.with_density(1000)
    assert data.labels == ["heave", "pitch"]
    assert data.frequencies == pytest.approx(2 * np.pi / np.array(PERIODS), rel=1e-6)
    matrix = 1000 * np.array([[5 * 2**3, 0.5 * 2**4], [0.25 * 2**4, 7 * 2**5]])
    assert data.infinite_added_mass == pytest.approx(matrix)
    assert data.added_mass[1] == pytest.approx(4 * matrix)
    assert data.damping[1] == pytest.approx(matrix / 10 * np.pi / 2, rel=1e-6)
    force = 9800 * np.array([[3 * 2**2, 5 * 2**3], [4 * 2**2, 6 * 2**3]])
    assert data.excitation[1] == pytest.approx(force * np.exp(-1j * np.pi / 6), rel=1e-6)
    assert data.stiffness == pytest.approx(9800 * np.array([[3 * 4, 4], [4, 2 * 16]]))


@pytest.mark.parametrize("suffixes", [".out", ".out .1", ".out .1 .3 .hst", ".out .1 .2"])
def test_the_report_gives_si_values_and_the_water(tmp_path, suffixes):
    stem = write_run(tmp_path, suffixes)
    for path in (stem, tmp_path, tmp_path / "run.out"):
        data, warnings = read(path)
        assert_is_the_run(data)
        assert (data.density, data.depth, data.bodies["body1"].volume) == (1000, 30, 12)
        assert not warnings


def test_bare_numeric_files_warn_of_each_default_until_it_is_given(tmp_path):
    stem = write_run(tmp_path, ".1 .3 .hst")
    data, warnings = read(stem)
    assert all(f"hydro.{key}" in warnings for key in ("length_scale", "gravity", "first_column"))
    assert data.density is data.depth is None
    with collect_warnings() as warnings:
        assert_is_the_run(
            Wamit(path=stem, length_scale=2, gravity=9.8, first_column="period").read()
        )
    assert not warnings


def wavenumber(period):
    value = 1.0
    for _ in range(200):
        value = (2 * np.pi / period) ** 2 / 9.8 / np.tanh(30 * value)
    return value


@pytest.mark.parametrize(
    ("number", "column"),
    [
        (1, lambda period: period),
        (2, lambda period: 2 * np.pi / period),
        (3, lambda period: 2 * (2 * np.pi / period) ** 2 / 9.8),
        (4, lambda period: 2 * wavenumber(period)),
    ],
)
def test_the_first_column_is_learned_from_the_inputs_or_the_report(tmp_path, number, column):
    stem = write_run(tmp_path, ".1 .3 .hst", column)
    (tmp_path / "other.cfg").write_text(f"! IPEROUT=1\n iperin=2\n IPEROUT = {number} (output)\n")
    (tmp_path / "other.pot").write_text(POT)
    (tmp_path / "hull.gdf").write_text(GDF)
    data, warnings = read(stem)
    assert_is_the_run(data)
    assert (data.depth, data.bodies["body1"].draft, warnings) == (30, 3, "")
    (tmp_path / "other.cfg").unlink()
    assert_is_the_run(read(write_run(tmp_path, ".out"))[0])


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\n", "\n\n").encode("utf-8-sig"),
        lambda text: text.replace("E+", "D+").replace("E-", "D-").replace("ADDD", "ADDE").encode(),
        lambda text: text.lower().rstrip().encode(),
        lambda text: ("Our buoy\n" + text.replace(".", ",").replace("   ", "\t")).encode(),
    ],
)
@pytest.mark.parametrize("suffixes", [".out", ".1 .3 .hst"])
def test_resaved_files_read_the_same(tmp_path, resave, suffixes):
    write_run(tmp_path, suffixes)
    for path in list(tmp_path.iterdir()):
        path.write_bytes(resave(path.read_text()))
        path.rename(path.with_name(path.name.upper()))
    assert_is_the_run(read(tmp_path, length_scale=2, gravity=9.8)[0])


@pytest.mark.parametrize("suffix", [".out", ".1", ".3", ".hst"])
def test_a_file_cut_at_any_line_or_inside_one_is_named(tmp_path, suffix):
    write_run(tmp_path, ".out" if suffix == ".out" else ".1 .3 .hst")
    path = tmp_path / f"run{suffix}"
    text = path.read_text()
    ends = [index for index, letter in enumerate(text) if letter == "\n"][len(text) // 150 + 2 :]
    for end in [end + 1 for end in ends[:-1]] + [end - 5 for end in ends] + [ends[-1] - 1]:
        path.write_text(text[:end])
        with pytest.raises(InputError, match=rf"run\{suffix}, line \d+"):
            read(tmp_path)


@pytest.mark.parametrize(
    ("suffix", "old", "new", "message"),
    [
        (".1", "4.000000E+01", "4.100000E+01", r"run\.1, line 5: .*stale"),
        (".1", "4.000000E+01", "NaN", r"run\.1, line 5: .*not a number"),
        (".1", "4.000000E+01", "************", r"run\.1, line 5"),
        (".3", " 2.000000E+00  ", " 2.100000E+00  ", r"run\.3, line \d+: .*stale"),
        (".3", "2.598076E+00", "2.898076E+00", r"run\.3, line \d+: .*stale"),
        (".hst", "3.000000E+00", "3.300000E+00", r"run\.hst, line 15: .*stale"),
        (".out", "9.80000", "32.1740", "not in metres"),
    ],
)
def test_stale_and_damaged_files_are_named(tmp_path, suffix, old, new, message):
    write_run(tmp_path)
    path = tmp_path / f"run{suffix}"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read(tmp_path)


def test_results_outrank_edited_inputs_and_fields_must_agree(tmp_path):
    stem = write_run(tmp_path)
    (tmp_path / "run.pot").write_text(POT.replace("30.", "-1."))
    data, warnings = read(stem)
    assert data.depth == 30
    assert "run.pot has a water depth of inf" in warnings
    with pytest.raises(InputError, match=r"length_scale = 1, but run\.out has 2"):
        read(stem, length_scale=1)
    with pytest.raises(InputError, match="first_column"):
        read(stem, first_column="frequency")


def test_paths_that_name_no_single_run(tmp_path):
    write_run(tmp_path, ".1")
    for name, message in (("run", "forces are missing"), ("run.out", "no such"), ("x", "no WAMIT")):
        with pytest.raises(InputError, match=message):
            read(tmp_path / name)
    (tmp_path / "other.out").write_text("something else\n")
    with pytest.raises(InputError, match="several runs"):
        read(tmp_path)
    with pytest.raises(InputError, match="is not WAMIT's"):
        read(tmp_path / "other.out")


@pytest.mark.parametrize(("density", "factor"), [(1000, 1), (1.025, 1000), (1, 1025)])
def test_the_force_file_gives_mass_and_external_damping(tmp_path, density, factor):
    stem = write_run(tmp_path, ".1 .3 .hst")
    matrix = np.arange(36).reshape(6, 6)
    rows = "\n".join(" ".join(map(str, row)) for row in matrix)
    (tmp_path / "run.frc").write_text(
        f"t\n1 0 1 0\n{density}\n0 0 0\n1 IMASS\n{rows}\n1\n{rows}\n0\n0\n"
    )
    data, _ = read(stem)
    assert data.mass == pytest.approx(factor * matrix[2::2, 2::2])
    assert data.structural_damping == pytest.approx(data.mass)
    assert data.structural_stiffness is None


def write_limits(folder, limits):
    waves = [(0.4, 144.5), (0.8, 145.5), (1.2, 145.8)]
    rows = [f"{marker} 3 3 {value}" for marker, value in limits.items()]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "b.1").write_text("\n".join(rows + [f"{k} 3 3 {a} 0.02" for k, a in waves]))
    (folder / "b.3").write_text("\n".join(f"{k} 0.0 3 1.0 0.0 1.0 0.0" for k, _ in waves))
    return folder


@pytest.mark.parametrize(
    ("column", "limits", "expected", "words"),
    [
        ("deep-wavenumber", {0: 150.0, -1: 146.0}, 146, ""),
        ("frequency", {0: 146.0, -1: 150.0}, 146, ""),
        ("period", {0: 146.0, -1: 150.0}, 146, ""),
        ("period", {0: 150.0, -1: 146.0}, 146, "swapped"),
        ("period", {0: 145.9}, None, "left out"),
        ("frequency", {0: 144.0}, None, "left out"),
    ],
)
def test_infinite_frequency_is_told_from_zero(tmp_path, column, limits, expected, words):
    path = write_limits(tmp_path, limits)
    data, warnings = read(path, first_column=column, length_scale=1, gravity=9.81)
    limit = data.infinite_added_mass
    assert (None if limit is None else limit.item() / 1025) == expected
    assert words in warnings and bool(warnings) == bool(words)


@pytest.mark.parametrize(("kind", "wavenumber"), [(2, 0.4), (5, 2 * np.pi / 1.2)])
def test_a_hams_case_gives_its_depth_first_column_and_mass(tmp_path, kind, wavenumber):
    results = write_limits(tmp_path / "Output/Wamit_format", {})
    (results / "b.1").rename(results / "AmssDamp.1")
    (results / "b.3").rename(results / "ExcForce.3")
    (tmp_path / "Input").mkdir()
    (tmp_path / "Input/ControlFile.in").write_text(
        f"HAMS\n Waterdepth 2.D0\n Input_frequency_type 3\n Output_frequency_type {kind} # x\n"
    )
    matrix = "\n".join(" ".join(map(str, row)) for row in 500 * np.eye(6))
    (tmp_path / "Input/Hydrostatic.in").write_text(f" Body Mass Matrix:\n{matrix}\n")
    for path in (tmp_path, results / "ExcForce.3"):
        data = read_any(path)
        expected = np.sqrt(9.80665 * wavenumber * np.tanh(2 * wavenumber))
        assert (data.depth, data.mass.item()) == (2, 500)
        assert data.frequencies[0] == pytest.approx(expected)


def test_the_command_takes_the_first_column(command, tmp_path):
    output = command("hydro", write_limits(tmp_path, {}), "--first-column", "frequency")[1]
    assert "from 0.4 to 1.2 rad/s" in output and "IPEROUT" not in output


def test_the_exciting_force_may_come_in_two_parts(tmp_path):
    stem = write_run(tmp_path, ".1 .3 .hst")
    rows = np.loadtxt(tmp_path / "run.3")
    (tmp_path / "run.3").unlink()
    for suffix, share in ((".3sc", -0.5), (".3fk", 1.5)):
        np.savetxt(f"{stem}{suffix}", rows * [1, 1, 1, abs(share), 1, share, share])
    assert_is_the_run(read(stem, length_scale=2, gravity=9.8)[0])


def test_version_6_gives_only_the_height_of_the_centre_of_gravity(tmp_path):
    masses = []
    for centre in ("0.5 0.0 -1.0", "-1.0"):
        path = write_run(tmp_path, ".out").with_suffix(".out")
        lines = (
            f" Center of Buoyancy (Xb,Yb,Zb): 0.5 0.0 -0.7\n Center of Gravity (Xg,Yg,Zg): {centre}"
            "\n Radii of gyration: 2.0 0.0 0.0\n 0.0 2.0 0.0\n 0.0 0.0 2.0\n"
        )
        path.write_text(path.read_text().replace(HEADER, HEADER + lines))
        masses.append(read(path)[0].mass)
    assert masses[0] == pytest.approx(12000 * np.array([[1, -0.5], [-0.5, 4]]))
    assert masses[1] == pytest.approx(masses[0])


def test_a_body_is_placed_by_its_origin_turn_and_centre_of_buoyancy(tmp_path):
    stem = write_run(tmp_path, ".1 .3")
    (tmp_path / "run.pot").write_text(POT.replace("0 0 -1 0", "10 5 -1 90"))
    assert read(stem)[0].positions["body1"] == pytest.approx((10, 5))
    (tmp_path / "hull.gdf").write_text("hull\n2 9.8\n0 1\n1\n2 0 0\n2 1 0\n4 1 0\n4 0 0\n")
    assert read(stem)[0].positions["body1"] == pytest.approx((10, 8))
    out = write_run(tmp_path, ".out").with_suffix(".out")
    text = out.read_text().replace("XBODY =    0.0", "XBODY =   -7.0")
    out.write_text(text.replace(" C(3,3)", " Center of Buoyancy (Xb,Yb,Zb): 1.0 2.0 0.0\n C(3,3)"))
    assert read(stem)[0].positions["body1"] == pytest.approx((-6, 2))


@st.composite
def coefficient_sets(draw):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    bodies, dofs = {}, []
    for number in range(1, draw(st.integers(1, 3)) + 1):
        name = f"body{number}"
        bodies[name] = Body(*(draw(st.none() | st.floats(0.01, 1e4)) for _ in range(2)))
        rigid = draw(st.sets(st.sampled_from(FREEDOMS), min_size=1))
        dofs += [(name, motion) for motion in FREEDOMS if motion in rigid]
        dofs += [(name, f"mode{7 + index}") for index in range(draw(st.integers(0, 3)))]
    count, size = draw(st.integers(1, 4)), len(dofs)
    headings = np.array(sorted(draw(st.sets(st.sampled_from([-30, 0, 22.5, 180.0]), min_size=1))))
    names = "infinite_added_mass", "stiffness", "mass", "structural_stiffness", "structural_damping"
    return HydroData(
        source=None,
        positions={name: tuple(random.normal(size=2)) for name in bodies if draw(st.booleans())},
        bodies=bodies,
        dofs=tuple(dofs),
        frequencies=np.cumsum(random.uniform(0.1, 1, count)),
        headings=headings,
        added_mass=random.normal(size=(count, size, size)),
        damping=random.normal(size=(count, size, size)),
        excitation=random.normal(size=(count, len(headings), size, 2)) @ [1, 1j],
        density=draw(st.sampled_from([None, 998.2])),
        gravity=draw(st.sampled_from([9.81, 9.80665])),
        depth=draw(st.sampled_from([None, 12.5, np.inf])),
        **{name: random.normal(size=(size, size)) for name in names if draw(st.booleans())},
    )


@pytest.mark.parametrize(
    ("write", "reader"), [(write_wamit, read_wamit), (write_capytaine, read_capytaine)]
)
@given(data=coefficient_sets())
def test_exports_read_back(tmp_path, write, reader, data):
    with collect_warnings() as warnings:
        back = reader(write(data, tmp_path / "set.v2")[0])
    assert not warnings
    assert (back.dofs, list(back.bodies)) == (data.dofs, list(data.bodies))
    for name, body in data.bodies.items():
        assert tuple(back.bodies[name]) == pytest.approx(tuple(body))
        assert back.positions.get(name) == pytest.approx(data.positions.get(name))
    for name in (
        *("frequencies", "headings", "added_mass", "damping", "excitation", "infinite_added_mass"),
        *("stiffness", "mass", "structural_stiffness", "structural_damping"),
        *("density", "gravity", "depth"),
    ):
        value, expected = getattr(back, name), getattr(data, name)
        assert value is None if expected is None else value == pytest.approx(expected, rel=1e-8)


def test_an_export_keeps_off_a_real_run(tmp_path):
    stem = write_run(tmp_path)
    with pytest.raises(InputError, match="already has this name"):
        write_wamit(read(stem)[0], stem)
