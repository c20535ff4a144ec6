import random
from collections import Counter
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, product
from math import comb, prod

import numpy as np
import pytest

import polyrlt as pr
from polyrlt.engines import count_grids, slices
from polyrlt.facets import counting
from polyrlt.facets.subject import Subject, subject_of
from polyrlt.facets.verdict import by_counts, judge
from polyrlt.problems import BooleanQuadric, Cut, Knapsack, StableSet, quadric

total = pr.Polynomial.sum


@pytest.fixture
def at_any_size(monkeypatch):
    monkeypatch.setattr(counting, "FEW_VARIABLES", 0)
    monkeypatch.setattr(counting, "SAVING", 1)


def add_product(m, rng, name, factors):
    way = rng.randrange(4)
    w = m.binary(name) if way == 3 or rng.random() < 0.3 else m.continuous(name, lower=0 if way else None)
    if way <= 1:
        m.add(w == prod(factors))
    else:
        m.add([w <= x for x in factors] if way == 2 else len(factors) * w <= sum(factors))
        m.add(w >= sum(factors) - len(factors) + 1)
    return w


def random_model(rng):
    """A model on shuffled blocks, and its variables by their sets of indices."""
    m, n = pr.Model(), rng.randint(1, 7)
    x, colour = m.binary("x", range(n)), [rng.randrange(rng.randint(1, 3)) for _ in range(n)]
    kinds = [k for d in (2, 3) for k in combinations_with_replacement(range(3), d) if rng.random() < 0.9 / d]
    variables = {(i,): x[i] for i in range(n)}

    def kind(S):
        return tuple(sorted(colour[i] for i in S))

    for S in (S for d in (2, 3) for S in combinations(range(n), d) if kind(S) in kinds):
        factors = [variables[S[:-1]], x[S[-1]]] if S[:-1] in variables and rng.random() < 0.5 else [x[i] for i in S]
        variables[S] = add_product(m, rng, "w" + "_".join(map(str, S)), factors)
    for way in rng.choices(range(5), k=rng.randrange(3)):
        weights = {k: rng.randint(0, 3) for k in sorted(set(map(kind, variables)))}
        left = total(weights[kind(S)] * v for S, v in variables.items() if len(S) == 1 or way == 1)
        if way <= 1:
            b = rng.randint(-1, 7)
            m.add(rng.choice([left <= b, left <= b, left >= b, left == b]))
        elif way == 2:
            chosen = kind(rng.sample(range(n), min(n, rng.randint(2, 3))))
            orbit = (S for S in combinations(range(n), len(chosen)) if kind(S) == chosen)
            m.add(total(x[i] for i in S) <= len(S) - 1 for S in orbit)
        elif way == 3:
            m.add(left <= 2 + 4 * x[i] for i in range(n) if colour[i] == 0)
        else:  # no orbit
            m.add(x[rng.randrange(n)] <= x[rng.randrange(n)])
    return m, variables, colour


def random_inequality(rng, m, variables, colour):
    """It is tight at the least value over the points, or just beside it."""
    part = [rng.randrange(rng.randint(1, 2)) + 2 * c * rng.choice([1, 1, 1, 0]) for c in colour]
    scale, table = rng.choice([1, 1, Fraction(1, 3), 10**20]), {}
    sparse = rng.random()
    left = total(
        table.setdefault(tuple(sorted(part[i] for i in S)), rng.randint(-2, 2) * (rng.random() < sparse)) * scale * v
        for S, v in variables.items()
    )
    least = min((left.at(point) for point in m.points()), default=0) + rng.choice([0, 0, 0, 0, 1, -1])
    return left == least if rng.random() < 0.15 else left >= least


def agrees(m, inequality, keep=None):
    """The verdict by counts, held against the one from the list of points."""
    seen = subject_of(m, keep)
    found, expected = by_counts(seen, inequality), judge(seen.oracle, seen.space, inequality)
    if found is None:
        return "not counted"
    for key in ("verdict", "dimension", "face_dimension"):
        assert getattr(found, key) == getattr(expected, key), (m, inequality)
    if not found.is_valid:
        assert not inequality.holds_at(found.counterexample)
        assert any(all(p[v] == value for v, value in found.counterexample.items()) for p in m.points())
    return "empty" if found.dimension == -1 else found.verdict


@pytest.mark.parametrize("seeds", [range(40), pytest.param(range(40, 250), marks=pytest.mark.slow)])
def test_random_models_against_their_points(at_any_size, seeds):
    met = Counter()
    for rng in map(random.Random, seeds):
        m, variables, colour = random_model(rng)
        met[agrees(m, random_inequality(rng, m, variables, colour))] += 1
        degree = len(rng.choice(list(variables)))
        kept = {S: v for S, v in variables.items() if len(S) == degree}
        met[agrees(m, random_inequality(rng, m, kept, colour), list(kept.values()))] += 1
    assert met.keys() - {"not counted"} == {"facet", "face", "equation", "valid", "invalid", "empty"}
    assert met["not counted"] <= met.total() // 10  # such as those whose rows fix every variable


def test_cuts_in_any_order_against_their_points(at_any_size):
    met = set()
    for rng in map(random.Random, range(30)):
        cut, m = Cut(rng.randint(3, 7)), pr.Model()
        for name in rng.sample(cut.variables, len(cut.variables)):
            m.binary(name)
        m.add(str(row) for row in rng.sample(list(cut.constraints), len(cut.constraints)))
        b = {i: rng.choice([1, 1, -1, 0]) for i in cut.nodes}
        left = total(b[i] * b[j] * m[f"x{i}_{j}"] for i, j in cut.edges)
        met.add(agrees(m, left <= sum(b.values()) ** 2 // 4 - (rng.random() < 0.2)))
    assert {"facet", "face", "invalid"} <= met and "not counted" not in met


def test_a_span_keeps_the_dimension():
    for rng in map(random.Random, range(40)):
        sizes = [rng.randint(1, 14) for _ in range(rng.randint(1, 3))]
        types = rng.sample(slices.types_up_to(3, len(sizes)), 4)
        (box,), span = count_grids.boxes(sizes), count_grids.Span(sizes, types)
        level = sum(rng.randint(-2, 2) * side for side in box)
        chosen = rng.choice([level <= 3, abs(level - 2) <= 1, level == 0]) | (sum(box) == rng.choice([1, 50]))
        for half in (box[0] % 2 == 0, box[0] % 2 == 1):
            span.add(chosen & half, box)
        assert span.dimension == slices.dimension(sizes, types, list(map(tuple, np.argwhere(chosen).tolist())))


def two_sets(m, S, T, k):
    """(a - b - k) (a - b - k - 1) / 2 >= 0, for a = x(S) and b = x(T)."""
    pairs = m.within(S) + m.within(T) - m.between(S, T)
    return pairs - k * m.total(S) + (k + 1) * m.total(T) + k * (k + 1) // 2 >= 0


def test_padberg_s_range_of_the_cut_inequalities():
    m = BooleanQuadric(18)
    for s, t in product(range(5), repeat=2):
        for k in range(-t - 1, s + 1) if s + t >= 2 else ():
            expected = 1 - t <= k <= s - 2 if s + t >= 3 else k in (-t, 1 - t)
            found = by_counts(Subject(m), two_sets(m, m.nodes[:s], m.nodes[s : s + t], k))
            assert found.is_valid and found.is_facet == expected


def test_the_range_of_proposition_5_5(at_any_size):
    m, n = BooleanQuadric(7), 7
    for j, R in product(range(n), range(-n, n + 1)):
        expected = (1 <= j <= n - 3 and j + 2 - n <= R <= j) or (j == 0 and 3 - n <= R <= -1)
        found = by_counts(Subject(m), quadric.lifted_product_form(m, n, m.nodes[:j], R))
        assert found.is_facet == (expected or (j == n - 2 and 1 <= R <= n - 3))


@pytest.mark.parametrize(("b", "verdict"), [(1, "equation"), (2, "facet"), (19, "facet"), (20, "face")])
def test_stars_under_a_cardinality_row(b, verdict):
    m = BooleanQuadric(20)
    m.add(m.total(m.nodes) <= b)
    assert by_counts(Subject(m), m.between([1], m.nodes[1:]) <= (b - 1) * m.x[1]).verdict == verdict


def test_large_verdicts_and_reports_are_short():
    m = BooleanQuadric(70)
    found = m.check(quadric.clique(m, m.nodes[:60], 7))
    assert (found.verdict, found.dimension, found.level) == ("facet", comb(71, 2), None)
    assert str(found).startswith("7 sum(x_i, i in S) - sum(w_ij, i < j in S) <= 28 with S = {1, ..., 60} is a facet")
    wrong = m.check(30 * m.total(m.nodes) - m.within(m.nodes) <= 464)
    assert sum(wrong.counterexample[: m.n]) == 30 and len(str(wrong)) < 400 and len(wrong.latex()) < 800
    report = pr.conjecture(lambda m: [wrong.constraint, two_sets(m, m.nodes[:20], m.nodes[20:30], 19)], m)
    assert [finding.verdict for finding in report.findings] == ["invalid", "face"]
    assert len(str(report)) < 1500 and len(str(report.findings)) < 1000


def test_a_box_at_a_time():
    m = Knapsack([1] * 130 + [2] * 130 + [3] * 130, 700)  # over 2 million count vectors
    x = list(m.x)
    assert m.check(total(x[:130]) + 2 * total(x[130:260]) + 3 * total(x[260:]) <= 700).is_facet
    assert sum(m.check(total(x[:130]) <= 129).counterexample) == 130


def test_names_without_a_pattern_are_elided():
    m = pr.Model()
    x = [m.binary("".join(letters) * 3) for letters in product("abcdef", repeat=3)]
    m.add(2 * total(x) <= 7)
    found = m.check(total(x) <= 3)
    assert "... (204 more terms) <= 3 is a facet (dimension 215 of 216)" in str(found)
    assert r"\dots" in found.latex()


def test_rows_on_the_variables_of_a_product():
    m = BooleanQuadric(13)  # at most one x is 0, so the hull is a simplex
    m.add(m.x[i] + m.x[j] - m.w[i, j] >= 1 for i, j in m.edges)
    found = by_counts(Subject(m), m.total(m.nodes) >= 12)
    assert (found.verdict, found.dimension) == ("facet", 13)


def test_one_missing_row_splits_the_block():
    edges = list(combinations(range(1, 31), 2))
    m = StableSet(edges[:100] + edges[101:])
    found = by_counts(Subject(m), total(m.x) <= 1)
    assert [name for name, value in found.counterexample.items() if value] == [f"x{i}" for i in edges[100]]


def test_other_models_and_inequalities_are_not_counted():
    cycle = StableSet([(i, (i + 1) % 17) for i in range(17)])
    mixed = Knapsack([1] * 15, 2)
    mixed.add(mixed.continuous("y", lower=0) <= mixed.x[1])
    loose = Knapsack([1] * 15, 2)  # the product lacks its row w >= 0
    w, x = loose.continuous("w", lower=-1), loose.x
    loose.add(w <= x[1], w <= x[2], w >= x[1] + x[2] - 1)
    assert [Subject(m).counted for m in (cycle, mixed, loose)] == [None] * 3
    m = Knapsack([1] * 16, 2)
    members = [m.x @ list(range(16)) <= 29, total(m.x) <= 2]
    assert by_counts(Subject(m), members[0]) is None
    report = pr.conjecture(lambda m: members, m, complete=False)
    assert [(f.verdict, f.face_dimension) for f in report.findings] == [("face", 0), ("facet", 15)]
