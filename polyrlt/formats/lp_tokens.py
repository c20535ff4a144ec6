"""The sections and words of an LP file. No word is reserved, and solvers disagree on what a name may hold."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from polyrlt.algebra.numbers import DECIMAL
from polyrlt.base.errors import InputError, excerpt, note
from polyrlt.base.files import LineError
from polyrlt.base.pace import paced, spend
from polyrlt.formats.common import numbered_lines
from polyrlt.formats.solver_conventions import SEVERAL_OBJECTIVES

_SECTIONS = {
    "minimize": r"min(?:imi[sz]e|imum)?",
    "maximize": r"max(?:imi[sz]e|imum)?",
    "rows": r"subject\s+to|such\s+that|s\.t\.|st\.?|lazy\s+constraints(?:\s+-?\d$)?",
    "general_constraints": r"general\s+constraints?|genconstrs|pwl(?:obj)?",
    "user_cuts": r"user\s+cuts",
    "scenarios": r"scenario",
    "bounds": r"bounds?",
    "integers": r"gen(?:erals?)?|integers?",
    "binaries": r"bin(?:ary|aries)?",
    "semi": r"semi(?:[- ]continuous|s)?",
    "sos": r"sos[12]?",
    "end": r"end",
}
SENSES, LISTS = ("minimize", "maximize"), ("integers", "binaries", "semi")
KEYWORD = re.compile("|".join(f"(?P<{k}>{p})" for k, p in _SECTIONS.items()), re.IGNORECASE)
_HEADING = re.compile(rf"\s*(?:{KEYWORD.pattern})(?=\s|$|:)", re.IGNORECASE)
_OPENS_ROWS = re.compile(r"subject\s+to|such\s+that|s\.t\.", re.IGNORECASE)
_INDEX = r"(?<=[\w\])])\[(?:[^\s\[\]<>=:]|\[[^\s\[\]<>=:]*\])+\]"
_NAME = rf"[^\s\d.+\-*^/<>=:\[\],;](?:[^\s+\-*^<>=:\[\]]|{_INDEX})*"
_TOKEN = re.compile(rf"(?P<number>{DECIMAL}(?:,[0-9]+)?)|<?->|(?P<relation><=|=<|>=|=>|==|[<>=])|(?P<name>{_NAME})|\S")
_LABEL = re.compile(r"\s*([^\s:<>=]+)\s*:(?!:)")
_WORD = re.compile(r"[^\s:]+|:")
_BARE = re.compile(r"(?<![^\s+\-*\[])[A-Za-z.]{2,10}(?![^\s+\-*^<>=\]])(?!\s*:)")  # a name that could be a keyword
_HYPHENATED = re.compile(rf"{_NAME}(?:-[^\s+\-*^<>=:\[\]]+)+")
_PROSE = re.compile(r"\s*(?:[A-Za-z]{2,}:?\s+){3}")
_GUROBI = re.compile(r"^\\ LP format - for model browsing", re.MULTILINE)
_COMMENT = re.compile(r"(\\\*[^\\]{0,10000}\*\\)(?=(.*))|\\.*")


class Token(NamedTuple):
    kind: str
    text: str
    line: int


class _Line(NamedTuple):
    """A heading, which has no text, or a line of a section."""

    number: int
    section: str
    text: str = ""


def _uncommented(text: str) -> str:
    """A comment runs to the end of its line, or from \\* to *\\ if no other comment starts between."""

    def blank(match: re.Match[str]) -> str:
        spend()
        if match[1] and match[2].partition("\\")[0].strip():
            note(f"{excerpt(match[2].strip())} is read, but solvers take it for part of the comment before it")
        return " " * len(match[0].rpartition("\n")[2]) if "\n" not in match[0] else "\n" * match[0].count("\n")

    return _COMMENT.sub(blank, text)


def _indent(text: str) -> int:
    return len(text) - len(text.lstrip())


class _Outline:
    """Tells a heading from a variable of the same spelling, by its neighbours and by how the file sets its headings."""

    def __init__(self, source: list[tuple[int, str]]) -> None:
        self.source, self.section, self.depth = source, "", 0
        self.lines: list[_Line] = []
        self.headings: dict[str, str] = {}  # as spelt, by section
        self.used: set[str] = set()
        self.has_flat_lines = False  # which are indented no more than the headings

    def _is_heading(self, k: int, section: str, word: str, rest: str) -> bool:
        line, content = self.source[k]
        if re.match(r"[<>=*^]|:.|free\b", rest) and (self.section or section not in SENSES):
            return False
        if not self.section:  # in a title, a keyword starts a sentence
            return section in SENSES or not rest or section == "rows"
        if len(word.split()) > 1 or (section == "end" and k + 1 == len(self.source)):
            return True
        before, known, deeper = self.lines[-1].text.rstrip(), word in self.used, _indent(content) > self.depth
        starts_objective = self.section in SENSES and before[-1:] in ("", ":")
        if before.endswith(("+", "-", "*", "[")) or (known and deeper):
            return False
        if starts_objective and (deeper or rest == ":"):
            return section == "rows" and not any(_OPENS_ROWS.fullmatch(later) for _, later in self.source[k + 1 :])
        if rest.startswith(("+", "-")) and (section not in SENSES or known):
            return section == "rows" and "rows" not in self.headings and not known
        if section in SENSES and (deeper or rest == ":" or (self.section in LISTS and known)):
            return False
        if self.section in LISTS:
            stands_out = word.islower() and not any(map(str.islower, self.headings.values()))
            is_flat = _indent(before) <= self.depth if before else self.has_flat_lines
            if known and is_flat and stands_out:
                return False
            if (known and is_flat) or (deeper and stands_out):
                raise LineError(line, f"{word} may be a variable or a heading; indent variables, and not headings")
        return True

    def _after_end(self, rest: list[tuple[int, str]]) -> None:
        for line, content in rest:
            if (heading := _HEADING.match(content)) and heading.lastgroup == "end":
                raise LineError(line, "this is a second End; a file holds one model")
        for line, content in rest:
            if _HEADING.match(content) or (re.search("[<>=]", content) and not _PROSE.match(content)):
                note(f"line {line}, {excerpt(content.strip())}, comes after End and is not read")
                break

    def read(self) -> list[_Line]:
        line = 1
        for k, (line, content) in enumerate(paced(self.source)):
            if heading := _HEADING.match(content):
                section, word, rest = heading.lastgroup or "", heading[0].strip(), content[heading.end() :].strip()
                if self._is_heading(k, section, word, rest):
                    if section in SENSES and (self.section or rest.lower().startswith("multi-objective")):
                        raise LineError(line, SEVERAL_OBJECTIVES)
                    self.depth = self.depth if self.section else _indent(content)
                    self.section, self.headings[section] = section, word
                    self.lines.append(_Line(line, section))
                    content = " " * heading.end() + rest.removeprefix(":")
            if self.section == "end":
                self._after_end([(line, content), *self.source[k + 1 :]])
                return self.lines
            if not self.section and re.search("[<>=]", content):  # anything else up here is a title
                raise LineError(line, f"expected Minimize or Maximize but found {excerpt(content.strip())}")
            if self.section and content.strip():
                self.lines.append(_Line(line, self.section, content))
                self.has_flat_lines |= _indent(content) <= self.depth
                self.used.update(_BARE.findall(content))
        missing = "the word End; is it cut short?" if self.section else "a Minimize or Maximize"
        raise LineError(line, f"the file ends without {missing}")


def _unlabelled(text: str) -> str:
    return text[label.end() :] if (label := _LABEL.match(text)) else text


def _whole_words(lines: list[_Line], by_gurobi: bool) -> set[str]:
    """The names that look like arithmetic, as New-York does. Gurobi sets every operator apart, so any word is one."""
    if not by_gurobi and not any(re.search(r"\S-\S", line.text) for line in paced(lines)):
        return set()
    first: dict[str, _Line] = {}
    whole = set()
    for line in paced(lines, 8):
        for word in _WORD.findall(line.text if line.section == "sos" else _unlabelled(line.text)):
            first.setdefault(word, line)
            if line.section in LISTS and by_gurobi:
                whole.add(word)
            elif "-" in word and line.section in (*LISTS, "bounds", "sos") and _HYPHENATED.fullmatch(word):
                whole.add(word)  # no difference can stand here
    parts = {word: list(_TOKEN.finditer(word)) for word in paced(first)}
    pieces = {word: [m["name"] for m in found if m["name"]] for word, found in parts.items()}
    uses = Counter(name for names in pieces.values() for name in set(names))
    for word, names in pieces.items():
        if len(parts[word]) == 1 or word in whole or not re.fullmatch(r"[\w.][^<>=]*", word):
            continue
        if not by_gurobi:
            is_spaced = re.search(r"\S\s[-+]\s", first[word].text)
            if is_spaced and _HYPHENATED.fullmatch(word) and all(uses[name] == 1 for name in names):
                note(f"line {first[word].number}: {word} is read as a difference, but Gurobi takes it for one name")
        elif any(name not in first for name in names) or re.fullmatch(r"[\d.]+(-\d+)+", word):
            whole.add(word)
        elif re.search(r"\w[-+]\w", word) and names:
            raise LineError(
                first[word].number,
                f"{word} is one name to Gurobi, and arithmetic to other solvers; put spaces around its signs, "
                "or if it is a name, write the model as MPS",
            )
    return {word for word in whole if len(parts[word]) > 1}


def _line_tokens(line: _Line, whole: set[str]) -> Iterator[Token]:
    if not line.text:
        yield Token("section", line.section, line.number)
    if label := _LABEL.match(line.text):  # it may hold anything
        yield from (Token("name", label[1], line.number), Token(":", ":", line.number))
    rest = _unlabelled(line.text)
    for word in _WORD.findall(rest) if whole else [rest]:
        if word in whole:
            yield Token("name", word, line.number)
        else:
            yield from [Token(m.lastgroup or m[0], m[0], line.number) for m in _TOKEN.finditer(word)]


def _is_lp_solve(source: list[tuple[int, str]]) -> bool:
    """Its statements end in semicolons, and no End follows."""
    if any(re.fullmatch(r"(?i)\s*end", content) for _, content in source[-50:]):
        return False
    statement = re.compile(r"(?i)(^\s*(/\*.*\*/\s*)?(min|max)\w*\s*:.*|[<>=].*);\s*(//.*|/\*.*)?$")
    return any(statement.search(content[-500:]) for _, content in source[:200])


def tokens(text: str) -> list[Token]:
    """The words up to End, with a token for each heading."""
    source = list(numbered_lines(_uncommented(text)))
    if _is_lp_solve(source):
        raise InputError("this is lp_solve's dialect of LP, which is not supported; have lp_solve write it as MPS")
    if omitted := re.search(r"^\\ +(\[\w+\] <.*)", text, re.MULTILINE):
        note(f"SCIP could not write the constraint {excerpt(omitted[1])}, and left it in a comment; it is not read")
    lines = _Outline(source).read()
    whole = _whole_words(lines, by_gurobi := bool(_GUROBI.search(text[:2000])))
    for line in lines if by_gurobi else ():  # it writes no constant among the terms
        if line.section != "bounds" and (term := re.search(r"[-+] (\d+)(?= [-+<>=]|$)", line.text)):
            note(f"line {line.number}: {term[1]} is read as a constant, but Gurobi takes it for a variable")
    return [token for line in paced(lines, 8) for token in _line_tokens(line, whole)]
