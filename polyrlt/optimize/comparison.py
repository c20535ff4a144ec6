"""Relaxations of one model side by side."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations

from polyrlt.algebra.numbers import Number, rational
from polyrlt.algebra.parse import Variables, as_names
from polyrlt.algebra.table import Cell, Table, Tabular
from polyrlt.base.errors import InputError, excerpt, unknown
from polyrlt.models.model import Model
from polyrlt.optimize.answers import Bound, about, fits_float
from polyrlt.polyhedra.containment import Answer
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of
from polyrlt.rlt.relaxation import Relaxation

Rival = int | Relaxation | Polyhedron | Bound | Model
Rivals = Iterable[Rival | Callable[[Model], Rival]] | Mapping[str, Rival | Callable[[Model], Rival]]

GEOMETRY = 6  # in up to this many variables, projections are computed unasked


@dataclass(frozen=True)
class Entry:
    """One relaxation: its size, its `bound`, and its projection, the `shadow`. What was not computed is None."""

    rows: int | None = None
    variables: int | None = None
    bound: Bound | None = None
    shadow: Polyhedron | None = None


def _shown(value: Fraction | float) -> Cell:
    """Short fractions stay as they are."""
    if isinstance(value, Fraction) and value.denominator > 10**6:
        return f"about {about(value, 8)}"
    return f"{value:.7g}" if isinstance(value, float) else value


def _percent(share: Fraction | float) -> str:
    return f"{float(share):.1%}" if -(10**6) < share < 10**6 else about(100 * share, 4) + "%"


@dataclass(frozen=True, repr=False)
class Comparison(Tabular):
    """`entries` by name, each with its rows, variables, bound and shadow; and the model's `optimum`.

    That is a float where it is only the best value found, within the gap and the tolerance of `solve`.
    """

    entries: dict[str, Entry]
    optimum: Fraction | float | None

    def __getitem__(self, name: str) -> Entry:
        if name not in self.entries:
            raise unknown("relaxation", name, self.entries)
        return self.entries[name]

    def gap_closed(self, name: str) -> Fraction | float | None:
        """The share of the distance from the first entry's bound to the optimum."""
        first, own = (e.bound.value if e.bound else None for e in (next(iter(self.entries.values())), self[name]))
        if first is None or own is None or self.optimum is None or first == self.optimum:
            return None
        share = (Fraction(own) - Fraction(first)) / (Fraction(self.optimum) - Fraction(first))
        is_numeric = any(isinstance(value, float) for value in (own, first, self.optimum))
        return float(share) if is_numeric and fits_float(share) else share

    def contains(self, outer: str, inner: str) -> Answer:
        """Whether the projection of one entry contains that of another, with a witness if it does not."""
        first, second = self[outer].shadow, self[inner].shadow
        if first is None or second is None:
            raise InputError("containment needs the projections; compare with geometry=True")
        return first.contains(second)

    def _relations(self) -> list[str]:
        names = [name for name, entry in self.entries.items() if entry.shadow is not None]
        answers = {(a, b): self.contains(a, b) for a in names for b in names if a != b}
        strict = {(a, b) for a, b in answers if answers[a, b] and not answers[b, a]}
        first_equal = {b: next(a for a in names if a == b or (answers[a, b] and answers[b, a])) for b in names}
        lines = []
        for a, b in combinations(names, 2):
            if first_equal[a] != a or first_equal[b] not in (a, b):  # the first of equal sets speaks for all
                continue
            a, b = (b, a) if (b, a) in strict else (a, b)
            if (a, b) in strict:
                if not any((a, c) in strict and (c, b) in strict for c in names):
                    lines.append(f"{a} contains {b}; only the first has {answers[b, a].witness}.")
            elif answers[a, b]:
                lines.append(f"{a} equals {b}.")
            else:
                first, second = answers[b, a].witness, answers[a, b].witness
                lines.append(f"Neither of {a} and {b} contains the other: {first} and {second} are in one each.")
        return lines

    def table(self) -> Table:
        """One row for each entry, with notes on the optimum and on which contains which."""
        columns = [
            "relaxation",
            "rows",
            "variables",
            "bound",
            "guarantee",
            "gap closed",
            "dimension",
            "facets",
            "volume",
        ]
        rows = []
        for name, entry in self.entries.items():
            found, P, share = entry.bound, entry.shadow, self.gap_closed(name)
            numbers = (
                [None] * 2
                if found is None
                else [
                    found.status if found.value is None else _shown(found.value),
                    found.guarantee + ", inaccurate" * (found.status == "inaccurate"),
                ]
            )
            geometry = [None] * 3 if P is None else [P.dimension, len(P.facets), _shown(P.volume())]
            rows.append(
                [
                    name,
                    entry.rows,
                    entry.variables,
                    *numbers,
                    None if share is None else _percent(share),
                    *geometry,
                ]
            )
        used = [k for k in range(len(columns)) if any(row[k] is not None for row in rows)]
        notes = [f"The optimum is {_shown(self.optimum)}."] if isinstance(self.optimum, Fraction) else []
        if isinstance(self.optimum, float):
            notes.append(f"The gap is measured to {_shown(self.optimum)}, the best value found, which is not exact.")
        if any(
            e.shadow is not None and 0 <= e.shadow.dimension < len(e.shadow.variables) for e in self.entries.values()
        ):
            notes.append(
                "A flat set's volume is taken in its affine hull, where a cell of the integer lattice has volume 1."
            )
        return Table(
            [columns[k] for k in used], [[row[k] for k in used] for row in rows], notes=notes + self._relations()
        )


def _name(item: Relaxation | Polyhedron | Bound | Model) -> str:
    if isinstance(item, Bound):
        return item.relaxation
    return (core_of(item) if isinstance(item, Polyhedron) else item).name or "polyhedron"


def _entry(
    model: Model, name: str, item: Relaxation | Polyhedron | Bound | Model, keep: tuple[str, ...] | None
) -> Entry:
    if isinstance(item, Bound):
        return Entry(bound=item) if item.size is None else Entry(*item.size, item)
    item = item.rlt(0) if isinstance(item, Model) else item
    aimed = bool(model.objective.terms)
    if isinstance(item, Relaxation):
        shadow = None if keep is None else item.project(keep)
        return Entry(len(item.rows), len(item.variables), item.bound() if aimed else None, shadow)
    found = None
    if model.objective.degree == 1:
        best = (item.minimize if model.sense == "minimize" else item.maximize)(model.objective)
        found = Bound(best.status, best.value, "exact", model.sense, name, best.point)
    return Entry(
        len(item.facets) + len(item.equations), len(item.variables), found, None if keep is None else item.project(keep)
    )


def compare(
    model: Model, relaxations: Rivals | None, keep: Variables | None, geometry: bool | None, optimum: Number | None
) -> Comparison:
    given = (0, 1) if relaxations is None else relaxations
    if not isinstance(given, Iterable):
        raise InputError(f"expected a list or a dict of relaxations, not {excerpt(given)}")
    names = model.variables if keep is None else as_names(keep, model.domains)
    shown = names if geometry or (geometry is None and (keep is not None or len(names) <= GEOMETRY)) else None
    entries: dict[str, Entry] = {}
    for key, item in given.items() if isinstance(given, Mapping) else ((None, item) for item in given):
        item = model.rlt(item) if isinstance(item, int) else item(model) if callable(item) else item
        if not isinstance(item, Relaxation | Polyhedron | Bound | Model):
            raise InputError(
                f"expected a level, a relaxation, a polyhedron, a bound or a linear model, not {excerpt(item)}"
            )
        name = _name(item) if key is None else str(key)
        name += f" ({len(entries) + 1})" * (name in entries)
        entries[name] = _entry(model, name, item, shown)
    if not entries:
        raise InputError("there is nothing to compare")
    if optimum is None and model.objective.terms:
        best = model.solve()
        if best.status.endswith("limit"):
            return Comparison(entries, None)
        is_exact = best.value == best.bound and not best.violation
        if is_exact or best.value is None:
            return Comparison(entries, best.value)
        return Comparison(entries, float(best.value) if fits_float(best.value) else None)
    return Comparison(entries, None if optimum is None else Fraction(rational(optimum)))
