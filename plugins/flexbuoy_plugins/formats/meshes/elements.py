"""Isoparametric elements of first and second order, numbered as in Abaqus and CalculiX."""

import itertools
from functools import cache
from typing import NamedTuple

import numpy as np

from flexbuoy.support import Array


class Shape(NamedTuple):
    simplices: tuple[int, ...]  # the dimensions of those whose product it is
    corners: str  # their local coordinates
    edges: str  # whose middle nodes follow the corners
    faces: str  # from P1 on, clockwise seen from outside. A triangle repeats its last corner.


SHAPES = {
    "triangle": Shape((2,), "00 10 01", "01 12 20", "0122"),
    "quad": Shape((1, 1), "00 10 11 01", "01 12 23 30", "0123"),
    "tetra": Shape((3,), "000 100 010 001", "01 12 20 03 13 23", "0122 0311 1322 2300"),
    "wedge": Shape(
        (2, 1), "000 100 010 001 101 011", "01 12 20 34 45 53 03 14 25", "0122 3544 0341 1452 2530"
    ),
    "hexahedron": Shape(
        (1, 1, 1),
        "000 100 110 010 001 101 111 011",
        "01 12 23 30 45 56 67 74 04 15 26 37",
        "0123 4765 0451 1562 2673 3740",
    ),
}


def digits(words: str) -> Array:
    return np.array([list(map(int, word)) for word in words.split()])


@cache
def rule(shape: Shape, count: int) -> tuple[Array, Array, Array]:
    """For `count` nodes: Gauss's weights (point,), and the shape functions (point, node) and
    their slopes (axis, point, node) at those points.
    """
    nodes = digits(shape.corners).astype(float)
    order = 1 + (count > len(nodes))
    nodes = np.vstack([nodes, nodes[digits(shape.edges)].mean(axis=1), nodes.mean(axis=0)])[:count]
    size, starts = nodes.shape[1], np.cumsum([0, *shape.simplices[:-1]])
    powers = np.array(list(itertools.product(range(order + 1), repeat=size)))
    degrees = np.add.reduceat(powers, starts, axis=1)
    if len(powers) > count:  # a simplex, or a cell with no nodes inside its faces
        powers = powers[(degrees.max(axis=1) <= order) & ((degrees == 2).sum(axis=1) <= 1)]

    line, shares = np.polynomial.legendre.leggauss(3 + (3 in shape.simplices))  # exact for mass
    grid = np.array(list(itertools.product(range(len(line)), repeat=size)))
    points, weights = (line[grid] + 1) / 2, (shares[grid] / 2).prod(axis=1)
    for start, dimension in zip(starts, shape.simplices, strict=True):
        for axis in range(start + 1, start + dimension):  # a cube is collapsed into the simplex
            room = 1 - points[:, start:axis].sum(axis=1)
            points[:, axis], weights = points[:, axis] * room, weights * room

    inverse = np.linalg.inv((nodes[:, None] ** powers).prod(axis=-1))
    values = (points[:, None] ** powers).prod(axis=-1)
    return weights, values @ inverse, (values * powers.T[:, None] / points.T[..., None]) @ inverse


def node_shares(shape: Shape, places: Array) -> Array:
    """Each node's consistent share (element, node) of area or volume, from (element, node, 3)."""
    weights, values, slopes = rule(shape, places.shape[1])
    tangents = np.moveaxis(slopes[:, None] @ places, 0, -2)
    return np.sqrt(np.abs(np.linalg.det(tangents @ tangents.mT))) * weights @ values


def face_nodes(shape: Shape, nodes: Array) -> Array:
    """(element, face, 8, 2): the two nodes between which each corner and mid-side lies."""
    corners, edges = digits(shape.faces), digits(shape.edges).tolist()
    ends = np.stack([corners, np.roll(corners, -1, axis=1)], axis=-1)
    if nodes.shape[1] > (first := len(shape.corners.split())):
        for pair in ends.reshape(-1, 2):
            if pair[0] != pair[1]:
                pair[:] = first + [*map(sorted, edges)].index(sorted(pair))
    return nodes[:, np.concatenate([np.stack([corners] * 2, axis=-1), ends], axis=1)]


def face_rule(places: Array) -> tuple[Array, Array]:
    """Gauss points, and their area vectors, each (face, 9, 3), of faces given as (face, 8, 3).

    A quadrilateral of nine nodes is exactly one of eight, or a triangle of six, if its centre is
    put where theirs is.
    """
    triangle = (places[:, 2] == places[:, 3]).all(axis=1, keepdims=True)
    shares = np.where(triangle, [-1, -1, 0, 0, 2, 4, 0, 4], [-2, -2, -2, -2, 4, 4, 4, 4]) / 8
    places = np.concatenate([places, shares[:, None] @ places], axis=1)
    weights, values, slopes = rule(SHAPES["quad"], 9)
    return values @ places, np.cross(*(slopes[:, None] @ places)) * weights[:, None]
