"""Validated fields for components. A field is at once a case-file key and its help text."""

from flexbuoy._base.fields import choice, custom, flag, integer, number, path, text, vector

__all__ = ["choice", "custom", "flag", "integer", "number", "path", "text", "vector"]
