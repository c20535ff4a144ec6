"""polyrlt: exact RLT relaxations, projections and facets.

>>> import polyrlt as pr
>>> m = pr.Model()
>>> x = m.binary("x", 3)
>>> m.add(2 * x[1] + 3 * x[2] + 3 * x[3] >= 4)
>>> len(m.rlt(1).project().facets), len(m.hull().facets)
(16, 4)
"""

from polyrlt import facade as _facade  # noqa: F401
from polyrlt import problems, relaxations
from polyrlt.algebra.point import Point
from polyrlt.algebra.polynomial import Constraint, Polynomial, Variable
from polyrlt.base import VERSION as __version__
from polyrlt.base.errors import Incomplete, InputError, InternalError, LimitError, PolyrltError
from polyrlt.base.options import options
from polyrlt.certificates.certificate import verify
from polyrlt.conjectures.conjecture import conjecture
from polyrlt.conjectures.families import family, subsets
from polyrlt.facets import cuts
from polyrlt.facets.lifting import lift, lifting_cone
from polyrlt.formats import read, write
from polyrlt.models.model import Model
from polyrlt.optimize import conic
from polyrlt.plot import draw, explore, save_picture
from polyrlt.polyhedra.disjunction import DisjunctiveSet
from polyrlt.polyhedra.polyhedron import Polyhedron
from polyrlt.problems.quadric import prove
from polyrlt.rlt.relaxation import Relaxation

__all__ = [
    "Constraint",
    "DisjunctiveSet",
    "Incomplete",
    "InputError",
    "InternalError",
    "LimitError",
    "Model",
    "Point",
    "Polyhedron",
    "Polynomial",
    "PolyrltError",
    "Relaxation",
    "Variable",
    "__version__",
    "conic",
    "conjecture",
    "cuts",
    "draw",
    "explore",
    "family",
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
