"""Level n in the variables U of Lemma 2.2, one for each corner of the cube."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from math import prod

from polyrlt.algebra.listing import Items
from polyrlt.algebra.notation import Typeset
from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.base.pace import timed
from polyrlt.base.progress import Task
from polyrlt.models.formulation import Formulation, bound_rows
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.rlt.products import LiftedRow, Lifting, Product


def _u(*names: str) -> Variable:
    return Variable(f"U({','.join(names)})")


@timed
class UForm(Typeset):
    """The system (2.18b)-(2.18d). U(J) stands for the factor that is 1 where just x_J is, U(J,y) for y times it.

    `definitions` gives each U in the linearized variables, (2.13a) and (2.14a); `inverse` gives those
    back, (2.13b) and (2.14b). `rows` is the system, and `polyhedron` adds the original variables by (2.15).
    """

    def __init__(self, formulation: Formulation, over: Sequence[str], lifting: Lifting) -> None:
        others = [name for name in formulation.domains if name not in over]
        subsets = [J for size in range(len(over) + 1) for J in combinations(over, size)]
        origins = [*formulation.rows, *(r for y in others for r in bound_rows(y, formulation.domains[y]))]
        self.definitions: dict[str, Polynomial] = {}
        rows = []
        with Task("writing the U form", len(subsets)) as task:
            for J in subsets:
                factors = tuple(bound_rows(x, formulation.domains[x])[x not in J] for x in over)
                corner = prod((row.slack for row in factors), start=Polynomial.of(1))
                for rest in [(), *((y,) for y in others)]:
                    if all(tuple(sorted(m + rest)) in lifting.column for m in corner.terms):
                        self.definitions[_u(*J, *rest).name] = lifting.linearize(corner * Polynomial({rest: 1}))
                products = [Product(factors, row) for row in origins]
                slacks = [row.slack.substitute({x: int(x in J) for x in over}) for row in origins]
                if factors:
                    products.append(Product(factors[:-1], factors[-1]))
                    slacks.append(Polynomial.of(1))
                for product, slack in zip(products, slacks):
                    if body := Polynomial.sum(c * _u(*J, *rest) for rest, c in slack.terms.items()).terms:
                        constraint = Constraint.from_slack(Polynomial(body), product.row.is_equation)
                        rows.append(
                            LiftedRow(constraint, tuple(f.slack for f in product.factors), product.row, product)
                        )
                task.step()
        self.rows = Items(rows)
        self.normalization = Polynomial.sum(_u(*J) for J in subsets) == 1
        self.inverse = {
            name: Polynomial.sum(
                _u(*J, *(v for v in monomial if v in others))
                for J in subsets
                if all(v in J or v in others for v in monomial)
            )
            for name, monomial in zip(lifting.space.variables, lifting.monomials[1:])
        }
        links = [Variable(name) == self.inverse[name] for name in formulation.domains]
        names = [*formulation.domains, *(_u(*J, *y).name for y in [(), *zip(others)] for J in subsets)]
        self.polyhedron = Polyhedron([*links, self.normalization, *(row.constraint for row in rows)], names)

    def __repr__(self) -> str:
        return "\n  ".join([f"U form with {self.normalization} and", *self.rows.lines()])

    def latex(self) -> str:
        return Items([self.normalization, *self.rows]).latex()
