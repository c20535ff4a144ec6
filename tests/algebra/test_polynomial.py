from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.algebra.parse import as_constraint, as_constraints, as_polynomial
from tests import brute

x, y = pr.Variable("x"), pr.Variable("y")
fractions = st.fractions(-5, 5, max_denominator=6)
monomials = st.lists(st.sampled_from(["x", "y1", "z2_3"]), max_size=3).map(lambda names: tuple(sorted(names)))
polynomials = st.dictionaries(monomials, fractions.filter(bool), max_size=4).map(pr.Polynomial)


@pytest.mark.parametrize("tenth", [0.1, Decimal("0.1"), Fraction(1, 10), np.float64(0.1), np.float32(0.1)])
def test_a_float_means_the_decimal_it_prints_as(tenth):
    assert (tenth * x).terms == (x * tenth).terms == {("x",): Fraction(1, 10)}
    assert (tenth <= x) == (10 * x >= 1)


def test_numpy_integers_do_not_overflow():
    big = np.int64(2**62)
    assert (big * x * big).coefficient(x) == 2**124


@pytest.mark.parametrize("bad", [float("nan"), float("inf"), np.nan, Decimal("NaN")])
def test_coefficients_are_finite(bad):
    with pytest.raises(pr.InputError, match="finite"):
        bad * x


@pytest.mark.parametrize(
    "chain",
    [
        lambda v: 0 <= v[1] <= 1,
        lambda v: 1 >= v[1] + v[2] >= 0,
        lambda v: v[1] == v[2] == 1,
        lambda v: v[1] == v[2] <= 1,
        lambda v: np.float64(0) <= v[1] <= 1,
        lambda v: 0 <= v <= 1,
        lambda v: v[1] <= 1 and v[2] <= 1,
    ],
)
def test_a_chained_comparison_never_loses_a_side(chain):
    model = pr.Model()
    v = model.continuous("v", 2)
    with pytest.raises(pr.InputError, match="chain"):
        model.add(chain(v))
    assert len(model.constraints) == 0


def test_variables_work_in_lists_and_dicts():
    assert x in [y, x] and x not in [y] and {x: 1, y: 2}[pr.Variable("y")] == 2


@given(polynomials, polynomials, st.tuples(fractions, fractions, fractions))
def test_arithmetic_commutes_with_evaluation(p, q, point):
    names = ["x", "y1", "z2_3"]
    a, b = brute.value(p, names, point), brute.value(q, names, point)
    assert (p * q - p**2 + q / 3).at(dict(zip(names, point))) == a * b - a**2 + b / Fraction(3)


@given(polynomials, polynomials)
def test_printed_text_reads_back(p, q):
    assert as_polynomial(str(p)).terms == p.terms
    assert as_constraint(str(p <= q)) == (p <= q)


@pytest.mark.parametrize(
    "text",
    [
        "2 x1 + 3 x2 >= 4",
        "2x1+3x2≥4",
        "4 <= 2*x[1] + 3 x_2",
        "x₁ + 1.5 x_{2} => 2",
        "−x1 − 3/2 x2 ≤ −2",
        "2(x1 + x2 - 2) >= -x2",
    ],
)
def test_ways_to_write_a_row(text):
    assert as_constraint(text, {"x1", "x2"}) == (2 * pr.Variable("x1") + 3 * pr.Variable("x2") >= 4)


def test_names_win_over_exponents_and_operators():
    assert as_polynomial("2e1", {"e1"}).terms == {("e1",): 2}
    assert as_polynomial("2e1", {"x"}).terms == {(): 20}
    assert as_polynomial("a-b - v(x,y) + x_1.0", {"a-b", "v(x,y)", "x_1.0"}).variables == ("a-b", "v(x,y)", "x_1.0")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x1 + x12 <= 1", "unknown variable 'x12'"),
        ("x1 < 1", "strict"),
        ("x1 + <= 1", "expected a number or a variable"),
        ("x1 + x2", "expected <=, >= or ="),
        ("x1 2 <= 1", "found '2'"),
        ("x1 / x2 <= 1", "cannot divide"),
        ("x1 <= 1/0", "cannot divide"),
        ("x1 <= 1e999999999", "exponent"),
        ("x1^999999 <= 1", "limit"),
        ("((9^200)^200)^200 <= x1", "digits"),
        ("(" * 500 + "x1" + ")" * 500 + " <= 1", "nest"),
        ("__import__('os') <= 1", "unknown variable"),
        ("", "expected"),
    ],
)
def test_bad_text_names_its_cause(text, cause):
    with pytest.raises(pr.PolyrltError, match=cause):
        as_constraints(text, {"x1", "x2"})


@given(st.text("x12 +-*/^()<>=.e[],;_", max_size=14))
def test_any_text_is_parsed_or_refused(text):
    try:
        parsed = as_constraints(text, {"x1", "x2"})
    except pr.PolyrltError:
        return
    assert as_constraints([str(c) for c in parsed], {"x1", "x2"}) == parsed


def test_latex_uses_the_users_symbols():
    lam = pr.Model().binary("lambda", 2, 2)
    assert (lam[1, 2] / 2 - x * x <= 1).latex() == r"\frac{1}{2} \lambda_{1,2} - {x}^{2} \le 1"
    assert pr.Variable(r"\input{a}$<b").latex() == r"\mathrm{\backslash{}input\{a\}\${<}b}"


def test_sympy_expressions_mix_with_variables_by_name():
    import sympy

    d, own = sympy.Symbol("d"), pr.Variable("d")
    pairs = [
        (d + x, own + x),
        (x - d / 2, x - own / 2),
        (d**2 * x, own**2 * x),
        (d - x, own - x),
        (x * 3 * d, 3 * own * x),
    ]
    assert all(mixed.terms == plain.terms for mixed, plain in pairs)
    assert [d <= x, x <= d + 1, x == d] == [own <= x, x <= own + 1, x == own]
    for wrong in (lambda: sympy.sqrt(2) * x, lambda: x + sympy.sin(d), lambda: d / x, lambda: d**x, lambda: 1 / x):
        with pytest.raises(pr.InputError):
            wrong()
