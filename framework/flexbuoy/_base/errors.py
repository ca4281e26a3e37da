"""Errors and warnings that are addressed to the user."""

import difflib
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any


class InputError(ValueError):
    """Bad input or an impossible design. The command line exits with status 2."""


class UnknownKeyError(InputError):
    """A key that names nothing in the case, and so fails whatever its value.

    With `is_type`, it is a table's type that is unknown, which leaves its other keys in doubt.
    """

    is_type = False


class UnknownTypeError(UnknownKeyError):
    is_type = True


class RunError(RuntimeError):
    """A run that could not finish. The command line exits with status 1.

    `partial` is the Result up to the time of failure, where there is one.
    """

    partial: Any = None


_NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?%?")
_LIKEWISE = " Likewise "
_collected: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


def warn(message: str) -> None:
    """Attach a warning to the run under way; outside a run, issue a Python warning."""
    collected = _collected.get()
    if collected is None:
        warnings.warn(message, stacklevel=2)
    elif message not in collected:
        collected.append(message)


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Gather what `warn` is given inside the block."""
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


@contextmanager
def located(prefix: str) -> Iterator[None]:
    """Put `prefix` (a file or a table) before the message of any InputError in the block."""
    try:
        yield
    except InputError as error:
        error.args = (f"{prefix}{error}",)
        raise


@contextmanager
def warnings_of(name: str) -> Iterator[None]:
    """Put the `name` of a body before each warning that is given in the block.

    One that another body has given is not repeated: that gains this name, and what figures differ.
    """
    with collect_warnings() as own:
        yield
    collected = _collected.get() or []
    for warning in own:
        for index, earlier in enumerate(collected):
            first, _, others = earlier.partition(_LIKEWISE)
            other, _, text = first.partition(": ")
            if (other, text) == (name, warning):
                break
            if other != name and _NUMBER.split(text) == _NUMBER.split(warning):
                pairs = zip(_NUMBER.findall(warning), _NUMBER.findall(text), strict=True)
                figures = ", ".join(new for new, old in pairs if new != old)
                notes = [
                    *filter(None, others[:-1].split("; ")),
                    name + (figures and f" ({figures})"),
                ]
                collected[index] = f"{first}{_LIKEWISE}{'; '.join(dict.fromkeys(notes))}."
                break
        else:
            warn(f"{name}: {warning}")


def suggest(word: object, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else all of them."""
    names = sorted(known)
    nearest = difflib.get_close_matches(str(word).lower(), names, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(names)}."
