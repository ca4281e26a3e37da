"""Seas from measured and tabulated spectra."""

from datetime import datetime

import numpy as np
import pytest

from flexbuoy import InputError
from flexbuoy.support import collect_warnings
from flexbuoy.testing import check_sea
from flexbuoy_plugins.seas.measured import SpectrumFile
from flexbuoy_plugins.seas.spectra import Bretschneider
from helpers import RIGID, expected_power, outside_data, simulation

NDBC = """#YY MM DD hh mm .05 .10 .15
2020 01 01 00 40 0 5 0
2020 01 01 01 40 999.00 999.00 999.00
2020 01 01 02 40 0 20 0
"""
ROWS = "0.05,0\n0.1,5\n0.15,0\n"


@pytest.fixture
def sea(tmp_path):
    def from_text(text, **fields):
        (tmp_path / "spectrum.txt").write_text(text)
        return SpectrumFile(path=tmp_path / "spectrum.txt", **fields)

    return from_text


@pytest.mark.parametrize("components", [8, 256])
def test_height_is_that_of_a_real_record(components):
    path = outside_data("seas/ndbc_swden_2018-01.txt")
    hertz = np.array(path.read_text().split("\n")[0].split()[5:], float)
    expected = 4 * np.trapezoid(np.loadtxt(path)[99, 5:], hertz) ** 0.5
    waves = SpectrumFile(path=path, record=100, components=components).waves()
    assert waves.height == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    "record", [3, "2020-01-01 02:40", "2020-01-01T03:40+01:00", datetime(2020, 1, 1, 2, 40)]
)
def test_a_record_by_number_or_time(sea, record):
    chosen = sea(NDBC, record=record)
    check_sea(chosen)
    assert chosen.waves().height == pytest.approx(4)
    assert chosen.waves().peak_frequency == pytest.approx(0.2 * np.pi, rel=0.01)


def test_the_mean_spectrum_comes_with_a_warning(sea):
    with collect_warnings() as warnings:
        assert sea(NDBC).waves().height == pytest.approx(4 * 0.625**0.5)
    assert "set record" in warnings[0] and "1 missing" in warnings[0]


@pytest.mark.parametrize("unit", ["Hz", "rad/s"])
def test_a_table_matches_the_parametric_sea(sea, unit):
    parametric = Bretschneider(significant_height=0.5, peak_period=5)
    frequencies, scale = np.linspace(0.2 * np.pi, 2 * np.pi, 400), 2 * np.pi if unit == "Hz" else 1
    rows = "".join(f"{w / scale},{parametric.spectrum(w) * scale}\n" for w in frequencies)
    with collect_warnings():
        expected = expected_power(simulation(shell=RIGID, sea=parametric).model())
        for tabulated in (
            {"text": f"f ({unit}),S\n{rows}"},
            {"text": rows, "frequency_unit": unit},
        ):
            model = simulation(shell=RIGID, sea=sea(**tabulated)).model()
            assert expected_power(model) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("text", "fields", "words"),
    [
        (ROWS, {}, "Hz or rad/s"),
        ("f (Hz),S\n" + ROWS, {"frequency_unit": "rad/s"}, "Correct one"),
        ("period (s),S (m2/Hz)\n" + ROWS, {}, "what are"),
        ("f (Hz),S\n" + ROWS + "0.2,-1\n", {}, "line 5"),
        (NDBC, {"record": 2}, "missing"),
        (NDBC, {"record": 4}, "3 records"),
        (NDBC, {"record": "2021-01-01"}, "nearest is at 2020-01-01 02:40"),
        (NDBC, {"record": "01/02/2020"}, "a time such as"),
    ],
)
def test_bad_input(sea, text, fields, words):
    with pytest.raises(InputError, match=words):
        sea(text, **fields).waves()
