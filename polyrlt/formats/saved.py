"""polyrlt's own JSON, for polyhedra, models, relaxations and classes; docs/formats.md describes it."""

from __future__ import annotations

import json
from dataclasses import replace
from hashlib import sha256
from typing import Any

from flint import fmpz

from polyrlt.algebra.numbers import rational
from polyrlt.algebra.parse import as_names
from polyrlt.algebra.polynomial import Variable
from polyrlt.base.errors import InputError, excerpt
from polyrlt.base.files import parsed_json
from polyrlt.base.pace import spend
from polyrlt.certificates import certificate
from polyrlt.engines.cones import Cone
from polyrlt.engines.matrices import Matrix, matrix
from polyrlt.engines.sparse import System
from polyrlt.models import records
from polyrlt.models.formulation import Formulation
from polyrlt.models.model import Model, formulation_of, model_of
from polyrlt.polyhedra.core import Directives
from polyrlt.polyhedra.descriptions import Descriptions
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of, polyhedron_of
from polyrlt.polyhedra.space import Space
from polyrlt.rlt.factors import Listed
from polyrlt.rlt.identities import Identities, Packing
from polyrlt.rlt.products import Block
from polyrlt.rlt.relaxation import Relaxation, products_of
from polyrlt.symmetry.classes import Classes, FacetClass

VERSIONS = {"polyrlt-relaxation": (1, 2)}  # the other formats have version 1 alone


def _integers(entries: Any) -> list[str]:
    """As text, which every JSON reader keeps exact."""
    spend(len(entries))
    return [str(entry) if abs(entry) < 10**100 else fmpz(entry).str() for entry in entries]


def _whole(entries: Any) -> list[int]:
    spend(len(entries))
    return [int(entry) if len(entry) < 100 else int(fmpz(entry)) for entry in entries]


def _cone_data(cone: Cone) -> list[list[list[str]]]:
    return [list(map(_integers, part.tolist())) for part in cone]


def _cone(data: Any, width: int) -> Cone:
    parts: list[Matrix] = [matrix(list(map(_whole, part)), width) for part in data]
    return Cone(*parts)


def _names(data: Any) -> tuple[str, ...]:
    return as_names(list(map(Variable, data)))


def _polyhedron_data(P: Polyhedron) -> dict[str, Any]:
    data, directives = core_of(P).data, core_of(P).directives
    saved: dict[str, Any] = {"variables": P.variables, "keep": directives.keep, "sense": directives.sense}
    saved["objective"] = None if directives.objective is None else records.polynomial_data(directives.objective)
    saved["box"] = [None if ends is None else list(map(str, ends)) for ends in directives.box]
    if (system := data.system) is not None:
        rows = map(system.row, range(len(system)))
        saved["rows"] = [[flag, list(js), _integers(cs)] for flag, (js, cs) in zip(system.is_equation.tolist(), rows)]
    if data.generators is not None:
        saved["generators"] = _cone_data(data.generators)
    return saved | {name: _cone_data(getattr(data, name)) for name in ("outer", "inner") if data.knows(name)}


def _polyhedron(saved: dict[str, Any]) -> Polyhedron:
    space = Space(_names(saved["variables"]))
    rows, system = saved.get("rows"), None
    if rows is not None:
        system = System.from_rows([(js, _whole(cs)) for _, js, cs in rows], (row[0] for row in rows), space.width)
    data = Descriptions(
        system, _cone(saved["generators"], space.width) if system is None or "generators" in saved else None
    )
    vars(data).update({name: _cone(saved[name], space.width) for name in ("outer", "inner") if name in saved})
    P = polyhedron_of(space, data)
    objective = None if saved["objective"] is None else records.polynomial_from(saved["objective"])
    lower, upper = (None if ends is None else tuple(map(rational, ends)) for ends in saved["box"])
    core_of(P).directives = Directives(
        None if saved["keep"] is None else tuple(saved["keep"]), objective, saved["sense"], (lower, upper)
    )
    return P


def _model_data(formulation: Formulation) -> dict[str, Any]:
    goal = {"objective": records.polynomial_data(formulation.objective), "sense": formulation.sense}
    return records.formulation_data(formulation) | goal


def _model(saved: dict[str, Any]) -> Formulation:
    return replace(
        records.formulation_from(saved), objective=records.polynomial_from(saved["objective"]), sense=saved["sense"]
    )


def _relaxation_data(relaxation: Relaxation) -> dict[str, Any]:
    products, identities = (
        [(*factors, row) for factors, row in products_of(relaxation).lifting.products],
        products_of(relaxation).identities,
    )
    used = [*(row for product in products for row in product), *(packing.row for packing in identities.packings)]
    place = {row: k for k, row in enumerate(dict.fromkeys(used))}
    declared = products_of(relaxation).formulation.declared
    return ({"declared": records.formulation_data(Formulation(declared, ()))} if declared else {}) | {
        "model": _model_data(products_of(relaxation).formulation),
        "name": relaxation.name,
        "level": relaxation.level,
        "convexified": products_of(relaxation).convexified,
        "rounded": products_of(relaxation).rounded,
        "squares_kept": bool(products_of(relaxation).formulation.domains) and not identities.domains,
        "rows": list(map(records.row_data, place)),
        "products": [[place[row] for row in product] for product in products],
        "vanishing": {"rows": [place[packing.row] for packing in identities.packings], "level": identities.level},
    }


def _relaxation(saved: dict[str, Any]) -> Relaxation:
    formulation, rows = _model(saved["model"]), list(map(records.row_from, saved["rows"]))
    if "declared" in saved:
        formulation = replace(formulation, declared=records.formulation_from(saved["declared"]).domains)
    packings = filter(None, (Packing.of(rows[k], formulation.domains) for k in saved["vanishing"]["rows"]))
    return Relaxation(
        formulation,
        [Block(Listed([tuple(rows[k] for k in product) for product in saved["products"]]))],
        saved["name"],
        identities=Identities(
            {} if saved.get("squares_kept") else formulation.domains, packings, saved["vanishing"]["level"]
        ),
        level=saved["level"],
        convexified=saved["convexified"],
        max_rows=10**9,
        rounded=saved["rounded"],
    )


def _classes_data(classes: Classes) -> dict[str, Any]:
    items = [
        {"facet": records.constraint_data(c.facet), "size": str(c.size), "vertices": c.vertices, "families": c.families}
        for c in classes
    ]
    head = {
        "variables": classes.variables,
        "dimension": classes.dimension,
        "group_order": _integers([classes.group_order])[0],
    }
    return head | {"complete": classes.complete, "classes": items}


def _classes(saved: dict[str, Any]) -> Classes:
    items = (
        FacetClass(records.constraint_from(c["facet"]), int(c["size"]), c["vertices"], tuple(c["families"]))
        for c in saved["classes"]
    )
    return Classes(
        _names(saved["variables"]),
        saved["dimension"],
        _whole([saved["group_order"]])[0],
        tuple(items),
        saved["complete"],
    )


def _checksum(content: Any) -> str:
    return sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def write(subject: Any) -> str:
    if isinstance(subject, certificate.Certificate):
        return json.dumps(subject.data) + "\n"
    if isinstance(subject, Model):
        kind, content = "model", _model_data(formulation_of(subject)) | {"name": subject.name}
    elif isinstance(subject, Polyhedron):
        kind, content = "polyhedron", _polyhedron_data(subject)
    elif isinstance(subject, Relaxation):
        kind, content = "relaxation", _relaxation_data(subject)
    elif isinstance(subject, Classes):
        kind, content = "classes", _classes_data(subject)
    else:
        raise InputError(
            f"JSON holds a model, a polyhedron, a relaxation, classes or a certificate, not {excerpt(subject)}"
        )
    version = 2 if "declared" in content else 1
    return (
        json.dumps({"format": f"polyrlt-{kind}", "version": version, "sha256": _checksum(content), "content": content})
        + "\n"
    )


LOADERS = {
    "polyrlt-model": lambda saved: model_of(_model(saved), saved["name"]),
    "polyrlt-polyhedron": _polyhedron,
    "polyrlt-relaxation": _relaxation,
    "polyrlt-classes": _classes,
}


def read(text: str) -> Any:
    data = parsed_json(text)
    kind = str(data.get("format")) if isinstance(data, dict) else None
    if kind == certificate.FORMAT:
        if not (verdict := certificate.verify(data)):
            raise InputError(f"the certificate is rejected: {verdict.reason}")
        return certificate.Certificate(data)
    if kind not in LOADERS:
        raise InputError("this JSON was not saved by polyrlt.write or `polyrlt convert`")
    if data.get("version") not in (known := VERSIONS.get(kind, (1,))):
        raise InputError(f"the file has version {excerpt(data.get('version'))}; this polyrlt reads up to {known[-1]}")
    if data.get("sha256") != _checksum(data.get("content")):  # stored results are trusted, not computed again
        raise InputError("the file was changed or damaged after it was saved: its checksum does not match")
    try:
        return LOADERS[kind](data["content"])
    except (KeyError, TypeError, IndexError, AssertionError, ValueError) as error:
        raise InputError(f"the file is malformed ({type(error).__name__}: {error})") from None
