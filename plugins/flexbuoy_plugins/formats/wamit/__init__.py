"""WAMIT output files."""
