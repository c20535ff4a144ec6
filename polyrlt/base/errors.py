"""The exceptions that polyrlt raises on purpose."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any

from polyrlt.base import VERSION


class PolyrltError(Exception):
    """The base of all of polyrlt's own errors."""


class InputError(PolyrltError, ValueError):
    """The input cannot be used; the message names the cause."""


class LimitError(PolyrltError):
    """The work would pass a size limit; the message says how to raise it."""


class InternalError(PolyrltError):
    """polyrlt caught a fault of its own, and withheld the result."""

    def __str__(self) -> str:
        return (
            f"internal error: {self.args[0]}. No result is returned. This is a fault in polyrlt {VERSION}, "
            "not in your input; please report it, with the input and the options"
        )


class Incomplete(PolyrltError):
    """A time or memory limit ended the work.

    `partial` maps a description, such as "facets found", to what was established by then.
    """

    def __init__(self, message: str) -> None:
        super().__init__(message)
        self.partial: dict[str, Any] = {}
        self.raw: dict[str, Any] = {}  # the same from an engine, before a polyhedron has named it


class Note(UserWarning):
    """How a file was understood or written, where there was a choice. The work goes on."""


def note(text: str) -> None:
    """Warn at the user's own call. The command line prints the note."""
    frame, level = sys._getframe(), 1  # noqa: SLF001
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("polyrlt."):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, Note, stacklevel=level)


def excerpt(value: object, length: int = 60) -> str:
    """Quote a user's value for a message, briefly."""
    text = repr(value)
    return text if len(text) <= length else text[: length - 3] + "..."


def unknown(kind: str, name: object, choices: Iterable[str]) -> InputError:
    """The error for a name that is not among the choices.

    >>> unknown("engine", "nativ", ["auto", "cdd", "native"])
    InputError("unknown engine 'nativ'; did you mean 'native'? Choose from auto, cdd, native")
    """
    known = list(choices)
    close = get_close_matches(str(name)[:100], known[:2000], n=1, cutoff=0.7)
    hint = f"; did you mean {close[0]!r}?" if close else "."
    listing = ", ".join(known[:12]) + (", ..." if len(known) > 12 else "")
    return InputError(
        f"unknown {kind} {excerpt(name)}{hint} " + (f"Choose from {listing}" if known else "There are none")
    )


def whole_number(value: Any, what: str, least: int = 0) -> int:
    """`value` as an int of at least `least`, or an error that names `what`."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < least:
        raise InputError(f"{what} must be a whole number of at least {least}, not {excerpt(value)}")
    return int(value)
