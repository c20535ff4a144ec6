"""The facets of a family that is proved valid: from its statements to the criteria, and to its own members."""

from __future__ import annotations

import random
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice, product
from typing import TYPE_CHECKING

from polyrlt.algebra.polynomial import Polynomial, Variable
from polyrlt.conjectures.faces.conditions import Condition, Numbers, Region, atom, within
from polyrlt.conjectures.faces.criterion import Criterion, FacetCriteria, FiniteCheck, Stage, completed
from polyrlt.conjectures.faces.evidence import Evidence, Setting
from polyrlt.conjectures.faces.search import argue, proved_facet
from polyrlt.conjectures.faces.settings import by_residues, linear, rooted, side_of, summands, whole_setting, with_rows
from polyrlt.conjectures.faces.shortening import Shortener
from polyrlt.conjectures.faces.slices import Sample, Slices
from polyrlt.conjectures.faces.solver import Claim, Solver, Unknown
from polyrlt.conjectures.families import InequalityFamily
from polyrlt.conjectures.premises import Reading, Way
from polyrlt.conjectures.problem import CutProblem, Problem
from polyrlt.conjectures.reading.blocks import size_of
from polyrlt.conjectures.reading.bytecode import NotSymbolic
from polyrlt.conjectures.samples import instance
from polyrlt.conjectures.statement import Statement, shape_of
from polyrlt.conjectures.steps import Step
from polyrlt.engines.slices import dimension

if TYPE_CHECKING:
    from polyrlt.problems.graphs import GraphModel

TYPICAL = 7  # the main condition is sought for n from here on, and then tried on smaller n
DRAWS, MOST_CHECKED, MOST_CASES = 2500, 8, 3000


def _proved(solver: Solver, evidence: Sequence[Evidence], answer: bool) -> Claim:
    """Where the evidence gives this answer."""
    return solver.some(
        solver.region(e.setting.domain)
        & (
            proved_facet(solver, e.setting.types, e.witnesses)
            if answer
            else solver.union(o.region for o in e.obstructions)
        )
        for e in evidence
    )


def _free(statement: Statement, setting: Setting) -> list[str]:
    return [name for name in setting.symbols if name not in {quotient.symbol.name for quotient in statement.quotients}]


def _examples(statement: Statement, setting: Setting) -> list[Numbers]:
    """Small members, with many blocks of no node or one."""
    draw, names = random.Random(0), _free(statement, setting)
    sizes, numbers = [0, 0, 1, 1, 2, 2, 3, 4, 5, 7, 9], [*range(-10, 11), *range(-3, 4), *range(-2, 3)]
    drawn = {tuple(draw.choice(sizes if name[0] == "|" else numbers) for name in names): 0 for _ in range(DRAWS)}
    return [at for values in drawn if within(setting.domain, at := completed(statement, dict(zip(names, values))))]


def _stages(criterion: Criterion, whole: Setting, least: int, answer: bool) -> tuple[Stage, ...]:
    """A short form of where the answer is proved: one for large n, and one for the n on which that fails."""
    statement, evidence = criterion.statement, criterion.evidence
    n, parameters = Variable(statement.n), statement.integers + statement.sizes
    solver = Solver([*whole.symbols, n.name], whole.domain + linear([n - statement.size, statement.size - n]))
    rounded = [q for q in statement.quotients if q.numerator.degree == 1]
    price = dict.fromkeys(_free(statement, whole), 1.0) | {n.name: 1.1} | {q.symbol.name: 2.0 for q in rounded}
    price |= {f"|{statement.rest}|": 2.4} if not statement.parts else {}
    hints = [atom(((m[0], int(c)) for m, c in q.numerator.terms.items() if m), 0, q.divisor) for q in rounded]
    for e in evidence:
        regions = [e.setting.domain, *(w.region for w in e.witnesses), *(o.region for o in e.obstructions)]
        hints += [part for region in regions for part in region]
    shortener, claim = Shortener(solver, price, hints), _proved(solver, evidence, answer)
    examples = _examples(statement, whole)

    def holds(at: Numbers) -> bool:
        return any(e.is_facet(at) is answer for e in evidence)

    def shortened(*span: Polynomial) -> tuple[Region, ...]:
        with solver.assuming(solver.region(region := linear(span))):
            if (found := shortener.shorten(claim, holds, [at for at in examples if within(region, at)])) is None:
                raise Unknown
            return found

    def stage(first: int, last: int | None, regions: tuple[Region, ...]) -> Stage:
        return Stage(first, last, Condition(regions, parameters))

    try:
        main, start = shortened(n - TYPICAL), TYPICAL
        differs = claim != solver.union(main)
        while start > least and not solver.possible(differs, solver.region(linear([n - start + 1]))):
            start -= 1
        if start <= least:
            return (stage(least, None, main),)
        small = shortened(start - 1 - n)
    except Unknown:
        return ()
    with suppress(Unknown):
        if shortener.length(joint := shortened()) <= shortener.length(main) + shortener.length(small) / 2:
            return (stage(least, None, joint),)
    return stage(start, None, main), stage(least, start - 1, small)


def _is_facet(slices: Slices, at: Numbers) -> bool:
    """By the dimension formula."""
    sample, setting = Sample(slices, at), slices.setting
    sizes, feasible = [int(size.at(at)) for size in setting.sizes], sample.homes(slices.feasible)
    tight = [k for k in feasible if not slices.ring.value(slices.slack, sample.point(k))]
    return dimension(sizes, setting.types, feasible) - 1 == dimension(sizes, setting.types, tight) >= 0


def _checked(criterion: Criterion, whole: Setting) -> FiniteCheck | None:
    """The open cases, up to the largest size at which they are few enough."""
    statement, names = criterion.statement, _free(criterion.statement, whole)
    for size in range(MOST_CHECKED, 0, -1):
        grid = product(*(range(0 if name[0] == "|" else -size, size + 1) for name in names))
        if len(values := list(islice(grid, 10 * MOST_CASES))) == 10 * MOST_CASES:
            continue
        members = (completed(statement, dict(zip(names, some))) for some in values)
        valid = [at for at in members if at[statement.n] <= size and all(f.holds_at(at) for f in statement.assumptions)]
        cases = [
            (slices, at)
            for e in criterion.evidence
            for slices in [Slices(e.setting)]
            for at in valid
            if within(e.setting.domain, at) and e.is_facet(at) is None
        ]
        if len(cases) <= MOST_CASES:
            return FiniteCheck(size, len(cases), sum(_is_facet(*case) for case in cases))
    return None


def _criterion(problem: Problem, statement: Statement, index: int, steps: Sequence[Step]) -> Criterion:
    whole = whole_setting(problem, statement, index)
    terms = partial(summands, [step for step in steps if step.side == side_of(statement, index)])
    settings = list(by_residues(whole, statement))
    if isinstance(problem, CutProblem):
        settings = [setting for unrooted in settings for setting in rooted(unrooted)]
    found = Criterion(statement, index, tuple(argue(setting, terms) for setting in settings))
    found = replace(found, facet_if=_stages(found, whole, problem.least, True))
    if found.is_complete:
        return found
    return replace(found, no_facet_if=_stages(found, whole, problem.least, False), check=_checked(found, whole))


def _always(criterion: Criterion, way: Way) -> bool:
    """Whether all members on one way through the ranges are proved to be facets."""
    statement, symbols = criterion.statement, criterion.evidence[0].setting.symbols
    renamed = {name: Variable(f"={name}") for p in (*way.facts, *way.images.values()) for name in p.variables}
    links = [image.substitute(renamed) - Variable(name) for name, image in way.images.items() if name in symbols]
    facts = [*(fact.substitute(renamed) for fact in way.facts), *links, *(-link for link in links)]
    premises = [bound for q in statement.quotients for bound in q.bounds]
    premises += [side for fact in statement.assumptions for side in fact.sides]
    facts += [premise.substitute({statement.n: statement.size}) for premise in premises]
    solver = Solver([*symbols, *(unknown.name for unknown in renamed.values())], linear(facts))
    try:
        return not solver.possible(~_proved(solver, criterion.evidence, True))
    except Unknown:
        return False


def _exceptions(
    family: InequalityFamily, problem: Problem, criteria: Sequence[Criterion], models: Iterable[GraphModel]
) -> Iterator[str]:
    """Members on these models that are no facets."""
    for model in models:
        for parameters, criterion in product(islice(family.parameters(model), MOST_CASES), criteria):
            statement = criterion.statement
            if statement.shape == shape_of(parameters) and (found := instance(statement, problem, model, parameters)):
                sizes = {size_of(name).name: len(nodes) for name, nodes in found[0].items()}
                if criterion.at(completed(statement, found[1] | sizes)) is False:
                    parts = {f"|{name}|": len(getattr(model, name)) for name in problem.parts} or {statement.n: model.n}
                    given = parts | {name: found[1][name] for name in statement.sizes} | parameters
                    which = f"inequality {criterion.index} of " * (len(statement.inequalities) > 1)
                    yield f"{which}the member with {', '.join(f'{name} = {value}' for name, value in given.items())}"


def decide(
    family: InequalityFamily,
    problem: Problem,
    statements: Sequence[Statement],
    steps: Sequence[Step],
    reading: Reading,
    models: Iterable[GraphModel],
) -> FacetCriteria:
    """The `steps` prove the family's statements. The `models` are searched for a member that is no facet."""
    try:
        criteria = tuple(
            _criterion(problem, with_rows(problem, statement), index, [step for step in steps if step.statement == k])
            for k, statement in enumerate(statements)
            for index in range(len(statement.inequalities))
        )
    except NotSymbolic as reason:
        return FacetCriteria(reason=str(reason))
    if all(_always(criterion, way) for criterion in criteria for way in reading.ways(criterion.statement)):
        return FacetCriteria(criteria, all_members=True)
    exception = next(_exceptions(family, problem, criteria, models), "")
    return FacetCriteria(criteria, all_members=False if exception else None, exception=exception)
