"""The orbits of the description that the group does not permute yet: facets from vertices, or vertices from facets."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple, get_args

import numpy as np

from polyrlt.base.errors import Incomplete, InputError, unknown
from polyrlt.base.files import FilePath
from polyrlt.base.progress import Task
from polyrlt.engines import audit
from polyrlt.engines.cones import most_rays
from polyrlt.engines.dispatch import INTERPRETED_WORK, kernels_for
from polyrlt.engines.linear import pivot_columns, rank
from polyrlt.engines.matrices import Matrix, primitive, stack
from polyrlt.engines.small import quick_rays
from polyrlt.symmetry import kernels
from polyrlt.symmetry.action import Action
from polyrlt.symmetry.adjacency import Decomposition, Search
from polyrlt.symmetry.checkpoint import Checkpoint
from polyrlt.symmetry.discovery import Automorphisms
from polyrlt.symmetry.orbits import Polytope, digest, stacked
from polyrlt.symmetry.permutations import components
from polyrlt.symmetry.representatives import Orbits
from polyrlt.symmetry.vectors import first_images
from polyrlt.symmetry.workers import Pool, Workers

ClassMethod = Literal["auto", "list", "adjacency"]
METHODS = get_args(ClassMethod)
OF_FACETS = "facets "  # in a checkpoint, before the digest of a polyhedron whose vertices are searched
SALVAGED = 1000  # rows of a stopped list that are put in classes


class Plan(NamedTuple):
    """How the user wants the search done."""

    method: ClassMethod
    checkpoint: FilePath | None
    executor: Pool | None

    def decomposes(self) -> bool:
        """Whether that is asked for; an error if the plan makes no sense."""
        if self.method not in METHODS:
            raise unknown("method", self.method, METHODS)
        asked = self.checkpoint is not None or self.executor is not None
        if asked and self.method == "list":
            raise InputError("checkpoints and executors go with decomposition, and not with the method list")
        return asked or self.method == "adjacency"

    def resumes_on_facets(self) -> bool | None:
        """Whether the checkpoint is that of a search for vertices; None if there is none yet."""
        if self.checkpoint is None:
            return None
        try:
            with Path(self.checkpoint).open("rb") as journal:
                head = journal.readline(1000)
        except (OSError, TypeError, ValueError):  # `Checkpoint` reports what is wrong
            return None
        return f'"{OF_FACETS}'.encode() in head if head else None


def _identity(group: Action) -> dict[str, str]:
    """A group is known by its name, or by the generators that the user gave."""
    given = digest(*group.polytope.automorphisms.generators) if group.kind == "given" else group.kind
    if group.on_facets:
        return {"polytope": OF_FACETS + digest(primitive(group.rows)), "group": f"{given} of order {group.order}"}
    return {"polytope": digest(group.rows), "group": given}


def own_orbits(group: Action) -> Orbits:
    """The orbits of the rows that the group permutes."""
    labels = components(len(group.rows), group.polytope.automorphisms.generators)
    firsts, sizes = np.unique(labels, return_counts=True)
    return Orbits(primitive(group.rows[firsts]), sizes.tolist())


def selected(orbits: Orbits, which: Matrix) -> Orbits:
    """By flags or by places."""
    places = np.arange(len(orbits.rows))[which]
    return Orbits(orbits.rows[places], [orbits.sizes[i] for i in places])


class Enumeration:
    """The extreme rays of the cone that the group's rows cut out."""

    def __init__(self, group: Action, plan: Plan, check: audit.Audit) -> None:
        self.group, self.plan, self.check = group, plan, check
        self.search: Search | None = None

    @cached_property
    def _base(self) -> Matrix:
        """Marks the rows to search on. The cone over a cone is a pyramid, whose apex would only cost a recursion."""
        rows = self.group.rows
        apex = ~(rows[:, 1:] != 0).any(axis=1) if self.group.on_facets else rows[:, 0] != 0
        if apex.sum() == 1 and rank(rows[~apex]) < self.group.polytope.points.shape[1]:
            return np.asarray(~apex)
        return np.ones(len(rows), dtype=bool)

    def run(self) -> Orbits:
        if self.group.polytope.points.shape[1] - (not self._base.all()) <= 2:
            return self._listed()
        if self.plan.decomposes():
            return self._decomposed()
        if self.plan.method == "list" or not self._pays():
            return self._listed()
        kernels_for(kernels, INTERPRETED_WORK)  # it is too large to list, so interpreting would only put off Numba
        return self._decomposed()

    def salvaged(self, stop: Incomplete) -> Orbits:
        """The orbits that were met before `run` was stopped."""
        if self.search is not None:
            return self._searched(self.search)
        opposite = self.group.opposite
        rows = stop.raw.get("rays", self.group.rows[:0])[:SALVAGED]
        orbits = self.group.polytope.distinct([opposite.values(rows)] if len(rows) else []).values()
        return Orbits(opposite.restored(stacked(orbits, len(opposite.rows))), [orbit.size for orbit in orbits])

    def _pays(self) -> bool:
        group, data, points = self.group, self.group.data, self.group.polytope.points
        listed = data.knows("inner") if group.on_facets else data.system is not None or data.knows("outer")
        is_large = (group.on_facets or points.size > 600) and most_rays(*points.shape) > 20_000
        return not listed and group.order >= 24 and is_large and quick_rays(points) is None

    def _listed(self) -> Orbits:
        """List them all, and connect them by the generators."""
        group = self.group
        listed = (group.data.inner if group.on_facets else group.data.outer).rows
        if group.order == 1:
            return Orbits(listed, [1] * len(listed))
        firsts, sizes = np.unique(
            first_images(group.opposite.marks(listed), group.polytope.automorphisms), return_counts=True
        )
        return Orbits(listed[firsts], sizes.tolist())

    def _decomposed(self) -> Orbits:
        group, base, polytope, (_, checkpoint, executor) = self.group, self._base, self.group.polytope, self.plan
        if not base.all():
            points, number = polytope.points[base], np.cumsum(base) - 1
            generators = [number[g[base]] for g in polytope.automorphisms.generators]
            restricted = Automorphisms(generators, group.order, np.arange(len(points)))
            polytope = Polytope(points[:, pivot_columns(points)], restricted)
        journal = None if checkpoint is None else Checkpoint(checkpoint, _identity(group))
        search = self.search = Search(polytope, "top", journal, self.check, audit.ALWAYS)
        with Workers(executor) as workers, Task(search):
            Decomposition(workers, journal).solve(search)
            if checkpoint is not None or executor is not None:
                search.confirm_closed()
        return self._searched(search)

    def _searched(self, search: Search) -> Orbits:
        orbits, base = search.found.values(), self._base
        slacks = stacked(orbits, int(base.sum()))
        values = np.zeros((len(orbits), len(base)), dtype=slacks.dtype)
        values[:, base] = slacks
        bottom = (~base).astype(np.int8)[None][: int(not base.all())]  # of the pyramid
        rows = self.group.opposite.restored(stack(values, bottom))
        return Orbits(rows, [orbit.size for orbit in orbits] + [1] * len(bottom))
