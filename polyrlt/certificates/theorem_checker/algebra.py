"""More arithmetic on the polynomials of `checker`."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import combinations_with_replacement
from math import prod

from ..checker import ONE, Poly, fields, listed, number, require, scaled, times, total

MOST_DEGREE = 100
Images = Mapping[str, Poly]


def symbol(name: str) -> Poly:
    return {(name,): Fraction(1)}


def constant(value: Fraction | int) -> Poly:
    return scaled(ONE, value)


def added(parts: Iterable[Poly]) -> Poly:
    return total(term for p in parts for term in p.items())


def minus(p: Poly, q: Poly | int) -> Poly:
    return added([p, constant(-q) if isinstance(q, int) else scaled(q, -1)])


def multiplied(factors: Iterable[Poly]) -> Poly:
    return reduce(times, factors, ONE)


def falling(p: Poly, count: int) -> Poly:
    return multiplied(minus(p, k) for k in range(count))


def degree(p: Poly) -> int:
    return max(map(len, p), default=0)


def names_in(*polynomials: Poly) -> list[str]:
    return sorted({name for p in polynomials for monomial in p for name in monomial})


def value(p: Poly, at: Mapping[str, int]) -> Fraction:
    return sum((c * prod(at.get(name, 0) for name in monomial) for monomial, c in p.items()), Fraction(0))


def substituted(p: Poly, images: Images) -> Poly:
    return added(
        reduce(times, (images[v] for v in m if v in images), {tuple(v for v in m if v not in images): c})
        for m, c in p.items()
    )


def polynomial(data: object, symbols: Collection[str]) -> Poly:
    terms = [(tuple(sorted(listed(monomial))), number(c)) for c, monomial in listed(data)]
    require(all(len(monomial) <= MOST_DEGREE for monomial, _ in terms), "a degree is too high to check")
    for name in (name for monomial, _ in terms for name in monomial):
        require(name in symbols, f"the symbol {str(name)[:40]} has no meaning where it stands")
    return total(terms)


def sides(data: Mapping[str, object], symbols: Collection[str]) -> list[Poly]:
    """What a constraint says is nonnegative."""
    fields(data, "body sense")
    signs = {">=": [1], "<=": [-1], "=": [1, -1]}[str(data["sense"])]
    return [scaled(polynomial(data["body"], symbols), sign) for sign in signs]


def is_whole(p: Poly) -> bool:
    """Whether it is an integer at all integers. By Newton's formula, those near 0 decide."""
    if all(c.denominator == 1 for c in p.values()):
        return True
    names = names_in(p)
    require((len(names) + 1) ** degree(p) < 10**7, "a polynomial is too large to check")
    points = combinations_with_replacement(["", *names], degree(p))
    return all(value(p, {name: point.count(name) for name in names}).denominator == 1 for point in points)


def solved(equations: Iterable[Poly]) -> dict[str, Poly]:
    """Some symbols in terms of the others, where the linear ones among the equations hold."""
    images: dict[str, Poly] = {}
    for equation in equations:
        if degree(rest := substituted(equation, images)) == 1:
            (name,) = max(rest, key=len)
            image = {name: minus(symbol(name), scaled(rest, 1 / rest[name,]))}
            images = {other: substituted(p, image) for other, p in images.items()} | image
    return images


def quotient(p: Poly, q: Poly) -> Poly | None:
    """p / q, if that is a polynomial."""
    result: Poly = {}
    lead = max(q, key=lambda m: (len(m), m))
    while p:
        rest = list(top := max(p, key=lambda m: (len(m), m)))
        for name in lead:
            if name not in rest:
                return None
            rest.remove(name)
        result[tuple(rest)] = p[top] / q[lead]
        p = minus(p, times(q, {tuple(rest): result[tuple(rest)]}))
    return result


def factored(p: Poly, hints: Iterable[Poly]) -> list[Poly]:
    """Polynomials whose product is p: those of the hints that divide it, and last what is left."""
    factors = []
    for hint in filter(degree, hints):
        while p and (rest := quotient(p, hint)) is not None:
            factors.append(hint)
            p = rest
    return [*factors, p]


def determinant(matrix: Sequence[Sequence[Poly]]) -> Poly:
    """Up to its sign, by Bareiss's elimination."""
    rows, last = [list(row) for row in matrix], ONE
    while rows:
        entries = [(degree(e), len(e), r, c) for r, row in enumerate(rows) for c, e in enumerate(row) if e]
        if not entries:
            return {}
        *_, r, c = min(entries)
        top = rows.pop(r)
        rows = [
            [quotient(minus(times(top[c], e), times(row[c], top[j])), last) or {} for j, e in enumerate(row) if j != c]
            for row in rows
        ]
        last = top[c]
    return last
