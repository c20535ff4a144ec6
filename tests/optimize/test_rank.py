"""Ranks against the literature, and against the plain levels."""

import json
import pickle
from fractions import Fraction

import polyrlt as pr
from polyrlt.cli import main


def test_a_clique_needs_all_but_two_levels():
    m = pr.problems.StableSet(6)
    found = m.rank(sum(m.x) <= 1)
    assert (found.status, found.level, found.at_least, found.at_most) == ("found", 4, 4, 4)
    assert found.bounds == tuple(Fraction(6, d + 2) for d in range(4))
    assert sum(found.point) == Fraction(6, 5) and m.rlt(3).separate(found.point) is None
    assert pickle.loads(pickle.dumps(found)) == found


def test_the_command(tmp_path, capsys):
    pr.write(pr.problems.StableSet(3), path := str(tmp_path / "triangle.lp"))
    assert main(["rank", path, "x1 + x2 + x3 <= 1", "--json"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert (data["level"], data["bounds"], data["point"]) == (1, ["3/2"], ["1/2"] * 3)
    assert main(["rank", path, "x1 <= 0"]) == 1
    assert "is invalid" in capsys.readouterr().out
    assert main(["rank", path, "x1 + x2 + x3 <= 1", "--max-level", "0"]) == 3
    assert "between 1 and 3" in capsys.readouterr().out
