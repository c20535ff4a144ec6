"""Questions about a model's hull, answered from its points if they are few and by exact search if not."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from math import inf
from weakref import WeakKeyDictionary

import numpy as np

from polyrlt.algebra.numbers import Rational, coprime
from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.base.errors import LimitError
from polyrlt.base.options import Engine, settings
from polyrlt.engines.audit import Allowance, require
from polyrlt.engines.matrices import Matrix, no_rows, primitive, product, vector
from polyrlt.engines.solution import Solution, value_at
from polyrlt.engines.tree import Node, Tree
from polyrlt.models import feasible
from polyrlt.models.defined_variables import without_defined
from polyrlt.models.domain import Domain
from polyrlt.models.formulation import Formulation, Row, bound_rows
from polyrlt.models.row_group import RowGroup
from polyrlt.models.switches import switched
from polyrlt.polyhedra.descriptions import Descriptions
from polyrlt.polyhedra.integer_search import IntegerSearch
from polyrlt.polyhedra.oracle import Generated, Lowest, Oracle, projected
from polyrlt.polyhedra.projection import hull_by_oracle
from polyrlt.rlt.identities import Identities
from polyrlt.rlt.node_program import Box, BoxedProgram
from polyrlt.rlt.products import Lifting
from polyrlt.rlt.termwise import termwise_blocks

FEW_POINTS, FEW_SLICES, FEW_STEPS = 100_000, 2_000, 3_000_000
LONG_RANGE, LATTICE_VARIABLES = 8, 20  # a lattice is searched if some integer has more values, and there are no more
GROWN_BINARIES = 20  # each feasible choice of the binary variables has its own vertices, so more are hopeless


class Searched(Oracle):
    """The hull of a model whose linearization is exact once the discrete variables are legal.

    Unbounded integers need linear rows. If `deepest`, `below` prefers the lowest point, which is mostly a vertex.
    """

    def __init__(self, formulation: Formulation, deepest: bool = False) -> None:
        self.formulation, self.deepest = replace(formulation, objective=Polynomial()), deepest
        self.most_nodes: float = inf  # a longer search raises LimitError
        self.symmetries = no_rows(formulation.space.width)  # permutations of the columns that keep the feasible set
        self._products = [row.slack.variables for row in formulation.rows if not formulation.is_affine(row.slack)]
        self.finite, self.rays = feasible.boxed(self.formulation)
        self.width, domains = formulation.space.width, self.finite.domains
        self.lifting = Lifting(self.finite, termwise_blocks(self.finite), Identities(domains), 10**9, "a search")
        integers = {name: j for name, j in formulation.space.columns.items() if domains[name].integer}
        integers = {name: j for name, j in integers.items() if domains[name].count > 1}  # the lifting drops the rest
        is_long = any(domains[name].count > LONG_RANGE for name in integers)
        self.whole = integers if is_long and len(integers) <= LATTICE_VARIABLES else {}  # the lattice's
        self.names = [name for name in formulation.discrete if name not in self.whole]  # the tree's
        self.boxed = BoxedProgram(self.lifting, self.names)

    def _relaxed(self, box: Box, objective: Matrix, hasty: bool) -> Solution:
        """In the box, a least point whose lattice variables are whole. It may be missing unless it is negative."""
        self.boxed.move_to(box)
        if not self.whole:
            return self.boxed.program.minimize(objective)
        ends = [row.constraint for name, domain in box.items() for row in bound_rows(name, domain)]
        system, whole = self.lifting.system + self.lifting.space.system(ends), list(self.whole.values())
        if self.formulation.continuous and (ray := self.boxed.program.minimize(objective).ray) is not None:
            return Solution("unbounded", IntegerSearch(0 * objective, whole).best(system), ray)
        return Solution("feasible", IntegerSearch(objective, whole, Fraction(0), hasty).best(system))

    def _by_weight(self, row: Matrix) -> list[str]:
        """The tree's variables, those first that matter most to the row, be it through a product."""
        own = dict(zip(self.formulation.space.variables, map(abs, row[1:].tolist())))
        weights = dict(own)
        for names in self._products:
            weights.update({name: weights[name] + sum(map(own.__getitem__, names)) for name in names})
        return sorted(self.names, key=lambda name: -weights[name])

    def _parts(self, box: Box, name: str, value: Rational, symmetries: Matrix) -> list[Box]:
        """A binary variable is 1, or else all are 0 that could take its place (orbital branching)."""
        if not len(symmetries) or not box[name].is_binary:
            return [{**box, name: part} for part in box[name].around(value)]
        variables, kinds = ("", *self.formulation.space.variables), dict[Domain | None, int]()
        colours = np.array([kinds.setdefault(box.get(v), len(kinds)) for v in variables])
        symmetries = symmetries[(colours[symmetries] == colours).all(axis=1)]
        orbit = np.array([variables.index(name)])
        while len(orbit) < len(orbit := np.union1d(orbit, symmetries[:, orbit])):
            pass
        zero, one = box[name].around(value)
        return [{**box, name: one}, {**box, **{variables[j]: zero for j in orbit}}]

    def _below(self, row: Matrix, hasty: bool) -> Lowest | None:
        for ray in self.rays[product(self.rays, row) < 0]:
            return None if (start := self.any_point()) is None else Lowest(start, ray)
        if any(domain.is_empty for domain in self.finite.domains.values()):
            return None
        objective = np.zeros(self.lifting.space.width, dtype=row.dtype)
        objective[: self.width] = row
        columns, domains = self.formulation.space.columns, self.finite.domains
        whole = all(domains[name].integer for name, j in columns.items() if row[j])
        order, symmetries = self._by_weight(row), self.symmetries[(row[self.symmetries] == row).all(axis=1)]
        tree: Tree[Box, Lowest] = Tree(value=Fraction(0))

        def relax(box: Box) -> Node[Box, Lowest]:
            if (found := self._relaxed(box, objective, hasty)).point is None:
                return Node(box, inf)
            bound = -inf if found.ray is not None else value_at(objective, found.point)
            if bound >= 0 or (whole and bound > -1):
                return Node(box, inf)
            t, *x = found.point[: self.width].tolist()
            for name in order:
                value = Fraction(entry, t) if (entry := x[columns[name] - 1]) % t else entry // t
                if value.denominator > 1 if box[name].integer else value not in box[name]:
                    # Each negative point will do, so all hopeful nodes tie and the search dives.
                    return Node(box, -inf, self._parts(box, name, value, symmetries))
            answer = (primitive(v[None, : self.width])[0] for v in (found.point, found.ray) if v is not None)
            tree.offer(-inf, Lowest(*answer))
            return Node(box, inf)

        tree.search({name: domains[name] for name in self.names}, relax, lambda tree: len(tree.nodes) > self.most_nodes)
        if not tree.is_exhausted:
            raise LimitError(f"the search takes more than {self.most_nodes:,} nodes")
        return tree.solution

    def _lowered(self, row: Matrix, best: Lowest | None) -> Lowest | None:
        while best is not None and best.ray is None:
            value = value_at(row, best.point)
            if (better := self._below(vector(coprime([int(row[0]) - value, *row[1:].tolist()])), False)) is None:
                break
            best = better
        return best

    def below(self, row: Matrix) -> Lowest | None:
        found = self._below(row, hasty=not self.deepest)
        return self._lowered(row, found) if self.deepest and self.names else found

    def lowest(self, row: Matrix) -> Lowest | None:
        return self._lowered(row, self.below(-np.eye(1, self.width, dtype=np.int64)[0]))

    def face(self, row: Matrix) -> Searched:
        tight = Row("face", Constraint(self.formulation.space.linear(row), "="))
        face = Searched(replace(self.formulation, rows=(*self.formulation.rows, tight)))
        face.most_nodes, face.symmetries = self.most_nodes, self.symmetries[(row[self.symmetries] == row).all(axis=1)]
        return face


def is_exact_when_legal(formulation: Formulation, *more: Polynomial) -> bool:
    """Whether each product is of binary variables and at most one other, which is bounded."""
    domains, polynomials = formulation.domains, [*more, *(row.slack for row in formulation.rows)]
    others = ([domains[v] for v in m if not domains[v].is_binary] for p in polynomials for m in p.terms if len(m) > 1)
    return all(len(rest) <= 1 and all(domain.is_bounded for domain in rest) for rest in others)


def is_searchable(formulation: Formulation) -> bool:
    """Whether `Searched` takes the model, once its integers have their derived bounds."""
    bounded = formulation.with_finite_integers
    is_finite = all(bounded.domains[name].count < inf for name in bounded.discrete)
    return is_exact_when_legal(bounded) and (is_finite or formulation.is_linear)


def _worth_listing(formulation: Formulation) -> float:
    """How many points cost about as much as growing the hull; inf where that has no promise."""
    domains = formulation.with_finite_integers.domains
    counts = [domains[name].count for name in formulation.discrete]
    if max(counts, default=0) <= 2 or counts.count(2) > GROWN_BINARIES or not is_searchable(formulation):
        return inf
    if max(counts) <= LONG_RANGE or len(counts) > LATTICE_VARIABLES:
        return settings.max_points
    return min(settings.max_points, (20 if without_defined(formulation)[0].continuous else 500) * 4 ** len(counts))


def _permutations(formulation: Formulation) -> list[Matrix]:
    """Some symmetries of the columns. They are looked for only if two variables look alike."""
    profiles: dict[str, list[Rational]] = {name: [] for name in formulation.domains}
    for side in formulation.sides:
        for monomial, c in side.terms.items():
            for name in monomial:
                profiles[name].append(c)
    if len({(formulation.domains[name], *sorted(own)) for name, own in profiles.items()}) == len(profiles):
        return []
    sources, signs = RowGroup(formulation).generators
    return list(sources[(signs > 0).all(axis=1)][1:])


def hull(formulation: Formulation, engine: Engine | None = None) -> Descriptions:
    """From the list of points, or if general integers make that long, by Lassez's method on the search."""
    wide = (formulation.discrete and switched(formulation)) or formulation
    if not formulation.discrete or (most := _worth_listing(wide)) == inf:
        return feasible.hull(formulation, engine)
    try:
        return feasible.hull(formulation, engine, int(most), 100 * most)
    except LimitError:
        check, search = Allowance(0.03, 0.01), Searched(wide.with_finite_integers, deepest=True)
    oracle = search if wide is formulation else projected(search, list(range(formulation.space.width)))
    found = hull_by_oracle(oracle, formulation.space, engine, _permutations(formulation), "growing the hull")
    known = Generated.of(found.some_generators())
    feasible.confirm(formulation, known.points, check)
    relaxed = formulation.linear_part().system
    require(not any(len(relaxed.violated(ray)) for ray in known.rays), "a ray leaves the model")
    return found


_oracles: WeakKeyDictionary[Formulation, Oracle] = WeakKeyDictionary()


def oracle_of(formulation: Formulation) -> Oracle:
    """The hull of the feasible set; its facets are never enumerated."""
    if formulation not in _oracles:
        if not formulation.discrete and formulation.is_linear:
            _oracles[formulation] = formulation.linear_part()
        elif wide := switched(formulation):
            _oracles[formulation] = projected(oracle_of(wide), list(range(formulation.space.width)))
        elif not is_searchable(formulation):
            _oracles[formulation] = feasible.generators(formulation)
        else:
            try:
                few = FEW_SLICES if without_defined(formulation)[0].continuous else FEW_POINTS
                few = int(min(few, _worth_listing(formulation)))
                _oracles[formulation] = feasible.generators(formulation, few, min(FEW_STEPS, 1500 * few))
            except LimitError:
                _oracles[formulation] = Searched(replace(formulation.with_finite_integers))
    return _oracles[formulation]
