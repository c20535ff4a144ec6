"""Making certificates, and separating points."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import cast

from polyrlt.algebra.parse import Inequality
from polyrlt.algebra.point import Coordinates
from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.base.errors import InputError, PolyrltError
from polyrlt.base.progress import Task
from polyrlt.certificates import checker
from polyrlt.certificates.certificate import FORMAT, Certificate, step_data, steps_data, version_for
from polyrlt.certificates.derivation import Derivation, from_products
from polyrlt.certificates.layout import CertificateData, FacetData, ModelData, StepData
from polyrlt.certificates.validity import any_proof, derive, derived_bounds, with_derived_bounds
from polyrlt.engines.linear import kernel
from polyrlt.engines.matrices import Matrix, narrow
from polyrlt.facets.separation import separate
from polyrlt.facets.subject import Subject
from polyrlt.facets.verdict import judge
from polyrlt.models.domain import Domain
from polyrlt.models.formulation import Formulation, Row
from polyrlt.models.records import constraint_data, formulation_data, polynomial_data
from polyrlt.polyhedra.lists import Equations
from polyrlt.polyhedra.oracle import Oracle
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of
from polyrlt.polyhedra.space import Space
from polyrlt.rlt.conversions import ConvexSet, as_formulation
from polyrlt.rlt.factors import multiplied
from polyrlt.rlt.identities import Identities
from polyrlt.rlt.products import Product
from polyrlt.rlt.relaxation import Relaxation, products_of


def _texts(space: Space, generator: Matrix) -> list[str]:
    return list(map(str, space.point(generator)))


def _points(frame: Matrix) -> Matrix:
    """A frame's rays become points, one step from its first point."""
    rays, points = frame[:, 0] == 0, frame.astype(object)
    points[rays] = points[0] + points[rays] * points[0, 0]
    return narrow(points)


def _facet_data(oracle: Oracle, space: Space, slack: Polynomial) -> tuple[FacetData, list[Polynomial]]:
    row = space.row(slack)
    equations = [space.linear(equation) for equation in Equations(space, kernel(oracle.frame)).matrix]
    loose = oracle.violating(-row)
    assert loose is not None
    tight = [_texts(space, point) for point in _points(oracle.face(row).frame)]
    return {
        "tight": tight,
        "loose": _texts(space, loose),
        "equations": list(map(polynomial_data, equations)),
    }, equations


def _supporting_steps(formulation: Formulation, derivation: Derivation, identities: Identities) -> list[StepData]:
    """Proofs of the factors that are not the model's own, and of the vanishing monomials."""
    plain, steps, zeros = Identities(formulation.domains), list[StepData](), set[tuple[str, ...]]()
    lemmas = [p.row.constraint for p in identities.packings if p.row.name == "implied"]
    for _, (factors, row) in derivation.terms:
        for used in (*factors, row):
            lemmas += [used.constraint] if used.name == "implied" else []
        zeros.update(m for m in multiplied((*factors, row), plain) if identities.vanishes(m))
    for lemma in dict.fromkeys(lemmas):
        for side in lemma.sides:
            steps += steps_data(any_proof(formulation, side))
    binary = {name for name, domain in formulation.domains.items() if domain.is_binary}
    vanishing = sorted({tuple(v for v in m if v in binary) for m in zeros})
    # A variable that is binary by derived bounds must be known as such, in all of a row that makes products vanish.
    packed = [name for packing in identities.packings for name in packing.weights] if vanishing else []
    steps += map(step_data, derived_bounds(formulation, set(packed)))
    return steps + [{"vanishing": list(names)} for names in vanishing]


def _with_whole_conditionals(derivation: Derivation, plain: Identities) -> Derivation:
    """A strengthened row holds only under its factor, so the checker must see the two as one lemma."""

    def whole(term: Product) -> Product:
        slack = Polynomial(multiplied((*term.factors, term.row), plain))
        return Product((), Row("implied", Constraint(slack, "=" if term.row.is_equation else ">=")))

    return replace(derivation, terms=[(y, whole(p) if p.row.name == "conditional" else p) for y, p in derivation.terms])


def _steps(subject: ConvexSet, formulation: Formulation, sides: list[Polynomial]) -> tuple[list[StepData], int | None]:
    steps, levels = [], []
    for side in sides:
        if isinstance(subject, Relaxation):
            found = from_products(products_of(subject).lifting.products, products_of(subject).identities, side)
            assert found is not None  # by Farkas's lemma
            found = _with_whole_conditionals(found, Identities(products_of(subject).formulation.domains))
            steps += _supporting_steps(products_of(subject).formulation, found, products_of(subject).identities)
            found = with_derived_bounds(products_of(subject).formulation, found)
        else:
            found = derive(formulation, side)
        steps += steps_data(found)
        levels.append(found.level)
    return steps, None if None in levels or isinstance(subject, Polyhedron) else max(filter(None, levels), default=0)


def _described(subject: ConvexSet) -> tuple[ModelData, Formulation | None]:
    """The set as the checker reads it, and the model to derive from unless it is given by generators."""
    if isinstance(subject, Polyhedron) and core_of(subject).data.system is None and not subject.is_empty:
        rows = core_of(subject).data.some_generators().both_ways().tolist()
        model = cast(ModelData, formulation_data(Formulation(dict.fromkeys(subject.variables, Domain()), ())))
        return model | {"generators": [[str(Fraction(c, row[0] or 1)) for c in row] for row in rows]}, None
    if isinstance(subject, Relaxation) and products_of(subject).rounded:
        raise InputError(
            "a certificate cannot hold a model with fractional exponents; certify the relaxation's `lifted` polyhedron"
        )
    formulation = (
        products_of(subject).formulation.as_declared() if isinstance(subject, Relaxation) else as_formulation(subject)
    )
    return cast(ModelData, formulation_data(formulation)), formulation


def certify(subject: ConvexSet, inequality: Inequality | None, point: Coordinates | None) -> Certificate:
    if inequality is None:
        if point is None:
            raise InputError("give an inequality to certify, or a point to cut off")
        if (inequality := separate(subject, point)) is None:
            raise InputError("no inequality cuts off this point: it lies in the set")
    seen = Subject(subject)
    constraint, space = seen.constraint(inequality), seen.space
    with Task("certifying"):
        verdict = judge(seen.oracle, space, constraint)
        model, formulation = _described(subject)
        claim = constraint_data(constraint)
        data: CertificateData = {"format": FORMAT, "version": 1, "model": model, "inequality": claim}
        if verdict.counterexample is not None:
            if isinstance(subject, Relaxation):
                raise InputError(f"{subject.name} does not imply {constraint}; certify it on the model instead")
            return _checked(Certificate(data | {"counterexample": list(map(str, verdict.counterexample))}))
        equations: list[Polynomial] = []
        if verdict.is_facet and not isinstance(subject, Relaxation):
            data["facet"], equations = _facet_data(seen.oracle, space, constraint.slack)
        if point is not None:
            if constraint.holds_at(outside := space.point(space.homogeneous(point))):
                raise InputError(f"{constraint} does not cut off {outside}")
            data["outside"] = list(map(str, outside))
        steps, level = list[StepData](), None
        if formulation is not None:
            steps = [step for e in equations for side in (e, -e) for step in steps_data(any_proof(formulation, side))]
            own, level = _steps(subject, formulation, [-constraint.slack] * constraint.is_equation + [constraint.slack])
            *earlier, last = steps + own
            steps = [*{repr(step): step for step in earlier}.values(), last]
        return _checked(Certificate(data | {"version": version_for(steps), "steps": steps}, level))


def _checked(certificate: Certificate) -> Certificate:
    try:
        checker.check(certificate.data)
    except checker.Rejected as reason:
        raise PolyrltError(f"no certificate could be made for this set: {reason}") from None
    return certificate
