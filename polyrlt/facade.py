"""Gives the core classes the methods that belong to higher layers, so that imports point one way."""

from __future__ import annotations

from polyrlt.algebra.polynomial import Constraint, Polynomial
from polyrlt.base.pace import timed
from polyrlt.certificates.certify import certify, separate
from polyrlt.conjectures.families import InequalityFamily
from polyrlt.facets.cone import FacetCone, facet_cone
from polyrlt.facets.envelope import Envelope, envelope
from polyrlt.facets.verdict import Verdict, check
from polyrlt.formats import ecosystem
from polyrlt.models.model import Model
from polyrlt.optimize.bound import bound
from polyrlt.optimize.comparison import compare
from polyrlt.optimize.convex import to_cvxpy
from polyrlt.optimize.duals import dual
from polyrlt.optimize.penalty import Penalty, penalty
from polyrlt.optimize.persistency import persistency
from polyrlt.optimize.solve import Result, solve
from polyrlt.optimize.symmetry_breaking import formulation_symmetry
from polyrlt.plot import draw
from polyrlt.polyhedra.disjunction import DisjunctiveSet
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.rlt.choices.binary_form import binary_form
from polyrlt.rlt.choices.linearization import linearize
from polyrlt.rlt.choices.quadrification import quadrify
from polyrlt.rlt.hierarchy import Hierarchy
from polyrlt.rlt.relaxation import Relaxation
from polyrlt.symmetry.classes import classes
from polyrlt.symmetry.group import Symmetry, symmetry

Model.check = Relaxation.check = Polyhedron.check = check
Model.plot = Relaxation.plot = Polyhedron.plot = Hierarchy.plot = draw
Model.bound = Relaxation.bound = bound
Polyhedron.classes = classes
Polyhedron.symmetry = symmetry
Model.certify = Relaxation.certify = Polyhedron.certify = certify
Model.separate = Relaxation.separate = Polyhedron.separate = separate
Model.facet_cone = Polyhedron.facet_cone = facet_cone
Model.binary_form = binary_form
Model.quadrify = quadrify
Model.envelope = Polyhedron.envelope = envelope
Model.linearize = linearize
Model.penalty = penalty
Model.persistency = persistency
Model.symmetry = formulation_symmetry
Relaxation.dual = dual
Model.compare = compare
Model.solve = solve
Result.plot = Envelope.plot = draw
Model.from_matrices = staticmethod(ecosystem.from_matrices)
Model.from_sympy = staticmethod(ecosystem.from_sympy)
Polyhedron.from_cdd = staticmethod(ecosystem.from_cdd)
Polyhedron.to_cdd = ecosystem.to_cdd
Polyhedron.to_numpy = ecosystem.to_numpy
Polyhedron.to_sympy = Polynomial.to_sympy = Constraint.to_sympy = ecosystem.to_sympy
Relaxation.to_cvxpy = to_cvxpy

# Each public call of these has the time limit.
for _class in (
    Model,
    Relaxation,
    Polyhedron,
    Hierarchy,
    DisjunctiveSet,
    Envelope,
    FacetCone,
    InequalityFamily,
    Penalty,
    Symmetry,
    Verdict,
):
    timed(_class)
