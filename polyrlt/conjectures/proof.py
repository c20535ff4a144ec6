"""Proof for every n of statements about blocks of nodes, on the Boolean quadric polytope."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations, combinations_with_replacement, product
from math import prod
from typing import TYPE_CHECKING, Any, Literal

from polyrlt.algebra.notation import Typeset, latex_lines
from polyrlt.algebra.numbers import coprime, is_number
from polyrlt.algebra.polynomial import Polynomial, Variable
from polyrlt.algebra.symbolic import from_sympy, to_sympy
from polyrlt.base.errors import InputError, excerpt
from polyrlt.base.progress import Task
from polyrlt.certificates.derivation import UNIT, Derivation
from polyrlt.conjectures.families import FamilyLike, Formula, InequalityFamily, as_families, members_at
from polyrlt.conjectures.reading.bytecode import NotSymbolic
from polyrlt.conjectures.reading.formula import edges_of, size_of, total_of
from polyrlt.conjectures.statement import Statement, in_words, read, shape_of
from polyrlt.models.formulation import Row
from polyrlt.models.model import Model
from polyrlt.polyhedra.combination import Part, combination
from polyrlt.rlt.products import Product

if TYPE_CHECKING:
    import sympy

    from polyrlt.problems.quadric import BooleanQuadric

ProofStatus = Literal["proved", "refuted", "not decided"]

POLYTOPE = "the Boolean quadric polytope"
SAMPLE_SIZES = range(1, 7)  # these are searched for a counterexample; no proof rests on them
MOST_PRODUCTS = 30_000


@dataclass(frozen=True, repr=False)
class Proof(Typeset):
    """`status` is "proved", "refuted" or "not decided", on the `polytope`; the object is true when proved.

    `cases` pairs the values of the single indices' variables with an identity for the slack. Each term
    there is a product of counts, of squares and of consecutive integers, and so is nonnegative.
    With `open_premises`, the cases prove the printed statement, but the family may have members outside it.
    """

    family: str
    status: ProofStatus
    reason: str = ""
    polynomial: Polynomial | None = None
    cases: Sequence[tuple[str, Derivation]] = field(default_factory=list)
    polytope: str = POLYTOPE
    _statements: Sequence[Statement] = ()
    _notes: Sequence[str] = ()

    def __bool__(self) -> bool:
        return self.status == "proved"

    @property
    def slack(self) -> sympy.Expr | None:
        """The slack as a sympy polynomial; x(S) is the number of ones in the block S."""
        return None if self.polynomial is None else to_sympy(self.polynomial)

    @property
    def open_premises(self) -> list[str]:
        """The premises that the ranges are not known to meet."""
        return _open_premises(self._statements)

    def _lines(self, latex: bool) -> Iterator[str]:
        verdict = f"{self.family}: {self.status}"
        headline = (
            f"{verdict} {self.reason} on {self.polytope}" if self else f"{verdict} on {self.polytope}, {self.reason}"
        )
        yield from (in_words(line, latex) for line in (headline, *self._notes))
        if self._statements and not self:
            yield in_words("This much is proved:" if self.cases else "The claim is:", latex)
        for statement in (statement for statement in self._statements if statement.inequalities):
            yield from statement.lines(self.polytope, latex)
        for case, derivation in self.cases:
            opening = in_words(f"{f'If {case}, the' if case else 'The'} slack is ", latex)
            yield opening + (derivation.latex() if latex else str(derivation))

    def __repr__(self) -> str:
        return "\n".join(self._lines(False))

    def latex(self) -> str:
        """The statement and its proof in LaTeX."""
        return latex_lines(self._lines(True))


def _open_premises(statements: Sequence[Statement]) -> list[str]:
    return list(dict.fromkeys(premise.written() for statement in statements for premise in statement.unmet))


def _integer_forms(slack: Polynomial) -> Iterator[Polynomial]:
    """Linear forms to try, the likeliest first: from the slack's factors, its quadratic part, and small ones."""
    import sympy

    symbols = {name: Variable(name) for name in slack.variables}
    top = Polynomial({m: c for m, c in slack.terms.items() if len(m) == slack.degree})
    for source in (slack, top):
        for factor, _ in sympy.factor_list(to_sympy(source))[1]:
            if (form := from_sympy(factor)).degree == 1:
                yield Polynomial(dict(zip(form.terms, coprime(form.terms.values()))))
    if slack.degree == 2:  # completing squares
        rest = top
        for name in symbols:
            if (lead := rest.terms.get((name, name), 0)) > 0:
                half = {
                    tuple(v for v in m if v != name) or (name,): c * m.count(name)
                    for m, c in rest.terms.items()
                    if name in m
                }
                rest -= Polynomial(half) ** 2 / (4 * lead)
                yield Polynomial(dict(zip(half, coprime(half.values()))))
    reach = range(-2, 3) if len(symbols) <= 3 else range(-1, 2)
    for weights in product(reach, repeat=len(symbols)) if len(symbols) <= 6 else ():
        if weights > (0,) * len(weights):
            yield Polynomial.sum(w * x for w, x in zip(weights, symbols.values()))


def _products(slack: Polynomial, counts: list[Polynomial]) -> list[tuple[Polynomial, ...]]:
    """Products that are nonnegative on the integers, up to the slack's degree."""
    forms = list(dict.fromkeys(_integer_forms(slack)))
    centres = {
        int(-c / (2 * slack.terms[m + m])) for m, c in slack.terms.items() if len(m) == 1 and m + m in slack.terms
    }
    shifts = sorted({*range(-2, 3), *(-centre + k for centre in centres for k in (-1, 0, 1))}, key=abs)
    shifted = list(dict.fromkeys(form + k for form in forms for k in shifts))
    pairs = [(form, form + step) for form in shifted for step in (0, 1)]
    found: list[tuple[Polynomial, ...]] = []
    for degree in range(1, slack.degree + 1):
        for doubles in range(degree // 2 + 1):
            pool = pairs if degree == 2 else pairs[: int(MOST_PRODUCTS ** (1 / max(doubles, 1)) // 8)]
            for chosen in combinations_with_replacement(pool, doubles):
                for more in combinations_with_replacement(counts, degree - 2 * doubles):
                    found.append((*more, *(factor for pair in chosen for factor in pair)))
                if len(found) > MOST_PRODUCTS:
                    return found
    return found


def _decompose(slack: Polynomial, counts: list[Polynomial]) -> Derivation | None:
    relevant = [count for count in counts if set(count.variables) & set(slack.variables)]
    products = [(), *_products(slack, relevant)] if slack.degree else [()]
    expanded = [prod(factors, start=Polynomial.of(1)).terms for factors in products]
    found = combination([Part(terms, 1) for terms in expanded], slack.terms, thorough=False)
    if found is None:
        return None
    if (
        min(found.values(), default=0) < 0
        or Polynomial.sum(y * Polynomial(expanded[i]) for i, y in found.items()) != slack
    ):
        raise AssertionError(f"a decomposition of {slack} is wrong; please report this")
    rows = {i: [Row.factor(factor) for factor in products[i]] or [UNIT] for i in found}
    return Derivation(slack, [(y, Product(tuple(rows[i][:-1]), rows[i][-1])) for i, y in found.items()])


def _slacks(statement: Statement) -> list[Polynomial]:
    """At a vertex, w(S) counts the pairs of ones in S, and w(S,T) those with one in S and one in T."""
    ones = {block: total_of(block) for block in (*statement.sets, *statement.singles, statement.rest)}
    edges = {edges_of(block).name: x * (x - 1) / 2 for block, x in ones.items()}
    edges |= {edges_of(a, b).name: ones[a] * ones[b] for a, b in combinations(ones, 2)}
    return [inequality.slack.substitute(edges) for inequality in statement.inequalities]


def _cases(statement: Statement) -> Iterator[tuple[str, Derivation]]:
    """The proof of a statement, from its premises alone."""
    basic = [*statement.sets, statement.rest]
    counts = [fact for block in basic for fact in (total_of(block), size_of(block) - total_of(block))]
    counts += [fact.slack for fact in statement.assumptions]
    size = Polynomial.sum([len(statement.singles), *map(size_of, basic)])
    for slack, values in product(_slacks(statement), product((0, 1), repeat=len(statement.singles))):
        fixed = {total_of(name).name: value for name, value in zip(statement.singles, values)}
        images: dict[str, Polynomial | int] = {**fixed, statement.n: size}
        target, *facts = (p.substitute(images) for p in (slack, *counts))
        facts += [size_of(block) for block in basic if total_of(block).name not in target.variables]
        if (derivation := _decompose(target, facts)) is None:
            raise NotSymbolic(f"no decomposition of {target} was found")
        yield ", ".join([*statement.case, *(f"{name} = {value}" for name, value in fixed.items())]), derivation


def _violation(
    family: InequalityFamily, model: BooleanQuadric, statements: list[Statement], doubts: list[str]
) -> str | None:
    """A member that fails on a small instance. Members that differ from their statement add to the `doubts`."""
    vertices = [(point, {i for i, v in zip(model.nodes, point) if v}) for point in model.points()]
    stated = {statement.shape: (statement, _slacks(statement)) for statement in statements}
    choices: Iterator[dict[str, Any]] = family.parameters(model)  # the shape tells which are sets and which numbers
    for parameters in choices:
        if (shape := shape_of(parameters)) not in stated:
            doubts.append(f"its member with {parameters} is of another kind than the rest")
            continue
        statement, slacks = stated[shape]
        numbers = {name: parameters[name] for name in statement.singles + statement.integers}
        parts = {name: list(parameters[name]) for name in statement.sets} | {v: [numbers[v]] for v in statement.singles}
        parts[statement.rest] = list(model.complement(*parts.values()))
        if sum(map(len, parts.values())) != model.n or not all(is_number(v) and v % 1 == 0 for v in numbers.values()):
            doubts.append(f"with {parameters}, its sets overlap or a parameter is no integer")
            continue
        numbers |= {statement.n: model.n} | {size_of(name).name: len(part) for name, part in parts.items()}
        if any(fact.slack.at(numbers) < 0 for fact in statement.assumptions):
            doubts.append(f"the assumption fails for its member with {parameters}")
            continue
        members, seen = members_at(family, model, parameters), set()
        agrees, names = len(members) == len(slacks), [total_of(name).name for name in parts]
        for point, ones in vertices:
            if (counts := tuple(len(ones.intersection(part)) for part in parts.values())) in seen and model.n > 4:
                continue
            seen.add(counts)
            for member, slack in zip(members, slacks):
                if (value := member.inequality.slack.at(point)) < 0:
                    return f"for n = {model.n}, {member} fails at {point.assignment()}"
                agrees &= value == slack.at(numbers | dict(zip(names, counts)))
        if not agrees:
            doubts.append("it acts differently on symbols and on numbers")
    return None


def _prove(
    family: InequalityFamily, problem: Callable[[int], BooleanQuadric], assuming: Formula | None = None
) -> Proof:
    """`problem(n)` is the Boolean quadric model."""
    if assuming is not None and not callable(assuming):
        raise InputError(f"assuming is a function with the family's arguments, not {excerpt(assuming)}")
    samples = [problem(n) for n in SAMPLE_SIZES]
    try:
        example = next((parameters for model in samples for parameters in family.parameters(model)), None)
    except AttributeError as error:
        raise InputError(f"prove handles families on {POLYTOPE} only: {error}") from None
    try:
        statements, notes = read(family, assuming, example)
    except NotSymbolic as reason:
        return Proof(family.name, "not decided", f"because {reason}")
    if not (shown := [statement for statement in statements if statement.inequalities]):
        return Proof(family.name, "not decided", "because it has no member")

    def result(status: ProofStatus, reason: str, cases: Sequence[tuple[str, Derivation]] = ()) -> Proof:
        return Proof(family.name, status, reason, _slacks(shown[0])[0], list(cases), POLYTOPE, statements, notes)

    doubts: list[str] = []
    with Task("comparing with small instances") as task:
        for model in task.over(samples):
            if violation := _violation(family, model, statements, doubts):
                return result("refuted", violation)
    try:
        cases = [case for statement in shown for case in _cases(statement)]
    except NotSymbolic as reason:
        return result("not decided", f"because {reason}")
    unmet = _open_premises(statements)
    if obstacles := [f"the ranges are not known to ensure that {' and that '.join(unmet)}"] * bool(unmet) + doubts[:1]:
        return result("not decided", f"because {'; '.join(obstacles)}", cases)
    return result("proved", "valid for every n", cases)


def _other_problem(function: Formula, problem: type[Model]) -> str | None:
    """The problem that a built-in family belongs to, unless it is this one."""
    home = getattr(function, "__module__", None) or ""
    if home == problem.__module__ or home.rpartition(".")[0] != problem.__module__.rpartition(".")[0]:
        return None
    kinds = [kind for kind in vars(sys.modules[home]).values() if isinstance(kind, type) and kind.__module__ == home]
    return next((kind.__name__ for kind in kinds if issubclass(kind, Model)), home)


def prove(family: FamilyLike, *, assuming: Formula | None = None) -> Proof:
    """Try to prove a family valid on the Boolean quadric polytope for every n.

    family: written with m.total, m.within, m.between, m.size and m.complement of its set parameters, which must be
        disjoint; [i] is a set too.
    assuming: takes the same arguments, and returns inequalities on the parameters that the proof may use.

    These premises must follow from how the ranges are written.

    >>> from polyrlt.problems.quadric import clique
    >>> prove(clique)
    clique: proved valid for every n on the Boolean quadric polytope
    For every n, on the Boolean quadric polytope with n nodes,
      alpha x(S) - w(S) <= 1/2 alpha^2 + 1/2 alpha
    whenever S is a set of nodes, alpha is an integer.
    The slack is ...
      = 1/2 (...) (...)
    """
    from polyrlt.problems.quadric import BooleanQuadric

    (tested,) = as_families([family])
    if problem := _other_problem(tested.function, BooleanQuadric):
        reason = "because there is no prover for that problem; conjecture tests it on instances"
        return Proof(tested.name, "not decided", reason, polytope=f"the polytope of {problem}")
    return _prove(tested, BooleanQuadric, assuming)
