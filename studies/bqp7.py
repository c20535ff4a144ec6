"""The facet classes of the Boolean quadric polytope for n = 7, from its 128 vertices alone.

    ./run python studies/bqp7.py [CHECKPOINT]

It uses every core. With a checkpoint file, the same command resumes after a stop.
"""

import sys
import time
from itertools import combinations, product

import polyrlt as pr

PUBLISHED = (217_093_472, 147)  # facets and classes of the cut polytope on 8 nodes

if __name__ == "__main__":
    pairs = list(combinations(range(7), 2))
    vertices = [[*x, *(x[i] * x[j] for i, j in pairs)] for x in product((0, 1), repeat=7)]
    names = [*(f"x{i + 1}" for i in range(7)), *(f"w{i + 1}_{j + 1}" for i, j in pairs)]
    start = time.perf_counter()
    polytope = pr.Polyhedron.from_points(vertices, variables=names)
    classes = polytope.classes(checkpoint=sys.argv[1] if len(sys.argv) > 1 else None)
    print(classes, f"{time.perf_counter() - start:.0f} seconds", sep="\n")
    if (classes.facet_count, len(classes)) != PUBLISHED:
        sys.exit("This differs from the published figures.")
