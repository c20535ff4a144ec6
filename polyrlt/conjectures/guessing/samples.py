"""Facets as small tables by blocks, and the ways to read one as a member of another's family."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from polyrlt.algebra.indices import Kind
from polyrlt.algebra.numbers import coprime
from polyrlt.base.progress import pulse
from polyrlt.conjectures.guessing.instances import Instance
from polyrlt.conjectures.guessing.patterns import Layout, Slot, cells_of, is_filled
from polyrlt.engines.linear import modulo
from polyrlt.engines.matrices import matrix
from polyrlt.polyhedra.blocks import Cell, blocks_of

MOST_BLOCKS = 4  # besides the rest; with more, a formula is no shorter than the facet
ITEM_NAMES, SET_NAMES = "ijhl", "STUW"

OrbitKey = tuple[Instance, int]


def shapes(orbits: Iterable[OrbitKey]) -> int:
    """The evidence in some orbits: the same facet at another size is no news."""
    return len({instance.shapes[number] for instance, number in orbits})


class Sample(NamedTuple):
    """One form of a facet: the sum of the `table`'s cells, over blocks with `axes` and `sizes`, is at most `right`."""

    orbit: OrbitKey
    axes: tuple[int, ...]
    sizes: tuple[int, ...]
    table: dict[Cell, int]  # every cell that holds a variable
    right: int

    @property
    def used(self) -> set[int]:
        """The blocks that have terms."""
        return {b for (_, blocks), c in self.table.items() if c for b in blocks}

    @property
    def support(self) -> list[int]:
        """Their sizes."""
        return [self.sizes[b] for b in self.used]


class Reading(NamedTuple):
    """A sample with its blocks put into slots. Cells that hold no variable are not in the `table`."""

    orbit: OrbitKey
    features: dict[str, int]
    table: dict[Cell, int]
    right: int


def samples_of(instance: Instance, number: int) -> list[Sample]:
    """The forms of an orbit. Where there are equations, they can clear the cells of any one block."""
    space, indexing, equations = instance.space, instance.indexing, instance.equations
    stated = [space.constraint(row, is_equation=True) for row in equations]
    found = blocks_of(space.constraint(instance.orbits[number].row), indexing, stated)
    if len(found.blocks) > MOST_BLOCKS + len(instance.counts):
        return []
    block = {index: b for b, own in enumerate(found.blocks) for index in own}
    of = [(kind, kind.normal(block[i] for i in own)) for kind, own in map(indexing.of.__getitem__, space.variables)]
    slack = space.row(found.inequality.slack).tolist()
    values = dict(zip(of, slack[1:]))
    forms = [(slack[0], values)]
    axes = tuple(own[0].axis for own in found.blocks)
    for rests in product(*_by_axis(axes, len(instance.counts))) if len(equations) else ():
        cells = sorted(values, key=lambda cell: (sum(b in rests for b in cell[1]), not values[cell]))
        rows = matrix([[slack[0], *map(values.__getitem__, cells)]], 1 + len(cells))
        constant, *cleared = modulo(rows, matrix(_averaged(equations.tolist(), of, cells), 1 + len(cells)))[0].tolist()
        if (form := (constant, dict(zip(cells, cleared)))) not in forms:
            forms.append(form)
    sizes = tuple(map(len, found.blocks))
    return [Sample((instance, number), axes, sizes, {c: -v for c, v in own.items()}, right) for right, own in forms]


def _split(sample: Sample, block: int, kinds: Sequence[Kind]) -> Sample:
    """The same, with a block for each item of this one."""
    count, more = len(sample.axes), sample.sizes[block] - 1
    axes = (*sample.axes, *[sample.axes[block]] * more)
    sizes = (*sample.sizes[:block], 1, *sample.sizes[block + 1 :], *[1] * more)
    cells = (cell for cell in cells_of(kinds, axes) if is_filled(cell, sizes))
    table = {(k, own): sample.table[k, k.normal(b if b < count else block for b in own)] for k, own in cells}
    return sample._replace(axes=axes, sizes=sizes, table=table)


def with_splits(sample: Sample, layout: Layout) -> list[Sample]:
    """A small block may be a set, or a pair or triple of items that the family names."""
    found, most = [sample], MOST_BLOCKS + len(layout.counts)
    for block, size in enumerate(sample.sizes):
        found += [
            _split(own, block, layout.kinds) for own in found if size in (2, 3) and len(own.axes) + size <= most + 1
        ]
    return found


def _averaged(equations: list[list[int]], of: list[Cell], cells: list[Cell]) -> list[list[int]]:
    """Each equation's average over the permutations within blocks, by cells."""
    columns = [[j for j, own in enumerate(of, 1) if own == cell] for cell in cells]
    return [coprime([row[0], *(Fraction(sum(row[j] for j in own), len(own)) for own in columns)]) for row in equations]


def _by_axis(axes: Sequence[int], count: int) -> list[list[int]]:
    return [[b for b, axis in enumerate(axes) if axis == wanted] for wanted in range(count)]


def _reading(sample: Sample, slots: Sequence[Slot], places: Sequence[int]) -> Reading:
    sizes = dict(zip(places, sample.sizes))
    features = {slot.name: sizes.get(s, 0) for s, slot in enumerate(slots) if slot.role == "set"}
    table = {(kind, kind.normal(places[b] for b in own)): c for (kind, own), c in sample.table.items()}
    return Reading(sample.orbit, sample.orbit[0].features | features, table, sample.right)


def seeds(sample: Sample, layout: Layout) -> Iterator[tuple[tuple[Slot, ...], Reading]]:
    """The slots that a sample suggests, and its own reading.

    The rest may be empty, or any block but a single item with terms.
    """
    count, used = len(layout.counts), sample.used
    for rests in product(*([*own, None] for own in _by_axis(sample.axes, count))):
        named = [b for b in range(len(sample.axes)) if b not in rests]
        if len(named) > MOST_BLOCKS or any(sample.sizes[b] == 1 and b in used for b in rests if b is not None):
            continue
        named.sort(key=lambda b: (sample.sizes[b] > 1, sample.axes[b]))
        items, sets = iter(ITEM_NAMES), iter(SET_NAMES)
        slots = [
            Slot(next(sets), sample.axes[b], "set")
            if sample.sizes[b] > 1
            else Slot(next(items), sample.axes[b], "item")
            for b in named
        ]
        for axis in range(count):
            letter = "R" if any(slot.axis == axis for slot in slots) else "V"
            slots.append(Slot(letter + str(axis + 1) * (count > 1), axis, "rest"))
        reading = _reading(sample, slots, [[*named, *rests].index(b) for b in range(len(sample.axes))])
        room = [1 if slot.role == "item" else len(sample.orbit[0].indexing.indices) + 3 for slot in slots]
        cells = (cell for cell in cells_of(layout.kinds, [slot.axis for slot in slots]) if is_filled(cell, room))
        yield tuple(slots), reading._replace(table={cell: reading.table.get(cell, 0) for cell in cells})


def readings(sample: Sample, slots: Sequence[Slot], fixed: dict[Cell, int]) -> Iterator[Reading]:
    """The ways to put a sample's blocks into the slots so that it has the `fixed` coefficients. Sets may stay empty."""
    completed: list[list[tuple[Cell, int]]] = [[] for _ in sample.axes]
    for cell, c in sample.table.items():
        completed[max(cell[1], default=0)].append((cell, c))

    def extend(places: tuple[int, ...]) -> Iterator[Reading]:
        if (b := len(places)) == len(sample.axes):
            if all(s in places for s, slot in enumerate(slots) if slot.role == "item"):
                yield _reading(sample, slots, places)
            return
        for s, slot in enumerate(slots):
            if s not in places and slot.axis == sample.axes[b] and (slot.role != "item" or sample.sizes[b] == 1):
                more = (*places, s)
                if all(fixed.get((kind, kind.normal(more[a] for a in own)), c) == c for (kind, own), c in completed[b]):
                    yield from extend(more)

    pulse()
    return extend(()) if len(sample.axes) <= len(slots) else iter(())
