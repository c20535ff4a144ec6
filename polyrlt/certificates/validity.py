"""Choosing a proof for a valid inequality. Each rests on the model as it was declared, and on nothing else."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from math import inf
from typing import NamedTuple

from polyrlt.algebra.polynomial import MAX_DEGREE, Polynomial
from polyrlt.base.errors import InputError, LimitError, PolyrltError
from polyrlt.base.progress import Task
from polyrlt.certificates.derivation import (
    Derivation,
    Fact,
    Lemma,
    Range,
    by_branching,
    from_products,
    premises,
    steps_of,
)
from polyrlt.certificates.splitting import by_cases
from polyrlt.models.formulation import Formulation, bound_rows
from polyrlt.models.switches import switched
from polyrlt.polyhedra.oracle import Shadow
from polyrlt.rlt.choices.from_arguments import rlt
from polyrlt.rlt.relaxation import Relaxation, products_of


class Effort(NamedTuple):
    products: int  # larger levels are not searched
    programs: int  # linear programs in a search for cases


FULL = Effort(products=20_000, programs=10_000)
LEVEL_COLUMNS = 1_200
DISJUNCTIVE_LEVELS = 4  # on continuous disjunctions the levels may only tend to the hull


def has_general_integers(formulation: Formulation) -> bool:
    """Whether some discrete variable is not binary."""
    return not all(formulation.domains[name].is_binary for name in formulation.discrete)


def derived_bounds(formulation: Formulation, needed: set[Fact]) -> list[Lemma]:
    """Proofs of those of the needed bounds and ranges that were derived, not declared."""
    declared, lemmas = formulation.as_declared(), list[Lemma]()
    given = {row.constraint for row in (*declared.rows, *declared.bounds())}
    for name in formulation.declared or ():
        domain = formulation.domains[name]
        ranged = name in needed and domain.integer and domain.count <= MAX_DEGREE
        for row in bound_rows(name, domain):
            if row.constraint not in given and (ranged or row.constraint in needed):
                if (proof := by_cases(declared, row.slack, FULL.programs)) is None:
                    raise PolyrltError(f"the derived bound {row.constraint} does not follow from the linear rows")
                lemmas += steps_of(proof)
        lemmas += [Range(name, domain)] * ranged
    return lemmas


def with_derived_bounds(formulation: Formulation, proof: Derivation) -> Derivation:
    """A proof on a tightened formulation, made one on the declared model."""
    return replace(proof, lemmas=[*derived_bounds(formulation, premises(proof)), *proof.lemmas])


def _has_continuous_cases(formulation: Formulation) -> bool:
    return formulation.continuous_degree(row.slack for row in formulation.rows) > 1 and bool(switched(formulation))


def _affordable_levels(formulation: Formulation, products: int) -> Iterator[Relaxation]:
    domains = formulation.with_finite_integers.domains
    levels = range(DISJUNCTIVE_LEVELS) if _has_continuous_cases(formulation) else count()
    for level in range(1) if any(MAX_DEGREE < domain.count < inf for domain in domains.values()) else levels:
        try:
            relaxation = rlt(formulation, level, sparse=False, max_rows=products)
            if relaxation.level != level or (
                level and products_of(relaxation).working.lifting.space.width - 1 > LEVEL_COLUMNS
            ):
                return
        except LimitError:
            return
        yield relaxation


def _levels_until_implied(formulation: Formulation, slack: Polynomial, products: int) -> list[Relaxation]:
    """Those from 0 to the first that implies the inequality; none if they grow too large before that."""
    levels, space = [], formulation.space
    with Task("searching the levels") as task:
        for relaxation in task.over(_affordable_levels(formulation, products)):
            levels.append(relaxation)
            if (
                Shadow(products_of(relaxation).working.lifting.system, range(space.width)).below(space.row(slack))
                is None
            ):
                return levels
    return []


def _from_levels(levels: list[Relaxation], slack: Polynomial) -> Derivation | None:
    top = levels[-1]
    try:
        if top.level and len(top.variables) > LEVEL_COLUMNS:
            return None
    except LimitError:
        return None
    found = from_products(
        (p for relaxation in levels for p in products_of(relaxation).lifting.products),
        products_of(top).identities,
        slack,
    )
    return found and with_derived_bounds(products_of(top).formulation, found)


def _proof(formulation: Formulation, slack: Polynomial, effort: Effort, insist: bool) -> Derivation | None:
    """Cases come first where there are general integers, whose factors in a level have high degrees."""
    levels = _levels_until_implied(formulation, slack, effort.products) if effort.products else []
    found, bounded = None, formulation.with_finite_integers
    if has_general_integers(formulation) and slack.degree <= 1 and (len(levels) != 1 or not formulation.is_linear):
        try:
            found = by_cases(formulation.as_declared(), slack, effort.programs)
        except LimitError:
            if insist and not levels and any(bounded.domains[name].count > MAX_DEGREE for name in bounded.discrete):
                raise
    if found is None and levels:
        found = _from_levels(levels, slack)
    if found is None and insist:
        try:
            found = with_derived_bounds(bounded, by_branching(bounded, slack))
        except InputError as error:
            if not _has_continuous_cases(formulation):
                raise
            raise InputError(
                f"{error}: a certificate has no cases for SOS sets or semi-continuous variables. Certify it on "
                "the equivalent 0-1 model (model.linearize(), or `polyrlt linearize`)"
            ) from None
    return found and replace(found, level=levels[-1].level if levels else None)


def short_proof(formulation: Formulation, slack: Polynomial, effort: Effort) -> Derivation | None:
    """By cases or at the lowest level; None if both take more than the effort."""
    return _proof(formulation, slack, effort, insist=False)


def derive(formulation: Formulation, slack: Polynomial, effort: Effort = FULL) -> Derivation:
    """A short proof if there is one, and otherwise one by branching."""
    found = _proof(formulation, slack, effort, insist=True)
    assert found is not None
    return found


def any_proof(formulation: Formulation, slack: Polynomial) -> Derivation:
    """For a lemma, whose level is of no interest and which need not be linear."""
    return derive(formulation, slack, FULL._replace(products=0))
