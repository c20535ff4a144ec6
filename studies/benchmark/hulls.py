"""Facets of point sets, without symmetry."""

import sys
from random import Random
from statistics import geometric_mean, median

import polyrlt as pr
from polyrlt.algebra.table import Table
from polyrlt.problems import BooleanQuadric, Cut, GubKnapsack, Knapsack, LinearOrdering, StableSet, TravellingSalesman

from .peers import homogeneous, installed, lrs, normaliz, ours, ppl, pycddlib, require_agreement
from .timing import best_of, timed


def gub(weights, side):
    return GubKnapsack(weights, side, [range(k, k + 3) for k in range(1, len(weights), 3)])


def graph(nodes, edges, seed):
    return Random(seed).sample(pr.subsets(nodes, 2, 2), edges)


def shuffled(model, seed):
    """With the coordinates in another order, which changes the order of insertion."""
    order = Random(seed).sample(range(len(model.variables)), len(model.variables))
    return [[point[j] for j in order] for point in model.points()]


K5, K6 = Knapsack([3, 5, 7, 8, 11], 17), Knapsack([3, 5, 7, 8, 11, 13], 23)
STANDARD = {
    "gub15": lambda: gub([2, 5, 9, 3, 7, 11, 4, 6, 13, 1, 8, 10, 5, 12, 14], 31).points(),
    "knap12": lambda: Knapsack([3, 5, 7, 8, 11, 13, 14, 17, 19, 22, 25, 29], 70).points(),
    "tsp7": lambda: TravellingSalesman(7).points(),
    "lop6": lambda: LinearOrdering(6).points(),
    "bqp6": lambda: BooleanQuadric(6).points(),
}
HELD_OUT = {
    "knap12b": lambda: Knapsack([21, 4, 17, 9, 26, 6, 12, 30, 15, 7, 19, 11], 74).points(),
    "gub15b": lambda: gub([7, 2, 12, 9, 4, 1, 13, 6, 8, 3, 14, 10, 5, 11, 2], 30).points(),
    "knap12c": lambda: Knapsack([14, 27, 5, 20, 9, 31, 16, 3, 23, 11, 18, 8], 77).points(),
    "gub15c": lambda: gub([11, 3, 6, 15, 1, 9, 4, 13, 7, 10, 2, 14, 8, 12, 5], 34).points(),
    "tsp7 shuffled": lambda: shuffled(TravellingSalesman(7), 1),
    "cut8 sparse": lambda: Cut(graph(8, 21, 5)).points(),
    "stable17": lambda: StableSet(graph(17, 45, 3)).points(),
    "cyclic 28 in 10": lambda: [[t**k for k in range(1, 11)] for t in range(28)],
    "cyclic 40 in 8, wide": lambda: [[(t**3) ** k for k in range(1, 9)] for t in range(40)],
    "k5 level 2 vertices": lambda: K5.rlt(2).project().vertices,
    "k6 level 1 vertices": lambda: K6.rlt(1).project().vertices,
}
WARM_UP = homogeneous([[t**k for k in range(1, 5)] for t in (0, 1, 2, 3, 4, 5, 6, 10**9, 10**10)])  # int64, then big
SMALL = homogeneous(BooleanQuadric(4).points())


def facets(chosen, quick):
    """A peer is stopped once it is behind the best peer so far, or after 200 s (with `quick`, 10 times our time)."""
    peers, table, ratios = installed(normaliz, ppl, pycddlib, lrs), [], {}
    for name, make in chosen(STANDARD | HELD_OUT):
        rows = homogeneous(make())
        seconds, megabytes, mine = best_of(ours, WARM_UP, rows)
        limit, cells, finished = 10 * seconds if quick else 200, [], False
        for peer in peers:
            if run := timed(peer, SMALL[:12], rows, limit=limit):
                require_agreement(name, peer, rows, mine, run[2])
                limit, finished = min(limit, run[0]), True
            cells.append(f"{run[0]:.2f}" if run else f">{limit:.2f}")
        ratios[name] = limit / seconds
        ratio = f"{'' if finished else '>'}{ratios[name]:.1f}" if peers else None
        table.append([name, len(rows), len(mine), f"{seconds:.3f}", *cells, ratio, round(megabytes)])
        print(*table[-1], sep="  ", file=sys.stderr)  # the whole table takes half an hour
    means = [
        (title, [ratios[name] for name in names if name in ratios])
        for title, names in (("standard", STANDARD), ("held-out", HELD_OUT))
    ]
    notes = [f"Geometric mean, {title}: {geometric_mean(values):.1f}" for title, values in means if values and peers]
    return Table(
        ["instance", "points", "facets", "polyrlt", *(p.__name__ for p in peers), "ratio", "MB"], table, notes=notes
    )


def threads(chosen, quick):
    """Pairs of runs in turn, since the load on a shared machine drifts."""
    table = []
    for name, make in chosen(STANDARD | {"cut8 sparse": HELD_OUT["cut8 sparse"]}):
        rows = homogeneous(make())
        pairs = [[timed(ours, WARM_UP, rows, count)[0] for count in (1, 2)] for _ in range(1 if quick else 5)]
        ratios = [one / two for one, two in pairs]
        figures = [*map(median, zip(*pairs)), median(ratios), min(ratios), max(ratios)]
        table.append([name, *(f"{figure:.2f}" for figure in figures)])
    return Table(["instance", "1 thread", "2 threads", "median ratio", "least", "most"], table)
