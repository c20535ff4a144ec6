"""What a family says for every n, and which of its premises the ranges are known to meet.

Nothing here depends on the polytope: the sums x(S), w(S) and w(S,T) get their meaning from a prover.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal

from polyrlt.algebra.notation import latex_sum, latex_words, text_sum
from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.conjectures.families import Formula, InequalityFamily, dependencies
from polyrlt.conjectures.reading.bytecode import NotSymbolic
from polyrlt.conjectures.reading.formula import FormulaReader, is_sum, size_of
from polyrlt.conjectures.reading.knowledge import Knowledge, N, Subset, single
from polyrlt.conjectures.reading.ranges import RangeReader
from polyrlt.conjectures.reading.values import UNKNOWN, Many, integer_of, is_listed

SET, NUMBER = set, int  # the kinds of parameter that are not taken case by case
Kind = type | str | bool | None  # of a parameter: one of these two, or else its value
Shape = tuple[tuple[str, Kind], ...]
PremiseKind = Literal["set", "node", "integer", "disjoint", "assumption"]


def kind_of(value: object) -> Kind:
    if value is None or type(value) is str or type(value) is bool:
        return value
    return SET if type(value) in (Subset, Many) or is_listed(value) else NUMBER


def shape_of(parameters: Mapping[str, object]) -> Shape:
    return tuple((name, kind_of(value)) for name, value in parameters.items())


def in_words(words: str, latex: bool) -> str:
    return rf"\text{{{latex_words(words)}}}" if latex else words


def _written(inequality: Constraint, latex: bool) -> str:
    """With the model's variables on the left, or else the parameters."""
    terms = inequality.body.terms
    left = [m for m in terms if any(map(is_sum, m))] or [m for m in terms if m]
    write = latex_sum if latex else text_sum
    sense = {"<=": r"\le", ">=": r"\ge"}[inequality.sense] if latex else inequality.sense
    return f"{write((m, terms[m]) for m in left)} {sense} {write((m, -c) for m, c in terms.items() if m not in left)}"


@dataclass(frozen=True)
class Premise:
    """What the `kind` says of the `names`, or else an `assumption`."""

    kind: PremiseKind
    names: tuple[str, ...] = ()
    assumption: Constraint | None = None
    words: str = ""

    def written(self, latex: bool = False) -> str:
        return in_words(self.words, latex) if self.assumption is None else _written(self.assumption, latex)


@dataclass(frozen=True)
class Statement:
    """For every n, the `inequalities` hold whenever the `premises` do.

    `shape` tells the case. `n` and `rest` are the names of the number of nodes and of the
    nodes in no set. The ranges are known to meet all premises but the `unmet` ones.
    """

    shape: Shape
    sets: tuple[str, ...]
    singles: tuple[str, ...]
    integers: tuple[str, ...]
    inequalities: tuple[Constraint, ...]
    assumptions: tuple[Constraint, ...]
    n: str
    rest: str
    uses_floats: bool
    unmet: tuple[Premise, ...] = ()

    @property
    def case(self) -> list[str]:
        return [f"{name} = {kind!r}" for name, kind in self.shape if kind is not SET and kind is not NUMBER]

    @property
    def premises(self) -> list[Premise]:
        found = [Premise("set", (name,), words=f"{name} is a set of nodes") for name in self.sets]
        found += [Premise("node", (name,), words=f"{name} is a node") for name in self.singles]
        for a, b in combinations(self.sets + self.singles, 2):
            words = f"{a} and {b} are disjoint" if b in self.sets else f"{b} is not {'in ' * (a in self.sets)}{a}"
            found.append(Premise("disjoint", (a, b), words=words))
        found += [Premise("integer", (name,), words=f"{name} is an integer") for name in self.integers]
        return found + [Premise("assumption", assumption=fact) for fact in self.assumptions]

    def lines(self, polytope: str, latex: bool = False) -> Iterator[str]:
        def words(text: str) -> str:
            return in_words(text, latex)

        indent = r"\quad " if latex else "  "
        monomials = [m for inequality in self.inequalities for m in inequality.body.terms]
        where = "at the vertices of" if any(sum(map(is_sum, m)) > 1 for m in monomials) else "on"
        yield words(f"For every {self.n}, {where} {polytope} with {self.n} nodes,")
        yield from (indent + _written(inequality, latex) for inequality in self.inequalities)
        if conditions := [*map(words, self.case), *(premise.written(latex) for premise in self.premises)]:
            yield words("whenever ") + words(", ").join(conditions) + words(".")
        symbols = [name for c in self.inequalities + self.assumptions for name in c.variables]
        if any(self.rest in name.strip("|)").replace("(", ",").split(",") for name in symbols):
            yield words(f"The set {self.rest} holds {'all other' if self.sets + self.singles else 'all'} nodes.")
        if self.uses_floats:
            yield words("This is exact arithmetic; the function's floats agree with it until they outgrow 15 digits.")


def _formula(family: InequalityFamily, assuming: Formula | None, shape: Shape) -> Statement:
    sets, numbers = ([name for name, kind in shape if kind is wanted] for wanted in (SET, NUMBER))
    reader = FormulaReader(sets, numbers, {name: kind for name, kind in shape if name not in sets + numbers})
    for _ in range(2):  # the first reading meets the single nodes, which complements must know
        singles = tuple(reader.singles)
        inequalities, assumptions = (tuple(reader.read(f)) if f else () for f in (family.function, assuming))
    if list(singles) != reader.singles:
        raise NotSymbolic("it is unclear which parameters are nodes")
    if any(is_sum(name) for fact in assumptions for name in fact.variables):
        raise NotSymbolic("an assumption may speak of parameters and sizes only")
    integers = tuple(name for name in numbers if name not in singles)
    names = (reader.n, reader.rest)
    return Statement(shape, tuple(sets), singles, integers, inequalities, assumptions, *names, reader.uses_floats)


def _unmet(statement: Statement, values: Mapping[str, object], known: Knowledge) -> list[Premise]:
    """The premises that do not follow from what is known about the parameters' `values`."""
    numbers = {
        name: p for name in statement.singles + statement.integers if (p := integer_of(values[name])) is not None
    }
    blocks = {name: part for name in statement.sets if type(part := values[name]) is Subset}
    blocks |= {name: single(numbers[name]) for name in statement.singles if name in numbers}
    images = numbers | {statement.n: N} | {size_of(name).name: part.size for name, part in blocks.items()}

    def holds(premise: Premise) -> bool:
        if premise.assumption is not None:
            slack = premise.assumption.slack
            return set(slack.variables) <= set(images) and known.follows(slack.substitute(images))
        if premise.kind == "integer":
            return premise.names[0] in numbers
        if not set(premise.names) <= set(blocks):
            return False
        first, last = blocks[premise.names[0]], blocks[premise.names[-1]]
        return known.disjoint(first, last) if premise.kind == "disjoint" else known.holds_nodes(first)

    unmet = [premise for premise in statement.premises if premise.assumption is None and not holds(premise)]
    if not unmet:
        images[size_of(statement.rest).name] = rest = N - Polynomial.sum(part.size for part in blocks.values())
        known.assume(rest)
    return unmet + [premise for premise in statement.premises if premise.assumption is not None and not holds(premise)]


def read(
    family: InequalityFamily, assuming: Formula | None, example: Mapping[str, object] | None
) -> tuple[list[Statement], list[str]]:
    """One statement for each case, and why ranges could not be followed. Raises NotSymbolic if the formula cannot.

    The `example` of a member's parameters only tells what to state about a parameter of which nothing is known.
    """
    reader, wants = RangeReader(), dependencies(family)
    statements: dict[Shape, Statement] = {}
    obstacles: dict[str, str] = {}

    def pick(name: str, values: dict[str, object]) -> object:
        value = reader.pick(family.ranges[name], [values[other] for other in wants.get(name, ())])
        if kind_of(value) is not SET:
            return value
        is_lazy = type(value) is Many and value.is_lazy
        return UNKNOWN if is_lazy else reader.values.as_subset(value) or UNKNOWN

    def visit() -> None:
        values: dict[str, object] = {}
        landmarks = reader.values.landmarks
        landmarks.clear()
        for name in family.ranges:
            try:
                with reader.following():
                    values[name] = value = pick(name, values)
            except NotSymbolic as obstacle:
                values[name] = value = UNKNOWN
                obstacles.setdefault(name, f"The range of {name} is not followed: {obstacle}.")
            landmarks += reader.values.pieces(value if type(value) is Subset else [value]) or []
        guessed = {name: (example or {}).get(name, 0) for name, value in values.items() if value is UNKNOWN}
        for name in (name for name, value in guessed.items() if kind_of(value) not in (SET, NUMBER)):
            raise NotSymbolic(f"the values of {name} are not known from how its range is written")
        shape = shape_of(values | guessed)
        statement = statements.get(shape) or _formula(family, assuming, shape)
        unmet = {*statement.unmet, *_unmet(statement, values, reader.known)}
        statements[shape] = replace(statement, unmet=tuple(p for p in statement.premises if p in unmet))

    reader.known.explore(visit)
    return list(statements.values()), list(obstacles.values())
