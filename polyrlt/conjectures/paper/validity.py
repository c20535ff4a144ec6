"""The proof of validity, in words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

from polyrlt.certificates.checker import Poly, key, scaled
from polyrlt.certificates.theorem_checker.algebra import constant, degree, minus, names_in
from polyrlt.certificates.theorem_checker.layout import TermData
from polyrlt.certificates.theorem_checker.meaning import Fact
from polyrlt.certificates.theorem_checker.validity import Step, steps_of
from polyrlt.conjectures.paper.notation import Notation, display, maths, series, width, word
from polyrlt.conjectures.paper.setting import Claim

CALLED = {"slack": "the slack", "share": "the share", "remainder": "the remainder"}


def _counted(claim: Claim, name: str) -> str:
    """A sum in the counts, factor by factor."""
    write, blocks = claim.notation.name, claim.meaning.sums[name]
    if claim.meaning.kind == "cuts":
        sizes = {S: claim.notation.sum(claim.meaning.size[S]) for S in blocks}
        ends = dict.fromkeys([blocks, blocks[::-1]])
        return " + ".join(rf"{write(f'x({S})')}\,({sizes[T]} - {write(f'x({T})')})" for S, T in ends)
    counts = {write(f"x({S})"): blocks.count(S) for S in blocks}
    return r"\,".join(x if k == 1 else rf"\tbinom{{{x}}}{{{k}}}" for x, k in counts.items())


def substitution(claim: Claim) -> Iterator[str]:
    """How the sums become polynomials in a few integers."""
    meaning, P = claim.meaning, claim.polytope.P
    yield f"It is enough to look at the 0-1 points that define ${P}$."
    used = [name for name in names_in(*meaning.sides) if len(meaning.sums.get(name, ())) > 1]
    formulas = maths(f"{claim.notation.name(name)} = {_counted(claim, name)}" for name in used)
    if meaning.kind == "edges":
        yield "At such a point every sum $w$ is an integer."
    elif meaning.kind == "partitions":
        yield (
            "Fix a partition, and let $x(X)$ be the number of nodes that one class has in $X$. Over the classes,"
            r" $x(X)$ adds up to $\lvert X \rvert$, $\binom{x(X)}{2}$ to $w(X)$, and $x(X)\,x(Y)$ to $w(X,Y)$."
        )
    else:
        yield r"At such a point $x(X)$ counts the ones in $X$, so it is an integer from $0$ to $\lvert X \rvert$."
        counts = "pairs of a one and a zero" if meaning.kind == "cuts" else "the ways to choose ones from its sets"
        yield from [f"A sum $w$ counts {counts}: {formulas}."] * bool(used)


def _terms(notation: Notation, terms: Sequence[TermData]) -> str:
    parts = []
    for term in terms:
        weight = Fraction(term["multiplier"])
        factors = [notation.read(p) for p in (*term["factors"], *(p for pair in term["pairs"] for p in pair))]
        size = [notation.sum(constant(abs(weight)))] * (abs(weight) != 1 or not factors)
        parts.append((" - " if weight < 0 else " + ") + r"\,".join(size + notation.product(factors)))
    return "".join(parts).removeprefix(" + ").strip() or "0"


def _origin(claim: Claim, fact: Fact) -> str:
    if fact.row is None:
        return {
            "assumption": "by assumption",
            "quotient": "by the definition of the floor",
            "edges": "as no variable exceeds 1",
        }.get(fact.origin, "")
    write, rules = claim.notation.name, claim.polytope.problem["rules"]
    rule = [rule for rule in rules for _ in rule["constraints"]][fact.row - 1]
    singles, at, over = claim.meaning.singles, [], []
    for name, blocks in fact.blocks.items():
        if name in rule["sets"]:
            union = r" \cup ".join(rf"\{{{write(S)}\}}" if S in singles else write(S) for S in blocks) or r"\emptyset"
            at.append(f"the set ${union}$" + f" for ${word(name)}$" * (union != word(name)))
        elif blocks[0] in singles:
            at.append(f"the node ${write(blocks[0])}$" + f" for ${word(name)}$" * (blocks[0] != name))
        else:
            over.append(rf"{word(name)} \in {write(blocks[0])}")
    less = ", less the chosen nodes," * bool(rule["sets"] and rule["singles"])
    return f"by (R{fact.row})" + f" with {series(at)}{less}" * bool(at) + f" summed over {maths(over)}" * bool(over)


def _facts(claim: Claim, step: Step) -> list[str]:
    notation, seen = claim.notation, set()
    lines: list[str] = []
    bounds: list[str] = []
    keys = {key(fact.slack) for fact in step.facts if not fact.conditions}
    for fact in step.facts:
        if (
            not (is_equation := not fact.conditions and key(scaled(fact.slack, -1)) in keys)
            or key(fact.slack) not in seen
        ):
            seen.add(key(scaled(fact.slack, -1)))
            conditions = maths(notation.relation(p) for p in fact.conditions if degree(p))
            given = conditions and f" {'as' if 'terms' in step.data else 'if'} {conditions}"
            origin = _origin(claim, fact)
            relation = notation.relation(fact.slack, "=" if is_equation else ">=")
            (lines if origin or given else bounds).append(
                f"${relation}${origin and f' {origin}'}{',' * bool(origin and given)}{given}"
            )
    return [series(bounds)] * bool(bounds) + lines


def _listed(facts: Sequence[str]) -> str:
    if len(facts) < 3 and sum(map(len, facts)) < 200:
        return f" {', and '.join(facts)}."
    return "\n\\begin{itemize}\n" + ";\n".join(rf"\item {fact}" for fact in facts) + ".\n\\end{itemize}"


def _step(claim: Claim, step: Step, called: str, shown: Poly | None) -> Iterator[str]:
    """What was just `shown` is not repeated."""
    notation, data, facts = claim.notation, step.data, _facts(claim, step)
    used = names_in(*claim.meaning.sides, *claim.meaning.assumptions)
    put = [(name, p) for name, p in step.values.items() if name in step.fixed or name in used]
    case, others = (
        maths(f"{notation.name(name)} = {notation.sum(p)}" for name, p in put if (name in step.fixed) == is_fixed)
        for is_fixed in (True, False)
    )
    opening = ", ".join(filter(None, [case and f"if {case}", others and f"as {others}", f"{called} is"]))
    opening, left = opening[0].upper() + opening[1:], notation.sum(step.claim)
    formula, gap = left, {}
    if "terms" in data:
        right, gap = _terms(notation, data["terms"]), minus(step.total(), step.claim)
        formula += f" = {right}{f' - {notation.sum(gap)}' * bool(gap)}" * (right not in (left, f"({left})"))
    if formula != left or step.claim != shown:
        yield f"{opening} ${formula}$." if width(formula) < 24 else f"{opening}\n{display(formula + '.')}"
    if "terms" not in data:
        yield "By the solver z3, it is nonnegative at all integers" + (f" with{_listed(facts)}" if facts else ".")
        return
    pairs = {p == q for term in data["terms"] for p, q in term["pairs"]}
    known = ["a square"] * (True in pairs) + ["a product of two consecutive integers"] * (False in pairs)
    reasons = [f"{series(known)} {'are' if known[1:] else 'is'} never negative"] * bool(known)
    if reasons or facts:
        yield ("Here" if "unit" in data else "It is nonnegative, since") + _listed(reasons + facts)
    if "unit" in data:
        unit = Fraction(data["unit"])
        kind = "an integer" if unit == 1 else f"a multiple of ${notation.sum(constant(unit))}$"
        what = "the slack" if called == "this" else called
        yield f"So {what} is at least ${notation.sum(scaled(gap, -1))}$, and being {kind} it is at least $0$."


def validity(claim: Claim, side: int, tag: str) -> Iterator[str]:
    meaning, notation, claims = claim.meaning, claim.notation, claim.data["claims"][side]
    yield f"The slack of ({tag}) is ${notation.sum(meaning.sides[side])}$."
    if meaning.kind == "partitions":
        share, *remainder = (notation.sum(notation.read(entry["polynomial"])) for entry in claims)
        more = "".join(f", plus the remainder ${words}$" for words in remainder)
        yield f"It is the sum over the classes of the share ${share}${more}."
    for entry, steps in zip(claims, steps_of(meaning, meaning.sides[side], claims)):
        for step in steps:
            shown = meaning.sides[side] if len(steps) == 1 and entry["called"] == "slack" else None
            yield from _step(claim, step, CALLED[entry["called"]] if shown is None else "this", shown)
