"""The feasible set itself: its discrete points, found with pruning, and the slices above them."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate
from math import inf, lcm, prod

import numpy as np

from polyrlt.algebra.numbers import Rational, coprime
from polyrlt.algebra.polynomial import Monomial, Polynomial
from polyrlt.base.errors import Incomplete, InputError, LimitError
from polyrlt.base.options import Engine, settings
from polyrlt.base.pace import paced
from polyrlt.base.progress import Task, reserve
from polyrlt.engines.audit import Allowance, require
from polyrlt.engines.cones import Cone, dual
from polyrlt.engines.matrices import SAFE, Matrix, distinct, magnitude, narrow, primitive, roomy, stack, vector
from polyrlt.models.defined_variables import with_defined, without_defined
from polyrlt.models.domain import term_range, total
from polyrlt.models.formulation import Formulation
from polyrlt.models.multilinear_graphs import Graph
from polyrlt.models.switches import switched
from polyrlt.polyhedra.descriptions import Descriptions, unit_row
from polyrlt.polyhedra.lists import Generators
from polyrlt.polyhedra.oracle import Generated
from polyrlt.polyhedra.space import Space

FRONTIER = 1_000_000  # numbers held for the partial points that are extended together
UNCOUNTED = 5_000_000  # numbers in a list that may yet turn out too long
Term = tuple[int, list[int], int]  # coefficient, the columns of its variables, and its greatest value


class _Grid:
    """The discrete variables scaled to integers: column j holds `scale` times variable j."""

    def __init__(self, formulation: Formulation) -> None:
        self.formulation, domains = formulation, formulation.domains
        # Taking short rows first lets them prune early.
        supports = sorted((row.slack.variables for row in formulation.rows), key=len)
        met = dict.fromkeys([*(name for support in supports for name in support), *domains])
        self.names = [name for name in paced(met) if domains[name].is_discrete]
        self.column = {name: j for j, name in enumerate(self.names)}
        self.scale = lcm(*(v.denominator for name in paced(self.names) for v in domains[name].listed or ()))
        ends = [end for name in self.names for end in domains[name].interval]
        self.reach = int(max([0, *ends, *(-end for end in ends)]) * self.scale) + 1

    def scaled(self, monomial: Monomial, coefficient: Rational) -> tuple[Rational, list[int], Monomial]:
        """A term as its coefficient on the scaled columns, those columns, and its continuous part."""
        columns = [self.column[name] for name in monomial if name in self.column]
        rest = tuple(name for name in monomial if name not in self.column)
        return (
            (coefficient if self.scale == 1 else Fraction(coefficient, self.scale ** len(columns))),
            columns,
            rest,
        )

    def pruning_row(self, slack: Polynomial) -> tuple[int, list[Term]] | None:
        """The slack's greatest value, and its terms; the continuous variables are taken at their best."""
        ceilings, terms = [], []
        for monomial, c in slack.terms.items():
            coefficient, columns, rest = self.scaled(monomial, c)
            ceilings.append(highest := term_range(monomial, c, self.formulation.domains)[1])
            if columns and not rest:
                terms.append((coefficient, columns, highest))
        if (ceiling := total(ceilings)) == inf:
            return None
        numbers = coprime([ceiling, *(v for c, _, top in terms for v in (c, top))])  # type: ignore[list-item]
        return numbers[0], [(c, term[1], top) for c, top, term in zip(numbers[1::2], numbers[2::2], terms)]


def _assignments(grid: _Grid, effort: float) -> Generator[Matrix, None, None]:
    """Blocks of values for the discrete variables. A branch ends once some row can no longer hold."""
    domains = grid.formulation.domains
    usable = [row for row in map(grid.pruning_row, grid.formulation.sides) if row is not None]
    if any(ceiling < 0 for ceiling, _ in usable) or any(domain.is_empty for domain in domains.values()):
        return
    completed: list[list[tuple[int, Term]]] = [[] for _ in grid.names]  # by the term's last variable
    for r, (_, terms) in enumerate(usable):
        for term in terms:
            completed[max(term[1])].append((r, term))
    sizes = [c + sum(abs(a) * grid.reach ** len(js) + abs(top) for a, js, top in terms) for c, terms in usable]
    kind = np.int64 if max([grid.reach, *sizes]) < SAFE else object
    short = np.min_scalar_type(-grid.reach) if kind is np.int64 else object  # for keeping the values
    start = np.array([[ceiling] for ceiling, _ in usable], dtype=kind).reshape(-1, 1)
    batch = max(16, FRONTIER // (len(usable) + len(grid.names) + 1))

    pending = [(np.zeros((0, 1), dtype=short), start, 0)]  # values and ceilings by column; the next value to try
    with Task("listing feasible points") as task:
        while pending:
            values, ceilings, first = pending.pop()
            depth, count = values.shape
            if depth == len(grid.names):
                yield values.T.astype(kind)
                task.step(count)
                continue
            domain = domains[grid.names[depth]]
            chosen = domain.values[first : first + max(1, batch // count)]
            if first + len(chosen) < domain.count:
                pending.append((values, ceilings, first + len(chosen)))
            new = np.array([int(v * grid.scale) for v in chosen], dtype=kind)
            lowered: dict[int, Matrix] = {}  # some rows' ceilings, for each partial point and each new value
            for r, (coefficient, columns, top) in completed[depth]:
                factors = coefficient * values[[j for j in columns if j < depth]].prod(axis=0, dtype=kind)
                change = factors[:, None] * new ** columns.count(depth) - top
                lowered[r] = lowered.get(r, ceilings[r, :, None]) + change
            alive = np.ones((count, len(new)), dtype=bool)
            for ceiling in lowered.values():
                alive &= ceiling >= 0
            if alive.any():
                parents, which = np.nonzero(alive)
                ceilings = ceilings.take(parents, axis=1)
                for r, ceiling in lowered.items():
                    ceilings[r] = ceiling[alive]
                pending.append((np.vstack([values.take(parents, axis=1), new.astype(short)[which]]), ceilings, 0))
            if (effort := effort - alive.size) < 0:
                raise LimitError("listing the feasible points takes more steps than were allowed")
            task.step(0)


def _limited(grid: _Grid, most: int, effort: float) -> Iterator[Matrix]:
    """At most so many assignments. A long list is counted before it fills the memory."""
    formulation, count = grid.formulation, 0
    held = {name for row in formulation.rows for name in row.slack.variables}
    least = prod(formulation.domains[name].count for name in grid.names if name not in held)  # if there is one
    width, is_counted = formulation.space.width, prod(formulation.domains[name].count for name in grid.names) <= most
    for values in _assignments(grid, effort):
        count += len(values)
        if max(count, least) <= most and count * width > UNCOUNTED and not is_counted:
            with closing(_assignments(grid, effort)) as again:
                least, is_counted = next((total for total in accumulate(map(len, again)) if total > most), least), True
        if max(count, least) > most:
            raise LimitError(
                f"the model has more than {most:,} feasible points. Checking an inequality, bounding and some "
                "classes of facets (some_classes, --classes --some N) need no list of them; or raise the limit "
                "(options(max_points=...), --max-points)"
            )
        reserve(24 * count * width, "the list of feasible points")
        yield values


def _slice_systems(grid: _Grid, values: Matrix) -> tuple[Matrix, Matrix]:
    """For each assignment, the rows over (1, y) that remain; and which of them are equations."""
    formulation = grid.formulation
    place = {monomial: k for k, monomial in enumerate(Space(formulation.continuous).monomials)}
    rows = [r for r in (*formulation.rows, *formulation.bounds()) if any((v,) in place for v in r.slack.variables)]
    systems = np.zeros((len(values), len(rows), len(place)), dtype=object)
    for r, row in enumerate(rows):
        terms = [grid.scaled(monomial, c) for monomial, c in row.slack.terms.items()]
        for coefficient, (_, columns, rest) in zip(coprime(c for c, _, _ in terms), terms):
            systems[:, r, place[rest]] += coefficient * values[:, columns].astype(object).prod(axis=1)
    return systems, np.array([row.is_equation for row in rows], dtype=bool)


def slices(formulation: Formulation, most: int, effort: float = inf, engine: Engine | None = None) -> Iterator[Cone]:
    """Generators of the feasible set: many points at once, or in a mixed model one nonempty slice at a time."""
    if formulation.continuous_degree(row.slack for row in formulation.rows) > 1:
        graph = Graph(formulation)
        yield from map(graph.lifted, slices(graph.base, most, effort, engine))
        return
    reduced, definitions = without_defined(formulation)
    for piece in _slices(reduced, most, effort, engine):
        yield with_defined(piece, reduced.space, formulation.space, definitions)


def _slices(formulation: Formulation, most: int, effort: float, engine: Engine | None) -> Iterator[Cone]:
    grid, space = _Grid(formulation), formulation.space
    discrete = [space.columns[name] for name in grid.names]
    continuous = [0, *(space.columns[name] for name in formulation.continuous)]

    def placed(x: Matrix, rows: Matrix) -> Matrix:
        rows = roomy(rows, magnitude(rows) * grid.reach * grid.scale)
        result = np.zeros((max(len(x), len(rows)) if len(rows) else 0, space.width), dtype=np.result_type(x, rows))
        result[:, continuous], result[:, discrete] = rows * grid.scale, rows[:, :1] * x
        return narrow(result) if grid.scale == 1 else primitive(result)

    known: dict[tuple[int, ...], Cone] = {}
    for values in _limited(grid, most, effort):
        if len(continuous) == 1:
            points = placed(values, unit_row(1))
            yield Cone(points, points[:0])
            continue
        systems, is_equation = _slice_systems(grid, values)
        with Task("enumerating slices", len(values)) as task:
            for x, system in zip(values, systems):
                if (key := tuple(system.ravel().tolist())) not in known:
                    rows = stack(narrow(system[~is_equation]), unit_row(len(continuous)))
                    known[key] = dual(Cone(rows, narrow(system[is_equation])), engine)
                if known[key].rows[:, 0].any():
                    yield Cone(*(placed(x[None], part) for part in known[key]))
                task.step()


def boxed(formulation: Formulation) -> tuple[Formulation, Matrix]:
    """Bounds for unbounded integers, and the rays that lead beyond them.

    By Meyer's theorem the hull is that of the points within one integral step along each ray from the
    vertices of the linear relaxation, plus that relaxation's recession cone.
    """
    space, domains = formulation.space, dict(formulation.domains)
    loose = [name for name in formulation.discrete if domains[name].count == inf]
    if not loose:
        return formulation, unit_row(space.width)[:0]
    if formulation.linear_part().any_point() is None:
        nothing = {name: domains[name].within(1, 0) for name in loose}
        return replace(formulation, domains=domains | nothing), unit_row(space.width)[:0]
    if not formulation.is_linear:
        raise InputError(f"the integer variable {loose[0]} needs bounds in a model with products")
    whole = Generated.of(Descriptions(formulation.linear_part().system, None).inner)
    for name in loose:
        j = space.columns[name]
        ends = list(map(Fraction, whole.points[:, j].tolist(), whole.points[:, 0].tolist()))
        steps = whole.rays[:, j].tolist()
        domains[name] = domains[name].within(
            min(ends) + sum(s for s in steps if s < 0), max(ends) + sum(s for s in steps if s > 0)
        )
    return replace(formulation, domains=domains), whole.rays


def confirm(formulation: Formulation, points: Matrix, check: Allowance) -> None:
    """The last check of a model's points."""
    for (i,) in check.sample(len(points)):
        require(formulation.holds_at(formulation.space.point(points[i])), "a point does not satisfy the model")


def generators(
    formulation: Formulation, most: int | None = None, effort: float = inf, engine: Engine | None = None
) -> Generated:
    """Feasible points and rays that generate the closed convex hull."""
    given, space, check = formulation, formulation.space, Allowance(0.03, 0.001)
    is_curved = formulation.continuous_degree(row.slack for row in formulation.rows) > 1
    wide = switched(formulation) if is_curved else None
    formulation, beyond = boxed((wide or formulation).with_finite_integers)
    points = [(beyond := beyond[:, : space.width])[:0]]
    rays: dict[tuple[int, ...], Matrix] = {}
    try:
        for cone in slices(formulation, most or settings.max_points, effort, engine):
            piece = Generated.of(Cone(*(part[:, : space.width] for part in cone)))
            points.append(piece.points)
            for ray in stack(piece.rays, beyond).tolist():
                rays.setdefault(tuple(ray), piece.points[0])
    except Incomplete as stop:
        stop.partial.setdefault("feasible points found", Generators(space, stack(*points)))
        raise
    directions = vector(list(rays)).reshape(len(rays), space.width)
    found = distinct(stack(*points)) if wide else stack(*points)
    confirm(given, found, check)
    return Generated(found, directions, stack(beyond[:0], *rays.values()))


def hull(
    formulation: Formulation, engine: Engine | None = None, most: int | None = None, effort: float = inf
) -> Descriptions:
    if not formulation.discrete and formulation.is_linear:
        return Descriptions(formulation.linear_part().system, None, engine)
    found = generators(formulation, most, effort, engine)
    return Descriptions(None, Cone(stack(found.points, found.rays), found.rays[:0]), engine)
