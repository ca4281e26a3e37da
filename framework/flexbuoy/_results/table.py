"""A run's summary as rows of text."""

from typing import Any

import numpy as np

from flexbuoy._base.units import location, prefixed, significant
from flexbuoy._geometry.inertia import FREEDOMS

_MOST_LISTED = 12  # devices
_STILL = 1e-9  # of the largest motion: less is round-off
Row = tuple[str, str, str, str]
# label, key, factor, unit
_ROWS = (
    ("Mean power", "mean_power", 1, "W"),
    ("  sampling error", "mean_power_sampling_error", 1, "W"),
    ("  discretisation error", "discretisation_error", 100, "%"),
    ("Interaction factor", "interaction_factor", 1, ""),
    ("  expected, linear", "expected_interaction_factor", 1, ""),
    ("Expected power, linear", "expected_power", 1, "W"),
    ("Complex-conjugate bound", "power_limit", 1, "W"),
    ("Gain over rigid", "gain", 100, "%"),
    ("Share of that bound", "share_of_limit", 100, "%"),
    ("Energy", "energy", 1, "J"),
    ("Heave, peak to peak", "heave_peak_to_peak", 1, "m"),
    ("  discretisation error", "motion_error", 100, "%"),
    ("Inner surface, peak to peak", "moonpool_peak_to_peak", 1, "m"),
    ("Capture width", "capture_width", 1, "m"),
    ("  limit", "capture_width_limit", 1, "m"),
    ("Peak strain", "peak_strain", 100, "%"),
    ("  from motion", "peak_dynamic_strain", 100, "%"),
    ("Peak stress", "peak_stress", 1, "Pa"),
    ("  discretisation error", "stress_error", 100, "%"),
    ("  from motion", "peak_dynamic_stress", 1, "Pa"),
    ("Buckling load factor", "load_factor", 1, ""),
    ("  in harmonic", "harmonic", 1, ""),
    ("Mass", "mass", 1, "kg"),
    ("Draft", "draft", 1, "m"),
    ("Gauge pressure", "gauge_pressure", 1, "Pa"),
    ("Wall in tension, at rest", "taut_share", 100, "%"),
    ("Metacentric height", "metacentric_height", 1, "m"),
    ("Moonpool, natural period", "moonpool_natural_period", 1, "s"),
    ("Waves ramped up over", "ramp", 1, "s"),
    ("Sea repeats after", "repeat_period", 1, "s"),
    ("Fluid solves", "fluid_solves", 1, ""),
    ("  error between them, rms", "rms_error", 100, "%"),
    ("Energy balance residual", "residual", 100, "%"),
)


def summary_rows(summary: dict[str, Any]) -> list[Row]:
    """Label, the buoy's value, the rigid twin's, and the unit."""
    if not _has_twin(summary):
        summary = summary | {"rigid": None, "gain": None}
    columns = [
        {
            **figures,
            **figures.get("energy_balance", {}),
            **figures.get("sea", {}),
            **figures.get("afloat", {}),
            **(figures.get("buckling") or {}),
            **figures.get("discretisation", {}),
            "ramp": figures.get("ramp") or None,
            **(figures.get("learned") or {}),
        }
        for figures in (summary, summary["rigid"] or {})
    ]
    rows, moving = [], moving_freedoms(summary)
    needless = {
        "share_of_limit": summary["gain"],
        "heave_peak_to_peak": "Heave" not in moving,
        "motion_error": not moving,
    }
    for label, key, factor, unit in _ROWS:
        digits = 2 if "discretisation" in label or key == "residual" else 4
        values = [column.get(key) for column in columns]
        if key == "motion_error":  # of whichever freedoms move, so it follows them
            rows += _by_freedom(columns, moving, "peak_to_peak", "{}, peak to peak")
        if values[0] is not None and not needless.get(key):
            rows.append(_row(label, values, unit, factor, digits))
        if key == "share_of_limit":
            rows += force_rows(summary)
        elif key == "expected_power" and summary.get("linearised"):
            rows.append(("Nonlinear forces are linearised", "", "", ""))
        elif key == "capture_width_limit" and (shown := summary.get("device_shown")):
            rows.append((f"Motion, stress and histories are those of device {shown}", "", "", ""))
        elif key == "expected_interaction_factor":
            rows += _by_device(columns)
        elif key == "metacentric_height":
            rows += _by_freedom(columns, moving, "natural_periods", "{}, natural period")
        elif key == "peak_dynamic_stress" and (peak := summary.get("peak_stress_at")):
            rows.append(
                _row(f"  at {location(peak['position'])}", [peak["time"], None], "s into the run")
            )
            rows += _fatigue(summary["fatigue"]) if "fatigue" in summary else []
    for name, value in summary.get("averaged_over_undeformed", {}).items():
        rows.append(_row(f"Averaging shifts {name.replace('_', ' ')}", [value, None], "%", 100))
    for name, value in summary.get("peak_reactions", {}).items():
        unit = "N m" if ".moment" in name else "N"
        rows.append(_row(f"Peak {name.replace('_', ' ')}", [value, None], unit))
    return rows


def heading_row(summary: dict[str, Any]) -> Row:
    return "", "buoy", "rigid twin" * _has_twin(summary), ""


def _has_twin(summary: dict[str, Any]) -> bool:
    """A rigid buoy is its own."""
    return any(value != summary.get(key) for key, value in (summary["rigid"] or {}).items())


def moving_freedoms(summary: dict[str, Any]) -> dict[str, tuple[str, str]]:
    """List the rigid freedoms that moved in a run.

    Those that a joint holds, or that the waves do not excite, are left out.

    Args:
        summary: `Result.summary`.

    Returns:
        The name of each one's body and its own name, by a title such as "Pitch" or "float heave".
    """
    # Results that list no freedoms move in heave alone.
    bodies = summary.get("peak_to_peak", {"": {"heave": summary["heave_peak_to_peak"]}})
    sizes = [size for own in bodies.values() for size in own.values()]
    least = _STILL * max([summary["sea"]["height"], *sizes])
    return {
        f"{body} {name}" if len(bodies) > 1 else name.capitalize(): (body, name)
        for body, own in bodies.items()
        for name, size in own.items()
        if size >= least
    }


def force_rows(summary: dict[str, Any]) -> list[Row]:
    """Tabulate what each force absorbs and delivers, and its own figures.

    Args:
        summary: `Result.summary`.

    Returns:
        Rows of text: a label, the buoy's value, the rigid twin's, and the unit. There are none if
            the mean power says it all.
    """
    forces, twins = summary.get("forces", []), (summary["rigid"] or {}).get("forces", [])
    least = 1e-3 * max((abs(one["absorbed_power"]) for one in forces), default=0)
    active = [i for i, one in enumerate(forces) if len(one) > 3 or one["absorbed_power"] > least]
    plain = all(len(one) == 3 for one in forces)
    copies = 1 if "device_shown" in summary else len(summary.get("power_by_device", [0]))
    if plain and len(active) <= copies and least * 1e3 <= summary["mean_power"] + least:
        return []
    rows = []
    for index in active:
        own, twin = forces[index], twins[index] if twins else {}
        rows.append((f"Force {index}: {own['type']}", "", "", ""))
        units = {"absorbed_power": "W", "delivered_power": "W"} | own.get("units", {})
        for key, unit in units.items():
            label = key.replace("_", " ").replace("links.", "link ").replace(".", " ")
            value, other = own.get(key), twin.get(key)
            if isinstance(value, dict):
                for name, one in value.items():
                    rows.append(_row(f"  {label}, {name}", [one, (other or {}).get(name)], unit))
            elif isinstance(value, str):
                rows.append((f"  {label}", value, other or "", unit))
            elif isinstance(value, int | float):
                rows.append(_row(f"  {label}", [value, other], unit))
    return rows


def _by_device(columns: list[dict[str, Any]]) -> list[Row]:
    """Of a large array, only the least and the greatest."""
    own, twin = (column.get("power_by_device", []) for column in columns)
    notes = dict.fromkeys(range(len(own)), "")
    if len(own) > _MOST_LISTED:
        notes = {own.index(min(own)): ", the least", own.index(max(own)): ", the most"}
    return [
        _row(f"Device {i + 1}{note}", [own[i], twin[i] if twin else None], "W")
        for i, note in notes.items()
    ]


def _fatigue(figures: dict[str, Any]) -> list[Row]:
    span = f"in {significant(figures['duration'])} s, by {figures['method']}"
    rows = [("Fatigue damage", significant(figures["damage"], 3), "", span)]
    if figures["position"]:
        rows.append((f"  at {location(figures['position'])}", "", "", ""))
    for label, own in (("Fatigue life", figures), ("  spectral estimate", figures.get("spectral"))):
        if own and own["annual_damage"] is not None:
            life = "endless" if own["life_years"] is None else significant(own["life_years"], 3)
            rows.append((label, life, "", "years of this sea"))
    return rows


def _by_freedom(
    columns: list[dict[str, Any]], moving: dict[str, tuple[str, str]], key: str, label: str
) -> list[Row]:
    rows = []
    for title, (body, name) in moving.items():
        values = [column.get(key, {}).get(body, {}).get(name) for column in columns]
        unit, factor = ("deg", 180 / np.pi) if name in FREEDOMS[3:] else ("m", 1)
        unit, factor = (unit, factor) if key == "peak_to_peak" else ("s", 1)
        if values[0] is not None and (key, title) != ("peak_to_peak", "Heave"):
            rows.append(_row(label.format(title), values, unit, factor))
    return rows


def _row(label: str, values: list[Any], unit: str, factor: float = 1, digits: int = 4) -> Row:
    """The buoy's value and the twin's share a prefix. `factor` brings them to the `unit`."""
    scale, unit = prefixed(factor * max(abs(value or 0) for value in values), unit)
    own, twin = ("" if one is None else significant(one * factor * scale, digits) for one in values)
    return label, own, twin, unit


def describe(summary: dict[str, Any]) -> str:
    rows = [heading_row(summary), *summary_rows(summary)]
    twins = 12 * _has_twin(summary)
    width = max(28, *(len(row[0]) for row in rows if row[1]))
    lines = [
        f"{label:<{width}}{own:>11}{rigid:>{twins}}  {unit}".rstrip()
        for label, own, rigid, unit in rows
    ]
    return "\n".join([*lines, *(f"Warning: {warning}" for warning in summary["warnings"])])
