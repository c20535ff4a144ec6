"""polyrlt: exact RLT relaxations, projections and facets.

>>> import polyrlt as pr
>>> m = pr.Model()
>>> x = m.binary("x", 3)
>>> m.add(2 * x[1] + 3 * x[2] + 3 * x[3] >= 4)
>>> len(m.rlt(1).project().facets), len(m.hull().facets)
(16, 4)
"""

from polyrlt import conic, cuts, problems, relaxations
from polyrlt.algebra.formula import Formula
from polyrlt.algebra.indexed import IndexedVariables, Vector
from polyrlt.algebra.listing import Items
from polyrlt.algebra.numbers import Number
from polyrlt.algebra.parse import Inequalities, Inequality, Variables
from polyrlt.algebra.point import Coordinates, Point
from polyrlt.algebra.polynomial import Constraint, Expression, Polynomial, Values, Variable
from polyrlt.algebra.table import Table
from polyrlt.base import VERSION as __version__
from polyrlt.base.errors import Incomplete, InputError, InternalError, LimitError, PolyrltError
from polyrlt.base.options import options
from polyrlt.base.stored import unpickle as unpickle
from polyrlt.certificates.certificate import Certificate, Verification, verify
from polyrlt.certificates.derivation import Derivation
from polyrlt.conjectures.by_items import ByItems
from polyrlt.conjectures.conjecture import conjecture
from polyrlt.conjectures.edges import EdgeProblem
from polyrlt.conjectures.faces.criterion import FacetCriteria
from polyrlt.conjectures.families import InequalityFamily, Member, family, subsets
from polyrlt.conjectures.guessing.guesses import Guess, Guesses, SeenClass, generalize
from polyrlt.conjectures.paper.theorem import Theorem
from polyrlt.conjectures.problem import ItemProblem
from polyrlt.conjectures.proof import Proof, prove
from polyrlt.conjectures.report import Counterexample, Finding, Missing, Report, Trial
from polyrlt.facets.cone import FacetCone
from polyrlt.facets.envelope import Envelope, EnvelopeCertificate
from polyrlt.facets.lifting import lift, lifting_cone
from polyrlt.facets.verdict import Verdict
from polyrlt.formats import old_pickles as _old_pickles  # noqa: F401
from polyrlt.formats import pickles as _pickles  # noqa: F401
from polyrlt.formats import read, write
from polyrlt.formats.ecosystem import Arrays
from polyrlt.models.domain import Domain
from polyrlt.models.model import Model
from polyrlt.optimize.answers import Bound
from polyrlt.optimize.comparison import Comparison
from polyrlt.optimize.convex import ConvexForm
from polyrlt.optimize.duals import Dual
from polyrlt.optimize.penalty import Descent, Penalty
from polyrlt.optimize.persistency import Persistency
from polyrlt.optimize.rank import Rank
from polyrlt.optimize.solve import Result
from polyrlt.optimize.symmetry_breaking import FormulationSymmetry, Narrowing
from polyrlt.parametric.conditions import Condition
from polyrlt.parametric.formulas import Formulas
from polyrlt.plot import draw, explore, save_picture
from polyrlt.polyhedra.containment import Answer
from polyrlt.polyhedra.disjunction import DisjunctiveSet
from polyrlt.polyhedra.lists import Equations, Facets, Generators
from polyrlt.polyhedra.optimum import Optimum
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.polyhedra.sums import InSums, in_sums
from polyrlt.rlt.choices.binary_form import BinaryForm
from polyrlt.rlt.hierarchy import Hierarchy
from polyrlt.rlt.products import LiftedRow, Size
from polyrlt.rlt.relaxation import LiftedRows, Relaxation
from polyrlt.rlt.u_form import UForm
from polyrlt.symmetry.action import Substitution
from polyrlt.symmetry.classes import Classes, FacetClass
from polyrlt.symmetry.forms import FacetForm
from polyrlt.symmetry.group import Symmetry
from polyrlt.symmetry.vertices import VertexClass, VertexClasses

__all__ = [
    "Answer",
    "Arrays",
    "BinaryForm",
    "Bound",
    "ByItems",
    "Certificate",
    "Classes",
    "Comparison",
    "Condition",
    "Constraint",
    "ConvexForm",
    "Coordinates",
    "Counterexample",
    "Derivation",
    "Descent",
    "DisjunctiveSet",
    "Domain",
    "Dual",
    "EdgeProblem",
    "Envelope",
    "EnvelopeCertificate",
    "Equations",
    "Expression",
    "FacetClass",
    "FacetCone",
    "FacetCriteria",
    "FacetForm",
    "Facets",
    "Finding",
    "Formula",
    "Formulas",
    "FormulationSymmetry",
    "Generators",
    "Guess",
    "Guesses",
    "Hierarchy",
    "InSums",
    "Incomplete",
    "IndexedVariables",
    "Inequalities",
    "Inequality",
    "InequalityFamily",
    "InputError",
    "InternalError",
    "ItemProblem",
    "Items",
    "LiftedRow",
    "LiftedRows",
    "LimitError",
    "Member",
    "Missing",
    "Model",
    "Narrowing",
    "Number",
    "Optimum",
    "Penalty",
    "Persistency",
    "Point",
    "Polyhedron",
    "Polynomial",
    "PolyrltError",
    "Proof",
    "Rank",
    "Relaxation",
    "Report",
    "Result",
    "SeenClass",
    "Size",
    "Substitution",
    "Symmetry",
    "Table",
    "Theorem",
    "Trial",
    "UForm",
    "Values",
    "Variable",
    "Variables",
    "Vector",
    "Verdict",
    "Verification",
    "VertexClass",
    "VertexClasses",
    "__version__",
    "conic",
    "conjecture",
    "cuts",
    "draw",
    "explore",
    "family",
    "generalize",
    "in_sums",
    "lift",
    "lifting_cone",
    "options",
    "problems",
    "prove",
    "read",
    "relaxations",
    "save_picture",
    "subsets",
    "verify",
    "write",
]
