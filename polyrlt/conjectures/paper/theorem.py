"""Theorems for every n: what a proof saves, and what is typeset from that."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

from polyrlt.algebra.notation import Typeset, latex_lines, latex_words
from polyrlt.base.errors import InputError
from polyrlt.base.pace import timed
from polyrlt.certificates import theorem_checker
from polyrlt.certificates.checker import Rejected
from polyrlt.certificates.theorem_checker import Findings
from polyrlt.certificates.theorem_checker.layout import ConstraintData, FacetData, TheoremData
from polyrlt.conjectures.paper.facets import LEMMA, argument, condition
from polyrlt.conjectures.paper.notation import display, series, text
from polyrlt.conjectures.paper.setting import Claim, Polytope
from polyrlt.conjectures.paper.validity import substitution, validity
from polyrlt.conjectures.statement import written
from polyrlt.models import records

PREAMBLE = r"""\documentclass{article}
\usepackage[margin=25mm]{geometry}
\usepackage{amsmath,amssymb,amsthm,array,booktabs,longtable}
\newtheorem{theorem}{Theorem}
\allowdisplaybreaks
\emergencystretch=3em
"""


def _shown(data: ConstraintData) -> str:
    return written(records.constraint_from(cast(records.ConstraintData, data)), False)


@dataclass(frozen=True, repr=False)
class Theorem(Typeset):
    """What `Proof.theorem` returns, and `read` makes of a saved proof. `data` is its JSON, which `verify` checks."""

    data: TheoremData

    def _lines(self) -> Iterator[str]:
        yield f"Theorem {self.data['name']}, on the {self.data['problem']['name']} polytope"
        for statement in self.data["statements"]:
            given = ", ".join([*statement["case"], *(_shown(a) for a in statement["assumptions"])])
            yield from (f"  {_shown(row)}" + f" if {given}" * bool(given) for row in statement["inequalities"])

    def __repr__(self) -> str:
        return "\n".join(self._lines())

    def latex(self) -> str:
        """What a notebook shows."""
        return latex_lines(rf"\text{{{latex_words(line)}}}" for line in self._lines())

    @timed
    def to_latex(self, document: bool = False) -> str:
        """The environments `theorem` and `proof`. They need amsmath, amssymb, amsthm, array, booktabs and longtable.

        document: with a preamble, so that pdflatex compiles it on its own.
        """
        try:
            findings = theorem_checker.check(self.data)
        except Rejected as reason:
            raise InputError(f"the certificate is rejected: {reason}") from None
        body = "\n".join(_environments(self.data, findings)) + "\n"
        return f"{PREAMBLE}\\begin{{document}}\n\n{body}\n\\end{{document}}\n" if document else body


def _facets(claim: Claim, tags: list[str]) -> list[tuple[str, FacetData]]:
    return [(tag, facet) for tag, facet in zip(tags, claim.data.get("facets", [])) if facet is not None]


def _environments(data: TheoremData, findings: list[list[Findings]]) -> Iterator[str]:
    polytope = Polytope(data)
    claims, numbers = [Claim(polytope, statement) for statement in data["statements"]], iter(range(1, 10**6))
    tags = [[str(next(numbers)) for _ in claim.inequalities] for claim in claims]
    yield r"\begin{theorem}" + f"[{{{text(data['name'])}}}]" * (data["name"] != "<lambda>")
    yield from filter(None, polytope.definition())
    for claim, own in zip(claims, tags):
        yield ""
        yield from [rf"\textup{{({text(', '.join(claim.data['case']))})}}"] * bool(claim.data["case"])
        yield from claim.premises()
        yield "Then"
        yield from (display(claim.notation.constraint(row, False), tag) for row, tag in zip(claim.inequalities, own))
        is_linear = all(map(claim.meaning.is_linear, claim.meaning.sides))
        verb = (
            ("are" if own[1:] else "is") + " valid for"
            if is_linear
            else f"hold{'s' * (not own[1:])} at the vertices of"
        )
        yield f"{verb} ${polytope.P}$."
        for tag, facet in _facets(claim, own):
            yield from condition(claim, facet, f"Inequality ({tag})" if own[1:] else "It")
    yield "\\end{theorem}\n\n\\begin{proof}"
    for claim, own in zip(claims, tags):
        which = f" of {series(f'({tag})' for tag in own)}" * (len(claims) > 1)
        yield rf"\emph{{Validity{which}.}}"
        yield from substitution(claim)
        for side, tag in enumerate(own):
            yield from [""] * (len(own) > 1)
            yield from validity(claim, side, tag)
        yield ""
    faces = [(claim, *found) for claim, own in zip(claims, tags) for found in _facets(claim, own)]
    yield from [LEMMA, ""] * bool(faces)
    for k, (claim, tag, facet) in enumerate(faces):
        yield from argument(claim, facet, tag, explains=not k)
        yield ""
    yield _closing(theorem_checker.summary(findings), bool(faces))
    yield r"\end{proof}"


def _closing(found: Findings, has_lemma: bool) -> str:
    words = "This proof was found by polyrlt. Its checker, which is independent of the search and of z3, has confirmed"
    if not found.unchecked:
        return f"{words} every step{' but the lemma' * has_lemma}."
    return f"{words} every identity. It has not confirmed {text('; '.join(found.unchecked))}."
