"""A pattern as mathematics. The same arithmetic is written as text, as LaTeX and as Python."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from math import isqrt
from typing import NamedTuple

from polyrlt.algebra.notation import latex_name, latex_words
from polyrlt.conjectures.guessing.patterns import PARAMETER, Condition, Entry, Form, Layout, Pattern, negated, reduced
from polyrlt.polyhedra.blocks import Cell


class Style(NamedTuple):
    feature: Callable[[str], str]
    times: str = " "
    square: str = "{}^2"
    quotient: str = "{}/{}"
    signs: tuple[str, str, str] = ("<=", ">=", "=")


def _signed(terms: Iterable[tuple[int, str]], style: Style) -> str:
    """A sum of multiples of words, of which the empty one stands for 1."""
    parts = [
        ("- " if c < 0 else "+ ") + style.times.join(filter(None, [str(abs(c)) * (abs(c) != 1 or not word), word]))
        for c, word in terms
        if c
    ]
    text = " ".join(parts) or "+ 0"
    return text[2:] if text[0] == "+" else "-" + text[2:]


def _linear(form: Form, constant: int, style: Style, factor: int = 1) -> str:
    terms = [*((factor * c, style.feature(name)) for name, c in form), (constant, "")]
    return _signed(sorted(terms, key=lambda term: term[0] < 0), style)


def _factor(text: str) -> str:
    """In brackets, if it is a sum."""
    depth, outside = 0, ""
    for c in text:
        depth += (c in "({") - (c in ")}")
        outside += c * (not depth)
    return f"({text})" if " + " in outside or " - " in outside else text


def written(entry: Entry, style: Style) -> str:
    constant, form, linear, square, denominator = entry
    top = _linear(form, constant, style, linear)
    if square:
        inner, discriminant = _factor(_linear(form, 0, style)), linear * linear - 4 * square * constant
        top = _signed([(square, style.square.format(inner)), (linear, inner), (constant, "")], style)
        if not discriminant and not linear % (2 * square):
            top = _signed([(square, style.square.format(_factor(_linear(form, linear // (2 * square), style))))], style)
        shifts = [divmod(linear + sign * isqrt(max(discriminant, 0)), 2 * square) for sign in (1, -1)]
        if (
            linear
            and discriminant
            and isqrt(max(discriminant, 0)) ** 2 == discriminant
            and not any(rest for _, rest in shifts)
        ):
            factors = (_factor(_linear(form, shift, style)) for shift in sorted((s for s, _ in shifts), key=abs))
            top = _signed([(square, style.times.join(factors))], style)
    return (
        top
        if denominator == 1
        else style.quotient.format(top if "frac" in style.quotient else _factor(top), denominator)
    )


def _is_negative(entry: Entry) -> bool:
    leading = [entry.square] if entry.square else [entry.linear * c for _, c in entry.form]
    return max(leading or [entry.constant]) < 0


def sides(pattern: Pattern, style: Style, cell: Callable[[Cell], str]) -> tuple[str, str, Entry]:
    """The left side, the relation and the right side; turned if all terms are negative."""
    turned = all(_is_negative(entry) for _, entry in pattern.terms)
    terms = []
    for own, given in pattern.terms:
        entry = -given if turned else given
        if entry.form:
            sign = -1 if _is_negative(entry) else 1
            terms.append((sign, _factor(written(-entry if sign < 0 else entry, style)) + style.times + cell(own)))
        else:
            terms.append((entry.constant, cell(own)))
    return _signed(terms, style), style.signs[turned], -pattern.right if turned else pattern.right


def comparisons(conditions: Iterable[Condition], style: Style) -> Iterator[str]:
    """The inequalities among the conditions. Two that meet are an equation, and the parameter stands alone."""
    bounds = [condition for condition in conditions if not condition.modulus]
    for form, value, _ in bounds:
        relation, is_equation = 1, Condition(negated(form), -value) in bounds
        subject = [term for term in form if term[0] == PARAMETER or term[0].isupper()][-1:] or form[-1:]
        if subject[0][1] < 0:
            if is_equation:
                continue
            form, value, relation = negated(form), -value, 0
        left = tuple(term for term in form if term[0] == subject[0][0] or (term[1] > 0 and subject[0][0] != PARAMETER))
        right = _linear(tuple(term for term in form if term not in left), value, style, -1)
        yield f"{_linear(left, 0, style)} {style.signs[2 if is_equation else relation]} {right}"


def periodic(condition: Condition, style: Style) -> str:
    return _factor(_linear(condition.form, 0, style))


class Mathematics:
    """The lines of a pattern, as text or as LaTeX."""

    def __init__(self, pattern: Pattern, layout: Layout, latex: bool) -> None:
        self.pattern, self.layout, self.latex = pattern, layout, latex
        self.symbol = latex_name if latex else str
        self.style = Style(lambda name: f"|{name}|" if name.isupper() else self.symbol(name))
        if latex:
            self.style = self.style._replace(quotient=r"\frac{{{}}}{{{}}}", signs=(r"\le", r"\ge", "="))

    def words(self, text: str) -> str:
        return rf"\text{{{latex_words(text)}}}" if self.latex else text

    def _cell(self, cell: Cell) -> str:
        kind, blocks = cell
        is_alone = sum(other.stem == kind.stem for other in self.layout.kinds) == 1
        if kind.unordered and is_alone and len(set(blocks)) == 1:
            blocks = blocks[:1]
        names = ",".join(self.symbol(self.pattern.slots[b].name) for b in blocks)
        return self.symbol(kind.stem) + f"({names})" * bool(blocks)

    def inequality(self, pattern: Pattern | None = None) -> str:
        left, relation, right = sides(pattern or self.pattern, self.style, self._cell)
        return f"{left} {relation} {written(right, self.style)}"

    def scope(self) -> str:
        """What the letters stand for, and the conditions on them."""
        pattern, counts, parts = self.pattern, self.layout.counts, []
        for axis in range(len(counts)):
            items, sets = pattern.names("item", axis), pattern.names("set", axis)
            own = [("distinct items " if len(items) > 1 else "each item ") + ", ".join(items)] * bool(items)
            own = ["items " + " < ".join(items)] if self.layout.in_order and len(items) > 1 else own
            own += [("disjoint sets " if len(sets) > 1 else "each set ") + ", ".join(sets)] * bool(sets)
            if own:
                parts.append(" and ".join(own) + " of other items" * (len(own) > 1) + self._of(axis))
        parts += [f"each integer {PARAMETER}"] * pattern.has_parameter
        conditions = list(comparisons(pattern.conditions, self.style))
        for condition in (condition for condition in pattern.conditions if condition.modulus):
            remainder = f" is {condition.value} modulo {condition.modulus}"
            parity = (" even", " odd")[condition.value] if condition.modulus == 2 else remainder
            conditions.append(_linear(condition.form, 0, self.style) + self.words(parity))
        line = self.words("for " + " and ".join(parts) if parts else "at every size")
        line += (self.words(" with ") + self.words(", ").join(conditions)) * bool(conditions)
        for slot in pattern.rests:
            line += self.words(f"; {slot.name} holds all {'other ' * (slot.name[0] == 'R')}items{self._of(slot.axis)}")
        return line

    def _of(self, axis: int) -> str:
        return f" of index set {axis + 1}" * (len(self.layout.counts) > 1)

    def special_cases(self) -> Iterator[str]:
        """Of a family with a parameter and several sets, the simpler ones that it holds."""
        pattern, sets = self.pattern, self.pattern.names("set")
        if not pattern.has_parameter or len(sets) < 2:
            return
        for name, words in ((sets[-1], f"{sets[-1]} empty"), (PARAMETER, f"{PARAMETER} = 0")):
            if not any(c.form == ((name, 1),) and c.value > 0 for c in pattern.conditions):
                kept = (term for term in pattern.terms if all(pattern.slots[b].name != name for b in term[0][1]))
                terms = ((cell, _at_zero(entry, name)) for cell, entry in kept)
                case = pattern._replace(terms=tuple(terms), right=_at_zero(pattern.right, name))
                yield self.words(f"with {words}: ") + self.inequality(case)


def _at_zero(entry: Entry, name: str) -> Entry:
    form = tuple(term for term in entry.form if term[0] != name)
    rest = entry._replace(form=form) if form else reduced(Entry(entry.constant, denominator=entry.denominator))
    return rest if rest.form or rest.denominator == 1 else rest._replace(form=((name, 0),))
