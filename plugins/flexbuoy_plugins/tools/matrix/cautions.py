"""Warnings about the cells of a power matrix."""

from typing import Any

import numpy as np

from flexbuoy.support import Array, significant, warn
from flexbuoy_plugins.tools.matrix.runs import LARGE_MOTION, Runs
from flexbuoy_plugins.tools.matrix.site import outside


def warn_of_marks(problems: dict[str, Array]) -> None:
    if (marked := outside(problems)).any():
        found = ", ".join(words for words, cells in problems.items() if cells.any())
        warn(f"{marked.sum()} of {len(marked)} cells are outside the model's range ({found}).")


def warn_of_unmended(runs: Runs, marks: dict[str, Array], why_not_two_way: str) -> None:
    """Warn of marked cells that their runs cannot mend."""
    left = [words for words in LARGE_MOTION if np.any(runs.succeeded & marks.get(words, False))]
    if left and left[0] not in runs.mends:
        warn(
            f"The marked cells were run {runs.method}, which does not mend {', '.join(left)}: "
            f"{why_not_two_way}."
        )


def warn_of_failures(count: int, marked: bool, site: dict[str, Any] | None) -> None:
    cells = "keep the linear answer" if marked else "show no power"
    text = f"The runs of {count} cells failed, and those cells {cells}."
    if site and (share := site["share_of_energy_from_failed_cells"]):
        fate = "" if marked else " The annual energy lacks that share, but the expected one has it."
        text += (
            f" Scaled from the cells beside them, they give {significant(100 * share, 2)}% of the "
            f"site's energy.{fate} If the device is parked in such seas, give a --cut-out."
        )
    warn(text)
