"""Which facets of each class are known: as bounds, as rows of the model, or as members of a family."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from polyrlt.algebra.parse import Inequalities
from polyrlt.algebra.polynomial import Constraint
from polyrlt.base.errors import InputError, excerpt
from polyrlt.engines.matrices import Matrix, blocks, matrix, primitive, product
from polyrlt.polyhedra.core import Members
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of
from polyrlt.polyhedra.space import Space
from polyrlt.symmetry.action import Action
from polyrlt.symmetry.orbits import Orbit
from polyrlt.symmetry.permutations import packed
from polyrlt.symmetry.representatives import by_simplicity


@runtime_checkable
class Family(Protocol):
    """What `@family` makes."""

    @property
    def name(self) -> str: ...
    def members(self, model: Any) -> Members: ...  # each has its own kind of model


Labels = Family | Iterable[Family] | Mapping[str, Family | Inequalities]


class Source(NamedTuple):
    """A named list of inequalities. Of those that meet a class, one of the lowest `rank` supplies its facet."""

    name: str
    members: Callable[[], Members]
    rank: int
    is_own: bool = False  # the model's bounds or rows
    is_label: bool = True


class Known(NamedTuple):
    """A facet as a source writes it."""

    source: Source
    parameters: Mapping[str, object]
    row: tuple[int, ...]
    sense: str

    def constraint(self, space: Space) -> Constraint:
        """In the source's own sense, unless it would then start with a minus."""
        slack = space.linear(self.row)
        if (next(filter(None, self.row[1:])) < 0) != (self.sense == "<="):
            return Constraint.from_slack(slack)
        return Constraint(-slack, "<=") if self.sense == "<=" else Constraint(slack, ">=")


@dataclass
class Cover:
    """The known facets of one class, each by its packed set of vertices."""

    labelled: dict[bytes, list[Known]] = field(default_factory=dict)
    own: dict[bytes, Matrix] = field(default_factory=dict)  # the slacks of the bounds and the model's rows
    families: list[str] = field(default_factory=list)

    def explains(self, size: int) -> bool:
        """That a class holds a bound or a row says nothing about its other facets."""
        return bool(self.labelled) and (len(self.own) == size or not self.labelled.keys() <= self.own.keys())

    def shown(self, size: int) -> Known | None:
        """The member that stands for the class; none if the class is unexplained."""
        if not self.explains(size):
            return None
        keys = self.labelled if len(self.own) == size else (key for key in self.labelled if key not in self.own)
        return preferred([known for key in keys for known in self.labelled[key]])


def preferred(members: Sequence[Known]) -> Known:
    """The simplest of the source that comes first."""
    rank = min(known.source.rank for known in members)
    first = [known for known in members if known.source.rank == rank]
    return first[by_simplicity(matrix([known.row for known in first], len(first[0].row)))[0]]


def sources(polyhedron: Polyhedron, given: Labels | None) -> list[Source]:
    """In the order of their labels. A model's bounds and rows are labels unless it has families."""
    if not isinstance(given, Mapping):
        items = [] if given is None else list(given) if isinstance(given, Iterable) else [given]
        for item in (item for item in items if not isinstance(item, Family)):
            raise InputError(f"expected families, or a dict from names to inequalities, not {excerpt(item)}")
        given = {item.name: item for item in items}
    origin, space = core_of(polyhedron).origin, core_of(polyhedron).space

    def plain(item: Inequalities | Callable[[], Inequalities]) -> Members:
        return [({}, c) for c in space.read_constraints(item() if callable(item) else item)]

    def listed(name: str, item: Family | Inequalities) -> Callable[[], Members]:
        if not isinstance(item, Family):
            return partial(plain, item)
        if origin is None:
            raise InputError(f"this is no model's hull, so give {{{name!r}: family.inequalities(model)}}")
        return partial(item.members, origin.model)

    named, own = (origin.families, origin.own) if origin else ({}, {})
    last = len(given) + len(named)
    return [
        *(Source(name, partial(plain, rows), last, True, not named) for name, rows in own.items()),
        *(Source(name, f, k) for k, (name, f) in enumerate(named.items(), len(given)) if name not in given),
        *(Source(name, listed(name, item), k) for k, (name, item) in enumerate(given.items())),
    ]


def covers(group: Action, orbits: Sequence[Orbit], known: Sequence[Source]) -> list[Cover]:
    """For each orbit, what the sources give of it."""
    permutations, space, found = group.polytope.group, group.space, [Cover() for _ in orbits]
    if not orbits or not known:
        return found
    images = packed(permutations.canonical(np.array([orbit.slacks == 0 for orbit in orbits])).sets)
    by_image, profiles = dict(zip(images, found)), {_profile(orbit.slacks) for orbit in orbits}
    for source in known:
        distinct: dict[tuple[int, ...], Known] = {}
        for parameters, c in source.members():
            if not c.is_equation and c.body.degree == 1:
                row = tuple(space.row(c.slack).tolist())
                distinct.setdefault(row, Known(source, parameters, row, c.sense))
        members = list(distinct.values())
        for part in blocks(len(members), len(group.rows)):
            rows = matrix([member.row for member in members[part]], space.width)
            slacks = primitive(product(rows, group.rows.T))
            is_level = ~(product(rows, group.data.inner.linear.T) != 0).any(axis=1)  # along the lines
            likely = np.flatnonzero(is_level & np.array([_profile(values) in profiles for values in slacks]))
            tight = slacks[likely] == 0
            for i, key, image in zip(likely, packed(tight), packed(permutations.canonical(tight).sets)):
                if (cover := by_image.get(image)) is None:
                    continue
                if source.is_own:
                    cover.own[key] = slacks[i].copy()
                if source.is_label:
                    cover.labelled.setdefault(key, []).append(members[part.start + i])
                    cover.families += [source.name] * (source.name not in cover.families)
    return found


def _profile(slacks: Matrix) -> tuple[int, ...]:
    return tuple(np.sort(slacks).tolist())
