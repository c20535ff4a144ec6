"""Settings that hold for all computations."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from numbers import Real
from typing import Literal, TypedDict, Unpack, get_args, overload

from polyrlt.base.errors import InputError, excerpt, unknown, whole_number

Engine = Literal["auto", "cdd", "native"]
ENGINES = get_args(Engine)


class Changes(TypedDict, total=False):
    """The keywords of `options`."""

    engine: Engine
    threads: int | None
    max_rows: int
    max_points: int
    time_limit: float | None
    memory_limit: float | None
    progress: bool | None


class Settings(threading.local):
    """The class holds the user's values; the instance, those that one thread has overridden."""

    engine: Engine = "auto"
    threads: int | None = None
    max_rows: int = 500_000
    max_points: int = 2_000_000
    time_limit: float | None = None
    memory_limit: float | None = None
    progress: bool | None = None

    def __reduce__(self) -> str:
        return "settings"  # the timed methods of a notebook's classes refer to it, and are sent to workers whole


settings = Settings()
NAMES = list(Settings.__annotations__)


@contextmanager
def overridden(**changes: Unpack[Changes]) -> Iterator[None]:
    """Other settings for this thread alone. The library's own changes use this, so they never reach the user's."""
    before = dict(vars(settings))
    vars(settings).update({name: checked(name, value) for name, value in changes.items()})
    try:
        yield
    finally:
        vars(settings).clear()
        vars(settings).update(before)


def thread_count() -> int:
    return settings.threads or _cores()


@cache
def _cores() -> int:
    return min(8, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)


@overload
def checked(name: Literal["engine"], value: object) -> Engine: ...
@overload
def checked(name: Literal["max_rows", "max_points"], value: object) -> int: ...
@overload
def checked(name: str, value: object) -> object: ...
def checked(name: str, value: object) -> object:
    """The value, if the option `name` can take it."""
    if name not in NAMES:
        raise unknown("option", name, NAMES)
    if name == "engine" and value not in ENGINES:
        raise unknown("engine", value, ENGINES)
    if name in ("max_rows", "max_points") or (name == "threads" and value is not None):
        return whole_number(value, name, least=1)
    if name.endswith("_limit") and value is not None and not (isinstance(value, Real) and float(value) > 0):
        raise InputError(f"{name} must be a positive number or None, not {excerpt(value)}")
    return value


class options:
    """Change settings, in all threads: for good as a statement, or for one block in a `with`.

    engine: "auto", "cdd" or "native".
    threads: how many cores to use; None for all, up to 8.
    max_rows: the most products in a relaxation.
    max_points: the most feasible points to list.
    time_limit: seconds for each call.
    memory_limit: gigabytes for an enumeration.
    progress: True, False, or None for terminals and notebooks only.

    >>> with options(threads=2):
    ...     settings.threads
    2
    >>> print(settings.threads)
    None
    """

    def __init__(self, **changes: Unpack[Changes]) -> None:
        values = {name: checked(name, value) for name, value in changes.items()}
        self._before = {name: getattr(Settings, name) for name in values}
        self._set(values)

    @staticmethod
    def _set(values: Mapping[str, object]) -> None:
        for name, value in values.items():
            setattr(Settings, name, value)

    def __enter__(self) -> options:
        return self

    def __exit__(self, *exception: object) -> None:
        self._set(self._before)

    def __repr__(self) -> str:
        return "options(" + ", ".join(f"{name}={getattr(Settings, name)!r}" for name in NAMES) + ")"
