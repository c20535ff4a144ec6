"""The symbols of a theorem in LaTeX. Whatever a user named stays text, in characters that pdflatex has."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from math import lcm

from polyrlt.algebra.notation import latex_name, latex_number, latex_words
from polyrlt.certificates.checker import Poly, scaled
from polyrlt.certificates.theorem_checker.algebra import polynomial
from polyrlt.certificates.theorem_checker.layout import ConstraintData, QuotientData
from polyrlt.conjectures.reading.blocks import is_sum

LINE = 76  # about so many signs fill a displayed line
SENSES = {"<=": r"\le", ">=": r"\ge", "=": "="}


def text(words: str) -> str:
    """Any words on one line, for text mode."""
    return latex_words(" ".join(words.split()).replace('"', "''"))


def word(name: str) -> str:
    """A parameter's name, for math mode."""
    stem = name.rstrip("'")
    return latex_name(stem) + name[len(stem) :]


def series(items: Iterable[str], last: str = "and") -> str:
    *most, final = list(items) or [""]
    return f"{', '.join(most)} {last} {final}" if most else final


def maths(items: Iterable[str], last: str = "and") -> str:
    return series((f"${item}$" for item in items), last)


def width(formula: str) -> int:
    """About how many signs it has."""
    return (
        len(re.sub(r"[{}^_ ]|\\,", "", re.sub(r"\\t?frac\{[0-9]+\}|\\[A-Za-z]+", "c", formula)))
        + formula.count(" ") // 3
    )


def _pieces(formula: str, groups: str = "{(") -> Iterator[str]:
    """It is cut before the signs that stand in no group, and within parentheses only where it must."""
    depth = start = 0
    nesting = {c: step for pair in ("{}", "()") if pair[0] in groups for c, step in zip(pair, (1, -1))}
    for match in re.finditer(r"\\[{}]|[{}()]| (?:[-+=]|\\[lg]e) |$", formula):
        depth += nesting.get(match[0], 0)
        if match[0][:1] in ("", " ") and not depth:
            piece, start = formula[start : match.start()], match.start()
            yield from _pieces(piece, "{") if width(piece) > LINE and groups != "{" else [piece]


def display(formula: str, tag: str = "") -> str:
    """On as many lines as it needs."""
    lines = [""]
    for piece in _pieces(formula):
        opens = piece.startswith(" = ") and width(formula) > LINE and width(lines[-1]) > 12
        if lines[-1] and (opens or width(lines[-1] + piece) > LINE):
            lines.append("")
        lines[-1] += piece
    label = rf" \tag{{{tag}}}" * bool(tag)
    if len(lines) == 1:
        return rf"\[ {formula}{label} \]"
    return "\\begin{align*}\n& " + " \\\\\n&\\quad {}".join(lines) + label + "\n\\end{align*}"


class Notation:
    """Writes polynomials in the `symbols`. `letters` has the names that are not written as they are."""

    def __init__(self, symbols: Collection[str], quotients: Sequence[QuotientData], letters: Mapping[str, str]) -> None:
        self.symbols, self.letters = symbols, letters
        self.fractions = {entry["name"]: self.read(entry["fraction"]) for entry in quotients}

    def read(self, data: object) -> Poly:
        return polynomial(data, self.symbols)

    def name(self, name: str) -> str:
        if name in self.fractions:
            fraction = self.fractions[name]
            below = lcm(*(c.denominator for c in fraction.values()))
            above = self.sum(scaled(fraction, below))
            return rf"\lfloor {f'({above})' if len(fraction) > 1 else above}/{below} \rfloor"
        if name.startswith("|"):
            return rf"\lvert {self.name(name[1:-1])} \rvert"
        if is_sum(name):
            return f"{name[0]}({','.join(map(self.name, name[2:-1].split(',')))})"
        return self.letters.get(name) or word(name)

    def _power(self, name: str, exponent: int) -> str:
        base = self.name(name)
        return (
            base if exponent == 1 else f"{base}^{{{exponent}}}" if "'" not in base[-1] else f"({base})^{{{exponent}}}"
        )

    def sum(self, p: Poly, ordered: bool = True) -> str:
        """If `ordered`, from the highest degree down, but not starting with a minus sign where it need not."""
        monomials = sorted(p, key=lambda m: (-len(m), p[m] < 0)) if ordered else list(p)
        if ordered and (first := next((m for m in monomials if p[m] > 0), None)) is not None:
            monomials.insert(0, monomials.pop(monomials.index(first)))
        parts = []
        for m in monomials:
            words = [self._power(name, len(list(same))) for name, same in groupby(sorted(m, key=is_sum))]
            size = [latex_number(abs(p[m])).replace(r"\frac", r"\tfrac")] * (abs(p[m]) != 1 or not m)
            parts.append((" - " if p[m] < 0 else " + ") + r"\,".join(size + words))
        return re.sub(r"^ \+ |^ (-) ", r"\1", "".join(parts)) or "0"

    def product(self, factors: Sequence[Poly]) -> list[str]:
        written = [(self.sum(p), len(p) > 1 or min(p.values(), default=0) < 0 or () in p) for p in factors]
        return [
            (f"({words})" if is_compound or (power > 1 and re.search(r"[ ^']|\\,", words)) else words)
            + f"^{{{power}}}" * (power > 1)
            for (words, is_compound), same in groupby(written)
            for power in [len(list(same))]
        ]

    def relation(self, body: Poly, sense: str = ">=", turn: bool = True) -> str:
        """With the sums on the left, or else all but the constant; it may `turn` round to save minus signs."""
        left = [m for m in body if any(map(is_sum, m))] or [m for m in body if m]
        if turn and not any(is_sum(name) for m in left for name in m) and len({body[m] > 0 for m in left}) > 1:
            left = [m for m in left if body[m] > 0]
        if turn and left and all(body[m] < 0 for m in left):
            body, sense = scaled(body, -1), {"<=": ">=", ">=": "<="}.get(sense, sense)
        right = {m: -c for m, c in body.items() if m not in left}
        return f"{self.sum({m: body[m] for m in left}, turn)} {SENSES[sense]} {self.sum(right)}"

    def constraint(self, data: ConstraintData, turn: bool = True) -> str:
        return self.relation(self.read(data["body"]), data["sense"], turn)
