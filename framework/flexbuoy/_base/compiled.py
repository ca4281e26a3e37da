"""Compiling small loops with Numba, which is loaded only when one of them first runs."""

import ctypes
import hashlib
import inspect
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property, partial, update_wrapper
from pathlib import Path
from types import FunctionType
from typing import Any, ParamSpec, TypeVar, cast

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")
_OPTIONS = {
    # Sums may be reordered so that they vectorise, but a NaN must spread to where it is checked.
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},
    "error_model": "numpy",
}


def compiled(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """Decorate a function so that it runs as machine code, by Numba.

    It is compiled at its first call, and kept on disk for later runs. It checks no index, and may
    call other functions that have this decorator.

    Args:
        function: A function of numbers, arrays and tuples of them, in Numba's subset of Python.

    Returns:
        The same function, which now takes positional arguments only.
    """
    return cast(Any, _Compiled(function))


def linked(function: Any, parts: Sequence[tuple[Any, ...]], *arguments: Any) -> Callable[..., Any]:
    """A compiled `function` whose first arguments are other compiled functions, given those.

    Each of the `parts` is one of them, with arguments like those that it will get. It is called
    through a pointer, so it is not compiled a second time. `arguments` are like the function's
    others, and what is returned takes just those kinds of them.
    """
    import numba

    others = [part._dispatcher for part, *_ in parts]
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return partial(function, *others)
    pointers = []
    for other, (_, *examples) in zip(others, parts, strict=True):
        other.compile(kinds := tuple(map(numba.typeof, examples)))
        pointers.append(numba.types.FunctionType(other.overloads[kinds].signature))
    kinds = tuple(map(numba.typeof, arguments))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", numba.NumbaExperimentalFeatureWarning)
        entry = function._dispatcher.compile((*pointers, *kinds))

    def call(*given: Any) -> Any:
        if tuple(map(function._dispatcher.typeof_pyval, given)) != kinds:
            raise TypeError(f"{function.__name__} was linked for other kinds of argument")
        return entry(*others, *given)

    return call


def callback(work: Callable[[], None], failures: list[BaseException]) -> Any:
    """Python `work` as a function for compiled code, which must stop if that gives zero.

    No exception can pass through such code, so one that the work raises is put in `failures`.
    """

    def calls() -> Iterator[bool]:
        # A generator wakes inside its `try`, so unlike a function it also catches a Ctrl-C that
        # came while it slept.
        try:
            while True:
                yield True
                work()
        except GeneratorExit:
            return
        except BaseException as error:
            failures.append(error)
        while True:
            yield False

    next(sleeping := calls())
    return ctypes.CFUNCTYPE(ctypes.c_int)(sleeping.__next__)


class _Compiled:
    def __init__(self, function: Any) -> None:
        self._function, self._run = function, self._first_call
        update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> Any:
        return self._run(*arguments)

    def _first_call(self, *arguments: Any) -> Any:
        self._run = self._dispatcher
        return self._run(*arguments)

    @cached_property
    def _dispatcher(self) -> Any:
        import numba

        # Numba notices a change in a function's own file only, so the name covers all it calls.
        own = self._function
        named = FunctionType(own.__code__, own.__globals__, own.__name__, None, own.__closure__)
        named.__qualname__ = f"{own.__name__}_{self._stamp}"
        dispatcher = numba.njit(**_OPTIONS)(named)  # type: ignore[call-overload]
        if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            _keep_on_disk(dispatcher)
        return dispatcher

    @cached_property
    def _stamp(self) -> str:
        outside = inspect.getclosurevars(self._function)
        named = sorted({**outside.globals, **outside.nonlocals}.items())
        called = [one._stamp for _, one in named if isinstance(one, _Compiled)]
        code = self._function.__code__
        sources = map(_source, (code.co_filename, __file__))
        return _digest(" ".join([code.co_name, *sources, *called]).encode())

    @property
    def _numba_type_(self) -> Any:
        """How Numba sees it from within another."""
        return self._dispatcher._numba_type_

    def __reduce__(self) -> Any:
        """Numba's key for a function holds the pickles of those that it encloses."""
        return str, (self._stamp,)


def _keep_on_disk(dispatcher: Any) -> None:
    """A cache that cannot be written, or that is damaged, costs time and not results."""
    try:
        dispatcher.enable_caching()
    except (RuntimeError, OSError):
        return
    store = dispatcher._cache
    load, save = store.load_overload, store.save_overload

    def loading(kinds: tuple[Any, ...], context: Any) -> Any:
        try:
            found = load(kinds, context)
        except Exception:
            with suppress(OSError):
                store.flush()
            return None
        # Two processes that save at the same moment may cross their entries.
        return found if found and found.signature.args == tuple(kinds) else None

    def saving(*arguments: Any) -> None:
        with suppress(Exception):
            save(*arguments)

    store.load_overload, store.save_overload = loading, saving


@cache
def _source(path: str) -> str:
    try:
        return _digest(Path(path).read_bytes())
    except OSError:  # as in a notebook, whose functions Numba does not keep
        return path


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]
