"""Pickles hold versioned records and nothing of the classes' insides.

`python -m tests.promises.test_pickles FILE` writes a sample; a sample that was released is never edited.
"""

import copy
import copyreg
import inspect
import pickle
import pickletools
import sys
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property
from pathlib import Path

import cloudpickle
import pytest

import polyrlt as pr
from polyrlt.base import stored
from polyrlt.rlt.relaxation import products_of
from tests.promises.specimens import RARE, SPECIMENS, covering, model, triangle
from tests.promises.test_stored import RELEASE, is_whole

MAKERS = {name: make for name, make in (SPECIMENS | RARE).items() if name not in ("family", "convex-form")}
SAMPLES = {
    f"{path.stem}/{name}": data
    for path in (Path(__file__).parents[1] / "samples").glob("pickles-*.pickle")
    for name, data in pickle.loads(path.read_bytes()).items()
}
LIBRARIES = ("__builtin__", "_codecs", "collections", "fractions", "numpy")


class Bins(pr.problems.Knapsack):
    def __init__(self):
        super().__init__([2, 3, 4], 5)
        self._secret, self.myself, self.cone = [1], self, self.facet_cone()

    @cached_property
    def notes(self):
        return []


class Guarded(pr.Model):
    def __getstate__(self):
        return {name: value for name, value in vars(self).items() if name != "callback"}


class Shape(pr.Polyhedron):
    __slots__ = ("colour",)


@pytest.fixture(autouse=True)
def _errors_pickle_as_they_do_without_dask(monkeypatch):
    """Importing Dask makes every exception carry its traceback."""
    for kind in (pr.InputError, pr.LimitError, pr.Incomplete):
        monkeypatch.setitem(copyreg.dispatch_table, kind, stored._reduced)


def again(thing):
    return pickle.loads(pickle.dumps(thing))


@cache
def made(name):
    return pickle.dumps(MAKERS[name](), protocol=2)  # which writes each global in one piece


def insides(data):
    """What the bytes name of polyrlt, other than the loader and public names."""
    operations = [(operation.name, argument) for operation, argument, _ in pickletools.genops(data)]
    names = {argument for name, argument in operations if name == "GLOBAL"} - {"polyrlt unpickle"}
    texts = {argument for name, argument in operations if name == "BINUNICODE"}
    return {name for name in names if not name.startswith(LIBRARIES)} | {
        t for t in texts if t[1:2].isalpha() and t[0] == "_"
    }


@pytest.mark.parametrize("name", MAKERS)
def test_a_pickle_names_only_the_loader_and_comes_back_whole(name):
    assert insides(made(name)) == set()
    assert is_whole(name, pickle.loads(made(name)))
    if name != "long-numbers":
        assert repr(pickle.loads(made(name))) == repr(MAKERS[name]())


@pytest.mark.parametrize("path", sorted(RELEASE.glob("*pickles/*")), ids=lambda path: path.stem)
def test_an_old_pickle_is_saved_again_as_records(path):
    data = pickle.dumps(pickle.loads(path.read_bytes()), protocol=2)
    assert insides(data) == set() and is_whole(path.stem, pickle.loads(data))


def test_insides_are_noticed():
    m = covering()
    m._more = products_of(m.rlt(1))
    assert {"_more", "polyrlt.rlt.product_set ProductSet"} <= insides(pickle.dumps(m, protocol=2))


@pytest.mark.parametrize("name", SAMPLES)
def test_samples(name):
    assert is_whole(name.partition("/")[2], pickle.loads(SAMPLES[name]))


def test_every_specimen_has_a_sample():
    assert {name.partition("/")[2] for name in SAMPLES} == set(MAKERS)


def test_every_public_class_has_a_kind():
    modules = (pr, pr.problems, pr.relaxations, pr.cuts, pr.conic)
    classes = {cls for m in modules for name in m.__all__ if inspect.isclass(cls := getattr(m, name))}
    classes |= {type(make()) for make in (SPECIMENS["family"], SPECIMENS["convex-form"])}
    classes |= {type(pickle.loads(made(name))) for name in MAKERS}
    assert {cls for cls in classes if cls.__module__.startswith("polyrlt")} - set(stored.KINDS) == set()


@pytest.mark.parametrize("kind", stored.KINDS.values(), ids=lambda kind: kind.name)
def test_a_kind_covers_the_declared_fields(kind):
    assert {*getattr(kind.cls, "_fields", ()), *getattr(kind.cls, "__dataclass_fields__", ())} <= kind.covered


@pytest.mark.parametrize(
    "make",
    [
        lambda: model(lambda m: [m.integer(name, lower=0) for name in "xy"], "2 x + 2 y <= 5").check("x + y <= 2"),
        lambda: pr.problems.BooleanQuadric(3).check("x1 >= -1").derivation,
        lambda: pr.problems.CirclePacking(2).solve(),
        lambda: pr.conjecture(pr.problems.quadric.triangle, pr.problems.BooleanQuadric, sizes=[3]),
        lambda: triangle().symmetry([{"x": "3 - x - 3/2 y"}]),
        lambda: pr.problems.Knapsack([2, 3, 4], 5).rlt(1, logic=True).rows[3],
    ],
)
def test_other_results(make):
    shown = repr(thing := make())
    data = pickle.dumps(thing, protocol=2)
    assert insides(data) == set() and repr(pickle.loads(data)) == shown


def test_a_convex_form_keeps_what_was_added():
    form = covering().rlt(0).to_cvxpy()
    form.constraints.append(form["x1"] + form["x2"] + form["x3"] >= 2)
    assert again(form).problem.solve() == pytest.approx(5)


@pytest.mark.parametrize("duplicate", [again, copy.deepcopy])
def test_a_subclass_keeps_its_attributes(duplicate):
    (m := Bins()).notes.append("checked")
    twin = duplicate(m)
    assert type(twin) is Bins and twin == m and twin.myself is twin and twin.capacity == 5
    assert (twin._secret, twin.notes) == ([1], ["checked"]) and twin._secret is not m._secret
    assert duplicate(m.cone).facets() == m.hull().facets
    guarded, shape = Guarded("g"), Shape(["0 <= x <= 1"])
    guarded.callback, shape.colour = lambda: None, "red"
    assert duplicate(guarded).name == "g" and not hasattr(duplicate(guarded), "callback")
    assert duplicate(shape).colour == "red" and duplicate(shape).volume() == 1


def test_a_local_subclass_travels_as_dask_and_loky_send_it():
    class Local(pr.Model):
        def double(self):
            return 2 * self["x"]

    (m := Local()).binary("x")
    assert pickle.loads(cloudpickle.dumps(m)).double().at({"x": 1}) == 2


def test_variables_stay_tied_to_their_model():
    m, other = covering(), covering()
    twin = again(m)
    twin.add(m["x1"] <= 0, again(m["x"])[2] <= 1)
    for stranger in (twin["x1"] <= 0, twin["x"][1] <= 0, twin.constraints[0], twin.objective <= 5):
        with pytest.raises(pr.InputError, match="another model"):
            other.add(stranger)
    with pytest.raises(pr.InputError, match="another model"):
        again(m.rlt(1)).linearize(other["x1"])


def test_pickling_builds_nothing():
    many = model(lambda m: m.integer("x", lower=0, upper=300)).rlt(1)
    for relaxation in (covering().rlt(1), RARE["huge-relaxation"](), many):
        twin = again(relaxation)
        assert not products_of(relaxation).is_built and not products_of(twin).is_built
    assert set(twin.project().vertices) == {(0,), (300,)}
    with pytest.raises(pr.LimitError):
        again(covering().rlt(3, max_rows=2)).rows  # noqa: B018


def test_copies_keep_their_meaning():
    hull = pr.problems.BooleanQuadric(3).hull()
    assert all(duplicate(hull).classes()[0].families for duplicate in (copy.copy, copy.deepcopy))
    for name in ("model", "relaxation", "polyhedron", "classes", "point", "table", "result"):
        thing = SPECIMENS[name]()
        assert all(getattr(copy.copy(thing), key) is value for key, value in vars(thing).items())
        assert repr(copy.deepcopy(thing)) == repr(thing)
    m = covering()
    copy.deepcopy(m).add("x1 <= 0")
    assert m == covering()
    substitution = SPECIMENS["substitution"]()
    assert repr(copy.copy(substitution)) == repr(copy.deepcopy(substitution)) == repr(substitution)


def test_versions(monkeypatch):
    with pytest.raises(pr.InputError, match="'size' at version 2.*reads up to version 1; upgrade"):
        pr.unpickle("size", 2, {})
    with pytest.raises(pr.InputError, match="'wonder'.*does not know that kind; upgrade"):
        pr.unpickle("wonder", 1, {})
    old, kind = pickle.dumps(pr.Domain(0, 1)), stored.KINDS[pr.Domain]
    later = replace(kind, upgrades=(lambda fields: fields | {"upper": Fraction(fields["upper"], 2)},))
    monkeypatch.setitem(stored._BY_NAME, kind.name, later)
    monkeypatch.setitem(stored.KINDS, kind.cls, later)
    assert pickle.loads(old).upper == Fraction(1, 2) and again(pr.Domain(0, 1)).upper == 1


if __name__ == "__main__":
    Path(sys.argv[1]).write_bytes(pickle.dumps({name: pickle.dumps(make(), 4) for name, make in MAKERS.items()}, 4))
