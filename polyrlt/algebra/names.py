"""Names with subscripts, as we write them (x0_1) and as solvers do (x[0,1], x[0][1], x[New-York])."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Sequence

Labels = tuple[str, ...]

BRACKETED = re.compile(r"([^\W\d][\w.]*)((?:\[[^\[\]]+\])+)")
_NUMBERED = re.compile(r"(\D*[^\W\d_])([0-9]+(?:_[0-9]+)*)")  # set_up3_1
_LABELLED = re.compile(r"([^\W\d_][^\W_]*?)(?:_|(?=[0-9]))([^_]+(?:_[^_]+)*)")  # y_depot, x1_ab


def split_list(text: str, separators: str = r",\s") -> list[str]:
    """The parts between those separators that stand in no bracket.

    >>> split_list("x[0,1], w(x[0,1],y) z")
    ['x[0,1]', 'w(x[0,1],y)', 'z']
    """
    parts, start, depth = [], 0, 0
    for match in re.finditer(rf"([(\[{{])|([)\]}}])|[{separators}]", text):
        if match[1] or match[2]:
            depth = depth + 1 if match[1] else max(0, depth - 1)
        elif not depth:
            parts.append(text[start : match.start()])
            start = match.end()
    return [part.strip() for part in (*parts, text[start:]) if part.strip()]


def join_name(stem: str, labels: Iterable[str]) -> str:
    suffix = "_".join(labels)
    return stem + suffix if suffix[:1].isdigit() and not stem[-1:].isdigit() else f"{stem}_{suffix}"


def split_name(name: str) -> tuple[str, Labels]:
    """The stem and the subscripts; the inverse of `join_name`.

    >>> split_name("x1_12"), split_name("y_depot"), split_name("z"), split_name("x[-1][New-York,2]")
    (('x', ('1', '12')), ('y', ('depot',)), ('z', ()), ('x', ('-1', 'New-York', '2')))
    """
    if match := BRACKETED.fullmatch(name):
        return match[1], tuple(label.strip() for label in re.split(r",|\]\[", match[2][1:-1]))
    match = _NUMBERED.fullmatch(name) or _LABELLED.fullmatch(name)
    return (match[1], tuple(match[2].split("_"))) if match else (name, ())


def compact(name: str) -> str:
    """Without blanks beside its brackets and commas."""
    return re.sub(r"\s*([\[\](),])\s*", r"\1", name)


def spelled(name: str, known: Collection[str]) -> str:
    """The name as it is known: itself, or else the one with its stem and subscripts. Failing that, it stays.

    >>> spelled("x[0, 1]", ["x[0,1]", "x[0][1]"]), spelled("x[0][1]", ["x0_1"]), spelled("x2", ["x[2]"])
    ('x[0,1]', 'x0_1', 'x[2]')
    """
    if not isinstance(name, str) or name in known:
        return name
    if compact(name) in known:
        return compact(name)
    stem, labels = split_name(name)
    spellings = {f"{stem}[{gap.join(labels)}]" for gap in (",", ", ", "][")} if labels else set()
    spellings |= {join_name(stem, labels)} if name.endswith("]") and labels else set()
    found = [spelling for spelling in spellings if spelling in known]
    return found[0] if len(found) == 1 else name


def respelled(names: Sequence[str], known: Sequence[str]) -> tuple[str, ...] | None:
    """The `known` names in the order of `names`, if those are the same variables."""
    mine, others = set(names), set(known)
    back = {spelled(name, mine): name for name in others - mine}  # a_b[c] is a_b_c, but that has several readings
    found = tuple(name if name in others else back.get(name) or spelled(name, others) for name in names)
    return found if len(found) == len(others) and set(found) == others else None
