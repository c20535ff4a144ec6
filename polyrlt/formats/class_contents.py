"""Classes of facets and of vertices as the plain data that saved files and pickles hold."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NotRequired, TypedDict

from polyrlt.algebra.point import Point
from polyrlt.engines.matrices import matrix
from polyrlt.formats.contents import Integers, integers_data, integers_from, names_from
from polyrlt.models import records
from polyrlt.models.records import ConstraintData
from polyrlt.polyhedra.rewriting import Rewriting, Side
from polyrlt.polyhedra.space import Space
from polyrlt.symmetry.classes import Classes, FacetClass, rewriting_of, simplest_of
from polyrlt.symmetry.forms import FacetForm, plain_parameters
from polyrlt.symmetry.vertices import VertexClass, VertexClasses


class FormData(TypedDict):
    facet: ConstraintData
    size: str | int | None
    families: Sequence[str]
    family: str | None
    parameters: Mapping[str, object]


class ClassData(TypedDict):
    facet: ConstraintData
    size: str | int
    vertices: int | None
    families: Sequence[str]
    # From version 2 on:
    covered: NotRequired[int | None]
    family: NotRequired[str | None]
    parameters: NotRequired[Mapping[str, object]]
    simplest: NotRequired[ConstraintData]
    forms: NotRequired[list[FormData]]


class RewritingData(TypedDict):
    equations: list[Integers]
    eliminated: Sequence[str] | None
    sense: Side | None


class ClassesData(TypedDict):
    variables: Sequence[str]
    dimension: int
    group_order: str | int
    complete: bool
    classes: list[ClassData]
    rewriting: NotRequired[RewritingData]


class VertexClassesData(TypedDict):
    """A class is its size and a row (t, t x), or (0, r) for a ray."""

    variables: Sequence[str]
    dimension: int
    group_order: str | int
    complete: bool
    classes: list[tuple[str | int, Integers]]
    lines: list[Integers]


def _form_data(form: FacetForm, text: bool) -> FormData:
    return {
        "facet": records.constraint_data(form.facet, text),
        "size": None if form.size is None else integers_data([form.size], text)[0],
        "families": form.families,
        "family": form.family,
        "parameters": plain_parameters(form.parameters),
    }


def _form_from(saved: FormData) -> FacetForm:
    facet, size = (
        records.constraint_from(saved["facet"]),
        None if saved["size"] is None else integers_from([saved["size"]])[0],
    )
    return FacetForm(facet, size, tuple(saved["families"]), saved["family"], plain_parameters(saved["parameters"]))


def _class_data(item: FacetClass, text: bool) -> ClassData:
    return {
        "facet": records.constraint_data(item.facet, text),
        "size": integers_data([item.size], text)[0],
        "vertices": item.vertices,
        "families": item.families,
        "covered": item.covered,
        "family": item.family,
        "parameters": plain_parameters(item.parameters),
        "simplest": records.constraint_data(simplest_of(item), text),
        "forms": [_form_data(form, text) for form in item.forms],
    }


def _class_from(saved: ClassData, how: Rewriting | None) -> FacetClass:
    return FacetClass(
        records.constraint_from(saved["facet"]),
        integers_from([saved["size"]])[0],
        saved["vertices"],
        tuple(saved["families"]),
        covered=saved.get("covered"),
        family=saved.get("family"),
        parameters=plain_parameters(saved.get("parameters", {})),
        _simplest=records.constraint_from(saved["simplest"]) if "simplest" in saved else None,
        _forms=tuple(map(_form_from, saved.get("forms", ()))),
        _rewriting=how,
    )


def classes_data(classes: Classes, text: bool) -> ClassesData:
    data: ClassesData = {
        "variables": classes.variables,
        "dimension": classes.dimension,
        "group_order": integers_data([classes.group_order], text)[0],
        "complete": classes.complete,
        "classes": [_class_data(item, text) for item in classes],
    }
    if classes and (how := rewriting_of(classes[0])):
        equations = [integers_data(row, text) for row in how.equations.tolist()]
        data["rewriting"] = {"equations": equations, "eliminated": how.eliminated, "sense": how.sense}
    return data


def classes_from(saved: ClassesData) -> Classes:
    space, how = Space(names_from(saved["variables"])), None
    if chosen := saved.get("rewriting"):
        eliminated = None if chosen["eliminated"] is None else tuple(chosen["eliminated"])
        how = Rewriting(
            space, matrix(list(map(integers_from, chosen["equations"])), space.width), eliminated, chosen["sense"]
        )
    items = tuple(_class_from(item, how) for item in saved["classes"])
    return Classes(
        space.variables, saved["dimension"], integers_from([saved["group_order"]])[0], items, saved["complete"]
    )


def vertex_classes_data(classes: VertexClasses) -> VertexClassesData:
    space = Space(classes.variables)

    def row(point: Point, is_direction: bool) -> Integers:
        return integers_data(space.homogeneous(point, int(not is_direction)).tolist(), text=True)

    return {
        "variables": classes.variables,
        "dimension": classes.dimension,
        "group_order": integers_data([classes.group_order], text=True)[0],
        "complete": classes.complete,
        "classes": [(integers_data([item.size], text=True)[0], row(item.point, item.is_ray)) for item in classes],
        "lines": [row(line, is_direction=True) for line in classes.lines],
    }


def vertex_classes_from(saved: VertexClassesData) -> VertexClasses:
    names, (order,) = names_from(saved["variables"]), integers_from([saved["group_order"]])
    whole = (integers_from([size, *row]) for size, row in saved["classes"])
    items = tuple(VertexClass(Point.from_homogeneous(row, names), size, not row[0]) for size, *row in whole)
    lines = tuple(Point.from_homogeneous(integers_from(line), names) for line in saved["lines"])
    return VertexClasses(names, saved["dimension"], order, items, lines, saved["complete"])
