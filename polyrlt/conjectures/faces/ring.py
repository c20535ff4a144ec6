"""Algebra in the counts and the symbols, guided by a sample: each step says in which region it holds."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import lcm
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from polyrlt.algebra.numbers import simplest
from polyrlt.algebra.polynomial import Polynomial
from polyrlt.base.errors import InternalError
from polyrlt.base.progress import pulse
from polyrlt.conjectures.faces.conditions import Atom, Numbers, atom

Form = fmpq_mpoly
Vector = Sequence[Form]


class Piece(NamedTuple):
    """The integer points at which the linear `equations` are zero and the linear `rows` nonnegative."""

    equations: tuple[Form, ...]
    rows: tuple[Form, ...]


class Echelon(NamedTuple):
    """The polynomials at the positions `rows` have this `determinant` on the points at the positions `columns`.

    The `kernel` has a combination for each other polynomial that is zero at those points. Where the determinant is not
    zero, they are independent.
    """

    rows: list[int]
    columns: list[int]
    determinant: Form
    kernel: list[Form]


class Ring:
    """Polynomials in the `counts` and then the `symbols`."""

    def __init__(self, counts: Sequence[str], symbols: Sequence[str]) -> None:
        self.names, self.width = (*counts, *symbols), len(counts)
        self.context = fmpq_mpoly_ctx.get(("v", len(self.names)), "lex")
        self.variables = self.context.gens()
        self.counts, self.symbols = self.variables[: self.width], self.variables[self.width :]
        self.one = self.context.constant(1)
        self._solutions: dict[str, Vector | None] = {}
        self._units = [variable.monoms()[0] for variable in self.variables]

    def has(self, polynomials: Iterable[Polynomial]) -> bool:
        return all(name in self.names for p in polynomials for name in p.variables)

    def of(self, p: Polynomial) -> Form:
        terms = {tuple(map(m.count, self.names)): fmpq(c.numerator, c.denominator) for m, c in p.terms.items()}
        if not self.has([p]):
            raise InternalError(f"{p} has a variable that is neither a count nor a symbol")
        return self.context.from_dict(terms)

    def polynomial(self, p: Form) -> Polynomial:
        def monomial(powers: Iterable[int]) -> tuple[str, ...]:
            return tuple(sorted(name for name, power in zip(self.names, powers) for _ in range(power)))

        return Polynomial({monomial(e): simplest(Fraction(int(c.p), int(c.q))) for e, c in p.terms()})

    def polynomials(self, forms: Iterable[Form]) -> tuple[Polynomial, ...]:
        return tuple(map(self.polynomial, forms))

    def value(self, p: Form, at: Numbers) -> fmpq:
        return p(*(at.get(name, 0) for name in self.names))

    def at(self, p: Form, counts: Vector) -> Form:
        return p.compose(*counts, *self.symbols)

    def slope(self, form: Form, j: int) -> fmpq:
        return form[self._units[j]]

    def scaled(self, form: Form) -> tuple[list[tuple[str, int]], int, int]:
        """The terms and the constant of a multiple with whole coefficients, and the factor."""
        if form.total_degree() > 1:
            raise InternalError(f"{self.polynomial(form)} is not linear")
        scale = lcm(*(int(c.q) for c in form.coeffs()))
        terms = {self.names[e.index(1)] if any(e) else "": int((c * scale).p) for e, c in form.terms()}
        constant = terms.pop("", 0)
        return list(terms.items()), constant, scale

    def nonnegative(self, form: Form) -> Atom:
        return atom(*self.scaled(form)[:2])

    def whole(self, form: Form) -> Atom:
        return atom(*self.scaled(form))

    def atoms(self, equations: Iterable[Form], rows: Iterable[Form] = ()) -> list[Atom]:
        return [self.nonnegative(form) for form in (*(side for e in equations for side in (e, -e)), *rows)]

    def solve(self, equations: Sequence[Form]) -> Vector | None:
        """All variables in terms of those that stay free, solving for counts if it can. None for a contradiction."""
        if (key := str(equations)) not in self._solutions:
            self._solutions[key] = self._solve(equations)
        return self._solutions[key]

    def _solve(self, equations: Sequence[Form]) -> Vector | None:
        images = list(self.variables)
        for equation in equations:
            if (rest := equation.compose(*images)).is_constant():
                if rest:
                    return None
                continue
            present = [j for j, degree in enumerate(rest.degrees()) if degree > 0]
            j = min(present, key=lambda j: (j >= self.width, abs(self.slope(rest, j)), -j))
            images = self._replaced(images, j, self.variables[j] - rest / self.slope(rest, j))
        return images

    def _replaced(self, forms: Iterable[Form], j: int, image: Form) -> list[Form]:
        images = (*self.variables[:j], image, *self.variables[j + 1 :])
        return [form.compose(*images) if form.degrees()[j] > 0 else form for form in forms]

    def locate(self, piece: Piece, point: Numbers, lowest: bool = False) -> tuple[Vector, list[Atom]]:
        """Counts as linear forms in the symbols, and a region around the `point` where they are in the piece.

        Each count keeps its distance from its greatest lower bound, or goes to the `lowest` value that it can have.
        The latter is Cooper's elimination, for one case.
        """
        at, counts = dict(point), list(self.counts)
        equations, rows = map(list, piece)
        for j in reversed(range(self.width)):
            name, count = self.names[j], self.counts[j]
            if tied := [form for form in equations if self.slope(form, j)]:
                bound = min(tied, key=lambda form: abs(self.slope(form, j)))
            else:
                below = [form for form in rows if self.slope(form, j) > 0]
                bound = min(below, key=lambda form: self.value(form, at) / self.slope(form, j))
                if lowest:
                    at[name] -= int((self.value(bound, at) / self.slope(bound, j)).floor())
                    while any(self.value(form, at).q != 1 for form in counts):
                        pulse()
                        at[name] += 1
            image = count - (bound - self.value(bound, at)) / self.slope(bound, j)
            counts, equations, rows = (self._replaced(forms, j, image) for forms in (counts, equations, rows))
        return counts, [*self.atoms(equations, rows), *map(self.whole, counts)]

    def pin(self, p: Form, at: Numbers, bounds: Iterable[Atom] = ()) -> Form:
        """An equation of the sample that takes a symbol out of p: the last resort, where p has no linear factor.

        It fixes the smallest of the `bounds` and the symbols, since few values are likely to be wanted of that.
        """
        forms = [*(self.of(bound.form) for bound in bounds if not bound.modulus), *self.symbols]
        usable = [form for form in forms if all(d <= 0 or e > 0 for d, e in zip(form.degrees(), p.degrees()))]
        chosen = min((form for form in usable if not form.is_constant()), key=lambda form: abs(self.value(form, at)))
        return chosen - self.value(chosen, at)

    def nonzero(self, p: Form, at: Numbers, bounds: Sequence[Atom] = ()) -> list[Atom]:
        """A region around the sample where a polynomial in the symbols is not zero. The `bounds` are hints."""
        if not self.value(p, at):
            raise InternalError(f"{self.polynomial(p)} is zero at its sample")
        atoms = []
        for factor, _ in p.factor()[1]:
            if factor.total_degree() == 1:
                terms, constant, _ = self.scaled(factor if self.value(factor, at) > 0 else -factor)
                atoms.append(atom(terms, constant - 1))
            else:
                images = self.solve([equation := self.pin(factor, at, bounds)]) or ()
                hints = [self.nonnegative(self.of(b.form).compose(*images)) for b in bounds if not b.modulus]
                atoms += self.atoms([equation]) + self.nonzero(factor.compose(*images), at, hints)
        return atoms

    def echelon(self, polynomials: Sequence[Form], points: Sequence[Vector], at: Numbers, most: int) -> Echelon:
        """Up to `most` steps of Bareiss's elimination, on the simplest pivots that are not zero at the sample."""
        table = {r: [*(self.at(p, point) for point in points), p] for r, p in enumerate(polynomials)}
        rows: list[int] = []
        columns: list[int] = []
        last = self.one
        while len(rows) < most:
            pulse()
            entries = ((e, r, c) for r, row in table.items() for c, e in enumerate(row[:-1]) if e)
            ranked = sorted(entries, key=lambda entry: (entry[0].total_degree(), entry[1]))
            if (found := next((entry for entry in ranked if self.value(entry[0], at)), None)) is None:
                break
            pivot, r, c = found
            top = table.pop(r)
            table = {s: [(pivot * e - row[c] * t) / last for e, t in zip(row, top)] for s, row in table.items()}
            rows.append(r)
            columns.append(c)
            last = pivot
        return Echelon(rows, columns, last, [self._primitive(row[-1]) for row in table.values()])

    def coefficients(self, p: Form) -> dict[tuple[int, ...], Form]:
        """As a polynomial in the counts, by their exponents."""
        parts: dict[tuple[int, ...], dict[tuple[int, ...], fmpq]] = {}
        for powers, c in p.terms():
            parts.setdefault(tuple(powers[: self.width]), {})[(0,) * self.width + tuple(powers[self.width :])] = c
        return {powers: self.context.from_dict(part) for powers, part in parts.items()}

    def independent(self, polynomials: Sequence[Form], at: Numbers, bounds: Sequence[Atom]) -> list[Atom]:
        """A region where the members of a kernel are independent: each has a monomial that the others lack."""
        tables, atoms = [self.coefficients(p) for p in polynomials], []
        for table in tables:
            own = (c for b, c in table.items() if sum(b in other for other in tables) == 1 and self.value(c, at))
            atoms += self.nonzero(min(own, key=lambda c: c.total_degree()), at, bounds)
        return atoms

    def _primitive(self, p: Form) -> Form:
        content = self.one * 0
        for part in self.coefficients(p).values():
            content = content.gcd(part)
        return p / content / p.leading_coefficient() if p else p
