"""NEMOH's meshes, and their panels in the order that its other files use."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from flexbuoy import InputError
from flexbuoy.support import Array
from flexbuoy_plugins.formats.folders import find
from flexbuoy_plugins.formats.nemoh.calculation import BodyEntry, Calculation
from flexbuoy_plugins.formats.nemoh.text import read_numbers


class Mesh(NamedTuple):
    corners: Array  # (panel, 4, 3)
    symmetric: bool  # about y = 0, with one half given


class Panels(NamedTuple):
    """Every body's panels, lids included, and then any mirror images in the same order."""

    centres: Array
    area_vectors: Array  # into the water
    owners: Array  # each panel's body

    @property
    def wet(self) -> Array:
        """Which panels are hull, and not lid."""
        return (self.centres[:, 2] < 0) & self.area_vectors.any(axis=1)

    @property
    def areas(self) -> Array:
        return np.linalg.norm(self.area_vectors, axis=1)

    def rigid_flux(self, body: int, motions: Array) -> Array:
        """Normal displacement times area, (motion, panel), as Integration.dat holds it."""
        moments = np.hstack([self.area_vectors, np.cross(self.centres, self.area_vectors)])
        return motions @ moments.T * (self.wet & (self.owners == body))


def panels_of(meshes: list[Mesh]) -> Panels:
    a, b, c, d = np.concatenate([mesh.corners for mesh in meshes]).transpose(1, 0, 2)
    # NEMOH's own two triangles, so that a warped panel has the same centre here as there
    halves = np.cross(b - a, d - b) / 2, np.cross(d - c, b - c) / 2
    first, second = (np.linalg.norm(half, axis=1, keepdims=True) for half in halves)
    share = first / np.maximum(first + second, 1e-300)
    centres, vectors = (b + d + share * a + (1 - share) * c) / 3, halves[0] + halves[1]
    owners = np.repeat(np.arange(len(meshes)), [len(mesh.corners) for mesh in meshes])
    if not meshes[0].symmetric:
        return Panels(centres, vectors, owners)
    centres, vectors = (np.vstack([half, half * [1, -1, 1]]) for half in (centres, vectors))
    return Panels(centres, vectors, np.tile(owners, 2))


def read_meshes(case: Calculation) -> list[Mesh | None]:
    """Each body's mesh, or None where the file is absent."""
    meshes = []
    for body in case.bodies:
        # The path may start from where NEMOH was run, or from another machine's root.
        name = re.split(r"[\\/]", body.mesh)[-1]
        path = find(case.folder, body.mesh, name, f"mesh/{name}")
        meshes.append(_read_mesh(path, body, case.path.name) if path and name else None)
    return meshes


def whole_panels(meshes: list[Mesh | None]) -> Panels | None:
    present = [mesh for mesh in meshes if mesh is not None]
    return panels_of(present) if len(present) == len(meshes) else None


def _read_mesh(path: Path, body: BodyEntry, source: str) -> Mesh:
    block = read_numbers(path)
    start = int(np.sum(block.lines == block.lines[0]))
    if start < 2 or block.values[1] not in (0, 1):
        raise InputError(f"{block.where(0)}: a NEMOH mesh starts with '2 0' or '2 1'. Check it.")
    # As in NEMOH, the counts rule, and the row between points and panels is passed over.
    points = block.rows(body.point_count, 4, "points", start=start)
    end = start + points.size
    early = np.flatnonzero(~points.any(axis=1) & (np.arange(len(points)) > 0))
    if len(early) or (end < len(block.values) and block.values[end] != 0):
        raise InputError(
            f"{block.where(start + 4 * early[0] if len(early) else end)}: the mesh does not have "
            f"the {body.point_count} points that {source} gives it. Use the mesh that was solved."
        )
    end += int(np.sum(block.lines == block.lines[min(end, len(block.lines) - 1)]))
    faces = block.rows(body.panel_count, 4, "panels", start=end)
    wrong = ~((faces >= 1) & (faces <= len(points)) & (faces == np.round(faces))).ravel()
    if wrong.any():
        raise InputError(
            f"{block.where(end + int(wrong.argmax()))}: this is not one of the {body.panel_count} "
            f"panels on {len(points)} points that {source} gives. Use the mesh that was solved."
        )
    if not (finite := np.isfinite(points)).all():
        raise InputError(f"{block.where(start + int(finite.argmin()))}: give a finite number.")
    return Mesh(points[faces.astype(int) - 1, 1:], bool(block.values[1]))
