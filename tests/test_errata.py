"""The entries of docs/errata.md that no test of a feature covers."""

from fractions import Fraction as F

import pytest

import polyrlt as pr
from polyrlt import problems
from tests.examples import binary_model, box_model, example_of_7_2_2


@pytest.mark.parametrize(("n", "count"), [(3, 6), (4, 36)])
def test_products_of_an_assignment_row(n, count):
    model = problems.QuadraticAssignment([[0] * n] * n, [[0] * n] * n)
    assert sum(row.origin.name == "c1" and row.factor.degree == 2 for row in model.rlt(2).rows) == count


def test_proposition_5_7_needs_full_dimension():
    weights, side = (2, 2), 4
    assert weights[0] + weights[1] >= side  # the proposition's condition for the cover {1}
    assert problems.GubKnapsack(weights, side, []).check("x1 >= 1").verdict == "equation"


def test_rule_b_takes_seven_nodes():
    assert example_of_7_2_2().solve(1, rule="B", reduce=False).nodes == 7


def test_a_negative_charge_is_refused():
    with pytest.raises(pr.InputError, match="must be positive"):
        box_model([(0, 1)], "x1").envelope(charge=-1)


def test_the_cut_set_row_holds_at_vertices_only():
    flows = problems.LocationAllocation([(0, 0), (3, 0), (3, 3)], [2, 4, 2], [3, 5]).hull()
    assert all(v["w1_2"] + v["w2_1"] <= 3 for v in flows.vertices if v["w1_1"] and v["w2_2"])
    assert (F(1, 2), F(5, 2), 0, F(3, 2), F(3, 2), 2) in flows


def test_one_feasible_rounding_is_not_enough():
    P = binary_model(2, "x1 + x2 <= 1").penalty()
    assert (P.at([0.5, 0.5]), P.at([0, 0])) == (F(1, 4), 0)


def test_upper_mccormick_rows():
    model = box_model([(1, 3), (2, 5), (None, None)], "0", "x3 = x1 x2")
    assert model.check("x3 <= 2 x1 + 3 x2 - 6").is_facet and not model.check("x3 <= 5 x1 + x2 - 6").is_valid
