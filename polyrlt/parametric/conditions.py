"""Conditions on the data, and how a list of them is written."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from polyrlt.algebra.formula import arranged, written
from polyrlt.algebra.notation import Typeset, natural
from polyrlt.algebra.polynomial import Assignment, Polynomial
from polyrlt.algebra.symbolic import to_sympy

if TYPE_CHECKING:
    import sympy

Sign = Literal[">", ">=", "="]
_LATEX = {">=": r"\ge", "<=": r"\le"}


def has_sign(value: int, sign: Sign) -> bool:
    """Of -1, 0 or 1."""
    return value > 0 if sign == ">" else value >= 0 if sign == ">=" else value == 0


@dataclass(frozen=True, repr=False)
class Condition(Typeset):
    """A `polynomial` in the data and its `sign`: "> 0", ">= 0" or "= 0"."""

    polynomial: Polynomial
    sign: Sign

    def holds_at(self, values: Assignment) -> bool:
        """Whether it holds for these values of single data; the others are at their samples."""
        return has_sign(self.polynomial.at(values).numerator, self.sign)

    def to_sympy(self, symbols: Iterable[sympy.Symbol] = ()) -> sympy.Rel:
        """The same in sympy. A datum becomes the one of `symbols` with its name, or else a plain symbol."""
        import sympy

        own, relation = list(symbols), {">": sympy.Gt, ">=": sympy.Ge, "=": sympy.Eq}[self.sign]
        return relation(*(to_sympy(side, own) for side in _sides(self)), evaluate=False)

    def __repr__(self) -> str:
        return _chain([self], latex=False)

    def latex(self) -> str:
        return _chain([self], latex=True)


def _sides(condition: Condition) -> tuple[Polynomial, Polynomial]:
    """The greater and the lesser."""
    greater = Polynomial({m: c for m, c in condition.polynomial.terms.items() if c > 0})
    return arranged(greater), arranged(greater - condition.polynomial)


def _chain(links: Sequence[Condition], latex: bool) -> str:
    """Conditions of which each starts where the one before ends. They are read in the order of their names."""
    sides = [_sides(links[0])[0], *(_sides(link)[1] for link in links)]
    signs: list[str] = [link.sign for link in links]
    named = [natural(side.variables[0]) for side in sides if side.degree]
    if named[-1] < named[0] or (len(named) == 1 and (len(sides) > 2 or not sides[0].degree)):
        sides, signs = sides[::-1], [sign.replace(">", "<") for sign in signs[::-1]]
    words = [written(sides[0], latex)]
    for sign, side in zip(signs, sides[1:]):
        words += [_LATEX.get(sign, sign) if latex else sign, written(side, latex)]
    return " ".join(words)


def summary(conditions: Sequence[Condition], latex: bool = False) -> list[str]:
    """The conditions joined where a paper would join them: h1 > h2 > 0, 2 < b < 3, d1, d2 > 0."""
    chains = [[condition] for condition in conditions]
    for chain in chains:
        while chain and chain[-1].sign != "=" and (end := _sides(chain[-1])[1]).degree:
            after = (c for c in chains if c and c is not chain and c[0].sign != "=" and not _sides(c[0])[0] != end)  # noqa: SIM202
            if (following := next(after, None)) is None:
                break
            chain += following
            following.clear()
    chains = [chain for chain in chains if chain]
    positive = [c[0] for c in chains if len(c) == 1 and c[0].sign == ">" and [*c[0].polynomial.terms.values()] == [1]]
    first = [", ".join(written(c.polynomial, latex) for c in positive) + " > 0"] if positive else []
    return first + [_chain(chain, latex) for chain in chains if chain[0] not in positive]
