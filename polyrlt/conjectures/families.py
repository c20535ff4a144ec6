"""Families of inequalities, written as ordinary functions."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import (
    TYPE_CHECKING,
    Concatenate,
    Generic,
    NamedTuple,
    ParamSpec,
    SupportsIndex,
    TypeVar,
    cast,
    overload,
)

import numpy as np

from polyrlt.algebra.indexed import Axis, index_set
from polyrlt.algebra.listing import Items
from polyrlt.algebra.parse import Inequalities, as_constraints
from polyrlt.algebra.polynomial import Constraint, Data, Polynomial
from polyrlt.base.errors import InputError, excerpt, unknown
from polyrlt.base.pace import paced, timed
from polyrlt.facets.brief import brief
from polyrlt.models.model import Model
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of
from polyrlt.rlt.conversions import ConvexSet, source_of
from polyrlt.rlt.relaxation import Relaxation

T = TypeVar("T")
R = TypeVar("R")
P = ParamSpec("P")
Range = Iterable[object] | Callable[..., Iterable[object]]  # the values of a parameter
FamilyFunction = Callable[..., Inequalities | None]  # a function of a model and parameters
Written = TypeVar("Written", bound=FamilyFunction)

# The type of a family's function. With a bound, a list of unlike families would be a list of objects to mypy.
if TYPE_CHECKING:
    import typing_extensions

    F = typing_extensions.TypeVar("F", covariant=True, default=FamilyFunction)
else:
    F = TypeVar("F", covariant=True)  # it takes no default before Python 3.13


@overload
def subsets(items: Iterable[T], least: int = 0, most: int | None = None) -> list[tuple[T, ...]]: ...
@overload
def subsets(items: SupportsIndex, least: int = 0, most: int | None = None) -> list[tuple[int, ...]]: ...
@timed
def subsets(items: Axis, least: int = 0, most: int | None = None) -> Sequence[tuple[object, ...]]:
    """The subsets of some items, or of 1..n, smallest first.

    least: the smallest size.
    most: the largest size; by default, that of the whole set.

    >>> subsets(3, 2)
    [(1, 2), (1, 3), (2, 3), (1, 2, 3)]
    """
    pool = index_set([items])
    sizes = range(max(least, 0), (len(pool) if most is None else most) + 1)
    return [subset for size in sizes for subset in paced(combinations(pool, size))]


def _lasting(values: Range) -> Range:
    """A range that can be read more than once, and whose integers cannot overflow."""
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "iu":
        return values.tolist()
    return list(values) if isinstance(values, Iterator) else values


class Member(NamedTuple):
    """One `inequality` of a family, and the values of the `parameters` that give it."""

    parameters: dict[str, object]
    inequality: Constraint

    def __repr__(self) -> str:
        given = ", ".join(f"{name} = {value}" for name, value in self.parameters.items())
        return f"{brief(self.inequality)} ({given})" if given else str(brief(self.inequality))


@timed
@dataclass(frozen=True, repr=False)
class InequalityFamily(Generic[F]):
    """A function of a model and parameters that gives inequalities, and the ranges of those parameters.

    `@family` makes one. Calling it calls the function.
    """

    function: F
    name: str
    ranges: Mapping[str, Range] = field(default_factory=dict)

    def __post_init__(self) -> None:
        parameters = list(inspect.signature(cast(FamilyFunction, self.function)).parameters.values())[1:]
        for name in self.ranges.keys() - {parameter.name for parameter in parameters}:
            raise unknown(f"parameter of {self.name}", name, [parameter.name for parameter in parameters])
        for name in (p.name for p in parameters if p.name not in self.ranges and p.default is p.empty):
            raise InputError(f"{self.name} needs a range for {name}: write @family({name}=...) above it")

    def __call__(
        self: InequalityFamily[Callable[Concatenate[T, P], R]], model: T, *arguments: P.args, **named: P.kwargs
    ) -> R:
        return self.function(model, *arguments, **named)

    def over(self, name: str | None = None, **ranges: Range) -> InequalityFamily[F]:
        """The same formula with other ranges.

        name: of the new family; by default it is the same.
        ranges: those that change, as for `family`.
        """
        ranges = {key: _lasting(given) for key, given in ranges.items()}
        return replace(self, name=name or self.name, ranges={**self.ranges, **ranges})

    def parameters(self, model: ConvexSet) -> Iterator[dict[str, object]]:
        """Each choice of values that the ranges allow on one model."""
        names, wants = list(self.ranges), dependencies(self)

        def extend(chosen: dict[str, object]) -> Iterator[dict[str, object]]:
            if len(chosen) == len(names):
                yield chosen
                return
            values = self.ranges[name := names[len(chosen)]]
            values = values(model, *(chosen[other] for other in wants[name])) if callable(values) else values
            if not isinstance(values, Iterable):
                raise InputError(f"the range of {name} must be iterable, not {excerpt(values)}")
            for value in paced(values):
                yield from extend({**chosen, name: value})

        return extend({})

    def members(self, model: ConvexSet) -> Iterator[Member]:
        """The inequalities on one model, each with its parameters; equal ones may recur."""
        for parameters in paced(self.parameters(model), 1 + len(model.variables) // 16):
            yield from members_at(self, model, parameters)

    def inequalities(self, model: ConvexSet) -> Items[Constraint]:
        """The distinct members on one model."""
        return Items(list(dict.fromkeys(member.inequality for member in self.members(model))))

    def __repr__(self) -> str:
        return f"Family {self.name}" + (f" in {', '.join(self.ranges)}" if self.ranges else "")


FamilyLike = InequalityFamily[object] | FamilyFunction  # a plain function of the model alone is a family too
Families = FamilyLike | Iterable[FamilyLike] | Mapping[str, FamilyLike]


def dependencies(family: InequalityFamily[object]) -> dict[str, list[str]]:
    """For each range that is a function, the earlier parameters that it takes."""
    names = list(family.ranges)
    wants = {name: list(inspect.signature(r).parameters)[1:] for name, r in family.ranges.items() if callable(r)}
    for name, wanted in wants.items():
        for other in set(wanted) - set(names[: names.index(name)]):
            raise InputError(f"the range of {name} asks for {other}, which is not a parameter before it")
    return wants


def _samples(model: object) -> Data:
    if isinstance(model, Polyhedron):
        return core_of(model).space.samples
    return (source_of(model).samples if isinstance(model, Model | Relaxation) else None) or {}


def members_at(
    family: InequalityFamily[object], model: ConvexSet, parameters: dict[str, object], data: Data | None = None
) -> list[Member]:
    """The members that one choice of the parameters gives; by default, with a model's data at their samples."""
    given = cast(FamilyFunction, family.function)(model, **parameters)
    if isinstance(given, bool):  # empty sums leave Python a plain truth value
        given = Constraint(Polynomial.of(0 if given else -1), ">=")
    inequalities = (
        () if given is None else as_constraints(given, dict.fromkeys(model.variables), data or _samples(model))
    )
    return [Member(parameters, inequality) for inequality in inequalities]


def family(name: str | None = None, /, **ranges: Range) -> Callable[[Written], InequalityFamily[Written]]:
    """Make a function of (model, parameters) a family. It returns an inequality, several, or None to skip.

    name: for reports; by default, the function's.
    ranges: for each parameter an iterable, or a function of the model and, by name, of parameters before it.

    >>> from polyrlt.problems import StableSet
    >>> @family(S=lambda m: subsets(m.nodes, 3))
    ... def at_most_one(m, S):
    ...     return sum(m.x[i] for i in S) <= 1
    >>> at_most_one.inequalities(StableSet(3))
    x1 + x2 + x3 <= 1
    """
    if name is not None and not isinstance(name, str):
        raise InputError("write @family(...) with the ranges of the parameters")
    ranges = {key: _lasting(given) for key, given in ranges.items()}
    return lambda function: InequalityFamily(function, name or function.__name__.replace("_", " "), ranges)


def as_families(given: Families) -> list[InequalityFamily]:
    """Families, or plain functions of the model alone, or a dict of either by name."""
    items = (
        given.items() if isinstance(given, Mapping) else ((None, f) for f in ([given] if callable(given) else given))
    )
    families = []
    for name, item in items:
        if not callable(item):
            raise InputError(f"a family is a function of a model, not {excerpt(item)}")
        made = item.over(name) if isinstance(item, InequalityFamily) else family(name)(item)
        families.append(cast(InequalityFamily, made))  # `family` takes nothing but a FamilyFunction
    return families
