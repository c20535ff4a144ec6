"""The operators, numbers and names of an expression in text."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator

from polyrlt.algebra.names import BRACKETED, compact, join_name, spelled, split_name
from polyrlt.algebra.numbers import DECIMAL, rational
from polyrlt.algebra.polynomial import (
    Constraint,
    Polynomial,
    Variable,
)
from polyrlt.base.errors import InputError, excerpt, unknown
from polyrlt.base.pace import spend

_PASTED = str.maketrans(
    {"≤": "<=", "⩽": "<=", "≦": "<=", "≥": ">=", "⩾": ">=", "≧": ">=", "²": "^2", "³": "^3"}
    | dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("×·⋅∙∗", "*")
    | dict.fromkeys("\u00a0\u2009\u202f", " ")
    | dict.fromkeys("\u200b\ufeff", "")
    | dict(zip("₀₁₂₃₄₅₆₇₈₉", "0123456789"))
)
_OPERATOR = re.compile(r"<=|=<|>=|=>|==|!=|\*\*|[-+*/^()=<>]")
_NUMBER = re.compile(DECIMAL)
_WORD = re.compile(r"[^\W\d]\w*")
_BRACED = re.compile(r"([^\W\d]\w*?)_\{([-\w\s,]+)\}")


def plain(text: str) -> str:
    """Replace the signs that come with text pasted from a paper."""
    return text if text.isascii() else text.translate(_PASTED)


def _goes_on(name: str, following: str) -> bool:
    """Whether the character makes it the start of a longer name."""
    return following == "[" or (name[-1].isalnum() and following.isalnum())


def is_verbatim(value: object) -> bool:
    """Whether it holds a solver's name that has no other spelling, such as x[-1]. Then x[0] stays as it is too."""
    if isinstance(value, Constraint):
        return any(name.endswith("]") for name in value.variables)
    found = BRACKETED.finditer(plain(value)) if isinstance(value, str) and "[" in value else ()
    return any(not re.fullmatch(r"\[[\w\s,]+\]", match[2]) for match in found)


class Lexer:
    """Splits text into operators (strings) and numbers and variables (polynomials)."""

    def __init__(self, names: Collection[str] | None, verbatim: bool) -> None:
        """Where there are no names, x[1] is x1 unless `verbatim`."""
        self.names, self.verbatim = names, verbatim
        spend(len(names or ()) // 8)
        self.odd = {plain(n): n for n in names or () if not (n.isascii() and n.isidentifier())}
        self.lengths = sorted(set(map(len, self.odd)) - {0}, reverse=True)

    def tokens(self, text: str) -> Iterator[tuple[str, Polynomial | None]]:
        text, at = plain(text), 0
        while at < len(text):
            spend(1 + len(self.lengths) // 4)
            if text[at].isspace():
                at += 1
            elif name := self._odd_name(text, at):
                yield "name", Variable(name)
                at += len(plain(name))
            elif match := _OPERATOR.match(text, at):
                yield match[0].replace("**", "^"), None
                at = match.end()
            elif match := _NUMBER.match(text, at):
                digits = self._without_variable(text, match)
                yield "number", Polynomial.of(rational(digits))
                at += len(digits)
            elif match := BRACKETED.match(text, at) or _BRACED.match(text, at) or _WORD.match(text, at):
                yield from (("name", Variable(name)) for name in self._resolve(match))
                at = match.end()
            else:
                raise InputError(f"unexpected {text[at]!r} at character {at + 1} of {excerpt(text)}")

    def _odd_name(self, text: str, at: int) -> str | None:
        for end in (at + length for length in self.lengths if at + length <= len(text)):
            if (name := self.odd.get(text[at:end])) and not _goes_on(name, text[end : end + 1]):
                if _NUMBER.fullmatch(name):
                    raise InputError(f"{name} is ambiguous in text: it is a number and a variable's name")
                return name
        return None

    def _without_variable(self, text: str, number: re.Match[str]) -> str:
        """2e1 is twice e1 where that is a variable, and 20 elsewhere."""
        mantissa = re.split("[eE]", number[0])[0]
        word = _WORD.match(text, number.start() + len(mantissa))
        return mantissa if word and self.names and word[0] in self.names else number[0]

    def _resolve(self, match: re.Match[str]) -> list[str]:
        word = f"{match[1]}[{match[2]}]" if match.re is _BRACED else match[0]
        if self.names is not None and (name := spelled(word, self.names)) in self.names:
            return [name]
        given, word = word, word if match.re is _WORD else join_name(*split_name(word))
        if self.names is None:
            return [compact(given) if self.verbatim else word]
        # x_1 for x1, and x1x2 for a product.
        for reading in ([word.replace("_", "", 1)], re.findall(r"[^\W\d_]+[\d_]*", word)):
            if all(name in self.names for name in reading) and "".join(reading) in (
                word,
                word.replace("_", "", 1),
            ):
                return reading
        raise unknown("variable", given if any("[" in name for name in self.odd) else word, self.names)
