"""The paper's figures, with both formulations side by side."""

import numpy as np
from matplotlib.figure import Figure
from paper_cases import FORMULATIONS, build
from paper_values import SEAS

HISTORIES = {
    "heave": "Heave (m)",
    "heave_velocity": "Velocity (m/s)",
    "pto_force": "PTO force (N)",
    "radiation_force": "Radiation force (N)",
    "power": "Power (W)",
    "energy": "Energy (J)",
}


def draw_all(folder, share):
    for name, irregular in (("RS14", False), ("RS06", True)):
        runs = [
            build(name, kind, irregular).run(SEAS[name][2] * share).dataset for kind in FORMULATIONS
        ]
        label = "irregular" if irregular else "regular"
        histories(runs, f"{name}, {label}").savefig(folder / f"histories-{label}.png")
    runs = [build("RS06", kind).run(60).dataset for kind in FORMULATIONS]
    mode_shapes(runs).savefig(folder / "mode-shapes.png")
    deformed(runs).savefig(folder / "deformed.png")


def histories(runs, title):
    figure = Figure(figsize=(11, 11), layout="constrained")
    grid = figure.subplots(len(HISTORIES), 2, sharey="row")
    for column, run, kind in zip(grid.T, runs, FORMULATIONS, strict=True):
        for axes, (name, label) in zip(column, HISTORIES.items(), strict=True):
            part = (
                run
                if name in ("power", "energy")
                else run.sel(time=slice(run["time"][-1] - 30, None))
            )
            axes.plot(part["time"], part[f"rigid_{name}"], "k", linewidth=0.8, label="rigid")
            axes.plot(part["time"], part[name], "C1", linewidth=0.8, alpha=0.8, label="flexible")
            axes.set_ylabel(label)
        column[0].set_title(f"{title}: {kind}")
        column[-1].set_xlabel("Time (s)")
        column[-1].legend()
    return figure


def _outline(axes, points, *style, **options):
    whole = np.vstack([points, points[::-1] * [-1, 1]])
    axes.plot(*whole.T, *style, **options)
    axes.set(aspect="equal", xlim=(-3, 3), ylim=(-3, 3))


def mode_shapes(runs):
    figure = Figure(figsize=(11, 6), layout="constrained")
    for row, run, kind in zip(figure.subplots(2, 4), runs, FORMULATIONS, strict=True):
        for axes, name in zip(row, run["coordinate"].values[1:], strict=False):
            surface, mode = run["surface"].values, run["mode_shape"].sel(coordinate=name).values
            _outline(axes, surface, "k:")
            _outline(axes, surface + 0.4 * mode, "C1")
            _outline(axes, surface - 0.4 * mode, "C0")
            axes.set_title(f"{kind}: {name}", fontsize=10)
    return figure


def deformed(runs):
    figure = Figure(figsize=(11, 6), layout="constrained")
    figure.suptitle("RS06 through one period; deformation magnified 5 times")
    for row, run, kind in zip(figure.subplots(2, 4), runs, FORMULATIONS, strict=True):
        for axes, time in zip(row, 55 + np.arange(4) * 2.5 / 4, strict=True):
            now, surface = run.sel(time=time, method="nearest"), run["surface"].values
            shape = now["displacement"].values * np.where(run["coordinate"] == "heave", 1, 5)
            axes.axhspan(-3, float(now["elevation"]), color="lightblue")
            _outline(axes, surface, "k:")
            _outline(axes, surface + np.tensordot(shape, run["mode_shape"].values, 1), "C1")
            axes.set_title(f"{kind}, t = {float(now['time']):.2f} s", fontsize=10)
    return figure
