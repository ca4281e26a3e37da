"""WAMIT output files."""

# WAMIT's IPEROUT = 1 to 4, and one more of HAMS's
COLUMNS = ("period", "frequency", "deep-wavenumber", "wavenumber", "wavelength")
