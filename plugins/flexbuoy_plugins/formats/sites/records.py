"""Sea states as a file gives them, and the screening that makes a Site of them."""

from pathlib import Path

import attrs
import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array, percent, warn
from flexbuoy_plugins.formats.numerals import to_numbers
from flexbuoy_plugins.formats.sites.site import Site
from flexbuoy_plugins.formats.sites.times import annual_weights

_STEEPEST = 0.2  # height over deep-water length; real seas break at about half of this
_SAME_SEA = 1801.0  # s, within which one record may lend another its direction
MISSING_CODES = (9.99, 9.999, 99, 99.9, 99.99, 99.999, 999, 999.9, 999.99, 9999, 99999, 32767)


@attrs.frozen(kw_only=True, eq=False)
class Records:
    """NaN marks a missing value."""

    path: Path
    heights: Array
    periods: Array
    period_kind: str
    times: Array | None = None  # s since 1970
    weights: Array | None = None
    spectra: tuple[Array, Array] | None = None
    headings: Array | None = None  # rad, in the device's axes
    directional: bool = False  # whether the file has directions, used or not

    def screened(self) -> tuple[Array, dict[str, int]]:
        """The indices of the sound records, in a set order, and the rest counted by reason."""
        heights, periods = self.heights, self.periods
        missing = np.isnan(heights) | (np.isnan(periods) & (heights != 0))
        for values in (self.times, self.weights):
            if values is not None:
                missing |= np.isnan(values)
        sound = (heights > 0) & (heights <= 30) & (periods >= 0.2) & (periods <= 40)
        sound &= heights <= _STEEPEST * 1.56 * np.clip(periods, 0, 40) ** 2
        implausible = ~(missing | sound | (heights == 0))
        if missing.all():
            given = {"height": heights, "period": periods, "time": self.times}
            absent = [name for name, v in given.items() if v is not None and np.isnan(v).all()]
            raise InputError(
                f"{self.path}: no record has wave data, since each lacks its "
                f"{' and '.join(absent) or 'height, period or time'}. Check those columns."
            )
        share = np.ones(len(heights)) if self.weights is None else self.weights
        if share[implausible].sum() > 0.2 * share[~missing].sum():
            index = int(implausible.argmax())
            raise InputError(
                f"{self.path}: many of its seas are impossible, such as {heights[index]:.4g} m at "
                f"{periods[index]:.4g} s. Are heights and periods swapped, or in other units? Name "
                "them in the headings, as in 'Hs (cm)', or give --height-column and "
                "--period-column."
            )
        kept = np.flatnonzero(~missing & ~implausible)
        dropped = {"missing": int(missing.sum()), "implausible": int(implausible.sum())}
        if self.times is None:
            kept = kept[np.lexsort((periods[kept], heights[kept]))]
        else:
            _, first, group = np.unique(self.times[kept], return_index=True, return_inverse=True)
            if np.mean(heights[kept] != heights[kept[first]][group]) > 0.2:
                raise InputError(
                    f"{self.path}: many different seas share a time. Does it hold several places, "
                    "or dates that lost their hours? Keep one place, with times as 2024-01-31 "
                    "12:00."
                )
            dropped["duplicate time"] = len(kept) - len(first)
            kept = kept[first]
        return kept, {reason: count for reason, count in dropped.items() if count}

    def _headings(self, kept: Array, energies: Array) -> Array | None:
        if self.headings is None:
            return None
        headings = self.headings[kept]
        if self.times is not None:  # NDBC gives a sea's direction ten minutes after its period
            from scipy.spatial import KDTree

            given = np.flatnonzero(np.isfinite(self.headings + self.times))
            tree = KDTree(self.times[given, None])
            nearest = tree.query(self.times[kept, None], distance_upper_bound=_SAME_SEA)[1]
            nearby = np.append(self.headings[given], np.nan)[nearest]
            headings = np.where(np.isnan(headings), nearby, headings)
        if (share := energies @ np.isnan(headings) / energies.sum()) > 0.5:
            raise InputError(
                f"{self.path}: {percent(share, 0)} of its waves have no direction. Give "
                "--direction-column, or leave out --bearing."
            )
        if share > 0.05:
            warn(
                f"{percent(share, 0)} of the waves in {self.path.name} have no direction, and were "
                "shared among the directions of the rest."
            )
        return headings

    def site(self) -> Site:
        kept, dropped = self.screened()
        heights, periods = self.heights[kept], self.periods[kept]
        if self.weights is not None:
            weights = self.weights[kept]
        elif self.times is not None:
            weights = annual_weights(self.path, self.times[kept])
        else:
            weights = np.ones(len(kept))
            warn(
                f"{self.path.name} has no times or weights, so its rows count equally. If a column "
                "holds weights, give --weight-column."
            )
        total = weights.sum()
        if not weights @ heights > 0:
            raise InputError(f"{self.path}: it has no waves, only calms or zero weights. Check it.")
        if self.weights is not None and np.abs(total / np.array([1, 100, 8766]) - 1).min() > 0.005:
            warn(
                f"The weights in {self.path.name} sum to {total:.6g}, not 1, 100 or a year's "
                "hours, and were scaled to fill the year. If the rest is calm, add it with a "
                "height of 0."
            )
        return Site(
            source=self.path,
            heights=heights,
            # A calm has no period; a typical one keeps later arithmetic finite.
            periods=np.where(heights > 0, periods, np.median(periods[heights > 0])),
            period_kind=self.period_kind,
            weights=weights / total,
            spectra=self.spectra and (self.spectra[0], self.spectra[1][kept]),
            dropped=dropped,
            headings=self._headings(kept, weights * heights**2),
            directional=self.directional or self.headings is not None,
        )


def without_codes(values: Array, scale: float) -> Array:
    """Heights or periods times `scale`, with NaN for each missing-value code."""
    coded = np.isin(np.abs(values), MISSING_CODES) | (values == -9) | (np.abs(values) > 1e9)
    # 99 cm is a real height, and 9.99 a real period or storm, unless it stands far above the rest.
    rest = values[~coded & np.isfinite(values)]
    alone = (values < 10) & (len(rest) > 20 and rest.max() < 6.5)
    return np.where(coded & ((values < 0) | (values * scale > 10) | alone), np.nan, values * scale)


def to_weights(path: Path, cells: list[str], lines: list[int]) -> Array:
    """Shares, percentages, hours or counts. A blank or a dash is zero."""
    cells = ["0" if cell in ("", "-", "\u2013", ".") else cell.rstrip("% ") for cell in cells]
    weights = to_numbers(cells)
    if (faulty := ~((weights >= 0) & (weights < 1e15))).any():
        index = int(faulty.argmax())
        raise InputError(
            f"{path}, line {lines[index]}: the weight {cells[index]!r} is not a number from 0 up. "
            "Correct it."
        )
    marked = [i for i, cell in enumerate(cells) if not cell.isdigit()]
    grouped = all(cells[i][-4:-3] in (",", ".") and weights[i] >= 1 for i in marked)
    whole = any(cell.isdigit() and int(cell) > 0 for cell in cells)
    if marked and grouped and whole and abs(weights.sum() - 100) > 0.5:
        raise InputError(
            f"{path}, line {lines[marked[0]]}: is {cells[marked[0]]!r} in thousands? Save the "
            "table without thousands separators, or with the same decimals in every cell."
        )
    return weights
