"""One instant of a run: its hulls, their stress and their lines, in a block of its sea."""

from collections.abc import Iterator

import attrs
import numpy as np
from camera import Camera
from matplotlib import colormaps
from matplotlib.colors import ListedColormap, Normalize, to_rgb
from scipy.spatial import KDTree

from flexbuoy import Case, Meridian, Result, StressField, Structure
from flexbuoy.support import Array

STRESS = ListedColormap(colormaps["YlOrRd"](np.linspace(0.04, 0.76, 256)))
STEEL, RUBBER, SAND, INK = "#eef2f7", "#a78bfa", "#f7dfae", "#1e293b"
TROUGH, CREST, SHALLOW, DEEP = "#56aede", "#c4e8fa", "#7cc4ea", "#3d8fc6"
SECTORS = 96


@attrs.frozen
class View:
    """How to show a run. Lengths are in m, and angles in degrees."""

    x: tuple[float, float]  # the block of water
    y: tuple[float, float]
    depth: float
    grid: float = 1  # between the lines on the water
    peak_of: str = "elevation"  # the history at whose settled peak the run is shown
    motion: float = 1  # the magnification of waves and motion
    flexing: float | None = None  # that of the elastic modes, if it differs
    tilt: float = 20
    tinted: bool = True  # not a plate, which magnified waves would seem to flood

    @property
    def cut(self) -> bool:
        """Whether the near half of everything is cut away."""
        return self.y[0] == 0


class Scene:
    def __init__(self, case: Case, result: Result, view: View) -> None:
        self.view, self.case, dataset = view, case, result.dataset
        self.model = self.case.simulation.model(self.case.timing)
        settled = dataset.sel(time=slice(result.summary["peaks_from"], None))
        self.now = settled.isel(time=int(settled[view.peak_of].values.argmax()))
        self.time = float(self.now["time"])
        incident = self._incident(np.zeros(1), np.zeros(1)).item()
        assert np.isclose(incident, self.now["elevation"], atol=1e-3 * self.model.waves.height)

        moved, structure = self.now["displacement"].values, self.model.structure
        elastic = dataset["coordinate_kind"].values == "elastic"
        self.shown = moved * np.where(elastic, view.flexing or view.motion, view.motion)
        if self.model.offset is not None:
            self.shown += self.model.offset
        parts = [(part.structure, part.coordinates, part.position) for part in structure.parts]
        self.hulls = [
            _hull(body, moved[own], self.shown[own], np.append(position, 0))
            for body, own, position in parts or [(structure, slice(None), (0, 0))]
        ]
        stresses = np.concatenate([hull.stress for hull in self.hulls])
        known = stresses[np.isfinite(stresses)]
        self.stresses = Normalize(0, known.max()) if known.size else None

    def draw(self, size: Array) -> tuple[Array, float]:
        """The picture's pixels, and how many of them make a metre."""
        view = self.view
        x, y = np.linspace(*view.x, 361), np.linspace(*view.y, 181)
        sea = np.dstack([*np.meshgrid(x, y, indexing="ij"), view.motion * self._incident(x, y)])
        if "moonpool_elevation" in self.now:
            inside = np.hypot(x[:, None], y) < self.model.structure.surface.points[:, 0].mean()
            sea[inside, 2] = view.motion * float(self.now["moonpool_elevation"])
        hulls = self.hulls + self._roofs()
        floor = sea * [1, 1, 0] - [0, 0, 1.04 * view.depth]
        framed = [sea[::10, ::10], floor[::10, ::10], *(hull.points for hull in hulls)]
        camera = Camera(np.vstack([one.reshape(-1, 3) for one in framed]), size, view.tilt)
        self._draw_water(camera, sea)
        for hull in hulls:
            self._draw_hull(camera, hull)
        for line in self._mooring_lines():
            low, high = np.transpose([view.x, view.y, (-1.001 * view.depth, np.inf)])
            camera.line(camera.solids, line[((line > low) & (line < high)).all(axis=1)], INK, 2)
        for joint in self.case.tables().get("joints", []):
            if joint["type"] == "hinge":
                reach = 0.6 * np.ptp(hulls[0].points @ joint["axis"]) * np.array(joint["axis"])
                camera.line(camera.solids, joint["point"] + np.outer([-1, 1], reach), INK, 6)
        return camera.picture(0.25 * view.tinted), camera.scale

    def _incident(self, x: Array, y: Array) -> Array:
        """The elevation (x, y) of the waves, without those that the device makes."""
        waves = self.model.waves
        headings = waves.heading if waves.headings is None else waves.headings
        numbers = self.model.water.wavenumber(waves.frequencies)
        along = np.exp(1j * np.outer(x, numbers * np.cos(headings)))
        across = np.exp(1j * np.outer(numbers * np.sin(headings), y))
        return (along * waves.phasors(np.array(self.time)) @ across).real

    def _draw_water(self, camera: Camera, sea: Array) -> None:
        view, layer, heights = self.view, camera.water, sea[..., 2]
        on_bed = view.depth == self.model.water.depth
        camera.sheet(layer, sea, _blend(TROUGH, CREST, Normalize()(heights).data), shade=0.12)
        for axis, lines in enumerate((sea, sea.swapaxes(0, 1))):
            cells = np.floor(lines[:, 0, axis] / view.grid + 1e-9)
            for line in lines[1:][np.diff(cells) > 0]:
                camera.line(layer, line, "white", 0.7, opacity=0.45)
        down = np.linspace(0, 1, 30)[:, None]
        for edge, light in ((sea[:, 0], 1), (sea[-1], 0.9)):  # the two sides that face the eye
            side = np.repeat(edge[None], len(down), axis=0)
            side[..., 2] += down * (-view.depth - edge[:, 2])
            colours = light * _blend(SHALLOW, DEEP, down)
            if not on_bed:  # the water goes on below the picture
                colours += down[..., None] ** 2.5 * (1 - colours)
            camera.sheet(layer, side, colours, shade=0)
            camera.line(layer, edge, "#0b6aa8", 1.3)
            if on_bed:
                slab = np.array([side[-1], side[-1] * [1, 1, 1.04]])
                camera.sheet(camera.solids, slab, to_rgb(SAND))
        if on_bed:
            bed = sea[::60, ::60] * [1, 1, 0] - [0, 0, view.depth]
            camera.sheet(camera.solids, bed, to_rgb(SAND), shade=0.1)
            camera.sink()

    def _draw_hull(self, camera: Camera, hull: "Hull") -> None:
        colours = np.tile(to_rgb(hull.colour), (len(hull.points), 1))
        if (known := np.isfinite(hull.stress)).any():
            colours[known] = STRESS(self.stresses(hull.stress[known]))[:, :3]
        kept = hull.far if self.view.cut else np.ones(len(hull.points), bool)
        faces = hull.faces[kept[hull.faces].all(axis=1)]
        camera.surface(camera.solids, hull.points, faces, colours)
        for line in hull.lines:
            if kept[line].sum() > 1:
                camera.line(camera.solids, hull.points[line[kept[line]]], INK, 0.7, opacity=0.22)
        if self.view.cut:
            for edge in hull.points.reshape(-1, SECTORS, 3).swapaxes(0, 1)[[0, SECTORS // 2]]:
                camera.line(camera.solids, edge, INK, 2)

    def _roofs(self) -> list["Hull"]:
        """A membrane over a moonpool, as the spherical cap that holds its volume."""
        links = [one for force in self.case.tables()["forces"] for one in force.get("links", [])]
        if not links:
            return []
        radius, volume = links[0]["radius"], self.view.motion * self.now["force0.links.0.volume"]
        rise = np.roots([1, 0, 3 * radius**2, -6 * float(volume) / np.pi])
        rim = 2 * np.arctan(rise[np.abs(rise.imag).argmin()].real / radius)
        angles = np.linspace(rim, 0, 40)
        points = radius / np.sin(rim) * np.c_[np.sin(angles), np.cos(angles) - np.cos(rim)]
        points[:, 1] += self.model.structure.surface.points[:, 1].max()
        roof = _revolved(Meridian(points=points, modes=np.zeros((1, 40, 2))), np.zeros(1))
        return [attrs.evolve(roof, colour=RUBBER)]

    def _mooring_lines(self) -> Iterator[Array]:
        """The points of each catenary, from its anchor to where its fairlead has moved."""
        water = self.model.water
        for force in self.case.tables()["forces"]:
            for line in force.get("lines", []):
                from moorpy.Catenary import catenary

                fairlead = line["fairlead"] + (
                    self.shown @ self.model.structure.motion(line["fairlead"])[:, :3]
                )
                *chord, rise = fairlead - line["anchor"]
                buoyancy = water.density * np.pi * line["diameter"] ** 2 / 4
                weight, span = water.gravity * (line["mass"] - buoyancy), np.hypot(*chord)
                size = line["length"], line["axial_stiffness"], weight
                shape = catenary(span, rise, *size, nNodes=800, plots=1)[-1]
                yield line["anchor"] + np.c_[np.outer(shape["X"], chord) / span, shape["Z"]]


@attrs.frozen(kw_only=True, eq=False)
class Hull:
    points: np.ndarray  # (point, 3), m
    faces: np.ndarray  # (panel, 4)
    lines: list[np.ndarray]  # the points along each line that is drawn on it
    stress: np.ndarray  # (point,), Pa; NaN where the wall is rigid
    far: np.ndarray | None = None  # (point,): which are left when the near half is cut away
    colour: str = STEEL


def _hull(body: Structure, moved: Array, shown: Array, position: Array) -> Hull:
    """With the stress of the coordinates `moved`, and the shape of those that are `shown`."""
    surface, field = body.surface, body.stress
    if isinstance(surface, Meridian):
        hull = _revolved(surface, shown)
        if field is not None:
            hull = attrs.evolve(hull, stress=_round_stress(surface, field, moved).ravel())
    else:
        stress = np.full(len(surface.points), np.nan)
        if field is not None:
            stress = field.von_mises(moved)[KDTree(field.points).query(surface.points)[1]]
        points, lines = surface.displaced(shown).points, list(surface.faces[:, [0, 1, 2, 3, 0]])
        hull = Hull(points=points, faces=surface.faces, lines=lines, stress=stress)
    return attrs.evolve(hull, points=hull.points + position)


def _revolved(meridian: Meridian, shown: Array) -> Hull:
    # Turned by half a sector, the mesh has points on the plane of a cut.
    mesh = meridian.turned(-np.pi / SECTORS).revolved(SECTORS).turned(np.pi / SECTORS)
    index = np.arange(len(mesh.points)).reshape(-1, SECTORS)
    steps = np.diff(meridian.points @ [1, 1j])
    bands = np.floor(12 * np.abs(steps).cumsum() / np.abs(steps).sum())
    corners = np.abs(np.angle(steps[1:] * steps[:-1].conj())) > 0.3
    rings = index[1:-1][corners | (np.diff(bands) > 0)]
    return Hull(
        points=mesh.displaced(shown).points,
        faces=mesh.faces,
        lines=[*index.T[::4], *np.c_[rings[:, -1:], rings]],
        stress=np.full(index.size, np.nan),
        far=index.ravel() % SECTORS <= SECTORS // 2,
    )


def _round_stress(meridian: Meridian, field: StressField, moved: Array) -> Array:
    """As (ring, sector). Each ring takes that of the nearest place in the flexible wall."""
    order = np.arange(len(field.points))
    between = np.linspace(0, order[-1], 20 * len(order))
    wall = np.transpose([np.interp(between, order, field.points[:, axis]) for axis in (0, 2)])
    distances, nearest = KDTree(wall).query(meridian.points)
    azimuths = 2 * np.pi * np.arange(SECTORS) / SECTORS
    values = [field.spun(azimuth).von_mises(moved)[order] for azimuth in azimuths]
    stress = np.transpose([np.interp(between[nearest], order, one) for one in values])
    stress[distances > 0.021 * meridian.radius] = np.nan  # a plate's stations are on one face
    return stress


def _blend(first: str, second: str, share: Array) -> Array:
    return to_rgb(first) + share[..., None] * np.subtract(to_rgb(second), to_rgb(first))
