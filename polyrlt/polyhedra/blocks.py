"""The blocks of indices that an inequality treats alike, and its small table of coefficients by blocks."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from polyrlt.algebra.indices import Index, Indexing, Kind
from polyrlt.algebra.numbers import Rational, coprime
from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.base.pace import paced
from polyrlt.engines.linear import echelon, modulo
from polyrlt.engines.matrices import Matrix, matrix
from polyrlt.polyhedra.normal_forms import sparse_facets
from polyrlt.polyhedra.space import Space

Block = tuple[Index, ...]
Cell = tuple[Kind, tuple[int, ...]]  # the variables of a kind whose indices lie in the blocks with these numbers


@dataclass(frozen=True)
class Blocks:
    """No permutation within the `blocks` changes the `inequality`. The `table` has its nonzero coefficients."""

    inequality: Constraint
    blocks: tuple[Block, ...]
    table: dict[Cell, Rational]


def blocks_of(inequality: Constraint, indexing: Indexing, equations: Sequence[Constraint] = ()) -> Blocks:
    """Two indices are alike if swapping them leaves a linear inequality as it is; missing variables count as zeros.

    With equations, the swap must keep their solutions, and may add them to the inequality. The result then holds a
    sparse form of the inequality that the swaps do leave as it is.

    >>> from polyrlt.algebra.parse import as_constraint
    >>> indexing = Indexing(["x1", "x2", "x3", "w1_2", "w1_3", "w2_3"])
    >>> found = blocks_of(as_constraint("w1_2 + w1_3 - w2_3 <= x1"), indexing)
    >>> [[index.label for index in block] for block in found.blocks]
    [['1'], ['2', '3']]
    >>> {(kind.stem, *cell): c for (kind, cell), c in found.table.items()}
    {('w', 0, 1): 1, ('w', 1, 1): -1, ('x', 0): -1}
    """
    space = Space(indexing.variables)
    row = space.row(inequality.slack)
    span = matrix([space.row(equation.body).tolist() for equation in equations], space.width)
    blocks = _modulo(row, span, space, indexing) if equations else _as_written(inequality, indexing)
    number = {index: k for k, block in enumerate(blocks) for index in block}

    def cell(name: str) -> Cell:
        kind, own = indexing.of[name]
        return kind, kind.normal(number[index] for index in own)

    if equations:
        cells = list(map(cell, space.variables))
        if len(set(zip(cells, row[1:].tolist()))) > len(set(cells)):
            inequality = space.constraint(_invariant(row, span, cells), inequality.is_equation)
    return Blocks(inequality, blocks, {cell(name): c for name, c in coefficients(inequality.body).items()})


def coefficients(polynomial: Polynomial) -> dict[str, Rational]:
    """Those of its linear terms, by name."""
    return {monomial[0]: c for monomial, c in polynomial.terms.items() if len(monomial) == 1}


def _partition(
    indices: Iterable[Index], trait: Callable[[Index], Hashable], alike: Callable[[Index, Index], bool]
) -> tuple[Block, ...]:
    """The classes of an equivalence, under which only indices with the same trait can be alike."""
    blocks: list[list[Index]] = []
    by_trait: dict[Hashable, list[list[Index]]] = defaultdict(list)
    for index in indices:
        candidates = by_trait[index.axis, trait(index)]
        if (block := next((block for block in paced(candidates, 8) if alike(block[0], index)), None)) is None:
            candidates.append(block := [])
            blocks.append(block)
        block.append(index)
    return tuple(map(tuple, blocks))


def _as_written(inequality: Constraint, indexing: Indexing) -> tuple[Block, ...]:
    terms = coefficients(inequality.body)
    touching: dict[Index, list[str]] = defaultdict(list)
    for name in terms:
        for index in indexing.of[name][1]:
            touching[index].append(name)

    def alike(a: Index, b: Index) -> bool:
        return all(terms.get(indexing.swapped(name, a, b) or "") == terms[name] for name in touching[a] + touching[b])

    return _partition(indexing.indices, lambda index: tuple(sorted(map(terms.__getitem__, touching[index]))), alike)


def _modulo(row: Matrix, span: Matrix, space: Space, indexing: Indexing) -> tuple[Block, ...]:
    basis = echelon(span)

    def alike(a: Index, b: Index) -> bool:
        images = [indexing.swapped(name, a, b) for name in paced(space.variables)]
        if None in images:
            return False
        swap = [0, *(space.columns[image] for image in images if image)]
        change = row[swap].astype(object) - row
        return not modulo(np.vstack([change, basis[:, swap]]), basis).any()

    return _partition(indexing.indices, lambda index: None, alike)


def _invariant(row: Matrix, span: Matrix, cells: Sequence[Cell]) -> Matrix:
    """The row's average over the permutations within blocks, made sparse by the averages of the equations."""
    sizes = Counter(cells)
    column = {cell: j for j, cell in enumerate(sizes, 1)}

    def average(entries: list[int]) -> list[int]:
        sums = [Fraction(entries[0]), *[Fraction(0)] * len(sizes)]
        for cell, entry in paced(zip(cells, entries[1:])):
            sums[column[cell]] += Fraction(entry, sizes[cell])
        return coprime(sums)

    rows = matrix(list(map(average, [row.tolist(), *span.tolist()])), 1 + len(sizes))
    equations = echelon(rows[1:])
    return sparse_facets(modulo(rows[:1], equations), equations)[0, [0, *map(column.__getitem__, cells)]]
