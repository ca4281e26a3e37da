"""The tests of a material that can be read, and the measures of their extension."""

TESTS = ("uniaxial", "planar", "biaxial")
MEASURES = ("stretch", "strain", "percent")
