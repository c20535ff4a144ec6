"""Gives the core classes the methods that belong to higher layers, so that imports point one way."""

from __future__ import annotations

from polyrlt.facets.certify import certify, separate
from polyrlt.facets.cone import facet_cone
from polyrlt.facets.verdict import check
from polyrlt.optimize.bound import bound
from polyrlt.plot import draw
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.rlt.hierarchy import Hierarchy
from polyrlt.rlt.model import Model
from polyrlt.rlt.relaxation import Relaxation
from polyrlt.symmetry.classes import classes
from polyrlt.symmetry.group import symmetry

Model.check = Relaxation.check = Polyhedron.check = check
Model.plot = Relaxation.plot = Polyhedron.plot = Hierarchy.plot = draw
Model.bound = Relaxation.bound = bound
Polyhedron.classes = classes
Polyhedron.symmetry = symmetry
Model.certify = Relaxation.certify = Polyhedron.certify = certify
Model.separate = Relaxation.separate = Polyhedron.separate = separate
Model.facet_cone = Polyhedron.facet_cone = facet_cone
