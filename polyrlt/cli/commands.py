"""What each command does. A docstring here is the command's help."""

from __future__ import annotations

import re
from argparse import Namespace
from collections.abc import Collection

from polyrlt.algebra.names import spelled, split_list
from polyrlt.algebra.notation import counted
from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.parse import as_constraints
from polyrlt.base.errors import InputError
from polyrlt.certificates import certificate
from polyrlt.cli.output import STOPPED, Output, described, message, plain_data
from polyrlt.cli.some_classes import hull_or_some_classes
from polyrlt.engines.cones import Cone
from polyrlt.facets.subject import Subject
from polyrlt.facets.verdict import shown_level
from polyrlt.formats import Contents, read, tex, write
from polyrlt.models.model import Model, model_of
from polyrlt.optimize.rlt_levels import for_bound
from polyrlt.plot import save_picture
from polyrlt.polyhedra.descriptions import Descriptions
from polyrlt.polyhedra.drawable import Drawable
from polyrlt.polyhedra.lists import rewritten
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of, polyhedron_of
from polyrlt.polyhedra.rewriting import Rewriting
from polyrlt.problems import Colouring
from polyrlt.rlt.choices.quadratic import with_triangles
from polyrlt.rlt.conversions import ConvexSet, as_formulation, as_polyhedron
from polyrlt.rlt.integer_points import integer_model, integer_points
from polyrlt.rlt.relaxation import Relaxation
from polyrlt.symmetry.classes import Classes, rewritten_classes


def _contents(given: Namespace) -> Contents:
    format: str | None = given.format
    contents = read(given.file, format)
    return integer_model(convex_set(contents)) if getattr(given, "integer", False) else contents


def convex_set(contents: Contents) -> ConvexSet:
    if not isinstance(contents, Model | Polyhedron | Relaxation):
        raise InputError("this file holds a result, not a model or a polyhedron")
    return contents


def at_level(given: Namespace, subject: ConvexSet, default_level: int | None = None) -> ConvexSet:
    """A model is relaxed if there is a level. A polyhedron is its own relaxation."""
    level = getattr(given, "level", None)
    if isinstance(subject, Model) and getattr(given, "degree", None) is not None:
        return subject.rlt(level, degree=given.degree, factors=given.factors, over=given.over)
    if level is None and (getattr(given, "over", None) or getattr(given, "factors", "bounds") != "bounds"):
        default_level = 1
    level = default_level if level is None else level
    if isinstance(subject, Model) and level is not None:
        return subject.rlt(level, factors=given.factors, over=given.over)
    return subject


def _subject(given: Namespace, default_level: int | None = None) -> ConvexSet:
    return at_level(given, convex_set(_contents(given)), default_level)


def _model(given: Namespace) -> Model:
    subject = convex_set(_contents(given))
    return subject if isinstance(subject, Model) else model_of(as_formulation(subject))


def _notes(polyhedron: Polyhedron) -> list[str]:
    keep, box = core_of(polyhedron).directives.keep, core_of(polyhedron).directives.box
    notes = [] if keep is None else [f"The file asks for the projection on {', '.join(keep)}: see `polyrlt project`."]
    unused = "As in PORTA's traf, LOWER_BOUNDS and UPPER_BOUNDS are not constraints; they count with --integer."
    return notes + [unused] * any(box)


def _described(
    given: Namespace, polyhedron: Polyhedron, notes: list[str], how: Rewriting | None = None, **more: object
) -> Output:
    if given.volume:
        more["volume"] = str(polyhedron.volume())
        if 0 <= polyhedron.dimension < len(polyhedron.variables):
            notes = [
                *notes,
                "The volume is taken in the affine hull, where a cell of the integer lattice has volume 1.",
            ]
    return described(polyhedron, notes, how, **more)


def _rewriting(given: Namespace, polyhedron: Polyhedron) -> Rewriting | None:
    """How the facets are to be written. A choice that cannot be met is refused before they are computed."""
    if given.sense and not given.nonnegative:
        raise InputError("--sense goes with --nonnegative")
    if given.eliminate is None and not given.nonnegative:
        return None
    how = Rewriting(core_of(polyhedron).space, core_of(polyhedron).data.equations)
    how = how if given.eliminate is None else how.eliminate(given.eliminate)
    return how.nonnegative(given.sense or "<=") if given.nonnegative else how


def _vertex_classes(given: Namespace, polyhedron: Polyhedron) -> Output:
    if given.classes:
        raise InputError("ask for --classes or for --vertex-classes, not for both at once")
    if given.eliminate is not None or given.nonnegative or given.sense:
        raise InputError("--eliminate, --nonnegative and --sense rewrite facets, and do not go with --vertex-classes")
    found = polyhedron.vertex_classes(given.group, checkpoint=given.checkpoint, executor=given.scheduler)
    volume = {"volume": str(polyhedron.volume())} if given.volume else {}
    notes = [f"The coordinates are ({', '.join(found.variables)})", *(f"volume: {value}" for value in volume.values())]
    return Output(
        lambda: plain_data(found) | volume,
        lambda: found.latex() if given.latex else "\n".join([str(found), *notes, *_notes(polyhedron)]),
        found={"vertex classes found": found},
    )


def hull(given: Namespace) -> Output:
    """Facets and vertices of a polyhedron, or of the convex hull of a model's feasible set."""
    if isinstance(polyhedron := hull_or_some_classes(given, _subject(given)), Output):
        return polyhedron
    if given.vertex_classes:
        return _vertex_classes(given, polyhedron)
    how = _rewriting(given, polyhedron)
    if not given.classes:
        if given.checkpoint or given.scheduler or given.group != "affine":
            raise InputError("--group, --checkpoint and --scheduler go with --classes or --vertex-classes")
        output = _described(given, polyhedron, _notes(polyhedron), how)
        facets = polyhedron.facets if how is None else rewritten(polyhedron.facets, how)
        if given.latex:
            return output._replace(text=lambda: tex.numbered(polyhedron.equations + facets, facets.notes).latex())
        return output
    found = polyhedron.classes(given.group, checkpoint=given.checkpoint, executor=given.scheduler)
    equations = [f"{equation} holds throughout" for equation in polyhedron.equations]
    volume = {"volume": str(polyhedron.volume())} if given.volume else {}
    equations += [f"volume: {value}" for value in volume.values()]

    def shown() -> Classes:
        return found if how is None else rewritten_classes(found, how)

    return Output(
        lambda: plain_data(shown()) | {"equations": plain_data(polyhedron.equations)} | volume,
        lambda: shown().latex() if given.latex else "\n".join([str(shown()), *equations, *_notes(polyhedron)]),
        found={"classes found": found},
    )


def points(given: Namespace) -> Output:
    """List the integer points of a polyhedron, or a model's feasible points; continuous variables count as integers."""
    found = integer_points(convex_set(_contents(given)))
    head = f"{counted(len(found), 'point')} in ({', '.join(found.space.variables)})"
    data = {"variables": found.space.variables, "count": len(found)}
    if given.output:
        write(polyhedron_of(found.space, Descriptions(None, Cone(found.matrix, found.matrix[:0]))), given.output)
        return message(f"Wrote {given.output}, with {head}", **data, output=given.output)
    return Output(
        lambda: plain_data(data | {"points": found}),
        lambda: "\n  ".join([head, *map(str, found)]),
        found={"points found": found},
    )


def project(given: Namespace) -> Output:
    """Project a model's RLT relaxation (level 1 by default), or a polyhedron, on some variables."""
    subject = _subject(given, default_level=1)
    if not isinstance(subject, Relaxation):
        subject = as_polyhedron(subject)
        keep = given.keep or core_of(subject).directives.keep
        return _described(given, subject.project(subject.variables if keep is None else keep, method=given.method), [])
    return _described(given, subject.project(given.keep, method=given.method), [], level=subject.level)


def closure(given: Namespace) -> Output:
    """The lift-and-project, Lovász-Schrijver or Chvátal-Gomory closure. A polyhedron's variables count as integers."""
    subject = convex_set(_contents(given))
    if isinstance(subject, Relaxation):
        raise InputError("this file holds a relaxation; give the model, or a polyhedron")
    model = subject if isinstance(subject, Model) else Model.from_polyhedron(subject, integer=True)
    notes = [] if model is subject else ["All variables count as integers."]
    return _described(given, model.closure(given.kind, given.rounds), notes, kind=given.kind, rounds=given.rounds)


def check(given: Namespace) -> Output:
    """Tell whether an inequality is a facet, a lower face, an equation, never tight, or invalid."""
    if given.certificate and given.keep is not None:
        raise InputError("a certificate is about the whole set, not a shadow; leave out --keep or --certificate")
    subject = _subject(given)
    found = subject.check(given.inequality, keep=given.keep)
    variables = found.kept or Subject(subject).space.variables
    keys = ("verdict", "dimension", "face_dimension", "counterexample")
    data, proof = {"variables": variables} | {key: getattr(found, key) for key in keys}, None
    if given.certificate and (found.is_valid or not isinstance(subject, Relaxation)):
        write(proof := subject.certify(found.constraint), given.certificate, "json")
        data["certificate"] = given.certificate
    unsaved = "\nNo certificate was written: there is none for a point of a relaxation."
    return Output(
        lambda: plain_data(data | {"level": proof.level if proof else shown_level(found)}),
        lambda: str(proof or found) + unsaved * bool(given.certificate and not proof),
        status=0 if found.is_valid else 1,
    )


def rank(given: Namespace) -> Output:
    """Find the first level that implies an inequality, and a point that survives the level before."""
    found = (model := _model(given)).rank(given.inequality, given.kind, max_level=given.max_level)
    keys = ("kind", "status", "level", "at_least", "at_most", "point", "reason")
    data = {key: getattr(found, key) for key in keys} | {"bounds": list(map(str, found.bounds))}
    output = message(str(found), variables=model.variables, **data)
    return output._replace(status={"invalid": 1, "limit": STOPPED}.get(found.status, 0))


def separate(given: Namespace) -> Output:
    """Find a facet of the hull that cuts off a point."""
    space, text = Subject(subject := _subject(given)).space, given.point.strip()
    values = _fixings(text, space.columns) if "=" in text else text.strip("()[]").replace(",", " ").split()
    point = space.point(space.homogeneous(values))
    if (cut := subject.separate(point)) is None:
        return message(f"The set holds {point.assignment()}", variables=space.variables, inside=True, inequality=None)
    if given.certificate:
        write(subject.certify(cut, point=point), given.certificate, "json")
    row = space.row(cut.slack).tolist()
    return message(f"{cut} cuts off {point.assignment()}", variables=space.variables, inside=False, inequality=row)


def verify(given: Namespace) -> Output:
    """Check a certificate with the independent checker."""
    found = certificate.verify(given.file)
    keys = ("inequality", "claims", "unchecked", "reason")
    output = message(str(found), accepted=bool(found), **{key: getattr(found, key) for key in keys})
    return output._replace(status=0 if found else 1)


def bound(given: Namespace) -> Output:
    """Optimise the objective over an RLT relaxation (level 1 by default)."""
    subject = convex_set(_contents(given))
    if isinstance(subject, Model) and not given.triangles and not given.sdp:
        subject = for_bound(
            subject, given.level, {"degree": given.degree, "factors": given.factors, "over": given.over}
        )
    subject = at_level(given, subject, default_level=1)
    if not isinstance(subject, Relaxation):
        if core_of(as_polyhedron(subject)).directives.objective is None:
            raise InputError("the file has no objective; `polyrlt convert` makes it an .lp file, where you can add one")
        subject = model_of(as_formulation(subject)).rlt(0)
    found = (with_triangles(subject) if given.triangles else subject).bound(guarantee=given.guarantee, sdp=given.sdp)
    keys = ("status", "value", "guarantee", "sense")
    return message(str(found), level=subject.level, **{key: getattr(found, key) for key in keys})


def solve(given: Namespace) -> Output:
    """Find a global optimum by branch and bound; --level sets the relaxation at the nodes."""
    model = _model(given)
    found = model.solve(given.level, rule=given.rule, gap=given.gap, node_limit=given.node_limit)
    if given.tree:
        save_picture(found, given.tree)
    keys = ("status", "value", "bound", "solution", "nodes", "violation")
    return message(str(found), variables=model.variables, **{key: getattr(found, key) for key in keys})


def _fixings(text: str | None, names: Collection[str]) -> dict[str, Rational]:
    """Named values. A name that is none of `names` may be a product's, and is left to the caller."""
    fixed, text = {}, (text or "").strip()
    pieces = split_list(text[1:-1] if text[:1] + text[-1:] in ("()", "[]", "{}") else text, ",;")
    heads = (piece.partition("=")[0].strip() for piece in pieces)
    others = [head for head in heads if re.fullmatch(r"[^\W\d]\w*([(\[].*[)\]])?", head)]
    known = dict.fromkeys([*names, *(spelled(head, names) for head in others)])
    for constraint in as_constraints(pieces, known):
        body = constraint.body
        if not constraint.is_equation or body.degree != 1 or len(body.variables) != 1:
            raise InputError(f"expected values such as x4=0, not {constraint}")
        if body.variables[0] in fixed:
            raise InputError(f"{body.variables[0]} is given twice")
        fixed[body.variables[0]] = (-body / body.coefficient(body.variables[0])).constant
    return fixed


def plot(given: Namespace) -> Output:
    """Draw a polyhedron, or a model's nested levels (up to --level) with its feasible points."""
    contents = convex_set(_contents(given))
    subject: Drawable = contents
    at = _fixings(given.at, contents.variables)
    if isinstance(subject, Model) and (given.level is not None or given.over or given.factors != "bounds"):
        subject = subject.hierarchy(given.level, factors=given.factors, over=given.over)
    save_picture(subject, given.output, keep=given.keep, at=at, side_by_side=given.side_by_side)
    return message(f"Wrote {given.output}", picture=given.output)


def _target(given: Namespace) -> str:
    if bool(given.target) == bool(given.output):
        raise InputError("name one output file")
    given.output = given.target or given.output
    return str(given.output)


def convert(given: Namespace) -> Output:
    """Write a file in another format; with --level, write that relaxation."""
    target, contents = _target(given), _contents(given)
    write(at_level(given, contents) if isinstance(contents, Model) else contents, target)
    return message(f"Wrote {target}", output=target)


def linearize(given: Namespace) -> Output:
    """Write a model with products of binary variables as an equivalent linear one, for any MIP solver."""
    target, options = _target(given), {}
    for option, method in (("level", "rlt"), ("multipliers", "compact")):
        if (value := getattr(given, option)) is not None:
            if given.method != method:
                raise InputError(f"--{option} goes with --method {method}")
            options[option] = value
    write(linear := (model := _model(given)).linearize(given.method, **options), target)
    rows, products = len(linear.constraints), len(linear.variables) - len(model.variables)
    text = f"Wrote {target}, with {counted(rows, 'row')} and {counted(products, 'product')}"
    return message(text, output=target, method=given.method, rows=rows, products=products)


def persistency(given: Namespace) -> Output:
    """Find the variables of a 0-1 model that may be fixed."""
    found = _model(given).persistency(degree=given.degree, modified=given.modified)
    keys = ("point", "fixed", "always", "theorem", "reason")
    return message(str(found), bound=found.bound.value, **{key: getattr(found, key) for key in keys})


def satisfy(given: Namespace) -> Output:
    """Search for a feasible point of a 0-1 model, a .cnf or a .col file, by descent on its cover polynomial."""
    model = _model(given)
    if given.colours is not None:
        if not isinstance(model, Colouring):
            raise InputError("--colours goes with a graph (.col)")
        model = Colouring(model, given.colours)
    found = model.penalty().descend(given.method, steps=given.steps, seed=given.seed)
    data = {"variables": model.variables, "solution": found.point if found else None, "penalty": found.value}
    return message(str(found), status="feasible" if found else "not found", steps=found.steps, **data)


def figures(given: Namespace) -> Output:
    """Compute the figures of Sherali and Adams's book from their models, with a gallery page."""
    from polyrlt.plot.gallery import write_gallery

    written = write_gallery(given.output, pdf=given.pdf)
    return message(f"Wrote {len(written)} files to {given.output}", files=written)
