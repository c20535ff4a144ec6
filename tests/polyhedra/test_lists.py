import pytest

import polyrlt as pr
from polyrlt.polyhedra.lists import first_rows


@pytest.mark.parametrize(("name", "total"), [("facets", 4), ("vertices", 4), ("equations", 2)])
@pytest.mark.parametrize("count", [0, 1, 9])
def test_the_first_rows_are_a_list_of_their_own(name, total, count):
    whole = getattr(pr.Polyhedron(["0 <= x <= 1", "0 <= y <= 1", "u = 1", "v = 2"]), name)
    assert all(item in whole for item in whole)  # which fills the caches
    part = first_rows(whole, count)
    assert type(part) is type(whole)
    assert len(list(part)) == len(part.matrix) == sum(item in part for item in whole) == min(count, total)
    assert len(whole) == len(whole.matrix) == total
