"""What a command works on: the file's set at the level that is asked for, and named values."""

from __future__ import annotations

import re
from argparse import Namespace
from collections.abc import Collection

from polyrlt.algebra.names import spelled, split_list
from polyrlt.algebra.numbers import Rational
from polyrlt.algebra.parse import as_constraints
from polyrlt.base.errors import InputError
from polyrlt.formats import Contents, read
from polyrlt.models.model import Model, model_of
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.rlt.conversions import ConvexSet, as_formulation
from polyrlt.rlt.integer_points import integer_model
from polyrlt.rlt.relaxation import Relaxation


def given_contents(given: Namespace) -> Contents:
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


def given_set(given: Namespace, default_level: int | None = None) -> ConvexSet:
    return at_level(given, convex_set(given_contents(given)), default_level)


def given_model(given: Namespace) -> Model:
    subject = convex_set(given_contents(given))
    return subject if isinstance(subject, Model) else model_of(as_formulation(subject))


def fixings(text: str | None, names: Collection[str]) -> dict[str, Rational]:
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
