"""`hull --classes` on a model whose points are too many to list."""

from __future__ import annotations

from argparse import Namespace

from polyrlt.base.errors import Incomplete, InputError, LimitError
from polyrlt.base.options import overridden, settings
from polyrlt.cli.output import STOPPED, Output, plain_data
from polyrlt.models.defined_variables import without_defined
from polyrlt.models.model import Model, formulation_of
from polyrlt.polyhedra.lists import Equations
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.rlt.conversions import ConvexSet, as_polyhedron
from polyrlt.rlt.hull_oracle import FEW_POINTS, is_searchable
from polyrlt.symmetry.classes import rewriting_of

LISTING_SHARE = 1 / 4  # of a time limit; the classes of 0-1 points take much longer than their list


def hull_or_some_classes(given: Namespace, subject: ConvexSet) -> Polyhedron | Output:
    """The polyhedron, unless some classes are asked for, or are all that can be had."""
    is_plain = given.group == "affine" and not (given.checkpoint or given.scheduler or given.volume)
    is_plain &= not given.vertex_classes
    if given.some is not None:
        if not (given.classes and is_plain and isinstance(subject, Model)):
            raise InputError(
                "--some goes with --classes on a model, and not with a group, a checkpoint, a scheduler or a volume"
            )
        return _some_classes(given, subject, "only some classes were asked for")
    if not (given.classes and is_plain and isinstance(subject, Model) and is_searchable(formulation_of(subject))):
        return as_polyhedron(subject)
    formulation, limit = formulation_of(subject), settings.time_limit
    is_binary = all(domain.is_binary for domain in without_defined(formulation)[0].domains.values())
    hurried = limit is not None and is_binary
    most = given.max_points or (FEW_POINTS if hurried else settings.max_points)
    try:
        with overridden(max_points=most, time_limit=limit * LISTING_SHARE if limit and hurried else limit):
            return as_polyhedron(subject)
    except (LimitError, Incomplete) as stop:
        if isinstance(stop, Incomplete) and limit is not None and not hurried:
            raise
    return _some_classes(given, subject, "the feasible points are too many to list within the limits")


def _some_classes(given: Namespace, model: Model, reason: str) -> Output:
    if given.sense and not given.nonnegative:
        raise InputError("--sense goes with --nonnegative")
    found = model.some_classes(given.some)
    with overridden(time_limit=None):
        found = found if given.eliminate is None else found.eliminate(given.eliminate)
        found = found.nonnegative(given.sense or "<=") if given.nonnegative else found
    how = rewriting_of(found[0]) if found else None
    equations = Equations(how.space, how.equations) if how else ()
    more = {"equations": equations, "status": "incomplete", "reason": reason, "partial": {"classes_found": found}}
    notes = [f"{equation} holds throughout" for equation in equations]
    notes += [f"Each facet is proved, and there may be more: {reason}. The group is that of the model's rows."]
    return Output(
        lambda: plain_data(found) | {key: plain_data(value) for key, value in more.items()},
        lambda: found.latex() if given.latex else "\n".join([str(found), *notes]),
        STOPPED,
        {"classes found": found},
    )
