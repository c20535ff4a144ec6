"""Finding symmetries as automorphisms of a coloured graph, with igraph.

A permutation of the rows of A is linear exactly if it keeps Q = A (A'A)^-1 A' (Bremner, Dutour Sikiric and
Schuermann). A graph made from part of Q, modulo a prime, can only have more automorphisms; so once its
generators are all confirmed in exact arithmetic, the two groups are the same.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpz, nmod_mat

from polyrlt.base.progress import pulse, reserve
from polyrlt.engines.linear import independent_rows, scaled_inverse
from polyrlt.engines.matrices import EXACT_IN_FLOAT, Matrix, blocks, magnitude, product, roomy
from polyrlt.symmetry.bliss import Graph
from polyrlt.symmetry.permutations import PermutationGroup

HELD = 500  # points, up to which Q is kept whole


class Automorphisms(NamedTuple):
    generators: list[Matrix]
    order: int
    labelling: Matrix  # the points in an order that isomorphic inputs share

    def group(self, probes: Matrix | None = None) -> PermutationGroup:
        return PermutationGroup.generated(self.generators, len(self.labelling), self.order, probes)


def graph_automorphisms(colours: Sequence[int], edges: Matrix, count: int, label: bool = False) -> Automorphisms:
    """The action on the first `count` nodes, which must determine the rest."""
    graph = Graph(len(colours), edges.tolist())
    generators = [np.array(g[:count]) for g in graph.generators(colours)]
    order = graph.order(colours) if generators else 1
    position = graph.labelling(colours) if label else range(len(colours))
    return Automorphisms(generators, order, np.array([node for node in position if node < count]))


class _Invariant:
    """Q modulo a prime. A large one is computed a few rows at a time, whenever it is read, and never held."""

    def __init__(self, rows: Matrix, prime: int) -> None:
        """Raises ZeroDivisionError if the prime will not do."""
        self._prime, self._right, d = prime, (rows % prime).astype(np.int64), rows.shape[1]
        gram = nmod_mat(d, d, (product(self._right.T, self._right) % prime).ravel().tolist(), prime).inv()
        self._left = product(self._right, np.array([int(entry) for entry in gram.entries()]).reshape(d, d)) % prime
        self.diagonal = (self._left * self._right % prime).sum(axis=1) % prime
        if d * prime**2 < EXACT_IN_FLOAT:
            self._left, self._right = self._left.astype(float), self._right.astype(float)
        self.whole = self._block(slice(None), 0) if len(rows) <= HELD else None

    def _block(self, part: slice, first: int) -> Matrix:
        values = (self._left[part] @ self._right[first:].T).astype(np.int64, copy=False)
        values -= values // self._prime * self._prime  # NumPy's remainder is slower
        return values

    def parts(self, upper: bool = False) -> Iterator[tuple[int, Matrix]]:
        """Blocks of rows, with the number of the first; if `upper`, without the columns before that."""
        for part in blocks(len(self._left), len(self._left), HELD**2):
            yield part.start, self._block(part, part.start * upper) if self.whole is None else self.whole
            pulse()


def _spanning(rows: Matrix, colours: Matrix) -> Matrix:
    """Marks the smallest colour classes that together span the space. Their values in Q determine all others."""
    keys = np.bincount(colours)[colours] * len(rows) + colours
    order = np.argsort(keys)
    return keys <= keys[order[independent_rows(rows[order])]].max()


def _graphs(rows: Matrix, invariant: _Invariant, kinds: Matrix) -> Iterator[tuple[list[int], Matrix]]:
    """Graphs on ever more of the values, rarest first; the last encodes all that matter."""
    m, sums = len(rows), []
    if invariant.whole is not None:
        known, ranks, counts = np.unique(invariant.whole, return_inverse=True, return_counts=True)
        sums.append((known**2 % 999_983)[ranks.reshape(m, m)].sum(axis=1))
    else:
        counts, squares = np.zeros(2**20, dtype=np.int64), np.arange(2**20) ** 2 % 999_983
        for _, values in invariant.parts():
            sums.append(squares.take(values).sum(axis=1))
            np.add.at(counts, values.ravel(), 1)
    signature = np.column_stack([kinds, invariant.diagonal, np.concatenate(sums)])
    colours = np.unique(signature, axis=0, return_inverse=True)[1].ravel()
    if colours.max() == m - 1:
        yield colours.tolist(), np.zeros((0, 2), dtype=int)
        return
    rarest = np.flatnonzero(counts)[np.argsort(counts[counts > 0], kind="stable")][:-1]
    for degree, layers in ((20, 2), (160, 3), (m, len(rarest).bit_length())):
        chosen = rarest[: np.searchsorted(np.cumsum(counts[rarest]), degree * m) + 1]
        code = np.zeros(len(counts), dtype=np.int32)
        code[chosen] = 1 + np.arange(len(chosen)) % max(1, 2**layers - 1)
        idle = ~_spanning(rows, colours) if degree == m else np.zeros(m, dtype=bool)
        found, total = [], 0
        for first, values in invariant.parts(upper=True):
            coded = code.take(values if invariant.whole is None else ranks.reshape(m, m))
            i, j = np.divmod(np.flatnonzero(coded != 0), coded.shape[1])
            found.append(
                np.column_stack([i + first, j + first, coded[i, j]])[(i < j) & ~(idle[i + first] & idle[j + first])]
            )
            reserve(100 * (total := total + len(found[-1])) * layers, "finding the symmetry group")
        pairs, bits = (links := np.concatenate(found))[:, :2], links[:, 2]
        # Each bit of a value's code has its own copy of the points.
        edges = [pairs[bits >> k & 1 == 1] + k * m for k in range(layers)]
        edges += [np.column_stack([np.arange(m), np.arange(m) + k * m]) for k in range(1, layers)]
        yield [c + k * m for k in range(max(layers, 1)) for c in colours.tolist()], np.concatenate([pairs[:0], *edges])


class LinearTest:
    """Tells whether a permutation of spanning rows comes from a linear map."""

    def __init__(self, rows: Matrix) -> None:
        self.rows, self.basis = rows, independent_rows(rows)
        self.inverse = scaled_inverse(rows[self.basis])
        self.scale = int(product(rows[self.basis[:1]], self.inverse)[0, 0])
        self.coordinates = product(rows, self.inverse)

    def __call__(self, permutation: Matrix) -> bool:
        moved = self.rows[permutation]
        scaled = roomy(moved, magnitude(moved) * self.scale) * self.scale
        return bool((product(self.coordinates, moved[self.basis]) == scaled).all())


def _from_rarest(rows: Matrix, kinds: Matrix, diagonal: Matrix) -> Automorphisms | None:
    """The group of a few colour classes that span, if its maps keep all rows. Q is then never read.

    It contains the group of all rows. The class of a row that some map loses is added, which makes it smaller.
    """
    colours = np.unique(np.column_stack([kinds, diagonal]), axis=0, return_inverse=True)[1].ravel()
    order = np.lexsort((colours, np.bincount(colours)[colours]))
    taken = colours[order[independent_rows(rows[order])]].tolist()
    while 4 * len(few := np.flatnonzero(np.isin(colours, taken))) <= len(rows):
        found, frame, generators = linear_automorphisms(rows[few], colours[few]), LinearTest(rows[few]), []
        coordinates = product(rows, frame.inverse)
        places = {tuple(row): i for i, row in enumerate(product(coordinates, rows[few[frame.basis]]).tolist())}
        for g in found.generators:
            images = product(coordinates, rows[few[g[frame.basis]]]).tolist()
            generators.append(moved := np.array([places.get(tuple(row), -1) for row in images]))
            pulse()
            if (lost := (moved < 0) | (colours[moved] != colours)).any():
                taken.append(colours[order[lost[order].argmax()]])
                break
        else:
            return Automorphisms(generators, found.order, np.arange(len(rows)))
    return None


def linear_automorphisms(rows: Matrix, kinds: Matrix | None = None, label: bool = False) -> Automorphisms:
    """The linear maps that permute distinct spanning rows and keep their `kinds`."""
    kinds = np.zeros(len(rows), dtype=int) if kinds is None else kinds
    is_linear = LinearTest(rows)
    for prime in (p for p in range(2**20 - 1, 2, -2) if fmpz(p).is_prime()):
        try:
            invariant = _Invariant(rows, prime)
        except ZeroDivisionError:
            continue
        if len(rows) > HELD and not label and (found := _from_rarest(rows, kinds, invariant.diagonal)):
            return found
        for colours, edges in _graphs(rows, invariant, kinds):
            found = graph_automorphisms(colours, edges, len(rows), label)
            if all(map(is_linear, found.generators)):
                return found
    raise AssertionError("every prime below 2^20 confuses two values")


def _coordinate_graph(rows: Matrix) -> tuple[list[int], Matrix, list[list[int]]]:
    """A node for each row, then each set of equal columns, then each nonzero value in those."""
    copies: dict[tuple[int, ...], list[int]] = {}
    for j, column in enumerate(rows[:, 1:].T.tolist(), 1):
        copies.setdefault(tuple(column), []).append(j)
    colours = [(0, lead) for lead in rows[:, 0].tolist()] + [(1, len(equal)) for equal in copies.values()]
    edges = []
    for j, entries in enumerate(copies):
        nodes = {value: len(colours) + k for k, value in enumerate(sorted(set(entries) - {0}))}
        colours += [(2, value) for value in nodes]
        edges += [(len(rows) + j, node) for node in nodes.values()]
        edges += [(i, nodes[value]) for i, value in enumerate(entries) if value]
    palette = {colour: k for k, colour in enumerate(sorted(set(colours)))}
    return [palette[colour] for colour in colours], np.array(edges, dtype=int).reshape(-1, 2), list(copies.values())


def coordinate_automorphisms(rows: Matrix) -> Automorphisms:
    """How the permutations of columns 1, 2, ... that keep a set of distinct rows act on those rows."""
    return graph_automorphisms(*_coordinate_graph(rows)[:2], len(rows))


def column_automorphisms(rows: Matrix) -> list[Matrix]:
    """Generators of the same group, as permutations of the columns."""
    colours, edges, copies = _coordinate_graph(rows)
    generators = []
    for g in graph_automorphisms(colours, edges, len(rows) + len(copies)).generators:
        generators.append(np.arange(rows.shape[1]))
        for equal, image in zip(copies, g[len(rows) :] - len(rows)):
            generators[-1][equal] = copies[image]
    return generators
