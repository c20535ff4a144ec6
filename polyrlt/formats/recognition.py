"""Which format a text has. Its content decides, and the suffix only where the content leaves a choice."""

from __future__ import annotations

import re

from polyrlt.base.errors import InputError, note
from polyrlt.base.pace import paced
from polyrlt.formats import panda, polymake, porta
from polyrlt.formats.quadratic_instances import looks_like_boxqp, looks_like_qaplib

GLANCE = 200_000  # characters from either end of a file
_SUFFIXES = {"poly": "polymake", "pip": "lp", "ext": "ine", "poi": "ieq", "in": "boxqp"}  # that share a signature
_SENSE = r"(?:^|\*/)[ \t]*(?:min|max)(?:imi[sz]e|imum)?"
# A text has a format if it holds all its patterns.
_SIGNATURES = {
    "json": [r'\A\s*\{\s*"'],
    "mps": [r"^ROWS[ \t]*$", r"^(?:COLUMNS|ENDATA)[ \t]*$"],
    "ine": [r"^[ \t]*begin\s+(?:\*.*\n\s*)*?(?:[0-9]+|\*{3,})\s+[0-9]+\s|^\*(?:lrs|redund|mplrs):lrslib"],
    "lp": [rf"{_SENSE}\b", rf"^[ \t]*(?:end[ \t]*(?:\\.*)?$|subject to\b)|{_SENSE}\s*:[^;]*;"],
    "cnf": [r"^[ \t]*p\s+cnf\s"],
    "col": [r"^[ \t]*p\s+(?:edges?|col)\s"],
    "normaliz": [r"(?:^|\*/)[ \t]*amb_space\s"],
}
_UNREAD = {
    "polymake's XML or JSON; print the POINTS or INEQUALITIES under that heading": (
        r'<object .*type="polytope::|"_ns"\s*:\s*\{\s*"polymake"'
    ),
    "the output of Normaliz; give its input file": r"^embedding dimension = [0-9]",
    "the syntax of Normaliz 2; start with amb_space": (
        r"\A\s*[0-9]+\s+[0-9]+\s[-0-9\s]*^(?:integral_closure|normalization|polytope|cone|inequalities|equations)\s*$"
    ),
    "AMPL, GNU MathProg or ZIMPL; have the model written as .lp or .mps": r"^[ \t]*var\s+[a-z_][^;\n]*;",
    "GAMS; have the model written as .lp or .mps": r"^[ \t]*solve\s+\w+\s+(?:using|m..imizing)\s.*;",
    "AMPL's .nl; have the model written as .lp or .mps": r"\Ag[0-9]+ [0-9 ]+\s*# problem",
    "pseudo-Boolean problems (OPB)": r"\A\* #variable= ",
    "weighted formulas (WCNF)": r"^p\s+wcnf\s",
    "meshes in OFF; give the vertices alone": r"\A\s*OFF\s+[0-9]+\s+[0-9]+\s",
    "QPLIB's own format; that library has each problem as .lp too": (
        r"^[ \t]*[LDCQ][CBMIG][NBLDCQ]\b.*\n\s*(?:min|max)imize\b.*\n\s*[0-9]+\s*(?:[#!%].*)?$"
    ),
}
_TABLES = ("csv", "tsv", "txt", "dat", "points")
_OF_ROWS = ("ine", "ieq", "boxqp", "qaplib", "polymake", "panda", "normaliz", "cnf")  # bare numbers are no points here
_PANDA = re.compile(r"(?:Reduced )?(?:Vertices(?: / Rays)?|Rays|Equations|Inequalities)|.*[_:].*")  # as it spells them
_NUMBERS = re.compile(r"\s*(?:\([^()]*\))?[-+0-9./eE\s]*|\s*#.*|\s*(?:END|End)\s*")


def _glance(text: str) -> str:
    if len(text) <= 2 * GLANCE:
        return text
    return text[:GLANCE].rpartition("\n")[0] + "\n" + text[-GLANCE:].partition("\n")[2]


def _holds(text: str, *patterns: str) -> bool:
    return all(re.search(pattern, text, re.IGNORECASE | re.MULTILINE) for pattern in patterns)


def _is_porta(text: str) -> bool:
    """PANDA reads most of PORTA's words too, and has more."""
    if not (size := re.search(r"(?im)^[ \t]*DIM[ \t]*=", text)):
        return False
    body = re.split(r"(?im)^[ \t]*END[ \t]*$", text[size.end() :], maxsplit=1)
    words = {word.strip().upper() for word in re.findall(r"(?m)^[ \t]*[A-Za-z][A-Za-z_ /:\t]*$", body[0])}
    if words & {"VALID", "LOWER_BOUNDS", "UPPER_BOUNDS", "ELIMINATION_ORDER", "COMMENT"}:
        return True
    is_numeric = _holds(body[0], r"^[ \t]*INEQUALITIES_SECTION\s+(?:\([^()]*\))?[-+0-9<>= \t]+$")
    goes_on = len(body) > 1 and re.search(r"(?m)^[ \t]*[A-Z_]+_SECTION:?[ \t]*$", body[1])
    own = [word for word in words if panda.HEADING.fullmatch(word) and word not in porta.SECTIONS]
    return not (own or is_numeric or goes_on or _holds(text[: size.start()], r"^[ \t]*(?:names|maps):?[ \t]*$"))


def _under_points(heading: str, rows: list[str]) -> str | None:
    """A lone POINTS or VERTICES may be polymake's, or the title of a list."""
    leads = {row.split()[0] for row in rows}
    has_zero = any(not row.strip("0 \t") for row in rows)
    if has_zero or leads <= {"0"} or any(lead[0] == "-" for lead in leads):
        return None
    if len(leads) > 1 and not leads <= {"0", "1"}:
        note(f"{heading} is taken for a title. If the first column holds denominators, name the format polymake.")
        return None
    if not leads <= {"0", "1"}:
        raise InputError(
            f"under {heading} polymake has homogeneous rows, but these do not all start with 1 or 0. "
            "Name the format: points or polymake"
        )
    note(f"{heading} is read as in polymake: a row `1 x` is the point x, and `0 r` a ray. Else name the format points.")
    return "polymake"


def _by_headings(text: str, glance: str, suffix: str) -> str | None:
    """PORTA, PANDA and polymake share some of their headings, but not what the rows beneath them mean."""
    if re.search(r"(?m)^[ \t]*_(?:application|type|version)\s", glance):
        return "polymake"
    if _is_porta(glance):
        return "ieq"
    lines = [line.strip() for line in glance.splitlines() if line.strip()]
    own = [line for line in lines if line in polymake.SECTIONS]
    other = [line for line in lines if panda.HEADING.fullmatch(line) and line not in own]
    if not own and not other:
        return None
    relation = re.search(r"(?m)^[^#\n]*[<>=]=|^[^#\n]*\s=\s", glance)
    is_panda = relation or _holds(glance, r"^[ \t]*(?:(?:names|index|maps):?|end|dim\s*=.*)[ \t]*$")
    if len(own + other) == 1 and re.fullmatch("(?i)(?:points|vertices):?", heading := (own + other)[0]):
        rows = [line for line in text[text.index(heading) :].splitlines()[1:] if line.strip()]
        if not all(map(_NUMBERS.fullmatch, paced(rows))):
            return "polymake" if own and (suffix == "polymake" or re.match(r"\s*(?:1 |\(\d+\) \()", rows[0])) else None
        if own and suffix not in ("panda", "polymake") and not is_panda:
            return _under_points(heading, [row for row in rows if row.lstrip()[0] != "#"])
    has_rows = any(re.search("(?i)vert|conv|con[ei]|rays|equa", line) for line in own + other)
    if own and not (set(own) & {"POINTS", "FACETS"}) and (is_panda or suffix == "panda"):
        return "panda"
    if any(map(_PANDA.fullmatch, other)) or (other and not own and (is_panda or suffix == "panda")):
        if not relation and suffix != "panda" and any(re.search("(?i)equa", line) for line in other):
            note("The rows are read as in PANDA: `a c` means a.x + c <= 0, or = 0 under Equations.")
        return "panda" if has_rows else None
    if own and set(own) <= {"INEQUALITIES", "EQUATIONS"} and suffix != "polymake":
        note("The rows are read as in polymake: `b a` means b + a.x >= 0. For PANDA's order, name the format panda.")
    return "polymake" if own else None


def _is_table(glance: str, family: str) -> bool:
    """Whether a file with another format's suffix is only a table of numbers."""
    lines = [line for line in glance.splitlines() if line.strip() and line.lstrip()[0] not in "#%"]
    rows = lines[2:] or lines[-1:]
    if not rows or not all(
        re.fullmatch(r"""[-+0-9eE.,;/|\s"()]*[0-9][.,;|\s")]*""", row) for row in rows[:50] + rows[-50:]
    ):
        return False
    return family not in _OF_ROWS or bool(re.search("[,;]", rows[-1]) and " " not in rows[-1].strip())


def recognised(text: str, suffix: str, known: bool) -> str:
    """The name of a reader. `known` tells whether the suffix is one."""
    glance, family = _glance(text), _SUFFIXES.get(suffix, suffix)
    found = next((kind for kind, patterns in _SIGNATURES.items() if _holds(glance, *patterns)), None)
    for name in (
        name for name, pattern in _UNREAD.items() if found in (None, "json", "lp") and _holds(glance, pattern)
    ):
        raise InputError(f"polyrlt does not read {name}")
    if found := found or _by_headings(text, glance, family):
        return suffix if found == family else "lp or pip" if found == "lp" else found
    if looks_like_boxqp(text) and suffix != "qaplib":
        return "boxqp"
    if looks_like_qaplib(text):
        return "qaplib"
    if known and suffix not in _TABLES:
        if not _is_table(glance, family):
            return suffix
        note(f"The file holds only a table of numbers, and is read as a list of points in spite of its .{suffix}.")
    elif not known and not _is_table(glance, "") and not re.search(r"[0-9]\W*\Z", glance):
        raise InputError("neither the content nor the suffix tells the format; name it")
    return "points"
