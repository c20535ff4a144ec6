"""In a notebook, a counterexample is mathematics, and the user's words are not."""

import pickle

import polyrlt as pr
from polyrlt.problems import Matching

NAME = r"<b>$5 \half$"
SHOWN = "&lt;b&gt;<span>$</span>5 <span>\\</span>half<span>$</span>"


def report():
    @pr.family(NAME, S=lambda m: pr.subsets(m.nodes, 2), word=[NAME])
    def half(m, S, word):
        return m.within(S) <= max(1, (len(S) - 1) // 2)

    return pr.conjecture(half, {NAME: Matching(4)})


def test_the_notes_of_a_report():
    found = report()
    for table in (found.table(), pickle.loads(pickle.dumps(found.table()))):
        failure, face, _, *missing, _ = table._repr_html_().split("<p>")[1:]
        assert r"+ x_{3,4} \le 1$" in failure and "$x_{1,2} = " in failure and failure.count(SHOWN) == 3
        assert r"$x_{1,2} \le 1$" in face and r"$x_{1,2} \ge 0$" in missing[0]
        assert "<b>" not in table._repr_html_() and table.notes[0] == f"Smallest counterexample: {found.counterexample}"
    assert failure.endswith(found.counterexample._repr_html_().removeprefix("<p>"))
    assert r"\textless{}b\textgreater{}\$5 \textbackslash{}half\$" in found.counterexample.latex()


def test_an_invalid_verdict_and_a_failed_containment():
    P = pr.Polyhedron.from_points([(0, 0), (0.5, -1)], variables=["x1", "a$b"])
    assert P.check("x1 <= 0").latex().endswith(r"fails at }x_{1} = \frac{1}{2}\text{, }\mathrm{a\$b} = -1")
    answer = pr.Polyhedron("x1 <= 0", P.variables).contains(P)
    assert r"\text{False: }\left(\frac{1}{2}, -1\right)\text{ violates }x_{1} \le 0$" in answer._repr_latex_()
    assert P.contains(P).latex() == r"\text{True}"
