"""The one RLT: multiply factors by rows, reduce by the identities, and linearize."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import prod
from typing import NamedTuple

from polyrlt.algebra.notation import Typeset
from polyrlt.algebra.numbers import coprime
from polyrlt.algebra.polynomial import Constraint, Monomial, Polynomial, Terms
from polyrlt.base.errors import InputError, LimitError
from polyrlt.base.pace import paced
from polyrlt.base.progress import Task
from polyrlt.engines.sparse import SparseRow, System
from polyrlt.models.formulation import Formulation, Row
from polyrlt.polyhedra.space import Space
from polyrlt.rlt.factors import FactorSet
from polyrlt.rlt.identities import Identities

TERMS_PER_ROW = 50  # the limit on terms is this many times max_rows
ADVICE = "Try a lower level or fewer variables (over=..., --over), or raise the limit (max_rows=..., --max-rows)"


class Block(NamedTuple):
    """Each of the factors times each of the rows. With no rows, the factors themselves."""

    factors: FactorSet
    rows: Sequence[Row] | None = None


class Product(NamedTuple):
    factors: tuple[Row, ...]
    row: Row

    def _written(self, write: str, left: str, right: str) -> str:
        parts = [row.slack for row in (*self.factors, self.row)]
        texts = [getattr(p, write)() for p in parts]
        bare = [list(p.terms.values()) == [1] and p.degree > 0 for p in parts]
        return " ".join(text if plain else left + text + right for text, plain in zip(texts, bare))

    def __repr__(self) -> str:
        return self._written("__repr__", "(", ")")

    def latex(self) -> str:
        return self._written("latex", "(", ")").replace(") (", ")(")


@dataclass(frozen=True, repr=False)
class LiftedRow(Typeset):
    """A linearized product: the `constraint`, the `factors` that multiplied, and its `origin` row."""

    constraint: Constraint
    factors: tuple[Polynomial, ...]
    origin: Row
    _product: Product

    @property
    def factor(self) -> Polynomial:
        """The product of the factors."""
        return prod(self.factors, start=Polynomial.of(1))

    def __repr__(self) -> str:
        return f"{self.constraint}    from {self._product}"

    def latex(self) -> str:
        return rf"{self.constraint.latex()} \qquad \text{{from }} {self._product.latex()}"


class Size(NamedTuple):
    """A count made before building: null and repeated products are still included."""

    products: int
    terms: int

    def __repr__(self) -> str:
        return f"{_rounded(self.products)} products with up to {_rounded(self.terms)} terms"


def _rounded(count: int) -> str:
    return f"{count:,}" if count < 10**15 else f"about 10^{round(count.bit_length() * 0.30103)}"


def size_of(blocks: Iterable[Block]) -> Size:
    products = terms = 0
    for factors, rows in blocks:
        count, length = factors.count()
        products += count * (1 if rows is None else len(rows))
        terms += length * (1 if rows is None else sum(len(row.slack.terms) for row in rows))
    return Size(products, terms)


def too_large(what: str, size: Size, max_rows: int) -> LimitError:
    return LimitError(
        f"{what} has {size}, beyond the limit of {max_rows:,} products and {TERMS_PER_ROW * max_rows:,} terms. "
        + ADVICE
    )


def expand(blocks: Iterable[Block], identities: Identities) -> Iterator[tuple[Product, Terms]]:
    for factors, rows in blocks:
        for chosen, terms in factors.expand(identities):
            if rows is None:
                if chosen:
                    yield Product(chosen[:-1], chosen[-1]), terms
                continue
            for row in rows:
                yield Product(chosen, row), identities.multiply(terms, row.slack.terms)


def lifted_names(formulation: Formulation, monomials: Sequence[Monomial]) -> list[str]:
    """w1_2 for x1 x2 where one family holds all the discrete variables; else w(a,b), or v(x,y) if mixed."""
    domains, position = formulation.domains, formulation.space.columns
    family = set(formulation.discrete or domains)
    indexed = {name: match for name in family if (match := re.fullmatch(r"([A-Za-z]+)([0-9]+)", name))}
    short = len(indexed) == len(family) and len({match[1] for match in indexed.values()}) == 1
    names = []
    for monomial in paced(monomials):
        ordered = sorted(monomial, key=position.__getitem__)
        if short and family.issuperset(monomial):
            name = "w" + "_".join(indexed[v][2] for v in ordered)
        else:
            name = f"{'w' if family.issuperset(monomial) else 'v'}({','.join(ordered)})"
        names.append(name)
    taken = set(domains)
    for i, name in enumerate(names):
        while name in taken:
            name = "w" + name
        taken.add(name)
        names[i] = name
    return names


class Lifting:
    """The distinct linearized products as a system, with one column for each monomial."""

    def __init__(
        self, formulation: Formulation, blocks: Sequence[Block], identities: Identities, limit: int, what: str
    ) -> None:
        formulation.require_polynomial()
        self.identities = identities
        self.products: list[Product] = []
        columns: dict[Monomial, int] = {m: j for j, m in enumerate(formulation.space.monomials)}
        rows: list[SparseRow] = []
        seen, entries = set(), 0
        size = size_of(blocks)
        with Task("multiplying", None if identities.packings else size.products) as task:
            for count, (product, terms) in enumerate(expand(blocks, identities), 1):
                if count % 256 == 0:
                    task.step(256)
                    if count > limit or entries > TERMS_PER_ROW * limit:
                        raise too_large(what, size, limit)
                is_equation = product.row.is_equation
                if not terms or (not is_equation and len(terms) == 1 and terms.get((), 0) > 0):
                    continue
                indices, values = zip(*sorted((columns.setdefault(m, len(columns)), c) for m, c in terms.items()))
                row = coprime(values)
                key = (is_equation, indices, *(row if row[0] > 0 or not is_equation else [-c for c in row]))
                if key not in seen:
                    seen.add(key)
                    rows.append((indices, row))
                    self.products.append(product)
                    entries += len(row)
        for monomial in identities.reduce(formulation.objective).terms:
            columns.setdefault(monomial, len(columns))

        position, base = formulation.space.columns, formulation.space.width
        extra = sorted(list(columns)[base:], key=lambda m: (len(m), sorted(map(position.__getitem__, m))))
        self.monomials = [*formulation.space.monomials, *extra]
        self.column = {monomial: j for j, monomial in enumerate(self.monomials)}
        self.space = Space([*formulation.domains, *lifted_names(formulation, extra)])
        system = System.from_rows(rows, (product.row.is_equation for product in self.products), len(columns))
        self.system = system.relabelled([self.column[monomial] for monomial in columns], len(columns))

    def linearize(self, polynomial: Polynomial) -> Polynomial:
        terms = self.identities.reduce(polynomial).terms
        for monomial in (m for m in terms if m not in self.column):
            raise InputError(f"the product {Polynomial({monomial: 1})} is not in this relaxation; try a higher level")
        return Polynomial({self.space.monomials[self.column[m]]: c for m, c in terms.items()})

    def row(self, index: int) -> LiftedRow:
        product = self.products[index]
        factors = tuple(row.slack for row in product.factors)
        return LiftedRow(self.space.constraint_of(self.system, index), factors, product.row, product)
