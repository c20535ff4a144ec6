"""The arguments about facets as the plain data of a certificate."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import product

from polyrlt.algebra.polynomial import Polynomial
from polyrlt.certificates.theorem_checker import layout
from polyrlt.conjectures.faces.conditions import Region
from polyrlt.conjectures.faces.criterion import Criterion, Stage
from polyrlt.conjectures.faces.evidence import Evidence, Obstruction, Witness
from polyrlt.conjectures.faces.ring import Ring
from polyrlt.conjectures.statement import Statement


def plain(polynomial: Polynomial) -> layout.PolynomialData:
    return [[str(c), list(monomial)] for monomial, c in polynomial.terms.items()]


def _atoms(region: Region) -> list[layout.AtomData]:
    return [{"form": plain(a.form), "modulus": a.modulus} if a.modulus else {"form": plain(a.form)} for a in region]


def _lists(vectors: Iterable[Iterable[Polynomial]]) -> list[list[layout.PolynomialData]]:
    return [list(map(plain, vector)) for vector in vectors]


def _witness(witness: Witness) -> layout.WitnessData:
    data: layout.WitnessData = {
        "region": _atoms(witness.region),
        "type": list(witness.type),
        "counts": _lists(witness.counts),
        "powers": list(map(list, witness.powers)),
        "determinant": plain(witness.determinant),
        "equations": list(map(plain, witness.equations.polynomials)),
        "flats": _lists(witness.equations.flats),
    }
    return data if witness.loose is None else data | {"loose": list(map(plain, witness.loose))}


def _obstruction(obstruction: Obstruction) -> layout.ObstructionData:
    return {
        "region": _atoms(obstruction.region),
        "reason": obstruction.reason,
        "type": list(obstruction.type),
        "counts": _lists(obstruction.counts),
        "equations": list(map(plain, obstruction.equations.polynomials)),
        "flats": _lists(obstruction.equations.flats),
    }


def _stages(stages: Iterable[Stage]) -> list[layout.StageData]:
    return [{"least": s.least, "most": s.most, "regions": list(map(_atoms, s.condition.regions))} for s in stages]


def _factors(evidence: Evidence) -> Iterator[Polynomial]:
    """Of all that the checker must see to be zero or not, as it cannot factor."""
    setting, ring = evidence.setting, Ring(evidence.setting.counts, evidence.setting.symbols)
    singles = [name for name, size in zip(setting.counts, setting.sizes) if not size.degree]
    found = [setting.slack.substitute(dict(zip(singles, ones))) for ones in product((0, 1), repeat=len(singles))]
    arguments: list[Witness | Obstruction] = [*evidence.witnesses, *evidence.obstructions]
    for argument in arguments:
        found += [
            Polynomial() if argument.determinant is None else argument.determinant,
            *argument.equations.polynomials,
        ]
    for witness in evidence.witnesses:
        found += [setting.slack.substitute(dict(zip(setting.counts, witness.loose)))] if witness.loose else []
        for equation in witness.equations.polynomials:
            found += ring.polynomials(ring.coefficients(ring.of(equation)).values())
    return (ring.polynomial(factor) for p in found if p.degree > 1 for factor, _ in ring.of(p).factor()[1])


def _facet(criterion: Criterion) -> layout.FacetData:
    blocks, check = criterion.statement.blocks, criterion.check
    settings: list[layout.SettingData] = [
        {
            "residues": {
                a.terms[0][0]: [-a.constant % a.modulus, a.modulus] for a in evidence.setting.domain if a.modulus
            },
            "root": next(
                (b.name for b, size in zip(blocks, evidence.setting.sizes) if size.terms != b.size.terms), None
            ),
            "types": list(map(list, evidence.setting.types)),
            "witnesses": list(map(_witness, evidence.witnesses)),
            "obstructions": list(map(_obstruction, evidence.obstructions)),
        }
        for evidence in criterion.evidence
    ]
    factors = {str(factor): factor for evidence in criterion.evidence for factor in _factors(evidence)}
    return {
        "facet_if": _stages(criterion.facet_if) or None,
        "converse": criterion.is_complete,
        "no_facet_if": _stages(criterion.no_facet_if),
        "settings": settings,
        "factors": list(map(plain, factors.values())),
        "finite_check": {"size": check.size, "cases": check.cases, "facets": check.facets}
        if check and check.cases
        else None,
    }


def facets_data(statement: Statement, criteria: Iterator[Criterion]) -> list[layout.FacetData | None]:
    """One for each side, from the next criteria. That of an equation stands with its first side."""
    return [None if k else _facet(next(criteria)) for row in statement.inequalities for k in range(len(row.sides))]
