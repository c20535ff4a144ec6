"""The GUB knapsack polytope (Sherali and Adams, section 5.2)."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import accumulate, product
from typing import TYPE_CHECKING, Literal

from polyrlt.algebra.listing import Items
from polyrlt.algebra.numbers import Number, Rational, rational
from polyrlt.algebra.point import Coordinates
from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.base.errors import InputError, excerpt, unknown
from polyrlt.base.progress import Task
from polyrlt.conjectures.families import family
from polyrlt.facets.cone import FacetCone
from polyrlt.facets.subject import Subject
from polyrlt.models.covers import minimal_covers
from polyrlt.models.model import Model, formulation_of
from polyrlt.polyhedra.polyhedron import Polyhedron

if TYPE_CHECKING:
    from polyrlt.problems.set_partitioning import SetPartitioning


@family(j=lambda m: m.x.indices)
def nonnegativity(m: GubKnapsack | SetPartitioning, j: int) -> Constraint:
    """x[j] >= 0."""
    return m.x[j] >= 0


@family("GUB row", group=lambda m: m.groups)
def gub_row(m: GubKnapsack, group: Iterable[int]) -> Constraint:
    """At most one item of a group."""
    return Polynomial.sum(m.x[j] for j in group) <= 1


@family("lifted GUB cover")
def lifted_cover(m: GubKnapsack) -> Items[Constraint]:
    """The facets that lift a minimal GUB cover (Proposition 5.9)."""
    return m.lifted_facets()


class GubKnapsack(Model):
    """weights.x >= side (or <=), with at most one item from each group. Items are numbered from 1.

    An item in no group is a group by itself. The theory is stated for the standard form; `dimension`,
    `lifted_facets` and `separate_cover` go there and back for any signs.

    >>> m = GubKnapsack([1, 1, 2, 1, 1, 2, 1, 1, 3], 4, [(1, 2, 3), (4, 5, 6), (7, 8, 9)])
    >>> m.lifted_facets(range(1, 7))
    x1 + x2 + x3 + x4 + x5 + x6 + x9 >= 2
    """

    families = (nonnegativity, gub_row, lifted_cover)

    def __init__(
        self,
        weights: Iterable[Number],
        side: Number,
        groups: Iterable[Iterable[int]] = (),
        sense: Literal[">=", "<="] = ">=",
    ) -> None:
        super().__init__("GUB knapsack")
        if sense not in (">=", "<="):
            raise unknown("sense", sense, (">=", "<="))
        self.weights, self.side, self._row_sense = dict(enumerate(map(rational, weights), 1)), rational(side), sense
        self.n, self.x = len(self.weights), self.binary("x", len(self.weights))
        given = [tuple(group) for group in groups]
        used = [j for group in given for j in group]
        if len(set(used)) < len(used) or not set(used) <= set(self.weights):
            raise InputError(f"the groups must be disjoint sets of the items 1..{self.n}, unlike {excerpt(given)}")
        self.groups = sorted([*filter(None, given), *((j,) for j in self.weights if j not in used)])
        self.add(Constraint(self.x @ list(self.weights.values()) - self.side, sense))
        self.add(gub_row(self, group) for group in self.groups if len(group) > 1)

    def standard_form(self) -> tuple[GubKnapsack, dict[str, Polynomial]]:
        """An equivalent >= model with 0 <= weights <= side, and the substitution between the two.

        In a group whose lightest choice is an item, that item trades places with choosing none. The
        substitution is its own inverse, so it carries inequalities either way. Weights that tie with the
        lightest become 0, where the book assumes them positive.
        """
        sign = 1 if self._row_sense == ">=" else -1
        weights, side, swaps = {j: sign * a for j, a in self.weights.items()}, sign * self.side, {}
        for group in self.groups:
            lightest = min(group, key=weights.__getitem__)
            if (shift := weights[lightest]) < 0:
                side -= shift
                weights |= {j: (0 if j == lightest else weights[j]) - shift for j in group}
                swaps[self.x[lightest].name] = 1 - Polynomial.sum(Variable(self.x[j].name) for j in group)
        side = max(side, 0)
        return GubKnapsack([min(a, side) for a in weights.values()], side, self.groups), swaps

    def _require_standard(self) -> None:
        if self._row_sense != ">=" or min(self.weights.values(), default=0) < 0:
            raise InputError("covers are defined for a >= row with nonnegative weights; use standard_form() first")

    def _key(self, group: tuple[int, ...]) -> int:
        return max(group, key=self.weights.__getitem__)

    @property
    def dimension(self) -> int:
        """By Proposition 5.6, after dropping the items that are in no solution, against (5.22)."""
        m = self.standard_form()[0]
        keys = {group: max(m.weights[j] for j in group) for group in m.groups}
        spare = sum(keys.values()) - m.side
        usable = sum(keys[group] - m.weights[j] <= spare for group in m.groups for j in group)
        return -1 if spare < 0 else usable - sum(key > spare for key in keys.values())

    def covers(self) -> list[tuple[int, ...]]:
        """The minimal GUB covers K, as sets of items; x(K) >= 1 is valid for each."""
        self._require_standard()
        keys = [self.weights[self._key(group)] for group in self.groups]
        found = minimal_covers(keys, sum(keys) - self.side)
        return sorted(tuple(sorted(j for i in chosen for j in self.groups[i])) for chosen in found if chosen)

    def _split(self, cover: Iterable[int]) -> tuple[set[int], list[tuple[int, ...]]]:
        K = set(cover)
        if tuple(sorted(K)) not in self.covers():
            raise InputError(f"{sorted(K)} is not a minimal GUB cover; see covers()")
        return K, [group for group in self.groups if K.isdisjoint(group)]

    def is_liftable(self, cover: Iterable[int]) -> bool:
        """Proposition 5.7: whether x(K) >= 1 is a facet of the face where the other keys are 1."""
        K, outside = self._split(cover)
        return min(self.weights[j] for j in K) + sum(self.weights[self._key(g)] for g in outside) >= self.side

    def lifting_cone(self, cover: Iterable[int]) -> FacetCone:
        """The polyhedron (5.32) of the pi for which x(K) + pi.x >= 1 + pi(keys outside K) is valid."""
        K, outside = self._split(cover)
        pi = {j: Variable(f"pi{j}") for j in self.weights if j not in K}
        keys = Polynomial.sum(pi[self._key(group)] for group in outside)
        inner = sorted((self.weights[self._key(group)] for group in self.groups if group[0] in K), reverse=True)
        reach: list[Rational] = list(accumulate(inner, initial=0))
        rows = []
        with Task("writing the lifting polyhedron") as task:
            for choice in task.over(product(*((None, *group) for group in outside))):
                T = [j for j in choice if j is not None]
                missing = self.side - sum(self.weights[j] for j in T)
                needed = next((count for count, weight in enumerate(reach) if weight >= missing), None)
                if needed is not None and (left := keys - Polynomial.sum(pi[j] for j in T)).terms:
                    rows.append(left <= needed - 1)
        coefficients = [-1 - keys, *(pi.get(j, Polynomial.of(1)) for j in self.weights)]
        return FacetCone(Subject(self), Polyhedron(rows, list(pi.values())), coefficients)

    def _back(self, inequality: Constraint, swaps: dict[str, Polynomial]) -> Constraint:
        space = formulation_of(self).space
        return space.constraint(space.row(inequality.slack.substitute(swaps)))

    def lifted_facets(self, cover: Iterable[int] | None = None) -> Items[Constraint]:
        """The facets that lift one minimal GUB cover of the standard form, or any (Proposition 5.9)."""
        m, swaps = self.standard_form()
        covers = m.covers() if cover is None else [tuple(cover)]
        return Items(list(dict.fromkeys(self._back(f, swaps) for K in covers for f in m.lifting_cone(K).facets())))

    def separate_cover(self, point: Coordinates) -> Constraint | None:
        """The lifted cover facet that a point of the LP relaxation violates most, or None.

        Each liftable cover costs one linear program over (5.32).
        """
        m, swaps = self.standard_form()
        space = formulation_of(self).space
        given = space.point(space.homogeneous(point))
        values: list[Rational] = [
            1,
            *(swaps[name].at(given) if name in swaps else value for name, value in given.items()),
        ]
        found = []
        for cone in map(m.lifting_cone, filter(m.is_liftable, m.covers())):
            slack = Polynomial.sum(c * value for c, value in zip(cone.coefficients, values))
            best = cone.polyhedron.minimize(slack)
            vertex = (
                best.point if best.status == "optimal" and best.point is not None else min(cone.vertices, key=slack.at)
            )
            if slack.at(vertex) < 0:
                found.append((slack.at(vertex), cone.inequality(vertex)))
        return self._back(min(found, key=lambda pair: pair[0])[1], swaps) if found else None
