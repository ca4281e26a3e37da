"""Sources of hydrodynamic coefficients."""
