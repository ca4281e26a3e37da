"""What mesh files and their neighbours state: placement, units, numbering and cell types."""

import itertools

import meshio
import numpy as np
import pytest
from scipy.spatial import ConvexHull

from flexbuoy import InputError, Water
from flexbuoy.support import collect_warnings
from flexbuoy_plugins import ModalMesh, RigidHull, ShellOfRevolution
from flexbuoy_plugins.formats.meshes.cells import panels_of
from flexbuoy_plugins.formats.meshes.panel_files import read_any

WATER = Water()
BOX = np.array(list(itertools.product([-2.0, 2], [-1, 1], [-1, 1])))
SIDES = np.array([list(map(int, s)) for s in ["0132", "4675", "0451", "2376", "0264", "1573"]])
BRICK = [0, 4, 6, 2, 1, 5, 7, 3]


def rows(values, first=None, lead="", between=" "):
    """Lines of numbers, each after its own number if there is a `first`."""
    if first is not None:
        values = [[number, *row] for number, row in enumerate(values, first)]
    return "".join(lead + between.join(f"{v:.12g}" for v in row) + "\n" for row in values)


def gdf(points=BOX, sides=SIDES[:5], gravity=9.81, flags="0 0"):
    return f"box\n1 {gravity}\n{flags}\n{len(sides)}\n" + rows(points[sides].reshape(-1, 3))


def hst(head="", points=BOX, sides=SIDES, first=1):
    return (
        f"{head}\nCOORDINATES\n{rows(points, first)}ENDCOORDINATES\n"
        f"PANEL TYPE 1\n{rows(sides + first, 1)}ENDPANEL\nENDFILE\n"
    )


def nodes(points=BOX, first=1, options=""):
    return f"*Node{options}\n" + rows(points, first, between=", ")


def shells(kind="S4R"):
    return f"*Element, type={kind}\n" + rows(SIDES + 1, 1, between=", ")


def instance(placing=""):
    return f"*Instance, name=A-1, part=A\n{placing}*End Instance\n"


PART = f"*Part, name=A\n{nodes()}{shells()}*End Part\n"
POT = "box\n-1\n0 0\n1\n3.1\n1\n0.0\n1\n{}\n{} XBODY\n0 0 1 0 0 0\n"
GRIDS = "".join(f"GRID,{n},{{0}},{x},{y},{z}\n" for n, (x, y, z) in enumerate(BOX, 1))
QUADS = "".join(f"CQUAD4,{n},1,{rows([s + 1], between=',')}" for n, s in enumerate(SIDES, 1))


@pytest.fixture
def files(tmp_path):
    def write(**texts):
        """The path of the first. In a name, an underscore stands for the dot."""
        paths = [tmp_path / name.replace("_", ".") for name in texts]
        for path, text in zip(paths, texts.values(), strict=True):
            path.write_text(text)
        return paths[0]

    return write


def volume(path, **fields):
    with collect_warnings() as warnings:
        mass = RigidHull(path=path, **fields).build(WATER).mass[0, 0]
    return pytest.approx(mass / WATER.density), " ".join(warnings)


def bounds(path):
    with collect_warnings():
        mesh = read_any(path, 1.0)[0]
    points = mesh.points[panels_of(mesh).ravel()]
    return pytest.approx(np.array([points.min(axis=0), points.max(axis=0)]))


@pytest.mark.parametrize(
    "neighbours",
    [
        {"run_pot": POT.format("box.gdf", "5 6 -1 0")},
        {"RUN_POT": POT.format(r"C:\runs\BOX.GDF", "0., 0., -1.D0, 0.")},
        {"run_pot": POT.format("other.gdf\n0 0 -7 0\n1 1 1 1 1 1\nbox.gdf", "0 0 -1 0")},
        {"run_pot": "version 6\n-1. 0. 0. -1. 0.\n0 0\n0 0 1 0 0 0\n1\n3.1\n"},
        {"run_out": "Geometric Data File:  box.gdf\n ZBODY =   -1.0000 PHIBODY =   0.0\n"},
    ],
)
def test_xbody_lowers_a_gdf_mesh_unless_the_draft_is_given(files, neighbours):
    path = files(box_gdf=gdf(), **neighbours)
    displaced, warnings = volume(path)
    assert displaced == 16 and "XBODY(3) = -1" in warnings
    assert volume(path, draft=0.5)[0] == 4


def test_xbody_turns_a_mesh_anticlockwise_after_it_is_mirrored(files):
    half = gdf(np.clip(BOX, [0, 0, -9], 9), SIDES[[0, 1, 3, 4]], flags="0 1")
    path = files(box_gdf=half, box_pot=POT.format("box.gdf", "0 0 -1 90"))
    assert bounds(path) == [[-1, 0, -2], [1, 2, 0]]


def test_another_mesh_s_xbody_is_not_used(files):
    path = files(box_gdf=gdf(sides=SIDES), box_pot=POT.format("bigbox.gdf", "0 0 -1 0"))
    assert volume(path) == (8, "")


def test_runs_that_disagree_and_a_trim_are_pointed_out(files):
    path = files(
        box_gdf=gdf(),
        a_pot=POT.format("box.gdf", "0 0 -0.5 0"),
        box_pot=POT.format("box.gdf", "0 0 -1 0"),
        box_cfg="ITRIMWL=1\nXTRIM = 0.0 15. 0.\n",
    )
    displaced, warnings = volume(path)
    assert displaced == 16 and "a.pot also" in warnings and "XTRIM = 0.0 15." in warnings


@pytest.mark.parametrize(("gravity", "unit"), [(32.174, 0.3048), (386.1, 0.0254), (9806.65, 1e-3)])
def test_gravity_gives_the_unit_of_the_mesh_and_its_placing(files, gravity, unit):
    path = files(
        box_gdf=gdf(BOX / unit, gravity=gravity),
        box_pot=POT.format("box.gdf", f"0 0 {-0.5 / unit} 0"),
    )
    displaced, warnings = volume(path)
    assert displaced == 12 and f"scale = {unit:g}" in warnings
    displaced, warnings = volume(path, scale=unit)
    assert displaced == 12 and "GRAV" not in warnings
    displaced, warnings = volume(path, scale=2 * unit)
    assert displaced == 96 and "used as given" in warnings
    assert volume(files(box_hst=hst(f"GRAVITY {gravity}", BOX / unit)))[0] == 8


def test_a_gravity_that_fits_no_unit_is_pointed_out(files):
    displaced, warnings = volume(files(box_gdf=gdf(sides=SIDES, gravity=1)))
    assert displaced == 8 and "fits no unit" in warnings


@pytest.mark.parametrize(
    ("remark", "scale"),
    [("Units: in", 0.0254), ("File units = feet", 0.3048), ("Unit system: MM_TON_S_C", 0.001)]
    + [(remark, None) for remark in ("units in metres", "UNITS=m")],
)
def test_a_unit_in_a_comment_is_pointed_out(files, remark, scale):
    displaced, warnings = volume(files(box_inp=f"** {remark}\n{nodes()}{shells()}"))
    assert displaced == 8
    assert f"scale = {scale}." in warnings if scale else not warnings


QUARTER = np.clip(BOX, [0, 0, -9], 9), SIDES[[1, 3, 4, 5]]
TANK = np.vstack([BOX, BOX + 1]), np.vstack([SIDES, SIDES + 8])


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a_gdf", gdf(sides=SIDES) + "0\n", 8),
        ("a_gdf", gdf(sides=SIDES).replace(" ", ", ").replace("1\n", "1 ! corner\n"), 8),
        ("a_hst", hst(first=0), 8),
        ("a_hst", hst(first=101).lower(), 8),
        ("a_hst", hst("ZFSURFACE 0.5"), 12),
        ("a_hst", hst("SYMMETRY 2", *QUARTER), 8),
        ("a_hst", hst("SYMMETRY 1 2", *QUARTER), 8),
        ("a_hst", hst("SYMMETRY_BODY 1 2", *QUARTER), 8),
        ("a_hst", hst("NUMPANEL 1 1 5\nNUMFPONT 1 6 6\nNUMFTANK 1 7 12", *TANK), 8),
        ("a_dat", f"2 0\n{rows(BOX, 11)}0 0 0 0\n{rows(SIDES + 11)}0 0 0 0\n", 8),
        ("a_dat", f"2 0\n{rows(BOX, 0)}0 0 0 0\n{rows(SIDES + 1)}0 0 0 0\n", 8),
        ("a_pnl", f"4 8 1 1\n{rows(QUARTER[0], 1)}{rows([[4, *s + 1] for s in QUARTER[1]], 1)}", 8),
        ("a_obj", rows(BOX, lead="v ") + rows(SIDES - 8, lead="f "), 8),
        ("a_inp", nodes(BOX[:4]) + nodes(BOX[4:], 5) + shells(), 8),
        ("a_inp", shells("R3D4") + nodes() + "*Node Output\nU\n*Element, type=MASS\n9, 1\n", 8),
        ("a_inp", nodes() + "*ELEMENT,\n TYPE = c3d8r\n1, 1, 5, 7, 3,\n2, 6, 8, 4\n", 8),
        ("a_inp", PART + instance("0., 0., -0.5\n"), 12),
        ("a_inp", PART + instance("0, 3, 0\n") + instance("0, -3, 0.5\n"), 12),
        ("a_inp", PART + PART.replace("=A", "=Unused").replace("-1", "-3") + instance(), 8),
        ("a_inp", "*Part, name=A\n*End Part\n" + instance(f",,-0.5\n{nodes()}{shells()}"), 12),
        ("a_bdf", GRIDS.format("") + QUADS.replace("\n", ",30.,0.01\n"), 8),
    ],
)
def test_files_that_are_read_without_a_warning(files, name, text, expected):
    assert volume(files(**{name: text})) == (expected, "")


def test_an_instance_is_shifted_and_then_turned(files):
    path = files(a_inp=PART + instance("10, 0, 0\n1, 0, 0, 1, 0, 5, 90\n"))
    assert bounds(path) == [[0, 7, -1], [2, 11, 1]]


@pytest.mark.parametrize(
    ("system", "expected"),
    [
        ("0, 0, -0.5\n", [[-2, -1, -1.5], [2, 1, 0.5]]),
        ("1, 0, 0, 1, 3, 7\n", [[0, -2, -1], [2, 2, 1]]),
        ("0, 0, 1, 0, 0, 5\n0, 1, 1\n", [[-1, -1, -1], [1, 1, 3]]),
        ("9, 9, 9\n*System\n", [[-2, -1, -1], [2, 1, 1]]),
    ],
)
def test_abaqus_local_systems(files, system, expected):
    assert bounds(files(a_inp=f"*System\n{system}{nodes()}{shells()}")) == expected


def test_cylindrical_and_spherical_coordinates(files):
    x, y, z = BOX.T
    azimuth, radius = np.degrees(np.arctan2(y, x)), np.linalg.norm(BOX, axis=1)
    cylindrical = np.column_stack([np.hypot(x, y), azimuth, z])
    spherical = np.column_stack([radius, np.degrees(np.arccos(z / radius)), azimuth])
    assert volume(files(a_inp=nodes(cylindrical, options=", system=C") + shells())) == (8, "")
    for card, places in (("CORD2C", cylindrical), ("CORD2S", spherical)):
        grids = rows([[n, 5, *place] for n, place in enumerate(places, 1)], None, "GRID,", ",")
        system = f"{card},5,,0.,0.,-.5,0.,0.,1.\n,1.,0.,0.\n"
        assert volume(files(a_bdf=system + grids + QUADS)) == (12, "")


@pytest.mark.parametrize(("own", "default"), [(2, ""), ("", "GRDSET,,2\n")])
def test_nastran_systems_within_systems(files, own, default):
    def fixed(*fields):
        return "".join(f"{field:<8}" for field in fields) + "\n"

    lowered = fixed("CORD2R", 1, "", 0.0, 0.0, "-5.-1", 0.0, 0.0, 1.0, "+A") + fixed("+A", 1.0)
    turned = "CORD2R,2,1,3.,0.,0.,3.,0.,1.\n,3.,1.,0.\n"
    deck = f"SOL 103\nCEND\nBEGIN BULK\n{lowered}{turned}{default}INCLUDE 'b.bdf'\nENDDATA\n"
    path = files(a_bdf=deck, b_bdf=GRIDS.format(own) + QUADS)
    assert bounds(path) == [[2, -2, -1.5], [4, 2, 0.5]]


def test_included_files_continue_the_block_that_they_are_in(files):
    path = files(
        a_inp="*Part, name=A\n*Node\n*Include, input=n.txt\n*Element, type=S4, input=e.txt\n"
        "*End Part\n*INCLUDE,INPUT=C:\\work\\i.inp\n",
        n_txt=rows(BOX, 1, between=","),
        e_txt=rows(SIDES + 1, 1, between=","),
        i_inp=instance("0, 0, -0.5\n"),
    )
    assert volume(path) == (12, "")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a_gdf", "can\n1 9.81\n1 1\n2 -1 NPATCH IGDEF\n2 NLINES\n1 .5\n0\n", "higher-order.*low"),
        ("a_gdf", gdf().replace("\n2 1 1\n", "\n2 l 1\n", 1), r"line \d+: '2 l 1' is not"),
        ("a_gdf", gdf().replace("\n5\n", "\n4\n"), "states 4 panels but holds 5"),
        ("a_hst", "1 1 0.0\n1 2 0.0\n", "WAMIT's table of hydrostatics"),
        ("a_hst", hst("TRANS 0 0 -1"), "line 1: TRANS 0 0 -1 moves the mesh"),
        ("a_hst", hst(points=BOX[:7]), r"line \d+: the cell names point 8"),
        ("a_inp", nodes() + shells() + "*Ncopy, shift\n", r"line 17: \*NCOPY"),
        ("a_inp", nodes() + nodes(BOX + 1) + shells(), "line 11: point 1 is given twice"),
        ("a_inp", nodes() + shells("S3"), "line 11: .* the 3 nodes of S3"),
        ("a_inp", nodes(BOX / 4).replace(".", ",") + shells(), "line 2: .*decimal points"),
        ("a_inp", nodes() + "*Element, type=SAX1\n1, 1, 2\n", "only SAX1"),
        ("a_inp", instance(), r"no \*Part named 'A'"),
        ("a_inp", "*Include, input=a.inp\n", "includes itself"),
        ("a_inp", "*Include, input=lost.inp\n", "'lost.inp' is not found"),
        ("a_bdf", GRIDS.format(7) + QUADS, "line 1: .*coordinate system 7"),
        ("a_vtk", "# vtk DataFile Version 3.0\nx\nASCII\nDATASET POLYDATA\n", "unstructured grid"),
    ],
)
def test_the_cause_of_a_refusal_is_named(files, name, text, message):
    with pytest.raises(InputError, match=f"{name.replace('_', '.')}.*{message}"):
        volume(files(**{name: text}))


def saved(folder, points, cells, name="a.vtu", **options):
    meshio.Mesh(points, cells).write(folder / name, **options)
    return folder / name


@pytest.mark.parametrize(
    "cells",
    [
        [("VTK_LAGRANGE_TRIANGLE", np.vstack([SIDES[:, :3], SIDES[:, [0, 2, 3]]]))],
        [("VTK_LAGRANGE_QUADRILATERAL", SIDES[:3]), ("quad", SIDES[3:])],
        [("VTK_LAGRANGE_HEXAHEDRON", [BRICK])],
        [("hexahedron", [BRICK, BRICK]), ("quad", SIDES[4:5, ::-1]), ("line", [[0, 1]])],
    ],
)
def test_cells_of_every_kind(tmp_path, cells):
    assert volume(saved(tmp_path, BOX, cells)) == (8, "")


def test_a_solid_within_a_shell_is_no_part_of_the_hull(tmp_path):
    cells = [("quad", SIDES), ("pyramid", [[0, 4, 6, 2, 8]])]
    assert volume(saved(tmp_path, np.vstack([BOX, [0, 0, 0]]), cells)) == (8, "")


def test_gmsh_with_only_some_cells_in_a_group(files):
    blocks = [
        f"2 {tag} 3 3\n{rows(SIDES[at : at + 3] + 1, at + 1)}" for tag, at in ((1, 0), (2, 3))
    ]
    text = (
        "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Entities\n0 0 2 0\n1 0 0 0 1 1 1 1 7 0\n"
        "2 0 0 0 1 1 1 0 0\n$EndEntities\n$Nodes\n1 8 1 8\n2 1 0 8\n1\n2\n3\n4\n5\n6\n7\n8\n"
        f"{rows(BOX)}$EndNodes\n$Elements\n2 6 1 6\n{''.join(blocks)}$EndElements\n"
    )
    assert volume(files(a_msh=text)) == (8, "")


def test_cells_that_meshio_would_drop_are_refused(tmp_path):
    path = saved(tmp_path, BOX, [("quad", SIDES)], binary=False)
    text = path.read_text()
    piece = text[text.index("<Piece") : text.index("</UnstructuredGrid")]
    path.write_text(text.replace(piece, 2 * piece))
    with pytest.raises(InputError, match="2 pieces"):
        volume(path)
    path.write_text(text.replace("\n9\n", "\n6\n", 1))
    with pytest.raises(InputError, match="VTK type 6"):
        volume(path)


def quadratic_ball(kind):
    """Few cells, with every node of the surface on a sphere of radius 1."""
    index = np.arange(60) + 0.5
    heights, azimuth = 1 - index / 30, np.pi * (1 + np.sqrt(5)) * index
    ring = np.sqrt(1 - heights**2) * np.exp(1j * azimuth)
    corners = np.column_stack([ring.real, ring.imag, heights])
    cells = ConvexHull(corners).simplices
    inward = np.linalg.det(corners[cells]) < 0
    cells[inward] = cells[inward, ::-1]
    edges = [[0, 1], [1, 2], [2, 0]]
    if "tetra" in kind.lower():
        cells = np.column_stack([cells[:, ::-1], np.full(len(cells), 60)])
        corners, edges = np.vstack([corners, [0, 0, 0]]), [*edges, [0, 3], [1, 3], [2, 3]]
    pairs, which = np.unique(np.sort(cells[:, edges]).reshape(-1, 2), axis=0, return_inverse=True)
    middles = corners[pairs].mean(axis=1)
    middles[pairs[:, 1] < 60] /= np.linalg.norm(middles[pairs[:, 1] < 60], axis=1, keepdims=True)
    cells = np.hstack([cells, len(corners) + which.reshape(len(cells), -1)])
    return meshio.Mesh(np.vstack([corners, middles]), [(kind, cells)])


@pytest.mark.parametrize(
    "kind", ["triangle6", "tetra10", "VTK_LAGRANGE_TRIANGLE", "VTK_LAGRANGE_TETRAHEDRON"]
)
def test_curved_cells_keep_their_middle_nodes_and_modes(tmp_path, kind):
    mesh = quadratic_ball(kind)
    mesh.point_data = {"mode_1": mesh.points * [1, 1, -2]}
    mesh.write(path := tmp_path / "a.vtu")
    with collect_warnings():
        shell = ModalMesh(path=path, frequencies_hz=[2], modal_masses=[1e3])
        surface = shell.build(WATER).surface
    assert len(surface.points) == 60 + 174 and len(surface.faces) == 4 * 116
    assert surface.volume() == pytest.approx(ConvexHull(mesh.points).volume, rel=0.005)
    shape = surface.points[:, 2] * -2
    assert surface.modes[1, :, 2] == pytest.approx(shape / np.abs(shape).max(), abs=0.01)


def test_a_curved_brick_is_the_same_in_each_node_order(tmp_path, files):
    edges = np.reshape([int(corner) for corner in "011223304556677404152637"], (-1, 2))
    points = np.vstack([BOX[BRICK], 1.1 * BOX[BRICK][edges].mean(axis=1)])
    expected = volume(saved(tmp_path, points, [("hexahedron20", [range(20)])]))[0].expected
    assert expected > 9
    for last in ([18, 19], [19, 18]):
        cells = [("VTK_LAGRANGE_HEXAHEDRON", [[*range(18), *last, *[0] * 7]])]
        assert volume(saved(tmp_path, points, cells))[0] == expected
    order = [*range(1, 13), *range(17, 21), *range(13, 17)]
    grids = rows([[n, 0, *point] for n, point in enumerate(points, 1)], None, "GRID,", ",")
    card = "CHEXA" + rows([[1, 1, *order[:6]], order[6:14], order[14:]], None, ",", ",")
    assert volume(files(a_bdf=grids + card))[0] == expected


def test_an_empty_pot_file_is_pointed_out(files):
    displaced, warnings = volume(files(box_gdf=gdf(sides=SIDES), box_pot=""))
    assert displaced == 8 and "box.pot is empty" in warnings


def test_a_meridian_s_heading_is_not_lost_with_an_empty_column(files):
    path = files(a_csv="z (cm),r (cm),thickness\n-100,0,\n-100,200,\n100,200,\n100,0,\n")
    with pytest.raises(InputError, match=r"line 1: the heading names z \(cm\).* 2 values"):
        ShellOfRevolution(path=path, thickness=0.01, youngs_modulus=1e9).sections()
