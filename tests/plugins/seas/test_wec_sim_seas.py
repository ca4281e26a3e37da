"""WEC-Sim's spectra and elevation records, as MATLAB files and as text."""

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from flexbuoy import InputError
from flexbuoy.support import collect_warnings
from flexbuoy.testing import check_sea
from flexbuoy_plugins import ElevationFile, SpectrumFile

HERTZ = np.linspace(0.08, 0.5, 22)
SPECTRUM = np.column_stack([HERTZ, np.exp(-(((HERTZ - 0.2) / 0.04) ** 2)), np.linspace(0, 6, 22)])
TIMES = np.arange(400) / 4
# As WEC-Sim's waveClass sums it
LEVELS = np.cos(np.outer(TIMES, 2 * np.pi * HERTZ) + SPECTRUM[:, 2]) @ np.sqrt(
    0.04 * SPECTRUM[:, 1]
)


def version_5(path, arrays):
    savemat(path, arrays, do_compression=True)
    return path


def version_7_3(path, arrays):
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            file[name] = np.atleast_2d(array).T
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    return path


@pytest.fixture(params=[version_5, version_7_3])
def saved(request, tmp_path):
    return lambda **arrays: request.param(tmp_path / "a.mat", arrays)


def test_a_spectrum_with_phases(saved):
    sea = SpectrumFile(path=saved(spectrumData=SPECTRUM))
    check_sea(sea)
    assert sea.waves().height == pytest.approx(1.0651, abs=5e-5)
    assert sea.waves().elevation(TIMES) == pytest.approx(LEVELS)
    with collect_warnings() as warnings:
        SpectrumFile(path=sea.path, seed=3).waves()
    assert "sea.seed" in warnings[0]


def test_a_spectrum_without_phases_is_seeded(saved):
    path = saved(spectrumData=SPECTRUM[:, :2].T)
    first, second = (SpectrumFile(path=path, seed=seed).waves() for seed in (1, 2))
    assert first.height == pytest.approx(1.0651, abs=1e-4)
    assert not np.allclose(first.amplitudes, second.amplitudes)


def test_elevation_as_a_matrix_or_as_vectors(saved):
    for arrays in (
        {"etaData": np.column_stack([TIMES, LEVELS]), "other": np.eye(3)},
        {"eta": LEVELS, "t": TIMES, "depth": 50.0},
    ):
        assert ElevationFile(path=saved(**arrays)).waves().elevation(TIMES) == pytest.approx(LEVELS)


def test_doubtful_matlab_files(saved):
    with pytest.raises(InputError, match="Hz or rad/s"):
        SpectrumFile(path=saved(other=SPECTRUM)).waves()
    with pytest.raises(InputError, match=r"which of its numeric arrays \(a, b\)"):
        SpectrumFile(path=saved(a=SPECTRUM, b=SPECTRUM)).waves()
    path = saved(etaData=np.column_stack([TIMES, np.where(TIMES == 2, np.nan, LEVELS)]))
    with pytest.raises(InputError, match=r"a\.mat, row 9"):
        ElevationFile(path=path).waves()
    path.write_bytes(path.read_bytes()[:700])
    with pytest.raises(InputError, match="not a readable MATLAB file"):
        ElevationFile(path=path).waves()


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("", SPECTRUM),
        ("f S phase", SPECTRUM),
        (
            "phase(deg) S(m2/Hz) dir f(Hz)",
            np.c_[np.degrees(SPECTRUM[:, 2]), SPECTRUM[:, [1, 2, 0]]],
        ),
    ],
)
def test_the_same_columns_as_text(tmp_path, header, columns):
    np.savetxt(tmp_path / "a.txt", columns, header=header)
    waves = SpectrumFile(path=tmp_path / "a.txt", frequency_unit="Hz").waves()
    assert waves.elevation(TIMES) == pytest.approx(LEVELS)


def test_a_third_column_that_is_no_phase(tmp_path):
    sea = SpectrumFile(path=tmp_path / "a.txt", frequency_unit="Hz")
    np.savetxt(sea.path, SPECTRUM * [1, 1, 50])
    with pytest.raises(InputError, match="line 22: is column 3 = 300 a phase"):
        sea.waves()
    np.savetxt(sea.path, SPECTRUM * [1, 1, 50], header="freq density direction")
    assert len(sea.waves().frequencies) == sea.components
