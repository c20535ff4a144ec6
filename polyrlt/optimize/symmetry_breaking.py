"""The symmetries of a formulation, and rows that break them (Costa, section 3.2.2)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from polyrlt.algebra.listing import Items
from polyrlt.algebra.notation import Typeset, counted, latex_lines
from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.base.errors import unknown
from polyrlt.base.pace import timed
from polyrlt.base.progress import Task
from polyrlt.models.model import Model, formulation_of
from polyrlt.rlt.identities import Identities
from polyrlt.symmetry.action import Substitution
from polyrlt.symmetry.discovery import Automorphisms
from polyrlt.symmetry.permutations import components
from polyrlt.symmetry.systems import Coloured, shape_of, variable_automorphisms

NarrowingKind = Literal["weak", "strong"]
KINDS = get_args(NarrowingKind)


@dataclass(frozen=True, repr=False)
class Narrowing(Typeset):
    """Rows that together keep at least one optimum. They cut off feasible points, so they are not valid."""

    rows: Items[Constraint]
    _model: Model

    def model(self) -> Model:
        """A copy of the model with these rows. Its hull and its facets are no longer the original's."""
        narrowed = self._model.copy()
        narrowed.add(self.rows, name="narrowing")
        narrowed.name, narrowed.families = f"narrowed {narrowed.name}".strip(), ()
        return narrowed

    def _headline(self) -> str:
        return f"{counted(len(self.rows), 'symmetry-breaking row')}, which keep an optimum but are not valid"

    def __repr__(self) -> str:
        return "\n  ".join([self._headline(), *self.rows.lines()])

    def latex(self) -> str:
        """What a notebook shows, in math mode."""
        return latex_lines([rf"\text{{{self._headline()}}}", rf"\quad {self.rows.latex()}"])


@timed
class FormulationSymmetry(Typeset):
    """The permutations of variables that keep the objective, the domains and the set of rows."""

    def __init__(self, model: Model) -> None:
        formulation = formulation_of(model)
        formulation.require_polynomial()
        self._model, self._names = model.copy(), model.variables
        place = {name: j for j, name in enumerate(self._names)}
        reduce = Identities({name: d for name, d in formulation.domains.items() if d.is_binary}).reduce

        def coloured(kind: str, polynomial: Polynomial) -> Coloured:
            return kind, shape_of(reduce(polynomial), place)

        self._polynomials = {
            coloured("objective", formulation.objective),
            *(coloured("row", s) for s in formulation.sides),
        }
        self._group = self._stabilizer(())

    def _stabilizer(self, held: Sequence[int]) -> Automorphisms:
        kinds = [j if j in held else domain for j, domain in enumerate(self._model.domains.values())]
        return variable_automorphisms(kinds, sorted(self._polynomials, key=lambda p: (p[0], sorted(p[1]))))  # type: ignore[type-var]

    def _orbits(self, group: Automorphisms) -> list[list[int]]:
        parts: dict[int, list[int]] = {}
        for j, label in enumerate(components(len(self._names), group.generators).tolist()):
            parts.setdefault(label, []).append(j)
        return [part for part in parts.values() if len(part) > 1]

    @property
    def order(self) -> int:
        """The number of permutations in the group."""
        return self._group.order

    @property
    def generators(self) -> Items[Substitution]:
        """Permutations that generate the group, as substitutions."""
        names, images = self._names, (enumerate(g.tolist()) for g in self._group.generators)
        return Items([Substitution({names[j]: Variable(names[k]) for j, k in g if j != k}) for g in images])

    @property
    def orbits(self) -> list[tuple[str, ...]]:
        """The sets of two or more variables that can take each other's place."""
        return [tuple(self._names[j] for j in orbit) for orbit in self._orbits(self._group)]

    def narrowing(self, kind: NarrowingKind = "strong") -> Narrowing:
        """Rows that break the symmetry.

        kind: "weak" makes the first variable of the largest orbit its least (3.31). "strong" does the same again
            under each stabiliser in turn, which sorts where the group allows it (3.32).
        """
        if kind not in KINDS:
            raise unknown("kind of narrowing", kind, KINDS)
        held: list[int] = []
        above: dict[int, int] = {}  # a later leader lies in the earlier orbit too, so its row is enough
        with Task("breaking symmetry") as task:
            while (kind == "strong" or not held) and (orbits := self._orbits(self._stabilizer(held))):
                leader, *others = max(orbits, key=len)
                above |= dict.fromkeys(others, leader)
                held.append(leader)
                task.step()
        rows = [Variable(self._names[leader]) <= Variable(self._names[j]) for j, leader in above.items()]
        return Narrowing(Items(rows), self._model)

    def _headline(self) -> str:
        return f"Formulation group of order {self.order:,} with {counted(len(self.generators), 'generator')}"

    def __repr__(self) -> str:
        return "\n  ".join([self._headline(), *self.generators.lines() * (self.order > 1)])

    def latex(self) -> str:
        """What a notebook shows, in math mode."""
        return latex_lines([rf"\text{{{self._headline()}}}", *([self.generators.latex()] if self.order > 1 else [])])
