"""Stand-ins for the reader's own site records, meshes and hydrodynamic files, by page."""

import runpy
import shutil
import socket
from pathlib import Path

import meshio
import numpy as np
import pytest
import tomli_w
import xarray as xr

from flexbuoy._cli.main import main
from flexbuoy_plugins.tools.sweep import pools
from helpers import ROOT, outside_data


def _export(source, target, *options):
    Path(target).parent.mkdir(exist_ok=True)
    assert main(["hydro", str(source), "--export", target, *options]) == 0


def sites(monkeypatch):
    times = np.arange("2019-01-01", "2020-01-01", 6, "M8[h]").astype("M8[ns]")
    winter = np.cos(np.linspace(0, 2 * np.pi, len(times)))[:, None, None] * np.ones((2, 2))
    axes = "valid_time", "latitude", "longitude"
    xr.Dataset(
        {"swh": (axes, 0.5 + 0.2 * winter), "mwp": (axes, 4 + winter)},
        dict(zip(axes, [times, [45.0, 44.5], [235.0, 235.5]], strict=True)),
    ).to_netcdf("era5.nc", engine="h5netcdf")
    Path("46097w2019.txt").write_text(
        "#YY  MM DD hh mm .1000 .1500 .2000 .2500 .3000 .3500\n"
        "2019 01 31 11 40  0.01  0.05  0.08  0.04  0.02  0.01\n"
        "2019 01 31 12 40  0.01  0.06  0.10  0.05  0.02  0.01\n"
    )
    seconds = np.arange(0, 60, 0.1)
    record = np.column_stack([seconds, 0.1 * np.sin(np.pi / 2 * seconds)])
    np.savetxt("gauge.csv", record, delimiter=",", header="time (s),elevation (m)", comments="")


def sweeps(monkeypatch):
    """The page must reach no scheduler but the one that it starts."""
    pytest.importorskip("distributed")
    try:
        socket.create_server(("127.0.0.1", 8786)).close()
    except OSError:
        pytest.skip("Dask's port is taken")
    monkeypatch.setattr(pools, "CONNECT_SECONDS", 120)  # a reader waits for it to start


def meshes(monkeypatch):
    """A round float in millimetres, 6 m wide and 3 m high."""
    sides = 24
    angles, each = 2 * np.pi * np.arange(sides) / sides, np.arange(sides)
    rims = [[3000 * np.cos(one), 3000 * np.sin(one), z] for z in (0, 3000) for one in angles]
    after, poles = np.roll(each, -1), np.full(sides, 2 * sides)
    triangles = [
        (poles, after, each),
        (each, after, after + sides),
        (each, after + sides, each + sides),
        (poles + 1, each + sides, after + sides),
    ]
    cells = [("triangle", np.hstack(triangles).T)]
    meshio.write_points_cells("float.stl", np.array([*rims, [0, 0, 0], [0, 0, 3000]]), cells)


def back_ends(monkeypatch):
    hull = {"type": "shell-of-revolution", "points": [[0, -1], [3, -1], [3, 1], [0, 1]]}
    case = {
        "shell": hull | {"rigid": True},
        "body": {"freedoms": ["surge", "heave", "pitch"]},
        "sea": {"type": "regular", "height": 0.1, "period": 3},
    }
    Path("barge.toml").write_text(tomli_w.dumps(case))
    _export("barge.toml", "barge.1")


def wamit_and_capytaine_files(monkeypatch):
    _export("examples/sphere.toml", "wamit-run/hull.1")
    _export("examples/sphere.toml", "hull.nc")


def nemoh(monkeypatch):
    makers = runpy.run_path(str(ROOT / "tests/plugins/formats/test_nemoh_files.py"))
    makers["add_mesh"](makers["write_box"](Path("runs/hull")))


def wec_sim(monkeypatch):
    """The outside data has no .h5 file, so that of RM3 is made from its WAMIT run."""
    _export(outside_data("devices/rm3/wamit"), "hydroData/rm3.h5", "--density=1000")
    shutil.copy(outside_data("devices/oswec/capytaine/oswec_hydrodynamics.nc"), "hydroData")
