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
from polyrlt.engines.matrices import Matrix, blocks, magnitude, product, roomy
from polyrlt.symmetry.bliss import Graph
from polyrlt.symmetry.permutations import PermutationGroup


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


def _invariant(rows: Matrix, prime: int) -> Matrix | None:
    a, d = (rows % prime).astype(np.int64), rows.shape[1]
    try:
        gram = nmod_mat(d, d, (product(a.T, a) % prime).ravel().tolist(), prime).inv()
    except ZeroDivisionError:
        return None
    left = product(a, np.array([int(entry) for entry in gram.entries()]).reshape(d, d)) % prime
    reserve(12 * len(a) ** 2, "finding the symmetry group")
    values = np.empty((len(a), len(a)), dtype=np.int32)
    for part in blocks(len(a), len(a)):
        values[part] = product(left[part], a.T) % prime
        pulse()
    return values


def _spanning(rows: Matrix, colours: Matrix) -> Matrix:
    """Marks the smallest colour classes that together span the space. Their values in Q determine all others."""
    keys = np.bincount(colours)[colours] * len(rows) + colours
    order = np.argsort(keys)
    return keys <= keys[order[independent_rows(rows[order])]].max()


def _graphs(rows: Matrix, values: Matrix, kinds: Matrix) -> Iterator[tuple[list[int], Matrix]]:
    """Graphs on ever more of the values, rarest first; the last encodes all that matter."""
    m = len(values)
    signature = [
        kinds,
        values.diagonal(),
        np.concatenate([(values[p].astype(int) ** 2 % 999_983).sum(axis=1) for p in blocks(m, m)]),
    ]
    colours = np.unique(np.column_stack(signature), axis=0, return_inverse=True)[1].ravel()
    if colours.max() == m - 1:
        yield colours.tolist(), np.zeros((0, 2), dtype=int)
        return
    if m <= 500:
        _, ranks, counts = np.unique(values, return_inverse=True, return_counts=True)
        values = ranks.reshape(m, m)
    else:
        counts = np.zeros(2**20, dtype=np.int64)
        for part in blocks(m, m):
            counts += np.bincount(values[part].ravel(), minlength=2**20)
    rarest = np.flatnonzero(counts)[np.argsort(counts[counts > 0], kind="stable")][:-1]
    for degree, layers in ((20, 2), (160, 3), (m, len(rarest).bit_length())):
        chosen = rarest[: np.searchsorted(np.cumsum(counts[rarest]), degree * m) + 1]
        code = np.zeros(len(counts), dtype=np.int32)
        code[chosen] = 1 + np.arange(len(chosen)) % max(1, 2**layers - 1)
        coded = code[values]
        if degree == m:
            idle = ~_spanning(rows, colours)
            coded[np.ix_(idle, idle)] = 0
        i, j = np.nonzero(np.triu(coded, 1))
        reserve(100 * len(i) * layers, "finding the symmetry group")
        pairs, bits = np.column_stack([i, j]), code[values[i, j]]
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


def linear_automorphisms(rows: Matrix, kinds: Matrix | None = None, label: bool = False) -> Automorphisms:
    """The linear maps that permute distinct spanning rows and keep their `kinds`."""
    kinds = np.zeros(len(rows), dtype=int) if kinds is None else kinds
    is_linear = LinearTest(rows)
    for prime in (p for p in range(2**20 - 1, 2, -2) if fmpz(p).is_prime()):
        values = _invariant(rows, prime)
        for colours, edges in () if values is None else _graphs(rows, values, kinds):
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
