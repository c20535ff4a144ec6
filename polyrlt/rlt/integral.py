"""Questions about a model's hull, answered from its points if they are few and by exact search if not."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from math import ceil, inf, lcm
from weakref import WeakKeyDictionary

import numpy as np

from polyrlt.algebra.polynomial import Constraint, Variable
from polyrlt.base.errors import LimitError
from polyrlt.engines.lp import LinearProgram
from polyrlt.engines.matrices import Matrix, primitive, vector
from polyrlt.engines.solution import value_at
from polyrlt.engines.tree import Node, Tree
from polyrlt.polyhedra.oracle import Lowest, Oracle
from polyrlt.rlt.defined import without_defined
from polyrlt.rlt.domain import Domain
from polyrlt.rlt.factors import ONE
from polyrlt.rlt.feasible import generators
from polyrlt.rlt.formulation import Formulation, Row
from polyrlt.rlt.identities import Identities
from polyrlt.rlt.levels import bound_factors
from polyrlt.rlt.products import Block, Lifting

FEW_POINTS, FEW_SLICES, FEW_STEPS = 100_000, 2_000, 3_000_000


def termwise(formulation: Formulation) -> Lifting:
    """The rows and bounds, with each product held by its own bound factors alone."""
    identities = Identities(formulation.domains)
    polynomials = [formulation.objective, *(row.slack for row in formulation.rows)]
    monomials = dict.fromkeys(m for p in polynomials for m in identities.reduce(p).terms if len(m) > 1)
    blocks = [Block(ONE, [*formulation.rows, *formulation.bounds()])]
    blocks += [Block(bound_factors(formulation, monomial)) for monomial in monomials]
    return Lifting(formulation, blocks, identities, 10**9, "the linearization")


class Searched(Oracle):
    """The hull of a model whose linearization is exact once the discrete variables are legal."""

    def __init__(self, formulation: Formulation) -> None:
        self.formulation, self.width = formulation, formulation.space.width
        self.lifting = termwise(replace(formulation, objective=0 * formulation.objective))
        self.names = formulation.discrete
        # Two more rows for each discrete variable, whose constants move with the branching.
        self.scales = [lcm(*(v.denominator for v in formulation.domains[n].listed or ())) for n in self.names]
        ends = [Row.factor(sign * Variable(name)).constraint for name in self.names for sign in (1, -1)]
        moving = self.lifting.space.system(ends)
        moving = replace(moving, entries=moving.entries * np.repeat(vector(self.scales), 2))
        self.program = LinearProgram(self.lifting.system + moving)
        self._box: dict[str, Domain] = {}

    def _move_to(self, box: Mapping[str, Domain]) -> None:
        for k, (name, scale) in enumerate(zip(self.names, self.scales)):
            if self._box.get(name) != box[name]:
                lower, upper = box[name].interval
                self.program.change(len(self.lifting.system) + 2 * k, shift=int(-lower * scale))
                self.program.change(len(self.lifting.system) + 2 * k + 1, shift=int(upper * scale))
                self._box[name] = box[name]

    def below(self, row: Matrix) -> Lowest | None:
        objective = np.zeros(self.lifting.space.width, dtype=row.dtype)
        objective[: self.width] = row
        columns, domains = self.formulation.space.columns, self.formulation.domains
        whole = all(domains[name].integer for name, j in columns.items() if row[j])
        tree = Tree(value=Fraction(0))

        def relax(box: Mapping[str, Domain]) -> Node:
            self._move_to(box)
            found = self.program.minimize(objective)
            if found.point is None:
                return Node(box, inf)
            bound = -inf if found.ray is not None else value_at(objective, found.point)
            point = self.formulation.space.point(found.point[: self.width])
            for name, value in point.items():
                if name in box and value not in box[name]:
                    parts = [{**box, name: part} for part in box[name].around(value)]
                    # Any negative point will do, so all hopeful nodes tie and the search dives.
                    return Node(box, -inf if (ceil(bound) if whole else bound) < 0 else inf, parts)
            if bound < 0:
                answer = (primitive(v[None, : self.width])[0] for v in (found.point, found.ray) if v is not None)
                tree.offer(-inf, Lowest(*answer))
            return Node(box, inf)

        tree.search({name: domains[name] for name in self.names}, relax, lambda tree: False)
        return tree.solution

    def face(self, row: Matrix) -> Searched:
        tight = Row("face", Constraint(self.formulation.space.linear(row), "="))
        return Searched(replace(self.formulation, rows=(*self.formulation.rows, tight)))


def _can_search(formulation: Formulation) -> bool:
    domains = formulation.domains
    products = [m for row in formulation.rows for m in row.slack.terms if len(m) > 1]
    return all(domains[name].count < inf for name in formulation.discrete) and all(
        all(domains[name].is_bounded for name in m) and sum(not domains[name].is_binary for name in m) <= 1
        for m in products
    )


_oracles: WeakKeyDictionary[Formulation, Oracle] = WeakKeyDictionary()


def oracle_of(formulation: Formulation) -> Oracle:
    """The hull of the feasible set; its facets are never enumerated."""
    if formulation not in _oracles:
        bounded = formulation.with_finite_integers
        if not formulation.discrete and formulation.is_linear:
            _oracles[formulation] = formulation.linear_part()
        elif not _can_search(bounded):
            _oracles[formulation] = generators(formulation)
        else:
            try:
                few = FEW_SLICES if without_defined(formulation)[0].continuous else FEW_POINTS
                _oracles[formulation] = generators(formulation, few, FEW_STEPS)
            except LimitError:
                _oracles[formulation] = Searched(replace(bounded))
    return _oracles[formulation]
