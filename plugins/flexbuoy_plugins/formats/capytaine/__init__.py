"""Capytaine's NetCDF datasets."""
