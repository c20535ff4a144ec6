"""The search for arguments: z3 names sizes that none covers, and those suggest the next one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from polyrlt.base.errors import InternalError
from polyrlt.base.progress import Task
from polyrlt.conjectures.faces.arguments import Arguer
from polyrlt.conjectures.faces.conditions import Atom, Numbers, atom, nonnegative, within
from polyrlt.conjectures.faces.evidence import Evidence, Obstruction, Setting, Witness
from polyrlt.conjectures.faces.slices import Sample, Slices, Summands
from polyrlt.conjectures.faces.solver import Claim, Solver, Unknown
from polyrlt.engines.slices import Type

MOST_SAMPLES, MOST_MISSES, MOST_COUNTS = 600, 40, 100_000
Argument = TypeVar("Argument", Witness, Obstruction)


def proved_facet(solver: Solver, types: Sequence[Type], witnesses: Sequence[Witness]) -> Claim:
    return solver.every(solver.union(w.region for w in witnesses if w.type == i) for i in types)


def _windows(setting: Setting) -> Iterator[list[Atom]]:
    """Where samples are taken: first of blocks that are large enough to be typical, then of all, smallest first."""
    sizes = [size for size in setting.sizes if size.degree]
    degree = max(map(sum, setting.types))
    widest = int(MOST_COUNTS ** (1 / max(len(sizes), 2)))
    for low, high in (
        (2 * degree, 2 * degree + 1),
        *((0, high) for high in (2, 4, 6, 9, 14, 24, 60) if high <= widest),
    ):
        window = [nonnegative(side) for size in sizes for side in (size - low, high - size)]
        yield window + [atom([(name, sign)], 2 * high) for name in setting.symbols for sign in (1, -1)]
    yield [nonnegative(min(widest, 60) - size) for size in sizes]


class _Search:
    def __init__(self, setting: Setting, summands: Summands | None) -> None:
        self.setting, self.slices = setting, Slices(setting, summands)
        self.solver = Solver(self.slices.ring.names, setting.domain)
        self.open = Solver(setting.symbols, setting.domain)  # knows what is settled
        self.witnesses: list[Witness] = []
        self.obstructions: list[Obstruction] = []

    def settle(self, at: Numbers) -> bool:
        """Find an obstruction, or else the witnesses that this sample lacks."""
        sample, done = Sample(self.slices, at), {w.type for w in self.witnesses if within(w.region, at)}
        types = sorted(set(self.setting.types) - done, key=lambda i: (-sum(i), i))
        arguers = [Arguer(self.slices, self.solver, sample, i) for i in types]
        plain = [a for a in arguers if a.allowed and (not a.outer.basis or len(a.inner.homes) == len(a.feasible.homes))]
        for arguer in plain or arguers:
            with suppress(Unknown):
                if obstruction := arguer.obstruction():
                    self.obstructions.append(obstruction)
                    self.open.add(~self.open.region(obstruction.region))
                    return True
        for arguer in arguers:
            try:
                if (witness := arguer.witness()) is None:
                    return False
            except Unknown:
                return False
            self.witnesses.append(witness)
        return True

    def unsettled(self, window: Sequence[Atom]) -> dict[str, int] | None:
        return self.open.example(self.open.region(window), ~proved_facet(self.open, self.setting.types, self.witnesses))

    def run(self) -> bool:
        """Whether everything gets settled."""
        samples = misses = 0
        with Task("arguing about facets") as task:
            for window in _windows(self.setting):
                missed = 0
                while missed < MOST_MISSES and samples < MOST_SAMPLES and (at := self.unsettled(window)) is not None:
                    samples += 1
                    task.step()
                    if not self.settle(at):
                        misses, missed = misses + 1, missed + 1
                        here = [atom([(name, sign)], -sign * v) for name, v in at.items() for sign in (1, -1)]
                        self.open.add(~self.open.region(here))
                if not misses and self.unsettled([]) is None:
                    return True
        return False


def _essential(solver: Solver, arguments: Sequence[Argument], wanted: Claim) -> list[Argument]:
    """Without those whose part of what is `wanted` the others cover, and without atoms that follow from the rest."""
    kept = list(arguments)
    with suppress(Unknown):
        with solver.assuming(wanted):
            for argument in sorted(arguments, key=lambda argument: -len(argument.region)):
                others = [other for other in kept if other is not argument]
                if not solver.possible(solver.region(argument.region), ~solver.union(o.region for o in others)):
                    kept = others
        for j, argument in enumerate(kept):
            region = argument.region
            for part in sorted(region, key=lambda part: -len(part.terms)):
                rest = tuple(other for other in region if other != part)
                if not solver.possible(solver.region(rest), ~solver.region([part])):
                    region = rest
            kept[j] = replace(argument, region=region)
    return kept


def argue(setting: Setting, summands: Summands | None = None) -> Evidence:
    """Witnesses and obstructions for as much of the domain as can be settled. The inequality must be valid."""
    search, is_complete = _Search(setting, summands), False
    with suppress(Unknown):
        is_complete = search.run()
    solver, ring = search.solver, search.slices.ring
    facet = proved_facet(solver, setting.types, search.witnesses)
    with suppress(Unknown):
        if solver.possible(facet, solver.union(obstruction.region for obstruction in search.obstructions)):
            raise InternalError("there are arguments both for and against a facet")
    by_type = ([w for w in search.witnesses if w.type == i] for i in setting.types)
    witnesses = tuple(w for same in by_type for w in _essential(solver, same, facet))
    obstructions = tuple(_essential(solver, search.obstructions, solver.region([])))
    tight = tuple(ring.polynomials(piece.equations) for piece in search.slices.outer)
    return Evidence(setting, tight, witnesses, obstructions, is_complete)
