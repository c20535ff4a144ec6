"""The symmetries of a model that its rows show: permutations of the variables, which may also reverse their ranges.

In centred coordinates, 2 x - lower - upper for a variable that may be reversed, these are signed permutations. They are
orthogonal, so they move rows as they move points, and a row's part across the equations is a form that they respect.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from polyrlt.base.pace import paced
from polyrlt.base.progress import Task
from polyrlt.engines.linear import independent_rows, scaled_inverse
from polyrlt.engines.matrices import Matrix, approximate, magnitude, narrow, primitive, product, roomy, vector
from polyrlt.models.formulation import Formulation
from polyrlt.symmetry.discovery import graph_automorphisms
from polyrlt.symmetry.permutations import components, inverse
from polyrlt.symmetry.systems import Coloured, shape_of, variable_automorphisms, variable_graph

MOST_MOVES, STOCK = 1000, 200


class Moves(NamedTuple):
    """Signed permutations of homogeneous vectors, one in each row."""

    sources: Matrix
    signs: Matrix

    def of(self, vectors: Matrix) -> Matrix:
        """The images, along a new last axis but one."""
        return vectors[..., self.sources] * self.signs


def across(rows: Matrix, equations: Matrix) -> Matrix:
    """The rows, with equations added so that their coefficients are orthogonal to those of all equations."""
    equations = equations[independent_rows(equations[:, 1:])]
    if not len(equations) or not len(rows):
        return primitive(rows)
    gram = product(equations[:, 1:], equations[:, 1:].T)
    undo = scaled_inverse(gram)
    along = product(product(product(rows[:, 1:], equations[:, 1:].T), undo), equations)
    scale = int(product(undo[:1], gram)[0, 0])
    return primitive(narrow(roomy(rows, scale * magnitude(rows) + magnitude(along)) * scale - along))


def _relabelled(shapes: Sequence[Coloured], image: list[int]) -> Iterator[Coloured]:
    for kind, terms in paced(shapes, 10):
        yield kind, frozenset((tuple(sorted(image[j] for j in monomial)), c) for monomial, c in terms)


class RowGroup:
    """It acts on the literals: j is variable j in centred form, and n + j its negative. The objective plays no part.

    >>> from polyrlt.models.model import formulation_of
    >>> from polyrlt.problems import LinearOrdering, TravellingSalesman
    >>> RowGroup(formulation_of(LinearOrdering(5))).order, RowGroup(formulation_of(TravellingSalesman(6))).order
    (240, 720)
    """

    def __init__(self, formulation: Formulation) -> None:
        self.n = len(formulation.domains)
        self._random = np.random.default_rng(0)
        curved = [side for side in formulation.sides if not formulation.is_affine(side)]
        held = {name for side in curved for name in side.variables}
        reversible = [d.integer and d.is_bounded and name not in held for name, d in formulation.domains.items()]
        domains = list(formulation.domains.values())
        self._centres = vector([0, *(int(sum(d.interval)) if r else 0 for d, r in zip(domains, reversible))])
        self._kinds = [(d, 0 if r else sign) for sign in (1, -1) for d, r in zip(domains, reversible)]

        straight = [row.constraint for row in formulation.rows if formulation.is_affine(row.slack)]
        rows, equations = map(self.centred_rows, formulation.space.system(straight).cone())
        place = {name: j for j, name in enumerate(formulation.domains)}
        shapes = [
            *(self._shape("equation", row) for row in primitive(np.vstack([equations, -equations]))),
            *(self._shape("row", row) for row in across(rows, equations)),
            *(("product", shape_of(side, place)) for side in curved),
        ]
        with Task("finding symmetries"):
            self._settle(shapes)

    def _shape(self, kind: str, row: Matrix) -> Coloured:
        constant, *rest = row.tolist()
        terms = (((j if a > 0 else self.n + j,), abs(a)) for j, a in enumerate(rest) if a)
        return (kind, constant), frozenset(terms)

    def _settle(self, shapes: list[Coloured]) -> None:
        """A few short kinds of rows mostly determine the group, and keep its graph small."""
        alike: dict[Hashable, list[Coloured]] = defaultdict(list)
        for kind, terms in dict.fromkeys(shapes):
            alike[kind, tuple(sorted((len(m), c) for m, c in terms))].append((kind, terms))  # type: ignore[type-var]
        waiting = sorted(alike.values(), key=lambda part: len(part) * len(part[0][1]))
        pairs: list[Coloured] = [("pair", frozenset([((j,), 1), ((self.n + j,), 1)])) for j in range(self.n)]
        self._shapes, everything, count = pairs, set(shapes), 1
        while True:
            self._shapes += [shape for part in waiting[:count] for shape in part]
            waiting, count = waiting[count:], 2 * count
            self._found = variable_automorphisms(self._kinds, self._shapes)
            rest = [shape for part in waiting for shape in part]
            if all(everything.issuperset(_relabelled(rest, g.tolist())) for g in self._found.generators):
                self.order = self._found.order
                return

    def centred_points(self, points: Matrix) -> Matrix:
        wide = roomy(points, magnitude(points) * (2 + magnitude(self._centres)))
        return primitive(narrow(np.hstack([wide[:, :1], (2 * wide - wide[:, :1] * self._centres)[:, 1:]])))

    def centred_floats(self, point: Matrix) -> Matrix:
        return np.concatenate([[1], (2 * point - approximate(self._centres[None])[0])[1:]])

    def plain_points(self, points: Matrix) -> Matrix:
        wide = roomy(points, magnitude(points) * (2 + magnitude(self._centres)))
        return primitive(narrow(np.hstack([2 * wide[:, :1], (wide + wide[:, :1] * self._centres)[:, 1:]])))

    def centred_rows(self, rows: Matrix) -> Matrix:
        constants = 2 * rows[:, 0].astype(object) + product(rows, self._centres)
        return primitive(narrow(np.column_stack([constants, rows[:, 1:]])))

    def plain_rows(self, rows: Matrix) -> Matrix:
        constants = rows[:, 0].astype(object) - product(rows, self._centres)
        return primitive(narrow(np.column_stack([constants, 2 * rows[:, 1:].astype(object)])))

    def _signed(self, elements: Sequence[Matrix]) -> Moves:
        literals = np.array(elements, dtype=int)[:, : self.n]
        first = np.zeros((len(literals), 1), dtype=int)
        return Moves(np.hstack([first, 1 + literals % self.n]), 1 - 2 * np.hstack([first, literals // self.n]))

    @cached_property
    def _stock(self) -> Moves:
        return self._signed(list(islice(self._found.group().random_elements(), STOCK)))

    def random(self, count: int) -> Moves:
        """Products of two elements from a random stock."""
        (sources, signs), (first, second) = self._stock, self._random.integers(STOCK, size=(2, count))
        through = first[:, None], sources[second]
        return Moves(sources[through], signs[through] * signs[second])

    @cached_property
    def generators(self) -> Moves:
        return self._signed([np.arange(2 * self.n), *self._found.generators])

    @cached_property
    def moves(self) -> tuple[Moves, Moves]:
        """The identity and conjugates of the generators, such as all transpositions; and their inverses."""
        found = [np.arange(2 * self.n), *self._found.generators]
        seen, pairs = {g.tobytes() for g in found}, [(g, inverse(g)) for g in self._found.generators]
        for move in found:
            for image in (g[move[back]] for g, back in pairs):
                if len(found) < MOST_MOVES and image.tobytes() not in seen:
                    seen.add(image.tobytes())
                    found.append(image)
        return self._signed(found), self._signed(list(map(inverse, found)))

    @property
    def permutations(self) -> Matrix:
        """The moves that reverse no range, as permutations of the columns."""
        sources, signs = self.moves[0]
        return sources[(signs > 0).all(axis=1)]

    def mean(self, point: Matrix) -> Matrix:
        """Of the images of a vector of floats."""
        orbit = components(2 * self.n, self._found.generators)
        sums = np.bincount(orbit, np.concatenate([point[1:], -point[1:]]))
        return np.concatenate([point[:1], sums[orbit[: self.n]] / np.bincount(orbit)[orbit[: self.n]]])

    @cached_property
    def _graph(self) -> tuple[list[int], Matrix]:
        colours, edges, _ = variable_graph(self._kinds, self._shapes)
        return colours, np.array(edges, dtype=int).reshape(-1, 2)

    def orbit(self, row: Matrix) -> tuple[Hashable, int]:
        """A key that exactly the images of a centred row share, and their number."""
        constant, *rest = row.tolist()
        if self.order == 1:
            return (constant, *rest), 1
        values, (colours, edges) = [*rest, *(-a for a in rest)], self._graph
        marked = [(colour, values[k] if k < len(values) else 0) for k, colour in enumerate(colours)]
        palette = {mark: k for k, mark in enumerate(sorted(set(marked)))}
        found = graph_automorphisms([palette[mark] for mark in marked], edges, len(values), label=True)
        shapes = frozenset(_relabelled(self._shapes, inverse(found.labelling).tolist()))
        return (constant, tuple(marked[j] for j in found.labelling), shapes), self.order // found.order
