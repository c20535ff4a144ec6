"""Finding the classes of a polyhedron's facets."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any, Literal, Protocol, get_args, runtime_checkable

import numpy as np

from polyrlt.algebra.parse import Inequalities
from polyrlt.algebra.polynomial import Constraint
from polyrlt.base.errors import Incomplete, InputError, excerpt, unknown
from polyrlt.base.files import FilePath
from polyrlt.base.options import overridden
from polyrlt.base.progress import Task
from polyrlt.engines import audit
from polyrlt.engines.cones import most_rays
from polyrlt.engines.matrices import Matrix, blocks, lexicographic, magnitude, matrix, primitive, product, roomy, signs
from polyrlt.polyhedra.normal_forms import sparse_facets
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of
from polyrlt.symmetry.action import Action
from polyrlt.symmetry.adjacency import Decomposition, Search
from polyrlt.symmetry.checkpoint import Checkpoint
from polyrlt.symmetry.classes import Classes, FacetClass
from polyrlt.symmetry.group import Group, Symmetry, action_of, symmetry
from polyrlt.symmetry.orbits import Orbit, digest, stacked
from polyrlt.symmetry.permutations import components, inverse, packed
from polyrlt.symmetry.workers import Pool, Workers

ClassMethod = Literal["auto", "list", "adjacency"]
METHODS = get_args(ClassMethod)


@runtime_checkable
class Family(Protocol):
    """What `@family` makes."""

    @property
    def name(self) -> str: ...
    def inequalities(self, model: Any) -> Iterable[Constraint]: ...  # each has its own kind of model


Labels = Family | Iterable[Family] | Mapping[str, Family | Inequalities]
Known = Mapping[str, Inequalities | Callable[[], Inequalities]]  # by name, the inequalities or what lists them

WHOLE_ORBIT = 250  # smaller orbits are searched through for their simplest facet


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


def _ranked(rows: Matrix) -> Matrix:
    """Keys for simplicity: few variables, small coefficients, one sign, small constant, early variables."""
    a = roomy(rows[:, 1:], magnitude(rows) * rows.shape[1])
    minority = np.minimum((a > 0).sum(axis=1), (a < 0).sum(axis=1))
    sizes = [(a != 0).sum(axis=1), np.abs(a).sum(axis=1), np.abs(rows[:, 0]), minority]
    return np.hstack([np.column_stack(sizes), (a == 0).astype(np.int64), -np.abs(a), -a, rows[:, :1]])


def _simplest(group: Action, orbit: Orbit) -> Matrix:
    """The simplest facet of a small orbit; in a large one, the best that a search from its canonical image finds."""
    permutations, equations = group.polytope.group, group.data.equations

    def best(slacks: Matrix) -> tuple[Matrix, Matrix]:
        rows = sparse_facets(group.inequalities(slacks), equations)
        first = lexicographic(_ranked(rows))[0]
        return slacks[first], rows[first]

    if orbit.size <= WHOLE_ORBIT:
        return best(permutations.orbit(orbit.slacks))[1]
    start = orbit.slacks[inverse(permutations.element(permutations.canonical(orbit.slacks[None] == 0).paths[0]))]
    steps = group.steps
    slacks, row = best(start[steps])
    while not ((found := best(slacks[steps]))[1] == row).all():
        slacks, row = found
    return row


def _labels(group: Action, orbits: list[Orbit], families: Known) -> list[list[str]]:
    """For each orbit, the families that have a member in it."""
    permutations, space = group.polytope.group, group.space
    labels: list[list[str]] = [[] for _ in orbits]
    if not orbits or not families:
        return labels
    keys = packed(permutations.canonical(np.array([orbit.slacks == 0 for orbit in orbits])).sets)
    position, profiles = {key: i for i, key in enumerate(keys)}, {_profile(orbit.slacks) for orbit in orbits}
    for name, members in families.items():
        constraints = space.read_constraints(members() if callable(members) else members)
        rows = [space.row(c.slack).tolist() for c in constraints if not c.is_equation and c.body.degree == 1]
        for part in blocks(len(rows), len(group.rows)):
            slacks = primitive(product(matrix(rows[part], space.width), group.rows.T))
            slacks = slacks[[_profile(member) in profiles for member in slacks]]
            for i in {position.get(key) for key in packed(permutations.canonical(slacks == 0).sets)}:
                if i is not None and name not in labels[i]:
                    labels[i].append(name)
    return labels


def _profile(slacks: Matrix) -> tuple[int, ...]:
    return tuple(np.sort(slacks).tolist())


def _classes(found: Symmetry, orbits: list[Orbit], families: Known, check: audit.Audit) -> Classes:
    group, polyhedron = action_of(found), found.polyhedron
    space = group.space
    if group.order == 1:
        slacks = stacked(orbits, len(group.rows))
        rows = sparse_facets(group.inequalities(slacks), core_of(polyhedron).data.equations) if orbits else slacks
    else:
        with Task("choosing representatives", len(orbits)) as task:
            rows = matrix([_simplest(group, orbit).tolist() for orbit in task.over(orbits)], space.width)
    _confirm(group, orbits, rows, check)
    labels, is_vertex = _labels(group, orbits, families), group.rows[:, 0] != 0
    items = tuple(
        FacetClass(
            space.constraint(rows[i]),
            orbits[i].size,
            int((orbits[i].slacks[is_vertex] == 0).sum()),
            tuple(labels[i]),
            found,
        )
        for i in (lexicographic(_ranked(rows)) if orbits else ())
    )
    return Classes(polyhedron.variables, polyhedron.dimension, found.order, items, True, found)


def _known_families(polyhedron: Polyhedron, given: Labels | None) -> Known:
    if not isinstance(given, Mapping):
        items = [] if given is None else list(given) if isinstance(given, Iterable) else [given]
        for item in (item for item in items if not isinstance(item, Family)):
            raise InputError(f"expected families, or a dict from names to inequalities, not {excerpt(item)}")
        given = {item.name: item for item in items}
    origin = core_of(polyhedron).origin

    def listed(name: str, item: Family | Inequalities) -> Inequalities | Callable[[], Inequalities]:
        if not isinstance(item, Family):
            return item
        if origin is None:
            raise InputError(f"this is no model's hull, so give {{{name!r}: family.inequalities(model)}}")
        return partial(item.inequalities, origin.model)

    return {**(origin.known if origin else {}), **{name: listed(name, item) for name, item in given.items()}}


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
    known = _known_families(polyhedron, families)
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
