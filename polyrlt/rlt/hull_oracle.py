"""Questions about a model's hull, answered from its points if they are few and by exact search if not."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from math import ceil, inf
from weakref import WeakKeyDictionary

import numpy as np

from polyrlt.algebra.numbers import coprime
from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.base.errors import LimitError
from polyrlt.engines.matrices import Matrix, primitive, vector
from polyrlt.engines.solution import value_at
from polyrlt.engines.tree import Node, Tree
from polyrlt.models.defined_variables import without_defined
from polyrlt.models.domain import Domain
from polyrlt.models.feasible import generators
from polyrlt.models.formulation import Formulation, Row
from polyrlt.polyhedra.oracle import Lowest, Oracle
from polyrlt.rlt.identities import Identities
from polyrlt.rlt.node_program import BoxedProgram
from polyrlt.rlt.products import Lifting
from polyrlt.rlt.termwise import termwise_blocks

FEW_POINTS, FEW_SLICES, FEW_STEPS = 100_000, 2_000, 3_000_000


class Searched(Oracle):
    """The hull of a model whose linearization is exact once the discrete variables are legal."""

    def __init__(self, formulation: Formulation) -> None:
        self.formulation = formulation = replace(formulation, objective=Polynomial())
        self.width, self.names = formulation.space.width, formulation.discrete
        self.lifting = Lifting(
            formulation, termwise_blocks(formulation), Identities(formulation.domains), 10**9, "a search"
        )
        self.boxed = BoxedProgram(self.lifting, self.names)

    def below(self, row: Matrix) -> Lowest | None:
        objective = np.zeros(self.lifting.space.width, dtype=row.dtype)
        objective[: self.width] = row
        columns, domains = self.formulation.space.columns, self.formulation.domains
        whole = all(domains[name].integer for name, j in columns.items() if row[j])
        tree: Tree[Mapping[str, Domain], Lowest] = Tree(value=Fraction(0))

        def relax(box: Mapping[str, Domain]) -> Node[Mapping[str, Domain], Lowest]:
            self.boxed.move_to(box)
            found = self.boxed.program.minimize(objective)
            if found.point is None:
                return Node(box, inf)
            bound = -inf if found.ray is not None else value_at(objective, found.point)
            point = self.formulation.space.point(found.point[: self.width])
            for name, value in point.items():
                if name in box and value not in box[name]:
                    parts = [{**box, name: part} for part in box[name].around(value)]
                    # Each negative point will do, so all hopeful nodes tie and the search dives.
                    return Node(box, -inf if (ceil(bound) if whole else bound) < 0 else inf, parts)
            if bound < 0:
                answer = (primitive(v[None, : self.width])[0] for v in (found.point, found.ray) if v is not None)
                tree.offer(-inf, Lowest(*answer))
            return Node(box, inf)

        tree.search({name: domains[name] for name in self.names}, relax, lambda tree: False)
        return tree.solution

    def lowest(self, row: Matrix) -> Lowest | None:
        best = self.below(-np.eye(1, self.width, dtype=np.int64)[0])
        while best is not None and best.ray is None:
            value = value_at(row, best.point)
            if (better := self.below(vector(coprime([int(row[0]) - value, *row[1:].tolist()])))) is None:
                break
            best = better
        return best

    def face(self, row: Matrix) -> Searched:
        tight = Row("face", Constraint(self.formulation.space.linear(row), "="))
        return Searched(replace(self.formulation, rows=(*self.formulation.rows, tight)))


def is_exact_when_legal(formulation: Formulation, *more: Polynomial) -> bool:
    """Whether each product is of binary variables and at most one other, which is bounded."""
    domains, polynomials = formulation.domains, [*more, *(row.slack for row in formulation.rows)]
    others = ([domains[v] for v in m if not domains[v].is_binary] for p in polynomials for m in p.terms if len(m) > 1)
    return all(len(rest) <= 1 and all(domain.is_bounded for domain in rest) for rest in others)


_oracles: WeakKeyDictionary[Formulation, Oracle] = WeakKeyDictionary()


def oracle_of(formulation: Formulation) -> Oracle:
    """The hull of the feasible set; its facets are never enumerated."""
    if formulation not in _oracles:
        bounded = formulation.with_finite_integers
        if not formulation.discrete and formulation.is_linear:
            _oracles[formulation] = formulation.linear_part()
        elif not is_exact_when_legal(bounded) or any(bounded.domains[v].count == inf for v in bounded.discrete):
            _oracles[formulation] = generators(formulation)
        else:
            try:
                few = FEW_SLICES if without_defined(formulation)[0].continuous else FEW_POINTS
                _oracles[formulation] = generators(formulation, few, FEW_STEPS)
            except LimitError:
                _oracles[formulation] = Searched(replace(bounded))
    return _oracles[formulation]
