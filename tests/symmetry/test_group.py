from fractions import Fraction
from itertools import permutations, product
from math import factorial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt import Polyhedron
from polyrlt.polyhedra.polyhedron import core_of
from polyrlt.problems import BooleanQuadric, LinearOrdering, TravellingSalesman
from polyrlt.symmetry import discovery
from polyrlt.symmetry.discovery import linear_automorphisms
from polyrlt.symmetry.permutations import PermutationGroup, packed
from tests import brute
from tests.examples import cube, matrices


def closure(generators, degree):
    elements = [tuple(range(degree))]
    for element in elements:
        elements += {tuple(g[i] for i in element) for g in generators} - set(elements)
    return elements


@given(st.lists(st.permutations(range(6)), max_size=3))
def test_canonical_images_and_stabilisers_agree_with_brute_force(generators):
    elements = closure(generators, 6)
    group = PermutationGroup.generated(list(map(np.array, generators)), 6, len(elements))
    sets = np.array(list(product((False, True), repeat=6)))
    found = group.canonical(sets)
    keys = dict(zip(map(tuple, sets.tolist()), packed(found.sets)))
    for i, members in enumerate(sets):
        orbit = {tuple(members[list(element)].tolist()) for element in elements}
        assert {other for other, key in keys.items() if key == keys[tuple(members.tolist())]} == orbit
        assert found.sizes(i) == len(orbit)
    stabilizer = group.stabilizer(sets[11])
    kept = {element for element in elements if (sets[11][list(element)] == sets[11]).all()}
    assert set(closure([g.tolist() for g in stabilizer.generators], 6)) == kept


@given(matrices(3, 6, st.integers(0, 2), least=1))
def test_groups_agree_with_brute_force(cloud):
    P = Polyhedron.from_points(cloud)
    vertices = [tuple(v) for v in P.vertices]
    rank = brute.rank([[1, *v] for v in vertices])
    affine = [p for p in permutations(vertices) if brute.rank([[1, *v, *w] for v, w in zip(vertices, p)]) == rank]
    moved = {tuple(tuple(v[j] for j in p) for v in vertices) for p in permutations(range(3))}
    assert P.symmetry().order == len(affine)
    assert P.symmetry("coordinates").order == sum(set(image) == set(vertices) for image in moved)
    assert P.symmetry(list(P.symmetry().generators)).order == len(affine)


@pytest.mark.parametrize(
    ("make", "affine", "coordinates"),
    [
        (lambda: cube(5), 2**5 * 120, 120),
        (lambda: Polyhedron.from_points(np.eye(25, dtype=int)), factorial(25), factorial(25)),
        (lambda: BooleanQuadric(5).hull(), 2**5 * 720, 120),
        (lambda: TravellingSalesman(7).hull(), 5040, 5040),
        (lambda: LinearOrdering(5).hull(), 2 * 720, 2),
        (lambda: Polyhedron.from_points([(0, 0), (Fraction(1, 3), 0), (0, 10**30)]), 6, 1),
        (lambda: Polyhedron(["x >= 0", "y >= 0", "x + y >= 1"]), 2, 2),
    ],
)
def test_known_groups(make, affine, coordinates):
    P = make()
    assert (P.symmetry().order, P.symmetry("coordinates").order) == (affine, coordinates)
    assert P.classes().facet_count == P.classes("coordinates").facet_count == len(P.facets)


@given(st.permutations(range(16)))
def test_isomorphic_point_sets_get_matching_labels(order):
    rows = BooleanQuadric(4).points().matrix
    rows = rows[: 16 - order[0] % 3]
    other = rows[[i for i in order if i < len(rows)]] @ np.triu(np.ones((11, 11), dtype=int))
    first, second = (r[linear_automorphisms(r, label=True).labelling] for r in (rows, other))
    assert brute.rank(np.hstack([first, second]).tolist()) == 11


@pytest.mark.parametrize("seed", range(12))
def test_a_few_rows_give_the_group_of_all(seed, monkeypatch):
    """The rare rows are a cross-polytope's, and have more symmetries than the rest."""
    random = np.random.default_rng(seed)
    images = [closure([random.permutation(3)], 3), list(permutations(range(3)))][seed % 2]
    cloud = {tuple(s * x[list(p)]) for x in random.integers(-9, 10, (40, 3)) for p in images for s in (1, -1)}
    cloud |= {tuple(s * x) for x in 30 * np.eye(3, dtype=int) for s in (1, -1)}
    rows = np.array([[1, *x] for x in sorted(cloud)])
    kinds = (rows[:, 1] > 0) * (seed % 3 == 0)
    expected = linear_automorphisms(rows, kinds)
    monkeypatch.setattr(discovery, "HELD", len(rows) - 1)
    monkeypatch.setattr(discovery._Invariant, "parts", only_when_held(discovery._Invariant.parts))
    found = linear_automorphisms(rows, kinds)
    assert found.order == expected.order
    assert set(closure(found.generators, len(rows))) == set(closure(expected.generators, len(rows)))


def only_when_held(parts):
    return lambda self, upper=False: parts(self, upper) if self.whole is not None else pytest.fail("all of Q is read")


@pytest.mark.parametrize("model", [BooleanQuadric(4), TravellingSalesman(6)], ids=["full", "flat"])
def test_equivalence_gives_the_map(model):
    P = model.hull()
    group, classes = P.symmetry(), P.classes()
    for item in classes:
        members = item.members()
        assert len(members) == item.size and all(facet in P.facets for facet in members)
        image = item.facet.substitute(group.equivalent(item.facet, members[-1]))
        assert P.face(image) == P.face(members[-1]) and P.check(image)
    assert group.equivalent(classes[0].facet, classes[-1].facet) is None


def test_equivalence_of_inequalities_that_are_no_facets():
    group = cube(3).symmetry()
    first, second = (
        core_of(cube(3)).space.read_constraint(text) for text in ("x1 + 2 x2 + 4 x3 <= 9", "4 x1 - x2 + 2 x3 >= -3")
    )
    assert first.substitute(group.equivalent(first, second)) == second
    assert group.equivalent(first, "x1 + 2 x2 + 4 x3 <= 8") is None and group.equivalent(first, first)


@pytest.mark.parametrize(
    ("generators", "cause"),
    [
        ([{"x1": "2 x1"}], r"takes \(1, .\) to \(2, .\)"),
        ([{"x1": "x2"}], "one-to-one"),
        ([{"x1": "x1 x2"}], "not linear"),
        ([{"x3": "x1"}], "unknown variable"),
        ([(1, 0)], "mapping"),
        ("afine", "did you mean 'affine'"),
    ],
)
def test_wrong_generators_are_refused(generators, cause):
    with pytest.raises(pr.InputError, match=cause):
        cube(2).symmetry(generators)
