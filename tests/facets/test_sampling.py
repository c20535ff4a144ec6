"""Classes that are found without the points, against the full hull and published counts."""

import json
import pickle
from itertools import permutations, product
from math import factorial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.cli import main
from polyrlt.facets import sampling
from polyrlt.facets.pool import Pool
from polyrlt.models.model import formulation_of
from polyrlt.models.row_group import RowGroup
from polyrlt.problems import BooleanQuadric, Knapsack, LinearOrdering, StableSet, TravellingSalesman
from polyrlt.rlt.hull_oracle import Searched

SAMPLES = Path(__file__).parent.parent / "samples"


def sizes(classes):
    return sorted(item.size for item in classes)


def test_the_four_classes_of_tours_on_six_cities():
    model = TravellingSalesman(6)
    found = model.some_classes(4)
    assert (found.group_order, found.dimension, sizes(found), found.complete) == (720, 9, [10, 15, 15, 60], False)
    assert all(item.facet in model.hull().facets for item in found)


def test_orderings_are_symmetric_by_reversing_variables():
    found = LinearOrdering(10).some_classes(2)
    assert (found.group_order, sizes(found)) == (2 * factorial(10), [90, 240])


def test_products_are_linearized_and_then_cut():
    model = BooleanQuadric(4)
    found, facets = model.some_classes(5), model.hull().facets
    assert len(found) == 5 and all(item.facet in facets for item in found)


ROWS = st.lists(st.tuples(st.lists(st.integers(-1, 3), min_size=4, max_size=4), st.integers(1, 5)), max_size=2)


def small_model(rows, mixed=False):
    m = pr.Model()
    x = [*m.binary("x", 3), m.continuous("y", lower=0) if mixed else m.binary("y")]
    for a, b in rows:
        for k in range(3 * any(a)):  # and the rotations of the row
            m.add(sum(c * v for c, v in zip(a, [*x[k:3], *x[:k], x[3]])) <= b)
    return m


@settings(max_examples=settings().max_examples // 3)
@given(ROWS, st.booleans())
def test_each_class_is_one_orbit_of_true_facets(rows, mixed):
    m = small_model(rows, mixed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sampling, "PATIENCE", 3)
        found = m.some_classes(50)
    hull, group = m.hull(), RowGroup(formulation := formulation_of(m))
    seen = []
    for item in found:
        images = group.centred_rows(formulation.space.row(item.facet.slack)[None])
        for _ in range(12):
            images = np.unique(group.generators.of(images).reshape(-1, 5), axis=0)
        members = [formulation.space.constraint(row) for row in group.plain_rows(images)]
        assert all(member in hull.facets for member in members)
        faces = {(frozenset((face := hull.face(c)).vertices), frozenset(face.rays)) for c in members}
        assert len(faces) == item.size
        seen += faces
    assert len(set(seen)) == len(seen) and found.dimension == hull.dimension


@settings(max_examples=settings().max_examples // 3)
@given(ROWS)
def test_the_group_is_that_of_brute_force(rows):
    formulation = formulation_of(small_model(rows))
    given = {
        (2 * b + sum(a), *a) for b, *a in formulation.space.system([r.constraint for r in formulation.rows]).dense()
    }
    given = {tuple(np.array(row) // np.gcd.reduce(row)) for row in given}
    count = sum(
        {(row[0], *(s * row[1 + j] for s, j in zip(signs, order))) for row in given} == given
        for order in permutations(range(4))
        for signs in product((1, -1), repeat=4)
    )
    assert RowGroup(formulation).order == count


@given(st.lists(st.integers(-3, 1), min_size=3, max_size=3), st.integers(0, 9))
def test_orbital_branching_loses_no_point(costs, constant):
    model = Knapsack([2, 2, 2, 3, 3, 5, 5], 9)
    oracle, row = Searched(formulation_of(model)), np.array([constant, *np.repeat(costs, [3, 2, 2])])
    oracle.symmetries = RowGroup(formulation_of(model)).permutations
    assert (oracle.below(row) is None) == (min(model.points().matrix @ row) >= 0)


def test_the_last_check_sees_a_face_that_is_no_facet(monkeypatch):
    monkeypatch.setattr(Pool, "tight", lambda self, row, found: self.frame[self.frame @ row == 0])
    with pytest.raises(pr.InternalError):
        StableSet(4).some_classes()


def test_bad_input():
    with pytest.raises(pr.InputError, match="number of classes"):
        StableSet(4).some_classes(0)
    with pytest.raises(pr.InputError, match="time_limit"):
        StableSet(4).some_classes(time_limit=-1)
    m = pr.Model()
    m.add(m.integer("x", lower=0, upper=9) * m.integer("y", lower=0, upper=9) <= 20)
    with pytest.raises(pr.InputError, match="each product"):
        m.some_classes()


def test_sets_without_facets():
    m = pr.Model()
    m.add(2 * m.binary("x") + 2 * m.binary("y") == 1)
    assert (len(found := m.some_classes()), found.dimension) == (0, -1)


def test_they_are_saved_and_pickled():
    found = StableSet(4).some_classes(2)
    pr.write(found, "classes.json")
    assert pr.read("classes.json") == found == pickle.loads(pickle.dumps(found)) == pr.read(SAMPLES / "classes-3.json")


@pytest.mark.parametrize("options", [["--some", "3"], ["--max-points", "5"]])
def test_the_command_calls_them_incomplete(options, capsys, monkeypatch):
    monkeypatch.setattr(sampling, "PATIENCE", 2)
    pr.write(LinearOrdering(4), "order.lp")
    assert main(["hull", "order.lp", "--classes", "--json", *options]) == 3
    data = json.loads(capsys.readouterr().out)
    assert (data["complete"], data["facet_count"], data["classes"][0]["vertices"]) == (False, 20, None)
    assert main(["hull", "order.lp", "--some", "3"]) == 2


@pytest.mark.slow
def test_tours_of_ten_cities():
    model = TravellingSalesman(10)
    found = model.some_classes(12)
    assert len(found) == 12 and {45, 120, 126, 210} <= set(sizes(found))
    assert all(model.check(item.facet).is_facet for item in found[-2:])
