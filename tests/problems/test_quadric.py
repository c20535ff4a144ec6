"""Section 5.1 of Sherali and Adams."""

from fractions import Fraction

import pytest

import polyrlt as pr
from polyrlt.problems import BooleanQuadric, quadric


def uses_every_index(m, facet):
    return {int(i) for name in facet.variables for i in name[1:].split("_")} == set(m.nodes)


@pytest.mark.parametrize(
    ("n", "counts"), [(2, (4, 3, 3, 0)), (3, (16, 12, 3, 3)), (4, (56, 40, 10, 10)), (5, (368, 210, 100, 25))]
)
def test_the_cones(n, counts):
    m = BooleanQuadric(n)
    whole, origin = m.cone(), m.cone(origin=True)
    full = [facet for facet in origin.inequalities() if uses_every_index(m, facet)]
    product_form = set(quadric.product_form.inequalities(m)) & set(full)
    assert (len(whole.rays), len(origin.rays), len(full), len(product_form)) == counts
    assert m.hull().facets == list(map(whole.inequality, whole.rays))


def test_the_named_families_are_facets_on_any_graph():
    graphs = [5, [(1, 2), (2, 3), (1, 3), (3, 4), (1, 4), (2, 4), (4, 5), (5, 6), (6, 1)]]
    assert pr.conjecture(BooleanQuadric.families, map(BooleanQuadric, graphs), complete=False).all_facets
    assert pr.conjecture(quadric.trivial, BooleanQuadric([(1, 2), (2, 3), (2, 4)])).complete  # a tree


def test_switching_and_the_cut_polytope():
    m = BooleanQuadric(4)
    facets = m.hull().facets
    assert facets == [m.switch(facet, [1, 3]) for facet in facets]
    assert m.cut_model().hull().facets == list(map(m.to_cut, facets))
    assert all(m.from_cut(m.to_cut(facet)) == facet for facet in facets)
    assert m.hull().symmetry([m.switching([i]) for i in m.nodes]).order == 16


def test_proposition_5_1():
    m, smaller = BooleanQuadric(4), BooleanQuadric(3)
    new = dict.fromkeys(["x4", "w1_4", "w2_4", "w3_4"], 0)
    for base in smaller.cone(origin=True).inequalities():
        assert m.lifting_cone(base).inequalities() == [f for f in m.hull().facets if f.substitute(new) == base]


@pytest.mark.parametrize(("n", "P"), [(4, 1), (5, 1), (5, 2), (6, 1), (6, 3), (7, 2)])
def test_propositions_5_2_to_5_5(n, P):
    m, J = BooleanQuadric(n), range(1, P + 1)
    cone = m.lifting_cone(quadric.product_form(BooleanQuadric(n - 1), J))
    tied = cone.substitute({f"lambda{j}_{n}": "theta" if j in J else "-theta" for j in range(1, n)})
    Rs = range(P + 2 - n, P + 1)
    assert tied.vertices == [(Fraction(-R * (R - 1), 2), R) for R in Rs]
    assert cone.vertices == [(Fraction(-R * (R - 1), 2), *[R] * P, *[-R] * (n - 1 - P)) for R in Rs]
    assert len(cone.rays) == 2 * (n - 1)
    assert tied.facets() == [quadric.lifted_product_form(m, n, J, R) for R in Rs]


def test_example_5_1():
    m = BooleanQuadric(5)
    facet = quadric.lifted_product_form(m, 5, (1, 2), 2)
    text = "-x1 - x2 - x5 - w1_2 - w3_4 + w1_3 + w1_4 + w2_3 + w2_4 + 2w1_5 + 2w2_5 - 2w3_5 - 2w4_5 <= 0"
    assert facet == m.check(text).constraint and len(m.hull().face(facet).vertices) == 15


@pytest.mark.parametrize("n", [4, 5, 6])
def test_proposition_5_5_holds_beyond_its_printed_range(n):
    wide = quadric.lifted_product_form.over(J=[tuple(range(1, P + 1)) for P in range(n)], R=range(-n, n + 1))
    report = pr.conjecture(wide, BooleanQuadric, [n], complete=False)
    found = {(len(f.member.parameters["J"]), f.member.parameters["R"]) for f in report.members("facet")}
    printed = {(P, R) for P in range(1, n - 2) for R in range(P + 2 - n, P + 1)}
    assert report.all_valid and found == printed | {(0, R) for R in range(3 - n, 0)} | {
        (n - 2, R) for R in range(1, n - 2)
    }


def test_the_printed_range_covers_five_of_seven_classes():
    m, printed = BooleanQuadric(5), quadric.lifted_product_form
    wide = printed.over(J=pr.subsets(4), R=range(-5, 6))
    classes = m.hull().classes(
        "coordinates", families={"printed": printed.inequalities(m), "wide": wide.inequalities(m)}
    )
    full = [item for item in classes if not item.facet.body.constant and uses_every_index(m, item.facet)]
    assert len(full) == 7 and all("wide" in item.families for item in full)
    sizes = [item.size for item in full if "printed" in item.families]
    assert (len(sizes), sum(sizes)) == (5, 75)
