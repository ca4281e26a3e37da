"""Files that stand for the reader's own, in the pages on shells, forces and seas."""

from pathlib import Path


def moorings(monkeypatch):
    from plugins.forces.test_moorings import written

    written(Path())
