"""Checks a theorem for every n. It uses the standard library and `checker.py` alone.

Beside a copy of the folder `certificates`, it runs as `python -m certificates.theorem_checker FILE`.
"""

from collections.abc import Sequence
from itertools import product
from math import prod
from typing import NamedTuple

from ..checker import Poly, Rejected, fields, listed, require
from .facets import Faces
from .layout import FacetData, ProblemData, StatementData, TheoremData
from .meaning import Meaning
from .validity import Step, steps_of

FORMAT = "polyrlt-theorem"
PLAIN = "case n sizes integers blocks quotients assumptions inequalities claims"


class Findings(NamedTuple):
    """About one side of an inequality: what is proved, and what is left to z3."""

    claims: list[str]
    unchecked: list[str]


def _facets(meaning: Meaning, side: Poly, steps: list[Step], data: FacetData, is_valid: bool) -> Findings:
    fields(data, "facet_if converse no_facet_if settings factors finite_check")
    require(meaning.kind in ("items", "cuts") and meaning.is_linear(side), "facets of this kind cannot be checked")
    require(type(data["converse"]) is bool, "`converse` is neither true nor false")
    roots: Sequence[str | None] = [None] if meaning.kind == "items" else meaning.singles[:1] or list(meaning.part)
    given = [(setting["residues"], setting["root"]) for setting in listed(data["settings"])]
    require(given, "the settings do not cover all sizes")
    moduli = {name: modulus for name, (_, modulus) in given[0][0].items()}
    require(all(m > 0 for m in moduli.values()) and prod(moduli.values()) <= len(given), "a modulus is malformed")
    classes = ({v: [r, moduli[v]] for v, r in zip(moduli, some)} for some in product(*map(range, moduli.values())))
    require(all(case in given for case in product(classes, roots)), "the settings do not cover all sizes")
    require(all(root in roots for _, root in given), "a root is not among the blocks")
    require(meaning.problem["least"] > 0, "there may be no node")
    sufficient, necessary, witnesses, obstructions = [], [], 0, 0
    for setting in data["settings"]:
        faces = Faces(meaning, side, steps, data, setting)
        sufficient += faces.sufficient(witnesses + 1)
        necessary += faces.necessary(obstructions + 1)
        witnesses, obstructions = witnesses + len(setting["witnesses"]), obstructions + len(setting["obstructions"])
    unchecked = [f"that {claim}" for claim in dict.fromkeys(sufficient + necessary)]
    if (finite := data["finite_check"]) is not None:
        fields(finite, "size cases facets")
        require(all(type(number) is int for number in finite.values()), "the finite check is malformed")
        unchecked.append("the finite check of the other cases")
    if is_valid and data["converse"] and not sufficient and not necessary:
        return Findings(["it defines a facet if and only if its condition holds"], unchecked)
    claims = []
    if is_valid and not sufficient:
        claims.append("it defines a facet if its condition holds")
    if is_valid and not necessary and (data["converse"] or data["no_facet_if"]):
        claims.append(f"it defines none {'otherwise' if data['converse'] else 'where the theorem says so'}")
    return Findings([*claims, "the identities and determinants of its witnesses and obstructions are right"], unchecked)


def _statement(problem: ProblemData, data: StatementData) -> list[Findings]:
    fields(data, PLAIN, f"{PLAIN} facets")
    require(all(isinstance(words, str) for words in listed(data["case"])), "a case is not text")
    meaning, results = Meaning(problem, data), []
    facets = listed(data.get("facets", [None] * len(meaning.sides)))
    for side, claims, facet in zip(meaning.sides, listed(data["claims"]), facets, strict=True):
        steps: list[Step] = [step for some in steps_of(meaning, side, claims) for step in some]
        left = [f"step {k} of its validity" for k, step in enumerate(steps, 1) if not step.holds()]
        more = Findings([], []) if facet is None else _facets(meaning, side, steps, facet, not left)
        results.append(Findings(["it is valid for every n"] * (not left) + more.claims, left + more.unchecked))
    return results


def check(data: TheoremData) -> list[list[Findings]]:
    """For each statement and each side of its inequalities; raises Rejected at anything that is wrong."""
    try:
        require(data["format"] == FORMAT, "this is not a polyrlt theorem")
        require(data["version"] == 1, f"this checker reads version 1, not {str(data['version'])[:20]}")
        fields(data, "format version name problem statements")
        require(isinstance(data["name"], str) and isinstance(data["problem"]["name"], str), "a name is not text")
        require(listed(data["statements"]), "there is no statement")
        return [_statement(data["problem"], statement) for statement in data["statements"]]
    except (KeyError, TypeError, ValueError, IndexError, AttributeError, RecursionError) as error:
        raise Rejected(f"the certificate is malformed ({type(error).__name__}: {str(error)[:60]})") from None


def summary(findings: list[list[Findings]]) -> Findings:
    """Where there are several inequalities, each remark has the number of its own."""
    every = [found for some in findings for found in some]
    labels = [f"inequality {k}: " * (len(every) > 1) for k in range(1, len(every) + 1)]
    claims, unchecked = (
        [label + words for label, found in zip(labels, every) for words in found[column]] for column in (0, 1)
    )
    return Findings(claims, unchecked)
