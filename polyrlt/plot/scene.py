"""What a picture shows, before any library draws it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from polyrlt.algebra.notation import name_list
from polyrlt.algebra.numbers import Number, rational
from polyrlt.algebra.parse import Inequalities, Variables, as_names
from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Constraint, Values, Variable
from polyrlt.base.errors import InputError, LimitError, excerpt
from polyrlt.engines.cones import Cone
from polyrlt.models.feasible import hull, slices
from polyrlt.models.formulation import Formulation
from polyrlt.models.model import Model
from polyrlt.models.switches import switched
from polyrlt.plot.geometry import Piece, Shape, Window, shape_of, window_around
from polyrlt.polyhedra.descriptions import Descriptions
from polyrlt.polyhedra.drawable import Drawable
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of, polyhedron_of
from polyrlt.rlt.conversions import source_of
from polyrlt.rlt.hierarchy import Hierarchy
from polyrlt.rlt.relaxation import Relaxation, products_of

Item = Drawable | Constraint | str
Pictured = Item | Iterable[Item] | Mapping[str, Item] | Mapping[int, Item]  # a key is the item's label

MOST_MARKS = 5000  # feasible points or slices
MOST_LABELS = {1: 16, 2: 16, 3: 10}  # vertices labelled unless the user insists


class Style(NamedTuple):
    """Colours that colour-blind readers tell apart; fills darken and dashes close up toward the inside."""

    line: str
    fill: str
    dashes: tuple[float, ...]


STYLES = [
    Style("#6b6b6b", "#f0f0f0", (1, 2)),
    Style("#c77c00", "#fbe0a6", (5, 2)),
    Style("#00805e", "#8fd3b6", (6, 2, 1, 2)),
    Style("#a8457c", "#d99ac0", (9, 2)),
    Style("#b04a00", "#e89a62", (3, 1, 1, 1, 1, 1)),
]
INNERMOST = Style("#004c85", "#86bbe3", ())


class Layer(NamedTuple):
    label: str
    shape: Shape
    style: Style


@dataclass
class Scene:
    variables: tuple[str, ...]
    window: Window
    layers: list[Layer]
    feasible: list[Shape] = field(default_factory=list)
    lines: list[Piece] = field(default_factory=list)  # constraints drawn across a 2D window
    labelled: list[Point] = field(default_factory=list)
    shadow: Shape | None = None  # of the last layer along the third variable
    title: str = ""
    view: tuple[float, float] | None = None  # elevation and azimuth in degrees
    side_by_side: bool = False


def _kept(keep: Variables, sets: Iterable[Polyhedron | Relaxation]) -> tuple[str, ...]:
    *_, last = sets  # the innermost has the most products
    return products_of(last).names(keep) if isinstance(last, Relaxation) else as_names(keep, last.variables)


def _with_switches(formulation: Formulation) -> Formulation | None:
    """If continuous variables meet in disjunctions, no level need be the hull, but switches give it."""
    with suppress(InputError):  # a variable lacks bounds
        if formulation.continuous_degree(row.slack for row in formulation.rows) > 1:
            return switched(formulation)
    return None


def _named_sets(
    subject: Pictured, keep: Variables | None
) -> tuple[dict[str, Polyhedron | Relaxation], Formulation | None]:
    if isinstance(subject, Model):
        formulation = source_of(subject)
        if formulation.is_linear and not formulation.discrete:
            return {"": subject.hull()}, None
        is_small = len(formulation.discrete) <= 4 and not _with_switches(formulation)
        subject = subject.hierarchy() if is_small else subject.hierarchy(1)
    if isinstance(subject, Hierarchy):
        whole = keep is not None and not set(_kept(keep, subject.relaxations.values())) <= set(subject.variables)
        fresh = whole or len(subject.variables) > 3
        sets = {f"level {d}": subject.relaxations[d] if fresh else subject[d] for d in subject.levels}
        return sets, next(map(source_of, subject.relaxations.values()), None)
    if isinstance(subject, Polyhedron | Relaxation):
        return {"": subject}, None
    if isinstance(subject, Iterable) and not isinstance(subject, str):
        named = subject if isinstance(subject, Mapping) else dict(enumerate(subject, 1))
        sets = {}
        for key, item in named.items():
            if not isinstance(item, Model | Polyhedron | Relaxation):
                raise InputError(f"cannot draw {excerpt(item)}")
            default = item.name if isinstance(item, Relaxation) else "hull" if isinstance(item, Model) else ""
            default = default or (core_of(item).name if isinstance(item, Polyhedron) else "") or f"P{key}"
            label = (
                str(key) if isinstance(subject, Mapping) else default if default not in sets else f"{default} ({key})"
            )
            sets[label] = item.hull() if isinstance(item, Model) else item
        if sets:
            return sets, next(
                (source_of(item) for item in named.values() if isinstance(item, Model | Relaxation)), None
            )
    raise InputError(f"cannot draw {excerpt(subject)}")


def _viewed(item: Polyhedron | Relaxation, names: Sequence[str], at: Values) -> Polyhedron:
    """The slice `at`, projected on `names`."""
    if isinstance(item, Relaxation):
        if not at:
            return item.project(names)
        item = item.lifted
    item = item.slice(at) if at else item
    return item if item.variables == tuple(names) else item.project(names)


def _feasible_sets(formulation: Formulation, names: Sequence[str], at: Values) -> list[Polyhedron]:
    formulation = (_with_switches(formulation) or formulation).with_finite_integers
    space = formulation.space
    if not formulation.discrete or not all(formulation.domains[v].is_bounded for v in formulation.discrete):
        return []
    if formulation.continuous_degree(row.slack for row in formulation.rows) > 1:  # the slices are curved
        return []
    try:
        pieces = list(slices(formulation, MOST_MARKS))
    except LimitError:  # too many to see
        return []
    if not formulation.continuous:
        pieces = [Cone(row[None], piece.linear) for piece in pieces for row in piece.rows]
        points = [dict(space.point(piece.rows[0]).items()) for piece in pieces]
        fixed = dict(zip(as_names(list(at)), map(rational, at.values())))
        seen = {tuple(p[v] for v in names) for p in points if all(p.get(v) == c for v, c in fixed.items())}
        return [Polyhedron.from_points([point], variables=names) for point in sorted(seen)]
    return [_viewed(polyhedron_of(space, Descriptions(None, piece)), names, at) for piece in pieces]


def _merged(sets: dict[str, Polyhedron]) -> dict[str, Polyhedron]:
    """Neighbours that are the same set share one entry."""
    groups: list[tuple[list[str], Polyhedron]] = []
    for label, polyhedron in sets.items():
        if groups and groups[-1][1] == polyhedron:
            groups[-1][0].append(label)
        else:
            groups.append(([label], polyhedron))
    return {" = ".join(labels if len(labels) < 4 else [labels[0], "...", labels[-1]]): P for labels, P in groups}


def _on_a_line(polyhedron: Polyhedron, height: int) -> Polyhedron:
    """A set in one variable, lifted so that several can be drawn one above another."""
    name = polyhedron.variables[0]
    return Polyhedron([*core_of(polyhedron).constraints(), Variable(name + "'") == height], [name, name + "'"])


def _window(given: Iterable[Iterable[Number]] | None, sets: list[Polyhedron], dimension: int) -> Window:
    if given is None:
        return window_around(sets, dimension)
    try:
        window = [(Fraction(rational(low)), Fraction(rational(high))) for low, high in given]
    except (TypeError, ValueError):
        window = []
    if len(window) != dimension or any(low >= high for low, high in window):
        raise InputError(f"the window must be {dimension} pairs (low, high), not {excerpt(given)}")
    return window


def _lines(constraints: list[Constraint], names: Sequence[str], window: Window) -> list[Piece]:
    shapes = [(c, shape_of(Polyhedron(Constraint(c.body, "="), names), window)) for c in constraints]
    return [Piece(shape.edges[0].corners, False, c) for c, shape in shapes if len(shape.edges) == 1]


def scene_of(
    subject: Pictured,
    *,
    keep: Variables | None = None,
    at: Values | None = None,
    labels: bool | None = None,
    lines: Inequalities = (),
    points: bool = True,
    shadow: bool | None = None,
    window: Iterable[Iterable[Number]] | None = None,
    view: tuple[float, float] | None = None,
    title: str = "",
    side_by_side: bool = False,
    directed: bool | None = None,
) -> Scene:
    """See `polyrlt.draw` for the arguments."""
    if directed is not None:
        raise InputError("`directed` is for the graph of an inequality, not for a set")
    items, formulation = _named_sets(subject, keep)
    first = next(iter(items.values()))
    base = products_of(first).formulation.space.variables if isinstance(first, Relaxation) else first.variables
    base = subject.variables if isinstance(subject, Hierarchy) else base
    if subject is first and isinstance(first, Relaxation) and len(base) == 2 and len(first.variables) == 3:
        base = first.variables
    if at and not isinstance(at, Mapping):
        raise InputError(f"expected values such as {{'x1': 0}}, not {excerpt(at)}")
    at = dict(zip(_kept(list(at), items.values()), at.values())) if at else {}
    names = tuple(v for v in base if v not in at) if keep is None else _kept(keep, items.values())
    if not 1 <= len(names) <= 3:
        raise InputError(
            f"a picture has 1 to 3 coordinates, not the {len(names)} of {name_list(names)}: choose a projection "
            f'with keep="{",".join(base[:3])}" (--keep), or a slice with at={{"{base[-1] if base else "x"}": 0}} (--at)'
        )
    lifted = formulation is not None and not {*names, *at} <= set(formulation.domains)
    if isinstance(subject, Model) and not lifted and _with_switches(source_of(subject)):
        with suppress(LimitError):
            items["hull"] = polyhedron_of(source_of(subject).space, hull(source_of(subject), most=MOST_MARKS))
    sets = _merged({label: _viewed(item, names, at) for label, item in items.items()})
    marks = _feasible_sets(formulation, names, at) if formulation is not None and points and not lifted else []
    frame = _window(window, [*sets.values()], len(names))
    for low, high in frame:
        if max(high, -low) > 10**300:
            raise InputError("the coordinates are too large to draw")
        if float(high) - float(low) < 1e-280:
            raise InputError("the coordinates are too close together to draw")
    if len(names) == 1:
        sets = {label: _on_a_line(P, len(sets) - k) for k, (label, P) in enumerate(sets.items())}
        marks, frame = [_on_a_line(P, 0) for P in marks], [*frame, (Fraction(-1, 2), Fraction(len(sets) + 1))]
    styles = [*(STYLES[k % len(STYLES)] for k in range(len(sets) - 1)), INNERMOST]
    layers = [Layer(label, shape_of(P, frame), style) for (label, P), style in zip(sets.items(), styles)]
    scene = Scene(names, frame, layers, [shape_of(P, frame) for P in marks], title=title, view=view)
    scene.side_by_side = side_by_side and len(layers) > 1 and len(names) > 1

    if lines:
        if len(names) != 2:
            raise InputError("constraint lines are drawn in two dimensions only")
        outer = layers[0].shape.polyhedron
        given = [*outer.equations, *outer.facets] if lines is True else core_of(outer).space.read_constraints(lines)
        scene.lines = _lines(given, names, frame)
    if shadow is None:
        shadow = isinstance(subject, Relaxation) and len(names) == 3 and names[2] not in source_of(subject).domains
    if shadow:
        if len(names) != 3:
            raise InputError("a shadow is drawn under a set in three dimensions only")
        scene.shadow = shape_of(layers[-1].shape.polyhedron.project(names[:2]), frame[:2])
    for shown in (layers, layers[-1:]):
        vertices = sorted({vertex for layer in shown for vertex in layer.shape.vertices})
        if labels or (labels is None and len(vertices) <= MOST_LABELS[len(names)]):
            scene.labelled = vertices
            break
    return scene


def panels(scene: Scene) -> list[Scene]:
    """One scene for each set, under its label, with the window and the points of the whole."""
    return [
        replace(
            scene,
            layers=[layer._replace(label="")],
            labelled=[vertex for vertex in scene.labelled if vertex in layer.shape.vertices],
            shadow=scene.shadow and shape_of(layer.shape.polyhedron.project(scene.variables[:2]), scene.window[:2]),
            title=layer.label,
            side_by_side=False,
        )
        for layer in scene.layers
    ]


def caption(layer: Layer) -> str:
    """The legend's entry; it says so if the set is empty or goes on beyond the window."""
    P = layer.shape.polyhedron
    remark = "empty" if P.is_empty else "" if P.is_bounded else "unbounded"
    return f"{layer.label} ({remark})" if layer.label and remark else layer.label or remark
