"""Inequalities as papers write them: in sums over sets of indices."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, count
from typing import NamedTuple, Protocol, overload

from polyrlt.algebra.indices import Indexing, in_order
from polyrlt.algebra.listing import Items
from polyrlt.algebra.notation import Typeset, latex_label, latex_name, latex_number, write_sum
from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.parse import Inequalities, Variables, as_constraints, as_names
from polyrlt.algebra.polynomial import Constraint
from polyrlt.base.pace import paced, timed
from polyrlt.polyhedra.boxes import Box, boxes_of, ties

Labels = tuple[str, ...]

FEWEST_TERMS = 3  # in a sum
LONG_RUN = 7  # so many consecutive members of a set are written with dots


class HasVariables(Protocol):
    """A model, a relaxation or a polyhedron."""

    @property
    def variables(self) -> tuple[str, ...]: ...


@dataclass(frozen=True, repr=False)
class InSums(Typeset):
    """An `inequality` in its short form. `sets` has the members of each index set that it names."""

    inequality: Constraint
    sets: dict[str, Labels] = field(compare=False)
    _text: str = field(compare=False)
    _latex: str = field(compare=False)

    def __repr__(self) -> str:
        return self._text

    def latex(self) -> str:
        """In math mode."""
        return self._latex


class Notation(NamedTuple):
    """The templates of text, or of LaTeX."""

    symbol: Callable[[str], str]
    label: Callable[[str], str]
    number: Callable[[Rational], str]
    signs: dict[str, str]
    power: str
    subscript: str
    subscripts: str
    sum: str
    range: str
    set: str
    words: str
    gap: str


def _latex_stem(stem: str) -> str:
    written = latex_name(stem)
    return f"{{{written}}}" if "_" in written or "^" in written else written


TEXT = Notation(str, str, str, {}, "{}^{}", "{}_{}", "{}_({})", "sum({}, {})", "{}..{}", "{{{}}}", "{}", " ")
LATEX = Notation(
    latex_name,
    latex_label,
    latex_number,
    {"<=": r"\le", ">=": r"\ge", "in": r"\in", "!=": r"\ne", "...": r"\dots"},
    "{{{}}}^{{{}}}",
    "{}_{{{}}}",
    "{}_{{{}}}",
    r"\sum_{{{1}}} {0}",
    r"{},\dots,{}",
    r"\{{{}\}}",
    r"\text{{{}}}",
    r" \quad ",
)


def _is_run(labels: Labels) -> bool:
    if not re.fullmatch("-?[0-9]{1,18}", labels[0]):
        return False
    return labels == tuple(map(str, range(int(labels[0]), int(labels[0]) + len(labels))))


def _symbols(letters: str, taken: set[str]) -> Iterator[str]:
    return (name for name in chain(letters, (f"{letters[0]}{k}" for k in count(1))) if name not in taken)


class _Writer:
    """One inequality, with some of its terms in sums."""

    def __init__(self, inequality: Constraint, boxes: Sequence[Box], taken: set[str], notation: Notation) -> None:
        self.inequality, self.taken, self.notation = inequality, taken, notation
        self.box_of = {name: box for box in boxes for name in box.names}
        self.members = {side: tuple(index.label for index in in_order(side)) for box in boxes for side in box.sides}
        # A set that pairs are drawn from needs a name; others are ranges where they can be.
        self.paired = {self.members[s] for b in boxes for s, a in zip(b.sides, b.kind.axes) if b.kind.axes.count(a) > 1}
        self.sets: dict[Labels, str] = {}
        self.set_names = _symbols("STUVWABC", taken)

    def sign(self, sign: str) -> str:
        return self.notation.signs.get(sign, sign)

    def set_name(self, labels: Labels) -> str:
        if labels not in self.sets:
            self.sets[labels] = next(self.set_names)
        return self.notation.symbol(self.sets[labels])

    def condition(self, letters: list[str], labels: Labels, unordered: bool) -> str:
        notation = self.notation
        if labels not in self.paired and len(labels) > 2 and _is_run(labels):
            return f"{letters[0]} = {notation.range.format(labels[0], labels[-1])}"
        if unordered or len(letters) <= 2:
            running = f" {self.sign('<' if unordered else '!=')} ".join(letters)
        else:
            running = notation.words.format("distinct ") + ", ".join(letters)
        return f"{running} {self.sign('in')} {self.set_name(labels)}"

    def sum(self, box: Box) -> str:
        notation, sides = self.notation, [self.members[side] for side in box.sides]
        is_range = len(sides) == 1 and sides[0] not in self.paired and _is_run(sides[0])
        fresh = _symbols("tijklmnpqr" if is_range else "ijklmnpqr", self.taken)
        letters = [notation.symbol(i) if len(side) > 1 else notation.label(side[0]) for side, i in zip(sides, fresh)]
        subscripts = [letters[k] for k in box.kind.places]
        stem = _latex_stem(box.kind.stem) if notation is LATEX else box.kind.stem
        if all(len(letter) == 1 for letter in subscripts) and sum(len(sides[k]) == 1 for k in box.kind.places) <= 1:
            variable = notation.subscript.format(stem, "".join(subscripts))
        else:
            variable = notation.subscripts.format(stem, ",".join(subscripts))
        conditions = [
            self.condition([letters[k] for k in own], self.members[side], box.kind.unordered)
            for side, own in ties(box.sides).items()
            if len(side) > 1
        ]
        return notation.sum.format(variable, ", ".join(conditions))

    def listed(self, labels: Labels) -> str:
        members = list(map(self.notation.label, labels))
        if len(labels) >= LONG_RUN and _is_run(labels):
            members[1:-1] = [self.sign("...")]
        return self.notation.set.format(", ".join(members))

    def line(self) -> str:
        notation, body = self.notation, self.inequality.body
        sums: dict[Box, str] = {}
        terms = []
        for monomial, c in body.terms.items():
            box = self.box_of.get(monomial[0]) if len(monomial) == 1 else None
            if monomial and box not in sums:
                terms.append((monomial, c))
                if box is not None:
                    sums[box] = self.sum(box)

        def factor(name: str, exponent: int) -> str:
            return notation.symbol(name) if exponent == 1 else notation.power.format(notation.symbol(name), exponent)

        def written(monomial: tuple[str, ...]) -> str:
            box = self.box_of.get(monomial[0]) if len(monomial) == 1 else None
            return write_sum([(monomial, 1)], notation.number, factor) if box is None else sums[box]

        left = write_sum((((written(m),), c) for m, c in terms), notation.number, lambda words, _: words)
        parts = [f"{left} {self.sign(self.inequality.sense)} {notation.number(-body.constant)}"]
        if self.sets:
            sets = (f"{notation.symbol(name)} = {self.listed(labels)}" for labels, name in self.sets.items())
            parts.append(notation.words.format("with ") + (r",\ " if notation is LATEX else ", ").join(sets))
        turned = dict.fromkeys(box.kind.stem for box in sums if box.turned)
        remarks = [notation.symbol(stem) + notation.words.format(" unordered") for stem in turned]
        if remarks := remarks + [notation.words.format("where defined")] * any(box.gaps for box in sums):
            parts.append(f"({', '.join(remarks)})")
        return notation.gap.join(parts)


def _shortened(inequality: Constraint, indexing: Indexing, is_whole: bool) -> InSums:
    taken = {*indexing.variables, *(kind.stem for kind in indexing.kinds), *(i.label for i in indexing.indices)}
    boxes = [box for box in boxes_of(inequality, indexing, is_whole) if len(box.names) >= FEWEST_TERMS]

    def measure(chosen: list[Box]) -> int:
        return len(_Writer(inequality, chosen, taken, TEXT).line())

    # All sums together show the pattern best. If they take too much room, those go whose terms are shorter.
    plain, length = len(str(inequality)), measure(boxes)
    doubtful = sorted(boxes, key=lambda box: len(box.names)) if length > plain else []
    for box in paced(doubtful, len(inequality.body.terms)):
        if (shorter := measure(others := [other for other in boxes if other is not box])) < length:
            boxes, length = others, shorter
    text, latex = (_Writer(inequality, boxes if length <= plain else [], taken, n) for n in (TEXT, LATEX))
    lines = text.line(), latex.line()
    return InSums(inequality, {name: labels for labels, name in text.sets.items()}, *lines)


@overload
def in_sums(inequalities: Constraint | str, variables: Variables | HasVariables | None = None) -> InSums: ...  # type: ignore[overload-overlap]
@overload
def in_sums(
    inequalities: Iterable[Inequalities], variables: Variables | HasVariables | None = None
) -> Items[InSums]: ...
@timed
def in_sums(inequalities: Inequalities, variables: Variables | HasVariables | None = None) -> InSums | Items[InSums]:
    r"""An inequality, or each of a list, in sums over sets of indices. Its text is never longer than the plain form.

    variables: all that there are, or the model or polyhedron that has them. They tell edges from arcs, and which
        pairs have no variable. Without them, a sum has just the terms that it names.

    >>> in_sums("x1_2 + x1_3 + x1_4 + x1_5 + x2_3 + x2_4 + x2_5 + x3_4 + x3_5 + x4_5 <= 6")
    sum(x_ij, i < j in S) <= 6 with S = {1, 2, 3, 4, 5}
    >>> print(in_sums("x2 + x3 + x4 + x5 + x6 <= 9 y2").latex())
    \sum_{t = 2,\dots,6} x_{t} - 9 y_{2} \le 0
    """
    names = None if variables is None else as_names(getattr(variables, "variables", variables))
    given = as_constraints(inequalities, None if names is None else dict.fromkeys(names))

    def readings(names: Sequence[str]) -> list[Indexing]:
        indexing = Indexing(names)
        return [indexing, Indexing(names, one_set=True)] if indexing.has_diagonal else [indexing]

    def shortest(inequality: Constraint) -> InSums:
        forms = (_shortened(inequality, each, bool(whole)) for each in whole or readings(inequality.variables))
        return min(forms, key=lambda form: len(str(form)))

    whole = None if names is None else readings(names)
    forms = list(map(shortest, given))
    return forms[0] if len(forms) == 1 and not _is_list(inequalities) else Items(forms)


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)
