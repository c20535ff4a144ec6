"""`compare`: the sets of two files, and a reason for each containment that fails."""

from __future__ import annotations

from argparse import Namespace
from typing import Literal, NamedTuple

from polyrlt.algebra.names import respelled
from polyrlt.algebra.notation import name_list
from polyrlt.algebra.parse import as_names
from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Constraint
from polyrlt.base.errors import InputError
from polyrlt.base.files import in_file
from polyrlt.cli.inputs import at_level, convex_set
from polyrlt.cli.output import Output, message
from polyrlt.engines.audit import require
from polyrlt.formats import read
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of, polyhedron_of
from polyrlt.polyhedra.space import Space
from polyrlt.rlt.conversions import ConvexSet, as_polyhedron, source_of
from polyrlt.rlt.integer_points import integer_model
from polyrlt.rlt.relaxation import Relaxation

Matching = Literal["name", "position"]

RELATIONS = {  # by whether the first has a point of its own, and whether the second has
    (False, False): ("equal", "{} and {} are the same set."),
    (False, True): ("subset", "{} lies strictly inside {}."),
    (True, False): ("superset", "{1} lies strictly inside {0}."),
    (True, True): ("neither", "Neither of {} and {} contains the other."),
}


class Side(NamedTuple):
    """A file's set, and the variables in which it is compared."""

    file: str
    subject: ConvexSet
    names: tuple[str, ...]
    is_unnamed: bool

    def polyhedron(self) -> Polyhedron:
        with in_file(self.file):
            if isinstance(self.subject, Relaxation):
                return self.subject.project(self.names)
            whole = as_polyhedron(self.subject)
            return whole if whole.variables == self.names else whole.project(self.names)


class Witness(NamedTuple):
    point: Point
    violates: Constraint | None  # nothing, if the other set is empty
    kind: Literal["facet", "equation", "empty"]

    def text(self, inside: str, outside: str) -> str:
        where = f"Only {inside} holds {self.point.assignment() or '()'}"
        if self.violates is None:
            return f"{where}; {outside} is empty."
        row = self.violates if self.kind == "facet" else Constraint(self.violates.body, "=")
        return f"{where}, which violates the {self.kind} {row} of {outside}."

    def data(self) -> dict[str, object]:
        row = None if self.violates is None else Space(self.point.variables).row(self.violates.slack).tolist()
        return {"point": self.point, "violates": row, "kind": self.kind}


def _witness(inner: Polyhedron, outer: Polyhedron) -> Witness | None:
    if (point := outer.contains(inner).witness) is None:
        return None
    if outer.is_empty:
        return Witness(point, None, "empty")
    cut = outer.separate(point)
    require(cut is not None, "a point both is and is not in a polyhedron")
    assert cut is not None
    return Witness(point, cut, "equation" if Constraint(cut.body, "=") in outer.equations else "facet")


def _side(given: Namespace, file: str, format: str) -> Side:
    contents = read(file, format.strip() or None)
    with in_file(file):
        subject = convex_set(contents)
        subject = at_level(given, integer_model(subject) if given.integer else subject)
    names = source_of(subject).space.variables if isinstance(subject, Relaxation) else subject.variables
    return Side(file, subject, names, isinstance(contents, Polyhedron) and core_of(contents).space.is_unnamed)


def _sides(given: Namespace) -> list[Side]:
    """A relaxation keeps its products if the other set has more variables than the model."""
    if len(formats := (given.format or "").split(",")) > 2:
        raise InputError("--format names one format, or two")
    sides = [_side(given, file, format) for file, format in zip((given.first, given.second), formats * 2)]
    return [
        side._replace(names=side.subject.variables) if len(other.names) > len(side.names) else side
        for side, other in zip(sides, sides[::-1])
    ]


def _matching(first: Side, second: Side, by: Matching | None) -> Matching | None:
    if by != "position" and respelled(first.names, second.names) is not None:
        return "name"
    is_allowed = by == "position" or (by is None and (first.is_unnamed or second.is_unnamed))
    return "position" if is_allowed and len(first.names) == len(second.names) else None


def _shadows(sides: list[Side], keep: str, by: Matching | None) -> list[Side]:
    """`by` is how the whole spaces match. If they do not, a file without names may hold the shadow itself."""
    kept, errors = {}, []
    for k, side in enumerate(sides):
        try:
            with in_file(side.file):
                kept[k] = as_names(keep, side.subject.variables)
        except InputError as error:
            errors.append(error)
    if not kept:
        raise errors[0]
    named, other = sides[lead := min(kept)], sides[1 - lead]
    if by == "position" and len(named.names) == len(other.names) and set(kept[lead]) <= set(named.names):
        kept[1 - lead] = tuple(other.names[named.names.index(name)] for name in kept[lead])
    elif errors and by != "position" and not other.is_unnamed:
        raise errors[0]
    return [side._replace(names=kept.get(k, side.names)) for k, side in enumerate(sides)]


def compare(given: Namespace) -> Output:
    """Tell whether two files hold the same set, or one lies inside the other, with a point and a facet where not."""
    first, second = sides = _sides(given)
    by = given.by or _matching(first, second, None)
    if given.keep is not None:
        first, second = _shadows(sides, given.keep, by)
    if (matching := _matching(first, second, by)) is None:
        advice = "--keep compares shadows" + ", and --by position ignores the names" * (
            len(first.names) == len(second.names)
        )
        raise InputError(
            f"{first.file} is in {name_list(first.names)}, and {second.file} in {name_list(second.names)}; {advice}"
        )
    if matching == "name":
        second = second._replace(names=respelled(first.names, second.names) or ())
    space = Space(second.names if first.is_unnamed and matching == "position" else first.names)
    P, Q = (polyhedron_of(space, core_of(side.polyhedron()).data) for side in (first, second))
    own, other = _witness(P, Q), _witness(Q, P)
    relation, sentence = RELATIONS[own is not None, other is not None]

    lines = [sentence.format(first.file, second.file)]
    lines += [own.text(first.file, second.file)] if own else []
    lines += [other.text(second.file, first.file)] if other else []
    pairs = name_list(first.names) + f" with {name_list(second.names)}" * (first.names != second.names)
    lines.append(f"Variables are matched by {matching}: {pairs}.")
    if matching == "name" and given.keep is None and respelled(sides[0].names, sides[1].names) != sides[1].names:
        lines += [f"The columns of {s.file} count as x1, x2, ...; see --by position." for s in sides if s.is_unnamed]
    output = message(
        "\n".join(lines),
        relation=relation,
        matched_by=matching,
        variables=first.names,
        second_variables=second.names,
        only_in_first=own and own.data(),
        only_in_second=other and other.data(),
    )
    return output._replace(status=int(relation != "equal"))
