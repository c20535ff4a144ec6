from itertools import combinations, permutations, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.algebra.indexed import indexed_name
from polyrlt.algebra.indices import Indexing, split_name
from polyrlt.algebra.parse import as_constraint
from polyrlt.polyhedra.blocks import blocks_of

ITEMS = range(1, 6)
TUPLES = {
    "x": list(combinations(ITEMS, 1)),
    "w": list(combinations(ITEMS, 2)),
    "a": list(permutations(ITEMS, 2)),
    "h": list(combinations(ITEMS, 3)),
}


def labels(found):
    return [[index.label for index in block] for block in found.blocks]


@given(st.sampled_from(["x", "set_up", "λ"]), st.lists(st.integers(0, 120), min_size=1, max_size=3))
def test_numbered_names_are_read_back(stem, index):
    assert split_name(indexed_name(stem, tuple(index))) == (stem, tuple(map(str, index)))


@pytest.mark.parametrize(("stem", "index"), [("x", ("v1", "v2")), ("y", ("New York",)), ("x", (-1, 2)), ("x2", ("a",))])
def test_other_names_give_one_variable_each(stem, index):
    indexing = Indexing(names := [indexed_name(stem, index), "x1", "x_1", "v(x,y)"])
    assert [indexing.name(*indexing.of[name]) for name in names] == names


@pytest.mark.parametrize(
    ("tuples", "axes", "unordered"),
    [
        (TUPLES["w"], (0, 0), True),
        (combinations("cab", 2), (0, 0), True),
        (TUPLES["a"], (0, 0), False),
        ([(1, 2), (2, 3), (3, 1)], (0, 0), False),
        (product(ITEMS, ITEMS), (0, 1), False),
        (product("ab", ITEMS), (0, 1), False),
        ([(*e, t) for e in TUPLES["w"] for t in (1, 2)], (0, 0, 1), True),
    ],
)
def test_what_the_subscripts_are(tuples, axes, unordered):
    (kind,) = Indexing(indexed_name("x", index) for index in tuples).kinds
    assert (kind.axes, kind.unordered) == (axes, unordered)


@given(st.sets(st.sampled_from("xwah"), min_size=1), st.lists(st.integers(0, 2), min_size=5, max_size=5), st.randoms())
def test_blocks_against_all_swaps(stems, colours, random):
    def key(stem, index):
        return stem, tuple(index if stem == "a" else sorted(index))

    by_colour, terms = {}, {}
    for stem, index in [(s, index) for s in sorted(stems) for index in TUPLES[s]]:
        terms[stem, index] = by_colour.setdefault(key(stem, [colours[i - 1] for i in index]), random.randint(-1, 1))
    inequality = pr.Polynomial.sum(c * pr.Variable(indexed_name(*v)) for v, c in terms.items()) <= 1
    indexing = Indexing(indexed_name(*v) for v in terms)
    found = blocks_of(inequality, indexing)
    number = {int(index.label): k for k, block in enumerate(found.blocks) for index in block}
    for i, j in combinations(ITEMS, 2):
        alike = all(terms[key(s, [{i: j, j: i}.get(k, k) for k in index])] == c for (s, index), c in terms.items())
        assert alike == (number[i] == number[j])
    table = {(kind.stem, cell): c for (kind, cell), c in found.table.items()}
    assert all(table.get(key(s, [number[i] for i in index]), 0) == c for (s, index), c in terms.items())


def test_the_sides_of_a_bipartite_graph_are_items_of_one_set():
    m = pr.problems.BooleanQuadric(list(product((1, 2), (3, 4))))
    found = blocks_of(as_constraint("w1_3 + w1_4 <= 2 x1"), Indexing(m.variables))
    assert labels(found) == [["1"], ["2"], ["3", "4"]]


@given(st.lists(st.integers(-2, 2), min_size=7, max_size=7))
def test_a_subtour_inequality_is_seen_through_the_degree_equations(multipliers):
    m = pr.problems.TravellingSalesman(7)
    degrees = [c for c in m.constraints if c.is_equation]
    disguised = m.within([1, 3, 5]) + pr.Polynomial.sum(k * c.body for k, c in zip(multipliers, degrees)) <= 2
    found = blocks_of(disguised, Indexing(m.variables), degrees)
    assert labels(found) == [["1", "3", "5"], ["2", "4", "6", "7"]]
    assert pr.Polyhedron([found.inequality, *degrees]) == pr.Polyhedron([disguised, *degrees])
    assert found.inequality == disguised or len(found.table) == 1


def test_a_swap_must_keep_the_equations():
    found = blocks_of(as_constraint("x1 + x2 + x3 <= 1"), Indexing(["x1", "x2", "x3"]), [as_constraint("x1 + x2 = x3")])
    assert labels(found) == [["1", "2"], ["3"]]
