"""Proof for every n of statements about blocks of nodes."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TYPE_CHECKING, Literal, cast

from polyrlt.algebra.notation import Typeset, latex_lines
from polyrlt.algebra.polynomial import Polynomial
from polyrlt.algebra.symbolic import to_sympy
from polyrlt.base.errors import InputError, excerpt
from polyrlt.base.pace import timed
from polyrlt.base.progress import Task
from polyrlt.certificates.derivation import Derivation
from polyrlt.conjectures.faces.criterion import FacetCriteria
from polyrlt.conjectures.families import FamilyFunction, FamilyLike, InequalityFamily, as_families
from polyrlt.conjectures.premises import Reading
from polyrlt.conjectures.problem import BOOLEAN_QUADRIC, Problem
from polyrlt.conjectures.reading.bytecode import NotSymbolic
from polyrlt.conjectures.samples import sample_sizes, violation
from polyrlt.conjectures.statement import Statement, in_words
from polyrlt.conjectures.steps import Prover, Step
from polyrlt.models.model import Model

if TYPE_CHECKING:
    import sympy

    from polyrlt.conjectures.paper.theorem import Theorem
    from polyrlt.problems.graphs import GraphModel

ProofStatus = Literal["proved", "refuted", "not decided"]

FIRST_SAMPLES = 12  # so many are tried before a proof is sought, and the others if none is found


@dataclass(frozen=True, repr=False)
class Proof(Typeset):
    """`status` is "proved", "refuted" or "not decided", on the `polytope`; the object is true when proved.

    `steps` prove the `statements` about the `problem`. `cases` pairs the case of each step that does not rest on z3
    with its identity. Each term there is a product of facts, of squares and of consecutive integers.
    With `open_premises`, the steps prove the printed statement, but the family may have members outside it.
    """

    family: str
    status: ProofStatus
    reason: str = ""
    polynomial: Polynomial | None = None
    cases: Sequence[tuple[str, Derivation]] = field(default_factory=list)
    polytope: str = BOOLEAN_QUADRIC.polytope
    _statements: Sequence[Statement] = ()
    _notes: Sequence[str] = ()
    problem: Problem | None = BOOLEAN_QUADRIC
    steps: Sequence[Step] = ()
    facets: FacetCriteria | None = None
    """When a member is a facet, if `prove` was asked."""

    def __bool__(self) -> bool:
        return self.status == "proved"

    @property
    def slack(self) -> sympy.Expr | None:
        """The slack as a sympy polynomial; x(S) is the number of ones in the block S."""
        return None if self.polynomial is None else to_sympy(self.polynomial)

    @property
    def statements(self) -> list[Statement]:
        """What is claimed, with its premises; one for each case that has members."""
        return [statement for statement in self._statements if statement.inequalities]

    @property
    def uses_z3(self) -> bool:
        """Whether a step, or that the ranges meet a premise, rests on z3."""
        return any(step.kind == "z3" for step in self.steps) or any(s.by_z3 for s in self.statements)

    @property
    def open_premises(self) -> list[str]:
        """The premises that the ranges are not known to meet."""
        return _open_premises(self._statements)

    def is_facet(self, index: int | None = None, /, **sizes: object) -> bool | None:
        """Whether a member defines a facet: true or false where that is proved, and None elsewhere.

        index: which of a member's inequalities, counting from 0, if it has several.
        sizes: each set's size and each parameter's value, by name. `rest` counts the other nodes; or give `n`.

        >>> from polyrlt.problems.quadric import clique
        >>> proof = prove(clique, facets=True)
        >>> proof.is_facet(S=10**9, rest=2, alpha=7), proof.is_facet(S=5, n=9, alpha=4)
        (True, False)
        """
        if self.facets is None:
            raise InputError("is_facet needs a proof from prove(family, facets=True)")
        return self.facets.is_facet(index, sizes)

    def _lines(self, latex: bool) -> Iterator[str]:
        verdict = f"{self.family}: {self.status}"
        headline = (
            f"{verdict} {self.reason} on {self.polytope}" if self else f"{verdict} on {self.polytope}, {self.reason}"
        )
        yield from (in_words(line, latex) for line in (headline, *self._notes))
        if self._statements and not self:
            yield in_words("This much is proved:" if self.cases or self.steps else "The claim is:", latex)
        for index, statement in enumerate(self.statements):
            steps = [step for step in self.steps if step.statement == index]
            more = [c for step in steps for c in (step.claim >= 0, *(fact.constraint for fact in step.facts))]
            yield from statement.lines(self.polytope, latex, more)
            if self.problem is not None and not index:
                yield from self.problem.lines(latex)
            if statement.by_z3:
                yield in_words("That the ranges meet these premises rests on z3.", latex)
            yield from (line for step in steps for line in step.lines(latex))
        for case, derivation in () if self.steps else self.cases:
            opening = in_words(f"{f'If {case}, the' if case else 'The'} slack is ", latex)
            yield opening + (derivation.latex() if latex else str(derivation))
        if self.facets is not None:
            yield from self.facets.lines(latex)

    def __repr__(self) -> str:
        return "\n".join(self._lines(False))

    def latex(self) -> str:
        """The statement and its proof in LaTeX."""
        return latex_lines(self._lines(True))

    @timed
    def theorem(self) -> Theorem:
        """What is proved, as a certificate; `write` saves it as JSON or LaTeX. An InputError unless it is proved."""
        from polyrlt.conjectures.paper.records import theorem_data
        from polyrlt.conjectures.paper.theorem import Theorem

        return Theorem(theorem_data(self))

    def to_latex(self, document: bool = False) -> str:
        """The environments `theorem` and `proof` for a paper, or with `document` a whole file for pdflatex."""
        return self.theorem().to_latex(document)


def _open_premises(statements: Sequence[Statement]) -> list[str]:
    return list(dict.fromkeys(premise.written() for statement in statements for premise in statement.unmet))


def _proved(problem: Problem, reading: Reading, statement: Statement, index: int) -> tuple[Statement, list[Step]]:
    """The statement with the assumptions that its proof takes from the ranges, and the steps."""
    strengthened = cache(lambda: reading.strengthened(statement))
    prover = Prover(problem, statement, strengthened)
    steps = list(prover.steps(index))
    if strengthened.cache_info().currsize:
        statement = reading.narrowed(statement, strengthened(), prover.needed)
    return statement, steps


def _prove(
    family: InequalityFamily,
    problem: Problem,
    make: Callable[..., GraphModel],
    assuming: FamilyFunction | None,
    facets: bool = False,
) -> Proof:
    """`make` gives the models of the problem."""
    sizes, model_of = sample_sizes(problem), cache(make)
    example = next((parameters for size in sizes for parameters in family.parameters(model_of(*size))), None)
    statements: list[Statement] = []
    notes: list[str] = []
    doubts: list[str] = []

    def result(status: ProofStatus, reason: str, steps: Sequence[Step] = ()) -> Proof:
        slack = next((slack for statement in statements for slack in problem.slacks(statement)), None)
        cases = [(step.case, argument) for step in steps if (argument := step.argument) is not None]
        return Proof(family.name, status, reason, slack, cases, problem.polytope, statements, notes, problem, steps)

    def counterexample(some: Sequence[tuple[int, ...]]) -> str | None:
        with Task("comparing with small instances") as task:
            found = (violation(family, problem, model_of(*size), statements, doubts) for size in task.over(some))
            return next(filter(None, found), None)

    try:
        reading = Reading(family, assuming, example, problem)
    except NotSymbolic as reason:
        return result("not decided", f"because {reason}")
    if not any(statement.inequalities for statement in reading.statements):
        return result("not decided", "because it has no member")
    statements, notes = sorted(reading.statements, key=lambda s: not s.inequalities), reading.notes
    first = sizes[:: -(-len(sizes) // FIRST_SAMPLES)]
    if counterexample(first):
        return result("refuted", cast(str, counterexample(sizes)))  # the smallest
    steps: list[Step] = []
    try:
        proved = [_proved(problem, reading, statement, index) for index, statement in enumerate(statements)]
    except NotSymbolic as reason:
        obstacles = [str(reason)]
    else:
        statements, steps = [statement for statement, _ in proved], [step for _, some in proved for step in some]
        unmet = _open_premises(statements)
        obstacles = [f"the ranges are not known to ensure that {' and that '.join(unmet)}"] * bool(unmet) + doubts[:1]
    if not obstacles:
        proof = result("proved", "valid for every n", steps)
        if not facets:
            return proof
        from polyrlt.conjectures.faces.deciding import decide  # loads z3

        models = (model_of(*size) for size in reversed(sizes))
        return replace(proof, facets=decide(family, problem, proof.statements, steps, reading, models))
    if point := counterexample([size for size in sizes if size not in first]):
        return result("refuted", point)
    return result("not decided", f"because {'; '.join(obstacles)}", steps)


def _own_problem(function: FamilyFunction) -> type[Model] | str | None:
    """The problem that a built-in family belongs to, or else the name of its module."""
    home = getattr(function, "__module__", None) or ""
    if home.rpartition(".")[0] != "polyrlt.problems":
        return None
    kinds = [kind for kind in vars(sys.modules[home]).values() if isinstance(kind, type) and kind.__module__ == home]
    return next((kind for kind in kinds if issubclass(kind, Model)), home)


@timed
def prove(
    family: FamilyLike,
    *,
    on: Problem | type[Model] | None = None,
    assuming: FamilyFunction | None = None,
    facets: bool = False,
) -> Proof:
    """Try to prove a family valid for every n.

    family: written with m.total, m.within, m.between, m.size and m.complement of its set parameters, which must be
        disjoint; [i] is a set too.
    on: an `ItemProblem`, an `EdgeProblem`, or one of the classes BooleanQuadric, Cut, Matching, TravellingSalesman and
        CliquePartitioning, on complete graphs. By default a built-in family's own problem, or else BooleanQuadric.
    assuming: takes the same arguments, and returns inequalities on the parameters that the proof may use.
    facets: also derive the condition on sizes and parameters under which a member is a facet; see `Proof.is_facet`.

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
    from polyrlt.problems.described import BooleanQuadric, description_of

    (tested,) = as_families([family])
    if assuming is not None and not callable(assuming):
        raise InputError(f"assuming is a function with the family's arguments, not {excerpt(assuming)}")
    if not isinstance(facets, bool):
        raise InputError(f"facets is True or False, not {excerpt(facets)}")
    unproved = FacetCriteria(reason="validity is not proved") if facets else None
    if not (on is None or isinstance(on, Problem) or (isinstance(on, type) and issubclass(on, Model))):
        raise InputError(f"on is an ItemProblem, an EdgeProblem or a class such as problems.Cut, not {excerpt(on)}")
    chosen = (_own_problem(tested.function) or BooleanQuadric) if on is None else on
    try:
        problem = description_of(chosen) if isinstance(chosen, type) else chosen
    except InputError:  # on a Python whose bytecode is not known
        problem = None
    if not isinstance(problem, Problem):
        reason = "because there is no prover for that problem; describe it, or let conjecture test it on instances"
        polytope = f"the polytope of {getattr(chosen, '__name__', chosen)}"
        return Proof(tested.name, "not decided", reason, polytope=polytope, problem=None, facets=unproved)
    try:
        proof = _prove(tested, problem, cast("Callable[..., GraphModel]", chosen), assuming, facets)
        return proof if proof else replace(proof, facets=unproved)
    except AttributeError as error:
        if not isinstance(error.obj, Model):
            raise
        raise InputError(f"{tested.name} is no family on {problem.polytope}: {error}; on= names the problem") from None
