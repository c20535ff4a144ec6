"""Larger 0-1 polytopes, on one thread and on two."""

from statistics import median

from polyrlt.algebra.table import Table
from polyrlt.problems import BooleanQuadric, Cut, Knapsack, LinearOrdering

from .peers import homogeneous, ours
from .shapes import graph, moment_curve
from .suite import points, table
from .timing import timed

K5, K6 = Knapsack([3, 5, 7, 8, 11], 17), Knapsack([3, 5, 7, 8, 11, 13], 23)
LARGE = {
    "knap12": lambda: Knapsack([3, 5, 7, 8, 11, 13, 14, 17, 19, 22, 25, 29], 70).points(),
    "lop6": lambda: LinearOrdering(6).points(),
    "bqp6": lambda: BooleanQuadric(6).points(),
    "cut8 sparse": lambda: Cut(graph(8, 21, 5)).points(),
    "k6 level 1 vertices": lambda: K6.rlt(1).project().vertices,
}
WARM_UP = homogeneous(moment_curve(26, 8))  # words, then digits


def facets(chosen, quick):
    return table([(name, lambda make=make: points(make())) for name, make in chosen(LARGE)], quick, 200)


def threads(chosen, quick):
    """Pairs of runs in turn, since the load on a shared machine drifts."""
    lines = []
    for name, make in chosen({name: LARGE[name] for name in ("bqp6", "cut8 sparse")}):
        rows = homogeneous(make())
        pairs = [[timed(ours, WARM_UP, rows, count)[0] for count in (1, 2)] for _ in range(1 if quick else 5)]
        ratios = [one / two for one, two in pairs]
        figures = [*map(median, zip(*pairs)), median(ratios), min(ratios), max(ratios)]
        lines.append([name, *(f"{figure:.2f}" for figure in figures)])
    return Table(["instance", "1 thread", "2 threads", "median ratio", "least", "most"], lines)
