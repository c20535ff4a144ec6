from fractions import Fraction

import pytest

import polyrlt as pr
from polyrlt.problems import FixedChargeLocation, SetPacking, location
from tests.examples import binary_model, box_model


def test_sizes_bounds_volumes_and_witnesses():
    model = binary_model(2, "6 x1 + 3 x2 >= 2", "x1 + x2 <= 1")
    model.minimize("x1 + x2")
    sets = {"LP": 0, "on x1": model.rlt(1, over="x1"), "on x2": model.rlt(1, over="x2"), "RLT": 1, "hull": model.hull()}
    found = model.compare(sets)
    table = found.table()
    assert table["volume"] == [Fraction(7, 18), Fraction(1, 6), Fraction(1, 3), Fraction(1, 7), 1]
    assert [found.gap_closed(name) for name in ("LP", "RLT", "hull")] == [0, Fraction(4, 7), 1]
    witness = found.contains("on x1", "on x2").witness
    assert witness in found["on x2"].shadow and witness not in found["on x1"].shadow
    assert (
        "Neither of on x1 and on x2" in repr(found) and "RLT contains hull" in repr(found) and "lattice" in repr(found)
    )
    with pytest.raises(pr.InputError, match="geometry=True"):
        model.compare(geometry=False).contains("RLT level 0", "RLT level 1")


@pytest.mark.parametrize("charge", [5, 10])
def test_the_fixed_charge_example(charge):
    model = FixedChargeLocation([24, 6], [3, 6], [charge, 1], {(1, 1): 1, (1, 2): 1, (2, 2): 1})
    tight = model.copy()
    tight.add(location.disaggregated.inequalities(model))
    found = model.compare({"(1.1)": 0, "(1.2)": tight.rlt(0), "RLT": 1})
    assert found["(1.1)"].bound.point == (Fraction(1, 8), 1, 3, 0, 6) and found["(1.2)"].bound.point == (1, 0, 3, 6, 0)
    assert found.gap_closed("(1.2)") == found.gap_closed("RLT") == 1 and found.optimum == charge + 9


def test_the_experiment_of_table_3_1():
    model = SetPacking.random(15, 25, 0.66, seed=1)
    found = model.compare([0, model.rlt(1, sparse=True), model.rlt(1, factors="all")])
    lp, plain, special = (entry.bound.value for entry in found.entries.values())
    assert lp > plain >= special == found.optimum == max(model.objective.at(point) for point in model.points())


@pytest.mark.parametrize("side", [0, 2])
def test_a_value_within_a_tolerance_is_not_called_the_optimum(side):
    found = box_model([(0, 2)], "-x1", f"x1^2 <= {side}").compare([0, pr.relaxations.termwise], geometry=False)
    assert found.optimum == 0 or ("The optimum is" not in repr(found) and "not exact" in repr(found))
    assert found.optimum == pytest.approx(-(side**0.5), abs=1e-3)
