"""Inspecting, comparing and converting coefficient sets."""
