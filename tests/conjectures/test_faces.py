"""The arguments about facets, on plain settings. Each is checked for what it claims, count vector by count vector."""

from itertools import product
from math import prod

import pytest
import sympy

from polyrlt import Variable
from polyrlt.algebra.polynomial import Polynomial
from polyrlt.conjectures.faces import search
from polyrlt.conjectures.faces.conditions import Condition, atom, nonnegative, within
from polyrlt.conjectures.faces.evidence import Setting
from polyrlt.engines.slices import dimension, exponents, in_range, types_up_to

a, r, x, k, b = map(Variable, "arxkb")


def setting(sets, singles, parameters, slack, rows=(), degree=2, domain=()):
    sizes = [Variable(f"|{name}|") for name in sets]
    return Setting(
        (*(size.name for size in sizes), *parameters),
        tuple(map(nonnegative, [*sizes, *domain])),
        (*sets, *singles),
        (*sizes, *[Polynomial.of(1)] * len(singles)),
        tuple(types_up_to(degree, len(sets + singles))),
        tuple(rows),
        slack,
    )


SETTINGS = {
    "clique": setting("ar", "", "k", (a - k) * (a - k - 1)),
    "star": setting("r", "x", "b", x * (b - 1 - r), [b - r - x], domain=[b]),
    "weights": setting("ar", "", "b", b - 3 * a - 2 * r, [b - 3 * a - 2 * r], degree=1, domain=[b]),
}


def check_arguments(evidence, at):
    s = evidence.setting
    sizes = [int(size.at(at)) for size in s.sizes]

    def value(p, counts):
        return p.at(at | dict(zip(s.counts, counts)))

    def numbers(vectors):
        return [tuple(entry.at(at) for entry in vector) for vector in vectors]

    def vanish(equations, points):
        on_flat = all(any(not any(value(e, q) for e in flat) for flat in equations.flats) for q in points)
        return not equations.polynomials or (
            on_flat and not any(value(p, q) for p in equations.polynomials for q in points)
        )

    feasible = [q for q in product(*(range(n + 1) for n in sizes)) if all(value(row, q) >= 0 for row in s.rows)]
    tight = [q for q in feasible if not value(s.slack, q)]
    for w in (w for w in evidence.witnesses if within(w.region, at)):
        counts, inside = numbers(w.counts), [q for q in feasible if in_range(sizes, w.type, q)]
        assert set(counts) <= set(tight) & set(inside) and vanish(w.equations, inside)
        assert (
            sympy.Matrix([[prod(map(pow, q, e)) for q in counts] for e in w.powers]).det() == w.determinant.at(at) != 0
        )
        assert len(counts) + len(w.equations.polynomials) + (not any(w.type)) == len(exponents(s.types, w.type))
        assert any(w.type) or numbers([w.loose])[0] in set(feasible) - set(tight)
    for o in (o for o in evidence.obstructions if within(o.region, at)):
        inside = [q for q in feasible if in_range(sizes, o.type, q)]
        assert vanish(o.equations, [q for q in inside if o.reason == "always tight" or q in tight])
        if o.reason == "second equation":
            rows = [s.slack] * (not any(o.type)) + list(o.equations.polynomials)
            assert set(counts := numbers(o.counts)) <= set(inside)
            assert sympy.Matrix([[value(p, q) for q in counts] for p in rows]).det() == o.determinant.at(at) != 0
    assert evidence.is_facet(at) is (dimension(sizes, s.types, feasible) - 1 == dimension(sizes, s.types, tight) >= 0)


@pytest.mark.parametrize("name", ["star", *(pytest.param(v, marks=pytest.mark.slow) for v in ("clique", "weights"))])
def test_every_argument_holds_throughout_its_region(name):
    s = SETTINGS[name]
    evidence = search.argue(s)
    assert evidence.is_complete
    for values in product(
        *((0, 1, 2, 3, 7) if symbol[0] == "|" else (-1, 0, 1, 2, 3, 5, 6, 11) for symbol in s.symbols)
    ):
        if within(s.domain, at := dict(zip(s.symbols, values))):
            check_arguments(evidence, at)


def test_a_slack_without_linear_factors_is_left_open(monkeypatch):
    monkeypatch.setattr(search, "MOST_MISSES", 2)
    evidence = search.argue(setting("a", "", "k", a**2 + k**2 - 2 * a, domain=[k - 1]))
    assert not evidence.is_complete and evidence.is_facet({"|a|": 5, "k": 1}) is None


def test_conditions_read_as_in_a_paper():
    S, T = Variable("|S|"), Variable("|T|")
    first = tuple(map(nonnegative, (S + T - 3, k + T - 1, S - 2 - k)))
    second = (nonnegative(S - 2), nonnegative(2 - S), atom([("|T|", 3)], 1, 2), atom([("k", 1)], 1, 3))
    assert repr(Condition((first, second), ("k",))) == (
        "|S| + |T| >= 3 and 1 - |T| <= k <= |S| - 2; or |S| = 2 and |T| is odd and k = 2 (mod 3)"
    )
    assert (repr(Condition(())), repr(Condition(((),)))) == ("never", "always")
