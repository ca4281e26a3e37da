"""Where a linear static state, on sizes that are taken to be afloat, is not to be trusted."""

import numpy as np

from flexbuoy.support import Array, percent, warn
from flexbuoy_plugins.shells.loaded import LoadedWall

_TURN = 0.3  # rad
_STRETCHING = 0.1  # the load that a wall's turning would take by stretching it, over the whole
_GROWTH = 0.004  # a round buoy's power then moves by about 2 %
_SHIFT = 0.03  # of the radius
_BALLOONING = 0.1033  # the linear strain at the greatest pressure of a neo-Hookean sphere
_AS_MADE = 'shell.geometry = "as-made"'


def check_afloat(loaded: LoadedWall, static: Array, *, assumed: bool) -> None:
    """Of the `static` amounts of its fields. The geometry is `assumed` if the user did not say."""
    wall, at_rest = loaded.basis.wall, loaded.basis.fields.combined(static)
    turns, strain = at_rest.rotation[:, 0], at_rest.strain.mean(axis=-1)
    shift = np.linalg.norm(at_rest.displacement, axis=-1).max()
    stretching = (wall.moduli[:, 0, 0] * wall.thickness * turns**4 / 2) @ wall.area
    growth, radius = np.abs(strain) @ wall.area / wall.area.sum(), wall.position.real.max()
    if (turn := np.abs(turns).max()) > _TURN:
        warn(
            f"The static load would turn the wall by {turn:.2g} rad, above the {_TURN} for which "
            "its stresses hold. Balance it with shell.gauge_pressure, or stiffen the wall; or, if "
            f"these are the made sizes, set {_AS_MADE}."
        )
    elif stretching > _STRETCHING * (static @ loaded.elastic @ static):
        warn(
            f"The static load would bend the wall by {shift:.2g} m, which is "
            f"{shift / loaded.basis.station_wall.thickness.min():.2g} times its thickness. It "
            "would then stretch and stiffen, so its stress and frequencies here are wrong. Set "
            f"{_AS_MADE}, or balance the load with shell.gauge_pressure."
        )
    elif assumed and (growth > _GROWTH or shift > _SHIFT * radius):
        usual = np.quantile(strain, 0.8, weights=wall.area, method="inverted_cdf")
        pressure, ballooning = loaded.loading.gauge_pressure, ""
        if pressure > 0 and usual > 0.85 * _BALLOONING:
            limit = pressure * _BALLOONING / usual
            ballooning = f" Rubber made to them balloons from about {limit:.3g} Pa."
        warn(
            f"The sizes are taken to be those afloat, and the static load changes them by "
            f"{percent(growth)}, and by up to {shift:.2g} m. If they are the made ones, power is "
            "wrong: "
            f'set {_AS_MADE}.{ballooning} If not, say "afloat".'
        )
