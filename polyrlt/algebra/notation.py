"""How names, numbers and sums are written, as text and as LaTeX."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import groupby
from typing import TypeVar

from polyrlt.algebra.letters import latex_letters, normal, on_screen
from polyrlt.algebra.letters import latex_words as latex_words
from polyrlt.algebra.names import BRACKETED, split_list
from polyrlt.algebra.numbers import Rational, absolute
from polyrlt.algebra.roots import root_of
from polyrlt.base.pace import paced, timed
from polyrlt.base.stored import Stored

T = TypeVar("T")
W = TypeVar("W")
Terms = Iterable[tuple[tuple[str, ...], Rational]]

_GREEK = re.compile(
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|phi|chi|psi|omega"
)
_LABELS = r"-?[^\W_]+(?:(?:-|_-?)[^\W_]+)*"
_INDEXED = re.compile(rf"([^\W\d_]+)(?:([0-9]+(?:_{_LABELS})?)|_({_LABELS}))?")
_APPLIED = re.compile(r"([^\W\d_])\(([-\w,.\[\] ]*)\)")
_LOWERED = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


def natural(name: str) -> list[tuple[int, str]]:
    """A sort key under which x2 comes before x10."""
    return [(len(part), part) if part.isdigit() else (0, part) for part in re.split("([0-9]+)", name)]


def latex_label(label: str) -> str:
    """A subscript in math mode."""
    return label if re.fullmatch("-?[0-9]+", label) else latex_name(label)


@lru_cache(maxsize=4096)
def latex_name(name: str) -> str:
    r"""A variable's name in math mode. Odd names stay text.

    >>> print(*map(latex_name, ["x1", "w1_2", "x3_10", "lambda2", "v(x,y1)", "a%b"]))
    x_{1} w_{1,2} x_{3,10} \lambda_{2} v_{x,y_{1}} \mathrm{a\%b}
    >>> print(*map(latex_name, ["λ2", "x[-1]", "x[0,1]", "x[0][1]", "x[Köln]"]))
    \lambda_{2} x_{-1} x_{0,1} x[0][1] x_{\mathrm{K\ddot{o}ln}}
    """
    name = normal(name).translate(_LOWERED)
    if match := _INDEXED.fullmatch(name):
        stem = "\\" + match[1] if _GREEK.fullmatch(match[1]) else latex_letters(match[1])
        if not (index := match[2] or match[3]):
            return stem
        labels = (s if re.fullmatch("-?[0-9]+|[A-Za-z0-9]+", s) else latex_letters(s) for s in index.split("_"))
        return f"{stem}_{{{','.join(labels)}}}"
    if (stem := name.rstrip("'")) != name and _INDEXED.fullmatch(stem):
        return latex_name(stem) + name[len(stem) :]
    if root := root_of(name):
        return f"{{{latex_name(root[0])}}}^{{{root[1]}}}"
    if match := BRACKETED.fullmatch(name):
        stem = latex_name(match[1])
        groups = [",".join(latex_label(s.strip()) for s in group.split(",")) for group in match[2][1:-1].split("][")]
        # x[0][1] keeps its brackets, to stay apart from x[0,1].
        return f"{stem}_{{{groups[0]}}}" if len(groups) == 1 and "_{" not in stem else f"{stem}[{']['.join(groups)}]"
    if match := _APPLIED.fullmatch(name):
        inner = ",".join(map(latex_label, split_list(match[2], ","))) or r"\emptyset"
        return f"{latex_letters(match[1])}_{{{inner}}}"
    return latex_letters(name)


def latex_number(value: Rational) -> str:
    if value.denominator == 1:
        return str(value)
    return ("-" if value < 0 else "") + rf"\frac{{{abs(value.numerator)}}}{{{value.denominator}}}"


def powers(monomial: Sequence[str]) -> list[tuple[str, int]]:
    """The variables of a monomial in natural order, each with its exponent."""
    ordered = sorted(monomial, key=natural) if len(monomial) > 1 else monomial
    return [(name, len(list(copies))) for name, copies in groupby(ordered)]


@timed
def write_sum(terms: Terms, number: Callable[[Rational], str], power: Callable[[str, int], str]) -> str:
    """Terms joined by their signs, with unit coefficients left out."""
    parts = []
    for monomial, coefficient in paced(terms):
        words = [power(name, exponent) for name, exponent in powers(monomial)]
        if absolute(coefficient) != 1 or not words:
            words.insert(0, number(absolute(coefficient)))
        parts.append(("- " if coefficient < 0 else "+ ") + " ".join(words))
    if not parts:
        return "0"
    parts[0] = parts[0][2:] if parts[0][0] == "+" else "-" + parts[0][2:]
    return " ".join(parts)


def text_sum(terms: Terms) -> str:
    return write_sum(terms, str, lambda name, k: name if k == 1 else f"{name}^{k}")


def latex_sum(terms: Terms) -> str:
    return write_sum(
        terms, latex_number, lambda name, k: latex_name(name) if k == 1 else f"{{{latex_name(name)}}}^{{{k}}}"
    )


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """
    >>> counted(1, "ray"), counted(1200, "vertex", "vertices")
    ('1 ray', '1,200 vertices')
    """
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def shortened(items: Sequence[T], write: Callable[[T], W], gap: str, most: int = 24) -> list[W | str]:
    """The items written out; of a long list only the ends, around `gap` with the number left out.

    >>> shortened(range(100), str, "({} more)", most=4)
    ['0', '1', '2', '(96 more)', '99']
    """
    if len(items) <= most:
        return [write(item) for item in items]
    tail = max(1, most // 6)
    ends: list[W | str] = [write(items[i]) for i in (*range(most - tail), *range(len(items) - tail, len(items)))]
    ends.insert(most - tail, gap.replace("{}", f"{len(items) - most:,}"))
    return ends


def name_list(names: Sequence[object]) -> str:
    return "(" + ", ".join(shortened(names, str, "...", most=8)) + ")"


def latex_lines(lines: Iterable[str]) -> str:
    """Lines of mathematics, one under another."""
    return r"\begin{array}{l}" + r" \\ ".join(f"{{{line}}}" for line in lines) + r"\end{array}"


class Typeset(Stored):
    """Gives an object with `latex()` its display in a notebook."""

    __slots__ = ()

    def latex(self) -> str:
        """What a notebook shows, as LaTeX for math mode."""
        raise NotImplementedError

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {on_screen(self.latex())}$"
