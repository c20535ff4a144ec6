"""Every route to the facets, vertices and classes of a polytope, against a textbook double description.

The seed sweeps the size of the numbers through 2^31, 2^53 and 2^63: that of the coordinates, or that of the slacks.
`POLYRLT_MINUTES=15 ./run test -m slow -k differential` runs the long form, and POLYRLT_SEED sets its first seed.
"""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import cache
from itertools import count, product
from pathlib import Path
from random import Random
from unittest.mock import patch

import pytest

import polyrlt as pr
from polyrlt.engines import cddlib, threads
from polyrlt.symmetry import workers
from tests import brute
from tests.symmetry.forcing import other_routes

SWEEP = list(product(["slacks", "coordinates", "degenerate"], [31, 53, 56, 60, 62, 63, 64]))
QUICK = range(len(SWEEP))


def spanning_columns(rows):
    columns = []
    for j in range(len(rows[0])):
        columns += [j] if brute.rank([[row[k] for k in (*columns, j)] for row in rows]) > len(columns) else []
    return columns


class Reference:
    """The facets of some points, each as its coprime values on them."""

    def __init__(self, points):
        self.points = sorted(set(points))
        rows = [(1, *point) for point in self.points]
        columns = spanning_columns(rows)
        own = [[row[j] for j in columns] for row in rows]
        rays = brute.double_description(list(map(brute.whole, own)))
        self.dimension = len(columns) - 1
        self.facets = sorted(brute.whole([brute.dot(ray, row) for row in own]) for ray in rays)
        on = [frozenset(f for f in self.facets if not f[i]) for i in range(len(rows))]
        self.vertices = [point for point, mine in zip(self.points, on) if sum(mine <= other for other in on) == 1]

    def slacks(self, rows):
        return sorted(brute.whole([brute.dot(row, (1, *point)) for point in self.points]) for row in rows)

    def confirm(self, P):
        assert self.slacks(P.facets.matrix.tolist()) == self.facets
        assert sorted(P.vertices) == self.vertices and P.dimension == self.dimension and not P.rays

    def confirm_classes(self, classes):
        members = [item.members().matrix.tolist() for item in classes]
        assert self.slacks(row for rows in members for row in rows) == self.facets
        assert [item.size for item in classes] == list(map(len, members)) and classes.complete


@cache
def instance(seed):
    """Orbits under rotating the coordinates, and perhaps reversing and negating them."""
    random, (kind, bits) = Random(seed), SWEEP[seed % len(SWEEP)]
    n = random.choice([3, 4] if kind == "coordinates" else [5] if seed in QUICK else [3, 4, 5, 6])
    moves = list(product(range(n), random.choice([[1], [1, -1]]), random.choice([[1], [1, -1]])))
    size = round(2 ** (bits / n - 1.2 + random.uniform(-0.3, 0.3))) if kind == "slacks" else 2**bits

    def entry():
        if kind == "degenerate":  # few values, so that facets hold many points
            return random.choice([0, 1, size - 1, size])
        return (
            random.randint(-size, size) if kind == "slacks" else random.choice([1, -1]) * (size + random.randint(-9, 9))
        )

    points = set()
    while len(points) < (random.choice([12, 20, 40]) if seed not in QUICK else 24 if kind == "slacks" else 12):
        first = [entry() for _ in range(n)]
        points |= {tuple(sign * c for c in (first[k:] + first[:k])[::way]) for k, way, sign in moves}
    if random.random() < 0.2:
        points = {(*point, 3 * sum(point) + 1) for point in points}
    scale = random.choice([1, 1, 1, Fraction(1, 6)])
    return Reference(tuple(c * scale for c in point) for point in points)


def conversions(reference, random, processes):
    for engine, cores in [
        ("native", 1),
        ("native", 2),
        ("auto", 1),
        *[("cdd", 1)] * (processes and cddlib.available()),
    ]:
        with pr.options(threads=cores), patch.object(threads, "THREAD_WORK", 0):
            P = pr.Polyhedron.from_points(random.sample(reference.points, len(reference.points)), engine=engine)
            reference.confirm(P)
            if len(P.facets) < 60:
                Q = pr.Polyhedron.from_rows(P.facets.matrix.tolist(), P.equations.matrix.tolist(), engine=engine)
                reference.confirm(Q)


def classes(reference, random, processes):
    group = random.choice(["affine", "affine", "coordinates", "none"] if len(reference.facets) < 60 else ["affine"])

    def found(**how):
        return pr.Polyhedron.from_points(reference.points).classes(group, **how)

    reference.confirm_classes(listed := found(method="list"))
    with pr.options(threads=1):  # without symmetry there are many batches, and many of them find nothing new
        plain = pr.Polyhedron.from_points(reference.points).classes("none", method="adjacency")
    slacks = ([item.facet.slack.constant, *map(item.facet.slack.coefficient, plain.variables)] for item in plain)
    assert reference.slacks(slacks) == reference.facets
    Path("run").unlink(missing_ok=True)
    with other_routes(random):
        with pr.options(threads=1):
            assert found(checkpoint="run") == listed
        lines = Path("run").read_bytes().splitlines(keepends=True)
        Path("run").write_bytes(b"".join(lines[: random.randint(1, len(lines))]))
        with pr.options(threads=2), ThreadPoolExecutor(2) as executor:
            assert found(checkpoint="run", executor=executor) == listed
        if processes:
            with pr.options(threads=2), patch.object(workers, "SERIAL_SECONDS", 0):
                assert found(method="adjacency") == listed


def projections(reference, random, processes):
    P = pr.Polyhedron.from_points(reference.points)
    kept = len(P.variables) - 1 if len(P.facets) < 25 else 2
    shadow = Reference(point[:kept] for point in reference.points)
    Q = pr.Polyhedron.from_rows(P.facets.matrix.tolist(), P.equations.matrix.tolist())
    for method in ["lp", *["block", "fourier"] * (cddlib.available() and len(P.facets) < 25)]:
        shadow.confirm(Q.project(P.variables[:kept], method=method))
    shadow.confirm(P.project(P.variables[:kept], method="vertices"))
    facet = random.choice(P.facets)
    assert Q.minimize(facet.slack).value == 0 and Q.check(facet).is_facet
    assert not Q.check(facet.slack >= Fraction(1, 2**70))


ROUTES = [conversions, classes, projections]


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("seed", QUICK)
def test_all_routes_agree(seed, route):
    route(instance(seed), Random(seed), processes=False)


def test_the_quick_slice_has_slacks_in_every_range_of_machine_numbers():
    sizes = {max(facet).bit_length() for seed in QUICK for facet in instance(seed).facets}
    assert all(sizes & set(range(*ends)) for ends in [(28, 32), (32, 36), (50, 54), (54, 58), (58, 63), (63, 66)])


@pytest.mark.slow
def test_the_long_form_of_the_differential_suite():
    end = time.monotonic() + 60 * float(os.environ.get("POLYRLT_MINUTES", 2))
    for seed in count(int(os.environ.get("POLYRLT_SEED", len(QUICK)))):
        print("seed", seed)
        for route in ROUTES:
            route(instance.__wrapped__(seed), Random(seed), processes=seed % 10 == 0)
        if time.monotonic() > end:
            break


def test_slacks_beyond_the_integers_of_a_double():
    half = [(388, -457, 36, 231, 95, 85), (198, 298, 458, -30, -219, 210), (-96, -250, 520, 259, -109, -99)]
    half += [(97, 45, 111, -29, -450, -451), (247, 55, -566, 81, 74, 183), (1, 110, -295, -568, -88, 37)]
    half += [(-104, -447, -143, -206, 192, -347), (-307, -194, 33, 319, 120, -425)]
    reference = Reference(half + [tuple(-c for c in point) for point in half])
    with pr.options(threads=1):
        reference.confirm_classes(pr.Polyhedron.from_points(reference.points).classes(method="adjacency"))
