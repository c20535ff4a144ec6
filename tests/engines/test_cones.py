"""One suite for both engines."""

import os
import subprocess
import sys
from itertools import combinations, product
from math import comb, gcd
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.engines import digits, kernels, native, race, rays, steps, threads
from polyrlt.engines.cones import Cone, dual, most_rays
from polyrlt.engines.matrices import distinct, matrix, no_rows, signs
from polyrlt.engines.matrices import product as times
from tests import brute
from tests.examples import ENGINES, huge, matrices, needs_cdd, small

engines = pytest.mark.parametrize("engine", ENGINES)
near_overflow = st.sampled_from([2**15, 2**20 + 1, -(2**31), 2**31 - 1, 2**61, -(2**63), 10**400, 1, -1, 0])


def rays_of(rows, engine):
    return sorted(map(tuple, dual(Cone(matrix(rows, len(rows[0])), no_rows(len(rows[0]))), engine).rows.tolist()))


@engines
@given(st.data(), st.integers(1, 4), st.sampled_from([small, st.integers(-1, 1), huge, near_overflow]))
def test_pointed_cones_agree_with_brute_force(engine, data, width, entries):
    rows = [*np.eye(width, dtype=int).tolist(), *data.draw(matrices(width, 5, entries))]
    assert rays_of(rows, engine) == sorted(brute.extreme_rays(rows, width))


@engines
@given(matrices(4, 4), matrices(4, 2))
def test_lines_and_equations(engine, rows, equations):
    rays, lines = (part.tolist() for part in dual(Cone(matrix(rows, 4), matrix(equations, 4)), engine))
    assert len(lines) == brute.rank(lines) == 4 - brute.rank(rows + equations)
    assert all(brute.dot(row, line) == 0 for row in rows + equations for line in lines)
    flat = [[sign * c for c in row] for row in equations + lines for sign in (1, -1)]
    pattern = sorted([brute.dot(row, ray) > 0 for row in rows] for ray in brute.extreme_rays(rows + flat, 4))
    assert sorted([brute.dot(row, ray) > 0 for row in rows] for ray in rays) == pattern


@needs_cdd
@given(st.integers(0, 10**6), st.integers(4, 7), st.sampled_from([2, 2, 3]), st.integers(1, 5))
def test_degenerate_polytopes_agree_with_cddlib(seed, d, values, count):
    rows = [[1, *point] for point in np.random.default_rng(seed).integers(values, size=(3 * d + 4, d)).tolist()]
    with pr.options(threads=count), patch.object(threads, "THREAD_WORK", 0), patch.object(steps, "SMALL", 30 * count):
        assert rays_of(rows, "native") == rays_of(rows, "cdd")


@needs_cdd
@given(
    st.integers(0, 10**6), st.integers(3, 5), st.sampled_from([(0, 2), (0, 4), (-2, 3)]), st.sampled_from([1, 10**12])
)
def test_every_order_and_their_race_agree_with_cddlib(seed, d, span, scale):
    """Points and inequalities, in words and in digits."""
    drawn = np.random.default_rng(seed).integers(*span, size=(4 * d, d)).tolist()
    rows = distinct(matrix([*np.eye(d, dtype=int).tolist(), *([row[0] * scale, *row[1:]] for row in drawn)], d))
    expected = rays_of(rows.tolist(), "cdd")
    for order in race.orders(rows, d):
        with patch.object(race, "orders", lambda *_, order=order: [order]):
            assert rays_of(rows.tolist(), "native") == expected
    with patch.multiple(race, HANDICAP=0.5, ENTRY=0, CALL_WORK=1):
        assert rays_of(rows.tolist(), "native") == expected


def test_a_better_order_overtakes_a_bad_one(monkeypatch):
    """Some of a cube's corners, taken at random, have far more facets than all of them."""
    rows = np.array([[1, *x] for x in product((0, 1), repeat=10)])
    shuffled, plain = np.random.default_rng(0).permutation(len(rows)), np.arange(len(rows))
    monkeypatch.setattr(race, "orders", lambda *_: [shuffled, plain])
    assert len(race.extreme_rays(rows, budget=2e8)) == 20
    monkeypatch.setattr(race, "orders", lambda *_: [shuffled])
    with pytest.raises(race.OverBudget):
        race.extreme_rays(rows, budget=2e8)


@pytest.mark.parametrize("scale", [1, 10**20])
def test_the_inner_points_of_a_cloud_are_dropped(scale):
    cloud = [[1, *(scale * c for c in x)] for x in product(range(-8, 9), repeat=3) if sum(map(abs, x)) <= 8]
    assert rays_of(cloud, "native") == [(8 * scale, *x) for x in product((-1, 1), repeat=3)]


def quadric(n):
    return [[1, *x, *(a * b for a, b in combinations(x, 2))] for x in product((0, 1), repeat=n)]


def test_interpreted_kernels_threads_and_parts_agree(monkeypatch):
    expected = rays_of(quadric(5), "native")
    assert len(expected) == 368
    monkeypatch.setattr(steps, "SMALL", 0)
    monkeypatch.setattr(threads, "THREAD_WORK", 0)
    monkeypatch.setattr(threads, "CALL_WORK", 50_000)
    monkeypatch.setattr(native, "CALL_PAIRS", 97)
    with pr.options(threads=3):
        assert rays_of(quadric(5), "native") == expected
    monkeypatch.setattr(native, "_kernels", lambda work: kernels)
    assert rays_of(quadric(5), "native") == expected


@pytest.mark.parametrize("apexes", [49, 50, 51, 52, 130])
def test_dimensions_beyond_the_counters(apexes):
    """Each pyramid adds one facet to the 368."""
    rows = np.eye(32 + apexes, 16 + apexes, -16, dtype=int)
    rows[:32] = 0
    rows[:32, :16], rows[:, 0] = quadric(5), 1
    assert len(rays_of(rows.tolist(), "native")) == 368 + apexes


@pytest.mark.slow
def test_a_processor_without_special_instructions(tmp_path):
    code = "import polyrlt as pr; print(len(pr.problems.TravellingSalesman(7).hull().facets))"
    plain = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", code], env=plain, text=True) == "3437\n"


@pytest.mark.parametrize(("n", "d"), [(12, 4), (16, 7), (20, 10), (150, 3)])
def test_cyclic_polytopes_pass_int64_and_meet_the_upper_bound(n, d):
    gale = comb(n - d // 2, d // 2) * n // (n - d // 2) if d % 2 == 0 else 2 * comb(n - (d + 1) // 2, d // 2)
    assert len(rays_of([[t**k for k in range(d + 1)] for t in range(n)], "native")) == gale == most_rays(n, d + 1)


@needs_cdd
@given(st.integers(0, 10**6), st.integers(3, 6), st.integers(8, 40))
def test_rays_near_the_edge_of_int64_agree_with_cddlib(seed, d, bits):
    """Moment curves, whose values cancel and share large divisors, and points in general position."""
    random, span = np.random.default_rng(seed), 2 ** (bits // d + 2)
    curve = [[t**k for k in range(d + 1)] for t in random.integers(-span, span, 11).tolist()]
    for rows in (curve, [[1, *point] for point in random.integers(2 ** (bits // 2), size=(11, d)).tolist()]):
        assert rays_of(rows, "native") == rays_of(rows, "cdd")


awkward = st.builds(
    lambda power, factor, offset: factor * 2**power + offset,
    st.sampled_from([0, 26, 27, 28, 55, 56, 83, 84, 200, 4000]),
    st.integers(-2, 2) | st.integers(-(2**90), 2**90),
    st.integers(-2, 2),
)


@example([[0, 0, -1], [0, -1, 0], [0, 2**27, -(2**27)]], 1, True)  # the gcd has a digit more than each entry
@example([[0, 0, -1], [0, -1, 0], [0, 2**55, -(2**55)]], 1, True)
@given(matrices(3, 3, awkward, least=3), awkward, st.booleans())
def test_digits_agree_with_python_integers(vectors, factor, interpreted):
    """Two rays, whose common factor must go again, and a row."""
    *ends, row = vectors
    ends = [[(factor or 1) * c for c in end] for end in ends] + [[0, 0, 0]]
    a, b, _ = values = [brute.dot(row, end) for end in ends]
    new = [a * y - b * x for x, y in zip(*ends[:2])]
    interpreted &= max(map(abs, new)) < 2**600
    store, kernels_for = rays.BigRays(matrix(ends, 3)), rays.kernels_for
    with patch.object(rays, "kernels_for", lambda module, work: digits if interpreted else kernels_for(module, 10**9)):
        assert store.sides(matrix([row], 3)[0], 3).tolist() == [(v > 0) - (v < 0) for v in values]
        if any(new):
            store.intersect(np.array([[0, 1]], dtype=np.int32), np.array([2]))
            ends[2] = [c // gcd(*new) for c in new]
    assert store.take(np.arange(3)).tolist() == [store.ray(i).tolist() for i in range(3)] == ends


@given(matrices(3, 9, near_overflow, least=1), matrices(3, 9, near_overflow | huge, least=1))
def test_products_and_signs_are_exact(a, b):
    exact = [[brute.dot(row, column) for column in b] for row in a]
    assert times(matrix(a, 3), matrix(b, 3).T).tolist() == exact
    assert signs(matrix(a, 3), matrix(b, 3)).tolist() == [[(v > 0) - (v < 0) for v in row] for row in exact]
