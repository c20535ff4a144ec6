"""Facets up to symmetry: beside another installation of polyrlt, on two cores, and as small commands."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import polyrlt as pr
from polyrlt.algebra.table import Table
from polyrlt.problems import (
    AsymmetricTravellingSalesman,
    BellScenario,
    BooleanQuadric,
    CliquePartitioning,
    Cut,
    LinearOrdering,
    Matching,
    TravellingSalesman,
)

# A model, with its published numbers of facets and classes.
CLASSES = {
    "Bell 3322": (lambda: BellScenario([3, 3]), 684, 3),
    "bqp6": (lambda: BooleanQuadric(6), 116_764, 11),
    "matchings of K8": (lambda: Matching(8), 156, 5),
    "Bell, three parties": (lambda: BellScenario([2, 2, 2]), 53_856, 46),
    "clique partitioning 6": (lambda: CliquePartitioning(6), 50_652, 135),
    "tsp8": (lambda: TravellingSalesman(8), 194_187, 24),
    "asymmetric tours 6": (lambda: AsymmetricTravellingSalesman(6), 319_015, 287),
    "bqp7": (lambda: BooleanQuadric(7), 217_093_472, 147),
    "Bell 3522": (lambda: BellScenario([3, 5]), 71_340, 7),
    "lop7": (lambda: LinearOrdering(7), 87_472, 6),
}
LONG = {
    "bqp7": CLASSES["bqp7"],
    "Bell 4422": (lambda: BellScenario([4, 4]), 36_391_264, 175),
    "cuts of K(5,5)": (lambda: Cut([(i, j) for i in range(1, 6) for j in range(6, 11)]), 16_482_678_610, 1282),
}
SMALL = {
    "Bell 3322": CLASSES["Bell 3322"],
    "bqp5": (lambda: BooleanQuadric(5), 368, 3),
    "tsp6": (lambda: TravellingSalesman(6), 100, 4),
}
# It uses only what every release has.
IN_PROCESS = """
import json, sys, time
import polyrlt as pr
pr.options(threads=1, progress=False)
pr.problems.TravellingSalesman(7).hull().classes(method="adjacency")
polytope = pr.read(sys.argv[1])
pr.options(threads=int(sys.argv[2]))
start = time.perf_counter()
found = polytope.classes()
print(json.dumps([time.perf_counter() - start, found.facet_count, len(found)]))
"""


def _files(instances):
    """Each instance's name, its vertices in a file, and its numbers."""
    with TemporaryDirectory() as folder:
        for name, (make, *published) in instances:
            pr.write(pr.Polyhedron.from_points(make().points()), path := Path(folder, "points.ext"))
            yield name, path, published


def _output(python, *arguments, path):
    return subprocess.run([python, *arguments], cwd=path.parent, capture_output=True, check=True).stdout


def _in_process(python, path, published, threads=1):
    seconds, *found = json.loads(_output(python, "-c", IN_PROCESS, path, str(threads), path=path))
    if found != published:
        sys.exit(f"{python} gives {found}, against the published {published}")
    return seconds


def _command(path, *arguments):
    start = time.perf_counter()
    _output(sys.executable, "-m", "polyrlt", *arguments, path=path)
    return time.perf_counter() - start


def classes(chosen, quick):
    """The environment variable EARLIER may name the Python of an earlier release, to compare with."""
    table = []
    for name, path, published in _files(chosen(CLASSES)):
        ours = _in_process(sys.executable, path, published)
        command = _command(path, "hull", path, "--classes", "--threads", "1")
        earlier = None if quick or "EARLIER" not in os.environ else _in_process(os.environ["EARLIER"], path, published)
        ratio = [f"{earlier:.2f}", f"{earlier / ours:.1f}"] if earlier else [None, None]
        table.append([name, *published, f"{ours:.2f}", f"{command:.1f}", *ratio])
    return Table(["instance", "facets", "classes", "in process", "command", "earlier", "ratio"], table)


def cores(chosen, quick):
    table = []
    for name, path, published in _files(chosen(LONG)):
        pairs = [[_in_process(sys.executable, path, published, k) for k in (1, 2)] for _ in range(1 if quick else 3)]
        ratios = sorted(one / two for one, two in pairs)
        times = (f"{median(column):.1f}" for column in zip(*pairs))
        table.append([name, *times, f"{median(ratios):.2f}", f"{ratios[0]:.2f} to {ratios[-1]:.2f}"])
    return Table(["instance", "1 core", "2 cores", "ratio", "range"], table)


def startup(chosen, quick):
    table = []
    for name, path, _ in _files(chosen(SMALL)):
        pairs = [
            (_command(path, "hull", path, "--classes"), _command(path, "--help")) for _ in range(3 if quick else 9)
        ]
        work, nothing = map(median, zip(*pairs))
        table.append([name, f"{work:.2f}", f"{nothing:.2f}", f"{work / nothing:.1f}"])
    return Table(["instance", "hull --classes", "--help", "ratio"], table)
