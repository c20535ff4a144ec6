import ast
import copy
import json
import pickle
import re
import shutil
import subprocess
import sys
from fractions import Fraction
from functools import cache
from itertools import product
from pathlib import Path

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.certificates import checker, theorem_checker
from polyrlt.certificates.theorem_checker import algebra, integers
from polyrlt.certificates.theorem_checker.meaning import Meaning
from polyrlt.cli import main
from polyrlt.problems import CliquePartitioning, Cut, clique_partitioning, matching, quadric, tsp

SAMPLE = Path(__file__).parents[1] / "samples" / "theorem-1.json"
VALID, IFF = "it is valid for every n", "it defines a facet if and only if its condition holds"
ODD_NAME = "Grötschel's 100% \\input{x} ] $α_切 & #"


def sets(m):
    return pr.subsets(m.nodes)


def nodes(m):
    return m.nodes


@pr.family(i=nodes)
def star(m, i):
    return m.between([i], m.complement([i])) <= (m.b - 1) * m.total([i])


@pr.family(ODD_NAME, Größe=sets, kind=["a_%", "b"])
def oddly_named(m, Größe, kind):
    return m.within(Größe) <= m.b * m.size(Größe) // 2 if kind == "b" else m.within(Größe) >= 0


@pr.family(S=lambda m: pr.subsets(m.A), T=lambda m: pr.subsets(m.B))
def biclique(m, S, T):
    return m.between(S, T) <= m.size(S) * m.total(T)


@pr.family(S=sets)
def half(m, S):
    return m.within(S) <= m.size(S) ** 2 // 4


@pr.family(i=nodes, j=lambda m, i: m.complement([i]), k=lambda m, i, j: m.complement([i], [j]))
def triangle(m, i, j, k):
    return m.between([i], [j]) <= m.between([i], [k]) + m.between([j], [k])


@pr.family()
def cover(m):
    return m.total(m.A) + m.total(m.B) <= m.b // 2


@cache
def proof(name):
    few = pr.ItemProblem("cardinality", lambda m: m.total(m.nodes) <= m.b, degree=2, sizes="b")
    degrees = pr.family(i=nodes)(lambda m, i: m.between([i], m.complement([i])) <= m.b)
    knapsack = pr.ItemProblem("knapsack", lambda m: 2 * m.total(m.A) + 3 * m.total(m.B) <= m.b, parts="A B", sizes="b")
    family, on, facets = {
        "clique": (quadric.clique, None, False),
        "clique facets": (quadric.clique, None, True),
        "star": (star, few, True),
        "triangle": (triangle, Cut, True),
        "cover": (cover, knapsack, True),
        "lifted": (quadric.lifted_product_form, None, True),
        "biclique": (biclique, pr.ItemProblem("bipartite", parts="A B", products=[("A", "B")]), False),
        "half": (half, Cut, False),
        "half facets": (half, Cut, True),
        "blossom": (matching.blossom, None, False),
        "subtour": (tsp.subtour, None, False),
        "partition": (clique_partitioning.two_partition, CliquePartitioning, False),
        "odd": (oddly_named, pr.EdgeProblem(ODD_NAME, degrees, sizes="b"), False),
    }[name]
    return pr.prove(family, on=on, facets=facets)


QUICK = ["star", "clique", "half", "blossom", "subtour", "partition", "odd"]
LONG = ["clique facets", "half facets", "triangle", "cover", "lifted", "biclique"]


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize("name", [*QUICK, *map(slow, LONG)])
def test_a_proof_saves_opens_and_verifies(name):
    pr.write(pickle.loads(pickle.dumps(proof(name))), "proof.json")
    found = pr.verify("proof.json")
    assert found and not found.unchecked and found.claims[0].endswith(VALID)
    assert (IFF in found.claims) == (proof(name).facets is not None)
    assert pickle.loads(pickle.dumps(proof(name).theorem())).data == json.loads(Path("proof.json").read_text())


def test_a_constant_term_survives_a_pickle():
    loose = pr.prove(pr.family(S=sets)(lambda m, S: m.total(S) >= -1))
    assert pr.verify(pickle.loads(pickle.dumps(loose))).claims == (VALID,)


def test_version_1_still_opens(capsys):
    theorem = pr.read(SAMPLE)
    assert pr.verify(theorem).claims == (VALID, IFF) and "cardinality polytope" in repr(theorem)
    assert r"if and only if $2 \le b \le n - 1$" in theorem.to_latex()
    assert main(["verify", str(SAMPLE), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["claims"] == [VALID, IFF]


def test_the_checker_stands_alone():
    folder = Path(theorem_checker.__file__).parent
    for node in (node for file in folder.glob("*.py") for node in ast.walk(ast.parse(file.read_text()))):
        if isinstance(node, ast.Import) or (isinstance(node, ast.ImportFrom) and not node.level):
            assert getattr(node, "module", node.names[0].name).partition(".")[0] in sys.stdlib_module_names
    shutil.copytree(folder, "certificates/theorem_checker")
    shutil.copy(checker.__file__, "certificates")
    said = subprocess.check_output([sys.executable, "-E", "-S", "-m", "certificates.theorem_checker", SAMPLE])
    assert said.decode().strip() == f"accepted: {VALID}; {IFF}"


def test_only_what_is_proved_is_a_theorem():
    false = pr.family(S=sets)(lambda m, S: m.within(S) <= 2)
    unmet = pr.prove(half, on=Cut, assuming=lambda m, S: m.size(S) >= 3)
    assert unmet.steps and unmet.open_premises
    for other, file in product([pr.prove(false), unmet], ["a.tex", "a.json"]):
        with pytest.raises(pr.InputError, match="only what is proved"):
            pr.write(other, file)
        assert not Path(file).exists()


def tampered(name, path, change):
    """The path leads from the first statement, or with "problem" from the top."""
    data = copy.deepcopy(proof(name).theorem().data)
    *keys, last = (int(key) if key.isdigit() else key for key in path.split())
    part = data if "problem" in (*keys, last) else data["statements"][0]
    for key in keys:
        part = part[key]
    part[last] = change(part[last]) if callable(change) else change
    return data


def plus(number, *names):
    return lambda polynomial: [*polynomial, [str(number), list(names)]]


def without_first(items):
    return items[1:]


STEP, FACET = "claims 0 0 steps 0", "facets 0"
WITNESS, OBSTRUCTION = f"{FACET} settings 0 witnesses 0", f"{FACET} settings 0 obstructions 0"


@pytest.mark.parametrize(
    ("name", "path", "change", "reason"),
    [
        ("clique", "inequalities 0 body", plus(1), "not that of the inequality"),
        ("clique", "inequalities 0 sense", ">=", "not that of the inequality"),
        ("clique", f"{STEP} claim", plus(1), "not about the slack"),
        ("clique", f"{STEP} terms 0 multiplier", "1", "do not add up"),
        ("clique", f"{STEP} terms 0 multiplier", "-1/2", "not known to be nonnegative"),
        ("clique", f"{STEP} terms 0 pairs 0 1", plus(1), "not known to be nonnegative"),
        ("clique", f"{STEP} terms 0 pairs 0", lambda pair: list(map(plus("1/2"), pair)), "not known to be nonnegative"),
        ("clique", f"{STEP} values", {"alpha": []}, "does not follow from the premises"),
        ("clique", "integers", [], "no meaning"),
        ("clique", "problem types", [[1]], "no meaning"),
        ("star", "claims 0 0 steps", without_first, "a case has no step"),
        ("star", "problem rules", [], "follows neither"),
        ("star", "problem rules 0 constraints 0 body", plus(-1), "follows neither"),
        ("half", "problem kind", "items", "not that of the inequality"),
        ("half", f"{STEP} unit", "2", "no multiple of the unit"),
        ("half", f"{STEP} unit", "1/2", "goes too far"),
        ("half", "quotients 0 fraction", plus("-1/4"), "follows neither"),
        ("blossom", "problem rules 0 constraints 0 body", plus(-1), "follows neither"),
        ("subtour", "assumptions", [], "follows neither"),
        ("subtour", f"{STEP} facts", lambda facts: [f for f in facts if f["conditions"]], "false that a row applies"),
        ("partition", "claims 0 0 polynomial", plus(1, "x(S)"), "shares do not add up"),
        ("partition", "claims 0 0 polynomial", plus(1), "not of degree 1 or 2"),
        ("star", f"{WITNESS} determinant", plus(1), "determinant of witness 1 is wrong"),
        ("star", f"{WITNESS} counts", lambda counts: [counts[1], *counts[1:]], "determinant of witness 1 is wrong"),
        ("star", f"{WITNESS} counts 0", [[["1", []]], []], "is not tight"),
        ("star", f"{WITNESS} region", [], "false that the counts of witness 1 are feasible"),
        ("star", WITNESS, lambda w: {**w, "loose": w["counts"][0]}, "loose vector"),
        ("star", WITNESS, lambda w: {**w, "counts": [], "powers": [], "determinant": [["1", []]]}, "reach the rank"),
        ("star", WITNESS, lambda w: {**w, "equations": [[["1", []]]]}, "false that the flats"),
        ("star", f"{FACET} settings 0 witnesses", without_first, "cover the condition"),
        ("star", f"{FACET} settings 0 obstructions", without_first, "cover all but the condition"),
        ("star", f"{FACET} settings 0 types", lambda types: types[:-1], "not those of the coordinates"),
        ("star", f"{OBSTRUCTION} region", [], "it is false that"),
        ("star", f"{FACET} facet_if 0 regions 0", without_first, "cover the condition"),
        ("star", f"{FACET} facet_if 0 regions", [], "cover all but the condition"),
        ("star", f"{FACET} no_facet_if", [{"least": 1, "most": None, "regions": [[]]}], "said to be no facet"),
        slow("half facets", f"{FACET} settings", without_first, "do not cover all sizes"),
        slow("half facets", f"{FACET} settings", lambda some: [s | {"residues": {}} for s in some], "it is false"),
        ("star", FACET, lambda facet: {**facet, "remark": "sharp"}, "do not go together"),
        ("star", "blocks 0 name", "i,rest", "no word"),
        ("star", "blocks", 7, "malformed"),
    ],
)
def test_false_claims_are_rejected(name, path, change, reason):
    assert reason in pr.verify(tampered(name, path, change)).reason


def test_a_rejected_theorem_neither_opens_nor_is_typeset():
    Path("a.json").write_text(json.dumps(data := tampered("star", "problem rules", [])))
    assert main(["verify", "a.json"]) == 1
    for call in (lambda: pr.read("a.json"), pr.Theorem(data).to_latex):
        with pytest.raises(pr.InputError, match="rejected"):
            call()


@pytest.mark.parametrize("other", [5, None, Cut(3)])
def test_verify_names_what_it_takes(other):
    with pytest.raises(pr.InputError, match="expected a certificate, a proof"):
        pr.verify(other)


def by_z3(step):
    return {key: step[key] for key in ("values", "claim", "facts")} | {"factors": []}


def test_a_step_by_z3_is_confirmed_refuted_or_listed():
    linear = tampered("blossom", STEP, by_z3)
    assert pr.verify(linear).claims == (VALID,) and "By the solver z3" in pr.Theorem(linear).to_latex()
    assert "it is false" in pr.verify(tampered("blossom", STEP, lambda step: by_z3(step) | {"facts": []})).reason
    assert "it is false" in pr.verify(tampered("half", STEP, lambda step: by_z3(step) | {"facts": []})).reason
    found = pr.verify(data := tampered("clique", STEP, by_z3))
    assert found.unchecked == ("step 1 of its validity",) and "Accepted in part" in repr(found)
    assert not any("valid" in claim or "facet" in claim for claim in found.claims)
    assert "has not confirmed step 1" in pr.Theorem(data).to_latex()


def test_without_a_converse_there_is_only_an_if():
    finite = {"converse": False, "finite_check": {"size": 8, "cases": 30, "facets": 0}}
    found = pr.verify(data := tampered("star", FACET, lambda facet: facet | finite))
    assert "it defines a facet if its condition holds" in found.claims and "finite check" in found.unchecked[0]
    statement, argument = pr.Theorem(data).to_latex().split(r"\begin{proof}")
    assert "only if" not in statement and "The converse is not proved" in argument and "A finite check" in argument


@pytest.mark.parametrize("name", [slow("blossom"), "subtour", "star", slow("half")])
def test_the_checkers_facts_hold_at_every_point(name):
    data, problem = proof(name).theorem().data, proof(name).problem
    meaning = Meaning(data["problem"], data["statements"][0])
    first, rest = meaning.part
    facts, model = list(meaning.facts()), problem(5, *[2] * len(meaning.sizes))
    for size, point in product([1] if meaning.singles else [2] if name == "subtour" else range(6), model.points()):
        blocks = {first: model.nodes[:size], rest: model.nodes[size:]}
        at = {"n": 5, "b": 2} | {f"|{S}|": len(block) for S, block in blocks.items()}
        at |= {floor: algebra.value(p, at) // 1 for floor, p in meaning.quotients.items()}
        for S, block in blocks.items() if meaning.kind != "edges" else ():
            ones = (model.between([1], [i]) if i > 1 else 0 for i in block) if name == "half" else [model.total(block)]
            at[f"x({S})"] = pr.Polynomial.sum(ones).at(point)
        for w, (S, T) in ((w, pair) for w, pair in meaning.sums.items() if len(pair) == 2):
            at[w] = (model.within(blocks[S]) if S == T else model.between(blocks[S], blocks[T])).at(point)
        assert algebra.value(meaning.slack(meaning.sides[0]), at) == algebra.value(meaning.sides[0], at)
        for fact in (fact for fact in facts if fact.origin != "assumption"):
            assert algebra.value(fact.slack, at) >= 0 or any(algebra.value(c, at) < 0 for c in fact.conditions)


def polynomials(*monomials):
    entries = st.lists(st.integers(-4, 4).map(Fraction), min_size=len(monomials), max_size=len(monomials))
    return entries.map(lambda some: checker.total(zip(map(tuple, monomials), some)))


forms = polynomials("", "a", "b", "c")


@settings(max_examples=30)
@given(st.lists(forms, max_size=4), st.lists(st.lists(st.lists(forms, max_size=2), max_size=3), max_size=2))
def test_integer_points_are_found_just_if_there_are_any(region, clauses):
    def meets(at):
        return all(any(all(algebra.value(p, at) >= 0 for p in case) for case in some) for some in [[region], *clauses])

    box = [{(name,): Fraction(sign), (): Fraction(2)} for name in "abc" for sign in (1, -1)]
    found = integers.example([*region, *box], clauses)
    assert (found is not None) == any(meets(dict(zip("abc", p))) for p in product(range(-2, 3), repeat=3))
    assert found is None or meets({name: value for (name,), value in found.items()})


@settings(max_examples=20)
@given(st.lists(polynomials("", "a", "ab"), min_size=9, max_size=9), st.integers(-9, 9), st.integers(-9, 9))
def test_determinants_agree_with_sympy(entries, a, b):
    numbers = sympy.Matrix(3, 3, [int(algebra.value(p, {"a": a, "b": b})) for p in entries])
    found = algebra.determinant([entries[:3], entries[3:6], entries[6:]])
    assert abs(algebra.value(found, {"a": a, "b": b})) == abs(int(numbers.det()))


def test_the_text_has_what_a_referee_needs():
    clique, blossom = proof("clique").to_latex(), proof("blossom").to_latex()
    assert clique.startswith(r"\begin{theorem}[{clique}]") and clique.endswith("\\end{proof}\n")
    wanted = [r"\tbinom{x(S)}{2}", "consecutive integers", "The Boolean quadric polytope $P$ is the convex hull"]
    assert all(words in clique for words in wanted)
    assert all(words in proof("star").to_latex() for words in ("Filmus", "solver z3", "(1,b - 1)", "obstruction"))
    assert r"(R1) summed over $i \in S$" in blossom and "being an integer" in blossom and "Filmus" not in blossom
    assert proof("odd").to_latex().isascii() and r"\input" not in proof("odd").to_latex()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("names", [QUICK[:-1], slow(LONG)])
def test_the_theorems_compile(names):
    pr.write(proof("odd"), "theorem.tex")
    pasted = "".join(proof(name).to_latex() for name in names)
    text = Path("theorem.tex").read_text()
    Path("theorem.tex").write_text(text.replace(r"\end{document}", pasted + r"\end{document}"))
    run = subprocess.run(["pdflatex", "-interaction=nonstopmode", "theorem.tex"], capture_output=True, check=False)
    assert run.returncode == 0 and not re.search(rb"Overfull \\hbox|Missing character", run.stdout)
