"""RLT under symmetry: one product from each orbit, and one variable for each orbit of monomials.

If permutations of the variables keep the products and the objective, the mean of an optimum's images is an optimum
too. At such a point all monomials of an orbit have one value, and all products of an orbit say the same.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.polynomial import Constraint, Monomial, Polynomial, Terms, Variable
from polyrlt.base.progress import Task
from polyrlt.models.formulation import Row
from polyrlt.rlt.factors import ONE, Crossed, Factor, Factors, multiplied
from polyrlt.rlt.identities import Identities
from polyrlt.rlt.product_set import ProductSet
from polyrlt.rlt.products import TERMS_PER_ROW, Block, expand, size_of, too_large
from polyrlt.symmetry.multisets import MultisetOrbits, Orbit
from polyrlt.symmetry.systems import Shape, shape_of, variable_graph

MOST_VARIABLES = 1500  # the search for a group cannot be interrupted, and is not begun beyond this
HELD_TERMS = 4  # the factors of one order may have this many times max_rows terms
UNIT = Row.factor(Polynomial.of(1))


class Folded(Identities):
    """Also replaces each monomial by its orbit's representative. That is right only after the last multiplication."""

    def __init__(self, plain: Identities, names: Sequence[str], orbits: MultisetOrbits) -> None:
        super().__init__(plain.domains, plain.packings, plain.level)
        self.names, self.orbits, self.place = names, orbits, {name: j for j, name in enumerate(names)}
        self.representatives: dict[Monomial, Monomial] = {}

    def _named(self, members: Sequence[int]) -> Monomial:
        return tuple(sorted(self.names[j] for j in members))

    def _orbit(self, monomial: Monomial) -> Orbit:
        return self.orbits.of([self.place[name] for name in monomial])

    def representative(self, monomial: Monomial) -> Monomial:
        if monomial not in self.representatives:
            self.representatives[monomial] = self._named(self._orbit(monomial).members)
        return self.representatives[monomial]

    def _reduce(self, names: Monomial) -> tuple[tuple[Monomial, Rational], ...]:
        return tuple((self.representative(monomial), c) for monomial, c in super()._reduce(names))

    def unfolded(self, most: int) -> dict[Monomial, Monomial] | None:
        """Each monomial of the orbits that were met, with its representative; None if there are more than `most`."""
        met = {monomial: self._orbit(monomial) for monomial in set(self.representatives.values())}
        if sum(self.orbits.order // orbit.stabilizer.order for orbit in met.values()) > most:
            return None
        return {self._named(members): own for own, orbit in met.items() for members in self.orbits.listed(orbit)}


@dataclass(frozen=True)
class _Built:
    """One factor, which is multiplied out already."""

    factor: Factor

    def count(self) -> tuple[int, int]:
        return 1, len(self.factor[1])

    def expand(self, identities: Identities) -> Iterator[Factor]:
        yield self.factor


@dataclass
class _Family:
    """Factors, which are never listed, times `rows`, which are."""

    factors: Factors
    rows: list[Row] = field(default_factory=list)


def _families(products: ProductSet) -> list[_Family] | None:
    """The blocks, with those of equal factors joined, since a symmetry may exchange them. None if too large."""
    families: dict[Hashable, _Family] = {}
    room = products.max_rows
    for factors, rows in products.blocks:
        first, second = (factors.first, factors.second) if isinstance(factors, Crossed) else (factors, ONE)
        if not isinstance(first, Factors):
            first, second = Factors([], [], [0]), factors
        rest = [Block(second, [UNIT] if rows is None else rows)]
        if (room := room - max((size := size_of(rest)).products, size.terms // HELD_TERMS)) < 0:
            return None
        key = (*(tuple(row.constraint for row in part) for part in (*first.groups, first.pool)), tuple(first.orders))
        families.setdefault(key, _Family(first)).rows.extend(
            Row(product.row.name, Constraint.from_slack(Polynomial(terms), product.row.is_equation))
            for product, terms in expand(rest, products.identities)
            if terms
        )
    return list(families.values())


class _Folding:
    """The group is that of a graph with a node for each variable and polynomial, coloured by the parts it plays."""

    def __init__(self, products: ProductSet, families: Sequence[_Family]) -> None:
        self.products = products
        self.place = {name: j for j, name in enumerate(products.formulation.domains)}
        roles: dict[Shape, set[Hashable]] = {}

        def note(role: Hashable, *polynomials: Polynomial) -> None:
            for polynomial in polynomials:
                roles.setdefault(shape_of(polynomial, self.place), set()).add(role)

        note("objective", products.identities.reduce(products.formulation.objective))
        for packing in products.identities.packings:
            note("packing", *packing.row.constraint.sides)
        for k, family in enumerate(families):
            note((k, "pool"), *(row.slack for row in family.factors.pool))
            for group in family.factors.groups:  # which are told apart by their variables
                names = {name for row in group for name in row.slack.variables}
                note((k, "group"), Polynomial.sum(map(Variable, names)))
                note((k, "member"), *(row.slack for row in group))
            for row in family.rows:
                note((k, "row", row.is_equation), *row.constraint.sides)
        kinds = list(products.formulation.domains.values())
        colours, edges, nodes = variable_graph(kinds, [(frozenset(parts), shape) for shape, parts in roles.items()])
        self.nodes, self.orbits = dict(zip(roles, nodes)), MultisetOrbits(colours, edges)
        self.room, self.term_room = products.max_rows, TERMS_PER_ROW * products.max_rows

    def by_node(self, rows: Sequence[Row]) -> dict[int, Row]:
        return {self.nodes[shape_of(row.slack, self.place)]: row for row in rows}

    def require(self, fits: bool) -> None:
        if not fits:
            what = f"{self.products.name} stays too large under its symmetries. In full it"
            raise too_large(what, self.products.size, self.products.max_rows)

    def factors(self, factors: Factors) -> Iterator[tuple[Orbit, Factor]]:
        """One from each orbit, without the null ones."""
        identities, pool = self.products.identities, self.by_node(factors.pool)
        groups = [self.by_node(group) for group in factors.groups]
        rows = {node: row for group in (*groups, pool) for node, row in group.items()}
        group_of = {node: k for k, group in enumerate(groups) for node in group if node not in pool}
        layer: dict[Orbit, Terms] = {self.orbits.empty: {(): 1}}
        for order in range(max(factors.orders, default=-1) + 1):
            if order:
                below, layer, held = layer, {}, 0
                for orbit, terms in below.items():
                    used = {group_of[node] for node in orbit.members if node in group_of}
                    for node in orbit.stabilizer.distinct(n for n in rows if group_of.get(n) not in used):
                        longer = identities.multiply(terms, rows[node].slack.terms)
                        if longer and (above := self.orbits.above(orbit, node)) not in layer:
                            is_own = above.members == (*orbit.members, node)
                            layer[above] = (
                                longer if is_own else multiplied([rows[n] for n in above.members], identities)
                            )
                            held += len(longer)
                            self.require(len(layer) <= self.room and held <= HELD_TERMS * self.products.max_rows)
            if order in factors.orders:
                yield from ((orbit, (tuple(rows[n] for n in orbit.members), terms)) for orbit, terms in layer.items())

    def blocks(self, family: _Family) -> Iterator[Block]:
        rows = [self.by_node([row for row in family.rows if row.is_equation == kind]) for kind in (False, True)]
        for orbit, factor in self.factors(family.factors):
            chosen = [part[node] for part in rows for node in orbit.stabilizer.distinct(part)]
            self.room -= len(chosen)
            self.term_room -= len(factor[1]) * sum(len(row.slack.terms) for row in chosen)
            self.require(min(self.room, self.term_room) >= 0)
            yield Block(_Built(factor), chosen)


def folded(products: ProductSet) -> ProductSet | None:
    """Products with the same bound, but not the same projection; None if there is no symmetry to use.

    The groups of each set of factors must share no variable.
    """
    if len(products.formulation.domains) > MOST_VARIABLES or (families := _families(products)) is None:
        return None
    if all(order < 2 for family in families for order in family.factors.orders):  # no larger than the model
        return None
    with Task("finding the orbits of products") as task:
        folding = _Folding(products, families)
        if (order := folding.orbits.order) == 1:
            return None
        folding.require(products.size.products <= order * products.allowed)
        blocks = [block for family in families for block in task.over(folding.blocks(family))]
    identities = Folded(products.identities, list(products.formulation.domains), folding.orbits)
    return replace(products, given=blocks, identities=identities, convexified=None, stand_in=None)
