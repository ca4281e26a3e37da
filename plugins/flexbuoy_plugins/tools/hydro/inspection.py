"""What `flexbuoy hydro` finds in coefficient sets, and the files that it writes."""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from flexbuoy import InputError
from flexbuoy.support import atomic_path, collect_warnings, location, percent, warn
from flexbuoy_plugins.formats.bemio.writing import write_bemio
from flexbuoy_plugins.formats.capytaine.files import write_capytaine
from flexbuoy_plugins.formats.coefficients import checks
from flexbuoy_plugins.formats.coefficients.data import NOMINAL_DENSITY, HydroData
from flexbuoy_plugins.formats.coefficients.frame import Frame
from flexbuoy_plugins.formats.coefficients.position import centred
from flexbuoy_plugins.formats.wamit.export import write_wamit
from flexbuoy_plugins.tools.hydro.curves import Curves, differences, plot
from flexbuoy_plugins.tools.hydro.sources import lone_device, read_any
from flexbuoy_plugins.tools.plot_files import check_plot_name


def inspect_sets(arguments: argparse.Namespace) -> Iterator[str]:
    written: list[Path] = []
    failure = None
    with collect_warnings() as warnings:
        sets, reports, curves = _examine(arguments)
        try:
            if arguments.plot:
                with atomic_path(arguments.plot) as scratch:
                    plot(*curves).savefig(scratch)
                written.append(arguments.plot)
            if arguments.export:
                written += _export(sets, arguments.export)
        except InputError as error:
            if not isinstance(error.__cause__, OSError):
                raise
            failure = error  # the findings are worth having even on a full disk
    if arguments.json:
        yield json.dumps(
            {"sets": reports, "written": list(map(str, written)), "warnings": warnings}, indent=2
        )
    else:
        notes = [f"Warning: {warning}" for warning in warnings]
        notes += [f"Wrote {path}" for path in written]
        yield "\n".join([*map(_describe, reports), *notes]).rstrip()
    if failure:
        raise failure


def _examine(
    arguments: argparse.Namespace,
) -> tuple[list[HydroData], list[dict[str, Any]], tuple[list[Curves], str]]:
    """The sets, a report on each, and the curves to plot with their label."""
    check_plot_name(arguments.plot)
    sets = [read_any(path, arguments.first_column) for path in arguments.sources]
    if arguments.density is not None and not 100 <= arguments.density <= 20000:
        raise InputError(f"--density {arguments.density:g}: give a value from 100 to 20000 kg/m3.")
    named = [data.density for data in sets if data.density]
    density = arguments.density or next(iter(named), NOMINAL_DENSITY)
    if any(data.density is None for data in sets) and not arguments.density:
        warn(f"Files that name no density are shown for {density:g} kg/m3; see --density.")
    sets = [data.with_density(density) for data in sets]
    if len({(data.density, data.depth) for data in sets}) > 1:
        warn("These sets differ in density or depth.")

    def chosen(data: HydroData) -> int:
        if arguments.dof or any(motion == "heave" for _, motion in data.dofs):
            return data.find_dof(arguments.dof or "heave", arguments.body or "1")
        return 0

    reports = [
        _inspect(data, [chosen(data)] if arguments.dof else range(len(data.dofs))) for data in sets
    ]
    if len(sets) == 1 and not arguments.plot:
        return sets, reports, ([], "")
    curves = []
    for data, path in zip(sets, arguments.sources, strict=True):
        dof, heading = chosen(data), data.find_heading(arguments.heading)
        moved = centred(data, data.dofs[dof][0], data.water())
        curves.append(Curves.of(moved, dof, heading, path.absolute().name))
    for report, own in zip(reports[1:], curves[1:], strict=True):
        report["against_first"] = differences(own, curves[0])
    return sets, reports, (curves, sets[0].labels[chosen(sets[0])])


def _export(sets: list[HydroData], path: Path) -> list[Path]:
    suffix = path.suffix.lower()
    writers = {".nc": write_capytaine, ".h5": write_bemio, ".1": write_wamit}
    if len(sets) > 1 or suffix not in writers:
        raise InputError(
            f"--export {path}: give one source, and a name that ends in .h5, .nc or .1."
        )
    taken = (
        [path]
        if suffix != ".1"
        else [path.with_suffix(s) for s in (".1", ".3", ".hst", ".out", ".mmx", ".cfg")]
    )
    if existing := [file for file in taken if file.exists()]:
        raise InputError(f"--export {path}: {existing[0]} exists already. Give another name.")
    return writers[suffix](sets[0], path)


def _inspect(data: HydroData, dofs: Any) -> dict[str, Any]:
    optional = {
        "infinite-frequency added mass": data.infinite_added_mass,
        "hydrostatics": data.stiffness,
        "mass": data.mass,
        "mode shapes": data.panel_modes,
        "panel pressures": data.pressures,
    }
    lone = lone_device(data)
    return {
        "source": str(data.source),
        "density": data.density,
        "gravity": data.gravity,
        "depth": "deep" if data.depth == float("inf") else data.depth,
        "bodies": {
            name: body._asdict() | {"position": data.positions.get(name)} | _centres(data, name)
            for name, body in data.bodies.items()
        },
        "dofs": data.labels,
        "frequencies": {
            "count": len(data.frequencies),
            "lowest": data.frequencies[0],
            "highest": data.frequencies[-1],
        },
        "headings": data.headings.tolist(),
        "also_holds": [name for name, part in optional.items() if part is not None],
        "checks": [finding._asdict() for dof in dofs for finding in checks.check(data, dof, lone)],
    }


def _centres(data: HydroData, body: str) -> dict[str, list[float] | None]:
    frame = data.frames.get(body, Frame())
    points = {"rotation_centre": frame.pivot, "centre_of_mass": frame.centre_of_mass}
    return {key: None if point is None else point.tolist() for key, point in points.items()}


def _describe(report: dict[str, Any]) -> str:
    band, depth = report["frequencies"], report["depth"] or "not given"
    lines = [
        report["source"],
        f"  water        {report['density']:g} kg/m3, g = {report['gravity']:g} m/s2, depth "
        + (depth if isinstance(depth, str) else f"{depth:g} m"),
        f"  frequencies  {band['count']}, from {band['lowest']:.4g} to {band['highest']:.4g} rad/s",
        f"  headings     {', '.join(f'{heading:g}' for heading in report['headings'])} deg",
        f"  dofs         {', '.join(report['dofs'])}",
        f"  also holds   {', '.join(report['also_holds']) or 'nothing'}",
    ]
    for name, body in report["bodies"].items():
        known = [
            f"{key} {body[key]:.4g} {unit}"
            for key, unit in (("volume", "m3"), ("draft", "m"))
            if body[key]
        ]
        if body["position"] and max(map(abs, body["position"])) >= 0.005:
            known.append(f"at {location(body['position'])}")
        lines.append(f"  body         {', '.join([name, *known])}")
        lines += [
            f"    {key.replace('_', ' ')} {location(body[key])}"
            for key in ("rotation_centre", "centre_of_mass")
            if body[key]
        ]
    passed = sum(finding["passed"] for finding in report["checks"])
    lines.append(f"  checks       {passed} of {len(report['checks'])} passed")
    brief = len(report["checks"]) > 5
    for finding in report["checks"]:
        if not (brief and finding["passed"]):
            mark = "ok  " if finding["passed"] else "FLAG"
            lines.append(f"    {mark} {finding['dof']}, {finding['check']}: {finding['detail']}")
    for name, miss in report.get("against_first", {}).items():
        lines.append(
            f"  against the first, {name.replace('_', ' ')} differs by "
            f"{percent(miss['median'], 2)} of its peak (median), and by "
            f"{percent(miss['largest'], 2)} at {miss['at_frequency']:.3g} rad/s"
        )
    return "\n".join(lines) + "\n"
