"""The time limit for loops that are too fine, or too common, to report to a `Task` of their own.

A public call is `timed`. The arithmetic and the loops under it `spend` units of work, each about a term or a
name, and the clock is read once in a while. Without a time limit all this costs one comparison.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, wraps
from inspect import isfunction, signature
from typing import TypeVar, cast

from polyrlt.base.options import settings
from polyrlt.base.progress import Task, outermost

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., object])
SPECIAL = ("__init__", "__repr__", "__str__", "__eq__")


def spend(units: int = 1) -> None:
    """Note some work, and stop if the call is well past its time."""
    if settings.time_limit is not None and (task := outermost()) is not None:
        task.spend(units)


def paced(items: Iterable[T], units: int = 1) -> Iterable[T]:
    """The items, each of which costs so many units."""
    if settings.time_limit is None or (task := outermost()) is None:
        return items

    def spending() -> Iterator[T]:
        for item in items:
            task.spend(units)
            yield item

    return spending()


def timed(subject: F) -> F:
    """Start the clock at each call of a function; for a class, of its own public methods and properties.

    A function that takes a `time_limit` keeps its own time.
    """
    if isinstance(subject, type):
        for name, member in list(vars(subject).items()):
            if name[0] != "_" or name in SPECIAL:
                setattr(subject, name, _timed_member(member))
        return subject
    if hasattr(subject, "is_timed") or "time_limit" in signature(subject).parameters:
        return subject

    @wraps(subject)
    def call(*arguments: object, **named: object) -> object:
        if settings.time_limit is None or outermost() is not None or named.get("time_limit"):
            return subject(*arguments, **named)
        with Task(subject.__qualname__.removesuffix(".__init__")):
            return subject(*arguments, **named)

    vars(call)["is_timed"] = True
    return cast(F, call)


def _timed_member(member: object) -> object:
    if isinstance(member, staticmethod | classmethod):
        return type(member)(timed(member.__func__))
    if isinstance(member, property) and member.fget is not None:
        return member.getter(timed(member.fget))
    if isinstance(member, cached_property):
        member.func = timed(member.func)
    return timed(member) if isfunction(member) else member
