"""`flexbuoy run` and `flexbuoy resume`."""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flexbuoy._base.errors import InputError, RunError, located
from flexbuoy._base.files import DISK_FULL, scratch_path, writing
from flexbuoy._cli.arguments import add_case_arguments, load_case

if TYPE_CHECKING:
    from flexbuoy._case.case import Case
    from flexbuoy._results.result import Result


def add_to(commands: Any) -> None:
    parser = commands.add_parser("run", help="simulate a case and write its results")
    add_case_arguments(parser)
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="the folder for the results; by default CASE-results, here",
    )
    parser.set_defaults(handler=_run)

    parser = commands.add_parser(
        "resume", help="go on with a run that was stopped, or lengthen one"
    )
    parser.add_argument("result", type=Path, help="the run's folder, or its result.nc")
    parser.add_argument(
        "--duration",
        type=float,
        metavar="SECONDS",
        help="a new total of simulated time (s); by default the run's own",
    )
    parser.add_argument(
        "--json", action="store_true", help="print the figures as one JSON object, in SI units"
    )
    parser.set_defaults(handler=_resume)


def _run(arguments: argparse.Namespace) -> Iterator[str]:
    folder = arguments.out or Path(f"{arguments.case.stem}-results")
    return _finish(load_case(arguments), None, arguments.case, folder, arguments.json)


def _resume(arguments: argparse.Namespace) -> Iterator[str]:
    from flexbuoy._results.result import Result

    path = arguments.result
    earlier = Result.load(path)
    if "state" not in earlier.dataset:
        raise InputError(f"{path}: a steady state cannot be resumed. Use `flexbuoy run` on it.")
    changes = {} if arguments.duration is None else {"time.duration": arguments.duration}
    folder = path if path.is_dir() else path.parent
    return _finish(earlier.case.changed(changes), earlier, path, folder, arguments.json)


def _finish(
    case: Case, earlier: Result | None, source: Path, folder: Path, as_json: bool
) -> Iterator[str]:
    from flexbuoy._results.painter import Painter
    from flexbuoy._results.result import save_run

    _require_writable(folder)
    with Painter() as painter:
        result = _simulated(case, earlier, source, folder)
        yield json.dumps(result.summary, indent=2) if as_json else str(result)
        save_run(result, folder, resumed=earlier is not None, painter=painter)
    if not as_json:
        yield f"Results are in {folder}"


def _simulated(case: Case, earlier: Result | None, source: Path, folder: Path) -> Result:
    """The whole run. One that stops early is saved as far as it got."""
    from flexbuoy._results.result import save_checkpoint, save_run

    def checkpoint(so_far: Result) -> None:
        with suppress(InputError):  # a full disk must not end a run that can still be summarised
            save_checkpoint(so_far, folder, resumed=earlier is not None)

    try:
        with located(f"{source}: "):
            return case.run(earlier, checkpoint=checkpoint)
    except (RunError, KeyboardInterrupt) as error:
        partial = getattr(error, "partial", None)
        if partial is None and not (folder / "result.nc").exists():
            raise
        if partial is None:
            cause = str(error) or "interrupted."
            raise RunError(f"{cause} Nothing was saved: {folder} holds an earlier run.") from None
        try:
            save_run(partial, folder, resumed=earlier is not None)
        except InputError as failure:
            raise RunError(f"{str(error) or 'interrupted.'} Nothing was saved: {failure}") from None
        advice = str(error) or f"interrupted. Go on with `flexbuoy resume {folder}`."
        raise RunError(
            f"{advice} The first {partial.summary['duration']:g} s are saved in {folder}."
        ) from None


def _require_writable(folder: Path) -> None:
    """Find out before the run, not after it, and leave nothing behind."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"--out {folder}: {existing} is a file. Give a folder.")
    with writing(folder), scratch_path(existing / "probe") as scratch:
        try:
            scratch.touch()
        except OSError as error:
            if error.errno not in DISK_FULL:  # on a full disk, a run still gives its summary
                raise
