"""The rivals of the RLT hierarchy (Sherali and Adams, chapter 1), which strengthen a polyhedron round after round."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from math import inf
from operator import add
from typing import Literal, get_args

from polyrlt.algebra.polynomial import Monomial, Polynomial
from polyrlt.base.errors import InputError, excerpt, unknown, whole_number
from polyrlt.base.progress import Task
from polyrlt.engines.cones import Cone
from polyrlt.engines.sparse import System
from polyrlt.facets.chvatal import chvatal_round
from polyrlt.models import feasible
from polyrlt.models.domain import Domain
from polyrlt.models.formulation import Formulation, Row
from polyrlt.polyhedra.core import Directives
from polyrlt.polyhedra.descriptions import Descriptions
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of, polyhedron_of
from polyrlt.polyhedra.space import Space
from polyrlt.rlt.choices.from_arguments import rlt
from polyrlt.rlt.products import Lifting
from polyrlt.rlt.relaxation import Relaxation, products_of

ClosureKind = Literal["lift-and-project", "lovasz-schrijver", "chvatal-gomory"]
TITLES: dict[ClosureKind, str] = {
    "lift-and-project": "lift-and-project",
    "lovasz-schrijver": "Lovász-Schrijver",
    "chvatal-gomory": "Chvátal-Gomory",
}


def start(model: Formulation, kind: ClosureKind) -> Polyhedron:
    """Round 0, the LP relaxation, of a model that this kind of closure applies to."""
    if not isinstance(kind, str) or kind not in TITLES:
        raise unknown("kind of closure", kind, get_args(ClosureKind))
    for row in (row for row in model.rows if not model.is_affine(row.slack)):
        raise InputError(f"a closure needs linear rows, unlike {excerpt(row.constraint)}; see Model.linearize")
    if not model.discrete:
        raise InputError("a closure needs binary or integer variables, and this model has none")
    domains = (
        model.domains
        if kind != "lovasz-schrijver"
        else replace(model, objective=Polynomial()).with_finite_integers.domains
    )
    for name in model.discrete:
        if kind == "chvatal-gomory" and not domains[name].integer:
            raise InputError(f"Chvátal-Gomory cuts need integers, and {name} is {domains[name]}; see Model.binary_form")
        if kind == "lovasz-schrijver" and domains[name].count == inf:
            raise InputError(f"the integer variable {name} needs bounds, to make the factors of Lovász and Schrijver")
    return polyhedron_of(model.space, Descriptions(model.linear_part().system, None))


def _space(model: Formulation, width: int) -> Space:
    return Space([*model.domains, *(model.fresh(f"lifted({j})") for j in range(model.space.width, width))])


def on_system(model: Formulation, system: System, discrete: Sequence[str]) -> Formulation:
    """The rows of a system whose first columns are the model's variables. All but the `discrete` ones are free."""
    space = _space(model, system.width)
    domains = dict.fromkeys(space.variables, Domain()) | {name: model.domains[name] for name in discrete}
    return Formulation(domains, tuple(Row(f"c{i + 1}", space.constraint_of(system, i)) for i in range(len(system))))


def _level_one(model: Formulation, system: System, discrete: Sequence[str]) -> Relaxation:
    rows = on_system(model, system, discrete).with_finite_integers
    return rlt(rows, 1, over=[name for name in discrete if rows.domains[name].count > 1])


class LiftedRound:
    """A `system` whose shadow on a binary model's variables is one round beyond the shadow of the given one.

    It joins level 1 over each variable. Each has its own copy of the given system's further columns: sharing those
    would be stronger than projecting them away first. For Lovász and Schrijver, x_i x_j is shared with x_j x_i.
    """

    def __init__(self, model: Formulation, system: System, kind: ClosureKind) -> None:
        degree = 2 if kind == "lovasz-schrijver" else 1
        columns: dict[tuple[str, Monomial], int] = {("", m): j for j, m in enumerate(model.space.monomials)}
        self._parts: dict[str, tuple[Lifting, list[int]]] = {}
        for name in model.discrete:
            part = products_of(_level_one(model, system, [name])).lifting
            keys = (("" if len(m) <= degree and model.domains.keys() >= set(m) else name, m) for m in part.monomials)
            self._parts[name] = part, [columns.setdefault(key, len(columns)) for key in keys]
        self.system = reduce(add, (p.system.relabelled(places, len(columns)) for p, places in self._parts.values()))
        self.space = _space(model, len(columns))

    def linearize(self, polynomial: Polynomial, name: str) -> Polynomial:
        """A product with a factor of the named variable, in the columns of this round."""
        part, places = self._parts[name]
        terms = part.identities.reduce(polynomial).terms
        return Polynomial({self.space.monomials[places[part.column[m]]]: c for m, c in terms.items()})


def _lift_and_project(model: Formulation, P: Polyhedron) -> Polyhedron:
    """Level 1 over one variable projects to the hull with just that one discrete (Remark 2.2)."""
    system = core_of(P).data.some_system()
    with Task("convexifying variables", len(model.discrete)) as task:
        hulls = (feasible.hull(on_system(model, system, [name])) for name in task.over(model.discrete))
        return polyhedron_of(model.space, Descriptions(reduce(add, (h.some_system() for h in hulls)), None))


def _lovasz_schrijver(model: Formulation, P: Polyhedron) -> Polyhedron:
    return _level_one(model, core_of(P).data.some_system(), model.discrete).project()


def _chvatal_gomory(model: Formulation, P: Polyhedron) -> Polyhedron:
    """The normals that are 0 on the continuous variables are those of the shadow on the integers."""
    if not model.continuous:
        return polyhedron_of(model.space, chvatal_round(core_of(P).data))
    shadow = core_of(P.project(model.discrete))
    return P & core_of(polyhedron_of(shadow.space, chvatal_round(shadow.data))).constraints()


ROUNDS: dict[ClosureKind, Callable[[Formulation, Polyhedron], Polyhedron]] = {
    "lift-and-project": _lift_and_project,
    "lovasz-schrijver": _lovasz_schrijver,
    "chvatal-gomory": _chvatal_gomory,
}


def next_round(model: Formulation, P: Polyhedron, kind: ClosureKind) -> Polyhedron:
    """The closure of P, given by its facets and equations."""
    found = core_of(P if P.is_empty else ROUNDS[kind](model, P)).data
    system = System.from_cone(Cone(found.facets, found.equations))
    return polyhedron_of(model.space, Descriptions(system, found.known_generators()))


def closure(model: Formulation, kind: ClosureKind, rounds: int) -> Polyhedron:
    P, rounds = start(model, kind), whole_number(rounds, "the number of rounds")
    with Task(f"{TITLES[kind]} rounds", rounds) as task:
        for done in task.over(range(1, rounds + 1)):
            before, P = P, next_round(model, P, kind)
            if done < rounds and P.contains(before):
                break
    core = core_of(P)
    core.name, core.owner = f"{TITLES[kind]} round {rounds}", model.owner
    if model.objective.terms and model.is_affine(model.objective):
        core.directives = Directives(objective=model.objective, sense=model.sense)
    return P
