"""Points and rays in the data whose hull contains the feasible set, found slice by slice."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from math import floor, inf, prod
from typing import NamedTuple

from polyrlt.algebra.numbers import Rational, coprime
from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.algebra.ring import Element, Form, Ring
from polyrlt.base.errors import InputError, LimitError
from polyrlt.base.options import settings
from polyrlt.base.progress import Task
from polyrlt.engines.cones import dual
from polyrlt.models import feasible
from polyrlt.models.data import Parametric
from polyrlt.models.domain import Domain
from polyrlt.models.formulation import Formulation, Row, bound_rows
from polyrlt.models.multilinear_graphs import Graph
from polyrlt.parametric.cones import Ledger, SymbolicCone
from polyrlt.parametric.elimination import Vector, key_of, negated
from polyrlt.parametric.region import Claim

Fixed = Mapping[str, Rational]
NO_GRAPH = "formulas need continuous products in rows such as w = x y, with no data on w or on an unbounded variable"


class Generator(NamedTuple):
    """A point; or a ray, and the point from which it starts."""

    vector: Vector
    start: Vector | None = None


def evaluated(ring: Ring, form: Form, point: Vector, columns: Mapping[str, int], degree: int) -> Element:
    """A polynomial at the point (t, t x), times t to the `degree`."""
    total = ring.zero
    for monomial, coefficient in form.items():
        entries = [point.get(columns[name], ring.zero) for name in monomial]
        total = total + prod(entries, start=coefficient * point[0] ** (degree - len(monomial)))
    return total


class Slices:
    """The model's `rows`, bounds included, and the generators that `cover` its feasible set."""

    def __init__(self, formulation: Formulation, data: Parametric, ledger: Ledger) -> None:
        self.ledger, self.ring, self.space = ledger, ledger.ring, formulation.space
        plain = data.plain_domains(formulation)
        self.bounds = data.bound_rows(formulation)
        self.rows = rows = [*data.constraints(formulation), *self.bounds]
        self.definitions: dict[str, Form] = {}
        self._known: dict[str, list[Vector]] = {}
        if formulation.continuous_degree(row.body for row in rows) > 1:
            rows = self._without_products(formulation, data)
        self.forms = [(self.ring.form(row.slack), row.is_equation) for row in rows]
        self.continuous = [name for name in formulation.continuous if name not in self.definitions]
        self.domains = self._bounded({name: plain[name] for name in formulation.discrete})
        self._plain = [row for row in rows if set(row.body.variables) <= self.domains.keys()]

    def _without_products(self, formulation: Formulation, data: Parametric) -> list[Constraint]:
        """The rows that `Graph` keeps. It takes the data for discrete variables, and must not see anything as fixed."""
        domains = dict(formulation.domains) | {name: Domain.of_values([v, v + 1]) for name, v in data.samples.items()}
        for name in data.bounds:
            if (upper := domains[name].upper) is not None and upper == domains[name].lower:
                domains[name] = replace(domains[name], upper=upper + 1)
        try:
            graph = Graph(Formulation(domains, tuple(Row("written", row) for row in self.rows)))
        except InputError as error:  # which `hull` did not raise at the sample
            raise InputError(NO_GRAPH) from error
        self.definitions = {name: self.ring.form(value) for name, value in graph.definitions.items()}
        fixed = (row.constraint for v, d in domains.items() if d.lower == d.upper for row in bound_rows(v, d))
        return [*(row.constraint for row in graph.base.rows if row.name == "written"), *fixed]

    def _bounded(self, domains: dict[str, Domain]) -> dict[str, Domain]:
        """With the bounds that the linear rows give to integer variables; what lies beyond is to stay empty."""
        if not (loose := [name for name, domain in domains.items() if domain.count == inf]):
            return domains
        ring, names = self.ring, [*domains, *self.continuous]
        linear = [(form, flag) for form, flag in self.forms if all(len(monomial) <= 1 for monomial in form)]
        slacks = ((Polynomial({m: v for m, c in form.items() if (v := ring.value(c))}), flag) for form, flag in linear)
        rows = tuple(Row("written", Constraint.from_slack(*slack)) for slack in slacks)
        derived = Formulation(dict.fromkeys(names, Domain()) | domains, rows).tightened(loose).domains
        for name in loose:
            x, old, new = Variable(name), domains[name], derived[name]
            beyond = [new.lower - 1 - x] if new.lower is not None and new.lower != old.lower else []
            beyond += [x - new.upper - 1] if new.upper is not None and new.upper != old.upper else []
            for slack in beyond:
                self._generators([*linear, (ring.form(slack), False)], {}, names)
        return {name: derived[name] for name in domains}

    def _restricted(self, form: Form, fixed: Fixed, columns: Mapping[str, int]) -> Vector:
        vector: Vector = {}
        for monomial, coefficient in form.items():
            if scale := prod(fixed[name] for name in monomial if name in fixed):
                if len(free := [name for name in monomial if name not in fixed]) > 1:
                    raise InputError(f"formulas need bounds on the integer variables in {Polynomial({monomial: 1})}")
                j, term = columns[free[0]] if free else 0, coefficient * self.ring.constant(scale)
                vector[j] = vector[j] + term if j in vector else term
        return {j: entry for j, entry in vector.items() if not entry.is_zero()}

    def _generators(self, forms: Sequence[tuple[Form, bool]], fixed: Fixed, names: Sequence[str]) -> list[Vector]:
        """Points and rays in the variables `names`, where the others are fixed; none if that is infeasible."""
        ring, columns = self.ring, {name: j for j, name in enumerate(names, 1)}
        vectors = [(v, flag) for form, flag in forms if (v := self._restricted(form, fixed, columns))]
        constants = [side[0] for v, flag in vectors if v.keys() == {0} for side in [v, negated(v)][: 1 + flag]]
        if violated := [[Claim(-c, ">")] for c in constants if ring.sign(c) < 0]:
            self.ledger.assume_one(violated)
            return []
        rows, equations = (
            {key_of(v): v for v, f in vectors if f == flag and v.keys() != {0}} for flag in (False, True)
        )
        if (key := str((len(names), *rows, "=", *equations))) not in self._known:
            cone = SymbolicCone(self.ledger, [{0: ring.one}, *rows.values()], [*equations.values()], len(names) + 1)
            self._known[key] = self._converted(cone)
        return self._known[key]

    def _converted(self, cone: SymbolicCone) -> list[Vector]:
        if not (found := dual(cone.sample)).rows[:, 0].any():
            cone.prove_zero([0], range(len(cone.rows)))
            return []
        rays, lines, _, _ = cone.convert(found)
        for vector in (vectors := [*rays, *lines, *map(negated, lines)]):
            self.ledger.keep_sign(vector.get(0, self.ring.zero))
        return [v if self.ring.sign(v.get(0, self.ring.zero)) else {j: v[j] for j in v if j} for v in vectors]

    def _placed(self, vector: Vector, fixed: Fixed, names: Sequence[str]) -> Vector:
        """In all the variables."""
        ring, columns = self.ring, self.space.columns
        placed = {columns[names[j - 1]] if j else 0: entry for j, entry in vector.items()}
        if 0 in placed:
            placed |= {columns[name]: ring.constant(value) * placed[0] for name, value in fixed.items()}
            degree = max([1, *(len(monomial) for form in self.definitions.values() for monomial in form)])
            defined = {
                columns[v]: evaluated(ring, form, placed, columns, degree) for v, form in self.definitions.items()
            }
            placed = {j: entry * placed[0] ** (degree - 1) for j, entry in placed.items()} | defined
        else:
            for name, form in self.definitions.items():
                for factor in {factor for monomial in form if len(monomial) > 1 for factor in monomial}:
                    self.ledger.assume(placed.get(columns[factor], ring.zero), "=")  # it is to stay bounded
                terms = (c * placed.get(columns[m[0]], ring.zero) for m, c in form.items() if len(m) == 1)
                placed[columns[name]] = sum(terms, ring.zero)
        return {j: entry for j, entry in placed.items() if not entry.is_zero()}

    def _slice(self, fixed: Fixed) -> list[Generator]:
        vectors = [
            self._placed(v, fixed, self.continuous) for v in self._generators(self.forms, fixed, self.continuous)
        ]
        points = [vector for vector in vectors if 0 in vector]
        return [*map(Generator, points), *(Generator(vector, points[0]) for vector in vectors if 0 not in vector)]

    def _whole_step(self, ray: Vector, count: int) -> list[int]:
        """The ray's first entries, which belong to integer variables, scaled to integers. The data must keep them."""
        ring = self.ring
        entries = [ray.get(j, ring.zero) for j in range(1, count + 1)]
        step = coprime(map(ring.value, entries))
        lead, unit = next(((entry, k) for entry, k in zip(entries, step) if k), (ring.zero, 1))
        self.ledger.keep_sign(lead)
        for entry, k in zip(entries, step):
            self.ledger.assume(entry * unit - lead * k, "=")
        return step

    def _unbounded(self, fixed: Fixed, loose: list[str]) -> list[Generator]:
        """By Meyer's theorem: the relaxation's rays, and the slices within one step along each from its vertices."""
        ring, names = self.ring, [*loose, *self.continuous]
        if not (vectors := self._generators(self.forms, fixed, names)):
            return []
        points, rays = [v for v in vectors if 0 in v], [v for v in vectors if 0 not in v]
        steps, box = [self._whole_step(ray, len(loose)) for ray in rays], []
        for j, name in enumerate(loose, 1):
            ends = []
            for sign in (-1, 1):
                entries = [(sign * point.get(j, ring.zero), point[0]) for point in points]
                end = max(floor(Fraction(ring.value(x)) / ring.value(t)) for x, t in entries)
                reach = sum(max(0, sign * step[j - 1]) for step in steps)
                for x, t in entries:
                    self.ledger.assume((end + 1) * t - x, ">=" if reach else ">")
                ends.append(sign * (end + reach))
            box.append(self.domains[name].within(*ends))
        _require_few(prod(domain.count for domain in box))
        values = product(*(domain.values for domain in box))
        found = [g for chosen in values for g in self._slice({**fixed, **dict(zip(loose, chosen))})]
        return found + [Generator(self._placed(ray, fixed, names), found[0].vector) for ray in rays if found]

    def cover(self) -> Iterator[Generator]:
        """Only the rows without data prune the search, since any other point may be feasible for other data."""
        finite = {name: domain for name, domain in self.domains.items() if domain.count < inf}
        loose = [name for name in self.domains if name not in finite]
        rows = tuple(Row("written", row) for row in self._plain if finite.keys() >= set(row.body.variables))
        search = Formulation(finite, rows)
        points = feasible.generators(search).points
        with Task("finding the formulas of slices", len(points)) as task:
            for point in task.over(points):
                fixed = dict(search.space.point(point).items())
                yield from self._unbounded(fixed, loose) if loose else self._slice(fixed)


def _require_few(count: float) -> None:
    if count > settings.max_points:
        raise LimitError(f"formulas need more than {settings.max_points:,} slices; raise options(max_points=...)")
