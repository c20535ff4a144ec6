"""What a family says for every n.

Nothing here depends on the polytope: the sums x(S), w(S) and w(S,T) get their meaning from a problem.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

from polyrlt.algebra.notation import latex_sum, latex_words, text_sum
from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.conjectures.reading.blocks import Block, Quotient, is_sum, layout
from polyrlt.conjectures.reading.knowledge import Subset
from polyrlt.conjectures.reading.values import Many, is_listed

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


def listed(words: Sequence[str]) -> str:
    """a, b and c."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def written(inequality: Constraint, latex: bool) -> str:
    """With the model's variables on the left, or else the parameters."""
    terms = inequality.body.terms
    left = [m for m in terms if any(map(is_sum, m))] or [m for m in terms if m]
    write = latex_sum if latex else text_sum
    sense = {"<=": r"\le", ">=": r"\ge", "=": "="}[inequality.sense] if latex else inequality.sense
    right = sorted((m for m in terms if m not in left), key=lambda m: not m)
    return f"{write((m, terms[m]) for m in left)} {sense} {write((m, -terms[m]) for m in right)}"


@dataclass(frozen=True)
class Premise:
    """What the `kind` says of the `names`, or else an `assumption`, which may have `words` too."""

    kind: PremiseKind
    names: tuple[str, ...] = ()
    assumption: Constraint | None = None
    words: str = ""

    def written(self, latex: bool = False) -> str:
        if self.assumption is None or self.words:
            return in_words(self.words, latex)
        return written(self.assumption, latex)


@dataclass(frozen=True)
class Statement:
    """For every n, the `inequalities` hold whenever the `premises` do.

    `shape` tells the case. `n` and `rest` are the names of the number of nodes and of the
    nodes in no set. The ranges are known to meet all premises but the `unmet` ones; `by_z3` if z3 showed that.
    `parts` and `sizes` are the problem's, and `homes` pairs a parameter with the index of the part that holds it.
    `quotients` define the symbols floor[...], each from those before it.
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
    parts: tuple[str, ...] = ()
    sizes: tuple[str, ...] = ()
    homes: tuple[tuple[str, int], ...] = ()
    quotients: tuple[Quotient, ...] = ()
    by_z3: bool = False

    @property
    def blocks(self) -> list[Block]:
        """They partition the nodes."""
        return layout(self.sets, self.singles, self.rest, self.parts, dict(self.homes))

    @property
    def size(self) -> Polynomial:
        """n, in the sizes of the blocks."""
        return Polynomial.sum(block.size for block in self.blocks)

    @property
    def sides(self) -> list[Polynomial]:
        """What is claimed to be nonnegative, in the sums: one slack for an inequality, and two for an equation."""
        return [side for inequality in self.inequalities for side in inequality.sides]

    @property
    def case(self) -> list[str]:
        return [f"{name} = {kind!r}" for name, kind in self.shape if kind is not SET and kind is not NUMBER]

    @property
    def premises(self) -> list[Premise]:
        homes = {name: f" of {self.parts[part]}" for name, part in self.homes}
        found = [Premise("set", (S,), words=f"{S} is a set of nodes{homes.get(S, '')}") for S in self.sets]
        found += [Premise("node", (i,), words=f"{i} is a node{homes.get(i, '')}") for i in self.singles]
        for a, b in combinations(self.sets + self.singles, 2):
            if a in homes and b in homes and homes[a] != homes[b]:
                continue
            words = f"{a} and {b} are disjoint" if b in self.sets else f"{b} is not {'in ' * (a in self.sets)}{a}"
            found.append(Premise("disjoint", (a, b), words=words))
        found += [Premise("integer", (name,), words=f"{name} is an integer") for name in self.integers]
        return found + [Premise("assumption", (), fact, self._as_residue(fact)) for fact in self.assumptions]

    def _as_residue(self, fact: Constraint) -> str:
        for quotient, side in ((q, side) for q in self.quotients for side in fact.sides if fact.is_equation):
            if not (left := quotient.remainder - side).degree and left.constant in range(quotient.divisor):
                kind = ("even", "odd")[left.constant == 1] if quotient.divisor == 2 else None
                return f"{quotient.numerator} is {kind or f'{left} modulo {quotient.divisor}'}"
        return ""

    def lines(self, polytope: str, latex: bool = False, more: Sequence[Constraint] = ()) -> Iterator[str]:
        """The statement in words. It explains the blocks in it, and those in `more`."""

        def words(text: str) -> str:
            return in_words(text, latex)

        indent = r"\quad " if latex else "  "
        monomials = [m for inequality in self.inequalities for m in inequality.body.terms]
        where = "at the vertices of" if any(sum(map(is_sum, m)) > 1 for m in monomials) else "on"
        parts = f" in the parts {listed(self.parts)}" if self.parts else ""
        yield words(f"For every {listed([self.n, *self.sizes])}, {where} {polytope} with {self.n} nodes{parts},")
        yield from (indent + written(inequality, latex) for inequality in self.inequalities)
        if conditions := [*map(words, self.case), *(premise.written(latex) for premise in self.premises)]:
            yield words("whenever ") + words(", ").join(conditions) + words(".")
        symbols = [name for c in (*self.inequalities, *self.assumptions, *more) for name in c.variables]
        used = {word for symbol in symbols for word in re.findall(r"[\w']+", symbol)}
        for name, parameter, part, _ in self.blocks:
            if name in used and self.parts and name not in (parameter, self.parts[part]):
                which = f"nodes of {parameter} in" if parameter else "other nodes of"
                yield words(f"The set {name} holds the {which} {self.parts[part]}.")
            elif name in used and name == self.rest:
                yield words(f"The set {name} holds {'all other' if self.sets + self.singles else 'all'} nodes.")
        if self.uses_floats:
            yield words("This is exact arithmetic; the function's floats agree with it until they outgrow 15 digits.")
