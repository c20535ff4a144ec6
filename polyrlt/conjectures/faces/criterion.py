"""When the members of a family are facets: the result, its evaluation and its wording."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

from polyrlt.algebra.notation import Typeset, counted, latex_lines
from polyrlt.base.errors import InputError, excerpt
from polyrlt.conjectures.faces.conditions import Condition, Numbers
from polyrlt.conjectures.faces.evidence import Evidence
from polyrlt.conjectures.statement import Statement, in_words, listed, written


class Stage(NamedTuple):
    """For n from `least` to `most`, or without end if that is None, something holds just if the `condition` does."""

    least: int
    most: int | None
    condition: Condition


class FiniteCheck(NamedTuple):
    """Of the open `cases` with n and all parameters at most `size` in absolute value, so many are `facets`."""

    size: int
    cases: int
    facets: int


def completed(statement: Statement, numbers: Numbers) -> dict[str, int]:
    """The blocks' sizes and the parameters, with n and the rounded quotients."""
    at = {**numbers, statement.n: int(statement.size.at(numbers))}
    for quotient in statement.quotients:
        if set(quotient.numerator.variables) <= set(at):
            at[quotient.symbol.name] = int(quotient.numerator.at(at)) // quotient.divisor
    return at


@dataclass(frozen=True, repr=False)
class Criterion(Typeset):
    """When the inequality at this `index` of a `statement` is a facet, for all parameters that meet its premises.

    evidence: the arguments. The cut polytope has several settings, by the block in which one node is fixed.
    facet_if: where they prove a facet, in short; empty if no short form was found. z3 has confirmed the form.
    no_facet_if: likewise where they prove that there is none, unless that is everywhere else.
    check: what is true of the smallest cases that they leave open.
    """

    statement: Statement
    index: int
    evidence: tuple[Evidence, ...]
    facet_if: tuple[Stage, ...] = ()
    no_facet_if: tuple[Stage, ...] = ()
    check: FiniteCheck | None = None

    @property
    def is_complete(self) -> bool:
        """Whether both "if" and "only if" are proved."""
        return all(evidence.is_complete for evidence in self.evidence)

    def at(self, numbers: Numbers) -> bool | None:
        """For the `completed` numbers of a member."""
        if not all(fact.holds_at(numbers) for fact in self.statement.assumptions):
            return None
        return next((answer for e in self.evidence if (answer := e.is_facet(numbers)) is not None), None)

    def _stages(self, stages: Sequence[Stage], verdict: str, link: str, latex: bool) -> Iterator[str]:
        n = self.statement.n
        at_least, at_most = (r" \ge ", r" \le ") if latex else (" >= ", " <= ")
        for least, most, condition in stages:
            span = (
                f"{n}{at_least}{least}" if most is None else f"{n} = {most}" if least == most else f"{n}{at_most}{most}"
            )
            opening = (
                in_words("It", latex) if len(stages) == 1 else in_words("For ", latex) + span + in_words(", it", latex)
            )
            if not condition.regions:
                yield opening + in_words(
                    " is never a facet." if link != "if" else f" is not proved to be {verdict}.", latex
                )
            elif condition.regions == ((),):
                yield opening + in_words(f" is {'always a facet' if verdict == 'a facet' else 'never a facet'}.", latex)
            else:
                yield opening + in_words(f" is {verdict} {link}", latex)
                *others, last = condition.alternatives(latex)
                indent = r"\quad " if latex else "  "
                yield from (indent + words + in_words(", or", latex) for words in others)
                yield indent + last + in_words(".", latex)

    def lines(self, latex: bool = False) -> Iterator[str]:
        """The condition, and what it rests on."""
        statement = self.statement
        if len(statement.inequalities) > 1:
            yield in_words(f"Inequality {self.index} is ", latex) + written(statement.inequalities[self.index], latex)
        yield from self._stages(self.facet_if, "a facet", "if and only if" if self.is_complete else "if", latex)
        if not self.facet_if:
            kind = "An exact" if self.is_complete else "A sufficient"
            yield in_words(f"{kind} condition for a facet is proved. It is too long to print; ask is_facet.", latex)
        yield from self._stages(self.no_facet_if, "no facet", "if", latex)
        regions = (region for stage in self.facet_if + self.no_facet_if for region in stage.condition.regions)
        if any(name == f"|{statement.rest}|" for region in regions for part in region for name, _ in part.terms):
            yield in_words(f"The set {statement.rest} holds all other nodes.", latex)
        witnesses = counted(sum(len(e.witnesses) for e in self.evidence), "witness", "witnesses")
        obstructions = counted(sum(len(e.obstructions) for e in self.evidence), "obstruction")
        yield in_words(f"This rests on {witnesses} and {obstructions}, and on z3 for what they cover.", latex)
        if not self.is_complete:
            yield in_words("The converse is not proved: in the other cases, is_facet gives None.", latex)
        if self.check and self.check.cases:
            size, cases, facets = self.check
            found = f"{facets:,} {'is a facet' if facets == 1 else 'are facets'}" if facets else "none is a facet"
            extent = f"{statement.n} and all parameters at most {size} in absolute value"
            yield in_words(f"A finite check: of the {cases:,} other cases with {extent}, {found}.", latex)

    def __repr__(self) -> str:
        return "\n".join(self.lines())

    def latex(self) -> str:
        """The condition in LaTeX."""
        return latex_lines(self.lines(True))


def _integer(name: str, value: object, least: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or (least is not None and int(value) < least):
        what = "an integer" if least is None else "a size, so a whole number"
        raise InputError(f"{name} is {what}, not {excerpt(value)}")
    return int(value)


def _numbers(statement: Statement, given: Mapping[str, object]) -> dict[str, int]:
    """What `is_facet` was given, as the `completed` numbers."""
    blocks = [block for block in statement.blocks if not block.is_single]
    wholes = {statement.n: statement.blocks}  # each may stand for the one of its blocks that is not given
    wholes |= {name: [b for b in statement.blocks if b.part == k] for k, name in enumerate(statement.parts)}
    wanted = [*(block.name for block in blocks), *statement.integers, *statement.sizes]
    takes = f"is_facet takes {listed(wanted)}" + f", or {statement.n} in place of {statement.rest}" * (
        not statement.parts
    )
    if unknown := [name for name in given if name not in (*wanted, *wholes, *_case(statement))]:
        raise InputError(f"{excerpt(unknown[0])} is unknown: {takes}")
    numbers = {f"|{b.name}|": _integer(b.name, given[b.name], 0) for b in blocks if b.name in given}
    numbers |= {name: _integer(name, given[name]) for name in statement.integers if name in given}
    numbers |= {name: _integer(name, given[name], 0) for name in statement.sizes if name in given}
    for name, inside in reversed(wholes.items()):
        missing = [b for b in inside if not b.is_single and f"|{b.name}|" not in numbers]
        if name in given and name not in wanted and len(missing) <= 1 and not any(b.parameter for b in missing):
            known = sum(int(b.size.at(numbers)) for b in inside if b not in missing)
            if (left := _integer(name, given[name], 0) - known) < 0 or (left and not missing):
                raise InputError(f"{name} is {given[name]}, but its sets and single nodes add up to {known}")
            numbers |= {f"|{b.name}|": left for b in missing}
    if absent := [name for name in wanted if name not in numbers and f"|{name}|" not in numbers]:
        raise InputError(f"{absent[0]} is missing: {takes}")
    return completed(statement, numbers)


@dataclass(frozen=True, repr=False)
class FacetCriteria(Typeset):
    """The `criteria` under which a family's inequalities are facets, or else the `reason` why there are none.

    `all_members` says whether every member in the family's own ranges is a facet; None if that is not known. If it is
    false, `exception` names a member that is none.
    """

    criteria: tuple[Criterion, ...] = ()
    reason: str = ""
    all_members: bool | None = None
    exception: str = ""

    def is_facet(self, index: int | None, given: Mapping[str, object]) -> bool | None:
        """As `Proof.is_facet`."""
        criteria = list(self.criteria)
        if not criteria:
            return None
        for name in dict.fromkeys(name for c in criteria for name in _case(c.statement)):
            values = list(dict.fromkeys(_case(c.statement).get(name, ...) for c in criteria))
            if name in given and given[name] in values:
                criteria = [c for c in criteria if _case(c.statement).get(name, ...) == given[name]]
            elif name in given and ... in values:
                criteria = [c for c in criteria if name not in _case(c.statement)]
            elif name in given or len(values) > 1:
                raise InputError(f"is_facet needs {name} as one of {listed([repr(v) for v in values if v is not ...])}")
        if index is not None and not (criteria := [c for c in criteria if c.index == _integer("the index", index)]):
            raise InputError(f"the family has no inequality with the index {index}")
        answers = {criterion.at(_numbers(criterion.statement, given)) for criterion in criteria}
        if len(answers) > 1:
            advice = "give the index of one first, as in is_facet(0, ...), and the part of each single node by name"
            raise InputError(f"the answer is not the same for all of the member's inequalities; {advice}")
        return answers.pop()

    def lines(self, latex: bool = False) -> Iterator[str]:
        """The conditions, and what is known of the family's own members."""
        if self.reason:
            yield in_words(f"Facets are not decided, because {self.reason}.", latex)
        for criterion in self.criteria:
            statement = criterion.statement
            if not criterion.index and len(self.criteria) > len(statement.inequalities):
                homes = [f"{name} is in {statement.parts[part]}" for name, part in statement.homes]
                case = [*statement.case, *homes]
                yield in_words(f"If {listed(case)}:" if case else "Otherwise:", latex)
            yield from criterion.lines(latex)
        if self.all_members:
            yield in_words("Every member in the family's ranges is a facet.", latex)
        elif self.exception:
            yield in_words(f"Not every member in the family's ranges is a facet: {self.exception} is none.", latex)
        elif self.criteria:
            yield in_words("Whether every member in the family's ranges is a facet is not decided.", latex)

    def __repr__(self) -> str:
        return "\n".join(self.lines())

    def latex(self) -> str:
        """The conditions in LaTeX."""
        return latex_lines(self.lines(True))


def _case(statement: Statement) -> dict[str, object]:
    """The parameters that are taken case by case, and the part of each single node."""
    case: dict[str, object] = {name: kind for name, kind in statement.shape if not isinstance(kind, type)}
    return case | {name: statement.parts[part] for name, part in statement.homes if name in statement.singles}
