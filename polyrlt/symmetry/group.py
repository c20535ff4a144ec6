"""The symmetries of a polyhedron, in its own variables."""

from __future__ import annotations

from polyrlt.algebra.listing import Items
from polyrlt.algebra.notation import Typeset, counted, latex_lines
from polyrlt.algebra.parse import Inequality
from polyrlt.base.pace import timed
from polyrlt.base.progress import Task
from polyrlt.engines.matrices import Matrix
from polyrlt.polyhedra.lists import Facets
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of
from polyrlt.symmetry.action import Action, GroupName, Maps, Substitution
from polyrlt.symmetry.permutations import inverse


@timed
class Symmetry(Typeset):
    """A group of affine maps of a polyhedron onto itself, as it permutes the vertices.

    `group` is "affine" for all of them, "coordinates" for the permutations of variables, "none", or a list
    of generators, each like {x[1]: 1 - x[1]}. Where there are rays, a map must permute their shortest
    integer vectors too; lines are factored out.

    >>> square = Polyhedron(["0 <= x <= 1", "0 <= y <= 1"])
    >>> square.symmetry().order, square.symmetry("coordinates").order
    (8, 2)
    >>> square.symmetry([{"x": "1 - x"}]).equivalent("x >= 0", "x <= 1")
    x -> 1 - x
    """

    def __init__(self, polyhedron: Polyhedron, group: GroupName | Maps = "affine") -> None:
        self._action = Action(polyhedron, group)
        self.polyhedron, self.kind = polyhedron, self._action.kind

    @property
    def order(self) -> int:
        """The number of elements."""
        return self._action.order

    @property
    def generators(self) -> Items[Substitution]:
        """Maps that generate the group."""
        return Items([self._action.substitution(g) for g in self._action.polytope.automorphisms.generators])

    def equivalent(self, first: Inequality, second: Inequality) -> Substitution | None:
        """A symmetry that turns the first inequality into the second when substituted, or None.

        The two may differ by scaling and by the polyhedron's equations.
        """
        a, b, group = self._action.slacks(first), self._action.slacks(second), self._action.polytope.group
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
        return self._action.substitution(inverse(total))

    def orbit(self, inequality: Inequality) -> Facets:
        """All images of an inequality."""
        with Task("listing an orbit"):
            rows = self._action.inequalities(self._action.polytope.group.orbit(self._action.slacks(inequality)))
        return Facets(self._action.space, rows, core_of(self.polyhedron).data.equations)

    def _headline(self) -> str:
        kind = {"affine": "Affine symmetry", "coordinates": "Coordinate permutation", "none": "Trivial"}.get(
            self.kind, "Given"
        )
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


def symmetry(polyhedron: Polyhedron, group: Group) -> Symmetry:
    if isinstance(group, Symmetry):
        return group if group.polyhedron is polyhedron else Symmetry(polyhedron, list(group.generators))
    return Symmetry(polyhedron, group)
