from unittest.mock import patch

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from polyrlt.engines import monotone, race
from polyrlt.engines.cones import Cone, dual
from polyrlt.engines.linear import modulo
from polyrlt.engines.matrices import distinct


@st.composite
def monotone_sets(draw):
    """Points with halves, and perhaps a ray and an equation, closed under moving some coordinates to a bound."""
    n = draw(st.integers(2, 5))
    points = draw(st.sets(st.tuples(*[st.integers(0, 3)] * n), min_size=1, max_size=7))
    for j, end in draw(st.dictionaries(st.integers(1, n - 1), st.sampled_from([0, 3]), min_size=1)).items():
        points |= {(*point[:j], end, *point[j + 1 :]) for point in points}
    rows = [[2, *point] for point in points] + [[0, 1] + [0] * (n - 1)] * draw(st.integers(0, 1))
    return np.array([[*row, row[0] + row[1]] for row in rows] if draw(st.booleans()) else rows)


def facets(rows):
    found = dual(Cone(rows, rows[:0]), "native")
    return len(found.rows), distinct(modulo(*found)).tolist()


@given(monotone_sets())
def test_a_dominant_gives_the_same_facets(rows):
    with patch.object(monotone, "dominant", return_value=None):
        expected = facets(rows)
    with patch.multiple(race, FEWER=0, MANY=0):
        assert facets(rows) == expected


def test_only_the_least_points_stay():
    cover = np.array([[1, x, y, z] for x in (0, 1) for y in (0, 1) for z in (0, 1) if x + y and y + z])
    found = monotone.dominant(cover)
    assert sorted(found.rows.tolist()) == [[0, 0, 0, 1], [0, 0, 1, 0], [0, 1, 0, 0], [1, 0, 1, 0], [1, 1, 0, 1]]
    assert monotone.dominant(cover[cover.sum(axis=1) < 4]) is None
