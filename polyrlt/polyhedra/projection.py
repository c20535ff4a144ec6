"""Projection on some of the coordinates."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Literal, get_args

import numpy as np

from polyrlt.base.errors import Incomplete, unknown
from polyrlt.base.options import Engine, settings
from polyrlt.base.processes import run_apart
from polyrlt.base.progress import Task, pulse
from polyrlt.engines import cddlib
from polyrlt.engines.audit import Audit
from polyrlt.engines.cones import Cone, dual, most_rays
from polyrlt.engines.linear import kernel, modulo, pivot_columns
from polyrlt.engines.matrices import Matrix, distinct, matrix, no_rows, primitive, product, stack
from polyrlt.engines.native import DoubleDescription
from polyrlt.engines.race import OverBudget
from polyrlt.engines.sparse import System
from polyrlt.polyhedra.descriptions import Descriptions, unit_row
from polyrlt.polyhedra.lists import Facets
from polyrlt.polyhedra.oracle import Oracle, Shadow
from polyrlt.polyhedra.space import Space

ProjectionMethod = Literal["auto", "lp", "block", "fourier", "vertices"]
METHODS = get_args(ProjectionMethod)


def _automatic(source: Descriptions, dropped: int, engine: Engine | None) -> ProjectionMethod:
    if source.known_generators():
        return "vertices"
    system = source.some_system()
    count = len(system) + int(system.is_equation.sum())
    if cddlib.available() and (engine or settings.engine) != "native" and count <= 24:
        if dropped == 1:
            return "fourier"
        if most_rays(count, count - dropped) <= 100:
            return "block"
    return "lp"


def project(
    source: Descriptions,
    columns: Sequence[int],
    space: Space,
    method: ProjectionMethod,
    engine: Engine | None,
    symmetries: Callable[[System, Sequence[int]], list[Matrix]] | None = None,
) -> Descriptions:
    """The shadow on `columns`, the first of which is 0; `space` names them.

    `symmetries` finds permutations of those columns that map the shadow to itself.
    """
    if method not in METHODS:
        raise unknown("projection method", method, METHODS)
    if is_automatic := method == "auto":
        if len(columns) == source.width and source.system is not None:
            return Descriptions(source.system.relabelled(np.argsort(columns).tolist(), source.width), None, engine)
        method = _automatic(source, source.width - len(columns), engine)
    if method == "vertices":
        rows, lines = source.some_generators()
        return Descriptions(None, Cone(rows[:, columns], lines[:, columns]), engine)
    check, shadow = Audit(), Shadow(system := source.some_system(), columns)
    if method == "lp":
        found = _by_few_multipliers(system, columns, engine) if is_automatic else None
        found = found or hull_by_oracle(shadow, space, engine, symmetries(system, columns) if symmetries else [])
    else:
        found = _by_elimination(source, columns, method, engine)
    if found.system is not None:
        shadow.confirm(found.system.cone().both_ways(), check)
    return found


def _by_few_multipliers(system: System, columns: Sequence[int], engine: Engine | None) -> Descriptions | None:
    """Block elimination, if the dropped variables are as sparse as flows and few combinations of rows cancel them.

    Such a shadow tends to have few facets and many vertices, all of which the oracle would have to find.
    """
    dropped = sorted(set(range(system.width)) - set(columns))
    if len(system) > 400 or not 0 < len(dropped) <= len(system):
        return None
    cone = system.cone()
    rows, count = stack(*cone), len(cone.rows)
    if np.count_nonzero(rows[:, dropped]) > 5 * len(dropped):
        return None
    try:
        weights = dual(Cone(np.eye(count, len(rows), dtype=np.int64), rows[:, dropped].T), engine, budget=1e8)
    except OverBudget:
        return None
    if len(weights.rows) > 10 * len(rows):
        return None
    shadow = Cone(*(distinct(product(part, rows[:, columns])) for part in weights))
    return Descriptions(System.from_cone(shadow), None, engine)


def _by_elimination(
    source: Descriptions, columns: Sequence[int], method: ProjectionMethod, engine: Engine | None
) -> Descriptions:
    cddlib.require()
    order = [*columns, *sorted(set(range(source.width)) - set(columns))]
    rows = distinct(stack(source.some_system().cone().both_ways(), unit_row(source.width)))[:, order]
    if method == "block" and len(columns) < source.width:
        rows = _eliminated(cddlib.block_elimination, rows, len(columns))
    with Task("Fourier-Motzkin elimination", rows.shape[1] - len(columns)) as task:
        while rows.shape[1] > len(columns):
            rows = _from_rows(_eliminated(cddlib.fourier_elimination, rows), engine).outer.both_ways()
            task.step()
    return _from_rows(rows, engine)


def _eliminated(method: Callable[..., Matrix], rows: Matrix, *width: int) -> Matrix:
    """cddlib cannot be interrupted, so all but surely quick work goes to a child process."""
    quick = most_rays(len(rows), len(rows) - rows.shape[1] + width[0]) <= 2000 if width else len(rows) <= 300
    return method(rows, *width) if quick else run_apart("cddlib", method, rows, *width)


def _from_rows(rows: Matrix, engine: Engine | None) -> Descriptions:
    return Descriptions(System.from_cone(Cone(rows, no_rows(rows.shape[1]))), None, engine)


def orbit(vector: Matrix, symmetries: Sequence[Matrix], normal: Callable[[Matrix], Matrix] = primitive) -> Matrix:
    """The images of a vector under permutations of its entries, each in its `normal` form."""
    if not symmetries:
        return vector[None]
    found = dict.fromkeys(map(tuple, (fresh := normal(vector[None])).tolist()))
    while len(fresh):
        images = normal(np.concatenate([fresh[:, g] for g in symmetries]))
        new = [image for image in dict.fromkeys(map(tuple, images.tolist())) if image not in found]
        found.update(dict.fromkeys(new))
        fresh = matrix(new, len(vector))
        pulse()
    return matrix(list(found), len(vector))


class _Queue:
    """The slots of a hull's facets that last, in the order of their birth.

    Those born together are alike, so each search starts near its end. A slot that is used again goes to the back.
    """

    def __init__(self, hull: DoubleDescription, count: int) -> None:
        self.hull, self.litters, self.litter_of = hull, deque[list[int]](), dict[int, list[int]]()
        self.extend(np.arange(count))

    def extend(self, slots: Matrix) -> None:
        self.litters.append(litter := slots.tolist())
        self.litter_of.update(dict.fromkeys(litter, litter))

    def __iter__(self) -> Iterator[int]:
        while self.litters:
            litter = self.litters.popleft()
            yield from (slot for slot in litter if self.litter_of[slot] is litter and self.hull.alive[slot])


def hull_by_oracle(
    oracle: Oracle, space: Space, engine: Engine | None, symmetries: Sequence[Matrix], title: str = "projecting"
) -> Descriptions:
    """The convex hull method of Lassez and Lassez.

    It grows a hull of known points from inside. Each of its facets is either confirmed by the oracle,
    or cut off by the point or ray that the oracle returns. Under symmetries, one answer serves a whole orbit.
    """
    with Task(f"{title}, facets confirmed") as task:
        frame = oracle.frame
        if not len(frame):
            return Descriptions(None, Cone(frame, frame), engine)
        columns, equations = np.array(pivot_columns(frame)), kernel(frame)
        hull = DoubleDescription(frame[:, columns])
        generators, facets = list(frame), []
        confirmed: set[tuple[int, ...]] = set()
        doubtful = _Queue(hull, len(frame))
        try:
            for slot in doubtful:
                row = np.zeros(oracle.width, dtype=(ray := hull.ray(slot)).dtype)
                row[columns] = ray
                is_known = bool(confirmed) and tuple(modulo(row[None], equations)[0].tolist()) in confirmed
                if is_known or (answer := oracle.below(row)) is None:
                    facets.append(row)
                    if symmetries and not is_known:
                        confirmed.update(
                            map(tuple, orbit(row, symmetries, lambda rows: modulo(rows, equations)).tolist())
                        )
                    task.step()
                    continue
                for generator in orbit(answer.generator, symmetries):
                    generators.append(generator)
                    doubtful.extend(hull.add(generator[columns]))
                    task.step(0)
        except Incomplete as stop:
            found = modulo(stack(no_rows(oracle.width), *facets), equations)
            Audit().extreme((found, equations), (stack(*generators), found[:0]), "a facet")
            stop.partial["facets found"] = Facets(space, found[found[:, 1:].any(axis=1)], equations)
            raise
    system = System.from_cone(Cone(stack(no_rows(oracle.width), *facets), equations))
    return Descriptions(system, Cone(stack(*generators), no_rows(oracle.width)), engine)
