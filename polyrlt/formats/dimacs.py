"""DIMACS files: formulas in conjunctive normal form (.cnf), and graphs (.col)."""

from __future__ import annotations

from types import SimpleNamespace

from polyrlt.algebra.indexed import index_set
from polyrlt.base.errors import InputError, excerpt
from polyrlt.base.files import LineError, at_line
from polyrlt.formats.common import count, numbered_lines
from polyrlt.problems.satisfiability import Colouring, Satisfiability

Lines = list[tuple[int, list[str]]]


def _opened(text: str, kinds: tuple[str, ...]) -> tuple[int, int, int, Lines]:
    """The problem line's number, its two counts, and the lines after it. SATLIB's files end at a line "%"."""
    lines = [(line, content.lower().split()) for line, content in numbered_lines(text, "cC")]
    lines = lines[: next((k for k, (_, words) in enumerate(lines) if words == ["%"]), None)]
    if len(lines) > 1 and lines[1][1][0] == "p" and lines[0][1][0].isalpha() and lines[0][1][0] not in ("p", "e"):
        del lines[0]  # a title
    if not lines:
        raise InputError(f"there is no line `p {kinds[0]} N M`")
    line, words = lines[0]
    with at_line(line):
        if len(words) != 4 or words[0] != "p" or words[1] not in kinds:
            raise InputError(f"expected `p {kinds[0]} N M`, not {excerpt(' '.join(words))}")
        n = count(words[2], "N")
        index_set([n])  # refuses a huge claim
        return line, n, count(words[3], "M"), lines[1:]


def _within(word: str, n: int, what: str) -> int:
    if not 1 <= (k := count(word, what)) <= n:
        raise InputError(f"{what} {k} is not among the 1 to {n} that the problem line declares")
    return k


def read_cnf(text: str) -> Satisfiability:
    first, n, m, lines = _opened(text, ("cnf",))
    clauses: list[list[int]] = [[]]
    for line, words in lines:
        with at_line(line):
            for word in words:
                if word == "0":
                    clauses.append([])
                else:
                    clauses[-1].append(_within(word.removeprefix("-"), n, "a variable") * (-1 if word[0] == "-" else 1))
    if not clauses[-1]:  # the last 0 is optional
        clauses.pop()
    if len(clauses) != m:
        raise LineError(first, f"the problem line declares {m:,} clauses, but {len(clauses):,} follow")
    return Satisfiability(clauses, n)


def read_graph(text: str) -> SimpleNamespace:
    """`nodes` and `edges`. Files list an edge once or both ways round, and count it either way."""
    first, n, m, lines = _opened(text, ("edge", "edges", "col"))
    edges = []
    for line, words in lines:
        with at_line(line):
            if len(words) != 3 or words[0] != "e":
                raise InputError(f"expected an edge `e I J`, not {excerpt(' '.join(words))}")
            edges.append(sorted(_within(word, n, "a node") for word in words[1:]))
            if edges[-1][0] == edges[-1][1]:
                raise InputError(f"node {edges[-1][0]} has a loop, so it can take no colour")
    if m not in (len(edges), distinct := len(set(map(tuple, edges))), 2 * distinct):
        raise LineError(first, f"the problem line declares {m:,} edges, but {len(edges):,} follow")
    return SimpleNamespace(nodes=range(1, n + 1), edges=edges)


def read_col(text: str) -> Colouring:
    return Colouring(read_graph(text))
