"""Where the items cannot be permuted, as with variables for i < j only: facets that hold for any items in order."""

from __future__ import annotations

from collections.abc import Iterator

from polyrlt.base.progress import Task
from polyrlt.conjectures.guessing.instances import Instance, Row
from polyrlt.conjectures.guessing.patterns import Condition, Entry, Pattern, Slot
from polyrlt.conjectures.guessing.samples import ITEM_NAMES
from polyrlt.conjectures.guessing.search import Candidate, Test
from polyrlt.conjectures.guessing.sizes import Sizes
from polyrlt.conjectures.guessing.source import family_of


def _patterns(instance: Instance) -> Iterator[Pattern]:
    """Each facet on few items, with letters for them."""
    for orbit in instance.orbits:
        right, *slack = orbit.row.tolist()
        terms = [(*instance.indexing.of[name], -c) for name, c in zip(instance.space.variables, slack) if c]
        items = [index for index in instance.items[0] if any(index in own for _, own, _ in terms)]
        if 0 < len(items) <= len(ITEM_NAMES):
            slots = (*(Slot(name, 0, "item") for name in ITEM_NAMES[: len(items)]), Slot("R", 0, "rest"))
            cells = (((kind, tuple(map(items.index, own))), Entry(c)) for kind, own, c in terms)
            yield Pattern(slots, tuple(cells), Entry(right))


def _candidate(pattern: Pattern, sizes: Sizes) -> Candidate | None:
    """From the size on where all its members are facets, if that lasts."""
    family = family_of(pattern, sizes.layout)

    def rows(instance: Instance) -> list[Row]:
        return [tuple(instance.space.row(c.slack).tolist()) for c in family.inequalities(instance.model)]

    numbers = {instance: instance.orbits_of(rows(instance)) for instance in sizes.seen}
    least = max((instance.counts[0] + 1 for instance, own in numbers.items() if None in own), default=0)
    orbits = frozenset((i, k) for i, own in numbers.items() if i.counts[0] >= least for k in own if k is not None)
    if len(orbits) < 2:
        return None
    tests = []
    for instance in (instance for some in sizes.unseen(1) for instance in some if instance.counts[0] >= least):
        if not all(map(instance.is_facet, own := rows(instance))):
            return None
        tests += [Test(instance.size, len(own), len(own))] * bool(own)
    conditions = (Condition((("n", 1),), least),) if least else ()
    return Candidate(pattern._replace(conditions=conditions), orbits, tuple(tests)) if tests else None


def search_in_order(sizes: Sizes) -> list[Candidate]:
    """The patterns that survive, shortest first."""
    patterns = list(dict.fromkeys(pattern for instance in sizes.seen for pattern in _patterns(instance)))
    with Task("guessing families, pattern", len(patterns)) as task:
        found = [_candidate(pattern, sizes) for pattern in task.over(patterns)]
    return sorted(filter(None, found), key=lambda candidate: candidate.pattern.length)
