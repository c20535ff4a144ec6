"""From the arguments of `Model.rlt` to a relaxation."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial
from math import inf
from typing import Any, Literal, TypedDict, TypeGuard, get_args

from polyrlt.algebra.notation import name_list
from polyrlt.algebra.parse import Inequalities, Variables, as_names
from polyrlt.algebra.polynomial import MAX_DEGREE, Constraint, Polynomial, Variable
from polyrlt.base.errors import InputError, LimitError, unknown, whole_number
from polyrlt.base.options import settings
from polyrlt.models.formulation import Formulation, Row, bound_rows
from polyrlt.models.fractional_powers import approximated
from polyrlt.models.model import Model, formulation_of
from polyrlt.rlt.choices import special_structure
from polyrlt.rlt.choices.conditional_logic import Conditions, Logic, strengthened_blocks
from polyrlt.rlt.choices.degrees import degree_blocks
from polyrlt.rlt.choices.indicators import in_indicators
from polyrlt.rlt.choices.levels import Level, factor_variables, safe_packings
from polyrlt.rlt.choices.partial import ValidRows
from polyrlt.rlt.factors import ONE, Crossed, FactorSet
from polyrlt.rlt.hierarchy import Hierarchy
from polyrlt.rlt.identities import Identities, Packing
from polyrlt.rlt.products import Block
from polyrlt.rlt.relaxation import Relaxation

FactorChoice = Literal["bounds", "all", "structure"]
CHOICES = get_args(FactorChoice)


class RltOptions(TypedDict, total=False):
    """The keywords of `Model.rlt`, for the methods that pass them on."""

    degree: int | None
    factors: FactorChoice | Inequalities
    over: Variables | None
    sparse: bool | None
    logic: Logic
    max_rows: int | None


def _is_constraints(given: object) -> TypeGuard[Inequalities]:
    if isinstance(given, str):
        return bool(set(given) & set("<>=≤≥"))
    return isinstance(given, Constraint) or (isinstance(given, Iterable) and any(map(_is_constraints, given)))


def _own_set(formulation: Formulation, given: Inequalities) -> tuple[list[Row], list[str]]:
    """The user's S, checked, and its variables."""
    S, domains = formulation.read_constraints(given), formulation.domains
    used = {name for constraint in S for name in constraint.variables}
    for name in (name for name in used if not domains[name].is_binary):
        raise InputError(f"S may hold binary variables only, and {name} is {domains[name]}")
    names = [name for name in domains if name in used]
    special_structure.check_condition(S, names)
    return list(map(ValidRows(formulation).row, S)), names


def _structured(
    formulation: Formulation, level: int, factors: FactorChoice | Inequalities, over: Variables | None, limit: int
) -> special_structure.StructuredLevel:
    domains = formulation.domains
    names = [name for name in domains if domains[name].is_binary] if over is None else list(as_names(over, domains))
    if isinstance(factors, str) and factors == "structure":
        rows = tuple(row for row in formulation.rows if set(row.slack.variables) <= set(names))
        own = {row.constraint: row for row in (*formulation.bounds(), *rows)}
        found = special_structure.detected(Formulation({name: domains[name] for name in names}, rows))
        S = [own.get(constraint) or Row("implied", constraint) for constraint in found]
        return special_structure.StructuredLevel(
            formulation, level, [v for v in names if domains[v].is_binary], S, limit
        )
    S, used = _own_set(formulation, factors)
    for name in set(used) - set(names):
        raise InputError(f"S holds {name}, which is not among the variables `over`")
    if not all(domains[name].is_binary for name in names):
        raise InputError("special-structure RLT takes its factors from binary variables only")
    S += [row for name in names if name not in used for row in bound_rows(name, domains[name])]
    return special_structure.StructuredLevel(formulation, level, names, S, limit)


def _plain(
    formulation: Formulation, level: int, with_rows: bool, over: Variables | None, sparse: bool | None
) -> tuple[Level, Identities]:
    names = factor_variables(formulation, with_rows) if over is None else as_names(over, formulation.domains)
    linear = [row for row in formulation.rows if with_rows and row.slack.degree == 1 and not row.is_equation]
    scheme = Level(formulation, level, names, [row for row in linear if set(row.slack.variables) <= set(names)])
    rows = [row for row in formulation.rows if sparse or (sparse is None and (row.is_equation or with_rows))]
    return scheme, Identities(formulation.domains, safe_packings(scheme, rows), scheme.level)


def _has_many_values(scheme: Level) -> bool:
    domains = scheme.formulation.domains
    is_plain = scheme.level and not scheme.unlimited and all(len(rest) <= 1 for rest in scheme.orders())
    return bool(is_plain) and any(domains[name].count > 3 for name in scheme.finite)


def _in_indicators(scheme: Level, name: str, known: dict[str, Any]) -> Relaxation:
    formulation, blocks, identities = in_indicators(scheme)
    return Relaxation(formulation, blocks, name, identities=identities, **known)


def rlt(
    formulation: Formulation,
    level: int,
    factors: FactorChoice | Inequalities = "bounds",
    over: Variables | None = None,
    sparse: bool | None = None,
    max_rows: int | None = None,
    logic: Logic = False,
) -> Relaxation:
    rounded = formulation.has_roots
    formulation, level = approximated(formulation), whole_number(level, "the level")
    if level or not formulation.is_linear or formulation.objective.degree > 1:  # the LP relaxation stays as given
        formulation = formulation.with_finite_integers
    choice = factors if isinstance(factors, str) and not _is_constraints(factors) else "structure"
    if choice not in CHOICES:
        raise unknown("choice of factors", factors, CHOICES)
    scheme: Level
    if choice == "structure":
        scheme = _structured(formulation, level, factors, over, max_rows or settings.max_rows)
        identities = scheme.identities
    else:
        scheme, identities = _plain(formulation, level, choice == "all", over, sparse)
    name = f"{'SS' * (choice == 'structure')}RLT level {scheme.level}"
    name += ("" if over is None else f" over {name_list(scheme.over)}") + " with all factors" * (choice == "all")
    top = scheme.over if scheme.level == scheme.top else None
    known: dict[str, Any] = {"identities": identities, "level": scheme.level, "max_rows": max_rows, "rounded": rounded}
    if logic is False and choice == "bounds" and _has_many_values(scheme):
        del known["identities"]
        stand_in = partial(_in_indicators, scheme, name, known)
        return Relaxation(formulation, scheme.blocks, name, convexified=top, stand_in=stand_in, **known)
    blocks = scheme.blocks(identities.packings)
    if logic is False:
        return Relaxation(formulation, blocks, name, convexified=top, **known)
    Relaxation(formulation, blocks, name, **known)  # refuses a large one before the reasoning starts
    blocks += list(strengthened_blocks(Conditions(formulation, logic), blocks, identities))
    return Relaxation(formulation, blocks, name + " with conditional logic", **known)


def of_degree(
    formulation: Formulation, degree: int, factors: FactorChoice | Inequalities, max_rows: int | None
) -> Relaxation:
    if not isinstance(factors, str) or factors not in CHOICES[:2]:
        raise unknown("choice of factors for a degree", factors, CHOICES[:2])
    polynomial = approximated(formulation).with_finite_integers
    if whole_number(degree, "the degree", least=1) > MAX_DEGREE:
        raise LimitError(f"the degree {degree} is beyond the limit of {MAX_DEGREE}")
    blocks = degree_blocks(polynomial, degree, factors == "all")
    name = f"RLT degree {degree}" + " with all factors" * (factors == "all")
    return Relaxation(polynomial, blocks, name, max_rows=max_rows, rounded=formulation.has_roots)


def by_blocks(formulation: Formulation, blocks: Sequence[Variables | Inequalities]) -> Relaxation:
    """All rows times the top-level factors of each block in turn (section 3.1)."""
    formulation.require_polynomial()
    domains = formulation.domains
    factors: FactorSet = ONE
    done: list[str] = []
    rows, packings = list(formulation.rows), []  # type: ignore[var-annotated]
    for block in (list(b) if isinstance(b, Iterable) and not isinstance(b, str) else b for b in blocks):
        if _is_constraints(block):
            S, names = _own_set(formulation, block)
            rows += S
            packings += filter(None, (Packing.of(row, domains) for row in S))
            top: FactorSet = special_structure.s_factors(
                S, len(names), Identities(domains, packings, len(domains)), settings.max_rows
            )
            # An equation of S must meet everything that its factors multiply.
            rows += [Row("implied", r.slack * x == 0) for r in S if r.is_equation for x in map(Variable, domains)]
        else:
            names = list(as_names(block, domains))
            for name in (name for name in names if not domains[name].count < inf):
                raise InputError(f"a block holds discrete variables only, and {name} is {domains[name]}")
            top = Level(formulation, len(names), names).row_factors(len(names))
        for name in set(names) & set(done):
            raise InputError(f"the blocks must be disjoint, but {name} is in two")
        factors, done = Crossed(factors, top), [*done, *names]
    products = [Block(factors, [*rows, *formulation.bounds(), Row.factor(Polynomial.of(1))])]
    identities = Identities(domains, packings, len(domains))
    return Relaxation(formulation, products, f"RLT by blocks over {name_list(done)}", identities=identities)


def hierarchy(
    model: Model,
    levels: Iterable[int] | int | None,
    keep: Variables | None,
    factors: FactorChoice | Inequalities,
    over: Variables | None,
) -> Hierarchy:
    formulation = approximated(formulation_of(model)).with_finite_integers
    if levels is None:
        names = factor_variables(formulation) if over is None else as_names(over, formulation.domains)
        top = Level(formulation, 0, names).top
        levels = range(3 if isinstance(top, float) else top + 1)
    elif not isinstance(levels, Iterable):
        levels = range(whole_number(levels, "the highest level") + 1)
    return Hierarchy(formulation, {d: model.rlt(d, factors=factors, over=over) for d in levels}, keep)
