"""Intersections of unions of polyhedra (Balas; Ruiz and Grossmann)."""

from __future__ import annotations

from collections.abc import Iterable
from functools import reduce
from itertools import product

from polyrlt.algebra.notation import Typeset, counted, latex_lines, name_list
from polyrlt.algebra.parse import Inequalities
from polyrlt.algebra.point import Coordinates
from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.base.errors import InputError, excerpt, whole_number
from polyrlt.base.pace import timed
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of


@timed
class DisjunctiveSet(Typeset):
    """The points of `common` that meet one alternative of each disjunction.

    A disjunction is a list of alternatives; an alternative is a polyhedron or constraints.

    >>> square = Polyhedron(["0 <= x <= 4", "0 <= y <= 4", "x + y <= 5"])
    >>> D = DisjunctiveSet(square, ["x <= 1", "x >= 3"], ["y <= 1", "y >= 3"])
    >>> print(D.relaxation().volume(), D.hull().volume())
    23/2 23/2
    """

    def __init__(self, common: Polyhedron | Inequalities, *disjunctions: Iterable[Polyhedron | Inequalities]) -> None:
        self.common = common if isinstance(common, Polyhedron) else Polyhedron(common)
        self._space = Polyhedron((), self.common.variables)
        for item in (item for item in disjunctions if isinstance(item, str) or not isinstance(item, Iterable)):
            raise InputError(f"a disjunction is a list of alternatives, not {excerpt(item)}")
        self.disjunctions = [[self._space & alternative for alternative in item] for item in disjunctions]

    def _chosen(self, indices: Iterable[int]) -> list[int]:
        chosen = sorted({whole_number(k, "a disjunction's index") for k in indices})
        if chosen and chosen[-1] >= len(self.disjunctions):
            raise InputError(f"there is no disjunction {chosen[-1]}: there are {len(self.disjunctions)}, from 0")
        return chosen or list(range(len(self.disjunctions)))

    def distribute(self, *indices: int) -> DisjunctiveSet:
        """The improper basic step: copy the common rows into some disjunctions, counted from 0, or into all."""
        chosen = self._chosen(indices)
        items = ([P & self.common for P in item] if k in chosen else item for k, item in enumerate(self.disjunctions))
        return DisjunctiveSet(self.common, *items)

    def basic_step(self, *indices: int) -> DisjunctiveSet:
        """Merge some disjunctions, or all, into one that comes first. The relaxation can only shrink."""
        chosen, merged = self._chosen(indices), [self._space]
        for k in chosen:
            merged = [both for P, Q in product(merged, self.disjunctions[k]) if not (both := P & Q).is_empty]
        return DisjunctiveSet(self.common, merged, *(d for k, d in enumerate(self.disjunctions) if k not in chosen))

    def relaxation(self) -> Polyhedron:
        """The common rows, with the closed hull of each disjunction."""
        empty = self._space & "0 >= 1"
        return self.common.intersection(*(reduce(Polyhedron.join, item, empty) for item in self.disjunctions))

    def hull(self) -> Polyhedron:
        """The closed convex hull of the set."""
        return self.distribute().basic_step().relaxation()

    def deepest_cut(self, point: Coordinates) -> Constraint | None:
        """Solve the cut-generating LP, with multipliers that sum to 1; None if it cuts nothing off.

        Each disjunction is tried with the common rows, and no vertex or facet is enumerated.
        """
        space = core_of(self._space).space
        outside = space.point(space.homogeneous(point))
        cut = {monomial: Variable(f"a{j}") for j, monomial in enumerate(space.monomials)}
        depth = Polynomial.sum(a * value for a, value in zip(cut.values(), (1, *outside)))
        found = []
        for alternatives in self.distribute().disjunctions:
            item = [P for P in alternatives if not P.is_empty]  # an empty one would still add its directions
            rows, multipliers = [], []
            for k, P in enumerate(item):
                slacks = [side for row in core_of(P).constraints() for side in row.sides]
                u = [Variable(f"u{k}_{i}") for i in range(len(slacks))]
                for monomial, a in cut.items():
                    total = Polynomial.sum(y * s.terms[monomial] for y, s in zip(u, slacks) if monomial in s.terms)
                    rows.append(a == total if monomial else a >= total)
                multipliers += u
            if not item:
                return Constraint(Polynomial.of(-1), ">=")
            rows += [*(y >= 0 for y in multipliers), Polynomial.sum(multipliers) <= 1]
            best = Polyhedron(rows).minimize(depth)
            if best.value is not None and best.point is not None and best.value < 0:
                found.append((best.value, [best.point[a] for a in cut.values()]))
        return space.constraint(space.row(space.linear(min(found)[1]))) if found else None

    def _headline(self) -> str:
        sizes = ", ".join(str(len(item)) for item in self.disjunctions)
        return counted(len(self.disjunctions), "disjunction") + f" of {sizes} alternatives" * bool(sizes)

    def __repr__(self) -> str:
        return f"Disjunctive set in {name_list(self.common.variables)} with {self._headline()}"

    def latex(self) -> str:
        def block(P: Polyhedron) -> str:
            return (
                r"\left["
                + latex_lines([row.latex() for row in core_of(P).constraints()[:12]] or [r"\top"])
                + r"\right]"
            )

        unions = (r" \vee ".join(map(block, item[:8])) + r" \vee \dots" * (len(item) > 8) for item in self.disjunctions)
        return latex_lines([rf"\text{{{self._headline()}}}", block(self.common), *unions])
