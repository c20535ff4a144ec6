from fractions import Fraction
from itertools import permutations
from math import inf

import numpy as np
import pytest
from hypothesis import given
from scipy.spatial import ConvexHull

from polyrlt import Polyhedron
from polyrlt.problems import BooleanQuadric
from tests.examples import cube, matrices


@pytest.mark.parametrize(
    ("P", "volume"),
    [
        (cube(8), 1),
        (BooleanQuadric(3).hull(), Fraction(1, 180)),
        (Polyhedron.from_points(permutations(range(5))), 5**3),  # the number of trees, by Stanley
        (Polyhedron.from_points([(0, 0, 1), (6, 9, 1)]), 3),
        (Polyhedron.from_points([(0, "1/2"), ("1/3", "1/2")]), Fraction(1, 3)),
        (Polyhedron("x = 1"), 1),
        (Polyhedron("1 <= x <= 0"), 0),
        (Polyhedron("x >= 0"), inf),
    ],
)
def test_known_volumes(P, volume):
    assert P.volume() == volume


@given(matrices(4, 10, least=6))
def test_volumes_agree_with_qhull_and_survive_a_lattice_embedding(cloud):
    P = Polyhedron.from_points(cloud)
    if P.dimension == 4:
        assert float(P.volume()) == pytest.approx(ConvexHull(cloud).volume)
    embedding = np.array([[2, 1, 0, 0, 0], [3, 0, 1, 0, 0], [0, 0, 0, 1, 0], [5, 0, 0, 0, 1]])
    assert Polyhedron.from_points(np.array(cloud) @ embedding).volume() == P.volume()
