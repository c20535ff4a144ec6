"""A family on small models: the search for a counterexample, and a check that it was read as it runs."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import islice, product
from math import prod
from typing import TYPE_CHECKING, Any, cast

from polyrlt.algebra.numbers import is_number
from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.conjectures.families import InequalityFamily, members_at
from polyrlt.conjectures.reading.blocks import Quotient, Setting, blocks_in, carried, is_sum, size_of
from polyrlt.conjectures.statement import Statement, shape_of

if TYPE_CHECKING:
    from polyrlt.problems.described import ItemModel
    from polyrlt.problems.graphs import GraphModel

MOST_NODES, MOST_SIZE = 6, 9  # of a sample; no proof rests on samples
MOST_SAMPLES, MOST_CHOICES = 160, 4000
Blocks = Mapping[str, Sequence[Hashable]]


def sample_sizes(setting: Setting) -> list[tuple[int, ...]]:
    """The smallest first."""
    found: list[tuple[int, ...]] = [()]
    most = max(MOST_NODES, setting.least)
    for _ in setting.parts or ["n"]:
        found = [(*some, k) for some in found for k in range(most + 1 - sum(some))]
    further = islice(product(range(MOST_SIZE + 1), repeat=len(setting.sizes)), 1000)
    sizes = [(*some, *more) for more in further for some in found if sum(some) >= setting.least]
    return sorted(sizes, key=lambda some: (sum(some), some))[:MOST_SAMPLES]


def on_model(
    rows: Sequence[Constraint],
    model: GraphModel,
    blocks: Blocks,
    numbers: Mapping[str, int],
    quotients: Iterable[Quotient],
) -> list[Constraint]:
    """The rows, with the model's variables and with numbers in the place of the symbols."""
    images, _ = carried(quotients, {**numbers, **{size_of(name).name: len(nodes) for name, nodes in blocks.items()}})
    for name in {name for row in rows for name in row.variables if is_sum(name)}:
        names = blocks_in(name)
        sets = [blocks[block] for block in names]
        if len(sets) == 2:
            images[name] = model.within(sets[0]) if names[0] == names[1] else model.between(*sets)
        else:
            items = cast("ItemModel", model)
            images[name] = items.total(sets[0]) if len(sets) == 1 else items.products(*sets)
    return [row.substitute(images) for row in rows]


def instance(
    statement: Statement, setting: Setting, model: GraphModel, parameters: Mapping[str, Any]
) -> tuple[Blocks, dict[str, int]] | None:
    """The blocks and the numbers of a member, unless it is not of the statement's kind."""
    numbers = {name: parameters[name] for name in statement.singles + statement.integers}
    if not all(is_number(value) and value % 1 == 0 for value in numbers.values()):
        return None
    sets: dict[str | None, Sequence[Hashable]] = {name: list(parameters[name]) for name in statement.sets}
    sets |= {name: [numbers[name]] for name in statement.singles}
    sets[None] = model.complement(*sets.values())
    parts = [getattr(model, name) for name in setting.parts] or [model.nodes]
    blocks = {b.name: [node for node in sets[b.parameter] if node in parts[b.part]] for b in statement.blocks}
    if not sum(map(len, sets.values())) == sum(map(len, blocks.values())) == model.n:
        return None
    sizes = {symbol: getattr(model, name) for symbol, name in zip(statement.sizes, setting.sizes)}
    return blocks, numbers | sizes | {statement.n: model.n}


def _failures(slack: Polynomial, points: Sequence[Mapping[str, int]]) -> Iterator[int]:
    terms = slack.terms.items()
    return (k for k, point in enumerate(points) if sum(c * prod(map(point.__getitem__, m)) for m, c in terms) < 0)


def _meaning(row: Constraint) -> Constraint | bool:
    return row if row.variables else row.holds_at({})


def violation(
    family: InequalityFamily, setting: Setting, model: GraphModel, statements: Sequence[Statement], doubts: list[str]
) -> str | None:
    """A member that fails at a point of the model. Members that differ from their statement add to the `doubts`."""
    values: list[dict[str, int]] | None = None
    seen = set()
    for parameters in islice(family.parameters(model), MOST_CHOICES):
        if not (alike := [statement for statement in statements if statement.shape == shape_of(parameters)]):
            doubts.append(f"its member with {parameters} is of another kind than the rest")
            continue
        fitting = [(s, *found) for s in alike if (found := instance(s, setting, model, parameters))]
        if not fitting:
            doubts.append(f"with {parameters}, its sets overlap or a parameter is no integer")
            continue
        first, blocks, numbers = fitting[0]
        orbit = (first.shape, first.homes, *map(len, blocks.values()), *(numbers[name] for name in first.integers))
        if orbit in seen and model.n > 3:
            continue
        seen.add(orbit)
        members = members_at(family, model, parameters)
        if values is None:
            points = model.points()
            values = [dict(zip(model.variables, map(int, point))) for point in points]
        for member in members:
            for k in (k for side in member.inequality.sides for k in _failures(side, values)):
                sizes = [f"|{name}| = {len(getattr(model, name))}" for name in setting.parts] or [f"n = {model.n}"]
                sizes += [f"{name} = {getattr(model, name)}" for name in setting.sizes]
                return f"for {', '.join(sizes)}, {member} fails at {points[k].assignment()}"
        meant = [
            on_model(s.inequalities, model, blocks, numbers, s.quotients)
            for s, blocks, numbers in fitting
            if all(fact.holds_at({}) for fact in on_model(s.assumptions, model, blocks, numbers, s.quotients))
        ]
        if not meant:
            doubts.append(f"the assumption fails for its member with {parameters}")
        elif list(map(_meaning, meant[0])) != [_meaning(member.inequality) for member in members]:
            doubts.append("it acts differently on symbols and on numbers")
    return None
