import json
from fractions import Fraction
from pathlib import Path

import pytest

import polyrlt as pr
from polyrlt.cli import main

FILES = {
    "model.lp": "Maximize\n a + b\nSubject To\n 2 a + 2 b <= 3\nBinaries\n a b\nEnd\n",
    "triangle.poi": "DIM = 2\nCONV_SECTION\n0 0\n1 0\n0 1\nEND\n",
    "turned.csv": "b,a\n0,0\n2,0\n0,1\n",
    "tall.ine": "begin\n4 3 integer\n9 -1 -1\n0 1 0\n0 0 1\n2 -2 -1\nend\n",
    "ray.ine": "linearity 1 1\nbegin\n2 3 integer\n0 1 -1\n0 1 0\nend\n",
    "empty.ine": "begin\n2 3 integer\n-1 1 0\n0 -1 0\nend\n",
    "other.csv": "u,v\n0,0\n1,0\n0,1\n",
    "unit.csv": "0\n1\n",
    "scrambled.lp": "Maximize\n x2\nSubject To\n 2 x1 + x2 <= 2\nEnd\n",
}


@pytest.fixture(autouse=True)
def _files(_scratch_folder):
    for name, text in FILES.items():
        Path(name).write_text(text)


def compare(capsys, line):
    status = main(["compare", *line.split(), "--json"])
    found = json.loads(capsys.readouterr().out)
    assert status == (found["relation"] != "equal")
    return found


@pytest.mark.parametrize(
    ("line", "relation", "by"),
    [
        ("model.lp triangle.poi", "equal", "position"),
        ("model.lp triangle.poi --level 0", "superset", "position"),
        ("model.lp triangle.poi --level 2", "equal", "position"),
        ("model.lp turned.csv", "subset", "name"),
        ("tall.ine model.lp --integer", "superset", "position"),
        ("turned.csv tall.ine", "neither", "position"),
        ("tall.ine scrambled.lp", "equal", "name"),
        ("tall.ine scrambled.lp --by position", "neither", "position"),
        ("other.csv model.lp --by position", "equal", "position"),
        ("model.lp turned.csv --keep a", "equal", "name"),
        ("tall.ine model.lp --keep b", "superset", "position"),
        ("unit.csv model.lp --keep b", "equal", "position"),
        ("empty.ine ray.ine", "subset", "name"),
        ("empty.ine empty.ine", "equal", "name"),
    ],
)
def test_relations(capsys, line, relation, by):
    found = compare(capsys, line)
    assert (found["relation"], found["matched_by"]) == (relation, by)
    assert (found["only_in_first"] is None) == (relation in ("equal", "subset"))
    assert (found["only_in_second"] is None) == (relation in ("equal", "superset"))


def test_witnesses(capsys):
    found = compare(capsys, "ray.ine tall.ine")
    for key, inside, kind in (("only_in_first", "ray.ine", "facet"), ("only_in_second", "tall.ine", "equation")):
        point, (b, *a) = list(map(Fraction, found[key]["point"])), found[key]["violates"]
        assert point in pr.read(inside) and b + sum(c * x for c, x in zip(a, point)) < 0 and found[key]["kind"] == kind
    assert found["only_in_first"]["violates"] == [2, -2, -1]  # not the redundant first row
    assert main(["compare", "turned.csv", "model.lp"]) == 1
    text = capsys.readouterr().out
    assert "model.lp lies strictly inside turned.csv" in text and "b = 2, a = 0, which violates the facet" in text


def test_a_saved_relaxation(capsys):
    for name in ("level.json", "level.ine"):
        pr.write(pr.read("model.lp").rlt(2), name)
    assert compare(capsys, "level.json model.lp")["relation"] == "equal"
    found = compare(capsys, "level.json level.ine")
    assert (found["relation"], len(found["variables"])) == ("equal", 3)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("model.lp other.csv", "--by position"),
        ("model.lp unit.csv", "--keep"),
        ("model.lp triangle.poi --by name", "(x1, x2)"),
        ("model.lp other.csv --keep a", "other.csv: unknown variable 'a'"),
        ("model.lp missing.lp", "polyrlt: missing.lp: No such"),
    ],
)
def test_refusals(capsys, line, cause):
    assert main(["compare", *line.split()]) == 2 and cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("hull --levle 1", None),
        ("hull --level 1", None),
        ("hull --intger", "--integer"),
        ("solve --levle=1", "--level"),
    ],
)
def test_a_suggestion_is_an_option_of_the_command(capsys, line, hint):
    with pytest.raises(SystemExit):
        main([line.split()[0], "model.lp", *line.split()[1:]])
    error = capsys.readouterr().err
    assert f"did you mean {hint}?" in error if hint else "did you mean" not in error
