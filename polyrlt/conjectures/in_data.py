"""Testing families for all data in the region of some formulas.

There the hull's vertices and rays are formulas too. A member keeps the verdict that it has at the sample wherever
its slack at each of them keeps its sign, and then the families also cover the same facets.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from polyrlt.algebra.numbers import Rational, simplest
from polyrlt.algebra.polynomial import Constraint
from polyrlt.algebra.ring import Ring
from polyrlt.base.progress import Task
from polyrlt.conjectures.families import InequalityFamily, members_at
from polyrlt.conjectures.report import Trial
from polyrlt.models.model import Model, formulation_of, model_like, with_data
from polyrlt.parametric.conditions import has_sign, summary
from polyrlt.parametric.elimination import Vector, dot
from polyrlt.parametric.formulas import Formulas, data_of, generators_of, vector_of
from polyrlt.parametric.region import Claim, Region, kept_sign

WALK = 400  # steps of the random search for data that break a claim
MOST_TRIALS = 8  # at other data


def _claims(region: Region, generators: list[Vector], inequality: Constraint, row: Vector) -> Iterator[Claim]:
    """What would keep the verdict of one member, and is not proved."""
    ring = region.ring
    slacks = list({str(slack): slack for slack in (dot(ring, row, g) for g in generators)}.values())
    claims = [kept_sign(ring, slack) for slack in slacks]
    failing = [c for c, s in zip(claims, slacks) if ring.sign(s) < 0 or (inequality.is_equation and ring.sign(s))]
    if not any(map(region.proves, failing)):
        yield from (claim for claim in failing or claims if not region.proves(claim))


def _suspects(region: Region, claims: Sequence[Claim], scattered: list[list[Rational]]) -> Iterator[list[Rational]]:
    """Data in the region at which some claim fails; first those where a slack turns negative."""
    ring = region.ring
    for element, _ in claims:
        found = region.point_with(Claim(-element, ">"))
        yield from [found] if found else [p for p in scattered if ring.value(element, p) < 0][:1]
    for element, sign in claims:
        found = region.point_with(Claim(element, "=" if sign == ">" else ">"))
        yield from (
            [found] if found else [p for p in scattered if not has_sign(ring.value(element, p).numerator, sign)][:1]
        )


def _open_claims(found: Formulas, region: Region, inequalities: list[Constraint]) -> list[Claim]:
    ring, space = region.ring, formulation_of(found.model).space
    generators, claims = generators_of(found, ring), dict[str, Claim]()
    with Task("testing members for all data", len(inequalities)) as task:
        for inequality in task.over(inequalities):
            if (row := vector_of(ring, inequality.slack, space)) is None:  # its products vanish at the sample
                space.row(inequality.slack)  # which refuses it
            claims |= {str(claim): claim for claim in _claims(region, generators, inequality, row or {})}
    return list(claims.values())


def trials_in_data(
    label: object,
    found: Formulas,
    families: list[InequalityFamily],
    with_rows: bool,
    trial: Callable[[object, Model], Trial],
) -> list[Trial]:
    """The trial at the sample, which says how far it carries; and one at other data if the findings differ there."""
    data = data_of(model := found.model)
    formulation, first = formulation_of(model), trial(label, model)
    ring, symbols = Ring(data.samples), data.symbols
    region = Region(ring, [Claim(ring.element(c.polynomial), c.sign) for c in found.conditions])
    members = [m.inequality for f in families for p in f.parameters(model) for m in members_at(f, model, p, symbols)]
    if with_rows:
        rows = [*data.constraints(formulation), *data.bound_rows(formulation)]
        members += [row for row in rows if vector_of(ring, row.slack, formulation.space) is not None]
    where = " with ".join(["data", *filter(None, ["; ".join(summary(found.conditions))])])
    if not (claims := _open_claims(found, region, members)):
        return [replace(first, in_data="proved", note=f"On instance {label}, this is proved for all {where}.")]

    def outcome(made: Trial) -> tuple[bool | None, list[str]]:
        return made.complete, [finding.verdict for finding in made.findings]

    scattered, tried = region.scattered(WALK), dict[tuple[Rational, ...], Trial]()
    for point in (*_suspects(region, claims, scattered), *scattered[-2:]):
        if (key := tuple(map(simplest, point))) not in tried and len(tried) < MOST_TRIALS:
            values = dict(zip(data.samples, key))
            other = with_data(
                model_like(model, data.instance(formulation, values)), replace(data.copy(), samples=values)
            )
            tried[key] = trial(f"{label} at {data.assignment(values)}", other)
    if differing := [other for other in tried.values() if outcome(other) != outcome(first)]:
        worst = max(differing, key=lambda other: outcome(other)[1].count("invalid"))
        note = (
            f"On instance {label}, the findings vary over the {where}; the sample is {data.assignment(data.samples)}."
        )
        return [replace(first, in_data="varies", note=note), worst]
    note = (
        f"On instance {label}, this is tested at the sample and {len(tried)} other choices of {where}, and not proved."
    )
    return [replace(first, in_data="tested", note=note)]
