"""The blocks of 0-1 variables whose permutations keep a set of polynomials. Each swap is tried exactly."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property

from polyrlt.base.pace import paced
from polyrlt.engines.slices import Type
from polyrlt.models.cube import Form, Subset, Unsuitable

Block = Sequence[int]

MOST_BLOCKS = 14
SHORT = 16  # terms; a longer polynomial is indexed by variable


def _swapped(monomial: Subset, a: int, b: int) -> Subset:
    return tuple(sorted([b if v == a else a if v == b else v for v in monomial]))


class _Indexed:
    def __init__(self, form: Form) -> None:
        self.form = form

    @cached_property
    def terms(self) -> dict[int, list[tuple[Subset, int]]]:
        """By variable, those that have it."""
        terms = defaultdict(list)
        for term in paced(self.form):
            for v in term[0]:
                terms[v].append(term)
        return terms

    def swapped(self, a: int, b: int) -> Form:
        if len(self.form) <= SHORT:
            return frozenset([(_swapped(m, a, b), c) for m, c in self.form])
        before = {*self.terms[a], *self.terms[b]}
        after = {(_swapped(m, a, b), c) for m, c in before}
        return self.form if before == after else self.form - before | after


def refined(blocks: Iterable[Block], forms: Collection[Form]) -> list[Block]:
    """The largest parts of the blocks within which each swap maps the set of polynomials to itself.

    >>> path = [frozenset({((), 1), ((0,), -1), ((v,), -1)}) for v in (1, 2)]
    >>> refined([range(5)], path)
    [[0], [1, 2], [3, 4]]
    """
    known = set(forms)
    having: dict[int, list[_Indexed]] = defaultdict(list)
    for form in paced(known):
        indexed = _Indexed(form)
        for v in {v for monomial, _ in form for v in monomial}:
            having[v].append(indexed)

    def alike(a: int, b: int) -> bool:
        # The swap maps those with a into those with b, and so onto them if they are as many.
        return len(having[a]) == len(having[b]) and all(form.swapped(a, b) in known for form in paced(having[a], 4))

    found: list[Block] = []
    for block in blocks:
        parts: list[list[int]] = []
        for v in block:
            if (part := next((part for part in reversed(parts) if alike(v, part[0])), None)) is None:
                parts.append(part := [])
                if len(found) + len(parts) > MOST_BLOCKS:
                    raise Unsuitable
            part.append(v)
        found += parts
    return found


def table_of(form: Form, blocks: Sequence[Block]) -> dict[Type, int]:
    """The coefficients by type, of a polynomial that the blocks' permutations keep."""
    number = {v: j for j, block in enumerate(blocks) for v in block}
    by_blocks = {tuple(map(number.__getitem__, monomial)): c for monomial, c in paced(form)}
    return {tuple(map(met.count, range(len(blocks)))): c for met, c in by_blocks.items()}


def representatives(forms: Iterable[Form], blocks: Sequence[Block]) -> list[Form]:
    """At least one of each orbit under the blocks' permutations, and mostly just one."""
    number = {v: j for j, block in enumerate(blocks) for v in block}

    def image(form: Form) -> Form:
        """Under the permutation that brings its variables to the front of their blocks, in the order of their terms."""
        terms = sorted(form, key=lambda term: (len(term[0]), term[1], term[0]))
        unused, new = list(map(iter, blocks)), dict[int, int]()
        for v in (v for monomial, _ in terms for v in monomial if v not in new):
            new[v] = next(unused[number[v]])
        return frozenset((tuple(sorted(map(new.__getitem__, monomial))), c) for monomial, c in terms)

    return list(dict.fromkeys(map(image, paced(forms, 8))))
