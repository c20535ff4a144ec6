import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from polyrlt.engines import elimination
from polyrlt.engines.dispatch import INTERPRETED_WORK, kernels_for
from polyrlt.engines.matrices import from_flint, to_flint
from tests.examples import matrices, small


@given(matrices(7, 6, small | st.just(0), least=1) | matrices(4, 4, small | st.just(2**31 - 1), least=1))
def test_the_form_is_flints_or_is_refused(rows):
    form, pivot, rank = to_flint(a := np.array(rows)).rref()
    count = kernels_for(elimination, INTERPRETED_WORK).eliminate(found := a.copy())
    assert count == rank or (count == -1 and abs(a).max() > 4)
    if count > 0:
        own = int(found[0][found[0] != 0][0])
        assert own > 0 and (found.astype(object) * int(pivot) == from_flint(form).astype(object) * own).all()
