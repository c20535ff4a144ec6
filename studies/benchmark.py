"""polyrlt beside the peers that are installed, each on one thread, in one run.

    ./run python studies/benchmark.py [facets] [threads] [classes] [projection] [builds] [--only NAME ...] [--quick]

The peers are pynormaliz and passagemath-ppl (the extra `peers`), pycddlib, and lrs on the PATH. Every job runs in
its own process after a warm-up, so imports and compilation are not timed. A peer's answer must equal ours.
"""

import argparse
import importlib.util
import multiprocessing
import os
import resource
import shutil
import subprocess
import sys
import time
from fractions import Fraction
from math import lcm
from pathlib import Path
from random import Random
from statistics import geometric_mean, median

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import polyrlt as pr
from polyrlt.algebra.table import Table
from polyrlt.engines.highs import FloatProgram
from polyrlt.polyhedra.polyhedron import core_of
from polyrlt.problems import (
    BooleanQuadric,
    Cut,
    GubKnapsack,
    Knapsack,
    LinearOrdering,
    QuadraticAssignment,
    StableSet,
    TravellingSalesman,
)
from polyrlt.rlt.relaxation import products_of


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
CLASSES = {
    "bqp6": lambda: BooleanQuadric(6).points(),
    "tsp8": lambda: TravellingSalesman(8).points(),
    "lop7": lambda: LinearOrdering(7).points(),
    "bqp7": lambda: BooleanQuadric(7).points(),
}
PUBLISHED = {"bqp6": (116_764, 11), "tsp8": (194_187, 24), "lop7": (87_472, None), "bqp7": (217_093_472, 147)}


def homogeneous(points):
    scales = [lcm(*(Fraction(c).denominator for c in point)) for point in points]
    return [[t, *(int(c * t) for c in point)] for t, point in zip(scales, points)]


def affine(rows):
    return [row[1:] if row[0] == 1 else [Fraction(c, row[0]) for c in row[1:]] for row in rows]


# Each of these returns a function that fetches the rows [b, a...] afterwards, outside the timed part.


def ours(rows, threads=1):
    pr.options(threads=threads)
    facets = pr.Polyhedron.from_points(affine(rows), engine="native").facets
    return lambda: facets.matrix.tolist()


def normaliz(rows):
    import PyNormaliz

    PyNormaliz.NmzSetNumberOfNormalizThreads(1)
    found = PyNormaliz.Cone(cone=rows).SupportHyperplanes()
    return lambda: found


def ppl(rows):
    import ppl

    generators = ppl.Generator_System()
    for t, *x in rows:
        generators.insert(ppl.point(ppl.Linear_Expression(x, 0), t))
    found = ppl.C_Polyhedron(generators).minimized_constraints()
    return lambda: [[int(c.inhomogeneous_term()), *map(int, c.coefficients())] for c in found if c.is_inequality()]


def pycddlib(rows):
    from cdd import RepType, gmp

    source = gmp.matrix_from_array([[1, *point] for point in affine(rows)], rep_type=RepType.GENERATOR)
    found = gmp.copy_inequalities(gmp.polyhedron_from_matrix(source))
    return lambda: [row for i, row in enumerate(found.array) if i not in found.lin_set]


def lrs(rows):
    body = "\n".join(" ".join(map(str, [1, *point])) for point in affine(rows))
    text = f"V-representation\nbegin\n{len(rows)} {len(rows[0])} rational\n{body}\nend\n"
    output = subprocess.run(["lrs"], input=text, capture_output=True, text=True, check=True).stdout
    lines = output.rpartition("\nbegin")[2].partition("\nend")[0].splitlines()[2:]
    equations = len(rows[0]) - 1 - pr.Polyhedron.from_points(affine(rows)).dimension
    return lambda: [list(map(Fraction, line.split())) for line in lines[equations:]]


def our_classes(rows):
    pr.options(threads=1)
    found = pr.Polyhedron.from_points(affine(rows)).classes(method="adjacency")
    return lambda: (found.facet_count, len(found))


def our_projection(job):
    FloatProgram.seconds = 0
    facets = job[0].rlt(job[1]).project(method="lp").facets
    return lambda: (facets.matrix.tolist(), FloatProgram.seconds)


def block_elimination(job):
    from polyrlt.engines import cddlib

    rows = cddlib.block_elimination(core_of(job[0].rlt(job[1]).lifted).given_rows().rows, len(job[0].variables) + 1)
    return rows.tolist


def block_irredundant(job):
    """cddlib's elimination leaves redundant rows; this removes them too, as the other methods do."""
    from cdd import RepType, gmp

    found = gmp.matrix_from_array(block_elimination(job)(), rep_type=RepType.INEQUALITY)
    gmp.matrix_redundancy_remove(found)
    return lambda: found.array


def normaliz_projection(job):
    import PyNormaliz

    PyNormaliz.NmzSetNumberOfNormalizThreads(1)
    rows, kept = core_of(job[0].rlt(job[1]).lifted).given_rows().rows.tolist(), len(job[0].variables) + 1
    cone = PyNormaliz.Cone(inequalities=rows, projection_coordinates=[[int(j < kept) for j in range(len(rows[0]))]])
    found = PyNormaliz.NmzResult(PyNormaliz.NmzResult(cone.cone, "ProjectCone"), "SupportHyperplanes")
    return lambda: found


def peak_megabytes():
    """On Linux, getrusage would report the parent's peak."""
    if (status := Path("/proc/self/status")).exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def _child(pipe, function, warm_up, job, more):
    os.setsid()
    function(warm_up, *more)
    pipe.send("started")
    start = time.perf_counter()
    fetch = function(job, *more)
    pipe.send((time.perf_counter() - start, peak_megabytes()))
    pipe.send(fetch())


def timed(function, warm_up, job, *more, limit=None):
    """(seconds, megabytes, answer), or None if the limit passes first."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("spawn").Process(target=_child, args=(sender, function, warm_up, job, more))
    process.start()
    sender.close()
    try:
        receiver.recv()
        return (*receiver.recv(), receiver.recv()) if receiver.poll(limit) else None
    finally:
        os.killpg(process.pid, 9)
        process.join()


def best_of(function, *arguments):
    runs = [timed(function, *arguments)]
    runs += [timed(function, *arguments) for _ in range(2 if runs[0][0] < 2 else 0)]
    return min(runs)


def installed(*peers):
    modules = {
        normaliz: "PyNormaliz",
        normaliz_projection: "PyNormaliz",
        ppl: "ppl",
        pycddlib: "cdd",
        block_elimination: "cdd",
        block_irredundant: "cdd",
    }
    return [p for p in peers if (importlib.util.find_spec(modules[p]) if p in modules else shutil.which("lrs"))]


def require_agreement(name, peer, rows, mine, theirs):
    """Facets are compared by their values on the points, since a flat polytope's rows are not unique."""
    from polyrlt.algebra.numbers import coprime
    from polyrlt.engines.matrices import matrix, primitive, product

    points, width = matrix(rows, len(rows[0])), len(rows[0])
    first, second = (
        sorted(primitive(product(matrix(list(map(coprime, r)), width), points.T)).tolist()) for r in (mine, theirs)
    )
    if first != second:
        sys.exit(f"{peer.__name__} disagrees on {name}")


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


def projection(chosen, quick):
    peers, table = installed(block_elimination, block_irredundant, normaliz_projection), []
    for name, job in chosen({"k5 level 1": (K5, 1), "k5 level 2": (K5, 2), "k6 level 1": (K6, 1)}):
        seconds, _, (mine, in_highs) = best_of(our_projection, (K5, 2), job)
        cells = []
        for peer in peers if name == "k5 level 1" and not quick else ():
            run = timed(peer, (Knapsack([1, 2], 2), 1), job, limit=100 * seconds)
            if run and pr.Polyhedron.from_rows(run[2]) != pr.Polyhedron.from_rows(mine):
                sys.exit(f"{peer.__name__} disagrees on {name}")
            cells.append(f"{run[0]:.1f}" if run else f">{100 * seconds:.0f}")
        table.append(
            [
                name,
                len(mine),
                f"{seconds:.2f}",
                f"{in_highs:.2f}",
                f"{seconds / in_highs:.2f}",
                *(cells or [None] * len(peers)),
            ]
        )
    return Table(["instance", "facets", "polyrlt", "in HiGHS", "ratio", *(p.__name__ for p in peers)], table)


def assignment(n):
    """A random quadratic assignment problem, with about as many zero flows as Nugent's."""
    random = Random(n)
    flows = [[random.choice([0, 0, 1, 2, 5]) * (i != j) for j in range(n)] for i in range(n)]
    return QuadraticAssignment(flows, [[abs(i // 4 - j // 4) + abs(i % 4 - j % 4) for j in range(n)] for i in range(n)])


def our_build(job):
    before = peak_megabytes()
    system = products_of(relaxation := job.rlt(1)).lifting.system
    return lambda: (len(system.entries), before, products_of(relaxation).lifting.space.width - 1)


def our_bound(job):
    FloatProgram.seconds = 0
    job.rlt(1).bound(guarantee="safe")
    return lambda: FloatProgram.seconds


def builds(chosen, quick):
    """Level 1, of two problems with ten times the nonzeros of each other, and of any files named by --only."""
    table, sizes = [], {f"assignment {n}": assignment(n) for n in (12, 21)}
    for name, model in chosen(sizes, files=True):
        seconds, peak, (nonzeros, before, columns) = best_of(our_build, assignment(3), model)
        in_highs = f"{timed(our_bound, assignment(3), model)[2]:.2f}" if nonzeros < 200_000 else None
        table.append([name, columns, nonzeros, f"{seconds:.3f}", round(peak - before), in_highs])
    return Table(["instance", "variables", "nonzeros", "build", "MB added", "in HiGHS"], table)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (facets, threads, classes, projection, builds)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=list(parts))
    parser.add_argument("--only", nargs="+", help="these instances alone")
    parser.add_argument("--quick", action="store_true", help="stop the peers early")
    given = parser.parse_args()

    def chosen(instances, files=False):
        named = [(Path(name).stem, pr.read(name)) for name in given.only or () if files and Path(name).is_file()]
        return named + [(name, item) for name, item in instances.items() if not given.only or name in given.only]

    for part in given.parts:
        print(f"{part} (seconds)\n{parts[part](chosen, given.quick)}\n", flush=True)
