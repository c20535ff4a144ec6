"""Conditions on integers: linear inequalities and congruences, joined by "and" and "or", and their wording."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import gcd, lcm
from typing import NamedTuple

from polyrlt.algebra.notation import Typeset, latex_sum, text_sum
from polyrlt.algebra.polynomial import Polynomial, collect
from polyrlt.base.errors import InternalError
from polyrlt.conjectures.statement import in_words

Sum = tuple[tuple[str, int], ...]  # names in order, each with its coefficient
Numbers = Mapping[str, int]


class Atom(NamedTuple):
    """`terms + constant` is nonnegative or, if there is a `modulus`, a multiple of that."""

    terms: Sum
    constant: int
    modulus: int = 0

    @property
    def form(self) -> Polynomial:
        """The sum as a polynomial."""
        return Polynomial(collect([*(((name,), c) for name, c in self.terms), ((), self.constant)]))

    def value(self, at: Numbers) -> int:
        """The sum at these integers."""
        return self.constant + sum(c * at[name] for name, c in self.terms)

    def holds(self, at: Numbers) -> bool:
        """Whether these integers meet it."""
        return self.value(at) % self.modulus == 0 if self.modulus else self.value(at) >= 0


Region = tuple[Atom, ...]  # all of them hold


def opposite(terms: Sum) -> Sum:
    return tuple((name, -c) for name, c in terms)


def atom(terms: Iterable[tuple[str, int]], constant: int, modulus: int = 0) -> Atom:
    """In lowest terms; an inequality is rounded."""
    ordered = [(name, r) for name, c in sorted(terms) if (r := c % modulus if modulus else c)]
    if modulus:
        divisor = gcd(modulus, constant, *(c for _, c in ordered))
        return Atom(
            tuple((name, c // divisor) for name, c in ordered), constant % modulus // divisor, modulus // divisor
        )
    divisor = gcd(*(c for _, c in ordered)) or 1
    return Atom(tuple((name, c // divisor) for name, c in ordered), constant // divisor)


def nonnegative(form: Polynomial) -> Atom:
    """That a linear form is nonnegative."""
    if form.degree > 1:
        raise InternalError(f"{form} is not linear")
    scale = lcm(*(c.denominator for c in form.terms.values()))
    return atom(((m[0], int(c * scale)) for m, c in form.terms.items() if m), int(form.constant * scale))


def within(region: Iterable[Atom], at: Numbers) -> bool:
    return all(part.holds(at) for part in region)


def tidy(atoms: Iterable[Atom]) -> Region:
    """Without the atoms that always hold, and with only the tightest bound on each sum."""
    kept: dict[tuple[Sum, int, int], Atom] = {}
    for part in atoms:
        if part.terms or not part.holds({}):
            key = part.terms, part.modulus, part.constant if part.modulus else 0
            kept[key] = min(part, kept.get(key, part))
    return tuple(kept.values())


def _side(terms: Iterable[tuple[str, int]], constant: int, latex: bool) -> str:
    """A sum that does not start with a minus sign if it need not."""
    parts: list[tuple[tuple[str, ...], int]] = [((name,), c) for name, c in sorted(terms, key=lambda term: term[1] < 0)]
    if constant:
        parts.insert(sum(c > 0 or constant < 0 for _, c in parts), ((), constant))
    return (latex_sum if latex else text_sum)(parts)


def _subject(terms: Sum, parameters: Sequence[str]) -> Sum:
    """What an inequality is solved for: a parameter, or else the sum of all sizes but those with the rarer sign."""
    named = dict(terms)
    if chosen := next((name for name in parameters if name in named), None):
        return ((chosen, abs(named[chosen])),)
    sides = [tuple((name, c) for name, c in way if c > 0) for way in (terms, opposite(terms))]
    return max(sides, key=lambda side: (len(side), bool(side) and side[0][0].startswith("|"), side))


def clauses(region: Region, parameters: Sequence[str], latex: bool) -> Iterator[str]:
    """A region as a paper has it: with equations, and with chains such as 1 <= k <= |S| - 2."""
    at_most, at_least = (r" \le ", r" \ge ") if latex else (" <= ", " >= ")
    bounds: dict[Sum, tuple[list[str], list[str]]] = {}
    for terms, constant, _ in sorted((part for part in region if not part.modulus), key=lambda part: len(part.terms)):
        subject = _subject(terms, parameters)
        others = tuple(term for term in terms if term[0] not in dict(subject))
        lows, highs = bounds.setdefault(subject, ([], []))
        if not subject or subject[0] in terms:
            lows.append(_side(opposite(others), -constant, latex))
        else:
            highs.append(_side(others, constant, latex))
    for subject, (lows, highs) in sorted(bounds.items(), key=lambda item: any(n in parameters for n, _ in item[0])):
        middle = _side(subject, 0, latex)
        equal = [bound for bound in lows if bound in highs]
        lows, highs = ([bound for bound in side if bound not in equal] for side in (lows, highs))
        yield from (f"{middle} = {bound}" for bound in equal)
        yield from (low + at_most + middle + at_most + high for low, high in zip(lows, highs))
        yield from (middle + at_least + low for low in lows[len(highs) :])
        yield from (middle + at_most + high for high in highs[len(lows) :])
    for terms, constant, modulus in (part for part in region if part.modulus):
        if modulus == 2:
            yield _side(terms, 0, latex) + in_words(" is odd" if constant % 2 else " is even", latex)
        else:
            form = r"{} \equiv {} \pmod{{{}}}" if latex else "{} = {} (mod {})"
            yield form.format(_side(terms, 0, latex), -constant % modulus, modulus)


@dataclass(frozen=True, repr=False)
class Condition(Typeset):
    """One of the `regions` holds. Inequalities are written as bounds on the `parameters`, where they have one.

    >>> from polyrlt import Variable
    >>> k, size = Variable("k"), Variable("|S|")
    >>> Condition(((nonnegative(k - 1), nonnegative(size - 2 - k)), (nonnegative(-size),)), ("k",))
    1 <= k <= |S| - 2; or |S| <= 0
    """

    regions: tuple[Region, ...]
    parameters: tuple[str, ...] = ()

    def holds(self, at: Numbers) -> bool:
        """Whether these integers, given by name, meet it."""
        return any(within(region, at) for region in self.regions)

    def alternatives(self, latex: bool = False) -> list[str]:
        """Each region in words."""
        written = (in_words(" and ", latex).join(clauses(region, self.parameters, latex)) for region in self.regions)
        return [words or in_words("always", latex) for words in written] or [in_words("never", latex)]

    def __repr__(self) -> str:
        return "; or ".join(self.alternatives())

    def latex(self) -> str:
        """The condition in LaTeX."""
        return in_words("; or ", True).join(self.alternatives(True))
