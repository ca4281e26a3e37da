"""From test tables to a material."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

import attrs
import numpy as np

from flexbuoy import InputError
from flexbuoy.support import collect_warnings, percent, suggest, warn
from flexbuoy_plugins.formats.stress_curves import Curve, Layout, read_curves
from flexbuoy_plugins.formats.stress_tests import MEASURES, TESTS
from flexbuoy_plugins.formats.tables import UNITS
from flexbuoy_plugins.tools.fit import TYPES, cautions
from flexbuoy_plugins.tools.fit.result import Fit
from flexbuoy_plugins.tools.fit.search import LAWS, Target

File = str | os.PathLike[str] | None

_USUAL_TERMS = 3
_POINTS_PER_CONSTANT = 3  # with fewer, a law follows the scatter
_POOR = 0.05  # rms error over the peak stress


def fit_material(
    path: File = None,
    *,
    uniaxial: File = None,
    planar: File = None,
    biaxial: File = None,
    type: str | None = None,
    terms: int | None = None,
    measure: str | None = None,
    stress_unit: str | None = None,
    stretch_column: str | int | None = None,
    stress_column: str | int | None = None,
    sheet: str | None = None,
) -> Fit:
    """Fit the constants of an isotropic material to tables of stress against stretch.

    It minimises the relative error in nominal stress, which is force over unstressed area, and each
    test counts alike. The last five options are needed only where the headings do not say.

    Args:
        path: A table of several tests, with a column `test` that names each row's.
        uniaxial: A table of one test of a strip that is pulled along its length.
        planar: A table of one test in pure shear.
        biaxial: A table of one test that stretches equally both ways.
        type: "linear", "neo-hookean", "mooney-rivlin", "yeoh", "gent" or "ogden". By default all
            are fitted, and the simplest of the closest is chosen.
        terms: The most terms that Ogden's law may have, from 1 to 6; by default 3.
        measure: How extension is given: "stretch", "strain" or "percent".
        stress_unit: The unit of stress, such as "MPa".
        stretch_column: The heading of the extensions, or their column's number from 1.
        stress_column: The heading of the stresses, or their column's number from 1.
        sheet: The name of a workbook's sheet.

    Returns:
        A fit, which has these members.

        - `material`: the component to give to a shell, with its moduli in Pa.
        - `line`: the same as a line of a case file's `[shell]` table.
        - `errors`: by test, the rms error in stress as a fraction of its peak (`rms_over_peak`)
          and of each point's own (`rms_pointwise`).
        - `warnings`: sentences, as on a test that is lacking or a law that turns unstable.
        - `others`: such a fit for each other law that was tried.
        - `summary`: a dictionary of all this, as `flexbuoy fit --json` prints it.
        - `plot()`: a Matplotlib figure of the tests, the law and its errors.

    Raises:
        InputError: If a table cannot be read, or no law fits.
    """
    name = _choice("--type", type, TYPES)
    if terms is not None and (terms not in range(1, 7) or name not in (None, "ogden")):
        raise InputError(f"--terms {terms}: give a whole number from 1 to 6, and only for ogden.")
    layout = Layout(
        _choice("--measure", measure, MEASURES),
        _choice("--stress-unit", stress_unit, list(UNITS["Pa"])),
        None if stretch_column is None else str(stretch_column),
        None if stress_column is None else str(stress_column),
        sheet,
    )
    fits, failures = [], []
    with collect_warnings() as warnings:
        curves = _read(zip((None, *TESTS), (path, uniaxial, planar, biaxial), strict=True), layout)
        cautions.check_coverage(curves)
        target = Target(curves)
        for law in [name] if name else TYPES:
            try:
                fits.append(_fit(law, target, int(terms or _USUAL_TERMS)))
            except InputError as error:
                failures.append(error)
                warn(str(error))
    if not fits:
        files = ", ".join(dict.fromkeys(str(curve.path) for curve in curves))
        raise InputError(f"{files}: {failures[0]}")
    best = _choose(fits)
    others = [fit for fit in fits if fit is not best]
    return attrs.evolve(best, warnings=[*warnings, *best.warnings], others=others)


def _choice(flag: str, word: str | None, options: Sequence[str]) -> str | None:
    if word is not None and str(word).lower() not in options:
        raise InputError(f"{flag} {word}: unknown choice. {suggest(word, options)}")
    return word and word.lower()


def _read(files: Iterable[tuple[str | None, File]], layout: Layout) -> list[Curve]:
    curves: dict[str, Curve] = {}
    for test, file in files:
        for curve in [] if file is None else read_curves(Path(file), test, layout):
            if (earlier := curves.setdefault(curve.test, curve)) is not curve:
                raise InputError(
                    f"{curve.path}: {earlier.path} holds a {curve.test} test too. Give one of "
                    "them, or join their rows."
                )
    if not curves:
        raise InputError(
            "there is nothing to fit. Give a table, or --uniaxial, --planar or --biaxial."
        )
    return [curves[test] for test in TESTS if test in curves]


def _points(curves: Sequence[Curve]) -> int:
    return sum(len(np.unique(curve.stretch)) for curve in curves)


def _fit(name: str, target: Target, terms: int) -> Fit:
    law, curves = LAWS[name], target.curves
    points, needed = _points(curves), law.constants * (terms if name == "ogden" else 1)
    if points < needed:
        raise InputError(
            f"{name} has {needed} constants, and the tests only {points} point(s). Add points, or "
            "fit fewer constants."
        )
    with collect_warnings() as warnings:
        found = law.search(target, terms) | {"tested_stretch": cautions.tested_stretch(curves)}
        # Every figure is then that of the material which the user pastes.
        rounded = np.vectorize(lambda value: float(f"{value:.6g}"))
        values = {key: rounded(value).tolist() for key, value in found.items()}
        try:
            material = law.kind(**values)
        except InputError as error:
            refused = str(error).split(":")[0]
            raise InputError(
                f"{name} fits these tests only with {refused}, which no material has. Check the "
                "unit of stress, or try another type."
            ) from None
        fit = Fit(
            material=material,
            table={"type": name, **values},
            curves=curves,
            misfit=target.misfit(material),
            limits=cautions.check_stability(material, curves),
            warnings=warnings,
        )
        if _is_sparse(fit):
            warn(
                f"{points} points are too few for the {fit.constants} constant(s) of {name}, which "
                f"is a guess between them. Give {_POINTS_PER_CONSTANT * fit.constants} or more."
            )
        for test, errors in fit.errors.items():
            if errors["rms_over_peak"] > _POOR:
                warn(
                    f"{name} misses the {test} test by {percent(errors['rms_over_peak'], 0)} of "
                    "its peak (rms). Try another type, or keep only the stretches that the wall "
                    "will reach."
                )
    return fit


def _is_sparse(fit: Fit) -> bool:
    return _points(fit.curves) < _POINTS_PER_CONSTANT * fit.constants


def _choose(fits: list[Fit]) -> Fit:
    """Of the sound laws, that with the fewest constants whose misfit is near the least."""
    stable = [f for f in fits if not any(cautions.is_within(f.curves, at) for at in f.limits)]
    sound = [fit for fit in stable if not _is_sparse(fit)] or stable or fits
    near = 1.2 * min(fit.misfit for fit in sound) + 1e-3
    close = [fit for fit in sound if fit.misfit <= near]
    return min(close, key=lambda fit: (fit.constants, fit.misfit))
