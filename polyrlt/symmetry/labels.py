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
from polyrlt.base.pace import paced
from polyrlt.base.progress import pulse
from polyrlt.engines.matrices import Matrix, blocks, matrix, primitive
from polyrlt.polyhedra.core import Leaders, Members
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of
from polyrlt.polyhedra.space import Space
from polyrlt.symmetry.action import Action
from polyrlt.symmetry.permutations import components
from polyrlt.symmetry.representatives import by_simplicity
from polyrlt.symmetry.vectors import Key, Vectors, keys

FEW_IMAGES = 5000  # so many facets are listed, which spares compiling the search for keys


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
    leaders: Leaders | None = None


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
    """The known facets of one class, each by its normal form."""

    labelled: dict[Key, list[Known]] = field(default_factory=dict)
    own: set[Key] = field(default_factory=set)  # the bounds and the model's rows
    families: list[str] = field(default_factory=list)
    is_whole: bool = False  # a family gives all facets, though only its leaders are `labelled`

    def count(self, size: int) -> int:
        return size if self.is_whole else len(self.labelled)

    def explains(self, size: int) -> bool:
        """That a class holds a bound or a row says nothing about its other facets."""
        return bool(self.labelled) and (len(self.own) == size or not self.labelled.keys() <= self.own)

    def shown(self, size: int) -> Known | None:
        """The member that stands for the class; none if the class is unexplained."""
        if not self.explains(size):
            return None
        chosen = self.labelled if len(self.own) == size else (key for key in self.labelled if key not in self.own)
        return preferred([known for key in chosen for known in self.labelled[key]])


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

    named, own, leaders = (origin.families, origin.own, origin.leaders) if origin else ({}, {}, {})
    last = len(given) + len(named)
    return [
        *(Source(name, partial(plain, rows), last, True, not named) for name, rows in own.items()),
        *(
            Source(name, f, k, leaders=leaders.get(name))
            for k, (name, f) in enumerate(named.items(), len(given))
            if name not in given
        ),
        *(Source(name, listed(name, item), k) for k, (name, item) in enumerate(given.items())),
    ]


def covers(group: Action, rows: Matrix, known: Sequence[Source]) -> list[Cover]:
    """For the orbit of each of these facets, what the sources give of it."""
    found, space, facets = [Cover() for _ in rows], group.space, group.facets
    members = [
        member for source in (known if len(rows) else ()) for member in _distinct(_abridged(source, group), space)
    ]
    given = matrix([member.row for member in members], space.width)
    level = np.flatnonzero(facets.fit(given))  # along the lines
    normal = facets.normal(given[level])
    for i, key, place in zip(paced(level), keys(normal), _places(facets, normal, rows)):
        if place is None:
            continue
        cover, source = found[place], members[i].source
        if source.is_own:
            cover.own.add(key)
        if source.is_label:
            cover.labelled.setdefault(key, []).append(members[i])
            cover.is_whole |= source.leaders is not None
            cover.families += [source.name] * (source.name not in cover.families)
    return found


def _abridged(source: Source, group: Action) -> Source:
    """The leaders stand for their family if the group is theirs. It contains theirs, so the order tells."""
    if source.leaders and group.kind in ("affine", "coordinates") and group.order == source.leaders.order:
        return source._replace(members=source.leaders.members)
    return source._replace(leaders=None)


def _distinct(source: Source, space: Space) -> Iterable[Known]:
    found: dict[Key, Known] = {}
    for parameters, c in source.members():
        if not c.is_equation and c.body.degree == 1:
            row = tuple(space.row(c.slack).tolist())
            found.setdefault(row, Known(source, parameters, row, c.sense))
    return found.values()


def _places(facets: Vectors, given: Matrix, rows: Matrix) -> list[int | None]:
    """For each given inequality, which of the facets `rows` has it in its orbit.

    A family is mostly closed under the group. Members that the generators connect need just one key.
    """
    if not len(given):
        return []
    if facets.polytope.automorphisms.order * len(rows) <= FEW_IMAGES:
        members, owners = facets.orbits(facets.normal(rows))
        return list(map(dict(zip(keys(members), owners.tolist())).get, keys(given)))
    position = {key: i for i, key in enumerate(keys(given))}
    maps = []
    for g in facets.generators:
        images = keys(primitive(facets.moved(given, g[None])))
        maps.append(np.array([position.get(key, i) for i, key in enumerate(images)]))
        pulse()
    labels, polytope, marks = components(len(given), maps), facets.polytope, facets.marks(rows)
    firsts, weights = np.unique(labels), marks.sum(axis=1)
    images_of: dict[int, bytes] = {}
    needed = np.zeros(len(rows), dtype=bool)
    for part in blocks(len(firsts), len(facets.rows)):
        sets = facets.marks(given[firsts[part]])
        likely = np.isin(counts := sets.sum(axis=1), weights)
        images_of.update(zip(firsts[part][likely].tolist(), polytope.keys(sets[likely]).names))
        needed |= np.isin(weights, counts)
    places = dict(zip(polytope.keys(marks[needed]).names, np.flatnonzero(needed).tolist()))
    return [places.get(images_of.get(label, b"")) for label in labels.tolist()]
