"""Draw the manual's pictures from runs of the examples.

    python docs/pictures/draw.py [NAME ...] [--out FOLDER]

With no name it draws them all. `calculix` needs ccx, and `moored` needs flexbuoy[moorings].
"""

import argparse
import io
import runpy
import shutil
import subprocess
import sys
import tempfile
import tomllib
from functools import cache
from pathlib import Path

import attrs
import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from PIL import Image
from scene import INK, STRESS, Scene, View
from scipy.spatial import KDTree

from flexbuoy import Case, Result
from flexbuoy.support import prefixed

EXAMPLES = Path(__file__).parents[2] / "examples"
SCRATCH = tempfile.TemporaryDirectory()
SPHERE = View((-8, 8), (-2.6, 3), 3, motion=3, flexing=20)
GALLERY = {
    "sphere": ("Flexible sphere", SPHERE),
    "irregular": ("Flexible sphere in an irregular sea", attrs.evolve(SPHERE, motion=2)),
    "rubber-sphere": ("Inflated rubber sphere", SPHERE),
    "calculix": ("Sphere from CalculiX", SPHERE),
    "plugin": ("Teardrop, from a plugin", attrs.evolve(SPHERE, depth=3.6)),
    "air-bag": ("Fabric air bag", View((-8, 8), (-2.6, 3), 4, motion=3)),
    "can": ("Can with a flexible bottom, cut open", View((-7, 7), (0, 4), 3, flexing=10)),
    "disc": (
        "Floating elastic plate",
        View((-21, 21), (-12, 12), 4, grid=2, motion=20, peak_of="heave", tilt=24, tinted=False),
    ),
    "submerged-membrane": (
        "Membrane on the sea bed",
        View((-12, 12), (-4, 4), 8, motion=2, flexing=5, peak_of="force0.hull.volume", tilt=15),
    ),
    "water-column": (
        "Water column under a dielectric roof, cut open",
        View((-14, 14), (0, 7), 6, peak_of="force0.links.0.volume"),
    ),
    "float-and-spar": ("Float and spar", View((-20, 20), (-6, 7), 15, grid=2, motion=2)),
    "flap": ("Hinged flap", View((-10, 10), (-5, 5), 5.5, peak_of="flap.pitch")),
    "moored": ("Buoy on three chains", View((-104, 56), (-90, 90), 30, grid=10, tilt=24)),
    "crossing-seas": ("Float in crossing seas", View((-20, 20), (-12, 12), 4, grid=2, motion=6)),
    "farm": ("Six flexible spheres", View((-20, 40), (-7, 47), 4, grid=2, motion=4, tilt=17)),
}
CLOSE_UPS = {"moored": ("Close up", View((-6, 6), (-4, 4), 8))}
# The pixels across each panel of the README's picture, and the length of its water
FRONT_PAGE = {"rubber-sphere": (420, (-4, 4)), "disc": (580, (-14, 14)), "air-bag": (400, (-4, 4))}


@cache
def run(name: str) -> tuple[Case, Result]:
    """The case of an example, and its result."""
    if name == "plugin":  # so that it need not be installed
        tables = tomllib.loads((EXAMPLES / "plugin/teardrop.toml").read_text("utf-8"))
        teardrop = runpy.run_path(EXAMPLES / "plugin/flexbuoy_teardrop.py")["Teardrop"]
        shell = teardrop(**{key: one for key, one in tables["shell"].items() if key != "type"})
        stand_in = {"type": "legendre-sphere", "radius": 1, "rigid": True}
        case = Case.from_tables(tables | {"shell": stand_in})
        case = attrs.evolve(case, simulation=attrs.evolve(case.simulation, shell=shell))
    elif name == "calculix":
        folder = shutil.copytree(EXAMPLES / name, Path(SCRATCH.name) / name)
        for command in ([sys.executable, "write_deck.py"], ["ccx", "sphere"]):
            subprocess.run(command, cwd=folder, check=True, capture_output=True)
        case = Case.load(folder / "sphere.toml")
    else:
        case = Case.load(EXAMPLES / f"{name}.toml")
    return case, case.run()


def panel(figure: Figure, title: str, scene: Scene, left: int, width: int) -> None:
    """Draw a scene with its title, scales and magnification, `width` pixels wide from `left`."""
    view, height = scene.view, round(figure.bbox.height)
    pixels, scale = scene.draw(np.array([width - 16, height - 96]))
    figure.figimage(pixels, left + 8, 50, zorder=-1)
    axes = figure.add_axes((left / figure.bbox.width, 0, width / figure.bbox.width, 1))
    axes.set(xlim=(0, width), ylim=(0, height))
    axes.set_axis_off()
    axes.text(12, height - 22, title, color=INK, size=12, weight="bold")
    times = "\N{MULTIPLICATION SIGN}"
    note = f"Waves and motion {f'{times}{view.motion:g}' if view.motion > 1 else 'to scale'}"
    note += f", flexing {times}{view.flexing:g}" if view.flexing else ""
    axes.text(12, height - 40, f"{note}, at {scene.time:.1f} s", color="#475569", size=9.5)
    metres = max(one for one in (1, 2, 5, 10, 20, 50) if one * scale < 120)
    axes.plot([14, 14 + metres * scale], [24, 24], color=INK, linewidth=2, solid_capstyle="butt")
    axes.text(14, 31, f"{metres} m", color=INK, size=9.5)
    if scene.stresses:
        factor, unit = prefixed(scene.stresses.vmax, "Pa")
        colours = ScalarMappable(cmap=STRESS)
        colours.set_clim(0, factor * scene.stresses.vmax)
        bar = axes.inset_axes((width - 210, 22, 180, 8), transform=axes.transData)
        figure.colorbar(colours, bar, orientation="horizontal", ticks=MaxNLocator(5))
        bar.set_title(f"Von Mises stress ({unit})", color=INK, size=9.5, pad=4)
        bar.tick_params(labelsize=8.5, length=2, pad=2, colors=INK)


def side_by_side(*panels: tuple[str, int, str, View]) -> Figure:
    """Each panel is an example's name, a width in pixels, a title and a view."""
    figure, left = Figure(figsize=(sum(one[1] for one in panels) / 100, 4.5), dpi=100), 0
    for name, width, title, view in panels:
        panel(figure, title, Scene(*run(name), view), left, width)
        left += width
    return figure


def drawn(name: str) -> Figure:
    if name == "overview":
        return run("sphere")[1].plot()
    if name == "device":
        panels = [
            (key, width, GALLERY[key][0], attrs.evolve(GALLERY[key][1], x=length))
            for key, (width, length) in FRONT_PAGE.items()
        ]
        return side_by_side(*panels)
    if name in CLOSE_UPS:
        return side_by_side((name, 570, *GALLERY[name]), (name, 310, *CLOSE_UPS[name]))
    return side_by_side((name, 880, *GALLERY[name]))


def save(figure: Figure, path: Path) -> None:
    """With a palette, which makes the file a quarter of the size."""
    figure.savefig(full := io.BytesIO(), format="png", dpi=100)
    image = Image.open(full).convert("RGB")
    # Each colour counts by the root of its area, or the water would take the whole palette.
    counts, colours = zip(*image.getcolors(1 << 24), strict=True)
    sample = np.repeat(np.uint8(colours), np.sqrt(counts).astype(int), axis=0)
    palette = Image.fromarray(sample[None]).quantize(255, kmeans=3).getpalette()
    palette = np.vstack([np.reshape(palette, (-1, 3)), [255, 255, 255]]).astype(np.uint8)
    small = Image.fromarray(KDTree(palette).query(np.asarray(image))[1].astype(np.uint8))
    small.putpalette(palette.tobytes())
    small.save(path, optimize=True)


def main() -> None:
    every = ["device", "overview", *GALLERY]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(every))
    parser.add_argument("--out", type=Path, default=Path(__file__).parent, metavar="FOLDER")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(every):
        parser.error(f"no picture is called {', '.join(unknown)}. Choose from {', '.join(every)}.")
    for name in arguments.names or every:
        if name == "calculix" and not shutil.which("ccx"):
            print("Left calculix.png as it is, since ccx is not on the PATH.")
            continue
        save(drawn(name), path := arguments.out / f"{name}.png")
        print(f"Wrote {path}, {path.stat().st_size / 1e3:.0f} kB")


if __name__ == "__main__":
    main()
