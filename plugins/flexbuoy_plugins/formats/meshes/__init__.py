"""Shells from mesh files."""
