"""Conformance of a Material."""

import numpy as np

from flexbuoy._conformance.common import asserting, check_component, require, require_close
from flexbuoy._structure.material import Material, Stretches
from flexbuoy._structure.material_check import require_analytic


@asserting()
def check_material(material: Material) -> None:
    """Test that a material starts stable and free of stress, and that its energy is analytic.

    Args:
        material: An instance of the class to test.
    """
    check_component(material, Material)
    stretch = np.array([[1, 1], [1.04, 0.99], [0.97, 1.02], [1.03, 1.03]])
    first, second = stretch.T

    def energy(values: np.ndarray, shear: np.ndarray | None = None) -> np.ndarray:
        return material.energy(Stretches(values[..., 0], values[..., 1], shear))

    require_analytic(material)
    stress = material.stress(stretch)
    plain = energy(stretch)
    require(np.isfinite(plain).all(), "energy must be finite")
    require_close(energy(np.array([stretch] * 3)), [plain] * 3, 1e-12, "energy must broadcast")
    require_close(energy(stretch, 0 * first), plain, 1e-9, "no shear must equal a shear of zero")
    require(np.abs(stress[0]).max() <= 1e-8 * np.abs(stress).max(), "it must start free of stress")
    moduli = np.linalg.eigvalsh(material.moduli(stretch[0]))
    require(moduli[0] > 1e-7 * moduli[-1], "it must resist every small stretch and shear")
    leaning = [energy(stretch, 0 * first + shear) for shear in (0.02, -0.02)]
    require_close(leaning[0], leaning[1], 1e-9, "shear either way must cost the same")
    thinning = material.thinning(Stretches(first, second))
    require(np.shape(thinning) == (4,) and np.all(thinning > 0), "thinning must be positive")
    require_close(thinning[0], 1.0, 1e-12, "thinning must be 1 when unstretched")
