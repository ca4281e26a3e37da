"""Test tables are read as they are meant, and give back the constants that made them."""

import json
import tomllib
from pathlib import Path

import numpy as np
import pytest

from flexbuoy import InputError
from flexbuoy._case.components import from_table
from flexbuoy.support import collect_warnings
from flexbuoy_plugins import fit_material
from flexbuoy_plugins.formats.stress_curves import Layout, read_curves
from flexbuoy_plugins.formats.stress_tests import TESTS
from flexbuoy_plugins.tools.fit.specimen import nominal_stress
from helpers import outside_data, warned

RUBBER = {"type": "neo-hookean", "shear_modulus": 4e5}


def material_of(table):
    return from_table("material", table, Path())


def table_of(folder, law, tests=TESTS, stretch=None):
    """A file of what a law, given as its table, does in some tests."""
    stretch = np.linspace(1, 3, 12) if stretch is None else np.asarray(stretch, float)
    rows = [
        f"{test},{x:.17g},{stress:.17g}\n"
        for test in tests
        for x, stress in zip(stretch, nominal_stress(material_of(law), test, stretch), strict=True)
    ]
    return written(folder, "test,stretch,stress (Pa)\n" + "".join(rows))


def written(folder, text):
    (path := folder / "tests.csv").write_text(text, "utf-8")
    return path


@pytest.mark.parametrize(
    "law",
    [
        {"type": "linear", "youngs_modulus": 2e9, "poisson_ratio": 0.42},
        RUBBER,
        {"type": "mooney-rivlin", "c10": 2e5, "c01": 3e4},
        {"type": "yeoh", "c10": 2e5, "c20": -2e3, "c30": 90},
        {"type": "gent", "shear_modulus": 4e5, "jm": 25},
        {"type": "ogden", "mu": [-1e4, 6.3e5, 1.2e3], "alpha": [-2, 1.3, 5]},
    ],
    ids=lambda law: law["type"],
)
def test_known_constants_are_recovered(tmp_path, law):
    stretch = np.linspace(1, 1.1 if law["type"] == "linear" else 3, 12)
    fit = fit_material(table_of(tmp_path, law, stretch=stretch), type=law["type"])
    for key in law.keys() - {"type"}:
        assert fit.table[key] == pytest.approx(law[key], rel=1e-5)
    assert fit.material.tested_stretch == stretch[-1]
    assert material_of(tomllib.loads(fit.line)["material"]) == fit.material
    assert len(fit.warnings) == (law["type"] == "gent")


def test_ogden_fits_treloars_rubber_within_five_percent_of_each_tests_peak():
    path = outside_data("reference/treloar-rubber/stress.csv")
    fit = fit_material(path)
    assert fit.table["type"] == "ogden" and fit.constants == 6 and fit.warnings == []
    assert fit.material.tested_stretch == 4.44 and len(fit.others) == 5
    for curve, thinning in zip(fit.curves, (0.5, 1, 2), strict=True):
        x, terms = curve.stretch, zip(fit.table["mu"], fit.table["alpha"], strict=True)
        miss = sum(mu * (x**a - x ** (-thinning * a)) / x for mu, a in terms) - curve.stress
        over_peak, pointwise = (
            np.sqrt(np.mean((miss / scale) ** 2)) for scale in (curve.stress.max(), curve.stress)
        )
        assert over_peak < 0.05
        expected = {"rms_over_peak": over_peak, "rms_pointwise": pointwise}
        assert fit.errors[curve.test] == pytest.approx(expected)
    # Without the biaxial test, no term is taken that only such a test could weigh.
    assert min(fit_material(uniaxial=path, type="ogden").table["alpha"]) > 0


def test_a_comparison_chooses_the_simplest_law_that_fits(tmp_path):
    fit = fit_material(table_of(tmp_path, RUBBER))
    assert fit.table == RUBBER | {"tested_stretch": 3} and fit.warnings == []
    others = {other.table["type"]: other for other in fit.others}
    assert warned(others["ogden"], "only 1 of the 3 terms")
    assert warned(others["gent"], "do not give jm") and warned(others["linear"], "misses the")


def test_thousands_of_noisy_rows_are_averaged(tmp_path):
    x = np.linspace(1, 3, 5000)
    stress = 0.4 * (x - x**-5) + np.random.default_rng(0).normal(0, 0.01, len(x))
    np.savetxt(path := tmp_path / "log.txt", np.column_stack([x, stress]))
    fit = fit_material(biaxial=path, type="neo-hookean", measure="stretch", stress_unit="MPa")
    assert fit.material.shear_modulus == pytest.approx(4e5, rel=2e-3) and fit.warnings == []


def test_instability_is_named_within_the_data_and_past_it(tmp_path):
    """This law's biaxial true stress peaks at a stretch of 1.995."""
    law = {"type": "yeoh", "c10": 2e5, "c20": -8e3}
    for reach, place in ((2.1, "within"), (1.8, "past"), (1.3, None)):
        path = table_of(tmp_path, law, stretch=np.linspace(1, reach, 9))
        fit = fit_material(path, type="yeoh")
        if place:
            (limit,) = (limit for limit in fit.limits if limit.test == "biaxial")
            assert limit.stretch == pytest.approx(1.995, abs=0.005)
            assert warned(fit, f"biaxial stretch of {limit.stretch:.3g}, {place}")
        else:
            assert fit.warnings == []


@pytest.mark.parametrize(
    ("kind", "tests", "stretch", "words"),
    [
        ("yeoh", ["uniaxial", "planar"], None, "no biaxial test"),
        ("yeoh", ["biaxial"], [1, 1.1, 1.5, 2, 2.5], "4 points are too few for the 3 constant"),
        ("neo-hookean", TESTS, [1, 2, 2.5, 3], "smallest strain tested is 100%"),
        ("linear", ["biaxial"], None, "cannot give poisson_ratio"),
        ("mooney-rivlin", ["planar"], None, "only the sum"),
    ],
)
def test_what_the_tests_cannot_tell_is_warned_of(tmp_path, kind, tests, stretch, words):
    assert warned(fit_material(table_of(tmp_path, RUBBER, tests, stretch), type=kind), words)


@pytest.mark.parametrize(
    ("text", "layout"),
    [
        ("stretch,nominal_stress_MPa\n1,0\n1.25,0.2\n1.5,0.3", {}),
        ("Stress (K Pa);Strain (%)\n0;0\n200,0;25\n300,0;50", {}),
        ("strain_%\tstress [N/mm²]\n0\t0\n25\t0.2\n50\t0.3", {}),
        ("Time,Tensile strain,Load,Stress\n(s),(%),(N),(MPa)\n0,0,0,0\n1,25,4,.2\n2,50,6,.3", {}),
        ("Strain,Stress\n%,MPa\n0,0\n25,0.2\n50,0.3", {}),
        ("strain,strain rate,true stress (MPa)\n0,1,0\n0.25,1,0.25\n0.5,1,0.45", {}),
        ("true strain,Stress (true) (MPa)\n0,0\n0.22314355,0.25\n0.4054651,0.45", {}),
        ("λ,true_stress_MPa,stress_MPa,note\n1,0,0\n1.25,9,0.2,slipped\n1.5,9,0.3", {}),
        ("Mode,stretch,stress_kPa\nPure shear,1,0\n,1.25,200\n,1.5,300\nEqui-biaxial,2,9", {}),
        ("test,stretch,stress_kPa\n7,1,0\n7,1.25,200\n7,1.5,300", {}),
        ("0 0\n25 200\n50 300", {"measure": "percent", "stress_unit": "kpa"}),
        (
            "x,load (Pa),load (kPa)\n1,0,0\n1.25,1,200\n1.5,2,300",
            {"measure": "stretch", "stretch_column": "1", "stress_column": "load (kPa)"},
        ),
    ],
)
def test_a_table_is_read_however_it_is_headed(tmp_path, text, layout):
    with collect_warnings() as warnings:
        (curve,) = read_curves(written(tmp_path, text), "planar", Layout(**layout))
    assert curve.stretch == pytest.approx([1.25, 1.5]) and curve.stress == pytest.approx([2e5, 3e5])
    assert curve.test == "planar" and warnings == []


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "stretch,stress_MPa\n1,0\n1.5,.3\n2,.5\n1.5,.2\n1.1,0",
            "line 5: .* loading and unloading",
        ),
        ("strain,stress_MPa\n0,0\n2,.3\n5,.5", "strain = 5 is read as 500%"),
    ],
)
def test_a_doubtful_table_is_warned_of(tmp_path, text, words):
    with pytest.warns(UserWarning, match=words):
        read_curves(written(tmp_path, text), "uniaxial", Layout())


def test_falling_rows_and_compression_are_no_loop(tmp_path):
    path = table_of(tmp_path, RUBBER, ["uniaxial"], [2, 1.5, 1.1, 1, 0.9, 0.5, 0.25])
    fit = fit_material(path, type="neo-hookean")
    assert fit.table == RUBBER | {"tested_stretch": 2} and not warned(fit, "turns back")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("stretch,stress\n1,0\n2,1", "what unit is stress in.*--stress-unit"),
        ("stretch,stress (N)\n1,0\n2,1", "what unit is 'stress \\(N\\)'"),
        ("1,0\n2,1", "what is column 1.*--measure"),
        ("strain,stress_MPa\n0,0\n25,1", "reaches 25.*--measure"),
        ("elongation,stress_MPa\n0,0\n0.5,1", "--measure"),
        ("elongation (mm),stress_MPa\n0,0\n5,1", "gauge length"),
        ("stretch,force\n1,0\n2,1", "which column is the stress.*stretch, force"),
        (
            "stretch 1,stretch 2,stress_MPa\n1,1,0\n2,1,1",
            "--stretch-column.*stretch 1, stretch 2.$",
        ),
        ("stretch,stress_MPa\n0,0\n0.5,1", "line 2: stretch = 0"),
        ("stretch,stress_MPa\n0.1,0.2\n0.5,1", "strain is not called stretch"),
        ("strain (-),stress_MPa\n1,0\n1.5,1", "call it so"),
        ("stretch,stress_MPa\n1,0\n2,n/a\n3,1", "line 3: stress_MPa = 'n/a'"),
        ('stretch,stress_kPa\n1,0\n2,950\n3,"1,040"', "line 4: .* thousands"),
        ("stretch;stress_kPa\n1;0\n2;950,5\n3;1.040,25", "line 4: .* thousands"),
        ("stretch,stress_MPa\n1,0\n2,0", "no row with both"),
        ("stretch,stress_MPa\n1,0\n2,4e5", "more than any material bears"),
        ("stretch,stress_Pa\n1,0\n2,0.7\n3,1.1", "only with .* Check the unit"),
        ("stretch,stress_MPa\n1,0\n2,1", "2 constants, and the tests only 1"),
        ("test,stretch,stress_MPa\nplanar,1,0\nplanar,2,1", "no row is uniaxial"),
        ("test,stretch,stress_MPa\nuniaxial,2,1\nshear,2,1", "line 3: test = 'shear': unknown"),
    ],
)
def test_what_cannot_be_known_is_asked_for(tmp_path, text, words):
    with pytest.raises(InputError, match=f"tests.csv.*{words}"):
        fit_material(uniaxial=written(tmp_path, text), type="mooney-rivlin")


def test_bad_arguments_are_refused(tmp_path):
    path = table_of(tmp_path, RUBBER)
    (bare := tmp_path / "bare.csv").write_text("stretch,stress_MPa\n1,0\n2,1")
    (crushed := tmp_path / "crushed.csv").write_text("stretch,stress_MPa\n1,0\n0.5,-1")
    (large := tmp_path / "large.csv").write_bytes(b"1,2\n" * 2_600_000)
    for arguments, words in [
        ({}, "nothing to fit"),
        ({"path": bare}, "which test is this"),
        ({"biaxial": crushed}, "Give a test in tension"),
        ({"path": large}, "limit of 10 MB"),
        ({"path": path, "planar": bare}, "holds a planar test too"),
        ({"path": path, "type": "ogdan"}, "Did you mean 'ogden'"),
        ({"path": path, "terms": 7}, "--terms 7"),
        ({"path": path, "type": "yeoh", "terms": 2}, "only for ogden"),
        ({"path": path, "stress_unit": "tons"}, "--stress-unit tons"),
    ]:
        with pytest.raises(InputError, match=words):
            fit_material(**arguments)


def test_the_command_prints_a_line_to_paste_and_keeps_an_earlier_picture(command, tmp_path):
    path = table_of(tmp_path, RUBBER)
    Path("fit.png").write_text("mine")
    status, output, error = command("fit", "--uniaxial", path, "--planar", path, "--terms=1")
    assert status == 0 and "earlier-1" in error and Path("earlier-1/fit.png").read_text() == "mine"
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")
    (line,) = (line for line in output.splitlines() if line.startswith("material"))
    assert tomllib.loads(line)["material"] == RUBBER | {"tested_stretch": 3}
    assert "mooney-rivlin" in output and "Warning: There is no biaxial" in output

    summary = json.loads(command("fit", path, "--type=Neo-Hookean", "--json", "--no-plot")[1])
    assert summary["line"] == line and summary["plot"] is None
    assert summary["tests"]["biaxial"]["points"] == 11
    status, output, error = command("fit", path, "--type=neo-hookean", "--plot=fit.png/fit.png")
    assert status == 2 and line in output and "cannot write it" in error
    assert command("fit", path, "--plot", path)[0] == 2


def test_the_table_shows_a_small_error_as_it_is(command, tmp_path):
    nearly = {"type": "mooney-rivlin", "c10": 2e5, "c01": 10.0}
    arguments = "fit", table_of(tmp_path, nearly), "--type=neo-hookean", "--no-plot"
    errors = json.loads(command(*arguments, "--json")[1])["errors"]
    wanted = [100 * error for test in errors.values() for error in test.values()]
    (row,) = (one for one in command(*arguments)[1].splitlines() if one.startswith("neo-hookean"))
    assert 0 < max(wanted) < 0.05
    assert [float(word.strip("()")) for word in row.split()[2:-1]] == pytest.approx(wanted, 0.05)


def test_the_picture_shows_the_points_the_law_and_its_limit(tmp_path):
    law = {"type": "yeoh", "c10": 2e5, "c20": -8e3}
    fit = fit_material(table_of(tmp_path, law, ["uniaxial"], np.linspace(1, 2, 12)), type="yeoh")
    uniaxial, _, biaxial = fit.plot().axes[:3]
    drawn = {line.get_label(): line.get_data() for line in uniaxial.lines}
    assert drawn["measured"][1] == pytest.approx(fit.curves[0].stress / 1e6)
    assert np.interp(drawn["measured"][0], *drawn["yeoh"]) == pytest.approx(
        drawn["measured"][1], rel=1e-3
    )
    (limit,) = (line for line in biaxial.lines if line.get_label() == "unstable")
    assert limit.get_xdata()[0] == pytest.approx(1.995, abs=0.005)
    assert biaxial.get_title() == "Biaxial: not tested"
