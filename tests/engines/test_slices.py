from itertools import combinations, product
from math import comb

from flint import fmpz_mat
from hypothesis import given
from hypothesis import strategies as st

from polyrlt.engines.slices import dimension, independent, types_up_to


def by_points(sizes, types, counts):
    """The rank of the matrix of all monomials at all points, less one."""
    block = [j for j, n in enumerate(sizes) for _ in range(n)]
    subsets = [set(c) for size in range(len(block) + 1) for c in combinations(range(len(block)), size)]
    kinds = [tuple(sum(block[v] == j for v in chosen) for j in range(len(sizes))) for chosen in subsets]
    monomials = [chosen for chosen, kind in zip(subsets, kinds) if kind in types]
    rows = [[int(m <= ones) for m in monomials] for ones, kind in zip(subsets, kinds) if kind in counts]
    return fmpz_mat(rows).rank() - 1 if rows else -1


@given(st.data(), st.lists(st.integers(0, 5), min_size=1, max_size=3).filter(lambda sizes: sum(sizes) <= 8))
def test_the_formula_is_the_rank_of_the_points(data, sizes):
    tops = data.draw(st.lists(st.sampled_from(types_up_to(3, len(sizes))), min_size=1, max_size=6))
    types = {i for top in tops for i in product(*(range(d + 1) for d in top))}
    if data.draw(st.booleans()):  # not closed downward
        types = {(0,) * len(sizes), *tops}
    counts = {k for k in product(*(range(n + 1) for n in sizes)) if data.draw(st.booleans())}
    assert dimension(sizes, types, counts) == by_points(sizes, types, counts)


def test_sizes_beyond_machine_integers():
    n = 10**20  # a clique inequality is a facet (Padberg)
    assert dimension([n], types_up_to(2, 1), [(n // 2,), (n // 2 + 1,)]) == n + comb(n, 2) - 1


def test_an_independent_row_is_found_after_many_dependent_ones():
    line = [(k, 0) for k in range(100)]
    assert independent([*line, (5, 1)], types_up_to(1, 2)) == [(0, 0), (1, 0), (5, 1)]
