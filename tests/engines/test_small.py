from unittest.mock import patch

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.engines import race, small
from polyrlt.engines.linear import pivot_columns
from polyrlt.engines.matrices import distinct, matrix
from tests.examples import matrices


def agree(rows):
    rays, _ = small.extreme_rays(rows, 10**9)
    return sorted(rays.tolist()) == sorted(race.extreme_rays(rows).tolist())


@given(matrices(5, 12, st.integers(-2, 2), least=1))
def test_it_agrees_with_the_native_engine(entries):
    rows = matrix([*entries, [1, 0, 0, 0, 0]], 5)
    assert agree(distinct(rows[:, pivot_columns(rows)]))


def test_zero_sets_of_several_words():
    assert agree(pr.problems.LinearOrdering(5).points().matrix)


def test_it_gives_up_on_long_numbers_and_long_work():
    assert small.extreme_rays(np.array([[1, 0, 0], [1, 2**31, 1], [1, 1, 2**31], [1, 2**31, 2**31]]), 10**9)[0] is None
    rays, work = small.extreme_rays(pr.problems.BooleanQuadric(6).points().matrix, 10**7)
    assert rays is None and 0 < work <= 10**7


def test_it_stands_aside_once_its_allowance_is_spent_or_under_a_limit():
    with patch.multiple(small, is_compiled=lambda: False, _spent=0, ALLOWANCE=3 * small.STEP):
        squares = [np.array([[1, 0, 0], [1, k, 0], [1, 0, k], [1, k, k]]) for k in (101, 102, 103)]
        with pr.options(time_limit=60):
            assert small.quick_rays(squares[0]) is None
        assert [small.quick_rays(rows) is None for rows in squares] == [False, False, True]
