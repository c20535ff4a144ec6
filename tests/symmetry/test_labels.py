import json
import pickle
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.cli import main
from polyrlt.problems import BooleanQuadric, StableSet, TravellingSalesman, tsp
from polyrlt.symmetry import forms, labels, representatives
from tests.promises.specimens import CUT, covering

SAMPLES = Path(__file__).parents[1] / "samples"


@st.composite
def binary_models(draw):
    m = pr.Model()
    x = m.binary("x", n := draw(st.integers(2, 4)))
    for row in draw(st.lists(st.lists(st.integers(-2, 3), min_size=n, max_size=n), min_size=1, max_size=2)):
        m.add(row @ x <= draw(st.integers(0, 3)) if draw(st.integers(0, 4)) else row @ x == row[0])
    return m


@settings(max_examples=40)
@given(binary_models(), st.sampled_from(["affine", "coordinates"]), st.booleans())
def test_what_is_covered_agrees_with_the_list_of_members(m, group, is_large):
    hull = m.hull()
    own = [*(c for c in m.constraints if not c.is_equation), *(c for x in m["x"] for c in (x >= 0, x <= 1))]

    def is_own(facet):
        tight = [facet.slack.at(v) == 0 for v in hull.vertices]
        return any([c.slack.at(v) == 0 for v in hull.vertices] == tight for c in own)

    most = 0 if is_large else 1000
    with patch.multiple(representatives, WHOLE_ORBIT=most, WHOLE_GROUP=most), patch.object(forms, "LISTED", most):
        with patch.object(labels, "FEW_IMAGES", most):
            found = hull.classes(group)
        for item in found:
            members = item.members()
            assert item.covered == sum(map(is_own, members))
            assert (item in found.unexplained) == (item.covered < item.size) == (not is_own(item.facet))
            assert item.forms[0].facet == item.facet
            assert all(form.facet in members and bool(form.families) == is_own(form.facet) for form in item.forms)
            assert any(form.families for form in item.forms) == (item.covered > 0)
            if item.forms[0].size is not None:
                assert sum(form.size for form in item.forms) == item.size
                assert sum(form.size for form in item.forms if form.families) == item.covered


def test_a_bound_does_not_hide_the_cover_inequality(capsys):
    found = covering().hull().classes()
    (item,) = found.unexplained
    assert (str(item.facet), item.size, item.covered, item.families) == (CUT, 4, 3, ("bound",))
    for shown in (str(found), found.latex(), found._repr_html_()):
        assert "3 of 4" in shown and ("x1 <= 1" in shown or r"x_{1} \le 1" in shown)
    assert found.table()["size"] == [4] and "x1 <= 1" not in str(found.table(forms=0))
    pr.write(covering(), "m.lp")
    main(["hull", "m.lp", "--classes", "--json"])
    (data,) = json.loads(capsys.readouterr().out)["classes"]
    assert (data["facet"], data["covered"], data["explained"]) == ([-2, 1, 1, 1], 3, False)
    assert [(form["size"], form["families"]) for form in data["forms"]] == [(1, []), (3, ["bound"])]


def test_a_family_explains_a_class_only_by_more_than_bounds():
    hull = covering().hull()
    assert hull.classes(families={"top": ["x2 <= 1"]}).unexplained
    (item,) = hull.classes(families={"cover": [CUT]})
    assert (item.is_explained, item.family, item.covered, str(item.facet)) == (True, "cover", 4, CUT)

    class Bare(StableSet):
        families = StableSet.families[:1]  # nonnegativity

    (item,) = Bare(3).hull().classes().unexplained
    assert (str(item.facet), item.covered) == ("x1 + x2 + x3 <= 1", 3)


def test_an_inequality_that_changes_along_a_line_labels_nothing():
    strip = pr.Polyhedron(["0 <= x <= 1"], variables="x, y")
    assert strip.classes(families={"slanted": ["x + y >= 0"]})[0].families == ()


def test_a_known_class_shows_its_family_s_member():
    m = TravellingSalesman(6)
    item = m.hull().classes()[3]
    assert item.family == "comb" and item.facet == tsp.comb(m, **item.parameters) and item.covered == 60
    assert TravellingSalesman(6).check(item.facet).is_facet  # it is tied to no one model


def test_families_may_cover_a_class_in_part():
    m = BooleanQuadric(4)
    found = m.hull().classes()
    given = {c for family in m.families for c in family.inequalities(m)}
    counts = [len(given & set(item.members())) for item in found]
    assert [item.covered for item in found] == counts and counts[1] < 16 and not found.unexplained
    assert f"{counts[1]} of 16" in str(found)
    assert sorted(form.size for form in found[0].forms) == [4, 6, 6, 12, 12]  # three of an edge, two of a triangle


def test_a_sample_claims_no_count():
    cross = pr.Polyhedron.from_points([[s * (i == j) for j in range(10)] for i in range(10) for s in (1, -1)])
    found = cross.classes()
    assert found[0].size == 1024 and len(found[0].forms) > 5 and {form.size for form in found[0].forms} == {None}
    assert "sampled" in str(found) and "(more forms)" in str(found)


@pytest.mark.parametrize(
    "make",
    [
        lambda: covering().hull().classes().nonnegative(),
        lambda: BooleanQuadric(4).hull().classes(),
        lambda: TravellingSalesman(5).hull().classes().eliminate("x1_2"),
    ],
)
def test_saved_classes_keep_everything(make):
    pr.write(found := make(), "classes.json")
    for again in (pr.read("classes.json"), pickle.loads(pickle.dumps(found))):
        assert again == found and str(again) == str(found) and again.unexplained == found.unexplained
        assert str(again.nonnegative(">=")) == str(found.nonnegative(">="))
    item = pickle.loads(pickle.dumps(found[-1]))
    assert (repr(item), item.forms, str(item.members())) == (repr(found[-1]), found[-1].forms, str(found[-1].members()))


def test_both_versions_of_the_file():
    old, new, fresh = (
        pr.read(SAMPLES / "classes-1.json"),
        pr.read(SAMPLES / "classes-2.json"),
        covering().hull().classes(),
    )
    assert old == new == fresh and str(new) == str(fresh)
    assert old[0].covered is None and not old[0].forms and "x1 <= 1" in str(old)
    with pytest.raises(pr.InputError, match="without the equations"):
        old.nonnegative()


def test_a_missing_class_shows_a_facet_that_is_missing():
    (trial,) = pr.conjecture(lambda m: [CUT, "x1 <= 1", "x2 <= 1"], covering()).trials
    assert [(str(item.facet), covered) for item, covered in trial.missing] == [("x3 <= 1", 3)]


def test_a_family_known_up_to_symmetry_covers_what_its_whole_list_does():
    m = TravellingSalesman(6)
    listed = {"comb": tsp.comb.inequalities(m)}
    cut = TravellingSalesman(6)
    cut.add("x1_2 <= 0")
    for model, group in ((m, "affine"), (m, "none"), (cut, "affine")):
        short, whole = (model.hull().classes(group, families=families) for families in (None, listed))
        assert [(item.covered, set(item.families)) for item in short] == [(i.covered, set(i.families)) for i in whole]
        assert any(item.covered == item.size and "comb" in item.families for item in short)
