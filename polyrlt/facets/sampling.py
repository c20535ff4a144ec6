"""Some classes of the facets of a model whose points are too many to list.

The bounds and rows come first. Then floats look for points of the relaxation that no known facet cuts off, and propose
a facet for each. It counts once the exact search finds no point beyond it, and enough independent points on it.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import replace
from fractions import Fraction
from math import prod

import numpy as np

from polyrlt.algebra.numbers import simplest
from polyrlt.base.errors import Incomplete, InputError, LimitError, whole_number
from polyrlt.base.options import checked, overridden, settings
from polyrlt.base.progress import Task, pulse
from polyrlt.engines import audit
from polyrlt.engines.highs import FloatProgram
from polyrlt.engines.linear import echelon, kernel, modulo
from polyrlt.engines.matrices import Matrix, no_rows, stack
from polyrlt.facets.pool import SMALL, Pool, descended, unit, whole
from polyrlt.models.formulation import Formulation
from polyrlt.models.row_group import Moves, RowGroup, across
from polyrlt.polyhedra.normal_forms import sparse_facets
from polyrlt.polyhedra.rewriting import Rewriting
from polyrlt.rlt.hull_oracle import Searched, is_searchable
from polyrlt.symmetry.classes import Classes, FacetClass
from polyrlt.symmetry.permutations import components
from polyrlt.symmetry.representatives import by_simplicity

USUAL_COUNT = 10
PATIENCE = 40  # the search ends after this many objectives for each dimension, if none shows a new class
NODES = 500  # of the first proofs; each one that takes more is dropped, and the next get longer
ROUNDS, CUTS = 30, 30  # under one objective, and in each of those


class _Sampler:
    def __init__(self, formulation: Formulation) -> None:
        self.formulation, self.space = formulation, formulation.space
        self.group, self.exact = RowGroup(formulation), Searched(replace(formulation.with_finite_integers))
        self.exact.symmetries = self.group.permutations
        self.relaxed = formulation.linear_part().system.cone()
        self.pool = Pool(self.exact, self.group, self.group.centred_rows(self.relaxed.linear))
        self.frame = self.group.plain_points(self.pool.frame)
        self.equations = echelon(kernel(self.frame))
        self._curved = [side for side in formulation.sides if not formulation.is_affine(side)]
        self._whole = [self.space.columns[name] for name in formulation.discrete]
        self.exact.most_nodes = NODES
        self.classes: dict[Hashable, FacetClass] = {}
        self._no_facets: set[Hashable] = set()
        self.facets = no_rows(self.space.width)  # centred, one from each class
        self._forms = self.facets  # the same, as they are shown
        self.random = np.random.default_rng(0)

    def _confirm_feasible(self, points: Matrix) -> None:
        """The last check of points and rays, a column at a time."""
        formulation, whole = self.formulation, points[points[:, 0] != 0].tolist()
        columns = np.array([[simplest(Fraction(c, t)) if t > 1 else c for c in x] for t, *x in whole], dtype=object).T
        values = dict(zip(formulation.domains, columns))
        holds = [value in domain for name, domain in formulation.domains.items() for value in set(values[name])]
        for side in self._curved:
            terms = (prod((values[name] for name in monomial), start=c) for monomial, c in side.terms.items())
            holds.append(bool(np.all(sum(terms) >= 0)))
        holds.append(audit.values(self.relaxed.both_ways(), points).min(initial=0) >= 0)
        audit.require(all(holds), "a point does not satisfy the model")

    def _shown(self, rows: Matrix) -> Matrix:
        return sparse_facets(modulo(self.group.plain_rows(rows), self.equations), self.equations)

    def _simplified(self, row: Matrix, tight: Matrix) -> tuple[Matrix, Matrix]:
        """An image of a facet and its points, the simplest that a local search finds."""
        moves, form = self.group.moves[0], self.group.centred_rows(self._shown(row[None]))[0]
        while best := by_simplicity(self.group.plain_rows(images := moves.of(form)))[0]:
            form, tight = images[best], Moves(moves.sources[best], moves.signs[best]).of(tight)
            pulse()
        return form, tight

    def _enter(self, key: Hashable, size: int, row: Matrix, tight: Matrix, source: str = "") -> None:
        """A proved facet, after the last check."""
        form, tight = (row, tight) if source else self._simplified(row, tight)
        shown, points = self.group.plain_rows(form[None]), self.group.plain_points(tight)
        self._confirm_feasible(points)
        given = stack(points, self.frame)
        audit.Audit().extreme((shown, self.equations), (given, given[:0]), "a class's facet")
        audit.orbit_sizes([size], self.group.order)
        self.facets = stack(self.facets, across(row[None], self.pool.equations))
        self._forms = stack(self._forms, form)
        how = Rewriting(self.space, self.equations)
        self.classes[key] = FacetClass(
            self.space.constraint(shown[0]), size, None, (source,) * bool(source), _rewriting=how
        )

    def _orbit(self, row: Matrix) -> tuple[Hashable, int]:
        return self.group.orbit(across(row[None], self.pool.equations)[0])

    def _candidates(self) -> dict[str, Matrix]:
        """Valid rows by their label. Where equations define the products, those that linearize them count too."""
        lifted, width = self.exact.lifting.system.cone(), self.space.width
        linearized = modulo(*lifted) if lifted.width > width else lifted.rows[:0]
        return {
            "bound": self.space.system([row.constraint for row in self.formulation.bounds()]).cone().rows,
            "model row": self.relaxed.rows,
            "": linearized[~linearized[:, width:].any(axis=1), :width],
        }

    def _own(self, source: str, rows: Matrix) -> Iterator[None]:
        """The facets among some valid rows."""
        forms = across(rows, self.pool.equations)
        place = {tuple(form): i for i, form in enumerate(forms.tolist())}
        images = np.swapaxes(self.group.generators.of(forms), 0, 1).tolist()
        maps = [np.array([place.get(tuple(form), i) for i, form in enumerate(part)], dtype=int) for part in images]
        for i in np.unique(components(len(rows), maps)):
            key, size = self._orbit(rows[i])
            if forms[i, 1:].any() and key not in self.classes:
                try:
                    tight = self.pool.tight(rows[i], rows[:0])
                except LimitError:
                    continue
                if tight is not None:
                    self._enter(key, size, rows[i], tight, source)
                    yield None

    def _cut_for(self, target: Matrix, support: Matrix) -> Matrix | None:
        """A proved row on these columns that cuts off a point in floats. If it is a facet, its class is entered."""
        for row, tight in self.pool.rows_towards(target, support):
            key, size = self._orbit(row)
            if key in self.classes or key in self._no_facets:
                return row
            try:
                if not self.pool.is_valid(row):
                    continue
                if (frame := self.pool.tight(row, tight)) is None:
                    self._no_facets.add(key)
                else:
                    self._enter(key, size, row, frame)
                return row
            except LimitError:
                self.exact.most_nodes *= 1.25
                break
        return None

    def _scope(self, count: int) -> Matrix:
        """The columns of some discrete variables, and of the products among them."""
        columns, chosen = self.space.columns, np.zeros(self.space.width, dtype=bool)
        chosen[[0, *self.random.permutation(self._whole)[:count]]] = True
        for side in self._curved:
            if chosen[[columns[name] for monomial in side.terms if len(monomial) > 1 for name in monomial]].all():
                chosen[[columns[name] for name in side.variables]] = True
        return np.flatnonzero(chosen)

    def _objective(self, scope: Matrix) -> Matrix:
        """A sum of a few facets that overlap, where the relaxation tends to be weak; in a narrow scope, any."""
        random, width, (sources, signs) = self.random, self.space.width, self.group.moves[0]
        total = np.zeros(width)
        if len(scope) < width or not len(self._forms):
            total[scope] = random.choice([-1, 1], len(scope)) + random.normal(size=len(scope)) / 4
        else:
            for form in unit(self._forms[random.integers(len(self._forms), size=random.integers(1, 6))]):
                for k in random.integers(len(sources), size=int(width ** random.random())):
                    form = form[sources[k]] * signs[k]
                total += form
            noisy = total != 0 if random.random() < 0.5 else np.arange(width) < width ** random.random()
            total += random.integers(-2, 3, width) * noisy * random.random()
        # Elsewhere a feasible point is preferred, so that simple facets come up.
        near = unit(self.pool.known[random.integers(len(self.pool.known), size=1)])[0]
        return total + (random.normal(size=width) / 4 - near) / 1000

    def _cut(self, program: FloatProgram, scope: Matrix) -> Iterator[None]:
        """Optimise one objective, and cut off its optima by rows in the columns of the scope."""
        cost, width = np.zeros(len(program.columns), dtype=np.int64), self.space.width
        cost[: width - 1] = whole(self._objective(scope)[1:], 20)
        for _ in range(ROUNDS):
            pulse()
            if program.solve(cost) != "optimal":
                return
            point = np.array([1, *program.point()[: width - 1]])
            if np.abs(point - np.round(point))[self._whole].max(initial=0) < 1e-6:
                return
            target = self.group.centred_floats(point)
            cuts = descended(self.group, self.facets, target, 20 * len(self.facets))
            depths = unit(cuts) @ target
            if not len(cuts := cuts[np.argsort(depths)[: min(CUTS, (depths < -100 * SMALL).sum())]]):
                count = len(self.classes)
                if (cut := self._cut_for(target, scope)) is None:
                    return
                cuts = cut[None]
                yield from [None] * (len(self.classes) - count)
            program.add_rows(unit(self.group.plain_rows(cuts)))

    def steps(self) -> Iterator[None]:
        """One for each class."""
        if (dimension := self.pool.dimension) < 1:
            return
        self._confirm_feasible(self.frame)
        for source, rows in self._candidates().items():
            yield from self._own(source, self.group.centred_rows(rows))
        program, tries, last = FloatProgram(self.exact.lifting.system, even=False), 0, 0
        while self._whole and (tries := tries + 1) <= last + PATIENCE * dimension:
            if program.added > 10 * CUTS:
                program.drop_rows(np.arange(program.added))
            # Facets in few factors mostly stay facets, and their proofs are short.
            is_narrow = self._curved and (tries <= last + 2 * dimension or tries % 2)
            count = int(self.random.integers(2, 2 + (tries + 3).bit_length()))
            for _ in self._cut(program, self._scope(count) if is_narrow else np.arange(self.space.width)):
                last = tries
                yield None

    def result(self) -> Classes:
        items = list(self.classes.values())
        rows = stack(self.facets[:0], *(self.space.row(item.facet.slack) for item in items))
        ordered = tuple(items[i] for i in by_simplicity(rows))
        return Classes(self.space.variables, self.pool.dimension, self.group.order, ordered, complete=False)


def some_classes(formulation: Formulation, count: int | None, time_limit: float | None) -> Classes:
    limit = time_limit if checked("time_limit", time_limit) else settings.time_limit
    if count is not None:
        whole_number(count, "the number of classes", least=1)
    elif limit is None:
        count = USUAL_COUNT
    with overridden(time_limit=limit), Task("classes of facets") as task:
        if not is_searchable(formulation):
            raise InputError(
                "facets are found without the points only if each product is of binary variables and at most "
                "one other, bounded variable, and if the integers in a model with products are bounded"
            )
        sampler = _Sampler(formulation)
        try:
            for _ in sampler.steps():
                if len(sampler.classes) == count:
                    break
                task.step()
        except Incomplete:
            pass
        with overridden(time_limit=None):
            return sampler.result()
