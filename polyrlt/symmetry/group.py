"""The symmetries of a polyhedron, in its own variables."""

from __future__ import annotations

from collections.abc import Iterable
from typing import cast, overload

from polyrlt.algebra.listing import Items
from polyrlt.algebra.notation import Typeset, counted, latex_lines
from polyrlt.algebra.parse import Inequality
from polyrlt.algebra.point import Coordinates
from polyrlt.base.errors import InputError
from polyrlt.base.pace import timed
from polyrlt.base.progress import Task
from polyrlt.engines.matrices import Matrix, primitive, stack
from polyrlt.polyhedra.core import OWN_GROUP
from polyrlt.polyhedra.lists import Facets, Generators
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of
from polyrlt.symmetry.action import Action, GroupKind, GroupName, Maps, Substitution, found_action
from polyrlt.symmetry.permutations import inverse
from polyrlt.symmetry.vectors import Vectors


@timed
class Symmetry(Typeset):
    """A group of affine maps of a polyhedron onto itself.

    `group` is "affine" for all of them, "coordinates" for the permutations of variables, "none", or a list
    of generators, each like {x[1]: 1 - x[1]}. Where there are rays, a map must permute their shortest
    integer vectors too, or if rows give too many rays to list, the facets' shortest integer normals.
    Lines are factored out. "file" means the maps of a PANDA file, which are used unless a group is named.

    >>> square = Polyhedron(["0 <= x <= 1", "0 <= y <= 1"])
    >>> square.symmetry().order, square.symmetry("coordinates").order
    (8, 2)
    >>> square.symmetry([{"x": "1 - x"}]).equivalent("x >= 0", "x <= 1")
    x -> 1 - x
    """

    def __init__(self, polyhedron: Polyhedron, group: GroupName | Maps = OWN_GROUP) -> None:
        self._action, self.kind = _found(polyhedron, group, None)
        self.polyhedron = polyhedron

    @property
    def order(self) -> int:
        """The number of elements."""
        return self._action.order

    @property
    def generators(self) -> Items[Substitution]:
        """Maps that generate the group."""
        return Items([self._action.substitution(g) for g in self._action.polytope.automorphisms.generators])

    def equivalent(
        self, first: Inequality | Coordinates, second: Inequality | Coordinates, *, ray: bool = False
    ) -> Substitution | None:
        """A symmetry that turns the first inequality into the second when substituted, or None.

        The two may differ by scaling and by the polyhedron's equations. Of two points, or with `ray` of two
        directions, the map takes the first to the second.

        >>> Polyhedron(["x >= 0", "y >= 0", "x + y >= 1"]).symmetry().equivalent((1, 0), (0, 1), ray=True)
        x -> y, y -> x
        """
        (vectors, source), (same, target) = self._read(first, ray), self._read(second, ray)
        if vectors is not same:
            raise InputError("expected two inequalities or two points")
        (a, b), group = primitive(vectors.values(stack(source, target))), self._action.polytope.group
        if sorted(a.tolist()) != sorted(b.tolist()):
            return None
        total: Matrix = group.identity
        for value in sorted(set(b.tolist())):
            if (a == b).all():
                break
            if (step := group.transporter(a == value, b == value)) is None:
                return None
            a, total = a[inverse(step)], step[total]
            group = group if (a == b).all() else group.stabilizer(b == value)
        return self._action.substitution(inverse(total) if vectors is self._action.facets else total)

    @overload
    def orbit(self, inequality: Inequality) -> Facets: ...  # type: ignore[overload-overlap]
    @overload
    def orbit(self, inequality: Coordinates, *, ray: bool = False) -> Generators: ...
    def orbit(self, inequality: Inequality | Coordinates, *, ray: bool = False) -> Facets | Generators:
        """All images of an inequality, or of a point; with `ray`, of a direction, as shortest integer vectors.

        >>> Polyhedron(["0 <= x <= 2", "0 <= y <= 1"]).symmetry().orbit((1, 0))
        (0, 1/2)
        (1, 0)
        (1, 1)
        (2, 1/2)
        """
        action, (vectors, vector) = self._action, self._read(inequality, ray)
        with Task("listing an orbit"):
            rows = vectors.orbit(vector)
        if vectors is action.facets:
            return Facets(action.space, rows, action.data.equations)
        return Generators(action.space, rows)

    def _read(self, given: Inequality | Coordinates, ray: bool) -> tuple[Vectors, Matrix]:
        """Its kind, and its row in normal form."""
        action, space = self._action, self._action.space
        if ray or (isinstance(given, Iterable) and not isinstance(given, str)):
            row = space.homogeneous(cast(Coordinates, given), int(not ray))[None]
            if not action.points.fit(row)[0]:
                where = "is no direction of" if ray else "lies outside"
                raise InputError(f"{space.point(row[0])} {where} the polyhedron's affine hull, where the group acts")
            return action.points, action.points.normal(row)[0]
        constraint = space.read_constraint(given)
        row = space.row(constraint.slack)[None]
        if constraint.is_equation or not action.facets.fit(row)[0]:
            raise InputError(f"{constraint} must be an inequality that is constant along the polyhedron's lines")
        return action.facets, action.facets.normal(row)[0]

    def _headline(self) -> str:
        kinds = {"affine": "Affine symmetry", "coordinates": "Coordinate permutation", "none": "Trivial"}
        kind = (kinds | {"file": "The file's"}).get(self.kind, "Given")
        generators = counted(len(self._action.polytope.automorphisms.generators), "generator")
        return f"{kind} group of order {self.order:,} with {generators}"

    def __repr__(self) -> str:
        return "\n  ".join([self._headline(), *self.generators.lines()])

    def latex(self) -> str:
        return latex_lines([rf"\text{{{self._headline()}}}", *([self.generators.latex()] if self.order > 1 else [])])


Group = GroupName | Maps | Symmetry  # a group, as users may give it


def action_of(symmetry: Symmetry) -> Action:
    """The layers' door into a group."""
    return symmetry._action  # noqa: SLF001


def group_notes(symmetry: Symmetry | None) -> list[str]:
    """For a table of classes, under a group that the call may not have named."""
    own = "The group is that of the file's maps; the group affine may have more symmetries."
    return [own] * (symmetry is not None and symmetry.kind == "file")


def _found(polyhedron: Polyhedron, group: GroupName | Maps, on_facets: bool | None) -> tuple[Action, GroupKind]:
    maps = core_of(polyhedron).directives.maps
    if not (isinstance(group, str) and (group == "file" or (maps and group is OWN_GROUP))):
        action = found_action(polyhedron, "affine" if group is OWN_GROUP else group, on_facets)
        return action, action.kind
    if not maps:
        raise InputError("the group 'file' needs a polyhedron from a PANDA file with maps")
    try:
        return found_action(polyhedron, maps, on_facets), "file"
    except InputError as error:
        raise InputError(f"the file's map {error}. Correct it, or name the group affine") from None


def symmetry(polyhedron: Polyhedron, group: Group, on_facets: bool | None = None) -> Symmetry:
    """`on_facets` asks, of a polyhedron that is given by rows, which description the group is to permute."""
    if isinstance(group, Symmetry):
        if group.polyhedron is not polyhedron:
            group = list(group.generators)
        elif on_facets in (None, action_of(group).on_facets) or core_of(polyhedron).data.generators is not None:
            return group
        else:
            group = list(group.generators) if group.kind == "given" else group.kind
    found = object.__new__(Symmetry)
    action, kind = _found(polyhedron, group, on_facets)
    vars(found).update(_action=action, polyhedron=polyhedron, kind=kind)
    return found
