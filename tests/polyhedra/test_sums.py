import pickle
import re
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, permutations, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polyrlt as pr
from polyrlt.algebra.indexed import indexed_name
from polyrlt.problems import BooleanQuadric, Cut, Matching

ITEMS = range(6, 13)
TUPLES = {
    "x": list(combinations(ITEMS, 1)),
    "y": list(combinations(ITEMS, 1)),
    "w": list(combinations(ITEMS, 2)),
    "a": list(permutations(ITEMS, 2)),
    "m": list(product(ITEMS, ITEMS)),
    "q": list(combinations_with_replacement(ITEMS, 2)),
    "h": list(combinations(ITEMS, 3)),
    "b": list(permutations(ITEMS[:5], 3)),
    "e": [(*pair, t) for pair in combinations(ITEMS[:5], 2) for t in ITEMS[:3]],
}


def expanded(text, variables):
    """The inequality that a reader of the text would write out."""
    head, _, sets = text.partition(" with ")
    sets = {name: members.split(", ") for name, members in re.findall(r"(\w+) = \{(.*?)\}", sets)}
    sets = {name: range(int(s[0]), int(s[2]) + 1) if "..." in s else list(map(int, s)) for name, s in sets.items()}

    def choices(condition):
        if match := re.fullmatch(r"(\w) = (\d+)\.\.(\d+)", condition):
            return [{match[1]: k} for k in range(int(match[2]), int(match[3]) + 1)]
        running, name = condition.removeprefix("distinct ").split(" in ")
        letters = re.findall(r"\w", running)
        return [
            dict(zip(letters, c)) for c in (combinations if "<" in running else permutations)(sets[name], len(letters))
        ]

    def write_out(match):
        stem, subscripts = match[1], match[2].strip("()").split(",") if "(" in match[2] else match[2]
        names = []
        for parts in product(*map(choices, re.findall(r"\w.*?(?: in \w+|\.\.\d+)", match[3]))):
            values = {letter: k for part in parts for letter, k in part.items()}
            index = tuple(values[s] if s in values else int(s) for s in subscripts)
            if f"{stem} unordered" in text:
                index = (*sorted(index[:2]), index[2]) if stem == "e" else tuple(sorted(index))
            if (name := indexed_name(stem, index)) in variables or "where defined" not in text:
                names.append(name)
        return f"({' + '.join(names)})"

    head = re.sub(r" \([^()]*(unordered|defined)\)$", "", head)
    return (
        pr.Polyhedron(variables=variables)
        .check(re.sub(r"sum\((\w)_(\(.*?\)|\w+), (.*?)\)", write_out, head))
        .constraint
    )


@settings(max_examples=2 * settings().max_examples)
@given(st.randoms(use_true_random=True), st.booleans())
def test_the_short_form_expands_to_the_inequality(random, knows_variables):
    colour = {i: random.randrange(random.randint(1, 3)) for i in ITEMS}
    density, noise, table, terms = random.choice([1, 1, 0.8]), random.choice([0, 0, 0.05]), {}, {}
    for stem in random.sample(sorted(TUPLES), random.randint(1, 2)):
        for index in (index for index in TUPLES[stem] if random.random() < density):
            colours = [colour[i] for i in index]
            cell = stem, len(set(index)), *(sorted(colours) if stem in "wqh" else colours)
            c = table.setdefault(cell, random.choice([0, 0, 1, 1, -1, Fraction(3, 2)]))
            terms[indexed_name(stem, index)] = 5 if random.random() < noise else c
    inequality = pr.Polynomial.sum(c * pr.Variable(name) for name, c in terms.items()) - pr.Variable("z") <= 4
    short = pr.in_sums(inequality, [*terms, "z"] if knows_variables else None)
    assert len(str(short)) <= len(str(inequality))
    again = expanded(str(short), [*terms, "z"])
    assert (again.body.terms, again.sense) == (inequality.body.terms, "<=")
    assert short.latex().count(r"\sum") == str(short).count("sum(")


def total(stem, indices):
    return pr.Polynomial.sum(pr.Variable(indexed_name(stem, index)) for index in indices)


@pytest.mark.parametrize(
    ("inequality", "text", "latex"),
    [
        (
            2 * total("x", range(1, 5)) - total("w", combinations(range(1, 5), 2)) <= 3,
            "2 sum(x_i, i in S) - sum(w_ij, i < j in S) <= 3 with S = {1, 2, 3, 4}",
            r"2 \sum_{i \in S} x_{i} - \sum_{i < j \in S} w_{ij} \le 3 \quad \text{with }S = \{1, 2, 3, 4\}",
        ),
        (
            total("x", range(2, 6)) + 7 * total("y", range(2, 6)) >= 7,
            "sum(x_t, t = 2..5) + 7 sum(y_t, t = 2..5) >= 7",
            r"\sum_{t = 2,\dots,5} x_{t} + 7 \sum_{t = 2,\dots,5} y_{t} \ge 7",
        ),
        (
            total("x", product((1, 4, 5), (2, 3, 6, 7))) >= 1,
            "sum(x_ij, i in S, j in T) >= 1 with S = {1, 4, 5}, T = {2, 3, 6, 7}",
            r"\sum_{i \in S, j \in T} x_{ij} \ge 1 \quad \text{with }S = \{1, 4, 5\},\ T = \{2, 3, 6, 7\}",
        ),
        (
            total("S", permutations(["i", "5%", "k"], 2)) + total("S", [("i", "5%")]) ** 2 <= 2,
            "sum(S_jl, j != l in T) + S_i_5%^2 <= 2 with T = {5%, i, k}",
            r"\sum_{j \ne l \in T} S_{jl} + {\mathrm{S\_i\_5\%}}^{2} \le 2 "
            r"\quad \text{with }T = \{\mathrm{5\%}, i, k\}",
        ),
    ],
)
def test_forms_from_papers(inequality, text, latex):
    short = pickle.loads(pickle.dumps(pr.in_sums(inequality)))
    assert (str(short), short.latex(), short.inequality) == (text, latex, inequality)


def test_the_variables_allow_what_needs_a_remark():
    m = Cut(8)
    across = m.between([1, 3, 5, 7], [2, 4, 6, 8]) <= 16
    assert str(pr.in_sums(across, m)).endswith("with S = {1, 3, 5, 7}, T = {2, 4, 6, 8} (x unordered)")
    assert "unordered" not in str(pr.in_sums(across))
    wheel = Matching([*((0, k) for k in range(1, 7)), *((k, k % 6 + 1) for k in range(1, 7))])
    assert (
        str(pr.in_sums(sum(wheel.x) <= 3, wheel)) == "sum(x_ij, i < j in S) <= 3 with S = {0, ..., 6} (where defined)"
    )
    with pytest.raises(pr.InputError, match="y1"):
        pr.in_sums("y1 <= 1", m)


def test_lists_of_facets_and_classes():
    hull = BooleanQuadric(4).hull()
    assert [expanded(str(short), hull.variables) for short in hull.facets.in_sums()] == list(hull.facets)
    table = Matching(5).hull().classes("coordinates").in_sums()
    assert table["size"][-1] == 1 and r"$\sum_{i < j \in S} x_{ij} \le 2" in table.latex()
    assert "parameters" not in table.columns
