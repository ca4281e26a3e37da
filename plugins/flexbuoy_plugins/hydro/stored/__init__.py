"""Coefficients that another program has stored in files."""
