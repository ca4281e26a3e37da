"""Holding a Material's energy to what its complex steps need."""

import numpy as np

from flexbuoy._base.errors import InputError
from flexbuoy._base.returned import Returned
from flexbuoy._structure.material import Material, Stretches

_TRIALS = np.array([[1, 1], [1.04, 0.99], [0.97, 1.02], [1.03, 1.03]])
_STEP = 1e-6
_REMEDY = (
    "Write it for arrays of complex stretches, with NumPy's analytic functions: not abs, maximum, "
    "sum, float, math or if."
)


def require_analytic(material: Material) -> None:
    """Otherwise its stress would be wrong, and nothing would show it."""
    check = Returned.by(material, "energy")

    def energy(stretch: np.ndarray) -> np.ndarray:
        value = material.energy(Stretches(*stretch.T))
        hint = f"That is the shape of the stretches. {_REMEDY}"
        return check.array(
            "its value", value, "state", "J/m3", numbers="complex", finite=False, hint=hint
        ).real

    check.sizes["state"] = len(_TRIALS)
    try:
        with np.errstate(all="ignore"):  # a wall that locks has no energy past that
            slopes = [energy(_TRIALS + step) - energy(_TRIALS - step) for step in _STEP * np.eye(2)]
            stress = material.stress(_TRIALS)
    except InputError:
        raise
    except (TypeError, ValueError, IndexError) as error:
        check.refuse(f'it fails with "{error}". {_REMEDY}')
    slope = np.transpose(slopes) / (2 * _STEP)
    known = np.isfinite(slope)
    if np.any(np.abs(stress - slope)[known] > 1e-5 * np.abs(slope[known]).max(initial=0)):
        check.refuse(f"it is not analytic, so its stress would be wrong. {_REMEDY}")
