"""Holding linear algebra to one thread."""

from functools import cache
from typing import Any


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_thread() -> Any:
    """Hold linear algebra to one thread inside a `with` block.

    On a busy machine, threads make work on small matrices many times slower.
    """
    return _thread_pools().limit(limits=1, user_api="blas")
