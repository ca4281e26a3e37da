"""NEMOH's case folders, read and written."""
