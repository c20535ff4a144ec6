"""A model as a set of 0-1 points: some variables are free, and its rows make the others polynomials in those.

Definitions are found by trying all 0-1 values on a few variables. So it does not matter how the rows are written:
w = x y, its linear rows, and the triangle rows of a cut, which make an edge the parity of two others, are one case.
"""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, product
from typing import NamedTuple

from polyrlt.algebra.numbers import Rational, coprime, simplest
from polyrlt.algebra.polynomial import Polynomial
from polyrlt.base.pace import paced
from polyrlt.models.domain import Domain
from polyrlt.models.formulation import Formulation

Subset = tuple[int, ...]  # a monomial in numbered 0-1 variables, sorted
Multilinear = dict[Subset, Rational]
Form = frozenset[tuple[Subset, int]]  # a multilinear polynomial with coprime integer coefficients
Pattern = tuple[tuple[Subset, Rational], ...]  # a polynomial in the variables 0, 1, ...

FEW = 6  # variables in a definition, or in a row that is tried at all values
MOST_TERMS = 32  # of a variable
MOST_PAIRS = 4096  # of terms, in the expansion of one monomial


class Unsuitable(Exception):
    """The model is not of this kind, or the work would be too much."""


@dataclass(frozen=True)
class Cube:
    """The points of {0, 1}^size at which all `rows` are nonnegative. `images` has each variable of the model."""

    size: int
    images: dict[str, Multilinear]
    rows: list[Form]

    def monomials(self, names: Iterable[str]) -> set[Subset]:
        """Monomials with the same span as these variables, apart from the constant."""
        found: set[Subset] = {()}
        for image in sorted(map(self.images.__getitem__, names), key=len):
            if len(new := [monomial for monomial in image if monomial not in found]) > 1:
                raise Unsuitable
            found.update(new)
        return found - {()}


def value_at(terms: Iterable[tuple[Subset, Rational]], point: Sequence[int]) -> Rational:
    """At a 0-1 point."""
    return sum(c for monomial, c in terms if all(map(point.__getitem__, monomial)))


def _expanded(terms: Iterable[tuple[Iterable[Multilinear], Rational]]) -> Multilinear:
    """A sum of multiples of products."""
    total: Multilinear = {}
    for factors, c in paced(terms):
        pairs: list[tuple[Subset, Rational]] = [((), c)]
        for factor in factors:
            pairs = [(tuple(sorted({*m, *n})) if m else n, a * b) for m, a in pairs for n, b in factor.items()]
            if len(pairs) > MOST_PAIRS:
                raise Unsuitable
        for monomial, a in pairs:
            total[monomial] = total.get(monomial, 0) + a
    return {monomial: c for monomial, c in total.items() if c}


def form_of(polynomial: Polynomial, images: Mapping[str, Multilinear]) -> Form:
    """A positive multiple of the polynomial, in the free variables."""
    terms = _expanded((map(images.__getitem__, monomial), c) for monomial, c in polynomial.terms.items())
    return frozenset(zip(terms, coprime(terms.values())))


def _forced(rows: Sequence[Pattern], count: int, w: int, domain: Domain) -> tuple[Pattern, bool] | None:
    """If the rows leave variable w just one value at all 0-1 values of the others: its polynomial, and if it is 0-1."""
    if any(monomial.count(w) > 1 for row in rows for monomial, _ in row):
        return None
    terms: Multilinear = {}
    is_binary = True
    for point in product(*([0] if j == w else [0, 1] for j in range(count))):  # each after its subsets
        left = domain
        for row in rows:
            constant = value_at(row, point)
            if slope := value_at(row, (*point[:w], 1, *point[w + 1 :])) - constant:
                end = Fraction(-constant, slope)
                left = left.within(end, None) if slope > 0 else left.within(None, end)
            elif constant < 0:
                return None
        if left.lower is None or left.lower != left.upper:
            return None
        is_binary &= left.lower in (0, 1)
        if rest := left.lower - value_at(terms.items(), point):
            terms[tuple(j for j in range(count) if point[j])] = simplest(rest)
    return tuple(terms.items()), is_binary


@lru_cache(maxsize=1024)
def _defining(rows: tuple[Pattern, ...], count: int, w: int, domain: Domain) -> tuple[Pattern, bool, list[int]] | None:
    """What is `_forced`, and by which rows: all, or else those that a product satisfies, for others may cut it."""
    points = [point for point in product((0, 1), repeat=count) if point[w] == all(point[:w] + point[w + 1 :])]
    of_product = [r for r, row in enumerate(rows) if all(value_at(row, point) >= 0 for point in points)]
    for used in (list(range(len(rows))), of_product):
        if found := _forced([rows[r] for r in used], count, w, domain):
            return *found, used
    return None


class _Definition(NamedTuple):
    name: str
    support: tuple[str, ...]  # with the variable itself
    polynomial: Pattern
    is_binary: bool
    rows: list[int]  # the sides that it satisfies, as it does the variable's bounds


def _definitions(formulation: Formulation) -> Iterator[_Definition]:
    """For the variables of each short row, what the rows on those alone force."""
    sides, groups = formulation.sides, defaultdict[tuple[str, ...], list[int]](list)
    for r, side in enumerate(paced(sides)):
        if len(support := side.variables) <= FEW:
            groups[tuple(sorted(support))].append(r)
    for support in paced(groups, 8):
        place = {name: j for j, name in enumerate(support)}
        rows, patterns = defaultdict[str, list[int]](list), {}
        for part in (part for size in range(1, len(support) + 1) for part in combinations(support, size)):
            for r in groups.get(part, ()):
                patterns[r] = tuple((tuple(map(place.__getitem__, m)), c) for m, c in sides[r].terms.items())
                for name in part:
                    rows[name].append(r)
        for name, own in rows.items():
            local, domain = tuple(map(patterns.__getitem__, own)), formulation.domains[name]
            if found := _defining(local, len(support), place[name], domain):
                polynomial, is_binary, used = found
                yield _Definition(name, support, polynomial, is_binary, [own[r] for r in used])


class _Elimination:
    """Takes variables as free, and defines all that follow from them."""

    def __init__(self, formulation: Formulation) -> None:
        self.images: dict[str, Multilinear] = {}
        self.size, self.satisfied = 0, set[int]()
        self.definitions = list(_definitions(formulation))
        self.lacking = [len(definition.support) - 1 for definition in self.definitions]
        self.users: dict[str, list[int]] = defaultdict(list)
        for d, definition in enumerate(self.definitions):
            for name in definition.support:
                if name != definition.name:
                    self.users[name].append(d)
        self.ready = deque(definition for definition in self.definitions if len(definition.support) == 1)
        self._follow()

    def free(self, name: str) -> None:
        self._know(name, {(self.size,): 1}, is_binary=True)
        self.size += 1
        self._follow()

    def _know(self, name: str, image: Multilinear, is_binary: bool) -> None:
        if len(image) > MOST_TERMS:
            raise Unsuitable
        self.images[name] = image
        for d in self.users[name] if is_binary else ():
            self.lacking[d] -= 1
            if not self.lacking[d]:
                self.ready.append(self.definitions[d])

    def _follow(self) -> None:
        while self.ready:
            name, support, polynomial, is_binary, rows = self.ready.popleft()
            if name not in self.images:
                image = _expanded(([self.images[support[j]] for j in monomial], c) for monomial, c in polynomial)
                self._know(name, image, is_binary)
                self.satisfied.update(rows)


@lru_cache(maxsize=1024)
def _never_negative(row: Form, count: int) -> bool:
    return all(value_at(row, point) >= 0 for point in product((0, 1), repeat=count))


def _always_holds(row: Form) -> bool:
    """Whether it is short, and holds on the whole cube."""
    place = {v: j for j, v in enumerate(sorted({v for monomial, _ in row for v in monomial}))}
    if len(place) > FEW:
        return False
    return _never_negative(frozenset((tuple(map(place.__getitem__, m)), c) for m, c in row), len(place))


def cube_of(formulation: Formulation) -> Cube:
    """Raises `Unsuitable` unless each variable is binary, or follows from the binary ones.

    >>> from polyrlt import Model
    >>> from polyrlt.models.model import formulation_of
    >>> m = Model()
    >>> x, w = m.binary("x", 2), m.continuous("w", lower=0)
    >>> m.add(w <= x[1], w <= x[2], w >= x[1] + x[2] - 1)
    >>> cube_of(formulation_of(m))
    Cube(size=2, images={'x1': {(0,): 1}, 'x2': {(1,): 1}, 'w': {(0, 1): 1}}, rows=[])
    """
    if formulation.has_roots:
        raise Unsuitable
    found = _Elimination(formulation)
    images, defined = found.images, {definition.name for definition in found.definitions}
    binary = [name for name, domain in formulation.domains.items() if domain.is_binary]
    for name in paced(binary):
        if name not in defined:
            found.free(name)
    # The others define one another. The next is the one most often met with those before: of a cut, that gives a star.
    met = Counter[str]()
    while binary := [name for name in paced(binary) if name not in images]:
        found.free(name := max(binary, key=met.__getitem__))
        met.update(other for d in found.users[name] for other in found.definitions[d].support)
    if len(images) < len(formulation.domains):
        raise Unsuitable
    rows = (form_of(side, images) for r, side in enumerate(formulation.sides) if r not in found.satisfied)
    return Cube(found.size, images, [row for row in dict.fromkeys(rows) if not _always_holds(row)])
