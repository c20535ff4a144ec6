"""Facets up to symmetry."""

import sys

import polyrlt as pr
from polyrlt.algebra.table import Table
from polyrlt.problems import BooleanQuadric, LinearOrdering, TravellingSalesman

from .hulls import SMALL
from .peers import affine, homogeneous, installed, normaliz
from .timing import best_of, timed

CLASSES = {
    "bqp6": lambda: BooleanQuadric(6).points(),
    "tsp8": lambda: TravellingSalesman(8).points(),
    "lop7": lambda: LinearOrdering(7).points(),
    "bqp7": lambda: BooleanQuadric(7).points(),
}
PUBLISHED = {"bqp6": (116_764, 11), "tsp8": (194_187, 24), "lop7": (87_472, None), "bqp7": (217_093_472, 147)}


def our_classes(rows):
    pr.options(threads=1)
    found = pr.Polyhedron.from_points(affine(rows)).classes(method="adjacency")
    return lambda: (found.facet_count, len(found))


def classes(chosen, quick):
    table = []
    for name, make in chosen(CLASSES):
        rows, (facet_count, class_count) = homogeneous(make()), PUBLISHED[name]
        seconds, megabytes, found = best_of(our_classes, homogeneous(BooleanQuadric(5).points()), rows)
        if found != (facet_count, class_count or found[1]):
            sys.exit(f"{name} gives {found}, against the published figures")
        run = timed(normaliz, SMALL, rows) if name == "bqp6" and installed(normaliz) and not quick else None
        peer = [f"{run[0]:.1f}", round(run[0] / seconds)] if run else [None, None]
        table.append([name, *found, f"{seconds:.2f}", round(megabytes), *peer])
    return Table(["instance", "facets", "classes", "polyrlt", "MB", "normaliz", "ratio"], table)
