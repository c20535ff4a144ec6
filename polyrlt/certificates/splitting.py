"""Proofs by rounding and by splits on integer forms, from the linear rows of a model.

Let Q be where the rows hold and the inequality fails. Take a basis of the integer forms that are bounded on Q.
If all of them were whole at a point of Q, the recession cone would lead from there to a mixed-integer point,
so for a valid inequality one is always fractional, and finitely many splits on them empty Q. Bases are
reduced so that Q is thin along them (Lenstra, "Integer programming with a fixed number of variables").
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from math import ceil, floor, inf
from typing import NamedTuple

from flint import fmpz_mat

from polyrlt.algebra.numbers import Rational, coprime
from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Polynomial, Variable
from polyrlt.base.errors import LimitError
from polyrlt.base.progress import Task
from polyrlt.certificates.derivation import (
    Derivation,
    Lemma,
    Rounding,
    Split,
    from_products,
    from_steps,
    is_absurd,
    premises,
    steps_of,
)
from polyrlt.models.formulation import Formulation, Row
from polyrlt.polyhedra.oracle import Lowest, Shadow
from polyrlt.rlt.identities import Identities
from polyrlt.rlt.products import Product

MOST_DEPTH = 60  # of cases within cases
RESHAPED = 12  # up to this many integer variables, each case finds its own thin forms
TRIED = 8  # splits that are compared in one case
ROUNDS = 4  # of reducing a basis and measuring it
FINENESS = 2**12  # widths are measured in these parts of a unit


class _Shape(NamedTuple):
    """Of Q: a basis of the bounded integer forms, points that show its extent, and rays that rule out other forms."""

    forms: list[Polynomial]
    points: list[Point]
    rays: list[Point]

    def width(self, form: Polynomial) -> float:
        """About how many integers the form takes on Q."""
        if any(map(form.at, self.rays)):
            return inf
        values = list(map(form.at, self.points)) or [Fraction(0)]
        return floor(max(values)) - ceil(min(values)) + 1


class _Gap(NamedTuple):
    """On the feasible set, the form is at most `below` or at least `above`."""

    form: Polynomial
    below: Rational
    above: Rational

    def hypotheses(self) -> list[Row]:
        return [Row.factor(self.below - self.form), Row.factor(self.form - self.above)]


class _Search:
    def __init__(self, formulation: Formulation, slack: Polynomial, programs: int, task: Task) -> None:
        self.formulation, self.space, self.slack = formulation, formulation.space, slack
        self.programs, self.task = programs, task
        self.integers = [name for name, domain in formulation.domains.items() if domain.integer]

    def give_up(self, limit: str) -> LimitError:
        return LimitError(f"no proof of {Row.factor(self.slack).constraint} by cases was found within {limit}")

    def region(self, rows: Sequence[Row]) -> Shadow:
        return Shadow(self.space.system([row.constraint for row in rows]))

    def lowest(self, region: Shadow, objective: Polynomial) -> Lowest | None:
        if self.task.done >= self.programs:
            raise self.give_up(f"{self.programs:,} linear programs")
        self.task.step()
        return region.lowest(self.space.row(objective))

    def least(self, rows: Sequence[Row], objective: Polynomial) -> Fraction | float:
        if (found := self.lowest(self.region(rows), objective)) is None:
            return inf
        return -inf if found.ray is not None else objective.at(self.space.point(found.point))

    def form(self, coefficients: Sequence[Rational]) -> Polynomial:
        """The primitive form in the integer variables, with its first coefficient positive."""
        whole = coprime(coefficients)
        sign = -1 if next(filter(None, whole), 0) < 0 else 1
        return Polynomial({(name,): sign * c for name, c in zip(self.integers, whole) if c})

    def lattice(self, forms: list[Polynomial], measures: list[list[int]]) -> list[list[int]]:
        """For each form, its measures and then its coefficients."""
        return [[*row, *(int(f.coefficient(name)) for name in self.integers)] for f, row in zip(forms, measures)]

    def shape(self, rows: Sequence[Row]) -> _Shape:
        region = self.region([*rows, Row.factor(-self.slack)])
        forms: list[Polynomial] = list(map(Variable, self.integers))
        points, rays, bounded = list[Point](), list[Point](), list[Polynomial]()
        while forms:
            ends = [end for sign in (1, -1) if (end := self.lowest(region, sign * forms[0]))]
            if (ray := next((end.ray for end in ends if end.ray is not None), None)) is None:
                points += [self.space.point(end.point) for end in ends]
                bounded.append(forms.pop(0))
                continue
            # The Hermite form leaves one form that grows along the ray, and a basis of those that do not.
            rays.append(self.space.point(ray))
            rates = [[rate] for rate in coprime(form.at(rays[-1]) for form in forms)]
            forms = [
                self.form(list(map(int, row[1:]))) for row in fmpz_mat(self.lattice(forms, rates)).hnf().tolist()[1:]
            ]
        return _Shape(self.thinnest(region, bounded, points), points, rays)

    def thinnest(self, region: Shadow, forms: list[Polynomial], points: list[Point]) -> list[Polynomial]:
        """The basis, reduced. A form may only look thin on too few points, so its own extremes join them."""
        measured = {frozenset(form.terms.items()) for form in forms}
        for _ in range(ROUNDS if len(forms) > 1 else 0):
            spreads = [[round(FINENESS * (f.at(p) - f.at(points[0]))) for p in points] for f in forms]
            reduced = fmpz_mat(self.lattice(forms, spreads)).lll().tolist()
            forms = [self.form(list(map(int, row[len(points) :]))) for row in reduced]
            if not (new := [form for form in forms if frozenset(form.terms.items()) not in measured]):
                break
            measured.update(frozenset(form.terms.items()) for form in new)
            ends = (self.lowest(region, sign * form) for form in new for sign in (1, -1))
            points += [self.space.point(end.point) for end in ends if end]
        return forms

    def gaps(self, forms: Sequence[Polynomial], point: Point) -> Iterator[_Gap]:
        for form in {frozenset(form.terms.items()): form for form in forms}.values():
            if (value := form.at(point)).denominator > 1:
                yield _Gap(form, floor(value), ceil(value))

    def listed_gaps(self, point: Point) -> Iterator[_Gap]:
        for name, domain in self.formulation.domains.items():
            if domain.listed is not None and point[name] not in domain:
                left, right = domain.around(point[name])
                yield _Gap(Variable(name), left.values[-1], right.values[0])

    def choose(self, rows: list[Row], point: Point, shape: _Shape) -> tuple[_Gap, list[Fraction | float]] | None:
        """A split that cuts off the point, and the least slack in each case; None if no split helps."""
        own = [
            self.form([p.coefficient(name) for name in self.integers]) for p in (self.slack, *(r.slack for r in rows))
        ]
        forms = [*map(Variable, self.integers), *own, *shape.forms]
        if set(self.slack.variables) <= set(self.integers):  # so that one rounding is found where it is enough
            forms.insert(0, own[0])
        gaps = sorted([*self.gaps(forms, point), *self.listed_gaps(point)], key=lambda gap: shape.width(gap.form))
        scored = []
        for gap in gaps[:TRIED]:
            slacks = [self.least([*rows, hypothesis], self.slack) for hypothesis in gap.hypotheses()]
            if min(slacks) >= 0:
                return gap, slacks
            if (width := shape.width(gap.form)) < inf:
                scored.append(((width, max(slacks) < 0, -min(slacks)), gap, slacks))
        return min(scored, key=lambda entry: entry[0])[1:] if scored else None

    def sum(self, rows: Sequence[Row], slack: Polynomial) -> Derivation:
        found = from_products((Product((), row) for row in rows), Identities({}), slack)
        assert found is not None  # by Farkas's lemma
        return found

    def rounding(self, rows: Sequence[Row], hypothesis: Polynomial) -> list[Lemma]:
        """The steps to a hypothesis whose opposite leaves no point."""
        least = self.least(rows, hypothesis)
        assert isinstance(least, Fraction)
        source = hypothesis - least
        is_row = any(Row.factor(source).constraint == row.constraint for row in rows)
        return [*([] if is_row else [self.sum(rows, source)]), Rounding(hypothesis, source)]

    def prove(self, rows: list[Row], shape: _Shape | None, depth: int) -> Derivation | None:
        steps: list[Lemma] = []
        while (lowest := self.lowest(self.region(rows), self.slack)) is not None:
            if (violating := lowest.violating(self.space.row(self.slack))) is None:
                return from_steps([*steps, self.sum(rows, self.slack)])
            if shape is None or len(self.integers) <= RESHAPED:
                shape = self.shape(rows)
            if (choice := self.choose(rows, self.space.point(violating), shape)) is None:
                return None
            gap, slacks = choice
            if inf in slacks and self.formulation.is_whole(gap.form):
                kept = gap.hypotheses()[1 - slacks.index(inf)]
                steps += self.rounding(rows, kept.slack)
                rows = [kept, *rows]
                continue
            if depth == MOST_DEPTH:
                raise self.give_up(f"a depth of {MOST_DEPTH} splits")
            cases = []
            for hypothesis in gap.hypotheses():
                if (proof := self.prove([hypothesis, *rows], shape, depth + 1)) is None:
                    return None
                if hypothesis.constraint not in premises(proof):
                    return from_steps([*steps, *steps_of(proof)])
                cases.append((hypothesis.constraint, proof))
            claim = Polynomial.of(-1) if all(is_absurd(proof) for _, proof in cases) else self.slack
            return from_steps([*steps, Split(claim, cases)])
        return from_steps([*steps, self.sum(rows, Polynomial.of(-1))])


def by_cases(formulation: Formulation, slack: Polynomial, programs: int) -> Derivation | None:
    """None if the linear rows and the domains do not imply the inequality; a LimitError after so many `programs`.

    >>> from polyrlt import Model
    >>> m = Model()
    >>> x, y = m.integer("x"), m.integer("y")
    >>> m.add(2 * x - 2 * y <= 1)
    >>> from polyrlt.models.model import formulation_of
    >>> by_cases(formulation_of(m), y - x, 100)
    Rounding x - y <= 1/2 gives x - y <= 0
    """
    rows = [row for row in (*formulation.rows, *formulation.bounds()) if formulation.is_affine(row.slack)]
    with Task("searching for cases") as task:
        return _Search(formulation, slack, programs, task).prove(rows, None, 0)
