"""Waves, and how they start."""
