"""What `flexbuoy matrix` and `flexbuoy optimize` share: their options, and their ending."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from flexbuoy import RunError
from flexbuoy_plugins.tools.site_arguments import add_site_arguments
from flexbuoy_plugins.tools.sweep.command import add_worker_arguments, stopped

if TYPE_CHECKING:
    from flexbuoy_plugins.tools.study import Study
    from flexbuoy_plugins.tools.sweep.run import Runner


def add_study_arguments(parser: argparse.ArgumentParser) -> None:
    add_site_arguments(parser)
    parser.add_argument(
        "--cut-out",
        type=float,
        metavar="METRES",
        help="the significant height, in m, above which the device is parked at the site",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="the folder for the results; default: CASE-COMMAND-results, here",
    )
    add_worker_arguments(parser)


@contextmanager
def running(arguments: argparse.Namespace, kind: str) -> Iterator[Runner]:
    """The runner that the options describe. A study that is stopped says how to go on."""
    from flexbuoy_plugins.tools.sweep.run import Runner

    folder = arguments.out or Path(f"{arguments.case.stem}-{kind}-results")
    with Runner(folder, arguments.workers, arguments.scheduler) as runner:
        try:
            yield runner
        except (KeyboardInterrupt, RunError) as error:
            if runner.journalled and (runner.unfinished or isinstance(error, KeyboardInterrupt)):
                raise stopped(error, folder) from None
            raise


def finish(
    runner: Runner, study: Study, arguments: argparse.Namespace, lines: list[str]
) -> Iterator[str]:
    """Give the text for standard output, and save the study."""
    warnings = [f"Warning: {warning}" for warning in study.summary["warnings"]]
    yield study.dataset.attrs["summary"] if arguments.json else "\n".join([*lines, *warnings])
    runner.save(study)
    if not arguments.json:
        yield f"Results are in {runner.folder}"
