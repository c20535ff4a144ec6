"""Constraints whose coefficients are polynomials in the data, written as a paper would write them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from polyrlt.algebra.notation import latex_sum, natural, text_sum
from polyrlt.algebra.numbers import Rational, absolute
from polyrlt.algebra.polynomial import Constraint, Datum, Monomial, Polynomial
from polyrlt.algebra.ring import Ring
from polyrlt.algebra.symbolic import to_sympy

if TYPE_CHECKING:
    import sympy


def arranged(polynomial: Polynomial) -> Polynomial:
    """Positive terms first, each kind in natural order with the constant last."""

    def key(term: tuple[Monomial, Rational]) -> tuple[bool, int, list[list[tuple[int, str]]]]:
        return term[1] < 0, -len(term[0]), sorted(map(natural, term[0]))

    return Polynomial(dict(sorted(polynomial.terms.items(), key=key)))


def written(polynomial: Polynomial, latex: bool) -> str:
    return (latex_sum if latex else text_sum)(polynomial.terms.items())


class _Term(NamedTuple):
    """A number, times factors in the data with their exponents, times variables."""

    scale: Rational
    factors: list[tuple[Polynomial, int]]
    monomial: Monomial

    def words(self, latex: bool) -> str:
        """Without the sign."""
        lone = tuple(f.variables[0] for f, k in self.factors if len(f.terms) == 1 for _ in range(k))
        words = [written(Polynomial({lone: absolute(self.scale)}), latex)]
        for factor, k in self.factors:
            if len(factor.terms) > 1:
                words.append(f"({written(factor, latex)})" + ("" if k == 1 else f"^{{{k}}}" if latex else f"^{k}"))
        words += [written(Polynomial({self.monomial: 1}), latex)] * bool(self.monomial)
        return " ".join(words[1:] if words[0] == "1" and words[1:] else words)

    def coefficient(self, symbols: list[sympy.Symbol]) -> sympy.Expr:
        import sympy

        factors = (to_sympy(factor, symbols) ** k for factor, k in self.factors)
        return sympy.Mul(to_sympy(Polynomial.of(self.scale)), *factors)


def _terms(polynomial: Polynomial) -> list[_Term]:
    samples = {name: name.sample for name in polynomial.variables if isinstance(name, Datum)}
    if not samples:
        return [_Term(c, [], monomial) for monomial, c in polynomial.terms.items()]
    ring, terms = Ring(dict(sorted(samples.items()))), []
    for monomial, element in ring.form(polynomial).items():
        scale, factors = ring.factors(element)
        terms.append(_Term(scale, [(arranged(ring.polynomial(f)), k) for f, k in factors], monomial))
    return terms


def factored(polynomial: Polynomial, latex: bool = False) -> str:
    """With one term for each monomial in the variables, and its coefficient in factors."""
    words = []
    for term in _terms(polynomial):
        if not term.monomial and absolute(term.scale) == 1 and [k for _, k in term.factors] == [1]:
            plain = written(arranged(term.scale * term.factors[0][0]), latex)  # it needs no brackets
            words.append("- " + plain[1:] if plain[0] == "-" else "+ " + plain)
        else:
            words.append(("- " if term.scale < 0 else "+ ") + term.words(latex))
    text = " ".join(words) or "+ 0"
    return text[2:] if text[0] == "+" else "-" + text[2:]


class Formula(Constraint):
    """A constraint with coefficients in the data. Where numbers are needed, it stands for itself at the sample.

    >>> from polyrlt import Model
    >>> m = Model()
    >>> u, b, x, y = m.data("u", 7), m.data("b", 9), m.continuous("x"), m.binary("y")
    >>> row = Formula(x + u * y - b * y - u * b, "<=")
    >>> row
    x - (b - u) y <= b u
    >>> row.coefficients, row.right_side
    ({'x': 1, 'y': -b + u}, b*u)
    """

    __slots__ = ()

    def _sides(self) -> tuple[Polynomial, Polynomial]:
        known = {m: -c for m, c in self.body.terms.items() if all(isinstance(name, Datum) for name in m)}
        return Polynomial({m: c for m, c in self.body.terms.items() if m not in known}), Polynomial(known)

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the variables that occur, without the data."""
        return tuple(name for name in self.body.variables if not isinstance(name, Datum))

    @property
    def coefficients(self) -> dict[str, sympy.Expr]:
        """By the name of each variable that occurs, its coefficient in sympy."""
        return {" ".join(term.monomial): term.coefficient([]) for term in _terms(self._sides()[0])}

    @property
    def right_side(self) -> sympy.Expr:
        """The term without variables, in sympy."""
        return _in_sympy(self._sides()[1], [])

    def to_sympy(self, symbols: Iterable[sympy.Symbol] = ()) -> sympy.Rel:
        """The same in sympy. Each name becomes the one of `symbols` that has it, or else a plain symbol."""
        import sympy

        own, relation = list(symbols), {"<=": sympy.Le, ">=": sympy.Ge, "=": sympy.Eq}[self.sense]
        return relation(*(_in_sympy(side, own) for side in self._sides()), evaluate=False)

    def __repr__(self) -> str:
        return f" {self.sense} ".join(map(factored, self._sides()))

    def latex(self) -> str:
        relation = {"<=": r" \le ", ">=": r" \ge ", "=": " = "}[self.sense]
        return relation.join(factored(side, latex=True) for side in self._sides())


def _in_sympy(polynomial: Polynomial, symbols: list[sympy.Symbol]) -> sympy.Expr:
    import sympy

    return sympy.Add(
        *(t.coefficient(symbols) * to_sympy(Polynomial({t.monomial: 1}), symbols) for t in _terms(polynomial))
    )
