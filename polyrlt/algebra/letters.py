"""Any character in LaTeX, as text that pdflatex can set without a package. One that it may lack goes by its number."""

from __future__ import annotations

import re
import unicodedata
from functools import cache
from string import ascii_letters


def _commands(characters: str, *names: str) -> dict[str, str]:
    return {c: "\\" + name for c, name in zip(characters, " ".join(names).split(), strict=True)}


GREEK = _commands(
    "αβγδεζηθικλμνξπρστυφχψωϵϑϖϱςϕΓΔΘΛΞΠΣΥΦΨΩ",
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon varphi chi",
    "psi omega epsilon vartheta varpi varrho varsigma phi Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega",
)
_MATH = GREEK | _commands(
    "≤≥≠±×·∞∈→←∪∩¬∧∨∅∂∇ℓ′≈",
    "le ge ne pm times cdot infty in to leftarrow cup cap neg wedge vee emptyset partial nabla ell prime approx",
)
_MATH |= {c: f"{{}}_{{{k}}}" for c, k in zip("₀₁₂₃₄₅₆₇₈₉ᵢⱼₖₙₜ", "0123456789ijknt")}
_MATH |= {c: f"{{}}^{{{k}}}" for c, k in zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻°", [*"0123456789+-", r"\circ"])}
_TEXT = _commands("ßøØłŁæÆœŒıȷ–—…", "ss o O l L ae AE oe OE i j textendash textemdash ldots")
_TEXT = {c: command + "{}" for c, command in _TEXT.items()}
_LOOKALIKES = str.maketrans("ΑΒΕΖΗΙΚΜΝΟΡΤΧοµ∆−‐‑’‘“”\u00a0", 'ABEZHIKMNOPTXoμΔ---\'`"" ')

# Combining accents, of which the last four stand below the letter.
_MARKS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030c\u030b\u0327\u0326\u0328\u0323"
_TEXT_ACCENTS = _commands(_MARKS, "` ' ^ ~ = u . \" r v H c c c d")  # a comma and an ogonek need other fonts
_MATH_ACCENTS = _commands(_MARKS[:10], "grave acute hat tilde bar breve dot ddot mathring check")

_TEXT_ESCAPES = {c: "\\" + c for c in "_%$#&{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_MATH_ESCAPES = {c: "\\" + c for c in "_%$#&{} "} | {
    "\\": r"\backslash{}",
    "^": r"{\wedge}",
    "~": r"{\sim}",
    "<": "{<}",
    ">": "{>}",
    "'": r"{\prime}",
    "-": r"\textrm{-}",
}


def numbered(c: str) -> str:
    return f"(U+{ord(c):04X})"


def _accented(c: str, accents: dict[str, str]) -> str | None:
    """A Latin letter under accents; in math mode, a Greek one too."""
    base, *marks = list(unicodedata.normalize("NFD", c))
    is_letter = base in ascii_letters or (base in GREEK and accents is _MATH_ACCENTS)
    if not (is_letter and marks and set(marks) <= set(accents)):
        return None
    if accents is _TEXT_ACCENTS and sum(mark in _MARKS[:-4] for mark in marks) > 1:  # only math mode stacks them
        return None
    written = _MATH.get(base, base)
    for mark in sorted(marks, key=lambda mark: mark in _MARKS[-4:]):
        written = f"{accents[mark]}{{{written}}}"
    return written


@cache
def _in_text(c: str) -> str:
    if c.isascii() and (c.isprintable() or c in "\n\t"):
        return _TEXT_ESCAPES.get(c, c)
    if written := _TEXT.get(c) or _accented(c, _TEXT_ACCENTS):
        return written
    return f"${written}$" if (written := _MATH.get(c) or _accented(c, _MATH_ACCENTS)) else numbered(c)


@cache
def _in_math(c: str) -> str:
    if " " <= c <= "~":
        return _MATH_ESCAPES.get(c, c)
    if c in _MATH:
        return f"{{{_MATH[c]}}}"
    return _accented(c, _MATH_ACCENTS) or rf"\textrm{{{_in_text(c)}}}"


def normal(words: str) -> str:
    return words if words.isascii() else unicodedata.normalize("NFC", words).translate(_LOOKALIKES)


def latex_words(words: str) -> str:
    r"""Arbitrary words, made harmless for text mode.

    >>> print(latex_words("Grötschel's 100% α-cut, 切"))
    Gr\"{o}tschel's 100\% $\alpha$-cut, (U+5207)
    """
    return "".join(map(_in_text, normal(words)))


def latex_letters(word: str) -> str:
    r"""The same for math mode: upright, unless it is a single letter.

    >>> print(*map(latex_letters, ["x", "λ", "Zürich", "a%b"]))
    x \lambda \mathrm{Z\ddot{u}rich} \mathrm{a\%b}
    """
    written = "".join(map(_in_math, word := normal(word)))
    return _MATH.get(word, written) if len(word) == 1 and word.isalpha() else rf"\mathrm{{{written}}}"


@cache
def _characters() -> tuple[re.Pattern[str], dict[str, str]]:
    """What `latex_words` makes of the characters beyond ASCII, and the way back."""
    letters = map(chr, (*range(0xC0, 0x250), *range(0x386, 0x3CF), *range(0x1E00, 0x1F00)))
    back = {_in_text(c): c for c in reversed([*_TEXT, *_MATH, *letters]) if _in_text(c) != numbered(c)}
    forms = sorted(back, key=len, reverse=True)
    return re.compile("|".join([*map(re.escape, forms), r"\(U\+((?!00[0-9])[0-9A-F]{4,5})\)"])), back


def on_screen(latex: str) -> str:
    r"""For a notebook, which has every character but not the commands of text mode.

    >>> on_screen(latex_words("Grötschel's α-cut, 切"))
    "Grötschel's α-cut, 切"
    """
    pattern, back = _characters()

    def character(match: re.Match[str]) -> str:
        c = back.get(match[0]) or chr(int(match[1], 16))
        return c if c.isprintable() else match[0]

    return pattern.sub(character, latex)
