"""The count that is made before a relaxation is built."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.models.formulation import Row
from polyrlt.rlt.factors import Factors, Listed
from polyrlt.rlt.identities import Identities

monomials = st.lists(st.sampled_from("xyz"), max_size=2).map(lambda names: tuple(sorted(names)))
rows = st.dictionaries(monomials, st.integers(1, 3), min_size=1, max_size=4).map(lambda t: Row.factor(pr.Polynomial(t)))


@given(st.lists(st.lists(rows, min_size=1, max_size=2), max_size=2), st.lists(rows, max_size=3), st.integers(0, 5))
def test_the_count_is_never_too_low(groups, pool, order):
    factors = Factors(groups, pool, [order])
    built = list(factors.expand(Identities({})))
    for count, terms in (factors.count(), Listed([chosen for chosen, _ in built]).count()):
        assert count == len(built) and terms >= sum(len(product) for _, product in built)


@pytest.mark.parametrize("degree", [24, 40])
def test_a_high_power_of_one_variable(degree):
    """The bound is the least Bernstein coefficient of x^d - x, which is -(d - 1)/d."""
    m = pr.Model()
    x = m.continuous("x", lower=0, upper=1)
    m.minimize(x**degree - x)
    assert m.rlt_size(degree=degree).terms <= (degree + 1) ** 2
    pr.write(m.rlt(1), "saved.json")
    for relaxation in (m.rlt(1), m.rlt(degree=degree), pr.relaxations.termwise(m), pr.read("saved.json")):
        assert relaxation.bound().value == Fraction(1 - degree, degree)


def test_the_count_is_exact_for_a_box_away_from_zero():
    m = pr.Model()
    m.continuous("x", 2, lower=1, upper=2)
    assert m.rlt_size(degree=22).terms == sum((a + 1) ** 2 * (23 - a) ** 2 for a in range(23))
