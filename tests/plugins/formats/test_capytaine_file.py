import attrs
import numpy as np
import pytest
import xarray

from flexbuoy import InputError, Simulation
from flexbuoy.coupling import respond
from flexbuoy.support import collect_warnings
from flexbuoy_plugins import RegularWave
from flexbuoy_plugins.formats.capytaine.files import read_capytaine, write_capytaine
from flexbuoy_plugins.formats.wamit.export import write_wamit
from flexbuoy_plugins.formats.wamit.files import read_wamit
from flexbuoy_plugins.hydro.capytaine_file import CapytaineFile
from flexbuoy_plugins.hydro.green import green_function, import_capytaine
from helpers import outside_data, relative_error

MATRIX = ("influenced_dof", "radiating_dof")


def ball(name, x=0.0):
    capytaine = import_capytaine()
    mesh = capytaine.mesh_sphere(radius=1, center=(x, 0, 0), resolution=(6, 6)).immersed_part()
    dofs = capytaine.rigid_body_dofs(rotation_center=(x + 0.3, 0, -0.4))
    return capytaine.FloatingBody(mesh, dofs=dofs, center_of_mass=(x, 0, -0.2), name=name)


def solved(body, **axis):
    coords = axis | {"wave_direction": [0, np.pi / 4], "radiating_dof": list(body.dofs)}
    solver = import_capytaine().BEMSolver(green_function=green_function())
    return solver.fill_dataset(xarray.Dataset(coords=coords), body, progress_bar=False)


def exported(dataset, folder):
    import_capytaine().export_dataset(folder / "set.nc", dataset)
    return folder / "set.nc"


@pytest.fixture(scope="module")
def lone():
    return solved(ball("ball"), period=[0, 2, 3, 4, np.inf])


@pytest.fixture
def saved(lone, tmp_path):
    """What Capytaine wrote, to change and save again."""
    return xarray.load_dataset(exported(lone, tmp_path)).drop_encoding()


def assert_matches(data, dataset):
    waves = dataset.sel(period=[4, 3, 2])
    assert data.frequencies == pytest.approx(waves["omega"].values)
    assert data.headings == pytest.approx([0, 45])
    added = waves["added_mass"].transpose("period", *MATRIX).values
    assert relative_error(added.mT, added) > 1e-4  # or a transpose would pass
    assert data.added_mass == pytest.approx(added)
    assert data.damping == pytest.approx(
        waves["radiation_damping"].transpose("period", *MATRIX).values
    )
    assert data.excitation == pytest.approx(waves["excitation_force"].values)


def test_an_export_of_capytaine_3(lone, tmp_path):
    data = read_capytaine(exported(lone, tmp_path).parent)
    assert_matches(data, lone)
    assert data.infinite_added_mass == pytest.approx(lone["added_mass"].sel(period=0).values)
    assert data.bodies["ball"] == pytest.approx((ball("ball").disp_volume, 1))
    assert (data.labels[2], data.density, data.depth) == ("heave", 1000, np.inf)


def indexed_by(name):
    others = {"omega", "freq", "period", "wavenumber", "wavelength"} - {name}
    return lambda saved: saved.swap_dims(period=name).drop_vars(others)


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
@pytest.mark.parametrize(
    "change",
    [
        lambda saved: saved.transpose("radiating_dof", "wave_direction", ...),
        lambda saved: saved.isel(influenced_dof=[3, 1, 2, 0, 5, 4], complex=[1, 0]),
        lambda saved: saved.drop_vars("excitation_force"),
        lambda saved: saved.expand_dims(["rho", "water_depth", "forward_speed"]),
        *map(indexed_by, ["omega", "freq", "wavenumber", "wavelength"]),
    ],
)
def test_the_layout_changes_nothing(lone, saved, tmp_path, change, engine):
    change(saved).to_netcdf(tmp_path / "other.nc", engine=engine)
    assert_matches(read_capytaine(tmp_path / "other.nc"), lone)


def test_one_frequency_heading_and_radiating_dof(lone, saved, tmp_path):
    saved.sel(period=3, wave_direction=0, radiating_dof="Heave").to_netcdf(tmp_path / "one.nc")
    data = read_capytaine(tmp_path / "one.nc")
    assert data.labels == ["heave"]
    assert data.added_mass.item() == lone["added_mass"].sel(period=3).values[2, 2]


def test_dofs_and_headings_that_are_only_padding_are_left_out(lone, saved, tmp_path):
    for name in ("added_mass", "radiation_damping"):
        saved[name] = saved[name].where(saved["radiating_dof"] == "Heave")
    saved["excitation_force"] = saved["excitation_force"].where(saved["wave_direction"] == 0)
    saved.to_netcdf(tmp_path / "padded.nc")
    data = read_capytaine(tmp_path / "padded.nc")
    assert (data.labels, data.headings.tolist()) == (["heave"], [0])
    assert data.added_mass[1].item() == lone["added_mass"].sel(period=3).values[2, 2]


def test_unsolved_top_frequencies_are_left_out(saved, tmp_path):
    saved["added_mass"] = saved["added_mass"].where(saved["period"] != 2)
    saved.to_netcdf(tmp_path / "short.nc")
    with collect_warnings() as warnings:
        assert len(read_capytaine(tmp_path / "short.nc").frequencies) == 2
    assert "no results from 3.14 rad/s" in warnings[0]


def test_capytaines_own_wamit_export_reads_though_a_period_failed(lone, tmp_path):
    from capytaine.io.wamit import export_to_wamit

    failed = lone.copy()
    for name in ("added_mass", "radiation_damping", "excitation_force"):
        failed[name] = lone[name].where(lone["period"] != 4)
    export_to_wamit(failed, str(tmp_path / "ball"), exports=("1", "3"))
    with collect_warnings() as warnings:
        data = read_wamit(tmp_path).with_density(1000)
    assert "ball has no results at 4 " in warnings[0]
    expected = lone["excitation_force"].sel(period=[3, 2]).values
    assert relative_error(data.excitation, expected) < 1e-5
    limit = lone["added_mass"].sel(period=0).values
    assert np.diag(data.infinite_added_mass) == pytest.approx(np.diag(limit), rel=1e-5)


def test_the_cause_of_a_refusal_is_given_whole_and_alone(saved, tmp_path):
    saved.assign_coords(forward_speed=1.5).to_netcdf(tmp_path / "speed.nc")
    (tmp_path / "pointer.nc").write_text("version https://git-lfs.github.com/spec/v1\n")
    for name, cause in (
        ("absent", "there is no such file. Check the path."),
        ("pointer", "this is not a NetCDF file. Run `git lfs pull`."),
        ("speed", "forward_speed = 1.5, but a buoy stays in place. Save the results for 0 only."),
    ):
        with pytest.raises(InputError) as caught:
            read_capytaine(tmp_path / f"{name}.nc")
        assert str(caught.value) == f"{tmp_path / name}.nc: {cause}"


def test_two_bodies_with_hydrostatics_beside_the_file(tmp_path):
    dataset = solved(ball("a") + ball("b", 4), period=[2, 3, 4])
    whole = read_capytaine(exported(dataset, tmp_path))
    assert_matches(whole, dataset)
    assert whole.labels[8] == "b.heave"
    assert whole.positions["b"] == pytest.approx((4, 0), abs=1e-9)
    from capytaine.io.legacy import export_hydrostatics_from_dataset

    export_hydrostatics_from_dataset(str(tmp_path), dataset)
    bare = read_capytaine(
        exported(dataset.drop_vars(["hydrostatic_stiffness", "disp_mass"]), tmp_path)
    )
    assert relative_error(bare.stiffness, whole.stiffness) < 1e-6
    assert bare.bodies["b"] == pytest.approx(whole.bodies["b"], rel=1e-6)
    (tmp_path / "KH_1.dat").write_text("0 0 0 0 0 0\n0 0")
    with pytest.raises(InputError, match=r"KH_1\.dat, line 2"):
        read_capytaine(tmp_path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda saved: saved.drop_vars("rho").expand_dims(rho=[1000, 1025]),
            "several values of rho",
        ),
        (lambda saved: saved.assign_coords(forward_speed=1.5), "forward_speed = 1.5"),
        (lambda saved: saved.drop_vars("added_mass"), "no added_mass"),
        (lambda saved: saved.drop_dims("complex"), "no excitation"),
        (
            lambda saved: saved.assign(added_mass=saved["added_mass"].where(saved["period"] != 3)),
            "not a number at 2.094",
        ),
    ],
)
def test_unusable_datasets_are_explained(saved, tmp_path, change, message):
    change(saved).to_netcdf(tmp_path / "other.nc")
    with pytest.raises(InputError, match=message):
        read_capytaine(tmp_path / "other.nc")


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_a_file_cut_short_is_named(saved, tmp_path, engine):
    path = tmp_path / "other.nc"
    saved.to_netcdf(path, engine=engine)
    whole = path.read_bytes()
    for size in (0, 10, len(whole) // 2, len(whole) - 9):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match=r"other\.nc: .*(cut short|not a NetCDF)"):
            read_capytaine(path)


def test_capytaine_accepts_our_export_and_finds_our_response(lone, tmp_path):
    from capytaine.io.xarray import merge_complex_values
    from capytaine.post_pro import rao

    path = exported(lone, tmp_path)
    (ours,) = write_capytaine(read_capytaine(path), tmp_path / "ours.nc")
    motion = rao(merge_complex_values(xarray.load_dataset(ours))).isel(omega=slice(3))
    expected = rao(lone.sel(period=[4, 3, 2])).transpose("period", "wave_direction", ...).values
    assert motion.transpose("omega", "wave_direction", ...).values == pytest.approx(expected)
    planar = ["Heave", "Surge", "Pitch"]
    case = Simulation(
        hydro=CapytaineFile(path=ours, dofs=planar), sea=RegularWave(height=1, period=3)
    )
    with collect_warnings():
        own = respond(case.model(), motion["omega"].values).motion
    assert relative_error(own, expected[:, 0, [2, 0, 4]]) < 0.05


def test_names_of_modes_survive_netcdf_and_are_reported_for_wamit(lone, tmp_path):
    data = read_capytaine(exported(lone, tmp_path))
    data = attrs.evolve(data, dofs=(("ball", "n2-bending"), *data.dofs[1:]))
    assert read_capytaine(*write_capytaine(data, tmp_path / "modes.nc")).dofs == data.dofs
    with collect_warnings() as warnings:
        back = read_wamit(write_wamit(data, tmp_path / "modes")[0])
    assert warnings == ["WAMIT's files number their modes: n2-bending is mode7."]
    assert back.added_mass == pytest.approx(np.roll(data.added_mass, -1, axis=(1, 2)))


def test_a_file_of_capytaine_2_agrees_with_wamit():
    with collect_warnings() as warnings:
        data = read_capytaine(outside_data("capytaine/sphere_r5"))
    assert "no results up to 0.06 rad/s" in warnings[0]
    other = read_wamit(outside_data("wamit/sphere_r5_depth50")).with_density(1000)
    assert (data.depth, data.bodies["floating_sphere"].volume) == (50, 261.364)
    assert relative_error(data.excitation[:97, 0, 2], other.excitation[3:100, 0, 2]) < 0.01
    assert relative_error(data.added_mass[:97, 2, 2], other.added_mass[3:100, 2, 2]) < 0.03
