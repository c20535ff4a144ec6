"""The fields of the kinds that are more than some attributes: for each, a function that saves and one that loads."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from types import MethodType
from typing import TypedDict

from polyrlt.algebra.indexed import IndexedVariables
from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.polynomial import Polynomial
from polyrlt.base.options import Engine
from polyrlt.base.stored import Fields
from polyrlt.engines.matrices import Matrix
from polyrlt.formats import class_contents, contents
from polyrlt.models.domain import Domain
from polyrlt.models.formulation import Formulation
from polyrlt.models.model import Model, formulation_of, model_of
from polyrlt.models.records import ParametricData
from polyrlt.optimize.descent import Landscape
from polyrlt.optimize.scaling import Scaling
from polyrlt.polyhedra.optimum import Optimum, _duals
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of, polyhedron_of
from polyrlt.rlt.choices.binary_form import BinaryForm
from polyrlt.rlt.choices.indicators import Indicators, in_indicators
from polyrlt.rlt.choices.levels import Level
from polyrlt.rlt.product_set import ProductSet
from polyrlt.rlt.products import Block, Lifting, Size
from polyrlt.rlt.relaxation import Relaxation, products_of
from polyrlt.symmetry.action import Action, GroupKind, vertex_rows
from polyrlt.symmetry.classes import Classes, FacetClass
from polyrlt.symmetry.discovery import Automorphisms
from polyrlt.symmetry.forms import FacetForm, plain_parameters
from polyrlt.symmetry.group import Symmetry, action_of
from polyrlt.symmetry.systems import shadow_symmetries

Owners = list[int | None]  # the identity of a model, and that of the variables in its objective and in each row


class LevelData(TypedDict):
    level: int
    over: Sequence[str]


def by_constructor(attributes: str) -> tuple[Callable[[object], Fields], Callable[..., None]]:
    """For a class whose constructor takes these attributes."""

    def load(thing: object, **fields: object) -> None:
        vars(thing).update(vars(type(thing)(*(fields[name.lstrip("_")] for name in attributes.split()))))

    return lambda thing: {name.lstrip("_"): getattr(thing, name) for name in attributes.split()}, load


def _written(formulation: Formulation) -> list[Polynomial]:
    return [formulation.objective, *(row.constraint.body for row in formulation.rows)]


def _owners(formulation: Formulation) -> Owners:
    return [formulation.owner, *(polynomial.owner for polynomial in _written(formulation))]


def _owned(fresh: Formulation, owners: Owners) -> Formulation:
    for polynomial, owner in zip(_written(fresh), owners[1:]):
        polynomial.owner = owner
    return replace(fresh, owner=owners[0])


def save_formulation(formulation: Formulation) -> Fields:
    content = contents.model_data(formulation, text=False)
    samples = {"samples": formulation.samples} if formulation.samples else {}
    return {"content": content, "owners": _owners(formulation), "declared": formulation.declared, **samples}


def load_formulation(
    formulation: Formulation,
    content: contents.ModelData,
    owners: Owners,
    declared: Mapping[str, Domain] | None,
    samples: Mapping[str, Rational] | None = None,
) -> None:
    vars(formulation).update(vars(_owned(contents.model_from(content), owners)), declared=declared, samples=samples)


def save_model(model: Model) -> Fields:
    formulation = formulation_of(model)
    return {
        "content": contents.model_data(formulation, text=False),
        "owners": _owners(formulation),
        **contents.symbols_data(model, text=False),
    }


def load_model(model: Model, content: contents.ModelData, owners: Owners, data: ParametricData | None = None) -> None:
    plain = contents.with_symbols(model_of(_owned(contents.model_from(content), owners)), data)
    vars(model).update(vars(plain) | vars(model))


def load_indexed(indexed: IndexedVariables) -> None:
    vars(indexed)["_entries"] = list(vars(indexed)["_members"].values())


def save_polyhedron(P: Polyhedron) -> Fields:
    """Without the model whose hull it is, since that model's families are functions."""
    content, core = contents.polyhedron_data(P, text=False), core_of(P)
    source: Fields = {key: value for key, value in (("name", core.name), ("owner", core.owner)) if value}
    return {"content": content, "engine": core.data.engine, "symmetric": core.symmetries is not None} | source


def load_polyhedron(
    P: Polyhedron,
    content: contents.PolyhedronData,
    engine: Engine | None,
    symmetric: bool,
    name: str = "",
    owner: int | None = None,
) -> None:
    vars(P).update(vars(contents.polyhedron_from(content)))
    core_of(P).data.engine, core_of(P).symmetries = engine, shadow_symmetries if symmetric else None
    core_of(P).name, core_of(P).owner = name, owner


def save_optimum(best: Optimum) -> Fields:
    """The program instead of its duals, which may be hard to find."""
    core, objective = vars(best)["_duals"].args
    return {"polyhedron": polyhedron_of(core.space, core.data), "minimized": objective}


def load_optimum(best: Optimum, polyhedron: Polyhedron, minimized: Polynomial) -> None:
    vars(best)["_duals"] = partial(_duals, core_of(polyhedron), minimized)


def save_relaxation(relaxation: Relaxation) -> Fields:
    """The products if they are built; else the blocks that make them, or only the level if not even those exist."""
    own = products_of(relaxation)
    content = contents.relaxation_data(relaxation, text=False, listed=own.is_built)
    fields: Fields = {"content": content, "owners": _owners(own.formulation), "max_rows": own.max_rows}
    if isinstance(own.given, MethodType) and isinstance(level := own.given.__self__, Level):
        fields["in_indicators"] = LevelData(level=level.level, over=level.over)
    elif not own.is_built:
        fields["blocks"] = own.blocks
    return fields | {"size": own.size if own.is_built else None, "lifted": described(vars(own).get("lifted"))}


def described(P: Polyhedron | None) -> Polyhedron | None:
    """The polyhedron, if it has a computed description to keep."""
    return P if P is not None and any(map(core_of(P).data.knows, ("outer", "inner"))) else None


def with_stand_in(own: ProductSet, level: Level) -> ProductSet:
    """A level whose blocks are made on demand, and for which that level in indicators stands in."""

    def stand_in() -> ProductSet:
        formulation, blocks, identities = in_indicators(level)
        return replace(own, formulation=formulation, given=blocks, identities=identities, convexified=None)

    return replace(own, given=level.blocks, stand_in=stand_in)


def load_relaxation(
    relaxation: Relaxation,
    content: contents.RelaxationData,
    owners: Owners,
    max_rows: int,
    in_indicators: LevelData | None = None,
    blocks: Sequence[Block] | None = None,
    size: Size | None = None,
    lifted: Polyhedron | None = None,
) -> None:
    listed = products_of(plain := contents.relaxation_from(content))
    formulation = _owned(listed.formulation, owners)
    own = replace(listed, formulation=formulation, given=listed.given if blocks is None else blocks, max_rows=max_rows)
    if in_indicators is not None:
        own = with_stand_in(own, Level(formulation, **in_indicators))
    if size is not None:  # it was built
        own.size, own.blocks = size, listed.blocks
    if lifted is not None:
        own.lifted = lifted
    vars(relaxation).update(vars(plain), _products=own)


def save_lifting(lifting: Lifting) -> Fields:
    return {"rows": contents.system_data(lifting.system, text=False)}


def load_lifting(lifting: Lifting, rows: contents.SystemData) -> None:
    lifting.column = {monomial: j for j, monomial in enumerate(lifting.monomials)}
    lifting.system = contents.system_from(rows, len(lifting.monomials))


def load_binary_form(form: BinaryForm) -> None:
    vars(form)["_form"] = Indicators(form.source, form.source.discrete)


def load_scaling(scaling: Scaling) -> None:
    vars(scaling)["_images"] = {}


def save_landscape(landscape: Landscape) -> Fields:
    parts: list[list[object]] = [[] for _ in range(1 + landscape.part.max(initial=-1))]
    for k, term in zip(landscape.part.tolist(), landscape.terms):
        parts[k].append(term)
    return {"parts": parts, "groups": landscape.groups, "free": landscape.free}


def save_symmetry(symmetry: Symmetry) -> Fields:
    """The generators permute the scaled `facets`; or else the vertices and rays, in the order of checkpoints."""
    found = action_of(symmetry)
    generators, order, labelling = found.polytope.automorphisms
    facets: Fields = {"facets": found.rows} if found.on_facets else {}
    return {"generators": generators, "order": order, "labelling": labelling} | facets


def action(polyhedron: Polyhedron, kind: GroupKind, group: Automorphisms, facets: Matrix | None = None) -> Action:
    """That of a group which is known already."""
    rows = vertex_rows(core_of(polyhedron).data) if facets is None else facets
    return Action(polyhedron, "given" if kind == "file" else kind, rows, facets is not None, group)


def load_symmetry(
    symmetry: Symmetry, generators: list[Matrix], order: int, labelling: Matrix, facets: Matrix | None = None
) -> None:
    group = Automorphisms(generators, order, labelling)
    vars(symmetry)["_action"] = action(symmetry.polyhedron, symmetry.kind, group, facets)


def save_parameters(item: FacetClass | FacetForm) -> Fields:
    return {"parameters": plain_parameters(item.parameters)}


def load_parameters(item: FacetClass | FacetForm, parameters: Mapping[str, object]) -> None:
    vars(item)["parameters"] = parameters


def save_class(item: FacetClass) -> Fields:
    return save_parameters(item) | {"forms": tuple(item.forms)}


def load_class(item: FacetClass, parameters: Mapping[str, object] = {}, forms: tuple[FacetForm, ...] = ()) -> None:
    vars(item).update(parameters=dict(parameters), _forms=forms)


def save_classes(classes: Classes) -> Fields:
    return {"content": class_contents.classes_data(classes, text=False)}


def load_classes(classes: Classes, content: class_contents.ClassesData) -> None:
    plain = class_contents.classes_from(content)
    items = tuple(replace(item, _symmetry=classes.symmetry) for item in plain)
    vars(classes).update(vars(plain), items=items, symmetry=classes.symmetry)
