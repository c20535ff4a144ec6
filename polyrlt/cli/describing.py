"""The commands that describe a set by its facets or its points. A docstring here is the command's help."""

from __future__ import annotations

from argparse import Namespace

from polyrlt.algebra.notation import counted
from polyrlt.base.errors import InputError
from polyrlt.cli.inputs import convex_set, given_contents, given_set
from polyrlt.cli.output import Output, described, message, plain_data
from polyrlt.cli.some_classes import hull_or_some_classes
from polyrlt.engines.cones import Cone
from polyrlt.formats import tex, write
from polyrlt.models.model import Model
from polyrlt.polyhedra.descriptions import Descriptions
from polyrlt.polyhedra.lists import rewritten
from polyrlt.polyhedra.polyhedron import Polyhedron, core_of, polyhedron_of
from polyrlt.polyhedra.rewriting import Rewriting
from polyrlt.rlt.conversions import as_polyhedron
from polyrlt.rlt.integer_points import integer_points
from polyrlt.rlt.relaxation import Relaxation
from polyrlt.symmetry.classes import Classes, rewritten_classes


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
    if isinstance(polyhedron := hull_or_some_classes(given, given_set(given)), Output):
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
    found = integer_points(convex_set(given_contents(given)))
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
    subject = given_set(given, default_level=1)
    if not isinstance(subject, Relaxation):
        subject = as_polyhedron(subject)
        keep = given.keep or core_of(subject).directives.keep
        return _described(given, subject.project(subject.variables if keep is None else keep, method=given.method), [])
    return _described(given, subject.project(given.keep, method=given.method), [], level=subject.level)


def closure(given: Namespace) -> Output:
    """The lift-and-project, Lovász-Schrijver or Chvátal-Gomory closure. A polyhedron's variables count as integers."""
    subject = convex_set(given_contents(given))
    if isinstance(subject, Relaxation):
        raise InputError("this file holds a relaxation; give the model, or a polyhedron")
    model = subject if isinstance(subject, Model) else Model.from_polyhedron(subject, integer=True)
    notes = [] if model is subject else ["All variables count as integers."]
    return _described(given, model.closure(given.kind, given.rounds), notes, kind=given.kind, rounds=given.rounds)
