"""A polyhedron as the layers see it: named coordinates, both descriptions, and what is known about its origin."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple, cast

import numpy as np

from polyrlt.algebra.notation import counted
from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.polynomial import Constraint, Polynomial, Sense
from polyrlt.base.errors import Incomplete
from polyrlt.engines.audit import Audit
from polyrlt.engines.cones import Cone, most_rays
from polyrlt.engines.linear import kernel, modulo, rank
from polyrlt.engines.matrices import Matrix, stack
from polyrlt.engines.sparse import System
from polyrlt.polyhedra.descriptions import Descriptions
from polyrlt.polyhedra.lists import Equations, Facets, Generators
from polyrlt.polyhedra.space import Space

DISPLAY_RAYS = 500_000  # showing a polyhedron converts it only if the result cannot be longer than this
Ends = tuple[Rational, ...] | None
Members = Iterable[tuple[Mapping[str, object], Constraint]]  # of a family, each after its parameters


class _Unnamed(str):
    """A default that can be told from the same word, given."""


OWN_GROUP = cast(Literal["affine"], _Unnamed("affine"))  # stands for the file's maps where there are some


@dataclass(frozen=True)
class Directives:
    """What a file asks for beside the set itself."""

    keep: tuple[str, ...] | None = None  # the variables to project on
    objective: Polynomial | None = None
    sense: Sense = "minimize"
    box: tuple[Ends, Ends] = (None, None)  # PORTA's bounds for `vint`
    maps: tuple[Mapping[str, Polynomial], ...] = ()  # PANDA's generators of the group


class Leaders(NamedTuple):
    """Members that meet every orbit of a family, under permutations of coordinates that keep it and the hull."""

    order: int  # of that group
    members: Callable[[], Members]


class Origin(NamedTuple):
    """The model whose hull a polyhedron is, and by name the functions that list its known inequalities."""

    model: object
    families: Mapping[str, Callable[[], Members]]
    own: Mapping[str, Callable[[], list[Constraint]]]  # its bounds and its rows
    leaders: Mapping[str, Leaders] = {}  # of the families that are long to list


@dataclass(eq=False)
class Core:
    space: Space
    data: Descriptions
    directives: Directives = field(default_factory=Directives)
    symmetries: Callable[[System, Sequence[int]], list[Matrix]] | None = None  # finds some for `project` to use
    origin: Origin | None = None
    name: str = ""  # for tables and legends
    owner: int | None = None  # of the variables, if it was made from a model

    @cached_property
    def is_bounded(self) -> bool:
        if self.data.is_empty:
            return True
        if known := self.data.known_generators():
            return not known.linear.any() and not known.rows[known.rows[:, 0] == 0].any()
        units = np.eye(self.space.width, dtype=np.int64)[1:]
        answers = map(self.data.oracle.lowest, [*units, -units.sum(axis=0)])
        return all(answer and answer.ray is None for answer in answers)

    @cached_property
    def equations(self) -> Equations:
        return Equations(self.space, self.data.equations)

    @cached_property
    def facets(self) -> Facets:
        data = self.data
        try:
            return Facets(self.space, data.facets, data.equations)
        except Incomplete as stop:
            if (found := stop.raw.get("rays")) is not None and data.system is None:
                found = modulo(found, data.equations)
                Audit().extreme((found, data.equations), data.some_generators(), "a facet")
                stop.partial["facets found"] = Facets(self.space, found[found[:, 1:].any(axis=1)], data.equations)
            raise

    @cached_property
    def vertices(self) -> Generators:
        try:
            rows = self.data.inner.rows
        except Incomplete as stop:
            if (found := stop.raw.get("rays")) is not None and self.data.generators is None:
                given = self.data.given_rows
                Audit().extreme((found, kernel(stack(*given))), given, "a vertex or ray")
                stop.partial["vertices found"] = Generators(self.space, found[found[:, 0] != 0])
            raise
        return Generators(self.space, rows[rows[:, 0] != 0])

    @cached_property
    def rays(self) -> Generators:
        rows = self.data.inner.rows
        return Generators(self.space, rows[rows[:, 0] == 0])

    @cached_property
    def lines(self) -> Generators:
        return Generators(self.space, self.data.inner.linear)

    def constraints(self) -> list[Constraint]:
        """The constraints as given, or else the facets and equations."""
        if (system := self.data.system) is None:
            return [*self.equations, *self.facets]
        return [self.space.constraint_of(system, i) for i in range(len(system))]

    def given_rows(self) -> Cone:
        """The same as rows."""
        if self.data.system is None or self.data.generators is not None:
            return Cone(self.facets.matrix, self.equations.matrix)
        return self.data.system.cone()

    def given_generators(self) -> Cone:
        """The generators as given, or else the vertices, rays and lines."""
        if self.data.generators is None or self.data.system is not None or self.data.is_empty:
            return Cone(stack(self.vertices.matrix, self.rays.matrix), self.lines.matrix)
        return self.data.generators

    def _is_quick(self) -> bool:
        """Whether both descriptions are at hand or surely cheap."""
        data = self.data
        if data.system is not None:
            known = data.known_generators() is not None
            return known or (data.width <= 40 and most_rays(len(data.system) + 1, data.width) <= DISPLAY_RAYS)
        rows = stack(*data.some_generators())
        return data.knows("outer") or most_rays(len(rows), rank(rows)) <= DISPLAY_RAYS

    def summary(self) -> tuple[str, str, list[Equations | Facets]]:
        """For display: what it is, what it has, and the lists that are cheap enough to show."""
        data, is_quick = self.data, self._is_quick()
        if not is_quick and data.system is not None:
            return "Polyhedron", f"given by {counted(len(data.system), 'constraint')}", []
        if data.is_empty:
            return "Empty polyhedron", "", []
        kind = f"{'Polytope' if self.is_bounded else 'Polyhedron'} of dimension {data.dimension}"
        if not is_quick:
            return kind, f"spanned by {counted(len(data.some_generators().rows), 'generator')}; ask for .facets", []
        counts = [counted(len(self.facets), "facet"), counted(len(self.vertices), "vertex", "vertices")]
        counts += [counted(len(part), noun) for part, noun in ((self.rays, "ray"), (self.lines, "line")) if part]
        return kind, "with " + ", ".join(counts), [part for part in (self.equations, self.facets) if part]
