"""The set partitioning polytope (Sherali and Adams, section 5.3)."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal, get_args

from polyrlt.algebra.listing import Items
from polyrlt.algebra.numbers import Number
from polyrlt.algebra.point import Coordinates
from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.base.errors import InputError, excerpt, unknown
from polyrlt.base.pace import paced
from polyrlt.conjectures.families import family
from polyrlt.models.model import Model, formulation_of
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.problems.gub_knapsack import nonnegativity
from polyrlt.rlt.choices.partial import Multiplied, partial_rlt
from polyrlt.rlt.identities import Identities, Packing
from polyrlt.rlt.relaxation import Relaxation

Strengthening = Literal["none", "first", "second", "zero test"]
RULES = get_args(Strengthening)
Label = Hashable  # of a row or a column; those of one kind must be comparable
Sets = Iterable[Iterable[Label]] | Mapping[Any, Iterable[Label]]  # a Mapping is invariant in its keys


@family(k=lambda m: m.x.indices)
def elementary(m: SetPartitioning, k: Label) -> Items[Constraint]:
    """Balas's inequalities (5.48)."""
    return m.elementary(k)


@family(k=lambda m: m.x.indices)
def strengthened_elementary(m: SetPartitioning, k: Label) -> Items[Constraint]:
    """The elementary inequalities, less the columns that the zero test (5.49) rules out."""
    return m.elementary(k, "zero test")


class SetPartitioning(Model):
    """Ax = 1 in binary x. Give the 0-1 `matrix`, the `rows` as sets of columns, or the `columns` as sets of rows.

    Rows and columns count from 1, unless a dict names them. `rlt(d)` is the compact level (5.45), in which
    products of conflicting columns are never generated.

    >>> m = SetPartitioning(rows=[{1, 2}, {2, 3}, {3, 4}])
    >>> m.elementary(1)
    x1 - x3 <= 0
    x1 - x3 - x4 <= 0
    """

    families = (nonnegativity, elementary, strengthened_elementary)

    def __init__(
        self, matrix: Iterable[Iterable[Number]] | None = None, *, rows: Sets | None = None, columns: Sets | None = None
    ) -> None:
        super().__init__("set partitioning")
        if sum(given is not None for given in (matrix, rows, columns)) != 1:
            raise InputError("give exactly one of matrix, rows and columns")
        if matrix is not None:
            table = [list(row) for row in (matrix.toarray() if hasattr(matrix, "toarray") else matrix)]
            if any(len(row) != len(table[0]) or not set(row) <= {0, 1} for row in table):
                raise InputError(f"expected a matrix of zeros and ones, not {excerpt(table)}; for sets, use rows=")
            columns = [{i for i, entry in enumerate(column, 1) if entry} for column in paced(zip(*table), len(table))]
            rows = [{j for j, entry in enumerate(row, 1) if entry} for row in paced(table, len(columns))]
        by_column = {} if columns is None else _sets(columns)
        self.rows = _sets(rows) if rows is not None else _transposed(by_column)
        self.columns = dict(sorted(by_column.items())) if columns is not None else _transposed(self.rows)
        self.x = self.binary("x", list(self.columns))
        self.add(self._sum(members) == 1 for members in self.rows.values())

    def _sum(self, columns: Iterable[Label]) -> Polynomial:
        return Polynomial.sum(self.x[j] for j in _ordered(columns))

    def compatible(self, *chosen: Label) -> dict[Label, set[Label]]:
        """N_(i,J): for each row that the chosen columns leave uncovered, its columns that conflict with none."""
        for j in (j for j in chosen if j not in self.columns):
            raise unknown("column", j, map(str, self.columns))
        covered = set().union(*(self.columns[j] for j in chosen))
        return {
            i: {j for j in row if covered.isdisjoint(self.columns[j])}
            for i, row in self.rows.items()
            if i not in covered
        }

    def never_together(self, k: Label, l: Label) -> bool:
        """The zero test (5.49): whether the level 2 equations of the pair force w_kl = 0."""
        if not self.columns[k].isdisjoint(self.columns[l]):
            return True
        remaining = self.compatible(k, l).values()
        signs = [Variable(self.x[j].name) >= 0 for j in set().union(*remaining)]
        return Polyhedron([*(self._sum(row) == 1 for row in remaining), *signs]).is_empty

    def elementary(self, k: Label, rule: Strengthening = "none") -> Items[Constraint]:
        """Balas's inequalities x_k <= x(N_(i,k)) of (5.48), strengthened by a rule.

        rule: "first" is Proposition 5.13, "second" is Proposition 5.15 and "zero test" is (5.49).
        """
        if rule not in RULES:
            raise unknown("rule", rule, RULES)
        sets = self.compatible(k)

        def drops(j: Label) -> bool:
            if rule == "first":
                rivals = set().union(*(N for N in sets.values() if j in N)) - {j}
                return any(N <= rivals for N in sets.values())
            if rule == "second":
                return any(sets[h].isdisjoint(N) for h, N in self.compatible(j).items() if h in sets)
            return rule == "zero test" and self.never_together(k, j)

        dropped = set(filter(drops, set().union(*sets.values())))
        return Items(list(dict.fromkeys(self.x[k] <= self._sum(N - dropped) for N in sets.values())))

    def cutting_relaxation(
        self, vertex: Coordinates, *, blocks: bool = False, column: Label | None = None
    ) -> Relaxation:
        """A part of level 1 that cuts off a fractional vertex of the LP relaxation (section 5.3.3).

        By default SPP_1(F): all rows times the fractional variables. With `blocks`, SPP'_1(F): each only
        times the rows of its own block. With `column` k, SPP'_1(x_k): that variable alone.
        """
        formulation = formulation_of(self)
        point = formulation.space.point(formulation.space.homogeneous(vertex))
        fractional = [j for j, x in self.x.items() if point[x] not in (0, 1)]
        if not fractional or point not in self.rlt(0).lifted:
            raise InputError(f"{point} is not a fractional point of the LP relaxation")
        if column is not None and column not in fractional:
            raise InputError(f"column {column} is not fractional at this point")
        products: list[Multiplied] = []
        for k in fractional if column is None else [column]:
            rows = self._block(k, fractional) if blocks or column is not None else set(self.rows)
            products += [(self.x[k], self._sum(self.rows[i]) == 1) for i in _ordered(rows)]
            partners = _ordered(set().union(*(N for i, N in self.compatible(k).items() if i in rows)))
            products += [(self.x[j], factor) for j in partners for factor in (self.x[k], 1 - self.x[k])]
        packings = filter(None, (Packing.of(row, formulation.domains) for row in formulation.rows))
        name = f"SPP'_1({self.x[column]})" if column is not None else "SPP'_1(F)" if blocks else "SPP_1(F)"
        return partial_rlt(formulation, products, True, name, Identities(formulation.domains, packings, 1))

    def _block(self, k: Label, fractional: list[Label]) -> set[Label]:
        """The rows that fractional columns connect with column k."""
        rows, before = set(self.columns[k]), 0
        while before < len(rows):
            before = len(rows)
            rows = rows.union(*(self.columns[j] for j in fractional if not rows.isdisjoint(self.columns[j])))
        return rows


def _ordered(labels: Iterable[Any]) -> list[Label]:
    return sorted(labels)


def _sets(given: Sets) -> dict[Label, set[Label]]:
    return {key: set(value) for key, value in (given.items() if isinstance(given, Mapping) else enumerate(given, 1))}


def _transposed(sets: dict[Label, set[Label]]) -> dict[Label, set[Label]]:
    result: dict[Label, set[Label]] = {member: set() for member in _ordered(set().union(*sets.values()))}
    for key, members in sets.items():
        for member in members:
            result[member].add(key)
    return result
