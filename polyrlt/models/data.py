"""A model as it is written in its data symbols. Its formulation is this, at the sample."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import repeat
from typing import cast

import numpy as np

from polyrlt.algebra.formula import Formula, factored
from polyrlt.algebra.indexed import IndexedVariables, indexed_name
from polyrlt.algebra.notation import counted, latex_name, latex_number, shortened
from polyrlt.algebra.numbers import Number, Rational, is_sympy, rational
from polyrlt.algebra.parse import TURNED, as_names, as_polynomial
from polyrlt.algebra.polynomial import ByVariable, Constraint, Datum, Expression, Polynomial, Variable, at_data
from polyrlt.base.errors import InputError, excerpt, unknown
from polyrlt.base.pace import paced
from polyrlt.models.domain import Domain, Ends
from polyrlt.models.formulation import Formulation, Row, bound_rows

Samples = Iterable[Number] | Iterable[Iterable[Number]] | Mapping[Hashable, Number]  # of indexed data
DataValues = ByVariable[Number | Samples]  # by name: {"b": 9, "d": [3, 1, 4]} or {"d2": 1}
Bounds = tuple[Polynomial | None, Polynomial | None]  # None for an end without data


def is_several(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str) and getattr(value, "ndim", 1) > 0


def by_index(given: object) -> dict[Hashable, Rational]:
    """The numbers of a dict by its keys, or those of nested lists by their places from 1.

    >>> by_index([[5, 6], [7]])
    {(1, 1): 5, (1, 2): 6, (2, 1): 7}
    """
    if isinstance(given, set | frozenset) or not isinstance(given, Iterable):
        raise InputError(f"expected a list or a dict of numbers, not {excerpt(given)}")
    entries = np.asarray(given) if isinstance(given, np.matrix) else given
    found: dict[Hashable, Rational] = {}
    for index, entry in paced(entries.items() if isinstance(entries, Mapping) else enumerate(entries, 1)):
        if is_several(entry):
            found |= {(index, *(k if isinstance(k, tuple) else (k,))): v for k, v in by_index(entry).items()}
        else:
            found[index] = rational(entry)
    return found


@dataclass
class Parametric:
    """The samples, and those rows (by position), bounds and objective of a model that hold data."""

    samples: dict[str, Rational] = field(default_factory=dict)
    groups: dict[str, list[str]] = field(default_factory=dict)  # the names of indexed data, by their stem
    rows: dict[int, Constraint] = field(default_factory=dict)
    bounds: dict[str, Bounds] = field(default_factory=dict)
    objective: Polynomial | None = None

    def copy(self) -> Parametric:
        return Parametric(dict(self.samples), dict(self.groups), dict(self.rows), dict(self.bounds), self.objective)

    def declare(self, name: str, given: object, owner: int, taken: Iterable[str]) -> Variable | IndexedVariables:
        Variable(name)  # which checks the name
        values = by_index(given) if is_several(given) else None
        samples = {name: rational(given)} if values is None else {indexed_name(name, k): v for k, v in values.items()}
        if values is not None:
            as_names([indexed_name(name, k) for k in values])
        for clash in {name, *samples} & {*taken, *self.samples, *self.groups}:
            raise InputError(f"the model already has a variable or a datum {clash}")
        self.samples |= samples
        if values is None:
            return Variable(Datum(name, samples[name]), owner)
        self.groups[name] = list(samples)
        return IndexedVariables(name, values, owner, samples)

    @property
    def symbols(self) -> dict[str, Variable]:
        return {name: Variable(Datum(name, value)) for name, value in self.samples.items()}

    def note(self, position: int, row: Constraint) -> Constraint:
        """Keep a row if it holds data, and give it at the sample."""
        if at_data(row.body) is row.body:
            return row
        if all(isinstance(name, Datum) for name in next(iter(row.body.terms))):  # Python reads p <= b as b >= p
            row = Constraint(-row.body, TURNED[row.sense])
        self.rows[position] = row
        return Constraint(at_data(row.body), row.sense)

    def ends(self, given: Ends, reader: Formulation) -> tuple[Ends, Iterable[Polynomial | None]]:
        """Lower or upper bounds at the sample; and for each variable the bound as written, if it holds data."""
        several = isinstance(given, Iterable) and is_several(given)
        entries, symbols = (
            list(cast("Iterable[Expression]", given)) if several else [cast(Expression, given)],
            self.symbols,
        )
        written = [_written_end(entry, symbols, reader) for entry in entries]
        numbers = [entry if end is None else at_data(end).constant for entry, end in zip(entries, written)]
        kept = [end if end is not None and end.degree else None for end in written]
        return (numbers, kept) if several else (numbers[0], repeat(kept[0]))

    def values(self, given: DataValues) -> dict[str, Rational]:
        """All the data: those that are given, and the others at their samples."""
        if not isinstance(given, Mapping):
            raise InputError(f"expected a dict of data by name, such as {{'b': 9}}, not {excerpt(given)}")
        pairs: list[tuple[str, Rational]] = []
        for key, value in given.items():
            name = key if isinstance(key, str) else as_names([key])[0]
            if name not in self.groups:
                pairs.append((name, rational(value)))
            elif isinstance(value, Mapping):
                pairs += [(indexed_name(name, index), number) for index, number in by_index(value).items()]
            elif len(numbers := by_index(value)) == len(self.groups[name]):
                names = [indexed_name(name, index) for index in numbers]
                is_table = any(isinstance(index, tuple) for index in numbers)
                pairs += zip(names if is_table else self.groups[name], numbers.values())
            else:
                raise InputError(
                    f"{name} has {counted(len(self.groups[name]), 'entry', 'entries')}, not {len(numbers)}"
                )
        found: dict[str, Rational] = {}
        for name, number in pairs:
            if name not in self.samples:
                raise unknown("datum", name, [*self.groups, *self.samples])
            if found.setdefault(name, number) != number:
                raise InputError(f"{name} is given two values")
        return self.samples | found

    def constraints(self, formulation: Formulation) -> list[Constraint]:
        """The rows as they were written."""
        rows = (self.rows.get(k, row.constraint) for k, row in enumerate(formulation.rows))
        return [Formula(row.body, row.sense) for row in rows]

    def bound_rows(self, formulation: Formulation) -> list[Constraint]:
        """All the bounds, as they were written."""
        rows = [row.constraint for name, d in self.plain_domains(formulation).items() for row in bound_rows(name, d)]
        for name, (lower, upper) in self.bounds.items():
            rows += [] if lower is None else [Variable(name) >= lower]
            rows += [] if upper is None else [Variable(name) <= upper]
        return rows

    def plain_domains(self, formulation: Formulation) -> dict[str, Domain]:
        """Without the bounds that hold data."""
        domains = dict(formulation.domains)
        for name, ends in self.bounds.items():
            lower, upper = (v if e is None else None for v, e in zip((domains[name].lower, domains[name].upper), ends))
            domains[name] = replace(domains[name], lower=lower, upper=upper)
        return domains

    def instance(self, formulation: Formulation, values: Mapping[str, Rational]) -> Formulation:
        """The model with other data."""
        domains = self.plain_domains(formulation)
        for name, ends in self.bounds.items():
            domains[name] = domains[name].within(*(None if e is None else at_data(e, values).constant for e in ends))
        written = zip(formulation.rows, self.constraints(formulation))
        rows = tuple(Row(row.name, Constraint(at_data(c.body, values), c.sense)) for row, c in written)
        objective = formulation.objective if self.objective is None else at_data(self.objective, values)
        return replace(formulation, domains=domains, rows=rows, objective=objective, samples=values)

    def assignment(self, values: Mapping[str, Rational], latex: bool = False) -> str:
        """Such as "d = (3, 1, 4), b = 9"."""
        stems = {member: stem for stem, members in self.groups.items() for member in members}
        number, parts = latex_number if latex else str, []
        for stem in dict.fromkeys(stems.get(name, name) for name in values):
            entries = [values[name] for name in self.groups.get(stem, [stem])]
            text = ", ".join(shortened(entries, number, r"\dots" if latex else "...", 12))
            parts.append(f"{latex_name(stem) if latex else stem} = " + (f"({text})" if stem in self.groups else text))
        return (r",\; " if latex else ", ").join(parts)


def declaration(domain: Domain, ends: Bounds | None, latex: bool) -> str:
    """How a variable's range is shown."""
    if ends is None:
        return domain.latex() if latex else str(domain)
    lower, upper = (
        factored(Polynomial.of(number) if end is None else end, latex) if number is not None else None
        for number, end in zip((domain.lower, domain.upper), ends)
    )
    if latex:
        left, right = r"(-\infty" if lower is None else f"[{lower}", r"\infty)" if upper is None else f"{upper}]"
        return rf"\in {left}, {right}" + r" \cap \mathbb{Z}" * domain.integer
    text = f">= {lower}" if upper is None else f"<= {upper}" if lower is None else f"in [{lower}, {upper}]"
    return "integer " * domain.integer + text


def _written_end(given: object, symbols: Mapping[str, Polynomial], reader: Formulation) -> Polynomial | None:
    """None for a plain number, or no bound."""
    if isinstance(given, Polynomial):
        reader.own(given)
    elif not isinstance(given, str) and not (is_sympy(given) and given.free_symbols):
        return None
    end = as_polynomial(given, reader.domains, symbols)
    for name in (name for name in end.variables if not isinstance(name, Datum)):
        raise InputError(f"a bound is made of numbers and data, and {name} is a variable; add a row instead")
    return end
