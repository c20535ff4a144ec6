"""Inequalities on edge variables as weighted graphs, laid out on a sheet before any library draws them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations
from math import ceil, pi
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polyrlt.algebra.indices import Index, Indexing, Kind, in_order
from polyrlt.algebra.notation import counted
from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.parse import as_constraints
from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.base.errors import InputError, LimitError, excerpt
from polyrlt.base.pace import paced
from polyrlt.polyhedra.lists import Facets
from polyrlt.symmetry.classes import Classes, FacetClass, variables_of

Graphed = Constraint | str | FacetClass
Floats = NDArray[np.float64]

MOST_GRAPHS, MOST_EDGES = 60, 500
SOME_GRAPHS = 24  # the classes of a sheet share so many for their different forms
FEW_NODES = 12  # up to so many, nodes outside the support are shown too, and the order is searched for few crossings
NODE = 0.15  # the radius of a node, where that of a small graph is 1
CELL = (3.5, 3.9)  # the room of a small graph


class Node(NamedTuple):
    label: str
    at: Floats
    weight: Polynomial  # its terms in the inequality
    weight_at: Floats
    used: bool


class Edge(NamedTuple):
    """`path` has points along it, from the rim of one node to that of the other."""

    name: str
    coefficient: Rational
    directed: bool
    path: Floats
    weight: Polynomial | None  # what is written on it; nothing for 1 and -1, which the line tells
    weight_at: Floats


class Graph(NamedTuple):
    """`rest` has the right side, and the terms that belong to no node or edge."""

    caption: str
    centre: Floats
    nodes: list[Node]
    edges: list[Edge]
    rest: Constraint


@dataclass(frozen=True)
class Sheet:
    graphs: list[Graph]
    radius: float  # of the circle that each graph's nodes stand on
    room: Floats  # the width and the height that each takes
    title: str


def is_graphed(subject: object) -> bool:
    """Whether it is an inequality, a class, or a collection that starts with one."""
    if isinstance(subject, Graphed | Facets | Classes):
        return True
    items = subject.values() if isinstance(subject, Mapping) else subject if isinstance(subject, Sequence) else ()
    return isinstance(next(iter(items), None), Graphed)


def _looks(item: FacetClass, most: int) -> list[tuple[str, Constraint]]:
    """Facets of a class that look different, each with how many look so, and its families."""
    size = counted(item.size, "facet")
    if len(item.forms) <= 1:
        covered = f"; {item.covered:,} covered" if 0 < (item.covered or 0) < item.size else ""
        return [(", ".join([size, *item.families]) + covered, item.facet)]
    return [(", ".join([f"{form.size or 'some'} of {size}", *form.families]), form.facet) for form in item.forms[:most]]


def _captioned(subject: object) -> tuple[list[tuple[str, Constraint]], list[str]]:
    """The inequalities, and all variables that are known to go with them."""
    items = [subject] if isinstance(subject, Graphed) else subject
    assert isinstance(items, Mapping | Sequence)
    if len(items) > MOST_GRAPHS:
        raise LimitError(f"a sheet holds {MOST_GRAPHS} graphs, not {len(items):,}: draw the classes, or a slice")
    variables = list(subject.variables if isinstance(subject, Classes) else ())
    variables += subject.space.variables if isinstance(subject, Facets) else ()
    found = []
    for key, item in items.items() if isinstance(items, Mapping) else enumerate(items, 1):
        if not isinstance(item, Graphed):
            raise InputError(f"cannot draw {excerpt(item)} among inequalities; `lines` adds them to a set's picture")
        caption = str(key) if isinstance(subject, Mapping) else ""
        if isinstance(item, FacetClass):
            lead = f"class {key}: " if isinstance(subject, Classes) else caption and f"{caption}: "
            found += [(lead + words, facet) for words, facet in _looks(item, max(1, SOME_GRAPHS // len(items)))]
            variables += variables_of(item)
        else:
            found += [(caption, c) for c in as_constraints(item)]
    if not found:
        raise InputError("there is no inequality to draw")
    return found, list(dict.fromkeys([*variables, *(name for _, c in found for name in c.variables)]))


def _around(nodes: list[Index], pairs: Iterable[tuple[Index, ...]]) -> list[Index]:
    """An order on the circle with few crossings, and then short edges."""
    ends = np.array(sorted({tuple(sorted(map(nodes.index, pair))) for pair in pairs}), dtype=int).reshape(-1, 2)

    def cost(order: list[int]) -> tuple[int, int]:
        a, b = np.sort(np.argsort(order)[ends], axis=1).T
        crossings = (a[:, None] < a) & (a < b[:, None]) & (b[:, None] < b)
        return int(crossings.sum()), int(np.minimum(b - a, len(nodes) - b + a).sum())

    def moved(order: list[int], i: int, j: int) -> list[int]:
        others = order[:i] + order[i + 1 :]
        return [*others[:j], order[i], *others[j:]]

    order = list(range(len(nodes)))
    while 3 < len(nodes) <= FEW_NODES:
        best = min((moved(order, i, j) for i, j in paced(permutations(range(len(nodes)), 2), 8)), key=cost)
        if cost(best) >= cost(order):
            break
        order = best
    return [nodes[k] for k in order[order.index(0) :] + order[: order.index(0)]] if nodes else []


def _places(nodes: list[Index], pairs: list[tuple[Index, ...]], radius: float) -> dict[Index, Floats]:
    """On a circle; two index sets face each other on its halves."""
    sides = [[node for node in nodes if node.axis == axis] for axis in sorted({node.axis for node in nodes})]
    if len(sides) == 2:
        angles = {
            node: pi / 2 + sign * pi * (k + 1) / (len(side) + 1)
            for side, sign in zip(sides, (1, -1))
            for k, node in enumerate(side)
        }
    else:
        angles = {node: pi / 2 - 2 * pi * k / len(nodes) for k, node in enumerate(_around(nodes, pairs))}
    return {node: radius * np.array([np.cos(angle), np.sin(angle)]) for node, angle in angles.items()}


def _curve(a: Floats, b: Floats, bend: float) -> Floats:
    t = np.linspace(0, 1, 121)[:, None]
    aside = (b - a)[::-1] * (1, -1) / np.linalg.norm(b - a)
    points = a + t * (b - a) + 4 * t * (1 - t) * bend * aside
    return points[np.minimum(*(np.linalg.norm(points - end, axis=1) for end in (a, b))) >= NODE]


def _clear_spot(path: Floats, others: Floats, labels: Sequence[Floats]) -> Floats:
    """The point near the middle of a path that is clear of the other paths and of the labels."""
    t = np.linspace(0.18, 0.82, 17)
    spots = path[(t * len(path)).astype(int)]

    def room(points: Floats, enough: float) -> Floats:
        return np.linalg.norm(spots[:, None] - points.reshape(-1, 2), axis=2).min(axis=1, initial=enough)

    return spots[np.argmax(room(others, 0.16) + 2 * room(np.array(labels), 0.3) - 0.05 * abs(t - 0.5))]


def _graph(inequality: Constraint, indexing: Indexing, arcs: set[Kind], radius: float) -> Graph:
    at_node: dict[Index, Polynomial] = defaultdict(Polynomial)
    on_edge: dict[str, Rational] = {}
    rest = Polynomial()
    for monomial, c in inequality.body.terms.items():
        own = indexing.of[monomial[0]][1] if len(monomial) == 1 else ()
        if len(own) == 1:
            at_node[own[0]] += Polynomial({monomial: c})
        elif len(own) == 2:
            on_edge[monomial[0]] = c
        else:
            rest += Polynomial({monomial: c})
    if len(on_edge) > MOST_EDGES:
        raise LimitError(f"a graph is drawn with up to {MOST_EDGES} edges, not {len(on_edge):,}; try in_sums")
    ends = {name: indexing.of[name][1] for name in on_edge}
    used = {*at_node, *(end for pair in ends.values() for end in pair)}
    shown = [index for index in indexing.indices if index in used or len(indexing.indices) <= FEW_NODES]
    place = _places(shown, list(ends.values()), radius)

    parallel: dict[tuple[Index, ...], list[str]] = defaultdict(list)
    for name, pair in ends.items():
        parallel[tuple(sorted(pair))].append(name)
    paths = {
        name: _curve(place[a], place[b], 0.24 * (k - (len(names) - 1) / 2))[:: 1 if ends[name] == (a, b) else -1]
        for (a, b), names in parallel.items()
        for k, name in enumerate(names)
    }
    several = len({kind.stem for kind in indexing.kinds if len(kind.axes) == 2}) > 1
    edges, labels = [], list[Floats]()
    for name, c in paced(on_edge.items(), len(on_edge)):
        kind, spot = indexing.of[name][0], paths[name][len(paths[name]) // 2]
        weight = Polynomial({(kind.stem,): c}) if several else Polynomial.of(c) if abs(c) != 1 else None
        if weight is not None:
            others = np.vstack([np.empty((0, 2)), *(path[::3] for other, path in paths.items() if other != name)])
            labels.append(spot := _clear_spot(paths[name], others, labels))
        edges.append(Edge(name, c, kind in arcs, paths[name], weight, spot))
    nodes = [Node(i.label, at, at_node[i], at * (1 + 1.3 * NODE / radius), i in used) for i, at in place.items()]
    return Graph("", np.zeros(2), nodes, edges, Constraint(rest, inequality.sense))


def _arcs(indexing: Indexing) -> set[Kind]:
    """The kinds whose pairs are ordered, or whose numbers rise in some variables and fall in others."""
    rises: dict[Kind, set[bool]] = defaultdict(set)
    for kind, own in indexing.of.values():
        if len(own) == 2 and all(index.label.isdecimal() for index in own):
            rises[kind].add(list(own) == in_order(own))
    return {k for k in indexing.kinds if len(set(k.axes)) == 1 and (not k.unordered or len(rises[k]) == 2)}


def sheet_of(subject: object, directed: bool | None = None, title: str = "") -> Sheet:
    """Each graph has coordinates about its own `centre`."""
    inequalities, variables = _captioned(subject)
    indexing = Indexing(variables)
    if directed or not indexing.has_diagonal:  # else the variables are a matrix, and the graph joins rows to columns
        indexing = Indexing(variables, one_set=True)
    if not any(len(kind.axes) == 2 for kind in indexing.kinds):
        raise InputError(
            "an inequality is drawn as a graph, which needs variables on pairs such as x1_2; "
            "for the set that it describes, draw Polyhedron(...)"
        )
    arcs = _arcs(indexing) if directed is None else set(indexing.kinds if directed else ())
    if isinstance(subject, Classes) and not subject.complete:
        title = f"{title} (INCOMPLETE)".strip()
    supports = ({index for name in c.variables for index in indexing.of[name][1]} for _, c in inequalities)
    most = max(len(indexing.indices) * (len(indexing.indices) <= FEW_NODES), *map(len, supports))
    radius = max(1, most / 8)
    rows = ceil(len(inequalities) / (4 if len(inequalities) <= 20 else 6))
    columns = ceil(len(inequalities) / rows)
    room = np.array(CELL) + 2 * (radius - 1)
    graphs = [
        _graph(c, indexing, arcs, radius)._replace(caption=caption, centre=room * (k % columns, -(k // columns)))
        for k, (caption, c) in enumerate(inequalities)
    ]
    return Sheet(graphs, radius, room, title)
