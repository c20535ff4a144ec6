"""Polyhedra, models and relaxations as the plain data that saved files and pickles hold.

`text` is that of `models.records`; without it a matrix stays an array too.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NotRequired, TypedDict

import numpy as np
from flint import fmpz

from polyrlt.algebra.numbers import rational
from polyrlt.algebra.parse import as_names
from polyrlt.algebra.polynomial import Sense, Variable
from polyrlt.base.pace import spend
from polyrlt.engines.cones import Cone
from polyrlt.engines.matrices import Matrix, matrix
from polyrlt.engines.sparse import System
from polyrlt.models import records
from polyrlt.models.formulation import Formulation
from polyrlt.models.model import Model, formulation_of, parametric_of, with_data
from polyrlt.models.records import FormulationData, NumberData, ParametricData, PolynomialData, RowData
from polyrlt.polyhedra.core import Directives
from polyrlt.polyhedra.descriptions import Descriptions
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of, polyhedron_of
from polyrlt.polyhedra.space import Space
from polyrlt.rlt.factors import Listed
from polyrlt.rlt.identities import Identities, Packing
from polyrlt.rlt.products import Block
from polyrlt.rlt.relaxation import Relaxation, products_of

Integers = Sequence[str | int]
ConeData = list[list[Integers] | Matrix]  # the rows, and the linear part


class SparseData(TypedDict):
    """Compressed sparse rows."""

    starts: Matrix
    columns: Matrix
    entries: Matrix
    is_equation: Matrix


SystemData = list[tuple[bool, list[int], Integers]] | SparseData  # or by row: is it an equation, columns, entries


class PolyhedronData(TypedDict):
    variables: Sequence[str]
    keep: Sequence[str] | None
    sense: Sense
    objective: PolynomialData | None
    box: list[list[NumberData] | None]
    maps: NotRequired[list[dict[str, PolynomialData]]]  # in version 2
    rows: NotRequired[SystemData]
    generators: NotRequired[ConeData]
    outer: NotRequired[ConeData]
    inner: NotRequired[ConeData]


class ModelData(FormulationData):
    objective: PolynomialData
    sense: Sense


class Vanishing(TypedDict):
    rows: list[int]
    level: int


class RelaxationData(TypedDict):
    """The products and the vanishing rows are given by their places in `rows`."""

    declared: NotRequired[FormulationData]
    model: ModelData
    name: str
    level: int | None
    convexified: Sequence[str] | None
    rounded: bool
    squares_kept: NotRequired[bool]
    rows: list[RowData]
    products: list[list[int]]
    vanishing: Vanishing


def integers_data(entries: Sequence[int], text: bool) -> Integers:
    spend(len(entries))
    return [str(entry) if abs(entry) < 10**100 else fmpz(entry).str() for entry in entries] if text else list(entries)


def integers_from(entries: Integers) -> list[int]:
    spend(len(entries))
    return [int(entry) if type(entry) is int or len(str(entry)) < 100 else int(fmpz(entry)) for entry in entries]


def _cone_data(cone: Cone, text: bool) -> ConeData:
    return [[integers_data(row, text) for row in part.tolist()] if text else part for part in cone]


def _cone(data: ConeData, width: int) -> Cone:
    return Cone(
        *(part if isinstance(part, np.ndarray) else matrix(list(map(integers_from, part)), width) for part in data)
    )


def names_from(data: Sequence[str]) -> tuple[str, ...]:
    return as_names(list(map(Variable, data)))


def system_data(system: System, text: bool) -> SystemData:
    if not text:
        starts, columns = system.starts, system.columns
        return {"starts": starts, "columns": columns, "entries": system.entries, "is_equation": system.is_equation}
    rows = map(system.row, range(len(system)))
    return [(flag, list(js), integers_data(cs, text)) for flag, (js, cs) in zip(system.is_equation.tolist(), rows)]


def system_from(rows: SystemData, width: int) -> System:
    if not isinstance(rows, list):
        return System(rows["starts"], rows["columns"], rows["entries"], rows["is_equation"], width)
    return System.from_rows([(js, integers_from(cs)) for _, js, cs in rows], (row[0] for row in rows), width)


def polyhedron_data(P: Polyhedron, text: bool) -> PolyhedronData:
    data, directives = core_of(P).data, core_of(P).directives
    saved: PolyhedronData = {
        "variables": P.variables,
        "keep": directives.keep,
        "sense": directives.sense,
        "objective": None if directives.objective is None else records.polynomial_data(directives.objective, text),
        "box": [None if ends is None else [records.number_data(end, text) for end in ends] for ends in directives.box],
    }
    if directives.maps:
        saved["maps"] = [{name: records.polynomial_data(g[name], text) for name in g} for g in directives.maps]
    if data.system is not None:
        saved["rows"] = system_data(data.system, text)
    if data.generators is not None:
        saved["generators"] = _cone_data(data.generators, text)
    if data.knows("outer"):
        saved["outer"] = _cone_data(data.outer, text)
    if data.knows("inner"):
        saved["inner"] = _cone_data(data.inner, text)
    return saved


def polyhedron_from(saved: PolyhedronData) -> Polyhedron:
    space = Space(names_from(saved["variables"]))
    system = None if (rows := saved.get("rows")) is None else system_from(rows, space.width)
    data = Descriptions(
        system, _cone(saved["generators"], space.width) if system is None or "generators" in saved else None
    )
    if "outer" in saved:
        data.outer = _cone(saved["outer"], space.width)
    if "inner" in saved:
        data.inner = _cone(saved["inner"], space.width)
    P = polyhedron_of(space, data)
    objective = None if saved["objective"] is None else records.polynomial_from(saved["objective"])
    lower, upper = (None if ends is None else tuple(map(rational, ends)) for ends in saved["box"])
    maps = tuple({name: records.polynomial_from(g[name]) for name in g} for g in saved.get("maps", ()))
    core_of(P).directives = Directives(
        None if saved["keep"] is None else tuple(saved["keep"]), objective, saved["sense"], (lower, upper), maps
    )
    return P


def model_data(formulation: Formulation, text: bool) -> ModelData:
    objective = records.polynomial_data(formulation.objective, text)
    return {**records.formulation_data(formulation, text), "objective": objective, "sense": formulation.sense}


def model_from(saved: ModelData) -> Formulation:
    return replace(
        records.formulation_from(saved), objective=records.polynomial_from(saved["objective"]), sense=saved["sense"]
    )


def symbols_data(model: Model, text: bool) -> dict[str, ParametricData]:
    """The field that only a model with data has."""
    return {} if (data := parametric_of(model)) is None else {"data": records.parametric_data(data, text)}


def with_symbols(model: Model, saved: ParametricData | None) -> Model:
    return model if saved is None else with_data(model, records.parametric_from(saved, formulation_of(model)))


def relaxation_data(relaxation: Relaxation, text: bool, listed: bool = True) -> RelaxationData:
    """Unless they are to be `listed`, the products are left out, and nothing is built."""
    own = products_of(relaxation)
    formulation, identities = own.formulation, own.identities
    products = [(*factors, row) for factors, row in own.lifting.products] if listed else []
    used = [*(row for product in products for row in product), *(packing.row for packing in identities.packings)]
    place = {row: k for k, row in enumerate(dict.fromkeys(used))}
    saved: RelaxationData = {
        "model": model_data(formulation, text),
        "name": relaxation.name,
        "level": relaxation.level,
        "convexified": own.convexified,
        "rounded": own.rounded,
        "squares_kept": bool(formulation.domains) and not identities.domains,
        "rows": [records.row_data(row, text) for row in place],
        "products": [[place[row] for row in product] for product in products],
        "vanishing": {"rows": [place[packing.row] for packing in identities.packings], "level": identities.level},
    }
    if formulation.declared:
        return {"declared": records.formulation_data(Formulation(formulation.declared, ()), text), **saved}
    return saved


def relaxation_from(saved: RelaxationData) -> Relaxation:
    formulation, rows = model_from(saved["model"]), list(map(records.row_from, saved["rows"]))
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
