"""The hull of a model as formulas in its data.

The slices give points and rays that generate at least the feasible set, and the hull's facets are valid for them.
The facets in turn cut out no more than the hull's vertices and rays generate, and these are feasible. Each step
assumes the signs of some polynomials in the data, and those are the conditions.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from polyrlt.algebra.formula import Formula
from polyrlt.algebra.listing import Items
from polyrlt.algebra.notation import Typeset, counted, latex_lines, latex_words
from polyrlt.algebra.parse import Variables, as_names
from polyrlt.algebra.polynomial import Constraint, Polynomial, at_data
from polyrlt.algebra.ring import Ring, size
from polyrlt.base.errors import InputError
from polyrlt.base.pace import timed
from polyrlt.base.progress import Task
from polyrlt.engines.audit import require
from polyrlt.engines.matrices import signs
from polyrlt.models.data import DataValues, Parametric
from polyrlt.models.model import Model, formulation_of, parametric_of
from polyrlt.parametric.conditions import Condition, summary
from polyrlt.parametric.cones import Ledger, SymbolicCone
from polyrlt.parametric.elimination import Vector, combined, dot, key_of
from polyrlt.parametric.slices import NO_GRAPH, Generator, Slices, evaluated
from polyrlt.polyhedra.descriptions import Descriptions
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of, polyhedron_of
from polyrlt.polyhedra.space import Space

if TYPE_CHECKING:
    import sympy

SHOWN_CONDITIONS = 60  # characters; more get lines of their own


@timed
@dataclass(frozen=True, repr=False, eq=False)
class Formulas(Typeset):
    """For all data that meet the `conditions`, the hull of the `model` has just these `equations` and `facets`.

    That is proved, at the model's size. The conditions are sufficient, and the list may hold beyond them.
    """

    _model: Model
    equations: Items[Formula]
    facets: Items[Formula]
    conditions: Items[Condition]
    _generators: Sequence[dict[int, Polynomial]]  # the vertices (t, t x) and the rays, by column

    @property
    def model(self) -> Model:
        """A copy of the model as it was."""
        return self._model.copy()

    @property
    def boundary(self) -> Items[Condition]:
        """The equations between data that put the sample on a boundary between cases; none if it lies inside one."""
        return Items([Condition(c.polynomial, "=") for c in self.conditions if not c.polynomial.at({})])

    def holds_at(self, values: DataValues) -> bool:
        """Whether these data meet the conditions.

        values: by name, as {"d": [3, 1, 4], "b": 9} or {"d2": 5}. The others stay at their samples.
        """
        data = data_of(self._model).values(values)
        return all(condition.holds_at(data) for condition in self.conditions)

    def at(self, values: DataValues) -> Polyhedron:
        """The polyhedron that the formulas alone give for these data, which are given as for `holds_at`.

        Where a condition fails it need not be the hull, and comes with a warning.
        """
        data = data_of(self._model).values(values)
        if failed := [condition for condition in self.conditions if not condition.holds_at(data)]:
            warnings.warn(f"{failed[0]} fails for these data, so the formulas need not give the hull", stacklevel=3)
        space = Space(self._model.variables, data)
        rows = [Constraint(at_data(row.body, data), row.sense) for row in (*self.equations, *self.facets)]
        return polyhedron_of(space, Descriptions(space.system(rows), None))

    def to_sympy(self, symbols: Iterable[sympy.Symbol] = ()) -> list[sympy.Rel]:
        """The equations and facets. Each name becomes the one of `symbols` that has it, or else a plain symbol."""
        own = list(symbols)
        return [row.to_sympy(own) for row in (*self.equations, *self.facets)]

    def __len__(self) -> int:
        return len(self.facets)

    def __iter__(self) -> Iterator[Formula]:
        return iter(self.facets)

    def _headline(self) -> str:
        counts = [counted(len(self.equations), "equation")] * bool(self.equations) + [counted(len(self), "facet")]
        finding = f"has {' and '.join(counts)}" if self._generators else "is empty"
        return f"The hull {finding}, proved for all data" + " with" * bool(self.conditions)

    def _text(self, rows: list[str]) -> str:
        conditions, lines = summary(self.conditions), [self._headline()]
        if len(joined := "; ".join(conditions)) <= SHOWN_CONDITIONS:
            lines[0] = f"{lines[0]} {joined}".rstrip()
        else:
            lines += [*(f"    {condition}" for condition in conditions), "They are" if self._generators else ""]
        lines += [f"  {row}" for row in rows if self._generators]
        if boundary := self.boundary:
            lines.append(f"{_BOUNDARY} {'; '.join(map(str, boundary))}. {_ADVICE}")
        return "\n".join(filter(None, lines))

    def __repr__(self) -> str:
        return self._text([line for part in (self.equations, self.facets) if part for line in part.lines()])

    def __str__(self) -> str:
        return self._text([str(row) for row in (*self.equations, *self.facets)])

    def latex(self) -> str:
        """All of it, in math mode."""
        lines = [rf"\text{{{self._headline()}}}", *(rf"\qquad {c}" for c in summary(self.conditions, latex=True))]
        lines += [rf"\quad {row.latex()}" for row in (*self.equations, *self.facets) if self._generators]
        if boundary := self.boundary:
            equations = r";\; ".join(condition.latex() for condition in boundary)
            lines += [rf"\text{{{_BOUNDARY} }}{equations}", rf"\text{{{latex_words(_ADVICE)}}}"]
        return latex_lines(lines)


_BOUNDARY = "The sample lies on a boundary between cases:"
_ADVICE = "Move it off to see the cases on either side."


def data_of(model: Model) -> Parametric:
    if (data := parametric_of(model)) is None or not data.samples:
        raise InputError(
            'the model has no data; declare some, as in b = model.data("b", 9), and write the rows in them'
        )
    return data


def generators_of(found: Formulas, ring: Ring) -> list[Vector]:
    """The door to the hull's vertices (t, t x) and rays; lines are pairs or circuits of rays."""
    return [{j: ring.element(entry) for j, entry in vector.items()} for vector in found._generators]  # noqa: SLF001


def vector_of(ring: Ring, slack: Polynomial, space: Space) -> Vector | None:
    """None unless it is linear in the variables."""
    form = ring.form(slack)
    if any(len(monomial) > 1 for monomial in form):
        return None
    return {space.columns[monomial[0]] if monomial else 0: entry for monomial, entry in form.items()}


def _formula(ring: Ring, vector: Vector, space: Space, is_equation: bool) -> Formula:
    """The variables with the simplest coefficients come first, and the first is positive."""
    columns = sorted(vector, key=lambda j: (j == 0, size(vector[j])[0], j))
    entries = ring.whole([vector[j] for j in columns])
    slack = Polynomial.sum(ring.polynomial(entry, space.monomials[j]) for j, entry in zip(columns, entries))
    if all(entry.is_constant() for entry in entries) and not is_equation:
        return Formula((plain := Constraint.from_slack(slack)).body, plain.sense)
    is_turned = ring.factors(entries[0])[0] < 0
    return Formula(-slack if is_turned else slack, "=" if is_equation else "<=" if is_turned else ">=")


def _order(vector: Vector) -> tuple[int, int, list[int], int]:
    """Bounds first, then low degrees, then few and early variables."""
    columns = sorted((j for j in vector if j), reverse=True)
    return len(columns) > 1, max(size(vector[j])[0] for j in columns), [len(columns), *columns[::-1]], 0 in vector


def _keep_feasible(slices: Slices, generators: Iterable[Generator]) -> None:
    ring, columns = slices.ring, slices.space.columns
    forms = [(ring.form(row.slack), row.is_equation) for row in slices.rows]
    with Task("checking the vertices") as task:
        for vector, start in task.over(generators):
            point = vector if start is None else start
            for form, is_equation in forms:
                degree = max(map(len, form), default=0)
                slacks = [evaluated(ring, form, point, columns, degree)]
                if start is not None:  # along a ray, every row is linear
                    further = combined(ring.one, start, ring.one, vector)
                    slacks.append(evaluated(ring, form, further, columns, degree) - slacks[0])
                for slack in slacks:
                    slices.ledger.assume(slack, "=" if is_equation else ">=")


def _describe(slices: Slices, hull: Descriptions, last: set[int]) -> tuple[list[Vector], list[Vector], list[Vector]]:
    """The equations, the facets, and the vertices and rays."""
    ring, ledger, space = slices.ring, slices.ledger, slices.space
    generators = list({key_of(generator.vector): generator for generator in slices.cover()}.values())
    if not generators and hull.is_empty:
        return [{0: ring.one}], [], []
    cone = SymbolicCone(ledger, [generator.vector for generator in generators], [], space.width)
    if hull.is_empty or (signs(cone.sample.rows, hull.outer.both_ways()) < 0).any():
        raise InputError(NO_GRAPH)
    bounds, equations = (
        [v for row in rows if (v := vector_of(ring, row.slack, space))]
        for rows in (slices.bounds, [row for row in slices.rows if row.is_equation])
    )
    found = cone.convert(hull.outer, lambda j, entry: (j == 0, j not in last, size(entry)[0], -j), bounds, equations)
    require(len(found.facets) == len(hull.inner.rows), "the formulas have other vertices than the hull")
    for i in set(range(len(generators))) - set(found.facets):
        for row in found.rays:
            ledger.assume(dot(ring, row, generators[i].vector), ">=")
        for row in found.lines:
            ledger.assume(dot(ring, row, generators[i].vector), "=")
    needed = [generators[i] for i in (*found.facets, *found.implicit)]
    _keep_feasible(slices, needed)
    finite = [row for row, numbers in zip(found.rays, hull.outer.rows) if numbers[1:].any()]  # all but 1 >= 0
    return found.lines, finite, [generator.vector for generator in needed]


def _without_tie(condition: Condition, data: Parametric) -> Condition:
    """A tie between entries of one list is a case of its own, so their order is strict unless the sample ties."""
    terms, names = condition.polynomial.terms, set(condition.polynomial.variables)
    is_order = sorted(terms.values()) == [-1, 1] and all(len(monomial) == 1 for monomial in terms)
    if is_order and condition.polynomial.at({}) and any(names <= set(group) for group in data.groups.values()):
        return Condition(condition.polynomial, ">")
    return condition


def formulas(model: Model, eliminate: Variables) -> Formulas:
    model, formulation = model.copy(), formulation_of(model)
    data, space = data_of(model), formulation.space
    last = {space.columns[name] for name in as_names(eliminate, space.columns)}
    with Task("finding formulas in the data"):
        hull, ring = Model.hull(model), Ring(data.samples)
        slices = Slices(formulation, data, Ledger(ring))
        equations, facets, generators = _describe(slices, core_of(hull).data, last)
        conditions = [Condition(ring.polynomial(element), sign) for element, sign in slices.ledger.region().claims]
        found = Formulas(
            model,
            Items(
                [
                    _formula(ring, row, space, True)
                    for row in (sorted(equations, key=_order) if generators else equations)
                ]
            ),
            Items([_formula(ring, row, space, False) for row in sorted(facets, key=_order)]),
            Items([_without_tie(condition, data) for condition in conditions]),
            [{j: ring.polynomial(entry) for j, entry in vector.items()} for vector in generators],
        )
        require(hull.facets == found.facets and found.holds_at({}), "the formulas fail at the sample")
    return found
