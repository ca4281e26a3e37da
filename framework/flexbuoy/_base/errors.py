"""Errors and warnings that are addressed to the user."""

import difflib
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any


class InputError(ValueError):
    """The error for bad input or an impossible design. The command line exits with status 2.

    Its message is shown with no traceback, so it should name the key, the value and the remedy.
    """


class UnknownKeyError(InputError):
    """The InputError for a key that names nothing in the case, and so fails whatever its value.

    Attributes:
        is_type: Whether it is a table's `type` that is unknown, which leaves its keys in doubt.
    """

    is_type = False


class UnknownTypeError(UnknownKeyError):
    is_type = True


class RunError(RuntimeError):
    """The error for a run that could not finish. The command line exits with status 1.

    Attributes:
        partial: The `Result` up to the time of failure, or None if there is none.
    """

    partial: Any = None


_NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?%?")
_LIKEWISE = " Likewise "
_collected: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


def warn(message: str) -> None:
    """Attach a warning to the result of the run under way, or outside a run issue a Python warning.

    Args:
        message: Whole sentences that give the value, its limit and the remedy. A run keeps each
            message once.
    """
    collected = _collected.get()
    if collected is None:
        warnings.warn(message, stacklevel=2)
    elif message not in collected:
        collected.append(message)


@contextmanager
def collect_warnings() -> Iterator[list[str]]:
    """Gather what `warn` is given inside a `with` block, as a list of messages.

    They go no further, unless you give them to `warn` again after the block.
    """
    collected: list[str] = []
    token = _collected.set(collected)
    try:
        yield collected
    finally:
        _collected.reset(token)


@contextmanager
def located(prefix: str) -> Iterator[None]:
    """Say where any InputError that is raised inside a `with` block comes from.

    Args:
        prefix: What to put before its message, with the separator: "hull.stl: " or "links.0.".

    Yields:
        Nothing.
    """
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
    """Word the remedy for an unknown name, to end an error message with.

    Args:
        word: The name that the user gave.
        known: The names that are allowed.

    Returns:
        "Did you mean ...?" with the nearest name, or if none is near, "Choose from: ..." with all.
    """
    names = sorted(known)
    nearest = difflib.get_close_matches(str(word).lower(), names, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Choose from: {', '.join(names)}."
