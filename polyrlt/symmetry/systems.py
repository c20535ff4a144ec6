"""Permutations of variables that map a set of polynomials to itself (Costa, section 3.2.2)."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence

import numpy as np

from polyrlt.algebra.numbers import coprime
from polyrlt.algebra.polynomial import Polynomial
from polyrlt.engines.matrices import Matrix
from polyrlt.engines.sparse import System
from polyrlt.symmetry.discovery import Automorphisms, graph_automorphisms

Shape = frozenset[tuple[tuple[int, ...], Hashable]]  # (monomial, coefficient) pairs
Coloured = tuple[Hashable, Shape]  # with a kind
WORTH_ENTRIES = 4000  # in smaller systems, the LPs that symmetry saves cost less than loading igraph


def shape_of(polynomial: Polynomial, place: Mapping[str, int]) -> Shape:
    """The polynomial in numbered variables, up to a positive multiple."""
    terms = polynomial.terms
    return frozenset(zip((tuple(sorted(map(place.__getitem__, m))) for m in terms), coprime(terms.values())))


def variable_graph(
    kinds: Sequence[Hashable], polynomials: Iterable[Coloured]
) -> tuple[list[int], list[tuple[int, int]], list[int]]:
    """The colours, the edges, and the node of each polynomial. The first nodes are the variables."""
    colours: list[Hashable] = [("variable", kind) for kind in kinds]
    nodes: dict[Hashable, int] = {}
    edges: list[tuple[int, int]] = []

    def node(key: Hashable, colour: Hashable, below: Iterable[int]) -> int:
        if key not in nodes:
            nodes[key] = len(colours)
            colours.append(colour)
            edges.extend((nodes[key], child) for child in below)
        return nodes[key]

    tops = []
    for kind, terms in polynomials:
        term_nodes = []
        for monomial, c in terms:
            powers = [j if k == 1 else node(("power", j, k), ("power", k), [j]) for j, k in Counter(monomial).items()]
            term_nodes.append(node(("term", monomial, c), ("term", c), powers))
        tops.append(node(("row", kind, terms), ("row", kind), term_nodes))
    palette = {colour: k for k, colour in enumerate(dict.fromkeys(colours))}
    return [palette[c] for c in colours], edges, tops


def variable_automorphisms(kinds: Sequence[Hashable], polynomials: Iterable[Coloured]) -> Automorphisms:
    """Variables are numbered, and only those of one kind may trade places; so may the polynomials."""
    colours, edges, _ = variable_graph(kinds, polynomials)
    return graph_automorphisms(colours, np.array(edges, dtype=int).reshape(-1, 2), len(kinds))


def shadow_symmetries(system: System, columns: Sequence[int], worth: int = WORTH_ENTRIES) -> list[Matrix]:
    """Permutations of the kept `columns`, as positions among them, that extend to symmetries of the system."""
    if len(system.entries) < worth:
        return []
    rows = list(map(system.row, range(len(system))))
    profiles: dict[int, list[tuple[int, int]]] = {j: [] for j in columns[1:]}
    for js, entries in rows:
        for j, entry in zip(js, entries):
            profiles.get(j, []).append((abs(entry), len(js)))
    if len({tuple(sorted(profile)) for profile in profiles.values()}) == len(profiles):
        return []
    position = {j: k for k, j in enumerate(columns)}
    polynomials = (
        (flag, frozenset(((j,), sign * entry) for j, entry in zip(*row)))
        for row, flag in zip(rows, system.is_equation.tolist())
        for sign in ((1, -1) if flag else (1,))
    )
    found = variable_automorphisms([(j == 0, j in position) for j in range(system.width)], polynomials)
    return [np.array([position[g[j]] for j in columns]) for g in found.generators]
