"""Linear facts about integers, by Fourier-Motzkin elimination with rounding, and by cases. It may give up."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import ceil, floor, gcd, lcm

from ..checker import Poly, require, scaled
from .algebra import degree, minus, names_in, value

MOST_WORK, MOST_ROWS, MOST_CUTS = 4000, 3000, 12
Monomial = tuple[str, ...]
Terms = tuple[tuple[Monomial, int], ...]
Rows = dict[Terms, int]  # the terms and the constant add up to something nonnegative
Point = dict[Monomial, int]
Region = Sequence[Poly]  # all are nonnegative
Clause = Sequence[Region]  # one of them holds


class GivenUp(Exception):
    pass


def negated(p: Poly) -> Poly:
    """This is nonnegative just where p is negative."""
    return minus(scaled(p, -lcm(*(c.denominator for c in p.values()))), 1)


def zero(*forms: Poly) -> Region:
    return [side for p in forms for side in (p, scaled(p, -1))]


def outside(region: Region) -> Clause:
    return [[*region[:k], negated(p)] for k, p in enumerate(region)]


def _add(rows: Rows, terms: dict[Monomial, int], constant: int) -> None:
    divisor = gcd(*terms.values()) or 1
    key = tuple(sorted((m, c // divisor) for m, c in terms.items() if c))
    rows[key] = min(constant // divisor, rows.get(key, constant // divisor))


def _with(rows: Rows, region: Region) -> Rows:
    rows = dict(rows)
    for p in region:
        scale = lcm(*(c.denominator for c in p.values()))
        whole = {m: c.numerator * (scale // c.denominator) for m, c in p.items()}
        constant = whole.pop((), 0)
        _add(rows, whole, constant)
    return rows


def _cost(slopes: list[int]) -> tuple[bool, int]:
    """Of eliminating an unknown. With only unit slopes on one side, every point that is left extends to an integer."""
    return min(max(slopes), -min(slopes)) > 1, sum(c > 0 for c in slopes) * sum(c < 0 for c in slopes)


def _solution(rows: Rows) -> Point | tuple[Monomial, int] | None:
    """Integers that meet the rows, or None if there are none, or else an unknown and a value at which to split."""
    if rows.get((), 0) < 0:
        return None
    tables = [(dict(terms), constant) for terms, constant in rows.items() if terms]
    slopes: dict[Monomial, list[int]] = {}
    for table, _ in tables:
        for m, c in table.items():
            slopes.setdefault(m, []).append(c)
    if not slopes:
        return {}
    x = min(slopes, key=lambda m: _cost(slopes[m]))
    below, above = ([row for row in tables if sign * row[0].get(x, 0) > 0] for sign in (1, -1))
    if len(below) * len(above) > MOST_ROWS:
        raise GivenUp
    fewer = {terms: constant for terms, constant in rows.items() if x not in dict(terms)}
    for p, a in below:
        for q, b in above:
            _add(fewer, {m: p[x] * q.get(m, 0) - q[x] * p.get(m, 0) for m in p | q}, p[x] * b - q[x] * a)
    if not isinstance(point := _solution(fewer), dict):
        return point
    lows, highs = (
        [Fraction(-a - sum(c * point.get(m, 0) for m, c in p.items()), p[x]) for p, a in side]
        for side in (below, above)
    )
    chosen = min([max([0, *map(ceil, lows)]), *map(floor, highs)])
    return point | {x: chosen} if all(chosen >= low for low in lows) else (x, chosen)


def example(region: Region, clauses: Sequence[Clause] = ()) -> Point | None:
    """Integers in the region that meet every clause, with each product of symbols as one more unknown."""
    stack, work = [(_with({}, region), 0)], 0
    while stack:
        rows, cuts = stack.pop()
        if (work := work + 1) > MOST_WORK or cuts > MOST_CUTS:
            raise GivenUp
        if isinstance(found := _solution(rows), tuple):
            at_most = minus({found[0]: Fraction(-1)}, -found[1])
            stack += [(_with(rows, [side]), cuts + 1) for side in (at_most, negated(at_most))]
        elif found is not None:
            at = found | {(): 1}
            for clause in clauses:
                if not any(all(sum(c * at.get(m, 0) for m, c in p.items()) >= 0 for p in case) for case in clause):
                    stack += [(_with(rows, case), cuts) for case in clause]
                    break
            else:
                return found
    return None


def is_impossible(claim: str, region: Region, clauses: Iterable[Clause] = (), is_exact: bool = True) -> bool:
    """Whether no integers are in the region and meet the clauses, which the `claim` needs; False if that stays open.

    Integers that do so refute the claim, if the clauses say all that is known of them (`is_exact`).
    """
    clauses = sorted(clauses, key=len)
    try:
        if not all(clauses) or (found := example(region, clauses)) is None:
            return True
    except GivenUp:
        return False
    at = {m[0]: v for m, v in found.items() if len(m) == 1}
    is_real = all(any(all(value(p, at) >= 0 for p in case) for case in clause) for clause in [[region], *clauses])
    shown = ", ".join(f"{name} = {at.get(name, 0)}" for name in names_in(*filter(degree, region)) if name[0] != "#")
    require(not (is_real and is_exact), f"it is false that {claim}" + f", as at {shown}" * bool(shown))
    return False
