"""Stress against stretch, from the tables of uniaxial, planar and biaxial tests."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, percent, suggest, warn
from flexbuoy_plugins.formats.numerals import PLAIN_NUMBER
from flexbuoy_plugins.formats.sites.files import read_rows
from flexbuoy_plugins.formats.stress_tests import TESTS
from flexbuoy_plugins.formats.tables import UNITS, Table, as_table, split_label, unit_factor

_MEGABYTES = 10
_MOST_STRETCH = 50
_SYNONYMS = {
    "uniaxial": "uniaxial|(simple)?(tension|extension)|tensile|ut|ux|st",
    "planar": "planar|pureshear|planestrain|stripbiaxial|ps|pt",
    "biaxial": "(equi|equal)?biaxial|et|eb|bt",
}
_TEST_COLUMNS = ("test", "test_type", "test_name", "mode", "loading", "experiment", "type")
_STRETCH, _STRAIN = "stretch|lambda|λ|(extension|elongation)_ratio", "strain|elongation|eps|ε"
_TRUE = r"(?<![a-z])(true|cauchy|log|logarithmic|hencky)(?![a-z])"
_STRESS = "stress|sigma|σ"  # noqa: RUF001
_HEADINGS = (_STRESS, f"{_STRETCH}|{_STRAIN}")


class Curve(NamedTuple):
    """One test, without the rows in which it is unstretched."""

    test: str  # one of TESTS
    path: Path
    stretch: Array  # (point,), along the load
    stress: Array  # (point,), force per unstressed area in Pa


class Layout(NamedTuple):
    """What the user says of the tables, for where their headings do not."""

    measure: str | None = None
    stress_unit: str | None = None
    stretch_column: str | None = None
    stress_column: str | None = None
    sheet: str | None = None


def read_curves(path: Path, test: str | None, layout: Layout) -> list[Curve]:
    """The curves in a file: that of one `test`, or with None all that its test column names."""
    table = _table(path, layout.sheet)
    tests = _tests(table, test)
    stretch_column = _column(table, "--stretch-column", layout.stretch_column, (_STRETCH, _STRAIN))
    stress_column = _column(table, "--stress-column", layout.stress_column, (_STRESS,))
    if stretch_column == stress_column:
        raise InputError(
            f"{path}: {table.label(stress_column)} cannot be both stretch and stress. Give "
            "--stretch-column and --stress-column."
        )
    stretch = _stretch(table, stretch_column, layout.measure)
    stress = _stress(table, stress_column, layout.stress_unit)
    if _is_true(table.label(stress_column)):
        stress /= stretch  # in all three tests, if the volume is kept
    curves = []
    for name in TESTS:
        if (rows := np.flatnonzero(tests == name)).size:
            _check(table, name, rows, stretch[rows], stress[rows])
            rows = rows[stretch[rows] != 1]
            curves.append(Curve(name, path, stretch[rows], stress[rows]))
    return curves


def _table(path: Path, sheet: str | None) -> Table:
    rows = read_rows(path, sheet, _MEGABYTES)
    # A last column of remarks is mostly blank, and its heading would then pass for a title.
    for index, (_, cells) in enumerate(rows[:100]):
        words = [{bool(re.search(name, cell.lower())) for cell in cells} for name in _HEADINGS]
        if all(found == {True, False} for found in words):
            rows[index:] = [(n, row + [""] * (len(cells) - len(row))) for n, row in rows[index:]]
    return as_table(path, rows)


def _tests(table: Table, wanted: str | None) -> Array:
    """The test of each row; blank for a row of another test than the one `wanted`."""
    columns = [table.find("test", None, (name,)) for name in _TEST_COLUMNS]
    named = [column for column in columns if column is not None]
    # Whatever its heading, a column of the tests' names must not be passed over.
    filled = [column for column, cell in enumerate(table.rows[0]) if _test_named(cell)]
    if not filled and wanted:
        return np.full(len(table.rows), wanted)
    if not filled and not named:
        raise InputError(
            f"{table.path}: which test is this? Give the file after --uniaxial, --planar or "
            "--biaxial, or add a column named test."
        )
    column = [*filled, *named][0]
    known = {cell: _test_named(cell) for cell in {row[column] for row in table.rows}}
    tests: list[str] = []
    for index, row in enumerate(table.rows):
        # A spreadsheet's merged cell names only its first row.
        if not (name := known[row[column]] if row[column] or not tests else tests[-1]):
            raise InputError(
                f"{table.where(index)}: {table.label(column)} = {row[column]!r}: unknown test. "
                f"{suggest(row[column], TESTS)}"
            )
        tests.append(name)
    if wanted and wanted not in tests:
        raise InputError(
            f"{table.path}: {table.label(column)} = {table.rows[0][column]!r}, and no row is "
            f"{wanted}. Give the file without --{wanted}."
        )
    return np.array([name if wanted in (None, name) else "" for name in tests])


def _test_named(cell: str) -> str | None:
    word = re.sub(r"[\W_]", "", cell.lower())
    endings = "(tension|tensile|extension)?(test)?"
    return next((t for t in TESTS if re.fullmatch(f"({_SYNONYMS[t]}){endings}", word)), None)


def _column(table: Table, flag: str, wanted: str | None, names: tuple[str, ...]) -> int:
    if wanted in table.header:  # its unit may be all that tells it from another
        return table.header.index(wanted)
    if wanted is not None and (column := table.find(flag, wanted, ())) is not None:
        return column
    if not table.header and len(table.rows[0]) == 2:
        return int(names == (_STRESS,))
    found: list[int] = []
    for name in names:
        pattern = rf"(?<![a-z])({name})(ilon)?(?![a-z]|_rate)"
        labels = (re.sub(r"\W+", "_", label.lower()) for label in table.header)
        found = found or [i for i, label in enumerate(labels) if re.search(pattern, label)]
    found = [column for column in found if not _is_true(table.header[column])] or found
    if len(found) != 1:
        choices = ", ".join([table.header[column] for column in found] or table.header)
        raise InputError(
            f"{table.path}: which column is the {names[0].split('|')[0]}? Give {flag}, by its "
            f"number from 1{' or as one of: ' + choices if choices else ''}."
        )
    return found[0]


def _is_true(label: str) -> bool:
    return bool(re.search(_TRUE, label.lower()))


def _stretch(table: Table, column: int, given: str | None) -> Array:
    label, values = table.label(column), table.numbers(column)
    words = re.sub(r"\s+", "_", label.lower())
    ask = "Give --measure: stretch (1 when unstretched), strain (0), or percent (of strain)."
    stated = None
    if re.search(_STRETCH, words):
        stated = "stretch"
    elif re.search(r"\w.*%|%_?(strain|elong)|percent|pct", words):
        stated = "percent"
    elif re.search(r"[(\[_](-|1|(mm|m|in)/(mm|m|in))([)\]]|$)", words):
        stated = "strain" if re.search(_STRAIN, words) else None
    elif split_label(label)[1] in UNITS["m"]:
        raise InputError(
            f"{table.path}: {label} is a length. Divide it by the gauge length, and call it strain."
        )
    if stated and given not in (None, stated):
        warn(f"{table.path}: {label} is read as its heading says, and not as --measure {given}.")
    measure = stated or given
    if measure is None:
        # No rubber stretches to eleven times its length, but many are tested to 11 %.
        if "strain" not in words or values.max() > 10:
            raise InputError(
                f"{table.path}: what is {label}, which reaches {values.max():g}? {ask}"
            )
        if values.max() > 1:
            warn(
                f"{table.path}: {label} = {values.max():g} is read as {percent(values.max(), 0)}. "
                "If it is in percent, give --measure percent."
            )
    stretch = values
    if measure != "stretch":
        strain = values / 100 if measure == "percent" else values
        stretch = np.exp(np.minimum(strain, 10)) if _is_true(label) else 1 + strain
    if (outside := (stretch < 1 / _MOST_STRETCH) | (stretch > _MOST_STRETCH)).any():
        row = int(outside.argmax())
        raise InputError(
            f"{table.where(row)}: {label} = {values[row]:g} is a stretch of {stretch[row]:g}, "
            f"outside {1 / _MOST_STRETCH:g} to {_MOST_STRETCH}. "
            + ("Correct that row, or the heading." if stated else ask)
        )
    return stretch


def _stress(table: Table, column: int, given: str | None) -> Array:
    label = table.label(column)
    plain = re.sub(r"(?i)[(\[](true|cauchy|nominal|eng\w*)\.?[)\]]", "", label)
    if split_label(plain)[1] not in ("", "-"):
        factor = unit_factor(table.path, plain, "Pa")
        if given and UNITS["Pa"][given.lower()] != factor:
            warn(f"{table.path}: {label} is read as its heading says, and not in {given}.")
    elif given:
        factor = UNITS["Pa"][given.lower()]
    else:
        raise InputError(f"{table.path}: what unit is {label} in? Give --stress-unit, such as MPa.")
    _refuse_thousands(table, column)
    values = table.numbers(column)
    if abs(values[row := int(np.abs(values).argmax())]) > 1e11 / factor:
        raise InputError(
            f"{table.where(row)}: {label} = {values[row]:g} is more than any material bears. "
            "Correct that row, or the unit."
        )
    return values * factor


def _refuse_thousands(table: Table, column: int) -> None:
    """After 950, a stress of 1,040 is hardly 1.04. Among other decimal commas it is."""
    cells = [row[column] for row in table.rows]
    decimal = any(re.search(r",(\d\d?|\d{4,})$|^-?0,", cell) for cell in cells)
    whole = not decimal and any(re.fullmatch(r"-?\d{3}(\.\d*)?", cell) for cell in cells)
    for row, cell in enumerate(cells):
        grouped = re.fullmatch(r"-?[1-9]\d?\d?([, .]\d{3})+([.,]\d+)?", cell)
        if grouped and (not PLAIN_NUMBER.fullmatch(cell) or (whole and "," in cell)):
            raise InputError(
                f"{table.where(row)}: {table.label(column)} = {cell!r} seems to have a separator "
                "of thousands. Save the table without them, and with one kind of decimal mark."
            )


def _check(table: Table, test: str, rows: Array, stretch: Array, stress: Array) -> None:
    strain = stretch - 1
    if not np.any(strain * stress):
        raise InputError(
            f"{table.where(rows[0])}: the {test} test has no row with both strain and stress. Add "
            "some, or remove it."
        )
    if np.sum(strain * stress < 0) >= np.sum(strain * stress > 0):
        row = int(np.argmin(strain * stress))
        raise InputError(
            f"{table.where(rows[row])}: the {test} stress is {stress[row]:.3g} Pa at a stretch of "
            f"{stretch[row]:g}. Make tension positive, and check that strain is not called stretch."
        )
    if test != "uniaxial" and stretch.max() <= 1:
        raise InputError(
            f"{table.where(rows[0])}: the {test} stretch never exceeds 1, and a wall does not bear "
            "such compression. Give a test in tension."
        )
    if stretch.min() == 2 and stress[stretch.argmin()] == 0:
        raise InputError(
            f"{table.where(rows[stretch.argmin()])}: the {test} test has no stress at a strain of "
            "1. If that column is the stretch, call it so."
        )
    for side in (strain > 0, strain < 0):
        reach = np.abs(strain[side])
        slack = 0.05 * reach.max(initial=0)  # a testing machine jitters
        fallen = np.maximum.accumulate(reach) - reach > slack
        risen = reach - np.minimum.accumulate(reach) > slack
        if fallen.any() and risen.any():
            turn = rows[side][max(fallen.argmax(), risen.argmax())]
            warn(
                f"{table.where(turn)}: the {test} stretch turns back, as in a loop of loading and "
                "unloading. All rows are fitted, so the law runs between the branches. Keep one "
                "branch if that is not what you want."
            )
