"""Finding the classes of a polyhedron's facets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, get_args

import numpy as np

from polyrlt.algebra.polynomial import Constraint
from polyrlt.base.errors import Incomplete, InputError, unknown
from polyrlt.base.files import FilePath
from polyrlt.base.options import overridden
from polyrlt.base.pace import paced
from polyrlt.base.progress import Task
from polyrlt.engines import audit
from polyrlt.engines.cones import most_rays
from polyrlt.engines.matrices import Matrix, blocks, matrix, primitive, product, signs
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.polyhedra.rewriting import Rewriting
from polyrlt.symmetry.action import Action
from polyrlt.symmetry.adjacency import Decomposition, Search
from polyrlt.symmetry.checkpoint import Checkpoint
from polyrlt.symmetry.classes import Classes, FacetClass
from polyrlt.symmetry.forms import FacetForm, Looks
from polyrlt.symmetry.group import Group, Symmetry, action_of, symmetry
from polyrlt.symmetry.labels import Cover, Labels, Source, covers, sources
from polyrlt.symmetry.orbits import Orbit, digest, stacked
from polyrlt.symmetry.permutations import components, packed
from polyrlt.symmetry.representatives import by_simplicity, simplest, sparse_rows
from polyrlt.symmetry.workers import Pool, Workers

ClassMethod = Literal["auto", "list", "adjacency"]
METHODS = get_args(ClassMethod)


def _by_listing(group: Action) -> list[Orbit]:
    """Connect all facets by the generators."""
    facets, rows = group.data.facets, group.rows
    parts = list(blocks(len(facets), len(rows)))
    tight = np.concatenate([np.zeros((0, len(rows)), dtype=bool), *(signs(facets[part], rows) == 0 for part in parts)])
    position = {key: i for i, key in enumerate(packed(tight))} if len(facets) else {}
    maps = [np.array([position[key] for key in packed(tight[:, g])]) for g in group.polytope.automorphisms.generators]
    firsts, sizes = np.unique(components(len(facets), maps if len(facets) else []), return_counts=True)
    slacks = primitive(product(facets[firsts], rows.T))
    return list(map(Orbit, slacks, sizes.tolist(), tight[firsts].sum(axis=1).tolist()))


def _class(found: Symmetry, looks: Looks, orbit: Orbit, row: Matrix, cover: Cover) -> FacetClass:
    """The class whose simplest facet is `row`. It shows a known member, or else one that is news."""
    group, size, families = action_of(found), orbit.size, tuple(cover.families)
    space, plainest = group.space, group.space.constraint(row)
    if known := cover.shown(size):
        shown = FacetForm(known.constraint(space), size, families, known.source.name, known.parameters)
    elif 0 < len(cover.own) < size:
        shown = FacetForm(space.constraint(simplest(group, orbit, cover.own)), size, families)
    else:
        shown = FacetForm(plainest, size, families)
    return FacetClass(
        shown.facet,
        size,
        int((orbit.slacks[group.rows[:, 0] != 0] == 0).sum()),
        families,
        found,
        covered=len(cover.labelled),
        family=shown.family,
        parameters=shown.parameters,
        _simplest=plainest,
        _forms=partial(looks.forms, shown, size, cover),
        _rewriting=Rewriting(space, group.data.equations),
    )


def _classes(found: Symmetry, orbits: list[Orbit], known: list[Source], check: audit.Audit) -> Classes:
    group, polyhedron, width = action_of(found), found.polyhedron, action_of(found).space.width
    if not orbits:
        return Classes(polyhedron.variables, polyhedron.dimension, found.order, (), True, found)
    if group.order == 1:
        rows = sparse_rows(group, stacked(orbits, len(group.rows)))
    else:
        with Task("choosing representatives", len(orbits)) as task:
            rows = matrix([simplest(group, orbit).tolist() for orbit in task.over(orbits)], width)
    looks, covered, order = Looks(group), covers(group, orbits, known), by_simplicity(rows)
    items = tuple(_class(found, looks, orbits[i], rows[i], covered[i]) for i in paced(order))
    shown = matrix([group.space.row(item.facet.slack).tolist() for item in items], width)
    _confirm(group, [orbits[i] for i in order], shown, check)
    return Classes(polyhedron.variables, polyhedron.dimension, found.order, items, True, found)


def apart_from(found: Classes, facets: Sequence[Constraint]) -> Iterator[tuple[FacetClass, int]]:
    """Each class with how many of these facets it holds. It shows another facet, if it has one."""
    assert found.symmetry is not None
    group = action_of(found.symmetry)
    orbits = [Orbit(group.slacks(item.facet), item.size, item.vertices) for item in found]
    given = Source("", lambda: [({}, facet) for facet in facets], 0, is_own=True, is_label=False)
    for item, orbit, cover in zip(found, orbits, covers(group, orbits, [given])):
        if 0 < len(cover.own) < item.size:
            other = group.space.constraint(simplest(group, orbit, cover.own))
            yield replace(item, facet=other, covered=None, family=None, parameters={}, _forms=()), len(cover.own)
        else:
            yield item, len(cover.own)


def _decomposition_pays(group: Action) -> bool:
    data, points = group.data, group.polytope.points
    listed = data.system is not None or data.knows("outer")
    return not listed and group.order >= 24 and points.size > 600 and most_rays(*points.shape) > 20_000


def classes(
    polyhedron: Polyhedron,
    group: Group,
    families: Labels | None,
    method: ClassMethod,
    checkpoint: FilePath | None,
    executor: Pool | None,
) -> Classes:
    if method not in METHODS:
        raise unknown("method", method, METHODS)
    known = sources(polyhedron, families)
    with Task("classes"):
        check, found = audit.Audit(), symmetry(polyhedron, group)
        asked = method == "adjacency" or checkpoint is not None or executor is not None
        if asked and (method == "list" or not polyhedron.is_bounded):
            raise InputError(
                "decomposition, checkpoints and executors need a bounded polyhedron, and not the method list"
            )
        decompose = asked or (method == "auto" and polyhedron.is_bounded and _decomposition_pays(action_of(found)))
        if not decompose or polyhedron.dimension < 2:
            return _classes(found, _by_listing(action_of(found)), known, check)
        journal = None if checkpoint is None else Checkpoint(checkpoint, _identity(action_of(found)))
        search = Search(action_of(found).polytope, "top", journal, check, audit.ALWAYS)
        try:
            with Workers(executor) as workers, Task(search):
                Decomposition(workers, journal).solve(search)
                if checkpoint is not None or executor is not None:
                    search.confirm_closed()
            return _classes(found, list(search.found.values()), known, check)
        except Incomplete as stop:
            with overridden(time_limit=None):
                stop.partial["classes found"] = _unpolished(found, list(search.found.values()), check)
            raise


def _confirm(group: Action, orbits: list[Orbit], rows: Matrix, check: audit.Audit) -> None:
    """The last check of the classes, with their facets as they will be shown."""
    data, sizes = group.data, [orbit.size for orbit in orbits]
    if orbits:
        check.extreme((rows, data.equations), data.generators or data.inner, "a class's facet", least=audit.ALWAYS)
        audit.orbit_sizes(sizes, group.order)
    if orbits and group.order > 1:
        audit.double_count(sizes, rows, group.rows, group.polytope.automorphisms.generators)


def _identity(group: Action) -> dict[str, str]:
    """A group is known by its name, or by the generators that the user gave."""
    given = digest(*group.polytope.automorphisms.generators) if group.kind == "given" else group.kind
    return {"polytope": digest(group.rows), "group": given}


def _unpolished(found: Symmetry, orbits: list[Orbit], check: audit.Audit) -> Classes:
    """What is known when time is up; there is none left to look for simple representatives."""
    group = action_of(found)
    rows = group.inequalities(stacked(orbits, len(group.rows))) if orbits else group.rows[:0]
    _confirm(group, orbits, rows, check)
    items = (FacetClass(group.space.constraint(row), o.size, o.weight, (), found) for row, o in zip(rows, orbits))
    return Classes(group.space.variables, group.polyhedron.dimension, found.order, tuple(items), False, found)
