"""Linear integer arithmetic by z3, which loads on first use. Its limit counts work and not time, so answers repeat."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import lcm
from typing import TYPE_CHECKING

from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.base.progress import pulse

if TYPE_CHECKING:
    import z3

MOST_WORK = 2_000_000  # of one question, in z3's own units


class Integers:
    """A solver, in which every symbol is an integer and a product of symbols is one more unknown.

    So what it finds impossible is impossible; a solution is one only if all polynomials were linear.

    >>> from polyrlt.algebra.polynomial import Variable
    >>> k, integers = Variable("k"), Integers()
    >>> integers.add(integers.holds(2 * k >= 1))
    >>> integers.is_possible(integers.holds(3 * k <= 2)), integers.is_possible(integers.holds(k <= 1))
    (False, True)
    """

    def __init__(self, most_work: int = MOST_WORK) -> None:
        import z3

        self.context = z3.Context()  # so that no earlier question changes the course of this one
        self.solver = z3.SimpleSolver(ctx=self.context)
        self.solver.set("rlimit", most_work)
        self._unknowns: dict[tuple[str, ...], z3.ArithRef] = {}

    def term(self, polynomial: Polynomial) -> z3.ArithRef:
        """The polynomial times the least positive integer that clears its denominators."""
        import z3

        scale = lcm(*(c.denominator for c in polynomial.terms.values()))
        for monomial in polynomial.terms:
            if monomial and monomial not in self._unknowns:
                self._unknowns[monomial] = z3.Int(f"u{len(self._unknowns)}", self.context)
        terms = [int(c * scale) * self._unknowns[m] for m, c in polynomial.terms.items() if m]
        return z3.Sum(z3.IntVal(int(polynomial.constant * scale), self.context), *terms)

    def holds(self, *claims: Constraint | Polynomial) -> z3.BoolRef:
        """That all constraints hold, and all polynomials are nonnegative."""
        import z3

        given = [claim if isinstance(claim, Constraint) else Constraint(claim, ">=") for claim in claims]
        formulas = [self.term(c.slack) == 0 if c.is_equation else self.term(c.slack) >= 0 for c in given]
        return formulas[0] if len(formulas) == 1 else z3.And(*formulas, self.context)

    def add(self, *formulas: z3.BoolRef) -> None:
        self.solver.add(*formulas)

    def confine(self, reach: int) -> None:
        """Make the products so far exact, by keeping all but one factor of each between -reach and reach."""
        import z3

        for monomial in dict.fromkeys(m[k:] for m in self._unknowns for k in range(len(m) - 1)):
            whole, first, others = (self.term(Polynomial({m: 1})) for m in (monomial, monomial[:1], monomial[1:]))
            self.add(z3.Or([z3.And(first == k, whole == k * others) for k in range(-reach, reach + 1)]))

    def is_possible(self, *formulas: z3.BoolRef) -> bool | None:
        """Whether these can hold with all that was added; None if z3 gave up."""
        pulse()
        return {"sat": True, "unsat": False}.get(str(self.solver.check(*formulas)))

    def entails(self, claim: Constraint | Polynomial, given: Sequence[Constraint | Polynomial] = ()) -> bool:
        """Whether z3 shows that the claim holds wherever these and all that was added do."""
        import z3

        return self.is_possible(self.holds(*given), z3.Not(self.holds(claim))) is False

    def values(self, names: Iterable[str]) -> dict[str, int]:
        """The solution that the last question found."""
        model = self.solver.model()
        return {name: model.eval(self.term(Polynomial({(name,): 1})), True).as_long() for name in names}
