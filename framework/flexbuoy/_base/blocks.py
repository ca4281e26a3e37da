"""Splitting a problem into parts that do not touch, as the harmonics of a round hull do not."""

import numpy as np

from flexbuoy._base.arrays import Array


def independent_blocks(*matrices: Array) -> list[Array]:
    """Find the groups of coordinates that no matrix couples, so that each can be solved alone.

    Args:
        *matrices: Square matrices or stacks of them, `(..., n, n)`. Any entry but zero couples its
            row to its column.

    Returns:
        The ascending indices `(member,)` of each group. Every index is in exactly one.
    """
    size = matrices[0].shape[-1]
    linked = np.zeros((size, size), bool)
    for matrix in matrices:
        linked |= np.any(matrix.reshape(-1, size, size), axis=0)
    if linked[0].all():
        return [np.arange(size)]
    from scipy.sparse.csgraph import connected_components

    count, labels = connected_components(linked, directed=False)
    return [np.flatnonzero(labels == label) for label in range(count)]


def part(matrix: Array, block: Array) -> Array:
    """The rows and columns `block` of a matrix, or of a stack of them."""
    return matrix if len(block) == matrix.shape[-1] else matrix[..., block[:, None], block]
