"""Shells: geometry, mode shapes, matrices and stress."""
